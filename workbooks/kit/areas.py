"""`Grid`: what a sheet holds. `Area`: a rectangle of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_cell_to_rowcol, xl_range_abs

from bondrv.workbooks.kit.look import Style

Rows = Sequence[Sequence[Any]]
Styles = tuple[Style | None, ...]

_quoted = lru_cache(maxsize=100)(quote_sheetname)


@dataclass(eq=False)
class Grid:
    """Rows from A1, each as long as it needs to be. None is an empty cell, or no style."""

    name: str
    values: list[list[Any]] = field(default_factory=list)
    styles: list[Styles] = field(default_factory=list)  # rows that look alike share theirs
    width: int = 0  # of the longest row
    reads: dict["Area", Any] = field(default_factory=dict)  # a cell, once read, never changes

    def area(self, address: str) -> "Area":
        """From B4, B4:D9 or B:D, which runs to the last filled row and column."""
        first, _, last = address.replace("$", "").partition(":")
        if first.isalpha():
            left, right = (xl_cell_to_rowcol(f"{letters}1")[1] for letters in (first, last))
            right = min(right, max(left, self.width - 1))
            return Area(self, 0, left, max(1, len(self.values)), right - left + 1)
        (top, left), (bottom, right) = xl_cell_to_rowcol(first), xl_cell_to_rowcol(last or first)
        return Area(self, top, left, bottom - top + 1, right - left + 1)

    def put(self, area: "Area", rows: Rows, styles: Sequence[Style]) -> None:
        """Fills the area, with a style for each of its columns."""
        left, end = area.left, area.left + area.width
        lines = self.styles[area.top : area.top + area.height]
        if any(any(line[left:end]) for line, _ in groupby(lines)):
            raise ValueError(f"{area} is written twice")
        if any(map(area.overlaps, self.reads)):
            raise ValueError(f"{area} is written after a formula has read it")
        self.values += [[] for _ in range(area.top + area.height - len(self.values))]
        for line, cells in zip(self.values[area.top : area.top + area.height], rows, strict=True):
            if len(line) == left:
                line += cells
            else:
                line += [None] * (left - len(line))
                line[left:end] = cells
        self.restyle(area, styles)

    def restyle(self, area: "Area", styles: Sequence[Style]) -> None:
        left, end, rows = area.left, area.left + area.width, slice(area.top, area.top + area.height)
        self.styles += [()] * (rows.stop - len(self.styles))
        changed: list[Styles] = []
        for line, alike in groupby(self.styles[rows]):
            new = (*line[:left], *[None] * (left - len(line)), *styles, *line[end:])
            changed += [new] * len(list(alike))
        self.styles[rows], self.width = changed, max(self.width, end)


@dataclass(frozen=True)
class Area:
    """In an f-string it is its address. `table["yield"]` is that column, less its header."""

    grid: Grid
    top: int
    left: int
    height: int = 1
    width: int = 1
    keys: tuple[str, ...] = field(default=(), compare=False)  # a table's columns, by name

    def __str__(self) -> str:
        return f"{_quoted(self.grid.name)}!{xl_range_abs(*self.corners)}"

    def __getitem__(self, key: str) -> "Area":
        return self.body.column((self.keys or self.row(0).values[0]).index(key))

    @property
    def corners(self) -> tuple[int, int, int, int]:
        return self.top, self.left, self.top + self.height - 1, self.left + self.width - 1

    @property
    def values(self) -> list[list[Any]]:
        """The rows of inputs and cached values; None where a cell is empty."""
        left, width = self.left, self.width
        lines = self.grid.values[self.top : self.top + self.height]
        rows = list(map(itemgetter(slice(left, left + width)), lines))
        rows += [[] for _ in range(self.height - len(rows))]
        if min(map(len, rows), default=width) == width:
            return rows
        return [row if len(row) == width else row + [None] * (width - len(row)) for row in rows]

    @property
    def cells(self) -> list["Area"]:
        """Those of its first column."""
        return [self.cell(row) for row in range(self.height)]

    @property
    def body(self) -> "Area":
        """All but the first row."""
        return Area(self.grid, self.top + 1, self.left, self.height - 1, self.width)

    def cell(self, row: int, column: int = 0) -> "Area":
        """One cell, counted from this area's corner; it may lie outside."""
        return Area(self.grid, self.top + row, self.left + column)

    def row(self, index: int) -> "Area":
        return self.cell(index).sized(1, self.width)

    def column(self, index: int) -> "Area":
        return self.cell(0, index).sized(self.height, 1)

    def sized(self, height: int, width: int) -> "Area":
        return Area(self.grid, self.top, self.left, height, width)

    def keyed(self, keys: Sequence[str]) -> "Area":
        """As a table with these columns, whatever its first row says."""
        return replace(self, width=len(keys), keys=tuple(keys))

    def overlaps(self, other: "Area") -> bool:
        return (
            self.left < other.left + other.width
            and other.left < self.left + self.width
            and self.top < other.top + other.height
            and other.top < self.top + self.height
        )

    def read(self) -> Any:
        """What a formula receives: one value, or a list of rows."""
        reads = self.grid.reads
        if self not in reads:
            reads[self] = self.values[0][0] if self.height == self.width == 1 else self.values
        return reads[self]
