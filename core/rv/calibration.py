"""What a basket says about each rating's spreads: their statistics, and the shape that fits."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BP, FloatArray, IntArray
from bondrv.core.curves.fits.robust import robust_trust
from bondrv.core.rv.shapes import Shapes

# With fewer bonds beyond the horizon, or a narrower spread of maturities, a slope is noise.
BONDS_FOR_SLOPE, YEARS_FOR_SLOPE = 4, 1.0


@dataclass(frozen=True, eq=False)
class Sample:
    """One entry a bond. A bond of weight 0 counts for nothing."""

    group: IntArray
    years: FloatArray
    spread: FloatArray  # bp
    weight: FloatArray

    def members(self, group: int) -> IntArray:
        return ((self.group == group) & (self.weight > 0)).nonzero()[0]


@dataclass(frozen=True, eq=False)
class Calibration:
    """One entry a group."""

    shapes: Shapes  # with a NaN level where the group has no bonds
    count: IntArray
    notes: list[str]


def calibrate(sample: Sample, horizons: FloatArray, robust: bool = False) -> Calibration:
    """Regress each group's spreads beyond its horizon on the years beyond it."""
    size = len(horizons)
    level, slope = np.full(size, np.nan), np.full(size, np.nan)
    count, notes = np.zeros(size, np.intp), [""] * size
    for group, horizon in enumerate(horizons):
        members = sample.members(group)
        count[group] = len(members)
        if not len(members):
            notes[group] = "no bonds to calibrate to"
            continue
        beyond = members[sample.years[members] > horizon]
        used = beyond if len(beyond) else members
        years, spread, weight = (
            sample.years[used] - horizon,
            sample.spread[used],
            sample.weight[used],
        )
        sloped = len(beyond) >= BONDS_FOR_SLOPE and np.ptp(years) >= YEARS_FOR_SLOPE
        if robust:
            weight = weight * _trust(years, spread, weight, sloped)
        level[group], slope[group] = _line(years, spread, weight, sloped)
        if not sloped:
            notes[group] = "too few maturities beyond the horizon for a slope: level is the mean"
    unstated = np.full(size, np.nan)
    return Calibration(Shapes(level, horizons, unstated, slope, unstated, unstated), count, notes)


def _line(x: FloatArray, y: FloatArray, weight: FloatArray, sloped: bool) -> tuple[float, float]:
    """The intercept and slope of weighted least squares."""
    share = weight / weight.sum()
    centred = x - share @ x
    variance = share @ centred**2
    slope = share @ (centred * y) / variance if sloped and variance > 1e-12 else 0.0
    return float(share @ y - slope * (share @ x)), float(slope)


def _trust(x: FloatArray, y: FloatArray, weight: FloatArray, sloped: bool) -> FloatArray:
    def residuals(trust: FloatArray) -> FloatArray:
        intercept, slope = _line(x, y, weight * trust, sloped)
        return (y - intercept - slope * x) * BP

    return robust_trust(x, y * BP, residuals, 1 + sloped)


def spread_statistics(sample: Sample, groups: int) -> dict[str, FloatArray]:
    """Each group's unweighted mean, median, sample deviation, lowest and highest spread."""
    figures = np.full((5, groups), np.nan)
    for group in range(groups):
        if len(spread := sample.spread[sample.members(group)]):
            deviation = spread.std(ddof=1) if len(spread) > 1 else np.nan
            figures[:, group] = (
                spread.mean(),
                np.median(spread),
                deviation,
                spread.min(),
                spread.max(),
            )
    return dict(zip(("mean", "median", "stdev", "min", "max"), figures, strict=True))
