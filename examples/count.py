"""A new Hoare rule, first with a flaw and then mended, and a completion rule that uses it.

docs/writing-rules.md goes through it.
"""

from spydersynth.extend import (
    SOUND,
    Assign,
    Binary,
    CompletionRule,
    Derivation,
    For,
    HoareRule,
    Option,
    Require,
    Size,
    Triple,
    proofs,
)


def closed_form(statement):
    """`v := v + E * xs.size` for the loop `for x in xs: v := v + E`, and otherwise None."""
    match statement:
        case For((x,), (Assign(v, Binary("+", old, step)),)) if old == v:
            return Assign(v, Binary("+", v, Binary("*", step, Size(x.over))))
    return None


class Count(HoareRule):
    name = "Count"
    figure = """
        ⟨P⟩ v := v + E × n ⟨Q⟩
        ───────────────────────────────
        ⟨P⟩ for x in xs: v := v + E ⟨Q⟩
        where E does not read x
    """

    def demands(self, goal, witness):
        loop = goal.statement
        yield Require("the loop adds E to v", closed_form(loop) is not None)
        yield Require("E does not read x", loop.index not in loop.body[0].value.indices)
        yield Triple(goal.pre, (closed_form(loop),), goal.post, goal.fixed)


class MendedCount(Count):
    figure = Count.figure + "    where E does not read v"

    def demands(self, goal, witness):
        yield from super().demands(goal, witness)
        (add,) = goal.statement.body
        yield Require("E does not read v", add.target not in add.value.right.free)


class ByCount(CompletionRule):
    name = "By-Count"
    figure = """
        md′ ⊢ ⟨sp(Π, v := v + E × n)⟩ B ⟨Φ⟩ ↪ B′
        ──────────────────────────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ for x in xs: v := v + E; B ⟨Φ⟩ ↪ for x in xs: v := v + E; B′
        where E does not read x
        where E does not read v
    """

    def options(self, goal, oracle):
        return [Option(cost=0)] if closed_form(goal.head) else []

    def complete(self, goal, witness, oracle):
        (add,) = goal.head.body
        step = add.value.right
        letters = {"E": step, "x": goal.head.bindings[0], "v": add.target}
        yield Require("E does not read x", goal.head.index not in step.indices, letters=letters)
        yield Require("E does not read v", add.target not in step.free, letters=letters)
        product = proofs.strongest(goal.pre, (closed_form(goal.head),), goal.fixed)
        triple = Triple(goal.pre, (goal.head,), product.conclusion.post, goal.fixed)
        loop = Derivation(MendedCount(), triple, (product,))
        rest = yield goal.after(loop, oracle.solver)
        return rest.after(loop)


DRAFT = SOUND.called("draft").adding(Count())
MENDED = SOUND.called("mended").adding(MendedCount(), ByCount())
