"""Bonds against credit curves: a curve from an issuer's bonds, and the bond-CDS basis screen."""

from dataclasses import replace

import numpy as np

from bondrv.core.arrays import BP
from bondrv.core.bonds.dates import days_between
from bondrv.core.credit.cds_bootstrap import Bootstrap
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults, InputError
from bondrv.core.rv.screen import BUY, SELL, ranks
from bondrv.core.spreads.convert import clean_price_at, measure_of, measures_of, priced_in_market
from bondrv.core.spreads.hazard_fit import fit_hazards
from bondrv.core.spreads.valuation import MarketData
from bondrv.udfs.cells.arguments import BondRange, OneSettle
from bondrv.udfs.cells.blocks import Row
from bondrv.udfs.cells.credit_block import CreditCurveArg, credit_block
from bondrv.udfs.cells.curve_block import CURVE, CurveArg
from bondrv.udfs.cells.fit_options import RANGE_OPTIONS, SORT, THRESHOLD, read_year_range
from bondrv.udfs.cells.fit_table import PricedTable, ranked_table, read_fit_columns
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.market import (
    PECS_OPTIONS,
    RECOVERY,
    one_recovery,
    refuse_unused_market,
)
from bondrv.udfs.cells.market_table import with_market
from bondrv.udfs.cells.measures import QUOTE, on_sheet
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.quotes import BOND_TABLE_OPTIONS, read_quoted_table
from bondrv.udfs.cells.results import Block, Table
from bondrv.udfs.declaration import worksheet_function

_TABLE_OPTIONS = tuple(option for option in BOND_TABLE_OPTIONS if option is not CURVE)
_BASIS_MEASURES = ("z_spread", "asw", "pecs", "cds_spread", "cds_basis", "risky_price")
_MOST_REASONS = 10
_PRICE_ROUNDING = 1e-6


def _priced_table(
    settle: np.datetime64, bonds: Cells, curve: Curve, options: Options
) -> tuple[PricedTable, MarketData]:
    """Unlike a fixed-rate screen, it keeps floaters."""
    curve.settle_faults(np.array([settle])).raise_first()
    quoted = read_quoted_table(settle, bonds, options, curve=curve)
    fit, weight, faults = read_fit_columns(quoted.table.sheet, options)
    quoted = quoted.without(faults.take(quoted.table.rows.kept))
    quoted, market = with_market(quoted, options, ["pecs"], curve)
    priced, kept = priced_in_market(quoted.table.bonds, quoted.mid, market), quoted.table.rows.kept
    return PricedTable(quoted, priced, fit[kept], weight[kept]), market


def _range_faults(bonds: PricedTable, options: Options) -> Faults:
    (low, high), flows, faults = read_year_range(options), bonds.priced.flows, Faults()
    years = days_between(flows.bonds.settle, flows.end) / 365
    faults.add(years < low, f"shorter than min_years {low:g}")
    faults.add(years > high, f"longer than max_years {high:g}")
    return faults


@worksheet_function(
    category="Credit",
    options=(*RANGE_OPTIONS, *_TABLE_OPTIONS),
    example='=CDS_CURVE_FROM_BONDS(Settle, {"maturity","coupon","price";'
    '"2029-06-15",0.06,101.2;"2033-06-15",0.065,99.8}, Curve, "US_CORP")',
)
def CDS_CURVE_FROM_BONDS(
    settle: OneSettle, bonds: BondRange, curve: CurveArg, options: Options
) -> Block:
    """A credit curve block from one issuer's bonds, quoted in any measure. Up to eight maturities
    get a hazard rate each, which reprices them where it can; more are fitted by least squares.

    The spread rows are the CDS par spreads that the bonds imply. The last rows give the errors in
    yield, the bond that fits worst, and why any bond was left out.
    """
    refuse_unused_market(options, options[QUOTE], keep=[RECOVERY])
    table, market = _priced_table(settle, bonds, curve, options)
    recovery, ids = one_recovery(options), table.table.id
    stated = np.nan if market.recovery is None else market.recovery
    recoveries = np.where(np.isnan(stated), np.full(len(table.fit), recovery), stated)
    market = replace(market, recovery=recoveries, cds_on_bond_dates=False)

    flat = measure_of("hazard", table.priced, market)
    left_out, weights = Faults(flat.faults), table.fit_weight * (table.fit != 0)
    left_out.merge(_range_faults(table, options))
    left_out.add(weights == 0, "kept out by fit or fit_weight")
    rows, keep = table.table.rows.without(left_out)
    reasons = [f"{ids[row]}: {why}" for row, why in sorted(rows.faults.items()) if ids[row]]
    reasons.sort(key=lambda reason: reason.endswith(("by include", "by exclude")))
    if not len(keep):
        raise InputError(f"bonds has no row to fit. {''.join(reasons[:1])}")

    fit = fit_hazards(
        table.priced.take(keep), market.take(keep), weights[keep], recovery, flat.value[keep]
    )
    errors = np.abs(fit.errors) / BP
    diagnostics: list[Row] = [
        ("n_bonds", len(keep)),
        ("rmse_bp", float(np.sqrt(np.mean(errors**2)))),
        ("max_error_bp", errors.max()),
        ("worst_bond", ids[rows.kept[errors.argmax()]]),
        ("n_left_out", len(reasons)),
        *((f"left_out {n}", why) for n, why in enumerate(reasons[:_MOST_REASONS], 1)),
    ]
    return credit_block(fit.credit, Bootstrap(fit.credit, curve, 1).par_spreads, diagnostics)


@worksheet_function(
    category="Credit",
    options=(THRESHOLD, SORT, *RANGE_OPTIONS, *_TABLE_OPTIONS),
    example='=CDS_BASIS(Settle, Corporates, Curve, CreditCurve, "US_CORP", '
    '"columns=id,pecs,cds_spread,cds_basis,signal,status")',
)
def CDS_BASIS(
    settle: OneSettle,
    bonds: BondRange,
    curve: CurveArg,
    credit_curve: CreditCurveArg,
    options: Options,
) -> Table:
    """An issuer's bonds against its CDS curve. The basis is the CDS spread less the bond's par
    equivalent spread: where it is negative the bond is cheap, and is bought with protection.

    Columns: id, maturity, coupon, price, yield, z_spread, asw, pecs, cds_spread, cds_basis,
    risky_price (the bond's value on the CDS curve), price_gap, rank (1 is the cheapest), signal,
    status. BUY needs a negative basis and an ask below risky_price by threshold; SELL the reverse.
    """
    refuse_unused_market(options, options[QUOTE], "z_spread", "asw", keep=PECS_OPTIONS)
    credit_curve.settle_faults(np.array([settle])).raise_first()
    table, market = _priced_table(settle, bonds, curve, options)
    quoted, last = table.quoted, credit_curve.dates[-1]
    market = replace(market, credit_curve=credit_curve)
    found = measures_of(_BASIS_MEASURES, table.priced, market)
    basis, fair = found["cds_basis"].value, found["risky_price"].value

    status = Faults(found["cds_basis"].faults)
    status.merge(_range_faults(table, options))
    status.add(table.priced.flows.end > last, f"no signal: beyond credit_curve's last date {last}")
    rank = ranks(-basis, status.good(len(basis)))
    status.merge(quoted.stale)
    live, margin = status.good(len(basis)), options[THRESHOLD] + _PRICE_ROUNDING
    capped = fair
    if table.table.bonds.calls is not None:  # at its fair price a bond may be called sooner
        capped = clean_price_at(
            "credit_basis", table.table.bonds, np.zeros(len(fair)), market
        ).value
    signal = np.full(len(basis), "", object)
    signal[live & (basis < 0) & (capped - quoted.ask > margin)] = BUY
    signal[live & (basis > 0) & (quoted.bid - fair > margin)] = SELL

    figures = {name: on_sheet(name, solved.value) for name, solved in found.items()}
    figures |= {"price_gap": fair - quoted.mid, "rank": rank, "signal": signal}
    return ranked_table(table, figures, status, options)
