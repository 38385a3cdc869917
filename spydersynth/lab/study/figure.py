"""A refutation as a figure: the inference, with what is true and what is false, and the run."""

from __future__ import annotations

from spydersynth.calculus.language.program import Block
from spydersynth.lab.inference import Judgment
from spydersynth.lab.running import Run
from spydersynth.lab.study import wording
from spydersynth.lab.study.refutation import Refutation
from spydersynth.viz.naming.code import Scope, whole
from spydersynth.viz.runs import Line, Style, code, joined, note, plain
from spydersynth.viz.sheet import Entry, Remark, Section, Sheet, Step

STEPS = 6
"""A run of more writes is shown by its ends alone."""

_SPACE = code(" ")
_TRUE, _FALSE = plain("✓", Style.RULE) + _SPACE, plain("✗", Style.FAULT) + _SPACE


def refutation_sheet(found: Refutation, rule: str, without: str | None) -> Sheet:
    """The figure for `rule`, or for that rule `without` a side condition or premise."""
    scope = Scope({}, found.specimen.loops)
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
    triple, promise = judgment.triple, judgment.promise
    pre, post = (code(wording.assertion(each, triple.fixed)) for each in (triple.pre, triple.post))

    def around(block: Block) -> list[Line]:
        return [plain("⟨") + pre + plain("⟩"), whole(block, scope), plain("⟨") + post + plain("⟩")]

    if judgment.entailment:
        return joined(_SPACE, [pre, plain("⇒"), post])
    if promise is None:
        return joined(_SPACE, around(triple.block))
    goal = [code(wording.set_of(promise.md)), plain("⊢"), *around(promise.source)]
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
