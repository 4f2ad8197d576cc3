"""Credit default swaps on the ISDA standard model."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from bondrv.core.arrays import BP, DateArray
from bondrv.core.bonds.dates import years_between
from bondrv.core.credit.cds import Contracts, curve_date_faults
from bondrv.core.credit.cds_bootstrap import credit_curve_from_spreads
from bondrv.core.credit.cds_position import Marks, marks_at_spread, marks_on_curve
from bondrv.core.credit.survival import DEFAULT_RECOVERY, CreditCurve
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults, InputError
from bondrv.udfs.blocks.credit_block import CreditCurveArg, credit_block
from bondrv.udfs.blocks.curve_block import CurveArg
from bondrv.udfs.cells.arguments import Positives, Read, Times
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.dates import read_date
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.results import Block, Figures, Table
from bondrv.udfs.cells.rows import Rows, align, align_by_name
from bondrv.udfs.cells.times import times_as_dates
from bondrv.udfs.credit.cds_inputs import (
    CdsCoupons,
    CdsMarket,
    CdsMaturities,
    CdsSpreads,
    Points,
    Sides,
    TradeDates,
    cds_maturities,
)
from bondrv.udfs.declaration import worksheet_function
from bondrv.udfs.tables.market_data import RECOVERY, one_recovery

MAX_QUOTES = 60


@dataclass(frozen=True, eq=False)
class _Trades:
    """The good rows of a formula. `values` are its other columns, by name, and `recovery`."""

    rows: Rows
    trade: DateArray
    maturity: DateArray
    values: dict[str, Any]


def _read_trades(
    trade_date: Column, maturity: Column, curve: Curve, options: Options, *others: Column
) -> _Trades:
    rows, values = align_by_name([trade_date, maturity, *others], options.stated(RECOVERY))
    trade, times = values.pop("trade_date"), values.pop("maturity")
    recovery = values.get("recovery", np.full(len(trade), np.nan))
    values["recovery"] = np.where(np.isnan(recovery), DEFAULT_RECOVERY, recovery)
    dates, faults = cds_maturities("maturity", times, trade)
    faults.merge(curve_date_faults(curve, trade))
    rows, keep = rows.without(faults)
    return _Trades(rows, trade[keep], dates[keep], {name: v[keep] for name, v in values.items()})


def _marked(
    trade_date: Column,
    maturity: Column,
    spread: Column | CreditCurve,
    curve: Curve,
    options: Options,
    *others: Column,
) -> tuple[_Trades, Marks]:
    if isinstance(spread, CreditCurve):
        options.refuse([RECOVERY], "comes from the credit curve: give it to CDS_CURVE")
        trades = _read_trades(trade_date, maturity, curve, options, *others)
        coupon = trades.values["coupon"] * BP
        return trades, marks_on_curve(trades.trade, trades.maturity, coupon, spread, curve)
    trades = _read_trades(trade_date, maturity, curve, options, spread, *others)
    contracts, values = Contracts.of(trades.trade, trades.maturity, curve), trades.values
    quoted, coupon = values["spread"] * BP, values["coupon"] * BP
    return trades, marks_at_spread(contracts, quoted, coupon, values["recovery"])


@worksheet_function(
    options=(RECOVERY,),
    example='=CDS_CURVE(Settle, {"1Y";"3Y";"5Y";"10Y"}, {45;80;120;165}, Curve)',
)
def CDS_CURVE(
    trade_date: Annotated[np.datetime64, Read(read_date, "The day of the quotes.")],
    tenors: Times,
    spreads: CdsSpreads,
    curve: CurveArg,
    options: Options,
) -> Block:
    """A credit curve block: the piecewise-flat hazard rates that reprice an issuer's CDS par
    spreads on the ISDA standard model.

    Args:
        tenors: Standard tenors such as "5Y" or 5, or maturity dates, in any order.
        spreads: The par spread of each tenor, in bp. A blank one is left out.
    """
    tenors.refuse_faults()
    spreads.refuse_faults()
    if len(tenors) < len(spreads) or len(tenors) > max(spreads.height, len(spreads)):
        raise InputError(
            f"tenors has {len(tenors)} values but spreads has {len(spreads)}: give one spread each"
        )
    quoted = (~spreads.blank).nonzero()[0]
    if len(quoted) > MAX_QUOTES:
        raise InputError(f"spreads has {len(quoted):,} quotes; the limit is {MAX_QUOTES}")
    quotes, trade = spreads.take(quoted).all() * BP, np.full(len(quoted), trade_date)
    dates, faults = cds_maturities("tenors", tenors.take(quoted).all(), trade)
    if faults:
        raise InputError(f"{faults[min(faults)]} (entry {quoted[min(faults)] + 1})")
    curve_date_faults(curve, trade).raise_first()
    order, recovery = dates.argsort(), one_recovery(options)
    credit = credit_curve_from_spreads(trade_date, dates[order], quotes[order], recovery, curve)
    return credit_block(credit, quotes[order])


@worksheet_function(options=(RECOVERY,), example='=CDS_UPFRONT(Settle, "5Y", 180, 100, Curve)')
def CDS_UPFRONT(
    trade_date: TradeDates,
    maturity: CdsMaturities,
    spread: CdsMarket,
    coupon: CdsCoupons,
    curve: CurveArg,
    options: Options,
) -> Figures:
    """Clean points per 100 that the buyer of protection pays, on the ISDA standard model."""
    if isinstance(spread, CreditCurve):
        trades, marks = _marked(trade_date, maturity, spread, curve, options, coupon)
        return trades.rows.figures(100 * marks.upfront, marks.faults)
    trades = _read_trades(trade_date, maturity, curve, options, spread, coupon)
    contracts, values = Contracts.of(trades.trade, trades.maturity, curve), trades.values
    hazard = contracts.hazard_at_spread(values["spread"] * BP, values["recovery"])
    hazards = contracts.steps.flat(hazard.value)
    upfront = contracts.upfront(hazards, values["coupon"] * BP, values["recovery"])
    return trades.rows.figures(100 * upfront, hazard.faults)


@worksheet_function(options=(RECOVERY,), example='=CDS_SPREAD(Settle, "5Y", 3.5, 100, Curve)')
def CDS_SPREAD(
    trade_date: TradeDates,
    maturity: CdsMaturities,
    upfront: Points,
    coupon: CdsCoupons,
    curve: CurveArg,
    options: Options,
) -> Figures:
    """The quoted spread, in basis points, that goes with an upfront on the ISDA standard model.

    Args:
        upfront: Clean points per 100 that the buyer of protection pays; negative if received.
    """
    trades = _read_trades(trade_date, maturity, curve, options, upfront, coupon)
    contracts, values = Contracts.of(trades.trade, trades.maturity, curve), trades.values
    recovery = values["recovery"]
    hazard = contracts.hazard_at_upfront(values["upfront"] / 100, values["coupon"] * BP, recovery)
    spread = contracts.par_spread(contracts.steps.flat(hazard.value), recovery)
    return trades.rows.figures(spread / BP, hazard.faults)


@worksheet_function(
    options=(RECOVERY,),
    example='=CDS_VALUE(Settle, "5Y", CreditCurve, 100, Curve, "buy_protection", 10000000)',
)
def CDS_VALUE(
    trade_date: TradeDates,
    maturity: CdsMaturities,
    spread: CdsMarket,
    coupon: CdsCoupons,
    curve: CurveArg,
    side: Sides,
    notional: Positives,
    options: Options,
) -> Table:
    """Mark-to-market and risk of CDS positions on the ISDA standard model.

    Of the contract: maturity, par_spread (bp), upfront (clean points that the buyer pays), price,
    survival (the probability of no default by maturity), risky_annuity (years).

    Of the position, in money and positive for a gain: clean_value, accrued, market_value (their
    sum), cs01 (if spreads widen 1 bp), jump_to_default (if default came now). Then status.
    On request: years, the time to maturity.

    Args:
        trade_date: The day on which the position is valued.
        notional: The position's notional.
    """
    trades, marks = _marked(trade_date, maturity, spread, curve, options, coupon, side, notional)
    size = trades.values["side"] * trades.values["notional"]
    columns: dict[str, Any] = {
        "maturity": trades.maturity,
        "par_spread": marks.par_spread / BP,
        "upfront": 100 * marks.upfront,
        "price": 100 * (1 - marks.upfront),
        "survival": marks.survival,
        "risky_annuity": marks.annuity,
        "clean_value": size * marks.upfront,
        "accrued": -size * marks.accrued,
        "market_value": size * (marks.upfront - marks.accrued),
        "cs01": size * marks.cs01,
        "jump_to_default": size * (marks.loss - marks.upfront),
        "years": years_between(trades.trade, trades.maturity),
    }
    rows, keep = trades.rows.without(marks.faults)
    return rows.table({name: values[keep] for name, values in columns.items()}, None, "years")


@worksheet_function(example='=CDS_SURVIVAL(CreditCurve, "5Y")')
def CDS_SURVIVAL(credit_curve: CreditCurveArg, term: Times, options: Options) -> Figures:
    """The probability of no default from the credit curve's date to the term."""
    rows, (times,) = align([term])
    start, faults = credit_curve.settle, Faults()
    dates = times_as_dates(times, start)
    faults.add(dates < start, lambda i: f"term {dates[i]} is before credit_curve's date {start}")
    return rows.figures(credit_curve.survival(dates), faults)
