"""`spydersynth synth`"""

from __future__ import annotations

import math
import sys
from pathlib import Path
from typing import Any

import click

from spydersynth.api.functions import synthesize
from spydersynth.api.job import load
from spydersynth.cli import drawing, options
from spydersynth.cli.report import report, summarise


@click.command("synth")
@options.file
@click.option(
    "-o", "--output", metavar="DIR", help="Also write the program, diff, proof and trees."
)
@drawing.formats
@drawing.content
@drawing.size
@click.option(
    "--strategy",
    show_default="dfs, or mcts with --minimize",
    metavar="NAME",
    help="dfs, best-first, bfs, iterative-deepening, beam, random, branch-and-bound, a-star, mcts, "
    "an installed one, or file.py:Name.",
)
@options.minimize
@click.option("--interactive", is_flag=True, help="Choose each move yourself, with no time-out.")
@click.option("--record", metavar="FILE", help="Write the strategy's moves, as lines of JSON.")
@click.option("--replay", metavar="FILE", help="Take the moves from such a recording.")
@options.plugin("--synthesizer", "auto", "auto, projection, algebra, cegis")
@options.guesser
@options.calculus
@options.trust
@options.frame
@options.procedure
@click.option(
    "--alternatives",
    type=click.IntRange(min=0),
    default=0,
    metavar="N",
    help="List up to N other checked patches for each procedure.",
)
@options.max_steps
@options.seed
@options.timeout
@options.as_json
@options.encoding
def command(
    file: str,
    output: str | None,
    as_json: bool,
    encoding: str | None,
    interactive: bool,
    **choices: Any,
) -> int:
    """Patch FILE so that each procedure keeps the invariants, and print it.

    \b
    Example:
      spydersynth synth examples/budget.spy -o out --format pdf,tex --width 8.5cm --font-size 7pt
    """
    figures = drawing.given(choices)
    if figures and output is None:
        raise click.UsageError("the options for figures need -o DIR to write to")
    if interactive + sum(choices[each] is not None for each in ("strategy", "replay")) > 1:
        raise click.UsageError("give only one of --strategy, --interactive and --replay")
    record = choices["record"] and Path(choices["record"]).resolve()
    if record and output and record.parent == Path(output).resolve() and record.suffix != ".jsonl":
        raise click.UsageError(
            "a recording in the folder of -o must end in .jsonl, to be safe there"
        )
    if interactive:
        from spydersynth.api.stepping import Interactive

        if file == "-":
            raise click.UsageError("--interactive needs standard input for itself: name a file")
        choices |= {"strategy": Interactive(), "timeout": math.inf}
    program = load(file, encoding=encoding)
    with options.watchdog(choices["timeout"]):
        result = synthesize(program, **choices)
    written = []
    if output is not None:
        from spydersynth.api.saving import save

        paths = save(result, output, **figures)
        drawing.warn_of_left_pages(paths)
        written = list(map(str, paths))
    usable = result.ok or any(outcome.ok for outcome in result.outcomes)
    if as_json:
        return report(result, as_json, text=result.text if usable else None, written=written)
    if usable:
        sys.stdout.write(result.text)
        sys.stdout.flush()
        if sys.stdout.isatty() and not result.text.endswith("\n"):
            print(file=sys.stderr)
    summarise(result)
    if usable and not result.ok:
        failed = ", ".join(f"`{each.name}`" for each in result.outcomes if not each.ok)
        print(f"warning: the program has {failed} as it was, unproved", file=sys.stderr)
    if written:
        print(f"wrote {', '.join(written)}", file=sys.stderr)
    return result.exit_code
