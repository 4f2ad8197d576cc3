"""An issuer's bonds judged against its CDS curve."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import FloatArray, TextArray
from bondrv.core.curves.fits.candidates import Candidates
from bondrv.core.faults import Code, Faults
from bondrv.core.rv.screen import BUY, PRICE_ROUNDING, SELL, ranks
from bondrv.core.spreads.convert import clean_price_at, measures_of
from bondrv.core.spreads.valuation import MarketData

_MEASURES = ("z_spread", "asw", "pecs", "cds_spread", "cds_basis", "risky_price")


@dataclass(frozen=True, eq=False)
class BasisScreen:
    measures: dict[str, FloatArray]
    price_gap: FloatArray
    rank: FloatArray
    signal: TextArray
    status: Faults


def basis_screen(
    bonds: Candidates, market: MarketData, threshold: float, left_out: Faults
) -> BasisScreen:
    """A signal needs a basis of its sign, and a quote beyond the value on the credit curve."""
    assert market.credit_curve is not None
    priced, quotes, last = bonds.priced, bonds.quotes, market.credit_curve.dates[-1]
    found = measures_of(_MEASURES, priced, market)
    basis, fair = found["cds_basis"].value, found["risky_price"].value

    status = found["cds_basis"].faults.plus(left_out)
    status.add(
        priced.flows.end > last,
        f"no signal: beyond credit_curve's last date {last}",
        Code.BEYOND_CURVE,
    )
    rank = ranks(-basis, status.good(len(basis)))
    status.merge(quotes.stale)
    live, margin = status.good(len(basis)), threshold + PRICE_ROUNDING
    capped = fair
    if bonds.bonds.calls is not None:  # at its fair price a bond may be called sooner
        capped = clean_price_at("credit_basis", bonds.bonds, np.zeros(len(fair)), market).value
    signal = np.full(len(basis), "", object)
    signal[live & (basis < 0) & (capped - quotes.ask > margin)] = BUY
    signal[live & (basis > 0) & (quotes.bid - fair > margin)] = SELL
    measures = {name: solved.value for name, solved in found.items()}
    return BasisScreen(measures, fair - quotes.mid, rank, signal, status)
