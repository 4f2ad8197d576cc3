"""A file of par swap rates, with dates down and tenors across."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from bondrv.core.curves.swap_history import SwapHistory
from bondrv.core.faults import InputError
from bondrv.udfs.cells.dates import read_dates
from bondrv.udfs.cells.grid import Cells, as_cells, is_blank, text_of
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.rates import read_rate_column
from bondrv.udfs.cells.times import parse_tenor
from bondrv.udfs.tables.by_tenor import read_tenor_table
from bondrv.udfs.tables.headed import TITLE_ROWS
from bondrv.workbooks.files.typed import Rows

_INDEX_IN_A_HEADING = {
    "USD_SOFR": "sofr|usosfr",
    "EUR_ESTR": "estr|€str|eeswe",
    "EUR_EURIBOR": "euribor|eusa",
    "GBP_SONIA": "sonia|bpsws",
}
# Bloomberg counts years by a number, and then months by a letter.
_TICKER = re.compile(r"\b(?:usosfr|eeswe|eusa|bpsws)(\d*)([a-k]?)\b", re.IGNORECASE)
_TENOR = re.compile(r"(?<![a-z\d.])\d+(?:\.\d+)?[ -]?[ymw][a-z]*", re.IGNORECASE)
_FEWEST_TENORS = 2


@dataclass(frozen=True, eq=False)
class SwapFile:
    source: str
    tenors: list[str]  # shortest first
    history: SwapHistory  # without the rates that cannot be used
    named_index: str  # by its headings; blank if they name none, or several
    problems: list[tuple[np.datetime64, str]]  # with the date of each, if it has one


def read_swap_file(source: str, rows: Rows, options: Options) -> SwapFile:
    """A bad row or cell costs only itself."""
    top = _header_row(source, rows)
    headings = [_tenor_in(cell) or re.sub(r"\d", "", text_of(cell)) for cell in rows[top]]
    body = [row for row in rows[top + 1 :] if not all(map(is_blank, row))]
    table = read_tenor_table(source, as_cells(source, [headings, *body]))
    others = [place for place in range(len(headings)) if place not in table.places]
    filled = (column for place in others if any(column := [row[place] for row in table.body]))
    if (dated := table.column("date", "dates") or next(filled, None)) is None:
        raise InputError(f"{source} has no dates: give them in the first column")
    dates = read_dates("its date", Cells.of_column(dated), options)
    rates = read_rate_column(
        "the swap rate", table.cells, options, text_of(rows[top][table.places[0]])
    )
    grid = table.grid(rates).copy()
    grid[~rates.faults.good(grid.size).reshape(grid.shape)] = np.nan

    has_rates, undated = np.isfinite(grid).sum(axis=1) > 0, dates.required_faults()
    problems = [(dates.values[row], why) for row, why in table.row_faults(rates.faults).items()]
    problems = [(date, f"on {date}, {why}") for date, why in problems if not np.isnat(date)]
    skipped = [f"a row is not used: {why}" for why in undated.where(has_rates).values()]
    used = (has_rates & undated.good(len(grid))).nonzero()[0]
    if not len(used):
        raise InputError(
            f"{source} has no row with a date and rates" + f"; {skipped[0]}"
            if skipped
            else f"{source} has no row with a date and rates"
        )
    problems += [(np.datetime64("NaT", "D"), why) for why in skipped]
    history = _vetted(_one_a_date(dates.values[used], grid[used], problems), table.labels, problems)
    words = " ".join(text_of(cell) for row in rows[: top + 1] for cell in row).lower()
    named = [index for index, marks in _INDEX_IN_A_HEADING.items() if re.search(marks, words)]
    return SwapFile(source, table.labels, history, named[0] if len(named) == 1 else "", problems)


def _tenor_in(cell: Any) -> str:
    """From a heading such as 10, 10Y, SOFR 10 Year (%) or USOSFR10 Curncy; blank if it has none."""
    text = text_of(cell).replace("_", " ")
    if (ticker := _TICKER.search(text)) and any(ticker.groups()):
        months = 12 * int(ticker[1] or 0) + (
            ord(ticker[2].lower()) - ord("a") + 1 if ticker[2] else 0
        )
        return f"{months}M" if months % 12 else f"{months // 12}Y"
    if parse_tenor(text):
        return text
    if text.isdecimal() and 0 < int(text[:4]) <= 100:
        return f"{text}Y"
    # In EUR 10Y vs 6M, the shorter term is that of the floating leg.
    found = [(tenor, each) for each in _TENOR.findall(text) if (tenor := parse_tenor(each))]
    return max(found)[1] if found else ""


def _header_row(source: str, rows: Rows) -> int:
    for top, row in enumerate(rows[:TITLE_ROWS]):
        if sum(bool(_tenor_in(cell)) for cell in row) >= _FEWEST_TENORS:
            return top
    raise InputError(
        f"{source} has no header row of tenors: give par swap rates with a row for each date, "
        "under headings such as Date, 2Y, 5Y and 10Y"
    )


def _one_a_date(dates: Any, grid: Any, problems: list[tuple[np.datetime64, str]]) -> SwapHistory:
    """Rows that share a date count once. A rate on which they differ is not used."""
    days, which = np.unique(dates, return_inverse=True)
    low, high = np.full((2, len(days), grid.shape[1]), np.nan)
    np.fmin.at(low, which, grid)
    np.fmax.at(high, which, grid)
    problems += [
        (day, f"{day} has two rows with different rates") for day in days[(low < high).any(1)]
    ]
    return SwapHistory(days, np.where(low < high, np.nan, low))


def _vetted(
    history: SwapHistory, tenors: list[str], problems: list[tuple[np.datetime64, str]]
) -> SwapHistory:
    dates, rates, wild, old = history.dates, history.rates, history.mistyped, history.left_over
    for row, tenor in np.argwhere(wild).tolist():
        rate = f"the {tenors[tenor]} rate of {rates[row, tenor]:.3%}"
        why = f"on {dates[row]}, {rate} is far from those of the days before"
        problems.append((dates[row], why))
    problems += [(day, f"the rates of {day} repeat those of the date before") for day in dates[old]]
    return SwapHistory(dates, np.where(wild | old[:, None], np.nan, rates))
