"""A `Book` as the bytes of a file."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

import bondrv.workbooks.kit.look as look
from bondrv.workbooks.kit.areas import Area, Grid
from bondrv.workbooks.kit.cell_xml import Endings, sheet_data, styles_of
from bondrv.workbooks.kit.layout import lay_out, row_heights
from bondrv.workbooks.kit.look import Style
from bondrv.workbooks.kit.sheet import Sheet

_SHEET_FILE = "xl/worksheets/sheet{}.xml"
_SPARE_COLUMN = 255  # IV; XlsxWriter walks every column up to the last one used
_QUICK_COMPRESSION = 1
_NEWEST_CALCULATION = 191029  # Excel 365's; it recalculates a file that an older one saved
_SIGNAL_COLOURS = {"BUY": (look.GREEN, look.PALE_GREEN), "SELL": (look.RED, look.PALE_RED)}
_SIGNAL_COLOURS["TRADE"] = _SIGNAL_COLOURS["BUY"]


def workbook_bytes(
    title: str, sheets: Iterable[Sheet], names: Mapping[str, Area], vba_project: bytes | None
) -> bytes:
    sheets = sorted(sheets, key=lambda sheet: sheet.hidden)
    styles = sorted({style for sheet in sheets for style in styles_of(sheet)})
    frame = io.BytesIO()
    with Workbook(frame, {"in_memory": True, "default_format_properties": look.FONT}) as workbook:
        workbook.set_properties({"title": title, "author": "bondrv"})
        workbook.set_size(2400, 1500)
        # Without the add-in, a calculation on opening would turn every saved value to #NAME?.
        workbook.calc_on_load, workbook.calc_id = False, _NEWEST_CALCULATION
        if vba_project is not None:
            workbook.add_vba_project(io.BytesIO(vba_project), is_stream=True)
        for sheet in sheets:
            worksheet = workbook.add_worksheet(sheet.grid.name)
            _write_rules(workbook, worksheet, sheet)
            lay_out(workbook, worksheet, sheet)
        _write_specimens(workbook, styles)
        for name, area in names.items():
            workbook.define_name(name, f"={area}")
    return _with_cells(frame, sheets, styles)


def _write_specimens(workbook: Any, styles: Sequence[Style]) -> None:
    """A cell in each style and a formula that spills, so that the file declares them all."""
    worksheet = workbook.worksheets()[0]
    for row, style in enumerate(styles):
        worksheet.write_blank(row, _SPARE_COLUMN, None, workbook.add_format(style.properties()))
    worksheet.write_dynamic_array_formula(0, _SPARE_COLUMN - 1, 0, _SPARE_COLUMN - 1, "=1")


def _with_cells(frame: io.BytesIO, sheets: Sequence[Sheet], styles: Sequence[Style]) -> bytes:
    """The file, with each sheet's own cells in place of any specimens."""
    with ZipFile(frame) as given:
        files = {name: given.read(name) for name in given.namelist()}
    specimens = re.findall(r'<c r="IV\d+" s="(\d+)"', files[_SHEET_FILE.format(1)].decode())
    numbers, endings = dict(zip(styles, specimens, strict=True)), Endings()
    by_name = {_SHEET_FILE.format(place): sheet for place, sheet in enumerate(sheets, 1)}
    content = io.BytesIO()
    with ZipFile(content, "w", ZIP_DEFLATED, compresslevel=_QUICK_COMPRESSION) as written:
        for name, part in files.items():
            with written.open(name, "w") as file:
                if (sheet := by_name.get(name)) is None:
                    file.write(part)
                    continue
                before, after = _around_cells(part.decode(), sheet.grid)
                cells = sheet_data(sheet, numbers, row_heights(sheet), endings)
                file.writelines(map(str.encode, chain([before], cells, [after])))
    return content.getvalue()


def _around_cells(xml: str, grid: Grid) -> tuple[str, str]:
    before, after = re.split("<sheetData/>|<sheetData>.*</sheetData>", xml)
    used = xl_range(0, 0, max(1, len(grid.styles)) - 1, max(1, grid.width) - 1)
    return re.sub('(?<=<dimension ref=")[^"]*', used, before), after


def _write_rules(workbook: Any, worksheet: Any, sheet: Sheet) -> None:
    for area in sheet.merged:
        worksheet.merge_range(*area.corners, "")
    for area, rule in sheet.validations:
        worksheet.data_validation(*area.corners, rule)
    for signal, (ink, paper) in _SIGNAL_COLOURS.items():
        colours = workbook.add_format({"bold": True, "font_color": ink, "bg_color": paper})
        for area in sheet.signals:
            rule = {"type": "cell", "criteria": "==", "value": f'"{signal}"', "format": colours}
            worksheet.conditional_format(*area.corners, rule)
    for area in sheet.pasted_over:
        _follow_pastes(workbook, worksheet, area)
    for area, limit in sheet.heat_maps:
        scale: dict[str, Any] = {"type": "3_color_scale"}
        stops = ("min", -limit, "#EE9088"), ("mid", 0, "#FFFFFF"), ("max", limit, "#7CC79A")
        for stop, value, colour in stops:
            scale |= {f"{stop}_type": "num", f"{stop}_value": value, f"{stop}_color": colour}
        worksheet.conditional_format(*area.corners, scale)


def _follow_pastes(workbook: Any, worksheet: Any, area: Area) -> None:
    """Values pasted into other columns keep their looks: dates as dates, prices not as rates."""

    def show(part: Area, test: str, number_format: str) -> None:
        top, left, bottom, _ = part.corners
        column = ":".join(xl_rowcol_to_cell(row, left, row_abs=True) for row in (top, bottom))
        criteria = test.format(cell=xl_rowcol_to_cell(top, left), column=column)
        shown = workbook.add_format({"num_format": number_format})
        rule = {"type": "formula", "criteria": criteria, "format": shown}
        worksheet.conditional_format(*part.corners, rule)

    # Serials from 1955 to 2146, but not face amounts in round hundreds.
    low, high = "MIN({column})", "MAX({column})"
    dates = f"AND({low}>20000,{high}<90000,MOD({low},100)+MOD({high},100)>0)"
    show(area, f"=IF(AND({{cell}}>20000,{{cell}}<90000),{dates},FALSE)", look.DATE)
    for index, style in enumerate(area.grid.styles[area.top + area.height - 1][: area.width]):
        if style and style.number_format == look.INPUT_PERCENT:
            show(area.column(index), f"={high}>=0.3", "0.0########")
