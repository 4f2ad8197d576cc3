"""The global optimum of a Nelson-Siegel fit: scan a grid of taus, then polish every dip in it."""

from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from math import isclose

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray
from bondrv.core.curves.fits.betas import RIDGE, Form, Shape, best_betas, loadings, ridged
from bondrv.core.curves.fits.descent import HIGH, LOW, STENCILS, TAU_BOUNDS, Descent
from bondrv.core.curves.fits.misfit import Misfit, triangle_of
from bondrv.core.faults import InputError

# The two grids differ, since Svensson has a seam where its taus are equal.
_GRIDS = np.linspace(LOW, HIGH, 48), np.linspace(LOW, HIGH, 96)
_DRIFT = 3  # how many columns a valley may cross from one row of the grid to the next
_SIDES = np.array([[-1], [1]])
_SHARES = np.array([1 / 4, 1 / 4, 1 / 16, 1 / 16])
_STARTS = 12
_MAX_STEPS = 200
_NO_FIT = "the fit did not converge: look for a mistyped price, or add robust=TRUE"
_ROUGH_RIDGE = 1e-6 * np.eye(4)
_ROUGH_TAUS = np.array([[2.0, 8.0]])
_MARGIN = 1.1  # how far the scan, which takes prices to be linear in rates, may misjudge a dip


@dataclass(frozen=True, eq=False)
class Optimum:
    betas: FloatArray
    taus: FloatArray
    rivals: list[list[float]]  # the log taus of the local minima that come close, itself first
    constrained: bool


@np.errstate(all="ignore")
def best_parameters(
    misfit: Misfit,
    form: Form,
    short_rate: float | None,
    nonnegative_until: float | None,
    near: Optimum | None = None,
) -> Optimum:
    """The betas and taus of least error. `short_rate` is continuously compounded.

    `near` is the optimum of an all but equal problem, whose rivals then stand in for the scan.
    """
    misfit, shape, until = misfit.condensed(), Shape(form, short_rate), nonnegative_until
    if near is None:
        exponent = _rough_curve(misfit)
    else:
        exponent = near.betas @ loadings(form, near.taus[None], misfit.years)[0]

    constrained = until is not None and near is not None and near.constrained
    if not constrained:
        found = _search(misfit, shape, exponent, near)
        betas, exponent = found[0].betas, found[0].exponent
    if until is not None and (constrained or _lowest_rate(form, found[0], _times(until, 400)) < 0):
        shape = replace(shape, nonnegative_at=_times(until, 160))
        found = _search(misfit, shape, exponent, near if constrained else None)
        betas, constrained = _lifted(shape, found[0], until), True
    if not found[0].settled:
        raise InputError(_NO_FIT)
    taus = np.clip(np.exp(found[0].point), *TAU_BOUNDS)
    return Optimum(betas, taus, [descent.point for descent in found], constrained)


def _times(until: float, count: int) -> FloatArray:
    """Times at which to watch the forward rate. At the last, far away, it is beta0."""
    times = 0.05 * np.expm1(np.arange(count + 1) * (np.log1p(until / 0.05) / (count - 1)))
    times[-1] = 1e4
    return times


def _lowest_rate(form: Form, found: Descent, times: FloatArray) -> float:
    forwards = loadings(form, np.exp([found.point]), times, forward=True)[0]
    return float((found.betas @ forwards).min())


def _lifted(shape: Shape, found: Descent, until: float) -> FloatArray:
    """Take out any dip below zero between the times that were watched."""
    lift, times = np.eye(shape.form.betas)[0], _times(until, 4000)
    if shape.short_rate is not None:
        lift[1], times = -1, times[1:]  # the start stays where it is pinned
    forwards = loadings(shape.form, np.exp([found.point]), times, forward=True)[0]
    needed = (1e-12 - found.betas @ forwards) / (lift @ forwards)
    return found.betas + max(needed.max(), 0.0) * lift


def _rough_curve(misfit: Misfit) -> FloatArray:
    """A curve near enough to the answer that prices are almost linear around it."""
    exponent = misfit.level * misfit.years
    basis = loadings(Form.SVENSSON, _ROUGH_TAUS, misfit.years)[0]
    errors, slope = misfit.linearised(exponent)
    for _ in range(2):
        columns = (basis * slope) @ misfit.matrix.T
        step = np.linalg.solve(columns @ columns.T + _ROUGH_RIDGE, columns @ errors) @ basis
        new_errors, slope = misfit.linearised(exponent - step)
        if not new_errors @ new_errors < errors @ errors:
            break
        exponent, errors = exponent - step, new_errors
    return exponent


def _search(
    misfit: Misfit, shape: Shape, exponent: FloatArray, near: Optimum | None
) -> list[Descent]:
    if near is not None:
        return _polish(misfit, shape, [Descent(start, exponent) for start in near.rivals])
    found: list[Descent] = []
    for _ in range(3):
        starts = [Descent(start, exponent) for start in _dips(misfit, shape, exponent)]
        found = _polish(misfit, shape, found[:1] + starts)
        errors, slope = misfit.linearised(exponent)
        linear = errors + misfit.matrix @ (slope * (found[0].exponent - exponent))
        if isclose(linear @ linear, found[0].value, rel_tol=0.03, abs_tol=1e-14):
            break  # prices were near enough to linear for the scan to have been right
        exponent = found[0].exponent
    return found


def _dips(misfit: Misfit, shape: Shape, exponent: FloatArray) -> list[list[float]]:
    """The log taus of the lowest local minima on the grid."""
    errors, slope = misfit.linearised(exponent)
    matrix = (misfit.matrix * slope).T
    target = exponent @ matrix - errors
    surface = _scan(shape, misfit.years, matrix, target)
    if shape.nonnegative_at is not None:
        surface = _constrained(surface, shape, misfit.years, matrix, target)

    return _log_taus(shape.form, _hopeful_dips(surface)).tolist()


def _hopeful_dips(surface: FloatArray) -> IntArray:
    """The flat places of the local minima that may hide the global one, the lowest first."""
    least = surface.min()
    if not least < np.inf:
        raise InputError(_NO_FIT)
    rows, columns = surface.shape
    padded = np.full((rows + 2, columns + 2 * _DRIFT), np.inf)
    floors = padded[1:-1, _DRIFT:-_DRIFT]
    floors[:] = surface
    # A narrow valley's floor lies between grid points, near the bottom of their parabola.
    left, middle, right = surface[:, :-2], surface[:, 1:-1], surface[:, 2:]
    valley = (middle < left) & (middle < right) & (left + right < np.inf)
    left, middle, right = left[valley], middle[valley], right[valley]
    floors[:, 1:-1][valley] -= (left - right) ** 2 / (8 * (left + right - 2 * middle))

    nearby = reduce(np.minimum, (padded[:, at : at + columns] for at in range(2 * _DRIFT + 1)))
    lowest = np.minimum(np.minimum(nearby[:-2], nearby[2:]), nearby[1:-1])
    row, column = ((floors <= lowest) & (floors < np.inf)).nonzero()
    height = floors[row, column]
    # The bottom may be lower still, by a share of the rise to each side.
    beside = column + _DRIFT + _SIDES
    rises = np.vstack([nearby[row + 1 + _SIDES, column], padded[row + 1, beside]]) - height
    bottom = height - _SHARES @ np.where(rises < np.inf, rises, 0)
    hopeful = (bottom <= _MARGIN * least).nonzero()[0]
    hopeful = hopeful[height[hopeful].argsort(kind="stable")[:_STARTS]]
    return (row * columns + column)[hopeful]


def _log_taus(form: Form, places: IntArray) -> FloatArray:
    if form is Form.BASIC:
        return _GRIDS[0][places, None]
    first, second = np.divmod(places, len(_GRIDS[1]))
    return np.column_stack([_GRIDS[0][first], _GRIDS[1][second]])


def _scan(shape: Shape, years: FloatArray, matrix: FloatArray, target: FloatArray) -> FloatArray:
    """The least sum of squares at each pair of taus, with the betas free of inequalities."""
    columns = loadings(Form.BASIC, np.exp(_GRIDS[0])[:, None], years) @ matrix
    columns, fixed = shape.free(columns[:, :2] if shape.form is Form.EXTENDED else columns)
    problems = ridged(columns, target - fixed)
    if shape.form is Form.BASIC:
        return triangle_of(problems)[:, -1, -1:] ** 2

    # The second tau adds one column, whose gain over the others has a closed form.
    basis, triangle = np.linalg.qr(problems)
    humps = loadings(Form.BASIC, np.exp(_GRIDS[1])[:, None], years)[:, 2] @ matrix
    axes = basis[:, : len(target)].transpose(0, 2, 1)
    shares = (axes.reshape(-1, len(target)) @ humps.T).reshape(*axes.shape[:2], -1) ** 2
    size = (humps**2).sum(axis=1)
    new = np.maximum(size - shares[:, :-1].sum(axis=1), 1e-14 * size) + RIDGE**2
    return triangle[:, -1, -1:] ** 2 * np.maximum(1 - shares[:, -1] / new, 0)


def _constrained(
    free: FloatArray, shape: Shape, years: FloatArray, matrix: FloatArray, target: FloatArray
) -> FloatArray:
    """The surface under the constraints, wherever the free one leaves it a chance to be least."""
    assert shape.nonnegative_at is not None
    shape = replace(shape, nonnegative_at=np.append(shape.nonnegative_at[:-1:3], 1e4))
    order = free.ravel().argsort(kind="stable")
    surface, least = free.ravel().copy(), np.inf
    for start, stop in pairwise((0, 8, 32, *range(96, free.size + 256, 256))):
        batch = order[start:stop]
        batch = batch[surface[batch] < _MARGIN * least]
        if not len(batch):
            break
        taus = np.exp(_log_taus(shape.form, batch))
        squares = best_betas(shape, taus, loadings(shape.form, taus, years) @ matrix, target)[1]
        surface[batch] = np.where(np.isnan(squares), np.inf, squares)
        least = min(least, surface[batch].min())
    return surface.reshape(free.shape)


def _polish(misfit: Misfit, shape: Shape, descents: list[Descent]) -> list[Descent]:
    """Run the starts downhill side by side; give the one that ends lowest, then its rivals."""
    stencil, moving = STENCILS[shape.form.taus], [d for d in descents if not d.settled]
    size, nodes, running = len(stencil), len(misfit.years), descents
    for _ in range(_MAX_STEPS):
        taus = np.exp(np.array([d.trial for d in moving])[:, None] + stencil)
        taus = taus.reshape(-1, shape.form.taus)
        exponent = np.array([d.exponent for d in moving])
        errors, slope = misfit.linearised(exponent)
        errors *= np.array([[d.damping] for d in moving])
        target = ((exponent * slope) @ misfit.matrix.T - errors).repeat(size, axis=0)
        loaded = loadings(shape.form, taus, misfit.years)
        sloped = (loaded.reshape(len(moving), -1, nodes) * slope[:, None]).reshape(-1, nodes)
        columns = (sloped @ misfit.matrix.T).reshape(len(taus), shape.form.betas, -1)
        betas, squares = best_betas(shape, taus, columns, target)

        betas = betas[::size]
        exponent = (betas[:, None] @ loaded[::size])[:, 0]
        values = (misfit.errors(exponent) ** 2).sum(axis=1) + shape.ridge_cost(betas)
        trials = zip(
            values.tolist(), squares.reshape(-1, size).tolist(), betas, exponent, strict=True
        )
        for descent, trial in zip(moving, trials, strict=True):
            descent.learn(*trial)
        best = min(running, key=lambda d: d.value)
        running = [d for d in running if d.settled or not d.is_beaten_by(best)]
        moving = [d for d in running if not d.settled]
        if not moving:
            break
    if not best.point:
        raise InputError(_NO_FIT)
    found = [best]
    for descent in sorted(descents, key=lambda d: d.value):
        if descent.value < _MARGIN * best.value and not any(map(descent.shares_dip_with, found)):
            found.append(descent)
    return found
