"""A function's table as a full list, as short lists, as figures and as points."""

from collections.abc import Mapping, Sequence

import bondrv.workbooks.kit.look as look
from bondrv.core.faults import Code
from bondrv.workbooks.kit import Area, Points, Sheet
from bondrv.workbooks.kit.look import Style
from bondrv.workbooks.kit.sheet import Formats, Headings, Sheets

_ID_WIDTH, NAME_WIDTH, STATUS_WIDTH = 16, 23, 45
NO_SIGNAL = "No signal"
SIGNAL_MARKS = ((NO_SIGNAL, look.GREY, 4), ("BUY", look.GREEN, 5), ("SELL", look.RED, 5))


def listing(
    sheet: Sheet,
    formula: str,
    name: str,
    rows: int,
    formats: Formats | None = None,
    headings: Headings | None = None,
) -> Area:
    """A function's table under the sheet's title, with its header frozen."""
    sheet.frozen_rows = 4
    table = sheet.table("A4", formula, name, rows, formats, headings=headings)
    widen_text(sheet, table)
    return table


def widen_text(sheet: Sheet, table: Area, **others: float) -> None:
    """Leaves room for any ids, names and remarks, and gives `others` the stated widths."""
    widths = {"id": _ID_WIDTH, "name": NAME_WIDTH, "status": STATUS_WIDTH, **others}
    for key, width in widths.items():
        if key in table.keys:
            sheet.widen(table[key], width)


def one_row(book: Sheets, formula: str) -> Area:
    """A function's table of one row, kept on the hidden sheet for `figures` to show."""
    return book.workings.next_table(formula, rows=2)


def figures(sheet: Sheet, table: Area, formats: Mapping[str, str]) -> None:
    """Columns of a table of one row, down the panel."""
    for column, number_format in formats.items():
        sheet.figure(column, f"={table[column]}", number_format)


def ends(book: Sheets, table: Area, count: int, by: str | Area = "") -> tuple[Area, Area]:
    """Two hidden tables: the cheapest and richest rows, or the highest and lowest `by`."""
    by = by or f'IF(ISNUMBER({table["rank"]}), {table["cheap_bp"]}, "")'
    workings, height = book.workings, table.body.height
    # Only row numbers go to Python: a whole table takes as long to send as to screen.
    numbers = workings.values(workings.free_column(), [[n + 1] for n in range(height)], Style())
    found = workings.step(f"BONDRV_ENDS({numbers}, {by}, {count})")
    rows = [str(found.cell(place)) for place in range(2 * count)]
    return _rows_at(book, table, rows[:count]), _rows_at(book, table, rows[count:])


def first_rows(book: Sheets, table: Area, by: Area, count: int) -> Area:
    """A hidden table of the rows that are lowest `by` a column of distinct numbers."""
    rows = [f"MATCH(SMALL({by}, {place}), {by}, 0)" for place in range(1, count + 1)]
    return _rows_at(book, table, rows)


def _rows_at(book: Sheets, table: Area, rows: Sequence[str]) -> Area:
    """A hidden table of the rows with these numbers. A row is blank for anything else."""
    corner, across = book.workings.free_column(), "{" + ",".join("1" * table.width) + "}"
    for place, row in enumerate(rows, 1):
        formula = f'=IF(ISNUMBER({row})*{across}, INDEX({table.body}, {row}, 0), "")'
        book.workings.formula(corner.cell(place), formula)
    return corner.sized(len(rows) + 1, 1).keyed(table.keys)


def short_list(
    sheet: Sheet,
    at: str,
    title: str,
    end: Area,
    keys: Sequence[str],
    formats: Formats | None = None,
    headings: Headings | None = None,
    **formulas: str | Sequence[str],
) -> Area:
    """Columns of one of the `ends`, under a title. `formulas` gives those not shown as they are."""
    corner = sheet.area(at)
    sheet.heading(corner.sized(1, len(keys)), title)
    columns = {key: formulas.get(key) or f"={end[key]}" for key in keys}
    table = sheet.columns(corner.cell(1), columns, formats, headings)
    widen_text(sheet, table, signal=10)
    return table


def by_signal(table: Area, x: Area, column: str, where: str = "") -> list[Points]:
    """A column's points, coloured by the table's signals."""
    labels = f'IF({table["signal"]}="", "{NO_SIGNAL}", {table["signal"]})'
    labels = f'IF({where}, {labels}, "")' if where else labels
    return [
        Points(word, x, table[column], colour, labels, size, label=word)
        for word, colour, size in SIGNAL_MARKS
    ]


def signal_or_flag(table: Area) -> str:
    """The formula of a column of signals, which points out a bond that has a remark."""
    code = table["status_code"]
    flag = f'IF({code}="{Code.STALE}", "stale", "see List")'
    return f'=IF({table["signal"]}<>"", {table["signal"]}, IF({code}="", "", {flag}))'
