"""CVA, fair value and implied hazard: the worked cases, then real dates and bad input."""

from datetime import date, datetime

import numpy as np
import pytest
import QuantLib as ql
from pytest import approx

from bondrv.udfs import (
    BOND_ACCRUED,
    BOND_YIELD,
    CREDIT_CVA,
    CREDIT_DEFAULT_RETURN,
    CREDIT_FAIR_VALUE,
    CREDIT_HAZARD,
    CREDIT_TERM_STRUCTURE,
    CURVE_BUILD,
    CURVE_DISCOUNT,
    CURVE_FORWARD,
    CURVE_ZERO,
)
from support.quantlib import DAY_COUNTS, ql_date, ql_fixed_bond
from support.shared import cases
from support.sheets import column, columns, flat, records

SETTLE = date(2026, 12, 22)
ANNUAL = "frequency=1"
VALUES = "columns=value_no_default,cva,fair_value,yield,credit_spread,discount_margin,approx_spread"


def after(years):
    return SETTLE.replace(year=SETTLE.year + years)


def par_curve(rates):
    return CURVE_BUILD(SETTLE, column(range(1, len(rates) + 1)), column(rates), "curve_frequency=1")


def flat_curve(rate):
    terms = "quote_type=zero; curve_frequency=continuous"
    return CURVE_BUILD(SETTLE, column([1, 50]), column([rate, rate]), terms)


SLOPED = [0.02, 0.025, 0.03, 0.033, 0.035, 0.036, 0.037, 0.038, 0.039, 0.04]


def textbook_bond(inputs):
    """The leading arguments and the options of a case."""
    rates = inputs.get("par_rates") or [inputs["risk_free_rate"]] * inputs["years"]
    options = [ANNUAL, *(["vol", inputs["volatility"]] if "volatility" in inputs else [])]
    coupon = inputs.get("coupon_rate")
    if coupon is None:
        coupon = rates[0] + inputs["quoted_margin"]
        options += ["margin", inputs["quoted_margin"] * 1e4]
    return (SETTLE, after(inputs["years"]), coupon, par_curve(rates)), options


def assert_matches(found, case):
    for name, expected in case["expected"].items():
        assert found[name] == approx(expected, abs=case["tolerance"][name], rel=0), name


@pytest.mark.parametrize(
    "name",
    [f"cva_{kind}_{number}" for kind in ("flat", "tree_fixed", "tree_floater") for number in "12"],
)
def test_worked_cva(name):
    case = cases("credit")[name]
    inputs = case["inputs"]
    bond, options = textbook_bond(inputs)
    recovery = column(inputs["recovery_rates"])
    risk = column(inputs["hazard_rates"]), recovery
    table = columns(CREDIT_CVA(*bond, *risk, *options))
    (value,) = records(CREDIT_FAIR_VALUE(*bond, *risk, *options, VALUES))
    found = value | {
        "exposures": table["exposure"],
        "lgds": table["lgd"],
        "pods": table["pod"],
        "survival_probabilities": table["survival"],
        "pv_expected_losses": table["pv_loss"],
        "cumulative_pod": sum(table["pod"]),
        "vnd": value["value_no_default"],
        "ytm": value["yield"],
    }
    if price := inputs.get("market_price"):
        wanted = "columns=yield,discount_margin"
        (market,) = records(CREDIT_HAZARD(*bond, price, "price", recovery, *options, wanted))
        found |= {"ytm_at_market_price": market["yield"], **market, "yield": None}
        returns = columns(CREDIT_DEFAULT_RETURN(*bond[:3], price, bond[3], recovery, *options))
        years = inputs.get("default_years", [])
        found["irr_if_default"] = [returns["return"][year - 1] for year in years]
    for spread in ("credit_spread", "approx_spread", "discount_margin"):
        found[spread] = found[spread] and found[spread] / 1e4
    assert_matches(found, case)


def test_worked_one_period():
    case = cases("credit")["one_period_1"]
    inputs = case["inputs"]
    bond, options = textbook_bond(inputs | {"years": 1})
    risk = inputs["historical_default_probability"], inputs["recovery_rate"]
    wanted = "columns=exposure,lgd,recovered,payment,expected_loss"
    (year,) = records(CREDIT_CVA(*bond, *risk, *options, wanted))
    (value,) = records(CREDIT_FAIR_VALUE(*bond, *risk, *options))
    (implied,) = records(CREDIT_HAZARD(*bond, inputs["market_price"], "price", risk[1], *options))
    found = year | {
        "recovery": year["recovered"],
        "expected_payoff": year["payment"] - year["expected_loss"],
        "pv_expected_payoff": value["fair_value"],
        "risk_neutral_default_probability": implied["hazard"],
    }
    assert_matches(found, case)


def test_worked_hazard_from_price():
    case = cases("credit")["implied_hazard_price_1"]
    bond, options = textbook_bond(inputs := case["inputs"])
    table = CREDIT_HAZARD(*bond, inputs["market_price"], "price", inputs["recovery_rate"], *options)
    assert_matches({"hazard_rate": records(table)[0]["hazard"]}, case)


def test_worked_hazard_from_spread():
    case = cases("credit")["implied_hazard_spread_1"]
    bond, options = textbook_bond(inputs := case["inputs"])
    spreads = column([spread * 1e4 for spread in inputs["credit_spreads"]])
    table = CREDIT_HAZARD(*bond, spreads, "credit_spread", inputs["recovery_rate"], *options)
    assert_matches({"implied_hazard_rates": columns(table)["hazard"]}, case)


@pytest.mark.parametrize("name", ["spread_curve_1", "spread_curve_distressed_1"])
def test_worked_term_structure(name):
    case = cases("credit")[name]
    inputs = case["inputs"]
    hazard = column(inputs["hazard_rates"]) if "hazard_rates" in inputs else "imminent"
    curve = par_curve([inputs["risk_free_rate"]] * 10)
    table = columns(
        CREDIT_TERM_STRUCTURE(column(inputs["maturities"]), curve, hazard, inputs["recovery_rate"])
    )
    found = {
        "vnds": table["value_no_default"],
        "cvas": table["cva"],
        "fair_values": table["fair_value"],
        "ytms": table["yield"],
        "credit_spreads": [spread / 1e4 for spread in table["credit_spread"]],
    }
    assert_matches(found, case)


def test_worked_survival():
    case = cases("credit")["survival_1"]
    bond = SETTLE, after(2), 0, par_curve(SLOPED), [case["inputs"]["hazard_rates"]], 0.4, ANNUAL
    found = {
        "survival_probability": columns(CREDIT_CVA(*bond))["survival"][-1],
        "cumulative_pod": CREDIT_FAIR_VALUE(*bond, "columns=default_probability")[1][0],
    }
    assert_matches(found, case)


def test_worked_benchmark_curve_and_tree():
    """The tree's rates are read off the coupons that a floored floater is expected to pay."""
    case = cases("credit")["benchmark_tree_1"]
    rates, vol = case["inputs"]["par_rates"], case["inputs"]["volatility"]
    curve = CURVE_BUILD(
        SETTLE, column(range(1, 6)), column(rates), "curve_frequency=1; curve_day_count=30/360"
    )
    expected, tolerance = case["expected"], case["tolerance"]
    found = {
        "discount_factors": CURVE_DISCOUNT(curve, column(range(1, 6))),
        "spot_rates": CURVE_ZERO(curve, column(range(1, 6))),
        "forward_rates": CURVE_FORWARD(curve, column(range(1, 5)), column(range(2, 6))),
    }
    for name, values in found.items():
        assert flat(values) == approx(expected[name], abs=tolerance[name])
    for level, nodes in enumerate(expected["tree_rates"][1:], 1):
        chances = np.poly1d([0.5, 0.5]) ** level
        for floor in nodes:
            terms = ANNUAL, "margin=0", "vol", vol, "floor", floor
            table = columns(CREDIT_CVA(SETTLE, after(level + 1), 0, curve, 0.01, 0.4, *terms))
            mean = chances.coeffs @ np.maximum(nodes, floor)
            assert table["exposure"][-1] / 100 - 1 == approx(mean, abs=tolerance["tree_rates"])


MATURITIES = [date(2027, 2, 1), date(2029, 8, 31), date(2034, 5, 15), date(2056, 12, 23)]


@pytest.mark.parametrize("frequency", [1, 2, 4])
@pytest.mark.parametrize("maturity", MATURITIES)
def test_between_coupons_against_quantlib_flows(maturity, frequency):
    """Summed another way: each payment if the issuer survives, or the recovery if it does not."""
    hazard, recovery, rate = 0.03, 0.35, 0.04
    bond = ql_fixed_bond(SETTLE, maturity, 0.06, frequency)
    coupons = [
        ql.as_coupon(flow) for flow in bond.cashflows()[:-1] if flow.date() > ql_date(SETTLE)
    ]
    discount = np.exp([-rate * (flow.date() - ql_date(SETTLE)) / 365 for flow in coupons])
    values = discount * [flow.amount() + 100 * (flow is coupons[-1]) for flow in coupons]
    alive, dirty = 1.0, 0.0
    for number, flow in enumerate(coupons):
        period = flow.referencePeriodStart(), flow.referencePeriodEnd()
        start = max(flow.accrualStartDate(), ql_date(SETTLE))
        chance = hazard * DAY_COUNTS["ACT/ACT"].yearFraction(start, flow.date(), *period)
        dirty += alive * (chance * recovery * values[number:].sum() + (1 - chance) * values[number])
        alive *= 1 - chance

    terms = f"frequency={frequency}; day_count=ACT/ACT"
    table = CREDIT_FAIR_VALUE(SETTLE, maturity, 0.06, flat_curve(rate), hazard, recovery, terms)
    (found,), accrued = records(table), bond.accruedAmount(ql_date(SETTLE))
    assert found["value_no_default"] == approx(values.sum() - accrued, abs=1e-9)
    assert found["fair_value"] == approx(dirty - accrued, abs=1e-9)
    assert found["yield"] == approx(BOND_YIELD(SETTLE, maturity, 0.06, dirty - accrued, terms))


@pytest.mark.parametrize(
    "terms", ["US_CORP", "UK_GILT", "margin=80; frequency=4; day_count=ACT/360"]
)
def test_tree_keeps_the_value_with_no_default_and_tends_to_the_curve(terms):
    bonds = SETTLE, column(MATURITIES), 0.03, par_curve(SLOPED), 0.02, 0.4, terms, VALUES
    plain, still, moving = (
        columns(CREDIT_FAIR_VALUE(*bonds, *vol)) for vol in ([], ["vol=0"], ["vol=15%"])
    )
    assert moving["value_no_default"] == approx(plain["value_no_default"], abs=1e-8)
    assert moving["cva"] != approx(plain["cva"], abs=1e-6) or "margin" in terms
    for name, values in plain.items():
        assert still[name] == approx(values, abs=1e-7), name


@pytest.mark.parametrize("vol", [[], ["vol=20%"]])
def test_a_floater_at_par_has_its_own_margin_as_discount_margin(vol):
    curve, terms = flat_curve(0.04), "margin=120; frequency=4; day_count=ACT/360"
    index = np.expm1(0.04 * 90 / 365) * 360 / 90
    table = CREDIT_HAZARD(
        SETTLE, after(6), index + 0.012, curve, 100, "price", 0.4, terms, *vol, VALUES[:-14]
    )
    assert records(table)[0]["discount_margin"] == approx(120, abs=1e-6)


@pytest.mark.parametrize("source", ["price", "yield", "credit_spread"])
@pytest.mark.parametrize("terms", ["US_CORP", "vol=20%", "sinking=2029-05-15@40", "margin=50"])
def test_hazard_round_trip(source, terms):
    bond = SETTLE, date(2034, 5, 15), 0.05, par_curve(SLOPED)
    hazards = [0, 0.0001, 0.02, 0.3, 0.9]
    values = columns(CREDIT_FAIR_VALUE(*bond, column(hazards), 0.4, terms, "rows_are=bonds"))
    quotes = column(values["fair_value" if source == "price" else source])
    assert columns(CREDIT_HAZARD(*bond, quotes, source, 0.4, terms))["hazard"] == approx(
        hazards, abs=1e-8
    )


def test_a_period_takes_its_share_of_each_year_that_it_touches():
    table = CREDIT_CVA(
        SETTLE, date(2028, 6, 22), 0.05, flat_curve(0.03), [[0.02, 0.08]], 0.4, ANNUAL
    )
    assert columns(table)["survival"] == approx([0.99, 0.99 * (1 - 0.01 - 0.04)])


def test_settlement_after_the_curve_date_discounts_back_to_settlement():
    later = date(2027, 3, 1)
    table = columns(CREDIT_CVA(later, after(2), 0.05, flat_curve(0.03), 0.01, 0.4))
    assert table["date"][0] == datetime(2027, 6, 22)
    assert table["discount"][0] == approx(np.exp(-0.03 * (date(2027, 6, 22) - later).days / 365))


def test_default_returns_reprice_the_bond_and_reach_total_loss():
    bond = SETTLE, date(2030, 3, 22), 0.06
    table = columns(CREDIT_DEFAULT_RETURN(*bond, 98, flat_curve(0.03), [[0, 0.4, 0.4, 0.4]]))
    assert table["return"][0] == -1
    times = 0.25 + np.arange(7) / 2
    paid = np.append(np.full(6, 3.0), table["recovered"][-1])
    assert paid @ (1 + table["return"][-1]) ** -times == approx(98 + BOND_ACCRUED(*bond))
    assert paid[0] * (1 + table["return"][1]) ** -times[0] == approx(98 + BOND_ACCRUED(*bond))


def test_a_grid_gives_each_bond_its_own_years():
    curve, maturities = par_curve(SLOPED), [after(2), after(3), after(3)]
    grid = [[0.01, 0.02, None], [0.03, 0.02, 0.01], [0.05, None, None]]
    together = columns(CREDIT_FAIR_VALUE(SETTLE, column(maturities), 0.05, curve, grid, 0.4))
    alone = [
        records(CREDIT_FAIR_VALUE(SETTLE, maturity, 0.05, curve, column(row), 0.4))[0]["cva"]
        for maturity, row in zip(maturities, grid, strict=True)
    ]
    assert together["cva"] == approx(alone)


def test_a_column_as_long_as_the_bonds_must_be_explained():
    bonds = SETTLE, column([after(1), after(2)]), 0, par_curve([0.0, 0.0]), column([0.1, 0.2]), 0
    assert "rows_are=bonds or rows_are=years" in CREDIT_FAIR_VALUE(*bonds, ANNUAL)
    across = SETTLE, [[after(1), after(2)]], 0, bonds[3], [[0.1, 0.2]], 0
    assert "put the bonds in a column" in CREDIT_FAIR_VALUE(*across)
    by_year = columns(CREDIT_FAIR_VALUE(*bonds, ANNUAL, "rows_are=years"))
    by_bond = columns(CREDIT_FAIR_VALUE(*bonds, ANNUAL, "rows_are=bonds"))
    assert by_year["fair_value"] == approx([90, 72])
    assert by_bond["fair_value"] == approx([90, 64])


@pytest.mark.parametrize("vol", [[], ["vol=10%"]])
def test_a_bad_recovery_costs_only_its_own_row(vol):
    bonds = SETTLE, column([after(3)] * 4), 0.05, par_curve(SLOPED), 0.02
    recoveries = column([0.4, 1.4, -0.1, 0.4])
    table = columns(CREDIT_FAIR_VALUE(*bonds, recoveries, "rows_are=bonds", *vol))
    assert table["status"][1].startswith("recovery 1.4 must be from 0 to 1")
    assert table["status"][2].startswith("recovery -0.1 must be from 0 to 1")
    assert table["cva"][1:3] == ["", ""]
    assert table["cva"][0] == approx(table["cva"][3])
    assert table["cva"][0] > 0


@pytest.mark.parametrize(
    ("hazard", "recovery", "terms", "message"),
    [
        (0.02, 40, "", "recovery 40 must be from 0 to 1"),
        ([[0.02, -0.01, 0.02]], 0.4, "", "hazard -0.01 must be from 0 to 1: 40% is 0.4 (year 2)"),
        ([[0.02, 0.03]], 0.4, "", "hazard lists 2 years but the bond runs into year 3"),
        ([[0.02, None, 0.03]], 0.4, "", "hazard is blank in year 2"),
        (None, 0.4, "", "hazard is blank"),
        (0.02, 0.4, "calls=2028-12-22@100", "add workout=maturity"),
        (0.02, 0.4, "index_rate=3%", "index_rate is not an option"),
    ],
)
def test_messages(hazard, recovery, terms, message):
    result = CREDIT_CVA(SETTLE, after(3), 0.05, par_curve(SLOPED), hazard, recovery, terms)
    assert result.startswith("#ERROR")
    assert message in result


def test_prices_that_no_hazard_gives_say_which_way():
    bond = SETTLE, after(5), 0.05, par_curve(SLOPED)
    table = columns(CREDIT_HAZARD(*bond, column([120, 100, 20]), "price", 0.4))
    assert "above the value with no default" in table["status"][0]
    assert "lower recovery" in table["status"][2]
    assert [hazard == "" for hazard in table["hazard"]] == [True, False, True]


def test_a_failed_tree_leaves_its_row_blank_and_the_others_whole():
    curve = par_curve([0.02, 0.02, 0.005])
    bonds = SETTLE, column([after(3), after(2)]), 0.05, curve, 0.02, 0.4, ANNUAL
    failed, good = records(CREDIT_FAIR_VALUE(*bonds, "vol=10%"))
    assert "positive forwards" in failed["status"]
    assert failed["fair_value"] == failed["cva"] == ""
    assert good["fair_value"] == approx(
        records(CREDIT_FAIR_VALUE(*bonds))[1]["fair_value"], abs=1e-3
    )


def test_no_good_rows_is_a_table_of_reasons():
    bond = SETTLE, date(2020, 1, 1), 0.05, par_curve(SLOPED)
    for table in (
        CREDIT_FAIR_VALUE(*bond, 0.02, 0.4, "vol=10%"),
        CREDIT_HAZARD(*bond, 100, "credit_spread", 0.4),
        CREDIT_TERM_STRUCTURE(date(2020, 1, 1), bond[3], 0.02, 0.4),
    ):
        assert "before settlement" in records(table)[0]["status"]
