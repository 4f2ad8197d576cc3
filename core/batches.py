"""The one way to split a long batch: blocks reuse the same memory, and stay in the cache."""

from collections.abc import Callable
from math import ceil

import numpy as np

from bondrv.core.arrays import IntArray
from bondrv.core.faults import Faults, Solved

BONDS_AT_ONCE = 10_000  # even monthly for 200 years, so many stay within the limit on flows


def _blocks(work: IntArray, limit: int) -> list[IntArray]:
    """The rows in runs of like size, each of which starts within `limit` of work."""
    total = max(int(work.sum()), 1)
    run = (work.cumsum() - work) // ceil(total / ceil(total / limit))
    return np.split(np.arange(len(work)), np.diff(run).nonzero()[0] + 1)


def _joined(parts: list[tuple[IntArray, Solved]]) -> Solved:
    """The results of blocks, each given after its rows, as one."""
    faults = Faults()
    for rows, part in parts:
        faults.merge(part.faults, rows)
    return Solved(np.concatenate([part.value for _, part in parts]), faults)


def in_blocks(work: IntArray, limit: int, solve: Callable[[IntArray], Solved]) -> Solved:
    """`solve(rows)` of each block, as one result."""
    return _joined([(rows, solve(rows)) for rows in _blocks(work, limit)])


def each_in_blocks(
    work: IntArray, limit: int, solve: Callable[[IntArray], dict[str, Solved]]
) -> dict[str, Solved]:
    """`in_blocks` of several results that share their work."""
    parts = [(rows, solve(rows)) for rows in _blocks(work, limit)]
    return {name: _joined([(rows, part[name]) for rows, part in parts]) for name in parts[0][1]}
