"""What one edit of a price costs in Calc, beside one bare call of the workbook's screen."""

from datetime import datetime
from itertools import count, islice
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from harness import Comparison

from bondrv.workbooks.books.shared.baskets import Basket
from bondrv.workbooks.books.shared.screens import screen_book
from bondrv.workbooks.files.quotes import read_quote_file
from bondrv.workbooks.kit import Book
from support.libreoffice import running_calc
from support.shared import market_file

ROUNDS = 5
FILES = {
    "FedInvest": ("fedinvest-2023-04-11.csv", datetime(2023, 4, 11), "US_TREASURY", 10),
    "LQD": ("lqd-holdings.csv", datetime(2025, 12, 18), "US_CORP", 2),
}


def run():
    with running_calc() as calc, TemporaryDirectory() as folder:
        for name, (file, settle, market, edits) in FILES.items():
            basket = Basket(settle, read_quote_file(market_file(file)), file, {"market": market})
            books = screen_book(basket), bare_book(basket)
            ours, bare = edit_times(calc, books, Path(folder), edits)
            job = f"One edit in the screen of {name}, in Calc, against one bare call"
            yield Comparison(job, ours, bare, at_most_slower=3)


def bare_book(basket):
    """The same quotes, and one formula."""
    book = Book("Bare")
    front = book.sheet("Screen")
    basket.write(book.sheet("Bonds"), "Bonds")
    front.input("settlement", basket.settle, "Settle", at="A1")
    front.formula("A3", f'=RICH_CHEAP(Settle, Bonds, "{basket.settings["market"]}")')
    return book


def edit_times(calc, books, folder, edits):
    """Processor seconds of Calc and of bondrv's Python, from a new price to every cell's value.

    The books take turns, so that a change in the machine's pace hits both. Only one is open at a
    time, or Calc's idle work on its charts would be charged to the other.
    """
    marks = (0.001 * number for number in count(1))  # a price seen before has its fit in the cache

    def turn(built):
        path, bonds = folder / f"{built.title[0]}.xlsx", built.names["Bonds"]
        path.write_bytes(built.to_bytes())
        key = next(key for key in bonds.keys if key in ("bid", "price"))
        cell = bonds[key].cell(200)
        where, ((price,),) = str(cell).replace("$", ""), cell.values
        with calc.open(path) as book:

            def batch():
                before = children_time()
                for mark in islice(marks, edits):
                    book.write(where, price - mark)
                    assert book.errors() == {}  # which calculates every formula that is out of date
                return (children_time() - before) / edits

            return min(batch() for _ in range(3))

    times = [list(map(turn, books)) for _ in range(ROUNDS)]
    return tuple(map(min, zip(*times, strict=True)))


def children_time():
    return sum(sum(each.cpu_times()[:2]) for each in psutil.Process().children(recursive=True))
