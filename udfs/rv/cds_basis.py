"""`CDS_BASIS`: an issuer's bonds against its CDS curve."""

from dataclasses import replace

import numpy as np

from bondrv.core.bonds.dates import years_between
from bondrv.core.bonds.issuers import issuer_key
from bondrv.core.doubts import doubt
from bondrv.core.rv.cds_basis import basis_screen
from bondrv.udfs.blocks.credit_block import CreditCurveArg
from bondrv.udfs.blocks.curve_block import CurveArg
from bondrv.udfs.cells.arguments import BondRange, OneSettle
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.results import Table
from bondrv.udfs.curves.fit_options import RANGE_OPTIONS
from bondrv.udfs.declaration import worksheet_function
from bondrv.udfs.rv.screen_options import SORT, THRESHOLD
from bondrv.udfs.rv.screen_results import ranked_table
from bondrv.udfs.spreads.hazard_fit import range_faults, read_risky_bonds
from bondrv.udfs.tables.market_data import PECS_OPTIONS, refuse_unused_market
from bondrv.udfs.tables.measures import QUOTE, on_sheet
from bondrv.udfs.tables.quotes import ON_CURVE_OPTIONS


@worksheet_function(
    category="Credit",
    options=(THRESHOLD, SORT, *RANGE_OPTIONS, *ON_CURVE_OPTIONS),
    example='=CDS_BASIS(Settle, IssuerBonds, Curve, CreditCurve, "US_CORP", '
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
    A table of several issuers is doubted, and gets no signals.
    On request: name, and years to maturity.
    """
    refuse_unused_market(options, options[QUOTE], "z_spread", "asw", keep=PECS_OPTIONS)
    credit_curve.settle_faults(np.array([settle])).raise_first()
    table, risky, market = read_risky_bonds(settle, bonds, curve, options)
    market = replace(market, credit_curve=credit_curve)
    outside = range_faults(risky.priced, options)
    found = basis_screen(risky, market, options[THRESHOLD], outside)
    if len(issuers := set(map(issuer_key, table.labels.issuer)) - {""}) > 1:
        doubt(
            f"bonds has {len(issuers):,} issuers, and one CDS curve serves only one, so there are "
            "no signals: keep one issuer's bonds, as with include="
        )
        found = replace(found, signal=np.full(len(table.bonds), "", object))
    figures = {name: on_sheet(name, values) for name, values in found.measures.items()}
    figures |= {"price_gap": found.price_gap, "rank": found.rank, "signal": found.signal}
    extra = {"years": years_between(settle, table.bonds.maturity)}
    return ranked_table(table, risky.priced, figures, found.status, options, extra=extra)
