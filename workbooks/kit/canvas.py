"""`Canvas`: text, constants and formulas, each placed by an address like B4."""

from collections.abc import Sequence
from typing import Any, Protocol

from xlsxwriter.utility import xl_col_to_name

import bondrv.workbooks.kit.look as look
from bondrv.udfs.cells.results import padded
from bondrv.workbooks.kit.areas import Area, Grid, Rows
from bondrv.workbooks.kit.look import Style
from bondrv.workbooks.kit.native_functions import as_rows
from bondrv.workbooks.kit.words import words_for

At = str | Area

_PANEL_TOP = 3  # under the title, its note and the red line


class Calculator(Protocol):
    """What a canvas needs of its book."""

    names: dict[str, Area]

    def evaluate(self, formula: str, sheet: "Canvas | None" = None) -> Any: ...


class Canvas:
    def __init__(self, book: Calculator, name: str) -> None:
        self.book, self.grid = book, Grid(name)
        self.formulas: list[tuple[Area, str]] = []
        self.widths: dict[str, float] = {}  # the least, by letter; a column also fits its cells
        self.merged: list[Area] = []
        self._panel_row = _PANEL_TOP
        self._steps: dict[str, Area] = {}

    def area(self, at: At) -> Area:
        return self.grid.area(at) if isinstance(at, str) else at

    def panel(self, rows: int = 1) -> Area:
        """The next rows of the panel of inputs and figures, in columns A and B."""
        self._panel_row += rows
        return Area(self.grid, self._panel_row - rows, 0)

    def section(self, heading: str) -> None:
        """Starts a part of the panel."""
        self.widths = {"A": 16, "C": 2} | self.widths
        self._panel_row += self._panel_row > _PANEL_TOP
        self.heading(self.panel().sized(1, 2), heading)

    def free_column(self) -> Area:
        """The top of the first column to the right of every cell."""
        return Area(self.grid, 0, self.grid.width)

    def widen(self, area: Area, width: float) -> None:
        """Leaves room in these columns for longer values than they hold today."""
        self.widths |= {xl_col_to_name(area.left + at): width for at in range(area.width)}

    def restyle(self, area: Area, style: Style) -> None:
        self.grid.restyle(area, [style] * area.width)

    def text(self, at: At, text: str, role: str = "note") -> None:
        """Words, never a formula. A "heading" is ruled across the whole of `at`."""
        area = self.area(at)
        self._fill(area, [[text, *[None] * (area.width - 1)]], [Style(role, align="left")])

    def values(self, at: At, rows: Rows, style: Style, name: str = "") -> Area:
        """Constants, all of one look."""
        area = self.area(at).sized(len(rows), len(rows[0]))
        self._fill(area, rows, [style])
        return self.named(area, name)

    def heading(self, at: At, text: str) -> None:
        self.text(at, text, "heading")

    def alert(self, at: At, formula: str) -> None:
        """A red message, from a formula that gives "" while all is well."""
        self.formula(at, formula, style=Style("alert", align="left"))

    def advice(self, at: At, formula: str) -> None:
        """An amber message, wrapped across `at`, from a formula that only names a cell."""
        area = self.area(at)
        self.formula(area, formula, style=Style("advice", align="left"))
        self.merged.append(area)

    def formula(
        self,
        at: At,
        formula: str,
        number_format: str = look.GENERAL,
        name: str = "",
        rows: int = 0,
        style: Style | None = None,
    ) -> Area:
        """One value or an array. Give `rows` if the result may change its height."""
        area, values = self._calculated(at, formula, rows)
        self._fill(area, values, [style or Style(number_format=number_format)])
        return self.named(area, name)

    def next_formula(self, formula: str, rows: int = 0) -> Area:
        """On the hidden sheet: a formula in the next free column."""
        return self.formula(self.free_column(), formula, rows=rows)

    def step(self, expression: str) -> Area:
        """On the hidden sheet: the cells that hold an expression, which is worked out once."""
        if expression not in self._steps:
            self._steps[expression] = self.next_formula(f"={expression}")
        return self._steps[expression]

    def figure(self, label: str, formula: str, number_format: str, at: At = "") -> Area:
        """A label, by default in the panel, and to its right one result, which is returned."""
        return self.formula(self._labelled(at, label), formula, style=Style("ruled", number_format))

    def named(self, area: Area, name: str) -> Area:
        if name and self.book.names.setdefault(name, area) is not area:
            raise ValueError(f"the name {name} is defined twice")
        return area

    def _labelled(self, at: At, label: str) -> Area:
        corner = self.area(at or self.panel())
        self.text(corner, words_for(label), "ruled")
        return corner.cell(0, 1)

    def _calculated(
        self, at: At, formula: str, rows: int, least_width: int = 1
    ) -> tuple[Area, list[list[Any]]]:
        values = as_rows(self.book.evaluate(formula, self))
        return self._placed(self.area(at), formula, values, rows, least_width)

    def _placed(
        self, corner: Area, formula: str, values: list[list[Any]], rows: int, least_width: int = 1
    ) -> tuple[Area, list[list[Any]]]:
        if rows:
            height, width = max(rows, len(values)), max(least_width, len(values[0]))
            values = padded(values, height, width)
            formula = f"=BONDRV_PAD({formula[1:]}, {height}, {width})"
        area = corner.sized(len(values), len(values[0]))
        self.formulas.append((area, formula))
        return area, values

    def _fill(self, corner: Area, rows: Rows, styles: Sequence[Style]) -> None:
        """The last style serves for any further columns."""
        if rows:
            area = corner.sized(len(rows), len(rows[0]))
            self.grid.put(area, rows, [*styles, *[styles[-1]] * area.width][: area.width])
