"""A program in another language: Boogie, ImpArray or Python."""

from __future__ import annotations

from collections.abc import Mapping

from attrs import evolve

from spydersynth.api.functions import verify
from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.calculus.syntax.wording import alternatives, assuming
from spydersynth.emit.boogie import Boogie
from spydersynth.emit.python import python_module
from spydersynth.imparray.listing import Listing
from spydersynth.results.checking import as_written
from spydersynth.results.outcomes import Result
from spydersynth.system.deadlines import TIMEOUT

__all__ = ["emit"]

_LISTINGS: Mapping[str, type[Listing]] = {"boogie": Boogie, "imparray": Listing}
LANGUAGES = (*_LISTINGS, "python")


@deep_recursion()
def emit(subject: Result | Program, to: str, *, timeout: float | None = TIMEOUT) -> str:
    """The patched procedures of a `Result`, or a `Program` as it is, in the language `to`.

    The loop invariants of a `Program` come from `verify`, which is given `timeout` seconds.
    Raises `InputError` if the language is unknown, or if the result is not `ok`.
    """
    if to not in LANGUAGES:
        known = alternatives([f"`{language}`" for language in LANGUAGES])
        raise InputError(f"error: the language is {known}, not `{to}`")
    program = as_written(subject) if isinstance(subject, Program) else _patched(subject)
    if to == "python":
        return _assumptions(subject, "#") + python_module(program)
    result = subject if isinstance(subject, Result) else verify(program, timeout=timeout)
    # A trusted rule has no counterpart there, so its procedure gets the natural loop invariants.
    proofs = {each.name: each.proof for each in result.outcomes if each.proof and not each.assumes}
    return _assumptions(subject, "//") + _LISTINGS[to].of(program, proofs)


def _assumptions(subject: Result | Program, comment: str) -> str:
    outcomes = subject.outcomes if isinstance(subject, Result) else ()
    claims = (
        f"`{each.name}` is checked{assuming(each.assumes)}" for each in outcomes if each.assumes
    )
    return "".join(f"{comment} {claim}.\n" for claim in claims)


def _patched(result: Result) -> Program:
    """The program with the procedures that `result` is about, and no unchecked one."""
    if not result.ok:
        failed = [f"`{each.name}` is {each.verdict}" for each in result.outcomes if not each.ok]
        reason = ", ".join(failed) or "the invariants are vacuous"
        raise InputError(f"error: there is no checked program to emit: {reason}")
    procedures = tuple(outcome.patched for outcome in result.outcomes if outcome.patched)
    return evolve(result.program, procedures=procedures)
