"""A curve for each group: made issuers whose spreads are known, and whole real downloads."""

from datetime import timedelta

import numpy as np
import pytest
from pytest import approx
from scipy.stats import spearmanr

from bondrv.udfs import FIT_SMOOTH, RICH_CHEAP, RV_SCREEN
from support.baskets import (
    HEADER,
    SETTLE,
    fields,
    file_rows,
    made_bonds,
    nelson_siegel,
    repriced,
    with_column,
)
from support.real_baskets import real_basket, smooth_cases
from support.sheets import columns, records

UST = "US_TREASURY"


def issuer(name, count, spread_bp, slope_bp=0.0, longest=25.0):
    """Bonds so far over a common curve, and `slope_bp` more for each unit of log(1 + years)."""

    def discount(t):
        return nelson_siegel()(t) * np.exp(-t * (spread_bp + slope_bp * np.log1p(t)) * 1e-4)

    rows = made_bonds(discount, count, 0.4, longest, seed=count)[1:]
    return [[f"{name}{number}", *row[1:], name] for number, row in enumerate(rows)]


LARGE = [[*HEADER, "issuer"], *issuer("A", 40, 0, longest=30), *issuer("B", 25, 120)]
MIXED = LARGE + issuer("C", 7, 60, 12) + issuer("D", 4, 200, longest=12) + issuer("E", 2, 30)


def by_id(table, *options, settle=SETTLE):
    return {each["id"]: each for each in records(RV_SCREEN(settle, table, UST, *options))}


def signals(table, *options):
    return {id_: each["signal"] for id_, each in by_id(table, *options).items() if each["signal"]}


def test_a_large_group_is_screened_as_if_alone():
    together = by_id(MIXED)
    for id_, alone in by_id([LARGE[0], *issuer("B", 25, 120)]).items():
        for figure in ("cheap_bp", "premium_bp", "z_score", "rank"):
            assert together[id_][figure] == approx(alone[figure], abs=1e-6)


@pytest.mark.parametrize("options", ["", "measure=z_spread", "model=ns", "leave_one_out=TRUE"])
def test_small_groups_borrow_the_shape_and_show_their_own_dislocations(options):
    found = by_id(MIXED, options)
    assert max(abs(each["cheap_bp"]) for id_, each in found.items() if id_[0] in "CD") < 3
    planted = repriced(MIXED, {"C3": -0.5, "D2": 0.5})  # each about 14 bp
    assert signals(planted, options) == {"C3": "BUY", "D2": "SELL"}
    found = by_id(planted, options)
    assert (found["C3"]["rank"], found["D2"]["rank"]) == (1, 4)
    assert found["C3"]["cheap_bp"] > 10 and found["D2"]["cheap_bp"] < -10


@pytest.mark.parametrize(("count", "has_slope"), [(4, False), (5, True)])
def test_a_slope_needs_five_bonds(count, has_slope):
    found = by_id(LARGE + issuer("C", count, 60, 15))
    worst = max(abs(found[f"C{number}"]["cheap_bp"]) for number in range(count))
    assert worst < 2.5 if has_slope else worst > 10


def test_under_three_bonds_get_no_signal():
    found = by_id(repriced(MIXED, {"E1": -3}))["E1"]
    assert found["signal"] == found["rank"] == found["cheap_bp"] == ""
    assert "needs 3 bonds" in found["status"]


@pytest.mark.parametrize("price", [0.001, 1, 1e6])
def test_a_wild_price_in_a_tiny_group_costs_the_small_groups_nothing(price):
    table = [LARGE[0], *issuer("C", 7, 60), *issuer("D", 6, 90)]
    found = by_id([*table, ["X", SETTLE + timedelta(400), 0.05, price, "X"]])
    for id_, expected in by_id(table).items():
        assert found[id_]["cheap_bp"] == approx(expected["cheap_bp"], abs=1e-6)


def test_a_row_a_group():
    found = records(RV_SCREEN(SETTLE, MIXED, UST, "output=groups"))
    assert list(found[0]) == ["group", "n_bonds", "noise_bp", "rmse_bp", "premium_slope"]
    assert [(each["group"], each["n_bonds"]) for each in found] == list(
        zip("ABCDE", (40, 25, 7, 4, 2), strict=True)
    )
    block = fields(FIT_SMOOTH(SETTLE, LARGE[:41], UST))
    for figure in ("noise_bp", "rmse_bp", "premium_slope"):
        assert found[0][figure] == approx(block[figure], abs=1e-6) and found[4][figure] == ""


def test_any_heading_can_group_and_none_does_not():
    table = with_column(LARGE, "My Sector", {row[0]: "x" for row in LARGE[1:41]})
    assert {each["group"] for each in by_id(table, "group_by=my sector").values()} == {
        "x",
        "(blank)",
    }
    assert {each["group"] for each in by_id(table, "group_by=none").values()} == {"all"}
    assert "did you mean My Sector?" in RV_SCREEN(SETTLE, table, UST, "group_by=My Sectr")


def test_a_heading_s_values_are_compared_as_they_stand():
    buckets = {row[0]: 1.5 if row[4] == "A" else 15 for row in LARGE[1:]}
    found = by_id(with_column(LARGE, "bucket", buckets), "group_by=bucket")
    assert (found["A1"]["group"], found["B1"]["group"]) == ("1.5", "15")


def test_sorting_runs_across_groups():
    planted = repriced(LARGE, {"A20": -0.2, "A21": -0.3, "B12": -0.5})
    found = columns(RV_SCREEN(SETTLE, planted, UST, "sort=cheapest"))
    assert (found["id"][:3], found["rank"][:3]) == (["B12", "A21", "A20"], [1, 1, 2])


def test_a_group_with_no_curve_costs_the_others_nothing():
    alike = [[f"Z{n}", SETTLE + timedelta(900), n / 100, 91 + 2.3 * n, "Z"] for n in range(9)]
    found = by_id(LARGE + alike)
    assert found["Z4"]["status"].startswith("its group has no curve: 9 bonds at 1 different")
    assert found["A9"] == by_id(LARGE)["A9"]
    assert "no group has a curve" in RV_SCREEN(SETTLE, [LARGE[0], LARGE[5], LARGE[50]], UST)


def test_each_currency_has_its_own_curve():
    rows = [[*row[:4], "A", "USD" if row[4] == "A" else "EUR"] for row in LARGE[1:]]
    table = [[*LARGE[0], "currency"], *rows]
    found = by_id(table)
    assert (found["A3"]["group"], found["B3"]["group"]) == ("A USD", "A EUR")
    assert found["B3"]["cheap_bp"] == approx(by_id(LARGE)["B3"]["cheap_bp"])
    assert "other currency" in columns(RICH_CHEAP(SETTLE, table, UST))["status"][-1]


def test_a_settle_column_gives_each_group_its_own_date():
    later = SETTLE + timedelta(1)
    dates = {row[0]: later for row in LARGE[41:]} | {"A7": SETTLE + timedelta(30)}
    found = by_id(with_column(LARGE, "settle", dates))
    assert found["B3"] == by_id(LARGE, settle=later)["B3"]
    assert found["A3"]["yield"] == by_id(LARGE)["A3"]["yield"]
    assert found["A7"]["status"].startswith("left out: it settles on 2027-01-21")


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["AAPL 3.85 05/04/43", "AAPL 4 1/2 02/23/36", "AAPL 2,4 03.05.2033"], "AAPL"),
        (["3M CO", "3M Company MTN", "3M CO (THE) 144A"], "3M CO"),
        (
            ["Ford Motor 4.75% Jan 2043", "4.346% Ford Motor due 8 Dec 2026", "FORD MOTOR"],
            "Ford Motor",
        ),
        (["MARSH INC/THE", "Marsh, Inc.", "MARSH INC (NEW YO"], "MARSH INC"),
    ],
)
def test_a_corporate_issuer_is_its_name_less_coupon_and_date(names, expected):
    table = made_bonds(count=12)
    named = with_column(table, "name", {row[0]: names[n % 3] for n, row in enumerate(table[1:])})
    assert set(columns(RV_SCREEN(SETTLE, named, "US_CORP"))["group"]) == {expected}


@pytest.mark.parametrize("heading", ["name", "ticker"])
def test_a_government_is_one_issuer_under_all_its_tickers(heading):
    table, tickers = made_bonds(count=24), ["DBR", "OBL", "BKO", "FRTR"]
    named = with_column(table, heading, {r[0]: tickers[n % 4] for n, r in enumerate(table[1:])})
    assert columns(RV_SCREEN(SETTLE, named, "EUR_GOVT"))["group"][:4] == ["DE", "DE", "DE", "FR"]


def test_treasuries_are_not_taken_for_the_company_whose_ticker_they_share():
    rows = [
        [f"91282C{n:02}1" if n % 2 else row[0], *row[1:4], "T"] for n, row in enumerate(LARGE[1:41])
    ]
    found = columns(RV_SCREEN(SETTLE, [[*HEADER, "ticker"], *rows], "US_CORP"))
    assert found["group"][:2] == ["T", "US"]


def test_tradeweb_gives_each_country_its_own_curve():
    found = records(RV_SCREEN("2025-08-22", file_rows("tradeweb-2025-08-20.csv"), "GOVT"))
    ranked = [each for each in found if each["rank"] and not each["group"].endswith("real")]
    assert all(each["group"] == each["id"][:2] for each in ranked)
    assert len({each["group"] for each in ranked}) == 13
    assert not any("doubt" in each["status"] for each in ranked)
    case = next(each for each in smooth_cases()[0] if each["rows"] == "FRTR")
    alone = columns(RV_SCREEN(*real_basket(case), "EUR_GOVT"))
    french = {each["id"]: each["cheap_bp"] for each in ranked if each["group"] == "FR"}
    assert french == approx(dict(zip(alone["id"], alone["cheap_bp"], strict=True)), abs=1e-6)


def test_lqd_needs_no_ratings_and_leaves_no_slope():
    rows = file_rows("lqd-holdings.csv")
    rows = [row + [""] * (len(rows[0]) - len(row)) for row in rows]
    ranked = [each for each in records(RV_SCREEN("2025-12-18", rows, "US_CORP")) if each["rank"]]
    assert len(ranked) > 2_200 and sum(bool(each["signal"]) for each in ranked) < len(ranked) / 5
    cheap_bp = [each["cheap_bp"] for each in ranked]
    for figure in ("coupon", "maturity"):
        assert (
            abs(spearmanr(cheap_bp, np.argsort(np.argsort([e[figure] for e in ranked])))[0]) < 0.1
        )


def test_the_lots_of_one_holding_do_not_pull_the_curve_to_it():
    table = repriced(made_bonds(count=14, noise_bp=0.5), {"B5": -0.8})
    once, lots = (records(RV_SCREEN(SETTLE, table + [table[6]] * n, UST)) for n in (0, 2))
    expected = [*once, once[5], once[5]]
    assert once[5]["signal"] == "BUY"
    assert [each["signal"] for each in lots] == [each["signal"] for each in once] + [""] * 2
    assert lots[-1]["status"] == "no signal: it repeats an earlier row"
    assert [each["cheap_bp"] for each in lots] == approx([each["cheap_bp"] for each in expected])


def test_bonds_whose_issuer_is_blank_get_no_signal_against_each_other():
    unnamed = [[*row[:-1], None] for row in issuer("C", 12, 60) + issuer("D", 2, 110)]
    found = records(RV_SCREEN(SETTLE, LARGE + unnamed, "US_CORP"))[-14:]
    assert {(each["group"], each["signal"]) for each in found} == {("(blank)", "")}
    assert all("issuer is blank" in each["status"] for each in found)


@pytest.mark.parametrize(("other_price", "signals"), [(-0.7, ["BUY", ""]), (0, ["", ""])])
def test_a_bond_listed_at_two_prices_has_one_signal_at_most(other_price, signals):
    fair = made_bonds(count=40, noise_bp=0.5)
    table = [*repriced(fair, {"B15": -0.8}), repriced(fair, {"B15": other_price})[16]]
    found = [row["signal"] for row in records(RV_SCREEN(SETTLE, table, UST)) if row["id"] == "B15"]
    assert found == signals
