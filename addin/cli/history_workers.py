"""Fitting the dates of a history on this machine's cores or on a Dask cluster."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from bondrv.addin.cli.cores import on_processes
from bondrv.addin.extras import import_extra
from bondrv.core.faults import InputError
from bondrv.core.rv.history.days import Day, Refit
from bondrv.core.rv.history.panel import Panel

DATES_A_TASK = 16
_CONNECT_SECONDS, _WORKER_SECONDS = 10, 120

Finished = Iterator[tuple[int, list[Day]]]  # each task's number and result, in any order


def tasks_of(panel: Panel) -> list[Panel]:
    return [panel[start : start + DATES_A_TASK] for start in range(0, len(panel), DATES_A_TASK)]


def fit_dates(refit: Refit, task: Panel) -> list[Day]:
    """Whatever goes wrong on one date, the others are kept."""
    days = []
    for row in range(len(task)):
        try:
            days += refit.days(task[row : row + 1])
        except Exception as error:
            why = f"a fault in bondrv: {type(error).__name__}: {error}"
            days.append(Day.failed(len(refit.bonds), why))
    return days


def on_cores(refit: Refit, tasks: Sequence[Panel], workers: int | None) -> Finished:
    calls = [partial(fit_dates, refit, task) for task in tasks]
    return on_processes(
        calls, workers, lambda number: _lost(refit, tasks[number], "its process died each time")
    )


@contextmanager
def cluster_at(address: str) -> Iterator[Any]:
    """A client of a cluster whose workers run this release of bondrv."""
    distributed = import_extra("distributed", "cluster", "--scheduler")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address} cannot be reached: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"--scheduler {address} has no workers: start some") from None
        ours = version("bondrv")
        for worker, theirs in client.run(version, "bondrv", on_error="return").items():
            missing = isinstance(theirs, PackageNotFoundError)
            if missing or (isinstance(theirs, str) and theirs != ours):
                has = "no bondrv" if missing else f"bondrv {theirs}"
                raise InputError(f"the worker {worker} has {has}: install {ours} on every worker")
        yield client


def on_cluster(refit: Refit, tasks: Sequence[Panel], client: Any) -> Finished:
    """Each task carries its own inputs, so the scheduler can redo whatever a dead worker held."""
    from distributed import as_completed as as_finished

    futures = [client.submit(fit_dates, refit, task, pure=False) for task in tasks]
    numbers = {future.key: number for number, future in enumerate(futures)}
    for future in as_finished(futures, loop=client.loop):
        number = numbers[future.key]
        try:
            days = future.result()
        except Exception as error:
            days = _lost(refit, tasks[number], f"{type(error).__name__}: {error}")
        future.release()
        yield number, days


def _lost(refit: Refit, task: Panel, why: str) -> list[Day]:
    return [Day.failed(len(refit.bonds), f"no worker finished it: {why}")] * len(task)
