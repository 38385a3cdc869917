"""`spydersynth rules`"""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Any

import click
from attrs import asdict, evolve

from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.syntax.wording import suggestion
from spydersynth.cli import drawing, options
from spydersynth.figures.drawing import draw
from spydersynth.figures.figure import files_at
from spydersynth.plugins import loading
from spydersynth.rules.calculus import Calculus
from spydersynth.system.output import write_files
from spydersynth.viz.options import SUFFIXES
from spydersynth.viz.views.schemas import judgment_of

VERSION = 1


@click.command("rules")
@click.argument("names", nargs=-1, metavar="[RULE]...")
@options.calculus
@click.option(
    "--format",
    type=click.Choice(list(SUFFIXES)),
    metavar="FORMAT",
    help="Print txt (the default), svg, tex, fragment, dot, pdf, png or html.",
)
@click.option(
    "-o", "--output", metavar="FILE", help="Write this file, in the format of its suffix."
)
@drawing.size
@options.as_json
def command(
    names: tuple[str, ...],
    calculus: str,
    format: str | None,
    output: str | None,
    as_json: bool,
    **size: Any,
) -> int:
    """Show the rules of a calculus, or only those named.

    \b
    Example:
      spydersynth rules --calculus untargeted -o rules.svg
    """
    if sum(map(bool, (format, output is not None, as_json))) > 1:
        raise click.UsageError("give only one of --format, --output and --json")
    chosen = _only(loading.resolve("calculus", calculus), names)
    if as_json:
        rules = [
            {"name": rule.name, "judgment": judgment_of(rule), **asdict(rule.schema)}
            for rule in chosen.rules
        ]
        report = {"version": VERSION, "calculus": chosen.name, "rules": rules}
        print(json.dumps(report, indent=2, ensure_ascii=False))
    elif output is not None:
        files = files_at(Path(output), draw(chosen, **size))
        write_files(files)
        drawing.warn_of_left_pages(files)
        print(f"wrote {', '.join(map(str, files))}", file=sys.stderr)
    else:
        first, *others = draw(chosen, **size).pages(format or "txt")
        if others:
            raise click.UsageError("at this height there are several files: name the first with -o")
        sys.stdout.buffer.write(first)
    return 0


def _only(calculus: Calculus, names: tuple[str, ...]) -> Calculus:
    known = [rule.name for rule in calculus.rules]
    for name in names:
        if name not in known:
            hint = suggestion(name, known)
            raise InputError(f"error: the calculus `{calculus.name}` has no rule `{name}`{hint}")
    return evolve(calculus, rules=[r for r in calculus.rules if r.name in (names or known)])
