"""Rated corporates against a benchmark and the trader's spread shapes."""

from bondrv.workbooks.books.shared.credit_baskets import sample_credit
from bondrv.workbooks.books.shared.credit_screens import credit_book
from bondrv.workbooks.kit import Book


def build() -> Book:
    return credit_book(sample_credit())
