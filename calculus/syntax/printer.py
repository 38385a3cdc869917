"""Terms, statements and programs as text."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import Any, NamedTuple

from spydersynth.calculus.language.program import (
    Program,
    element_of,
    expressions_in,
    loops_in,
    unknown_form,
)
from spydersynth.calculus.language.statements import (
    Append,
    Assign,
    Block,
    For,
    If,
    Procedure,
    Put,
    Remove,
    Statement,
    Store,
)
from spydersynth.calculus.language.terms import (
    Collection,
    Expr,
    Idx,
    Iterator,
    Lit,
    Symbol,
    dims_of,
    subterms,
)
from spydersynth.calculus.syntax.formulas import Formulas
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.calculus.syntax.notation import NOTATIONS, Notation
from spydersynth.calculus.syntax.vocabulary import KEYWORDS, Dialect
from spydersynth.calculus.syntax.wording import type_name


@deep_recursion()
def show(term: Any, dialect: str | Notation = "paper") -> str:
    """`term` in the dialect "paper", "prototype" or "math", or in a notation of one's own.

    It is a term, a statement, a block, an assertion or a set of symbols. The rest is left to `str`.
    """
    formulas = Formulas(NOTATIONS[dialect] if isinstance(dialect, str) else dialect)
    match term:
        case Expr():
            return formulas.show(term)
        case Statement():
            return show((term,), dialect)
        case set() | frozenset():
            return "{" + ", ".join(sorted(show(each, dialect) for each in term)) + "}"
        case [*parts] if all(isinstance(each, Statement) for each in parts):
            return "\n".join(Printer(formulas).lines(tuple(parts), "")) or "skip"
        case [*parts] if all(isinstance(each, Expr) for each in parts):
            return "\n".join(map(formulas.show, parts))
    return formulas.name(term) if isinstance(term, Collection | Iterator) else str(term)


@deep_recursion()
def show_program(program: Program) -> str:
    """A whole program in the paper's dialect, without its comments and layout."""
    formulas = formulas_for(program, "paper")
    sections = [
        [f"const {each.name} = {formulas.show(Lit(each.value))};" for each in program.constants],
        [f"data {_typed(symbol)};" for symbol in program.data],
        [formulas.show(invariant.formula) for invariant in program.invariants],
        *(Printer(formulas).procedure(procedure) for procedure in program.procedures),
    ]
    return "\n".join("\n".join(lines) + "\n" for lines in sections if lines)


def formulas_for(program: Program, dialect: Dialect) -> Formulas:
    """A printer that names no iterator like a keyword, or like a constant or data of `program`."""
    names = {each.name for each in (*program.constants, *program.data) if each.name}
    return Formulas(NOTATIONS[dialect], KEYWORDS[dialect] | names)


def patch_comment(restores: Sequence[int], invariants: Sequence[str], opener: str = "//") -> str:
    """The end of a patch's line: the `invariants` that it `restores`, if their names are given."""
    if not (restores and invariants):
        return ""
    names = dict.fromkeys(invariants[number] for number in restores)
    return f"  {opener} restores {'; '.join(names)}"


class Printer(NamedTuple):
    """Prints statements at one place in a program, one level being indented by `step`.

    Given the names of the `invariants`, it says in comments what inserted statements restore.
    A counter that it has to invent gets a name that is not `taken`.
    """

    formulas: Formulas
    step: str = "  "
    invariants: Sequence[str] = ()
    taken: Container[str] = ()

    @property
    def braces(self) -> bool:
        return self.formulas.notation.dialect == "prototype"

    def procedure(self, procedure: Procedure) -> list[str]:
        head = f"procedure {procedure.name}({', '.join(map(_typed, procedure.parameters))}):"
        requires = [f"{self.step}requires {self.formulas.show(e)};" for e in procedure.requires]
        return [head, *requires, *self._body(procedure.body, "")]

    def lines(self, block: Block, indent: str) -> list[str]:
        return [line for statement in block for line in self._statement(statement, indent)]

    def otherwise(self, block: Block, indent: str) -> list[str]:
        """The lines that follow an `if`'s first branch. With braces, they start by closing it."""
        close = "} " if self.braces else ""
        match block:
            case ():
                return [indent + "}"] if self.braces else []
            case (If() as nested,):
                return self._conditional(nested, indent, "} else if" if self.braces else "elif")
        head = indent + close + "else" + self._opener
        return [head, *self._body(block, indent), *self.otherwise((), indent)]

    def inside(self, loop: For) -> Printer:
        """The printer for the body of `loop`. With braces, it names the index if that is used."""
        formulas = self.formulas.inside(loop.bindings)
        if self.braces and (loop.counter or _uses_index(loop)):
            bound = {x.name for each in loops_in((loop,)) for x in each.bindings}
            counter = loop.counter or formulas._replace(reserved=bound).fresh("i", self.taken)
            formulas = formulas.counting(loop.index, counter)
        return self._replace(formulas=formulas)

    def counter(self, loop: For) -> str:
        """Inside `loop`, its ` with i`, or nothing."""
        name = dict(self.formulas.counters).get(loop.index)
        return f" with {name}" if name else ""

    def declaration(self, iterator: Iterator) -> str:
        element = type_name(iterator.root.element, len(iterator.dims))
        return f"{self.formulas.name(iterator)}: {element}"

    @property
    def _opener(self) -> str:
        return " {" if self.braces else ":"

    def _body(self, block: Block, indent: str) -> list[str]:
        if not block and not self.braces:
            return [f"{indent}{self.step}skip;"]
        return self.lines(block, indent + self.step)

    def _statement(self, statement: Statement, indent: str) -> list[str]:
        show, spell = self.formulas.show, self.formulas.notation.spell
        match statement:
            case If():
                return self._conditional(statement, indent, "if")
            case For():
                return self._loop(statement, indent)
            case Put(target, value):
                text = f"{self.formulas.name(target)} {spell('<-')} {show(value)}"
            case Store(cell, value):
                text = f"{show(cell)} {spell('<-')} {show(value)}"
            case Append(columns, values):
                text = f"append {self.formulas.entries(columns, values)}"
            case Remove(cell):
                text = f"remove {show(cell)}"
            case Assign(target, Expr() as value, False):
                text = f"{show(target)} {spell(':=')} {show(value)}"
            case Assign(target, start):
                text = f"let {_typed(target)}" + ("" if start is None else f" = {show(start)}")
            case _:
                raise unknown_form(statement)
        return [f"{indent}{text};{self._comment(statement)}"]

    def _conditional(self, statement: If, indent: str, keyword: str) -> list[str]:
        head = f"{indent}{keyword} ({self.formulas.show(statement.test)}){self._opener}"
        return [
            head + self._comment(statement),
            *self._body(statement.then, indent),
            *self.otherwise(statement.otherwise, indent),
        ]

    def _loop(self, loop: For, indent: str) -> list[str]:
        inner = self.inside(loop)
        if self.braces:
            iterators = ", ".join(map(inner.declaration, loop.bindings))
            collections = ", ".join(inner.formulas.name(each.over) for each in loop.bindings)
            bindings = f"({iterators}){inner.counter(loop)} in ({collections})"
        else:
            bindings = inner.formulas.pairs(loop.bindings) + " reversed" * loop.reversed
        head = f"{indent}for {bindings}{self._opener}{self._comment(loop)}"
        return [head, *inner._body(loop.body, indent), *self.otherwise((), indent)]

    def _comment(self, statement: Statement) -> str:
        return patch_comment(statement.restores, self.invariants)


def _typed(symbol: Symbol) -> str:
    return f"{symbol.name}: {type_name(element_of(symbol), len(dims_of(symbol)))}"


def _uses_index(loop: For) -> bool:
    return any(Idx(loop.bindings[0]) in subterms(each) for each in expressions_in(loop.body))
