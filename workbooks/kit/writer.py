"""A `Book` as the bytes of a file."""

import io
from collections import defaultdict
from collections.abc import Callable
from datetime import date
from functools import cache
from math import isfinite
from typing import TYPE_CHECKING, Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_cell_to_rowcol

from bondrv.workbooks.formulas import Call, nodes_of
from bondrv.workbooks.kit.charts import draw
from bondrv.workbooks.kit.look import FONT, GREEN, PALE_GREEN, PALE_RED, RED, Style, shown_width
from bondrv.workbooks.native_functions import as_number

if TYPE_CHECKING:
    from bondrv.workbooks.kit.book import Book
    from bondrv.workbooks.kit.sheet import Sheet

_ROW_PIXELS, _TITLE_PIXELS, _DIGIT_PIXELS = 20, 34, 7
_EMPTY_WIDTH, _LEAST_WIDTH, _MOST_WIDTH, _MARGINS = 9, 7, 80, 3.5  # in digits
_SIGNAL_COLOURS = {"BUY": (GREEN, PALE_GREEN), "SELL": (RED, PALE_RED)}
_LONGEST_ONE_PAGE = 70  # rows


def workbook_bytes(book: "Book", vba_project: bytes | None) -> bytes:
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "default_format_properties": FONT}) as workbook:
        workbook.set_properties({"title": book.title, "author": "bondrv"})
        workbook.set_size(2400, 1500)
        if vba_project is not None:
            workbook.add_vba_project(io.BytesIO(vba_project), is_stream=True)
        format_of = cache(lambda style: workbook.add_format(style.properties()))
        for sheet in sorted(book.sheets.values(), key=lambda sheet: sheet.hidden):
            worksheet = workbook.add_worksheet(sheet.grid.name)
            _write_cells(worksheet, sheet, format_of)
            _write_rules(workbook, worksheet, sheet)
            _lay_out(workbook, worksheet, sheet)
        for name, area in book.names.items():
            workbook.define_name(name, f"={area}")
    return content.getvalue()


def _write_cells(worksheet: Any, sheet: "Sheet", format_of: Callable[[Style], Any]) -> None:
    values, styles = sheet.grid.values, sheet.grid.styles
    for area, formula in sheet.formulas:
        corner = area.top, area.left
        written = formula, format_of(styles[corner]), _stored(values[corner])
        functions = {node.function for node in nodes_of(formula) if isinstance(node, Call)}
        # In a plain formula Excel would reduce each array to one cell, and show an @.
        if area.height == area.width == 1 and functions <= {"IF", "="}:
            worksheet.write_formula(*corner, *written)
        else:
            worksheet.write_dynamic_array_formula(*area.corners, *written)

    corners = {(area.top, area.left) for area, _ in sheet.formulas}
    for place, style in styles.items():
        if place in corners:
            continue
        value = _stored(values.get(place, ""))
        if value == "":
            worksheet.write_blank(*place, None, format_of(style))
        elif isinstance(value, str):  # never `write`, which takes text for a formula or a link
            worksheet.write_string(*place, value, format_of(style))
        elif isinstance(value, bool):
            worksheet.write_boolean(*place, value, format_of(style))
        else:
            worksheet.write_number(*place, value, format_of(style))


def _stored(value: Any) -> Any:
    if isinstance(value, date):
        return as_number(value)
    if isinstance(value, int | float):
        return value if isfinite(value) else str(value)
    text = str(value)[:32_000]
    # Some versions of XlsxWriter pass such text through as XML.
    return text + " " if text.startswith("<r>") and text.endswith("</r>") else text


def _write_rules(workbook: Any, worksheet: Any, sheet: "Sheet") -> None:
    for area, rule in sheet.validations:
        worksheet.data_validation(*area.corners, rule)
    for signal, (ink, paper) in _SIGNAL_COLOURS.items():
        colours = workbook.add_format({"bold": True, "font_color": ink, "bg_color": paper})
        for area in sheet.signals:
            rule = {"type": "cell", "criteria": "==", "value": f'"{signal}"', "format": colours}
            worksheet.conditional_format(*area.corners, rule)
    for area, limit in sheet.heat_maps:
        scale: dict[str, Any] = {"type": "3_color_scale"}
        stops = ("min", -limit, "#EE9088"), ("mid", 0, "#FFFFFF"), ("max", limit, "#7CC79A")
        for stop, value, colour in stops:
            scale |= {f"{stop}_type": "num", f"{stop}_value": value, f"{stop}_color": colour}
        worksheet.conditional_format(*area.corners, scale)


def _lay_out(workbook: Any, worksheet: Any, sheet: "Sheet") -> None:
    pixels = _column_pixels(sheet)
    for chart in sheet.charts:
        top, left, _, right = chart.area.corners
        width = sum(pixels[column] for column in range(left, right + 1))
        drawing = draw(workbook, chart, width - 4, chart.area.height * _ROW_PIXELS - 4)
        worksheet.insert_chart(top, left, drawing, {"y_offset": 2})
    for column, width in pixels.items():
        worksheet.set_column_pixels(column, column, width)
    last_row = max(sheet.grid.styles, default=(0, 0))[0]
    # Heights are stated, since a host that fits rows to the font would move the charts.
    for row in range(max((chart.area.corners[2] + 1 for chart in sheet.charts), default=0)):
        worksheet.set_row_pixels(row, _ROW_PIXELS + 0.01)
    if sheet.grid.styles.get((0, 0), Style()).role == "title":
        worksheet.set_row_pixels(0, _TITLE_PIXELS)

    worksheet.hide_gridlines(2)
    worksheet.set_landscape()
    worksheet.set_paper(9)  # A4
    worksheet.set_margins(0.4, 0.4, 0.5, 0.6)
    worksheet.set_footer("&L&8&F, &A&R&8Page &P of &N")
    worksheet.fit_to_pages(1, int(last_row < _LONGEST_ONE_PAGE))
    if sheet.frozen_rows:
        worksheet.freeze_panes(sheet.frozen_rows, 0)
        worksheet.repeat_rows(sheet.frozen_rows - 1)
    if sheet.hidden:
        worksheet.hide()


def _column_pixels(sheet: "Sheet") -> dict[int, int]:
    needed = {xl_cell_to_rowcol(f"{letter}1")[1]: width for letter, width in sheet.widths.items()}
    for place, value in sheet.grid.values.items():
        stored = value if isinstance(value, date) else _stored(value)
        if width := shown_width(stored, sheet.grid.styles[place]):
            needed[place[1]] = max(needed.get(place[1], 0), _LEAST_WIDTH, width + _MARGINS)
    pixels = {c: round(min(width, _MOST_WIDTH) * _DIGIT_PIXELS) for c, width in needed.items()}
    return defaultdict(lambda: _EMPTY_WIDTH * _DIGIT_PIXELS, pixels)
