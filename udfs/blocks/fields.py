"""Two-column blocks of labels and values: what curves and credit curves are kept in."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import isclose
from typing import Any, TypeVar

import numpy as np

from bondrv.core.arrays import DateArray, FloatArray
from bondrv.core.caches import content_cache
from bondrv.core.faults import InputError
from bondrv.udfs.cells.column import UnreadableError
from bondrv.udfs.cells.dates import read_date
from bondrv.udfs.cells.grid import Cells, error_in, is_blank, key_of, shown, text_of
from bondrv.udfs.cells.numbers import parse_number
from bondrv.udfs.cells.options import Options, Reader
from bondrv.udfs.cells.results import Block

T = TypeVar("T")
Row = tuple[str, Any]

VERSION = 1
MAX_BLOCK_ROWS = 5_000


def labelled_block(model: str, settle: np.datetime64, rows: Iterable[Row]) -> Block:
    """`model`, `version` and `settle`, then the rows. No label may come twice."""
    return Block([("model", model), ("version", VERSION), ("settle", settle), *rows])


def series_rows(label: str, keys: DateArray | FloatArray, values: FloatArray) -> list[Row]:
    """A count, which shows up a lost row, then rows such as `discount 2027-06-15` or `knot 2.5`."""
    names = (f"{label} {key}" for key in keys.tolist())
    return [(f"{label}_count", len(keys)), *zip(names, values.tolist(), strict=True)]


def checksum_of(parts: Sequence[Any]) -> float:
    """A mean weighted by place, so that a swap shows too. It is part of the stored format."""
    figures = np.concatenate(parts)
    return float(np.mean(figures * np.sqrt(np.arange(1, len(figures) + 1))))


@dataclass(frozen=True)
class Fields:
    """A block's values by label. A reader fails with a message if its row is lost or spoilt."""

    name: str  # of the argument
    values: dict[str, Any]

    def __contains__(self, label: str) -> bool:
        return label in self.values

    @property
    def model(self) -> str:
        return self.parsed("model", key_of)

    @property
    def settle(self) -> np.datetime64:
        return self.date("settle")

    def rows(self) -> list[Row]:
        """The rows as they were written."""
        return [(re.sub(r"_(?=\d[^_]*$)", " ", label), cell) for label, cell in self.values.items()]

    def damaged(self, what: str) -> InputError:
        return InputError(
            f"{self.name} is damaged or cut off: {what}; refer to the whole block, as in H2#, "
            "or build it again"
        )

    def parsed(self, label: str, parse: Callable[[Any], T]) -> T:
        if label not in self.values:
            raise self.damaged(f"it has no row {label}")
        cell = self.values[label]
        if is_blank(cell) or error_in(cell):
            raise self.damaged(f"{label} is {text_of(cell)[:40] or 'blank'}")
        try:
            return parse(cell)
        except UnreadableError as why:
            raise self.damaged(f"{label} {shown(cell)} {str(why)[:80]}") from None

    def text(self, label: str) -> str:
        return self.parsed(label, text_of)

    def number(self, label: str, low: float = -np.inf, high: float = np.inf) -> float:
        value = self.parsed(label, lambda cell: parse_number(cell, None, small=True))
        if not low <= value <= high:
            raise self.damaged(f"{label} {value:g} is out of range")
        return value

    def count(self, label: str, low: int = 0, high: int = MAX_BLOCK_ROWS) -> int:
        value = self.number(label, low, high)
        if value % 1:
            raise self.damaged(f"{label} {value:g} is not a whole number")
        return int(value)

    def numbers(self, labels: Iterable[str]) -> FloatArray:
        return np.array([self.number(label) for label in labels])

    def date(self, label: str) -> np.datetime64:
        def parse(cell: Any) -> np.datetime64:
            try:
                return read_date(label, Cells([[cell]], 1, 1), Options())
            except InputError:
                raise UnreadableError("is not a date cell or a date such as 2030-06-15") from None

        return self.parsed(label, parse)

    def verify(self, checksum: float) -> None:
        if not isclose(checksum, self.number("checksum"), rel_tol=1e-12, abs_tol=1e-10):
            raise self.damaged("a value was edited or rounded, and no longer matches checksum")

    def dated_series(self, label: str) -> tuple[DateArray, FloatArray]:
        """The rows that `series_rows` wrote against dates, which must ascend."""
        return self._series(label, "M8[D]")

    def timed_series(self, label: str) -> tuple[FloatArray, FloatArray]:
        """The rows that `series_rows` wrote against numbers, which must ascend."""
        return self._series(label, "float")

    def _series(self, label: str, dtype: str) -> tuple[Any, FloatArray]:
        count = self.count(f"{label}_count", 1)
        prefix = f"{label}_"
        named = (each for each in self.values if each.startswith(prefix))
        labels = [each for each in named if each.removeprefix(prefix)[:1].isdigit()]
        if len(labels) != count:
            raise self.damaged(f"it has {len(labels)} of its {count} {label} rows")
        values = self.numbers(labels)
        with suppress(ValueError, OverflowError):
            keys = np.array([each.removeprefix(prefix) for each in labels], dtype)
            if np.isfinite(keys).all() and (keys[1:] > keys[:-1]).all():
                return keys, values
        raise self.damaged(f"its {label} rows are unreadable or out of order")


def _is_padding(cell: Any) -> bool:
    return is_blank(cell) or error_in(cell) in ("#N/A", "#NV")


def read_fields(name: str, rows: Sequence[Sequence[Any]], makers: str) -> Fields:
    """The labels and values within any padding. `makers` names the functions that give one."""
    filled = [row for row in rows if not all(map(_is_padding, row))]
    if not filled:
        errors = (error for row in rows for cell in row if (error := error_in(cell)))
        error = next(errors, None)
        raise InputError(f"{name} is an error: {error}" if error else f"{name} is blank")
    left, corner = next((at, cell) for at, cell in enumerate(filled[0]) if not _is_padding(cell))
    if error := error_in(corner):
        raise InputError(f"{name} is an error: {error}")
    if key_of(corner) != "model" or left + 1 == len(filled[0]):
        raise InputError(
            f"{name} starts with {shown(corner)} and is not a whole block from {makers}: "
            "give both columns, from the model row down, as in H2#"
        )

    fields = Fields(name, {})
    for row in filled:
        label = key_of(row[left])
        for cell in (*row[:left], *row[left + 2 :]):
            if not _is_padding(cell):
                raise fields.damaged(f"{shown(cell)} lies outside its two columns")
        if _is_padding(row[left]):
            raise fields.damaged(f"the value {shown(row[left + 1])} has no label")
        if label in fields:
            raise fields.damaged(f"the row {shown(row[left])} comes twice")
        fields.values[label] = row[left + 1]
    if (version := fields.count("version", 1, 10**9)) > VERSION:
        raise InputError(
            f"{name} is a version {version} block, and this bondrv reads up to version {VERSION}: "
            "upgrade bondrv, or build it again"
        )
    return fields


def block_reader(decode: Callable[[Fields], T], makers: str) -> Reader[T]:
    """An argument's or option's reader, which decodes a block once however many cells share it."""

    @content_cache(64)
    def decoded(name: str, width: int, flat: tuple[Any, ...], _types: tuple[type, ...]) -> T:
        rows = [flat[at : at + width] for at in range(0, len(flat), width)]
        return decode(read_fields(name, rows, makers))

    def read(name: str, cells: Cells, _: Options | None = None) -> T:
        if len(cells.rows) * cells.width > 10 * MAX_BLOCK_ROWS:
            raise InputError(f"{name} is too large to be a block from {makers}")
        flat = tuple(cells.flat)
        types = tuple(map(type, flat))  # or TRUE and 1 would share an entry
        if not all(kind.__hash__ for kind in set(types)):
            raise InputError(f"{name} is not a block from {makers}")
        return decoded(name, max(cells.width, 1), flat, types)

    return read
