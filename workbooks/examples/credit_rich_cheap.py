"""Rated corporates against a benchmark and the trader's spread shapes."""

from bondrv.workbooks.credit_baskets import sample_credit
from bondrv.workbooks.credit_screens import credit_book
from bondrv.workbooks.kit import Book


def build() -> Book:
    return credit_book(sample_credit())
