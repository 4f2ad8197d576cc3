"""How a command gets through a folder: from the cache where it can, else on every core."""

import gc
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from bondrv.addin.cli.cores import OBJECTS_UNCOLLECTED, Processes, cores
from bondrv.addin.cli.daily_report import tracked
from bondrv.workbooks.files.cache import Cache
from bondrv.workbooks.files.jobs import Job, Runner

CACHE_VARIABLE = "BONDRV_CACHE"
WORTH_SECONDS = 1.5  # of work, below which other processes would take longer to start
_JOBS_A_TASK = 8
_TRIALS = 3  # the first waits for imports, so the last shows the pace


def cache_folder() -> Path | None:
    chosen = os.environ.get(CACHE_VARIABLE, "")
    if chosen.lower() == "off":
        return None
    return Path(chosen or user_cache_path("bondrv", appauthor=False)) / "days"


@contextmanager
def quick_runner() -> Iterator[Runner]:
    cache = Cache(cache_folder())
    try:
        with closing(Processes()) as processes:
            yield Runner(tracked, partial(_shared, processes), cache)
    finally:
        cache.trim()


def _shared(processes: Processes, jobs: Sequence[Job]) -> Iterator[tuple[int, Any]]:
    """The last jobs are tried here first, since the newest day is needed in full anyway."""
    waiting, seconds = dict(enumerate(jobs)), 0.0
    for number in list(waiting)[: -_TRIALS - 1 : -1]:
        start = time.thread_time()
        result = waiting.pop(number).here()
        seconds = time.thread_time() - start
        yield number, result
    sent = [(number, job.elsewhere) for number, job in waiting.items() if job.elsewhere]
    if cores() > 1 and seconds * len(sent) > WORTH_SECONDS:
        size = min(_JOBS_A_TASK, len(sent) // (2 * cores()) + 1)
        tasks = [partial(_results, sent[at : at + size]) for at in range(0, len(sent), size)]
        workers = min(cores(), int(seconds * len(sent) / max(WORTH_SECONDS, seconds)) + 1)
        with suppress(OSError, NotImplementedError):  # where no process may be started
            for _, results in processes.results(tasks, workers, lambda _: []):
                for number, result in results:
                    del waiting[number]
                    yield number, result
    for number, job in waiting.items():
        yield number, job.here()


def _results(calls: Sequence[tuple[int, Callable[[], Any]]]) -> list[tuple[int, Any]]:
    gc.set_threshold(OBJECTS_UNCOLLECTED)  # as in the command's own process
    return [(number, call()) for number, call in calls]
