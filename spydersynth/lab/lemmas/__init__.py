"""The built-in lemmas, and finding a lemma by its name."""

from __future__ import annotations

from collections.abc import Mapping

from spydersynth.calculus.syntax.wording import suggestion
from spydersynth.lab.lemma import Lemma
from spydersynth.lab.lemmas.aggregates import AggregateLaws
from spydersynth.lab.lemmas.rules import BlockAppend, Mutate, RuleSoundness
from spydersynth.lab.lemmas.synthesis import Extension, RefusalSoundness, SynthesisSoundness
from spydersynth.lab.lemmas.terms import ArraySubstitution, Bindings, Substitution, WeakenPrev
from spydersynth.lab.lemmas.translation import Assignment, RelativeSoundness, Translation
from spydersynth.plugins import loading
from spydersynth.plugins.errors import PluginError, failure

LEMMAS: Mapping[str, Lemma] = {
    lemma.name: lemma
    for lemma in (
        Substitution(),
        Bindings(),
        Assignment(),
        ArraySubstitution(),
        BlockAppend(),
        WeakenPrev(),
        AggregateLaws(),
        Translation(),
        RelativeSoundness(),
        SynthesisSoundness(),
        Extension(),
        RefusalSoundness(),
        RuleSoundness(),
    )
}


def resolve(choice: Lemma | str) -> Lemma:
    """The lemma that `choice` is or names: a built-in, `NAME=RULE` or `file.py:Name`."""
    if not isinstance(choice, str):
        return choice
    if choice in LEMMAS:
        return LEMMAS[choice]
    name, given, rule = choice.partition("=")
    for kind in (RuleSoundness, Mutate):
        if name == kind.name:
            return kind(rule if given else None)
    if ":" not in choice:
        choices = f"Choose from {', '.join(LEMMAS)}, or give file.py:Name"
        raise PluginError(f"error: unknown lemma `{choice}`{suggestion(choice, LEMMAS)}\n{choices}")
    try:
        found = loading.load_reference(choice)
        found = found() if isinstance(found, type) else found
    except PluginError:
        raise
    except (Exception, SystemExit) as error:
        raise failure("lemma", choice, error) from error
    if not isinstance(found, Lemma) or not isinstance(getattr(found, "name", None), str):
        raise PluginError(f"error: `{choice}` is no `Lemma` with a `name`")
    return found
