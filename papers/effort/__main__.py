"""`python -m papers.effort` measures the effort of adding a feature, and draws it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import click

from papers.effort.features import FEATURES, STYLES, Effort
from papers.effort.graphs import graphs
from papers.markdown import table
from papers.versions import Versions
from spydersynth import InputError
from spydersynth.system.output import write_files

GRAPHS = Path(__file__).resolve().with_name("effort.svg")
HEADER = ("Program", "Adds", *(f"({part}) {style}" for part in "ab" for style in STYLES))


def report(efforts: Mapping[str, Effort]) -> str:
    figures = [(*efforts[each.name].implement, *efforts[each.name].maintain) for each in FEATURES]
    rows = [(each.name, each.adds, *row) for each, row in zip(FEATURES, figures, strict=True)]
    total = ("Total", "", *map(sum, zip(*figures, strict=True)))
    return table(HEADER, [*rows, total], labels=2)


@click.command()
@click.argument("svg", type=click.Path(dir_okay=False, path_type=Path), default=GRAPHS)
def main(svg: Path) -> None:
    """Check each version, print the diffs' sizes, and draw them in SVG or papers/effort."""
    checked = cache(Versions.checked)
    efforts = {each.name: each.effort(checked(each.old), checked(each.new)) for each in FEATURES}
    try:
        write_files({svg: graphs(efforts)})
    except InputError as error:
        click.echo(error, err=True)
        raise SystemExit(2) from None
    print(report(efforts))


if __name__ == "__main__":
    main()
