"""What the desk workbooks share: a sheet of market data, lists of bonds, and the red line."""

from collections.abc import Mapping, Sequence

import bondrv.workbooks.kit.look as look
import bondrv.workbooks.samples as samples
from bondrv.workbooks.desk_samples import issuer_cds_quotes
from bondrv.workbooks.kit import Area, Book, Points, Sheet

ID_WIDTH, STATUS_WIDTH = 17, 45
CALL_STYLES = ("coupons", "dates", "continuous")

_QUOTE_ROWS, _BLOCK_ROWS = 26, 65
_SIGNAL_MARKS = (("", look.GREY, 4), ("BUY", look.GREEN, 5), ("SELL", look.RED, 5))


def front_sheet(book: Book, name: str, title: str) -> Sheet:
    """The first tab, with its panel of inputs begun."""
    front = book.sheet(name, title, samples.LABEL)
    front.section("Inputs")
    return front


def settle_input(front: Sheet) -> None:
    front.input(front.panel(), "settlement", samples.SETTLE, "Settle")


def market_sheet(book: Book) -> Sheet:
    note = "Illustrative quotes. Add or clear tenors in the yellow rows; each curve follows them."
    return book.sheet("Market", "Market data", note)


def quoted_curve(
    sheet: Sheet, at: str, heading: str, quotes: samples.Rows, name: str, formula: str
) -> Area:
    """Yellow quotes and, beside them, the block that `formula` makes of their two columns {}."""
    corner = sheet.area(at)
    sheet.heading(corner.sized(1, 2), heading)
    table = sheet.input_table(corner.cell(1), quotes, f"{name}Quotes", _QUOTE_ROWS)
    for gap in (2, 5):
        sheet.widen(corner.cell(0, gap), 2)
    sheet.heading(corner.cell(0, 3).sized(1, 2), name)
    columns = f"{table.body.column(0)}, {table.body.column(1)}"
    return sheet.block(corner.cell(1, 3), formula.format(columns), name, _BLOCK_ROWS)


def par_curve(sheet: Sheet, heading: str, quotes: samples.Rows) -> Area:
    return quoted_curve(sheet, "A4", heading, quotes, "Curve", "=CURVE_BUILD(Settle, {})")


def swap_and_credit_curves(sheet: Sheet, swaps_at: str, cds_at: str) -> list[Area]:
    """The blocks SwapCurve and CreditCurve. The book must have a cell named Recovery."""
    swaps = '=CURVE_BUILD(Settle, {}, "quote_type=swap; index=USD_SOFR")'
    credit = '=CDS_CURVE(Settle, {}, SwapCurve, "recovery", Recovery)'
    return [
        quoted_curve(sheet, swaps_at, "SOFR swaps", samples.swap_quotes(), "SwapCurve", swaps),
        quoted_curve(sheet, cds_at, "CDS, bp", issuer_cds_quotes(), "CreditCurve", credit),
    ]


def quote_sheet(sheet: Sheet, rows: samples.Rows, height: int, width: int = 12) -> Area:
    """A yellow table that has the sheet, and the sheet's name, to itself."""
    sheet.frozen_rows = 1
    return sheet.input_table("A1", rows, sheet.grid.name, height, width, {"notional": look.COUNT})


def listing(
    sheet: Sheet, formula: str, name: str, rows: int, formats: Mapping[str, str] | None = None
) -> Area:
    """A function's table under the sheet's title, with its header frozen."""
    table = sheet.table("A4", formula, name, rows, formats)
    sheet.frozen_rows = 4
    for heading, width in (("id", ID_WIDTH), ("status", STATUS_WIDTH)):
        if heading in table.row(0).values[0]:
            sheet.widen(table[heading], width)
    return table


def one_row(book: Book, formula: str) -> Area:
    """A function's table of one row, kept on the hidden sheet for `figures` to show."""
    return book.workings.table(book.workings.free_column(), formula, rows=2)


def figures(sheet: Sheet, table: Area, formats: Mapping[str, str]) -> None:
    """Columns of a table of one row, down the panel."""
    for column, number_format in formats.items():
        sheet.figure(sheet.panel(), column, f"={table[column]}", number_format)


def looked_up(table: Area, key: str, wanted: str | Area, column: str) -> str:
    """The cell of `column` in the row whose `key` is `wanted`, or a blank."""
    return f'IFERROR(INDEX({table[column]}, MATCH({wanted}, {table[key]}, 0)), "")'


def numbers(values: Sequence[float]) -> str:
    """A column as an array constant."""
    return "{" + ";".join(f"{value:g}" for value in values) + "}"


def failure(result: Area) -> str:
    """The first message in the result's first column, or a blank."""
    column = result.column(0)
    if column.height == 1:
        return f'IF(LEFT({column}, 1)="#", {column}, "")'
    return f'IFERROR(INDEX({column}, MATCH("#", LEFT({column}, 1), 0)), "")'


def noted(table: Area, where: str) -> str:
    """A warning if any row has a status, so that a summary hides no bond."""
    status = table["status"]
    count = f'SUMPRODUCT(({status}<>"")*({status}<>"blank row"))'
    return f'IF({count}>0, "Rows with a status on {where}: "&{count}, "")'


def overflow(quotes: Area) -> str:
    name = quotes.grid.name
    warning = f"Some cells lie outside the yellow range on {name} and are not used."
    return f'IF(COUNTA({name}!$A:$ZZ)>COUNTA({quotes}), "{warning}", "")'


def red_line(sheet: Sheet, *messages: str | Area) -> None:
    """Under the title, the first of the messages that is not blank."""
    workings = sheet.book.workings
    top = workings.free_column()
    shown = '""'
    for row, message in reversed(list(enumerate(messages))):
        cell = workings.formula(top.cell(row), f"={message}")
        shown = f'IF({cell}="", {shown}, {cell})'
    sheet.alert("A3", f"={shown}")


def by_signal(table: Area, x: Area, column: str, where: str = "TRUE") -> list[Points]:
    """A column's points, coloured by the table's signals."""
    signal = table["signal"]
    return [
        Points(
            word or "No signal", x, table[column], colour, f'({signal}="{word}")*({where})', size
        )
        for word, colour, size in _SIGNAL_MARKS
    ]
