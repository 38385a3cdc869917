"""A new completion rule, first with a flaw and then mended, and the lab's verdict on each.

spydersynth lemmas --calculus examples/add_a_rule.py:CARELESS --lemma rule-soundness=As-Is
spydersynth synth examples/budget.spy --calculus examples/add_a_rule.py:CAREFUL
"""

from spydersynth.extend import (
    SOUND,
    Assign,
    Completed,
    CompletionRule,
    Entails,
    Option,
    Put,
    Require,
    proofs,
)


class AsIs(CompletionRule):
    """Straight-line code that already ends in Φ is complete, in one step."""

    name = "As-Is"
    figure = """
        ────────────────────
        md ⊢ ⟨Π⟩ B ⟨Φ⟩ ↪ B
        where ⟨Π⟩ B ⟨Φ⟩
    """

    def options(self, goal, oracle):
        if goal.block and all(isinstance(statement, Assign | Put) for statement in goal.block):
            yield Option(label="no patch", cost=0)

    def complete(self, goal, witness, oracle):
        proof = proofs.strongest(goal.pre, goal.block, goal.fixed)
        written = frozenset().union(*(statement.writes for statement in goal.block))
        yield self.condition(goal, proof.conclusion.post, written)
        return Completed(proofs.learn(proof, *goal.wanted), goal.md | written)

    def condition(self, goal, reached, written):
        return Entails("⟨Π⟩ B ⟨Φ⟩", reached, goal.wanted, goal.fixed)


class CarelessAsIs(AsIs):
    """Saves the solver call, and forgets that Φ may have been false before B."""

    def condition(self, goal, reached, written):
        untouched = all(written.isdisjoint(fact.free) for fact in goal.wanted)
        return Require("B writes nothing free in Φ", untouched)


CAREFUL = SOUND.called("careful").adding(AsIs())
CARELESS = SOUND.called("careless").adding(CarelessAsIs())

if __name__ == "__main__":
    from spydersynth.lab import check_lemmas

    for calculus in (CARELESS, CAREFUL):
        (tally,) = check_lemmas(calculus, ["rule-soundness=As-Is"], effort=0.05).lemmas
        print(f"{calculus.name}: {'passed' if tally.passed else 'not passed'}")
        for finding in tally.findings.values():
            print(finding.counterexample.reason)
