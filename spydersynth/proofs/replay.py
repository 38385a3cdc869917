"""Checking a saved proof: its source is read again, and its derivations go through the checker."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from importlib.util import find_spec
from shlex import quote
from typing import TYPE_CHECKING, Any, Literal

from attrs import evolve

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import Diagnostic, InputError, Source
from spydersynth.calculus.language.statements import Procedure
from spydersynth.calculus.solver.entailment import Cvc5, OutOfTime, Solver
from spydersynth.calculus.solver.vacuity import vacuity
from spydersynth.calculus.syntax.files import file_name, read, read_bytes
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.calculus.syntax.reader import parse
from spydersynth.proofs.decoding import Reader, name_of
from spydersynth.proofs.proof_file import digest, document_in
from spydersynth.proofs.rows import MAX_BYTES, Malformed
from spydersynth.results.checking import checked_outcome, reads_back, rejected, vacuous
from spydersynth.results.outcomes import Outcome, Result, Verdict
from spydersynth.rules.derivation import Rejected
from spydersynth.rules.hoare.checker import Rules
from spydersynth.rules.hoare.statements import Proof
from spydersynth.system.deadlines import TIMEOUT, by_deadline, deadline_in

if TYPE_CHECKING:
    from spydersynth.rules.calculus import Calculus

SOLVERS = {"z3": Solver, "cvc5": Cvc5}


def check(
    path: str | os.PathLike[str],
    *,
    program: str | os.PathLike[str] | None = None,
    partial: bool = False,
    timeout: float | None = TIMEOUT,
    encoding: str | None = None,
    calculus: Calculus | str = "sound",
    trust: str | Iterable[str] = (),
    solver: Literal["z3", "cvc5"] = "z3",
) -> Result:
    """Replay the proof in the file `path`. Raises `InputError` if that is no proof file.

    With `program`, that file, in `encoding`, must hold the patched text that the proof is about. A
    procedure that the proof does not cover is undecided, or with `partial`, draws a warning. Each
    rule that the proof assumes must be in `calculus` and named in `trust`: a file loads no code.
    """
    if solver not in SOLVERS:
        raise InputError(f"error: the solver is `z3` or `cvc5`, not `{solver}`")
    if solver == "cvc5" and not find_spec("cvc5"):
        raise InputError("error: cvc5 is not installed; `pip install cvc5` gets it")
    deadline, file = deadline_in(timeout), Source(file_name(path), "")
    try:
        document = document_in(read_bytes(path, MAX_BYTES))
        assumes = document.get("assumes", [])
        trusted, blamed = _own_rules(calculus, trust, assumes, deadline)
        with deep_recursion(), blamed:
            if document["digest"] != digest(document):
                return _refused(file, "Digest", "the file has been changed since it was saved")
            if program is not None and read(program, encoding).text != document["patched"]:
                reason = f"`{os.fspath(program)}` is not the patched program that it is about"
                return _refused(file, "Program", reason)
            if not trusted.keys() >= set(assumes):
                return _refused(file, "Trust", _untrusted(assumes))
            assumed = {name: trusted[name] for name in assumes}
            return _Replay(file, document, SOLVERS[solver](deadline), assumed).result(partial)
    except Rejected as rejection:
        return _refused(file, rejection.rule, rejection.reason)
    except Malformed as error:
        raise file.error(f"this is no proof that can be read: {error}") from None


def _own_rules(
    calculus: Calculus | str, trust: str | Iterable[str], assumes: list[str], deadline: float
) -> tuple[Rules, AbstractContextManager[None]]:
    """The rules to assume, and a context in which their errors name them."""
    if calculus == "sound" and trust == ():
        return {}, nullcontext()
    from spydersynth.plugins.loading import Chosen
    from spydersynth.plugins.trust import trusted_rules

    chosen = Chosen(deadline, calculus=calculus)
    return trusted_rules(chosen["calculus"], trust, optional=assumes), chosen.blamed()


def _untrusted(assumes: list[str]) -> str:
    rules = " and ".join(f"the rule `{name}`" for name in assumes)
    options = " ".join(f"--trust {quote(name)}" for name in assumes)
    return f"it assumes {rules}; give {options}, and the --calculus that it was made with"


def _refused(file: Source, by: str, reason: str) -> Result:
    """A result that vouches for nothing in `file`."""
    error = Diagnostic("error", f"the proof is rejected: {by}: {reason}", file)
    return Result(Program((), (), (), (), file), (), "", diagnostics=(error,))


class _Replay:
    def __init__(
        self, file: Source, document: dict[str, Any], solver: Solver, trusted: Rules
    ) -> None:
        self._file, self._solver, self._trusted = file, solver, trusted
        self._frame, self._text = document["frame"], document["patched"]
        self._program = parse(Source(f"{file.name}#source", document["source"]))
        assumed = trusted if "assumes" in document else None
        reader = Reader(self._program, document["terms"], document["assertions"], assumed)
        names = {procedure.name for procedure in self._program.procedures}
        self._proofs: dict[str, Proof] = {}
        for name, steps in document["proofs"].items():
            if name_of(name) not in names:
                raise Malformed(f"its source has no procedure `{name}`")
            self._proofs[name] = reader.proof(steps, name)

    def result(self, partial: bool) -> Result:
        program = self._program
        result = Result(program, (), program.source.text, self._frame)
        with suppress(OutOfTime):  # each procedure will say so
            if found := vacuity(program, self._solver, None):
                return evolve(result, diagnostics=(vacuous(program, found),))
        covered = [self._outcome(each) for each in program.procedures if each.name in self._proofs]
        result = evolve(result, outcomes=tuple(covered))
        if result.ok:
            if not reads_back(self._text, result.patched):
                reason = "the patched text is not the program that is proved"
                return _refused(self._file, "Printing", reason)
            result = evolve(result, text=self._text)
        others = [each for each in program.procedures if each.name not in self._proofs]
        if partial and covered:
            return evolve(result, diagnostics=tuple(self._uncovered(p, "warning") for p in others))
        reasons = {each: (self._uncovered(each, "error"),) for each in others}
        missing = [Outcome(program, p, Verdict.UNDECIDED, diagnostics=reasons[p]) for p in others]
        return evolve(result, outcomes=(*covered, *missing))

    def _outcome(self, procedure: Procedure) -> Outcome:
        program, solver, proof = self._program, self._solver, self._proofs[procedure.name]
        try:
            solver.seconds_left()
            return by_deadline(
                solver.deadline,
                lambda: checked_outcome(
                    program, procedure, proof, solver, self._frame, self._trusted
                ),
            )
        except OutOfTime:
            return rejected(program, procedure, Rejected("Time", "it ran out", undecided=True))

    def _uncovered(self, procedure: Procedure, severity: Literal["error", "warning"]) -> Diagnostic:
        message = f"the proof does NOT cover `{procedure.name}`, which may break the invariants"
        return Diagnostic(severity, message, self._program.source, procedure.pos)
