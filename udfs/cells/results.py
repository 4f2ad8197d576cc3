"""What a worksheet function returns, and how it becomes cells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from math import isfinite
from typing import Any

import numpy as np

from bondrv.core.arrays import BoolArray, every
from bondrv.core.collector import collector_paused
from bondrv.core.faults import Faults
from bondrv.udfs.cells.choices import nearest
from bondrv.udfs.cells.grid import key_of, shown
from bondrv.udfs.cells.options import ERRORS, Option, OptionError, Options, read_flag, read_names

MAX_TEXT = 255  # longer text in an array is #VALUE! in Excel
_ROWS_AT_A_TIME = 1_000  # few enough that their cells stay in the processor's cache

COLUMNS: Option[list[str] | None] = Option(
    "columns",
    "Exactly these columns, in this order: a range, or names with commas.",
    read_names,
    None,
)
HEADER: Option[bool] = Option("header", "FALSE leaves out the header row.", read_flag, True)


@dataclass(frozen=True)
class Figures:
    """One figure an input cell. A failure shows as #N/A."""

    values: Any  # an array of numbers, dates or text, row by row
    faults: Faults = field(default_factory=Faults)
    width: int = 1
    blank: BoolArray | None = None  # rows with no input, which stay empty


@dataclass(frozen=True)
class Table:
    """Named columns of equal length. NaN, NaT and None show as blank."""

    columns: Mapping[str, Any]
    extra: Mapping[str, Any] = field(default_factory=dict)  # shown only if `columns` asks


@dataclass(frozen=True)
class Block:
    """Rows shown as they are, such as a curve's labels and values. Short rows are padded."""

    rows: Sequence[Sequence[Any]]


def failure_text(prefix: str, message: str) -> str:
    return _clipped(f"{prefix} {message}")


def figure_prefix(options: Options) -> str:
    return "#ERROR" if options[ERRORS] == "text" else "#N/A"


def to_cells(result: Figures | Table | Block, options: Options) -> Any:
    """One value, or a list of rows, of the plain types that every host can show."""
    if isinstance(result, Figures):
        return _figure_cells(result, options)
    if isinstance(result, Table):
        return _table_cells(result, options)
    width = max(map(len, result.rows))
    return [[*map(_cell, row), *[""] * (width - len(row))] for row in result.rows]


def _figure_cells(figures: Figures, options: Options) -> Any:
    values = figures.values
    if len(values) == 1 and not figures.faults and (cell := _cell(values[0])) != "":
        return cell
    finite = np.isfinite(values) if values.dtype.kind in "fM" else np.ones(len(values), bool)
    cells = np.empty(len(values), object)
    _fill(cells, values)
    if figures.faults or not every(finite):
        prefix = figure_prefix(options)
        cells[~finite] = failure_text(prefix, "the result is not a finite number: check the inputs")
        for row, message in figures.faults.items():
            cells[row] = failure_text(prefix, message)
        if figures.blank is not None:
            cells[figures.blank] = ""
    with collector_paused():
        return cells[0] if len(cells) == 1 else cells.reshape(-1, figures.width).tolist()


def _table_cells(table: Table, options: Options) -> list[list[Any]]:
    names = list(table.columns)
    available = {**table.columns, **table.extra}
    if wanted := options[COLUMNS]:
        by_key = {key_of(name): name for name in available}
        for name in wanted:
            if key_of(name) not in by_key:
                near = nearest(key_of(name), by_key, 0.0)
                raise OptionError(
                    f"columns: there is no column {shown(name)}; did you mean {near}?"
                )
        names = [by_key[key_of(name)] for name in wanted]
    rows = _rows_of([available[name] for name in names])
    if options[HEADER]:
        rows.insert(0, [_clipped(name) for name in names])
    return rows or [[""] * len(names)]


@collector_paused()
def _rows_of(columns: Sequence[Any]) -> list[list[Any]]:
    if len(set(map(len, columns))) != 1:
        raise ValueError("a table's columns differ in length")
    rows: list[list[Any]] = []
    for start in range(0, len(columns[0]), _ROWS_AT_A_TIME):
        parts = [values[start : start + _ROWS_AT_A_TIME] for values in columns]
        grid = np.empty((len(parts[0]), len(parts)), object)
        for place, values in enumerate(parts):
            _fill(grid[:, place], values)
        rows += grid.tolist()
    return rows


def _fill(cells: Any, values: Any) -> None:
    """Write a column of results into an array of objects."""
    kind = values.dtype.kind if isinstance(values, np.ndarray) else "O"
    if kind in "iub":
        cells[:] = values
    elif kind in "fM":
        cells[:] = values.astype("M8[s]") if kind == "M" else values + 0.0  # no negative zero
        cells[~np.isfinite(values)] = ""
    else:
        items = values.tolist() if isinstance(values, np.ndarray) else values
        distinct = set(items)
        plain = set(map(type, distinct)) == {str} and max(map(len, distinct)) <= MAX_TEXT
        cells[:] = values if plain else list(map(_cell, items))


def _cell(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = (value.astype("M8[s]") if isinstance(value, np.datetime64) else value).item()
    if isinstance(value, str):
        return _clipped(value)
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    if isinstance(value, float):
        return value + 0.0 if isfinite(value) else ""
    return "" if value is None else value


def _clipped(text: str) -> str:
    return text if len(text) <= MAX_TEXT else text[: MAX_TEXT - 1] + "\u2026"
