"""A strategy, a synthesizer, and a search that is made and driven directly."""

from itertools import permutations

from spydersynth import draw, synthesize
from spydersynth.extend import (
    SOUND,
    BestFirst,
    Binary,
    Oracle,
    Search,
    Solver,
    show,
    substitute,
    subterms,
    write,
)


class Late:
    def explore(self, search):
        stack, moves = [], search.start()
        while not search.done:
            stack += sorted(moves, key=lambda m: (m.rule.name == "Inv", m.rank), reverse=True)
            if not stack:
                return
            goal = stack[-1].goal
            assert goal.md <= goal.protected and goal.scope == sum(goal.loops, ())
            moves = search.take(stack.pop())


class Recompute:
    def synthesize(self, problem, solver):
        for fact in problem.visible:
            for place, value in permutations(fact.parts) if isinstance(fact, Binary) else ():
                if place in problem.writable and place not in subterms(value):
                    needed = [substitute(each, {place: value}) for each in problem.post]
                    if solver.holds(problem.pre, *needed):
                        return [write(place, value)]
        return None


print(synthesize("restock.spy", strategy=Late()).text)
print(synthesize("restock.spy", strategy=BestFirst(lambda move: move.patched)).ok)
print(synthesize("weeks.spy", synthesizer=Recompute()).text)

solver = Solver().fresh()
oracle = Oracle(solver, lambda problem: tuple(Recompute().synthesize(problem, solver) or ()))
search = Search(synthesize("weeks.spy").outcomes[0].search.goal, SOUND.completion_rules, oracle, 99)
BestFirst().explore(search)
print(show(search.derivation.conclusion.result.block))
print([step.rule.name for step in search.derivation.walk()], bool(str(draw(search))))
