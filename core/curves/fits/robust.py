"""How far to trust each bond, so that one mistyped price does not move the curve."""

from collections.abc import Callable

import numpy as np

from bondrv.core.arrays import BP, FloatArray, IntArray

# In robust standard deviations. Real residuals have fat tails, so the limits are wide.
_TRUSTED, _REJECTED = 3.0, 8.0
_LEAST_SCALE = 0.5 * BP
_LEAST_FIRST_SCALE = 10 * BP
_LEAST_LOCAL_SCALE = 3 * BP
_NEIGHBOURS = 7
_CLOSE = 1.3  # neighbours whose maturities lie within this ratio share the model's misfit
_FREE_ROUNDS, _MAX_ROUNDS = 8, 40


def robust_trust(
    years: FloatArray,
    yields: FloatArray,
    residuals: Callable[[FloatArray], FloatArray],
    parameters: int,
) -> FloatArray:
    """A weight from 0 to 1 a bond. `residuals(trust)` fits, and gives the errors in yield."""
    spare = len(years) - parameters
    trust = np.ones(len(years))
    if spare < 2:
        return trust
    # A wild price can wreck a first fit beyond recovery, so neighbours have the first word.
    neighbours = neighbours_of(years, yields)
    crowded = years[neighbours[:, -1]] < _CLOSE * years[neighbours[:, 0]]
    errors = yields - np.median(yields[neighbours], axis=1)
    trust = _trust(errors, max(_scale(errors, 0), _LEAST_FIRST_SCALE), spare)
    for round_ in range(_MAX_ROUNDS):
        errors = np.nan_to_num(residuals(trust), nan=np.inf)
        # A stiff model's own misfit can hide an outlier, which its neighbours still show up.
        local = np.where(crowded, errors - np.median(errors[neighbours], axis=1), 0)
        if round_ < _FREE_ROUNDS:
            scale = max(_scale(errors, parameters), _LEAST_SCALE)
            local_scale = max(_scale(local, int((~crowded).sum())), _LEAST_LOCAL_SCALE)
        revised = np.minimum(_trust(errors, scale, spare), _trust(local, local_scale, spare))
        if round_ >= _FREE_ROUNDS:
            revised = np.minimum(revised, trust)  # or two rival fits could take turns for ever
        if np.abs(revised - trust).max() < 1e-3 or (revised > 0).sum() <= parameters:
            break
        trust = revised
    return trust


def trust_in(years: FloatArray, errors: FloatArray) -> FloatArray:
    """A weight from 0 to 1 for each error in yield, as the errors stand, about their median."""
    centred = errors - np.median(errors)
    return robust_trust(years, centred, lambda _: centred, parameters=1)


def neighbours_of(years: FloatArray, yields: FloatArray) -> IntArray:
    """A row a bond: the bonds around it, itself included, in order of maturity."""
    # Yields break ties, so that the order of the rows cannot matter.
    order, width = np.lexsort((yields, years)), min(_NEIGHBOURS, len(years))
    first = (order.argsort() - width // 2).clip(0, len(years) - width)
    return order[first[:, None] + np.arange(width)]


def _scale(errors: FloatArray, parameters: int) -> float:
    """The median error as a standard deviation, past the errors that a fit can make vanish."""
    return 1.4826 * float(np.median(np.sort(np.abs(errors))[max(parameters - 1, 0) :]))


def _trust(errors: FloatArray, scale: float, spare: int) -> FloatArray:
    """1 for a small error, falling smoothly to 0. At most half the spare bonds are doubted."""
    size = np.abs(errors)
    scale = max(scale, np.sort(size)[-1 - spare // 2] / _TRUSTED)
    excess = ((size / scale - _TRUSTED) / (_REJECTED - _TRUSTED)).clip(0, 1)
    return np.nan_to_num((1 - excess**2) ** 2)
