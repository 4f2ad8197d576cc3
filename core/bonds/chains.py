"""The most bonds that one curve could pass through, to which the others can be compared."""

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray

_LOOK_BACK = 200  # runs; it keeps the work linear in a very long table


def longest_chain(place: FloatArray, yields: FloatArray, step: float, slope: float) -> BoolArray:
    """From each member to the next, the yield moves by at most a `step` and a `slope` in `place`.

    Bonds are in order of `place`. A run of them with no larger move is in the chain whole, or not.
    """
    breaks = (np.abs(np.diff(yields)) > step + slope * np.diff(place)).nonzero()[0] + 1
    firsts, lasts = np.append(0, breaks), np.append(breaks, len(place)) - 1
    lengths = lasts - firsts + 1
    # One noisy price can end a run, so runs are joined by the median of three at each end.
    heads = np.minimum(firsts[:, None] + np.arange(3), lasts[:, None])
    tails = np.maximum(lasts[:, None] - np.arange(3), firsts[:, None])
    head, tail = np.median(yields[heads], axis=1), np.median(yields[tails], axis=1)
    start, end = place[heads[:, 1]], place[tails[:, 1]]
    best, before = lengths.copy(), np.full(len(firsts), -1)
    for run in range(1, len(firsts)):
        since = max(run - _LOOK_BACK, 0)
        joins = np.abs(head[run] - tail[since:run]) <= step + slope * (start[run] - end[since:run])
        if joins.any():
            before[run] = since + (best[since:run] * joins).argmax()
            best[run] += best[before[run]]
    chained, run = np.zeros(len(firsts), bool), int(best.argmax())
    while run >= 0:
        chained[run], run = True, before[run]
    return chained.repeat(lengths)
