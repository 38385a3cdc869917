"""Hypothesis strategies for programs and their states."""

from __future__ import annotations

from random import Random

from hypothesis import strategies as st

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.statements import Procedure
from spydersynth.lab.case import STATES
from spydersynth.lab.generation import random_program
from spydersynth.lab.states import valid_states
from spydersynth.search.counterexamples.trials import Start

__all__ = ["programs", "states"]


def programs(*, tables: bool = False) -> st.SearchStrategy[Program]:
    """Well-formed programs of one procedure, with satisfiable invariants. They shrink."""
    return st.randoms(use_true_random=False).map(lambda random: random_program(random, tables))


def states(program: Program, procedure: Procedure) -> st.SearchStrategy[Start]:
    """Pairs of a valid state and arguments that meet `requires`."""
    lists = st.integers(0).map(lambda seed: valid_states(program, procedure, Random(seed), STATES))
    return lists.filter(bool).flatmap(st.sampled_from)
