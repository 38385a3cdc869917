"""What the loops of a procedure are seen to do on some runs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from random import Random

from attrs import frozen

from spydersynth.calculus.language.assertions import Assertion
from spydersynth.calculus.language.program import For
from spydersynth.calculus.language.source import Span
from spydersynth.calculus.semantics.interpreter import State, copied
from spydersynth.search.counterexamples.metering import Metered
from spydersynth.search.counterexamples.trials import Start, Trials
from spydersynth.search.loop_invariants.interface import Visit

MOST_VISITS = 160
"""How many are kept of one loop."""

OF_ONE_LOOP = 16
"""From a longer loop, about so many visits are taken."""


@frozen(eq=False)
class Observations:
    """The `visits` to each loop, by its place in the source; and the program's `hints`."""

    visits: Mapping[Span | None, tuple[Visit, ...]]
    hints: Assertion
    effort: int = 1


def visits(trials: Trials, starts: Iterable[Start]) -> dict[Span | None, tuple[Visit, ...]]:
    seen: dict[Span | None, list[Visit]] = defaultdict(list)
    random = Random(0)

    class Watcher(Metered):
        def loop(self, loop: For) -> None:
            positions = self._range(loop.bindings)[:: -1 if loop.reversed else 1]
            end = -1 if loop.reversed else len(positions)
            crowded = len(seen[loop.pos]) > 8 * MOST_VISITS
            before: State = {} if crowded else copied(self.state)
            for position in (*positions, end):
                self.positions[loop.index] = position
                taken = position == end or random.random() * len(positions) < OF_ONE_LOOP
                if taken and not crowded:
                    seen[loop.pos].append(Visit(copied(self.state), dict(self.positions), before))
                self.execute(loop.body if position != end else ())
            del self.positions[loop.index]

    for start in starts:
        trials.run(start, Watcher)
    return {at: tuple(random.sample(own, min(len(own), MOST_VISITS))) for at, own in seen.items()}
