"""`Sheet`: a canvas with yellow inputs, tables and charts."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import bondrv.workbooks.kit.look as look
from bondrv.core.bonds.markets import MARKET_NAMES
from bondrv.core.faults import InputError
from bondrv.udfs.cells.grid import key_of
from bondrv.udfs.cells.options import OPTIONS
from bondrv.udfs.cells.results import padded
from bondrv.udfs.declaration import DECLARATIONS
from bondrv.workbooks.kit.areas import Area, Rows
from bondrv.workbooks.kit.canvas import At, Calculator, Canvas
from bondrv.workbooks.kit.charts import Chart, Series, guarded_title, plotted, zoomed
from bondrv.workbooks.kit.formulas import Call, parse, text_constant
from bondrv.workbooks.kit.look import Style
from bondrv.workbooks.kit.native_functions import as_rows
from bondrv.workbooks.kit.words import option_format, words_for

Headings = Mapping[str, str]  # by column name, where `words_for` does not say it best
Formats = Mapping[str, str]  # number formats by column name, where the name does not imply one

_SAMPLED = 400  # rows, which tell what a column holds


class Sheet(Canvas):
    book: "Sheets"

    def __init__(self, book: "Sheets", name: str) -> None:
        super().__init__(book, name)
        self.validations: list[tuple[Area, dict[str, Any]]] = []
        self.signals: list[Area] = []
        self.heat_maps: list[tuple[Area, float]] = []
        self.charts: list[Chart] = []
        self.frozen_rows = 0  # these also head each printed page
        self.hidden_columns: list[Area] = []
        self.pasted_over: list[Area] = []  # inputs whose columns may come to hold something else
        self.frozen_columns = 0
        self.printed_columns = 0  # at most, where a page could not show them all
        self.filtered: Area | None = None  # a table whose headings offer a filter
        self.long_tables: list[Area] = []  # those with spare rows, which are not printed
        self.note: str | Area = ""  # under the title, after the date; a cell if it can change
        self.hidden = False
        self.column_pixels: dict[int, int] | None = None  # once `layout` has measured them

    def input(
        self,
        label: str,
        value: Any,
        name: str = "",
        number_format: str = look.GENERAL,
        choices: Sequence[Any] | Area = (),
        strictly: bool = True,
        at: At = "",
    ) -> Area:
        """A label, by default in the panel, and to its right the yellow cell, which is returned."""
        cell = self._labelled(at, label)
        self._fill(cell, [[value]], [Style("input", number_format)])
        if choices:
            self.offer(cell, choices, strictly)
        return self.named(cell, name)

    def offer(self, cells: Area, choices: Sequence[Any] | Area, strictly: bool = True) -> None:
        """A drop-down list in each of the cells."""
        source = f"={choices}" if isinstance(choices, Area) else list(choices)
        self.validations.append(
            (cells, {"validate": "list", "source": source, "show_error": strictly})
        )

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
            listed = {"market": ("GOVT", *MARKET_NAMES), **(choices or {})}.get(option, ())
            listed = listed or ("TRUE", "FALSE") * isinstance(value, bool)
            number_format = (formats or {}).get(option, look.GENERAL)
            styles = [Style("ruled", option_format(option), "left"), Style("input", number_format)]
            self._fill(area.cell(row), [[option, value]], styles)
            rule = {"validate": "list", "source": list(listed)} if listed else {"validate": "any"}
            tip = {"input_message": OPTIONS[option].help[:255], "show_error": False}
            self.validations.append((area.cell(row, 1), rule | tip))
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
        keys = list(map(key_of, cells[first - 1])) if first else [""] * area.width
        styles = []
        for index, key in enumerate(keys):
            stated = (formats or {}).get(key)
            guessed = look.input_style(key, [row[index] for row in cells[first:_SAMPLED]])
            styles.append(Style("input", stated) if stated else guessed)
        if first:
            self._fill(area, cells[: first - 1], [Style("note", align="left")])
            self._fill(area.cell(first - 1), [cells[first - 1]], _header_styles(styles))
        self._fill(area.cell(first), cells[first:], styles)
        self.long_tables.append(area)
        return self.named(area.keyed(keys) if first == 1 else area, name)

    def table(
        self,
        at: At,
        formula: str,
        name: str = "",
        rows: int = 0,
        formats: Formats | None = None,
        columns: int = 1,
        headings: Headings | None = None,
    ) -> Area:
        """A function's table, with room for `rows` (header included) and `columns`.

        Its headings are words. A table with spare `columns`, or on a hidden sheet, keeps the
        function's own header, which can then change.
        """
        result = as_rows(self.book.evaluate(formula, self))
        keys = result[0]
        if str(keys[0]).startswith("#"):
            raise InputError(f"{self.grid.name}: {keys[0].removeprefix('#ERROR ')}")
        corner, own_header = self.area(at), self.hidden or columns > 1 or not _is_table(formula)
        if own_header:
            area, (header, *body) = self._placed(corner, formula, result, rows, columns)
        else:
            # The columns are stated, so that no setting can put a figure under another's heading.
            listed = "" if '"columns' in formula else f"; columns={','.join(keys)}"
            body = padded(result[1:], max(rows - 1, len(result) - 1, 1), len(keys))
            listed += f"; pad_rows={len(body)}" * bool(rows)
            formula = f"{formula[:-1]}, {text_constant('header=FALSE' + listed)})"
            self._placed(corner.cell(1), formula, body, 0)
            area, header = corner.sized(len(body) + 1, len(keys)), keys
        styles = [
            look.column_style(key, [row[i] for row in result[1:_SAMPLED]], (formats or {}).get(key))
            if i < len(keys)
            else Style(number_format=look.DECIMAL)
            for i, key in enumerate(header)
        ]
        if own_header:
            self._fill(area, [header], _header_styles(styles))
        else:
            self._head(area, header, styles, headings)
        self._fill(area.body, body, styles)
        area = area.keyed(header)
        self.signals += [area["signal"]] if "signal" in header else []
        self.long_tables.append(area)
        return self.named(area, name)

    def columns(
        self,
        at: At,
        formulas: Mapping[str, str | Sequence[str]],
        formats: Formats | None = None,
        headings: Headings | None = None,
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
            self._head(corner.cell(0, index), [heading], [style], headings)
            self._fill(
                made[heading], values, [style if self.frozen_rows else style._replace(role="ruled")]
            )
        self.signals += [made["signal"]] if "signal" in made else []
        return corner.sized(1 + max(column.height for column in made.values()), 1).keyed(list(made))

    def next_table(self, formula: str, name: str = "", rows: int = 0, columns: int = 1) -> Area:
        """On the hidden sheet: a `table` in the next free columns."""
        return self.table(self.free_column(), formula, name, rows, columns=columns)

    def next_columns(self, formulas: Mapping[str, str | Sequence[str]]) -> Area:
        return self.columns(self.free_column(), formulas)

    def block(self, at: At, formula: str, name: str, rows: int) -> Area:
        """A curve block, with room for `rows`."""
        area, values = self._calculated(at, formula, rows, least_width=2)
        self._fill(area, values, [Style(align="left"), Style()])
        self.long_tables.append(area)
        return self.named(area, name)

    def take_pastes(self, table: Area) -> None:
        """For an input table that starts in column A, and that a vendor's may replace."""
        self.pasted_over.append(table)
        self.widen(table, 13)  # or a date would show as ###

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
        step = self.book.workings.step
        drawn = plotted(step, series, x_min)
        y_min = zoomed(self.book.evaluate, drawn) if zoom else y_min
        heading = guarded_title(step, title, drawn, x_min, y_min)
        axes = x_title, y_title, x_format, y_format, x_min, y_min
        self.charts.append(Chart(self.area(at), heading, drawn, *axes))

    def _head(
        self, at: Area, keys: Sequence[str], styles: Sequence[Style], headings: Headings | None
    ) -> None:
        """Frozen headings have their row to themselves, so they may take two lines."""
        words = [key if self.hidden else (headings or {}).get(key, words_for(key)) for key in keys]
        role = "tall header" if at.top == self.frozen_rows - 1 else "header"
        self._fill(at, [words], _header_styles(styles, role))


def _header_styles(styles: Sequence[Style], role: str = "header") -> list[Style]:
    return [Style(role, align=style.align) for style in styles]


def _is_table(formula: str) -> bool:
    call = parse(formula)
    declared = DECLARATIONS.get(call.function) if isinstance(call, Call) else None
    return declared is not None and "header" in declared.options


class Sheets(Calculator, Protocol):
    """What a sheet needs of its book."""

    sheets: dict[str, Sheet]
    checks: list[str]

    @property
    def workings(self) -> Sheet: ...

    def sheet(self, name: str, title: str = "", note: str = "") -> Sheet: ...

    def entitle(self, sheet: Sheet, title: str, note: str) -> None: ...
