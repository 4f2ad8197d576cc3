"""Butterflies. Arrays run short wing, body, long wing; a weight is a share of the body's DV01."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.bonds.dates import years_between
from bondrv.core.bonds.workouts import Priced
from bondrv.core.faults import Faults, InputError

_SINGULAR = 1e-8


@dataclass(frozen=True, eq=False)
class Butterflies:
    """A row a weighting, each of which buys 100 of the body."""

    weighting: list[str]
    wings: FloatArray
    faces: FloatArray
    spread: FloatArray  # the body's yield less the wings'
    cash_out: FloatArray
    dv01: FloatArray
    status: Faults


def butterflies(legs: Priced, factors: tuple[FloatArray, FloatArray] | None) -> Butterflies:
    """`factors` are tenors in years, and two rows of loadings on them."""
    end, dv01 = legs.flows.end, legs.risk.dv01
    if end[1] in (end[0], end[2]):
        raise InputError(f"two of the bonds end on {end[1]}: a butterfly needs three maturities")
    weights = {
        "fifty_fifty": np.full(2, 0.5),
        "cash_neutral": _neutral_weights(np.ones(3), legs.dirty / dv01),
    }
    if factors is not None:
        years = years_between(legs.flows.bonds.settle, end)
        weights["pca"] = _neutral_weights(*(np.interp(years, factors[0], f) for f in factors[1]))
    wings, status = np.array(list(weights.values())), Faults()
    status.add(np.isnan(wings[:, 0]), "the wings are too alike to hedge both: move them apart")
    status.add(wings.min(axis=1) < 0, "this hedge buys one wing, so it is no true butterfly")
    faces = -100 * np.insert(wings, 1, -1, axis=1) * (dv01[1] / dv01)
    cash_out, net = (-faces @ legs.dirty / 100).round(12), (faces @ dv01 / 100).round(14)
    spread = legs.yld[1] - wings @ legs.yld[::2]
    return Butterflies(list(weights), wings, faces, spread, cash_out, net, status)


def _neutral_weights(first: FloatArray, second: FloatArray) -> FloatArray:
    """The two wings' weights that cancel two exposures, each given per unit of DV01.

    NaN where the exposures do not tell the wings apart.
    """
    exposures = np.array([first, second])
    exposures = exposures / np.abs(exposures).max(axis=1, keepdims=True)
    if not np.isfinite(exposures).all() or abs(np.linalg.det(exposures[:, ::2])) < _SINGULAR:
        return np.full(2, np.nan)
    return np.linalg.solve(exposures[:, ::2], exposures[:, 1]).astype(float)
