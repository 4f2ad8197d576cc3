"""The Treasury that a dollar bond is quoted against, as in T+85, and the Treasuries' curve."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray, IntArray, TextArray
from bondrv.core.bonds.dates import add_months, days_between, month_and_day, years_between
from bondrv.core.bonds.terms import Bonds, Kind
from bondrv.core.bonds.workouts import Priced, flows_without_a_price
from bondrv.core.curves.bootstrap import CurveBuilder
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.fits.candidates import Candidates
from bondrv.core.curves.fits.settings import FitSettings, Model
from bondrv.core.faults import Code, Faults, InputError, Solved
from bondrv.core.spreads.convert import measure_of
from bondrv.core.spreads.valuation import MarketData

TERMS = (2, 3, 5, 7, 10, 20, 30)  # years, as the Treasury issues them
# The most calendar years to maturity in each band, and the term of that band's benchmark.
_BANDS, _TERM_OF_BAND = np.array([2, 3, 6, 15, 23]), np.array([2, 3, 5, 10, 20, 30])
_PAR_CALL_DAYS = 200  # an end this close to maturity leaves a bond in its maturity's band
_LEAST_TO_FIT = 25
_LONGEST_WAIT = 31  # days from the Treasuries' settlement to that of a bond


class Wanted(NamedTuple):
    """What each bond's benchmark is said to be. With no row and no term, the usual rule decides."""

    row: IntArray  # among the Treasuries, or -1
    term: IntArray  # its original years, or 0
    age: IntArray  # 0 for the newest of that term, 1 for the one before
    faults: Faults

    @classmethod
    def nothing(cls, size: int) -> "Wanted":
        term, age = np.zeros((2, size), np.intp)
        return cls(np.full(size, -1, np.intp), term, age, Faults())


@dataclass(frozen=True, eq=False)
class Benchmarks:
    """An entry a bond."""

    name: TextArray
    yld: FloatArray  # NaN where there is a fault
    faults: Faults
    stand_ins: Faults = field(default_factory=Faults)  # why a par yield serves in place of a bond

    @classmethod
    def none(cls, size: int, why: str) -> "Benchmarks":
        faults = Faults()
        faults.add(np.ones(size, bool), why, Code.NO_CURVE)
        return cls(np.full(size, "", object), np.full(size, np.nan), faults)

    def unless_stated(self, stated: Solved, names: TextArray) -> "Benchmarks":
        """A yield that the user gives for a bond comes first."""
        own = ~np.isnan(stated.value) | ~stated.faults.good(len(names))
        return Benchmarks(
            np.where(own, np.where(names == "", "stated yield", names), self.name),
            np.where(own, stated.value, self.yld),
            Faults(self.faults.where(~own) | stated.faults),
            self.stand_ins.where(~own),
        )


def can_be_a_benchmark(bonds: Bonds) -> BoolArray:
    is_plain = (bonds.kind <= Kind.BOND) & (bonds.coupon > 0) & ~bonds.is_floater
    return (is_plain & ~bonds.has_options) | (bonds.kind == Kind.BILL)


@dataclass(frozen=True, eq=False)
class Treasuries:
    """One day's, at least one. A bill serves only where it is named, and shapes no curve."""

    quoted: Candidates
    id: TextArray
    name: TextArray

    @property
    def bonds(self) -> Bonds:
        return self.quoted.bonds

    @property
    def curve(self) -> Curve | None:
        return self._vetted[0]

    @property
    def _is_note(self) -> BoolArray:
        return self.bonds.kind != Kind.BILL

    @cached_property
    def _vetted(self) -> tuple[Curve | None, BoolArray]:
        """The smooth curve, or a line through the yields of a few; and the prices to believe."""
        quoted = self.quoted.among_peers(np.zeros(len(self.id), np.intp))
        yld, maturity = quoted.priced.yld, self.bonds.maturity
        sound = quoted.quotes.trusted & ~np.isnan(yld)
        notes = sound & self._is_note
        if notes.sum() >= _LEAST_TO_FIT:
            with suppress(InputError):
                fit = quoted.benchmark(FitSettings(Model.SMOOTH), notes)
                return fit.curve, sound & fit.suspect.good(len(sound))
        dates, place = np.unique(maturity[notes], return_inverse=True)
        if len(dates):
            mean = np.bincount(place, yld[notes]) / np.bincount(place)
            with suppress(InputError):
                return CurveBuilder(self.bonds.settle.min()).from_par_yields(dates, mean), sound
        return None, sound

    def reach_faults(self, dates: DateArray) -> Faults:
        """The dates at which the curve is only a guess. Past the long bond it is held level."""
        settle, faults = self.bonds.settle.min(), Faults()
        years = np.minimum(years_between(settle, dates), TERMS[-1])
        known = np.sort(years_between(settle, self.bonds.maturity[self._vetted[1] & self._is_note]))
        known = np.concatenate([[-np.inf], known, [np.inf]])
        after = known.searchsorted(years)
        below, above = years - known[after - 1], known[after] - years
        is_near = np.minimum(below, above) <= np.maximum(years / 10, 0.5)
        is_between = below + above <= np.maximum(years, 2.5)
        faults.add(
            ~(is_near | is_between) | (self.curve is None),
            lambda i: f"benchmarks has no Treasury with a sound price that ends near {dates[i]}",
            Code.BEYOND_CURVE,
        )
        return faults

    def recent_issue(self, term: int, age: int) -> int:
        """The row of the newest of a term, or of an older one; -1 if the table lacks it."""
        bonds, settle = self.bonds, self.bonds.settle.min()
        is_dated = ~np.isnat(bonds.issue_date)
        born = np.where(is_dated, bonds.issue_date, bonds.maturity)
        of_term = (np.abs(years_between(born, bonds.maturity) - term) < 0.4) & (born <= settle)
        # Notes to seven years come monthly and the rest quarterly. One auction may be late.
        cycle = 31 if term <= 7 else 92
        rows = (of_term & (days_between(born, settle) <= cycle * (age + 2))).nonzero()[0]
        newest_first = rows[np.unique(bonds.maturity[rows], return_index=True)[1]][::-1]
        return int(newest_first[age]) if age < len(newest_first) else -1

    def benchmarks(
        self, bonds: Bonds, currency: TextArray, wanted: Wanted | None = None
    ) -> Benchmarks:
        """Each bond's benchmark: the one that is `wanted`, or else that of its band."""
        size, sound = len(bonds), self._vetted[1]
        row, term, age, faults = wanted or Wanted.nothing(size)
        row, faults = row.copy(), Faults(faults | self._misfits(bonds, currency))
        is_named, is_usual = row >= 0, (row < 0) & (term == 0)
        term = np.where(is_usual, _usual_term(bonds), term)
        age = np.where(is_usual, term == TERMS[-1], age)
        for each in set(zip(term[~is_named].tolist(), age[~is_named].tolist(), strict=True)):
            row[~is_named & (term == each[0]) & (age == each[1])] = self.recent_issue(*each)
        row[is_usual & (row < 0) & (term == TERMS[-1])] = self.recent_issue(TERMS[-1], 0)
        faults.add(
            is_named & ~sound[row],
            lambda i: f"the price of its benchmark, {self.name[row[i]]}, is stale or suspect",
            Code.NO_CURVE,
        )

        on_curve, stand_ins = ~is_named & ((row < 0) | ~sound[row]), Faults()
        name, yld = self.name[row], self.quoted.priced.yld[row]
        if on_curve.any():
            ends = add_months(np.full(size, self.bonds.settle.min()), 12 * term)
            faults.merge(self.reach_faults(ends).where(on_curve))
            name[on_curve] = [f"{years}-year par yield" for years in term[on_curve]]
            if self.curve is not None:
                yld[on_curve] = self.curve.benchmark_yield(self.curve.time(ends[on_curve]))
            stand_ins.add(on_curve, lambda i: self._why_no_bond(row[i]), Code.OTHER)
        good = faults.good(size)
        return Benchmarks(
            np.where(good, name, ""), np.where(good, yld, np.nan), faults, stand_ins.where(good)
        )

    def g_spread(self, priced: Priced, currency: TextArray) -> Solved:
        """Each bond's yield less that of the curve at its workout, as a decimal."""
        faults = self._misfits(priced.flows.bonds, currency)
        faults.merge(self.reach_faults(priced.flows.average_end))
        spread = np.full(len(priced.yld), np.nan)
        if len(rows := faults.good(len(spread)).nonzero()[0]):
            found = measure_of("g_spread", priced.take(rows), MarketData(govt_curve=self.curve))
            spread[rows] = found.value
            faults.merge(found.faults, rows)
        return Solved(spread, faults)

    def _why_no_bond(self, row: int) -> str:
        if row >= 0:
            why = f"the price of {self.name[row]} is stale or suspect"
        elif np.isnat(self.bonds.issue_date).all():
            why = "the Treasuries have no issue dates"
        else:
            why = "the Treasuries lack the recent issue"
        return f"a par yield serves as the benchmark, since {why}"

    def _misfits(self, bonds: Bonds, currency: TextArray) -> Faults:
        settle, faults = self.bonds.settle.min(), Faults()
        faults.add(bonds.is_linker, "a real yield has no spread to Treasuries", Code.OTHER_KIND)
        faults.add(
            days_between(settle, bonds.settle) > _LONGEST_WAIT,
            lambda i: f"benchmarks holds prices for {settle}, long before {bonds.settle[i]}",
            Code.OTHER_SETTLEMENT,
        )
        faults.add(
            (currency != "") & (currency != "USD"),
            lambda i: f"Treasuries are no benchmark for a bond in {currency[i]}",
            Code.OTHER_CURRENCY,
        )
        return faults


def _usual_term(bonds: Bonds) -> IntArray:
    """By calendar years to maturity, or to a date well before it that the bond trades to.

    The price plays no part, so that a spread gives a price and that price gives the spread back.
    """
    end = np.fmin(flows_without_a_price(bonds).end, bonds.float_date)
    end = np.where(days_between(end, bonds.maturity) > _PAR_CALL_DAYS, end, bonds.maturity)
    years = month_and_day(end)[0] // 12 - month_and_day(bonds.settle)[0] // 12
    return _TERM_OF_BAND[_BANDS.searchsorted(years)]
