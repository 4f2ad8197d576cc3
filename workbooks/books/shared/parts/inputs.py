"""The first tab and the sheets of quotes."""

import bondrv.workbooks.kit.look as look
import bondrv.workbooks.samples.markets as samples
from bondrv.workbooks.books.shared.parts.lookups import id_of, name_of
from bondrv.workbooks.kit import Area, Book, Sheet
from bondrv.workbooks.kit.formulas import text_constant
from bondrv.workbooks.kit.sheet import Sheets
from bondrv.workbooks.kit.words import words_for

CALL_STYLES = ("coupons", "dates", "continuous")

_INPUT_HEADINGS = {"name": "Name", "notional": "Notional"}


def front_sheet(book: Book, name: str, title: str) -> Sheet:
    """The first tab, with its panel of inputs begun."""
    front = book.sheet(name, title, "The yellow cells start as an illustration, not market data.")
    front.section("Inputs")
    return front


def source_of(book: Sheets, quotes: Area, source: str) -> Area:
    """A cell that says where the quotes came from, for as long as that is true."""
    last = next(row for row in reversed(quotes.values) if any(row))
    words = [(cell, at) for at, cell in enumerate(last) if isinstance(cell, str) and cell.isalnum()]
    text, other = text_constant(source), f'"Your quotes on {quotes.grid.name}"'
    if words:  # most likely an id, which another table would not have
        word, at = max(words, key=lambda each: (not each[0].isalpha(), len(each[0])))
        kept = f"COUNTIF({quotes.column(at)}, {text_constant(word[:200])})>0"
        other = f'IF({kept}, {text}&", since edited", {other})'
    now = book.workings.step(f"IFERROR(SUM({quotes}), 0)")
    total = now.values[0][0]
    same = f"ABS({now}-({total:.15G}))<{1e-7 + 1e-13 * abs(total):.1E}"
    return book.workings.step(f"IF(AND({same}, {now}<>0), {text}, {other})")


def settle_input(front: Sheet) -> None:
    front.input("settlement", samples.SETTLE, "Settle")


def chosen_bond(front: Sheet, table: Area, id_: str) -> Area:
    """An input that offers the table's bonds. Returns a hidden cell with the chosen one's id."""
    name = front.input("Bond", name_of(table, id_), "Chosen", choices=table["name"], strictly=False)
    return front.book.workings.step(id_of(table, name))


def in_words(rows: samples.Rows) -> samples.Rows:
    """A sample with headings that read well, and that the functions still know."""
    header, *body = rows
    return [[_INPUT_HEADINGS.get(key) or words_for(key) for key in header], *body]


def quote_sheet(sheet: Sheet, rows: samples.Rows, height: int, width: int = 12) -> Area:
    """A yellow table that has the sheet, and the sheet's name, to itself."""
    sheet.frozen_rows = 1
    formats = {"notional": look.COUNT}
    table = sheet.input_table("A1", in_words(rows), sheet.grid.name, height, width, formats)
    sheet.take_pastes(table)
    return table
