"""Option-adjusted spreads, from cell values to cell values."""

import numpy as np
import QuantLib as ql
from harness import Comparison, best_time

from bondrv.udfs import BOND_CONVERT, BOND_OAS
from support.callables import (
    SETTLE,
    curve_block,
    ql_curve,
    ql_price,
    random_bonds,
    sheet_terms,
)
from support.quantlib import ql_date
from support.sheets import flat

COUNT = 300
CHECKED = 8  # against a tree fine enough to have converged


def quantlib_oas(bonds, prices, make_model):
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = ql_date(SETTLE)
        curve = ql_curve()
        model, quoted = make_model(curve), (ql.Actual365Fixed(), ql.Continuous, ql.Annual)
        return [
            1e4 * bond.in_quantlib(model, 200).OAS(price, curve, *quoted, ql_date(SETTLE), 1e-7)
            for bond, price in zip(bonds, prices, strict=True)
        ]


def compare(label, terms, vol, make_model, timed, goal):
    """QuantLib takes each bond alone, so its time for the first `timed` is scaled to all."""
    bonds = random_bonds(COUNT, seed=1, years=(9, 11), rights=("calls",))
    maturity, coupon, rights = sheet_terms(bonds)
    curve, options = curve_block(), (*rights, "call_style=dates; compounding=continuous", terms)
    spreads = np.random.default_rng(2).uniform(20, 200, (COUNT, 1)).tolist()
    given = SETTLE, maturity, coupon
    prices = BOND_CONVERT(*given, spreads, "oas", "price", "curve", curve, "vol", vol, *options)

    ours, found = best_time(lambda: BOND_OAS(*given, prices, curve, vol, *options), 10)
    some, found, prices = bonds[:timed], np.array(flat(found)), flat(prices)
    peer, coarse = best_time(lambda: quantlib_oas(some, prices[:timed], make_model), 1)
    handle = ql_curve()
    converged = [
        [ql_price(bond.in_quantlib(make_model(handle), 800), handle, oas)]
        for bond, oas in zip(bonds[:CHECKED], found, strict=False)
    ]
    converged += [[price] for price in prices[CHECKED:]]
    gap = np.abs(flat(BOND_OAS(*given, converged, curve, vol, *options)) - found).max()
    note = (
        f"Largest gap {np.abs(coarse - found[:timed]).max():.2f} bp, "
        f"and {gap:.2f} bp from 800 steps on {CHECKED} bonds. "
        f"QuantLib's time is scaled from {timed} bonds."
    )
    name = f"{label} OAS of {COUNT} ten-year callables, against a 200-step tree"
    return Comparison(name, ours, peer * COUNT / timed, at_least_faster=goal, note=note)


def run():
    yield compare(
        "Hull-White", "rate_model=hull_white", 0.01, lambda c: ql.HullWhite(c, 0.03, 0.01), 100, 350
    )
    yield compare(
        "Black-Karasinski",
        "rate_model=black_karasinski",
        0.2,
        lambda c: ql.BlackKarasinski(c, 0.03, 0.2),
        30,
        100,
    )
