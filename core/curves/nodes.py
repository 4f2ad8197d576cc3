"""A curve through discount factors at dates, and the ways to interpolate between them."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np

from bondrv.core.arrays import DateArray, FloatArray
from bondrv.core.curves.curve import Curve

Interpolant = Callable[[FloatArray], FloatArray]


class Interpolation(Enum):
    LOG_LINEAR = "log_linear"
    LINEAR_ZERO = "linear_zero"
    MONOTONE_CUBIC = "monotone_cubic"

    def through(self, times: FloatArray, logs: FloatArray) -> Interpolant:
        """The log discount factor up to the last of `times`, given its values `logs` there."""
        if self is Interpolation.LINEAR_ZERO:
            return lambda t: t * np.interp(t, times, logs / times)
        knots, values = np.append(0.0, times), np.append(0.0, logs)
        if self is Interpolation.LOG_LINEAR:
            return lambda t: np.interp(t, knots, values)
        return _monotone_cubic(knots, values)


def _monotone_cubic(knots: FloatArray, values: FloatArray) -> Interpolant:
    """A natural spline, with Hyman's limit on its slopes so that it never overshoots a node."""
    from scipy.interpolate import CubicHermiteSpline, CubicSpline  # slow to import

    slopes = CubicSpline(knots, values, bc_type="natural")(knots, 1)
    secants = np.diff(values) / np.diff(knots)
    left, right = np.append(secants[0], secants), np.append(secants, secants[-1])
    low = 3 * np.minimum(np.maximum(left, right), 0)
    high = 3 * np.maximum(np.minimum(left, right), 0)
    return CubicHermiteSpline(knots, values, np.clip(slopes, low, high))


@dataclass(frozen=True, eq=False, kw_only=True)
class NodeCurve(Curve):
    node_dates: DateArray  # after `settle`, ascending on the axis
    factors: FloatArray
    interpolation: Interpolation = Interpolation.LOG_LINEAR
    quote_dates: DateArray | None = None  # of the par or swap quotes that it was built from
    quotes: FloatArray | None = None
    quote_frequency: int | None = None  # where it is not the curve's, as for swaps

    @property
    def benchmark_frequency(self) -> int:
        return self.quote_frequency or self.par_frequency

    @cached_property
    def _log_discount(self) -> Interpolant:
        return self.interpolation.through(self.time(self.node_dates), np.log(self.factors))

    def model_discount(self, t: FloatArray) -> FloatArray:
        return np.exp(self._log_discount(t))

    def benchmark_yield(self, t: FloatArray) -> FloatArray:
        """Linear between par or swap quotes, and flat outside them."""
        if self.quote_dates is None or self.quotes is None:
            return self.par_yield(t)
        return np.interp(t, self.time(self.quote_dates), self.quotes)
