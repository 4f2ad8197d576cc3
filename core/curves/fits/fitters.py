"""One least-squares fit of each model to a basket."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import log1p, sqrt
from typing import Any

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.curves.fits.basket import Basket
from bondrv.core.curves.fits.betas import Form
from bondrv.core.curves.fits.misfit import Misfit
from bondrv.core.curves.fits.models import (
    MAX_GAP,
    DiscountPolynomial,
    DiscountSpline,
    FittedCurve,
    NelsonSiegelCurve,
    YieldPolynomial,
    cubic_spline,
    powers,
)
from bondrv.core.curves.fits.search import Optimum, best_parameters
from bondrv.core.curves.fits.settings import FitSettings, Model
from bondrv.core.curves.fits.smooth import FREE_PARAMETERS, Smoothing, fit_smooth, precision
from bondrv.core.faults import Faults, InputError

_USUAL_KNOTS = 40  # the most, unless more are asked for
_NO_TRUST = 1e-10  # not 0, so that an outlier still settles what no other bond bears on


class TooFewError(InputError):
    """Fewer bonds than parameters."""

    unfitted: Faults | None = None  # why the other bonds were not fitted, where that is known


@dataclass(frozen=True, eq=False)
class Fit:
    curve: FittedCurve
    weights: FloatArray  # of the errors before they are squared; they sum to 1
    leverage: FloatArray | None = None  # of a linear model: each bond's pull on its own value
    optimum: Optimum | None = None  # of Nelson-Siegel and Svensson
    smoothing: Smoothing | None = None


def fit_curve(
    basket: Basket, settings: FitSettings, trust: FloatArray, near: Optimum | None = None
) -> Fit:
    """Fit every bond of the basket, each squared error counted `trust` times, from 0 to 1.

    `near` is the optimum of an all but equal basket.
    """
    if settings.model is Model.SMOOTH:
        return _fit_smooth(basket, settings)
    by_duration = settings.by_duration
    if by_duration is None:
        by_duration = settings.model not in (Model.YTM, Model.JPM) and basket.payments is not None
    weights = np.sqrt(basket.weight * np.maximum(trust, _NO_TRUST))
    if by_duration:
        weights /= basket.duration
    if settings.nonnegative is None:
        negative = (basket.yields[trust > 0, 0] < 0).any() or (settings.short_rate or 0) < 0
        settings = replace(settings, nonnegative=not negative)
    weights /= weights.sum()
    if settings.model in _LINEAR_FITS:
        return _LINEAR_FITS[settings.model](basket, settings, weights)
    return _fit_nelson_siegel(basket, settings, weights, near)


def parameter_count(settings: FitSettings, bonds: int) -> int:
    """How many parameters a fit of that many bonds has to choose."""
    pinned = settings.short_rate is not None
    if settings.model is Model.SMOOTH:
        return FREE_PARAMETERS
    if settings.model is Model.YTM:
        return settings.degree + 1
    if settings.model is Model.JPM:
        return settings.degree + 1 - settings.anchor - pinned
    if settings.model is Model.SPLINE:
        knots = settings.knots
        return 3 + (len(knots) if isinstance(knots, tuple) else _knot_count(knots, bonds))
    form = _form(settings)
    return form.betas + form.taus - pinned


def require_enough(count: int, settings: FitSettings, what: str = "bonds") -> None:
    needed = max(parameter_count(settings, count), 1)
    if count < needed:
        raise TooFewError(
            f"too few {what}: {count} to fit, and model {settings.model.value} has "
            f"{needed} parameters"
        )


def _form(settings: FitSettings) -> Form:
    return Form.SVENSSON if settings.model is Model.SVENSSON else settings.form


def _curve_terms(basket: Basket) -> dict[str, Any]:
    years = np.sort(basket.years)
    before_gap = (np.diff(years) > MAX_GAP).nonzero()[0]
    return {
        "settle": basket.settle,
        "frequency": int(np.bincount(basket.frequency).argmax()),
        "span": (float(years[0]), float(years[-1])),
        "gaps": tuple(zip(years[before_gap].tolist(), years[before_gap + 1].tolist(), strict=True)),
    }


def _too_alike(basket: Basket, parameters: int, cure: str) -> InputError:
    return InputError(
        f"{len(basket)} bonds at {len(np.unique(basket.years))} different maturities cannot "
        f"settle {parameters} parameters: add other maturities, or {cure}"
    )


def _regression(
    basket: Basket, design: FloatArray, targets: FloatArray, weights: FloatArray, cure: str
) -> tuple[FloatArray, FloatArray]:
    """Coefficients, a column for each column of `targets`, and each bond's leverage."""
    design = design * weights[:, None]
    scale = np.maximum(np.linalg.norm(design, axis=0), 1e-300)
    left, singular, right = np.linalg.svd(design / scale, full_matrices=False)
    if not (singular > 1e-12).all():
        raise _too_alike(basket, len(scale), cure)
    solved = (right.T / singular) @ (left.T @ (targets * weights[:, None]))
    return solved / scale[:, None], (left**2).sum(axis=1)


def _fit_yields(basket: Basket, settings: FitSettings, weights: FloatArray) -> Fit:
    design = powers(basket.years, settings.degree + 1)
    solved, leverage = _regression(basket, design, basket.yields, weights, "lower degree")
    return Fit(YieldPolynomial(coefficients=solved, **_curve_terms(basket)), weights, leverage)


def _discount_regression(
    basket: Basket, basis: FloatArray, known: list[float], weights: FloatArray, cure: str
) -> tuple[FloatArray, FloatArray]:
    """The mix of the `basis` discount functions that prices best; its first shares are `known`."""
    assert basket.payments is not None
    values, count = basket.payments.value(basis), len(known)
    target = basket.dirty - values[:, :count] @ np.array(known)
    solved, leverage = _regression(basket, values[:, count:], target[:, None], weights, cure)
    coefficients = np.append(known, solved)
    if not (positive := basis @ coefficients > 0).all():
        raise InputError(
            "the fitted discount factor is at or below zero at "
            f"{basket.payments.years[positive.argmin()]:.3g} years: look for a mistyped price, "
            "set max_years below that, or try other settings or another model"
        )
    return coefficients, leverage


def _fit_polynomial(basket: Basket, settings: FitSettings, weights: FloatArray) -> Fit:
    assert basket.payments is not None
    known = [1.0] if settings.anchor else []
    if settings.short_rate is not None:
        known = [1.0, -log1p(settings.short_rate)]
    basis = powers(basket.payments.years, settings.degree + 1)
    solved, leverage = _discount_regression(basket, basis, known, weights, "lower degree")
    return Fit(DiscountPolynomial(coefficients=solved, **_curve_terms(basket)), weights, leverage)


def _knot_count(stated: int | None, bonds: int) -> int:
    return (
        max(0, min(round(sqrt(bonds)), bonds // 2 - 3, _USUAL_KNOTS)) if stated is None else stated
    )


def _knots(years: FloatArray, stated: int | tuple[float, ...] | None) -> FloatArray:
    end = years.max()
    if isinstance(stated, tuple):
        inner = np.array(stated)
        if (inner > end).any():
            raise InputError(
                f"knots {inner.max():.4g} is beyond the longest fitted bond, at {end:.4g} years: "
                "leave it out"
            )
    else:
        inner = np.quantile(years, np.linspace(0, 1, _knot_count(stated, len(years)) + 2)[1:-1])
    return np.unique(np.append(inner, (0, end)))


def _fit_spline(basket: Basket, settings: FitSettings, weights: FloatArray) -> Fit:
    assert basket.payments is not None
    knots = _knots(basket.years, settings.knots)
    basis = cubic_spline(knots, np.eye(len(knots) + 2))(basket.payments.years)
    solved, leverage = _discount_regression(basket, basis, [1.0], weights, "use fewer knots")
    curve = DiscountSpline(knots=knots, coefficients=solved, **_curve_terms(basket))
    return Fit(curve, weights, leverage)


def _fit_smooth(basket: Basket, settings: FitSettings) -> Fit:
    """It finds its own trust in each bond."""
    if np.ptp(basket.years) == 0:
        raise _too_alike(basket, FREE_PARAMETERS, "give a curve")
    curve, smoothing = fit_smooth(basket, settings.premium, _curve_terms(basket))
    weights = np.sqrt(basket.weight * smoothing.trust) * precision(basket.duration)
    weights /= basket.duration
    return Fit(curve, weights / weights.sum(), smoothing.leverage, smoothing=smoothing)


def _fit_nelson_siegel(
    basket: Basket, settings: FitSettings, weights: FloatArray, near: Optimum | None
) -> Fit:
    form, terms, rates = _form(settings), _curve_terms(basket), basket.yields[:, 0]
    short_rate = None if settings.short_rate is None else log1p(settings.short_rate)
    if settings.nonnegative and (short_rate or 0) < 0:
        raise InputError(
            f"short_rate {settings.short_rate:g} is negative, which nonnegative=TRUE forbids"
        )
    if len(set(basket.years.tolist())) < form.betas - (short_rate is not None):
        raise _too_alike(basket, parameter_count(settings, len(basket)), "use a simpler model")
    level = min(max(float(np.sort(rates)[len(rates) // 2]), -0.05), 0.5)
    if basket.payments is None:
        years, place = np.unique(basket.years, return_inverse=True)
        matrix = np.eye(len(years))[place] * (weights / basket.years)[:, None]
        misfit = Misfit(years, matrix, weights * rates, False, level)
    else:
        nodes, payments = basket.payments.on_nodes
        misfit = Misfit(nodes, payments * weights[:, None], weights * basket.dirty, True, level)
    until = terms["span"][1] if settings.nonnegative else None
    best = best_parameters(misfit, form, short_rate, until, near)
    curve = NelsonSiegelCurve(form=form, betas=best.betas, taus=best.taus, **terms)
    return Fit(curve, weights, optimum=best)


_LINEAR_FITS: dict[Model, Callable[[Basket, FitSettings, FloatArray], Fit]] = {
    Model.YTM: _fit_yields,
    Model.JPM: _fit_polynomial,
    Model.SPLINE: _fit_spline,
}
