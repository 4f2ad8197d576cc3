"""Yield, duration, convexity and Z-spread of a table of bonds, from cell values to cell values."""

import numpy as np
import QuantLib as ql
from bench_bonds import SETTLE, quantlib_bond, quantlib_measures, random_bonds
from harness import Comparison, best_times_in_turn

from bondrv.udfs import BOND_MEASURES
from support.quantlib import clean_price, ql_date
from support.twin_curves import curve_block, ql_curve

COLUMNS = "columns=yield,duration,convexity,z_spread; header=FALSE"


def quantlib_table(rows):
    curve, axis, settle, found = ql_curve(SETTLE), ql.Actual365Fixed(), ql_date(SETTLE), []
    for maturity, coupon, price in rows:
        bond = quantlib_bond(maturity, coupon)
        spread = ql.BondFunctions.zSpread(
            bond, clean_price(price), curve, axis, ql.Compounded, 2, settle
        )
        found.append([*quantlib_measures(bond, price), spread * 1e4])
    return found


def run():
    rows = [[m, c, p] for (m,), (c,), (p,) in zip(*random_bonds(10_000), strict=True)]
    table, curve = [["maturity", "coupon", "price"], *rows], curve_block(SETTLE)

    def measures():
        return BOND_MEASURES(SETTLE, table, "US_TREASURY", "curve", curve, COLUMNS)

    ours, peer = best_times_in_turn(measures, lambda: quantlib_table(rows), 5, repeats=10)
    gap = np.abs(np.array(measures()) - quantlib_table(rows)).max(axis=0)
    yield Comparison(
        "Yield, duration, convexity and Z-spread of 10,000 bonds",
        ours,
        peer,
        at_least_faster=100,
        note=f"Largest gaps: yield {gap[0] * 1e4:.0e} bp, Z-spread {gap[3]:.0e} bp.",
    )
