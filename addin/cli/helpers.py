"""`Helpers`: other processes that take jobs off this one, which works on meanwhile."""

import gc
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any

from bondrv.addin.cli.cores import OBJECTS_UNCOLLECTED, cores, pool_of, single_threaded
from bondrv.workbooks.files.jobs import Job

Calls = list[tuple[int, Callable[[], Any]]]
Results = list[tuple[int, Any]]

WORTH_SECONDS = 1.5  # of work for each helper, below which it would take longer to start
_TASK_SECONDS = 0.05
_TASKS_A_HELPER = 3  # so that it has the next one at hand
_TRIALS = 3  # the first waits for imports, so the last shows the pace
_SWITCH_SECONDS = 0.0002  # a helper stands idle until a thread here has taken its results


class Helpers:
    """They start when they are first worth it, and then serve until `close`."""

    def __init__(self) -> None:
        self._pool: Executor | None = None
        self._count, self._usual_switch = 0, sys.getswitchinterval()

    def share(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Any]]:
        """Each job's number and result, in any order.

        Helpers work from the first job on, and this process from the last one back, since the
        newest day is needed in full anyway. It never waits: a job that a helper has not finished
        by then, for whatever reason, is done here.
        """
        waiting, sent = dict(enumerate(jobs)), set[Future[Results]]()
        unsent = [(number, job.elsewhere) for number, job in waiting.items() if job.elsewhere]
        seconds = _TASK_SECONDS
        while waiting:
            if self._pool is None and len(jobs) - len(waiting) == _TRIALS:
                self._start(seconds, len(unsent))
            self._send(unsent, sent, max(1, round(_TASK_SECONDS / seconds)))
            number, job = waiting.popitem()
            if unsent and unsent[-1][0] == number:
                unsent.pop()
            start, result = time.thread_time(), job.here()
            seconds = max(time.thread_time() - start, _TASK_SECONDS / 10)
            yield number, result
            for future in [each for each in sent if each.done()]:
                sent.remove(future)
                has_failed = future.cancelled() or future.exception()
                for number, result in [] if has_failed else future.result():
                    if waiting.pop(number, None):
                        yield number, result

    def _start(self, seconds: float, jobs: int) -> None:
        wanted = seconds * jobs / max(WORTH_SECONDS, seconds)
        if count := min(cores() - 1, int(wanted)):
            try:
                self._pool, self._count = pool_of(count), count
            except (OSError, NotImplementedError):  # where no process may be started
                return
            sys.setswitchinterval(_SWITCH_SECONDS)

    def _send(self, unsent: Calls, sent: set[Future[Results]], size: int) -> None:
        while self._pool and unsent and len(sent) < _TASKS_A_HELPER * self._count:
            try:
                with single_threaded():
                    sent.add(self._pool.submit(_results, unsent[:size]))
            except (BrokenExecutor, OSError):
                self.close()
            del unsent[:size]

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=False, cancel_futures=True)
            sys.setswitchinterval(self._usual_switch)
        self._pool = None


def _results(calls: Calls) -> Results:
    gc.set_threshold(OBJECTS_UNCOLLECTED)  # as in the command's own process
    return [(number, call()) for number, call in calls]
