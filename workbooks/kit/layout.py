"""The sizes of a sheet's rows and columns, the places of its charts, and its printed pages."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import xl_cell_to_rowcol

from bondrv.workbooks.kit.charts import draw
from bondrv.workbooks.kit.look import GENERAL, OVERFLOWING, Style, shown_width
from bondrv.workbooks.kit.sheet import Sheet

_ROW_PIXELS, _TALL_PIXELS, _DIGIT_PIXELS = 20, 36, 7
_EMPTY_WIDTH, _LEAST_WIDTH, _MOST_WIDTH, _MARGINS = 9, 7, 70, 3  # in digits
_MEASURED_ROWS = 60  # at the top of a long sheet, and as many again spread over the rest
_PAGE_PIXELS, _PAGE_SHAPE = 1045, 0.655  # an A4 page's width inside its margins; height over that
_LEAST_PRINTED_PIXELS = 900  # so that the note under a title is not cut off
_SPARE_ROWS, _FEW_PAGES = 10, 3


@dataclass(frozen=True)
class Printout:
    rows: int
    columns: int
    pages: int
    is_upright: bool
    warning: str  # a formula's text: what to say once a table has outgrown the rows


def printout(sheet: Sheet) -> Printout:
    """The filled part of the sheet and a few spare rows, on pages of which none is empty."""
    grid, pixels = sheet.grid, _column_pixels(sheet)
    filled = len(grid.values)
    while filled > 1 and all(value in (None, "") for value in grid.values[filled - 1]):
        filled -= 1
    filled = max([filled, *(chart.area.corners[2] + 1 for chart in sheet.charts)])
    columns = max([1, grid.width, *(c.area.corners[3] + 1 for c in sheet.charts)])
    if sheet.pasted_over:  # its spare columns would only shrink the others
        columns = 2 + max((at for at, heading in enumerate(grid.values[0]) if heading), default=0)
    columns = min(columns, sheet.printed_columns or columns)
    while (width := sum(pixels[column] for column in range(columns))) < _LEAST_PRINTED_PIXELS:
        columns += 1

    rows_a_page = max(width, _PAGE_PIXELS) * _PAGE_SHAPE / _ROW_PIXELS
    is_upright = filled > 1.4 * rows_a_page and width < 1.45 * _PAGE_PIXELS
    if is_upright:
        rows_a_page = width / _PAGE_SHAPE / _ROW_PIXELS * 0.95
    # A short last page is avoided by shrinking the others.
    pages = max(1, int(filled / rows_a_page + 0.6))
    spare = max(_SPARE_ROWS, int(rows_a_page) - filled) if pages <= _FEW_PAGES else 0
    rows = max(filled, min(filled + spare, len(grid.styles)))

    beyond = [t.cell(rows - t.top) for t in sheet.long_tables if t.top <= rows < t.top + t.height]
    text = f"  Only rows 1 to {rows} are printed: extend the print area."
    warning = f'IF({"&".join(map(str, beyond))}="", "", "{text}")' if beyond else ""
    return Printout(rows, columns, pages, is_upright, warning)


def lay_out(workbook: Any, worksheet: Any, sheet: Sheet) -> None:
    if sheet.hidden:
        worksheet.hide()
        return
    pixels = _column_pixels(sheet)
    for chart in sheet.charts:
        top, left, _, right = chart.area.corners
        width = sum(pixels[column] for column in range(left, right + 1))
        drawing = draw(workbook, chart, width - 4, chart.area.height * _ROW_PIXELS - 4)
        worksheet.insert_chart(top, left, drawing, {"y_offset": 2})
    for column, width in pixels.items():
        if width:
            worksheet.set_column_pixels(column, column, width)
        else:
            worksheet.set_column(column, column, _LEAST_WIDTH, None, {"hidden": True})
    for row, points in row_heights(sheet).items() if sheet.charts else ():
        worksheet.set_row(row, points)  # so that it knows where the charts end

    worksheet.hide_gridlines(2)
    if sheet.frozen_rows:
        worksheet.freeze_panes(sheet.frozen_rows, sheet.frozen_columns)
        worksheet.repeat_rows(sheet.frozen_rows - 1)
    if sheet.filtered:
        worksheet.autofilter(*sheet.filtered.corners)
    _set_pages(worksheet, printout(sheet))


def row_heights(sheet: Sheet) -> dict[int, float]:
    """In points. They are stated, since a host that fits rows to the font would move the charts."""
    rows = max([len(sheet.grid.styles), *(chart.area.corners[2] + 1 for chart in sheet.charts)])
    pixels = dict.fromkeys(range(0 if sheet.hidden else rows), _ROW_PIXELS)
    for row, styles in enumerate(sheet.grid.styles[: max(1, sheet.frozen_rows)]):
        if any(style and style.role in ("title", "tall header") for style in styles):
            pixels[row] = _TALL_PIXELS
    return {row: 0.75 * height for row, height in pixels.items()}


def _set_pages(worksheet: Any, printed: Printout) -> None:
    if not printed.is_upright:
        worksheet.set_landscape()
    worksheet.set_paper(9)  # A4
    worksheet.set_margins(0.4, 0.4, 0.5, 0.6)
    worksheet.set_footer("&L&8&F, &A&R&8Page &P of &N")
    worksheet.print_area(0, 0, printed.rows - 1, printed.columns - 1)
    worksheet.fit_to_pages(1, printed.pages)


def _column_pixels(sheet: Sheet) -> dict[int, int]:
    """A copy of those that were measured when the sheet was complete but for its note."""
    if sheet.column_pixels is None:
        sheet.column_pixels = _measured(sheet)
    return sheet.column_pixels.copy()


def _measured(sheet: Sheet) -> dict[int, int]:
    needed = {xl_cell_to_rowcol(f"{letter}1")[1]: width for letter, width in sheet.widths.items()}
    rows = list(zip(sheet.grid.values, sheet.grid.styles, strict=True))
    step = max(1, len(rows) // _MEASURED_ROWS)
    largest: dict[int, tuple[Style, float]] = {}  # at fixed decimals, a smaller figure is no wider
    for values, styles in rows[:_MEASURED_ROWS] + rows[_MEASURED_ROWS::step]:
        for column, (value, style) in enumerate(zip(values, styles, strict=True)):
            if type(value) is float and style and style.number_format != GENERAL:
                if (seen := largest.get(column)) and seen[0] is style and abs(value) <= seen[1]:
                    continue
                largest[column] = style, abs(value)
            if style and value not in (None, "") and style.role not in OVERFLOWING:
                width = shown_width(value, style) + _MARGINS
                needed[column] = max(needed.get(column, 0), _LEAST_WIDTH, width)
    pixels = {c: round(min(width, _MOST_WIDTH) * _DIGIT_PIXELS) for c, width in needed.items()}
    pixels |= {area.left: 0 for area in sheet.hidden_columns}
    return defaultdict(lambda: _EMPTY_WIDTH * _DIGIT_PIXELS, pixels)
