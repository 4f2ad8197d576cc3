"""Price, yield and risk of bonds."""

from dataclasses import replace
from operator import attrgetter

import numpy as np

from bondrv.core.bonds.calendars import add_business_days
from bondrv.core.bonds.flows import cash_flows
from bondrv.core.bonds.markets import PRESETS
from bondrv.core.bonds.terms import Workout
from bondrv.core.bonds.workouts import open_workouts, priced_at_yield
from bondrv.core.faults import InputError
from bondrv.udfs.cells.arguments import Coupons, Dates, Maturities, Prices, Rates, Settle
from bondrv.udfs.cells.batch import figures_at_price, read_bonds
from bondrv.udfs.cells.grid import MAX_ROWS
from bondrv.udfs.cells.options import Option, Options, one_of
from bondrv.udfs.cells.prices import PRICE_UNIT
from bondrv.udfs.cells.results import Figures, Table
from bondrv.udfs.cells.rows import Rows, align
from bondrv.udfs.cells.terms import BOND_TERMS, MARKET, SETTLE_DAYS
from bondrv.udfs.declaration import worksheet_function

KIND: Option[str] = Option(
    "kind", "modified (default) or macaulay.", one_of("modified", "macaulay"), "modified"
)

_PRICED = (*BOND_TERMS, PRICE_UNIT)
_NOTE = '"2026-12-22", "2036-11-15", 4.25%'


@worksheet_function(
    category="Bonds", options=BOND_TERMS, example=f'=BOND_PRICE({_NOTE}, 4.4%, "US_TREASURY")'
)
def BOND_PRICE(
    settle: Settle, maturity: Maturities, coupon: Coupons, yld: Rates, options: Options
) -> Figures:
    """Clean price per 100 at a yield. For a callable bond, the lowest price over its workouts.

    Args:
        yld: Yield: 4.4% or 0.044.
    """
    batch = read_bonds(settle, maturity, coupon, options, yld=yld)
    priced = priced_at_yield(batch.bonds, batch.values["yld"])
    return batch.rows.figures(priced.clean, priced.faults)


@worksheet_function(
    category="Bonds", options=_PRICED, example=f'=BOND_YIELD({_NOTE}, "98-26+", "US_TREASURY")'
)
def BOND_YIELD(
    settle: Settle, maturity: Maturities, coupon: Coupons, price: Prices, options: Options
) -> Figures:
    """Street yield at a clean price. For a callable bond, the yield to worst."""
    return figures_at_price(settle, maturity, coupon, price, options, lambda p: p.yld)


@worksheet_function(
    category="Bonds",
    options=_PRICED,
    example=f'=BOND_WORKOUT({_NOTE}, 103, "calls=2029-11-15@101, 2031-11-15@100")',
)
def BOND_WORKOUT(
    settle: Settle, maturity: Maturities, coupon: Coupons, price: Prices, options: Options
) -> Figures:
    """The date to which the yield is worked out: a call, a put or maturity."""
    return figures_at_price(settle, maturity, coupon, price, options, lambda p: p.flows.end)


@worksheet_function(
    category="Bonds", options=BOND_TERMS, example=f'=BOND_ACCRUED({_NOTE}, "US_TREASURY")'
)
def BOND_ACCRUED(
    settle: Settle, maturity: Maturities, coupon: Coupons, options: Options
) -> Figures:
    """Accrued interest per 100. It is negative while the bond is ex-dividend."""
    batch = read_bonds(settle, maturity, coupon, options)
    return batch.rows.figures(cash_flows(batch.bonds).accrued)


@worksheet_function(
    category="Bonds",
    options=(KIND, *_PRICED),
    example=f'=BOND_DURATION({_NOTE}, 98.8, "US_TREASURY")',
)
def BOND_DURATION(
    settle: Settle, maturity: Maturities, coupon: Coupons, price: Prices, options: Options
) -> Figures:
    """Modified duration to the workout date, in years, or Macaulay duration.

    A floater's coupons are held fixed, so its figure is a spread duration.
    """
    years = attrgetter("risk.macaulay" if options[KIND] == "macaulay" else "risk.duration")
    return figures_at_price(settle, maturity, coupon, price, options, years)


@worksheet_function(
    category="Bonds", options=_PRICED, example=f'=BOND_CONVEXITY({_NOTE}, 98.8, "US_TREASURY")'
)
def BOND_CONVEXITY(
    settle: Settle, maturity: Maturities, coupon: Coupons, price: Prices, options: Options
) -> Figures:
    """Convexity to the workout date, in years squared. Some terminals show a hundredth of it."""
    return figures_at_price(settle, maturity, coupon, price, options, lambda p: p.risk.convexity)


@worksheet_function(
    category="Bonds", options=_PRICED, example=f'=BOND_DV01({_NOTE}, 98.8, "US_TREASURY")'
)
def BOND_DV01(
    settle: Settle, maturity: Maturities, coupon: Coupons, price: Prices, options: Options
) -> Figures:
    """The gain in price, per 100, if the yield falls one basis point."""
    return figures_at_price(settle, maturity, coupon, price, options, lambda p: p.risk.dv01)


@worksheet_function(
    category="Bonds",
    options=BOND_TERMS,
    example='=BOND_CASHFLOWS("2026-12-22", "2028-11-15", 4.25%, "US_TREASURY")',
)
def BOND_CASHFLOWS(
    settle: Settle, maturity: Maturities, coupon: Coupons, options: Options
) -> Table:
    """The payments after settlement, per 100 outstanding: date, coupon, principal.

    Flows run to maturity unless `workout` names a date, the next call or the next put. For several
    bonds, `bond` gives each flow's row in the input, and `status` why a bond has none.
    """
    batch = read_bonds(settle, maturity, coupon, options)
    rows, rule = batch.rows, batch.bonds.workout
    if rows.size == 1:
        rows.faults.raise_first()
    # Which workout is worst depends on a price, and there is none here.
    by_price = (rule == Workout.WORST) | (rule == Workout.WORST_OF_NEXT)
    bonds = replace(batch.bonds, workout=np.where(by_price, Workout.MATURITY, rule))
    flows = open_workouts(bonds).flows
    if flows.offsets[-1] > MAX_ROWS:
        raise InputError(f"the bonds have {flows.offsets[-1]:,} flows; the limit is {MAX_ROWS:,}")
    paid = flows.amount != 0
    columns = {"date": flows.date, "coupon": flows.coupon, "principal": flows.principal}
    columns = {name: values[paid] for name, values in columns.items()}
    if rows.size == 1:
        return Table(columns)

    failed = np.array(sorted(rows.faults), np.int64)
    bond = np.concatenate([rows.kept[flows.owner[paid]], failed])
    order = bond.argsort(kind="stable")
    listed = Rows(len(bond), np.arange(paid.sum()), rows.faults.take(bond))
    return Table(
        {name: listed.scatter(values)[order] for name, values in columns.items()}
        | {"bond": bond[order] + 1, "status": np.array(listed.status(), object)[order]}
    )


@worksheet_function(
    category="Bonds", options=(MARKET, SETTLE_DAYS), example='=BOND_SETTLE("2026-12-24", "UK_GILT")'
)
def BOND_SETTLE(trade_date: Dates, options: Options) -> Figures:
    """The regular settlement date of a trade, by the market's lag and holidays.

    The lag is today's. For an older trade, such as a US corporate before 28 May 2024, give
    `settle_days`.

    Args:
        trade_date: The day of the trade.
    """
    stated = [options[option] for option in (MARKET, SETTLE_DAYS) if option in options]
    rows, (trade, *terms) = align([trade_date], stated)
    market = np.maximum(terms[0], 0) if MARKET in options else np.zeros(len(trade), np.int64)
    lag = PRESETS["settle_days"][market]
    if SETTLE_DAYS in options:
        lag = np.where(terms[-1] < 0, lag, terms[-1])
    return rows.figures(add_business_days(trade, lag, PRESETS["calendar"][market]))
