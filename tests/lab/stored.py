"""Stored counterexamples to unsound rules, which the tests judge again instead of hunting anew.

`counterexamples.json` has each instance and its start as a Python expression. To store one for a
new planted rule or mutant, run `python -m tests.lab.stored NAME`, with the name of its test case.
"""

import json
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path
from random import Random
from unittest import mock

import attrs

from spydersynth import extend
from spydersynth.calculus.language import terms
from spydersynth.lab.runs import Run
from spydersynth.lab.study.harness import Harness
from spydersynth.lab.study.instance import Instance
from spydersynth.lab.study.refutation import Refutation
from spydersynth.lab.study.seeds import base_program
from spydersynth.lab.study.studies import Study, under_test
from spydersynth.rules.hoare.loops import LoopInvariant

FILE = Path(__file__).with_name("counterexamples.json")

NAMES = {name: getattr(extend, name) for name in extend.__all__} | vars(terms)
NAMES |= {each.__name__: each for each in (Fraction, Instance, LoopInvariant, Run)}
NAMES |= {each.name: each for each in base_program().data} | {"BASE": base_program()}


@cache
def stored():
    """The instance and the start of each counterexample, by the name of its rule."""
    entries = json.loads(FILE.read_text("utf-8")).items()
    return {name: (eval(e["instance"], NAMES), eval(e["start"], NAMES)) for name, e in entries}


def harness_for(rule, calculus):
    return Harness(under_test(rule, calculus), [base_program()], Random(0))


def judged(harness, instance, start):
    """The lab's judgment of the rule on `instance`, or None if the rule does not accept it."""
    return harness.judged(instance, harness.apply(instance), start, thorough=True)


def refutes(name, rule, calculus):
    execution = judged(harness_for(rule, calculus), *stored()[name])
    return execution is not None and execution.refutes


def hunted(rule, calculus, effort, enough=1, seed=0):
    """The result of a fresh study."""
    return Study(under_test(rule, calculus), seed, timeout=600).run(effort, enough)


def source(value):
    """A Python expression for `value`, over `NAMES`."""
    if value is base_program():
        return "BASE"
    if isinstance(value, terms.Symbol) and value in base_program().data:
        return value.name
    if isinstance(value, terms.Type):
        return f"Type.{value.name}"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{source(k)}: {source(v)}" for k, v in value.items()) + "}"
    if isinstance(value, tuple):
        items = ", ".join(map(source, value))
        named = hasattr(value, "_fields")
        return (
            f"{type(value).__name__}({items})" if named else f"({items}{',' * (len(value) == 1)})"
        )
    if not attrs.has(type(value)):
        return repr(value)
    fields = [(each, getattr(value, each.name)) for each in attrs.fields(type(value))]
    given = [source(v) for f, v in fields if f.default is attrs.NOTHING]
    given += [
        f"{f.name}={source(v)}"
        for f, v in fields
        if f.default is not attrs.NOTHING and v != f.default and f.name != "pos"
    ]
    return f"{type(value).__name__}({', '.join(given)})"


def store(name, instance, start):
    entries = json.loads(FILE.read_text("utf-8"))
    entries[name] = {"instance": source(instance), "start": source(start)}
    text = json.dumps(entries, indent=1, ensure_ascii=False, sort_keys=True)
    FILE.write_text(text + "\n", "utf-8")


if __name__ == "__main__":
    from tests.lab.test_mutants import MUTANTS
    from tests.papers.test_planted import UNSOUND

    for name in sys.argv[1:]:
        rule = MUTANTS.get(name) or UNSOUND[name]()
        calculus = extend.SOUND.replacing(rule) if name in MUTANTS else extend.SOUND.adding(rule)
        with mock.patch.object(Refutation, "of", wraps=Refutation.of) as reported:
            assert hunted(rule, calculus, effort=3).refutation, f"{name} is not refuted"
        execution = reported.call_args.args[0]
        store(name, execution.instance, execution.result.run)
