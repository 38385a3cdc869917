"""Options that several commands share."""

from __future__ import annotations

import math
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from spydersynth.system.deadlines import TIMEOUT

PATIENCE = 3.0
"""Seconds past its time-out, and a tenth of it, after which a command is ended by force."""


def seconds(help: str, default: float = TIMEOUT) -> Callable[[Any], Any]:
    def finite(context: click.Context, option: click.Parameter, value: float) -> float:
        if not math.isfinite(value):
            raise click.BadParameter("it must be a number of seconds")
        return value

    kind = click.FloatRange(min=0, min_open=True)
    return click.option(
        "--timeout", type=kind, default=default, callback=finite, metavar="SECONDS", help=help
    )


def plugin(flag: str, default: str, built_in: str) -> Callable[[Any], Any]:
    help = f"{built_in}, an installed one, or file.py:Name."
    return click.option(flag, default=default, metavar="NAME", help=help)


file = click.argument("file")
procedure = click.option("--procedure", metavar="NAME", help="Take this procedure alone.")
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Report as JSON, on standard output."
)
seed = click.option("--seed", type=int, default=0, help="Seeds all randomness.")
calculus = plugin("--calculus", "sound", "sound, untargeted, as-printed")
trust = click.option(
    "--trust",
    multiple=True,
    metavar="RULE",
    help="Assume that this Hoare rule of the calculus is sound. May be repeated.",
)
guesser = plugin("--guesser", "inference", "Of loop invariants: inference, patterns, none")
minimize = click.option(
    "--minimize",
    metavar="OBJECTIVE",
    help="Go on to a cheapest patch: assignments, nodes, work, an installed one, or file.py:Name.",
)
encoding = click.option(
    "--encoding", metavar="NAME", help="Of a program without a byte-order mark, such as cp1251."
)
frame = click.option(
    "--frame",
    type=click.Choice(["block", "procedure"]),
    default="block",
    help="Protect a write until its invariants are restored, or to the end of the procedure.",
)
max_steps = click.option(
    "--max-steps", type=click.IntRange(min=1), metavar="N", help="Limit each search."
)
timeout = seconds("Give up, with exit 3, after this long.")


@contextmanager
def watchdog(seconds: float) -> Iterator[None]:
    """End the process if the body overruns a time-out of `seconds`, as native code may."""

    def give_up() -> None:
        from spydersynth.system.output import writing

        print(
            f"error: undecided: the time ran out after {seconds:g} s", file=sys.stderr, flush=True
        )
        writing.acquire(timeout=PATIENCE)  # so as to leave no temporary file
        os._exit(3)

    timer = threading.Timer(min(1.1 * seconds + PATIENCE, threading.TIMEOUT_MAX), give_up)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
