"""`PriceIndex`: monthly prints, and the daily reference that linkers take from them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray, IntArray, rounded
from bondrv.core.bonds.dates import date_in_month, month_and_day, month_length
from bondrv.core.faults import Faults, InputError

LAG = 3  # months
_PRINTED_FROM, _PRINTED_BY = 10, 27  # the days of a month on which the last one's print may come
_JUMP = 0.1  # no index that linkers follow has moved this much in a month


def month_name(month: int) -> str:
    return f"{date_in_month(np.array([month]), 1)[0].item():%B %Y}"


def lagged(dates: DateArray, turn: IntArray | int = 1) -> tuple[IntArray, FloatArray]:
    """The month from whose print a date's reference starts, and the weight of the next print.

    `turn` is the day of the month on which the reference equals a print.
    """
    month, day = month_and_day(dates - np.asarray(turn - 1, "m8[D]"))
    return month - LAG, (day - 1) / month_length(month)


def fixed_until(last_print: DateArray, turn: IntArray | int = 1) -> DateArray:
    """The last day whose reference is known, once the print for this date's month is out."""
    return (last_print.astype("M8[M]") + LAG).astype("M8[D]") + np.asarray(turn - 1, "m8[D]")


@dataclass(frozen=True, eq=False)
class Reading:
    """Figures from an index. NaN has a fault; one that rests on a substitute has a doubt."""

    value: FloatArray
    faults: Faults = field(default_factory=Faults)
    doubts: Faults = field(default_factory=Faults)


@dataclass(frozen=True, eq=False)
class PriceIndex:
    first: int  # a running month, as `month_and_day` counts them
    prints: FloatArray  # one a month; NaN for a hole

    @classmethod
    def of(cls, months: IntArray, values: FloatArray) -> "PriceIndex":
        """From prints in any order. Raises `InputError` if they are not one monthly series."""
        first = int(months.min())
        prints = np.full(months.max() - first + 1, np.nan)
        prints[months - first] = values
        if (twice := prints[months - first] != values).any():
            raise InputError(
                f"cpi has more than one value for {month_name(months[twice][0])}: give the "
                "monthly index, and not a daily reference"
            )
        held = (~np.isnan(prints)).nonzero()[0]
        if (jumps := np.abs(np.diff(np.log(prints[held]))) > _JUMP * np.diff(held) ** 0.5).any():
            before, after = held[jumps.argmax() :][:2]
            if after - before <= 12:
                raise InputError(
                    f"cpi jumps from {prints[before]:g} to {prints[after]:g} in "
                    f"{month_name(first + after)}: give the level of the index, all on one base"
                )
        return cls(first, prints)

    @property
    def last(self) -> int:
        return self.first + len(self.prints) - 1

    def last_known(self, settle: DateArray) -> IntArray:
        """The last print that a quote for each date can have known."""
        month, day = month_and_day(settle)
        return np.minimum(self.last, month - 1 - (day <= _PRINTED_FROM))

    def may_be_early(self, settle: DateArray) -> BoolArray:
        """Where `last_known` may not have been out. A series that runs on gives no sign of that."""
        month, day = month_and_day(settle)
        return (self.last >= month) & (day > _PRINTED_FROM) & (day <= _PRINTED_BY)

    @cached_property
    def _filled(self) -> FloatArray:
        """The US Treasury's rule for a hole: the last print, grown at its own yearly rate."""
        place = np.arange(len(self.prints))
        latest = np.maximum.accumulate(np.where(np.isnan(self.prints), 0, place))
        year_before = np.where(latest >= 12, self.prints[np.maximum(latest - 12, 0)], np.nan)
        growth = (self.prints[latest] / year_before) ** ((place - latest) / 12)
        return np.where(latest == place, self.prints, rounded(self.prints[latest] * growth, 3))

    def levels(self, months: IntArray, fills: BoolArray | bool = True) -> FloatArray:
        """NaN outside the series, and in a hole that is not filled."""
        place = np.clip(months - self.first + 1, 0, len(self.prints) + 1)
        filled, printed = (np.r_[np.nan, each, np.nan] for each in (self._filled, self.prints))
        return np.where(fills, filled[place], printed[place])

    def read(
        self,
        months: IntArray,
        weight: FloatArray,
        fills: BoolArray | bool,
        turn: IntArray | int = 1,
    ) -> Reading:
        """Between each month's print and the next, unrounded. With no weight, only the first."""
        later, turns = months + (weight > 0), np.broadcast_to(turn, len(months))
        start, end = self.levels(months, fills), self.levels(later, fills)
        reading = Reading(start + weight * (end - start))
        for needed, level in ((months, start), (later, end)):
            missing = np.isnan(level)
            for day in np.unique(turns[missing]).tolist():
                why = partial(self._why_missing, turn=day)
                _explain(reading.faults, missing & (turns == day), needed, why)
            substituted = np.isnan(self.levels(needed, False)) & ~missing
            _explain(reading.doubts, substituted, needed, self._why_substituted)
        return reading

    def _why_missing(self, month: int, turn: int) -> str:
        if month > self.last:
            until = date_in_month(np.array([self.last + LAG]), turn)[0]
            return (
                f"cpi has no {month_name(self.last + 1)}: its last print fixes the index up to "
                f"{until}; add the later months, or forecasts of them"
            )
        if month < self.first:
            return f"cpi starts in {month_name(self.first)}, but {month_name(month)} is needed"
        return f"cpi has no value for {month_name(month)}: add it"

    def _why_substituted(self, month: int) -> str:
        return (
            f"cpi has no {month_name(month)}, so the issuer's rule for a missing print gives "
            f"{self._filled[month - self.first]:g}: add the print, or that figure"
        )


def _explain(faults: Faults, rows: BoolArray, months: IntArray, why: Callable[[int], str]) -> None:
    if rows.any():
        texts = {month: why(month) for month in np.unique(months[rows]).tolist()}
        faults.add(rows, lambda i: texts[months[i]])
