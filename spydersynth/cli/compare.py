"""`spydersynth compare`"""

from __future__ import annotations

import json
import math
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click
from attrs import asdict

from spydersynth.cli import options, workers
from spydersynth.compare import Run, compare
from spydersynth.compare.comparison import Comparison
from spydersynth.compare.runs import VERSION
from spydersynth.compare.tables import as_text, printable, shown
from spydersynth.plugins import loading


def _names(flag: str, kind: loading.Kind, default: str) -> Callable[[Any], Any]:
    def split(context: click.Context, option: click.Parameter, text: str) -> list[str]:
        names = [name.strip() for name in text.split(",")]
        if not all(names):
            raise click.BadParameter("it must be names with commas between them")
        meant = (loading.available(kind) if name == "all" else [name] for name in names)
        return list(dict.fromkeys(name for each in meant for name in each))

    help = f"Each a {kind}'s name or file.py:Name; `all` is all that are installed."
    return click.option(flag, default=default, callback=split, metavar="A,B", help=help)


@click.command("compare")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@_names("--strategies", "strategy", "all")
@_names("--synthesizers", "synthesizer", "auto")
@_names("--guessers", "guesser", "inference")
@_names("--calculi", "calculus", "sound")
@options.minimize
@click.option(
    "--repeats",
    type=click.IntRange(min=1, max=10_000),
    default=1,
    metavar="N",
    help="Make each run N times, with consecutive seeds, and show the medians.",
)
@options.seed
@options.seconds("End a run after this long.")
@options.frame
@options.max_steps
@click.option(
    "-o",
    "--output",
    metavar="DIR",
    help="Also write CSV, LaTeX and plots, and resume from the runs recorded there.",
)
@workers.jobs
@workers.scheduler
@options.as_json
@options.encoding
def command(files: Sequence[str], output: str | None, as_json: bool, **choices: Any) -> int:
    """Patch each FILE under each choice of plug-ins, and tabulate the work.

    Runs that fail are part of the result, so the exit code is 0 once all are made.

    \b
    Example:
      spydersynth compare examples/choices/*.spy --strategies dfs,bfs -o out
    """
    kinds = ("strategies", "synthesizers", "guessers", "calculi")
    factors = [set(files), *(choices[kind] for kind in kinds)]
    with workers.progress("runs", choices["repeats"] * math.prod(map(len, factors))) as advance:

        def watch(run: Run) -> None:
            advance(printable(f"{Path(run.program).name}: {run.outcome}"))

        runs = compare(files, folder=output, watch=watch, **choices)
    written = [] if output is None else _save(runs, output)
    if as_json:
        report = {"version": VERSION, "runs": list(map(asdict, runs)), "written": written}
        report["standings"] = list(map(asdict, runs.standings))
        print(json.dumps(report, indent=2))
        return 0
    print("\n".join(map(as_text, shown(runs))), end="", flush=True)
    for complaint in dict.fromkeys(filter(None, map(_complaint, runs))):
        print(printable(complaint), file=sys.stderr)
    if written:
        print(f"wrote {', '.join(written)}", file=sys.stderr)
    return 0


def _complaint(run: Run) -> str | None:
    if run.outcome == "crashed":
        chosen = f"{run.strategy}, {run.synthesizer}, {run.guesser}, {run.calculus}"
        return f"{run.program}: error: a run crashed ({chosen}): {run.detail}"
    return run.detail if run.outcome == "error" else None


def _save(runs: Comparison, folder: str) -> list[str]:
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        paths = runs.save(folder)
    for each in caught:
        print(f"warning: {each.message}", file=sys.stderr)
    return list(map(str, paths))
