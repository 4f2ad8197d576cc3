"""The credit screen beside the yields that it starts from, from cell values to cell values."""

import numpy as np
from bench_bonds import SETTLE, random_bonds
from harness import Comparison, best_time

from bondrv.udfs import BOND_MEASURES, BOND_YIELD, CURVE_BUILD, FIT_NS, RICH_CHEAP_CREDIT

RATINGS = ["AAA", "AA", "Aa3", "A+", "A2", "A-", "BBB+", "Baa2", "BBB-", "BB+"]


def run():
    terms = random_bonds(10_000)
    ratings = np.random.default_rng(2).choice(RATINGS, 10_000).tolist()
    table = [["id", "rating", "maturity", "coupon", "price"]] + [
        [f"XS{number:010}", rating, *maturity, *coupon, *price]
        for number, (rating, maturity, coupon, price) in enumerate(
            zip(ratings, *terms, strict=True)
        )
    ]
    tenors, rates = [0.5, 2, 5, 10, 20, 25, 31], [0.03, 0.032, 0.035, 0.039, 0.042, 0.043, 0.043]
    curves = {
        "a par curve": CURVE_BUILD(SETTLE, tenors, rates),
        "a Nelson-Siegel fit": FIT_NS(
            SETTLE, [["tenor", "rate"], *zip(tenors, rates, strict=True)]
        ),
    }
    peer, _ = best_time(lambda: BOND_YIELD(SETTLE, *terms, "US_CORP"), 15)
    tabled, _ = best_time(lambda: BOND_MEASURES(SETTLE, table, "US_CORP", "columns=id,yield"), 15)
    for name, curve in curves.items():
        ours, found = best_time(lambda c=curve: RICH_CHEAP_CREDIT(SETTLE, table, c, "US_CORP"), 15)
        signals = sum(row[found[0].index("signal")] in ("BUY", "SELL") for row in found)
        yield Comparison(
            f"Credit screen of 10,000 bonds over {name}, against BOND_YIELD",
            ours,
            peer,
            at_most_slower=3,
            note=f"{signals:,} signals, with shapes calibrated and every column returned. "
            f"{ours / tabled:.1f}x as long as ids and yields from the same table.",
        )
