"""Linkers against worked cases: the Treasury's regulation, auctions, Schwab, Tradeweb."""

import pytest
from pytest import approx

from bondrv.udfs import (
    BOND_ACCRUED,
    BOND_CASHFLOWS,
    BOND_PRICE,
    BOND_YIELD,
    BONDRV_WHY,
    CPI_RATIO,
    CPI_REFERENCE,
    CPI_SEASONALITY,
    CURVE_BUILD,
    LINKER_MEASURES,
)
from support.shared import cases
from support.sheets import columns, flat

TERMS = ("maturity", "coupon", "price", "base_cpi", "issue_date", "first_coupon", "cpi_lag")


class Case:
    def __init__(self, name):
        case = cases("inflation")[name]
        self.given, self.expected, self._tolerance = (
            case[key] for key in ("inputs", "expected", "tolerance")
        )
        self.cpi = [list(pair) for pair in self.given.get("cpi", {}).items()] or None
        self.bonds = self.given.get("bonds") or [
            {name: self.given[name] for name in TERMS if name in self.given}
        ]

    def measures(self, *options):
        table = [
            list(self.bonds[-1]),
            *([bond.get(n) for n in self.bonds[-1]] for bond in self.bonds),
        ]
        market = self.given.get("market")
        return columns(LINKER_MEASURES(self.given["settle"], table, self.cpi, market, *options))

    def check(self, name, found):
        tolerance = self._tolerance[name] if isinstance(self._tolerance, dict) else self._tolerance
        expected = self.expected[name]
        expected = expected if isinstance(expected, list) else [expected]
        found = found if isinstance(found, list) else [found]
        expected = ["" if each is None else each for each in expected]
        assert found == approx(expected, abs=tolerance), name


def cells(result):
    return flat(result) if isinstance(result, list) else result


@pytest.mark.parametrize(
    "name",
    [
        "reference-worked",
        "reference-edges",
        "missing-october-2025",
        "first-print-counts",
        "btpei-ratio-rebased",
    ],
)
def test_reference_and_ratio(name):
    case = Case(name)
    case.check("reference", cells(CPI_REFERENCE(case.given["date"], case.cpi)))
    if "base_cpi" in case.given:
        ratio = CPI_RATIO(case.given["date"], case.given["base_cpi"], case.cpi)
        case.check("index_ratio", cells(ratio))


def test_a_substitute_is_a_doubt_and_for_a_gilt_an_error():
    cpi = Case("missing-october-2025").cpi
    CPI_REFERENCE("2026-01-02", cpi)
    assert "no October 2025" in BONDRV_WHY()[1][1] and "325.604" in BONDRV_WHY()[1][1]
    assert CPI_REFERENCE("2026-01-02", cpi, "strict=TRUE").startswith("#N/A doubt: cpi has no Oct")
    assert CPI_REFERENCE("2026-01-02", cpi, "UK_GILT").startswith("#N/A cpi has no value for Oct")
    assert CPI_REFERENCE("2026-02-02", cpi, "strict=TRUE") == approx(324.122, abs=0.01)


def test_a_date_beyond_the_last_print():
    case = Case("beyond-last-print")
    known, unknown = flat(CPI_REFERENCE(case.given["date"], case.cpi))
    assert known == 326.785
    assert unknown.startswith("#N/A cpi has no March 2026") and "2026-05-01" in unknown


@pytest.mark.parametrize("name", ["treasury-new-issue", "treasury-reopening", "auction-2017-07"])
def test_auctions(name):
    case = Case(name)
    given = case.given
    bond = given["settle"], given["maturity"], given["coupon"]
    terms = {"market": "UST", "yield_method": "treasury", "base_cpi": given["base_cpi"]}
    price = BOND_PRICE(*bond, given["yield"], **terms)
    case.check("adjusted_price", price * CPI_RATIO(bond[0], given["base_cpi"], case.cpi))
    if "accrued" in case.expected:
        case.check("price", price)
        case.check("accrued", BOND_ACCRUED(*bond, cpi=case.cpi, **terms))
        case.bonds[0]["price"] = price
        for figure in ("index_ratio", "dirty_price"):
            case.check(figure, case.measures()[figure])


GILTS = [
    "gilt-three-month",
    "gilt-ex-dividend",
    "gilt-long-first-coupon",
    "gilt-eight-month",
    "gilt-eight-month-before-print",
    "gilt-eight-month-ex-dividend",
]


@pytest.mark.parametrize("name", ["tips-street", *GILTS, "euro-real-yields", "btpei-real-yields"])
def test_measures(name):
    case = Case(name)
    found = case.measures()
    for figure in case.expected:
        case.check(figure, found[figure])
    assert set(found["status"]) == {"" if case.cpi else "no index ratio: give base_cpi and cpi"}


@pytest.mark.parametrize("name", GILTS)
def test_single_bond_functions(name):
    case = Case(name)
    terms = {term: [bond.get(term) for bond in case.bonds] for term in case.bonds[0]}
    bond = case.given["settle"], terms.pop("maturity"), terms.pop("coupon")
    price, terms = terms.pop("price"), terms | {"market": "UK_GILT", "cpi": case.cpi}
    found = cells(BOND_YIELD(*bond, price, **terms))
    case.check("yield", found)
    case.check("accrued", cells(BOND_ACCRUED(*bond, **terms)))
    back = cells(BOND_PRICE(*bond, found, **terms))
    assert back == approx(price if len(price) > 1 else price[0], abs=1e-8)


@pytest.mark.parametrize("place", [0, 1])
def test_the_floor_lifts_the_principal_only(place):
    case = Case("deflation-floor")
    given = case.given
    bond = "2009-03-16", given["maturity"], given["coupon"], given["market"][place]
    found = columns(BOND_CASHFLOWS(*bond, base_cpi=given["base_cpi"], cpi=case.cpi))
    case.check("index_ratio", found["index_ratio"])
    assert found["coupon"] == approx([case.expected["last_coupon"][place]])
    assert found["principal"] == approx([case.expected["principal"][place]])


def test_seasonal_factors():
    case = Case("seasonal-factors")
    found = columns(CPI_SEASONALITY(case.cpi))
    assert found["month"] == list(range(1, 13))
    case.check("seasonality", found["factor"])


def test_breakevens():
    case = Case("breakevens")
    given = case.given
    rates = [given["flat_zero_continuous"]] * 2
    flat_curve = CURVE_BUILD(
        given["settle"], ["1Y", "30Y"], rates, "quote_type=zero; curve_frequency=continuous"
    )
    market = "curve", flat_curve, "benchmark_yield", given["benchmark_yield"]
    plain = case.measures(*market)
    for figure in ("yield", "breakeven", "fisher_breakeven", "curve_breakeven"):
        case.check(figure, plain[figure])
    assert plain["status"] == ["every payment is known, so no curve_breakeven", "", "", "", ""]
    seasonal = case.measures(*market, "seasonality", given["seasonality"])
    case.check("seasonal_yield", seasonal["seasonal_yield"])
    case.check("seasonal_curve_breakeven", seasonal["curve_breakeven"])
    # 4% continuous is 4.04% twice a year, so the curve alone gives much the same.
    on_curve = case.measures("curve", flat_curve)["breakeven"]
    assert on_curve[2:] == approx(plain["breakeven"][2:], abs=1e-4)


@pytest.mark.parametrize("name", ["real-carry", "real-carry-falling-index"])
def test_carry(name):
    case = Case(name)
    found = case.measures("repo", case.given["repo"], "horizon", case.given["horizon"])
    for figure in case.expected:
        case.check(figure, found[figure])
