"""`Marks`: the bonds of a book at one date's prices, each with its curve."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from bondrv.core.arrays import (
    BoolArray,
    ByRow,
    DateArray,
    FloatArray,
    IntArray,
    TextArray,
    offsets_from_counts,
)
from bondrv.core.bonds.schedules import Schedule
from bondrv.core.bonds.settlement import last_trade_dates, settlement_dates
from bondrv.core.bonds.terms import SCHEDULES, Bonds
from bondrv.core.bonds.workouts import Priced, priced_at_clean
from bondrv.core.curves.curve import Curve
from bondrv.core.inflation.index import PriceIndex
from bondrv.core.inflation.linkers import Linkers
from bondrv.core.rv.trades.ticket import Dealt


@dataclass(frozen=True)
class Close:
    """What a date has for every bond, even one that it does not list."""

    date: np.datetime64
    is_trade_date: bool  # or else every bond settles on it
    same_day: bool  # its prices are for settlement on the day of the trade
    curves: Mapping[str, Curve]  # by the name of the group
    government: Mapping[str, Curve]  # by currency
    index: PriceIndex | None

    def settling(self, traded: DateArray, terms: Bonds) -> DateArray:
        return settlement_dates(traded, terms.market, terms.stated_lag * (not self.same_day))

    def settlement(self, terms: Bonds) -> DateArray:
        dates = np.full(len(terms), self.date)
        return self.settling(dates, terms) if self.is_trade_date else dates

    def traded(self, terms: Bonds) -> DateArray:
        """The last day on which a lot could be dealt and be held at this close."""
        dates = np.full(len(terms), self.date)
        if self.is_trade_date:
            return dates
        return last_trade_dates(dates, terms.market, terms.stated_lag * (not self.same_day))


@dataclass(frozen=True, eq=False)
class Marks(ByRow):
    """Every array has an entry for each bond that is marked, in any order."""

    close: Close
    bond: IntArray  # its number among the book's bonds
    terms: Bonds
    clean: FloatArray  # at mid; a linker's is real
    live: BoolArray  # the price is the day's own
    remark: TextArray  # why the price is not to be trusted, or is doubted
    gap: FloatArray  # yield less the screen's model yield; NaN without a curve
    cheap_bp: FloatArray  # as the screen shows it
    apart: TextArray  # why that says nothing of its value, as of a retail note
    group: TextArray
    currency: TextArray
    is_government: BoolArray
    curve: TextArray  # of its group, or None
    government: TextArray  # the curve of its currency's government, or None
    repo: FloatArray  # NaN where none is given

    def __len__(self) -> int:
        return len(self.bond)

    def followed_by(self, other: "Marks") -> "Marks":
        if not len(other):
            return self
        columns: dict[str, Any] = {
            name: np.concatenate([getattr(self, name), getattr(other, name)])
            for name in _COLUMNS
            if name != "terms"
        }
        return replace(self, terms=_joined(self.terms, other.terms), **columns)

    def place_of(self, bond: IntArray) -> IntArray:
        """Where each of these bonds is; -1 if it is not marked."""
        place = np.full(max(bond.max(initial=0), self.bond.max(initial=0)) + 1, -1, np.intp)
        place[self.bond] = np.arange(len(self))
        return place[bond]

    @cached_property
    def priced(self) -> Priced:
        return priced_at_clean(self.terms, self.clean)

    @cached_property
    def linkers(self) -> Linkers:
        return Linkers(self.priced, self.close.index)

    @cached_property
    def money(self) -> Dealt:
        return Dealt.at(self.priced, self.linkers.quote.value, self.close.index)

    @property
    def dirty(self) -> FloatArray:
        """In money, per 100 of face."""
        return self.linkers.dirty

    @property
    def uplift(self) -> FloatArray:
        """What a point of `clean` is in money: 1, unless the bond is a linker."""
        return (self.dirty - self.linkers.accrued) / self.clean


_COLUMNS = [field.name for field in fields(Marks) if field.name != "close"]


def picked(values: Any, places: IntArray, otherwise: Any = np.nan) -> Any:
    """The values at these places, and `otherwise` where the place is -1."""
    found = np.empty(len(places), values.dtype)
    found[:] = otherwise
    found[places >= 0] = values[places[places >= 0]]
    return found


def _joined(first: Bonds, second: Bonds) -> Bonds:
    columns: dict[str, Any] = {}
    for name, column in vars(first).items():
        if name not in SCHEDULES:
            columns[name] = np.concatenate([column, getattr(second, name)])
        elif column is not None or getattr(second, name) is not None:
            parts = [_schedule(each, name) for each in (first, second)]
            counts, dates, values = (
                np.concatenate([getattr(part, each) for part in parts])
                for each in ("counts", "date", "value")
            )
            columns[name] = Schedule(offsets_from_counts(counts), dates, values)
    return Bonds(**columns)


def _schedule(bonds: Bonds, name: str) -> Schedule:
    own = getattr(bonds, name)
    return Schedule.of([[]]).take(np.zeros(len(bonds), np.intp)) if own is None else own
