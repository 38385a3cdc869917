"""The two ways of not finding out. Neither is a proof, and neither is a refutation."""


class Undecided(Exception):
    """The solver answered `unknown` where an answer was needed."""


class OutOfTime(BaseException):
    """The deadline has passed. Like an interrupt, it gets past a plug-in's `except Exception`."""
