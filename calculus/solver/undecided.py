"""Not finding out, which is neither a proof nor a refutation."""


class Undecided(Exception):
    """The solver answered `unknown` where an answer was needed."""
