"""The file of a saved proof: its keys, its version and its digest."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from spydersynth.proofs.decoding import name_of
from spydersynth.proofs.rows import MAX_BYTES, Malformed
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


def digest(document: Mapping[str, Any]) -> str:
    """A checksum of all else in `document`, whatever its layout. It is no signature."""
    content = {key: value for key, value in document.items() if key != "digest"}
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return f"sha256:{hashlib.sha256(text.encode()).hexdigest()}"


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
