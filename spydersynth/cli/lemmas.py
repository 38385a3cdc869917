"""`spydersynth lemmas`"""

from __future__ import annotations

import json
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import click

from spydersynth.api.job import load
from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.semantics.interpreter import is_valid
from spydersynth.calculus.syntax.files import read
from spydersynth.calculus.syntax.states import read_arguments, read_state
from spydersynth.cli import drawing, options, workers
from spydersynth.cli.report import warn
from spydersynth.lab.campaign import PROGRAMS, TIMEOUT, check_lemmas
from spydersynth.lab.lemmas import LEMMAS
from spydersynth.lab.report import Report, as_text, summarise
from spydersynth.lab.saving import Archive
from spydersynth.search.counterexamples.trials import Start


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
@click.option(
    "--mutate",
    "mutated",
    multiple=True,
    metavar="RULE",
    help="Drop each side condition and premise of RULE in turn, and look for what it prevents.",
)
@click.option(
    "--effort",
    type=click.FloatRange(min=0, max=1e6, min_open=True),
    default=1,
    metavar="FACTOR",
    help="Spend so many times the usual work on each rule.",
)
@click.option("--tables", is_flag=True, help="Use aggregates, cells and rows throughout.")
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
    metavar="DIR",
    help="Where to save them.",
)
@drawing.formats
@drawing.size
@options.seconds("How long one lemma may take on one program, or a rule on one goal.", TIMEOUT)
@options.as_json
@options.encoding
def command(
    files: tuple[str, ...],
    programs: int | None,
    lemmas: tuple[str, ...],
    mutated: tuple[str, ...],
    state: str | None,
    pairs: tuple[str, ...],
    output: str,
    formats: list[str],
    as_json: bool,
    encoding: str | None,
    **choices: Any,
) -> int:
    """Check the paper's lemmas on random programs, or on the procedures of each FILE.

    A counterexample is shrunk, and saved with the command that reproduces it. A lemma that meets no
    real case has not passed, nor has a rule on thin evidence: exit 3.

    \b
    Example:
      spydersynth lemmas --calculus as-printed --lemma synthesis-soundness
      spydersynth lemmas --mutate 'Hoare Consequence'
    """
    size = drawing.given(choices)
    if files and programs:
        raise click.UsageError("Give either files or --programs.")
    if Path(output).exists() and not Path(output).is_dir():
        raise InputError(f"{output}: error: this is not a folder")
    given = [load(file, encoding=encoding) for file in files]
    warn(*given)
    starts = _starts(given, state, pairs, encoding)
    chosen = [*lemmas, *(f"mutate={rule}" for rule in mutated)] or list(LEMMAS)
    began = time.monotonic()
    with (
        workers.progress("programs and rules", None) as advance,
        _terminable(),
        redirect_stdout(sys.stderr if as_json else sys.stdout),
    ):

        def watch(report: Report) -> None:
            failed = [tally.name for tally in report.lemmas if tally.findings]
            advance("failed: " * bool(failed) + ", ".join(failed), report.tasks)

        report = check_lemmas(
            lemmas=chosen, programs=given or programs, starts=starts, watch=watch, **choices
        )
    summary = summarise(report)
    words = [*files, *["--tables"] * choices["tables"]]
    for option, usual in (("effort", 1), ("timeout", TIMEOUT)):
        words += [f"--{option}", f"{choices[option]:g}"] * (choices[option] != usual)
    try:
        _save(report, summary, Archive(Path(output), choices["calculus"], words, formats, size))
    finally:  # what cannot be saved is still shown
        print(json.dumps(summary, indent=2, ensure_ascii=False) if as_json else as_text(summary))
    if report.trouble:
        print(f"error: the campaign ended early: {report.trouble}", file=sys.stderr)
    seconds = time.monotonic() - began
    rate = f", {report.cases / seconds:.1f} programs a second" * bool(report.cases)
    print(f"{seconds:.1f} s{rate}", file=sys.stderr)
    return report.exit_code


def _save(report: Report, summary: dict[str, Any], archive: Archive) -> None:
    """Save each finding, and note in the `summary` where."""
    for entry, tally in zip(summary["lemmas"], report.lemmas, strict=True):
        for shown, finding in zip(entry["findings"], tally.findings.values(), strict=True):
            shown |= archive.save(finding, str(finding.lemma) if finding.of_rule else tally.name)
        for told, (rule, study) in zip(entry["rules"], tally.studies.items(), strict=True):
            for shown, (part, mutant) in zip(told["mutants"], study.without.items(), strict=True):
                if mutant.refutation:
                    finding = next(mutant.findings(rule, summary["seed"], part))
                    shown |= archive.save(finding, f"{rule} without {part}")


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
