"""A figure, and its files."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import count, takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spydersynth.calculus.importing import import_whole
from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.system.output import write_files
from spydersynth.viz.options import LARGEST, SUFFIXES, DoesNotFit, Length, Size
from spydersynth.viz.palette import COLOUR, GREY
from spydersynth.viz.runs import Line, text_of
from spydersynth.viz.sheet import Sheet

if TYPE_CHECKING:
    from spydersynth.viz.typesetting import Picture


class Figure:
    """A drawing, in no format yet. It displays in Jupyter, and `str` gives it as text."""

    def __init__(self, sheet: Sheet, program: Program | None = None) -> None:
        self._sheet, self._program, self._size, self._palette = sheet, program, Size(), COLOUR
        self._layouts: dict[tuple[frozenset[str], Size], list[Picture]] = {}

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
        figure = Figure(self._sheet, self._program)
        figure._size = self._size.given(width, height, font_size)
        figure._palette = self._palette if grey is None else GREY if grey else COLOUR
        if width is not None or height is not None:
            figure._pictures()  # so that what cannot fit is refused here
        return figure

    @deep_recursion()
    def pages(self, format: str = "svg") -> list[bytes]:
        """The files in a format. A picture that is taller than its `height` has several."""
        require("format", format, SUFFIXES)
        if format in ("txt", "html"):
            writer = _module("formats.text" if format == "txt" else "formats.page")
            return [writer.write(self._sheet, self._size, self._palette)]
        if format in ("tex", "fragment"):
            latex = _module("formats.latex")
            pages = self._pictures(latex.lacks)
            if self._size.height is None and pages[0].height > latex.TALLEST:
                pages = self._pictures(latex.lacks, self._size._replace(height=latex.CONTINUED))
            return [latex.document(pages) if format == "tex" else latex.fragment(pages)]
        lacks = None if format in ("svg", "dot") else _module("fonts.faces").lacks  # viewer's fonts
        return [_module(f"formats.{format}").write(page) for page in self._pictures(lacks)]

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
        return f"<figure: {self._sheet.title}>"

    def _repr_svg_(self) -> str | None:
        first, *others = self.pages("svg")
        return None if others else first.decode()

    def _repr_html_(self) -> str | None:
        return inline_svg(self) if self._size.height else None

    def _pictures(
        self, lacks: Callable[[str], bool] | None = None, size: Size | None = None
    ) -> list[Picture]:
        """The laid-out pages, with its code point in place of each letter that a format `lacks`.

        Raises `DoesNotFit` if they exceed a width or height that was given.
        """
        sheet, given = self._sheet, self._size
        letters = {letter for line in sheet.lines() for letter in text_of(line)} if lacks else ()
        key = lacking, size = frozenset(filter(lacks, letters)), size or given
        if key not in self._layouts:
            codes = {ord(letter): f"[U+{ord(letter):04X}]" for letter in lacking}
            if codes:
                sheet = sheet.changed(lambda line: _translated(line, codes))
            pages, needed = _module("typesetting").typeset(sheet, size, self._palette)
            for side, room in (("width", given.width or LARGEST), ("height", given.height)):
                if room and (taken := getattr(needed, side)) and taken > room:
                    raise DoesNotFit(sheet.title, side, taken, room, given.font_size)
            self._layouts[key] = pages
        return self._layouts[key]


def _translated(line: Line, codes: Mapping[int, str]) -> Line:
    return tuple(run._replace(text=run.text.translate(codes)) for run in line)


def _module(name: str) -> Any:
    """Each is imported when it is asked for, since the libraries are slow to load."""
    return import_whole(f"spydersynth.viz.{name}")


def for_a_screen(figure: Figure) -> Figure:
    """`figure` larger than for print, unless it needs all the width that it can get."""
    try:
        return figure.fitted(width=600, font_size=11)
    except InputError:
        return figure


def inline_svg(figure: Figure) -> str:
    """Its pages as inline SVG."""
    fit = '<svg style="max-width: 100%; height: auto" '
    pages = (page.decode().partition("?>")[2] for page in figure.pages("svg"))
    return "".join(f"<div>{page.replace('<svg ', fit, 1)}</div>" for page in pages)


def files_at(path: Path, figure: Figure) -> dict[Path, bytes]:
    """The files of `figure`, of which `path` is the first."""
    if not (format := _format_of(path)):
        raise InputError(f"{path}: error: a figure's name ends in {', '.join(SUFFIXES.values())}")
    return dict(zip(_pages_at(path), figure.pages(format), strict=False))


def left_over(written: Collection[Path]) -> list[Path]:
    """Extra pages that an earlier, longer figure left under the names just `written`."""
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
