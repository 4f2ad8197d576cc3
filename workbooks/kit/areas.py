"""`Grid`: what a sheet holds. `Area`: a rectangle of it."""

from dataclasses import dataclass, field, replace
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_cell_to_rowcol, xl_range_abs

from bondrv.workbooks.kit.look import Style

Place = tuple[int, int]  # row and column, from 0


@dataclass(eq=False)
class Grid:
    name: str
    values: dict[Place, Any] = field(default_factory=dict)
    styles: dict[Place, Style] = field(default_factory=dict)
    read_while_empty: set[Place] = field(default_factory=set)
    reads: dict["Area", Any] = field(default_factory=dict)  # a cell, once read, never changes

    def area(self, address: str) -> "Area":
        """From B4, B4:D9 or B:D, which runs to the last filled row."""
        first, _, last = address.replace("$", "").partition(":")
        if first.isalpha():
            first, last = f"{first}1", f"{last}{max(self.values, default=(0, 0))[0] + 1}"
        (top, left), (bottom, right) = xl_cell_to_rowcol(first), xl_cell_to_rowcol(last or first)
        return Area(self, top, left, bottom - top + 1, right - left + 1)

    def put(self, place: Place, value: Any, style: Style) -> None:
        if place in self.styles:
            raise ValueError(f"{Area(self, *place)} is written twice")
        if value is not None:
            if place in self.read_while_empty:
                raise ValueError(f"{Area(self, *place)} is written after a formula has read it")
            self.values[place] = value
        self.styles[place] = style


@dataclass(frozen=True)
class Area:
    """In an f-string it is its address. `table["yield"]` is that column, less its header."""

    grid: Grid
    top: int
    left: int
    height: int = 1
    width: int = 1

    def __str__(self) -> str:
        return f"{quote_sheetname(self.grid.name)}!{xl_range_abs(*self.corners)}"

    def __getitem__(self, heading: str) -> "Area":
        return self.body.column(self.row(0).values[0].index(heading))

    @property
    def corners(self) -> tuple[int, int, int, int]:
        return self.top, self.left, self.top + self.height - 1, self.left + self.width - 1

    @property
    def places(self) -> list[list[Place]]:
        columns = range(self.left, self.left + self.width)
        return [[(row, c) for c in columns] for row in range(self.top, self.top + self.height)]

    @property
    def values(self) -> list[list[Any]]:
        """The rows of inputs and cached values; None where a cell is empty."""
        return [list(map(self.grid.values.get, row)) for row in self.places]

    @property
    def body(self) -> "Area":
        """All but the first row."""
        return replace(self, top=self.top + 1, height=self.height - 1)

    def cell(self, row: int, column: int = 0) -> "Area":
        """One cell, counted from this area's corner; it may lie outside."""
        return Area(self.grid, self.top + row, self.left + column)

    def row(self, index: int) -> "Area":
        return replace(self, top=self.top + index, height=1)

    def column(self, index: int) -> "Area":
        return replace(self, left=self.left + index, width=1)

    def sized(self, height: int, width: int) -> "Area":
        return replace(self, height=height, width=width)

    def read(self) -> Any:
        """What a formula receives: one value, or a list of rows."""
        grid = self.grid
        if self not in grid.reads:
            grid.read_while_empty.update(
                p for row in self.places for p in row if p not in grid.values
            )
            grid.reads[self] = self.values[0][0] if self.height == self.width == 1 else self.values
        return grid.reads[self]
