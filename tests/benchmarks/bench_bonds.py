"""Yield, duration and convexity, from cell values to cell values."""

import tracemalloc
from datetime import datetime, timedelta

import numpy as np
import QuantLib as ql
from harness import Comparison, best_times_in_turn

from bondrv.addin.libreoffice.worker import serial_of
from bondrv.udfs import BOND_CONVEXITY, BOND_DURATION, BOND_YIELD
from support.quantlib import DAY_COUNTS, clean_price, ql_date, ql_schedule

SETTLE = datetime(2026, 12, 22)


def random_bonds(count):
    """Columns of maturity (1 to 30 years), coupon and price, as a sheet passes them."""
    random = np.random.default_rng(1)
    days = random.integers(370, 30 * 365, count)
    coupon = random.integers(4, 64, count) / 800
    price = 100 + (coupon - random.uniform(0.03, 0.06, count)) * 100 * np.minimum(days / 365, 12)
    maturity = [[SETTLE + timedelta(int(day))] for day in days]
    return maturity, coupon[:, None].tolist(), price[:, None].tolist()


def quantlib_bond(maturity, coupon):
    # Only the periods that matter are built, which is the fastest that QuantLib can be asked.
    schedule = ql_schedule(SETTLE - timedelta(190), maturity, 2)
    return ql.FixedRateBond(0, 100.0, schedule, [coupon], DAY_COUNTS["ACT/ACT"])


def quantlib_yield(bond, price):
    return ql.BondFunctions.bondYield(
        bond, clean_price(price), DAY_COUNTS["ACT/ACT"], ql.Compounded, 2, ql_date(SETTLE)
    )


def quantlib_measures(bond, price):
    rate = ql.InterestRate(quantlib_yield(bond, price), DAY_COUNTS["ACT/ACT"], ql.Compounded, 2)
    duration = ql.BondFunctions.duration(bond, rate, ql.Duration.Modified, ql_date(SETTLE))
    return rate.rate(), duration, ql.BondFunctions.convexity(bond, rate, ql_date(SETTLE))


def measures(bonds):
    functions = BOND_YIELD, BOND_DURATION, BOND_CONVEXITY
    return [function(SETTLE, *bonds, "US_TREASURY") for function in functions]


def run():
    bonds = random_bonds(10_000)
    rows = [(m, c, p) for (m,), (c,), (p,) in zip(*bonds, strict=True)]

    def quantlib_table():
        return [quantlib_measures(quantlib_bond(m, c), p) for m, c, p in rows]

    ours, peer = best_times_in_turn(lambda: measures(bonds), quantlib_table, 5, repeats=10)
    gap = np.abs(np.array(measures(bonds))[:, :, 0].T / np.array(quantlib_table()) - 1).max()
    name = "Yield, duration and convexity of 10,000 bonds, as three formulas"
    yield Comparison(name, ours, peer, at_least_faster=40, note=f"Largest relative gap {gap:.0e}.")

    some = rows[:200]
    cells = [[[[each]] for each in (serial_of(SETTLE), serial_of(m), c, p)] for m, c, p in some]
    one, peer = best_times_in_turn(
        lambda: [BOND_YIELD(*arguments, [["US_TREASURY"]]) for arguments in cells],
        lambda: [quantlib_yield(quantlib_bond(m, c), p) for m, c, p in some],
        20,
    )
    yield Comparison("One BOND_YIELD cell", one / len(some), peer / len(some), at_most_slower=1.5)

    many = random_bonds(100_000)
    large, small = best_times_in_turn(lambda: measures(many), lambda: measures(bonds), 8)
    tracemalloc.start()
    measures(many)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    note = f"Peak allocation {peak / 1e6:.0f} MB."
    yield Comparison("100,000 bonds against 10,000", large, small, at_most_slower=12, note=note)
