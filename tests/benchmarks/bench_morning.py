"""What one edit of a price costs in the morning workbook, beside one bare call of its screen."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from bench_edits import edit_times
from harness import Comparison

from bondrv.workbooks.books.morning import morning_book
from bondrv.workbooks.books.morning.run import run_morning
from bondrv.workbooks.files.record import read_record
from bondrv.workbooks.kit import Book
from bondrv.workbooks.kit.look import Style
from support.libreoffice import running_calc
from support.shared import market_file

EDITS, DATES = 4, 250


def run():
    record = read_record([market_file("fedinvest-2023-04-11.csv")], {})
    alone = run_morning(record)
    mornings = {"one date": alone, f"{DATES} dates": with_past(alone, record.downloads[0].keys)}
    with running_calc() as calc, TemporaryDirectory() as folder:
        for name, morning in mornings.items():
            books = morning_book(morning), bare_book(morning)
            ours, bare = edit_times(calc, books, Path(folder), EDITS)
            job = f"One edit in the morning workbook of FedInvest, {name}, against one bare call"
            yield Comparison(job, ours, bare, at_most_slower=3)


def with_past(morning, ids):
    """Made-up residuals, which cost what real ones would."""
    ids = [id_ for id_ in ids if id_]
    noise = np.random.default_rng(0).normal(size=(DATES, len(ids))).round(4).tolist()
    rows = [[morning.today.settle - timedelta(back), *row] for back, row in enumerate(noise, 1)]
    return replace(morning, past=[["date", *ids], *rows], names=ids)


def bare_book(morning):
    """The same quotes and window of the past, and one formula."""
    book, has_past = Book("Bare"), morning.has_past
    front = book.sheet("Screen")
    morning.today.write(book.sheet("Bonds"), "Bonds")
    book.sheet("Past").values("A1", morning.past[: morning.window + 1], Style(), "Past")
    front.input("A1", "settlement", morning.today.settle, "Settle")
    front.formula(
        "A3", '=RV_SCREEN(Settle, Bonds, "US_TREASURY"' + ', "past", Past' * has_past + ")"
    )
    return book
