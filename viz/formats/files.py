"""A sheet's files in each format."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from spydersynth.calculus.importing import import_whole
from spydersynth.viz.palette import Palette
from spydersynth.viz.runs import Line, Run
from spydersynth.viz.sheet import Sheet
from spydersynth.viz.sizes import LARGEST, DoesNotFit, Size

if TYPE_CHECKING:
    from spydersynth.viz.typesetting import Picture


class Files:
    """Lays a sheet out once, for all the formats that have its letters."""

    def __init__(self, sheet: Sheet, size: Size, palette: Palette) -> None:
        self.sheet, self.size, self.palette = sheet, size, palette
        self._set: dict[tuple[frozenset[str], Size], list[Picture]] = {}

    def of(self, format: str) -> list[bytes]:
        """One file, or one for each page."""
        if format in ("txt", "html"):
            writer = _module("formats.text" if format == "txt" else "formats.page")
            return [writer.write(self.sheet, self.size, self.palette)]
        if format in ("tex", "fragment"):
            latex = _module("formats.latex")
            pages = self.pictures(latex.lacks)
            if self.size.height is None and pages[0].height > latex.TALLEST:
                pages = self.pictures(latex.lacks, self.size._replace(height=latex.CONTINUED))
            return [latex.document(pages) if format == "tex" else latex.fragment(pages)]
        viewer_has_fonts = format in ("svg", "dot")
        pages = self.pictures() if viewer_has_fonts else self.pictures(_module("fonts.faces").lacks)
        return [_module(f"formats.{format}").write(page) for page in pages]

    def pictures(
        self, lacks: Callable[[str], bool] = lambda letter: False, size: Size | None = None
    ) -> list[Picture]:
        """The pages, with the code of each letter that a format `lacks` in its place.

        Raises `DoesNotFit` if they exceed one that was given.
        """
        key = lacking, size = frozenset(filter(lacks, self._letters)), size or self.size
        if key not in self._set:
            sheet = (
                self.sheet.changed(lambda line: _spelled(line, lacking)) if lacking else self.sheet
            )
            pages, needed = _module("typesetting").typeset(sheet, size, self.palette)
            self._require("width", self.size.width or LARGEST, needed.width)
            self._require("height", self.size.height, needed.height)
            self._set[key] = pages
        return self._set[key]

    def _require(self, side: str, given: float | None, needed: float | None) -> None:
        if given and needed and needed > given:
            raise DoesNotFit(self.sheet.title, side, needed, given, self.size.font_size)

    @cached_property
    def _letters(self) -> set[str]:
        return {letter for line in self.sheet.lines() for run in line for letter in run.text}


def _spelled(line: Line, lacking: frozenset[str]) -> Line:
    codes = {ord(letter): f"[U+{ord(letter):04X}]" for letter in lacking}
    return tuple(Run(run.text.translate(codes), run.style, run.patch) for run in line)


def _module(name: str) -> Any:
    """Each is imported when it is asked for, since the libraries are slow to load."""
    return import_whole(f"spydersynth.viz.{name}")
