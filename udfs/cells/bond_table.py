"""`BondTable`: the ids and terms in a table of bonds. Its quotes are read in `quotes`."""

import re
from dataclasses import dataclass, replace
from fnmatch import translate
from typing import Any

import numpy as np

from bondrv.core.arrays import (
    NO_DATE,
    DateArray,
    FloatArray,
    IntArray,
    TextArray,
    offsets_from_counts,
)
from bondrv.core.bonds.checks import kind_faults, term_faults
from bondrv.core.bonds.schedules import Schedule
from bondrv.core.bonds.terms import PERPETUAL_DATE, Bonds, Kind
from bondrv.core.faults import Faults, InputError
from bondrv.udfs.cells.choices import read_texts
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.dates import read_future_dates, read_maturities
from bondrv.udfs.cells.grid import Cells, is_blank, text_of
from bondrv.udfs.cells.headings import COLUMN_OPTIONS, find_bond_columns
from bondrv.udfs.cells.options import Option, OptionError, Options, read_names
from bondrv.udfs.cells.rows import Rows, align
from bondrv.udfs.cells.schedules import SchedulesById, schedule_from_entries
from bondrv.udfs.cells.securities import foreign_faults, security_kinds
from bondrv.udfs.cells.table import HeadedTable
from bondrv.udfs.cells.terms import BOND_TERMS, MARKET, TERM_READERS, bonds_from_terms, read_strikes

INCLUDE: Option[list[str] | None] = Option(
    "include",
    "Only bonds whose id, name or type matches a pattern, such as UKT*.",
    read_names,
    None,
)
EXCLUDE: Option[list[str] | None] = Option(
    "exclude", "Leaves out bonds whose id, name or type matches a pattern.", read_names, None
)
TERMS_TABLE_OPTIONS: tuple[Option[Any], ...] = (
    *BOND_TERMS,
    INCLUDE,
    EXCLUDE,
    *COLUMN_OPTIONS.values(),
)

_RATE_TERMS = ("index_rate", "cap", "floor")


@dataclass(frozen=True)
class BondTable:
    """`bonds` holds the good rows only. `id`, `maturity` and `coupon` cover every row."""

    sheet: HeadedTable
    rows: Rows
    bonds: Bonds
    id: TextArray  # the id, else the name, else the row's number
    maturity: DateArray
    coupon: FloatArray

    def without(self, faults: Faults) -> tuple["BondTable", IntArray]:
        """Drop good rows that have failed since; also gives the survivors' old numbers."""
        rows, keep = self.rows.without(faults)
        return (replace(self, rows=rows, bonds=self.bonds.take(keep)) if faults else self), keep

    def kept(self, column: Column) -> tuple[Any, Faults]:
        """The values and faults of one of the sheet's columns, in the good rows."""
        return column.values.take(self.rows.kept), column.faults.take(self.rows.kept)


def read_bond_table(
    settle: np.datetime64 | DateArray, cells: Cells, options: Options, *more_fields: str
) -> BondTable:
    """Read the terms of every row. `more_fields` are other headings for `sheet` to know."""
    sheet = find_bond_columns(cells, options, *more_fields)
    if not len(sheet):
        raise InputError("bonds has a header but no rows")
    ids, faults = _ids(sheet, options)
    _filter(sheet, options, faults)
    _require_one_day(sheet, ids, faults)
    kinds, no_coupon = security_kinds(sheet, options)
    if kinds is not None:
        faults.merge(kind_faults(kinds.values))  # whatever else is wrong, this is the cause
    maturity = sheet.read("maturity", read_maturities, options)
    undated = maturity.required_faults()
    for row in undated:
        if all(map(is_blank, sheet.body[row])):
            faults[row], ids[row] = "blank row", ""
    faults.merge(undated)
    sheet = sheet.with_blank_rows(undated)  # a row of totals must not sway a column's unit

    terms = _terms(sheet, ids, kinds, options)
    _require_conventions(terms, faults, len(sheet))
    coupon = sheet.rates("coupon", options)
    if "type" in terms:
        no_coupon |= (terms["type"].values == Kind.BILL) | (terms["type"].values == Kind.STRIP)
    no_coupon &= coupon.blank
    coupon.values[no_coupon], coupon.blank[no_coupon] = 0, False
    one_market = MARKET in options and options[MARKET].height == 1 and "market" not in sheet
    if one_market and "id" in sheet:
        faults.merge(foreign_faults(ids, options[MARKET].values[0]))

    settles = replace(maturity, name="settle", values=np.full(len(sheet), settle), faults=faults)
    rows, (settled, matures, pays, *aligned) = align(
        [settles, maturity, coupon], list(terms.values())
    )
    bonds = bonds_from_terms(settled, matures, pays, dict(zip(terms, aligned, strict=True)))
    dated = np.where(maturity.values == PERPETUAL_DATE, NO_DATE, maturity.values)
    return BondTable(sheet, rows, bonds, ids, dated, coupon.values).without(term_faults(bonds))[0]


def _ids(sheet: HeadedTable, options: Options) -> tuple[TextArray, Faults]:
    ids, faults = np.empty(len(sheet), object), Faults()
    missing = np.ones(len(sheet), bool)
    for field in ("id", "name"):
        if field in sheet and missing.any():
            column = sheet.read(field, read_texts, options)
            ids[missing] = column.values[missing]
            faults.update({row: fault for row, fault in column.faults.items() if missing[row]})
            missing &= column.blank | ~column.faults.good(len(sheet))
    ids[missing] = list(map(str, (missing.nonzero()[0] + 1).tolist()))
    return ids, faults


def _require_one_day(sheet: HeadedTable, ids: TextArray, faults: Faults) -> None:
    """A price history would otherwise pass for a list of many like bonds."""
    if "quote_date" not in sheet:
        return
    day_of: dict[str, str] = {}
    for row, day in enumerate(map(text_of, sheet.cells("quote_date").flat)):
        if day and row not in faults and day_of.setdefault(ids[row], day) != day:
            raise InputError(
                f"bonds quotes {ids[row]} on both {day_of[ids[row]]} and {day}: give one day's "
                "quotes, or use RV_HISTORY"
            )


def _filter(sheet: HeadedTable, options: Options, faults: Faults) -> None:
    for option in (INCLUDE, EXCLUDE):
        if not (patterns := options[option]):
            continue
        wildcards = (translate(pattern.replace("[", "[[]")) for pattern in patterns)
        matcher = re.compile("|".join(wildcards), re.IGNORECASE)
        matched = np.zeros(len(sheet), bool)
        for field in ("id", "name", "type"):
            texts = sheet.read(field, read_texts, options).values
            matched |= np.array([bool(text and matcher.match(text)) for text in texts], bool)
        if option is INCLUDE and not matched.any():
            raise OptionError(
                f"include={','.join(patterns)} matches no id, name or type; * is a wildcard"
            )
        faults.add(matched == (option is EXCLUDE), f"left out by {option.name}")


def _terms(
    sheet: HeadedTable, ids: TextArray, kinds: Column | None, options: Options
) -> dict[str, Column]:
    """Each term that is stated, as a full column: the table's cell if filled, else the option."""
    terms = {}
    for option in BOND_TERMS:
        name, sources = option.name, []
        if name == "type":
            sources += [] if kinds is None else [kinds]
        elif name in sheet:
            in_rates = name in _RATE_TERMS
            sources.append(
                sheet.rates(name, options)
                if in_rates
                else sheet.read(name, TERM_READERS[name], options)
            )
        if name == "calls" and "call_date" in sheet:
            sources.append(_next_calls(sheet, options))
        if option in options:
            sources.append(for_each_row(options[option], ids))
        if sources:
            terms[name] = sources[0]
            for fallback in sources[1:]:
                terms[name] = filled_from(terms[name], fallback)
    return terms


def _next_calls(sheet: HeadedTable, options: Options) -> Column:
    """`call_date` and `call_price` as schedules of one call. A blank price is par."""
    dates = sheet.read("call_date", read_future_dates, options)
    prices = sheet.read("call_price", read_strikes, options)
    prices.values[prices.blank], prices.blank[:] = 100, False
    schedule, faults = schedule_from_entries(dates, prices, np.arange(len(sheet)), len(sheet))
    faults = Faults({row: fault for row, fault in faults.items() if not dates.blank[row]})
    return replace(dates, values=schedule, faults=faults)


def for_each_row(given: Column | SchedulesById, ids: TextArray) -> Column:
    if isinstance(given, SchedulesById):
        return given.for_bonds(ids.tolist())
    size = len(ids)
    if given.shape[1] > 1 or (given.height > 1 and not len(given) <= size <= given.height):
        raise OptionError(
            f"{given.name} has {given.height} rows, but bonds has {size} under its header"
        )
    entry = np.arange(size) if given.height > 1 else np.zeros(size, np.int64)
    return given.take(np.minimum(entry, len(given)))


def filled_from(first: Column, fallback: Column) -> Column:
    use = first.blank
    faults = Faults(first.faults)
    faults.update({row: fault for row, fault in fallback.faults.items() if use[row]})
    if isinstance(first.values, Schedule):
        own, other = first.values, fallback.values
        both = Schedule(
            offsets_from_counts(np.concatenate([own.counts, other.counts])),
            np.concatenate([own.date, other.date]),
            np.concatenate([own.value, other.value]),
        )
        values: Any = both.take(np.arange(len(use)) + len(use) * use)
    else:
        values = np.where(use, fallback.values, first.values)
    return replace(first, values=values, blank=use & fallback.blank, faults=faults)


def _require_conventions(terms: dict[str, Column], faults: Faults, size: int) -> None:
    """A whole table priced on the wrong market's conventions would look plausible."""

    def stated(name: str) -> Any:
        return ~terms[name].blank if name in terms else np.zeros(size, bool)

    known = stated("market") | (stated("frequency") & (stated("day_count") | stated("excel_basis")))
    message = 'state the market, such as "US_TREASURY" or "UK_GILT", or frequency and day_count'
    if not known.any() and len(faults) < size:
        raise InputError(f"bonds: {message}")
    faults.add(~known, message)
