"""The global optimum of a Nelson-Siegel fit: scan a grid of taus, then polish every dip in it."""

from dataclasses import replace
from itertools import pairwise
from math import isclose

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.curves.fits.betas import RIDGE, Form, Shape, best_betas, loadings, ridged
from bondrv.core.curves.fits.descent import HIGH, LOW, STENCILS, TAU_BOUNDS, Descent
from bondrv.core.curves.fits.misfit import Misfit, triangle_of
from bondrv.core.faults import InputError

# The two grids differ, since Svensson has a seam where its taus are equal.
_GRIDS = np.linspace(LOW, HIGH, 48), np.linspace(LOW, HIGH, 96)
_AROUND = np.array([[0, 2, 1, 1], [1, 1, 0, 2]])[:, :, None]  # neighbours, in a padded grid
_STARTS = 10
_MAX_STEPS = 200
_NO_FIT = "the fit did not converge: look for a mistyped price, or add robust=TRUE"
_ROUGH_TAUS = np.array([[2.0, 8.0]])
_MARGIN = 1.1  # how far the scan, which takes prices to be linear in rates, may misjudge a dip


@np.errstate(all="ignore")
def best_parameters(
    misfit: Misfit, form: Form, short_rate: float | None, nonnegative_until: float | None
) -> tuple[FloatArray, FloatArray]:
    """The betas and taus of least error. `short_rate` is continuously compounded."""
    misfit, shape = misfit.condensed(), Shape(form, short_rate)
    best = _search(misfit, shape, _rough_curve(misfit))
    if nonnegative_until is None or _lowest_rate(form, best, _times(nonnegative_until, 400)) >= 0:
        betas = best.betas
    else:
        shape = replace(shape, nonnegative_at=_times(nonnegative_until, 160))
        best = _search(misfit, shape, best.exponent)
        betas = _lifted(shape, best, nonnegative_until)
    if not best.settled:
        raise InputError(_NO_FIT)
    return betas, np.clip(np.exp(best.point), *TAU_BOUNDS)


def _times(until: float, count: int) -> FloatArray:
    """Times at which to watch the forward rate. At the last, far away, it is beta0."""
    return np.append(0.05 * np.expm1(np.linspace(0, np.log1p(until / 0.05), count)), 1e4)


def _lowest_rate(form: Form, found: Descent, times: FloatArray) -> float:
    forwards = loadings(form, np.exp([found.point]), times, forward=True)[0]
    return float((found.betas @ forwards).min())


def _lifted(shape: Shape, found: Descent, until: float) -> FloatArray:
    """Take out any dip below zero between the times that were watched."""
    dip = max(0.0, 1e-12 - _lowest_rate(shape.form, found, _times(until, 4000)))
    flat = np.eye(shape.form.betas)[0]
    if not shape.short_rate:
        return found.betas + dip * flat
    share = dip / (dip + shape.short_rate)
    return found.betas + share * (shape.short_rate * flat - found.betas)


def _rough_curve(misfit: Misfit) -> FloatArray:
    """A curve near enough to the answer that prices are almost linear around it."""
    exponent = misfit.level * misfit.years
    basis = loadings(Form.SVENSSON, _ROUGH_TAUS, misfit.years)[0]
    errors, slope = misfit.linearised(exponent)
    for _ in range(2):
        columns = (basis * slope) @ misfit.matrix.T
        step = np.linalg.solve(columns @ columns.T + 1e-6 * np.eye(4), columns @ errors) @ basis
        new_errors, slope = misfit.linearised(exponent - step)
        if not new_errors @ new_errors < errors @ errors:
            break
        exponent, errors = exponent - step, new_errors
    return exponent


def _search(misfit: Misfit, shape: Shape, exponent: FloatArray) -> Descent:
    found: list[Descent] = []
    for _ in range(3):
        starts = [Descent(start, exponent) for start in _dips(misfit, shape, exponent)]
        found = [_polish(misfit, shape, found + starts)]
        errors, slope = misfit.linearised(exponent)
        linear = errors + misfit.matrix @ (slope * (found[0].exponent - exponent))
        if isclose(linear @ linear, found[0].value, rel_tol=0.03, abs_tol=1e-14):
            break  # prices were near enough to linear for the scan to have been right
        exponent = found[0].exponent
    return found[0]


def _dips(misfit: Misfit, shape: Shape, exponent: FloatArray) -> list[list[float]]:
    """The log taus of the lowest local minima on the grid."""
    errors, slope = misfit.linearised(exponent)
    matrix = (misfit.matrix * slope).T
    target = exponent @ matrix - errors
    surface = _scan(shape, misfit.years, matrix, target)
    if shape.nonnegative_at is not None:
        surface = _constrained(surface, shape, misfit.years, matrix, target)

    padded = np.full((surface.shape[0] + 2, surface.shape[1] + 2), np.inf)
    padded[1:-1, 1:-1] = surface
    lowest = np.minimum(np.minimum(padded[:-2], padded[2:]), padded[1:-1])
    lowest = np.minimum(np.minimum(lowest[:, :-2], lowest[:, 2:]), lowest[:, 1:-1])
    dips = ((surface <= lowest) & (surface < np.inf)).ravel().nonzero()[0]
    if not len(dips):
        raise InputError(_NO_FIT)
    # A valley's floor can lie between grid points, by an eighth of the rise to both sides.
    row, column = np.divmod(dips, surface.shape[1])
    height = surface[row, column]
    rises = padded[row + _AROUND[0], column + _AROUND[1]] - height
    floor = height - np.where(rises < np.inf, rises, 0).sum(axis=0) / 4
    hopeful = (floor <= _MARGIN * height.min()).nonzero()[0]
    hopeful = hopeful[height[hopeful].argsort(kind="stable")[:_STARTS]]
    return _log_taus(shape.form, dips[hopeful]).tolist()


def _log_taus(form: Form, places: np.ndarray) -> FloatArray:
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
    shares = (basis[:, : len(target)].transpose(0, 2, 1) @ humps.T) ** 2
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


def _polish(misfit: Misfit, shape: Shape, descents: list[Descent]) -> Descent:
    """Run the starts downhill side by side, and give the one that ends lowest."""
    stencil, moving = STENCILS[shape.form.taus], [d for d in descents if not d.settled]
    size, nodes = len(stencil), len(misfit.years)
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
        best = min(descents, key=lambda d: d.value)
        moving = [d for d in moving if not d.settled and not d.is_beaten_by(best)]
        if not moving:
            break
    if not best.point:
        raise InputError(_NO_FIT)
    return best
