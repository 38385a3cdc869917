"""A guesser that also tries `v = old v + e * i` for each `v := v + e` in a loop's body."""

from spydersynth.extend import Assign, Binary, LoopProblem, Patterns, Solver


class Strides:
    def guess(self, problem: LoopProblem, solver: Solver):
        yield from Patterns().guess(problem, solver)
        for statement in problem.loop.body:
            match statement:
                case Assign(v, Binary("+", before, stride)) if before == v:
                    so_far = Binary("*", stride, problem.index)
                    yield Binary("=", v, Binary("+", problem.old(v), so_far))
