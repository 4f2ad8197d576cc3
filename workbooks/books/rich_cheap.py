"""The workbook of `bondrv screen`, on the sample Treasuries."""

from bondrv.workbooks.books.shared.baskets import sample_treasuries
from bondrv.workbooks.books.shared.screens import screen_book
from bondrv.workbooks.kit import Book


def build() -> Book:
    return screen_book(sample_treasuries())
