"""Independent tasks, run in this process, in local processes, or on a Dask cluster."""

from __future__ import annotations

import logging
import multiprocessing
import signal
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from typing import Any, TypeVar

from spydersynth.calculus.language.source import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")

CONNECT_SECONDS = 10
"""How long a scheduler has to answer, and then to get its first worker."""

CLUSTER_BACKLOG = 4
"""How many tasks wait for each thread of a cluster."""


class WorkerDied(RuntimeError):
    """A process or a cluster ended in the middle of a task."""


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
    if scheduler is not None:
        yield from _on_cluster(function, tasks, scheduler)
    elif jobs > 1:
        yield from _in_processes(function, tasks, jobs)
    else:
        yield from ((task, function(task)) for task in tasks)


def _in_processes(
    function: Callable[[Task], Result], tasks: Iterable[Task], jobs: int
) -> Generator[tuple[Task, Result], None, None]:
    # Spawned, since a fork would copy the progress bar's thread and its locks in any state.
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
    waiting = iter(tasks)
    running: dict[Future[Result], Task] = {}
    try:
        while True:
            for task in islice(waiting, 2 * jobs - len(running)):
                running[_submit(pool, function, task)] = task
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    except BrokenProcessPool:
        raise WorkerDied("a worker process ended in the middle of a task") from None
    finally:
        for process in list(pool._processes.values()):  # `kill_workers` comes with Python 3.14
            process.kill()
        pool.shutdown(cancel_futures=True)


def _submit(
    pool: ProcessPoolExecutor, function: Callable[[Task], Result], task: Task
) -> Future[Result]:
    """Submit a task. A worker that starts now never hears Ctrl-C, which is for its parent."""
    if not hasattr(signal, "pthread_sigmask"):
        return pool.submit(function, task)
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        return pool.submit(function, task)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _on_cluster(
    function: Callable[[Task], Result], tasks: Iterable[Task], address: str
) -> Generator[tuple[Task, Result], None, None]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            'error: --scheduler needs Dask: in a checkout, run pip install ".[cluster]"'
        ) from None
    dask: Any = distributed
    waiting = iter(tasks)
    running: dict[Any, Task] = {}
    with _connect(dask, address) as client:
        done = dask.as_completed(loop=client.loop)
        backlog = CLUSTER_BACKLOG * max(sum(client.nthreads().values()), 2)
        try:
            while True:
                for task in islice(waiting, backlog - len(running)):
                    running[future := client.submit(_apply, function, task, pure=False)] = task
                    done.add(future)
                if not running:
                    return
                future = next(done)
                yield running.pop(future), future.result()
        except dask.KilledWorker:
            raise WorkerDied("a task has ended each worker that it was given to") from None
        except dask.client.FutureCancelledError:
            raise WorkerDied(f"the scheduler at {address} has gone") from None


def _apply(function: Callable[[Task], Result], task: Task) -> Result:
    """Dask names a task after its function, and would spell out a callable object."""
    return function(task)


def _connect(dask: Any, address: str) -> Any:
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # we say what went wrong
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"error: no Dask scheduler answers at `{address}`: {error}") from None
    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(f"error: the Dask scheduler at `{address}` has no workers") from None
    return client
