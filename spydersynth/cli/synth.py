"""`spydersynth synth`"""

from __future__ import annotations

import sys
from typing import Any

import click

from spydersynth.api import load, synthesize
from spydersynth.cli import options
from spydersynth.cli.report import print_json, summarise

_DRAWING = ("formats", "view", "detail", "subtree")


@click.command("synth")
@options.file
@click.option(
    "-o", "--output", metavar="DIR", help="Also write the program, diff, proof and trees."
)
@click.option(
    "--format",
    "formats",
    multiple=True,
    callback=options.formats,
    metavar="LIST",
    help="With -o, draw the trees in these formats too: pdf,png,tex,html,txt.",
)
@click.option(
    "--view",
    type=click.Choice(["completion", "hoare", "search"]),
    help="With -o, the tree to draw. A procedure that failed shows its search.",
)
@click.option(
    "--detail",
    type=click.Choice(["outline", "normal", "full"]),
    help="With -o, how much the trees say.  [default: normal]",
)
@click.option(
    "--subtree", type=click.IntRange(min=1), metavar="STEP", help="With -o, draw from this step up."
)
@click.option(
    "--strategy",
    default="dfs",
    show_default=True,
    metavar="NAME",
    help="dfs, best-first, bfs, iterative-deepening, beam, random, "
    "an installed one, or file.py:Name.",
)
@click.option(
    "--synthesizer",
    default="auto",
    show_default=True,
    metavar="NAME",
    help="auto, projection, algebra, cegis, an installed one, or file.py:Name.",
)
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
    file: str, output: str | None, as_json: bool, encoding: str | None, **choices: Any
) -> int:
    """Patch FILE so that each procedure keeps the invariants, and print it.

    \b
    Example:
      spydersynth synth examples/budget.spy -o out --format pdf,html
    """
    drawing = {key: given for key in _DRAWING if (given := choices.pop(key))}
    if drawing and output is None:
        raise click.UsageError("--format, --view, --detail and --subtree need -o DIR to write to")
    program = load(file, encoding=encoding)
    with options.watchdog(choices["timeout"]):
        result = synthesize(program, **choices)
    written = []
    if output is not None:
        from spydersynth.saving import save

        written = [str(path) for path in save(result, output, **drawing)]
    usable = result.ok or any(outcome.ok for outcome in result.outcomes)
    if as_json:
        print_json(result, text=result.text if usable else None, written=written)
        return result.exit_code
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
