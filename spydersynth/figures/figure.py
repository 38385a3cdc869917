"""A figure, and its files."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from itertools import count, takewhile
from pathlib import Path

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.system.output import write_files
from spydersynth.viz.formats.files import Files
from spydersynth.viz.formats.suffixes import SUFFIXES
from spydersynth.viz.palette import COLOUR, GREY
from spydersynth.viz.sheet import Sheet
from spydersynth.viz.sizes import Length, Size


class Figure:
    """A drawing, in no format yet. It displays in Jupyter, and `str` gives it as text."""

    def __init__(self, sheet: Sheet, program: Program | None = None) -> None:
        self._program, self._files = program, Files(sheet, Size(), COLOUR)

    @deep_recursion()
    def fitted(
        self,
        *,
        width: Length | None = None,
        height: Length | None = None,
        font_size: Length | None = None,
        grey: bool | None = None,
    ) -> Figure:
        """This figure, laid out with those of the keywords of `draw` that are given."""
        old, figure = self._files, Figure(self._files.sheet, self._program)
        palette = old.palette if grey is None else GREY if grey else COLOUR
        figure._files = Files(old.sheet, old.size.given(width, height, font_size), palette)
        if width is not None or height is not None:
            figure._files.pictures()  # so that what cannot fit is refused here
        return figure

    @deep_recursion()
    def pages(self, format: str = "svg") -> list[bytes]:
        """The files in a format. A picture that is taller than its `height` has several."""
        require("format", format, SUFFIXES)
        return self._files.of(format)

    def render(self, format: str = "svg") -> bytes:
        """The file in one of the formats dot, svg, pdf, png, txt, tex, fragment and html."""
        first, *others = self.pages(format)
        if others:
            raise InputError(
                f"error: at this height the figure has {len(others) + 1} {format} files: "
                "call `save` or `pages`"
            )
        return first

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        width: Length | None = None,
        height: Length | None = None,
        font_size: Length | None = None,
        grey: bool | None = None,
    ) -> Path:
        """Write the figure in the format that the end of `path` names, and return the path.

        Further pages of `tree.pdf` are `tree.2.pdf` and so on.
        """
        figure = self
        if (width, height, font_size, grey) != (None, None, None, None):
            figure = self.fitted(width=width, height=height, font_size=font_size, grey=grey)
        files = files_at(Path(path), figure)
        write_files(files, [self._program.source.name] if self._program else [])
        return Path(path)

    def __str__(self) -> str:
        return self.render("txt").decode()

    def __repr__(self) -> str:
        return f"<figure: {self._files.sheet.title}>"

    def _repr_svg_(self) -> str | None:
        first, *others = self.pages("svg")
        return None if others else first.decode()

    def _repr_html_(self) -> str | None:
        from spydersynth.figures.notebook import pictures

        return pictures(self) if self._files.size.height else None


def files_at(path: Path, figure: Figure) -> dict[Path, bytes]:
    """The files of `figure`, of which `path` is the first."""
    if not (format := _format_of(path)):
        raise InputError(f"{path}: error: a figure's name ends in {', '.join(SUFFIXES.values())}")
    return dict(zip(_pages_at(path), figure.pages(format), strict=False))


def left_over(written: Collection[Path]) -> list[Path]:
    """The further pages of earlier, longer figures under the names of those just `written`."""
    pages = (takewhile(Path.exists, _pages_at(path)) for path in written if _format_of(path))
    return [page for each in pages for page in each if page not in written]


def _format_of(path: Path) -> str | None:
    return next((f for f, suffix in SUFFIXES.items() if path.name.lower().endswith(suffix)), None)


def _pages_at(path: Path) -> Iterator[Path]:
    yield path
    yield from (path.with_suffix(f".{number}{path.suffix}") for number in count(2))


def require(what: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"error: unknown {what} `{value}`: choose from {', '.join(choices)}")
