"""Index series as users lay them out, and what is said when they will not do."""

from datetime import date, datetime

import pytest
from pytest import approx

from bondrv.udfs import (
    BOND_ACCRUED,
    BOND_CASHFLOWS,
    BOND_DV01,
    BOND_MEASURES,
    BOND_YIELD,
    CPI_RATIO,
    CPI_REFERENCE,
    CPI_SEASONALITY,
    CURVE_BUILD,
    LINKER_MEASURES,
    RV_SCREEN,
)
from bondrv.workbooks.samples.inflation import linkers, price_index
from bondrv.workbooks.samples.markets import SETTLE
from support.sheets import columns, flat, records

MONTHS = [date(2025, month, 1) for month in range(9, 13)]
LEVELS = [300.0, 301.0, 304.1, 305.0]
CPI = [list(pair) for pair in zip(MONTHS, LEVELS, strict=True)]
DAY, REFERENCE = "2026-01-13", 302.2
TIPS = DAY, "2030-01-15", 0.02, "UST"
HEADER = ["maturity", "coupon", "price", "base_cpi", "issue_date"]
RPI = [[date(2023 + n // 12, n % 12 + 1, 1), 360.0 + n] for n in range(36)]


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m", "%Y %b", "%b %Y", "%B %Y", "%b-%y", "%YM%m", "%Y%m", "%m/%Y"),
        *("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y"),
    ],
)
def test_months_as_text(form):
    cpi = [[f"{month:{form}}", level] for month, level in CPI]
    assert CPI_REFERENCE(DAY, [["Month", "Index"], *cpi]) == REFERENCE


def test_layouts():
    serials = [[float((month - date(1899, 12, 30)).days), level] for month, level in CPI]
    grid = [["Year", *(f"{date(2025, n, 1):%b}" for n in range(1, 13)), "HALF1"]]
    grid += [[2025.0, *[None] * 8, *LEVELS, 299.0], [2026.0, *[None] * 13]]
    commas = [[month, f"{level:.2f}".replace(".", ",")] for month, level in CPI]
    ends = [[datetime(2025, month.month, 30), level, 0.3] for month, level in CPI]
    footed = [*CPI, [date(2026, 1, 1), None], [None, None], ["Source: the statistics office", None]]
    for cpi in (CPI[::-1], serials, grid, commas, ends, footed):
        assert CPI_REFERENCE(DAY, cpi) == REFERENCE


@pytest.mark.parametrize(
    ("cpi", "words"),
    [
        (None, "cpi is blank"),
        ("#REF!", "cpi is an error"),
        ([[level] for level in LEVELS], "needs two columns"),
        ([[level, month] for month, level in CPI], "no months in its first column"),
        ([[month, None] for month in MONTHS], "no values"),
        ([*CPI, ["Jnauary", 306]], 'beside "Jnauary", which is no month'),
        ([*CPI, [date(2026, 1, 1), "soon"]], "(January 2026)"),
        ([*CPI, [date(2025, 12, 2), 305.1]], "more than one value for December 2025"),
        ([*CPI, [date(2026, 1, 1), 100.2]], "jumps from 305 to 100.2 in January 2026"),
        ([*CPI, [date(2026, 1, 1), -0.2]], "the level of the index"),
        (CPI[2:], "starts in November 2025, but October 2025 is needed"),
        (CPI[:2], "no November 2025: its last print fixes the index up to 2026-01-01"),
        ([CPI[0], *CPI[2:]], "no value for October 2025"),
        ([CPI[0], [MONTHS[1], 0], *CPI[2:]], "no value for October 2025"),
    ],
)
def test_a_series_that_will_not_do(cpi, words):
    found = CPI_REFERENCE(DAY, cpi)
    assert found.startswith("#N/A") and words in found


def test_a_base_on_another_scale():
    table = [HEADER, ["2030-01-15", 0.02, 99, 301.5, "2026-01-06"]]
    table += [["2030-01-15", 0.02, 99, 385.0, "2026-01-06"], ["2030-01-15", 0.02, 99, 385.0, None]]
    sound, proven, likely = records(LINKER_MEASURES(DAY, table, CPI, "UST"))
    assert (sound["index_ratio"], sound["status"]) == (1.00232, "")
    assert proven["dirty_price"] == "" and proven["yield"] == sound["yield"]
    assert "385 is not on the scale of cpi, which gives 301.5" in proven["status"]
    assert likely["status"].startswith("doubt: base_cpi 385 gives an index ratio of 0.785")
    strict = records(LINKER_MEASURES(DAY, table, CPI, "UST; strict=TRUE"))
    assert strict[:2] == [sound, proven] and strict[2]["yield"] == ""
    assert "different scales" in CPI_RATIO(DAY, 385, CPI, "strict=TRUE")
    assert "not on the scale" in BOND_ACCRUED(
        *TIPS, "base_cpi=385; issue_date=2026-01-06", "cpi", CPI
    )


def test_a_screen_doubts_the_index_of_another_country():
    halved = [[month, level / 2] for month, level in price_index()[1:]]
    found = columns(RV_SCREEN(SETTLE, linkers(), "UST", "cpi", halved))
    assert all("not on the scale of cpi" in status for status in found["status"])
    short = columns(RV_SCREEN(SETTLE, linkers(), "UST", "cpi", price_index()[-20:]))
    assert all("too short to show a season" in status for status in short["status"])
    assert set(found["signal"] + short["signal"]) == {""}


def test_the_planted_season_is_found():
    factors = columns(CPI_SEASONALITY(price_index()))["factor"]
    assert (factors[5], factors[11]) == approx((1.0043, 0.9942), abs=5e-4)
    holed = price_index()[:-20] + price_index()[-19:]
    assert columns(CPI_SEASONALITY(holed))["factor"] == approx(factors, abs=2e-4)
    assert "too short" in CPI_SEASONALITY(CPI)


@pytest.mark.parametrize(
    ("factors", "words"), [([1.0] * 11, "twelve factors"), ([100.2] * 12, "near 1")]
)
def test_factors_that_will_not_do(factors, words):
    assert words in LINKER_MEASURES(SETTLE, linkers(), None, "UST", "seasonality", factors)


def test_payments_that_the_index_does_not_yet_fix_are_blank():
    first, second, *_ = records(BOND_CASHFLOWS(*TIPS, "base_cpi=250", "cpi", CPI))
    assert (first["index_ratio"], first["coupon"], first["status"]) == (1.2096, approx(1.2096), "")
    assert (second["coupon"], second["real_coupon"]) == ("", 1)
    assert second["status"].startswith("cpi has no January 2026")


def test_linkers_and_nominal_bonds_in_one_formula():
    terms = "base_cpi", [[250], [None], [0]], "cpi", CPI
    real = BOND_ACCRUED(*TIPS)
    assert flat(BOND_ACCRUED(*TIPS, *terms)) == approx([real * 1.2088, real, real])
    paid = columns(BOND_CASHFLOWS(*TIPS, *terms))
    assert paid["coupon"][9:] == paid["real_coupon"][9:] and set(paid["status"][9:]) == {""}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: BOND_ACCRUED(*TIPS, "base_cpi=250"), "give cpi"),
        (lambda: BOND_ACCRUED(*TIPS, "type=TIPS", "cpi", CPI), "give base_cpi"),
        (lambda: BOND_ACCRUED(*TIPS, "cpi", CPI), "cpi needs base_cpi"),
        (lambda: BOND_CASHFLOWS(*TIPS, "type=TIPS"), "give base_cpi and cpi"),
        (lambda: BOND_YIELD(*TIPS[:3], 99, "base_cpi=250"), "its market must be one of"),
        (lambda: BOND_YIELD(*TIPS[:3], 99, "UST; base_cpi=250; cpi_lag=8"), "UK_GILT alone"),
        (lambda: BOND_YIELD(*TIPS[:3], 99, "UST; base_cpi=250; cpi_lag=2"), "must be 3 or 8"),
        (lambda: BOND_DV01(*TIPS[:3], 99, "UST; base_cpi=250"), "LINKER_MEASURES values it"),
        (lambda: BOND_YIELD(DAY, "2035-01-26", 0.02, 240, "GILT; type=linker"), "quoted in money"),
    ],
)
def test_what_a_single_linker_lacks(call, words):
    assert words in call()


def test_an_old_gilt_needs_the_latest_print_and_no_later_one():
    gilt = "2025-08-21", "2035-01-26", 0.02, 237.225, "GILT; base_cpi=173.6; strict=TRUE"
    assert BOND_YIELD(*gilt, "cpi", RPI, "strict=FALSE") == BOND_YIELD(*gilt, "cpi", RPI[:31])
    assert "July 2025 may not have been out" in BOND_YIELD(*gilt, "cpi", RPI)
    assert BOND_YIELD(*gilt, "cpi", RPI) != BOND_YIELD(*gilt, "cpi", RPI[:30])
    assert "doubt: cpi ends in April 2025" in BOND_YIELD(*gilt, "cpi", RPI[:28])


def test_an_old_gilt_quoted_by_yield_and_carried():
    terms = "GILT; base_cpi=173.6; repo=4%; horizon=2026-02-02; columns=yield,price,dirty_price"
    terms += ",forward_price,carry"
    table = [["maturity", "coupon", "price"], ["2035-01-26", 0.02, 237.225]]
    (found,) = records(LINKER_MEASURES("2025-08-21", table, RPI, terms))
    table = [["maturity", "coupon", "yield"], ["2035-01-26", 0.02, found["yield"]]]
    assert records(LINKER_MEASURES("2025-08-21", table, RPI, terms)) == [approx(found)]
    # January's coupon is fixed by May's print, and July's by November's.
    coupon, accrued = 388 / 173.6, 394 / 173.6 * 7 / 181
    owed = found["dirty_price"] * (1 + 0.04 * 165 / 365)
    assert found["carry"] == approx(coupon + 237.225 + accrued - owed, abs=1e-5)
    forward = owed - coupon * (1 + 0.04 * 7 / 365) - accrued
    assert found["forward_price"] == approx(forward, abs=1e-5)


def test_carry_says_what_it_lacks():
    table = [HEADER, ["2030-01-15", 0.02, 99, 250, None], ["2026-01-15", 0.02, 100, 250, None]]
    call = DAY, table, CPI, "UST"
    found = columns(LINKER_MEASURES(*call, "repo=4%; horizon=3M"))
    assert found["carry"] == ["", ""] and found["dirty_price"][0] > 0
    assert found["status"][0].startswith("cpi has no January 2026")
    assert found["status"][1].startswith("repaid on 2026-01-15")
    assert "needs horizon" in LINKER_MEASURES(*call, "repo=4%")
    assert "needs repo" in LINKER_MEASURES(*call, "horizon=1M")
    assert "must be after" in LINKER_MEASURES(*call, "repo=4%; horizon=2026-01-02")
    curve = CURVE_BUILD(
        DAY, ["1M", "10Y"], [0.04] * 2, "quote_type=zero; curve_frequency=continuous"
    )
    stated = columns(LINKER_MEASURES(*call, "repo=3.952%; horizon=1M"))["carry"][0]
    on_curve = columns(LINKER_MEASURES(*call, "horizon=1M", "curve", curve))["carry"][0]
    assert on_curve == approx(stated, abs=1e-4)


def test_rows_that_are_no_linkers_of_this_kind():
    table = [["name", "maturity", "coupon", "price", "type"]]
    table += [["BTP Italia 1.6 06/30", "2030-06-28", 0.016, 100, "inflation"]]
    table += [
        ["BTPEI 0.4 05/30", "2030-05-15", 0.004, 97, None],
        ["BTP", "2030-05-15", 0.03, 99, None],
    ]
    italia, euro, nominal = columns(LINKER_MEASURES(DAY, table, None, "BTP"))["status"]
    assert "BTP Italia pays out" in italia and euro.startswith("no index ratio")
    assert nominal.startswith("not inflation-linked")
    marked = [HEADER, ["2030-01-15", 0.02, 99, 250, None]]
    assert "in real terms" in columns(BOND_MEASURES(DAY, marked, "UST"))["status"][0]
    marked += [["2030-01-15", 0.04, 99, None, None]]
    assert "inflation-linked: left out" in columns(BOND_MEASURES(DAY, marked, "UST"))["status"][0]
