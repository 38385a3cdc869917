"""Reading derivations from an untrusted file. They come out well typed, but not yet checked."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from types import NoneType
from typing import Any, TypeVar, get_origin

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion
from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.statements import Block, Resize, Statement
from spydersynth.calculus.language.terms import Collection, Expr, Index, Iterator, Lit, Type
from spydersynth.calculus.syntax.limits import MAX_LITERAL_LENGTH
from spydersynth.proofs.rows import (
    CONTAINERS,
    FORMS,
    MAX_COUNT,
    MAX_DEPTH,
    MAX_FACTS,
    MAX_NESTING,
    MAX_NODES,
    MODIFIERS,
    ROLES,
    TERMS,
    WITNESSES,
    Facts,
    Malformed,
    fields_of,
    item_types,
    origins,
)
from spydersynth.rules.derivation import Derivation, Rejected
from spydersynth.rules.hoare.checker import HOARE_RULES
from spydersynth.rules.hoare.loops import LoopInvariant
from spydersynth.rules.hoare.statements import Proof, Triple
from spydersynth.rules.rule import Rule

Item = TypeVar("Item")

_LITERALS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "bool": ("true|false", "true".__eq__),
    "int": ("-?[0-9]{1,4000}", int),
    "real": ("-?[0-9]{1,4000}(/[1-9][0-9]{0,3999})?", Fraction),
}


def _expect(condition: object, demand: str) -> None:
    if not condition:
        raise Malformed(demand)


def listed(value: object, length: int | None = None) -> list[Any]:
    if not isinstance(value, list) or length not in (None, len(value)):
        raise Malformed("expected a list" if length is None else f"expected a list of {length}")
    return value


def _count(value: Any, below: int = MAX_COUNT) -> int:
    _expect(type(value) is int and 0 <= value < below, f"expected a whole number below {below:,}")
    return int(value)


def name_of(value: object) -> str:
    # Names are quoted in messages, and control characters must not reach the terminal.
    fits = isinstance(value, str) and 0 < len(value) <= 2 * MAX_LITERAL_LENGTH
    _expect(fits and str(value).isprintable(), "expected a name")
    return str(value)


def _among(value: object, choices: Mapping[str, Item], what: str) -> Item:
    _expect(name_of(value) in choices, f"there is no {what} `{value}`")
    return choices[str(value)]


def _scalar(sort: object, text: object) -> Any:
    pattern, value = _among(sort, _LITERALS, "type")
    _expect(isinstance(text, str) and re.fullmatch(pattern, text), "expected a literal")
    return value(str(text))


def _is_table(fields: Mapping[str, Any]) -> bool:
    columns = fields.get("columns", fields["table"])
    paired = len(fields.get("values", columns)) == len(columns) > fields.get("added", 0)
    return paired and set(columns) <= set(fields["table"])


def _each(rows: object, where: str, read: Callable[[Any], object]) -> None:
    for number, row in enumerate(listed(rows)):
        try:
            read(row)
        except Malformed as error:
            raise Malformed(f"{where} {number}: {error}") from None


class Reader:
    """The tables of a file about `program`. Every method raises `Malformed`.

    `assumed` has the rules that the file says it assumes, or is None if its version has no say. A
    step of a rule that it omits is `Rejected`.
    """

    def __init__(
        self,
        program: Program,
        terms: object,
        assertions: object,
        assumed: Mapping[str, Rule] | None,
    ) -> None:
        self._assumed = assumed
        self._collections = {s.name: s for s in program.data if isinstance(s, Collection)}
        self._origins = origins(program)
        self._terms: list[Any] = []
        self._extents: list[tuple[int, int]] = []  # the nodes and the depth of each term
        self._parts: list[int] = []  # the rows that the present one has referred to
        self._nodes = self._facts = 0
        self._assertions: list[Assertion] = []
        _each(terms, "term", self._add_term)
        _each(assertions, "assertion", self._add_assertion)

    def proof(self, steps: object, procedure: str) -> Proof:
        stack: list[Proof] = []

        def push(row: object) -> None:
            name, premises, pre, block, post, fixed, witness = listed(row, 7)
            rule = self._rule(name_of(name))
            kind = WITNESSES.get(name)
            _expect(kind is not NoneType or witness is None, "the rule takes no witness")
            witness = self._field(witness, kind) if kind else self._value(witness, MAX_NESTING)
            block = self._field(block, Block)
            triple = Triple(self._assertion(pre), block, self._assertion(post), _count(fixed))
            first = len(stack) - _count(premises, len(stack) + 1)
            stack[first:] = [Derivation(rule, triple, tuple(stack[first:]), witness)]

        _each(steps, f"`{procedure}`, step", push)
        _expect(len(stack) == 1, "the steps must make up one derivation")
        return stack[0]

    def _rule(self, name: str) -> Rule:
        if name in HOARE_RULES or self._assumed is None:
            return _among(name, HOARE_RULES, "rule")
        if name not in self._assumed:
            raise Rejected("Trust", f'its steps use the rule `{name}`, which its "assumes" omits')
        return self._assumed[name]

    def _value(self, value: object, room: int) -> Any:
        match value:
            case None:
                return None
            case ["str", text]:
                return text if text == "" else name_of(text)
            case ["term", number]:
                term = self._field(number, TERMS)
                self._spend(self._extents[_count(number)][0])
                return term
            case [str(tag), *members] if tag in CONTAINERS:
                _expect(room, f"a witness may nest at most {MAX_NESTING} deep")
                self._spend(len(members))
                try:
                    return CONTAINERS[tag](self._value(each, room - 1) for each in members)
                except TypeError:
                    raise Malformed("a set cannot hold a list or a set") from None
        return _scalar(*listed(value, 2))

    def _spend(self, nodes: int) -> None:
        self._nodes += nodes
        _expect(self._nodes <= MAX_NODES, f"terms may unfold to at most {MAX_NODES:,} nodes in all")

    def _assertion(self, number: object) -> Assertion:
        return self._assertions[_count(number, len(self._assertions))]

    def _add_assertion(self, pieces: object) -> None:
        before = self._assertions[-1] if self._assertions else ()
        facts: list[Expr] = []
        for piece in listed(pieces):
            if isinstance(piece, list):
                start, stop = (_count(end, len(before) + 1) for end in listed(piece, 2))
                stretch = before[start:stop]
            else:
                stretch = (self._field(piece, Expr),)
                _expect(stretch[0].type is Type.BOOL, "a fact must be a bool")
            self._facts += len(stretch)
            _expect(self._facts <= MAX_FACTS, f"there may be at most {MAX_FACTS:,} facts in all")
            facts += stretch
        self._assertions.append(tuple(facts))

    def _add_term(self, row: object) -> None:
        self._parts.clear()
        _expect(listed(row), "expected a tag")
        tag, *fields = listed(row)
        term = self._build(name_of(tag), fields)
        parts = [self._extents[number] for number in self._parts]
        own = 1 + len(fields[1]) // 16 if isinstance(term, Lit) else 1
        nodes = own + sum(nodes for nodes, _ in parts)
        depth = 1 + max((depth for _, depth in parts), default=0)
        _expect(depth <= MAX_DEPTH, f"terms may nest at most {MAX_DEPTH:,} deep")
        self._spend(nodes)
        if isinstance(term, Iterator):
            _expect(term.over.dims[:1] == (term.index.dim,), f"this `{tag}` is ill typed")
        if isinstance(term, Expr):  # row by row, since from 3.12 on Python's C stack is short
            _expect(term.well_formed, f"this `{tag}` is ill typed")
            _ = hash(term), term.free, term.indices, term.quantified, term.shaped, term.linear
            _ = term.aggregated
        self._terms.append(term)
        self._extents.append((nodes, depth))

    def _build(self, tag: str, fields: list[Any]) -> object:
        match tag:
            case "literal":
                sort, text, name = listed(fields, 3)
                return Lit(_scalar(sort, text), None if name is None else name_of(name))
            case "collection":
                name, stamp = listed(fields, 2)
                return evolve(_among(name, self._collections, "collection"), stamp=_count(stamp))
            case "index":
                role, number, name, depth = listed(fields, 4)
                dims = _among(name, self._collections, "collection").dims
                letters = _among(role, ROLES, "index of the role")
                return Index(f"{letters}{_count(number)}", dims[_count(depth, len(dims))])
        if tag in MODIFIERS:
            base, name, kind = MODIFIERS[tag]
            row, value = listed(fields, 2)
            return evolve(self._field(row, base), **{name: self._field(value, kind)})
        form = _among(tag, FORMS, "form")
        place = {}
        if issubclass(form, Statement) and fields and (origin := fields.pop()) is not None:
            place["pos"] = self._origins[_count(origin, len(self._origins))].pos
        values = self._fields(fields, fields_of(form))
        _expect(values.get("bindings", True), "expected at least one binding")
        if issubclass(form, Resize):
            _expect(
                _is_table(values), "expected a value for each column, and a table that has them"
            )
        try:
            return form(**values, **place)
        except ValueError as error:
            raise Malformed(str(error)) from None

    def _fields(self, values: object, kinds: Mapping[str, Any]) -> dict[str, Any]:
        pairs = zip(kinds.items(), listed(values, len(kinds)), strict=True)
        return {name: self._field(value, kind, name) for (name, kind), value in pairs}

    def _field(self, value: object, kind: Any, name: str = "") -> Any:
        """`value` as the type `kind`, in which a term is the number of its row."""
        if kind is Facts:
            return self._assertion(value)
        if kind is LoopInvariant:
            return LoopInvariant(**self._fields(value, fields_of(kind)))
        if get_origin(kind) is tuple:
            kinds = item_types(kind, len(listed(value)))
            return tuple(map(self._field, listed(value, len(kinds)), kinds))
        if kind is str:
            return name_of(value)
        if kind is int:
            ahead = name == "back" and type(value) is int and value < 0
            return -_count(-value) if ahead else _count(value)  # type: ignore[operator]
        if kind is bool:
            _expect(isinstance(value, bool), "expected true or false")
            return value
        if kind is Type:
            return _among(value, {each.value: each for each in Type}, "type")
        if value is None and isinstance(None, kind):
            return None
        self._parts.append(_count(value, len(self._terms)))
        term = self._terms[self._parts[-1]]
        _expect(isinstance(term, kind), f"term {value} is of the wrong form")
        return term
