from functools import partial

import pytest

from tests.rules.forging import in_memory, through_file


@pytest.fixture(params=["in memory", "through a file"])
def objection(request, tmp_path):
    """The checker's reason to reject a derivation, or "" if it has none."""
    if request.param == "in memory":
        return in_memory
    return partial(through_file, tmp_path / "forged.proof.json")
