"""Emitted Python, run beside the interpreter."""

import re
import shutil
import subprocess
from dataclasses import astuple
from random import Random

import pytest

from spydersynth.calculus.language.program import writes_in
from spydersynth.calculus.language.statements import Assign
from spydersynth.calculus.semantics import interpreter
from spydersynth.lab.states import valid_states


def state_class(text):
    module = {"__name__": __name__}
    exec(text, module)
    return module["State"]


def assert_agreement(program, text, count):
    """By position, so that no name is needed, and by `repr`, so that an inexact real shows."""
    State = state_class(text)
    methods = [each for name, each in vars(State).items() if callable(each) and name[:2] != "__"]
    for procedure, method in zip(program.procedures, methods[1:], strict=True):
        unset = [
            w.target for w in writes_in(procedure.body) if isinstance(w, Assign) and not w.value
        ]
        for data, arguments in valid_states(program, procedure, Random(2), count):
            state = State(*(data[symbol.name] for symbol in program.data))
            method(
                state, *(arguments[v.name] for v in (*procedure.parameters, *dict.fromkeys(unset)))
            )
            final = interpreter.run(procedure, data, arguments)
            assert repr(astuple(state)) == repr(tuple(final[s.name] for s in program.data))
            assert state.broken() == [each.name for each in interpreter.broken(program, final)]
            yield state


BOOGIE = ("boogie", "/verifySeparately", "/timeLimit:120")  # seconds for each procedure
needs_boogie = pytest.mark.skipif(not shutil.which("boogie"), reason="boogie is not installed")


def boogie(texts, folder, *options):
    """The number of errors in each text."""
    for number, text in enumerate(texts):
        (folder / f"{number}.bpl").write_text(text)
    command = [*BOOGIE, *options, *(f"{n}.bpl" for n in range(len(texts)))]
    output = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout
    return [int(n) for n in re.findall(r"finished with \d+ verified, (\d+) errors?$", output, re.M)]
