"""A counterexample to a rule: as text, as plain data and as a figure."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from textwrap import indent
from typing import Any

import attrs
from attrs import evolve, frozen

from spydersynth.calculus.language.assertions import Assertion, also, free
from spydersynth.calculus.language.program import element_of
from spydersynth.calculus.language.statements import Block, Statement
from spydersynth.calculus.language.terms import (
    ZERO,
    Collection,
    Expr,
    Idx,
    Iterator,
    Symbol,
    Var,
    conjunction,
)
from spydersynth.calculus.semantics.interpreter import key
from spydersynth.calculus.syntax.printer import show
from spydersynth.calculus.syntax.states import dump_value
from spydersynth.lab.grounding import state_of, unknowns
from spydersynth.lab.inference import Judgment
from spydersynth.lab.runs import Run
from spydersynth.lab.study.harness import Execution
from spydersynth.lab.study.instance import Instance
from spydersynth.lab.validity import FALSE_AFTER, in_order
from spydersynth.viz.naming.code import Scope, whole
from spydersynth.viz.runs import Line, Style, code, joined, note, plain
from spydersynth.viz.sheet import Entry, Remark, Section, Sheet, Step


@frozen
class Refutation:
    """The rule accepts `instance`, since the `premises` are true and the `conditions` are met.

    But on the run from `start`, the `conclusion` has the `flaw`. `remarks` give the setting.
    """

    instance: Instance
    premises: tuple[Judgment, ...]
    conditions: tuple[str, ...]
    conclusion: Judgment
    start: Run
    flaw: str
    remarks: tuple[str, ...]

    @staticmethod
    def of(execution: Execution, dropped: str | None) -> Refutation:
        instance, done, (_, start, flaw, *_) = execution
        assert done.conclusion is not None and start is not None
        start = _for(_symbols(instance, done.conclusion), start)
        others = {dropped, *(each.name for each in done.premises)}
        return Refutation(
            evolve(instance, witness=None),  # which may be anything, and this must be pickled
            tuple(map(_as_asked, done.premises)),
            tuple(name for name in dict.fromkeys(done.conditions) if name not in others),
            _as_asked(done.conclusion, start if flaw == FALSE_AFTER else None),
            start,
            flaw,
            tuple(remarks(instance, done.conclusion.frame is not None)),
        )

    @property
    def end(self) -> Run:
        return self.start.after(self.conclusion.triple.block)

    def values(self, run: Run) -> list[str]:
        """Such as `a = 1`, `xs = [0, 2]` and `x.idx = 1`."""
        symbols = [
            s for s in _symbols(self.instance, self.conclusion) if key(s) in self.start.state
        ]
        found = [(name_of(each), dump_value(run.shown(each))) for each in symbols]
        loops = [first for first, *_ in self.instance.loops if first.index in self.start.positions]
        found += [(show(Idx(each)), str(self.start.positions[each.index])) for each in loops]
        return [f"{name} = {value}".replace('"', "") for name, value in found]

    def __str__(self) -> str:
        start, end = (", ".join(self.values(run)) for run in (self.start, self.end))
        run = f"a run from {start} ends in {end}, and {self.flaw}" if start else self.flaw
        inference = spelt_out(self.premises, self.conditions, self.conclusion)
        return "\n".join([inference, *self.remarks, run])

    def data(self) -> dict[str, Any]:
        """For a JSON report."""
        premises, conclusion = list(map(_plain, self.premises)), _plain(self.conclusion)
        inference = {"premises": premises, "conditions": self.conditions, "conclusion": conclusion}
        return {**inference, "remarks": self.remarks}


def _symbols(instance: Instance, conclusion: Judgment) -> list[Symbol]:
    triple = conclusion.triple
    given = free(triple.pre) | {each for each in free(triple.post) if each.stamp <= triple.fixed}
    return [*instance.data, *in_order(each for each in given if each.stamp)]


def _for(symbols: list[Symbol], run: Run) -> Run:
    """`run` with zeros for any of `symbols` of which only the size matters."""
    lacking = [each for each in symbols if key(each) not in run.state]
    zeros = {each.name: ZERO[each.type] for each in unknowns(lacking, run.sizes)}
    return run._replace(state=state_of(lacking, run.sizes, zeros) | run.state)


def _as_asked(judgment: Judgment, refuting: Run | None = None) -> Judgment:
    """With a short postcondition for a completion: its goal, and a fact that `refuting` breaks."""
    triple, frame = judgment.triple, judgment.frame
    if frame is None:
        return judgment
    post = frame.wanted
    if refuting:
        end = refuting.after(triple.block)
        false = [f for f in also(post, triple.post) if not f.newest and not end.holds((f,))]
        post = also(post, false[:1] or triple.post)
    return evolve(judgment, triple=evolve(triple, post=post))


def _plain(judgment: Judgment) -> dict[str, Any]:
    triple, frame = judgment.triple, judgment.frame
    found: dict[str, Any] = {
        "pre": [show(fact) for fact in triple.pre],
        "block": show(frame.source if frame else triple.block),
        "post": [show(fact) for fact in triple.post],
    }
    if frame:
        found |= {"md": sorted(each.name for each in frame.md), "result": show(triple.block)}
    return found


def name_of(symbol: Symbol) -> str:
    return show(Var(symbol.name, element_of(symbol), symbol.stamp))


def assertion(facts: Assertion, fixed: int = 0) -> str:
    ghosts = [name_of(each) for each in in_order(free(facts)) if each.stamp > fixed]
    return f"∃{', '.join(ghosts)}. " * bool(ghosts) + show(conjunction(facts), "math")


def set_of(symbols: frozenset[Symbol]) -> str:
    return "{" + ", ".join(map(name_of, in_order(symbols))) + "}" if symbols else "∅"


def judgment_text(claim: Judgment) -> str:
    triple, frame = claim.triple, claim.frame
    pre, post = (assertion(each, triple.fixed) for each in (triple.pre, triple.post))
    if claim.entailment:
        return f"{pre} entails {post}"
    if frame is None:
        return f"⟨{pre}⟩\n{show(triple.block)}\n⟨{post}⟩"
    patched = f"↪\n{show(triple.block)}" if triple.block != frame.source else "↪ the same code"
    goal = f"{set_of(frame.md)} ⊢ ⟨{pre}⟩\n{show(frame.source)}\n⟨{post}⟩"
    return f"{goal} {patched}\nending with md = {set_of(frame.left)}"


def goal(instance: Instance, completes: bool) -> str:
    md = f"{set_of(frozenset(instance.md))} ⊢ " * completes
    return "\n".join([md + judgment_text(Judgment(instance.triple)), *remarks(instance, completes)])


def spelt_out(premises: Sequence[Judgment], conditions: Sequence[str], conclusion: Judgment) -> str:
    """An unsound inference, as text."""
    lines = [f"this premise is true:\n{indent(judgment_text(each), '  ')}" for each in premises]
    lines += [f"this side condition is met: {each}" for each in conditions]
    return "\n".join([*lines, "this conclusion is false:", indent(judgment_text(conclusion), "  ")])


def witness(value: Any) -> str:
    match value:
        case Expr():
            return show(value, "math")
        case Collection() | Iterator():
            return value.name
        case Statement() | (Statement(), *_):
            return " ".join(show(value).split()).removesuffix(";")
        case tuple() | list():
            return f"({', '.join(map(witness, value))})"
        case set() | frozenset():
            return "{" + ", ".join(sorted(map(witness, value))) + "}"
        case dict():
            return (
                f"({', '.join(f'{witness(key)} = {witness(each)}' for key, each in value.items())})"
            )
    if attrs.has(type(value)):
        return witness(attrs.asdict(value, recurse=False))
    if dataclasses.is_dataclass(value):
        return witness({each.name: getattr(value, each.name) for each in dataclasses.fields(value)})
    return str(value)


def remarks(instance: Instance, completes: bool) -> list[str]:
    """What else a reader must know about `instance`, for a Hoare rule or one that `completes`."""
    pairs = (", ".join(f"{i.name} in {i.over.name}" for i in each) for each in instance.loops)
    found = [f"the code is inside `for {each}`" for each in pairs]
    if instance.invariants:
        found.append(f"the invariants are `{assertion(instance.invariants)}`")
    if instance.spared:
        found.append(f"patches are to spare `{set_of(frozenset(instance.spared))}`")
    if instance.fixed:
        found.append("a ghost without ∃ is fixed: it has one value in both assertions")
    if not instance.boundary:
        found.append("no basic block has just ended")
    if instance.witness is not None and completes:
        found.append(f"the synthesizer answers `{witness(instance.witness)}`")
    elif instance.witness is not None or (instance.unlisted and not completes):
        unlisted = ", which the rule does not list" * instance.unlisted
        found.append(f"the witness is `{witness(instance.witness)}`{unlisted}")
    return found


STEPS = 6
"""A run of more writes is shown by its ends alone."""

_SPACE = code(" ")
_TRUE, _FALSE = plain("✓", Style.RULE) + _SPACE, plain("✗", Style.FAULT) + _SPACE


def refutation_sheet(found: Refutation, rule: str, without: str | None) -> Sheet:
    """The figure for `rule`, or for that rule `without` a side condition or premise."""
    scope = Scope({}, found.instance.loops)
    dropped = [plain("dropped: ", Style.FAULT) + note(without)] if without else []
    inference = Step(
        (_FALSE + judgment_line(found.conclusion, scope),),
        plain(rule, Style.RULE),
        conditions=(*(_TRUE + note(each) for each in found.conditions), *dropped),
        premises=[Step((_TRUE + judgment_line(each, scope),)) for each in found.premises],
    )
    run = Section("The run", entries=_run(found, scope), part="legend")
    remarks = (
        Remark(_prose(f"{each[0].upper()}{each[1:]}.", Style.NOTE)) for each in found.remarks
    )
    sections = Section(trees=(inference,)), run
    return Sheet(f"A counterexample to {rule}", sections, remarks=tuple(remarks))


def judgment_line(judgment: Judgment, scope: Scope) -> Line:
    triple, frame = judgment.triple, judgment.frame
    pre, post = (code(assertion(each, triple.fixed)) for each in (triple.pre, triple.post))

    def around(block: Block) -> list[Line]:
        return [plain("⟨") + pre + plain("⟩"), whole(block, scope), plain("⟨") + post + plain("⟩")]

    if judgment.entailment:
        return joined(_SPACE, [pre, plain("⇒"), post])
    if frame is None:
        return joined(_SPACE, around(triple.block))
    goal = [code(set_of(frame.md)), plain("⊢"), *around(frame.source)]
    return joined(_SPACE, [*goal, plain("↪"), whole(triple.block, scope)])


def _run(found: Refutation, scope: Scope) -> tuple[Entry, ...]:
    def row(when: Line, run: Run) -> Entry:
        return Entry(
            when + note(":") + _SPACE,
            joined(code(", "), map(code, found.values(run))) or note("any"),
        )

    points = [(w, at) for w, at in found.start.trace(found.conclusion.triple.block) if w]
    rows = [row(note("after") + _SPACE + whole((write,), scope), at) for write, at in points]
    if not 0 < len(rows) <= STEPS:
        rows = [row(note("at the end"), found.end)]
    flaw = Entry(_FALSE, _prose(found.flaw, Style.FAULT))
    return (row(note("at the start"), found.start), *rows, flaw)


def _prose(text: str, style: Style) -> Line:
    """Words, with what stands between backticks as code."""
    parts = enumerate(text.split("`"))
    return joined((), (code(part) if n % 2 else plain(part, style) for n, part in parts))
