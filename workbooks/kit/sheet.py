"""`Sheet`: text, yellow inputs, formulas, tables and charts, each placed by an address like B4."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

from xlsxwriter.utility import xl_col_to_name

import bondrv.workbooks.kit.look as look
from bondrv.core.bonds.markets import MARKET_NAMES
from bondrv.core.faults import InputError
from bondrv.udfs.cells.options import OPTIONS
from bondrv.workbooks.formulas import evaluate
from bondrv.workbooks.kit.areas import Area, Grid
from bondrv.workbooks.kit.charts import Chart, Series, guarded_title, plotted, zoomed
from bondrv.workbooks.kit.look import Style
from bondrv.workbooks.native_functions import as_rows

if TYPE_CHECKING:
    from bondrv.workbooks.kit.book import Book

At = str | Area
Formats = Mapping[str, str]  # number formats by column name, where the name does not imply one
Rows = Sequence[Sequence[Any]]

_PANEL_TOP = 3  # under the title, its note and the red line


class Sheet:
    def __init__(self, book: "Book", name: str) -> None:
        self.book, self.grid = book, Grid(name)
        self.formulas: list[tuple[Area, str]] = []
        self.validations: list[tuple[Area, dict[str, Any]]] = []
        self.signals: list[Area] = []
        self.heat_maps: list[tuple[Area, float]] = []
        self.charts: list[Chart] = []
        self.widths: dict[str, float] = {}  # the least, by letter; a column also fits its cells
        self.frozen_rows = 0  # these also head each printed page
        self.hidden = False
        self._panel_row = _PANEL_TOP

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
        """The top of the first column to the right of every formula."""
        return Area(self.grid, 0, max((a.left + a.width for a, _ in self.formulas), default=0))

    def widen(self, area: Area, width: float) -> None:
        """Leaves room in these columns for longer values than they hold today."""
        self.widths |= {xl_col_to_name(area.left + at): width for at in range(area.width)}

    def restyle(self, area: Area, style: Style) -> None:
        self.grid.styles |= {place: style for row in area.places for place in row}

    def text(self, at: At, text: str, role: str = "note") -> None:
        """Words, never a formula. A "heading" is ruled across the whole of `at`."""
        area = self.area(at)
        self._fill(area, [[text, *[None] * (area.width - 1)]], [Style(role, align="left")])

    def heading(self, at: At, text: str) -> None:
        self.text(at, text, "heading")

    def alert(self, at: At, formula: str) -> None:
        """A red message, from a formula that gives "" while all is well."""
        self.formula(at, formula, style=Style("alert", align="left"))

    def input(
        self,
        at: At,
        label: str,
        value: Any,
        name: str = "",
        number_format: str = look.GENERAL,
        choices: Sequence[Any] | Area = (),
    ) -> Area:
        """A label and, to its right, the yellow cell, which is returned."""
        cell = self.area(at).cell(0, 1)
        self.text(at, label, "ruled")
        self._fill(cell, [[value]], [Style("input", number_format)])
        if choices:
            source = f"={choices}" if isinstance(choices, Area) else list(choices)
            self.validations.append((cell, {"validate": "list", "source": source}))
        return self.named(cell, name)

    def settings(
        self,
        at: At,
        values: Mapping[str, Any],
        name: str = "Settings",
        choices: Mapping[str, Sequence[Any]] | None = None,
        formats: Formats | None = None,
        spare: int = 2,
    ) -> Area:
        """A range of options to pass to functions, with `spare` rows for the user's own."""
        area = self.area(at).sized(len(values) + spare, 2)
        for row, (option, value) in enumerate(values.items()):
            listed = {"market": MARKET_NAMES, **(choices or {})}.get(option, ())
            listed = listed or ("TRUE", "FALSE") * isinstance(value, bool)
            number_format = (formats or {}).get(option, look.GENERAL)
            cell = self.input(area.cell(row), option, value, number_format=number_format)
            rule = {"validate": "list", "source": list(listed)} if listed else {"validate": "any"}
            tip = {"input_message": OPTIONS[option].help[:255], "show_error": False}
            self.validations.append((cell, rule | tip))
        styles = [Style("input", align="left"), Style("input")]
        self._fill(area.cell(len(values)), [[None, None]] * spare, styles)
        return self.named(area, name)

    def input_table(
        self,
        at: At,
        table: Rows,
        name: str = "",
        rows: int = 0,
        columns: int = 0,
        formats: Formats | None = None,
        header_row: int | None = 0,
    ) -> Area:
        """A yellow table, with room for `rows` and `columns` in all. Its text stays text."""
        area = self.area(at).sized(max(rows, len(table)), max(columns, len(table[0])))
        cells = [[*row, *[None] * (area.width - len(row))] for row in table]
        cells += [[None] * area.width] * (area.height - len(table))
        first = 0 if header_row is None else header_row + 1
        styles = []
        for column in zip(*cells, strict=True):
            heading = str(column[first - 1]).lower() if first else ""
            stated = (formats or {}).get(heading)
            guessed = look.input_style(heading, list(column[first:]))
            styles.append(Style("input", stated) if stated else guessed)
        if first:
            self._fill(area, cells[: first - 1], [Style("note", align="left")])
            self._fill(area.cell(first - 1), [cells[first - 1]], _header_styles(styles))
        self._fill(area.cell(first), cells[first:], styles)
        return self.named(area, name)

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

    def figure(
        self, at: At, label: str, formula: str, number_format: str = look.GENERAL, name: str = ""
    ) -> Area:
        """A label and, to its right, one result, which is returned."""
        self.text(at, label, "ruled")
        cell = self.area(at).cell(0, 1)
        return self.formula(cell, formula, name=name, style=Style("ruled", number_format))

    def table(
        self,
        at: At,
        formula: str,
        name: str = "",
        rows: int = 0,
        formats: Formats | None = None,
        columns: int = 1,
    ) -> Area:
        """A function's table, with room for `rows` (header included) and `columns`."""
        area, (header, *body) = self._calculated(at, formula, rows, columns)
        if str(header[0]).startswith("#"):
            raise InputError(f"{self.grid.name}: {header[0].removeprefix('#ERROR ')}")
        styles = [
            look.column_style(heading, [row[i] for row in body], (formats or {}).get(heading))
            for i, heading in enumerate(header)
        ]
        self._fill(area, [header], _header_styles(styles))
        self._fill(area.body, body, styles)
        self.signals += [area["signal"]] if "signal" in header else []
        return self.named(area, name)

    def columns(
        self, at: At, formulas: Mapping[str, str | Sequence[str]], formats: Formats | None = None
    ) -> Area:
        """A table from a formula for each heading: one that gives the column, or one a row.

        In a formula, [heading] stands for an earlier column, or for its cell in the same row.
        """
        corner = self.area(at)
        made: dict[str, Area] = {}
        for index, (heading, given) in enumerate(formulas.items()):
            values: list[list[Any]] = []
            for row, formula in enumerate([given] if isinstance(given, str) else given):
                for earlier, column in made.items():
                    part = column if isinstance(given, str) else column.cell(row)
                    formula = formula.replace(f"[{earlier}]", str(part))
                values += self._calculated(corner.cell(row + 1, index), formula, 0)[1]
            made[heading] = corner.cell(1, index).sized(len(values), 1)
            flat = [value for (value,) in values]
            style = look.column_style(heading, flat, (formats or {}).get(heading))
            self._fill(corner.cell(0, index), [[heading]], _header_styles([style]))
            self._fill(made[heading], values, [style._replace(role="ruled")])
        self.signals += [made["signal"]] if "signal" in made else []
        return corner.sized(1 + max(column.height for column in made.values()), len(made))

    def block(self, at: At, formula: str, name: str = "", rows: int = 80) -> Area:
        """A curve block, with room for `rows`."""
        area, values = self._calculated(at, formula, rows, least_width=2)
        self._fill(area, values, [Style(align="left"), Style()])
        return self.named(area, name)

    def heat_map(self, area: Area, limit: float) -> None:
        """Shades numbers from red at -`limit` (rich) to green at +`limit` (cheap)."""
        self.heat_maps.append((area, limit))

    def chart(
        self,
        at: At,
        title: str,
        *series: Series,
        x_title: str = "Years",
        y_title: str = "",
        x_format: str = "0",
        y_format: str = "0.00%",
        x_min: float | None = 0,
        y_min: float | None = None,
        zoom: bool = False,
    ) -> None:
        """A chart that covers the range `at`. Rows without two numbers are not drawn.

        An `x_min` of None leaves the axis to the host, as for dates or prices. `zoom` finds a
        `y_min` near the points.
        """
        data = self.book.workings
        drawn = tuple(plotted(data, each, x_min) for each in series)
        y_min = zoomed(data, drawn) if zoom else y_min
        heading = guarded_title(data, title, drawn, x_min, y_min)
        axes = x_title, y_title, x_format, y_format, x_min, y_min
        self.charts.append(Chart(self.area(at), heading, drawn, *axes))

    def _calculated(
        self, at: At, formula: str, rows: int, least_width: int = 1
    ) -> tuple[Area, list[list[Any]]]:
        values = as_rows(self.book.evaluate(formula, self))
        if rows:
            size = f"{max(rows, len(values))}, {max(least_width, len(values[0]))}"
            result = {"Result": values}
            values = as_rows(evaluate(f"=BONDRV_PAD(Result, {size})", result))
            formula = f"=BONDRV_PAD({formula[1:]}, {size})"
        area = self.area(at).sized(len(values), len(values[0]))
        self.formulas.append((area, formula))
        return area, values

    def _fill(self, corner: Area, rows: Rows, styles: Sequence[Style]) -> None:
        """The last style serves for any further columns."""
        for row, cells in enumerate(rows, corner.top):
            for index, value in enumerate(cells):
                style = styles[min(index, len(styles) - 1)]
                if isinstance(value, date) and style.number_format != look.DATE:
                    style = style._replace(number_format=look.DATE)
                self.grid.put((row, corner.left + index), value, style)

    def named(self, area: Area, name: str) -> Area:
        if name and self.book.names.setdefault(name, area) is not area:
            raise ValueError(f"the name {name} is defined twice")
        return area


def _header_styles(styles: Sequence[Style]) -> list[Style]:
    return [Style("header", align=style.align) for style in styles]
