"""Nelson-Siegel and Svensson fits of the Treasuries of 2023-04-11, from cell values to a curve."""

from datetime import timedelta

import numpy as np
import QuantLib as ql
from harness import Comparison, best_time

from bondrv.udfs import FIT_NS, FIT_SVENSSON
from support.baskets import TREASURY_SETTLE, fields, treasuries
from support.quantlib import DAY_COUNTS, clean_price, ql_date, ql_schedule

TODAY = ql_date(TREASURY_SETTLE)


def quantlib_fit(table, method):
    """QuantLib's fit with its defaults, which also weight prices by inverse duration."""
    helpers = [
        ql.FixedRateBondHelper(
            ql.makeQuoteHandle(price),
            0,
            100.0,
            ql_schedule(TREASURY_SETTLE - timedelta(190), maturity, 2),
            [coupon],
            DAY_COUNTS["ACT/ACT"],
            ql.Unadjusted,
        )
        for _, maturity, coupon, price in table[1:]
    ]
    curve = ql.FittedBondDiscountCurve(TODAY, helpers, ql.Actual365Fixed(), method)
    curve.fitResults()
    return curve, [helper.bond() for helper in helpers]


def objective(table, curve, bonds):
    """bondrv's objective at QuantLib's curve, worked out by QuantLib."""
    errors, durations = [], []
    for bond, (*_, price) in zip(bonds, table[1:], strict=True):
        terms = DAY_COUNTS["ACT/ACT"], ql.Compounded, 2
        rate = ql.BondFunctions.bondYield(bond, clean_price(price), *terms, TODAY)
        durations.append(ql.BondFunctions.duration(bond, rate, *terms, ql.Duration.Macaulay, TODAY))
        errors.append(ql.BondFunctions.cleanPrice(bond, curve, TODAY) - price)
    weights = 1 / np.array(durations)
    return ((weights / weights.sum() * errors) ** 2).sum()


def compare(name, ours, method, goal):
    table = treasuries()
    time, block = best_time(lambda: ours(table), 20)
    peer, fitted = best_time(lambda: quantlib_fit(table, method()), 2)
    found, theirs = fields(block)["objective"], objective(table, *fitted)
    assert found <= theirs * (1 + 1e-9), (found, theirs)
    note = f"Objective {found:.6g} against {theirs:.6g}."
    return Comparison(f"{name} fit of {len(table) - 1} Treasuries", time, peer, goal, note=note)


def run():
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = TODAY
        yield compare(
            "Basic Nelson-Siegel",
            lambda table: FIT_NS(TREASURY_SETTLE, table, "US_TREASURY", "form=basic"),
            ql.NelsonSiegelFitting,
            50,
        )
        yield compare(
            "Svensson",
            lambda table: FIT_SVENSSON(TREASURY_SETTLE, table, "US_TREASURY"),
            ql.SvenssonFitting,
            15,
        )
