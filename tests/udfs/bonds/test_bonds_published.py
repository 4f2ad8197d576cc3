"""Bond functions against Excel's recorded outputs and faults reported in other libraries."""

import json
from datetime import datetime

import numpy as np
import pytest
from pytest import approx

from bondrv.udfs import BOND_ACCRUED, BOND_DURATION, BOND_PRICE, BOND_WORKOUT, BOND_YIELD
from support.shared import cases, shared_file
from support.sheets import flat


def excel_table(name):
    rows = json.loads(shared_file("cases/excel-outputs.json").read_text(encoding="utf-8"))[name]
    return {key: [row[key] for row in rows] for key in rows[0]}


def test_every_excel_price():
    t = excel_table("price")
    bond = t["settle"], t["maturity"], t["coupon"]
    terms = {"frequency": t["frequency"], "excel_basis": t["basis"], "redemption": t["redemption"]}
    assert flat(BOND_PRICE(*bond, t["yield"], **terms)) == approx(t["price"], abs=1e-9, rel=0)
    # In the final period on bases 2 to 4, Excel's YIELD is not the inverse of its PRICE.
    inverse = (np.array(t["basis"]) < 2) | ["final_period" not in tags for tags in t["tags"]]
    found = np.array(flat(BOND_YIELD(*bond, t["price"], **terms)), object)[inverse]
    assert inverse.sum() == 327
    assert list(found) == approx(np.array(t["yield"])[inverse], abs=1e-9, rel=0)


def test_every_excel_duration():
    t = excel_table("duration")
    bond = t["settle"], t["maturity"], t["coupon"]
    terms = {"frequency": t["frequency"], "excel_basis": t["basis"], "rate_unit": "decimal"}
    price = BOND_PRICE(*bond, t["yield"], **terms)
    macaulay = np.array(flat(BOND_DURATION(*bond, price, kind="macaulay", **terms)))
    assert macaulay == approx(t["duration"], abs=1e-9, rel=0)

    # In the final period Excel's MDURATION is not the slope of its own PRICE.
    modified = np.array(flat(BOND_DURATION(*bond, price, **terms)))
    final = np.array(["final_period" in tags for tags in t["tags"]])
    assert 0 < final.sum() < 200
    assert modified[~final] == approx(np.array(t["mduration"])[~final], abs=1e-9, rel=0)


@pytest.mark.parametrize(
    "name", ["R01", "R03", "R04", "R06", "R07a", "R07b", "R08", "R10", "R12a", "R12c"]
)
def test_reported_fault(name):
    case = cases("reported-faults")[name]
    terms = dict(case["inputs"])
    bond = terms.pop("settle"), terms.pop("maturity"), terms.pop("coupon")
    price, yld = terms.pop("price", None), terms.pop("yield", None)
    if terms.pop("calendar", None):
        terms["market"], terms["ex_dividend_days"] = (
            "UK_GILT",
            terms.pop("ex_dividend_business_days"),
        )
    if "calls" in terms:
        terms["calls"] = [[call["date"], call["price"]] for call in terms["calls"]]
    figures = {
        "accrued": lambda: BOND_ACCRUED(*bond, **terms),
        "price": lambda: BOND_PRICE(*bond, yld, **terms),
        "yield": lambda: BOND_YIELD(*bond, price, **terms),
        "yield_to_worst": lambda: BOND_YIELD(*bond, price, **terms),
        "yield_to_maturity": lambda: BOND_YIELD(*bond, price, workout="maturity", **terms),
        "modified_duration": lambda: BOND_DURATION(*bond, price, **terms),
    }
    for figure, expected in case["expected"].items():
        if figure == "workout_date":
            assert BOND_WORKOUT(*bond, price, **terms) == datetime.fromisoformat(expected)
        else:
            assert figures[figure]() == approx(expected, abs=case["tolerance"][figure], rel=0)
