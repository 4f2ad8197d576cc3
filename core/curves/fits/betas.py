"""The best Nelson-Siegel betas for given taus: linear least squares, for many taus at once."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.curves.fits.misfit import triangle_of

# Keeps the betas finite where two loadings coincide. A beta of 100 costs as much as 0.01 bp.
RIDGE = 1e-8
_RIDGES = RIDGE * np.eye(4)


class Form(Enum):
    BASIC = "basic"
    EXTENDED = "extended"
    SVENSSON = "svensson"

    @property
    def taus(self) -> int:
        return 1 if self is Form.BASIC else 2

    @property
    def betas(self) -> int:
        return 4 if self is Form.SVENSSON else 3


def loadings(form: Form, taus: FloatArray, years: FloatArray, forward: bool = False) -> FloatArray:
    """What each beta adds to zero rate times time, or to the forward rate.

    `taus` has a row a curve, and the result is curves by betas by times.
    """
    inverse = -1 / taus[:, :, None]
    exponent = years * inverse
    if forward:
        level, slope = np.ones_like(years), np.exp(exponent)
        hump = -exponent * slope
    else:
        decayed = np.expm1(exponent)
        level, slope = years, decayed / inverse
        hump = slope - years * (1 + decayed)
    result = np.empty((len(taus), form.betas, len(years)))
    result[:, 0], result[:, 1] = level, slope[:, 0]
    result[:, 2:] = hump if form is Form.SVENSSON else hump[:, -1:]
    return result


@dataclass(frozen=True)
class Shape:
    """A form and the constraints on it."""

    form: Form
    short_rate: float | None = None  # beta0 + beta1, continuously compounded
    nonnegative_at: FloatArray | None = None  # times at which the forward rate may not be negative

    def free(self, loaded: FloatArray) -> tuple[FloatArray, FloatArray | float]:
        """The loadings of the betas that are left to choose, and what the short rate adds."""
        if self.short_rate is None:
            return loaded, 0.0
        free = loaded[:, 1:].copy()
        free[:, 0] = loaded[:, 0] - loaded[:, 1]
        return free, self.short_rate * loaded[:, 1]

    def ridge_cost(self, betas: FloatArray) -> FloatArray:
        squares = (RIDGE * betas) ** 2
        return squares.sum(axis=1) - (0 if self.short_rate is None else squares[:, 1])

    def all_betas(self, free: FloatArray) -> FloatArray:
        if self.short_rate is None:
            return free
        return np.column_stack([free[:, 0], self.short_rate - free[:, 0], free[:, 1:]])


def ridged(columns: FloatArray, target: FloatArray) -> FloatArray:
    """Each problem's matrix with its target as a last column, and the ridge as last rows."""
    problems, count, rows = columns.shape
    stacked = np.zeros((problems, count + 1, rows + count))
    stacked[:, :count, :rows], stacked[:, count, :rows] = columns, target
    stacked[:, :count, rows:] = _RIDGES[:count, :count]
    return stacked.transpose(0, 2, 1)


def best_betas(
    shape: Shape, taus: FloatArray, columns: FloatArray, target: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Betas that bring `betas @ columns` nearest to `target`, and the sum of squares left."""
    columns, fixed = shape.free(columns)
    triangle = triangle_of(ridged(columns, target - fixed))
    betas = np.linalg.solve(triangle[:, :-1, :-1], triangle[:, :-1, -1:])[:, :, 0].astype(float)
    squares = triangle[:, -1, -1] ** 2
    if shape.nonnegative_at is not None:
        forwards = loadings(shape.form, taus, shape.nonnegative_at, forward=True)
        normals, fixed = shape.free(forwards)
        shortfall = -(betas[:, None] @ normals)[:, 0] - fixed
        if shape.short_rate is not None:
            normals, shortfall = normals[:, :, 1:], shortfall[:, 1:]  # time 0 is settled
        broken = (shortfall.max(axis=1) > 0).nonzero()[0]
        if len(broken):
            inverse = np.linalg.inv(triangle[broken, :-1, :-1])
            moves = _shortest_moves(inverse.transpose(0, 2, 1) @ normals[broken], shortfall[broken])
            betas[broken] += (inverse @ moves[:, :, None])[:, :, 0]
            squares[broken] += (moves**2).sum(axis=1)
    return shape.all_betas(betas), squares


def _shortest_moves(normals: FloatArray, shortfall: FloatArray) -> FloatArray:
    """The shortest z of each problem with `z @ normals >= shortfall`."""
    lengths = np.sqrt(np.einsum("pbc,pbc->pc", normals, normals))
    distance = shortfall / lengths
    # Meeting the farthest constraint usually meets them all.
    each, farthest = np.arange(len(distance)), distance.argmax(axis=1)
    reach = distance[each, farthest, None]
    moves = normals[each, :, farthest] * (reach / lengths[each, farthest, None])
    unmet = shortfall - (moves[:, None] @ normals)[:, 0] > 1e-13
    rest = unmet.any(axis=1).nonzero()[0]
    if len(rest):  # Lawson and Hanson's reduction to non-negative least squares
        units = normals[rest] / lengths[rest, None]
        duals = np.concatenate([units, (distance[rest] / reach[rest])[:, None]], axis=1)
        last = np.eye(duals.shape[1])[-1]
        reached = np.array([_nearest_in_cone(dual, last) for dual in duals])
        moves[rest] = reach[rest] * reached[:, :-1] / (1 - reached[:, -1:])
    return moves


def _nearest_in_cone(edges: FloatArray, point: FloatArray) -> FloatArray:
    from scipy.optimize import nnls

    try:
        return edges @ nnls(edges, point)[0]
    except (RuntimeError, ValueError):  # absurd prices; the search passes over a NaN
        return point * np.nan
