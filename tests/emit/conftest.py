from functools import cache
from pathlib import Path

import pytest

from spydersynth import synthesize

TESTS = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def synthesized():
    """`synthesize`, once for each file."""
    return cache(synthesize)


@pytest.fixture(params=["cases", "samples", "table1", "more"])
def results(request, synthesized):
    """The results for one folder of programs, by name."""
    own = {"cases": TESTS / "cases", "samples": TESTS / "emit/samples"}
    folder = own.get(request.param) or request.getfixturevalue("prototype") / request.param
    return {path.stem: synthesized(path) for path in sorted(folder.glob("*.spy"))}
