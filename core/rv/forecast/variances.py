"""How much of a group's residuals lasts, how much passes, and how much is noise in the quotes."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray

MEMORY = 250  # dates
PASSING_KEEPS = 0.5 ** (1 / 10)  # from one date to the next

_LAGS = np.array([1, 2, 3, 5, 8, 12, 20, 30, 45, 60])
_FEWEST_LAGS = 4
_CAP = 5  # times a date's mean size, so that one wrong price counts for little
# What is typical of government bonds, and how many dates of evidence that is worth.
_NOISE, _PASSING, _FADE = (0.05, 2), (0.15, 20), (np.log(2) / 200, 120)
_FASTEST_FADE = np.log(2) / 60


@dataclass(frozen=True, eq=False)
class Variances:
    """Dates by groups. Each date's are estimated from that date and those before it."""

    noise: FloatArray
    passing: FloatArray
    lasting: FloatArray
    lasting_keeps: FloatArray  # the share of a lasting level that is still there a date later


def variances(scaled: FloatArray, group: IntArray) -> Variances:
    """From residuals on a common scale: dates by bonds, and NaN where there is no live price."""
    squares, counts = _moments(scaled, group)
    dates = np.maximum.accumulate(counts[..., 0] > 0).cumsum(axis=0).clip(max=MEMORY)
    mean_square = np.nan_to_num(_over_memory(squares) / _over_memory(counts))
    of_levels, of_changes = mean_square[..., 0], mean_square[..., 1:] / 2
    kept = (dates[..., None] >= 2 * _LAGS) & (of_changes > 0)
    evidence = np.where(kept.sum(axis=-1) >= _FEWEST_LAGS, dates, 0)

    # Half the mean square change over a lag is the noise, some of the passing part, and a drift.
    shapes = np.column_stack([np.ones(len(_LAGS)), 1 - PASSING_KEEPS**_LAGS, _LAGS / 2])
    relative = np.where(kept, 1 / of_changes, 0)
    found = _least_squares_from_zero(shapes * (relative * _LAGS**-0.25)[..., None], _LAGS**-0.25)

    def blended(estimate: FloatArray, typical: tuple[float, int]) -> FloatArray:
        return (evidence * estimate + typical[0] * typical[1]) / (evidence + typical[1])

    noise, passing = blended(found[..., 0], _NOISE), blended(found[..., 1], _PASSING)
    lasting = np.maximum(of_levels - noise - passing, np.maximum(0.1 * of_levels, 0.01))
    fade = np.minimum(blended(found[..., 2] / (2 * lasting), _FADE), _FASTEST_FADE)
    return Variances(noise, passing, lasting, np.exp(-fade))


def _moments(scaled: FloatArray, group: IntArray) -> tuple[FloatArray, FloatArray]:
    """Sums of squares and their counts, by date and group: of the levels, then of each lag."""
    shape = group.max(initial=0) + 1, 1 + len(_LAGS)
    cell = (group * shape[1] + np.arange(shape[1])[:, None]).ravel()
    padded = np.vstack([np.full((_LAGS[-1], len(group)), np.nan), scaled])
    squares, counts = np.zeros((2, len(scaled), shape[0] * shape[1]))
    for date, today in enumerate(scaled):
        size = np.abs(np.vstack([today, today - padded[date + _LAGS[-1] - _LAGS]])).ravel()
        known = size == size
        size, where = size[known], cell[known]
        counts[date] = np.bincount(where, minlength=counts.shape[1])
        cap = _CAP * np.bincount(where, size, counts.shape[1]) / counts[date]
        squares[date] = np.bincount(where, np.minimum(size, cap[where]) ** 2, counts.shape[1])
    return squares.reshape(-1, *shape), counts.reshape(-1, *shape)


def _over_memory(by_date: FloatArray) -> FloatArray:
    total = by_date.cumsum(axis=0)
    return np.concatenate([total[:MEMORY], total[MEMORY:] - total[:-MEMORY]])


def _least_squares_from_zero(columns: FloatArray, target: FloatArray) -> FloatArray:
    """`scipy.optimize.nnls` for three unknowns, over all the dates and groups at once.

    The answer is the best of the plain solutions that hold some unknowns at zero and leave none
    negative.
    """
    gram, pull = columns.swapaxes(-1, -2) @ columns, target @ columns
    best, best_gain = np.zeros(pull.shape), np.zeros(pull.shape[:-1])
    for free in np.array(list(product((0.0, 1.0), repeat=3)))[1:]:
        matrix = gram * np.outer(free, free) + np.diag(1 - free)
        cofactors = np.cross(matrix[..., [1, 2, 0], :], matrix[..., [2, 0, 1], :])
        determinant = (matrix[..., 0, :] * cofactors[..., 0, :]).sum(axis=-1, keepdims=True)
        solution = (cofactors * (pull * free)[..., None, :]).sum(axis=-1) / determinant
        gain = (solution * pull).sum(axis=-1)
        better = (solution >= 0).all(axis=-1) & np.isfinite(gain) & (gain > best_gain)
        best[better], best_gain[better] = solution[better], gain[better]
    return best
