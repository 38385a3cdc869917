"""What sets a specimen apart from others. A rule may have overlooked any of it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from itertools import combinations

from spydersynth.calculus.language.program import Assign, For, If, Put
from spydersynth.calculus.language.terms import (
    Binary,
    Expr,
    Prev,
    Subscript,
    Symbol,
    Val,
    Var,
    root_of,
)
from spydersynth.lab.study.specimen import BLOCK, Specimen
from spydersynth.lab.study.trees import Path

SHALLOW = 4
"""Down to this depth, which is where rules look, a node's very place in the code counts too."""


def forms(specimen: Specimen, *, code_only: bool) -> list[Hashable]:
    """The kinds of node in each part, with their types, or how deep in loops they lie."""
    found: dict[Hashable, None] = {(len(specimen.loops), specimen.fixed): None}
    for path, node, scope in specimen.sites:
        if path[0] == BLOCK or not code_only:
            kind = node.op if isinstance(node, Binary) else type(node).__name__
            detail = (node.type, node.newest > 0) if isinstance(node, Expr) else len(scope)
            found[path[0], kind, detail] = None
            if path[0] == BLOCK and len(path) <= SHALLOW:
                found[path, kind, detail] = None
    return list(found)


def dependences(specimen: Specimen) -> list[Hashable]:
    """For each two uses of a symbol, of which one is a write: how and where each uses it."""
    places: dict[Path, str] = {(): ""}
    writes: set[Path] = set()
    uses: dict[Symbol, list[tuple[bool, str, str]]] = defaultdict(list)
    for path, node, _ in specimen.sites:
        if path[0] != BLOCK:
            continue
        place = places[path[:-1]]
        places[path] = place + _step(path, node)
        if isinstance(node, Assign | Put):
            writes.add((*path, 0))
        elif isinstance(node, Var):
            uses[node].append((path in writes, "scalar", place))
        elif isinstance(node, Val | Prev | Subscript):
            over = node.over if isinstance(node, Subscript) else node.iterator
            how = type(node).__name__ + " outside" * (over in specimen.scope)
            uses[root_of(over)].append((path in writes, how, place))
    pairs = (pair for each in uses.values() for pair in combinations(each, 2))
    return list(dict.fromkeys(pair for pair in pairs if pair[0][0] or pair[1][0]))


def _step(path: Path, node: object) -> str:
    """What `node` adds to the place of its children: which statement, branch or loop it is."""
    if isinstance(node, tuple):
        return "else" * (path[-1] == 2)
    first = str(min(path[-1], 2)) * (len(path) == 2)
    return first + type(node).__name__ * isinstance(node, If | For)
