"""The latest failures and doubts: the one thing that is kept between calls."""

from collections import deque
from contextlib import suppress
from itertools import islice

from bondrv.core.doubts import Doubts
from bondrv.udfs.cells.results import Block, Figures, Table

_KEPT, _FROM_ONE_CALL = 30, 5
_recent: deque[tuple[str, str]] = deque(maxlen=_KEPT)


def remember_failure(function: str, message: str) -> None:
    """A message that comes again, as on each recalculation, moves to the front."""
    with suppress(ValueError, IndexError, RuntimeError):  # absent, or another thread moved it
        _recent.remove((function, message))
    _recent.appendleft((function, message))


def remember(function: str, result: Figures | Table | Block, doubts: Doubts) -> None:
    """A table's rows tell their own failures."""
    failures: list[str] = []
    if isinstance(result, Figures) and result.faults:
        blank = result.blank
        failures = [why for row, why in result.faults.items() if blank is None or not blank[row]]
    for messages in (doubts.of_rows, doubts.of_call, failures):
        if messages:
            for message in reversed(list(islice(dict.fromkeys(messages), _FROM_ONE_CALL))):
                remember_failure(function, message)


def recent() -> list[tuple[str, str]]:
    """The function and the message of each, newest first."""
    return list(_recent)
