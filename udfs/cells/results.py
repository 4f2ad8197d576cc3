"""What a worksheet function returns, and how it becomes cells."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import lru_cache
from math import isfinite
from typing import Any

import numpy as np

from bondrv.core.arrays import BoolArray, IntArray, every
from bondrv.core.collector import collector_paused
from bondrv.core.faults import Code, Fault, Faults, code_of, together
from bondrv.udfs.cells.choices import hint
from bondrv.udfs.cells.grid import MAX_ROWS, key_of, shown
from bondrv.udfs.cells.numbers import whole_number
from bondrv.udfs.cells.options import (
    ERRORS,
    Option,
    OptionError,
    Options,
    one_cell,
    read_flag,
    read_names,
)

BLANK_ROW = Fault("blank row", Code.BLANK_ROW)
NOT_FINITE = "the result is not a finite number: check the inputs"
MAX_TEXT = 255  # longer text in an array is #VALUE! in Excel
_ROWS_AT_A_TIME = 1_000  # few enough that their cells stay in the processor's cache

COLUMNS = Option.or_none(
    "columns", "Exactly these columns, in this order: a range, or names with commas.", read_names
)
HEADER: Option[bool] = Option("header", "FALSE leaves out the header row.", read_flag, True)
PAD_ROWS: Option[int] = Option(
    "pad_rows",
    "Fill the table out with blanks to this many rows: BONDRV_PAD, without a second call.",
    whole_number(1, MAX_ROWS + 1),
    0,
)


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
    # Shown only if `columns` asks. A function stands for a column that is costly to make.
    extra: Mapping[str, Any] = field(default_factory=dict)
    places: IntArray | None = None  # each row's place in the input, if it shows every input row


@dataclass(frozen=True)
class Block:
    """Rows shown as they are, such as a curve's labels and values. Short rows are padded."""

    rows: Sequence[Sequence[Any]]


def failure_text(prefix: str, message: str) -> str:
    return _clipped(f"{prefix} {message}")


def figure_prefix(options: Options) -> str:
    return "#ERROR" if options[ERRORS] == "text" else "#N/A"


def with_doubts(result: Figures | Table | Block, doubts: list[str]) -> Figures | Table | Block:
    """A doubt of the whole call goes in every row's `status`, since any row may be read alone."""
    if not (doubts and isinstance(result, Table)):
        return result

    def marked(columns: Mapping[str, Any]) -> Mapping[str, Any]:
        if "status" not in columns:
            return columns
        text = together(doubts)
        status = [own if own is BLANK_ROW else together((own, text)) for own in columns["status"]]
        return {**columns, "status": status}

    return replace(result, columns=marked(result.columns), extra=marked(result.extra))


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
        cells[~finite] = failure_text(prefix, NOT_FINITE)
        for row, message in figures.faults.items():
            cells[row] = failure_text(prefix, message)
        if figures.blank is not None:
            cells[figures.blank] = ""
    with collector_paused():
        return cells[0] if len(cells) == 1 else cells.reshape(-1, figures.width).tolist()


def asks_for(names: Iterable[str], options: Options) -> bool:
    """Whether `columns` names any of these."""
    return not set(map(key_of, options[COLUMNS] or ())).isdisjoint(map(key_of, names))


def chosen_columns(table: Table, options: Options) -> list[tuple[str, Any]]:
    """The name and the values of each column that is to be shown."""
    if not (wanted := options[COLUMNS]):
        return list(table.columns.items())
    offered = {**table.columns, **table.extra}
    if "status" in offered:
        offered["status_code"] = lambda: [str(code_of(each) or "") for each in offered["status"]]
    by_key = {key_of(name): (name, each) for name, each in offered.items()}
    for name in wanted:
        if key_of(name) not in by_key:
            cure = hint(key_of(name), by_key, f"choose from {', '.join(by_key)}")
            raise OptionError(f"columns: there is no column {shown(name)}; {cure}")
    chosen = (by_key[key_of(name)] for name in wanted)
    return [(name, each() if callable(each) else each) for name, each in chosen]


def _table_cells(table: Table, options: Options) -> list[list[Any]]:
    names, columns = zip(*chosen_columns(table, options), strict=True)
    rows = _rows_of(columns)
    if options[HEADER]:
        rows.insert(0, [_clipped(name) for name in names])
    return padded(rows, options[PAD_ROWS] or len(rows) or 1, len(names))


def padded(rows: list[list[Any]], height: int, width: int) -> list[list[Any]]:
    """Rows that do not fit are never cut short: the first cell says so, and the rest are blank."""
    given = len(rows[0]) if rows else width
    if len(rows) > height or given > width:
        needed, room = f"{len(rows):,} by {given}", f"{height:,} by {width}"
        rows = [[f"#ERROR the result is {needed} cells, but there is room for only {room}"]]
        given = 1
    if given < width:
        rows = [row + [""] * (width - given) for row in rows]
    return rows + [[""] * width for _ in range(height - len(rows))]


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
        if set(map(type, distinct)) == {str} and max(map(len, distinct)) <= MAX_TEXT:
            cells[:] = values
        else:  # often a few flags or faults, many times over
            cell = lru_cache(None, typed=True)(_cell) if len(distinct) < len(items) / 4 else _cell
            cells[:] = list(map(cell, items))


def _cell(value: Any) -> Any:
    if type(value) is float:
        return value + 0.0 if isfinite(value) else ""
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
    return str(text) if len(text) <= MAX_TEXT else text[: MAX_TEXT - 1] + "\u2026"


OUTPUT = Option.or_none(
    "output",
    "Which result to give; the function's description lists the choices.",
    one_cell(key_of),
)


def read_output(options: Options, *words: str) -> str:
    """The `output` option as one of a function's own words, of which the first is the default."""
    word = options[OUTPUT] or words[0]
    if word not in words:
        raise OptionError(f'output "{word}" must be one of {", ".join(words)}')
    return word
