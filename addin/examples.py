"""Runs every function's example in a host, and compares the cells with Python's."""

from collections.abc import Iterator, Mapping
from itertools import product
from math import isclose
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_range, xl_range_abs

from bondrv.addin.checks import Rows, RunningHost
from bondrv.addin.libreoffice.session import plain_value
from bondrv.udfs.declaration import DECLARATIONS
from bondrv.workbooks.kit.formulas import evaluate
from bondrv.workbooks.kit.native_functions import as_rows
from bondrv.workbooks.samples.example_inputs import EXAMPLE_INPUTS

_NOT_RUN = "not calculated"


def example_differences(host: RunningHost) -> dict[str, str]:
    """For each function whose example shows something else in the host, what differs."""
    inputs = {name: as_rows(value) for name, value in EXAMPLE_INPUTS.items()}
    inputs = {name: [list(map(_stored, row)) for row in rows] for name, rows in inputs.items()}
    expected = {
        name: as_rows(evaluate(DECLARATIONS[name].example, inputs)) for name in sorted(DECLARATIONS)
    }
    height = sum(map(len, expected.values()))
    width = max(len(rows[0]) for rows in expected.values())
    with TemporaryDirectory(prefix="bondrv-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "examples.xlsx")
        _write_workbook(path, inputs, expected)
        shown = host.recalculated(path, xl_range(0, 0, height - 1, width - 1))
    found = {name: difference(shown[top:], rows) for name, top, rows in _stacked(expected)}
    return {name: text for name, text in found.items() if text}


def difference(shown: Rows, expected: Rows) -> str:
    """How the top left of `shown` departs from a result in Python; nothing if they agree."""
    places = list(product(range(len(expected)), range(len(expected[0]))))
    wrong = [(r, c) for r, c in places if not _agree(shown[r][c], expected[r][c])]
    if not wrong:
        return ""
    r, c = wrong[0]
    return (
        f"{len(wrong)} of {len(places)} cells differ; row {r + 1}, column {c + 1} "
        f"shows {shown[r][c]!r}, and Python gives {plain_value(expected[r][c])!r}"
    )


def _agree(shown: Any, expected: Any) -> bool:
    shown, expected = plain_value(shown), plain_value(expected)
    if isinstance(shown, str) or isinstance(expected, str):
        return shown == ("#N/A" if f"{expected} ".startswith("#N/A ") else expected)
    return isclose(shown, expected, rel_tol=1e-9, abs_tol=1e-12)


def _stored(cell: Any) -> Any:
    """A workbook keeps sixteen digits, so Python must start from those too."""
    return float(f"{cell:.16g}") if isinstance(cell, float) else cell


def _stacked(blocks: Mapping[str, Rows]) -> Iterator[tuple[str, int, Rows]]:
    top = 0
    for name, rows in blocks.items():
        yield name, top, rows
        top += len(rows)


def _write_workbook(path: Path, inputs: Mapping[str, Rows], expected: Mapping[str, Rows]) -> None:
    options = {"default_date_format": "yyyy-mm-dd", "strings_to_formulas": False}
    with Workbook(path, options) as workbook:
        examples, values = workbook.add_worksheet("Examples"), workbook.add_worksheet("Inputs")
        for name, top, rows in _stacked(expected):
            corners = (top, 0, top + len(rows) - 1, len(rows[0]) - 1)
            examples.write_array_formula(*corners, DECLARATIONS[name].example, None, _NOT_RUN)
        for name, top, rows in _stacked(inputs):
            for down, row in enumerate(rows):
                values.write_row(top + down, 0, row)
            address = xl_range_abs(top, 0, top + len(rows) - 1, len(rows[0]) - 1)
            workbook.define_name(name, f"=Inputs!{address}")
