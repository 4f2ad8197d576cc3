"""Bond futures against worked cases: the exchanges', a terminal's, a dealer's and our own."""

from datetime import datetime

import numpy as np
import pytest
from pytest import approx

from bondrv.core.futures.contracts import Future
from bondrv.udfs import FUTURE_BASIS, FUTURE_FACTOR, FUTURE_SCENARIOS
from support.shared import cases
from support.sheets import columns

OPTIONS = ("notional_coupon", "repo", "delivery", "yield_vol")


def called(function, inputs, *more):
    """Each bond's id is its maturity."""
    header = ["id", *inputs["bonds"][0]]
    bonds = [header, *([bond["maturity"], *bond.values()] for bond in inputs["bonds"])]
    future = inputs["contract"], inputs["month"], inputs["future_price"]
    options = {name: inputs[name] for name in OPTIONS if name in inputs}
    return columns(function(inputs["settle"], bonds, *future, *more, **options))


@pytest.mark.parametrize(
    "name",
    [
        "cme-worked",
        "cme-table",
        "eurex-regular",
        "eurex-long-first-coupon",
        "eurex-btp",
        "ice-2022",
        "liffe-ex-dividend",
    ],
)
def test_conversion_factors(name):
    case = cases("futures")[name]
    shared = {key: value for key, value in case["inputs"].items() if key != "bonds"}
    found = [FUTURE_FACTOR(**bond, **shared) for bond in case["inputs"]["bonds"]]
    assert found == approx(case["expected"]["conversion_factor"], abs=case["tolerance"])


def test_cme_windows():
    case = cases("futures")["cme-windows"]
    for bond, deliverable in zip(*case["inputs"].values(), *case["expected"].values(), strict=True):
        bonds = [
            ["maturity", "coupon", "yield", "issue_date"],
            [bond["maturity"], 0.04, 0.04, bond["issue_date"]],
        ]
        result = FUTURE_BASIS("2025-02-28", bonds, bond["contract"], bond["month"], 110)
        assert isinstance(result, list) if deliverable else "nothing to deliver" in result


def test_contract_dates():
    case = cases("futures")["contract-dates"]
    futures = [
        Future.of(each["contract"], np.datetime64(each["month"]), None)
        for each in case["inputs"]["contracts"]
    ]
    for name, days in case["expected"].items():
        assert [str(getattr(future, name)) for future in futures] == days


def test_cme_invoice_reads_the_price_by_cmes_rule():
    case = cases("futures")["cme-invoice"]
    found = called(FUTURE_BASIS, case["inputs"] | {"settle": "2017-10-11"})
    accrued = [2.375 / 2 * 136 / 184, 1.875 / 2 * 120 / 181]  # on 29 December
    found["principal"] = (np.subtract(found["invoice"], accrued) * 1000).tolist()
    for name, expected in case["expected"].items():
        assert found[name] == approx(expected, abs=case["tolerance"][name])


@pytest.mark.parametrize(
    "name",
    [
        "dlv-gilt-2000",
        "dealer-gilt-june-2012",
        "gilt-delivered-ex-dividend",
        "fv-gross-basis",
        "fv-best-delivery",
        "bund-basis",
        "switch-option",
    ],
)
def test_basis(name):
    case = cases("futures")[name]
    found, tolerance = called(FUTURE_BASIS, case["inputs"]), case["tolerance"]
    assert not [status for status in found["status"] if "doubt" in status]
    for column, expected in case["expected"].items():
        if column == "ctd":
            assert found["id"][found["rank"].index(1)] == expected
        elif column == "delivery":
            assert found[column] == list(map(datetime.fromisoformat, expected))
        else:
            within = tolerance[column] if isinstance(tolerance, dict) else tolerance
            expected = np.broadcast_to(expected, len(found["id"])).tolist()
            assert found[column] == approx(expected, abs=within), column


def test_shifts():
    case = cases("futures")["switch-shifts"]
    inputs, expected = case["inputs"], case["expected"]
    found = called(FUTURE_SCENARIOS, inputs, inputs["shifts"])
    ids = [bond["maturity"] for bond in inputs["bonds"]]
    assert list(found) == ["shift", "future_price", "ctd", *ids]
    assert found["ctd"] == expected["ctd"]
    assert found["future_price"] == approx(expected["future_price"], abs=case["tolerance"])
    net_basis = np.transpose([found[id_] for id_ in ids])
    assert net_basis == approx(np.array(expected["net_basis"]), abs=case["tolerance"])
