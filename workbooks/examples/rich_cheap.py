"""The workbook of `bondrv screen`, on the sample Treasuries."""

from bondrv.workbooks.baskets import sample_treasuries
from bondrv.workbooks.kit import Book
from bondrv.workbooks.screens import screen_book


def build() -> Book:
    return screen_book(sample_treasuries())
