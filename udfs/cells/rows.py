"""`Rows`: lining arguments up, dropping the bad rows, and putting results back in place."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bondrv.core.arrays import BoolArray, IntArray, some
from bondrv.core.bonds.schedules import repeated
from bondrv.core.doubts import noted
from bondrv.core.faults import Code, Fault, Faults, InputError, code_of, together
from bondrv.udfs.cells.column import EMPTY, Column
from bondrv.udfs.cells.grid import MAX_ROWS
from bondrv.udfs.cells.results import Figures, Table


@dataclass(frozen=True, eq=False)
class Rows:
    """Which of the input's rows are still good. The core sees only those."""

    size: int
    kept: IntArray  # their places in the input
    faults: Faults  # of the others, by place in the input
    width: int = 1  # of the spill, where the input was a row or a grid
    blank: BoolArray | None = None
    doubts: Faults = field(default_factory=Faults)  # by place in the input

    @classmethod
    def of(
        cls, size: int, faults: Faults, width: int = 1, blank: BoolArray | None = None
    ) -> "Rows":
        return cls(size, faults.good(size).nonzero()[0], faults, width, blank)

    def without(self, faults: Faults) -> tuple["Rows", IntArray]:
        """Drop kept rows that have failed since; also gives the survivors' old numbers."""
        keep = faults.good(len(self.kept)).nonzero()[0]
        return replace(self, kept=self.kept[keep], faults=self._with(faults)), keep

    def doubted(self, doubts: Faults) -> "Rows":
        """With more doubts of the kept rows."""
        return replace(self, doubts=self.doubts.plus(noted(doubts).at(self.kept)))

    def scatter(self, values: Any) -> Any:
        """Values of the kept rows, in their places in the input; the rest are blank."""
        values = np.asarray(values)
        if len(self.kept) == self.size:
            return values
        if values.dtype.kind not in "fM":
            values = values.astype(object)
        full = np.full(self.size, EMPTY[values.dtype.kind], values.dtype)
        full[self.kept] = values
        return full

    def status(self, faults: Faults | None = None) -> list[str]:
        """The `status` column, with `faults` of the kept rows added."""
        status = [""] * self.size
        for row, message in self._with(faults).items():
            is_invalid = row in self.faults and code_of(message) is Code.OTHER
            status[row] = Fault(message, Code.INVALID) if is_invalid else message
        for row, message in self.doubts.items():
            if row not in self.faults:
                status[row] = together((status[row], message))
        return status

    def figures(self, values: Any, faults: Faults | None = None) -> Figures:
        return Figures(self.scatter(values), self._with(faults), self.width, self.blank)

    def table(self, columns: Mapping[str, Any], faults: Faults | None = None, *extra: str) -> Table:
        """The kept rows' columns, one row an input row, and `status` last; `extra` on request."""
        shown = {name: self.scatter(values) for name, values in columns.items()}
        on_request = {name: shown.pop(name) for name in extra}
        return Table(shown | {"status": self.status(faults)}, on_request, np.arange(self.size))

    def _with(self, faults: Faults | None) -> Faults:
        return self.faults.plus(faults.at(self.kept)) if faults else self.faults


def align(required: Sequence[Column], optional: Sequence[Column] = ()) -> tuple[Rows, list[Any]]:
    """Line columns up as Excel would, and give each one's values in the rows that are good.

    A single value serves every row, and a column against a row makes a grid. A blank cell is a
    fault in a `required` column; where all the ranges are blank the result is blank too.
    """
    columns = [*required, *optional]
    height, width = _common_shape(columns)
    size, faults = height * width, Faults()
    if all(_is_complete(column, size) for column in columns):
        values = [c.values if len(c.blank) == size else repeated(c.values, size) for c in columns]
        return Rows(size, np.arange(size), faults, width), values

    placed, ranges_blank, doubts = [], [], Faults()
    for number, column in enumerate(columns):
        laid_out = column.take(_entries(column, height, width))
        blank = laid_out.blank
        faults.merge(laid_out.faults)
        doubts.merge(laid_out.doubts)
        if number < len(required):
            faults.add(blank, f"{column.name} is blank", Code.MISSING)
            ranges_blank += [blank] if column.height > 1 or column.shape[1] > 1 else []
        placed.append(laid_out.values)
    no_input = np.logical_and.reduce(ranges_blank) if ranges_blank and size > 1 else None
    rows = replace(Rows.of(size, faults, width, no_input), doubts=doubts)
    return rows, [values.take(rows.kept) for values in placed]


def align_by_name(
    required: Sequence[Column], optional: Sequence[Column]
) -> tuple[Rows, dict[str, Any]]:
    rows, values = align(required, optional)
    return rows, {c.name: each for c, each in zip([*required, *optional], values, strict=True)}


def _is_complete(column: Column, size: int) -> bool:
    """Whether it has a good value for every cell of the result, or is one good value."""
    count = len(column.blank)
    fits = count == size or (count == 1 and column.height == 1)
    return fits and not (column.faults or column.doubts) and not some(column.blank)


def _common_shape(columns: Sequence[Column]) -> tuple[int, int]:
    tall = [column for column in columns if column.height > 1]
    wide = [column for column in columns if column.shape[1] > 1]
    if not tall and not wide:
        return 1, 1
    height = max([1, *(column.shape[0] for column in tall)])
    width = max([1, *(column.shape[1] for column in wide)])
    # Ranges of one height may end in different numbers of blanks, so compare them untrimmed too.
    longest = max(tall, key=lambda column: column.shape[0], default=None)
    for column in tall:
        if longest and column.height != longest.height and column.shape[0] != height:
            raise InputError(
                f"{column.name} has {column.height} rows but {longest.name} has {longest.height}: "
                "ranges must be the same size"
            )
    for column in wide:
        if column.shape[1] != width:
            raise InputError(
                f"{column.name} has {column.shape[1]} columns where another range has {width}"
            )
    if height * width > MAX_ROWS + 1:
        raise InputError(
            f"the result would have {height * width:,} cells; the limit is {MAX_ROWS:,}"
        )
    return height, width


def _entries(column: Column, height: int, width: int) -> IntArray:
    """The entry of the column for each cell of the result; one past its end where it is blank."""
    row = np.arange(height) if column.height > 1 else np.zeros(height, np.intp)
    across = np.arange(width) if column.shape[1] > 1 else np.zeros(width, np.intp)
    return np.minimum((row[:, None] * column.shape[1] + across).ravel(), len(column))
