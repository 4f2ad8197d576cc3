"""The curves that the fits give."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bondrv.core.arrays import BP, BoolArray, FloatArray
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.fits.betas import Form, loadings
from bondrv.core.curves.shift import shifted
from bondrv.core.faults import InputError

# Years between neighbouring bonds, beyond which a curve is a guess. Ten calendar years hold leap
# days, so on the curve's axis they are a little over 10.
MAX_GAP = 10 + 3.5 / 365
_SLIGHT = 1 * BP


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedCurve(Curve):
    gaps: tuple[tuple[float, float], ...] = ()  # stretches over `MAX_GAP` that hold no bond

    def false_forwards(self, forwards: FloatArray) -> BoolArray:
        """Which of these forward rates are below zero, though the curve's yields are all above."""
        negative = forwards < -_SLIGHT
        if not negative.any():
            return negative
        return negative & (self.zero_rate(np.linspace(*self.span, 50)) > 0).all()


@dataclass(frozen=True, eq=False, kw_only=True)
class NelsonSiegelCurve(FittedCurve):
    form: Form
    betas: FloatArray
    taus: FloatArray  # one if the form is basic

    holds_last_forward = False

    def model_discount(self, t: FloatArray) -> FloatArray:
        exponent = self.betas @ loadings(self.form, self.taus[None], np.ravel(t))[0]
        return np.exp(-exponent).reshape(np.shape(t))

    def components(self, t: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The level, slope and curvature that add up to the continuous zero rate."""
        t = np.maximum(t, 1e-12)  # at 0 each has a limit
        terms = self.betas[:, None] * loadings(self.form, self.taus[None], t)[0] / t
        return terms[0], terms[1], terms[2:].sum(axis=0)


def powers(t: FloatArray, count: int) -> FloatArray:
    """1, t, t^2 and so on, along a new last axis."""
    return np.vander(np.ravel(t), count, increasing=True).astype(float).reshape(*np.shape(t), count)


@dataclass(frozen=True, eq=False, kw_only=True)
class DiscountPolynomial(FittedCurve):
    coefficients: FloatArray  # from the constant up

    def model_discount(self, t: FloatArray) -> FloatArray:
        return powers(t, len(self.coefficients)) @ self.coefficients


def cubic_spline(knots: FloatArray, coefficients: FloatArray) -> Any:
    """The B-spline on `knots`, which hold each end once and number two less than `coefficients`."""
    from scipy.interpolate import BSpline  # slow to import

    return BSpline.construct_fast(np.pad(knots, 3, "edge"), coefficients, 3)


@dataclass(frozen=True, eq=False, kw_only=True)
class DiscountSpline(FittedCurve):
    knots: FloatArray  # from 0 to the end of the span
    coefficients: FloatArray

    @cached_property
    def _spline(self) -> Any:
        return cubic_spline(self.knots, self.coefficients)

    def model_discount(self, t: FloatArray) -> FloatArray:
        return self._spline(t)


def points_over_par(clean: FloatArray) -> FloatArray:
    """In tens, the unit of a premium slope."""
    return (clean - 100) / 10


@dataclass(frozen=True, eq=False, kw_only=True)
class SmoothCurve(FittedCurve):
    """Zero rate times time is a cubic spline. It is the curve of bonds that are priced at par."""

    knots: FloatArray  # after 0, up to the end of the span
    zero_rates: FloatArray  # at the knots; these and the forwards are continuously compounded
    start_forward: float
    end_forward: float
    premium_slope: float  # bp of yield for ten points over par; discounting ignores it

    holds_last_forward = False  # it does so itself, exactly

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicSpline  # slow to import

        values = np.append(0.0, self.knots * self.zero_rates)
        ends = (1, self.start_forward), (1, self.end_forward)
        return CubicSpline(np.append(0.0, self.knots), values, bc_type=ends)

    def model_discount(self, t: FloatArray) -> FloatArray:
        inside = np.minimum(t, self.knots[-1])
        return np.exp(self.end_forward * (inside - t) - self._spline(inside))

    def premium_bp(self, clean_value: FloatArray) -> FloatArray:
        """The extra yield of bonds that have this value on the curve."""
        return self.premium_slope * points_over_par(clean_value)


@dataclass(frozen=True, eq=False, kw_only=True)
class YieldPolynomial(FittedCurve):
    coefficients: FloatArray  # a column each for mid, and for bid and ask if they were quoted

    def yields(self, t: FloatArray) -> FloatArray:
        """A row a time and a column a side. Beyond the span they follow the par yield."""
        end = self.span[1]
        yields = powers(np.minimum(t, end), len(self.coefficients)) @ self.coefficients
        if (beyond := t > end).any():
            try:
                par = self.par_yield(np.append(end, t[beyond]))
            except InputError:
                par = np.full(beyond.sum() + 1, np.nan)
            yields[beyond] += (par[1:] - par[0])[:, None]
        return yields

    def benchmark_yield(self, t: FloatArray) -> FloatArray:
        return self.yields(t)[..., 0]

    def model_discount(self, t: FloatArray) -> FloatArray:
        return self._bootstrapped.discount(t)

    @cached_property
    def _bootstrapped(self) -> Curve:
        """The polynomial read as par yields: a curve of no interest, shifted by them."""
        no_interest = DiscountPolynomial(
            settle=self.settle, frequency=self.frequency, span=self.span, coefficients=np.ones(1)
        )
        times = np.arange(self.span[1] * 365 + 32) / 365
        yields = powers(times, len(self.coefficients)) @ self.coefficients[:, 0]
        try:
            return shifted(no_interest, yields, times)
        except InputError:
            raise InputError(
                "the yield polynomial, read as par yields, gives a discount factor at or below "
                "zero: change degree or max_years, or fit another model"
            ) from None
