"""`spydersynth lemmas`"""

from __future__ import annotations

import json
import math
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from spydersynth.api import load
from spydersynth.calculus.interpreter import is_valid
from spydersynth.calculus.program import Program
from spydersynth.calculus.source import InputError
from spydersynth.calculus.states import read_arguments, read_state
from spydersynth.calculus.syntax.files import read
from spydersynth.cli import options, workers
from spydersynth.cli.report import warn
from spydersynth.lab.campaign import TIMEOUT, Report, check_lemmas
from spydersynth.lab.lemmas import LEMMAS
from spydersynth.lab.saving import save
from spydersynth.lab.summary import as_text, summarise
from spydersynth.search.witnesses.unrolling import Start

PROGRAMS = 300


@click.command("lemmas")
@click.argument("files", nargs=-1, metavar="[FILE]...")
@click.option(
    "--programs",
    type=click.IntRange(min=1),
    metavar="N",
    help=f"How many random programs.  [default: {PROGRAMS}]",
)
@click.option(
    "--lemma",
    "lemmas",
    multiple=True,
    metavar="NAME",
    help=f"{', '.join(LEMMAS)}, rule-soundness=RULE, or file.py:Name. "
    "May be repeated; by default, all.",
)
@options.calculus
@options.seed
@workers.jobs
@workers.scheduler
@click.option("--state", metavar="FILE.json", help="Run the one procedure of FILE on this first.")
@click.option("--arg", "pairs", multiple=True, metavar="NAME=VALUE", help="Goes with --state.")
@click.option(
    "-o",
    "--output",
    default="counterexamples",
    show_default=True,
    metavar="DIR",
    help="Where to save them.",
)
@click.option(
    "--timeout",
    type=click.FloatRange(min=0, max=1e6, min_open=True),
    default=TIMEOUT,
    show_default=True,
    metavar="SECONDS",
    help="Leave one lemma on one program undecided after this long.",
)
@options.as_json
@options.encoding
def command(
    files: tuple[str, ...],
    programs: int | None,
    lemmas: tuple[str, ...],
    state: str | None,
    pairs: tuple[str, ...],
    output: str,
    as_json: bool,
    encoding: str | None,
    **choices: Any,
) -> int:
    """Check the paper's lemmas on random programs, or on the procedures of each FILE.

    A counterexample is shrunk, and saved with the command that reproduces it. A lemma that meets no
    real case has not passed: exit 3.

    \b
    Example:
      spydersynth lemmas --calculus as-printed --lemma synthesis-soundness
    """
    if files and programs:
        raise click.UsageError("Give either files or --programs.")
    if math.isnan(choices["timeout"]):
        raise click.UsageError("--timeout must be a number of seconds.")
    if Path(output).exists() and not Path(output).is_dir():
        raise InputError(f"{output}: error: this is not a folder")
    given = [load(file, encoding=encoding) for file in files]
    warn(*given)
    starts = _starts(given, state, pairs, encoding)
    total = sum(len(each.procedures) for each in given) if given else programs or PROGRAMS
    began = time.monotonic()
    with workers.progress("programs", total) as advance, _terminable():

        def watch(report: Report) -> None:
            failed = [tally.name for tally in report.lemmas if tally.findings]
            advance(
                "shrinking"
                if report.cases == total
                else "failed: " * bool(failed) + ", ".join(failed)
            )

        report = check_lemmas(
            lemmas=lemmas or LEMMAS, programs=given or total, starts=starts, watch=watch, **choices
        )
    summary = summarise(report, choices["calculus"], choices["seed"])
    try:
        for entry, tally in zip(summary["lemmas"], report.lemmas, strict=True):
            for shown, finding in zip(entry["findings"], tally.findings.values(), strict=True):
                saved = save(finding, tally.name, choices["calculus"], Path(output))
                shown |= {name: str(value) for name, value in saved._asdict().items()}
    finally:  # what cannot be saved is still shown
        print(json.dumps(summary, indent=2, ensure_ascii=False) if as_json else as_text(summary))
    if report.trouble:
        print(f"error: the campaign ended early: {report.trouble}", file=sys.stderr)
    seconds = time.monotonic() - began
    print(f"{seconds:.1f} s, {report.cases / seconds:.1f} programs a second", file=sys.stderr)
    return report.exit_code


def _starts(
    given: Sequence[Program], state: str | None, pairs: Sequence[str], encoding: str | None
) -> list[Start]:
    if state is None and not pairs:
        return []
    if state is None or len(given) != 1 or len(given[0].procedures) != 1:
        raise click.UsageError("--arg needs --state, which needs one FILE with one procedure.")
    program, procedure = given[0], given[0].procedures[0]
    start = Start(
        read_state(read(state, fallback=encoding), program), read_arguments(pairs, procedure)
    )
    if not is_valid(program, procedure, *start):
        raise InputError(f"{state}: error: this does not meet the `requires` of `{procedure.name}`")
    return [start]


@contextmanager
def _terminable() -> Iterator[None]:
    """Treat a request to terminate as Ctrl-C."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
