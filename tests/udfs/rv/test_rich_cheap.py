"""The screens: their figures, their signal rules, and real quote files as they come."""

from collections import Counter
from datetime import datetime, timedelta

import numpy as np
import pytest

from bondrv.udfs import (
    BOND_CONVERT,
    BOND_OAS,
    BOND_PRICE,
    BOND_ZSPREAD,
    CURVE_BUILD,
    CURVE_SHIFT,
    FIT_CURVE,
    RICH_CHEAP,
    RICH_CHEAP_MODELS,
)
from support.baskets import (
    MODELS,
    SETTLE,
    TREASURY_SETTLE,
    file_rows,
    made_bonds,
    nelson_siegel,
    repriced,
    treasuries,
    with_column,
)
from support.sheets import columns, records

EXACT, NOISY = made_bonds(), made_bonds(noise_bp=3)
TRUE_CURVE = FIT_CURVE(SETTLE, EXACT, "US_TREASURY")
CALL = "2029-06-15@100"


def screened(table, *options, function=RICH_CHEAP):
    return {row["id"]: row for row in records(function(SETTLE, table, "US_TREASURY", *options))}


def figures(rows, name):
    return np.array([np.nan if row[name] == "" else row[name] for row in rows.values()], float)


def signals(rows):
    return {name: row["signal"] for name, row in rows.items() if row["signal"]}


def two_sided(table, half_spread):
    rows = ([*row[:3], row[3] - half_spread, row[3] + half_spread] for row in table[1:])
    return [[*table[0][:3], "bid", "ask"], *rows]


def curve_of(table, *options):
    return FIT_CURVE(SETTLE, table, "US_TREASURY", *options)


def test_columns_are_the_promised_ones():
    expected = "id maturity coupon price yield model_price model_yield cheap_bp price_gap z_score"
    assert RICH_CHEAP(SETTLE, NOISY, "US_TREASURY")[0] == f"{expected} rank signal status".split()


@pytest.mark.parametrize("model", MODELS)
def test_figures_agree_with_each_other_and_with_the_fit(model):
    rows = screened(NOISY, "model", model)
    for row in rows.values():
        terms = SETTLE, row["maturity"], row["coupon"]
        assert BOND_PRICE(*terms, row["model_yield"], "US_TREASURY") == pytest.approx(
            row["model_price"]
        )
        assert row["cheap_bp"] == pytest.approx(1e4 * (row["yield"] - row["model_yield"]))
        assert row["price_gap"] == pytest.approx(row["model_price"] - row["price"])
    cheap = figures(rows, "cheap_bp")
    assert figures(rows, "z_score") == pytest.approx((cheap - cheap.mean()) / cheap.std(ddof=1))
    assert list(figures(rows, "rank")) == list((-cheap).argsort().argsort() + 1)
    block = curve_of(NOISY, "model", model)
    assert np.sqrt(np.mean(cheap**2)) == pytest.approx(dict(block)["rmse_bp"])
    given = screened(NOISY, "curve", block)
    assert figures(given, "cheap_bp") == pytest.approx(cheap, abs=1e-7)
    assert signals(given) == signals(rows)


def test_planted_mispricing_is_found():
    rows = screened(repriced(EXACT, {"B25": -0.5, "B30": 0.8}))
    assert signals(rows) == {"B25": "BUY", "B30": "SELL"}
    assert (rows["B25"]["rank"], rows["B30"]["rank"]) == (1, 40)


def test_a_perfect_fit_gives_no_signal():
    assert not signals(screened(EXACT))
    assert not signals(screened(EXACT, "min_z=0"))


@pytest.mark.parametrize(
    ("move", "half_spread", "threshold", "signal"),
    [
        (-0.3, 0.29, 0, "BUY"),
        (-0.3, 0.31, 0, ""),
        (-0.3, 0.1, 0.19, "BUY"),
        (-0.3, 0.1, 0.21, ""),
        (0.3, 0.1, 0.19, "SELL"),
        (0.3, 0.1, 0.21, ""),
    ],
)
def test_the_far_side_of_the_quote_must_clear_the_threshold(move, half_spread, threshold, signal):
    table = two_sided(repriced(EXACT, {"B25": move}), half_spread)
    assert screened(table, "curve", TRUE_CURVE, "threshold", threshold)["B25"]["signal"] == signal


def test_yield_model_has_a_bid_and_an_ask_of_its_own():
    table, asked = two_sided(NOISY, 0.05), "columns=id,bid,ask,model_bid,model_ask,price_gap,signal"
    rows = screened(table, "model=ytm; degree=6; min_z=0", asked)
    for row in rows.values():
        buy, sell = row["ask"] < row["model_bid"], row["bid"] > row["model_ask"]
        assert row["signal"] == "BUY" * buy + "SELL" * sell
    sides = [repriced(NOISY, dict.fromkeys(rows, move)) for move in (-0.05, 0.05)]
    prices = [figures(screened(side, "model=ytm; degree=6"), "model_price") for side in sides]
    assert figures(rows, "model_bid") == pytest.approx(np.min(prices, axis=0), abs=1e-8)
    assert figures(rows, "model_ask") == pytest.approx(np.max(prices, axis=0), abs=1e-8)
    assert any(abs(row["price_gap"]) > 0.05 and not row["signal"] for row in rows.values())
    block = curve_of(table, "model=ytm; degree=6")
    assert signals(screened(table, "curve", block, "min_z=0")) == signals(rows)


def test_min_z_thins_the_signals():
    assert len(signals(screened(NOISY, "min_z=0"))) == 40
    rows = screened(NOISY, "min_z=1.5")
    assert set(signals(rows)) == {name for name, row in rows.items() if abs(row["z_score"]) >= 1.5}


def test_the_richest_of_a_cheap_basket_is_no_buy():
    rows = screened(NOISY, "curve", CURVE_SHIFT(TRUE_CURVE, -100))
    assert min(figures(rows, "z_score")) < -1
    assert set(signals(rows)) == {name for name, row in rows.items() if row["z_score"] >= 1}


def test_a_stale_price_is_fitted_but_gives_no_signal():
    cheap = repriced(NOISY, {"B25": -1})
    table = with_column(two_sided(cheap, 0.01), "last_price", {"B25": cheap[26][3]})
    table[26][3:5] = [0, None]
    rows = screened(table)
    assert (rows["B25"]["signal"], rows["B25"]["status"][:5]) == ("", "stale")
    assert figures(rows, "cheap_bp") == pytest.approx(
        figures(screened(cheap), "cheap_bp"), abs=1e-4
    )


def test_bad_rows_cost_the_others_nothing():
    bad = [
        ["text", NOISY[9][1], 0.04, "abc"],
        ["matured", datetime(2020, 1, 15), 0.04, 99],
        ["error", NOISY[9][1], "#N/A", 99],
        ["unquoted", NOISY[9][1], 0.04, 0],
        ["short", SETTLE + timedelta(30), 0.04, 99],
    ]
    rows = screened([NOISY[0], *bad, *NOISY[1:]])
    for (name, *_), word in zip(
        bad, ["abc", "before", "#N/A", "no quote", "min_years"], strict=True
    ):
        row = rows.pop(name)
        assert word in row["status"]
        assert row["cheap_bp"] == row["rank"] == row["signal"] == ""
    assert rows == screened(NOISY)


def test_strips_are_screened_but_not_fitted_and_floaters_and_linkers_are_left_out():
    maturity = SETTLE + timedelta(3650)
    strip = 100 * nelson_siegel()(10.0)
    table = [*EXACT, ["S", maturity, 0, strip - 1], *([n, maturity, 0.02, 90] for n in "FMT")]
    table = with_column(table, "type", {"S": "Strip", "F": "FRN", "T": "TIPS"})
    rows = screened(with_column(table, "margin", {"M": 15}), "min_z=0")
    assert rows["S"]["price_gap"] == pytest.approx(1, abs=1e-6)
    assert signals(rows) == {"S": "BUY"}
    assert [rows[name]["status"][:8] for name in "SFMT"] == ["", "floating", "floating", "inflatio"]


def test_no_signal_beyond_the_span_or_in_a_long_gap():
    kept_out = dict.fromkeys(["B0", *(f"B{n}" for n in range(29, 38)), "B39"], False)
    table = with_column(NOISY, "fit", kept_out | {"B10": False})
    block = curve_of(table)
    for options in ([], ["curve", block], ["curve", CURVE_SHIFT(block, 1)]):
        rows = screened(table, "min_z=0", *options)
        assert set(rows) - set(signals(rows)) == set(kept_out)
        assert all(rows[name]["rank"] == "" for name in kept_out)
        assert ["span" in rows[name]["status"] for name in ("B0", "B39")] == [True, True]
        assert "gap" in rows["B33"]["status"]


def test_a_callable_is_judged_to_its_workout_and_its_model_price_respects_the_call():
    maturity, call = datetime(2046, 6, 15), datetime(2029, 6, 15)
    extra = [["C", maturity, 0.08, 107], ["P", call, 0.08, 107], ["D", maturity, 0.08, 99]]
    table = with_column([*EXACT, *extra], "calls", {"C": CALL, "D": CALL})
    rows = screened(table, "curve", TRUE_CURVE)
    assert rows["C"]["cheap_bp"] == pytest.approx(rows["P"]["cheap_bp"])
    assert rows["C"]["model_price"] == pytest.approx(rows["P"]["model_price"])
    assert 99 < rows["D"]["model_price"] < rows["P"]["model_price"]


@pytest.mark.parametrize("model", MODELS)
def test_leave_one_out_is_the_fit_without_the_bond(model):
    options = f"model={model}", "knots=2,5,12" if model == "spline" else ""
    rows = screened(NOISY, "leave_one_out=TRUE", *options)
    for name in ("B0", "B17", "B38", "B39"):
        alone = screened(with_column(NOISY, "fit", {name: False}), *options)[name]
        assert rows[name]["cheap_bp"] == pytest.approx(alone["cheap_bp"], abs=1e-6)


def test_leave_one_out_on_real_treasuries():
    table, options = treasuries(), ("US_TREASURY", "columns=cheap_bp; header=FALSE")
    found = RICH_CHEAP(TREASURY_SETTLE, table, *options, "leave_one_out=TRUE")
    for row in range(0, 279, 20):
        alone = with_column(table, "fit", {table[row + 1][0]: False})
        assert found[row] == pytest.approx(
            RICH_CHEAP(TREASURY_SETTLE, alone, *options)[row], abs=0.005
        )


@pytest.mark.parametrize("measure", ["yield", "z_spread"])
def test_a_lone_long_bond_cannot_hide_from_leave_one_out(measure):
    table = made_bonds(noise_bp=0.05, longest=15)
    table.append(["L", *repriced(EXACT, {"B39": -3})[-1][1:]])
    options = f"model=svensson; measure={measure}"
    assert abs(screened(table, options)["L"]["cheap_bp"]) < 2
    row = screened(table, options, "leave_one_out=TRUE")["L"]
    assert (row["signal"], row["price_gap"]) == ("BUY", pytest.approx(3, abs=0.5))


@pytest.mark.parametrize("benchmark", [["model=ns"], ["model=spline"], ["curve", TRUE_CURVE]])
def test_under_robust_one_mistyped_price_moves_no_other_signal(benchmark):
    table = repriced(made_bonds(count=120, noise_bp=1), {"B70": -0.15, "B90": 0.3})
    wild, options = repriced(table, {"B80": -5}), (*benchmark, "min_z=2.2")
    expected = signals(screened(table, *options, "robust=TRUE"))
    assert {"B70": "BUY", "B90": "SELL"}.items() <= expected.items()
    assert signals(screened(wild, *options, "robust=TRUE")) == expected | {"B80": "BUY"}
    assert "B70" not in signals(screened(wild, *options))


@pytest.mark.parametrize("model", ["ytm", "jpm", "ns"])
def test_robust_sees_a_typing_error_that_is_smaller_than_the_misfit(model):
    table, options = treasuries(), f"US_TREASURY; robust=TRUE; model={model}"
    longest = table[-1][0]
    wild, without = repriced(table, {longest: -10}), with_column(table, "fit", {longest: False})
    found, expected = (columns(RICH_CHEAP(TREASURY_SETTLE, t, options)) for t in (wild, without))
    assert found["cheap_bp"][:-1] == pytest.approx(expected["cheap_bp"][:-1], abs=0.05)
    assert found["signal"][:-1] == expected["signal"][:-1]


def test_sort_puts_the_cheapest_first_and_the_unranked_last():
    table = [NOISY[0], ["bad", "x", 0.04, 99], *NOISY[1:]]
    rows = screened(table, "sort=cheapest")
    assert [row["rank"] for row in rows.values()] == [*range(1, 41), ""]
    assert rows == screened(table)


@pytest.mark.parametrize("measure", ["z_spread", "g_spread", "i_spread", "asw", "bond_basis"])
def test_cheap_bp_in_a_spread_is_that_spread_to_the_fitted_curve(measure):
    block, rows = curve_of(NOISY), screened(NOISY, "measure", measure)
    market = "US_TREASURY", "govt_curve" if measure == "g_spread" else "curve", block
    for row in list(rows.values())[::6]:
        terms = SETTLE, row["maturity"], row["coupon"]
        spread = BOND_CONVERT(*terms, row["price"], "price", measure, *market)
        assert row["cheap_bp"] == pytest.approx(spread, abs=1e-6)
        assert BOND_CONVERT(*terms, 0, measure, "price", *market) == pytest.approx(
            row["model_price"]
        )


@pytest.mark.parametrize("benchmark", [[], ["curve", TRUE_CURVE]])
def test_callables_are_ranked_by_oas(benchmark):
    maturity, lattice = datetime(2041, 6, 15), ("US_TREASURY", "calls", CALL, "call_style=coupons")
    extra = [["dear", maturity, 0.055, 99.0], ["cheap", maturity, 0.055, 93.0]]
    table = with_column([*EXACT, *extra], "calls", {"dear": CALL, "cheap": CALL})
    rows = screened(table, "measure=oas; vol=20%; call_style=coupons; min_z=0", *benchmark)
    for name, *terms in extra:
        oas = BOND_OAS(SETTLE, *terms, TRUE_CURVE, 0.2, *lattice)
        assert rows[name]["cheap_bp"] == pytest.approx(oas, abs=1e-4)
    assert signals(rows) == {"dear": "SELL", "cheap": "BUY"}
    assert BOND_ZSPREAD(SETTLE, *extra[0][1:], TRUE_CURVE, *lattice) > 0  # cheap but for its call
    without_vol = screened(table, "measure=oas; call_style=coupons", *benchmark)
    assert "vol" in without_vol["dear"]["status"]
    assert without_vol["B20"]["status"] == ""


def test_model_or_curve():
    flat_curve = CURVE_BUILD(SETTLE, [[0.25], [40]], [[0.03], [0.03]])
    assert screened(NOISY, [["curve", None]], "model=jpm") == screened(NOISY, "model=jpm")
    shared = [["model", "jpm"], ["degree", 4], ["knots", 3]]
    assert screened(NOISY, shared, "curve", flat_curve) == screened(NOISY, "curve", flat_curve)
    assert screened(NOISY, shared) == screened(NOISY, "model=jpm; degree=4")
    spreads = [["id", "maturity", "coupon", "z_spread"], *([*row[:3], 80] for row in NOISY[1:])]
    quoted = spreads, "quote=z_spread", "curve", flat_curve
    assert figures(screened(*quoted, "measure=z_spread"), "cheap_bp") == pytest.approx(80)
    assert max(abs(figures(screened(*quoted, "model=ns"), "cheap_bp"))) < 0.01


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (NOISY, ["model=spline; degree=4"], "degree does not apply to model=spline"),
        (NOISY, ["model=ns", "curve", TRUE_CURVE], "model is for a fit"),
        (NOISY, ["leave_one_out=1", "curve", TRUE_CURVE], "leave_one_out is for a fit"),
        (NOISY, ["vol=20%"], "vol is not used"),
        (NOISY, ["measure=par_spread"], "not a spread to the benchmark"),
        (NOISY, ["measure=pecs"], "give a curve"),
        (NOISY, ["threshold=-1"], "threshold -1"),
        (NOISY, ["treshold=1"], "did you mean threshold"),
        (NOISY, ["curve", CURVE_BUILD("2027-01-05", 5, 0.03)], "after settlement"),
        (NOISY[:6], ["leave_one_out=1"], "4 to fit"),
        ([NOISY[0], *NOISY[1:] * 51], ["leave_one_out=1"], "limit is 2,000"),
    ],
)
def test_what_cannot_be_screened_says_why(table, options, words):
    message = RICH_CHEAP(SETTLE, table, "US_TREASURY", *options)
    assert message.startswith("#ERROR")
    assert words in message


@pytest.mark.parametrize("model", MODELS)
def test_fedinvest_download_as_it_comes(model):
    rows = file_rows("fedinvest-2023-04-11.csv")
    found = records(RICH_CHEAP("2023-04-11", rows, "US_TREASURY", "model", model))
    assert [row["id"] for row in found] == [row[0] for row in rows]
    for row, (_, kind, *_, ask, _, _) in zip(found, rows, strict=True):
        unfit = kind == "TIPS" or "FRN" in kind or float(ask) == 0
        assert bool(row["status"]) == (unfit or row["maturity"] < datetime(2023, 7, 12))
        assert not (row["status"] and row["signal"])
    assert set(Counter(row["signal"] for row in found)) == {"BUY", "SELL", ""}


@pytest.mark.parametrize(
    ("name", "delimiter", "settle", "options", "fitted", "rmse_bp"),
    [
        ("tradeweb-2023-12-01.csv", ",", "2023-12-04", "UK_GILT; min_years=1", 59, 10),
        ("wsj-2021-10-08.txt", "\t", "2021-10-12", "US_TREASURY; price_unit=32nds", 305, 3),
    ],
)
def test_other_quote_files(name, delimiter, settle, options, fitted, rmse_bp):
    table = RICH_CHEAP(settle, file_rows(name, delimiter), options, "columns=cheap_bp,fitted")
    errors = np.array([cheap for cheap, in_fit in table[1:] if in_fit])
    assert len(errors) == fitted
    assert np.sqrt(np.mean(errors**2)) < rmse_bp


def test_models_side_by_side_signal_only_where_they_agree():
    arguments = "2023-04-11", file_rows("fedinvest-2023-04-11.csv"), "US_TREASURY", [["degree", 5]]
    each = {model: columns(RICH_CHEAP(*arguments, "model", model)) for model in MODELS}
    votes = [Counter(row) for row in zip(*(c["signal"] for c in each.values()), strict=True)]
    for needed in (5, 3):
        found = columns(RICH_CHEAP_MODELS(*arguments, "min_votes", needed))
        assert all(found[f"{model}_bp"] == each[model]["cheap_bp"] for model in MODELS)
        assert found["status"] == each["ns"]["status"]
        assert found["signal"] == [
            "BUY" * (v["BUY"] >= needed and not v["SELL"])
            + "SELL" * (v["SELL"] >= needed and not v["BUY"])
            for v in votes
        ]
        assert {"BUY", "SELL"} < set(found["signal"])


def test_models_agree_on_a_planted_bond_and_not_on_their_own_misfit():
    rows = screened(repriced(EXACT, {"B25": -2}), "degree=4", function=RICH_CHEAP_MODELS)
    assert signals(rows) == {"B25": "BUY"}
    assert (rows["B25"]["votes"], rows["B25"]["rank"]) == (5, 1)
    assert rows["B25"]["cheap_bp"] == np.median([rows["B25"][f"{model}_bp"] for model in MODELS])
    assert len(signals(screened(EXACT, "model=jpm"))) > 5
    assert "svensson: too few" in RICH_CHEAP_MODELS(SETTLE, NOISY[:6], "US_TREASURY")
    assert "not used" in RICH_CHEAP_MODELS(SETTLE, NOISY, "US_TREASURY", "curve", TRUE_CURVE)
