"""CDS against ISDA's test grid and QuantLib."""

import re
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from pytest import approx

from bondrv.udfs import CDS_CURVE, CDS_SPREAD, CDS_SURVIVAL, CDS_UPFRONT, CDS_VALUE, CURVE_BUILD
from support.quantlib import py_date, ql_date
from support.shared import market_file
from support.sheets import column, columns, flat, records
from support.twin_curves import (
    CDS_QUOTES,
    TODAY,
    credit_block,
    curve_block,
    ql_cds,
    ql_credit_curve,
    ql_today,
    series,
)

CURVE, CREDIT = curve_block(), credit_block()
TENORS, SPREADS = list(CDS_QUOTES), list(CDS_QUOTES.values())


def test_the_isda_grid():
    xml = market_file("isda-cds-curve.xml").read_text(encoding="utf-8")
    dates = [datetime.strptime(day, "%d/%m/%Y") for day in re.findall("<date>(.*?)<", xml)]
    rates = [float(rate) for rate in re.findall("<rate>(.*?)<", xml)]
    curve = CURVE_BUILD("2009-05-25", dates, rates, "quote_type=zero; curve_frequency=1")
    grid = pd.read_excel(market_file("isda-cds-grid.xls"), engine="calamine").rename(
        columns=str.strip
    )
    assert len(grid) == 5572
    contract = "2009-05-21", pd.to_datetime(grid["Maturity Date"].astype(str))
    spread, rest = (
        grid["Quoted Spread"].to_numpy(),
        (grid["Coupon"], curve, "recovery", grid["Recovery"]),
    )
    upfront = 100 - grid["Clean Price"].to_numpy()

    assert np.abs(flat(CDS_UPFRONT(*contract, spread, *rest)) - upfront).max() < 1e-9
    assert np.abs(flat(CDS_SPREAD(*contract, upfront, *rest)) - spread).max() < 1e-7
    marks = columns(CDS_VALUE(*contract, spread, *rest[:2], "buy_protection", 1e9, *rest[2:]))
    assert np.abs(marks["market_value"] - grid["Upfront"]).max() < 0.01
    assert np.abs(marks["accrued"] + grid["Accrued Premium"]).max() < 0.01


# An ordinary day; the day of a roll and the one before; a roll that falls on a weekend.
@pytest.mark.parametrize(
    "today", ["2026-12-22", "2027-02-11", "2027-09-20", "2027-09-17", "2027-03-19"]
)
def test_a_position_on_a_curve_against_quantlib(today):
    today = date.fromisoformat(today)
    credit, position = credit_block(today), (500, curve_block(today), "buy_protection", 100)
    for found in records(CDS_VALUE(today, [2, 4, 5, 12], credit, *position)):
        with ql_today(today):
            hazards = ql_credit_curve(credit, today)
            peer = ql_cds(found["maturity"], 500, hazards, 0.4, today)
            # QuantLib watches the last coupon a day less than ISDA's code does.
            assert found["upfront"] == approx(100 * peer.fairUpfront(), abs=2e-4)
            assert found["par_spread"] == approx(1e4 * peer.fairSpread(), abs=5e-3)
            assert found["accrued"] == approx(-peer.accrualRebate().amount())
            assert found["survival"] == approx(
                hazards.survivalProbability(ql_date(found["maturity"]))
            )
        assert found["upfront"] == approx(
            (found["par_spread"] - 500) * found["risky_annuity"] / 100
        )


def test_a_curve_reprices_its_quotes_in_any_order_and_skips_blanks():
    found = columns(CDS_VALUE(TODAY, TENORS, CREDIT, 100, CURVE, "sell_protection", 1))
    assert found["par_spread"] == approx(SPREADS, abs=1e-8)
    assert (
        CDS_CURVE(TODAY, [10, 2, 7, 5, 3, 1, 0.5], [280, None, 265, 240, 190, 140, None], CURVE)
        == CREDIT
    )


def test_one_quote_makes_the_flat_curve_of_the_quoted_spread():
    credit = CDS_CURVE(TODAY, "5Y", 340, CURVE, recovery=0.25)
    expected = records(
        CDS_VALUE(TODAY, "5Y", 340, 100, CURVE, "buy_protection", 1e7, recovery=0.25)
    )
    found = records(CDS_VALUE(TODAY, "5Y", credit, 100, CURVE, "buy_protection", 1e7))
    for name in list(found[0])[1:-1]:
        assert found[0][name] == approx(expected[0][name], rel=1e-8)
    assert CDS_UPFRONT(TODAY, "5Y", credit, 100, CURVE) == approx(expected[0]["upfront"])


def test_the_risks_of_a_position():
    wider = CDS_CURVE(TODAY, TENORS, [spread + 1 for spread in SPREADS], CURVE)
    gain = CDS_UPFRONT(TODAY, "4Y", wider, 100, CURVE) - CDS_UPFRONT(
        TODAY, "4Y", CREDIT, 100, CURVE
    )
    sides = ["buy_protection", "sell_protection"]
    bought, sold = records(CDS_VALUE(TODAY, "4Y", CREDIT, 100, CURVE, sides, 1e7))
    assert bought["cs01"] == approx(gain * 1e5, rel=1e-7)
    assert bought["jump_to_default"] == approx(6e6 - bought["upfront"] * 1e5)
    assert bought["accrued"] == approx(-1e7 * 0.01 * 2 / 360)  # from Monday 21 December
    for name in ("clean_value", "accrued", "market_value", "cs01", "jump_to_default"):
        assert sold[name] == -bought[name]


def test_with_no_risk_and_no_interest_the_upfront_is_the_coupons():
    curve = CURVE_BUILD(TODAY, [1, 10], [0, 0], "quote_type=zero")
    days = (date(2031, 12, 20) - TODAY).days
    assert CDS_UPFRONT(TODAY, "5Y", 0, 100, curve) == approx(-days / 360, abs=1e-12)
    assert CDS_SPREAD(TODAY, "5Y", -days / 360, 100, curve) == approx(0, abs=1e-8)


def test_distressed_spreads_and_short_contracts_there_and_back():
    maturity = [TODAY + timedelta(days) for days in (1, 2, 89, 400, 3650, 10950)]
    for spread in (1, 500, 5000, 40000):
        upfront = CDS_UPFRONT(TODAY, maturity, spread, 500, CURVE)
        assert flat(CDS_SPREAD(TODAY, maturity, upfront, 500, CURVE)) == approx(
            [spread] * 6, rel=1e-8
        )


def test_tenors_roll_as_quantlibs_do():
    trades = [start + timedelta(days) for start in (date(2009, 6, 1), TODAY) for days in range(370)]
    curve = CURVE_BUILD("2009-01-05", [1, 10], [0.03, 0.03])
    found = columns(CDS_VALUE(trades, "5Y", 100, 100, curve, "buy_protection", 1))["maturity"]
    for trade, maturity in zip(trades, found, strict=True):
        rule = ql.DateGeneration.CDS2015 if trade.year > 2015 else ql.DateGeneration.CDS
        assert maturity.date() == py_date(ql.cdsMaturity(ql_date(trade), ql.Period("5Y"), rule))


def test_survival_against_quantlib():
    dates = [TODAY + timedelta(days) for days in (0, 100, 363, 1500, 9000)]
    expected = [ql_credit_curve(CREDIT).survivalProbability(ql_date(day)) for day in dates]
    assert flat(CDS_SURVIVAL(CREDIT, dates)) == approx(expected, abs=1e-12)
    assert CDS_SURVIVAL(CREDIT, 5) == CDS_SURVIVAL(CREDIT, "2031-12-22")
    assert "term 2020-01-01 is before" in CDS_SURVIVAL(CREDIT, "2020-01-01")


@pytest.mark.parametrize(
    ("tenors", "spreads", "words"),
    [
        ([1, 3, 5], [900, 100, 120], "100 bp to 2029-12-20 is too far below"),
        ([5, 7], [500, 9000], "9000 bp to 2033-12-20 is wider than any hazard"),
        ([1, "12M"], [50, 60], "two quotes to 2027-12-20"),
        (["2027-12-19", 1], [50, 60], "two quotes to 2027-12-19"),
        ([1, "7M"], [50, 60], "tenors is not a whole number of quarters"),
        ([1, "2020-06-20"], [50, 60], "tenors 2020-06-20 is not after trade_date"),
        ([1, 3], [50, 60, 70], "tenors has 2 values but spreads has 3"),
        ([1, 3, 5], [50, 60], "tenors has 3 values but spreads has 2"),
        ([1, 3], [50, 0.012], "spreads 0.012 is below 1 bp"),
        ([1, 3], [50, -60], "spreads -60 is negative"),
        ([1, 3], [50, "#N/A"], "spreads is an error"),
        ([1, 3], [None, None], "spreads is blank"),
        ([n / 4 for n in range(1, 71)], [100] * 70, "the limit is 60"),
    ],
)
def test_quotes_that_make_no_curve_are_named(tenors, spreads, words):
    found = CDS_CURVE(TODAY, tenors, spreads, CURVE)
    assert found.startswith("#ERROR") and words in found


def test_bad_contracts_fail_alone():
    maturity, upfront = ["5Y", "2020-06-20", "5Y", "5Y", "5Y"], [2, 2, 70, -9, 2]
    good, past, high, low, decimal = flat(
        CDS_SPREAD(TODAY, maturity, upfront, [100] * 4 + [0.01], CURVE)
    )
    assert good == approx(CDS_SPREAD(TODAY, "5Y", 2, 100, CURVE))
    assert "maturity 2020-06-20 is not after" in past
    assert "upfront 70 is above" in high and "recovery" in high
    assert "upfront -9 is below" in low
    assert "coupon 0.01 is below 1 bp" in decimal
    assert "maturity" in CDS_UPFRONT(TODAY, "2020-06-20", CREDIT, 100, CURVE)
    assert "no hazard rate gives spread 1e+08" in CDS_UPFRONT(TODAY, "5Y", 1e8, 100, CURVE)


def test_a_curve_may_start_on_the_spot_date_but_no_later():
    spot, later = curve_block(TODAY + timedelta(2)), curve_block(TODAY + timedelta(30))
    assert CDS_UPFRONT(TODAY, "5Y", 240, 100, spot) == approx(
        CDS_UPFRONT(TODAY, "5Y", 240, 100, CURVE), abs=1e-3
    )
    assert "curve is dated 2027-01-21, after trade_date" in CDS_UPFRONT(
        TODAY, "5Y", 240, 100, later
    )
    assert "curve is dated 2027-01-21" in CDS_CURVE(TODAY, TENORS, SPREADS, later)
    assert "credit_curve is dated" in CDS_UPFRONT(TODAY - timedelta(1), "5Y", CREDIT, 100, CURVE)
    assert "recovery comes from" in CDS_UPFRONT(TODAY, "5Y", CREDIT, 100, CURVE, recovery=0.3)


def test_a_block_survives_pasting_and_shows_an_edit():
    pasted = [[label, float(f"{v:.15g}") if isinstance(v, float) else v] for label, v in CREDIT]
    assert CDS_SURVIVAL([*pasted, ["#N/A", "#N/A"]], 5) == approx(CDS_SURVIVAL(CREDIT, 5))
    assert series(CREDIT, "spread")[1] == SPREADS
    for edited in ("recovery", "spread 2031-12-20", "hazard 2031-12-20"):
        block = [[label, 0.3 if label == edited else value] for label, value in CREDIT]
        assert "edited" in CDS_SURVIVAL(block, column([5]))
    assert "cut off" in CDS_SURVIVAL(CREDIT[:7], 5)


@pytest.mark.parametrize(
    ("trade", "accrued"),
    [("2014-06-19", 25_555.56), ("2014-06-18", 25_277.78), ("2009-06-20", 25_833.33)],
)
def test_no_new_period_starts_on_the_day_of_maturity(trade, accrued):
    """ISDA's results, as QuantLib's test suite pins them."""
    curve = CURVE_BUILD(trade, ["1Y", "10Y"], [0.02, 0.02])
    row = records(CDS_VALUE(trade, "2014-06-20", 100, 100, curve, "buy_protection", 1e7))[0]
    assert -row["accrued"] == pytest.approx(accrued, abs=0.01)
    assert row["clean_value"] == pytest.approx(0, abs=1e-3)
