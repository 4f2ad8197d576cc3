"""Credit curves from bonds, and bonds against CDS."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from pytest import approx

from bondrv.udfs import (
    BOND_CONVERT,
    BOND_MEASURES,
    BOND_SETTLE,
    CDS_BASIS,
    CDS_CURVE,
    CDS_CURVE_FROM_BONDS,
    CDS_SURVIVAL,
    CURVE_BUILD,
)
from support.quantlib import clean_price, ql_date, ql_fixed_bond
from support.shared import market_file
from support.sheets import columns, flat, records
from support.twin_curves import CDS_QUOTES, TODAY, credit_block, curve_block, series

CURVE, CREDIT = curve_block(), credit_block()
DATES, HAZARDS = series(CREDIT, "hazard")


def fair_prices(maturities, coupons, **terms):
    market = {"curve": CURVE, "credit_curve": CREDIT}
    return flat(
        BOND_CONVERT(TODAY, maturities, coupons, 100, "price", "risky_price", **market, **terms)
    )


def table_of(**fields):
    return [list(fields), *map(list, zip(*fields.values(), strict=True))]


@pytest.mark.parametrize("quote", ["price", "yield", "z_spread", "asw", "pecs", "i_spread"])
def test_bonds_priced_on_a_cds_curve_give_it_back(quote):
    coupons, margins = [0.03, 0.05, 0.09, 0.02, 0.065], [None, 110, None, None, None]
    prices = fair_prices(DATES, coupons, margin=margins)
    quotes = flat(
        BOND_CONVERT(TODAY, DATES, coupons, prices, "price", quote, curve=CURVE, margin=margins)
    )
    table = table_of(maturity=DATES, coupon=coupons, margin=margins, **{quote: quotes})
    block = CDS_CURVE_FROM_BONDS(TODAY, table, CURVE, "US_CORP", quote=quote)
    assert series(block, "hazard") == (DATES, approx(HAZARDS, abs=1e-10))
    assert series(block, "spread")[1] == approx(list(CDS_QUOTES.values()), abs=1e-6)
    assert dict(block)["max_error_bp"] < 1e-6


def test_many_noisy_bonds_are_fitted_and_the_rest_accounted_for():
    random = np.random.default_rng(1)
    maturities = [TODAY + timedelta(days) for days in random.integers(200, 3650, 60).tolist()]
    coupons = random.integers(16, 64, 60) / 800
    fair = BOND_CONVERT(
        TODAY, maturities, coupons, fair_prices(maturities, coupons), "price", "yield"
    )
    yields = np.array(flat(fair)) + random.normal(0, 3e-4, 60)
    yields[:3] += [0.003, -0.05, 0.05]
    ids, fit = [f"B{n}" for n in range(60)], [True, True, False] + [None] * 57
    table = table_of(id=ids, maturity=maturities, coupon=coupons, fit=fit, **{"yield": yields})
    block = CDS_CURVE_FROM_BONDS(TODAY, table, CURVE, "US_CORP")

    found = dict(block)
    assert (found["n_bonds"], found["n_left_out"], found["worst_bond"]) == (58, 2, "B0")
    assert found["left_out 1"].startswith("B1: no hazard rate: price")
    assert found["left_out 2"].startswith("B2: kept out")
    assert 3 < found["rmse_bp"] < 6
    years = [1, 3, 5, 9]
    assert flat(CDS_SURVIVAL(block, years)) == approx(flat(CDS_SURVIVAL(CREDIT, years)), abs=5e-3)


def test_bonds_that_would_need_a_negative_hazard_get_none_and_show_their_error():
    table = table_of(id=["A", "B"], maturity=DATES[1:3], coupon=[0.05] * 2, z_spread=[600, 100])
    block = CDS_CURVE_FROM_BONDS(TODAY, table, CURVE, "US_CORP; quote=z_spread")
    assert series(block, "hazard")[1][1] == 0
    assert dict(block)["max_error_bp"] > 100


def test_bonds_that_give_no_curve():
    table = table_of(id=["RICH"], maturity=["2031-06-15"], coupon=[0.05], price=[120])
    assert "RICH: no hazard rate: price 120" in CDS_CURVE_FROM_BONDS(TODAY, table, CURVE, "US_CORP")
    assert "curve is dated" in CDS_CURVE_FROM_BONDS(TODAY - timedelta(1), table, CURVE, "US_CORP")
    assert "vol is not used" in CDS_CURVE_FROM_BONDS(TODAY, table, CURVE, "US_CORP; vol=20%")


def test_the_basis_screen():
    ids = "fair cheap rich cheapest long short impossible".split()
    maturities = ["2031-12-20"] * 4 + ["2046-06-15", "2027-01-15", "2031-12-20"]
    mid = np.array(fair_prices(maturities, 0.06)) + np.array([0, -1, 1, -3, -5, -0.3, 30])
    table = table_of(id=ids, maturity=maturities, coupon=[0.06] * 7, bid=mid - 0.1, ask=mid + 0.1)

    def screen(*options):
        return columns(CDS_BASIS(TODAY, table, CURVE, CREDIT, "US_CORP", *options))

    found = screen()
    assert found["signal"] == ["", "BUY", "SELL", "BUY", "", "", ""]
    assert found["rank"] == [3, 2, 4, 1, "", "", ""]
    assert found["cds_spread"][:4] == approx([CDS_QUOTES["5Y"]] * 4)
    assert found["price_gap"][:4] == approx([0, 1, -1, 3], abs=1e-9)
    assert found["cds_basis"][0] == approx(0, abs=1)
    assert found["cds_basis"][1] == approx(CDS_QUOTES["5Y"] - found["pecs"][1])
    for status, words in zip(
        found["status"][4:], ("beyond", "min_years", "no hazard"), strict=True
    ):
        assert words in status
    assert screen("threshold=1")["signal"][:4] == ["", "", "", "BUY"]
    assert screen("sort=cheapest")["id"][:4] == ["cheapest", "cheap", "fair", "rich"]


def test_a_call_caps_what_a_cheap_bond_can_gain():
    table = table_of(maturity=["2036-12-20"], coupon=[0.09], price=[99.9], calls=["2027-06-20@100"])
    (found,) = records(CDS_BASIS(TODAY, table, CURVE, CREDIT, "US_CORP; threshold=5"))
    assert found["price_gap"] > 5 and found["signal"] == ""


@pytest.fixture(scope="module")
def ford():
    """Ford's bonds, its CDS and SOFR swaps, as traded on 3 May 2024."""

    def sheet(name):
        rows = pd.read_excel(market_file(f"{name}.xlsx"), engine="calamine")
        return rows[rows.date == "2024-05-03"].drop_duplicates() if "date" in rows else rows

    trade = date(2024, 5, 3)
    swaps = sheet("sofr-swaps-prices").merge(sheet("sofr-swaps-terms"))
    curve = CURVE_BUILD(
        trade, swaps.tenor, swaps.midRate, "quote_type=swap; index=USD_SOFR; spot_days=2"
    )
    cds = sheet("cds-spreads-2024").filter(like="par_spread").iloc[0]
    credit = CDS_CURVE(trade, [name.split("_")[-1] for name in cds.index], cds.to_numpy(), curve)
    terms = (
        sheet("us-corporates-terms")
        .query("ticker == 'F'")
        .drop(columns=["class", "ticker", "isin"])
    )
    bonds = sheet("us-corporates-prices").merge(terms, on="figi")
    return BOND_SETTLE(trade, "US_CORP; settle_days=2"), bonds, curve, credit


def test_ford_bonds_against_fords_cds(ford):
    settle, bonds, curve, credit = ford
    found = pd.DataFrame(records(CDS_BASIS(settle, bonds, curve, credit, "US_CORP")))
    assert len(found) == len(bonds) == 95
    fixed = (bonds.cpn_type == "FIXED").to_numpy()
    suspect = found.status.str.startswith("suspect")
    # The file's own yield disagrees with five. Two retail notes lie 100 bp over their neighbours.
    assert found.status[suspect].str.contains("bidYield").sum() == 5
    assert found.id[suspect].str.startswith("US34540T").all()
    assert (found.status[fixed & ~suspect] == "").all() and (fixed.sum(), suspect.sum()) == (94, 7)
    assert "no margin" in found.status[bonds.cpn_type == "FLOATING"].item()
    found, bonds = found[fixed].infer_objects(), bonds[fixed]

    # The large issues traded near their CDS. Retail notes pay more, for calls the file lacks.
    liquid = found.id.str.match("US34539|US34537")
    assert liquid.sum() > 20 and found.cds_basis[liquid].abs().max() < 60
    assert found.cds_basis[~liquid].median() < found.cds_basis[liquid].median() < 0
    assert (found.cds_basis * found.price_gap < 0)[found.cds_basis.abs() > 3].all()
    assert found.pecs.to_numpy() == approx(found.z_spread.to_numpy(), rel=0.08)
    assert (
        (bonds.askYield - 0.001 < 100 * found["yield"])
        & (100 * found["yield"] < bonds.bidYield + 0.001)
    )[liquid].all()

    dates, factors = series(curve, "discount")
    nodes = ql.DiscountCurve(
        [*map(ql_date, [date(2024, 5, 3), *dates])], [1, *factors], ql.Actual365Fixed()
    )
    peer_curve = ql.ImpliedTermStructure(ql.YieldTermStructureHandle(nodes), ql_date(settle))
    for bond in found[bonds.cpn_first < settle].itertuples():
        peer = ql_fixed_bond(settle, bond.maturity, bond.coupon, 2, "30/360")
        terms = ql.Actual365Fixed(), ql.Compounded, 2, ql_date(settle)
        expected = ql.BondFunctions.zSpread(peer, clean_price(bond.price), peer_curve, *terms)
        assert bond.z_spread == approx(expected * 1e4, abs=1e-4)


def test_fords_large_issues_imply_a_curve_near_its_cds(ford):
    settle, bonds, curve, credit = ford
    implied = CDS_CURVE_FROM_BONDS(settle, bonds, curve, "US_CORP; include=US34539*")
    assert dict(implied)["n_bonds"] > 20 and dict(implied)["rmse_bp"] < 8
    assert CDS_SURVIVAL(implied, 7) == approx(CDS_SURVIVAL(credit, 7), abs=0.01)
    options = "US_CORP; include=US34539*; columns=credit_basis"
    basis = flat(BOND_MEASURES(settle, bonds, options, curve=curve, credit_curve=implied)[1:])
    assert np.mean([each for each in basis if each != ""]) == approx(0, abs=1)


def test_a_wild_price_shapes_no_credit_curve_and_gets_no_signal():
    maturities = [TODAY + timedelta(365 * years) for years in (2, 3, 4, 5, 6, 7, 8)]
    prices = fair_prices(maturities, [0.05] * 7, market="US_CORP")
    prices[3] -= 15
    table = table_of(id=list("ABCDEFG"), maturity=maturities, coupon=[0.05] * 7, price=prices)
    with_it, without = (
        CDS_CURVE_FROM_BONDS(TODAY, rows, CURVE, "US_CORP")
        for rows in (table, table[:4] + table[5:])
    )
    assert series(with_it, "hazard")[1] == approx(series(without, "hazard")[1])
    assert with_it[-1][1].startswith("D: suspect")
    wild = records(CDS_BASIS(TODAY, table, CURVE, CREDIT, "US_CORP"))[3]
    assert (wild["price"], wild["signal"], wild["status"][:7]) == (prices[3], "", "suspect")


@pytest.mark.parametrize(
    ("issuers", "signals"),
    [(["Ford Motor Co", "FORD MOTOR COMPANY"], ["BUY"] * 2), (["Ford", "Visa"], [""] * 2)],
)
def test_one_cds_curve_gives_no_signal_to_several_issuers(issuers, signals):
    maturities = [TODAY + timedelta(days) for days in (1000, 1800)]
    prices = [price - 3 for price in fair_prices(maturities, 0.05, market="US_CORP")]
    table = table_of(issuer=issuers, maturity=maturities, coupon=[0.05] * 2, price=prices)
    found = columns(CDS_BASIS(TODAY, table, CURVE, CREDIT, "US_CORP"))
    assert found["signal"] == signals
    assert ("2 issuers" in found["status"][0]) == (not any(signals))
