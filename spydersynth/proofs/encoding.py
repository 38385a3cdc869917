"""Writing a proof file. Each term and each stretch of facts stands once in its tables."""

from __future__ import annotations

import json
from contextlib import suppress
from fractions import Fraction
from itertools import compress, count
from operator import ne
from string import digits
from types import NoneType
from typing import Any, get_origin

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion
from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.language.statements import Statement
from spydersynth.calculus.language.table_forms import table_forms
from spydersynth.calculus.language.terms import Collection, Index, Lit, Type
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.calculus.syntax.notation import spelt
from spydersynth.proofs.decoding import Reader
from spydersynth.proofs.proof_file import FORMAT, digest
from spydersynth.proofs.rows import (
    CONTAINERS,
    FORMS,
    MAX_NESTING,
    MODIFIERS,
    OF_TABLES,
    ROLES,
    TERMS,
    WITNESSES,
    Facts,
    Malformed,
    fields_of,
    item_types,
    origins,
)
from spydersynth.results.outcomes import Result
from spydersynth.rules.hoare.loops import LoopInvariant
from spydersynth.rules.hoare.statements import Proof

_TAGS = {form: tag for tag, form in FORMS.items()}
_ROLES = {letters: role for role, letters in ROLES.items()}


@deep_recursion()
def dumps(result: Result) -> str:
    """The proofs of those procedures of `result` that have passed the checker, as JSON.

    Raises `InputError` if a trusted rule has a witness that a file cannot hold.
    """
    try:
        document = _document(result)
        if document.get("assumes"):
            _read_back(document, result)
    except Malformed as error:
        raise InputError(f"error: the proof cannot be saved: {error}") from None
    return _laid_out(document | {"digest": digest(document)}) + "\n"


def _document(result: Result) -> dict[str, Any]:
    tables = Tables(result.program)
    proofs = {each.name: tables.steps(each.proof) for each in result.outcomes if each.proof}
    assumes = sorted({name for each in result.outcomes for name in each.assumes})
    tabular = any(table_forms(result.program)) or any(row[0] in OF_TABLES for row in tables.terms)
    version = 3 if tabular else 2 if assumes else 1
    return {
        "format": FORMAT,
        "version": version,
        "digest": "",
        **({"assumes": assumes} if version > 1 else {}),
        "frame": result.frame,
        "source": result.program.source.text,
        "patched": result.text,
        "terms": list(tables.terms),
        "assertions": tables.assertions,
        "proofs": proofs,
    }


def _read_back(document: dict[str, Any], result: Result) -> None:
    """Raises `Malformed` now, where `check` would later: nothing has vetted a user's witness."""
    try:
        saved = json.loads(json.dumps(document))
    except TypeError as error:
        raise Malformed(f"a witness holds an ill-formed term: {error}") from None
    steps = (step for each in result.outcomes if each.proof for step in each.proof.walk())
    rules = {step.rule.name: step.rule for step in steps}
    reader = Reader(result.program, saved["terms"], saved["assertions"], rules)
    for name, rows in saved["proofs"].items():
        reader.proof(rows, name)


def _laid_out(value: object) -> str:
    """JSON in ASCII, with one row of each table on a line."""
    if isinstance(value, dict):
        lines = (f"{json.dumps(key)}: {_laid_out(each)}" for key, each in value.items())
        return "{\n" + ",\n".join(lines) + "\n}"
    if isinstance(value, list):
        return "[\n" + ",\n".join(json.dumps(row, separators=(",", ":")) for row in value) + "\n]"
    return json.dumps(value)


class Tables:
    """`terms` and `assertions` grow as the `steps` of proofs are asked for."""

    def __init__(self, program: Program) -> None:
        self.terms: dict[tuple[Any, ...], int] = {}
        self.assertions: list[list[int | list[int]]] = []
        self._origins = {each.pos: number for number, each in enumerate(origins(program))}
        self._dimensions = {
            dim: (symbol.name, depth)
            for symbol in reversed(program.data)
            if isinstance(symbol, Collection)
            for depth, dim in enumerate(symbol.dims)
        }
        # By identity, since equal terms may differ in their names.
        self._seen: dict[int, int] = {}
        self._alive: list[object] = []  # so that no identity is used again
        self._lists: dict[tuple[int, ...], int] = {}
        self._latest: tuple[int, ...] = ()

    def steps(self, proof: Proof) -> list[list[Any]]:
        """The steps of `proof`, each after its premises. Raises `Malformed`."""
        found = []
        stack: list[tuple[Proof, int | None]] = [(proof, None)]
        while stack:
            step, pre = stack.pop()
            triple = step.conclusion
            if pre is None:  # so assertions come in program order, each much like the one before
                stack.append((step, self._assertion(triple.pre)))
                stack += [(premise, None) for premise in reversed(step.premises)]
                continue
            block, post = [self._term(each) for each in triple.block], self._assertion(triple.post)
            name, witness = step.rule.name, self._witness(step)
            found.append([name, len(step.premises), pre, block, post, triple.fixed, witness])
        return found

    def _witness(self, step: Proof) -> Any:
        if kind := WITNESSES.get(step.rule.name):
            return None if kind is NoneType else self._field(step.witness, kind)
        try:
            return self._value(step.witness, MAX_NESTING)
        except Malformed as error:
            raise Malformed(f"a witness of the rule `{step.rule.name}` {error}") from None

    def _value(self, value: Any, room: int) -> list[Any] | None:
        """A user's witness. Its class must match exactly, since a subclass would be lost."""
        kind = type(value)
        if value is None:
            return None
        if kind in (bool, int, Fraction):
            return [Lit(value).type, spelt(value)]
        if kind is str:
            return ["str", value]
        if kind in CONTAINERS.values():
            if not room:
                raise Malformed(f"nests more than {MAX_NESTING} deep")
            members = sorted(value, key=_spelling) if kind in (set, frozenset) else value
            return [kind.__name__, *(self._value(each, room - 1) for each in members)]
        if isinstance(value, TERMS):
            with suppress(AttributeError, LookupError, TypeError, ValueError):
                return ["term", self._term(value)]
            raise Malformed(f"holds an ill-formed {kind.__name__}")
        advice = "use None, bool, int, str, Fraction, terms, statements, tuples, lists and sets"
        raise Malformed(f"holds a value of the class {kind.__name__}: {advice}")

    def _assertion(self, facts: Assertion) -> int:
        if id(facts) not in self._seen:
            numbers = tuple([self._seen.get(id(fact)) or self._term(fact) for fact in facts])
            if numbers not in self._lists:
                self._lists[numbers] = len(self.assertions)
                self.assertions.append(_in_stretches(numbers, self._latest))
                self._latest = numbers
            self._seen[id(facts)] = self._lists[numbers]
            self._alive.append(facts)
        return self._seen[id(facts)]

    def _term(self, term: object) -> int:
        if id(term) not in self._seen:
            row = self._row(term)
            self._seen[id(term)] = self.terms.setdefault(row, len(self.terms))
            self._alive.append(term)
        return self._seen[id(term)]

    def _row(self, term: object) -> tuple[Any, ...]:
        match term:
            case Lit(value, name):
                return ("literal", term.type, spelt(value), name)
            case Collection(name, _, _, stamp):
                return ("collection", name, stamp)
            case Index(name, dim):
                letters = name.rstrip(digits)
                return ("index", _ROLES[letters], int(name[len(letters) :]), *self._dimensions[dim])
        for tag, (form, name, _) in MODIFIERS.items():
            if isinstance(term, form) and (value := getattr(term, name)):
                return (tag, self._term(evolve(term, **{name: type(value)()})), value)  # type: ignore[misc]
        tag = _TAGS[type(term)]
        fields = self._fields(term)
        if isinstance(term, Statement):
            fields.append(self._origins.get(term.pos))
        return (tag, *fields)

    def _fields(self, of: object) -> list[Any]:
        return [self._field(getattr(of, name), kind) for name, kind in fields_of(type(of)).items()]

    def _field(self, value: Any, kind: Any) -> Any:
        if kind is Facts:
            return self._assertion(value)
        if kind is LoopInvariant:
            return self._fields(value)
        if get_origin(kind) is tuple:
            return tuple(map(self._field, value, item_types(kind, len(value))))
        return value if value is None or kind in (str, int, bool, Type) else self._term(value)


def _spelling(member: object) -> str:
    """What the members of a set are sorted by, so that a file does not depend on hashing."""
    if isinstance(member, tuple | frozenset):
        parts = list(map(_spelling, member))
        return (
            f"({','.join(parts)})"
            if isinstance(member, tuple)
            else f"{{{','.join(sorted(parts))}}}"
        )
    return spelt(member) if isinstance(member, int | Fraction) else repr(member)


def _in_stretches(new: tuple[int, ...], old: tuple[int, ...]) -> list[int | list[int]]:
    """`new`, with `[start, stop]` for each long stretch that `old` has too."""
    places = dict(zip(old, count()))
    pieces: list[int | list[int]] = []
    at = 0
    while at < len(new):
        start = places.get(new[at], len(old))
        differences = compress(count(), map(ne, old[start:], new[at:]))
        length = next(differences, min(len(old) - start, len(new) - at))
        pieces.append([start, start + length] if length > 2 else new[at])
        at += length if length > 2 else 1
    return pieces
