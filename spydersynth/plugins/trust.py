"""The user's own Hoare rules that the checker is told to assume."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from typing import Any

from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.solver.entailment import OutOfTime
from spydersynth.calculus.syntax.wording import suggestion
from spydersynth.plugins.errors import place_of
from spydersynth.plugins.loading import describe
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.derivation import Rejected
from spydersynth.rules.hoare.checker import HOARE_RULES, Rules
from spydersynth.rules.hoare.statements import Demands, HoareRule, Triple
from spydersynth.rules.hoare.validation import demands_of

_PREFIX = "Hoare "  # by which the lab tells a Hoare rule from a completion rule of its name


def trusted_rules(
    calculus: Calculus, trust: str | Iterable[str], optional: Container[str] = ()
) -> Rules:
    """The user's Hoare rules that `trust` names. `calculus` must have each, unless `optional`."""
    namesakes: dict[str, list[HoareRule]] = {}
    for rule in calculus.rules:
        if isinstance(rule, HoareRule):
            namesakes.setdefault(describe(rule), []).append(rule)
    trusted = {}
    for given in _names(trust):
        name = given if given in namesakes or given in optional else given.removeprefix(_PREFIX)
        if name not in namesakes:
            if name not in optional:
                raise _unknown(name, calculus, namesakes)
        elif fault := _ambiguity(name, namesakes[name]):
            raise InputError(f"error: cannot trust `{name}`: {fault}; give it a name of its own")
        elif name not in HOARE_RULES:
            trusted[name] = namesakes[name][0]
    return trusted


def _names(trust: Any) -> list[str]:
    several = isinstance(trust, Iterable) and not isinstance(trust, str)
    names: list[Any] = list(trust) if several else [trust]
    for name in names:
        if not (isinstance(name, str) and name.isprintable()):
            raise InputError(f"error: `trust` takes the names of rules, and {name!r} is none")
    return names


def _ambiguity(name: str, rules: list[HoareRule]) -> str | None:
    """Why a step of this name would not tell which rule it means, if it would not."""
    if name in HOARE_RULES:
        genuine = all(type(rule) is type(HOARE_RULES[name]) for rule in rules)
        return None if genuine else "the calculus's rule bears the name of a built-in Hoare rule"
    alone = all(rule == rules[0] for rule in rules)
    return None if alone else "the calculus has several Hoare rules of that name"


def _unknown(name: str, calculus: Calculus, hoare_rules: Mapping[str, object]) -> InputError:
    message = f"error: the calculus `{describe(calculus)}` has no Hoare rule `{name}`"
    if name in map(describe, calculus.rules):
        message += ": that rule is of another judgment, and needs no trust"
    else:
        message += suggestion(name, hoare_rules)
    own = ", ".join(each for each in hoare_rules if each not in HOARE_RULES)
    advice = f"Choose from {own}" if own else "Give the one that has it, as --calculus file.py:Name"
    return InputError(f"{message}\n{advice}")


class Watched(HoareRule):
    """Wraps a trusted `rule`, so that if it gives bad output or hangs, the error says where."""

    def __init__(self, rule: HoareRule) -> None:
        self._rule = rule

    def demands(self, goal: Triple, witness: Any) -> Demands:
        try:
            return iter(demands_of(self._rule, goal, witness))
        except OutOfTime as error:
            if place := place_of(error.__traceback__).removesuffix(": "):
                reason = f"the time ran out in this rule, at {place}"
                raise Rejected(self._rule.name, reason, undecided=True) from None
            raise
