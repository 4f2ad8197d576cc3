"""Fitting a result to a range of fixed size."""

from typing import Annotated, Any

from bondrv.core.faults import InputError
from bondrv.udfs.cells.arguments import Range, Read
from bondrv.udfs.cells.grid import MAX_CELLS, MAX_ROWS, error_in
from bondrv.udfs.cells.numbers import whole_number
from bondrv.udfs.cells.results import Block
from bondrv.udfs.declaration import worksheet_function

_EXCEL_COLUMNS = 16_384


@worksheet_function(category="Help", example="=BONDRV_PAD({1,2;3,4}, 3, 2)")
def BONDRV_PAD(
    values: Range,
    row_count: Annotated[int, Read(whole_number(1, MAX_ROWS + 1))],
    column_count: Annotated[int, Read(whole_number(1, _EXCEL_COLUMNS))],
) -> Block:
    """A result padded with blanks to a fixed size, so that an array formula with room to grow
    shows no #N/A. It is for LibreOffice Calc and for Excel before 2021, which do not spill.

    A result that does not fit is never cut short: the first cell says so, and the rest are blank.

    Args:
        values: A formula's result, or a range.
        row_count: The rows that the array formula covers.
        column_count: The columns that it covers.
    """
    if row_count * column_count > MAX_CELLS:
        raise InputError(f"row_count times column_count is over the limit of {MAX_CELLS:,} cells")
    rows = [list(map(_passed_on, row)) for row in values.rows]
    if len(rows) > row_count or values.width > column_count:
        needed, room = f"{len(rows):,} by {values.width}", f"{row_count:,} by {column_count}"
        rows = [[f"#ERROR the result is {needed} cells, but there is room for only {room}"]]
    rows += [[] for _ in range(row_count - len(rows))]
    rows[0] += [""] * (column_count - len(rows[0]))
    return Block(rows)


def _passed_on(cell: Any) -> Any:
    """#N/A is the only error that a function can return, and the others must not become text."""
    error = error_in(cell)
    if error is None:
        return cell
    return error if error.startswith(("#N/A", "#ERROR")) else f"#N/A {error}"
