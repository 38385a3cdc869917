"""`spydersynth rules`"""

from __future__ import annotations

import json
import sys

import click
from attrs import asdict, evolve

from spydersynth import plugins
from spydersynth.calculus.source import InputError
from spydersynth.calculus.syntax.wording import suggestion
from spydersynth.cli import options
from spydersynth.figures import SUFFIXES, draw
from spydersynth.rules.calculus import Calculus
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
@options.as_json
def command(
    names: tuple[str, ...], calculus: str, format: str | None, output: str | None, as_json: bool
) -> int:
    """Show the rules of a calculus, or only those named.

    \b
    Example:
      spydersynth rules --calculus untargeted -o rules.svg
    """
    if sum(map(bool, (format, output is not None, as_json))) > 1:
        raise click.UsageError("give only one of --format, --output and --json")
    chosen = _only(plugins.resolve("calculus", calculus), names)
    if as_json:
        rules = [
            {"name": rule.name, "judgment": judgment_of(rule), **asdict(rule.schema)}
            for rule in chosen.rules
        ]
        report = {"version": VERSION, "calculus": chosen.name, "rules": rules}
        print(json.dumps(report, indent=2, ensure_ascii=False))
    elif output is not None:
        print(f"wrote {draw(chosen).save(output)}", file=sys.stderr)
    else:
        sys.stdout.buffer.write(draw(chosen).render(format or "txt"))
    return 0


def _only(calculus: Calculus, names: tuple[str, ...]) -> Calculus:
    known = [rule.name for rule in calculus.rules]
    for name in names:
        if name not in known:
            hint = suggestion(name, known)
            raise InputError(f"error: the calculus `{calculus.name}` has no rule `{name}`{hint}")
    return evolve(calculus, rules=[r for r in calculus.rules if r.name in (names or known)])
