"""An author's own names, in place of those that a figure has made."""

from __future__ import annotations

import re
from collections.abc import Mapping

from spydersynth.calculus.language.source import InputError
from spydersynth.viz.runs import Line, Run, Style, plain, subscript
from spydersynth.viz.sheet import Sheet

_MADE = re.compile(r"(\w[₀-₉]+)([′⁺]?)")
_TYPED = re.compile(r"(\D+?)_?([0-9]+)")
_GREEK = {"Pi": "Π", "Phi": "Φ", "Delta": "Δ"}
_UPRIGHT = {Style.NAME: Style.MATH, Style.NOTE_NAME: Style.NOTE}


def renamed(sheet: Sheet, names: Mapping[str, str]) -> Sheet:
    """`sheet` with `names`, as an author types them, replaced. Raises `InputError`."""
    if not isinstance(names, Mapping) or not all(
        isinstance(n, str) for n in (*names, *names.values())
    ):
        raise InputError('error: `rename` takes a dictionary of names, such as {"Pi1": "Pre"}')
    made = {found[1]: None for line in sheet.lines() for run in line if (found := _made(run))}
    new = {_as_printed(old): _as_printed(name) for old, name in names.items()}
    for old, name in new.items():
        if old not in made:
            known = f"only {', '.join(sorted(made))}" if made else "nor any other"
            raise InputError(f"error: the figure has no name {old} to rename, {known}")
        if not name:
            raise InputError(f"error: the new name of {old} is empty")
        if twin := next((each for each in made if each != old and new.get(each, each) == name), ""):
            raise InputError(f"error: {old} and {twin} would both be called {name}")
    return replaced(sheet, new)


def replaced(sheet: Sheet, new: Mapping[str, str]) -> Sheet:
    """`sheet` with the names in `new` replaced. B₁′ is renamed with B₁, and keeps its prime."""

    def change(run: Run) -> Line:
        if not (found := _made(run)) or found[1] not in new:
            return (run,)
        name = new[found[1]]
        style = _UPRIGHT[run.style] if sum(map(str.isalpha, name)) > 1 else run.style
        return tuple(each._replace(patch=run.patch) for each in plain(name + found[2], style))

    return sheet.changed(lambda line: tuple(each for run in line for each in change(run)))


def _made(run: Run) -> re.Match[str] | None:
    return _MADE.fullmatch(run.text) if run.style in _UPRIGHT else None


def _as_printed(name: str) -> str:
    """`Pi1` as Π₁."""
    if found := _TYPED.fullmatch(name := name.strip()):
        return _GREEK.get(found[1], found[1]) + subscript(int(found[2]))
    return _GREEK.get(name, name)
