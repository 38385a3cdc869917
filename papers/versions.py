"""One program in the paper's three styles, and the checks that each passes before it is counted."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import click
from attrs import frozen

from papers.reactive import with_reactions
from spydersynth import Program, load, parse, synthesize, verify
from spydersynth.calculus.solver.entailment import Solver


@frozen
class Versions:
    manual: Program
    frp: Program
    spyder: Program

    @classmethod
    def read(cls, path: Path) -> Versions:
        """`path` is the Spyder version. The others are in `manual/` and `frp/` beside it."""
        return cls(*(load(path.parent / style / path.name) for style in ("manual", "frp", "")))

    @classmethod
    def checked(cls, path: Path) -> Versions:
        versions = cls.read(path)
        if fault := next(versions.faults(), None):
            raise click.ClickException(f"{path.name}: {fault}")
        return versions

    def faults(self) -> Iterator[str]:
        manual, frp, spyder = self.manual, self.frp, self.spyder
        if not (_equivalent(frp, spyder) and _equivalent(manual, spyder)):
            yield "the specifications are not proved equivalent"
        if not verify(with_reactions(frp)).ok:
            yield "the FRP definitions are not proved to restore the specification"
        if not verify(manual).ok:
            yield "the manual version could not be verified"
        result = synthesize(spyder)
        if not (result.ok and verify(parse(result.text)).ok):
            yield "the Spyder version could not be patched and verified"


def _equivalent(one: Program, other: Program) -> bool:
    solver = Solver()
    return solver.holds(one.facts, *other.facts) and solver.holds(other.facts, *one.facts)
