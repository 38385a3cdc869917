"""Where each letter is in the fonts that every TeX has. They are loaded by name, not by package."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping
from string import ascii_letters, digits

from spydersynth.viz.fonts.faces import Face, script

FONTS: Mapping[str, str] = {
    "roman": "cmr10",
    "italic": "cmmi10",
    "bold": "cmbx10",
    "sans": "cmss10",
    "mono": "cmtt10",
    "signs": "cmsy10",
    "msam": "msam10",
    "msbm": "msbm10",
}
"""TeX's fonts by our names: `\\spyroman` selects the first, and `\\spyromansmall` its scripts."""

_PROSE = frozenset(ascii_letters + digits + " !()*+,-./:;=?@[]")
_ORDINARY = {
    **dict.fromkeys(("roman", "bold", "sans"), _PROSE),
    "italic": frozenset(ascii_letters),
    "mono": _PROSE | set('"<>|'),
}


def _slots(font: str, first: int, letters: str) -> dict[str, tuple[str, int]]:
    return {letter: (font, slot) for slot, letter in enumerate(letters, first) if letter != " "}


_SLOTS = {
    **_slots("roman", 0, "ΓΔΘΛΞΠΣΥΦΨΩ     ı        ßæœøÆŒØ  ”#$%&'"),
    **_slots("roman", 92, "“   ‘"),
    **_slots("roman", 39, "’"),
    **_slots("roman", 123, "–—"),
    **_slots("italic", 11, "αβγδϵζηθικλμνξπρστυϕχψωεϑϖϱςφ      ▹◃"),
    **_slots("italic", 60, "< >⋆∂"),
    **_slots("italic", 96, "ℓ"),
    **_slots("signs", 0, "−·×∗÷⋄±∓⊕⊖⊗⊘⊙○∘•≍≡⊆⊇≤≥⪯⪰∼≈⊂⊃≪≫≺≻←→↑↓↔↗↘≃⇐⇒⇑⇓⇔↖↙∝ ∞∈∋△▽  ∀∃¬∅ℜℑ⊤⊥ℵ"),
    **_slots("signs", 91, "∪∩⊎∧∨⊢⊣⌊⌋⌈⌉{}⟨⟩|∥↕⇕\\≀   ∫⊔⊓⊑⊒§†‡¶♣♢♡♠"),
    "~": ("signs", 24),
    "∣": ("signs", 106),
    "∖": ("signs", 110),
    "✗": ("signs", 2),
    '"': ("mono", 34),
    "^": ("mono", 94),
    "_": ("mono", 95),
    "`": ("mono", 18),
    **_slots("msam", 3, "□  ◇      ⊩ ⊨↠"),
    **_slots("msam", 32, "⇝       ⊸   ≜"),
    "⊳": ("msam", 66),
    "⊲": ("msam", 67),
    "✓": ("msam", 88),
    "⊬": ("msbm", 48),
    **{sign: ("msbm", ord(unicodedata.normalize("NFKC", sign))) for sign in "𝔹ℂℕℙℚℝℤ"},
}
_TYPEWRITER = {letter: ord(letter) for letter in "#$%&\\^_{}~"} | {"`": 18, "'": 13}

# Signs that TeX builds from parts: each in the language of `_parts`, where a number moves by em.
_BUILT: Mapping[str, tuple[str | float | tuple[str, int], ...]] = {
    "↪": (("italic", 44), -0.28, "→"),
    "↦": (("signs", 55), "→"),
    "≠": (("signs", 54), "="),
    "∉": (-0.05, ("signs", 54), 0.05, "∈"),
    "⟶": ("−", -0.3, "→"),
    "⟹": ("=", -0.3, "⇒"),
    "⟦": ("[", -0.15, "["),
    "⟧": ("]", -0.15, "]"),
    "…": (".", ".", "."),
    "⋯": ("·", "·", "·"),
}
_PRIMES = {"′": 1, "″": 2, "‴": 3}
_ACCENTS = {
    "\u0300": 18, "\u0301": 19, "\u030c": 20, "\u0306": 21, "\u0304": 22, "\u030a": 23,
    "\u0327": 24, "\u0302": 94, "\u0303": 126, "\u0308": 127,
}  # fmt: skip


def is_ordinary(letter: str, face: Face | None) -> bool:
    """Whether TeX takes `letter` as it is typed, in the font of `face`."""
    return letter in _ORDINARY.get(face or "", ())


def sign(letter: str, face: Face | None, size: str = "") -> str | None:
    """The commands that set any `letter`, if TeX's fonts have it."""
    font: str = face if face and face in _ORDINARY else "roman"
    if letter in _ORDINARY[font] or letter in _PROSE:
        return _char(font if letter in _ORDINARY[font] else "roman", ord(letter), size)
    if font == "mono" and letter in _TYPEWRITER:
        return _char(font, _TYPEWRITER[letter], size)
    if letter in _SLOTS:
        return _char(*_SLOTS[letter], size)
    if letter in _BUILT:
        return "".join(map(_part, _BUILT[letter]))
    if letter in _PRIMES:
        return _raised(0.26, _char("signs", 48, "small") * _PRIMES[letter])
    if letter == "⋮":
        return "".join(rf"\rlap{{{_raised(rise, _part('.'))}}}" for rise in (0.25, 0.5)) + _part(
            "."
        )
    if small := script(letter):
        base = sign(small.base, "italic" if small.base.isalpha() else "roman", "small")
        return base and _raised(small.rise, base)
    parts = unicodedata.normalize("NFD", letter)
    if parts[0] in ascii_letters and parts[1:] in _ACCENTS:
        slot = {"i": 16, "j": 17}.get(parts[0], ord(parts[0]))  # without their dots
        return rf"\spy{font.replace('italic', 'roman')}\accent{_ACCENTS[parts[1:]]}\char{slot} "
    return None


def _char(font: str, slot: int, size: str = "") -> str:
    return rf"\spy{font}{size}\char{slot} "


def _part(part: str | float | tuple[str, int]) -> str:
    if isinstance(part, float):
        return rf"\kern{part}\spyem"
    return _char(*part) if isinstance(part, tuple) else sign(part, "roman") or ""


def _raised(rise: float, commands: str) -> str:
    return rf"\raise{rise}\spyem\hbox{{{commands}}}"
