"""Where a sweep's cases are computed: in this process, in local processes, or on a Dask cluster.

Each way yields cases as they finish, and gives every case one thread, so that cores are never oversubscribed.
"""

import logging
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from functools import cache
from itertools import islice
from typing import Any

from threadpoolctl import threadpool_limits

from tiebout.equilibrium.errors import InputError
from tiebout.experiments.sweeps.cases import Case, Job

Cases = Generator[Case, None, None]

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "POLARS_MAX_THREADS"), "1"
)
_DIED = "The worker computing this case died, perhaps for lack of memory."
_CONNECT_SECONDS = 10
_QUEUED = 2000
_LOOK_SECONDS = 2
_BATCH_SECONDS = 0.2
_LARGEST_BATCH = 64

_job: Job
"""In a local worker, the job that it was started for."""


def computed(job: Job, numbers: Sequence[int], workers: int | None, scheduler: str | None) -> Cases:
    if scheduler is not None:
        return _on_cluster(job, numbers, scheduler)
    from loky import cpu_count

    count = min(workers or cpu_count(), len(numbers))
    return _in_this_process(job, numbers) if count <= 1 else _in_processes(job, numbers, count)


def _in_this_process(job: Job, numbers: Sequence[int]) -> Cases:
    with threadpool_limits(1):
        yield from map(job.compute, numbers)


def _set_worker_job(job: Job, parent: int) -> None:
    global _job
    _job = job
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    threading.Thread(target=_exit_without, args=(parent,), daemon=True).start()


class _WorkerStart:
    """Unpickling this sets a worker up.

    A worker is started only once the one before has read all that it was sent. Sent as plain bytes, the job is read at
    once, and the workers then import Tiebout side by side and not in turn.
    """

    def __init__(self, job: Job) -> None:
        self._job = job

    def __reduce__(self) -> tuple[object, ...]:
        return _set_worker_job, (self._job, os.getpid())


def _exit_without(parent: int) -> None:
    """A sweep that is killed outright cannot stop its workers, so each watches for being left an orphan."""
    if sys.platform == "win32":
        # There the parent's number never changes, and may be that of a launcher. So wait on the process itself.
        import _winapi

        _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(_LOOK_SECONDS)
    os._exit(1)


def _compute_batch(numbers: Sequence[int]) -> tuple[list[Case], float]:
    """The cases that a worker gets through in about `_BATCH_SECONDS`, which are at least one, and their time."""
    cases, start = [], time.monotonic()
    for number in numbers:
        cases.append(_job.compute(number))
        if time.monotonic() - start > _BATCH_SECONDS:
            break
    return cases, time.monotonic() - start


def _in_processes(job: Job, numbers: Sequence[int], workers: int, largest_batch: int = _LARGEST_BATCH) -> Cases:
    # Loky, unlike multiprocessing, does not run the user's script again in each worker, and notices one that dies.
    import cloudpickle
    from loky import BrokenProcessPool, ProcessPoolExecutor

    waiting, size, start = list(reversed(numbers)), 1, cloudpickle.dumps(_WorkerStart(job))
    while waiting:
        pool = ProcessPoolExecutor(workers, initializer=pickle.loads, initargs=(start,), env=_ONE_THREAD)
        running: dict[Future[tuple[list[Case], float]], list[int]] = {}
        try:
            while waiting or running:
                while waiting and len(running) < 2 * workers:
                    batch = waiting[-size:][::-1]
                    running[pool.submit(_compute_batch, batch)] = batch
                    del waiting[-size:]
                # On Windows, Ctrl-C cannot break into a wait that has no time limit.
                for future in wait(running, _LOOK_SECONDS, return_when=FIRST_COMPLETED).done:
                    cases, seconds = future.result()
                    yield from cases
                    waiting += reversed(running.pop(future)[len(cases) :])
                    # Sending a quick case alone costs as much as solving it.
                    size = max(min(int(len(cases) * _BATCH_SECONDS / max(seconds, 1e-6)), largest_batch), 1)
        except BrokenProcessPool:
            pass
        finally:
            pool.shutdown(kill_workers=True)
        # A death takes the whole pool with it, so the cases that were under way are tried again apart from the rest.
        for batch in running.values():
            if len(numbers) == 1:
                yield Case(batch[0], _DIED)
            else:
                yield from _in_processes(job, batch, 1, largest_batch=1)


@cache
def _limit_threads() -> None:
    threadpool_limits(1)


def _compute_sent(job: Job, number: int) -> Case:
    _limit_threads()
    return job.compute(number)


def _on_cluster(job: Job, numbers: Sequence[int], address: str) -> Cases:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError("A cluster needs Dask.", 'In the Tiebout folder, run: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"No Dask scheduler answers at {address!r}.", "Give one such as tcp://127.0.0.1:8786."
        ) from None
    with client, _warning_of_no_workers(client, address):
        # A task rather than scattered data, so that the scheduler can make it again if its worker dies.
        sent = client.submit(pickle.loads, pickle.dumps(job), pure=False)
        waiting, running = iter(numbers), dict[Any, int]()
        finishing = as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for number in islice(waiting, count):
                running[future := client.submit(_compute_sent, sent, number, pure=False)] = number
                finishing.add(future)

        submit(_QUEUED)
        for future in finishing:
            number = running.pop(future)
            try:
                case = future.result()
            except KilledWorker:
                case = Case(number, _DIED)
            except Exception as error:  # Cases catch their own errors, so this is the cluster's.
                raise InputError(
                    f"The cluster could not compute a case ({type(error).__name__}: {error}).",
                    "Check that it is up, with this version of Tiebout on every worker, and start the sweep again.",
                ) from None
            yield case
            submit(1)


@contextmanager
def _warning_of_no_workers(client: Any, address: str) -> Iterator[None]:
    """Says so whenever the scheduler is left with no workers. The sweep waits, as they may be in a batch queue."""
    finished = threading.Event()

    def watch() -> None:
        had_workers = True
        while not finished.is_set():
            with suppress(Exception):  # A lost connection is reported by the sweep itself.
                if not (has_workers := bool(client.nthreads())) and had_workers:
                    logging.getLogger(__name__).warning(
                        f"The Dask scheduler at {address} has no workers, so the sweep is waiting. "
                        f"Start one with `dask worker {address}`, or stop with Ctrl-C."
                    )
                had_workers = has_workers
            finished.wait(_LOOK_SECONDS)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
