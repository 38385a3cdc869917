"""A search whose strategy is a person, at a terminal or in a notebook."""

from __future__ import annotations

import math
import sys
from typing import Any

from spydersynth.api.job import Job, Subject
from spydersynth.api.task import Task
from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.syntax.printer import show
from spydersynth.figures import notebook
from spydersynth.results.outcomes import Result
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.outline import one_line
from spydersynth.rules.completion.setting import Setting
from spydersynth.search.engine.graph import Move, Status
from spydersynth.search.engine.search import Search
from spydersynth.search.engine.strategies import DepthFirst

SHOWN = 8
"""So many moves of earlier goals are listed, unless all are asked for."""


def menu(search: Search, whole: bool = False) -> str:
    """Where the search stands, and its live moves, numbered from 1."""
    failed = [move for move in search.settled if move.status is Status.FAILED]
    lines = [f"✗ {move}: {move.reason}" for move in failed[:1]]
    if search.done:
        found = search.derivation and show(search.derivation.conclusion.result.block)
        return "\n".join([*lines, *(["solved:", found] if found else ["no move is left"])])
    moves = search.frontier
    newest = [move for move in moves if move.node is moves[0].node]
    lines += _situation(newest[0]) if newest else []
    lines += [f"to beat  {search.cost:g}"] * (search.cost < math.inf)
    listed = moves if whole else moves[: len(newest) + SHOWN]
    for number, move in enumerate(listed, 1):
        lines += ["or go back to"] * (number == len(newest) + 1)
        lines.append(f"{number:3}  {move}{'' if move in newest else _where(move)}")
    return "\n".join(lines + [f"     and {len(moves) - len(listed)} more"] * (listed != moves))


def _situation(move: Move) -> list[str]:
    rows = {
        "goal": str(move.goal),
        "broken": "; ".join(map(show, move.broken)),
        "patch": move.patch and one_line(move.patch),
        "later": (later := getattr(move.goal, "later", ())) and one_line(later),
    }
    return [f"{name:8} {text}" for name, text in rows.items() if text]


def _where(move: Move) -> str:
    at = move.goal.at if isinstance(move.goal, Completion) else None
    return f"  (line {at.line})" if at else f"  (after step {move.parent and move.parent.number})"


class Interactive:
    """The strategy that asks on standard error, and reads its answers from standard input."""

    name = "interactive"
    _HELP = (
        "a number takes that move, and Enter the first; a: leave it to dfs, m: list all, q: quit"
    )

    _quit = False

    def explore(self, search: Search) -> None:
        if self._quit:
            return
        setting = search.goal.setting
        leave = ", where a later write may win" if setting.overwrites else ""
        self._say(f"searching for a patch for `{setting.procedure.name}`{leave}\n{self._HELP}")
        search.start()
        answer = ""
        while not search.done and (moves := search.frontier):
            self._say(f"\n{menu(search, answer == 'm')}\nmove> ", end="")
            line = sys.stdin.readline()
            numbers = {str(number): move for number, move in enumerate(moves, 1)}
            if (answer := line.strip() or ("1" if line else "a")) in numbers:
                search.take(numbers[answer])
            elif answer == "a":
                DepthFirst().go_on(search, moves)
            elif answer == "q":
                self._quit = True
                return
            elif answer != "m":
                self._say(f"there is no move `{answer}`: {self._HELP}")

    def _say(self, text: str, end: str = "\n") -> None:
        print(text, end=end, file=sys.stderr, flush=True)


class Stepper:
    """The search for one procedure's patch, started and waiting. It displays its `moves`.

    `choices` are plug-ins, `trust` and `frame`, as for `synthesize`. With `overwrites`, it is the
    search in which a later write may win.
    """

    def __init__(
        self,
        program: Subject,
        procedure: str | None = None,
        *,
        overwrites: bool = False,
        **choices: Any,
    ) -> None:
        if odd := choices.keys() - {"synthesizer", "guesser", "calculus", "trust", "frame"}:
            raise TypeError(f"Stepper() got an unexpected keyword argument {min(odd)!r}")
        self._job = job = Job(program, procedure, None, **choices)
        self._task = task = job.only_task()
        setting = Setting(job.program, task.procedure, overwrites=overwrites, frame=job.frame)
        self.search = task.phases.search(setting)
        self.search.max_steps, self.search.max_dead_ends = sys.maxsize, math.inf
        task.phases.explored.append(self.search)
        job.work_on(task, lambda _: self.search.start(), math.inf)

    @property
    def moves(self) -> list[Move]:
        """The live moves, in the order of their numbers."""
        return self.search.frontier

    def take(self, move: int | Move = 1) -> Stepper:
        """Take this move, or the one that is displayed with this number."""
        moves = self.moves
        if not (move in moves or (isinstance(move, int) and 1 <= move <= len(moves))):
            raise InputError(f"error: {move!r} is none of the {len(moves)} live moves")
        chosen = moves[move - 1] if isinstance(move, int) else move
        self._job.work_on(self._task, lambda _: self.search.take(chosen), math.inf)
        return self

    def finish(self) -> Result:
        """Leave the moves that are still needed to `dfs`, and have the patch checked.

        If this search has failed, the result is that of `synthesize`.
        """

        def conclude(task: Task) -> None:
            DepthFirst().go_on(self.search, self.moves)
            if found := self.search.derivation:
                task.outcome = task.checked(found)
            else:
                task.synthesize()

        self._job.work_on(self._task, conclude, math.inf)
        return self._job.result()

    def __repr__(self) -> str:
        return menu(self.search)

    def _repr_html_(self) -> str:
        return notebook.preformatted(menu(self.search))
