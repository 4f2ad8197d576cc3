"""`CDS_CURVE_FROM_BONDS`: a credit curve from an issuer's bonds."""

from dataclasses import replace

import numpy as np

from bondrv.core.arrays import BP
from bondrv.core.bonds.workouts import Priced
from bondrv.core.credit.cds_bootstrap import Bootstrap
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.fits.benchmark import years_to_workout
from bondrv.core.curves.fits.candidates import Candidates
from bondrv.core.faults import Code, Faults, InputError, code_of
from bondrv.core.spreads.convert import measure_of, priced_in_market
from bondrv.core.spreads.hazard_fit import fit_hazards
from bondrv.core.spreads.valuation import MarketData
from bondrv.udfs.blocks.credit_block import credit_block
from bondrv.udfs.blocks.curve_block import CurveArg
from bondrv.udfs.blocks.fields import Row
from bondrv.udfs.cells.arguments import BondRange, OneSettle
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.results import Block
from bondrv.udfs.curves.fit_options import RANGE_OPTIONS, read_year_range
from bondrv.udfs.curves.fitted_bonds import has_vol, read_fit_columns
from bondrv.udfs.declaration import worksheet_function
from bondrv.udfs.tables.market_data import RECOVERY, one_recovery, refuse_unused_market
from bondrv.udfs.tables.measures import QUOTE
from bondrv.udfs.tables.quotes import ON_CURVE_OPTIONS, QuotedTable, read_quoted_table, with_market

_MOST_REASONS = 10


def read_risky_bonds(
    settle: np.datetime64, bonds: Cells, curve: Curve, options: Options
) -> tuple[QuotedTable, Candidates, MarketData]:
    """Unlike a fixed-rate screen, it keeps floaters."""
    curve.settle_faults(np.array([settle])).raise_first()
    table = read_quoted_table(settle, bonds, options, curve=curve)
    fit, weight, faults = read_fit_columns(table.sheet, options)
    table, market = with_market(
        table.without(faults.take(table.rows.kept)), options, ["pecs"], curve
    )
    priced, kept = priced_in_market(table.bonds, table.quotes.mid, market), table.rows.kept
    peers = np.where(table.bonds.is_floater, -1, 0)  # one issuer, whatever the ratings
    risky = Candidates(priced, table.quotes, fit[kept], weight[kept], has_vol(table, options))
    risky = risky.among_peers(peers)
    return replace(table, quotes=risky.quotes), risky, market


def range_faults(priced: Priced, options: Options) -> Faults:
    (low, high), years, faults = read_year_range(options), years_to_workout(priced), Faults()
    faults.add(years < low, f"shorter than min_years {low:g}")
    faults.add(years > high, f"longer than max_years {high:g}")
    return faults


@worksheet_function(
    category="Credit",
    options=(*RANGE_OPTIONS, *ON_CURVE_OPTIONS),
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
    table, risky, market = read_risky_bonds(settle, bonds, curve, options)
    recovery, ids = one_recovery(options), table.id
    stated = np.nan if market.recovery is None else market.recovery
    recoveries = np.where(np.isnan(stated), np.full(len(risky.fit), recovery), stated)
    market = replace(market, recovery=recoveries, cds_on_bond_dates=False)

    flat = measure_of("hazard", risky.priced, market)
    left_out, weights = Faults(flat.faults), risky.fit_weight * (risky.fit != 0)
    left_out.merge(range_faults(risky.priced, options))
    left_out.add(weights == 0, "kept out by fit or fit_weight")
    left_out.merge(risky.quotes.suspect)
    rows, keep = table.rows.without(left_out)
    order = sorted(rows.faults, key=lambda row: (code_of(rows.faults[row]) is Code.FILTERED, row))
    reasons = [f"{ids[row]}: {rows.faults[row]}" for row in order if ids[row]]
    if not len(keep):
        raise InputError(f"bonds has no row to fit. {''.join(reasons[:1])}")

    fit = fit_hazards(
        risky.priced.take(keep), market.take(keep), weights[keep], recovery, flat.value[keep]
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
