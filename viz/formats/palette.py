"""The colours of all formats."""

from __future__ import annotations

from spydersynth.viz.runs import Patch, Style

# Tints of the Okabe–Ito colours, which stay apart under colour blindness. Neighbours differ in
# lightness too, and the ◃ after a patch says in letters what its colour says.
TINTS = ("A9D6F5", "FFE2A8", "86D1B9", "F3D3E5", "F0A878", "F8F3A6")
NEUTRAL = "DEDEDE"

INKS = {Style.NOTE: "555555", Style.NOTE_NAME: "555555", Style.FAULT: "B03A00"}
GUIDE = "8A8A8A"


def tint(patch: Patch) -> str:
    """The background of inserted code: the colour of the first invariant that it restores."""
    return TINTS[patch.restores[0] % len(TINTS)] if patch.restores else NEUTRAL
