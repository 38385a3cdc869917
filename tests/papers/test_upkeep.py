"""The benchmark of emitted Python compares code that does the same job."""

import pytest

from papers.benchmark import manual, upkeep


@pytest.mark.parametrize("workload", upkeep.WORKLOADS, ids=lambda each: each.name)
def test_the_emitted_and_the_manual_code_agree(workload):
    times = upkeep.measure(workload, 1, sizes=(3, 20), count=50)
    assert len(times) == 2


def test_manual_code_that_skips_work_is_noticed(monkeypatch):
    monkeypatch.setattr(manual.Cart, "receive", lambda self, i, n: None)
    with pytest.raises(AssertionError, match="disagree"):
        upkeep.measure(upkeep.WORKLOADS[0], 1, sizes=(3,), count=5)
