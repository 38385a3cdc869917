"""A whole program as a Python module that needs only the standard library."""

from __future__ import annotations

import inspect
import keyword
import unicodedata
from collections import defaultdict
from collections.abc import Hashable

from attrs import evolve

from spydersynth.calculus.language.program import Program, element_of, unset_locals, writes_in
from spydersynth.calculus.language.source import Diagnostic, InputError
from spydersynth.calculus.language.statements import Assign, Procedure
from spydersynth.calculus.language.table_forms import table_forms
from spydersynth.calculus.language.terms import ZERO, Symbol, Type, Var, dims_of
from spydersynth.calculus.syntax.printer import show
from spydersynth.emit import python_support
from spydersynth.emit.python_code import Code, Given, constant
from spydersynth.imparray.names import Names

_HEAD = '''\
"""Emitted by spydersynth. `State` holds a program's data, and its methods are the procedures."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any'''

_SUPPORT = {
    name: each
    for name, each in vars(python_support).items()
    if name.startswith("_") and not name.startswith("__")
}
_KINDS = {Type.INT: "int", Type.BOOL: "bool", Type.REAL: "Fraction"}
_TYPES = frozenset({*keyword.kwlist, *_KINDS.values(), "list", "str", "self"})
_MEMBERS = _TYPES | {"broken", "mro"}  # `dataclass` would take the class's `mro` for a default
_GLOBALS = _TYPES | {
    *_SUPPORT,
    *("Any", "State", "TypeError", "ValueError", "dataclass", "invariants"),
    *("abs", "all", "float", "isinstance", "len", "range", "type"),
}
_FOR_TABLES = frozenset({"any", "max", "min", "reversed", "row", "sum"})


def python_module(program: Program) -> str:
    """Raises `InputError` if `program` is nested more deeply than Python allows."""
    members = Names(_spell, _MEMBERS).extended((each, each.name) for each in program.data)
    members = members.extended((each.name, each.name) for each in program.procedures)
    taken = _GLOBALS | _FOR_TABLES if any(table_forms(program)) else _GLOBALS
    names = Names(_spell, taken).extended((c, c.name or "") for c in program.constants)
    code = Code(members, names, [invariant.name for invariant in program.invariants])
    parts = [
        ['"""The data. They are copied, and must satisfy the invariants."""'],
        [f"{members[symbol]}: {_annotation(symbol)}" for symbol in program.data],
        _constructor(program, code),
        _broken(program, code),
        *(_method(procedure, code) for procedure in program.procedures),
    ]
    body = "\n\n".join("\n".join(f"    {line}" for line in part) for part in parts if part)
    constants = "\n".join(f"{names[each]} = {constant(each.value)}" for each in program.constants)
    support = [inspect.getsource(f).rstrip() for name, f in _SUPPORT.items() if f"{name}(" in body]
    head = f"{_HEAD}\n\n{constants}".rstrip()
    text = "\n\n\n".join([head, f"@dataclass\nclass State:\n{body}", *support]) + "\n"
    try:
        compile(text, "<emitted>", "exec", dont_inherit=True)
    except (SyntaxError, RecursionError, MemoryError) as error:
        message = f"the program is nested too deeply for Python: {getattr(error, 'msg', error)}"
        raise InputError(Diagnostic("error", message, program.source)) from None
    return text


def _spell(name: str) -> str:
    """`name` as Python reads it, without the two underscores that a class would mangle."""
    letters = unicodedata.normalize("NFKC", name)
    legal = "".join(each if f"_{each}".isidentifier() else "_" for each in letters)
    return legal if legal.isidentifier() and not legal.startswith("__") else f"v{legal}"


def _shape(symbol: Symbol) -> tuple[str, int]:
    return _KINDS[element_of(symbol)], len(dims_of(symbol))


def _annotation(symbol: Symbol) -> str:
    kind, depth = _shape(symbol)
    return "list[" * depth + kind + "]" * depth


def _converted(place: str, symbol: Symbol) -> str:
    kind, depth = _shape(symbol)
    return f"    {place} = _exact({place}, {kind}{f', {depth}' * bool(depth)})"


def _constructor(program: Program, code: Code) -> list[str]:
    lines = [_converted(code.place(symbol), symbol) for symbol in program.data]
    zipped: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for symbol in program.data:
        for depth, dim in enumerate(dims_of(symbol)):
            lists = "*" * bool(depth) + code.place(symbol)
            for _ in range(depth - 1):
                lists = f"*(row for rows in {lists[1:]} for row in rows)"
            zipped[dim].append(("the rows of " * depth + code.members[symbol], lists))
    for what, lists_of in (zip(*group, strict=True) for group in zipped.values()):
        if len(lists_of) > 1 or lists_of[0].startswith("*"):
            lines.append(f"    _same_size({', '.join(what)!r}, {', '.join(lists_of)})")
    return [
        "def __post_init__(self) -> None:",
        *lines,
        "    if broken := self.broken():",
        """        raise ValueError("the data break " + "; ".join(broken))""",
    ]


def _broken(program: Program, code: Code) -> list[str]:
    return [
        "def broken(self) -> list[str]:",
        '    """The invariants that do not hold."""',
        "    invariants: list[tuple[str, bool]] = [",
        *(f"        ({i.name!r}, {code.expression(i.formula)})," for i in program.invariants),
        "    ]",
        "    return [name for name, holds in invariants if not holds]",
    ]


def _method(procedure: Procedure, outer: Code) -> list[str]:
    writes = [write for write in writes_in(procedure.body) if isinstance(write, Assign)]
    changed = {write.target for write in writes if write.value is not None}
    unset = unset_locals(procedure.body)
    optional: dict[Hashable, Var] = {Given(v) if v in changed else v: v for v in unset}
    arguments: dict[Hashable, Var] = {**{p: p for p in procedure.parameters}, **optional}
    local = {write.target: write.target for write in writes if write.declares}
    names = outer.names.extended((thing, v.name) for thing, v in (arguments | local).items())
    code = evolve(outer, names=names)

    signature = ["self"] + [
        f"{names[thing]}: {_annotation(v)}" + f" = {constant(ZERO[v.type])}" * (thing in optional)
        for thing, v in arguments.items()
    ]
    lines = [f"def {code.members[procedure.name]}({', '.join(signature)}) -> None:"]
    for thing, variable in arguments.items():  # a call would cost more than most patches do
        lines += [f"    if type({names[thing]}) is not {_annotation(variable)}:"]
        lines += ["    " + _converted(names[thing], variable)]
    for clause in procedure.requires:
        message = f"{procedure.name} requires {show(clause)}"
        lines += [
            f"    if not ({code.expression(clause)}):",
            f"        raise ValueError({message!r})",
        ]
    return lines + code.lines(procedure.body, "    ")
