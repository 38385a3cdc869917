"""What one section of the benchmark has found."""

from __future__ import annotations

from attrs import frozen

from papers.benchmark.processes import Run


@frozen
class Target:
    """`figure` should be `limit` or less. It is None if a run that it needs has failed."""

    name: str
    figure: float | None
    limit: float

    @property
    def met(self) -> bool:
        return self.figure is not None and self.figure <= self.limit

    def __str__(self) -> str:
        return f"- {self.name}: {measured(self.figure)}."


@frozen
class Report:
    title: str
    paragraphs: tuple[str, ...]
    targets: tuple[Target, ...] = ()

    def __str__(self) -> str:
        targets = "\n".join(map(str, self.targets))
        return "\n\n".join(filter(None, (f"### {self.title}", *self.paragraphs, targets))) + "\n"


def measured(figure: float | None) -> str:
    """A figure that sums up several runs, or why there is none."""
    return "not measured, as a run failed" if figure is None else f"{figure:.2f}"


def seconds(run: Run) -> str:
    """The time of a run, or why it has none."""
    if run.code == 0:
        return f"{run.seconds:.2f}"
    return "time-out" if run.code is None else f"exit {run.code}"
