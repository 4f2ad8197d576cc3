"""The blocks of the fitted curves: as cells, and back."""

from typing import Any

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.fits.benchmark import BasketFit
from bondrv.core.curves.fits.betas import Form
from bondrv.core.curves.fits.models import (
    DiscountPolynomial,
    DiscountSpline,
    FittedCurve,
    NelsonSiegelCurve,
    SmoothCurve,
    YieldPolynomial,
)
from bondrv.core.curves.fits.settings import MAX_DEGREE, MAX_KNOTS, Model
from bondrv.udfs.blocks.curve_block import curve_block, curve_model, curve_terms
from bondrv.udfs.blocks.fields import Fields, Row, series_rows
from bondrv.udfs.cells.results import Block

_SIDES = ("a", "bid_a", "ask_a")
_SMOOTH_ROWS = ("start_forward", "end_forward", "premium_slope")


def fit_block(result: BasketFit, errors_bp: FloatArray, left_out: int, suspects: int = 0) -> Block:
    """`errors_bp` are the fitted bonds' errors in yield; `left_out` counts the other rows."""
    curve, rows = result.curve, _parameters(result.curve)
    if curve.gaps:
        rows += series_rows("gap", *np.array(curve.gaps).T)
    diagnostics: list[Row] = [
        ("n_bonds", len(errors_bp)),
        ("rmse_bp", np.sqrt(np.mean(errors_bp**2))),
        ("max_error_bp", np.abs(errors_bp).max()),
        ("objective", result.squares.sum()),
        ("n_left_out", left_out),
    ]
    if smoothing := result.fit.smoothing:
        diagnostics += [
            ("lambda", smoothing.stiffness),
            ("edf", smoothing.leverage.sum()),
            ("noise_bp", smoothing.noise_bp),
        ]
    if result.settings.robust or smoothing:
        diagnostics.append(("n_outliers", int((result.trust < 0.5).sum()) + suspects))
    return curve_block(result.settings.model.value, curve, rows, diagnostics)


def _labels(stem: str, count: int, first: int = 0) -> list[str]:
    return [f"{stem}{number}" for number in range(first, first + count)]


def _numbered(stem: str, values: FloatArray, first: int = 0) -> list[Row]:
    return list(zip(_labels(stem, len(values), first), values.tolist(), strict=True))


def _parameters(curve: FittedCurve) -> list[Row]:
    if isinstance(curve, NelsonSiegelCurve):
        return _numbered("beta", curve.betas) + _numbered("tau", curve.taus[[0, -1]], 1)
    if isinstance(curve, SmoothCurve):
        named = [(label, getattr(curve, label)) for label in _SMOOTH_ROWS]
        return series_rows("knot", curve.knots, curve.zero_rates) + named
    if isinstance(curve, DiscountSpline):
        knots = [("knot_count", len(curve.knots) - 2), *_numbered("knot", curve.knots[1:-1], 1)]
        return knots + _numbered("c", curve.coefficients)
    assert isinstance(curve, YieldPolynomial | DiscountPolynomial)
    rows: list[Row] = [("degree", len(curve.coefficients) - 1)]
    for stem, side in zip(_SIDES, np.atleast_2d(curve.coefficients.T), strict=False):
        rows += _numbered(stem, side)
    return rows


def _fitted_terms(fields: Fields) -> dict[str, Any]:
    terms = curve_terms(fields)
    if any(label.startswith("gap_") for label in fields.values):
        starts, ends = fields.timed_series("gap")
        terms["gaps"] = tuple(zip(starts.tolist(), ends.tolist(), strict=True))
    return terms


def _coefficients(fields: Fields, stem: str) -> FloatArray:
    return fields.numbers(_labels(stem, fields.count("degree", 0, MAX_DEGREE) + 1))


@curve_model(Model.YTM.value)
def _decode_yields(fields: Fields) -> Curve:
    two_sided = any(label.startswith(_SIDES[1:]) for label in fields.values)
    sides = [_coefficients(fields, stem) for stem in (_SIDES if two_sided else _SIDES[:1])]
    return YieldPolynomial(coefficients=np.column_stack(sides), **_fitted_terms(fields))


@curve_model(Model.JPM.value)
def _decode_polynomial(fields: Fields) -> Curve:
    return DiscountPolynomial(coefficients=_coefficients(fields, "a"), **_fitted_terms(fields))


@curve_model(Model.NS.value, Model.SVENSSON.value)
def _decode_nelson_siegel(fields: Fields) -> Curve:
    form = Form.SVENSSON if fields.model == Model.SVENSSON.value else Form.EXTENDED
    betas = fields.numbers(_labels("beta", form.betas))
    taus = np.array([fields.number(label, 1e-6) for label in ("tau1", "tau2")])
    return NelsonSiegelCurve(form=form, betas=betas, taus=taus, **_fitted_terms(fields))


@curve_model(Model.SPLINE.value)
def _decode_spline(fields: Fields) -> Curve:
    terms, count = _fitted_terms(fields), fields.count("knot_count", 0, MAX_KNOTS)
    knots = np.array([0, *fields.numbers(_labels("knot", count, 1)), terms["span"][1]])
    if not (np.diff(knots) > 0).all():
        raise fields.damaged("its knots do not ascend from 0 to span_end")
    coefficients = fields.numbers(_labels("c", count + 4))
    return DiscountSpline(knots=knots, coefficients=coefficients, **terms)


@curve_model(Model.SMOOTH.value)
def _decode_smooth(fields: Fields) -> Curve:
    terms, (knots, rates) = _fitted_terms(fields), fields.timed_series("knot")
    if knots[0] <= 0 or not np.isclose(knots[-1], terms["span"][1]):
        raise fields.damaged("its knots do not ascend from 0 to span_end")
    terms |= {label: fields.number(label) for label in _SMOOTH_ROWS}
    return SmoothCurve(knots=knots, zero_rates=rates, **terms)
