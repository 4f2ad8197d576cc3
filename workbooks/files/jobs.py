"""How a folder's work is shown and shared out. By default it is done here, in silence."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bondrv.workbooks.files.cache import Cache

# Goes through some items while it shows, under a caption, how far it has come.
Track = Callable[[Sequence[Any], str], Iterable[Any]]


@dataclass(frozen=True)
class Job:
    here: Callable[[], Any]
    elsewhere: Callable[[], Any] | None = None  # the same, in a form that another process can take


def untracked(items: Sequence[Any], caption: str) -> Iterable[Any]:
    return items


def in_turn(jobs: Sequence[Job]) -> Iterable[tuple[int, Any]]:
    return enumerate(job.here() for job in jobs)


@dataclass(frozen=True)
class Runner:
    track: Track = untracked
    share: Callable[[Sequence[Job]], Iterable[tuple[int, Any]]] = in_turn  # results, by number
    cache: Cache = field(default_factory=Cache)

    def results(self, jobs: Mapping[int, Job], caption: str) -> Iterator[tuple[int, Any]]:
        """Each under its job's number, as soon as it is ready."""
        numbers = list(jobs)
        steps = zip(self.track(numbers, caption), self.share(list(jobs.values())), strict=True)
        return ((numbers[place], result) for _, (place, result) in steps)
