"""A rule applied to a specimen: what it asks for, and what it then concludes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Generator
from random import Random

from attrs import Factory, define

from spydersynth.calculus.language.program import Block
from spydersynth.lab.inference import Judgment
from spydersynth.lab.study.specimen import Specimen, is_fact, is_typed
from spydersynth.lab.study.watching import Watch
from spydersynth.rules.bad_output import BadOutput
from spydersynth.rules.hoare.statements import Entails, Triple
from spydersynth.rules.hoare.validation import triple_by
from spydersynth.rules.rule import Condition, Require, Rule

DEMANDS = 1000
"""A rule that asks for more than this on one small goal is taken never to stop."""

STRANDED = "it raises an exception without what is dropped"


@define
class Application:
    """The names of what was `asked`, in turn, and the `conditions` among them.

    Without a `conclusion`, the last was not met, unless there is another `refusal`. It has
    `gone_without` something if the examinee has dropped that. `patch` is a synthesizer's.
    """

    asked: list[str] = Factory(list)
    conditions: list[str] = Factory(list)
    premises: list[Judgment] = Factory(list)
    conclusion: Judgment | None = None
    refusal: str | None = None
    gone_without: bool = False
    patch: Block | None = None
    visits: Counter[object] = Factory(Counter)

    @property
    def obstacle(self) -> str:
        return self.refusal or self.asked[-1]


class Refused(Exception):
    """The rule does not apply, for the reason given, or else for want of its last demand."""


class Examinee:
    """A rule under study, perhaps with one side condition or premise `dropped`, by its name.

    `work` is what its applications have cost, beyond that of calling it.
    """

    method: str
    """The rule's method that yields its demands."""

    def __init__(self, rule: Rule) -> None:
        self.rule, self.watch = rule, Watch(rule)
        self.dropped: str | None = None
        self._names: dict[object, str] = {}

    @property
    def parts(self) -> list[str]:
        """The names of the side conditions and premises that it has asked for."""
        return list(dict.fromkeys(self._names.values()))

    @property
    def work(self) -> int:
        return 0

    @property
    def chooses(self) -> bool:
        """Whether it has witnesses of its own choosing, to which others are second best."""
        return True

    def witnessed(self, specimen: Specimen, random: Random) -> Specimen:
        """`specimen` with a witness that the rule itself might choose."""
        raise NotImplementedError

    def fitted(self, specimen: Specimen, random: Random) -> Specimen | None:
        """`specimen` with other assertions, if the rule says which it wants."""
        return None

    def apply(self, specimen: Specimen) -> Application:
        done = Application()
        try:
            conclusion = self._conclude(specimen, done)
            if self.dropped and not done.gone_without:
                raise Refused("what is dropped makes no difference")
            done.conclusion = conclusion
        except Refused as refusal:
            done.refusal = str(refusal) or None
        except Exception:
            # It was not written for a witness of ours, nor to go on without a condition.
            if not (specimen.tampered or done.gone_without):
                raise
            done.refusal = STRANDED if done.gone_without else "it has no witness that it can use"
        return done

    def _conclude(self, specimen: Specimen, done: Application) -> Judgment:
        raise NotImplementedError

    def _wanted(self, demand: object, steps: object, done: Application) -> bool:
        """Note `demand`, which `steps` has just yielded. False if it needs no more than that."""
        if len(done.asked) > DEMANDS:
            raise self._rubbish(f"it has yielded {DEMANDS:,} demands for one goal, and goes on")
        # A condition is known by where it is yielded, since its text may vary with the goal.
        place = _place(steps) if isinstance(demand, Condition) else "premise"
        done.visits[place] += 1
        text = demand.text if isinstance(demand, Condition) else f"premise {done.visits[place]}"
        name = self._names.setdefault((place, done.visits[place], type(demand)), text)
        done.asked.append(name)
        done.conditions += [name] * isinstance(demand, Condition)
        if isinstance(demand, Require) and demand.met:
            return False
        if name == self.dropped:
            done.gone_without = True
            return False
        if isinstance(demand, Require):
            raise Refused
        return True

    def _premise(self, demand: Triple | Entails, done: Application) -> None:
        if entailment := isinstance(demand, Entails):
            demand = Triple(demand.facts, (), demand.goals, demand.fixed)
        done.premises.append(Judgment(self._vetted(demand), done.asked[-1], None, entailment))

    def _vetted(self, triple: Triple) -> Triple:
        triple = triple_by(self.rule, self.method, triple)
        if not all(map(is_fact, (*triple.pre, *triple.post))) or not is_typed(triple.block):
            raise Refused("what it makes is ill typed")
        return triple

    def _rubbish(self, fault: str) -> BadOutput:
        return BadOutput(self.rule, self.method, fault)


def _place(steps: object) -> object:
    while isinstance(inner := getattr(steps, "gi_yieldfrom", None), Generator):
        steps = inner
    frame = getattr(steps, "gi_frame", None)
    return (frame.f_code.co_qualname, frame.f_lasti) if frame else None
