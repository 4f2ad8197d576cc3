"""A book's lots followed through the downloads, from where an earlier run left off."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, compress
from typing import Any

import numpy as np

from bondrv.core.arrays import NO_DATE, BoolArray, IntArray, TextArray
from bondrv.core.bonds.schedules import Schedule
from bondrv.core.bonds.terms import Bonds
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults
from bondrv.core.rv.book.marks import Marks
from bondrv.core.rv.book.pnl import SinceDealt, SoFar, Stage, since_dealt
from bondrv.udfs.rv.book.days import BookDay
from bondrv.udfs.rv.book.held import Held
from bondrv.udfs.rv.book.statements import Named, Statement
from bondrv.workbooks.files.cache import digest
from bondrv.workbooks.files.filed import FiledDay
from bondrv.workbooks.files.jobs import Runner

# A lot that is entered late, or corrected, is followed again from the last stage before it.
_RECENT_STAGES, _DAYS_BETWEEN_STAGES = 5, 20
LEAD_DAYS = 10  # before a lot, in which its bond's last live price is looked for
_CURVES_OF_A_CLOSE = {"curve": "curves", "government": "government"}  # by the field of `Marks`


@dataclass(frozen=True, eq=False)
class _Listed:
    """Which of some bonds a day has, or has a live price for."""

    has: BoolArray


@dataclass(frozen=True, eq=False)
class _Saved:
    """A `Stage` in plain values, and of only the lots that were being followed by then.

    The marks have no close. Each has a lot's number in place of its bond's, and in place of a
    curve the number of its day and its name.
    """

    so_far: SoFar
    marks: Marks


@dataclass(frozen=True, eq=False)
class Downloads:
    """The days from `LEAD_DAYS` before the oldest lot to today, each read only if it is needed."""

    filed: Sequence[FiledDay]
    day: Callable[[int], BookDay]
    runner: Runner
    _homes: dict[tuple[str, Curve], str] = field(default_factory=dict)

    def listing(self, statement: Statement) -> Iterator[BookDay]:
        """Today, and then each earlier day that is the last to list one of the bonds."""
        missing, cache = sorted(set(statement.bonds), key=repr), self.runner.cache
        for place in reversed(range(len(self.filed))):
            key = digest("listed", self.filed[place].listing.content, missing)
            if (listed := cache.get(key, _Listed)) is None:
                cache.put(key, listed := _Listed(self.day(place).finder.find(missing)[0] >= 0))
            if listed.has.any() or place == len(self.filed) - 1:
                yield self.day(place)
            missing = list(compress(missing, ~listed.has))

    def since_dealt(self, held: Held) -> SinceDealt:
        """A bond is marked only from just before its lots, so a new lot changes no old stage."""
        lots, begins = held.lots, self._begins(held)
        stages = self._stages(held, begins)
        done, start = self._latest(stages, lots.bond)
        places = range(done + 1, len(self.filed))
        each_place = iter(places)

        def marks(place: int) -> Marks:
            followed = set(lots.bond[begins <= place].tolist())
            bonds = [each if number in followed else None for number, each in enumerate(held.bonds)]
            day = self._visited(place)
            return day.marks(replace(held, bonds=bonds).rows_in(day))

        def keep(stage: Stage) -> None:
            if (place := next(each_place)) in stages:
                key, followed = stages[place]
                self.runner.cache.put(key, self._saved(stage, lots.bond, followed))

        shown = self.runner.track(places, "Following trades") if len(places) > 3 else places
        return since_dealt(map(marks, shown), lots, start, keep)

    def _begins(self, held: Held) -> IntArray:
        """For each lot, the last earlier day with a live price, or failing that the day before."""
        lots, dates = held.lots, np.array([each.date for each in self.filed])
        eve = np.where(np.isnat(lots.date), len(dates), dates.searchsorted(lots.date) - 1)
        begins, is_sought = eve.copy(), ~np.isnat(lots.date)
        for place in reversed(range(len(dates))):
            if len(own := (is_sought & (place <= eve) & (eve < place + LEAD_DAYS)).nonzero()[0]):
                bonds = [held.bonds[each] for each in lots.bond[own]]
                live = self._live(place, held, sorted(set(bonds), key=repr))
                found = own[[each in live for each in bonds]]
                begins[found], is_sought[found] = place, False
        return begins

    def _live(self, place: int, held: Held, bonds: list[Named | None]) -> set[Named | None]:
        key, cache = digest("live", self.filed[place].fit_key, bonds), self.runner.cache
        if (live := cache.get(key, _Listed)) is None:
            day = self.day(place)
            marks = day.marks(replace(held, bonds=bonds).rows_in(day), financed=False)
            cache.put(key, live := _Listed(np.isin(range(len(bonds)), marks.bond[marks.live])))
        return set(compress(bonds, live.has))

    def _stages(self, held: Held, begins: IntArray) -> dict[int, tuple[str, IntArray]]:
        """The days whose stages are kept. Each has a key, made of all the days and the lots so far,
        and those lots in an order that is not the file's."""
        lots, last, stages = held.lots, len(self.filed) - 1, {}
        names = np.array([repr(each) for each in held.bonds], str)[lots.bond]
        order = np.lexsort((lots.price, lots.face, lots.date, names))
        of_days = accumulate((each.fit_key for each in self.filed[:last]), digest)
        for place, so_far in enumerate(of_days):
            is_kept = last - place <= _RECENT_STAGES or (place + 1) % _DAYS_BETWEEN_STAGES == 0
            if is_kept and len(own := order[begins[order] <= place]):
                terms = (each[own].tobytes() for each in (lots.face, lots.date, lots.price, begins))
                stages[place] = digest("stage", so_far, names[own].tolist(), *terms), own
        return stages

    def _latest(
        self, stages: dict[int, tuple[str, IntArray]], bond: IntArray
    ) -> tuple[int, Stage | None]:
        for place, (key, followed) in reversed(stages.items()):
            if saved := self.runner.cache.get(key, _Saved, SoFar, Marks, Bonds, Schedule):
                return place, self._restored(saved, place, bond, followed)
        return -1, None

    def _visited(self, place: int) -> BookDay:
        day = self.day(place)
        for kind, curves in _CURVES_OF_A_CLOSE.items():
            for name, curve in getattr(day.close, curves).items():
                self._homes[kind, curve] = f"{place} {name}"
        return day

    def _saved(self, stage: Stage, bond: IntArray, followed: IntArray) -> _Saved:
        so_far, marks = stage
        lot_of = np.zeros(bond.max() + 1, np.intp)
        lot_of[bond[followed]] = np.arange(len(followed))
        plain: dict[str, Any] = {"close": None, "bond": lot_of[marks.bond]}
        for kind in _CURVES_OF_A_CLOSE:
            curves = getattr(marks, kind)
            plain[kind] = np.array([each and self._homes[kind, each] for each in curves], object)
        return _Saved(so_far.take(followed), replace(marks, **plain))

    def _restored(self, saved: _Saved, place: int, bond: IntArray, followed: IntArray) -> Stage:
        own, so_far = saved.so_far, SoFar.at_first(len(bond))
        for name, column in vars(so_far).items():
            if isinstance(column, Faults):
                column.merge(getattr(own, name), followed)
            else:
                column[followed] = getattr(own, name)
        # A repayment is of the bond, and so of its other lots too.
        repaid_on = np.full(bond.max() + 1, NO_DATE)
        repaid_on[bond[followed]] = own.repaid_on
        curves = {
            kind: self._curves(kind, getattr(saved.marks, kind)) for kind in _CURVES_OF_A_CLOSE
        }
        live: dict[str, Any] = {"close": self.day(place).close, **curves}
        marks = replace(saved.marks, bond=bond[followed][saved.marks.bond], **live)
        return replace(so_far, repaid_on=repaid_on[bond]), marks

    def _curves(self, kind: str, homes: TextArray) -> TextArray:
        found: dict[str | None, Curve | None] = {None: None}
        for home in set(homes.tolist()) - {None}:
            place, _, name = home.partition(" ")
            found[home] = getattr(self._visited(int(place)).close, _CURVES_OF_A_CLOSE[kind])[name]
        return np.array([found[each] for each in homes], object)
