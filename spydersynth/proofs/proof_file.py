"""The file of a saved proof: its JSON text, its version and its digest."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.language.table_forms import table_forms
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.proofs.decoding import Reader, name_of
from spydersynth.proofs.encoding import Tables
from spydersynth.proofs.rows import MAX_BYTES, OF_TABLES, Malformed
from spydersynth.results.outcomes import Result
from spydersynth.rules.hoare.checker import HOARE_RULES

FORMAT = "spydersynth proof"

_KEYS: Mapping[str, type] = {
    "format": str,
    "version": int,
    "digest": str,
    "frame": str,
    "source": str,
    "patched": str,
    "terms": list,
    "assertions": list,
    "proofs": dict,
}
_VERSIONS = {1: _KEYS, 2: {**_KEYS, "assumes": list}, 3: {**_KEYS, "assumes": list}}
"""A proof has the lowest that will do: 2 if it assumes a rule, and 3 for the forms of tables."""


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


def digest(document: Mapping[str, Any]) -> str:
    """A checksum of all else in `document`, whatever its layout. It is no signature."""
    content = {key: value for key, value in document.items() if key != "digest"}
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return f"sha256:{hashlib.sha256(text.encode()).hexdigest()}"


def _laid_out(value: object) -> str:
    """JSON in ASCII, with one row of each table on a line."""
    if isinstance(value, dict):
        lines = (f"{json.dumps(key)}: {_laid_out(each)}" for key, each in value.items())
        return "{\n" + ",\n".join(lines) + "\n}"
    if isinstance(value, list):
        return "[\n" + ",\n".join(json.dumps(row, separators=(",", ":")) for row in value) + "\n]"
    return json.dumps(value)


def document_in(data: bytes) -> dict[str, Any]:
    """The JSON of a proof file, with the keys of its version. Raises `Malformed`."""
    if len(data) > MAX_BYTES:
        raise Malformed(f"it may have at most {MAX_BYTES:,} bytes")
    try:
        document = json.loads(data, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise Malformed(f"no JSON at line {error.lineno}, column {error.colno}") from None
    except (ValueError, RecursionError):
        raise Malformed("it is not JSON text of ordinary depth and numbers") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise Malformed(f'it lacks "format": "{FORMAT}"')
    if type(version := document.get("version")) is not int:
        raise Malformed('"version" is missing, or of the wrong kind')
    if version not in _VERSIONS:
        raise Malformed(f"it has version {version}, and this spydersynth reads versions 1 to 3")
    for key, kind in _VERSIONS[version].items():
        if type(document.get(key)) is not kind:
            raise Malformed(f'"{key}" is missing, or of the wrong kind')
    if document.keys() - _VERSIONS[version].keys():
        raise Malformed(f"it has a key that version {version} has not")
    if any(name_of(name) in HOARE_RULES for name in document.get("assumes", ())):
        raise Malformed('"assumes" names a built-in rule')
    if document["frame"] not in ("block", "procedure"):
        raise Malformed('"frame" must be "block" or "procedure"')
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # Otherwise a person might read one source, and the checker another.
    if len(members := dict(pairs)) < len(pairs):
        raise Malformed("a key is given twice")
    return members
