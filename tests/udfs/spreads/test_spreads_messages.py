"""What the spread functions say when they have no figure, and what a table holds."""

from datetime import timedelta

import pytest
from pytest import approx

from bondrv.udfs import (
    BOND_ASW,
    BOND_CONVERT,
    BOND_DM,
    BOND_GSPREAD,
    BOND_ISPREAD,
    BOND_MEASURES,
    BOND_PECS,
    BOND_YIELD,
    BOND_ZSPREAD,
)
from support.sheets import column, columns, flat, records
from support.twin_curves import TODAY, credit_block, curve_block

CURVE, CREDIT = curve_block(), credit_block()
BOND = TODAY, "2033-06-20", 0.06
SPREADS = BOND_GSPREAD, BOND_ISPREAD, BOND_ZSPREAD, BOND_ASW, BOND_DM, BOND_PECS
TABLE = [
    ["id", "maturity", "coupon", "price", "margin", "call_date", "frequency", "day_count"],
    ["fixed", "2033-06-20", 0.06, 97, None, None, None, None],
    ["floater", "2031-03-15", 0.055, 96, 120, None, 4, "ACT/360"],
    ["callable", "2036-06-15", 0.07, 98, None, "2030-06-15", None, None],
    ["matured", "2020-01-15", 0.05, 100, None, None, None, None],
]


@pytest.mark.parametrize(
    ("measure", "missing"),
    [
        ("tsy_spread", "benchmark_yield"),
        ("g_spread", "govt_curve"),
        *((name, "curve") for name in "i_spread bond_basis z_spread oas asw asw_pv01".split()),
        *((name, "curve") for name in "discount_margin zdm pecs credit_basis".split()),
    ],
)
def test_missing_market_data_is_named(measure, missing):
    for pair in (("price", measure), (measure, "price")):
        assert BOND_CONVERT(*BOND, 99, *pair).startswith(f"#N/A {measure} needs {missing}:")
    found = BOND_MEASURES(TODAY, TABLE, "US_CORP", columns=measure)
    assert found.startswith(f"#ERROR {measure} needs {missing}:")


def test_a_target_without_its_market_data_fails_alone():
    found = flat(
        BOND_CONVERT(*BOND, 99, "price", ["asw", "risky_price", "workout", "zz"], curve=CURVE)
    )
    assert found[0] == approx(BOND_ASW(*BOND, 99, CURVE))
    assert "risky_price needs credit_curve" in found[1]
    assert found[2].year == 2033
    assert "target" in found[3] and "zz" in found[3]


@pytest.mark.parametrize("function", SPREADS)
def test_a_curve_dated_after_settlement_fails_only_the_earlier_bonds(function):
    early, good = flat(function(column([TODAY - timedelta(1), TODAY]), *BOND[1:], 97, CURVE))
    assert "curve is dated 2026-12-22, after settlement 2026-12-21" in early
    assert good == approx(function(*BOND, 97, CURVE))


def test_a_later_curve_is_refused_on_the_way_to_price_and_as_a_floaters_index():
    later = TODAY + timedelta(30)
    found = BOND_CONVERT(*BOND, 100, "z_spread", "price", curve=curve_block(later))
    assert found.startswith("#N/A curve is dated 2027-01-21")
    for pair, quote in ((("price", "yield"), 99), (("yield", "price"), 0.05)):
        found = BOND_CONVERT(*BOND, quote, *pair, "margin=80", curve=curve_block(later))
        assert found.startswith("#N/A curve is dated 2027-01-21")
    market = {"curve": CURVE, "credit_curve": credit_block(later)}
    found = BOND_CONVERT(*BOND, 99, "price", "cds_basis", **market)
    assert found.startswith("#N/A credit_curve is dated 2027-01-21")


@pytest.mark.parametrize("function", SPREADS)
def test_bad_rows_cost_the_others_nothing(function):
    maturity = column(["2020-01-15", "2031-03-15", "2031-03-15", "2031-03-15"])
    found = flat(function(TODAY, maturity, 0.06, column([97, "x", 1e-9, 97]), CURVE, "margin=90"))
    assert "maturity 2020-01-15" in found[0] and "price" in found[1]
    assert found[3] == approx(function(TODAY, "2031-03-15", 0.06, 97, CURVE, "margin=90"))
    assert "maturity 2020-01-15" in function(TODAY, "2020-01-15", 0.06, 97, CURVE)


@pytest.mark.parametrize("cds", ["standard", "bond"])
def test_a_price_with_no_hazard_rate_says_which_bound_it_breaks(cds):
    rich, good, cheap = flat(BOND_PECS(*BOND, column([120, 97, 30]), CURVE, cds=cds))
    assert "price 120 is above" in rich and "no default" in rich
    assert good == approx(BOND_PECS(*BOND, 97, CURVE, cds=cds))
    assert "price 30 is below" in cheap and "recovery 0.4" in cheap
    assert BOND_PECS(*BOND, 30, CURVE, cds=cds, recovery=0.1) > 2000


@pytest.mark.parametrize(
    ("quote", "source", "target", "words"),
    [
        (-5, "pecs", "price", "pecs -5 is negative"),
        (-200, "credit_basis", "price", "credit_basis -200.0 needs a negative hazard"),
        (109, "price", "credit_basis", "needs a negative hazard"),
        (125, "price", "credit_basis", "needs a negative hazard"),
        (20, "price", "credit_basis", "the least that recovery 0.4 allows"),
        (5000, "asw", "price", "asw 5000 leaves no price"),
        (-30000, "z_spread", "price", "spread -30000 bp gives no price"),
        (-30000, "par_spread", "price", "spread -30000 bp gives no price"),
        (99, "price", "zdm", "zdm is for floaters only"),
        (99, "price", "discount_rate", "only a bill"),
        (5, "duration", "price", "is an output only"),
        (99, "price", "z_sprad", "did you mean z_spread?"),
        (5.2, "yield", "price", "type 5.2%"),
    ],
)
def test_a_conversion_that_fails_says_why(quote, source, target, words):
    found = BOND_CONVERT(*BOND, quote, source, target, curve=CURVE, credit_curve=CREDIT)
    assert found.startswith("#N/A") and words in found


@pytest.mark.parametrize("recovery", [-0.1, 1, 40])
def test_recovery_must_be_a_share(recovery):
    assert BOND_PECS(*BOND, 97, CURVE, recovery=recovery).startswith(f"#N/A recovery {recovery}")


def test_a_curve_of_the_wrong_kind():
    assert "not an interest-rate curve" in BOND_ZSPREAD(*BOND, 97, CREDIT)
    assert "not a credit curve" in BOND_CONVERT(*BOND, 97, "price", "pecs", credit_curve=CURVE)


def test_a_table_shows_what_its_market_data_allows():
    header = BOND_MEASURES(TODAY, TABLE, "US_CORP")[0]
    plain = "id price dirty_price yield par_spread accrued duration macaulay convexity dv01 workout"
    assert header == [*plain.split(), "status"]

    fixed, floater, call, matured = records(BOND_MEASURES(TODAY, TABLE, "US_CORP", curve=CURVE))
    assert "g_spread" not in fixed and "cds_basis" not in fixed
    assert fixed["yield"] == approx(BOND_YIELD(*BOND, 97))
    assert (fixed["zdm"], fixed["status"], floater["status"]) == ("", "", "")
    assert floater["zdm"] == approx(floater["discount_margin"], abs=5)
    assert call["oas"] == "" and "oas needs vol" in call["status"] and call["z_spread"] > 0
    assert matured["z_spread"] == "" and "before settlement" in matured["status"]


def test_only_the_columns_asked_for_are_computed():
    found = columns(BOND_MEASURES(TODAY, TABLE[:4], "US_CORP; columns=asw,id,status", curve=CURVE))
    assert list(found) == ["asw", "id", "status"]
    assert found["status"] == [
        "",
        "",
        "",
    ]  # the callable bond has no oas, and was not asked for one
    assert "did you mean z_spread?" in BOND_MEASURES(TODAY, TABLE, "US_CORP; columns=zspred")


def test_a_tables_own_market_data_wins_over_the_option():
    table = [
        ["maturity", "coupon", "tsy_spread", "benchmark_yield", "recovery", "Vol"],
        ["2033-06-20", 6, 200, 4.5, 0.2, 15000],
        ["2033-06-20", 6, 200, None, None, 200],
        ["2033-06-20", 6, 200, 4.5, 1.5, 0],
    ]
    options = "US_CORP; quote=tsy_spread; benchmark_yield=4%; recovery=30%"
    own, other, bad = records(BOND_MEASURES(TODAY, table, options, curve=CURVE))
    assert (own["yield"], other["yield"]) == approx((0.065, 0.06))
    assert own["pecs"] == approx(BOND_PECS(*BOND, own["price"], CURVE, recovery=0.2))
    assert other["pecs"] == approx(BOND_PECS(*BOND, other["price"], CURVE, recovery=0.3))
    assert "recovery 1.5" in bad["status"]


def test_a_table_with_no_good_row():
    found = records(
        BOND_MEASURES(TODAY, [TABLE[0], TABLE[4]], "US_CORP", curve=CURVE, credit_curve=CREDIT)
    )
    assert "before settlement" in found[0]["status"]


def test_a_traders_words_for_measures():
    assert BOND_CONVERT(*BOND, 97, "Clean Price", "DM", "curve", CURVE) == approx(
        BOND_DM(*BOND, 97, CURVE)
    )
    assert "did you mean yield?" in BOND_CONVERT(*BOND, 97, "price", "YTM")
