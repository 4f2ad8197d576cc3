"""The credit screen beside the yields that it starts from, from cell values to cell values."""

from functools import partial

import numpy as np
from bench_bonds import SETTLE, random_bonds
from harness import Comparison, best_times_in_turn

from bondrv.udfs import BOND_MEASURES, CURVE_BUILD, FIT_NS, RICH_CHEAP_CREDIT
from support.sheets import columns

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
    yields = partial(BOND_MEASURES, SETTLE, table, "US_CORP", "columns=id,yield")
    for name, curve in curves.items():
        screen = partial(RICH_CHEAP_CREDIT, SETTLE, table, curve, "US_CORP")
        signals = sum(bool(signal) for signal in columns(screen())["signal"])
        yield Comparison(
            f"Credit screen of 10,000 bonds over {name}, against the table's yields",
            *best_times_in_turn(screen, yields, 20),
            at_most_slower=3,
            note=f"{signals:,} signals, with shapes calibrated and every column returned.",
        )
