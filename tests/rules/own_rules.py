"""A user's Hoare rules, and the completion rules that bring them into a proof."""

from attrs import evolve

from spydersynth.extend import (
    SOUND,
    CompletionRule,
    Derivation,
    HoareRule,
    Lit,
    Option,
    Require,
    Triple,
    proofs,
)

SOURCE = """\
data l: int; data r: int; data xs: int[]; data ys: int[]
l + r = 10
foreach x in xs, y in ys: x = y

procedure shift(n: int):
  requires n > 0;
  l := l + n;

procedure fill(n: int):
  for x in xs:
    x <- n;
"""


class Invariance(HoareRule):
    name = "Invariance"
    figure = """
        ⟨P⟩ B ⟨Q⟩
        ─────────────────
        ⟨P ∧ R⟩ B ⟨Q ∧ R⟩
        where B writes nothing free in R
    """

    def demands(self, goal, r):
        yield Require("R is in both assertions", r in goal.pre and r in goal.post)
        yield Require("R has no ghost", not r.newest)
        yield Require("B writes nothing free in R", not any(s.writes & r.free for s in goal.block))
        pre, post = (tuple(f for f in facts if f != r) for facts in (goal.pre, goal.post))
        yield Triple(pre, goal.block, post, goal.fixed)


class Aside(CompletionRule):
    """Completes a procedure without its `requires`, and puts that back by Invariance."""

    name = "Aside"

    def options(self, goal, oracle):
        return [Option(r, cost=-1) for r in goal.setting.procedure.requires if r in goal.pre]

    def complete(self, goal, r, oracle):
        done = yield goal.premise(pre=[fact for fact in goal.pre if fact != r])
        inner = done.proof.conclusion
        whole = evolve(inner, pre=goal.pre, post=(*inner.post, r))
        return evolve(done, proof=Derivation(Invariance(), whole, (done.proof,), r))


class Evident(HoareRule):
    """Concludes anything. The tests use it for true triples."""

    name = "Evident"

    def demands(self, goal, witness):
        return []


class Wholesale(CompletionRule):
    """Completes a procedure as usual, and hides all of its proof under one step of Evident."""

    name = "Wholesale"

    def __init__(self, witness=None):
        self.witness = witness

    def options(self, goal, oracle):
        whole = goal.block == goal.setting.procedure.body
        return [Option(cost=-1)] if whole and Lit(True) not in goal.pre else []

    def complete(self, goal, witness, oracle):
        done = yield goal.premise(pre=(*goal.pre, Lit(True)))  # which it does not apply to
        triple = proofs.consequence(done.proof, goal.pre, goal.wanted).conclusion
        return evolve(done, proof=Derivation(Evident(), triple, (), self.witness))


FRAMING = SOUND.adding(Invariance(), Aside()).called("framing")
WHOLESALE = SOUND.adding(Evident(), Wholesale()).called("wholesale")
