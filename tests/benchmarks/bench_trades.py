"""A grid of scenarios beside QuantLib, and how the search for switches grows with the table."""

import numpy as np
import QuantLib as ql
from bench_bonds import SETTLE, quantlib_bond, random_bonds
from harness import Comparison, best_time

from bondrv.udfs import BOND_SCENARIOS, RV_SWITCHES
from support.quantlib import clean_price, ql_date
from support.twin_curves import curve_block, ql_curve

HEADER = ["maturity", "coupon", "price"]
WIDENINGS = list(range(-100, 101, 10))  # of spread, where both sides mean the very same move


def quantlib_grid(rows):
    curve, basis = ql_curve(SETTLE), (ql.Actual365Fixed(), ql.Compounded, 2, ql_date(SETTLE))
    grid = []
    for maturity, coupon, price in rows:
        bond = quantlib_bond(maturity, coupon)
        spread = ql.BondFunctions.zSpread(bond, clean_price(price), curve, *basis)
        grid.append(
            [
                ql.BondFunctions.cleanPrice(bond, curve, spread + bp / 1e4, *basis)
                for bp in WIDENINGS
            ]
        )
    return grid


def run():
    rows = [[m, c, p] for (m,), (c,), (p,) in zip(*random_bonds(20_000), strict=True)]
    curve, few = curve_block(SETTLE), rows[:2000]
    scenarios = [["spread"], *([bp] for bp in WIDENINGS)]
    ours, found = best_time(
        lambda: BOND_SCENARIOS(SETTLE, [HEADER, *few], curve, scenarios, "US_TREASURY"), 20
    )
    peer, expected = best_time(lambda: quantlib_grid(few), 2)
    gap = np.abs(np.array([row[1:-1] for row in found[1:]]) - expected).max()
    yield Comparison(
        "2,000 bonds under 21 scenarios",
        ours,
        peer,
        at_least_faster=50,
        note=f"Largest gap in price {gap:.0e}.",
    )

    def switches(bonds):
        return best_time(
            lambda: RV_SWITCHES(SETTLE, [HEADER, *bonds], "US_TREASURY; max_gap=5", "curve", curve)
        )[0]

    yield Comparison(
        "Switches among 20,000 bonds, against 2,000",
        switches(rows),
        switches(few),
        at_most_slower=15,
    )
