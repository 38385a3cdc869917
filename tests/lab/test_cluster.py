"""One campaign, with one result, in this process, in several, and on a Dask cluster."""

import socket
import sys
from functools import cache

import pytest

from spydersynth.calculus.language.source import InputError
from spydersynth.lab import check_lemmas
from spydersynth.system import parallel

CAMPAIGN = {
    "calculus": "as-printed",
    "lemmas": ["synthesis-soundness", "rule-soundness=Put"],
    "programs": 30,
    "effort": 0.05,
    "timeout": 600,
}


@cache
def local():
    report = check_lemmas(**CAMPAIGN)
    assert report.cases == 30 and report.lemmas[0].findings
    return report


def test_processes_give_the_local_results():
    assert check_lemmas(**CAMPAIGN, jobs=2) == local()


@pytest.fixture
def cluster(monkeypatch, root, tmp_path):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setenv("PYTHONPATH", str(root))
    loopback = "127.0.0.1:0"  # Dask serves its health pages even without a dashboard
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=loopback,
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": loopback},
        local_directory=tmp_path,
    ) as started:
        yield started


def listeners():
    import psutil  # it comes with Dask

    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    return {c.laddr.ip for p in processes for c in p.net_connections() if c.status == "LISTEN"}


def test_a_cluster_that_loses_a_worker_gives_the_local_results(cluster):
    assert listeners() == {"127.0.0.1"}
    workers = []

    def watch(report):
        if report.cases == 12:
            nanny = next(iter(cluster.workers.values()))
            cluster.sync(nanny.close, timeout=60, reason="a test stops it")
        workers.append(len(cluster.scheduler.workers))

    assert check_lemmas(**CAMPAIGN, scheduler=cluster.scheduler_address, watch=watch) == local()
    assert (workers[0], workers[-1]) == (2, 1)


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:  # bound, so that nobody else has the port, but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            list(parallel.unordered(abs, [1], scheduler=address))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[cluster\]"):
        list(parallel.unordered(abs, [1], scheduler="unused"))


@pytest.mark.parametrize("jobs", [1, 2])
def test_what_a_task_raises_is_raised(jobs):
    with pytest.raises(ValueError, match="invalid literal"):
        list(parallel.unordered(int, ["1", "two"], jobs=jobs))
