"""`python -m papers.table` regenerates the paper's results table."""

from __future__ import annotations

import click

from papers.benchmark.processes import Stopwatch, byte_compile, spydersynth
from papers.benchmark.report import seconds
from papers.markdown import table
from papers.published import PUBLISHED, TABLE_1
from papers.sizes import code_size, specification_size
from papers.versions import Versions
from spydersynth import synthesize

HEADER = (
    "Program",
    "Code",
    "Specification",
    "Manual",
    "FRP code",
    "FRP specification",
    "Time (s)",
    "Patch places",
    "Patch size",
)
COUNTING = """\
The published figures are in brackets. Sizes are in nodes: one for each procedure, parameter,
statement, written name, `foreach`, operator and operand, and two for each `x in xs`. Declarations
of data and constants are not counted. A patch's size is what it adds to the code, loop bindings
included. The paper counts its patches in Boogie, so its last column measures something else."""


def row(stem: str, stopwatch: Stopwatch) -> list[str]:
    path = TABLE_1 / f"{stem}.spy"
    versions = Versions.checked(path)
    source = versions.spyder
    result = synthesize(source)
    (run,) = stopwatch.interleaved(spydersynth("synth", path))
    paper = PUBLISHED[stem]
    pairs = (
        (code_size(source), paper.code),
        (specification_size(source), paper.specification),
        (code_size(versions.manual), paper.manual),
        (code_size(versions.frp), paper.frp_code),
        (specification_size(versions.frp), paper.frp_specification),
        (seconds(run), f"{paper.seconds:.2f}"),
        (sum(outcome.places for outcome in result.outcomes), paper.places),
        (code_size(result.patched) - code_size(source), paper.patch),
    )
    return [paper.name, *(f"{ours} ({theirs})" for ours, theirs in pairs)]


@click.command()
@click.option("--repeats", type=click.IntRange(min=1), default=5, show_default=True)
def main(repeats: int) -> None:
    """Print the paper's results table, measured anew on papers/table1, as Markdown."""
    byte_compile()
    stopwatch = Stopwatch(repeats)
    print(stopwatch, table(HEADER, (row(s, stopwatch) for s in PUBLISHED)), COUNTING, sep="\n\n")


if __name__ == "__main__":
    main()
