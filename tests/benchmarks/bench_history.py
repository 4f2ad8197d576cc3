"""A year's history of 300 bonds under Nelson-Siegel, from cell values to every date's residuals."""

from datetime import timedelta

import numpy as np
import QuantLib as ql
from harness import Comparison, best_time

from bondrv.udfs import RV_BACKTEST, RV_HISTORY
from support.histories import figures, made_market
from support.quantlib import DAY_COUNTS, clean_price, ql_date, ql_schedule

DATES, BONDS, SAMPLE = 250, 300, (0, 83, 166, 249)
TERMS = DAY_COUNTS["ACT/ACT"], ql.Compounded, ql.Semiannual


def quantlib_residuals(market, grid):
    """The bonds are built once; each sampled date is refitted, and each yield solved."""
    start = market.settles[0] - timedelta(190)
    quotes = [ql.SimpleQuote(100.0) for _ in market.ids]
    helpers = [
        ql.FixedRateBondHelper(
            ql.QuoteHandle(quote),
            0,
            100.0,
            ql_schedule(start, maturity, 2),
            [coupon],
            TERMS[0],
            ql.Unadjusted,
        )
        for quote, (_, maturity, coupon) in zip(quotes, market.bonds[1:], strict=True)
    ]

    def refit(row):
        today, prices = ql_date(market.settles[row]), grid[row + 1][1:]
        ql.Settings.instance().evaluationDate = today
        for quote, price in zip(quotes, prices, strict=True):
            quote.setValue(price)
        method = ql.NelsonSiegelFitting()
        curve = ql.FittedBondDiscountCurve(today, helpers, ql.Actual365Fixed(), method)

        def cheap_bp(bond, price):
            both = price, ql.BondFunctions.cleanPrice(bond, curve, today)
            own, model = (
                ql.BondFunctions.bondYield(bond, clean_price(p), *TERMS, today) for p in both
            )
            return (own - model) * 1e4

        return [cheap_bp(h.bond(), price) for h, price in zip(helpers, prices, strict=True)]

    return best_time(lambda: np.array([refit(row) for row in SAMPLE]), 1)


def run():
    market = made_market(10 * DATES, BONDS, move_bp=2.0)
    long = market.prices()
    # The last year, in which the bonds have from 2 to 21 years to run.
    year = [long[0], *long[-DATES:]]
    market.settles = market.settles[-DATES:]
    with ql.SavedSettings():
        sampled, theirs = quantlib_residuals(market, year)
    peer = sampled * DATES / len(SAMPLE)

    def history(grid, options, repeats=2):
        return best_time(lambda: RV_HISTORY(market.bonds, grid, "US_TREASURY", options), repeats)

    name = f"History of {DATES} dates by {BONDS} bonds"
    basic, cheap = history(year, "form=basic; output=cheap_bp")
    ours = figures(cheap)[list(SAMPLE)]
    rms = np.sqrt((ours**2).mean()), np.sqrt((theirs**2).mean())
    assert rms[0] <= rms[1] * 1.01, rms
    note = f"Residuals {rms[0]:.4f} bp against {rms[1]:.4f}, root mean square."
    yield Comparison(f"{name}, basic Nelson-Siegel", basic, peer, 100, note=note)

    extended, scores = history(year, "output=z_score")
    assert np.isfinite(figures(scores)[20:]).mean() > 0.999
    yield Comparison(f"{name}, z-scores under the default two taus", extended, peer, 100)

    time, table = best_time(lambda: RV_BACKTEST(market.bonds, year, "US_TREASURY; form=basic"), 2)
    assert len(table) == DATES + 1
    yield Comparison(f"{name}, back-test", time, peer, 100)

    # The first year has the longest bonds, so the two ends' mean is a typical year.
    typical = (basic + history(long[: DATES + 1], "form=basic; output=cheap_bp")[0]) / 2
    time, cheap = history(long, "form=basic; output=cheap_bp", 1)
    assert len(cheap) == 10 * DATES + 1
    yield Comparison("History of ten times the dates", time, typical, at_most_slower=12)
