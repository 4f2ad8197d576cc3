"""Bonds that are held: their horizon and outlook, their spreads, and their notionals."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray
from bondrv.core.bonds.checks import MAX_YEARS
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.terms import Bonds
from bondrv.core.bonds.workouts import Priced, priced_at_clean
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults, InputError
from bondrv.core.rv.trades.outlook import Outlook
from bondrv.core.rv.trades.repricing import AtSpread, lattice_work
from bondrv.udfs.cells.arguments import Read
from bondrv.udfs.cells.bond_table import BondTable
from bondrv.udfs.cells.curve_block import CURVE, read_curve
from bondrv.udfs.cells.financing import REPO
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.market import refuse_unused_market
from bondrv.udfs.cells.market_table import with_market
from bondrv.udfs.cells.measures import QUOTE
from bondrv.udfs.cells.numbers import number, read_numbers
from bondrv.udfs.cells.options import OPTIONS, Option, Options, one_of
from bondrv.udfs.cells.quotes import BOND_TABLE_OPTIONS, QuotedTable, read_quoted_table
from bondrv.udfs.cells.rates import read_rates
from bondrv.udfs.cells.results import Table
from bondrv.udfs.cells.times import read_times, times_as_dates

MAX_VALUATIONS, MAX_LATTICE_WORK = 500_000, 20_000
MAX_FLOWS = 5_000_000  # bounds memory; a valuation of a long bond also counts for more
_FLOWS_A_VALUATION = 100
FROZEN, FORWARDS, ROLLDOWN = "frozen", "forwards", "rolldown"

_HORIZON_HELP = 'The end of the holding period: years, a tenor such as "3M", or a date.'
NOT_WANTED = ("blank row", "left out by include", "left out by exclude")


def _read_horizon(name: str, cells: Cells, options: Options) -> Any:
    return read_times(name, cells, options).one()


def _read_horizon_curve(name: str, cells: Cells, options: Options) -> Curve | str:
    read = one_of(FROZEN, FORWARDS, ROLLDOWN) if cells.is_single else read_curve
    return read(name, cells, options)


Horizon = Annotated[Any, Read(_read_horizon, _HORIZON_HELP)]

HORIZON: Option[Any] = Option("horizon", _HORIZON_HELP, _read_horizon, None)
HORIZON_CURVE: Option[Curve | str] = Option(
    "horizon_curve",
    "The curve up to the horizon: frozen (default; each tenor keeps its rate), forwards (they are "
    "realised), a curve block of your own, or in BOND_RETURN rolldown (yields follow the curve).",
    _read_horizon_curve,
    FROZEN,
)
REINVESTMENT_RATE: Option[float | None] = Option(
    "reinvestment_rate",
    "What receipts earn to the horizon, at the bond's frequency. By default horizon_curve's rates.",
    number(-0.5, 1, read_rates),
    None,
)
OUTLOOK_OPTIONS: tuple[Option[Any], ...] = (HORIZON_CURVE, REINVESTMENT_RATE)
# For functions whose curve is an argument.
HOLDING_OPTIONS = tuple(option for option in BOND_TABLE_OPTIONS if option is not CURVE)


def horizon_date(horizon: Any, settle: np.datetime64, curve: Curve) -> np.datetime64:
    """A number of years is time on the curve's axis; it and a tenor count from settlement."""
    if np.isnan(horizon["years"]):
        day = times_as_dates(np.array([horizon]), settle)[0]
    else:
        day = curve.dates(curve.time(np.array([settle])) + horizon["years"])[0]
    if not 0 < (day - settle).astype(int) <= 366 * MAX_YEARS:
        raise InputError(
            f"horizon {day} must be after settlement {settle}, by {MAX_YEARS} years at most"
        )
    return day


def read_outlook(settle: np.datetime64, curve: Curve, options: Options) -> Outlook:
    chosen, rate = options[HORIZON_CURVE], options[REINVESTMENT_RATE]
    if isinstance(chosen, Curve):
        return Outlook(chosen, chosen.settle, rate)
    return Outlook(curve, None if chosen == FORWARDS else settle, rate)


def read_quotes_on(
    settle: np.datetime64, cells: Cells, curve: Curve, options: Options, *measures: str
) -> QuotedTable:
    """A quoted table, for a function that values it on `curve` by way of `measures`."""
    refuse_unused_market(options, options[QUOTE], *measures)
    curve.settle_faults(np.array([settle])).raise_first()
    quoted = read_quoted_table(settle, cells, options, REPO.name, curve=curve)
    if (count := _flow_count(quoted.table.bonds)) > MAX_FLOWS:
        raise InputError(
            f"bonds has {count:,} coupons in all; the limit is {MAX_FLOWS:,}: give fewer at a time"
        )
    return quoted


def _flow_count(bonds: Bonds) -> int:
    return int(days_between(bonds.settle, bonds.maturity) @ bonds.frequency) // 365


def at_mid(quoted: QuotedTable) -> tuple[QuotedTable, Priced]:
    """The rows that have a yield."""
    priced = priced_at_clean(quoted.table.bonds, quoted.mid)
    if not priced.faults:
        return quoted, priced
    rows = priced.faults.good(len(priced.yld)).nonzero()[0]
    return quoted.without(priced.faults), priced.take(rows)


def refuse_yield_terms(quoted: QuotedTable, options: Options) -> None:
    """On a curve these terms matter only for turning a quoted yield or spread into a price."""
    if QUOTE not in options and "yield" not in quoted.table.sheet:
        unused = [OPTIONS["workout"], OPTIONS["index_rate"]]
        options.refuse(unused, "is not used here: the curve decides fixings and exercise")


def at_spread(
    quoted: QuotedTable,
    curve: Curve,
    options: Options,
    repricings: int,
    horizon: np.datetime64 | None = None,
) -> tuple[QuotedTable, AtSpread]:
    """The rows that have a Z-spread or OAS, each to be valued on `repricings` curves."""
    refuse_yield_terms(quoted, options)
    _check_size(quoted.table.bonds, repricings, horizon)
    quoted, market = with_market(quoted, options, ["oas"], curve)
    held, faults = AtSpread.of(quoted.table.bonds, quoted.mid, market)
    return quoted.without(faults), held


def _check_size(bonds: Bonds, repricings: int, horizon: np.datetime64 | None) -> None:
    valuations = max(len(bonds), _flow_count(bonds) // _FLOWS_A_VALUATION)
    for count, limit, what in (
        (valuations * repricings, MAX_VALUATIONS, "valuations"),
        (lattice_work(bonds, horizon) * repricings, MAX_LATTICE_WORK, "lattice valuations"),
    ):
        if count > limit:
            raise InputError(
                f"this is the work of {count:,} {what}; the limit is {limit:,}: "
                "give fewer bonds, scenarios or keys at a time"
            )


def figures_table(
    quoted: QuotedTable,
    columns: dict[str, Any],
    faults: Faults,
    extra: dict[str, Any] | None = None,
) -> Table:
    """`id`, the good rows' `columns`, and a `status` that also tells of a stale quote."""
    rows, notes = quoted.table.rows, Faults(faults)
    notes.merge(quoted.stale)
    shown = {"id": quoted.table.id, **rows.table(columns, notes).columns}
    return Table(shown, {name: rows.scatter(values) for name, values in (extra or {}).items()})


@dataclass(frozen=True)
class Positions:
    """The `notional` column. Both arrays cover every row of the table."""

    notional: FloatArray  # NaN where blank or unreadable
    held: BoolArray  # the rows that belong in a total, whether or not they can be valued

    @classmethod
    def read(cls, quoted: QuotedTable, options: Options) -> tuple[QuotedTable, "Positions"]:
        """The rows that have a notional."""
        table = quoted.table
        if "notional" not in table.sheet:
            raise InputError(
                "bonds has no notional column: head the face amounts notional, negative if short"
            )
        column = table.sheet.read("notional", read_numbers, options)
        wanted = np.array([status not in NOT_WANTED for status in table.rows.status()], bool)
        positions = cls(column.values, wanted & (column.values != 0))
        faults = table.kept(column)[1]
        faults.add(column.blank[table.rows.kept], "notional is blank: type 0 for a bond not held")
        return quoted.without(faults), positions

    def per_100(self, table: BondTable) -> FloatArray:
        """What turns a good row's figure per 100 into money."""
        return self.notional[table.rows.kept] / 100

    def with_total(self, table: Table, *summed: str, status: str = "") -> Table:
        """One more row, which sums the same positions in every column and names any left out."""
        figures = np.array([table.columns[name] for name in summed], float)
        counted = self.held & np.isfinite(figures).all(axis=0)
        total: dict[str, Any] = {"id": "total", "status": status}
        if counted.any() or not self.held.any():
            total |= dict(zip(summed, figures[:, counted].sum(axis=1), strict=True))
        if len(missing := table.columns["id"][self.held & ~counted]):
            total["id"] = "partial total"
            total["status"] = (
                f"incomplete: leaves out {len(missing):,} of {self.held.sum():,} positions, which "
                f"lack figures: {', '.join(missing[:20])}"
            )
        columns = {
            name: np.append(values, total.get(name, np.nan))
            if name != "status"
            else [*values, total[name]]
            for name, values in table.columns.items()
        }
        return replace(table, columns=columns)
