"""RV_NEW_ISSUE on flat curves, whose answers are known, and on the new Treasuries of 2007."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bondrv.udfs import BOND_SETTLE, BOND_YIELD, RV_NEW_ISSUE
from support.shared import market_file
from support.sheets import column, records

SETTLE = datetime(2026, 12, 15)
HEADER = ["name", "issuer", "market", "maturity", "coupon", "yield", "issue_date", "seniority"]


def flat(issuer, market, years, rate, issued=None, seniority=None):
    return [
        [f"{issuer} {n}", issuer, market, SETTLE.replace(2026 + n), rate, rate, issued, seniority]
        for n in years
    ]


ACME = flat("Acme", "US_CORP", [2, 3, 4, 5, 6, 8, 9, 12], 0.05)
TREASURIES = flat("T", "US_TREASURY", [2, 3, 5, 7, 10, 30], 0.04, SETTLE)
BONDS = [HEADER, *ACME, *TREASURIES]


def test_a_company_on_a_flat_curve():
    guidance = "guidance", column(["T+120 area", "5.1%", None])
    found = records(RV_NEW_ISSUE(SETTLE, BONDS, "acme", column([10, 5, "7Y"]), *guidance))
    assert [row["tsy_spread"] for row in found] == approx([100] * 3, abs=0.1)
    assert [row["fair_yield"] for row in found] == approx([0.05] * 3, abs=1e-5)
    assert [row["concession_bp"] for row in found] == approx([20, 10, ""], abs=0.1)
    assert found[1]["comparables"].split("; ")[0] == "Acme 5"
    assert set(found[0]["comparables"].split("; ")) == {"Acme 8", "Acme 9", "Acme 12"}
    assert [row["status"] for row in found] == [""] * 3


def test_the_benchmark_may_come_from_another_table_or_be_stated():
    call = SETTLE, [HEADER, *ACME], None, 10, "guidance=T+120"
    (row,) = records(RV_NEW_ISSUE(*call))
    assert row["concession_bp"] == "" and "needs benchmarks" in row["status"]
    for given in (("benchmarks", [HEADER, *TREASURIES]), ("benchmark_yield", 0.04)):
        assert records(RV_NEW_ISSUE(*call, *given))[0]["concession_bp"] == approx(20, abs=0.1)


def test_italy_pays_twice_a_year_but_compounds_once():
    bonds = [HEADER, *flat("BTPS", "IT_BTP", range(2, 13), 0.04)]
    (row,) = records(RV_NEW_ISSUE(SETTLE, bonds, "IT", "10Y"))
    assert (row["fair_yield"], row["fair_coupon"]) == approx((0.04, 2 * (1.04**0.5 - 1)), abs=1e-5)
    assert (row["tsy_spread"], row["status"]) == ("", "")


def test_a_subordinated_bond_is_no_comparable():
    bonds = [*BONDS, *flat("Acme", "US_CORP", [10], 0.05, seniority="Subordinated")]
    assert "Acme 10" not in records(RV_NEW_ISSUE(SETTLE, bonds, "Acme", 10))[0]["comparables"]


def test_a_maturity_far_from_the_bonds_is_a_rough_guide_or_has_no_figure():
    asked = "columns=fair_yield,status_code"
    found = RV_NEW_ISSUE(SETTLE, BONDS, "Acme", column([12, 14, 30, "2020-01-15", "soon"]), asked)
    assert [row[0] != "" for row in found[1:]] == [True, True, False, False, False]
    assert [row[1] for row in found[1:]] == ["", *["beyond_curve"] * 2, *["invalid"] * 2]


@pytest.mark.parametrize(
    ("group", "given", "why"),
    [
        ("Acm", "", "did you mean Acme?"),
        (None, "", "group is blank"),
        ("Lone", "", "Lone has no curve"),
        ("Acme", "guidance=120", "type a spread as T+120"),
        ("Acme", "guidance=5.2", "type 5.2%"),
        ("Acme", "guidance=1.2%; strict=TRUE", "type a spread as T+120"),
    ],
)
def test_a_mistake_is_named(group, given, why):
    bonds = [*BONDS, *flat("Lone", "US_CORP", [5], 0.06)]
    assert why in RV_NEW_ISSUE(SETTLE, bonds, group, 10, given)


def test_the_new_treasuries_of_2007_are_priced_from_the_others():
    terms, prices = (pd.read_csv(market_file(f"us-2007-{n}.csv")) for n in ("terms", "prices"))
    quoted, first = prices.merge(terms, on="id"), prices.groupby("id")["date"].min()
    concessions = []
    for id_, day in first[first > first.min()].items():
        today = quoted.loc[quoted["date"] == day, ["id", "maturity", "coupon", "price"]]
        _, maturity, coupon, price = today[today["id"] == id_].iloc[0]
        settle = BOND_SETTLE(day, "US_TREASURY")
        dealt = BOND_YIELD(settle, maturity, coupon / 100, price, "US_TREASURY")
        others = today[today["id"] != id_]
        found = RV_NEW_ISSUE(settle, others, "US", maturity, "US_TREASURY", "guidance", dealt)
        concessions.append(records(found)[0]["concession_bp"])
    assert len(concessions) == 33
    assert np.sqrt(np.mean(np.square(concessions))) < 2.5
    assert np.mean(concessions) == approx(-0.9, abs=0.2)
