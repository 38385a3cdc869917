"""A strategy's searches as lines of JSON, and the strategy that follows them again.

A move is identified by its goal and option, not by its place in the file, so a replay can skip one
that a better bound has pruned.
"""

from __future__ import annotations

import json
import math
import os
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from spydersynth.api.job import Job
from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.calculus.syntax.printer import show
from spydersynth.results.outcomes import Outcome, Result
from spydersynth.rules.completion.judgment import Completion
from spydersynth.search.engine.graph import Move, Node, Status
from spydersynth.search.engine.search import Search
from spydersynth.system.output import write_files

FORMAT, VERSION = "spydersynth search", 1

_ALIKE = {"inference", "patterns"}  # these guessers differ only where no strategy is used
_FLAGS = {"objective": "minimize"}
_NEEDED: dict[str, dict[str, Any]] = {
    "search": {"procedure": str, "trail": list},
    "move": {"id": int, "key": str},
    "outcome": {"procedure": str, "patched": str | None},
}
"""What a replay reads of each kind of line."""


@deep_recursion()
def write(path: str | os.PathLike[str], job: Job, result: Result, replayed: object) -> None:
    heading = {"format": FORMAT, "version": VERSION, "file": job.program.source.name}
    lines = [{**heading, "strategy": job.chosen.names["strategy"], **_conditions(job)}]
    for task, outcome in zip(job.tasks, result.outcomes, strict=True):
        task.phases.solver.deadline = math.inf  # the features call it, mostly for cached answers
        for search in task.phases.explored:
            lines += _lines(search, outcome)
        ending = {"kind": "outcome", "procedure": outcome.name, "verdict": outcome.verdict}
        lines.append({**ending, "cost": outcome.cost, "patched": _patched(outcome)})
    text = "".join(json.dumps(line) + "\n" for line in lines)
    files = [name.rpartition(":")[0] for name in job.chosen.names.values()]
    write_files({Path(path): text.encode()}, [job.program.source.name, str(replayed), *files])


def _conditions(job: Job) -> dict[str, Any]:
    """What a replay must share with its recording."""
    names = job.chosen.names
    return {
        "program": _digest(repr(job.program)),
        **{kind: names.get(kind) for kind in ("synthesizer", "guesser", "calculus", "objective")},
        "frame": job.frame,
    }


def _lines(search: Search, outcome: Outcome) -> Iterator[dict[str, Any]]:
    ids, key = {move: number for number, move in enumerate(search.moves)}, _keys()
    nodes = {node: n for n, node in enumerate(dict.fromkeys(move.node for move in search.moves))}
    steps = search.derivation.walk() if search.derivation else ()
    used = {search.authors[step] for step in steps}
    yield {
        "kind": "search",
        "procedure": outcome.name,
        "overwrites": search.goal.setting.overwrites,
        "trail": [move and ids[move] for move in search.trail],
    }
    for move, number in ids.items():
        yield {
            "kind": "move",
            "id": number,
            "parent": move.parent and ids[move.parent],
            "goal": nodes[move.node],
            "rule": move.rule.name,
            "label": move.option.label,
            "key": key(move),
            "features": move.features,
            "step": move.number,
            "outcome": _outcome(move, search),
            "reason": move.reason,
            "used": move in used,
        }


def _outcome(move: Move, search: Search) -> str:
    if move.number is None:
        return "pruned" if move.bound >= search.cost else "untried"
    return "unfinished" if move.status is Status.OPEN else move.status


def _patched(outcome: Outcome) -> str | None:
    return show(outcome.patched.body) if outcome.patched else None


def _keys() -> Callable[[Move], str]:
    """A function that gives a move a name, which is the same in every process."""
    goal_key = cache(_goal_key)
    return lambda move: _digest(f"{goal_key(move.node)} {move} {move.rank}")


def _goal_key(node: Node) -> str:
    if not isinstance(goal := node.goal, Completion):
        return str(goal)
    parts = (goal.md, goal.pre, goal.block, goal.post, goal.hopes, goal.written, goal.spared)
    return _digest(str([goal.at and goal.at.start, goal.boundary, *map(show, parts)]))


def _digest(text: str) -> str:
    return sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]


class Recording:
    """The strategy that does what the file at `path` says. Raises `InputError` for a bad file."""

    name = "replay"

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = os.fspath(path)
        self._trails: dict[str, deque[list[str | None]]] = defaultdict(deque)
        self._outcomes: dict[str, tuple[int, str | None, object]] = {}
        self._cut_short: set[str] = set()
        try:
            data = Path(path).read_bytes()
            text = data.decode(json.detect_encoding(data), "replace")
            heading, *lines = text.splitlines() or [""]
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"{self._path}: error: cannot read: {cause}") from None
        self._heading = self._object(heading, 1)
        if self._heading.get("format") != FORMAT:
            raise self._fault(1, "this is no recording of a search")
        if (version := self._heading.get("version")) != VERSION:
            raise self._fault(1, f"it has version {version!r}, and this release reads {VERSION}")
        self._read([(n, self._entry(line, n)) for n, line in enumerate(lines, 2) if line.strip()])

    def _object(self, line: str, number: int) -> dict[str, Any]:
        try:
            entry = json.loads(line)
        except (ValueError, RecursionError):
            entry = None
        if not isinstance(entry, dict):
            raise self._fault(number, "this line is no JSON object, so no part of a recording")
        return entry

    def _entry(self, line: str, number: int) -> dict[str, Any]:
        entry = self._object(line, number)
        if (needed := _NEEDED.get(str(entry.get("kind")))) is None:
            raise self._fault(number, "its `kind` must be `search`, `move` or `outcome`")
        for name, kind in needed.items():
            if name not in entry or not isinstance(entry[name], kind):
                raise self._fault(number, f"its `{name}` is missing or of the wrong type")
        return entry

    def _read(self, entries: list[tuple[int, dict[str, Any]]]) -> None:
        keys: dict[int, str] = {}
        for number, entry in reversed(entries):  # a search's moves follow it
            if entry["kind"] == "move":
                keys[entry["id"]] = entry["key"]
            elif entry["kind"] == "outcome":
                self._outcomes[entry["procedure"]] = number, entry["patched"], entry.get("cost")
            elif all(id is None or (isinstance(id, int) and id in keys) for id in entry["trail"]):
                trail, keys = [keys.get(id) for id in entry["trail"]], {}
                self._trails[entry["procedure"]].appendleft(trail)
            else:
                raise self._fault(number, "its `trail` names a move that the file lacks")

    def expect(self, job: Job) -> None:
        for name, now in _conditions(job).items():
            then = self._heading.get(name)
            if then == now or (name == "guesser" and {str(then), now} == _ALIKE):
                continue
            if name == "program":
                raise self._fault(1, f"it was not recorded on {job.program.source.name} as it is")
            flag = f"--{_FLAGS.get(name, name)}"
            given = f"without {flag}" if then is None else f"with {flag} {then}"
            raise self._fault(1, f"it was recorded {given}, and must be replayed so")
        for name in (task.procedure.name for task in job.tasks):
            if name not in self._outcomes:
                cause = "it is cut off, or was made with --procedure"
                raise self._fault(1, f"it has no outcome for `{name}`: {cause}")

    def explore(self, search: Search) -> None:
        name = search.goal.setting.procedure.name
        trails, key = self._trails[name], _keys()
        self._cut_short.add(name)
        offered: dict[str, list[Move]] = defaultdict(list)
        seen = 0
        for step in trails.popleft() if trails else ():
            if step is None:
                search.start()
            elif live := [move for move in offered[step] if move.live]:
                search.take(min(live, key=lambda move: move.bound))
            for move in search.moves[seen:]:
                offered[key(move)].append(move)
            seen = len(search.moves)
        self._cut_short.discard(name)

    def confirm(self, result: Result) -> None:
        """Raises `InputError` if all moves were taken, and have not led to the recorded patch."""
        for outcome in (each for each in result.outcomes if each.name not in self._cut_short):
            line, patched, cost = self._outcomes[outcome.name]
            if patched is None or self._trails[outcome.name]:
                continue
            if patched != _patched(outcome):
                found = "another" if outcome.patched else "no"
                raise self._fault(line, f"the moves lead to {found} patch for `{outcome.name}`")
            if None not in (cost, outcome.cost) and cost != outcome.cost:
                raise self._fault(
                    line, f"the patch had the cost {cost}, and now has {outcome.cost}"
                )

    def _fault(self, line: int, message: str) -> InputError:
        return InputError(f"{self._path}:{line}: error: {message}")
