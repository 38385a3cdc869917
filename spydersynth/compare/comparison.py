"""What `compare` returns."""

from __future__ import annotations

import os
import warnings
from importlib.util import find_spec
from pathlib import Path

from spydersynth.compare import tables
from spydersynth.compare.runs import Run
from spydersynth.compare.standings import Standing, standings
from spydersynth.figures import notebook
from spydersynth.system.output import write_files


class Comparison(list[Run]):
    """Runs, which Jupyter displays as their tables."""

    @property
    def standings(self) -> list[Standing]:
        return standings(self)

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the tables and the plots, and return their paths."""
        texts = {
            "runs.csv": tables.as_csv(self),
            "table.tex": tables.as_latex(tables.of_runs(self)),
            "standings.tex": tables.as_latex(tables.of_standings(self)),
        }
        files = {name: text.encode() for name, text in texts.items()}
        if find_spec("matplotlib"):
            from spydersynth.compare.plots import plots

            files |= plots(self) if self else {}
        else:
            advice = 'in a checkout, run pip install ".[plot]"'
            warnings.warn(f"the cactus plot needs matplotlib: {advice}", stacklevel=2)
        paths = {Path(folder, name): content for name, content in files.items()}
        write_files(paths, {run.program for run in self})
        return list(paths)

    def _repr_html_(self) -> str:
        return "".join(notebook.table(each.heading, each.body) for each in tables.shown(self))
