"""The desk's CDS arithmetic against the worked cases."""

import numpy as np
import pytest
from pytest import approx

from bondrv.udfs import (
    CDS_APPROX,
    CDS_APPROX_BASIS,
    CDS_APPROX_PNL,
    CDS_INDEX,
    CDS_PAIR,
    CDS_SETTLEMENT,
    IMPLIED_CORRELATION,
)
from support.shared import cases
from support.sheets import column, columns, flat, records


def worked(name):
    case = cases("credit")[name]
    return case["inputs"], {
        key: value if isinstance(value, str) else approx(value, abs=case["tolerance"][key], rel=0)
        for key, value in case["expected"].items()
    }


def test_worked_upfront():
    given, expected = worked("cds_upfront_1")
    spread, coupon = given["cds_spread"] * 1e4, given["cds_coupon"] * 1e4
    (found,) = records(CDS_APPROX(spread, "spread", coupon, given["duration"]))
    assert {"upfront_fraction": found["upfront"] / 100} == expected


def test_worked_spread_from_upfront_or_price():
    given, expected = worked("cds_spread_1")
    contract, upfront = (given["cds_coupon"] * 1e4, given["duration"]), given["upfront_fraction"]
    for quote in ((upfront * 100, "upfront"), (100 - upfront * 100, "price")):
        (found,) = records(CDS_APPROX(*quote, *contract))
        assert {"cds_spread": found["spread"] / 1e4, "price_per_100": found["price"]} == expected


def test_an_upfront_typed_with_a_percent_sign_is_points():
    assert records(CDS_APPROX("8%", "upfront", 500, 8))[0]["spread"] == approx(600)


def test_worked_pnl():
    given, expected = worked("cds_pnl_1")
    spreads = given["old_spread"] * 1e4, given["new_spread"] * 1e4
    sides = column([given["side"], "Sell protection"])
    buyer, seller = records(CDS_APPROX_PNL(sides, given["notional"], given["duration"], *spreads))
    assert {"pnl_fraction": buyer["return"], "pnl": buyer["pnl"]} == expected
    assert seller["pnl"] == -buyer["pnl"]
    assert seller["price_change"] == buyer["price_change"] == approx(-12)


def test_worked_settlement():
    given, expected = worked("cds_settlement_1")
    listed = [[each["seniority"], each["price_fraction"] * 100] for each in given["obligations"]]
    (found,) = records(
        CDS_SETTLEMENT(
            given["notional"],
            [["seniority", "price"], *listed],
            given["reference_seniority"],
            held_price=given["held_price_fraction"] * 100,
        )
    )
    names = "recovery", "cash_payout", "cash_proceeds", "physical_proceeds", "preferred"
    assert [found[name] for name in names] == list(expected.values())


@pytest.mark.parametrize(
    ("reference", "cheapest"), [("secured", "loan"), ("SNRFOR", "long"), ("sub", "tier 2")]
)
def test_only_debt_that_ranks_with_the_reference_or_above_is_deliverable(reference, cheapest):
    obligations = [
        ["id", "price", "seniority"],
        ["loan", 70, "Senior Secured"],
        ["short", 40, "Sr Unsecured"],
        ["long", "35-16", "senior"],
        ["tier 2", 20, "subordinated"],
        ["hybrid", 5, "junior subordinated"],
    ]
    (found,) = records(CDS_SETTLEMENT(1e6, obligations, reference))
    assert (found["deliver"], found["preferred"]) == (cheapest, "either")


def test_worked_index():
    given, expected = worked("cds_index_1")
    assert records(CDS_INDEX(*given.values())) == [expected | {"status": ""}]


def test_worked_basis():
    given, expected = worked("cds_basis_1")
    cds = column([given["cds_spread"] * 1e4, 350, 400])
    found, flat_basis, positive = records(
        CDS_APPROX_BASIS(given["bond_yield"], given["market_reference_rate"], cds)
    )
    assert found["basis"] == approx(-25)
    found |= {name: found[name] / 1e4 for name in ("bond_spread", "convergence_gain")}
    assert {name: found[name] for name in expected} == expected
    assert (flat_basis["trade"], positive["trade"]) == ("", "sell_bond_sell_protection")


def test_a_pair_is_flat_to_a_parallel_move_and_breaks_even_where_it_says():
    (pair,) = records(CDS_PAIR(1e7, 200, 8, 80, 4))
    assert (pair["sold_notional"], pair["carry"]) == approx((2e7, -40_000))
    legs = ["buy_protection", "sell_protection"], [1e7, pair["sold_notional"]], [8, 4], [200, 80]
    assert sum(columns(CDS_APPROX_PNL(*legs, [230, 110]))["pnl"]) == approx(0, abs=1e-6)
    steeper = [200 + pair["breakeven_bp"], 80]
    assert sum(columns(CDS_APPROX_PNL(*legs, steeper))["pnl"]) == approx(40_000)


def test_implied_correlation_recovers_that_of_a_covariance_matrix():
    weights, vols = np.array([0.4, 0.3, 0.2, 0.1]), np.array([0.2, 0.35, 0.3, 0.5])
    correlations = [-0.2, 0, 0.45, 1]
    index = [
        np.sqrt(weights @ (np.outer(vols, vols) * np.where(np.eye(4), 1, rho)) @ weights)
        for rho in correlations
    ]
    *found, too_high = flat(IMPLIED_CORRELATION(weights, [vols.tolist()], [*index, 0.4]))
    assert found == approx(correlations, abs=1e-12)
    assert too_high.startswith("#N/A index_vol 0.4 needs a correlation of")


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (CDS_APPROX, (600, "spread", 0.05, 4), "coupon 0.05 is below 1 bp"),
        (CDS_APPROX, (0.06, "spread", 500, 4), "quote 0.06 is below 1 bp"),
        (CDS_APPROX, (-9, "upfront", 100, 4), "means a negative spread"),
        (CDS_APPROX, (9000, "spread", 500, 4), "above 100 points"),
        (CDS_APPROX_PNL, ("buy", 1e6, 4, 100, 120), "buy_protection, sell_protection"),
        (CDS_INDEX, (1e6, 100, 0, 101), "defaults 101 is more than constituents 100"),
        (CDS_PAIR, (1e6, 100, 4, 100, 0), "sold_duration 0 must be above 0"),
        (CDS_SETTLEMENT, (1, [["seniority", "price"], ["sub", 9]], "senior"), "none that ranks"),
        (CDS_SETTLEMENT, (1, [["seniority", "price"], ["top", 9]], "senior"), 'seniority "top"'),
        (CDS_SETTLEMENT, (1, [["seniority", "price"], ["sub", 0.3]], "sub"), "per 100"),
        (IMPLIED_CORRELATION, ([0.5, 0.2], [0.2, 0.3], 0.2), "weights sum to 0.7"),
        (IMPLIED_CORRELATION, ([0.5, 0.5], [0.2], 0.2), "weights has 2 entries but vols has 1"),
        (IMPLIED_CORRELATION, (1, 0.2, 0.2), "two or more constituents"),
    ],
)
def test_messages(function, arguments, message):
    assert message in str(function(*arguments))
