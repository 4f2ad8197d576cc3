"""A Kalman filter that splits each residual into a lasting level and a passing part."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray, IntArray
from bondrv.core.rv.forecast.variances import PASSING_KEEPS, variances

USUAL_HOLD = 60  # dates
FEWEST_DATES_TO_TRADE = 60
TOO_NOISY_BP = 1.0
WORTH_DEALING = 1.5  # times the cost of the round trip
SHORTEST_USED, SHORTEST_SHOWN = 0.75, 1.25  # years to maturity

_DATES_A_YEAR = 252
_FURTHEST = 4  # standard deviations; a price beyond them moves the estimate no more
_SHRINK = 0.75  # the filter's own forecasts were too large on markets that had not shaped it
_UNSURE = 2.0  # the standard deviation of a forecast's size, as a multiple of it


@dataclass(frozen=True, eq=False)
class Forecast:
    """In basis points, for a deal on the next date. Positive means buy."""

    lasting_bp: FloatArray
    passing_bp: FloatArray
    back_bp: FloatArray  # how far the residual should come back
    range_bp: FloatArray  # one standard deviation of that
    expected_bp: FloatArray  # with what the extra yield earns meanwhile

    def range_of(self, weights: FloatArray, bonds: IntArray) -> FloatArray:
        """Of trades, whose legs run along the last axis.

        The bonds wander independently, but if one forecast is too large then so are the others.
        """
        back = self.back_bp[bonds]
        wander = weights**2 * (self.range_bp[bonds] ** 2 - (_UNSURE * back) ** 2)
        return np.sqrt(wander.sum(axis=-1) + (_UNSURE * (weights * back).sum(axis=-1)) ** 2)


@dataclass(frozen=True, eq=False)
class Parts:
    """What is known of each bond after one date, on the common scale; NaN before it has a price."""

    scale: FloatArray
    duration: FloatArray
    passing: FloatArray
    lasting: FloatArray
    passing_error: FloatArray  # these three are the covariances of the two estimates
    shared_error: FloatArray
    lasting_error: FloatArray
    surprise: FloatArray  # how many standard deviations the date's price was from the estimate
    noise_variance: FloatArray  # this and the rest are those of the bond's group
    passing_variance: FloatArray
    lasting_variance: FloatArray
    lasting_keeps: FloatArray

    @property
    def too_noisy(self) -> BoolArray:
        return self.noise_variance >= TOO_NOISY_BP**2

    def forecast(self, hold: int, special: FloatArray | float = 0.0) -> Forecast:
        """For a position that is held for `hold` dates. `special` is from `special_bp`."""
        passing_goes, lasting_goes = 1 - PASSING_KEEPS**hold, 1 - self.lasting_keeps**hold
        of_passing, of_lasting = PASSING_KEEPS * passing_goes, self.lasting_keeps * lasting_goes
        back = _SHRINK * self.scale * (of_passing * self.passing + of_lasting * self.lasting)
        wander = (
            of_passing**2 * self.passing_error
            + 2 * of_passing * of_lasting * self.shared_error
            + of_lasting**2 * self.lasting_error
            + self.passing_variance * (2 * passing_goes - of_passing**2)
            + self.lasting_variance * (2 * lasting_goes - of_lasting**2)
            + 2 * self.noise_variance
        )
        lasting, passing = self.scale * self.lasting, self.scale * self.passing
        earned = (lasting + passing - back / 2 + special) * hold / _DATES_A_YEAR / self.duration
        spread = np.sqrt(self.scale**2 * wander + (_UNSURE * back) ** 2)
        return Forecast(lasting, passing, back, spread, back + earned)


def scale_of(duration: FloatArray) -> FloatArray:
    """A short bond's yield is noisier, since a tick of price is more of it."""
    return np.sqrt(1 + (3 / duration) ** 2)


def parts_by_date(cheap_bp: FloatArray, duration: FloatArray, group: IntArray) -> Iterator[Parts]:
    """`cheap_bp` is dates by bonds, with NaN for no live price. No date looks at a later one.

    `duration` is modified duration, either of each bond or of each bond on each date.
    """
    duration, scale = (np.broadcast_to(x, cheap_bp.shape) for x in (duration, scale_of(duration)))
    scaled, f = cheap_bp / scale, PASSING_KEEPS
    found = variances(scaled, group)
    by_date = np.stack([found.noise, found.passing, found.lasting, found.lasting_keeps], axis=1)
    passing, lasting, a, b, c = np.full((5, len(group)), np.nan)
    for date, today in enumerate(scaled):
        noise, of_passing, of_lasting, g = of_group = by_date[date][:, group]
        passing, lasting, b = f * passing, g * lasting, f * g * b
        a, c = f**2 * a + of_passing * (1 - f**2), g**2 * c + of_lasting * (1 - g**2)
        priced = today == today
        if (new := priced & np.isnan(lasting)).any():
            passing[new] = lasting[new] = b[new] = 0
            a[new], c[new] = of_passing[new], of_lasting[new]

        miss, variance = today - passing - lasting, a + 2 * b + c + noise
        surprise = np.abs(miss) / np.sqrt(variance)
        variance *= np.fmax(1, surprise / _FURTHEST)
        to_passing, to_lasting = priced * (a + b) / variance, priced * (b + c) / variance
        miss[~priced] = 0
        passing, lasting = passing + to_passing * miss, lasting + to_lasting * miss
        a, b = a - to_passing**2 * variance, b - to_passing * to_lasting * variance
        c = c - to_lasting**2 * variance
        yield Parts(scale[date], duration[date], passing, lasting, a, b, c, surprise, *of_group)
