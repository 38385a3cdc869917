"""Rules that state their premises with `evolve`, and rules that wrap the built-in ones."""

from attrs import evolve

from spydersynth import draw, synthesize
from spydersynth.extend import (
    SOUND,
    Assign,
    Completed,
    CompletionRule,
    Entails,
    HoareRule,
    Option,
    Put,
    Require,
    proofs,
)
from spydersynth.lab import check_lemmas


class Write(CompletionRule):
    name = "Write"

    def options(self, goal, oracle):
        if isinstance(goal.head, Assign | Put):
            yield Option(goal.head, "write", 0.5)

    def complete(self, goal, witness, oracle):
        first, data = proofs.assign(goal.pre, witness, goal.fixed), witness.writes
        rest = yield evolve(
            goal,
            md=goal.md | data & goal.setting.data,
            pre=first.conclusion.post,
            block=goal.block[1:],
            written=goal.written | data & goal.setting.data,
            boundary=False,
        )
        return rest.after(first)


class AsIs(CompletionRule):
    name = "As-Is"

    def options(self, goal, oracle):
        if goal.block and all(isinstance(each, Assign | Put) for each in goal.block):
            yield Option(label="no patch", cost=0)

    def complete(self, goal, witness, oracle):
        proof = proofs.strongest(goal.pre, goal.block, goal.fixed)
        yield Entails("B ends in Φ", proof.conclusion.post, goal.wanted, goal.fixed)
        written = frozenset().union(*(each.writes for each in goal.block))
        return Completed(proofs.learn(proof, *goal.wanted), goal.md | written)


class Wrapped(CompletionRule):
    def __init__(self, inner):
        self.inner, self.name = inner, inner.name

    def options(self, goal, oracle):
        return [evolve(each, cost=2 * each.cost) for each in self.inner.options(goal, oracle)]

    def complete(self, goal, witness, oracle):
        return (yield from self.inner.complete(goal, witness, oracle))


class Nothing(HoareRule):
    name = "Nothing"

    def demands(self, goal, witness):
        yield Require("the block is skip", not goal.block)
        yield Require("Q is part of P", set(goal.post) <= set(goal.pre))


def renamed(rule):
    return type("Renamed", (type(rule),), {"name": f"My {rule.name}"})()


names = [rule.name for rule in SOUND.completion_rules]
for calculus in (
    SOUND.without("Assign", "Put").adding(Write()),
    SOUND.adding(AsIs(), Nothing()),
    SOUND.replacing(*map(Wrapped, SOUND.completion_rules)),
    SOUND.without(*names).adding(*map(renamed, SOUND.completion_rules)),
):
    for file in ("budget.spy", "late_write.spy"):
        result = synthesize(file, calculus=calculus)
        print(result.text, [outcome.verdict.value for outcome in result.outcomes])
        assert str(draw(result.outcomes[0])) and str(draw(calculus))
print(check_lemmas(SOUND.adding(Nothing()), ["rule-soundness=Hoare Nothing"], 3).exit_code)
