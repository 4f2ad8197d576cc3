"""Equilibrium models of the short rate, each a zero curve that can also simulate itself.

Rates are continuously compounded and parameters are risk-neutral.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.curves.curve import Curve

MAX_REVERSION = 20.0

_TAYLOR_TERMS = 20


class Simulated(NamedTuple):
    """Rates at the start of each step, as (steps, paths)."""

    short: FloatArray
    period: FloatArray  # the simple rate over the step, from the model's zero price there


@dataclass(frozen=True, eq=False, kw_only=True)
class ShortRateCurve(Curve):
    @abstractmethod
    def simulate(self, dt: float, steps: int, paths: int, seed: int) -> Simulated:
        """Paths drawn from the model's exact transition, so no step is too long."""


@dataclass(frozen=True, eq=False, kw_only=True)
class GaussianCurve(ShortRateCurve):
    """A cascade: each factor reverts to the next, and the last to `long_run_rate`.

    One factor is Vasicek's model. Three, with no shock to the first, are Gauss+. The closed forms
    divide by the speeds and their differences, so the moments' linear equations are solved instead.
    """

    factors: FloatArray  # today's values, the short rate first
    reversions: FloatArray
    long_run_rate: float
    vols: FloatArray
    correlation: float = 0.0  # of the last two factors' shocks

    @cached_property
    def _generator(self) -> FloatArray:
        """d/dt of the means, then the covariances, of (factors, 1, integrated short rate)."""
        count = len(self.factors)
        size, each = count + 2, np.arange(count)
        drift = np.zeros((size, size))
        drift[each, each], drift[each, each + 1] = -self.reversions, self.reversions
        drift[count - 1, count] *= self.long_run_rate
        drift[-1, 0] = 1
        shocks = np.zeros((size, size))
        shocks[:count, :count] = np.outer(self.vols, self.vols) * np.where(
            each[:, None] == each, 1.0, self.correlation
        )
        generator = np.zeros((size + size**2, size + size**2))
        generator[:size, :size] = drift
        generator[size:, size:] = np.kron(drift, np.eye(size)) + np.kron(np.eye(size), drift)
        generator[size:, count] = shocks.ravel()
        return generator

    @cached_property
    def _log_discount(self) -> FloatArray:
        """The weights on the moments that give -mean + variance / 2 of the integrated rate."""
        weights = np.zeros(len(self._generator))
        weights[len(self.factors) + 1], weights[-1] = -1.0, 0.5
        return weights

    @cached_property
    def _pieces(self) -> tuple[float, FloatArray]:
        """Log discount as Taylor series on intervals so short that they are exact to rounding."""
        from scipy.linalg import expm

        width = 1 / max(1.0, 4 * float(self.reversions.max()))
        moments = np.zeros((len(self._generator), 1))
        moments[: len(self.factors) + 1, 0] = *self.factors, 1.0
        leap = expm(self._generator * width)
        while moments.shape[1] <= self.span[1] / width:
            moments, leap = np.hstack([moments, leap @ moments]), leap @ leap
        terms = [self._log_discount]
        for order in range(1, _TAYLOR_TERMS):
            terms.append(terms[-1] @ self._generator * (width / order))
        return width, np.array(terms) @ moments

    def model_discount(self, t: FloatArray) -> FloatArray:
        width, coefficients = self._pieces
        piece = np.clip(np.nan_to_num(t) // width, 0, coefficients.shape[1] - 1).astype(np.intp)
        within = t / width - piece
        total = np.zeros_like(within)
        for coefficient in coefficients[::-1]:
            total = total * within + coefficient[piece]
        factors = np.exp(total)
        return np.where(np.isfinite(factors), factors, np.nan)

    def simulate(self, dt: float, steps: int, paths: int, seed: int) -> Simulated:
        from scipy.linalg import expm

        count = len(self.factors)
        size = count + 2
        step = expm(self._generator * dt)
        covariance = step[size:, count].reshape(size, size)[:count, :count]
        variances, axes = np.linalg.eigh(covariance)
        # The symmetric root is unique, so a seed gives the same paths on every machine.
        root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
        zero_price = (self._log_discount @ step)[: count + 1]

        random = np.random.default_rng(seed)
        state = np.append(self.factors, 1.0)[:, None].repeat(paths, axis=1)
        rates = Simulated(np.empty((steps, paths)), np.empty((steps, paths)))
        for at in range(steps):
            rates.short[at], rates.period[at] = state[0], np.expm1(-zero_price @ state) / dt
            shocks = root @ random.standard_normal((count, paths))
            state[:count] = step[:count, : count + 1] @ state + shocks
        return rates


@dataclass(frozen=True, eq=False, kw_only=True)
class CoxIngersollRossCurve(ShortRateCurve):
    short_rate: float
    reversion: float  # above zero, as is `long_run_rate`
    long_run_rate: float
    vol: float

    def _log_zero_price(self, t: FloatArray | float, rate: FloatArray | float) -> FloatArray:
        """The usual closed form, rearranged to survive a long time and a vanishing vol."""
        speed = np.sqrt(self.reversion**2 + 2 * self.vol**2)
        both = speed + self.reversion
        faded = -np.expm1(-speed * t) / speed
        bend = np.maximum(self.vol**2 * faded / both, 1e-300)
        level = 2 * self.reversion * self.long_run_rate / both
        return np.asarray(-level * (t + faded * np.log1p(-bend) / bend) - rate * faded / (1 - bend))

    def model_discount(self, t: FloatArray) -> FloatArray:
        return np.exp(self._log_zero_price(t, self.short_rate))

    def simulate(self, dt: float, steps: int, paths: int, seed: int) -> Simulated:
        random = np.random.default_rng(seed)
        kept = np.exp(-self.reversion * dt)
        pulled = -np.expm1(-self.reversion * dt)
        scale = self.vol**2 * pulled / (4 * self.reversion)
        short = np.full((steps, paths), self.short_rate)
        for at in range(1, steps):
            pull, remains = self.long_run_rate * pulled, short[at - 1] * kept
            if scale > 1e-18:
                short[at] = scale * random.noncentral_chisquare(pull / scale, remains / scale)
            else:
                short[at] = pull + remains
        return Simulated(short, np.expm1(-self._log_zero_price(dt, short)) / dt)
