"""RV_SWITCHES against a search of every pair, and RV_FLY against what each weighting hedges."""

from datetime import datetime
from itertools import permutations

import numpy as np
import pytest
import QuantLib as ql
from pytest import approx

from bondrv.udfs import (
    BOND_PRICE,
    BOND_YIELD,
    BOND_ZSPREAD,
    BONDRV_WHY,
    CURVE_BUILD,
    CURVE_FACTORS,
    RICH_CHEAP,
    RV_FLY,
    RV_SCREEN,
    RV_SWITCHES,
)
from support.baskets import SETTLE, file_rows, made_bonds, repriced
from support.quantlib import DAY_COUNTS, clean_price, ql_date, ql_fixed_bond
from support.sheets import columns, records

FLY = [
    ["id", "maturity", "coupon", "price"],
    ["ten", datetime(2036, 11, 15), 0.045, 101.0],
    ["two", datetime(2028, 11, 15), 0.04, 100.1],
    ["five", datetime(2031, 11, 15), 0.04, 99.5],
]
FACES = ("short_face", "body_face", "long_face")


def by_quantlib(maturity, coupon, price):
    """Yield, dirty price and DV01."""
    bond, today = ql_fixed_bond(SETTLE, maturity, coupon), ql_date(SETTLE)
    street = DAY_COUNTS["ACT/ACT"], ql.Compounded, 2
    rate = bond.bondYield(clean_price(price), *street, today, 1e-13)
    dirty = price + bond.accruedAmount(today)
    duration = ql.BondFunctions.duration(bond, rate, *street, ql.Duration.Modified, today)
    return rate, dirty, duration * dirty / 1e4


def two_sided(count=70):
    random = np.random.default_rng(3)
    rows = [["id", "maturity", "coupon", "bid", "ask", "issuer"]]
    for name, maturity, coupon, price in made_bonds(count=count, noise_bp=6)[1:]:
        half = random.uniform(0.01, 0.06)
        rows.append([name, maturity, coupon, price - half, price + half, "AB"[random.integers(2)]])
    return rows


@pytest.mark.parametrize("group_by", ["auto", "none"])
@pytest.mark.parametrize(("max_gap", "days"), [(0.5, 183), (2, 731), (200, 73_050)])
def test_switches_are_the_best_of_every_pair(max_gap, days, group_by):
    bonds = two_sided()
    model = columns(RICH_CHEAP(SETTLE, bonds, "US_TREASURY", "group_by", group_by))["model_yield"]
    bid, ask = ([by_quantlib(*row[1:3], row[side]) for row in bonds[1:]] for side in (3, 4))
    best = {}
    for (s, sell), (b, buy) in permutations(enumerate(bonds[1:]), 2):
        gain = 1e4 * (ask[b][0] - model[b] - bid[s][0] + model[s])
        near = abs((sell[1] - buy[1]).days) <= days
        if near and sell[5] == buy[5] and gain > best.get(s, (0,))[0]:
            best[s] = gain, s, b
    expected = sorted(best.values(), reverse=True)
    stated = "US_TREASURY; top=999" + "; group_by=none" * (group_by == "none")
    found = records(RV_SWITCHES(SETTLE, bonds, stated, "max_gap", max_gap))
    assert [(r["sell"], r["buy"]) for r in found] == [(f"B{s}", f"B{b}") for _, s, b in expected]
    assert len(found) > 10
    for row, (gain, s, b) in zip(found, expected, strict=True):
        sold, bought = (by_quantlib(*r[1:3], sum(r[3:5]) / 2) for r in (bonds[s + 1], bonds[b + 1]))
        assert row["gain_bp"] == approx(gain, abs=1e-6)
        assert row["pickup_bp"] == approx(1e4 * (ask[b][0] - bid[s][0]), abs=1e-6)
        assert row["cost_bp"] == approx(1e4 * (bought[0] - sold[0]) - row["pickup_bp"], abs=1e-6)
        assert row["ratio"] == approx(sold[2] / bought[2], rel=1e-9)
        assert row["cash_out"] == approx(bid[s][1] - row["ratio"] * ask[b][1], abs=1e-9)


def test_a_planted_pair_comes_first_and_a_fair_market_has_no_switch():
    fair = made_bonds()
    assert (
        len(
            RV_SWITCHES(
                SETTLE,
                [["id", "maturity", "coupon", "bid", "ask"]]
                + [[*r[:3], r[3] - 0.02, r[3] + 0.02] for r in fair[1:]],
                "US_TREASURY",
            )
        )
        == 1
    )
    found = records(
        RV_SWITCHES(SETTLE, repriced(fair, {"B20": 0.4, "B21": -0.4}), "US_TREASURY; top=3")
    )
    assert (found[0]["sell"], found[0]["buy"], len(found)) == ("B20", "B21", 3)


def test_a_switch_in_a_spread_crosses_the_bid_and_ask_in_that_spread():
    bonds, curve = two_sided(20), CURVE_BUILD(SETTLE, ["3M", 31], [0.03, 0.05])
    options = "US_TREASURY; measure=z_spread; max_gap=5", "curve", curve
    best, by_id = records(RV_SWITCHES(SETTLE, bonds, *options))[0], {row[0]: row for row in bonds}
    sold, bought = (
        BOND_ZSPREAD(SETTLE, *row[1:3], row[side], curve, "US_TREASURY")
        for row, side in ((by_id[best["sell"]], 3), (by_id[best["buy"]], 4))
    )
    assert best["gain_bp"] == approx(bought - sold)


def test_real_treasuries_give_sensible_switches():
    rows = file_rows("fedinvest-2023-04-11.csv")
    arguments = "2023-04-12", rows, "US_TREASURY; model=spline; min_years=1"
    screen = {row["id"]: row for row in records(RV_SCREEN(*arguments))}
    found = records(RV_SWITCHES(*arguments))
    assert len(found) == 20
    for row in found:
        sell, buy = screen[row["sell"]], screen[row["buy"]]
        assert sell["status"] == buy["status"] == ""
        assert row["gain_bp"] + row["cost_bp"] == approx(buy["cheap_bp"] - sell["cheap_bp"])
        assert abs((row["buy_maturity"] - row["sell_maturity"]).days) <= 366
        assert 0 < row["cost_bp"] < row["gain_bp"] < 40
        assert 0.5 < row["ratio"] < 2


def test_fly_weights_against_quantlib():
    yields, dirty, dv01 = np.array([by_quantlib(*FLY[row][1:]) for row in (2, 3, 1)]).T
    even, funded = records(RV_FLY(SETTLE, FLY, "US_TREASURY"))
    assert (even["short"], even["body"], even["long"]) == ("two", "five", "ten")
    assert [even[face] for face in FACES] == approx(dv01[1] / dv01 * [-50, 100, -50], rel=1e-9)
    assert even["spread_bp"] == approx(1e4 * (yields @ [-0.5, 1, -0.5]), abs=1e-6)
    assert even["cash_out"] == approx(-np.dot([even[face] for face in FACES], dirty) / 100)
    faces = np.array([funded[face] for face in FACES])
    assert [faces @ dirty, faces @ dv01] == approx([0, 0], abs=1e-8)
    assert funded["spread_bp"] == approx(1e4 * (faces * dv01) @ yields / (100 * dv01[1]))


def test_the_real_2s_5s_10s_fly_is_immune_to_level_and_slope():
    factors = CURVE_FACTORS(file_rows("treasury-par-2023.csv"))
    rows = file_rows("fedinvest-2023-04-11.csv")
    # The on-the-run notes of that day.
    options = "US_TREASURY; include=91282CGU9,91282CGT2,91282CGM7", "factors", factors
    even, _, hedged = records(RV_FLY("2023-04-12", rows, *options))
    assert -40 < even["spread_bp"] < 0
    assert 0.2 < hedged["short_weight"] < 0.8
    assert 0.2 < hedged["long_weight"] < 0.8

    legs = [next(row for row in rows if row[0] == hedged[leg]) for leg in ("short", "body", "long")]
    maturities = [datetime.strptime(row[3], "%m/%d/%Y") for row in legs]
    bonds = "2023-04-12", maturities, [float(row[2]) for row in legs]
    mids = np.array([(float(row[5]) + float(row[6])) / 2 for row in legs])
    yields = np.ravel(BOND_YIELD(*bonds, mids, "US_TREASURY"))
    years = [(day - datetime(2023, 4, 12)).days / 365.25 for day in maturities]
    tenors = [1, 2, 3, 5, 7, 10]
    gains = []
    for factor in records(factors):
        move = np.interp(years, tenors, [factor[f"{tenor} Yr"] for tenor in tenors]) / 10
        up, down = (np.ravel(BOND_PRICE(*bonds, yields + m, "US_TREASURY")) for m in (move, -move))
        gains.append(abs(np.dot([hedged[face] for face in FACES], up - down)))
    assert max(gains[:2]) < 1e-4 * gains[2]


def test_a_fly_says_why_it_cannot_be_built():
    assert "has 2 that" in RV_FLY(SETTLE, FLY[:3], "US_TREASURY")
    matured = [*FLY[:3], ["old", "2020-01-15", 0.04, 100]]
    assert "old: maturity 2020-01-15" in RV_FLY(SETTLE, matured, "US_TREASURY")
    assert "three maturities" in RV_FLY(SETTLE, [*FLY[:3], FLY[1]], "US_TREASURY")
    parallel = [["factor", "2Y", "10Y"], ["one", 1, 1], ["other", 2, 2]]
    hedged = records(RV_FLY(SETTLE, FLY, "US_TREASURY", "factors", parallel))[2]
    assert hedged["short_face"] == ""
    assert "too alike" in hedged["status"]


@pytest.mark.parametrize(
    ("file", "settle", "market"),
    [
        ("tradeweb-2023-12-01.csv", "2023-12-04", "UK_GILT"),
        ("fedinvest-2023-04-11.csv", "2023-04-11", "US_TREASURY"),
    ],
)
def test_bills_and_strips_are_never_paired_with_bonds(file, settle, market):
    _, *pairs = RV_SWITCHES(settle, file_rows(file), market, "columns=sell_name,buy_name")
    assert {name.split()[0] for pair in pairs for name in pair} <= {"UKT", "T"}
    assert len(pairs) == 20


def test_a_table_of_bills_alone_has_its_switches():
    rows = file_rows("fedinvest-2023-04-11.csv")
    bills = [row for row in rows if "BILL" in str(row[1])]
    assert records(RV_SWITCHES("2023-04-11", bills, "US_TREASURY; model=ytm; degree=1"))


@pytest.mark.parametrize(
    ("file", "settle", "options"),
    [
        ("tradeweb-2025-08-20.csv", "2025-08-22", "GOVT; model=smooth"),
        ("lqd-holdings.csv", "2025-08-22", "US_CORP; model=smooth"),
    ],
)
def test_each_switch_gains_the_gap_of_the_screen_within_one_issuer(file, settle, options):
    call = settle, file_rows(file), options
    screen = {row["id"]: row for row in records(RV_SCREEN(*call))}
    found = records(RV_SWITCHES(*call, "top=30"))
    assert len(found) == 30
    for row in found:
        sell, buy = screen[row["sell"]], screen[row["buy"]]
        assert sell["group"] == buy["group"]
        assert row["gain_bp"] + row["cost_bp"] == approx(buy["cheap_bp"] - sell["cheap_bp"])


def test_issuers_with_too_few_bonds_give_no_switch_and_say_why():
    header, *rows = two_sided(12)
    pairs = [[*row[:5], f"Issuer {'ABCDEF'[n // 2]}"] for n, row in enumerate(rows)]
    assert len(RV_SWITCHES(SETTLE, [header, *pairs], "US_TREASURY")) == 1
    assert any("its group needs 3 bonds" in why for _, why in BONDRV_WHY())
