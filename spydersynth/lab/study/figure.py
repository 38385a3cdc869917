"""A refutation as a figure: the inference, with what is true and what is false, and the run."""

from __future__ import annotations

from spydersynth.calculus.program import Block
from spydersynth.lab.inference import Judgment
from spydersynth.lab.study import wording
from spydersynth.lab.study.refutation import Refutation
from spydersynth.viz.naming.code import Scope, whole
from spydersynth.viz.runs import Line, Style, code, joined, note, plain
from spydersynth.viz.sheet import Entry, Section, Sheet, Step

STEPS = 6
"""A run of more writes is shown by its ends alone."""

_TRUE, _FALSE = plain("✓ ", Style.RULE), plain("✗ ", Style.FAULT)


def refutation_sheet(found: Refutation, rule: str, without: str | None) -> Sheet:
    """The figure for `rule`, or for that rule `without` a side condition or premise."""
    scope = Scope({}, found.specimen.loops)
    dropped = [plain("dropped: ", Style.FAULT) + note(without)] if without else []
    inference = Step(
        (_FALSE + _judgment(found.conclusion, scope),),
        plain(rule, Style.RULE),
        conditions=(*(_TRUE + note(each) for each in found.conditions), *dropped),
        premises=[Step((_TRUE + _judgment(each, scope),)) for each in found.premises],
    )
    sections = Section(trees=(inference,)), Section("The run", entries=_run(found, scope))
    remarks = tuple(
        note(f"{each[0].upper()}{each[1:]}.".replace("`", "")) for each in found.remarks
    )
    return Sheet(f"A counterexample to {rule}", sections, footnote=remarks)


def _judgment(judgment: Judgment, scope: Scope) -> Line:
    triple, promise = judgment.triple, judgment.promise
    pre, post = (code(wording.assertion(each, triple.fixed)) for each in (triple.pre, triple.post))

    def between(block: Block) -> Line:
        return (
            plain("⟨") + pre + plain("⟩ ") + whole(block, scope) + plain(" ⟨") + post + plain("⟩")
        )

    if judgment.entailment:
        return pre + plain(" ⊨ ") + post
    if promise is None:
        return between(triple.block)
    goal = code(wording.set_of(promise.md)) + plain(" ⊢ ") + between(promise.source)
    return goal + plain(" ↪ ") + whole(triple.block, scope)


def _run(found: Refutation, scope: Scope) -> tuple[Entry, ...]:
    def state(values: list[str]) -> Line:
        return joined(code(", "), map(code, values)) or note("any state")

    points = [(w, at) for w, at in found.start.trace(found.conclusion.triple.block) if w]
    rows = [Entry(note("from"), state(found.values(found.start)))]
    for write, point in points if 1 < len(points) <= STEPS else ():
        rows.append(Entry(whole((write,), scope) + note("  gives"), state(found.values(point))))
    rows.append(Entry(note("to"), state(found.values(found.end))))
    flaw = found.flaw.replace("`", "")
    return (*rows, Entry(_FALSE[:1], plain(flaw, Style.FAULT)))
