"""Butterflies. Arrays run short wing, body, long wing; a weight is a share of the body's DV01."""

import numpy as np

from bondrv.core.arrays import FloatArray

_SINGULAR = 1e-8


def neutral_weights(first: FloatArray, second: FloatArray) -> FloatArray:
    """The two wings' weights that cancel two exposures, each given per unit of DV01.

    NaN where the exposures do not tell the wings apart.
    """
    exposures = np.array([first, second])
    exposures = exposures / np.abs(exposures).max(axis=1, keepdims=True)
    if not np.isfinite(exposures).all() or abs(np.linalg.det(exposures[:, ::2])) < _SINGULAR:
        return np.full(2, np.nan)
    return np.linalg.solve(exposures[:, ::2], exposures[:, 1]).astype(float)


def faces_of(weights: FloatArray, dv01: FloatArray) -> FloatArray:
    """The face of each bond when 100 of the body is bought, a row for each pair of weights."""
    return -100 * np.insert(weights, 1, -1, axis=1) * (dv01[1] / dv01)
