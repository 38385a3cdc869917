"""The file of a saved proof: its JSON text, its version and its digest."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.evidence.encoding import Tables
from spydersynth.evidence.forms import MAX_BYTES, Malformed
from spydersynth.results import Result

FORMAT = "spydersynth proof"
VERSION = 1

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


@deep_recursion()
def dumps(result: Result) -> str:
    """The proofs of those procedures of `result` that have passed the checker, as JSON."""
    tables = Tables(result.program)
    proofs = {each.name: tables.steps(each.proof) for each in result.outcomes if each.proof}
    document = {
        "format": FORMAT,
        "version": VERSION,
        "digest": "",
        "frame": result.frame,
        "source": result.program.source.text,
        "patched": result.text,
        "terms": list(tables.terms),
        "assertions": tables.assertions,
        "proofs": proofs,
    }
    return _laid_out(document | {"digest": digest(document)}) + "\n"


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
    if type(version := document.get("version")) is int and version != VERSION:
        raise Malformed(f"it has version {version}, and this spydersynth reads version {VERSION}")
    for key, kind in _KEYS.items():
        if type(document.get(key)) is not kind:
            raise Malformed(f'"{key}" is missing, or of the wrong kind')
    if document.keys() - _KEYS.keys():
        raise Malformed(f"it has a key that version {VERSION} has not")
    if document["frame"] not in ("block", "procedure"):
        raise Malformed('"frame" must be "block" or "procedure"')
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # Otherwise a person might read one source, and the checker another.
    if len(members := dict(pairs)) < len(pairs):
        raise Malformed("a key is given twice")
    return members
