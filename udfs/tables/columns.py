"""`BondColumns`: the cells of a bond table as typed values, before any row is judged."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bondrv.core.arrays import TextArray, offsets_from_counts
from bondrv.core.bonds.schedules import Schedule
from bondrv.core.doubts import doubt, is_strict, noted
from bondrv.core.faults import Fault, Faults, code_of
from bondrv.udfs.cells.choices import read_texts
from bondrv.udfs.cells.column import EMPTY, Column
from bondrv.udfs.cells.counted_back import read_dates_or_back
from bondrv.udfs.cells.dates import (
    DATE_ORDER,
    has_numbered_date,
    read_maturities,
    shown_order,
)
from bondrv.udfs.cells.grid import shown, text_of
from bondrv.udfs.cells.options import OptionError, Options
from bondrv.udfs.cells.prices import read_strikes
from bondrv.udfs.cells.schedules import SchedulesById, schedule_from_entries
from bondrv.udfs.tables.headed import HeadedTable
from bondrv.udfs.tables.headings import COLUMN_OPTIONS
from bondrv.udfs.tables.terms import (
    BOND_TERMS,
    COUPON,
    TERM_READERS,
    doubt_lone_terms,
    with_government_markets,
)

# Vendors' columns of these names often hold something else, such as "30-60 days".
_SELDOM_A_TERM = (
    "call_notice", "business_day", "yield_method", "yield_frequency", "base_cpi", "cpi_lag",
    "reset_tenor",
)  # fmt: skip
_RATE_TERMS = ("index_rate", "cap", "floor")
_ROWS_TO_SPOT_DATES = 20


@dataclass(frozen=True, eq=False)
class BondColumns:
    """Every column covers every row."""

    sheet: HeadedTable  # with the undated rows blanked: a total must not sway a column's unit
    id: TextArray  # the id, else the name, else the row's number
    id_faults: Faults
    labels: HeadedTable  # as it was given, for the words of the undated rows too
    maturity: Column
    coupon: Column
    terms: dict[str, Column]  # those that are stated; `type` only as the option gives it


def read_columns(given: HeadedTable, options: Options) -> BondColumns:
    ids, id_faults = _ids(given, options)
    id_faults.merge(given.faults)
    options = with_date_order(given, options)
    maturity = given.read("maturity", read_maturities, options)
    sheet = given.with_blank_rows(maturity.required_faults())
    terms, coupon = _terms(sheet, ids, options), sheet.rates("coupon", options)
    if (stated := options[COUPON]) is not None:
        coupon = filled_from(coupon, for_each_row(stated, ids))
    return BondColumns(sheet, ids, id_faults, given, maturity, coupon, terms)


def with_date_order(sheet: HeadedTable, options: Options) -> Options:
    """One file writes all its dates one way, so any column may settle the order for the others."""
    if DATE_ORDER in options:
        return options
    head = zip(*sheet.body[:_ROWS_TO_SPOT_DATES], strict=True)
    places = [place for place, cells in enumerate(head) if has_numbered_date(cells)]
    if not places:
        return options
    order = shown_order({text_of(row[p]) for p in places for row in sheet.body})
    return options.with_default(DATE_ORDER, order) if order else options


def _ids(sheet: HeadedTable, options: Options) -> tuple[TextArray, Faults]:
    ids, faults = np.empty(len(sheet), object), Faults()
    missing = np.ones(len(sheet), bool)
    for field in ("id", "name"):
        if field in sheet and missing.any():
            column = sheet.read(field, read_texts, options)
            ids[missing] = column.values[missing]
            faults.update(column.faults.where(missing))
            missing &= column.blank | ~column.faults.good(len(sheet))
    if missing.any():
        ids[missing] = _row_numbers(len(sheet))[missing]
    return ids, faults


def _row_numbers(size: int) -> TextArray:
    """From 1, as text. Joining a last digit to the others is quicker than formatting each."""
    tens = np.array(["", *map(str, range(1, size // 10 + 1))], object)
    return np.add.outer(tens, np.array(list("0123456789"), object)).ravel()[1 : size + 1]


def _terms(sheet: HeadedTable, ids: TextArray, options: Options) -> dict[str, Column]:
    """Each term that is stated, as a full column: the table's cell if filled, else the option."""
    terms = {}
    present = {*sheet.places, *(option.name for option in options.given())}
    present |= {"calls"} if "call_date" in sheet else set()
    for option in (each for each in BOND_TERMS if each.name in present):
        name, sources = option.name, []
        if name == "accrued" and name in sheet:
            sources += [_floaters_accrued(sheet, options)] if "margin" in terms else []
        elif name == "business_day" and name in sheet and not _is_meant(name, sheet, options):
            _doubt_payment_rule(sheet, options)
        elif name in sheet and name in _SELDOM_A_TERM:
            sources.append(_unless_unreadable(sheet.read(name, TERM_READERS[name], options)))
        elif name in sheet and name != "type":
            in_rates = name in _RATE_TERMS
            sources.append(
                sheet.rates(name, options)
                if in_rates
                else sheet.read(name, TERM_READERS[name], options)
            )
            _offer_to_ignore(sources[-1], name)
        if name == "calls" and "call_date" in sheet:
            sources.append(_next_calls(sheet, options))
        if option in options:
            sources.append(for_each_row(options[option], ids))
        if sources:
            terms[name] = sources[0]
            for fallback in sources[1:]:
                terms[name] = filled_from(terms[name], fallback)
    doubt_lone_terms(terms, options)
    if "market" in terms:
        terms["market"] = with_government_markets(terms["market"], ids)
    return terms


def _offer_to_ignore(column: Column, name: str) -> None:
    """A column of which no cell can be read may be something else under the same heading."""
    if len(column.faults) == (~column.blank).sum() > 1:
        for row, why in column.faults.items():
            cure = f"; to ignore the column, add {name}_column=none"
            column.faults[row] = Fault(why + cure, code_of(why))


def _is_meant(name: str, sheet: HeadedTable, options: Options) -> bool:
    """Whether the term's column is headed with its exact name, or pointed to."""
    return COLUMN_OPTIONS[name] in options or sheet.heading(name).lower() == name


def _doubt_payment_rule(sheet: HeadedTable, options: Options) -> None:
    """A vendor's `Following` mostly delays the payment, and leaves the interest period alone."""
    rule = sheet.read("business_day", TERM_READERS["business_day"], options)
    if (rule.values[rule.required_faults().good(len(rule))] > 0).any():
        doubt(
            f"column {shown(sheet.heading('business_day'))} is taken to move payments only, and "
            "is not used: if interest periods move too, head it business_day"
        )


def _unless_unreadable(column: Column) -> Column:
    if is_strict():
        return column
    ignored = noted(Faults({row: f"{why}, so is not used" for row, why in column.faults.items()}))
    values, unread = column.values.copy(), ~column.faults.good(len(column))
    values[unread] = EMPTY[values.dtype.kind]
    return replace(
        column, values=values, blank=column.blank | unread, faults=Faults(), doubts=ignored
    )


def _floaters_accrued(sheet: HeadedTable, options: Options) -> Column:
    """Vendors give every bond's accrued interest, so a cell that cannot be read costs no row."""
    column = sheet.read("accrued", TERM_READERS["accrued"], options)
    return replace(column, blank=np.isnan(column.values), faults=Faults())


def _next_calls(sheet: HeadedTable, options: Options) -> Column:
    """`call_date` and `call_price` as schedules of one call. A blank price is par."""
    dates = sheet.read("call_date", read_dates_or_back, options)
    prices = sheet.read("call_price", read_strikes, options)
    prices.values[prices.blank], prices.blank[:] = 100, False
    schedule, faults = schedule_from_entries(dates, prices, np.arange(len(sheet)), len(sheet))
    faults = faults.where(~dates.blank)
    return replace(dates, values=schedule, faults=faults)


def for_each_row(given: Column | SchedulesById, ids: TextArray) -> Column:
    if isinstance(given, SchedulesById):
        return given.for_bonds(ids.tolist())
    size = len(ids)
    if given.shape[1] > 1 or (given.height > 1 and not len(given) <= size <= given.height):
        raise OptionError(
            f"{given.name} has {given.height} rows, but bonds has {size} under its header"
        )
    entry = np.arange(size) if given.height > 1 else np.zeros(size, np.intp)
    return given.take(np.minimum(entry, len(given)))


def filled_from(first: Column, fallback: Column) -> Column:
    use = first.blank
    faults = Faults(first.faults)
    faults.update(fallback.faults.where(use))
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
    doubts = Faults(first.doubts | fallback.doubts.where(use))
    return replace(first, values=values, blank=use & fallback.blank, faults=faults, doubts=doubts)
