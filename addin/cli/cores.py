"""Work shared among this machine's cores."""

import os
import signal
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

MAX_WORKERS = 61  # Windows allows no more
OBJECTS_UNCOLLECTED = 1_000_000  # a command makes many objects, and few cycles among them
_ATTEMPTS = 3
# Threads would fight the other workers for the cores, and could change a sum's last bit.
ONE_THREAD = (
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "OMP_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def on_processes(
    calls: Sequence[Callable[[], T]], workers: int | None, lost: Callable[[int], T]
) -> Iterator[tuple[int, T]]:
    """Each call's number and result, in any order.

    If a process dies, its pool goes with it, and a new one takes up the unfinished calls.
    `lost` stands in for a call that no process survives.
    """
    pending, deaths = dict(enumerate(calls)), Counter[int]()
    while pending:
        pool = pool_of(min(workers or cores(), len(pending)))
        try:
            with single_threaded():
                futures = {pool.submit(call): number for number, call in pending.items()}
            for future in as_completed(futures):
                yield futures[future], future.result()
                del pending[futures[future]]
        except BrokenExecutor:
            oldest = min(pending)
            deaths[oldest] += 1
            if deaths[oldest] == _ATTEMPTS:
                del pending[oldest]
                yield oldest, lost(oldest)
        finally:
            pool.shutdown(cancel_futures=True)


def pool_of(workers: int) -> Executor:
    from concurrent.futures import ProcessPoolExecutor  # most commands need not wait for these
    from multiprocessing import get_context

    # Ctrl-C reaches every process, and only the command should answer it.
    quiet = signal.signal, (signal.SIGINT, signal.SIG_IGN)
    return ProcessPoolExecutor(min(workers, MAX_WORKERS), get_context("spawn"), *quiet)


def cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


@contextmanager
def single_threaded() -> Iterator[None]:
    """For the processes started meanwhile, which read it as they load numpy."""
    before = {name: os.environ[name] for name in ONE_THREAD if name in os.environ}
    os.environ.update(dict.fromkeys(ONE_THREAD, "1"))
    try:
        yield
    finally:
        for name in ONE_THREAD:
            del os.environ[name]
        os.environ.update(before)
