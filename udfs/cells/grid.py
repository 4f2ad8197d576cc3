"""`Cells`: whatever a spreadsheet or a program passed, as rows."""

import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from itertools import chain
from typing import Any

import numpy as np

from bondrv.core.caches import lazy
from bondrv.core.faults import InputError
from bondrv.udfs.cells.from_pandas import header_and_values

MAX_ROWS = 200_000
MAX_CELLS = 20_000_000

# Excel's newer errors reach Python as raw COM codes.
_ERROR_BASE = -2146828288
_ERROR_CODES = {
    2000: "#NULL!", 2007: "#DIV/0!", 2015: "#VALUE!", 2023: "#REF!", 2029: "#NAME?", 2036: "#NUM!",
    2042: "#N/A", 2043: "#GETTING_DATA", 2045: "#SPILL!", 2046: "#CONNECT!", 2047: "#BLOCKED!",
    2048: "#UNKNOWN!", 2049: "#FIELD!", 2050: "#CALC!", 2051: "#BUSY!",
}  # fmt: skip
ERROR_CODE_RANGE = (_ERROR_BASE + 2000, _ERROR_BASE + 2100)
_ERROR_TEXT = re.compile(r"\s*(#(N/A|NV\b|ERROR|GETTING_DATA|[A-Z][A-Z/0]+[!?])|Err:\d+)")
_MISSING = {
    "",
    "-",
    "--",
    "\u2013",
    "\u2014",
    "n/a",
    "n.a.",
    "n.a",
    "na",
    "nan",
    "nat",
    "null",
    "none",
}
_LONGEST_WORD_FOR_MISSING = max(map(len, _MISSING))
# A terminal's words for a field that a security does not have. Its other errors stay errors.
_MISSING |= {
    "#n/a field not applicable",
    "#n/a not applicable",
    "#n/a n/a",
    "#n/a n.a.",
    "#n/a n ap",
}
FULL_WIDTH = {0xFEE0 + code: code for code in range(ord("!"), ord("~"))}  # East Asian keyboards
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


@dataclass(frozen=True)
class Cells:
    """A rectangle of cell values, less any blank rows at its foot."""

    rows: Sequence[Sequence[Any]]
    height: int  # before the blank rows were trimmed
    width: int
    header: Sequence[Any] | None = None  # a DataFrame's, which only a table needs

    @classmethod
    def of_column(cls, values: Sequence[Any]) -> "Cells":
        """An untrimmed column."""
        return _Column(values, len(values))

    @property
    def is_single(self) -> bool:
        return self.height <= 1 and self.width <= 1

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), self.width

    @property
    def flat(self) -> Sequence[Any]:
        """Every value, row by row."""
        return self.rows[0] if len(self.rows) == 1 else list(chain.from_iterable(self.rows))

    def column(self, index: int) -> list[Any]:
        return [row[index] for row in self.rows]

    def single(self, name: str) -> Any:
        """The one value, or None if there is none."""
        values = [cell for cell in self.flat if not is_blank(cell)]
        if len(values) > 1:
            raise InputError(f"{name} must be one value, not a range of {len(values)}")
        return values[0] if values else None


class _Column(Cells):
    """Keeps a single column flat, since its readers seldom ask for rows."""

    _values: Sequence[Any]

    def __init__(self, values: Sequence[Any], height: int) -> None:
        vars(self).update(_values=values, height=height, width=1)

    @lazy
    def rows(self) -> Sequence[Sequence[Any]]:
        return [[value] for value in self._values]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self._values), 1

    @property
    def flat(self) -> Sequence[Any]:
        return self._values


def as_cells(name: str, value: Any) -> Cells:
    """A value, a list of rows, a flat list (a column), an array, a Series or a DataFrame."""
    if type(value) is list and len(value) == 1 and type(value[0]) is list and len(value[0]) == 1:
        return Cells([] if is_blank(value[0][0]) else value, 1, 1)  # one cell, as xlwings passes it
    if isinstance(value, (float, str, date, int)) or value is None:
        return Cells([] if is_blank(value) else [[value]], 1, 1)
    header = None
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(value, pandas.DataFrame | pandas.Series | pandas.Index):
        header, value = header_and_values(pandas, value)
    if isinstance(value, np.ndarray | np.generic):
        value = (value.astype("M8[us]") if value.dtype.kind == "M" else value).tolist()
    if isinstance(value, range):
        value = list(value[: MAX_ROWS + 1])
    if not isinstance(value, list | tuple):
        value = [value]

    height = len(value)
    filled = _filled_height(value)
    rows = value if filled == height else value[:filled]
    if len(rows) > MAX_ROWS + 1:  # a table's header is not counted
        raise InputError(f"{name} has too many rows; the limit is {MAX_ROWS:,}")
    if header is None and rows and type(rows[0]) is list and len(rows[0]) == 1:
        with suppress(TypeError, ValueError):  # a later row is not one cell after all
            return _Column([cell for (cell,) in rows], height)
    if not set(map(type, rows)) <= {list, tuple}:
        rows = [list(row) if isinstance(row, list | tuple | np.ndarray) else [row] for row in rows]
    widths = set(map(len, rows))
    width = max(widths, default=len(header or "_"))
    if len(rows) * width > MAX_CELLS:
        raise InputError(f"{name} has {len(rows) * width:,} cells; the limit is {MAX_CELLS:,}")
    if len(widths) > 1:
        rows = [[*row, *[None] * (width - len(row))] for row in rows]
    return Cells(rows, height, width, header)


def _filled_height(rows: Sequence[Any]) -> int:
    """A whole-column reference is a million blank rows: skip them in blocks."""
    height, block = len(rows), 4096
    while height and _is_blank_row(rows[height - 1]):
        if block == 1 or rows[max(height - block, 0) : height].count(rows[height - 1]) == block:
            height -= block
        else:
            block //= 8
    return height


def _is_blank_row(row: Any) -> bool:
    return all(map(is_blank, row)) if isinstance(row, list | tuple) else is_blank(row)


def is_blank(cell: Any) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    return cell is None or (isinstance(cell, (float, date, np.datetime64)) and cell != cell)


def is_missing(cell: Any) -> bool:
    """Blank, or one of the marks that vendors print for no value."""
    return tidy(cell).lower() in _MISSING if isinstance(cell, str) else is_blank(cell)


def error_in(cell: Any) -> str | None:
    """The text of a spreadsheet error, or of one of bondrv's own; None for any other cell."""
    if isinstance(cell, str):
        return cell.strip() if _ERROR_TEXT.match(cell) else None
    if isinstance(cell, int | float) and ERROR_CODE_RANGE[0] <= cell < ERROR_CODE_RANGE[1]:
        return _ERROR_CODES.get(int(cell) - _ERROR_BASE, "#ERROR")
    return None


def tidy(text: str) -> str:
    """Text without padding, invisible marks or the `="…"` that keeps leading zeros in a CSV."""
    if not text.isascii():
        text = text.translate(_INVISIBLE).replace("\xa0", " ").replace("\u202f", " ")
    text = text.strip()
    return text[2:-1].strip() if text.startswith('="') and text.endswith('"') else text


def all_plain_text(texts: Sequence[str]) -> bool:
    """A quick test of a whole column: nothing to tidy, no error, no mark of a missing value."""
    joined = "".join(texts)
    if not (joined.isascii() and joined.isprintable()) or any(
        m in joined for m in ("#", '="', "Err:")
    ):
        return False
    if " " not in joined and min(map(len, texts), default=0) > _LONGEST_WORD_FOR_MISSING:
        return True
    lines = "\n".join(["", *texts, ""])
    return (
        " \n" not in lines
        and "\n " not in lines
        and _MISSING.isdisjoint(lines.lower().split("\n")[1:-1])
    )


def text_of(cell: Any) -> str:
    """A cell as the text a user would see."""
    if isinstance(cell, str):
        return tidy(cell)
    if is_blank(cell):
        return ""
    if isinstance(cell, bool | np.bool_):
        return str(cell).upper()
    if isinstance(cell, datetime):
        return cell.date().isoformat()
    if isinstance(cell, float):
        return error_in(cell) or f"{cell:.15g}"
    return error_in(cell) or str(cell)


def shown(cell: Any) -> str:
    """A cell for quoting in a message."""
    text = text_of(cell)
    text = text if len(text) <= 40 else text[:39] + "\u2026"
    return f'"{text}"' if isinstance(cell, str) else text


def key_of(cell: Any) -> str:
    """A name as it is compared: case is ignored, and spaces equal underscores."""
    if type(cell) is str and cell.isascii() and cell.isidentifier() and "__" not in cell:
        return cell.lower().strip("_")
    return "_".join(text_of(cell).lower().replace("_", " ").split())
