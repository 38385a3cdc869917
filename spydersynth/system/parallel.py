"""Independent tasks, run in this process, in local processes, or on a Dask cluster."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import islice
from queue import SimpleQueue
from typing import Any, TypeAlias, TypeVar

from spydersynth.calculus.language.source import InputError
from spydersynth.system.worker import Worker, WorkerDied, pack, unpack

Task = TypeVar("Task")
Result = TypeVar("Result")

_Pool: TypeAlias = tuple[Callable[[bytes], Future[bytes]], int]
"""How to submit a packed call, and how many calls to have submitted at a time."""

CONNECT_SECONDS = 10
"""How long a scheduler has to answer, and then to get its first worker."""

CLUSTER_BACKLOG = 4
"""How many tasks wait for each thread of a cluster."""


def unordered(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Generator[tuple[Task, Result], None, None]:
    """Each task with `function(task)`, as it is done. What `function` raises is raised here.

    With several `jobs` or a `scheduler`, the function, tasks and results must be picklable. Closing
    the generator, as an interrupt does, ends the work that is under way.
    """
    if scheduler is None and jobs <= 1:
        yield from ((task, function(task)) for task in tasks)
        return
    waiting = iter(tasks)
    running: dict[Future[bytes], Task] = {}
    done: SimpleQueue[Future[bytes]] = SimpleQueue()
    with _local(jobs) if scheduler is None else _cluster(scheduler) as (submit, backlog):
        while True:
            for task in islice(waiting, backlog - len(running)):
                running[future := submit(pack(function, task))] = task
                future.add_done_callback(done.put)
            if not running:
                return
            future = done.get()
            yield running.pop(future), unpack(future.result())


@contextmanager
def _local(jobs: int) -> Iterator[_Pool]:
    """Each thread hands its tasks to a process of its own, which ends with the thread."""
    threads, closed = ThreadPoolExecutor(jobs), threading.Event()
    try:
        yield lambda call: threads.submit(_run, call, closed.is_set), 2 * jobs
    finally:
        closed.set()
        threads.shutdown(cancel_futures=True)


def _run(call: bytes, cancelled: Callable[[], bool]) -> bytes:
    return Worker.current().run(call, cancelled)


@contextmanager
def _cluster(address: str) -> Iterator[_Pool]:
    """Closing the client cancels its tasks, and so does the death of this process."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'error: --scheduler needs Dask: in a checkout, run pip install ".[cluster]"'
        ) from None
    dask: Any = distributed
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # we say what went wrong
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"error: no Dask scheduler answers at `{address}`: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"error: the Dask scheduler at `{address}` has no workers") from None
        backlog = CLUSTER_BACKLOG * max(sum(client.nthreads().values()), 2)
        try:
            # Only the death of a process is retried: an exception travels as a result.
            yield partial(client.submit, _run_on_dask, pure=False, retries=2), backlog
        except dask.KilledWorker:
            raise WorkerDied("a task has ended each worker that it was given to") from None
        except dask.client.FutureCancelledError:
            raise WorkerDied(f"the scheduler at {address} has gone") from None


def _run_on_dask(call: bytes) -> bytes:
    """Dask cannot stop a thread, and only marks its task as cancelled. A process can be killed."""
    from distributed import get_worker

    host = get_worker()
    task = host.state.tasks[host.get_current_task()]
    return _run(call, lambda: task.state == "cancelled" or host.status.name == "closing")
