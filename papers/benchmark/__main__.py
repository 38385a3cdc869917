"""`python -m papers.benchmark`"""

from __future__ import annotations

import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TypeVar

import click
from attrs import evolve, frozen

from papers.benchmark import boogie, growth, upkeep
from papers.benchmark.families import FAMILIES
from papers.benchmark.processes import Stopwatch, byte_compile
from papers.benchmark.report import Report
from papers.published import PUBLISHED, TABLE_1
from spydersynth.calculus.language.source import InputError

T = TypeVar("T")

NO_CVC5 = "Skipped: install cvc5 with `pip install '.[bench]'`."


@frozen
class Bench:
    """The choices of one run. Each section is a method."""

    programs: Path
    only: str
    stopwatch: Stopwatch
    cvc5_limit: float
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

    def python(self) -> Report:
        repeats = self.stopwatch.repeats
        chosen = self._chosen([(each.name, each) for each in upkeep.WORKLOADS])
        found = [(w, upkeep.measure(w, repeats)) for w in chosen]
        return upkeep.report(found, repeats)

    def cvc5(self) -> Report:
        if not find_spec("cvc5"):
            return Report("Against cvc5", (NO_CVC5,))
        # A child's peak memory is never below its parent's, so Z3 is loaded late, as is this.
        from papers.benchmark import rival

        stopwatch = evolve(self.stopwatch, limit=self.cvc5_limit)
        found = [c for each in self._sources() for c in rival.measure(each, stopwatch, self.folder)]
        return rival.report(found, stopwatch)

    def linear(self) -> Report:
        if not find_spec("cvc5"):
            return Report("Linear families", (NO_CVC5,))
        from papers.benchmark import linear

        stopwatch = evolve(self.stopwatch, limit=self.cvc5_limit)
        families = self._chosen([(family.name, family) for family in linear.FAMILIES])
        return linear.report(
            [linear.measure(f, stopwatch, self.folder) for f in families], stopwatch
        )

    def _sources(self) -> Iterator[Path]:
        """In the paper's order, and any others after them."""
        ranks = {stem: rank for rank, stem in enumerate(PUBLISHED)}
        paths = sorted(self.programs.glob("*.spy"))
        paths.sort(key=lambda path: ranks.get(path.stem.lower(), len(ranks)))
        return self._chosen([(path.stem, path) for path in paths])

    def _chosen(self, named: Sequence[tuple[str, T]]) -> Iterator[T]:
        chosen = [(name, each) for name, each in named if self.only.lower() in name.lower()]
        if not chosen:
            raise click.UsageError("nothing to measure: see --programs and --only")
        for name, each in chosen:
            print(f"measuring {name}", file=sys.stderr)
            yield each


SECTIONS = {
    "boogie": Bench.boogie,
    "growth": Bench.growth,
    "cvc5": Bench.cvc5,
    "linear": Bench.linear,
    "python": Bench.python,
}
FOLDER = click.Path(file_okay=False, resolve_path=True, path_type=Path)
SECONDS = click.FloatRange(min=0, min_open=True, max=86400)


@click.command(context_settings={"show_default": True})
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option("--programs", type=FOLDER, help="Measure these .spy files, not papers/table1.")
@click.option("--only", default="", metavar="TEXT", help="Only names that contain TEXT.")
@click.option("--repeats", type=click.IntRange(min=1), default=5, help="Runs for each median.")
@click.option("--cpu", is_flag=True, help="CPU time, not wall-clock time: for a busy machine.")
@click.option(
    "--limit",
    type=SECONDS,
    default=60.0,
    metavar="SECONDS",
    help="The time-out of a run against Boogie, or for growth.",
)
@click.option(
    "--cvc5-limit",
    type=SECONDS,
    default=10.0,
    metavar="SECONDS",
    help="The time-out of a run against cvc5, for both sides.",
)
@click.option("--keep", type=FOLDER, help="Leave the generated inputs in this folder.")
def main(
    sections: tuple[str, ...],
    programs: Path | None,
    only: str,
    repeats: int,
    cpu: bool,
    limit: float,
    cvc5_limit: float,
    keep: Path | None,
) -> None:
    """Print the named sections, or all, as Markdown. Exit with 1 if a figure is past its limit.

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
        bench = Bench(programs or TABLE_1, only, stopwatch, cvc5_limit, folder)
        for name, section in SECTIONS.items():
            if name in sections or not sections:
                try:
                    report = section(bench)
                except InputError as error:
                    raise click.UsageError(str(error)) from error
                print(report, flush=True)
                for target in (each for each in report.targets if not each.met):
                    print(f"past its limit of {target.limit:g}: {target.name}", file=sys.stderr)
                    met = False
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
