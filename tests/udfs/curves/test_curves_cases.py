"""Curves against worked cases, closed forms and published figures."""

import csv
from datetime import date
from xml.etree import ElementTree

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from bondrv.udfs import (
    BOND_ACCRUED,
    BOND_PRICE,
    CURVE_BUILD,
    CURVE_DISCOUNT,
    CURVE_FORWARD,
    CURVE_PAR,
    CURVE_SPREADS,
    CURVE_YIELD,
    CURVE_ZERO,
)
from support.shared import cases, market_file
from support.sheets import columns, flat

SETTLE = "2026-12-22"
TEXTBOOK = "curve_frequency=1; curve_day_count=ACT/ACT"
INTERPOLATIONS = ["log_linear", "linear_zero", "monotone_cubic"]
AROUND_LEAP_DAYS = ["2023-02-28", "2024-02-29", "2024-03-01", "2026-08-31", SETTLE]


def case(name):
    found = cases("term-structure")[name]

    def near(key):
        return pytest.approx(found["expected"][key], abs=found["tolerance"])

    return found["inputs"], near


def yearly(settle, values, quote_type, tenors=None):
    tenors = tenors or list(range(1, len(values) + 1))
    return CURVE_BUILD(settle, tenors, values, TEXTBOOK, f"quote_type={quote_type}")


@pytest.mark.parametrize("settle", AROUND_LEAP_DAYS)
class TestWorkedCases:
    def test_forward_price(self, settle):
        given, near = case("ts-01")
        curve = yearly(settle, given["spot_rates"], "zero", given["tenors_years"])
        first, last = flat(CURVE_DISCOUNT(curve, given["tenors_years"]))
        assert [first, last] == near("discount_factors")
        assert last / first == near("forward_price")

    def test_forward_rates(self, settle):
        given, near = case("ts-02")
        starts = [each["start_year"] for each in given["forwards"]]
        finishes = [each["start_year"] + each["length_years"] for each in given["forwards"]]
        curve = yearly(settle, given["spot_rates"], "zero")
        assert flat(CURVE_FORWARD(curve, starts, finishes)) == near("forward_rates")

    def test_bootstrap(self, settle):
        given, near = case("ts-03")
        curve = yearly(settle, given["par_rates"], "par")
        assert flat(CURVE_ZERO(curve, range(1, 6))) == near("spot_rates")
        forwards = CURVE_FORWARD(curve, range(5), range(1, 6))
        assert flat(forwards) == near("one_year_forwards_from_year_0")

    def test_swap_rates_from_discount_factors(self, settle):
        given, near = case("ts-08")
        curve = yearly(settle, given["discount_factors"], "discount")
        assert flat(CURVE_ZERO(curve, range(1, 5))) == near("spot_rates")
        assert flat(CURVE_PAR(curve, range(1, 5))) == near("swap_rates")

    def test_par_bonds_ignore_the_length_of_years_on_the_default_axis(self, settle):
        tenors = ["6M", "1Y", "18M"]
        curve = CURVE_BUILD(settle, tenors, [0.04] * 3)
        expected = 1.02 ** -np.arange(1, 4)
        assert flat(CURVE_DISCOUNT(curve, tenors)) == pytest.approx(expected, abs=1e-14)


def test_yield_from_government_curve_and_swap_spread():
    given, near = case("ts-09")
    settle, tenors, yields = (
        given[key] for key in ("settlement_date", "tenors_years", "government_yields")
    )
    govt = CURVE_BUILD(settle, tenors, yields, "curve_day_count=30/360")
    swap_rates = np.add(yields, given["swap_spread"])
    swaps = CURVE_BUILD(settle, tenors, swap_rates, "curve_day_count=30/360")
    assert CURVE_YIELD(govt, given["maturity_date"]) == near("interpolated_government_yield")
    assert CURVE_YIELD(swaps, given["maturity_date"]) == near("bond_yield")
    spreads = columns(CURVE_SPREADS(swaps, govt, [given["maturity_date"]]))["spread"]
    assert spreads == pytest.approx([given["swap_spread"] * 1e4])


def test_price_between_coupons():
    given, near = case("ts-10")
    bond = given["settlement_date"], given["maturity_date"], given["coupon_rate"]
    clean = BOND_PRICE(*bond, given["yield_to_maturity"], "US_CORP") * given["face"] / 100
    accrued = BOND_ACCRUED(*bond, "US_CORP") * given["face"] / 100
    assert clean == near("clean_price")
    assert accrued == near("accrued_interest")
    assert clean + accrued == near("dirty_price")


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_one_zero_rate_is_a_flat_curve(interpolation):
    terms = "quote_type=zero; curve_day_count=30/360"
    curve = CURVE_BUILD("2017-01-01", 1, 0.04, terms, interpolation=interpolation)
    t = np.array([0, 0.3, 1, 4.5, 100])
    assert flat(CURVE_DISCOUNT(curve, t)) == pytest.approx(1.02 ** (-2 * t), rel=1e-9)
    assert CURVE_DISCOUNT(curve, "2021-07-01") == pytest.approx(1.02**-9, rel=1e-10)
    assert flat(CURVE_ZERO(curve, t)) == pytest.approx([0.04] * 5, abs=1e-10)
    assert CURVE_ZERO(curve, 3, "compounding=continuous") == pytest.approx(2 * np.log(1.02))
    assert CURVE_FORWARD(curve, 2, 7, "compounding=12") == pytest.approx(12 * (1.02 ** (1 / 6) - 1))
    assert CURVE_PAR(curve, 7) == pytest.approx(0.04, abs=1e-10)
    assert CURVE_PAR(curve, 7, "compounding=1") == pytest.approx(0.0404, abs=1e-10)
    assert CURVE_YIELD(curve, 7, "compounding=1") == pytest.approx(0.0404, abs=1e-10)


def test_par_yield_between_coupons_allows_for_accrued():
    curve = CURVE_BUILD(SETTLE, 1, 0.04, "quote_type=zero; curve_day_count=30/360")
    factors = 1.02 ** -np.array([0.5, 1.5, 2.5])
    assert CURVE_PAR(curve, 1.25) == pytest.approx(2 * (1 - factors[-1]) / (factors.sum() - 0.5))


def test_par_yields_do_not_depend_on_the_size_of_the_batch():
    curve, t = CURVE_BUILD(SETTLE, [2, 10], [0.03, 0.05]), np.linspace(0, 40, 2500)
    assert CURVE_PAR(curve, t)[::100] == CURVE_PAR(curve, t[::100])


def test_yield_is_linear_between_quotes_and_flat_outside():
    curve = CURVE_BUILD(SETTLE, [10, 2], [0.05, 0.03], "curve_day_count=30/360")
    assert flat(CURVE_YIELD(curve, [1, 2, 4, 30])) == pytest.approx([0.03, 0.03, 0.035, 0.05])


def test_monotone_cubic_keeps_forwards_positive_where_a_spline_would_not():
    factors = [0.95, 0.9499, 0.9498, 0.85]
    terms = "quote_type=discount; interpolation=monotone_cubic"
    curve = CURVE_BUILD(SETTLE, [1, 2, 3, 4], factors, terms)
    assert (np.diff(flat(CURVE_DISCOUNT(curve, np.linspace(0, 5, 500)))) <= 0).all()
    assert flat(CURVE_DISCOUNT(curve, ["1Y", "2Y", "3Y", "4Y"])) == pytest.approx(factors)


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize(
    ("settle", "lag"), [("2024-04-02", ""), ("2024-03-31", ""), ("2024-03-31", "spot_days=2")]
)
def test_published_sofr_discount_factors(settle, lag, dated):
    sheet = CalamineWorkbook.from_path(market_file("sofr-2024-03-31.xlsx")).get_sheet_by_index(0)
    published = columns(sheet.to_python())
    tenors = published["Date" if dated else "Tenor"]
    terms = "quote_type=swap; index=USD_SOFR"
    curve = CURVE_BUILD(settle, tenors, published["Market Rate"], terms, lag)
    factors = np.array(flat(CURVE_DISCOUNT(curve, published["Date"])))
    if settle == "2024-04-02":  # the published factors run from two days before spot
        factors *= published["Discount"][0] / factors[0]
    miss = dict(zip(published["Tenor"], np.abs(factors - published["Discount"]), strict=True))
    assert max(list(miss.values())[: published["Tenor"].index("15Y") + 1]) < 3e-5
    assert miss["30Y"] < 4e-4


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_treasury_par_curves_reprice_their_quotes(interpolation):
    with market_file("treasury-par-2023.csv").open(encoding="utf-8") as file:
        (_, *tenors), *days = csv.reader(file)
    for day, *yields in days[::10]:
        curve = CURVE_BUILD(day, tenors, yields, interpolation=interpolation)
        expected = np.array(yields, float) / 100
        assert flat(CURVE_PAR(curve, tenors)) == pytest.approx(expected, abs=1e-11)


def test_isda_curve_is_log_linear_between_its_annual_zero_rates():
    points = ElementTree.parse(market_file("isda-cds-curve.xml")).findall(".//point")
    dates = [date(*map(int, point.findtext("date").split("/")[::-1])) for point in points]
    rates = np.array([float(point.findtext("rate")) for point in points])
    curve = CURVE_BUILD("2009-05-25", dates, rates, "quote_type=zero; curve_frequency=1")
    t = np.array([(day - date(2009, 5, 25)).days / 365 for day in dates])
    factors = (1 + rates) ** -t
    assert flat(CURVE_DISCOUNT(curve, dates)) == pytest.approx(factors, rel=1e-14)
    midway = flat(CURVE_DISCOUNT(curve, (t[1:] + t[:-1]) / 2))
    assert midway == pytest.approx(np.sqrt(factors[1:] * factors[:-1]), rel=1e-14)


def test_swap_and_ted_spreads_are_differences_of_quotes():
    tenors = ["3M", "2Y", "10Y"]
    swaps = CURVE_BUILD(SETTLE, tenors, [4.6, 4.1, 4.0], "quote_type=swap; index=EUR_EURIBOR")
    govt = CURVE_BUILD("2026-12-21", tenors, [4.25, 4.0, 4.3])
    table = columns(CURVE_SPREADS(swaps, govt, [0.25, "2Y", 10, "30Y", "soon", "2020-01-15"]))
    assert table["spread"][:3] == pytest.approx([35, 10, -30])
    assert table["status"][:3] == [""] * 3
    assert table["status"][3].startswith("extrapolated: curve's inputs run from")
    assert table["spread"][4:] == ["", ""]
    assert '"soon"' in table["status"][4]
    assert "before curve's date" in table["status"][5]


@pytest.mark.parametrize(
    ("spelt", "name"),
    [
        ("interpolation=Log-linear discount factors", "interpolation=log_linear"),
        ("interpolation=flat forward", "interpolation=log_linear"),
        ("interpolation=linear zero rates", "interpolation=linear_zero"),
        ("interpolation=monotonic cubic", "interpolation=monotone_cubic"),
        ("quote_type=spot", "quote_type=zero"),
        ("quote_type=swap; index=SOFR", "quote_type=swap; index=USD_SOFR"),
        ("quote_type=swap; index=€STR", "quote_type=swap; index=EUR_ESTR"),
    ],
)
def test_usual_spellings_build_the_same_block(spelt, name):
    quotes = SETTLE, [1, 5, 10], [0.03, 0.04, 0.042]
    assert dict(CURVE_BUILD(*quotes, spelt)) == dict(CURVE_BUILD(*quotes, name))
