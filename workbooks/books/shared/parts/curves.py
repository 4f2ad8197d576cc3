"""The sheet of market quotes, and the curve blocks."""

import bondrv.workbooks.samples.markets as samples
from bondrv.workbooks.books.shared.parts.inputs import in_words
from bondrv.workbooks.books.shared.parts.lookups import numbers
from bondrv.workbooks.books.shared.parts.red_lines import failure, refusal
from bondrv.workbooks.kit import Area, Book, Sheet
from bondrv.workbooks.kit.sheet import Sheets
from bondrv.workbooks.samples.desk import issuer_cds_quotes

_QUOTE_ROWS, _BLOCK_ROWS = 26, 65


def market_sheet(book: Book) -> Sheet:
    note = "Illustrative quotes. Add or clear tenors in the yellow rows; each curve follows them."
    return book.sheet("Market", "Market data", note)


def _quoted_curve(
    sheet: Sheet, at: str, heading: str, quotes: samples.Rows, name: str, formula: str
) -> None:
    """Yellow quotes, and the block that `formula` makes of their two columns {}."""
    corner = sheet.area(at)
    sheet.heading(corner.sized(1, 2), heading)
    table = sheet.input_table(corner.cell(1), in_words(quotes), f"{name}Quotes", _QUOTE_ROWS)
    sheet.widen(table, 11)
    sheet.widen(corner.cell(0, 2), 2)
    formula = formula.format(f"{table.body.column(0)}, {table.body.column(1)}")
    block = curve_block(sheet.book, name, formula)
    sheet.book.checks += [failure(block), refusal(sheet.book, formula)]


def curve_block(book: Sheets, name: str, formula: str, rows: int = _BLOCK_ROWS) -> Area:
    """A named block on the last tab, away from the results."""
    note = "Any bondrv function takes a block as its curve, by the name above it."
    sheet = book.sheets.get("Blocks") or book.sheet("Blocks", "Curve blocks", note)
    corner = sheet.area("A4").cell(0, 3 * len(sheet.formulas))
    sheet.heading(corner.sized(1, 2), name)
    sheet.widen(corner.sized(1, 2), 21)
    sheet.widen(corner.cell(0, 2), 2)
    return sheet.block(corner.cell(1), formula, name, rows)


def _by_tenor(sheet: Sheet, at: str, name: str) -> None:
    """Beside the quotes at `at`, their curve's zero rates."""
    corner = sheet.area(at).cell(0, 3)
    sheet.heading(corner.sized(1, 2), "Its zero rates")
    zero = f'=IFERROR(CURVE_ZERO({name}, [years]), "")'
    columns = {"years": f"={numbers((2, 5, 10, 30))}", "zero_rate": zero}
    sheet.columns(corner.cell(1), columns, {"years": "0"})
    sheet.widen(corner.cell(0, 2), 4)


def par_curve(sheet: Sheet, heading: str, quotes: samples.Rows) -> None:
    _quoted_curve(sheet, "A4", heading, quotes, "Curve", "=CURVE_BUILD(Settle, {})")
    _by_tenor(sheet, "A4", "Curve")


def swap_and_credit_curves(sheet: Sheet, swaps_at: str, cds_at: str) -> None:
    """The blocks SwapCurve and CreditCurve. The book must have a cell named Recovery."""
    swaps = '=CURVE_BUILD(Settle, {}, "quote_type=swap; index=USD_SOFR")'
    credit = '=CDS_CURVE(Settle, {}, SwapCurve, "recovery", Recovery)'
    _quoted_curve(sheet, swaps_at, "SOFR swaps", samples.swap_quotes(), "SwapCurve", swaps)
    _quoted_curve(sheet, cds_at, "CDS", issuer_cds_quotes(), "CreditCurve", credit)
    _by_tenor(sheet, swaps_at, "SwapCurve")
