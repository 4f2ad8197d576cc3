"""The workbook of `bondrv daily`: one live screen of today, which every sheet rearranges."""

from bondrv.workbooks.books.morning.bond import write_bond
from bondrv.workbooks.books.morning.front import write_front, write_list
from bondrv.workbooks.books.morning.inputs import write_inputs
from bondrv.workbooks.books.morning.run import Morning
from bondrv.workbooks.books.morning.trade import write_trade
from bondrv.workbooks.kit import Book

_TABS = {
    "Morning": ("Cheap and rich this morning", ""),
    "List": (
        "Every bond",
        "Cheapest first. Filter by any heading. Remarks say why a bond has no signal.",
    ),
    "Bond": ("One bond and its past", "Choose a bond by name, or type its ID."),
    "Trade": (
        "A switch or a butterfly",
        "Give one leg a face, negative if sold. BUY or SELL sizes a leg to cancel its DV01.",
    ),
    "Bonds": ("", ""),
    "Setup": ("Settings and files", ""),
    "Past": (
        "Cheap (+) or rich (\u2212) on earlier dates, basis points",
        "Stored values. A blank is a missing, stale or suspect price. Only ten bonds print.",
    ),
}


def morning_book(morning: Morning) -> Book:
    book = Book("The morning's cheap and rich bonds")
    for name, (title, note) in _TABS.items():
        book.sheet(name, title, note)
    today = write_inputs(book, morning)
    first = write_front(today)
    write_list(today)
    write_bond(today, first)
    write_trade(today, first)
    return book
