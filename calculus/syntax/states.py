"""States and arguments that come from outside: read, checked against a program, and written."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Collection as Names
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

from spydersynth.calculus.language.program import Program, unset_locals
from spydersynth.calculus.language.source import InputError, Source
from spydersynth.calculus.language.statements import Procedure
from spydersynth.calculus.language.terms import Collection, Scalar, Type, Var
from spydersynth.calculus.semantics.interpreter import Arguments, State, broken
from spydersynth.calculus.syntax.lexer import normalized
from spydersynth.calculus.syntax.limits import MAX_LITERAL_LENGTH, deep_recursion
from spydersynth.calculus.syntax.notation import literal
from spydersynth.calculus.syntax.wording import abridged, counted, suggestion

_NUMBER = re.compile(r"[-+]?(?:[0-9]+/[0-9]+|(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)")
_PASTED = str.maketrans({"\xa0": " ", "\u202f": " ", "−": "-", "“": '"', "”": '"'})
_WANTED = {
    Type.INT: "an int",
    Type.BOOL: "true or false",
    Type.REAL: 'a real, such as 0.5 or "1/3"',
}


def read_state(source: Source, program: Program) -> State:
    """The state that a JSON object describes, if it is a valid one for `program`."""
    try:
        values = json.loads(
            source.text.translate(_PASTED),
            object_pairs_hook=_without_repeats,
            parse_int=_number,
            parse_float=_number,
        )
        return check_state(values, program)
    except json.JSONDecodeError as error:
        cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at").removesuffix(" starting")
        raise source.error(f"this is not JSON: {cause}", source.span(error.pos)) from None
    except RecursionError:
        raise source.error("the lists nest deeper than any collection") from None
    except InputError as error:
        raise source.error(str(error)) from None


def check_state(state: Mapping[str, Any], program: Program) -> State:
    """A copy of `state` with exact values, if it fits `program` and satisfies its invariants."""
    if not isinstance(state, Mapping):
        raise InputError(f"a state maps names to values, but this is {_shown(state)}")
    names = dict.fromkeys(symbol.name for symbol in program.data)
    values = _by_name(state, known=names, required=names, what="the program's data")
    sizes: dict[str, tuple[str, int]] = {}
    checked = {
        symbol.name: _scalar(values[symbol.name], symbol.type, symbol.name)
        if isinstance(symbol, Var)
        else _rows(values[symbol.name], symbol, 0, symbol.name, sizes)
        for symbol in program.data
    }
    with deep_recursion():
        for invariant in broken(program, checked):
            place = f" ({program.source.name}, line {invariant.pos.line})" if invariant.pos else ""
            raise InputError(f"the state breaks the invariant `{invariant.name}`{place}")
    return checked


def read_arguments(pairs: Iterable[str], procedure: Procedure) -> Arguments:
    """The arguments that texts of the form `name=value` give to `procedure`."""
    values: list[tuple[str, Any]] = []
    for pair in pairs:
        name, equals, text = (part.strip() for part in pair.translate(_PASTED).partition("="))
        if not (name and equals):
            raise InputError(f"an argument is written `name=value`, not `{abridged(pair)}`")
        values.append((name, _typed(text)))
    return check_arguments(_without_repeats(values), procedure)


def _typed(text: str) -> Any:
    """The value or the list that `text` spells. A number is left for its type to read."""
    if text[:1] + text[-1:] == "[]":
        return [_typed(each.strip()) for each in text[1:-1].split(",") if text[1:-1].strip()]
    return {"true": True, "false": False}.get(text.lower(), text.strip("\"'"))


def check_arguments(arguments: Mapping[str, Any], procedure: Procedure) -> Arguments:
    """Exact values for all parameters, and for any of the locals declared without a value."""
    parameters = {each.name: each.type for each in procedure.parameters}
    unset: dict[str, set[Type]] = defaultdict(set)
    for local in unset_locals(procedure.body):
        unset[local.name].add(local.type)
    what = f"the arguments of `{procedure.name}`"
    values = _by_name(arguments, known={*parameters, *unset}, required=parameters, what=what)
    return {n: _scalar(values[n], sort, n) for n, sort in parameters.items()} | {
        n: _local(values[n], sorts, n) for n, sorts in unset.items() if n in values
    }


def _local(value: Any, sorts: set[Type], name: str) -> Any:
    """`value`, or each of a list, as the narrowest of the types that locals of this name have."""

    def fitted(value: Any) -> Scalar:
        *narrower, widest = (sort for sort in (Type.BOOL, Type.INT, Type.REAL) if sort in sorts)
        for sort in narrower:
            with suppress(InputError):
                return _scalar(value, sort, name)
        return _scalar(value, widest, name)

    return list(map(fitted, value)) if isinstance(value, list | tuple) else fitted(value)


def dump_state(state: Mapping[str, Any]) -> str:
    """JSON, one name to a line. A real that no decimal equals is a string such as "1/3"."""
    lines = [
        f"  {json.dumps(name, ensure_ascii=False)}: {dump_value(state[name])}" for name in state
    ]
    return "{\n" + ",\n".join(lines) + "\n}" if lines else "{}"


def dump_value(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(dump_value, value))}]"
    return literal(value) or f'"{literal(value.numerator)}/{literal(value.denominator)}"'


def _without_repeats(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in pairs:
        if (name := normalized(name)) in values:
            raise InputError(f"`{abridged(name)}` is given twice")
        values[name] = value
    return values


def _by_name(
    given: Mapping[str, Any], *, known: Names[str], required: Iterable[str], what: str
) -> dict[str, Any]:
    values = _without_repeats((str(name), value) for name, value in given.items())
    for name in values:
        if name not in known:
            raise InputError(f"`{abridged(name)}` is not among {what}{suggestion(name, known)}")
    if missing := [f"`{name}`" for name in required if name not in values]:
        raise InputError(f"no value for {abridged(', '.join(missing), 200)}, among {what}")
    return values


def _rows(
    value: Any, collection: Collection, depth: int, place: str, sizes: dict[str, tuple[str, int]]
) -> Any:
    """Check the part of `collection` at `place`. `sizes` holds each dimension's first list."""
    if depth == len(collection.dims):
        return _scalar(value, collection.element, place)
    if not isinstance(value, list | tuple):
        raise InputError(f"`{place}` must be a list, not {_shown(value)}")
    other, size = sizes.setdefault(collection.dims[depth], (place, len(value)))
    if size != len(value):
        same = other.startswith(collection.name + "[")
        reason = "collections are rectangular" if same else "the program zips them"
        found = f"`{place}` has {counted(len(value), 'element')} and `{other}` has {size}"
        raise InputError(f"{found}, but {reason}")
    return [_rows(v, collection, depth + 1, f"{place}[{i}]", sizes) for i, v in enumerate(value)]


def _scalar(value: Any, sort: Type, place: str) -> Scalar:
    if isinstance(value, bool):
        if sort is Type.BOOL:
            return value
    elif sort is not Type.BOOL:
        # A float stands for the decimal that it prints as: 0.1 is one tenth.
        written = isinstance(value, float | Decimal | str) and _NUMBER.fullmatch(str(value))
        number = _number(str(value)) if written else value
        if isinstance(number, Rational):
            exact = Fraction(int(number.numerator), int(number.denominator))
            if sort is Type.REAL:
                return exact
            if exact.denominator == 1:
                return exact.numerator
    raise InputError(f"`{place}` must be {_WANTED[sort]}, not {_shown(value)}")


def _number(text: str) -> int | Fraction:
    exponent = text.lower().partition("e")[2] or "0"
    if len(text) > MAX_LITERAL_LENGTH or abs(int(exponent)) > MAX_LITERAL_LENGTH:
        raise InputError(
            f"a number may have at most {MAX_LITERAL_LENGTH:,} digits: {abridged(text)}"
        )
    try:
        return int(text) if text.lstrip("+-").isdigit() else Fraction(text)
    except ZeroDivisionError:
        raise InputError(f"{abridged(text)} divides by zero") from None


def _shown(value: Any) -> str:
    match value:
        case None:
            return "null"
        case list() | tuple():
            return "a list"
        case Mapping():
            return "an object"
        case int() | Fraction():
            return abridged(dump_value(value))
    return abridged(json.dumps(value) if isinstance(value, str | float) else repr(value))
