"""Any text as ASCII for pdflatex, in the fonts that every TeX has."""

from __future__ import annotations

import re
import unicodedata

_MATH = {
    "⊢": r"\vdash", "↪": r"\hookrightarrow", "⟨": r"\langle", "⟩": r"\rangle", "↦": r"\mapsto",
    "∧": r"\wedge", "∨": r"\vee", "¬": r"\neg", "⇒": r"\Rightarrow", "⇔": r"\Leftrightarrow",
    "≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "←": r"\leftarrow", "→": r"\rightarrow",
    "∅": r"\emptyset", "∩": r"\cap", "∪": r"\cup", "∖": r"\setminus", "∈": r"\in", "∉": r"\notin",
    "⊆": r"\subseteq", "⊂": r"\subset", "∃": r"\exists", "∀": r"\forall", "×": r"\times",
    "⊤": r"\top", "⊥": r"\bot", "⊨": r"\models", "≡": r"\equiv", "·": r"\cdot", "⋯": r"\cdots",
    "−": "-", "…": r"\ldots", "◃": r"\triangleleft", "○": r"\circ", "✓": r"\checkmark",
    "✗": r"\times", "≜": r"\triangleq", "↔": r"\leftrightarrow", "⇐": r"\Leftarrow",
    "⇓": r"\Downarrow", "⇑": r"\Uparrow", "↓": r"\downarrow", "↑": r"\uparrow", "⇝": r"\leadsto",
    "⟶": r"\longrightarrow", "⟹": r"\Longrightarrow", "⊸": r"\multimap", "↠": r"\twoheadrightarrow",
    "⊑": r"\sqsubseteq", "⊒": r"\sqsupseteq", "⊔": r"\sqcup", "⊓": r"\sqcap", "⊃": r"\supset",
    "⊇": r"\supseteq", "⊎": r"\uplus", "⊗": r"\otimes", "⊕": r"\oplus", "∘": r"\circ", "∗": r"\ast",
    "⊣": r"\dashv", "⊩": r"\Vdash", "⊬": r"\nvdash", "□": r"\Box", "◇": r"\Diamond", "∞": r"\infty",
    "≈": r"\approx", "≃": r"\simeq", "≅": r"\cong", "∼": r"\sim", "≺": r"\prec", "≻": r"\succ",
    "⪯": r"\preceq", "⊲": r"\lhd", "⊳": r"\rhd", "•": r"\bullet", "⋆": r"\star", "∣": r"\mid",
    "∥": r"\parallel", "⟦": r"[\![", "⟧": r"]\!]", "⌊": r"\lfloor", "⌋": r"\rfloor", "ℓ": r"\ell",
    **{sign: rf"\mathbb{{{unicodedata.normalize('NFKC', sign)}}}" for sign in "𝔹ℂℕℙℚℝℤ"},
}  # fmt: skip
_MATH_IN_PROSE = {"<": "<", ">": ">", "|": "|", "~": r"\sim", "{": r"\{", "}": r"\}", "=": "="}
_PROSE = {"“": "``", "”": "''", "–": "--", "—": "---", "-": "-{}", "ß": r"\ss{}", "ø": r"\o{}"}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ",
        """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
        tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi
        Omega""".split(),  # noqa: SIM905
        strict=True,
    )
)
_SPECIAL = '\\{}$&#^_%~"`'
_LOW, _HIGH = "₀-₎ₐ-ₜᵢ-ᵥⱼ", "⁰ⁱ⁴-ⁿ¹²³′″"
_TOKEN = re.compile(f"(?=[{_LOW}{_HIGH}])([{_LOW}]*)([{_HIGH}]*)|.")


def escape(text: str, *, typewriter: bool = False) -> str:
    """`text` for a paragraph. In `typewriter` type, ASCII signs stand for themselves."""

    def replace(token: re.Match[str]) -> str:
        if token[1] is None:
            return _letter(token[0], typewriter)
        low, high = (_script(script) for script in token.groups())
        return "${}" + f"_{{{low}}}" * bool(low) + f"^{{{high}}}" * bool(high) + "$"

    return _TOKEN.sub(replace, text)


def _script(text: str) -> str:
    level = unicodedata.normalize("NFKC", text).replace("′", r"\prime ").replace("−", "-")
    return level.encode("ascii", "replace").decode()


def _letter(letter: str, typewriter: bool) -> str:
    if letter == " ":
        return "\\ "
    if letter in _MATH or (letter in _MATH_IN_PROSE and not typewriter):
        return f"${_MATH.get(letter) or _MATH_IN_PROSE[letter]}$"
    if letter in _SPECIAL:  # only the typewriter font has them all
        return f"{{\\normalfont\\ttfamily\\char{18 if letter == '`' else ord(letter)}}}"
    if letter in _GREEK:
        return f"$\\{_GREEK[letter]}$"
    if letter.isascii():
        return letter if typewriter else _PROSE.get(letter, letter)
    parts = unicodedata.normalize("NFD", letter)
    if parts[0].isascii() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return _PROSE.get(letter) or f"[U+{ord(letter):04X}]"
