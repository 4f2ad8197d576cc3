"""`History`: a bond table and its price history, made ready to refit on every date."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bondrv.core.arrays import DateArray, FloatArray
from bondrv.core.curves.fits.settings import Model
from bondrv.core.faults import Faults, InputError
from bondrv.core.rv.desk.grouping import issuer_groups
from bondrv.core.rv.desk.policy import CLASSIC, DESK, Grouping, Policy
from bondrv.core.rv.history.days import Refit
from bondrv.core.rv.history.freshness import judge_quotes, tick_of
from bondrv.core.rv.history.panel import Panel, panel_of
from bondrv.core.rv.history.rules import Rule
from bondrv.udfs.cells.choices import read_texts
from bondrv.udfs.cells.dates import read_dates
from bondrv.udfs.cells.grid import Cells, shown
from bondrv.udfs.cells.ids import id_key
from bondrv.udfs.cells.options import OPTIONS, Option, OptionError, Options, one_of
from bondrv.udfs.cells.prices import PRICE_UNIT
from bondrv.udfs.curves.fit_options import FIT_OPTIONS, read_fit_settings
from bondrv.udfs.curves.fitted_bonds import FLOATER, read_fit_columns
from bondrv.udfs.rv.desk.reading import read_grouping, stated_groups
from bondrv.udfs.rv.history.prices import MATCH_BY, DatedPrices, read_dated_prices
from bondrv.udfs.tables.bond_table import TERMS_TABLE_OPTIONS, BondTable, read_bond_table
from bondrv.udfs.tables.columns import filled_from, for_each_row
from bondrv.udfs.tables.financing import REPO
from bondrv.udfs.tables.finding import find_bond_columns
from bondrv.udfs.tables.headed import HeadedTable
from bondrv.udfs.tables.headings import COLUMN_OPTIONS
from bondrv.udfs.tables.linkers import LinkerRows

# The prices come from the history, so the bond table's own quotes are never read.
_OF_QUOTES = [COLUMN_OPTIONS[field] for field in ("price", "bid", "ask", "yield", "last_price")]
PANEL_OPTIONS: tuple[Option[Any], ...] = (
    MATCH_BY,
    *FIT_OPTIONS,
    *(option for option in TERMS_TABLE_OPTIONS if option not in _OF_QUOTES),
    PRICE_UNIT,
)
# A user may copy the last date and mark a price or two, which must not make the rest stale.
_LEAST_MOVED = 0.1

RULE: Option[str] = Option(
    "rule",
    "What is traded: history (default), the signals of RV_HISTORY; residual, those of RV_SCREEN; "
    "or forecast, the bonds whose expected_bp is over 1.5 times the cost of dealing in and out. "
    "The last two use model=smooth by default.",
    one_of(*Rule),
    "history",
)


@dataclass(frozen=True)
class Limits:
    dates: int
    prices: int  # dates times bonds
    cure: str


@dataclass(frozen=True)
class Skipped:
    """A price that was given but cannot be used."""

    date: np.datetime64  # NaT if that is what cannot be read
    row: int  # of the bond table
    why: str


@dataclass(frozen=True, eq=False)
class History:
    """`refit` and `panel` cover the table's good rows."""

    table: BondTable
    refit: Refit
    panel: Panel
    dates: DateArray  # every date given, holidays too
    skipped: list[Skipped]
    strangers: list[str]  # ids in the prices that no bond has


def read_history(
    bonds: Cells,
    prices: Cells | DatedPrices,
    options: Options,
    limits: Limits,
    with_marks: bool = False,
) -> History:
    if options[PRICE_UNIT] == "discount":
        raise OptionError("price_unit=discount does not apply to a history: give clean prices")
    sheet = find_bond_columns(bonds, options)
    if not len(sheet):
        raise InputError("bonds has a header but no rows")
    places, faults = _places(sheet, options)
    if isinstance(prices, Cells):
        prices = read_dated_prices(prices, places, len(sheet), options)
    dates, grid, skipped = _grid(prices, len(sheet), limits)

    first_days = _first_days(sheet, dates[0], options)
    policy = _read_policy(dates[0], options)
    is_grouped = policy.grouping is not Grouping.ONE_CURVE
    linkers = LinkerRows.KEPT if is_grouped else LinkerRows.ALONE
    table = read_bond_table(
        first_days, bonds, options, REPO.name, every_currency=is_grouped, linkers=linkers
    )
    fit, weight, unreadable = read_fit_columns(sheet, options)
    faults = faults.plus(unreadable, table.suspect).take(table.rows.kept)
    faults.add(table.bonds.is_floater, FLOATER)
    table = table.without(faults)
    if not len(kept := table.rows.kept):
        reason = Counter(table.rows.status()).most_common(1)[0][0]
        raise InputError(f"no row of bonds can be used, such as: {reason}")

    grid, stale = grid[:, kept], np.zeros((len(dates), len(sheet)), bool)
    if prices.stale is None:
        panel = _judged(dates, grid, table)
    else:
        stale[dates.searchsorted(prices.date), prices.bond] = prices.stale
        panel = panel_of(dates, grid, stale[:, kept])
    if not len(panel):
        raise InputError("prices has no business day with a price for a usable row of bonds")
    named = table.labels, table.currency[kept], stated_groups(table, policy.grouping, options)
    refit = Refit(table.bonds, *named, fit[kept], weight[kept], policy, with_marks)
    return History(table, refit, panel, dates, skipped, prices.strangers)


def _judged(dates: DateArray, prices: FloatArray, table: BondTable) -> Panel:
    """Without the dates on which the market was closed, and with the stale prices marked."""
    ticks, bonds = np.array(list(map(tick_of, prices))), table.bonds
    issuer = issuer_groups(table.labels, table.currency[table.rows.kept], bonds.is_linker).number
    is_open, stale = judge_quotes(
        dates, prices, ticks, bonds.maturity, issuer, bonds.calendar, _LEAST_MOVED
    )
    return panel_of(dates[is_open], prices[is_open], stale[is_open])


def _read_policy(first_date: np.datetime64, options: Options) -> Policy:
    usual = CLASSIC if options[RULE] == Rule.HISTORY else DESK
    settings = read_fit_settings(options, first_date, usual=usual.settings.model)
    return replace(
        usual,
        settings=settings,
        rules=replace(usual.rules, robust=settings.robust),
        grouping=read_grouping(options, Grouping.ONE_CURVE),
        bills_apart=usual.bills_apart or settings.model is Model.SMOOTH,
    )


def _places(sheet: HeadedTable, options: Options) -> tuple[dict[str, int], Faults]:
    """The row that each id or name stands for. One that two rows share stands for neither."""
    ids, names = (
        list(map(id_key, sheet.read(field, read_texts, options).values)) for field in ("id", "name")
    )
    ids = [
        id_ or name or str(row) for row, (id_, name) in enumerate(zip(ids, names, strict=True), 1)
    ]
    places: dict[str, int] = {}
    faults = Faults()
    for keys in (names, ids):
        count = Counter(keys)
        places = {key: row for row, key in enumerate(keys) if key and count[key] == 1} | {
            key: row for key, row in places.items() if key not in count
        }
    if options[MATCH_BY] == "id":
        repeated = np.array([count[key] > 1 for key in ids])
        faults.add(repeated, lambda i: f"id {shown(ids[i])} is in bonds more than once: keep one")
    if not places and faults:
        raise InputError(faults[min(faults)])
    return places, faults


def _first_days(sheet: HeadedTable, start: np.datetime64, options: Options) -> DateArray:
    """A day on which each bond's terms can be checked, even if it is issued after `start`."""
    issued, option = sheet.read("issue_date", read_dates, options), OPTIONS["issue_date"]
    if option in options:
        issued = filled_from(issued, for_each_row(options[option], np.empty(len(sheet), object)))
    return np.fmax(issued.values, start)


def _grid(
    quotes: DatedPrices, size: int, limits: Limits
) -> tuple[DateArray, FloatArray, list[Skipped]]:
    """Ascending dates, and prices as dates by bonds."""
    skipped = [Skipped(quotes.date[i], int(quotes.bond[i]), w) for i, w in quotes.faults.items()]
    priced = ~np.isnan(quotes.clean)
    if not priced.any():
        raise InputError("prices has no usable price" + (f": {skipped[0].why}" if skipped else ""))
    dates = np.unique(quotes.date[~np.isnat(quotes.date)])
    if len(dates) > limits.dates or len(dates) * size > limits.prices:
        raise InputError(
            f"prices has {len(dates):,} dates of {size:,} bonds; the limit is {limits.dates:,} "
            f"dates, and {limits.prices:,} dates times bonds: {limits.cure}"
        )
    place = dates.searchsorted(quotes.date[priced]) * size + quotes.bond[priced]
    low, high = np.full((2, len(dates) * size), np.nan)
    np.fmin.at(low, place, quotes.clean[priced])
    np.fmax.at(high, place, quotes.clean[priced])
    # Neither can be preferred, for the order of the rows means nothing.
    for at in (high > low).nonzero()[0].tolist():
        why = f"two prices on one date, {low[at]:.10g} and {high[at]:.10g}: keep one"
        skipped.append(Skipped(dates[at // size], at % size, why))
    low[high > low] = np.nan
    return dates, low.reshape(-1, size), skipped
