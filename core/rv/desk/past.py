"""`Past`: screened days lined up by bond, and today's screen against them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np

from bondrv.core.arrays import DateArray, FloatArray, IntArray, TextArray
from bondrv.core.rv.desk.scores import MIN_OBSERVATIONS, scores
from bondrv.core.rv.desk.screened import ScreenedDay
from bondrv.core.rv.screen import BUY, Screen

_RECENT_DATES = 5
_LEAST_HABIT_BP, _MOSTLY = 1.0, 0.8

ALWAYS_CHEAP, ALWAYS_RICH = "always cheap", "always rich"


@dataclass(frozen=True, eq=False)
class PastDay:
    """What later days keep of a screened one: a row of each grid of `Past`."""

    date: np.datetime64
    key: TextArray
    cheap_bp: FloatArray
    price: FloatArray

    @classmethod
    def of(cls, screened: ScreenedDay) -> "PastDay":
        day, quotes = screened.day, screened.day.bonds.quotes
        price = np.where(quotes.trusted, quotes.mid, np.nan)
        return cls(day.date, day.key, screened.sound_bp, price)


@dataclass(frozen=True, eq=False)
class Past:
    """The grids have a row for each date, oldest first, and a column for each key."""

    dates: DateArray
    keys: TextArray
    cheap_bp: FloatArray  # NaN where a bond was absent, unranked or not at a trusted price
    price: FloatArray  # clean and at mid; NaN where there was no trusted price, or none is known

    @classmethod
    def of(cls, days: Sequence[PastDay], keys: TextArray) -> "Past":
        """The bonds that have these keys, on each of the days. A blank key has no past."""
        days = sorted(days, key=lambda each: each.date)
        cheap_bp = lined_up(days, keys, [each.cheap_bp for each in days])
        price = lined_up(days, keys, [each.price for each in days])
        return cls(np.array([each.date for each in days], "M8[D]"), keys, cheap_bp, price)

    def take(self, dates: IntArray) -> "Past":
        return Past(self.dates[dates], self.keys, self.cheap_bp[dates], self.price[dates])

    def latest(self, count: int) -> "Past":
        return self.take(np.arange(len(self.dates))[-count:])

    @classmethod
    def of_residuals(cls, dates: DateArray, keys: TextArray, cheap_bp: FloatArray) -> "Past":
        """Where the days themselves are gone, as in a grid that a user has saved."""
        return cls(dates, keys, cheap_bp, np.full(cheap_bp.shape, np.nan))


def lined_up(days: Sequence[PastDay], keys: TextArray, figures: Sequence[FloatArray]) -> FloatArray:
    """A figure of each day's bonds, as a grid of days by keys."""
    grid = np.full((len(days), len(keys) + 1), np.nan)  # the last column takes the other bonds
    column = {key: at for at, key in enumerate(keys.tolist()) if key}
    for row, (each, figure) in enumerate(zip(days, figures, strict=True)):
        # Backwards, so that of the rows that share a key the first is kept.
        grid[row, list(map(column.get, each.key[::-1].tolist(), repeat(-1)))] = figure[::-1]
    return grid.take([column.get(key, -1) for key in keys.tolist()], axis=1)


def latest_bp(past_bp: FloatArray) -> FloatArray:
    """Each bond's last residual, if it has a recent one."""
    latest = np.full(past_bp.shape[1], np.nan)
    for earlier in past_bp[-_RECENT_DATES:]:
        latest = np.where(np.isnan(earlier), latest, earlier)
    return latest


@np.errstate(all="ignore")
def changes(today_bp: FloatArray, past_bp: FloatArray) -> dict[str, FloatArray]:
    """Residuals against their own columns of `past_bp`, which may have no dates."""
    known, found = ~np.isnan(past_bp), scores(past_bp, today_bp)
    return {
        "change_bp": today_bp - latest_bp(past_bp),
        "mean_bp": np.where(known, past_bp, 0).sum(axis=0) / known.sum(axis=0),
        "stdev_bp": found.stdev_bp,
        "history_z": found.z_score,
    }


def against_past(today: Screen, past: Past) -> dict[str, Any]:
    """`past` has a key for each bond of today. A signal is new if it did not stand last time."""
    last = latest_bp(past.cheap_bp)
    stood = np.where(today.signal == BUY, last > today.bar_bp, last < today.bar_bp)
    is_new = ((today.signal != "") & ~stood).astype(object)
    is_new[np.isnan(today.cheap_bp) | np.isnan(past.cheap_bp).all()] = None
    return changes(today.cheap_bp, past.cheap_bp) | {"is_new": is_new}


def habits(today_bp: FloatArray, past_bp: FloatArray) -> TextArray:
    """Names the bonds that have had at least half of today's gap on most earlier dates."""
    known = (~np.isnan(past_bp)).sum(axis=0)
    alike = (np.sign(today_bp) * past_bp >= np.abs(today_bp) / 2).sum(axis=0)
    always = (known >= MIN_OBSERVATIONS) & (alike >= _MOSTLY * known)
    always &= np.abs(today_bp) > _LEAST_HABIT_BP
    return np.where(always, np.where(today_bp > 0, ALWAYS_CHEAP, ALWAYS_RICH), "").astype(object)
