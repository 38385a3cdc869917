"""Judgments and side conditions as lines of text, and the legend that defines their names."""

from __future__ import annotations

import re
from collections.abc import Mapping, Set
from typing import NamedTuple, TypeAlias

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.statements import Block, Statement, modified, statements
from spydersynth.calculus.language.terms import Collection, Expr, Iterator
from spydersynth.rules.application import Solved
from spydersynth.rules.completion.judgment import Completed, Completion
from spydersynth.rules.hoare.statements import Triple
from spydersynth.rules.rule import Condition, Rule
from spydersynth.viz.naming.assertions import Assertions, Facts, Mention
from spydersynth.viz.naming.blocks import SHORT, Blocks
from spydersynth.viz.naming.code import Loops, Scope
from spydersynth.viz.naming.renaming import replaced
from spydersynth.viz.options import Selection
from spydersynth.viz.runs import Line, Patch, bracketed, code, joined, math, note, noted, plain
from spydersynth.viz.sheet import Remark, Section, Sheet, Step

Letters: TypeAlias = Mapping[str, object]

_JUDGMENT = re.compile(r"(?:(.*) ⊢ )?⟨(.*)⟩ (.*) ⟨(.*)⟩(?: ↪ (.*))?")
_LETTER = re.compile(r"md|[^\W\d][₀-₉ᵢₙ′″]*")
_OPERATOR = re.compile(r"[^\w\s,;:()⟨⟩{}\]]")


class Listing(NamedTuple):
    """The code that a figure is about, inside `loops`. `patches` is as for `Scope`.

    It is `completed` if the figure shows how it got its patches.
    """

    block: Block | None = None
    loops: Loops = ()
    patches: Mapping[int, Patch] = {}
    completed: bool = False


class Legend:
    """Prints the judgments of one figure, and collects the names that they use."""

    def __init__(self, program: Program | None, selection: Selection, listing: Listing) -> None:
        self.detail, self._show = selection.detail, selection.show
        self._program, self._listing = program, listing
        self._facts = Facts(program.invariants if program else ())
        scope = self.scope(listing.loops)
        self.blocks = Blocks(
            listing.block or (), scope, completed=listing.completed, shown="code" in self._show
        )
        self.assertions = Assertions(self._facts, ghosts=self.detail == "full")
        self.letter = "Π" if listing.completed else "P"
        self.remarks: dict[str, None] = {}

    def scope(self, loops: Loops) -> Scope:
        return Scope(self._listing.patches, loops)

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
            return block + plain(" ↪"), None
        post = self.assertions.mention(goal.post, scope, "Φ")
        pre = self.assertions.mention(goal.pre, scope, "Π", near)
        return self.set_of(goal.md) + plain(" ⊢ ") + triple(pre, block, post) + plain(" ↪"), pre

    def result(self, block: Block, goal: Completion) -> Line:
        """What follows ↪."""
        return plain(" ") + self.blocks.mention(block, self.scope(goal.loops), SHORT)

    def set_of(self, members: Set[object]) -> Line:
        names = sorted(str(getattr(each, "name", each)) for each in members)
        if len(names) > (most := 12 if self.detail == "full" else 4):
            names[most - 1 :] = [f"{len(names) - most + 1} more"]
        listed = joined(plain(", "), map(code, names))
        return plain("{") + listed + plain("}") if names else plain("∅")

    def folded(self, steps: str) -> Line:
        """The mark for the `steps` that are folded away."""
        self.remarks["⋮ marks steps that are left out."] = None
        return plain("⋮") + note(f" {steps}")

    def note_step(self, goal: object, premise: object) -> None:
        """Note that the Π of `premise` may be the strongest postcondition of the head of `goal`."""
        if isinstance(goal, Completion) and isinstance(premise, Completion):
            self.assertions.note_write(goal.pre, goal.head, premise.pre)

    def sheet(self, title: str, trees: list[Step], *, outline: bool) -> Sheet:
        """`trees` over their code and legend."""
        listed, blocks = self._listing.block, self.blocks
        restored = {number for each in statements(listed or ()) for number in each.restores}
        tables = [blocks.code() if "code" in self._show else blocks.patches_alone()]
        tables *= listed is not None
        tables += [self._facts.section(restored), self.assertions.section(), blocks.definitions()]
        sections = (Section(trees=tuple(trees)), *(each for each in tables if each.entries))
        on_code = {
            "Marked code is inserted, to restore the invariants after ◃.": bool(restored),
            "Δ is a patch.": bool(blocks.patches.outermost()),
            "B is the rest of its block.": blocks.versions == {""},
            "B is the rest of its block as given, and B′ as completed.": any(blocks.versions),
            "B⁺ has the marked bindings alone.": "⁺" in blocks.versions,
        }
        remarks = [Remark(note(text), "code") for text, needed in on_code.items() if needed]
        on_names = (*self._facts.remarks, *self.assertions.remarks, *self.remarks)
        remarks += [Remark(note(text)) for text in on_names]
        source = self._program.source.text if self._program else ""
        return replaced(Sheet(title, sections, outline, tuple(remarks), source), blocks.in_order())


def triple(pre: Mention, block: Line, post: Mention) -> Line:
    return plain("⟨") + pre.line + plain("⟩ ") + block + plain(" ⟨") + post.line + plain("⟩")


def letters_of(rule: Rule, conclusion: object) -> Letters:
    """The parts of `conclusion`, or of a goal, that are single letters in the schema of `rule`."""
    match conclusion:
        case Solved(Completion(md, pre, block, post), Completed(block=result)):
            parts: tuple[object, ...] = (md, pre, block, post, result)
        case Completion(md, pre, block, post):
            parts = (md, pre, block, post, None)
        case Triple(pre, block, post):
            parts = (None, pre, block, post, None)
        case _:
            return {}
    schema = _JUDGMENT.fullmatch(rule.schema.conclusion)
    pairs = zip(schema.groups(""), parts, strict=True) if schema else ()
    return {text: part for text, part in pairs if _LETTER.fullmatch(text) and part is not None}


def instance(condition: Condition, bound: Letters, legend: Legend, scope: Scope) -> Line:
    """`condition` with the step's own terms in place of the letters of the rule's schema."""
    letters = {**bound, **condition.letters}
    for letter, value in list(letters.items()):
        if isinstance(value, tuple) and _is_block(letter, value):
            letters.setdefault(f"mod({letter})", modified(value))
    longest_first = "|".join(map(re.escape, sorted(filter(None, letters), key=len, reverse=True)))
    pieces = re.split(rf"(?<![\w.])({longest_first or '(?!)'})(?![\w′″])", condition.text)
    lines = [math(piece) for piece in pieces]
    for at in range(1, len(pieces), 2):
        beside = pieces[at - 1].rstrip()[-1:] + pieces[at + 1].lstrip()[:1]
        operand = bool(_OPERATOR.search(beside))
        lines[at] = _worded(letters[pieces[at]], pieces[at], legend, scope, operand=operand)
    return noted(joined((), lines))


def _is_block(letter: str, value: tuple[object, ...]) -> bool:
    """Whether `value` is a block. `skip` and `true` are both (), so their letter decides."""
    return isinstance(value[0], Statement) if value else letter.startswith("B")


def _worded(value: object, letter: str, legend: Legend, scope: Scope, *, operand: bool) -> Line:
    """The `value` of a schema's `letter`. As an `operand`, a compound formula gets brackets."""
    if isinstance(value, Statement) or (isinstance(value, Expr) and value.quantified):
        value = (value,)
    match value:
        case tuple() if _is_block(letter, value):
            return legend.blocks.brief(value, scope)
        case Collection() | Iterator():
            return code(scope.formulas.name(value))
        case Set():
            return legend.set_of(value)
        case list():
            items = (_worded(each, letter, legend, scope, operand=operand) for each in value)
            return joined(plain(", "), items)
        case tuple() if all(isinstance(each, Expr) for each in value):
            line = legend.assertions.mention(value, scope, legend.letter).line
        case Expr():
            line = scope.show(value)
        case _:
            line = math(str(value))
    return bracketed(line) if operand else line
