"""Options and a progress bar for commands that spread their work."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

import click
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn


def _address(context: click.Context, option: click.Parameter, address: str | None) -> str | None:
    if address is not None and not address.strip():
        raise click.BadParameter("it must be an address, such as tcp://127.0.0.1:8786")
    return address


jobs = click.option(
    "-j",
    "--jobs",
    type=click.IntRange(min=1, max=1024),
    default=1,
    metavar="N",
    help="Work in N local processes.",
)
scheduler = click.option(
    "--scheduler",
    metavar="ADDRESS",
    callback=_address,
    help="Work on this Dask cluster instead, such as tcp://127.0.0.1:8786.",
)


@contextmanager
def progress(what: str, total: int | None, done: int = 0) -> Iterator[Callable[..., None]]:
    """A bar on standard error, if that is a terminal.

    `advance(note="", of=total)` counts one more task, of a total that may be known only by then.
    """
    console = Console(stderr=True)
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        TextColumn("{task.fields[note]}", markup=False),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    )
    with bar:
        task = bar.add_task(what, total=total, completed=done, note="")
        counted = count(done + 1)
        yield lambda note="", of=total: bar.update(
            task, total=of, completed=min(next(counted), of), note=note
        )
