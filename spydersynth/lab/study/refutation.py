"""A refuted instance, cut down to what a reader needs: as text, as plain data and as a program."""

from __future__ import annotations

from typing import Any

from attrs import evolve, frozen

from spydersynth.calculus.language.assertions import also, free
from spydersynth.calculus.language.terms import ZERO, Idx, Symbol
from spydersynth.calculus.semantics.interpreter import key
from spydersynth.calculus.semantics.states import dump_value
from spydersynth.calculus.syntax.printer import show
from spydersynth.lab.grounding import state_of, unknowns
from spydersynth.lab.inference import FALSE_AFTER, Judgment
from spydersynth.lab.running import Run
from spydersynth.lab.study import wording
from spydersynth.lab.study.bench import Instance
from spydersynth.lab.study.specimen import Specimen
from spydersynth.lab.validity import in_order


@frozen
class Refutation:
    """The rule accepts `specimen`, since the `premises` are true and the `conditions` are met.

    But on the run from `start`, the `conclusion` has the `flaw`. `remarks` give the setting.
    """

    specimen: Specimen
    premises: tuple[Judgment, ...]
    conditions: tuple[str, ...]
    conclusion: Judgment
    start: Run
    flaw: str
    remarks: tuple[str, ...]

    @staticmethod
    def of(instance: Instance, dropped: str | None) -> Refutation:
        specimen, done, (_, start, flaw, *_) = instance
        assert done.conclusion is not None and start is not None
        start = _for(_symbols(specimen, done.conclusion), start)
        others = {dropped, *(each.name for each in done.premises)}
        return Refutation(
            evolve(specimen, witness=None),  # which may be anything, and this has to travel
            tuple(map(_as_asked, done.premises)),
            tuple(name for name in dict.fromkeys(done.conditions) if name not in others),
            _as_asked(done.conclusion, start if flaw == FALSE_AFTER else None),
            start,
            flaw,
            tuple(wording.remarks(specimen, done.conclusion.promise is not None)),
        )

    @property
    def end(self) -> Run:
        return self.start.after(self.conclusion.triple.block)

    def values(self, run: Run) -> list[str]:
        """Such as `a = 1`, `xs = [0, 2]` and `x.idx = 1`."""
        symbols = [
            s for s in _symbols(self.specimen, self.conclusion) if key(s) in self.start.state
        ]
        found = [(wording.name_of(each), dump_value(run.shown(each))) for each in symbols]
        loops = [first for first, *_ in self.specimen.loops if first.index in self.start.positions]
        found += [(show(Idx(each)), str(self.start.positions[each.index])) for each in loops]
        return [f"{name} = {value}".replace('"', "") for name, value in found]

    def __str__(self) -> str:
        start, end = (", ".join(self.values(run)) for run in (self.start, self.end))
        run = f"a run from {start} ends in {end}, and {self.flaw}" if start else self.flaw
        inference = wording.spelt_out(self.premises, self.conditions, self.conclusion)
        return "\n".join([inference, *self.remarks, run])

    def data(self) -> dict[str, Any]:
        """For a JSON report."""
        premises, conclusion = list(map(_plain, self.premises)), _plain(self.conclusion)
        inference = {"premises": premises, "conditions": self.conditions, "conclusion": conclusion}
        return {**inference, "remarks": self.remarks}


def _symbols(specimen: Specimen, conclusion: Judgment) -> list[Symbol]:
    triple = conclusion.triple
    given = free(triple.pre) | {each for each in free(triple.post) if each.stamp <= triple.fixed}
    return [*specimen.data, *in_order(each for each in given if each.stamp)]


def _for(symbols: list[Symbol], run: Run) -> Run:
    """`run` with zeros for any of `symbols` of which only the size matters."""
    lacking = [each for each in symbols if key(each) not in run.state]
    zeros = {each.name: ZERO[each.type] for each in unknowns(lacking, run.sizes)}
    return run._replace(state=state_of(lacking, run.sizes, zeros) | run.state)


def _as_asked(judgment: Judgment, refuting: Run | None = None) -> Judgment:
    """A completion ends in all that is known. Show what was wanted, and what `refuting` denies."""
    triple, promise = judgment.triple, judgment.promise
    if promise is None:
        return judgment
    post = promise.wanted
    if refuting:
        end = refuting.after(triple.block)
        false = [f for f in also(post, triple.post) if not f.newest and not end.holds((f,))]
        post = also(post, false[:1] or triple.post)
    return evolve(judgment, triple=evolve(triple, post=post))


def _plain(judgment: Judgment) -> dict[str, Any]:
    triple, promise = judgment.triple, judgment.promise
    found: dict[str, Any] = {
        "pre": [show(fact) for fact in triple.pre],
        "block": show(promise.source if promise else triple.block),
        "post": [show(fact) for fact in triple.post],
    }
    if promise:
        found |= {"md": sorted(each.name for each in promise.md), "result": show(triple.block)}
    return found
