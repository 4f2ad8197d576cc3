"""`Column`: cells read into an array, with a fault for each that could not be."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np

from bondrv.core.arrays import NO_DATE, BoolArray, IntArray, some
from bondrv.core.bonds.schedules import Schedule
from bondrv.core.doubts import MARK, doubt, is_strict, noted
from bondrv.core.faults import Code, Fault, Faults, InputError, code_of
from bondrv.udfs.cells.grid import Cells, error_in, is_missing, shown

EMPTY: dict[str, Any] = {"f": np.nan, "M": NO_DATE, "i": -1, "b": False, "O": ""}


class UnreadableError(Exception):
    """Raised by a cell parser, with the words that follow the argument's name and value."""


@dataclass(frozen=True, eq=False)
class Column:
    """The cells of one argument, option or table column, row by row."""

    name: str
    values: Any  # an array or a Schedule; NaN, NaT or -1 where blank or faulty
    blank: BoolArray
    faults: Faults
    shape: tuple[int, int]
    height: int  # of the range, before its blank foot was trimmed
    doubts: Faults = field(default_factory=Faults)

    def __len__(self) -> int:
        return len(self.blank)

    def take(self, entries: IntArray) -> "Column":
        """The given entries as a column; one past the end stands for a blank."""
        values, size = self.values, len(entries)
        if (entries == len(self)).any():
            values = _with_blank_at_end(values)
        blank = np.append(self.blank, True)[entries]
        faults, doubts = self.faults.take(entries), self.doubts.take(entries)
        return Column(self.name, values.take(entries), blank, faults, (size, 1), size, doubts)

    def reject(self, failed: BoolArray, why: str) -> "Column":
        """Fault the entries of the mask, as `name value why`."""
        self.faults.add(failed, lambda i: f"{self.name} {self.values[i]:g} {why}")
        return self

    def doubt(self, doubted: BoolArray, why: str) -> "Column":
        """Doubt the entries of the mask, as `name value why`."""
        if some(doubted):
            sound = doubted & self.faults.good(len(self))
            found = Faults.of(sound, lambda i: f"{self.name} {self.values[i]:g} {why}")
            (self.faults if is_strict() else self.doubts).merge(noted(found))
        return self

    def required_faults(self) -> Faults:
        """The faults, with blank cells counted among them."""
        faults = Faults(self.faults)
        faults.add(self.blank, f"{self.name} is blank", Code.MISSING)
        return faults

    def refuse_faults(self) -> None:
        """For an argument in which a blank is allowed, but a bad entry spoils the whole."""
        if self.faults:
            raise InputError(f"{self.faults[min(self.faults)]} (entry {min(self.faults) + 1})")

    def all(self) -> Any:
        """Every value, for an argument that is of use only as a whole."""
        if not len(self):
            raise InputError(f"{self.name} is blank")
        faults = self.required_faults()
        if faults:
            where = f" (entry {min(faults) + 1})" if len(self) > 1 else ""
            raise InputError(faults[min(faults)] + where)
        return self.doubt_whole().values

    def doubt_whole(self) -> "Column":
        """For a column whose entries are not the rows of the result: doubt the call instead."""
        if self.doubts:
            doubt(self.doubts[min(self.doubts)].removeprefix(MARK))
        return self

    def one(self) -> Any:
        """The value of an argument that takes only one."""
        if len(self) > 1:
            raise InputError(f"{self.name} must be one value, not a range of {len(self)}")
        return self.all()[0]


def _with_blank_at_end(values: Any) -> Any:
    if isinstance(values, Schedule):
        return replace(values, offsets=np.append(values.offsets, values.offsets[-1]))
    empty = np.zeros(1, values.dtype)
    for part in [empty[name] for name in values.dtype.names] if values.dtype.names else [empty]:
        part[:] = EMPTY[part.dtype.kind]
    return np.concatenate([values, empty])


def complete_column(name: str, cells: Cells, values: Any) -> Column:
    """A column in which every cell was read."""
    return Column(name, values, np.zeros(len(values), bool), Faults(), cells.shape, cells.height)


def parse_each(
    name: str, cells: Sequence[Any], parse: Callable[[Any], Any], empty: Any
) -> tuple[list[Any], BoolArray, Faults]:
    """Parse cell by cell, each distinct text or date once. Blank and faulty cells give `empty`."""

    def outcome(cell: Any) -> tuple[Any, str | None]:
        if is_missing(cell):
            return empty, ""
        if error := error_in(cell):
            return empty, f"{name} is an error: {error}"
        try:
            return parse(cell), None
        except UnreadableError as why:
            return empty, Fault(f"{name} {shown(cell)} {why}", code_of(why.args[0]))

    values, blank, faults = [], np.zeros(len(cells), bool), Faults()
    seen: dict[Any, tuple[Any, str | None]] = {}
    for row, cell in enumerate(cells):
        if type(cell) is str or cell is None or (type(cell) is datetime and not cell.tzinfo):
            value, fault = seen.get(cell) or seen.setdefault(cell, outcome(cell))
        else:
            value, fault = outcome(cell)
        values.append(value)
        if fault:
            faults[row] = fault
        elif fault == "":
            blank[row] = True
    return values, blank, faults


def parsed_column(
    name: str, cells: Cells, parse: Callable[[Any], Any], empty: Any, dtype: Any
) -> Column:
    flat = cells.flat
    if len(flat) > 100 and set(map(type, flat)) <= {str, type(None)}:
        # Ratings, types and markets are a few words many times over.
        number = {cell: row for row, cell in enumerate(dict.fromkeys(flat))}
        if len(number) <= len(flat) // 2:
            distinct = parsed_column(name, Cells.of_column(list(number)), parse, empty, dtype)
            column = distinct.take(np.fromiter(map(number.__getitem__, flat), np.intp, len(flat)))
            return replace(column, shape=cells.shape, height=cells.height)
    values, blank, faults = parse_each(name, flat, parse, empty)
    return Column(name, np.array(values, dtype), blank, faults, cells.shape, cells.height)
