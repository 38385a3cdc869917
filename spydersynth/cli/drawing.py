"""The options of the commands that draw."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection
from functools import reduce
from pathlib import Path
from typing import Any, TypeVar, get_args

import click

from spydersynth.calculus.language.source import InputError
from spydersynth.viz.options import FONT_SIZE, SUFFIXES, WIDTH, Detail, Part, points

Command = TypeVar("Command", bound=Callable[..., Any])

_KEYS = (
    "formats", "view", "detail", "subtree", "show", "fold", "rename",
    "width", "height", "font_size", "grey",
)  # fmt: skip


def given(choices: dict[str, Any]) -> dict[str, Any]:
    """Take the drawing options out of `choices`, and return those that were given."""
    return {key: value for key in _KEYS if (value := choices.pop(key, None))}


def warn_of_left_pages(written: Collection[Path]) -> None:
    from spydersynth.figures.figure import left_over

    if pages := ", ".join(map(str, left_over(written))):
        print(f"warning: these pages are left from an earlier figure: {pages}", file=sys.stderr)


def _list(
    name: str, key: str, item: click.ParamType[Any], help: str
) -> Callable[[Command], Command]:
    """An option that takes items with commas between, and may be repeated."""

    def items(context: click.Context, option: click.Parameter, lists: tuple[str, ...]) -> list[Any]:
        texts = (each.strip() for listed in lists for each in listed.split(","))
        return [item.convert(text, option, context) for text in texts]

    return click.option(name, key, multiple=True, callback=items, metavar="LIST", help=help)


def _length(name: str, help: str) -> Callable[[Command], Command]:
    def length(context: click.Context, option: click.Parameter, text: str | None) -> float | None:
        try:
            return None if text is None else points(text, name.replace("-", " "))
        except InputError as error:
            raise click.BadParameter(str(error).removeprefix("error: ")) from None

    return click.option(f"--{name}", callback=length, metavar="LENGTH", help=help)


def _names(
    context: click.Context, option: click.Parameter, lists: tuple[str, ...]
) -> dict[str, str]:
    pairs = [each.partition("=") for listed in lists for each in listed.split(",")]
    if not all(old and new for old, _, new in pairs):
        raise click.BadParameter("give OLD=NEW, such as Pi1=Pre,B2=body")
    return {old: new for old, _, new in pairs}


def _together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: reduce(lambda inner, option: option(inner), reversed(options), command)


def formats(command: Command) -> Command:
    choice = click.Choice(list(SUFFIXES), case_sensitive=False)
    help = "Draw in these formats too: pdf,png,tex,fragment,html,txt."
    return _list("--format", "formats", choice, help)(command)


def size(command: Command) -> Command:
    return _together(
        _length("width", f"Of a figure, in pt, mm, cm or in.  [default: {WIDTH:g}pt]"),
        _length("height", "Continue a taller figure in further files or floats."),
        _length("font-size", f"Of a figure's text.  [default: {FONT_SIZE:g}pt]"),
        click.option("--grey", "--gray", "grey", is_flag=True, help="Draw without colour."),
    )(command)


def content(command: Command) -> Command:
    return _together(
        click.option(
            "--view",
            type=click.Choice(["completion", "hoare", "search"]),
            help="The tree to draw. A procedure that failed shows its search.",
        ),
        click.option(
            "--detail",
            type=click.Choice(get_args(Detail)),
            help="How much the trees say.  [default: normal]",
        ),
        _list("--show", "show", click.Choice(get_args(Part)), "Draw only these: tree,code,legend."),
        click.option(
            "--subtree", type=click.IntRange(min=1), metavar="STEP", help="Draw from this step up."
        ),
        _list("--fold", "fold", click.INT, "Fold these steps, and all above them, to a mark each."),
        click.option(
            "--rename",
            multiple=True,
            callback=_names,
            metavar="LIST",
            help="Rename assertions and blocks, as in Pi1=Pre,B2=body.",
        ),
    )(command)
