"""Workbooks as files: their cached values, and their values under a second formula engine."""

import io
from datetime import date
from functools import cache
from itertools import chain
from unittest import mock

import formualizer
import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula

from bondrv.core.doubts import Doubts
from bondrv.udfs.declaration import FUNCTIONS
from bondrv.workbooks.books import build_workbook
from bondrv.workbooks.kit.native_functions import NATIVE_FUNCTIONS
from support.sheets import records

_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_LARGEST_SPILL = 10_000  # cells, in formualizer; a larger result keeps its saved values
_MOST_PASSES = 6
# Unlike Excel and Calc, formualizer does not apply these to each cell of a range.
_NOT_SPREAD = ("SUBSTITUTE", "ISNUMBER", "LEFT", "MID", "FIND", "ABS", "ROUND")


@cache
def built(name):
    """The workbook, and the doubts that its formulas raise."""
    with Doubts() as doubts:
        return build_workbook(name), [*doubts.of_call, *doubts.of_rows]


def example_book(name):
    return built(name)[0]


@cache
def example_bytes(name):
    return example_book(name).to_bytes()


def example_file(name, folder):
    path = folder / f"{name}.xlsx"
    path.write_bytes(example_bytes(name))
    return path


def set_option(book, name, value):
    settings = book.read("Settings")
    book.write("Settings", [[n, value if n == name else old] for n, old in settings])


def panel(book, sheet):
    """The labelled figures in columns A and B. Of two with one label, the first."""
    return dict(reversed(book.read(f"{sheet}!A4:B45")))


def listed(book, where, key="ID"):
    """A table's filled rows, by their cell under the heading `key`."""
    return {row[key]: row for row in records(book.read(where)) if row[key] != ""}


def plain(value):
    """A cell as Calc's bridge gives it: a float, or text."""
    if isinstance(value, date):
        return float(value.toordinal() - _SERIAL_ZERO)
    return "" if value is None else float(value) if isinstance(value, int) else value


def without_charts(content, **how):
    """openpyxl takes far longer over the points of a chart than over the cells."""
    with mock.patch("openpyxl.reader.excel.find_images", return_value=([], [])):
        return openpyxl.load_workbook(io.BytesIO(content), **how)


def cached_values(content):
    """Each sheet's rows, from A1, as the file stores them."""
    book = without_charts(content, data_only=True)
    return {sheet.title: [list(map(plain, row)) for row in sheet.values] for sheet in book}


def differences(cached, value_at):
    """The cells whose cached value is not `value_at(sheet, row, column)`, counted from 0."""
    return [
        (sheet, r, c, stored, live)
        for sheet, rows in cached.items()
        for r, row in enumerate(rows)
        for c, stored in enumerate(row)
        if (live := value_at(sheet, r, c)) != stored
        and (isinstance(stored, str) or live != pytest.approx(stored, rel=1e-6, abs=1e-6))
    ]


def stale_in_calc(book, path):
    cached = cached_values(path.read_bytes())
    corner = openpyxl.utils.get_column_letter
    live = {
        sheet: book.read(f"{sheet}!A1:{corner(len(rows[0]))}{len(rows)}")
        for sheet, rows in cached.items()
    }
    return differences(cached, lambda sheet, r, c: live[sheet][r][c])


def _with_real_errors(function):
    """As the VBA wrapper does, turn a failed figure's text into #N/A."""

    def shown(value):
        if isinstance(value, list):
            return list(map(shown, value))
        is_failure = isinstance(value, str) and value.startswith("#N/A")
        return {"type": "Error", "kind": "Na"} if is_failure else value

    return lambda *arguments: shown(function(*arguments))


def spilling(content):
    """The workbook in formualizer with every cached spill cleared, so that formulas must spill."""
    book = without_charts(content)
    saved = openpyxl.load_workbook(io.BytesIO(content), data_only=True, read_only=True)
    for sheet in book:
        for anchor, covered in sheet.array_formulae.items():
            formula = sheet[anchor].value
            assert isinstance(formula, ArrayFormula)
            rows = sheet[covered] if ":" in covered else ()
            if sum(map(len, rows)) > _LARGEST_SPILL:
                kept = saved[sheet.title][covered]
                for cell, old in zip(chain(*rows), chain(*kept), strict=True):
                    cell.value = '=""' if old.value is None else old.value
                continue
            for row in rows:
                for cell in row:
                    cell.value = None
            sheet[anchor] = formula.text
    cleared = io.BytesIO()
    book.save(cleared)
    engine = formualizer.load_workbook_bytes(cleared.getvalue())
    for name, function in FUNCTIONS.items():
        engine.register_function(name, _with_real_errors(function))
    for name in _NOT_SPREAD:
        engine.register_function(name, NATIVE_FUNCTIONS[name], allow_override_builtin=True)
    _settle(engine, book)
    return engine


def _settle(engine, book):
    """formualizer may read a cell before a spill reaches it, and not look again. So the lookups
    are entered again until none of them changes.
    """
    lookups = [
        (sheet.title, cell.row, cell.column, cell.value)
        for sheet in book
        for row in sheet
        for cell in row
        if cell.data_type == "f" and "INDEX(" in cell.value
    ]
    before = None
    for _ in range(_MOST_PASSES):
        engine.evaluate_all()
        now = [engine.get_value(*place) for *place, _ in lookups]
        if now == before:
            return
        before = now
        for lookup in lookups:
            engine.set_formula(*lookup)
    pytest.fail("the workbook's values do not settle")
