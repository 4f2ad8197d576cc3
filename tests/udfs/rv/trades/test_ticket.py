"""RV_TICKET against hand calculations: days are counted here, and money is in exact fractions."""

from datetime import datetime
from fractions import Fraction
from math import floor

import pytest
from pytest import approx

from bondrv.udfs import LINKER_MEASURES, RV_TICKET
from bondrv.workbooks.samples.inflation import linkers, price_index
from support.baskets import file_rows
from support.sheets import columns, records

SETTLE = datetime(2026, 12, 22)
NOTES = [
    ["id", "name", "maturity", "coupon", "bid", "ask"],
    ["TWO", "T 4 11/30/28", datetime(2028, 11, 30), 0.04, "100-03", "100-03+"],
    ["FIVE", "T 3 7/8 10/31/31", datetime(2031, 10, 31), 0.03875, "99-01+", "99-022"],
    ["OLD", "T 4 1/4 08/15/36", datetime(2036, 8, 15), 0.0425, "98-26+", "98-27+"],
    ["TEN", "T 4 1/2 11/15/36", datetime(2036, 11, 15), 0.045, "100-31", "101-00"],
]
# The coupon in percent, days accrued, days in the period, and coupons left.
PERIODS = {
    "TWO": (4, 22, 182, 4),
    "FIVE": (3.875, 52, 181, 10),
    "OLD": (4.25, 129, 184, 20),
    "TEN": (4.5, 37, 181, 20),
}


def cents(amount):
    return floor(abs(amount) * 100 + Fraction(1, 2)) * (1 if amount > 0 else -1) / 100


def by_hand(price, coupon, days, period, count):
    """Accrued, yield and DV01 per 100. Negative days are those of a bond that is ex-dividend."""
    accrued = Fraction(coupon) / 2 * Fraction(days, period)
    times = [(period - days) % period / period + n for n in range(count)]
    flows = [coupon / 2 * (days > 0), *[coupon / 2] * (count - 2), 100 + coupon / 2]

    def dirty(rate):
        return sum(flow / (1 + rate / 2) ** t for flow, t in zip(flows, times, strict=True))

    low, high = 0.0, 0.2
    for _ in range(60):
        rate = (low + high) / 2
        low, high = (rate, high) if dirty(rate) > price + accrued else (low, rate)
    slope = sum(f * t / 2 / (1 + rate / 2) ** (t + 1) for f, t in zip(flows, times, strict=True))
    return accrued, rate, slope / 10_000


def assert_leg(row, face, price, period):
    accrued, rate, dv01 = by_hand(price, *period)
    assert row["face"] == approx(face, abs=0.0051)
    dealt = Fraction(str(row["face"]))
    assert (row["price"], row["status"]) == (price, "")
    assert row["yield"] == approx(rate, abs=1e-12)
    assert row["principal"] == cents(dealt * Fraction(str(price)) / 100)
    assert row["accrued"] == cents(dealt * accrued / 100)
    assert row["invoice"] == round(row["principal"] + row["accrued"], 2)
    assert row["dv01"] == approx(face * dv01 / 100, abs=1e-4)


def ticket(legs, *options, bonds=NOTES):
    return RV_TICKET(SETTLE, bonds, legs, "US_TREASURY", *options)


def test_a_treasury_switch_sells_at_the_bid_and_buys_the_same_dv01_at_the_ask():
    sold, bought, total = records(ticket([["OLD", -10_000_000], ["TEN", "BUY"]]))
    assert (sold["principal"], sold["accrued"]) == (-9_882_812.50, -148_980.98)
    ratio = by_hand(98.828125, *PERIODS["OLD"])[2] / by_hand(101, *PERIODS["TEN"])[2]
    assert_leg(sold, -10_000_000, 98.828125, PERIODS["OLD"])
    assert_leg(bought, 10_000_000 * ratio, 101, PERIODS["TEN"])
    assert (total["id"], total["dv01"], total["status"]) == ("total", 0, "")
    for name in ("principal", "accrued", "invoice"):
        assert total[name] == round(sold[name] + bought[name], 2)


def test_the_wings_of_a_butterfly_share_the_bodys_dv01():
    near, body, far, total = records(ticket([["TWO", "sell"], ["FIVE", 25e6], ["TEN", "SELL"]]))
    half = 25e6 * by_hand(99.0703125, *PERIODS["FIVE"])[2] / 2
    assert_leg(body, 25e6, 99.0703125, PERIODS["FIVE"])
    for row, price in ((near, 100.09375), (far, 100.96875)):
        period = PERIODS[row["id"]]
        assert_leg(row, -half / by_hand(price, *period)[2], price, period)
    assert total["dv01"] == 0
    assert total["invoice"] == round(near["invoice"] + body["invoice"] + far["invoice"], 2)


def test_an_ex_dividend_gilt_is_invoiced_less_the_days_to_its_coupon():
    gilts = file_rows("tradeweb-2023-12-01.csv")
    legs = [["GB00B24FF097", 5_000_000]]
    gilt, total = records(RV_TICKET("2023-12-04", gilts, legs, "UK_GILT"))
    assert_leg(gilt, 5_000_000, 104.451, (4.75, -3, 183, 15))
    assert (gilt["principal"], gilt["accrued"]) == (5_222_550, -1_946.72)
    assert total["invoice"] == 5_220_603.28
    assert total["invoice"] == approx(50_000 * 104.412066, abs=0.03)  # Tradeweb's dirty price


def test_half_a_cent_rounds_up_on_either_side():
    bonds = [NOTES[0], [*NOTES[1][:4], 100.0005, 100.0005]]
    table = columns(ticket([["TWO", 1000], ["TWO", -1000]], bonds=bonds))
    assert table["principal"] == [1000.01, -1000.01, 0]


def test_a_header_and_spare_rows_change_nothing():
    plain = ticket([["OLD", -1e7], ["TEN", "BUY"]])
    form = ticket([["Bond", "Face"], ["old", "-10,000,000"], [None, "BUY"], ["TEN", "Buy"]])
    assert form[2][-1] == "blank row"
    assert form[:2] + form[3:] == plain


@pytest.mark.parametrize(
    ("leg", "status"),
    [
        (["NONE SUCH", -1e6], 'bonds has no id or name "NONE SUCH"'),
        (["OLD", "lots"], 'face "lots" is not a number, BUY or SELL'),
        (["OLD", None], "face is blank: give an amount, BUY or SELL"),
        ([None, -1e6], "the bond is blank"),
    ],
)
def test_no_hedge_is_sized_against_part_of_a_trade(leg, status):
    good, bad, hedge, total = records(ticket([["TWO", -1e6], leg, ["TEN", "BUY"]]))
    assert (good["principal"], bad["status"]) == (-1_000_937.50, status)
    assert (hedge["face"], hedge["invoice"]) == ("", "")
    assert hedge["status"] == "not sized, since another leg has no figures"
    assert total["id"] == "partial total"


@pytest.mark.parametrize(
    ("legs", "message"),
    [
        ([["OLD", "SELL"], ["TEN", "BUY"]], "give a leg a face amount"),
        ([["OLD", 1e6], ["TEN", "BUY"]], "make them SELL"),
        ([["OLD", -1e6], ["TEN", "BUY"], ["TWO", "SELL"]], "make them BUY"),
        ([["OLD"], ["TEN"]], "in two columns"),
        (None, "in two columns"),
    ],
)
def test_legs_that_make_no_trade_are_refused(legs, message):
    result = ticket(legs)
    assert result.startswith("#ERROR")
    assert message in result


def test_a_stale_leg_keeps_its_figures_and_marks_the_total():
    bonds = [*NOTES[:4], [*NOTES[4][:5], None]]
    _, stale, total = records(ticket([["OLD", -1e6], ["TEN", "BUY"]], bonds=bonds))
    assert (stale["price"], stale["status"]) == (100.96875, "stale: quoted on one side only")
    assert "a leg has a status" in total["status"]


def test_legs_go_by_name_and_a_table_without_names_has_made_ones():
    legs = [["t 4 1/4  08/15/36", -1e7], ["T 4 1/2 11/15/36", "BUY"]]
    by_id = ticket([["OLD", -1e7], ["TEN", "BUY"]])
    assert ticket(legs) == by_id
    assert ticket(legs, bonds=[[row[0], *row[2:]] for row in NOTES]) == by_id


def test_gilts_are_dealt_from_a_download_that_is_mostly_in_euros():
    download = file_rows("tradeweb-2025-08-20.csv")
    legs = [["UKT 4.25 07/34", -1e7], ["UKT 4.5 09/34", "BUY"]]
    *dealt, total = records(RV_TICKET("2025-08-21", download, legs, "GOVT"))
    for leg in dealt:
        dirty = next(float(row[7]) for row in download if row[2] == leg["id"])
        assert (leg["invoice"], leg["status"]) == (approx(leg["face"] * dirty / 100, abs=0.06), "")
    assert (total["id"], total["dv01"]) == ("total", 0)

    legs[1][0] = "DBR 2.6 08/34"
    _, bund, total = records(RV_TICKET("2025-08-21", download, legs, "GOVT"))
    assert bund["status"].startswith("other currency")
    assert (bund["invoice"], total["id"]) == ("", "partial total")


def test_a_name_that_two_bonds_share_picks_neither():
    twins = [*NOTES, ["GREEN", *NOTES[4][1:]]]
    name = columns(ticket([["GREEN", 1e6]], bonds=twins))["name"][0]
    assert "could be any of 2 rows: TEN, GREEN" in ticket([[name, 1e6]], bonds=twins)[1][-1]


def test_a_wild_price_is_marked():
    download = file_rows("fedinvest-2023-04-11.csv")
    next(row for row in download if row[0] == "91282CGM7")[5:7] = "90.5", "90.4"
    leg, _ = records(RV_TICKET("2023-04-11", download, [["91282CGM7", 1e6]], "GOVT"))
    assert leg["status"].startswith("suspect")


def test_carry_is_coupon_income_less_financing_in_money():
    legs = [["OLD", -10_000_000], ["TEN", "BUY"], [None, None]]
    sold, bought, total = records(RV_TICKET(SETTLE, NOTES, legs, "UST; horizon=1M; repo=3.6%"))
    # 31 days to 22 January, within each bond's coupon period.
    for leg, coupon, period in ((sold, 0.0425, 184), (bought, 0.045, 181)):
        income = leg["face"] * coupon / 2 * 31 / period
        assert leg["carry"] == approx(income - leg["invoice"] * 0.036 * 31 / 360, abs=0.01)
        # At a constant yield the dirty price grows at that yield.
        growth = (1 + leg["yield"] / 2) ** (31 / period) - 1
        assert income + leg["pull_to_par"] == approx(leg["invoice"] * growth, abs=0.01)
        coupon, days, period, count = PERIODS[leg["id"]]
        price = leg["price"] + 100 * leg["pull_to_par"] / leg["face"]
        dv01 = by_hand(price, coupon, days + 31, period, count)[2]
        assert leg["horizon_dv01"] == approx(dv01 * leg["face"] / 100)
    assert total["carry"] == approx(sold["carry"] + bought["carry"])
    assert "carry" not in RV_TICKET(SETTLE, NOTES, legs, "UST")[0]
    assert "needs repo" in RV_TICKET(SETTLE, NOTES, legs, "UST; horizon=1M")
    assert "needs horizon" in RV_TICKET(SETTLE, NOTES, legs, "UST; repo=3.6%")


def test_tips_cost_what_the_broker_says():
    download = file_rows("schwab-tips-2026-03.csv")
    options = {"terms": file_rows("tips-terms.csv"), "cpi": file_rows("us-cpi.csv")}
    sides = {"Ask": 1000, "Bid": -1000}
    legs = [[row[1], sides[row[4]] * float(row[5])] for row in download[1:]]
    *dealt, _ = records(RV_TICKET("2026-03-23", download, legs, "UST", **options))
    totals = [float(row[12].replace(",", "")) for row in download[1:]]
    assert [abs(leg["invoice"]) for leg in dealt] == approx(totals, abs=0.0101)


def test_a_breakeven_trade_in_gilts_of_either_lag():
    download = file_rows("tradeweb-2023-12-01.csv")
    published = {row[0]: row for row in download}
    rpi = file_rows("uk-rpi.csv")
    published_by_then = rpi[: [row[0] for row in rpi].index("2023 NOV")]
    options = {"terms": file_rows("gilt-issue-dates.csv"), "cpi": published_by_then}
    for linker in ("UKTI 2 01/35", "UKGI 0.75 03/34"):
        legs = [[linker, 1e6], ["UKT 4.5 09/34", "SELL"]]
        real, nominal, total = records(RV_TICKET("2023-12-04", download, legs, "GILT", **options))
        clean, dirty, _, duration = map(float, published[linker][6:10])
        assert (real["price"], real["status"]) == (approx(clean, abs=1e-10), "")
        assert real["invoice"] == approx(1e4 * dirty, abs=0.02)
        assert -nominal["dv01"] == approx(dirty * duration, rel=1e-6)
        assert total["dv01"] == 0

        real, nominal, total = records(RV_TICKET("2023-12-04", download, legs, "GILT"))
        assert "cpi" in real["status"]
        assert (real["invoice"], nominal["face"], total["id"]) == ("", "", "partial total")


def test_a_linkers_carry_is_in_money_and_needs_the_index_to_the_horizon():
    bonds, index = linkers(), price_index()
    legs, held = [[bonds[9][0], 1e6]], "UST; repo=4%; horizon=2027-02-01"
    expected = records(LINKER_MEASURES(SETTLE, bonds, index, held))[8]["carry"]
    leg, _ = records(RV_TICKET(SETTLE, bonds, legs, held, cpi=index))
    assert leg["carry"] == approx(1e4 * expected)
    leg, total = records(RV_TICKET(SETTLE, bonds, legs, held, "horizon=6M", cpi=index))
    assert (leg["carry"], total["carry"], total["id"]) == ("", "", "total")
    assert "2027" in leg["status"]
