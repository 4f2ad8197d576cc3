"""How far each small group lies over a shared curve: a level, and with enough bonds a slope."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray, IntArray, medians_by
from bondrv.core.curves.fits.smooth import (
    LEAST_NOISE_BP,
    MOST_LEVERAGE,
    at_full_trust,
    precision,
    trust_at,
)

FEWEST, SLOPE_FROM = 3, 5  # fitted bonds

_PASSES = 10
_BORROWED = 4  # how many spare bonds the other groups' noise counts as, beside a group's own
_LEAST_SPREAD = 0.1  # keeps bonds of one maturity from setting a slope


@dataclass(frozen=True, eq=False)
class Offsets:
    """One entry a bond; NaN in a group that has too few."""

    count: IntArray  # of the fitted bonds in its group
    level_bp: FloatArray  # at the bond's own duration
    unit_bp: FloatArray  # the residual that makes a z-score of 1
    noise_bp: FloatArray
    lonely: BoolArray


@np.errstate(all="ignore")
def fit_offsets(
    group: IntArray,
    duration: FloatArray,
    cheap_bp: FloatArray,
    weight: FloatArray,
    other_noise_bp: FloatArray,
    leave_one_out: bool,
) -> Offsets:
    """Every group at once, under the weights of the smooth fit. A `weight` of 0 keeps a bond out.

    A handful of bonds cannot measure their own noise, so each group's is drawn towards the median
    of all, which include the `other_noise_bp` of the large groups.
    """
    group = np.unique(group, return_inverse=True)[1]
    size = int(group.max()) + 1
    count = np.bincount(group[weight > 0], minlength=size)
    used = (weight > 0) & (count >= FEWEST)[group]
    own, sloped = group[used], count >= SLOPE_FROM
    spare, sharpness, place = count - 1 - sloped, precision(duration), np.log1p(duration)

    def total(values: FloatArray) -> FloatArray:
        return np.bincount(own, values[used], size).astype(float)[group]

    def noise(errors: FloatArray) -> FloatArray:
        each = 1.4826 * medians_by(own, np.abs(errors[used]), size)
        known = np.append(each[count >= FEWEST], other_noise_bp)
        usual = np.median(known) if len(known) else np.nan
        blended = np.sqrt((spare * each**2 + _BORROWED * usual**2) / (spare + _BORROWED))
        return np.maximum(blended, LEAST_NOISE_BP)[group]

    full = np.where(used, weight / medians_by(own, weight[used], size)[group], 1) * sharpness**2
    errors = (cheap_bp - medians_by(own, cheap_bp[used], size)[group]) * sharpness
    noise_bp = noise(errors)
    for _ in range(_PASSES):
        trust = np.where(used, trust_at(errors / noise_bp), 1)
        weights = full * trust
        mass = total(weights)
        along = (place - total(weights * place) / mass) * sloped[group]
        spread = total(weights * along**2) + _LEAST_SPREAD**2
        level = (
            total(weights * cheap_bp) / mass + along * total(weights * along * cheap_bp) / spread
        )
        leverage = weights * (1 / mass + along**2 / spread)
        variance = np.where(used, np.maximum(1 - leverage, 1e-9), 1 + leverage)
        errors = (cheap_bp - level) * sharpness / np.sqrt(variance)
        noise_bp = noise(errors)

    lonely = np.where(used, at_full_trust(leverage, trust), leverage / variance) > MOST_LEVERAGE
    if leave_one_out:
        level = np.where(used, cheap_bp - (cheap_bp - level) / variance, level)
        variance = np.where(used, 1 / variance, variance)
    return Offsets(count[group], level, noise_bp * np.sqrt(variance) / sharpness, noise_bp, lonely)
