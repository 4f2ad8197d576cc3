"""Each bond's residual against its own past."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray, TextArray
from bondrv.core.rv.screen import BUY, SELL

MIN_OBSERVATIONS = 20
LEAST_STDEV_BP = 0.01  # or rounding in a residual that never moves would be scored as a signal


@dataclass(frozen=True, eq=False)
class Scores:
    """One date's figures for each bond; NaN where it has too few observations."""

    observations: IntArray
    mean_bp: FloatArray
    stdev_bp: FloatArray
    z_score: FloatArray

    def signal(self, entry: float) -> TextArray:
        signal = np.full(len(self.z_score), "", object)
        signal[self.z_score > entry], signal[self.z_score < -entry] = BUY, SELL
        return signal


def window_before(cheap_bp: FloatArray, row: int, window: int) -> FloatArray:
    """The residuals, dates by bonds, against which those of `row` are judged."""
    return cheap_bp[max(row - window, 0) : row]


@np.errstate(all="ignore")
def scores(past: FloatArray, today: FloatArray) -> Scores:
    count, mean, deviations = _centred(past, ~np.isnan(past))
    enough = np.where(count >= MIN_OBSERVATIONS, 1.0, np.nan)
    stdev = np.sqrt((deviations**2).sum(axis=0) / (count - 1))
    z_score = (today - mean) / np.maximum(stdev, LEAST_STDEV_BP)
    return Scores(count, mean * enough, stdev * enough, z_score * enough)


def z_scores(cheap_bp: FloatArray, window: int) -> FloatArray:
    """Dates by bonds, each from the dates before it."""
    rows = (
        scores(window_before(cheap_bp, row, window), today) for row, today in enumerate(cheap_bp)
    )
    return np.array([each.z_score for each in rows])


@np.errstate(all="ignore")
def half_lives(past: FloatArray) -> FloatArray:
    """In dates, from the slope of each residual on that of the date before."""
    paired = ~np.isnan(past[:-1] + past[1:])
    pairs, _, before = _centred(past[:-1], paired)
    slope = (before * _centred(past[1:], paired)[2]).sum(axis=0) / (before**2).sum(axis=0)
    reverts = (pairs >= MIN_OBSERVATIONS - 1) & (slope > 0) & (slope < 1)
    return np.where(reverts, np.log(0.5) / np.log(slope), np.nan)


def _centred(values: FloatArray, counted: np.ndarray) -> tuple[IntArray, FloatArray, FloatArray]:
    """Each column's count, its mean, and the distances from it, which are 0 where not counted."""
    count = counted.sum(axis=0)
    mean = np.where(counted, values, 0).sum(axis=0) / count
    return count, mean, np.where(counted, values - mean, 0)
