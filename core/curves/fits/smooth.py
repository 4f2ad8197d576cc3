"""A penalised spline for the forward curve, which chooses its own stiffness and resists outliers.

Rates and errors are in bp here, the unit in which the penalties are set.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bondrv.core.arrays import BP, FloatArray
from bondrv.core.curves.curve import continuous_from_rate
from bondrv.core.curves.fits.basket import Basket
from bondrv.core.curves.fits.models import SmoothCurve, cubic_spline, points_over_par
from bondrv.core.faults import InputError

FREE_PARAMETERS = 3  # a straight forward curve, which costs nothing, and the premium slope
LEAST_NOISE_BP = 0.5
MOST_LEVERAGE = 0.7  # beyond it, a bond is mostly judged by its own price

_SPANS = 30  # between knots
_SPLINES = _SPANS + 2
_PASSES = 10
_STIFFNESSES = np.logspace(-6, 4, 101)
_PIVOT = 0.1  # a stiffness in the middle of those, about which the others are solved
_NEIGHBOURS = 5
_FIRST_NOISE_BP = 10.0
# A bond's premium is taken from the curve, so the slope feeds on itself: a change in the curve
# comes back as this share of itself, and from 1 on it would grow with every pass.
_MOST_FEEDBACK = 0.5
_NO_FIT = "the smooth fit did not converge: look for mistyped prices, or add other maturities"


@dataclass(frozen=True, eq=False)
class Smoothing:
    """What a smooth fit knows beyond its curve."""

    trust: FloatArray  # of each fitted bond: under 1 where it lies far from the curve
    leverage: FloatArray  # the share of its own price in its model price
    stiffness: float
    noise_bp: float
    splines: Any
    covariance: FloatArray  # of the coefficients and the premium slope, for a noise of 1

    def uncertainty(self, curve: SmoothCurve, basket: Basket) -> FloatArray:
        """The variance of each bond's model yield, over that of its own quote."""
        assert basket.payments is not None
        years = basket.payments.years
        inside = np.minimum(years, curve.span[1])
        basis = self.splines(inside) + (years - inside)[:, None] * self.splines(inside[-1], 1)
        design = _design(basket, curve.discount(years), basis)[0]
        return ((design @ self.covariance) * design).sum(axis=1) * precision(basket.duration) ** 2


def precision(duration: FloatArray) -> FloatArray:
    """What an error in yield counts for: less in a short bond, where one tick is many bp."""
    return duration / np.sqrt(1 + duration**2)


def noise_in(errors_bp: FloatArray) -> float:
    """The median error as a standard deviation."""
    sizes = np.sort(np.abs(errors_bp))  # `np.median` costs ten times as much on a small basket
    median = float(sizes[len(sizes) // 2] + sizes[(len(sizes) - 1) // 2]) / 2
    return max(LEAST_NOISE_BP, 1.4826 * median)


def trust_at(z_score: FloatArray) -> FloatArray:
    """Full to 2; then Huber's weight; and from 8 on, the further off, the less pull."""
    size = np.maximum(np.abs(z_score), 2)
    return np.minimum(2 / size, 16 / size**2)


def at_full_trust(leverage: FloatArray, trust: FloatArray) -> FloatArray:
    """The leverage that each bond would have if it alone were trusted in full."""
    return leverage / (leverage + trust * (1 - leverage))


def fit_smooth(
    basket: Basket, with_premium: bool, terms: dict[str, Any]
) -> tuple[SmoothCurve, Smoothing]:
    """`terms` are those that every fitted curve takes."""
    assert basket.payments is not None
    knots = 2 * ((1 + terms["span"][1] / 2) ** np.linspace(0, 1, _SPANS + 1) - 1)
    knots[-1] = terms["span"][1]
    splines = cubic_spline(knots, np.eye(_SPLINES + 1)[:, 1:])  # less the first: F(0) is 0
    basis, bends = splines(basket.payments.years), _bends(splines, knots)
    counts, sharpness = basket.weight / np.median(basket.weight), precision(basket.duration)

    rates = continuous_from_rate(basket.yields[:, 0], basket.frequency)
    design, target = _design_at_own_yields(basket, rates, basis), rates / BP
    trust = _first_trust(basket.years, target)
    steepest = _MOST_FEEDBACK / (basket.duration * basket.dirty / 10 * BP).max()
    for number in range(_PASSES):
        design[:, -1] *= with_premium
        solution, stiffness, covariance = _solve(design, target, trust * counts, sharpness, bends)
        if abs(solution[-1]) > steepest:
            solution, covariance = _with_slope(
                np.sign(solution[-1]) * steepest, solution, covariance
            )
        leverage = ((design @ covariance) * design).sum(axis=1) * trust * counts * sharpness**2
        leverage = leverage.clip(0, 1 - 1e-9)
        errors = (target - design @ solution) * sharpness / np.sqrt(1 - leverage)
        noise = noise_in(errors)
        if number == _PASSES - 1:
            break
        trust, coefficients = trust_at(errors / noise), solution[:-1]
        design, value = _design(basket, np.exp(-BP * (basis @ coefficients)), basis)
        target = design[:, :-1] @ coefficients + np.log(value / basket.dirty) / basket.duration / BP

    coefficients = solution[:-1] * BP
    start, end = splines(knots[[0, -1]], 1) @ coefficients
    curve = SmoothCurve(
        knots=knots[1:],
        zero_rates=splines(knots[1:]) @ coefficients / knots[1:],
        start_forward=float(start),
        end_forward=float(end),
        premium_slope=float(solution[-1]),
        **terms,
    )
    if not with_premium:
        covariance[-1, -1] = 0
    return curve, Smoothing(trust, leverage, stiffness, noise, splines, covariance)


def _with_slope(
    slope: float, solution: FloatArray, covariance: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The best solution that has this premium slope, and its covariance."""
    along = covariance[-1] / covariance[-1, -1]
    return solution + along * (slope - solution[-1]), covariance - np.outer(along, covariance[-1])


def _bends(splines: Any, knots: FloatArray) -> FloatArray:
    """Rows whose squares sum to the integral of ((1 + t) f'')^2; f'' is level between knots."""
    lengths = np.diff((1 + knots) ** 3) / 3
    bends = splines((knots[:-1] + knots[1:]) / 2, 3) * np.sqrt(lengths)[:, None]
    return np.column_stack([bends, np.zeros(_SPANS)])


def _design(
    basket: Basket, discount: FloatArray, basis: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """What each coefficient, and last the premium slope, adds to each yield; and the values."""
    assert basket.payments is not None
    columns = np.column_stack([basis * discount[:, None], discount])
    design = basket.payments.value(columns, again=True)
    value = design[:, -1].copy()
    design /= (value * basket.duration)[:, None]
    design[:, -1] = points_over_par(value - basket.accrued)
    return design, value


def _design_at_own_yields(basket: Basket, rates: FloatArray, basis: FloatArray) -> FloatArray:
    """The same before there is a curve, which is why the fit needs no starting guess."""
    assert basket.payments is not None
    values = basket.payments.discounted_at(rates).value(basis)
    values /= (basket.dirty * basket.duration)[:, None]
    return np.column_stack([values, points_over_par(basket.dirty - basket.accrued)])


def _first_trust(years: FloatArray, yields: FloatArray) -> FloatArray:
    """A wild price could wreck the first pass, so neighbours have the first word."""
    order, half = np.lexsort((yields, years)), _NEIGHBOURS // 2
    mirrored = np.pad(yields[order], half, "reflect")
    around = mirrored[np.arange(len(order))[:, None] + np.arange(_NEIGHBOURS)]
    gaps = np.abs(yields - np.sort(around)[order.argsort(), half])
    return 1 / np.maximum(1, gaps / _FIRST_NOISE_BP) ** 2


def _solve(
    design: FloatArray,
    target: FloatArray,
    counts: FloatArray,
    sharpness: FloatArray,
    bends: FloatArray,
) -> tuple[FloatArray, float, FloatArray]:
    """The solution at the stiffness of highest restricted likelihood, that, and the covariance."""
    from scipy.linalg.lapack import dsygvd

    weights = counts * sharpness**2
    weighted = design.T * weights
    gram, roughness = weighted @ design, bends.T @ bends
    gram[-1, -1] += 1  # so that a small basket does not invent a premium slope
    both = gram + _PIVOT * roughness
    if not np.isfinite(both).all():
        raise InputError(_NO_FIT)
    # On these axes the problem is diagonal at every stiffness.
    of_prices, axes, failed = dsygvd(gram, both)
    if failed:
        raise InputError(_NO_FIT)
    of_bends = ((bends @ axes) ** 2).sum(axis=0)
    diagonals = np.maximum(of_prices, 0) + _STIFFNESSES[:, None] * of_bends

    # Each least sum of squares is found as a change from a close fit, or it would lose its digits.
    near = axes @ (axes.T @ (weighted @ target))
    errors, bent = target - design @ near, bends @ near
    pull = axes.T @ (weighted @ errors) - axes[-1] * near[-1]
    pulls = pull - _STIFFNESSES[:, None] * (axes.T @ (bends.T @ bent))
    least = weights @ errors**2 + near[-1] ** 2 + _STIFFNESSES * (bent @ bent)
    least -= (pulls**2 / diagonals).sum(axis=1)
    scores = max(counts.sum() - 2, 0) * np.log(np.maximum(least, 1e-12))
    scores += np.log(diagonals).sum(axis=1) - _SPANS * np.log(_STIFFNESSES)
    best = int(scores.argmin())
    solution = near + axes @ (pulls[best] / diagonals[best])
    if not np.isfinite(solution).all():
        raise InputError(_NO_FIT)
    return solution, float(_STIFFNESSES[best]), (axes / diagonals[best]) @ axes.T
