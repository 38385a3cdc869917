"""A synthesizer that recomputes what the invariants define: `v = e` becomes `v := e`."""

from itertools import permutations

from spydersynth.extend import Binary, Problem, Solver, substitute, subterms, write


class Recompute:
    def synthesize(self, problem: Problem, solver: Solver):
        definitions = {}
        for fact in problem.visible:
            if isinstance(fact, Binary) and fact.op == "=":
                for place, value in permutations(fact.parts):
                    if place in problem.writable and place not in subterms(value):
                        definitions.setdefault(place, value)
                        break
        for places in permutations(definitions):
            needed = problem.post
            for place in reversed(places):  # the weakest precondition of writing them in turn
                needed = [substitute(fact, {place: definitions[place]}) for fact in needed]
            if solver.holds(problem.pre, *needed):
                return [write(place, definitions[place]) for place in places]
        return None
