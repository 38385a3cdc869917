"""`python -m papers.race` compares the strategies on the suite, and keeps what they find."""

from __future__ import annotations

import json
from pathlib import Path

import click

from papers.markdown import table
from spydersynth.compare import Run, compare
from spydersynth.compare.standings import best_costs
from spydersynth.compare.tables import of_standings
from spydersynth.suite import BEST_KNOWN, suite
from spydersynth.suite.families import objective_of
from spydersynth.system.output import write_files

STRATEGIES = ("dfs", "branch-and-bound", "a-star", "mcts")
IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"


def best_known(runs: list[Run]) -> str:
    """The suite's table of costs, with what `runs` have found."""
    known = json.loads(BEST_KNOWN.read_text("utf-8"))
    for program, cost in best_costs(runs).items():
        shown = any(run.optimal for run in runs if run.program == program)
        name = Path(program).stem
        known[name] = [cost, shown or known[name] == [cost, True]]
    lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in known.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


@click.command()
@click.option("-o", "--output", default="out/race", show_default=True, metavar="DIR")
@click.option("--jobs", type=click.IntRange(min=1), default=1, show_default=True)
@click.option("--minimize", type=click.Choice(["assignments", "work"]), default="assignments")
def main(output: str, jobs: int, minimize: str) -> None:
    """Print the standings as Markdown, and update the docs' plots and the best known costs."""
    texts = {name: text for name, text in suite().items() if objective_of(name) == minimize}
    programs = {Path(output, "suite", f"{n}.spy"): text.encode() for n, text in texts.items()}
    write_files(programs)
    runs = compare(
        programs,
        strategies=STRATEGIES,
        minimize=minimize,
        timeout=10,
        folder=output,
        jobs=jobs,
    )
    plots = {IMAGES / p.name: p.read_bytes() for p in runs.save(output) if p.suffix == ".svg"}
    plots = plots if minimize == "assignments" else {}
    write_files({**plots, Path(str(BEST_KNOWN)): best_known(runs).encode()})
    standings = of_standings(runs)
    print(table(standings.heading, standings.body))


if __name__ == "__main__":
    main()
