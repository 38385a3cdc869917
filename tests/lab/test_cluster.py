"""One campaign, with one result, in this process, in several, and on a Dask cluster."""

import os
import signal
import socket
import sys
import textwrap
from functools import cache

import pytest

from spydersynth.calculus.language.source import InputError
from spydersynth.lab import check_lemmas
from spydersynth.system import parallel
from spydersynth.system.worker import WorkerDied

CAMPAIGN = {
    "calculus": "as-printed",
    "lemmas": ["synthesis-soundness", "rule-soundness=Put"],
    "programs": 16,
    "effort": 0.01,
    "timeout": 600,
}


@cache
def local():
    report = check_lemmas(**CAMPAIGN)
    assert report.cases == 16 and report.lemmas[0].findings
    return report


def test_processes_give_the_local_results():
    assert check_lemmas(**CAMPAIGN, jobs=2) == local()


@pytest.fixture
def cluster(tmp_path):
    """Its workers are threads of this process, which is quicker. Tasks still get processes."""
    distributed = pytest.importorskip("distributed")
    loopback = "127.0.0.1:0"  # Dask serves its health pages even without a dashboard
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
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
        if report.cases == 4:
            worker = next(iter(cluster.workers.values()))
            cluster.sync(worker.close, timeout=60, reason="a test stops it")
        workers.append(len(cluster.scheduler.workers))

    assert check_lemmas(**CAMPAIGN, scheduler=cluster.scheduler_address, watch=watch) == local()
    assert (workers[0], workers[-1]) == (2, 1)


@pytest.fixture(params=["processes", "cluster"])
def pool(request):
    if request.param == "processes":
        return {"jobs": 2}
    return {"scheduler": request.getfixturevalue("cluster").scheduler_address}


@pytest.fixture
def server():
    """A task connects to it and waits. The connection ends when the task's process does."""
    with socket.create_server(("127.0.0.1", 0)) as listening:
        listening.settimeout(100)
        yield listening


def accepted(server):
    connection = server.accept()[0]
    connection.settimeout(100)
    return connection


def test_closing_ends_a_running_task(pool, server):
    address = server.getsockname()

    def task(waits):
        return waits and socket.create_connection(address).recv(1)

    results = parallel.unordered(task, [False, True], **pool)
    assert next(results) == (False, False)
    with accepted(server) as running:
        results.close()
        assert running.recv(1) == b""
    assert dict(parallel.unordered(abs, [-1, -2, -3], **pool)) == {-1: 1, -2: 2, -3: 3}


def test_a_killed_caller_takes_its_running_tasks_with_it(pool, server, launch):
    code = f"""
        import socket
        from spydersynth.system.parallel import unordered
        wait = lambda address: socket.create_connection(address).recv(1)
        list(unordered(wait, [{server.getsockname()}], **{pool}))
    """
    caller = launch("-c", textwrap.dedent(code))
    with accepted(server) as running:
        caller.send_signal(signal.SIGKILL)
        assert running.recv(1) == b""
    assert caller.communicate(timeout=100) == ("", "")


def test_a_task_that_ends_its_process_is_reported(pool):
    with pytest.raises(WorkerDied, match="with exit code 7"):
        list(parallel.unordered(os._exit, [7], **pool))


def test_a_scheduler_that_goes_is_reported(cluster, server):
    address = server.getsockname()

    def task(waits):
        return waits and socket.create_connection(address).recv(1)

    results = parallel.unordered(task, [False, True], scheduler=cluster.scheduler_address)
    next(results)
    with accepted(server), pytest.raises(WorkerDied, match="has gone"):
        cluster.close()
        next(results)


def test_code_that_cannot_be_imported_keeps_its_file_name():
    """Or the lab would not trace a rule that is defined in a script."""
    ((_, name),) = parallel.unordered(lambda _: sys._getframe().f_code.co_filename, [0], jobs=2)
    assert name == __file__


def test_a_task_may_print_and_read_without_disturbing_its_pool(capfd):
    def task(word):
        print(word)
        return sys.stdin.read()

    assert list(parallel.unordered(task, ["hello"], jobs=2)) == [("hello", "")]
    assert capfd.readouterr() == ("", "hello\n")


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
