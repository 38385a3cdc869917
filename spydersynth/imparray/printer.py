"""ImpArray's terms and statements as text."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import chain, repeat
from typing import ClassVar, Self

from attrs import evolve, frozen

from spydersynth.calculus.language.terms import COMPARISONS, Scalar
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.calculus.syntax.notation import literal
from spydersynth.calculus.syntax.printer import patch_comment
from spydersynth.imparray.names import Names, counter_name
from spydersynth.imparray.program import Assign, Block, If, Statement, Update, While, terms_in
from spydersynth.imparray.solver_forms import prenex
from spydersynth.imparray.terms import (
    ZERO,
    Apply,
    Fold,
    Forall,
    Lit,
    Size,
    Term,
    Var,
    between,
    free,
    joined,
)

_LEVELS = {
    "<=>": 1, "==>": 2, "&&": 3, "||": 3, **dict.fromkeys(COMPARISONS, 4),
    "+": 5, "-": 5, "*": 6, "/": 6, "div": 6, "%": 6,
}  # fmt: skip
PREFIX, ATOM = 7, 8

Text = tuple[str, int]
"""A printed term, and how tightly its outermost operator binds."""


@deep_recursion()
def show(what: Term | Block) -> str:
    terms = [what] if isinstance(what, Term) else list(terms_in(what))
    printer = Printer(Printer.no_names()).declaring(sorted(free(terms), key=repr))
    if isinstance(what, Term):
        return printer.term(what)
    return "\n".join(printer.lines(what, "")) or "skip;"


@frozen
class Printer:
    """Prints with `names` for the variables. Comments call the `invariants` by their names."""

    names: Names
    invariants: Sequence[str] = ()

    keywords: ClassVar[frozenset[str]] = frozenset(
        """bool const div else ensures false forall ghost havoc if int invariant mod procedure real
        requires size skip then true var while""".split()  # noqa: SIM905
    )
    spellings: ClassVar[Mapping[str, str]] = {"=": "==", "<=>": "<==>", "%": "mod", "neg": "-"}
    ghost_mark: ClassVar[str] = "ghost "

    @classmethod
    def no_names(cls) -> Names:
        return Names(cls.spell, cls.keywords)

    @staticmethod
    def spell(name: str) -> str:
        return name

    def naming(self, wishes: Iterable[tuple[Hashable, str]]) -> Self:
        return evolve(self, names=self.names.extended(wishes))

    def declaring(self, variables: Iterable[Var]) -> Self:
        """A printer that knows `variables` too. The programmer's have the first choice of names."""
        new = [each for each in dict.fromkeys(map(_shown, variables)) if each not in self.names]
        new.sort(key=lambda each: each.stamp > 0 or each.counts is not None)
        return self.naming((each, each.name + "'" * bool(each.stamp)) for each in new)

    def binding(self, variables: Iterable[Var]) -> Self:
        letters = chain((x for x in "kmnpq" if x not in self.names.taken), repeat("k"))
        return self.naming(zip(variables, letters, strict=False))

    def typed(self, variable: Var) -> str:
        indices = f"[{', '.join('int' for _ in variable.dims)}]" * bool(variable.dims)
        return f"{self.term(variable)}: {indices}{variable.sort}"

    def term(self, term: Term, level: int = 0) -> str:
        """`term`, in parentheses if it binds less tightly than `level`."""
        text, own = self.text(term)
        return text if own >= level else f"({text})"

    def text(self, term: Term) -> Text:
        match term:
            case Lit(value, None):
                return _number(value)
            case Lit(_, str() as name) if term not in self.names:
                return name, ATOM
            case Lit():
                return self.names[term], ATOM
            case Var():
                return self.names[_shown(term)], ATOM
            case Size(dim):
                return f"size({dim})", ATOM
            case Forall():
                variables, claim = prenex(term)
                inner = self.binding(variables)
                binders = ", ".join(map(inner.typed, variables))
                return f"(forall {binders} :: {inner.claim(variables, claim)})", ATOM
            case Fold(op, variable, high, test, body, default):
                inner = self.binding([variable])
                counts = (*between(ZERO, variable, high), *[test] * (test != Lit(True)))
                otherwise = "" if op == "sum" else f" else {self.term(default)}"
                head = f"{op} {inner.typed(variable)} | {inner.term(joined('&&', counts))}"
                return f"({head} :: {inner.term(body)}{otherwise})", ATOM
            case Apply(op, arguments):
                return self._applied(op, arguments)
        raise TypeError(f"not a term: {term!r}")

    def claim(self, variables: tuple[Var, ...], claim: Term) -> str:
        """What follows the binders of a quantifier."""
        return self.term(claim)

    def listed(self, terms: Iterable[Term]) -> str:
        return ", ".join(map(self.term, terms))

    def _applied(self, op: str, arguments: tuple[Term, ...]) -> Text:
        first, *rest = arguments
        sign = self.spellings.get(op, op)
        match op:
            case "select":
                return f"{self.term(first, ATOM)}[{self.listed(rest)}]", ATOM
            case "store":
                change = f"{self.listed(rest[:-1])} := {self.term(rest[-1])}"
                return f"{self.term(first, ATOM)}[{change}]", ATOM
            case "if":
                return "(if {} then {} else {})".format(*map(self.term, arguments)), ATOM
            case "!" | "neg":
                return sign + self.term(first, ATOM), PREFIX
        if (level := _LEVELS.get(op)) is None:
            return f"{op.removesuffix('.real')}({self.listed(arguments)})", ATOM
        chained = level > _LEVELS["="] or (op in ("&&", "||") and getattr(first, "op", "") == op)
        parts = [self.term(first, level + (not chained)), *(self.term(e, level + 1) for e in rest)]
        return f" {sign} ".join(parts), level

    def lines(self, block: Block, indent: str) -> list[str]:
        return [line for statement in block for line in self._statement(statement, indent)]

    def _statement(self, statement: Statement, indent: str, lead: str = "") -> list[str]:
        note = patch_comment(statement.restores, self.invariants)
        inside = indent + "  "
        match statement:
            case Assign(target, None):
                return [f"{indent}havoc {self.term(target)};"]
            case Assign(target, Term() as value):
                mark = self.ghost_mark * bool(target.stamp)
                return [f"{indent}{mark}{self.term(target)} := {self.term(value)};{note}"]
            case Update(target, indices, value):
                cell = self.term(Apply("select", (target, *indices)))
                return [f"{indent}{cell} := {self.term(value)};{note}"]
            case If(test, then, otherwise):
                lines = [
                    f"{indent}{lead}if ({self.term(test)}) {{{note}",
                    *self.lines(then, inside),
                ]
                if len(otherwise) == 1 and isinstance(otherwise[0], If):
                    return lines + self._statement(otherwise[0], indent, "} else ")
                if otherwise:
                    lines += [indent + "} else {", *self.lines(otherwise, inside)]
                return [*lines, indent + "}"]
            case While(test, body, invariants):
                return [
                    f"{indent}while ({self.term(test)}){note}",
                    *(f"{inside}invariant {self.term(fact)};" for fact in invariants),
                    indent + "{",
                    *self.lines(body, inside),
                    indent + "}",
                ]
        raise TypeError(f"not a statement: {statement!r}")


def _shown(variable: Var) -> Var:
    """Loops at one depth never run at once, so their counters are shown as one variable."""
    if variable.counts and (depth := variable.name.removeprefix("i")).isdigit():
        return Var(counter_name(int(depth)), counts="")
    return variable


def _number(value: Scalar) -> Text:
    if (text := literal(value)) is not None:
        return text, PREFIX if value < 0 else ATOM
    above, below = (literal(Fraction(part)) for part in Fraction(value).as_integer_ratio())
    return f"{above} / {below}", _LEVELS["/"]
