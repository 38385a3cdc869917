"""Two objectives: one that prices each statement, and one that looks at the whole patch."""

from spydersynth.extend import Assign, For, Put, statements


class FewLoops:
    """A write costs 1, and a new pass over a collection 10."""

    least = 1

    def price(self, statement):
        if isinstance(statement, For):
            return 10 if statement.inserted else 0
        return int(isinstance(statement, Assign | Put))


def variables(body):
    """How many variables the patches touch."""
    return len({symbol for s in statements(body) if s.inserted for symbol in s.writes})
