"""`python -m papers.benchmark`"""

from __future__ import annotations

import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TypeVar

import click
from attrs import frozen

from papers.benchmark import boogie, growth
from papers.benchmark.families import FAMILIES
from papers.benchmark.processes import ROOT, Stopwatch, byte_compile
from papers.benchmark.report import Report

T = TypeVar("T")


@frozen
class Bench:
    """The choices of one run. Each section is a method."""

    programs: Path
    only: str
    stopwatch: Stopwatch
    folder: Path

    def boogie(self) -> Report:
        if not shutil.which("boogie"):
            return Report("Against Boogie", ("Skipped: `boogie` is not on the PATH.",))
        races = [boogie.measure(each, self.stopwatch, self.folder) for each in self._sources()]
        return boogie.report(races, self.stopwatch)

    def growth(self) -> Report:
        families = self._chosen([(family.name, family) for family in FAMILIES])
        found = [growth.measure(family, self.stopwatch, self.folder) for family in families]
        return growth.report(found, self.stopwatch)

    def _sources(self) -> Iterator[Path]:
        return self._chosen([(path.stem, path) for path in sorted(self.programs.glob("*.spy"))])

    def _chosen(self, named: Sequence[tuple[str, T]]) -> Iterator[T]:
        chosen = [(name, each) for name, each in named if self.only.lower() in name.lower()]
        if not chosen:
            raise click.UsageError("nothing to measure: see --programs and --only")
        for name, each in chosen:
            print(f"measuring {name}", file=sys.stderr)
            yield each


SECTIONS = {"boogie": Bench.boogie, "growth": Bench.growth}
FOLDER = click.Path(file_okay=False, resolve_path=True, path_type=Path)


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option("--programs", type=FOLDER, help="Measure these .spy files, not papers/table1.")
@click.option("--only", default="", metavar="TEXT", help="Only names that contain TEXT.")
@click.option("--repeats", type=click.IntRange(min=1), default=5, show_default=True)
@click.option("--cpu", is_flag=True, help="CPU time, not wall-clock time: for a busy machine.")
@click.option(
    "--limit",
    type=click.FloatRange(min=0, min_open=True, max=86400),
    default=60.0,
    show_default=True,
    metavar="SECONDS",
    help="Stop any run of spydersynth or Boogie after this time.",
)
@click.option("--keep", type=FOLDER, help="Leave the generated inputs in this folder.")
def main(
    sections: tuple[str, ...],
    programs: Path | None,
    only: str,
    repeats: int,
    cpu: bool,
    limit: float,
    keep: Path | None,
) -> None:
    """Print the named sections, or all, as Markdown. Exit with 1 if a target is not met.

    \b
    Example:
      python -m papers.benchmark growth --only ifs --repeats 3
    """
    byte_compile()
    met = True
    with tempfile.TemporaryDirectory() as scratch:
        folder = keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        stopwatch = Stopwatch(repeats, limit, cpu)
        bench = Bench(programs or ROOT / "papers" / "table1", only, stopwatch, folder)
        for name, section in SECTIONS.items():
            if name in sections or not sections:
                report = section(bench)
                print(report, flush=True)
                met &= all(target.met for target in report.targets)
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
