"""The colours of all formats, as RRGGBB."""

from __future__ import annotations

from typing import NamedTuple

from spydersynth.viz.runs import Patch, Style

BLACK = "000000"


class Palette(NamedTuple):
    tints: tuple[str, ...]
    fault: str
    neutral: str = "DEDEDE"
    note: str = "4A4A4A"
    guide: str = "8A8A8A"

    def tint(self, patch: Patch) -> str:
        """The background of inserted code: the colour of the first invariant that it restores."""
        return self.tints[patch.restores[0] % len(self.tints)] if patch.restores else self.neutral

    def ink(self, style: Style) -> str:
        if style in (Style.NOTE, Style.NOTE_NAME, Style.NOTE_CODE):
            return self.note
        return self.fault if style is Style.FAULT else BLACK


# Tints of the Okabe–Ito colours, which stay apart under colour blindness. The ◃ after a patch says
# in letters what its colour says, so grey loses nothing.
COLOUR = Palette(("A9D6F5", "FFE2A8", "86D1B9", "F3D3E5", "F0A878", "F8F3A6"), fault="B03A00")
GREY = Palette(("DEDEDE",), fault=BLACK)
