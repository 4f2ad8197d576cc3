"""The terms of the pooled model. Each is multiplied by its prior standard deviation in bp."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray

_SPANS = 24
_CURVATURE_BP, _LEVEL_BP = 4.0, 10_000.0
_PIVOT = np.log(12)
_BEND_BP, _BEND_LENGTH = 5.0, 0.6
ISSUER_LEVEL_BP = 30.0
_STEEPENING = 0.15  # a wider issuer has a steeper curve


@dataclass(frozen=True, eq=False)
class Features:
    """What the model knows of each bond besides its issuer, maturity and price."""

    subordinated: BoolArray
    junior: BoolArray
    secured: BoolArray  # these two only where the issuer also has ordinary senior bonds
    non_preferred: BoolArray
    ends_a_year_early: BoolArray
    ends_years_early: BoolArray
    log_size: FloatArray  # 0 for 1,000 million
    small: BoolArray

    @classmethod
    def of_benchmarks(cls, ends_a_year_early: BoolArray) -> "Features":
        """Senior bonds of 1,000 million."""
        plain = cls(*np.zeros((len(fields(cls)), len(ends_a_year_early))))
        return replace(plain, ends_a_year_early=ends_a_year_early)


@dataclass(frozen=True)
class Axis:
    """Maturities, on a scale on which credit curves bend about evenly."""

    shortest: float  # years
    longest: float

    def place(self, years: FloatArray) -> FloatArray:
        """The model is flat beyond its bonds."""
        return np.log(2 + years.clip(self.shortest, self.longest))

    @cached_property
    def _ends(self) -> FloatArray:
        return np.log(2 + np.array([self.shortest, self.longest + 1e-6]))

    def splines(self, years: FloatArray) -> FloatArray:
        """Cubic B-splines on equal spans, a row a bond."""
        spans = (self.place(years) - self._ends[0]) / np.ptp(self._ends) * _SPANS
        away = np.abs(spans[:, None] - np.arange(-1, _SPANS + 2))
        outer, inner = (2 - away).clip(0), (1 - away).clip(0)
        return (outer * outer * outer - 4 * inner * inner * inner) / 6

    def bends(self, years: FloatArray) -> FloatArray:
        """Terms whose sum has the covariance of an issuer's smooth bend."""
        grid, basis = self._bend_basis
        return _bend_covariance(self.place(years), grid) @ basis

    @cached_property
    def _bend_basis(self) -> tuple[FloatArray, FloatArray]:
        grid = np.linspace(self._ends[0], self._ends[1], 2 * _SPANS)
        sizes, shapes = np.linalg.eigh(_bend_covariance(grid, grid))
        kept = sizes > 1e-7 * sizes[-1]
        return grid, shapes[:, kept] / np.sqrt(sizes[kept])


def _bend_covariance(x: FloatArray, y: FloatArray) -> FloatArray:
    return _BEND_BP**2 * np.exp(-(((x[:, None] - y) / _BEND_LENGTH) ** 2) / 2)


def market_precision(size: int) -> FloatArray:
    """Of `size` market terms, of which the splines come first."""
    count, precision = _SPANS + 3, np.eye(size)
    second = np.diff(np.eye(count), 2, axis=0) / _CURVATURE_BP
    precision[:count, :count] = second.T @ second + np.eye(count) / _LEVEL_BP**2
    return precision


def terms_of(
    axis: Axis, years: FloatArray, premium: FloatArray, bond: Features
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The market's, a sector's and an issuer's. `premium` is in tens of points over par."""
    slope = axis.place(years) - _PIVOT
    level = 1 + _STEEPENING * slope
    market = [
        axis.splines(years),
        10 * premium,
        10 * premium * slope,
        30 * bond.subordinated,
        100 * bond.junior,
        20 * bond.secured,
        20 * bond.non_preferred,
        20 * bond.ends_a_year_early,
        10 * bond.ends_a_year_early * slope,
        30 * bond.ends_years_early,
        10 * bond.log_size,
        50 * bond.small,
    ]
    sector = [15 * level, 5 * slope, 1.5 * premium]
    issuer = [
        ISSUER_LEVEL_BP * level,
        8 * slope,
        2 * premium,
        10 * bond.subordinated,
        30 * bond.junior,
        20 * bond.secured,
        10 * bond.non_preferred,
        30 * bond.small,
        axis.bends(years),
    ]
    return np.column_stack(market), np.column_stack(sector), np.column_stack(issuer)


def premium_per_yield(market_yield: FloatArray, years: FloatArray) -> FloatArray:
    """Tens of points over par, for each unit by which a coupon exceeds the market's yield."""
    rate = np.where(np.abs(market_yield) < 1e-9, 1e-9, market_yield.clip(-0.5))
    return -10 * np.expm1(-2 * years * np.log1p(rate / 2)) / rate
