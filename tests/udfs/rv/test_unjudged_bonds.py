"""What a screen or a holding function cannot judge, it says so; and what must not sway it."""

import random
from datetime import datetime

import numpy as np
import pytest
from pytest import approx

from bondrv.udfs import (
    BOND_CARRY,
    BOND_PRICE,
    BOND_RETURN,
    BOND_SCENARIOS,
    CURVE_BUILD,
    FIT_CURVE,
    FIT_NS,
    RICH_CHEAP,
    RICH_CHEAP_CREDIT,
    RV_BACKTEST,
    RV_HISTORY,
    RV_SWITCHES,
)
from support.baskets import (
    MODELS,
    SETTLE,
    TREASURY_SETTLE,
    fields,
    made_bonds,
    repriced,
    treasuries,
    with_column,
)
from support.histories import made_market
from support.sheets import columns, records

MARKET = "US_TREASURY"
NOISY = made_bonds(noise_bp=3)
CURVE = FIT_NS(SETTLE, made_bonds(), MARKET)
PUT, SINKING = "2029-06-15@100", "2028-06-15@30, 2030-06-15@30"


def with_bond(term, schedule, coupon, price):
    table = [*NOISY, ["X", datetime(2036, 6, 15), coupon, price]]
    return with_column(table, term, {"X": schedule})


def rated(table):
    return with_column(table, "rating", {row[0]: "A" for row in table})


def by_id(table):
    return {row["id"]: row for row in records(table)}


def assert_unjudged(with_it, without, reason):
    found = by_id(with_it)
    bond = found.pop("X")
    assert reason in bond["status"]
    assert (bond["signal"], bond["rank"]) == ("", "")
    for name, row in by_id(without).items():
        assert found[name]["z_score"] == approx(row["z_score"], abs=1e-6)


def test_a_put_is_no_reason_to_sell():
    table = with_bond("puts", PUT, 0.03, 98)  # 85 without its put
    for options in (["model=spline"], ["measure=z_spread"], ["curve", CURVE]):
        screens = (RICH_CHEAP(SETTLE, t, MARKET, *options) for t in (table, NOISY))
        assert_unjudged(*screens, "put is not valued")
    screens = (RICH_CHEAP_CREDIT(SETTLE, rated(t), CURVE, MARKET) for t in (table, NOISY))
    assert_unjudged(*screens, "put is not valued")
    assert "X" not in columns(RV_SWITCHES(SETTLE, table, MARKET))["sell"]
    assert fields(FIT_NS(SETTLE, table, MARKET))["n_left_out"] == 1


@pytest.mark.parametrize("cure", ["measure=oas; vol=20%", "workout=next_put"])
def test_a_put_that_is_allowed_for_is_judged(cure):
    table = with_bond("puts", PUT, 0.03, 98)
    assert by_id(RICH_CHEAP(SETTLE, table, MARKET, cure))["X"]["status"] == ""
    found = RICH_CHEAP_CREDIT(SETTLE, rated(table), CURVE, MARKET, cure, "columns=id,fitted,status")
    assert by_id(found)["X"] == {"id": "X", "fitted": True, "status": ""}


def test_a_sinker_is_not_judged_at_its_final_maturity():
    table = with_bond("sinking", SINKING, 0.05, 101)
    screens = (RICH_CHEAP(SETTLE, t, MARKET, "model=ytm") for t in (table, NOISY))
    assert_unjudged(*screens, "sinker")
    screens = (RICH_CHEAP_CREDIT(SETTLE, rated(t), CURVE, MARKET) for t in (table, NOISY))
    assert_unjudged(*screens, "sinker")
    assert "sinker" in by_id(RICH_CHEAP(SETTLE, table, MARKET, "measure=g_spread"))["X"]["status"]
    assert by_id(RICH_CHEAP(SETTLE, table, MARKET))["X"]["status"] == ""


def test_a_curve_through_every_bond_does_not_call_them_fair():
    found = columns(RICH_CHEAP(SETTLE, made_bonds(count=4, longest=8), MARKET, "model=ytm"))
    assert all("4 parameters fit any 4 bonds" in status for status in found["status"])
    assert set(found["rank"]) == {""}


def test_ten_calendar_years_are_no_gap():
    tenors = ["1Y", "2Y", "5Y", "10Y", "20Y", "30Y"]
    rates = [["tenor", "rate"], *zip(tenors, [3.2, 3.5, 3.9, 4.2, 4.3, 4.4], strict=True)]
    found = columns(RICH_CHEAP(SETTLE, NOISY, MARKET, "curve", FIT_NS(SETTLE, rates)))
    assert set(found["status"][-12:]) == {""}


@pytest.mark.parametrize("model", MODELS)
def test_a_robust_screen_is_the_same_shuffled_and_from_its_pasted_fit(model):
    table, options = treasuries(), f"model={model}; robust=TRUE"
    expected = by_id(RICH_CHEAP(TREASURY_SETTLE, table, MARKET, options))
    pasted = [
        [label, float(f"{value:.15g}") if isinstance(value, float) else value]
        for label, value in FIT_CURVE(TREASURY_SETTLE, table, MARKET, options)
    ]
    shuffled = [table[0], *random.Random(0).sample(table[1:], len(table) - 1)]
    for found in (
        RICH_CHEAP(TREASURY_SETTLE, shuffled, MARKET, options),
        RICH_CHEAP(TREASURY_SETTLE, table, MARKET, "robust=TRUE", "curve", pasted),
    ):
        for name, row in by_id(found).items():
            assert row["z_score"] == approx(expected[name]["z_score"], abs=1e-4)


@pytest.mark.parametrize("shapes", [[], ["shapes", [["rating", "level", "horizon"], ["A", 0, 0]]]])
def test_a_mistyped_price_hides_no_robust_credit_signal(shapes):
    table = repriced(NOISY, {"B25": -1.0})
    for bonds in (table, repriced(table, {"B10": -10})):
        found = RICH_CHEAP_CREDIT(
            SETTLE, rated(bonds), CURVE, MARKET, "robust=TRUE; min_z=1", *shapes
        )
        assert by_id(found)["B25"]["signal"] == "BUY"


def test_a_fit_read_outside_its_bonds_is_called_a_guess():
    curve = FIT_NS(SETTLE, NOISY, MARKET, "min_years=2; max_years=10")
    maturities = ["2028-06-15", "2032-06-15", "2046-06-15"]
    bonds = [["maturity", "coupon", "price"]]
    bonds += [[day, 0.04, BOND_PRICE(SETTLE, day, 0.04, 0.045, MARKET)] for day in maturities]

    def guesses(table):
        return [status.partition(" is a guess")[0] for status in columns(table)["status"]]

    assert guesses(BOND_CARRY(SETTLE, bonds, curve, "3M", MARKET))[1].startswith("repo")
    financed = BOND_CARRY(SETTLE, bonds, curve, "3M", MARKET, "repo=3%")
    assert guesses(financed) == ["rolldown", "", "rolldown"]
    value = "the value at the horizon"
    assert guesses(BOND_RETURN(SETTLE, bonds, curve, "3M", MARKET)) == [value, "", value]
    assert guesses(BOND_RETURN(SETTLE, bonds, curve, "4Y", MARKET))[1] == value
    realised = BOND_SCENARIOS(SETTLE, bonds, curve, 0, MARKET, "horizon=3M; horizon_curve=forwards")
    assert guesses(realised) == [value] * 3
    built = CURVE_BUILD(SETTLE, [2, 10], [0.03, 0.04])
    assert guesses(BOND_CARRY(SETTLE, bonds, built, "3M", MARKET)) == [""] * 3


def test_a_switch_keeps_to_one_euro_sovereign():
    bonds = [["isin", "maturity", "coupon", "yield"]]
    for country, level in (("DE", 0.025), ("GR", 0.035)):
        bonds += [[f"{country}{n:010}", "2034-06-15", 0.03, level + n * 1e-4] for n in (1, 2)]
    found = columns(RV_SWITCHES(SETTLE, bonds, "EUR_GOVT", "curve", CURVE))
    assert dict(zip(found["sell"], found["buy"], strict=True)) == {
        "DE0000000001": "DE0000000002",
        "GR0000000001": "GR0000000002",
    }


def test_a_repo_column_finances_its_own_bond():
    table = with_column(NOISY[:5], "Repo", {"B0": 1.5, "B1": "special", "B3": 2.5})
    found = BOND_CARRY(SETTLE, table, CURVE, "3M", MARKET, "repo=4%", "columns=repo,status")
    assert columns(found)["repo"] == [0.015, "", 0.04, 0.025]
    assert "special" in columns(found)["status"][1]


def test_a_history_reads_repo_and_puts_as_the_screens_do():
    market = made_market(dates=40, bonds=10)
    prices, rates = market.prices(), np.linspace(0.01, 0.05, 10).tolist()
    bonds = with_column(market.bonds, "repo", {f"B{i}": rate for i, rate in enumerate(rates)})
    options = MARKET, "model=ytm; window=20"
    expected = RV_BACKTEST(market.bonds, prices, *options, "repo", [[rate] for rate in rates])
    assert RV_BACKTEST(bonds, prices, *options) == expected
    assert expected != RV_BACKTEST(market.bonds, prices, *options)
    putable = with_column(market.bonds, "puts", {"B5": PUT})
    assert "put is not valued" in by_id(RV_HISTORY(putable, prices, *options))["B5"]["status"]
