"""A price history, in rows or as a grid either way round, matched to the rows of a bond table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray, IntArray
from bondrv.core.faults import Faults, InputError
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.dates import FIRST_SERIAL, read_dates
from bondrv.udfs.cells.grid import Cells, is_blank, shown, text_of
from bondrv.udfs.cells.ids import by_id
from bondrv.udfs.cells.options import Option, OptionError, Options, one_of
from bondrv.udfs.cells.prices import read_quoted_prices
from bondrv.udfs.tables.headed import TITLE_ROWS, HeadedTable, heading_key, read_table, rows_of
from bondrv.udfs.tables.headings import SPELLINGS

MATCH_BY: Option[str] = Option(
    "match_by",
    "How a grid of prices is matched to bonds: id (default; or name), or order.",
    one_of("id", "order"),
    "id",
)

UNKNOWN = -1
Grid = Sequence[Sequence[Any]]

_DATE_HEADINGS = (*SPELLINGS["quote_date"], "tradedate", "quotedate", "asof")
_FIELDS = {
    "date": _DATE_HEADINGS,
    "id": (*SPELLINGS["id"], "name", *SPELLINGS["name"], "ticker", "code"),
    "price": (*SPELLINGS["price"], *SPELLINGS["last_price"], "lastprice"),
    "bid": SPELLINGS["bid"],
    "ask": SPELLINGS["ask"],
}
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_LIKE_A_DATE = re.compile(
    r"([a-z]{3,9},? )?(\d{1,4}[-/. ]\d\d?[-/. ]\d\d"
    rf"|\d{{1,4}}\w{{0,2}}[-/. ]*{_MONTH}[-/., ]*\d\d"
    rf"|{_MONTH}[-/. ]+\d\d?\w{{0,2}}[-/., ]+\d\d|\d{{4}}[-/.]\d\d?[-/.]\d)|\d{{5}}$|\d{{7,8}}$",
    re.IGNORECASE | re.ASCII,
)
_LAYOUTS = (
    "give rows headed date, id and price, or a grid with dates on one edge and ids on the other"
)


@dataclass(frozen=True, eq=False)
class DatedPrices:
    """One entry for each price given, of a bond that is known."""

    date: DateArray  # NaT where it cannot be read
    bond: IntArray  # a row of the bond table
    clean: FloatArray  # NaN where blank or faulty
    faults: Faults
    strangers: list[str]  # ids that no bond has
    stale: BoolArray | None = None  # where the dates and prices have been judged already


def read_dated_prices(
    cells: Cells, places: Mapping[str, int], size: int, options: Options
) -> DatedPrices:
    """`places` gives the row, among `size`, of each bond's `id_key`."""
    rows = rows_of("prices", cells)
    table = _listed(cells, rows, places)
    if table is None:
        return _from_grid(rows, places, size, options)
    if options[MATCH_BY] == "order":
        options.refuse([MATCH_BY], "is for a grid, and prices lists an id in each row")
    ids, number = _distinct(table.cells("id").flat)
    bond = np.array([by_id(places, cell, UNKNOWN) for cell in ids], np.intp)
    strangers = [text_of(cell) for cell, at in zip(ids, bond, strict=True) if at == UNKNOWN]
    if (bond == UNKNOWN).all():
        raise _no_match(strangers, places, "")
    fields = ("price",) if "price" in table else ("bid", "ask")
    sides = [_prices(field, table.cells(field), options) for field in fields]
    sides[0].faults.merge(sides[-1].faults)
    mid = replace(sides[0], values=(sides[0].values + sides[-1].values) / 2)
    dates, day = _distinct(table.cells("date").flat)
    return _quotes(dates, day, bond[number], mid, strangers, options)


def _listed(cells: Cells, rows: Grid, places: Mapping[str, int]) -> HeadedTable | None:
    """The table, if it has a row for each price."""
    headless = cells.width == 3 and _is_like_a_date(rows[0][0])
    if headless and all(by_id(places, row[1], UNKNOWN) != UNKNOWN for row in (rows[0], rows[-1])):
        return HeadedTable("prices", [None] * 3, rows, {"date": 0, "id": 1, "price": 2}, Faults())
    for row in rows[:TITLE_ROWS]:
        keys = {heading_key(cell) for cell in row if isinstance(cell, str)}
        if keys & set(_DATE_HEADINGS) and keys & {"id", *_FIELDS["id"]}:
            table = read_table("prices", cells, _FIELDS, ("date", "id"))
            if "price" in table or ("bid" in table and "ask" in table):
                return table
            return read_table("prices", cells, _FIELDS, ("date", "id", "price"))
    return None


@dataclass(frozen=True, eq=False)
class _Reading:
    """A guess at a grid's layout, with dates running down."""

    date_column: int
    first_row: int
    labels: Sequence[Any]  # the heading of each column after the dates
    bonds: IntArray  # its row in the bond table
    merit: tuple[int, int]


def _from_grid(rows: Grid, places: Mapping[str, int], size: int, options: Options) -> DatedPrices:
    by_order = options[MATCH_BY] == "order"
    down = _reading(rows[:TITLE_ROWS], places, size, by_order)
    edge = list(zip(*(row[:TITLE_ROWS] for row in rows), strict=True))
    across = _reading(edge, places, size, by_order)
    found = across if across and not (down and down.merit >= across.merit) else down
    if found is None:
        raise InputError(f"prices has no dates: {_LAYOUTS}")
    labels = [text_of(label) for label in found.labels]
    if by_order and not found.merit[0]:
        raise OptionError(
            f"match_by=order needs as many series in prices as rows in bonds, but they have "
            f"{len(labels)} and {size}"
        )
    if not found.merit[0]:
        raise _no_match(
            labels, places, "; if both list the same bonds in order, add match_by=order"
        )

    body = (rows if found is down else list(zip(*rows, strict=True)))[found.first_row :]
    start, width = found.date_column + 1, len(labels)
    flat = [cell for row in body for cell in row[start : start + width]]
    prices = _prices("price", Cells.of_column(flat), options)
    dates, day = [row[found.date_column] for row in body], np.arange(len(body)).repeat(width)
    strangers = [name for name, at in zip(labels, found.bonds, strict=True) if at == UNKNOWN]
    return _quotes(dates, day, np.tile(found.bonds, len(body)), prices, strangers, options)


def _reading(top: Grid, places: Mapping[str, int], size: int, by_order: bool) -> _Reading | None:
    """Merit is how well the columns match the bonds, and then how many dates there are."""
    dated = np.array([list(map(_is_like_a_date, row[:TITLE_ROWS])) for row in top])
    column = int(dated.sum(axis=0).argmax())
    dated, beside = dated[:, column], [row[column + 1 :] for row in top]
    if not dated.any():
        return None
    if by_order:
        filled = (at for row in beside for at, cell in enumerate(row) if not is_blank(cell))
        width = max(filled, default=-1) + 1
        merit = (int(width == size), int(dated.sum()))
        return _Reading(column, int(dated.argmax()), [None] * width, np.arange(width), merit)

    # The ids are in whichever row above the dates holds most of them.
    headers = (~dated[: dated.nonzero()[0][-1]]).nonzero()[0].tolist()
    if not headers:
        return _Reading(column, 0, [], np.arange(0), (0, int(dated.sum())))
    matches = np.array([[by_id(places, c, UNKNOWN) for c in beside[row]] for row in headers])
    known = (matches != UNKNOWN).sum(axis=1)
    best = int(known.argmax())
    header, merit = headers[best], (int(known[best]), int(dated.sum()))
    first = header + int(dated[header:].argmax())
    return _Reading(column, first, beside[header], matches[best].astype(np.intp), merit)


def _is_like_a_date(cell: Any) -> bool:
    """Enough to tell the layout; `read_dates` has the last word."""
    if isinstance(cell, str):
        return bool(_LIKE_A_DATE.match(text_of(cell)))
    if isinstance(cell, int | float):
        return cell >= FIRST_SERIAL
    return isinstance(cell, date | np.datetime64)


def _distinct(cells: Sequence[Any]) -> tuple[list[Any], IntArray]:
    """The different cells, and which of them each cell is."""
    try:
        number = {cell: at for at, cell in enumerate(dict.fromkeys(cells))}
    except TypeError:  # from Python, a cell may be a list
        return list(cells), np.arange(len(cells))
    return list(number), np.fromiter(map(number.__getitem__, cells), np.intp, len(cells))


def _prices(name: str, cells: Cells, options: Options) -> Column:
    column = read_quoted_prices(name, cells, options)
    column.reject(column.values < 0, "is negative")
    column.values[(column.values <= 0) | ~column.faults.good(len(column))] = np.nan
    return column


def _quotes(
    date_cells: list[Any],
    day: IntArray,
    bond: IntArray,
    prices: Column,
    strangers: list[str],
    options: Options,
) -> DatedPrices:
    """Price i is that of `bond[i]` on `date_cells[day[i]]`."""
    dates = read_dates("date", Cells.of_column(date_cells), options)
    undated, faults = dates.required_faults(), prices.faults
    if len(undated) == len(dates):
        raise InputError(f"prices has no date that can be read: {undated[0]}")
    date_of = dates.values[day]
    faults.add(np.isnat(date_of) & ~np.isnan(prices.values), lambda i: undated[day[i]])
    known = (bond != UNKNOWN).nonzero()[0]
    clean = np.where(np.isnat(date_of), np.nan, prices.values)
    return DatedPrices(
        date_of[known], bond[known], clean[known], faults.take(known), [*filter(None, strangers)]
    )


def _no_match(labels: list[str], places: Mapping[str, int], cure: str) -> InputError:
    theirs = next(filter(None, labels), None)
    if theirs is None:
        return InputError(f"prices has no ids: {_LAYOUTS}{cure}")
    ours = shown(next(iter(places), ""))
    return InputError(
        f"no id in prices, such as {shown(theirs)}, is in bonds, such as {ours}{cure}"
    )
