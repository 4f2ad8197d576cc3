"""Inputs that once gave a plausible and wrong figure. Figures are from the worked cases."""

import numpy as np
import pytest
from pytest import approx

from bondrv.udfs import (
    BOND_ASW,
    BOND_CARRY,
    BOND_CONVERT,
    BOND_GSPREAD,
    BOND_ISPREAD,
    BOND_KEY_RATES,
    BOND_MAKE_WHOLE,
    BOND_MEASURES,
    BOND_PORTFOLIO,
    BOND_RETURN,
    BOND_SCENARIOS,
    BOND_STRIPS,
    BOND_ZSPREAD,
    CDS_BASIS,
    CDS_CURVE,
    CDS_UPFRONT,
    CONVERTIBLE_VALUE,
    CURVE_BUILD,
    CURVE_SHIFT,
)
from support.sheets import column, flat, records

TODAY = "2026-12-22"
TENORS = ["3M", "1Y", "2Y", "5Y", "7Y", "10Y", "20Y", "30Y"]
RATES = [0.0305, 0.032, 0.034, 0.039, 0.0415, 0.044, 0.048, 0.049]
GOVT = CURVE_BUILD(TODAY, TENORS, RATES)
SOFR = CURVE_BUILD(TODAY, TENORS, RATES, "quote_type=swap; index=USD_SOFR")
FLOATER = "margin=85; frequency=4; day_count=ACT/360"


def one(maturity, coupon, price, **more):
    return [["maturity", "coupon", "price", *more], [maturity, coupon, price, *more.values()]]


def sinking(years, amount):
    return "US_CORP; sinking=" + ", ".join(f"{2027 + n}-11-15@{amount}" for n in range(years))


def credit(recovery):
    return CDS_CURVE(TODAY, ["1Y", "3Y", "5Y", "10Y"], [45, 80, 120, 165], SOFR, recovery=recovery)


def test_a_sinker_is_read_at_its_average_life():
    bond = TODAY, "2046-11-15", 0.055, 100, GOVT, sinking(19, 5)
    assert BOND_GSPREAD(*bond) == BOND_ISPREAD(*bond) == approx(108.326, abs=0.01)
    back = BOND_CONVERT(
        *bond[:3], BOND_GSPREAD(*bond), "g_spread", "price", bond[5], govt_curve=GOVT
    )
    assert back == approx(100)


def test_each_instalment_of_a_sinker_rolls_down():
    row = records(BOND_CARRY(TODAY, one("2056-11-15", 0.05, 100), GOVT, "6M", sinking(12, 8)))[0]
    assert row["rolldown"] == approx(0.087125, abs=5e-4)


@pytest.mark.parametrize("horizon", ["6M", "18M"])
def test_a_sinker_rolls_down_as_it_is_repriced_on_a_frozen_curve(horizon):
    held = TODAY, one("2056-11-15", 0.05, 104.5), GOVT, horizon, sinking(12, 8)
    by_yield = records(BOND_RETURN(*held, "horizon_curve=rolldown"))[0]["horizon_price"]
    assert by_yield == approx(records(BOND_RETURN(*held))[0]["horizon_price"], abs=0.01)


def test_a_floaters_yield_spreads_are_near_its_margin():
    bond = TODAY, "2031-12-15", 0.0395
    assert BOND_ISPREAD(*bond, 100, SOFR, FLOATER) == approx(85, abs=2)
    assert BOND_GSPREAD(*bond, 100, GOVT, FLOATER) == approx(85, abs=2)
    for name, curves in (("i_spread", {"curve": SOFR}), ("g_spread", {"govt_curve": GOVT})):
        spread = BOND_CONVERT(*bond, 97, "price", name, FLOATER, **curves)
        assert BOND_CONVERT(*bond, spread, name, "price", FLOATER, **curves) == approx(97)


def test_a_floaters_g_spread_holds_the_swap_spread():
    lower = CURVE_SHIFT(GOVT, -30)
    bond = TODAY, "2031-12-15", 0.0395, 100, "price", "g_spread", FLOATER
    assert BOND_CONVERT(*bond, curve=GOVT, govt_curve=lower) == approx(115, abs=2)


def test_an_asset_swap_follows_the_curves_index():
    tenors = ["1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]
    sonia = CURVE_BUILD(TODAY, tenors, [0.045] * 6, "quote_type=swap; index=GBP_SONIA")
    bond = TODAY, "2036-12-22", 0.06, 100
    assert BOND_ASW(*bond, sonia, "UK_GILT") == approx(156.206233, abs=1e-5)
    assert BOND_ASW(*bond, CURVE_SHIFT(sonia, "0.001bp"), "UK_GILT") == approx(156.206, abs=0.01)
    stated = "UK_GILT; float_frequency=4; float_day_count=ACT/360"
    assert BOND_ASW(*bond, sonia, stated) == approx(151.53079, abs=1e-5)


def test_one_recovery_serves_the_bond_and_the_cds_curve():
    bond = one("2031-06-15", 0.03, 91)
    row = records(CDS_BASIS(TODAY, bond, SOFR, credit(0.4), "US_CORP; recovery=0.2"))[0]
    assert row["price_gap"] == approx(0.854313, abs=1e-5)

    def measures(recoveries, curve_recovery):
        bonds = [[*bond[0], "recovery"], *([*bond[1], each] for each in recoveries)]
        wanted = "US_CORP; header=FALSE; columns=risky_price,cds_spread,cds_basis,credit_basis"
        return BOND_MEASURES(TODAY, bonds, wanted, curve=SOFR, credit_curve=credit(curve_recovery))

    built_again = [measures([each], each)[0] for each in (0.1, 0.4, 0.6)]
    assert np.array(measures([0.1, None, 0.6], 0.4)) == approx(np.array(built_again), abs=1e-6)


def test_a_recovery_that_the_quotes_cannot_bear_is_named():
    bond = TODAY, "2036-06-15", 0.03, 91, "price", "risky_price"
    assert "recovery 0.98" in BOND_CONVERT(
        *bond, curve=SOFR, credit_curve=credit(0.4), recovery=0.98
    )


def test_no_issuer_calls_a_cheap_perpetual():
    bond = one("perpetual", 0.045, 80, calls="2027-06-15@100")
    row = records(BOND_RETURN(TODAY, bond, GOVT, "1Y", "US_CORP; vol=15%; call_style=dates"))[0]
    assert (row["return"], row["repaid"]) == (approx(0.0566, abs=5e-4), "")


@pytest.mark.parametrize("function", [BOND_RETURN, BOND_CARRY])
def test_a_fixed_to_float_bond_below_par_may_not_be_called(function):
    def status(price):
        bond = one("2047-06-15", 0.045, price, float_date="2027-06-15")
        return records(function(TODAY, bond, GOVT, "3M", "US_CORP"))[0]["status"]

    assert "reset is unknown" in status(80)
    assert status(100.5) == ""


def test_nothing_is_summed_or_traded_across_currencies():
    bonds = [
        ["id", "maturity", "coupon", "price", "market", "notional"],
        ["ust", "2036-11-15", 0.04, 97, "US_TREASURY", 1e6],
        ["jgb", "2036-03-20", 0.01, 95, "JP_GOVT", -1e8],
    ]
    for table, name in (
        (BOND_PORTFOLIO(TODAY, bonds, GOVT), "dv01"),
        (BOND_SCENARIOS(TODAY, bonds, GOVT, 10, "output=position_pnl"), "+10bp"),
    ):
        ust, jgb, total = records(table)
        assert (total["id"], total[name], jgb[name]) == ("partial total", ust[name], "")
        assert "another currency: jgb" in total["status"]
    jgb = records(BOND_STRIPS(TODAY, bonds, GOVT))[1]
    assert jgb["trade"] == "" and "JPY" in jgb["status"]


BOND = TODAY, "2033-06-15", 0.055
BONDS = one(*BOND[1:], 101)
TAKE_A_SPREAD = [
    lambda bp: BOND_CONVERT(*BOND, bp, "z_spread", "price", curve=GOVT, strict=True),
    lambda bp: BOND_MAKE_WHOLE(*BOND, 0.04, bp, strict=True),
    lambda bp: CONVERTIBLE_VALUE(*BOND, 38, 25, GOVT, 0.35, bp, steps=20, strict=True),
    lambda bp: BOND_SCENARIOS(TODAY, BONDS, GOVT, [-0.0, bp], "US_CORP", strict=True),
    lambda bp: BOND_SCENARIOS(TODAY, BONDS, GOVT, [["spread"], [bp]], "US_CORP", strict=True),
    lambda bp: CURVE_SHIFT(GOVT, bp, strict=True),
    lambda bp: BOND_MEASURES(
        TODAY,
        [["maturity", "coupon", "asw"], [*BOND[1:], bp]],
        "US_CORP; quote=asw",
        curve=GOVT,
        strict=True,
    ),
]


@pytest.mark.parametrize("call", TAKE_A_SPREAD)
def test_a_spread_from_a_cell_formatted_with_percent_is_a_doubt(call):
    assert "formatted with %" in str(call(0.012))
    for meant in (120, 0, "0.1bp"):
        assert "doubt" not in str(call(meant))


def test_a_small_spread_among_small_ones_is_no_doubt():
    found = BOND_CONVERT(*BOND, column([0.1, -2, 3]), "z_spread", "price", curve=GOVT, strict=True)
    assert "doubt" not in str(found)


def test_a_lone_tenor_is_a_doubt():
    def status(moves):
        return records(BOND_SCENARIOS(TODAY, BONDS, GOVT, moves, "US_CORP"))[0]["status"]

    assert "whole curve" in status([["name", "10Y"], ["up", 10]])
    assert status([["name", "7Y", "10Y"], ["up", 0, 10]]) == ""
    assert "whole curve" in CURVE_SHIFT(GOVT, [["10Y", 10]], strict=True)
    assert "whole curve" in records(BOND_KEY_RATES(*BOND, 101, GOVT, keys=10))[0]["status"]


def test_an_old_curve_is_a_doubt():
    old = CURVE_BUILD("2026-12-14", TENORS, RATES)
    assert (
        "dated 2026-12-14"
        in records(BOND_MEASURES(TODAY, BONDS, "US_CORP", curve=old))[0]["status"]
    )
    assert "dated 2026-12-14" in CDS_UPFRONT(TODAY, "5Y", 120, 100, old, strict=True)
    assert "credit_curve is dated" in CDS_BASIS(
        "2027-01-05",
        BONDS,
        CURVE_BUILD("2027-01-05", TENORS, RATES),
        credit(0.4),
        "US_CORP",
        strict=True,
    )
    days = column(["2026-12-21", TODAY])
    fresh, stale = flat(BOND_ZSPREAD(days, *BOND[1:], 101, old, strict=True))
    assert fresh == flat(BOND_ZSPREAD(days, *BOND[1:], 101, old))[0]
    assert "dated 2026-12-14" in stale
    assert "doubt" not in str(BOND_RETURN(TODAY, BONDS, GOVT, "1Y", "US_CORP", horizon_curve=old))


def test_a_par_asset_swap_spread_is_met_with_both_meanings():
    found = BOND_CONVERT(*BOND, 100, "price", "par_asset_swap_spread", curve=SOFR)
    assert "asw (par-par) or asw_pv01" in found
