"""Workbooks that each release wrote, recalculated in Calc by today's functions.

They are built on made-up quotes. Never rewrite them.
"""

# ruff: noqa: F811
import re
from pathlib import Path

import pytest
from openpyxl.worksheet.cell_range import CellRange

from support.libreoffice import calc  # noqa: F401
from support.workbooks import stale_in_calc

SAVED = sorted(Path(__file__).parent.glob("workbooks_*/*.xlsx"))

# The ranges that a correction in docs/upgrading.md changes, as {"what-if": ["Trades!D6:J20"]}.
CORRECTED: dict[str, list[str]] = {}

# On one date of `history` the two taus all but meet, so the prices fix that date's curve only
# loosely. Its residuals and their statistics differ by up to 0.00014 bp between processors.
PRECISION = {"history": 0.0005}
_DECIMAL = re.compile(r"(\d+\.\d{10,})")


def is_same(stored, live, precision):
    """A curve block has labels such as `knot 8.390894477102414`, whose last digit may differ."""

    def pieces(cell):
        if not isinstance(cell, str):
            return [cell]
        return [float(each) if at % 2 else each for at, each in enumerate(_DECIMAL.split(cell))]

    return pieces(live) == pytest.approx(pieces(stored), abs=precision)


def holds(where, sheet, row, column):
    cells = CellRange(where)
    return cells.title == sheet and (row + 1, column + 1) in cells.cells


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_it_has_no_error_and_keeps_its_values(calc, path):
    with calc.open(path) as book:
        assert book.errors() == {}
        stale = stale_in_calc(book, path)
    precision, corrected = PRECISION.get(path.stem, 1e-6), CORRECTED.get(path.stem, [])
    changed = [cell for cell in stale if not is_same(*cell[3:], precision)]
    assert [cell for cell in changed if not any(holds(at, *cell[:3]) for at in corrected)] == []
    assert [at for at in corrected if not any(holds(at, *cell[:3]) for cell in changed)] == []


@pytest.mark.parametrize(
    ("stored", "live", "same"),
    [
        ("knot 8.390894477102414", "knot 8.390894477102412", True),
        ("knot 8.390894477102414", "knot 8.390994477102414", False),
        ("knot 8.390894477102414", "gap 8.390894477102414", False),
        ("BUY", "", False),
        (1.5, "", False),
        (1.5, 1.5001, False),
    ],
)
def test_what_counts_as_a_change(stored, live, same):
    assert is_same(stored, live, 1e-6) == same
