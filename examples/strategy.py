"""A depth-first strategy that puts off each patch for as long as the rules allow."""

from spydersynth.extend import Move, Search


class Late:
    def explore(self, search: Search) -> None:
        stack: list[Move] = []
        moves = search.start()
        while not search.done:
            stack += sorted(moves, key=self.haste, reverse=True)
            if not stack:
                return
            moves = search.take(stack.pop())

    def haste(self, move: Move) -> tuple[bool, int]:
        """Inv patches here and now, so it comes last. Otherwise the rules know best."""
        return move.rule.name == "Inv", move.rank
