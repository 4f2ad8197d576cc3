"""Dated values of each bond in a batch: calls, puts, sinking instalments, coupon steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bondrv.core.arrays import (
    BoolArray,
    DateArray,
    FloatArray,
    IntArray,
    offsets_from_counts,
    ragged_ranges,
)
from bondrv.core.caches import lazy
from bondrv.core.faults import refuse_beyond

MAX_FLOWS = 25_000_000  # in one call: 200,000 semiannual bonds of 60 years


def row_date_keys(rows: IntArray, dates: DateArray) -> IntArray:
    """One integer that sorts by row, then by date, for searching ragged data."""
    return (rows.astype(np.int64, copy=False) << 22) + dates.view(np.int64) + (1 << 21)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Flat arrays with an offset per bond, each bond's entries in date order."""

    offsets: IntArray
    date: DateArray
    value: FloatArray

    @classmethod
    def of(cls, entries: Sequence[Sequence[tuple[object, float]]]) -> "Schedule":
        """From one list of (date, value) a bond."""
        counts = np.fromiter(map(len, entries), np.intp, len(entries))
        date = np.array([day for bond in entries for day, _ in bond], dtype="M8[D]")
        value = np.array([value for bond in entries for _, value in bond], dtype=float)
        return cls.by_owner(len(counts), np.arange(len(counts)).repeat(counts), date, value)

    @classmethod
    def by_owner(cls, size: int, owner: IntArray, date: DateArray, value: FloatArray) -> "Schedule":
        """From entries in any order, each with the number of its bond."""
        order = row_date_keys(owner, date).argsort(kind="stable")
        return cls(
            offsets_from_counts(np.bincount(owner, minlength=size)), date[order], value[order]
        )

    @classmethod
    def one_each(cls, chosen: BoolArray, date: DateArray, value: FloatArray) -> "Schedule":
        """With one entry for each chosen bond."""
        return cls(offsets_from_counts(chosen.astype(np.intp)), date[chosen], value[chosen])

    def joined(self, other: "Schedule | None") -> "Schedule":
        """With the entries of both."""
        if other is None:
            return self
        parts = (
            np.concatenate([getattr(self, n), getattr(other, n)])
            for n in ("owner", "date", "value")
        )
        return Schedule.by_owner(len(self), *parts)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @lazy
    def counts(self) -> IntArray:
        return np.diff(self.offsets)

    @lazy
    def owner(self) -> IntArray:
        """The bond of each entry."""
        return np.arange(len(self)).repeat(self.counts)

    def take(self, rows: IntArray) -> "Schedule":
        refuse_beyond(MAX_FLOWS, int(self.counts[rows].sum()), "scheduled dates")
        entries = ragged_ranges(self.offsets[rows], self.counts[rows])
        return Schedule(
            offsets_from_counts(self.counts[rows]), self.date[entries], self.value[entries]
        )

    def where(self, keep: BoolArray) -> "Schedule":
        """Only the entries of the mask."""
        counts = np.bincount(self.owner[keep], minlength=len(self))
        return Schedule(offsets_from_counts(counts), self.date[keep], self.value[keep])

    def any(self, entries: BoolArray) -> BoolArray:
        """For each bond, whether one of its entries is in the mask."""
        return np.bincount(self.owner[entries], minlength=len(self)) > 0

    def latest(self, rows: IntArray, dates: DateArray) -> tuple[DateArray, FloatArray]:
        """The entry of bond `rows[i]` in force on `dates[i]`; NaT and NaN before its first."""
        entry = self._entries_up_to(rows, dates) - 1
        return self._entry(entry, entry >= self.offsets[rows])

    def following(self, rows: IntArray, dates: DateArray) -> tuple[DateArray, FloatArray]:
        """The first entry of bond `rows[i]` after `dates[i]`; NaT and NaN if there is none."""
        entry = self._entries_up_to(rows, dates)
        return self._entry(entry, entry < self.offsets[rows + 1])

    def _entries_up_to(self, rows: IntArray, dates: DateArray) -> IntArray:
        keys = row_date_keys(self.owner, self.date)
        return keys.searchsorted(row_date_keys(rows, dates), side="right")

    def _entry(self, entry: IntArray, found: BoolArray) -> tuple[DateArray, FloatArray]:
        date, value = np.full(len(entry), "NaT", "M8[D]"), np.full(len(entry), np.nan)
        date[found], value[found] = self.date[entry[found]], self.value[entry[found]]
        return date, value


def repeated(column: Any, size: int) -> Any:
    """A column of one entry, an array or a `Schedule`, as a column of `size`."""
    if isinstance(column, Schedule):
        return column.take(np.zeros(size, np.intp))
    return column.repeat(size)
