"""The back-test under the rule of RV_SCREEN, its break-even cost, and mistyped prices."""

import numpy as np
import pytest
from pytest import approx

from bondrv.udfs import RV_BACKTEST, RV_HISTORY, RV_SCREEN
from support.histories import figures, made_market
from support.sheets import columns, records

UST, RULE = "US_TREASURY", "rule=residual"


@pytest.fixture(scope="module")
def dislocated():
    """B12 is 8 bp cheap from the third date, 1.5 bp from the sixth, and fair from the ninth."""
    market = made_market(dates=12, bonds=30, noise_bp=0.05)
    market.yields[2:5, 12] += 8e-4
    market.yields[5:8, 12] += 1.5e-4
    return market, market.prices()


def trades(market, prices, *options):
    found = records(RV_BACKTEST(market.bonds, prices, UST, RULE, "output=trades", *options))
    day = market.dates.index
    return [(t["id"], t["signal"], day(t["entry_date"]), day(t["exit_date"])) for t in found]


def test_it_enters_on_a_signal_and_leaves_inside_half_a_basis_point(dislocated):
    assert trades(*dislocated) == [("B12", "BUY", 3, 9)]
    assert trades(*dislocated, "lag=0; exit=3") == [("B12", "BUY", 2, 5)]
    assert trades(*dislocated, "min_bp=9") == trades(*dislocated, "entry=20") == []
    (summary,) = records(
        RV_BACKTEST(dislocated[0].bonds, dislocated[1], UST, RULE, "output=summary")
    )
    assert summary["total_pnl"] == approx(8, abs=0.6) and "breakeven_cost" not in summary


@pytest.mark.parametrize("model", ["smooth", "ns"])
def test_its_entries_are_the_signals_of_rv_screen(model):
    market = made_market(dates=3, bonds=30, noise_bp=0.5)
    market.yields[0] += np.random.default_rng(0).standard_t(1.5, 30).clip(-9, 9) * 1.5e-4
    prices = market.prices()
    table = [[*row, p] for row, p in zip(market.bonds, ["price", *prices[1][1:]], strict=True)]
    screen = records(RV_SCREEN(market.settles[0], table, UST, "model", model))
    found = records(
        RV_BACKTEST(market.bonds, prices, UST, RULE, "lag=0; output=trades", "model", model)
    )
    entered = {t["id"]: t["signal"] for t in found if t["entry_date"] == market.dates[0]}
    assert entered == {each["id"]: each["signal"] for each in screen if each["signal"]} != {}


@pytest.mark.parametrize("rule", [RULE, "model=ytm; window=20"])
def test_the_breakeven_cost_leaves_no_profit(rule):
    market = made_market(dates=28, noise_bp=2.5)
    arguments = market.bonds, market.prices(), UST, rule, "lag=0; output=summary; header=FALSE"
    ((cost,),) = RV_BACKTEST(*arguments, "cost=0.3; columns=breakeven_cost")
    assert cost > 0.3
    assert RV_BACKTEST(*arguments, "cost", cost, "columns=total_pnl") == [[approx(0, abs=1e-8)]]


def test_an_option_of_the_other_rule_is_refused(dislocated):
    arguments = dislocated[0].bonds, dislocated[1], UST
    assert "window does not apply" in RV_BACKTEST(*arguments, RULE, "window=30")
    assert "min_bp is for rule=residual" in RV_BACKTEST(*arguments, "min_bp=1")


def test_a_mistyped_price_sways_no_curve_score_or_trade():
    market, options = made_market(dates=30), (UST, "model=ytm")
    typed, missing = market.prices(), market.prices()
    for row in (25, 30):
        typed[row][8], missing[row][8] = typed[row][8] / 2, None
    scores, without = (
        RV_HISTORY(market.bonds, p, *options, "output=z_score") for p in (typed, missing)
    )
    assert figures(scores) == approx(figures(without), nan_ok=True)
    today = records(RV_HISTORY(market.bonds, typed, *options))[7]
    assert today["cheap_bp"] > 100 and not today["signal"] and today["status"].startswith("suspect")
    pnl, expected = (
        columns(RV_BACKTEST(market.bonds, p, *options))["pnl"] for p in (typed, missing)
    )
    assert pnl == approx(expected, abs=0.05)
