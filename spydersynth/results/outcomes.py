"""What `synthesize` and `verify` return."""

from __future__ import annotations

from enum import StrEnum
from typing import TYPE_CHECKING, Any

from attrs import evolve, field, frozen

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import Diagnostic, InputError
from spydersynth.calculus.language.statements import (
    Block,
    Procedure,
    blocks,
    patched_symbols,
    statements,
)
from spydersynth.calculus.syntax.wording import assuming, suggestion
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare.checker import HOARE_RULES
from spydersynth.rules.hoare.frame import Frame
from spydersynth.rules.hoare.statements import Proof

if TYPE_CHECKING:
    from spydersynth.figures.figure import Figure
    from spydersynth.rules.completion.judgment import Completes
    from spydersynth.search.counterexamples.counterexample import Witness
    from spydersynth.search.engine.search import Search


class Verdict(StrEnum):
    """What became of one procedure. Only the first two have passed the checker."""

    CORRECT = "correct"
    PATCHED = "patched"
    IMPOSSIBLE = "impossible"  # a witness shows that no patch exists
    BROKEN = "broken"  # a witness shows a run that breaks an invariant
    REJECTED = "rejected"  # the checker refused the derivation that was found
    UNDECIDED = "undecided"

    @property
    def exit_code(self) -> int:
        return {"correct": 0, "patched": 0, "undecided": 3}.get(self, 1)


@frozen
class Statistics:
    """The work done for one procedure, over all its searches and the check.

    Of the `steps`, the strategy chose `strategy_steps`. The others are those of the first search.
    """

    seconds: float = 0.0
    goals: int = 0
    steps: int = 0
    backtracks: int = 0
    solver_calls: int = 0
    strategy_steps: int = 0


@frozen(eq=False)
class _Displayed(Derivation[Any]):
    """A derivation that Jupyter can display. `rules` lies below the figures, and cannot draw.

    It keeps what its outcome `assumes`, for a figure of it alone to say.
    """

    assumes: tuple[str, ...] = field(default=(), repr=False)

    def _repr_svg_(self) -> str:
        return _figure(self).render("svg").decode()


def _displayed(root: Derivation[Any] | None, assumes: tuple[str, ...]) -> Derivation[Any] | None:
    return root and _Displayed(
        root.rule, root.conclusion, root.premises, root.witness, root.conditions, assumes
    )


def _figure(subject: Outcome | Derivation[Any]) -> Figure:
    from spydersynth.figures.drawing import draw
    from spydersynth.figures.figure import for_a_screen

    return for_a_screen(draw(subject))


@frozen(eq=False)
class Outcome:
    """The result for one procedure.

    `patched` and `proof`, its Hoare derivation, are there only if the checker has accepted them.
    `derivation` is the completion derivation, and `search` the last search that led here.
    Under an objective, the patch has a `cost`, and no derivation costs less than `floor`.
    `progress` has the seconds at which each cheaper patch was found, and its cost.
    """

    program: Program = field(repr=False)
    source: Procedure = field(repr=lambda procedure: procedure.name)
    verdict: Verdict
    patched: Procedure | None = field(default=None, repr=False)
    proof: Proof | None = field(default=None, repr=False)
    derivation: Derivation[Completes] | None = field(default=None, repr=False)
    search: Search | None = field(default=None, repr=False)
    witness: Witness | None = field(default=None, repr=False)
    alternatives: tuple[Outcome, ...] = field(default=(), repr=False)
    diagnostics: tuple[Diagnostic, ...] = field(default=(), repr=False)
    statistics: Statistics = field(factory=Statistics, repr=False)
    cost: float | None = field(default=None, repr=False)
    floor: float | None = field(default=None, repr=False)
    progress: tuple[tuple[float, float], ...] = field(default=(), repr=False)

    def __attrs_post_init__(self) -> None:
        assumes = self.assumes
        object.__setattr__(self, "proof", _displayed(self.proof, assumes))
        object.__setattr__(self, "derivation", _displayed(self.derivation, assumes))

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def ok(self) -> bool:
        return self.verdict.exit_code == 0

    @property
    def optimal(self) -> bool:
        """Whether it was minimized, and no derivation is cheaper."""
        return self.cost is not None and self.cost == self.floor

    @property
    def text(self) -> str:
        """The program's source with this procedure's patch."""
        return spliced(self.program, self)

    @property
    def assumes(self) -> tuple[str, ...]:
        """The names of the trusted rules that `proof` uses."""
        return assumed(self.proof) if self.proof else ()

    @property
    def assignments(self) -> int:
        """How many writes were added, and columns to an `append`."""
        return len(patched_symbols(self._body))

    @property
    def places(self) -> int:
        """At how many points of the source code was added."""
        inner = [each for s in statements(self._body) if not s.inserted for each in blocks(s)]
        return sum(
            (statement.inserted and not (number and block[number - 1].inserted))
            or (statement.added > 0 and not blocks(statement))
            for block in (self._body, *inner)
            for number, statement in enumerate(block)
        )

    @property
    def _body(self) -> Block:
        return self.patched.body if self.patched else ()

    def _repr_html_(self) -> str:
        from spydersynth.figures import notebook
        from spydersynth.figures.figure import inline_svg

        status = f"{self.name}: {self.verdict}{assuming(self.assumes)}"
        return notebook.preformatted(status, *self.diagnostics) + inline_svg(_figure(self))


@frozen(eq=False)
class Result:
    """The outcomes for a program's procedures, and `text`, its source with the checked patches.

    If the invariants are vacuous, `diagnostics` has an error and there are no outcomes.
    """

    program: Program = field(repr=False)
    outcomes: tuple[Outcome, ...]
    text: str = field(repr=False)
    frame: Frame = "block"
    diagnostics: tuple[Diagnostic, ...] = field(default=(), repr=False)

    def __getitem__(self, name: str) -> Outcome:
        for outcome in self.outcomes:
            if outcome.name == name:
                return outcome
        raise KeyError(name)

    @property
    def exit_code(self) -> int:
        """0 if all is checked; else 1 if anything is refuted; else 3."""
        codes = {outcome.verdict.exit_code for outcome in self.outcomes}
        vacuous = any(diagnostic.severity == "error" for diagnostic in self.diagnostics)
        return 1 if vacuous or 1 in codes else max(codes, default=0)

    @property
    def ok(self) -> bool:
        return self.exit_code == 0

    @property
    def patched(self) -> Program:
        """The program with each procedure that has passed the checker in its patched form."""
        done = {outcome.name: outcome.patched for outcome in self.outcomes}
        procedures = tuple(done.get(each.name) or each for each in self.program.procedures)
        return evolve(self.program, procedures=procedures)

    def _repr_html_(self) -> str:
        from spydersynth.figures import notebook

        outcomes = "".join(outcome._repr_html_() for outcome in self.outcomes)
        listing = notebook.code(pieces(self.program, *self.outcomes))
        return listing + notebook.preformatted(*self.diagnostics) + outcomes


def assumed(proof: Proof) -> tuple[str, ...]:
    """The names of the rules in `proof` that the checker accepts only on trust."""
    return tuple(sorted({step.rule.name for step in proof.walk()} - HOARE_RULES.keys()))


def spliced(program: Program, *outcomes: Outcome) -> str:
    return "".join(text for text, _ in pieces(program, *outcomes))


def pieces(program: Program, *outcomes: Outcome) -> list[tuple[str, bool]]:
    """The text with the patches of `outcomes`, and for each piece whether it is inserted."""
    from spydersynth.calculus.syntax.splice import spliced_pieces

    bodies = {
        o.name: o.patched.body for o in outcomes if o.patched and o.verdict is Verdict.PATCHED
    }
    return spliced_pieces(program, bodies) if bodies else [(program.source.text, False)]


def procedure_named(program: Program, name: str) -> Procedure:
    """Raises `InputError`, with a suggestion, if there is none."""
    for procedure in program.procedures:
        if procedure.name == name:
            return procedure
    hint = suggestion(name, (procedure.name for procedure in program.procedures))
    raise InputError(Diagnostic("error", f"there is no procedure `{name}`{hint}", program.source))
