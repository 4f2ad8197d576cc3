"""The operators and spreadsheet functions that workbooks may use: those alike in Excel and Calc.

A value is a number, text, a flag, a date, None for an empty cell, or a list of rows of these.
"""

import math
import operator
import statistics
from collections import Counter, deque
from collections.abc import Callable
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from itertools import chain
from typing import Any

_ERRORS = ("#N/A", "#VALUE!", "#DIV/0!", "#NUM!", "#REF!")
_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_RANGES_KEPT = 4

Function = Callable[..., Any]


class _CellError(Exception):
    """Carries an error value out of a calculation."""


_FAILURES = _CellError, ZeroDivisionError, ValueError, OverflowError


def is_error(value: Any) -> bool:
    """Whether a host shows it as a real error. bondrv's "#ERROR …" stays text."""
    return isinstance(value, str) and value.startswith(_ERRORS)


def is_number(value: Any) -> bool:
    kind = type(value)
    return kind is not str and kind is not bool and isinstance(value, (float, int, date))


def as_rows(value: Any) -> list[list[Any]]:
    return value if isinstance(value, list) else [[value]]


def as_shown(value: Any) -> Any:
    """One cell's value, or a list of rows. A reference to an empty cell shows 0."""
    if None in chain.from_iterable(rows := as_rows(value)):
        rows = [[0.0 if cell is None else cell for cell in row] for row in rows]
    return rows[0][0] if len(rows) == len(rows[0]) == 1 else rows


def as_number(value: Any) -> float:
    if type(value) is float:
        return value
    if type(value) is bool:
        return float(value)
    if isinstance(value, date):
        return float(value.toordinal() - _SERIAL_ZERO)
    if isinstance(value, str):
        raise _CellError(value if is_error(value) else "#VALUE!")
    return float(value or 0)


def _text(value: Any) -> str:
    if is_error(value):
        raise _CellError(value)
    if isinstance(value, bool):
        return str(value).upper()
    return f"{as_number(value):.15g}" if is_number(value) else value or ""


def _guarded(function: Function) -> Function:
    def guarded(*values: Any) -> Any:
        try:
            return function(*values)
        except _CellError as error:
            return str(error)
        except (ZeroDivisionError, statistics.StatisticsError):
            return "#DIV/0!"
        except (ValueError, OverflowError):
            return "#NUM!"

    return guarded


def _each(function: Function, plain: Function | None = None) -> Function:
    """Cell by cell. One cell, one row or one column is repeated to fit the others.

    `plain` is a quicker form that serves where every cell is a number or a flag.
    """
    guarded = _guarded(function)

    def spread(*values: Any) -> Any:
        grids = [value for value in values if isinstance(value, list)]
        if not grids:
            return guarded(*values)
        height, width = max(map(len, grids)), max(len(grid[0]) for grid in grids)
        columns = [_flat(value, height, width) for value in values]
        if len(set(map(len, columns))) > 1:
            raise ValueError("Excel and Calc disagree on ranges of unequal size")
        try:
            if plain and all(set(map(type, column)) <= {float, bool} for column in columns):
                cells = list(map(plain, *(map(float, column) for column in columns)))
            else:
                cells = list(map(function, *columns))
        except _FAILURES:  # a guard on each cell costs as much as the work
            cells = list(map(guarded, *columns))
        if width == 1:
            return [[cell] for cell in cells]
        return [cells[at : at + width] for at in range(0, len(cells), width)]

    return spread


def _flat(value: Any, height: int, width: int) -> list[Any]:
    rows = as_rows(value)
    if len(rows) == 1:
        return rows[0] * (height if len(rows[0]) > 1 else height * width)
    return _cells([row * width for row in rows] if len(rows[0]) == 1 < width else rows)


def _arithmetic(function: Function) -> Function:
    return _each(lambda *values: function(*map(as_number, values)), function)


def _sort_key(value: Any, other: Any = 0) -> tuple[int, Any]:
    """Numbers come before text, and text before flags. An empty cell equals both 0 and ""."""
    if type(value) is float:
        return 0, value
    if isinstance(value, str) or (value is None and isinstance(other, str)):
        return 1, _text(value).lower()
    return 2 * isinstance(value, bool), as_number(value)


def _comparison(holds: Function) -> Function:
    @lru_cache(maxsize=256, typed=True)  # a long column is mostly the same few words
    def compare(left: Any, right: Any) -> Any:
        return holds(_sort_key(left, right), _sort_key(right, left))

    return _each(compare)


def _cells(*values: Any) -> list[Any]:
    return list(chain.from_iterable(chain.from_iterable(map(as_rows, values))))


def _numbers(*values: Any) -> list[float]:
    return [
        cell if type(cell) is float else as_number(cell)
        for cell in _cells(*values)
        if type(cell) is float
        or (cell.startswith(_ERRORS) if type(cell) is str else cell is not None and is_number(cell))
    ]


def _summary(function: Function) -> Function:
    return _guarded(lambda *values: function(_numbers(*values)))


def _of_recent_ranges(function: Function) -> Function:
    """A column of formulas looks in the same few ranges many times, and none is ever changed."""
    recent: deque[tuple[Any, Any]] = deque(maxlen=_RANGES_KEPT)

    def recalled(values: Any) -> Any:
        known = next((each for each in tuple(recent) if each[0] is values), None)
        if known is None:
            recent.append(known := (values, function(values)))
        return known[1]

    return recalled


def _kth(largest: bool) -> Function:
    ranking = _of_recent_ranges(lambda values: sorted(_numbers(values), reverse=largest))

    def kth(values: Any, places: Any) -> Any:
        ranked = ranking(values)
        pick = _arithmetic(lambda k: ranked[int(k) - 1] if 1 <= k <= len(ranked) else "#NUM!")
        return pick(places)

    return _guarded(kth)


def _index(values: Any, row: Any, column: Any = None) -> Any:
    rows = as_rows(values)
    if column is None:
        row, column = (1, row) if len(rows) == 1 else (row, 1)
    down, across = int(as_number(row)), int(as_number(column))
    if not (0 <= down <= len(rows) and 0 <= across <= len(rows[0])):
        return "#REF!"
    if down and across:
        return rows[down - 1][across - 1]
    return [rows[down - 1]] if down else [[cells[across - 1]] for cells in rows]


def _equal(cell: Any, wanted: Any) -> bool:
    return cell is not None and not is_error(cell) and _sort_key(cell) == _sort_key(wanted)


def _match(wanted: Any, values: Any, kind: float) -> Any:
    if kind != 0:
        raise TypeError("MATCH and VLOOKUP are evaluated for exact matches only")
    first = _first_places(values)
    if isinstance(wanted, list):
        return [[first.get(_sort_key(cell), "#N/A") for cell in row] for row in wanted]
    return wanted if is_error(wanted) else first.get(_sort_key(wanted), "#N/A")


@_of_recent_ranges
def _first_places(values: Any) -> dict[tuple[int, Any], int]:
    places = list(enumerate(_cells(values), 1))[::-1]
    return {_sort_key(cell): at for at, cell in places if cell is not None and not is_error(cell)}


def _vlookup(wanted: Any, table: Any, column: Any, kind: float) -> Any:
    return _index(table, _match(wanted, _index(table, 0, 1), kind), column)


def _countif(values: Any, wanted: Any) -> int:
    counts = Counter((type(cell), cell) for cell in _cells(values))
    return sum(count for (_, cell), count in counts.items() if _equal(cell, wanted))


def _sumproduct(*values: Any) -> float:
    def factor(cell: Any) -> float:
        return as_number(cell) if is_number(cell) or is_error(cell) else 0.0

    columns = (c if set(map(type, c)) == {float} else map(factor, c) for c in map(_cells, values))
    return sum(map(math.prod, zip(*columns, strict=True)))


def _if(test: Any, yes: Any, no: Any = False) -> Any:
    return yes if test is True or (test is not False and as_number(test)) else no


def _day(serial: float) -> date:
    return date.fromordinal(int(serial) + _SERIAL_ZERO)


def _round(number: float, places: float) -> float:
    step = Decimal(1).scaleb(-int(places))
    return float(Decimal(f"{number:.15g}").quantize(step, ROUND_HALF_UP))


NATIVE_FUNCTIONS: dict[str, Function] = {
    "+": _arithmetic(operator.add),
    "-": _arithmetic(operator.sub),
    "*": _arithmetic(operator.mul),
    "/": _arithmetic(operator.truediv),
    "^": _arithmetic(math.pow),
    "&": _each(lambda left, right: _text(left) + _text(right)),
    "=": _comparison(operator.eq),
    "<>": _comparison(operator.ne),
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
    "ABS": _arithmetic(abs),
    "ROUND": _arithmetic(_round),
    "IF": _each(_if),
    "IFERROR": _each(lambda value, instead: instead if is_error(value) else value),
    "NOT": _arithmetic(operator.not_),
    "AND": _guarded(lambda *values: all(list(map(as_number, _cells(*values))))),
    "OR": _guarded(lambda *values: any(list(map(as_number, _cells(*values))))),
    "ISNUMBER": _each(is_number),
    "LEFT": _each(lambda text, count: _text(text)[: int(as_number(count))]),
    "MID": _each(lambda text, at, count: _text(text)[int(as_number(at)) - 1 :][: int(count)]),
    "FIND": _each(lambda wanted, text: float(_text(text).find(wanted) + 1) or "#VALUE!"),
    "SUBSTITUTE": _each(lambda text, old, new: _text(text).replace(old, new)),
    "DAY": _arithmetic(lambda serial: float(_day(serial).day)),
    "MONTH": _arithmetic(lambda serial: float(_day(serial).month)),
    "YEAR": _arithmetic(lambda serial: float(_day(serial).year)),
    "SUM": _summary(math.fsum),
    "MIN": _summary(lambda numbers: min(numbers, default=0.0)),
    "MAX": _summary(lambda numbers: max(numbers, default=0.0)),
    "AVERAGE": _summary(statistics.fmean),
    "STDEV": _summary(statistics.stdev),
    "SMALL": _kth(largest=False),
    "LARGE": _kth(largest=True),
    "SUMPRODUCT": _guarded(_sumproduct),
    "COUNT": lambda *values: sum(map(is_number, _cells(*values))),
    "COUNTA": lambda *values: len(cells := _cells(*values)) - cells.count(None),
    "COUNTIF": _guarded(_countif),
    "TRANSPOSE": _guarded(lambda values: list(map(list, zip(*as_rows(values), strict=True)))),
    "INDEX": _guarded(_index),
    "MATCH": _guarded(_match),
    "VLOOKUP": _guarded(_vlookup),
}
