"""How a curve has moved: its principal components and its volatility by tenor."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray, IntArray
from bondrv.core.bonds.dates import days_between
from bondrv.core.faults import Faults, InputError

FACTOR_NAMES = ("level", "slope", "curvature")
SIGN_RULES = ("yields rise on average", "long end rises against short", "ends rise against middle")

_USUAL_PERIODS = np.array([52, 26, 12, 4, 2, 1])
_NEGLIGIBLE = 0.1  # of a factor's largest loading
_TRADING_DAYS = 252
_LONGEST_DAILY_GAP = 7  # days: a weekend with a run of holidays


@dataclass(frozen=True, eq=False)
class CurveHistory:
    dates: DateArray  # ascending and distinct; at least two
    tenors: FloatArray  # years, ascending
    yields: FloatArray  # dates by tenors; NaN where missing

    @property
    def _gaps(self) -> IntArray:
        return days_between(self.dates[:-1], self.dates[1:])

    @property
    def periods_per_year(self) -> float:
        """Observations a year, judged from the spacing of the dates."""
        gap = float(np.median(self._gaps))
        if gap < 2:
            return _TRADING_DAYS if np.is_busday(self.dates).mean() > 0.8 else 365
        exact = 365.25 / gap
        usual = _USUAL_PERIODS[np.abs(_USUAL_PERIODS / exact - 1) < 0.1]
        return float(usual[0]) if len(usual) else exact

    @property
    def changes(self) -> FloatArray:
        """From each date to the next. NaN across a hole, where it would be many periods' move."""
        gaps = self._gaps
        hole: BoolArray = gaps > max(1.75 * float(np.median(gaps)), _LONGEST_DAILY_GAP)
        return np.where(hole[:, None], np.nan, np.diff(self.yields, axis=0))


@dataclass(frozen=True, eq=False)
class Components:
    """Level, slope and curvature."""

    loadings: FloatArray  # factors by tenors: the yield change for one standard deviation
    explained: FloatArray  # each factor's share of the variance of all tenors
    observations: int

    @property
    def has_named_shape(self) -> BoolArray:
        """Level never changes sign along the curve, slope does once and curvature twice."""
        crossings = []
        for loading in self.loadings:
            clear = loading[np.abs(loading) > _NEGLIGIBLE * np.abs(loading).max()]
            crossings.append(np.count_nonzero(np.diff(np.sign(clear))))
        return np.array(crossings) == np.arange(len(crossings))


def principal_components(changes: FloatArray) -> Components:
    """The first three components of the sample covariance, signed as `SIGN_RULES` says.

    `changes` is observations by ascending tenors. An observation with a NaN is left out.
    """
    complete = changes[~np.isnan(changes).any(axis=1)]
    count, tenors = complete.shape
    wanted = len(FACTOR_NAMES)
    if tenors < wanted or count <= wanted:
        raise InputError(
            f"history has {tenors} tenors from min_years to max_years, and {count} changes "
            f"with none missing: three factors need {wanted} tenors and {wanted + 1} changes"
        )
    variances, vectors = np.linalg.eigh(np.cov(complete, rowvar=False))
    if variances[-1] < 1e-24:
        raise InputError("history shows no variation from date to date, so it has no factors")
    # What is left of a factor that is not there is rounding, and has no direction.
    variances = np.where(variances > 1e-12 * variances[-1], variances, 0.0)[::-1]
    loadings = vectors.T[::-1][:wanted] * np.sqrt(variances[:wanted, None])
    level, slope, curvature = loadings
    leanings = [
        level.sum(),
        slope[-1] - slope[0],
        curvature[[0, -1]].mean() - curvature[1:-1].mean(),
    ]
    loadings[np.array(leanings) < 0] *= -1
    return Components(loadings, variances[:wanted] / variances.sum(), count)


def volatilities(
    curves: CurveHistory, periods: float, unreadable: Faults
) -> tuple[dict[str, Any], Faults]:
    """Each tenor's proportional and normal volatility, at `periods` observations a year."""
    faults, changes = Faults(unreadable), curves.changes
    changes[:, list(faults)] = np.nan
    observations = (~np.isnan(changes)).sum(axis=0)
    faults.add(observations < 2, "history has fewer than two changes at this tenor")
    non_positive = curves.yields <= 0
    touches_zero = non_positive.sum(axis=0) > 0
    faults.add(
        touches_zero,
        lambda tenor: (
            f"the yield is not above zero on {curves.dates[non_positive[:, tenor].argmax()]}, "
            "so it has no proportional volatility: use normal_vol"
        ),
    )
    proportional = np.where(touches_zero, np.nan, changes / curves.yields[:-1])
    figures = {
        "vol": _annual_volatility(proportional, periods),
        "normal_vol": _annual_volatility(changes, periods),
        "observations": observations,
    }
    return figures, faults


def _annual_volatility(changes: FloatArray, periods_per_year: float) -> FloatArray:
    """Sample standard deviation of each column, annualised; NaN with fewer than two changes."""
    enough = (~np.isnan(changes)).sum(axis=0) >= 2
    deviation = np.full(changes.shape[1], np.nan)
    deviation[enough] = np.nanstd(changes[:, enough], axis=0, ddof=1)
    return deviation * np.sqrt(periods_per_year)


def factor_durations(
    key_rates: FloatArray, keys: FloatArray, shapes: FloatArray, tenors: FloatArray
) -> FloatArray:
    """Positions by factors, from positions by `keys` and factors by ascending `tenors`.

    A shape is linear between its tenors and flat outside them.
    """
    return key_rates @ np.array([np.interp(keys, tenors, shape) for shape in shapes]).T
