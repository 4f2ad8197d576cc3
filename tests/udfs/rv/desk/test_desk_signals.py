"""What RV_SCREEN signals: planted dislocations, and the rules at their boundaries."""

from datetime import timedelta
from functools import cache

import numpy as np
import pytest
from pytest import approx

from bondrv.udfs import BOND_PRICE, CURVE_YIELD, FIT_SMOOTH, RICH_CHEAP, RV_SCREEN
from support.baskets import (
    SETTLE,
    TREASURY_SETTLE,
    file_rows,
    made_bonds,
    repriced,
    treasuries,
    with_column,
)
from support.sheets import column, columns, flat, records

UST = "US_TREASURY"
NOISY = made_bonds(count=60, noise_bp=0.5)
PLANTED = repriced(NOISY, {"B30": -0.25, "B40": 0.4})  # about 7 bp cheap and 6 bp rich


@cache
def fair_treasuries():
    table = treasuries(min_days=92)
    return table, np.array(columns(RV_SCREEN(TREASURY_SETTLE, table, UST))["model_yield"])


def screened_at(moves_bp):
    """The Treasuries of a real day, at their model yields and so many bp more."""
    (header, *rows), fair = fair_treasuries()
    _, maturity, coupon, _ = map(column, zip(*rows, strict=True))
    prices = flat(
        BOND_PRICE(TREASURY_SETTLE, maturity, coupon, column(fair + moves_bp * 1e-4), UST)
    )
    table = [header, *([*row[:3], price] for row, price in zip(rows, prices, strict=True))]
    return columns(RV_SCREEN(TREASURY_SETTLE, table, UST))


def noise(random):
    return random.normal(0, 0.5, len(fair_treasuries()[1]))


def sides(found):
    return np.array([{"BUY": 1, "SELL": -1, "": 0}[signal] for signal in found["signal"]])


def test_dislocations_of_4_bp_are_signalled_and_little_else():
    random, right, given, planted = np.random.default_rng(1), 0, 0, 0
    for _ in range(20):
        moves = noise(random)
        side = random.choice([1, -1], len(moves)) * (random.permutation(len(moves)) % 20 == 0)
        signals = sides(screened_at(moves + 4 * side))
        right += (signals * side > 0).sum()
        given, planted = given + np.count_nonzero(signals), planted + np.count_nonzero(side)
    assert right / given >= 0.9 and right / planted >= 0.9


def test_pure_noise_gives_almost_no_signal():
    random = np.random.default_rng(2)
    signals = [sides(screened_at(noise(random))) for _ in range(20)]
    assert np.count_nonzero(signals) / np.size(signals) < 0.001


@pytest.mark.parametrize("wrong_bp", [100, -100, 90, 25])
def test_one_wrong_price_in_mid_curve_moves_no_other_bond(wrong_bp):
    moves = noise(np.random.default_rng(3))
    before = screened_at(moves)
    years = np.array([(day - TREASURY_SETTLE).days / 365 for day in before["maturity"]])
    for target in (2, 5, 7, 9.8, 13, 20):
        wrong = np.arange(len(moves)) == np.abs(years - target).argmin()
        after = screened_at(moves + wrong_bp * wrong)
        assert np.abs(np.subtract(after["cheap_bp"], before["cheap_bp"]))[~wrong].max() < 1.5


def signals(table, *options, function=RV_SCREEN):
    found = records(function(SETTLE, table, UST, *options))
    return {each["id"]: each["signal"] for each in found if each["signal"]}


def test_the_columns_and_the_sum_of_the_figures():
    found = records(RV_SCREEN(SETTLE, PLANTED, UST))
    assert " ".join(found[0]) == (
        "id name group maturity coupon price yield model_yield cheap_bp premium_bp z_score rank "
        "signal status"
    )
    for each in found:
        assert each["cheap_bp"] == approx((each["yield"] - each["model_yield"]) * 1e4)
    assert (found[30]["rank"], found[40]["rank"], found[0]["group"]) == (1, 60, "US")
    assert signals(PLANTED) == {"B30": "BUY", "B40": "SELL"}


def test_it_is_rich_cheap_under_other_defaults():
    wanted = "columns=id,name,group,model_price,cheap_bp,premium_bp,z_score,rank,signal,status"
    desk, classic = "model=smooth; group_by=auto; min_z=2; min_bp=2", "model=ns; min_z=1; min_bp=0"
    arguments = SETTLE, PLANTED, UST, wanted
    assert RV_SCREEN(*arguments) == RICH_CHEAP(*arguments, desk)
    assert RV_SCREEN(*arguments, classic) == RICH_CHEAP(*arguments, "group_by=auto")


@pytest.mark.parametrize(("option", "figure"), [("min_bp", "cheap_bp"), ("min_z", "z_score")])
def test_each_bar_turns_at_its_boundary(option, figure):
    for row, id_ in ((30, "B30"), (40, "B40")):
        size = abs(columns(RV_SCREEN(SETTLE, PLANTED, UST))[figure][row])
        assert id_ in signals(PLANTED, option, size - 0.01)
        assert id_ not in signals(PLANTED, option, size + 0.01)


def test_a_signal_must_clear_the_bid_and_ask():
    def quoted(half):
        rows = ([*row[:3], row[3] - half, row[3] + half] for row in PLANTED[1:])
        return [[*PLANTED[0][:3], "bid", "ask"], *rows]

    assert signals(quoted(0.15)) == {"B30": "BUY", "B40": "SELL"}
    assert signals(quoted(0.3)) == {"B40": "SELL"}


def test_a_lone_long_bond_has_too_few_neighbours():
    table = [*made_bonds(count=40, noise_bp=0.5, longest=10), ["far", *made_bonds()[-1][1:]]]
    far = records(RV_SCREEN(SETTLE, repriced(table, {"far": -2}), UST, "min_z=0; min_bp=0"))[-1]
    assert (far["status"], far["signal"]) == ("too few neighbours", "")


def test_bills_and_strips_are_valued_but_sway_nothing():
    extra = [
        ["bill", SETTLE + timedelta(300), 0, 96.9, "bill"],
        ["strip", SETTLE + timedelta(3650), 0, 58.0, "strip"],
    ]
    table = with_column(PLANTED, "type", {}) + extra
    *bonds, bill, strip = records(RV_SCREEN(SETTLE, table, UST))
    alone = columns(RV_SCREEN(SETTLE, PLANTED, UST))
    assert [each["z_score"] for each in bonds] == approx(alone["z_score"], abs=1e-6)
    for each in (bill, strip):
        assert each["cheap_bp"] > 10 and "bill or strip" in each["status"]
        assert each["rank"] == each["z_score"] == each["signal"] == ""
    assert signals(table, function=RICH_CHEAP)["strip"] == "BUY"


def test_an_old_price_is_not_fitted_unless_nothing_is_shorter():
    table = with_column(NOISY, "last_price", {row[0]: row[3] for row in NOISY[1:]})
    table[1][3] = table[31][3] = None
    found = columns(RV_SCREEN(SETTLE, table, UST, "columns=fitted,status"))
    assert [row for row, fitted in enumerate(found["fitted"]) if not fitted] == [30]
    assert found["status"][0].startswith("stale") and found["status"][30].startswith("stale")


def test_the_par_yield_is_that_of_the_fitted_curve():
    found = columns(RV_SCREEN(SETTLE, NOISY, UST, "columns=maturity,par_yield"))
    expected = flat(CURVE_YIELD(FIT_SMOOTH(SETTLE, NOISY, UST), column(found["maturity"])))
    assert found["par_yield"] == approx(expected, abs=1e-10)


def advice(*arguments, function=RICH_CHEAP):
    (line,) = set(columns(function(*arguments, "columns=advice"))["advice"])
    return line


def test_the_classic_screen_says_when_its_curve_is_to_blame():
    line = advice(TREASURY_SETTLE, treasuries(), UST)
    assert "residuals run together" in line and "RV_SCREEN" in line
    tradeweb = file_rows("tradeweb-2025-08-20.csv")
    assert "follow the coupon" in advice("2025-08-21", tradeweb, "UK_GILT")
    assert "of bills and strips" in advice("2025-08-21", tradeweb, "UK_GILT; model=smooth")
    assert advice("2025-08-22", tradeweb, "GOVT").startswith("12 governments (IT, DE, ")


def test_a_curve_that_suits_needs_no_advice():
    assert advice(SETTLE, made_bonds(noise_bp=2), UST) == advice(SETTLE, made_bonds(), UST) == ""
    assert advice(TREASURY_SETTLE, treasuries(), UST, "model=smooth") == ""
    tradeweb = file_rows("tradeweb-2025-08-20.csv")
    assert advice("2025-08-22", tradeweb, "GOVT", function=RV_SCREEN) == ""


@pytest.mark.parametrize("model", ["smooth", "ytm"])
def test_the_par_yield_compounds_as_the_bonds_yields_do(model):
    """BTPs pay twice a year and are quoted annually, so at par a 6% coupon yields 6.09%."""
    rows = [[SETTLE.replace(year=SETTLE.year + n), 0.06, 100] for n in range(1, 21)]
    table = [["maturity", "coupon", "price"], *rows]
    found = columns(RV_SCREEN(SETTLE, table, "IT_BTP; columns=par_yield", "model", model))
    assert found["par_yield"] == approx([0.0609] * 20, abs=1e-4)
