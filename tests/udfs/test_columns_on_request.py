"""`status_code`, and the figures that the example workbooks ask for instead of working them out."""

import re
from datetime import datetime
from math import exp
from pathlib import Path

import pytest
from pytest import approx

from bondrv import udfs
from bondrv.core.faults import Code
from bondrv.workbooks.samples.example_inputs import EXAMPLE_INPUTS
from support.sheets import columns, flat

SETTLE, BONDS, CURVE = (EXAMPLE_INPUTS[name] for name in ("Settle", "Bonds", "Curve"))


def test_status_code_comes_on_request_and_names_each_rows_fault():
    bonds = [
        ["id", "maturity", "coupon", "bid", "ask", "last_price"],
        ["good", "2030-06-15", 0.04, 99.0, 99.1, None],
        ["matured", "2020-06-15", 0.04, 99.0, 99.1, None],
        [None] * 6,
        ["not_a_date", "soon", 0.04, 99.0, 99.1, None],
        ["missing", "2031-06-15", None, 99.0, 99.1, None],
        ["no_quote", "2032-06-15", 0.04, None, None, None],
        ["stale", "2033-06-15", 0.04, None, None, 98.0],
        ["crossed", "2034-06-15", 0.04, 99.2, 99.1, None],
        ["filtered", "2035-06-15", 0.04, 99.0, 99.1, None],
    ]
    call = "2026-12-15", bonds, "US_CORP; exclude=filtered"
    assert "status_code" not in udfs.BOND_MEASURES(*call)[0]
    found = columns(udfs.BOND_MEASURES(*call, "columns=status,status_code"))
    assert found["status_code"] == ["", *(row[0] or "blank_row" for row in bonds[2:])]
    assert list(map(bool, found["status"])) == list(map(bool, found["status_code"]))


def test_the_manual_lists_every_status_code_gravest_first():
    page = (Path(__file__).parents[2] / "docs" / "input.md").read_text(encoding="utf-8")
    section = page.split("\n## Status codes\n")[1].split("\n## ")[0]
    assert re.findall(r"^\| `(\w+)` \|", section, re.MULTILINE) == list(Code)


@pytest.mark.parametrize("fit", [udfs.FIT_NS, udfs.FIT_SVENSSON])
def test_the_parts_of_a_curve_follow_nelson_and_siegels_formula(fit):
    curve = fit(SETTLE, BONDS, "US_TREASURY")
    p, found = dict(curve), columns(udfs.CURVE_PARTS(curve, [[0], [7]]))

    def slope(tau):
        return (1 - exp(-7 / tau)) * tau / 7

    humps = {"beta2": "tau1", "beta3": "tau2"} if "beta3" in p else {"beta2": "tau2"}
    curvature = sum(p[beta] * (slope(p[tau]) - exp(-7 / p[tau])) for beta, tau in humps.items())
    assert found["level"] == approx([p["beta0"]] * 2)
    assert found["slope"] == approx([p["beta1"], p["beta1"] * slope(p["tau1"])])
    assert found["curvature"] == approx([0, curvature], abs=1e-10)
    assert found["zero"][1] == approx(udfs.CURVE_ZERO(curve, 7, "compounding=continuous"))


def test_a_yield_fit_has_two_sides_which_meet_if_there_is_one_price():
    bonds = [
        ["maturity", "coupon", "bid", "ask"],
        *([f"{year}-12-15", 0.04, 99.0, 100.0] for year in (2028, 2030, 2033)),
    ]
    at_the_second = "2030-12-15"
    curve = udfs.FIT_YTM("2026-12-15", bonds, "US_CORP; degree=2")
    found = columns(udfs.CURVE_PARTS(curve, at_the_second))
    bid, mid = flat(udfs.BOND_YIELD("2026-12-15", at_the_second, 0.04, [[99.0], [99.5]], "US_CORP"))
    assert found["bid_yield"] + found["ask_yield"] == approx([bid, 0.04])
    assert found["bid_bp"] + found["ask_bp"] == approx([(bid - mid) * 1e4, (0.04 - mid) * 1e4])

    curve = udfs.FIT_YTM("2026-12-15", [row[:3] for row in bonds], "US_CORP; degree=2")
    found = columns(udfs.CURVE_PARTS(curve, at_the_second))
    assert found["bid_bp"] + found["ask_bp"] == [0, 0]


def test_other_curves_have_no_parts():
    assert "curve has no parts" in udfs.CURVE_PARTS(CURVE, 5)


def test_years_run_from_settlement():
    credit = EXAMPLE_INPUTS["CreditCurve"]
    for day, call in (
        ("maturity", (udfs.CDS_BASIS, SETTLE, BONDS[:5], CURVE, credit, "US_CORP")),
        ("maturity", (udfs.CDS_VALUE, SETTLE, [[1], [5]], credit, 100, CURVE, "buy_protection", 1)),
        ("date", (udfs.CREDIT_CVA, SETTLE, "2030-06-15", 0.05, CURVE, 0.01, 0.4, "US_CORP")),
    ):
        found = columns(call[0](*call[1:], f"columns={day},years"))
        assert found["years"] == approx([(each - SETTLE).days / 365.25 for each in found[day]])


def test_a_treasury_bond_contract_is_for_100_000_of_face():
    asked = "columns=rank,future_dv01,hedge_ratio,contract_dv01,contracts_per_million"
    table = udfs.FUTURE_BASIS(SETTLE, BONDS, "US", "H27", "116-24", asked)
    _, future_dv01, ratio, contract_dv01, contracts = next(row for row in table if row[0] == 1)
    assert (contract_dv01, contracts) == approx((1000 * future_dv01, 10 * ratio))


def test_novembers_print_fixes_the_index_to_the_first_of_february():
    linkers, cpi = EXAMPLE_INPUTS["Linkers"], EXAMPLE_INPUTS["Cpi"]
    table = udfs.LINKER_MEASURES(SETTLE, linkers, cpi, "UST; columns=last_print,known_until")
    assert table[1] == [datetime(2026, 11, 1), datetime(2027, 2, 1)]
