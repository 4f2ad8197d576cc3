"""A vendor's rows with real dates and numbers, so that a user can edit them and add to them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bondrv.core.bonds.dates import PERPETUAL_DATE
from bondrv.core.faults import InputError
from bondrv.core.spreads.measures import MEASURES, Unit
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.dates import read_dates, read_future_dates, read_maturities
from bondrv.udfs.cells.grid import as_cells, is_blank, key_of
from bondrv.udfs.cells.option_lists import options_among
from bondrv.udfs.cells.options import OPTIONS, Options
from bondrv.udfs.cells.prices import PRICE_UNIT, read_quoted_prices
from bondrv.udfs.cells.rates import RATE_UNIT
from bondrv.udfs.declaration import COMMON_OPTIONS
from bondrv.udfs.tables.columns import with_date_order
from bondrv.udfs.tables.finding import find_bond_columns
from bondrv.udfs.tables.headed import HeadedTable
from bondrv.udfs.tables.quote_columns import stated_measure
from bondrv.udfs.tables.quotes import BOND_TABLE_OPTIONS

Rows = list[list[Any]]

_DATES: dict[str, Callable[..., Column]] = {
    "maturity": read_maturities,
    **dict.fromkeys(["call_date", "float_date", "last_coupon"], read_future_dates),
    **dict.fromkeys(["issue_date", "first_coupon", "quote_date"], read_dates),
}
_RATES = ("coupon", "yield", "index_rate", "stub_rate", "cap", "floor")
_QUOTES = ("price", "bid", "ask")


@dataclass(frozen=True, eq=False)
class TypedRows:
    """Rates and prices are plain decimals, whatever `rate_unit` and `price_unit` said."""

    rows: Rows  # the header, then the bonds
    kinds: dict[int, str]  # "date", "rate" or "price", by column
    sheet: HeadedTable  # as it was found


def table_options(settings: Mapping[str, Any]) -> Options:
    """Those of the settings that say how a bond table is read."""
    accepted = {option.name: option for option in (*BOND_TABLE_OPTIONS, *COMMON_OPTIONS)}
    return options_among(settings, accepted)


def joined_rows(rows: Rows, options: Options) -> Rows:
    """The header and the bonds, with the columns of any `terms`."""
    return _rows_of(find_bond_columns(as_cells("bonds", rows), options))


def typed_rows(rows: Rows, options: Options) -> TypedRows:
    """`joined_rows`, typed. An unreadable or doubtful cell stays, for its status to quote."""
    return typed_sheet(find_bond_columns(as_cells("bonds", rows), options), options)


def typed_sheet(given: HeadedTable, options: Options) -> TypedRows:
    typed, options = _rows_of(given), with_date_order(given, options)
    undated = given.read("maturity", read_maturities, options).required_faults()
    sheet = given.with_blank_rows(undated if "maturity" in given else ())
    kinds = {}
    for field, place in sheet.places.items():
        if (kind := _kind_of(field, options)) is None:
            continue
        try:
            column = _read(sheet, field, kind, options)
        except InputError:  # the formulas will say so, if they need the column
            continue
        kinds[place], values = kind, column.values
        is_read = ~column.blank & column.faults.good(len(column)) & column.doubts.good(len(column))
        if kind == "date":
            is_read &= values != PERPETUAL_DATE
        cells = (values.astype("M8[s]") if kind == "date" else np.round(values, 14)).tolist()
        if kind == "rate":
            cells = _unmistakable(cells, sheet.heading(field))
        for row in is_read.nonzero()[0].tolist():
            typed[row + 1][place] = cells[row]
    return TypedRows(typed, kinds, given)


def _unmistakable(rates: list[float], heading: str) -> list[Any]:
    """A decimal so high that its column could pass for percent becomes text with a % sign."""
    least = 0.1 if "%" in heading else 0.2
    return [f"{100 * rate:.12g}%" if abs(rate) >= least else rate for rate in rates]


def settings_for(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings under which the typed rows read as the vendor's did under `settings`."""
    kept = {name: value for name, value in settings.items() if name != RATE_UNIT.name}
    if key_of(kept.get(PRICE_UNIT.name)) == "32nds":
        del kept[PRICE_UNIT.name]
    if key_of(settings.get(RATE_UNIT.name)) == "percent":
        kept |= {name: value / 100 for name, value in kept.items() if _is_rate(name, value)}
    return kept


def _is_rate(name: str, value: Any) -> bool:
    if not (isinstance(value, float) and name in OPTIONS):
        return False
    accepted = {name: OPTIONS[name], RATE_UNIT.name: RATE_UNIT}

    def read(unit: str) -> str:
        try:
            return repr(options_among({name: value, "rate_unit": unit}, accepted)[OPTIONS[name]])
        except InputError as error:
            return str(error)

    return read("percent") != read("decimal")


def _rows_of(sheet: HeadedTable) -> Rows:
    body = [list(row) for row in sheet.body]
    for row, fault in sheet.faults.items():
        blanks = (place for place in sheet.places.values() if is_blank(body[row][place]))
        if (place := next(blanks, None)) is not None:
            body[row][place] = f"#N/A {fault}"
    return [list(sheet.headings), *body]


def _kind_of(field: str, options: Options) -> str | None:
    if field in _QUOTES:
        units = {Unit.RATE: "rate", Unit.SPREAD: None}
        return units.get(MEASURES[stated_measure(options) or "price"].unit, "price")
    if field in ("last_price", "dirty_price"):
        return "price"
    return "date" if field in _DATES else "rate" if field in _RATES else None


def _read(sheet: HeadedTable, field: str, kind: str, options: Options) -> Column:
    if kind == "rate":
        return sheet.rates(field, options)
    return sheet.read(field, _DATES.get(field, read_quoted_prices), options)
