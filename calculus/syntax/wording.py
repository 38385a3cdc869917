"""The phrases that messages about input are made of."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from spydersynth.calculus.language.terms import Type


def closest(word: str, candidates: Iterable[str]) -> str | None:
    """The candidate of which `word` is most likely a misspelling, if there is one."""
    from difflib import get_close_matches  # only errors pay for this import

    by_lower_case = {each.lower(): each for each in sorted(candidates) if each != word}
    word = word.lower()
    # In a short word, two swapped letters are too large a change for difflib.
    matches = get_close_matches(word, by_lower_case, n=1) or [
        each for each in by_lower_case if sorted(each) == sorted(word)
    ]
    return by_lower_case[matches[0]] if matches else None


def suggestion(word: str, candidates: Iterable[str]) -> str:
    """The end of a message about an unknown `word`; empty if nothing resembles it."""
    match = closest(word, candidates)
    return f"; did you mean `{match}`?" if match else ""


def abridged(text: str, width: int = 50) -> str:
    return text if len(text) <= width else text[: width - 3].rstrip() + "..."


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def alternatives(phrases: Sequence[str]) -> str:
    """`a, b or c`"""
    return " or ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))


def type_name(element: Type, depth: int) -> str:
    return element + "[]" * depth


def assuming(names: Sequence[str]) -> str:
    """The end of any claim that rests on the rules of these `names`; empty if there are none."""
    if len(names) > 1:
        return f", assuming that the rules {', '.join(names[:-1])} and {names[-1]} are sound"
    return f", assuming that the rule {names[0]} is sound" if names else ""
