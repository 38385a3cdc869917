"""Judgments as lines, and the legend that they need."""

from __future__ import annotations

from collections.abc import Mapping

from spydersynth.calculus.program import Block, Program, statements
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.hoare import Triple
from spydersynth.viz.naming.assertions import Assertions, Mention
from spydersynth.viz.naming.blocks import Blocks
from spydersynth.viz.naming.code import Loops, Scope, listing
from spydersynth.viz.naming.facts import Facts
from spydersynth.viz.runs import Line, Patch, code, joined, math, note, plain
from spydersynth.viz.sheet import Detail, Section, Sheet, Step


class Legend:
    """Words the judgments of one figure. `patches` is as for `Scope`."""

    def __init__(
        self, program: Program | None, detail: Detail, patches: Mapping[int, Patch]
    ) -> None:
        self.detail, self._program, self._patches = detail, program, patches
        self._facts = Facts(program.invariants if program else ())
        self.blocks = Blocks()
        self.assertions = Assertions(self._facts, ghosts=detail == "full")

    def scope(self, loops: Loops) -> Scope:
        return Scope(self._patches, loops)

    def goal(self, goal: object, near: Mention | None) -> tuple[Line, Mention | None]:
        """`md ⊢ ⟨Π⟩ B ⟨Φ⟩ ↪`, and its Π, which may be defined in terms of `near`.

        A goal of a user's own judgment reads as it prints.
        """
        if isinstance(goal, Triple):
            scope, mention = self.scope(()), self.assertions.mention
            pre, post = mention(goal.pre, scope, "P", near), mention(goal.post, scope, "P")
            return triple(pre, self.blocks.mention(goal.block, scope), post), pre
        if not isinstance(goal, Completion):
            return math(str(goal)), None
        scope = self.scope(goal.loops)
        block = self.blocks.mention(goal.block, scope)
        if self.detail == "outline":
            return block + code(" ") + plain("↪"), None
        post = self.assertions.mention(goal.post, scope, "Φ")
        pre = self.assertions.mention(goal.pre, scope, "Π", near)
        names = sorted(symbol.name for symbol in goal.md)
        if len(names) > (most := 12 if self.detail == "full" else 4):
            names[most - 1 :] = ["…"]
        md = plain("{") + joined(plain(", "), map(code, names)) + plain("}")
        line = (md if names else plain("∅")) + plain(" ⊢ ") + triple(pre, block, post)
        return line + plain(" ↪"), pre

    def note_step(self, goal: object, premise: object) -> None:
        """Note that the Π of `premise` may be the strongest postcondition of the head of `goal`."""
        if isinstance(goal, Completion) and isinstance(premise, Completion):
            self.assertions.note_write(goal.pre, goal.head, premise.pre)

    def sheet(
        self, title: str, trees: list[Step], listed: dict[str, Block], loops: Loops, outline: bool
    ) -> Sheet:
        """`trees` over their legend, which has the code that is `listed`, the final form last."""
        scope, final = self.scope(loops), [(), *listed.values()][-1]
        restored = {number for each in statements(final) for number in each.restores}
        legend = self.blocks.sections(listed, scope)
        remarks = []
        if restored:
            remarks.append("Marked code is inserted, to restore the invariants after ◃.")
        if any(entry.name for section in legend for entry in section.entries):
            remarks.append("Names in a margin stand for the rest of their block.")
        remarks += [*self._facts.remarks, *self.assertions.remarks]
        legend += [self._facts.section(restored), self.assertions.section()]
        sections = (Section(trees=tuple(trees)), *(each for each in legend if each.entries))
        source = self._program.source.text if self._program else ""
        footnote = tuple(map(note, remarks))
        lines = tuple(listing(final, scope)) if listed else ()
        return Sheet(title, sections, outline, footnote, lines, source)


def triple(pre: Mention, block: Line, post: Mention) -> Line:
    return _bracketed(pre) + code(" ") + block + code(" ") + _bracketed(post)


def _bracketed(assertion: Mention) -> Line:
    return plain("⟨") + assertion.line + plain("⟩")
