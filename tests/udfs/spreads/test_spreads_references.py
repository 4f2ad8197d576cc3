"""Each measure against a published figure, QuantLib or a closed form."""

import math
from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql
from pytest import approx
from scipy.integrate import quad

from bondrv.udfs import (
    BOND_ASW,
    BOND_CONVERT,
    BOND_DM,
    BOND_GSPREAD,
    BOND_ISPREAD,
    BOND_PECS,
    BOND_ZSPREAD,
    CDS_CURVE,
    CURVE_BUILD,
    CURVE_DISCOUNT,
    CURVE_SHIFT,
)
from support.quantlib import DAY_COUNTS, clean_price, py_date, ql_date, ql_fixed_bond, ql_schedule
from support.shared import cases
from support.sheets import column, flat
from support.twin_curves import (
    CDS_QUOTES,
    TODAY,
    credit_block,
    curve_block,
    ql_cds,
    ql_credit_curve,
    ql_curve,
    ql_today,
)

CURVE, PEER = curve_block(), ql_curve()
BOND = TODAY, date(2033, 6, 20), 0.06
PEER_BOND = ql_fixed_bond(*BOND, 2, "30/360")
WHOLE_YEARS = "curve_day_count=30/360"


def flat_curve(settle, rate, *options):
    return CURVE_BUILD(settle, [1, 40], [rate, rate], "quote_type=zero", *options)


def random_bonds(seed, count=120):
    random = np.random.default_rng(seed)
    for _ in range(count):
        maturity = TODAY + timedelta(int(random.integers(200, 30 * 365)))
        maturity = maturity.replace(day=min(maturity.day, 27))
        price = 100 + random.uniform(-2, 1) * (maturity.year - TODAY.year)
        yield maturity, random.integers(0, 80) / 800, price, random.choice([1, 2, 4]).item(), random


def test_the_worked_par_equivalent_spread():
    case = cases("spreads")["pecs-worked"]
    given, settle = case["inputs"], date(2004, 6, 15)
    curve = flat_curve(
        settle, given["flat_zero_continuous"], WHOLE_YEARS, "curve_frequency=continuous"
    )
    bond = settle, date(2009, 6, 15), given["coupon"], given["price"]
    for name, expected in case["expected"].items():
        found = BOND_CONVERT(*bond, "price", name, "cds=bond", curve=curve)
        assert found == approx(expected, abs=case["tolerance"][name])
    assert BOND_PECS(*bond, curve, "cds=bond; recovery=40%") == approx(188.97, abs=0.01)


def test_the_high_coupon_ladder():
    case = cases("spreads")["high-coupon-ladder"]
    given = case["inputs"]
    bond = given["settle"], given["maturity"], given["coupon"], column(given["price"])
    market = {
        "curve": CURVE_BUILD(given["settle"], [1, 10], [0.0455, 0.0455]),
        "benchmark_yield": column([0.03945] + [0.03952] * 6),
    }

    def ladder(name):
        return np.array(flat(BOND_CONVERT(*bond, "price", name, **market)))

    for name, expected in case["expected"].items():
        assert ladder(name) == approx(expected, abs=case["tolerance"][name])
    asw, i_spread, pecs = map(ladder, ("asw", "i_spread", "pecs"))
    assert (asw > i_spread)[:3].all() and (i_spread > pecs)[:3].all()
    assert (pecs > i_spread)[5:].all() and (i_spread > asw)[5:].all()
    for name, printed in case["indicative"].items():  # size only: the day's curve is not known
        assert ladder(name) == approx(printed, rel=0.05, abs=35)


def test_a_z_spread_compounds_as_it_is_told():
    case = cases("reported-faults")["R14"]
    bond = "2017-01-01", "2022-01-01", 0.05
    curve = flat_curve(bond[0], 0.04, WHOLE_YEARS)
    for name, option in (("semiannual", None), ("continuous", "compounding=continuous")):
        spread = BOND_ZSPREAD(*bond, 98, curve, option)
        assert spread / 1e4 == approx(case["expected"][f"z_spread_{name}"], abs=1e-9)
        assert BOND_CONVERT(*bond, spread, "z_spread", "price", option, curve=curve) == approx(98)


def test_an_asset_swap_is_on_the_dirty_price():
    case = cases("reported-faults")["R15"]
    bond = "2015-04-09", "2016-07-20", 0.02, 102.283
    curve = flat_curve(bond[0], 0.0008, "curve_frequency=continuous")
    found = BOND_ASW(*bond, curve, "EUR_CORP; float_frequency=2")
    assert found / 1e4 == approx(case["expected"]["par_asw"], abs=1e-8)
    dirty = BOND_CONVERT(*bond, "price", "dirty_price", "EUR_CORP")
    assert dirty - 100 == approx(case["expected"]["upfront"], abs=1e-6)


def test_a_yield_from_a_spread_to_interpolated_governments():
    case = cases("term-structure")["ts-09"]
    given = case["inputs"]
    settle = given["settlement_date"]
    govt = CURVE_BUILD(settle, given["tenors_years"], given["government_yields"], WHOLE_YEARS)
    bond = settle, given["maturity_date"], 0.005
    found = BOND_CONVERT(*bond, given["swap_spread"] * 1e4, "g_spread", "yield", govt_curve=govt)
    assert found == approx(case["expected"]["bond_yield"], abs=case["tolerance"])


def test_spreads_of_a_par_bond_to_quoted_yields():
    curve = CURVE_BUILD(TODAY, [5, 10], [0.04, 0.05], WHOLE_YEARS)
    bond = TODAY, TODAY.replace(year=2033), 0.06, 100
    assert BOND_GSPREAD(*bond, curve) == approx(160, abs=1e-8)
    assert BOND_ISPREAD(*bond, curve) == approx(160, abs=1e-8)
    assert BOND_CONVERT(*bond, "price", "tsy_spread", "benchmark_yield=4.25%") == approx(175)
    # A fixed coupon's discount margin is over the simple six-month rate.
    short = 2 * (1 / CURVE_DISCOUNT(curve, 0.5) - 1)
    assert BOND_DM(*bond, curve) == approx((0.06 - short) * 1e4, abs=1e-8)


@pytest.mark.parametrize("compounding", [None, "continuous", 1])
def test_z_spreads_of_random_bonds_against_quantlib(compounding):
    for maturity, coupon, price, frequency, random in random_bonds(1):
        day_count = random.choice(list(DAY_COUNTS)).item()
        peer = ql_fixed_bond(TODAY, maturity, coupon, frequency, day_count)
        rule = (
            (ql.Continuous, 1)
            if compounding == "continuous"
            else (ql.Compounded, compounding or frequency)
        )
        expected = ql.BondFunctions.zSpread(
            peer, clean_price(price), PEER, ql.Actual365Fixed(), *rule, ql_date(TODAY), 1e-13
        )
        terms = {"frequency": frequency, "day_count": day_count, "compounding": compounding}
        found = BOND_ZSPREAD(TODAY, maturity, coupon, price, CURVE, **terms)
        assert found == approx(expected * 1e4, abs=1e-6)


def test_a_later_settlement_uses_the_curve_from_that_day():
    settle = TODAY + timedelta(200)
    forward = ql.ImpliedTermStructure(ql.YieldTermStructureHandle(PEER), ql_date(settle))
    expected = ql.BondFunctions.zSpread(
        PEER_BOND, clean_price(97), forward, ql.Actual365Fixed(), ql.Compounded, 2, ql_date(settle)
    )
    assert BOND_ZSPREAD(settle, *BOND[1:], 97, CURVE) == approx(expected * 1e4, abs=1e-5)


def ql_index(frequency, day_count="ACT/360"):
    return ql.IborIndex(
        *("index", ql.Period(12 // frequency, ql.Months), 0, ql.USDCurrency(), ql.NullCalendar()),
        *(ql.Unadjusted, False, DAY_COUNTS[day_count], ql.YieldTermStructureHandle(PEER)),
    )


def test_asset_swaps_of_random_bonds_against_quantlib():
    engine = ql.DiscountingSwapEngine(ql.YieldTermStructureHandle(PEER), True)
    with ql_today():
        for maturity, coupon, price, frequency, random in random_bonds(2):
            floats, basis = (
                random.choice([2, 4]).item(),
                random.choice(["ACT/360", "ACT/365"]).item(),
            )
            if maturity.day == TODAY.day:
                continue  # QuantLib would count a coupon that is paid on the day of settlement
            peer = ql_fixed_bond(TODAY, maturity, coupon, frequency, "30/360")
            leg = ql_schedule(TODAY, maturity, floats)
            swap = ql.AssetSwap(
                True, peer, price, ql_index(floats, basis), 0.0, leg, DAY_COUNTS[basis], True
            )
            swap.setPricingEngine(engine)
            terms = {"frequency": frequency, "float_frequency": floats, "float_day_count": basis}
            found = BOND_ASW(TODAY, maturity, coupon, price, CURVE, **terms)
            assert found == approx(swap.fairSpread() * 1e4, abs=1e-6)


def test_floaters_of_random_terms_against_quantlib():
    handle = ql.YieldTermStructureHandle(PEER)
    for maturity, coupon, _, frequency, random in random_bonds(3):
        margin, spread = random.integers(5, 300, 2).tolist()
        with ql_today():
            index = ql_index(frequency)
            schedule = ql_schedule(date(2024, 1, 1), maturity, frequency)
            index.addFixing(max(d for d in schedule if d <= ql_date(TODAY)), coupon - margin / 1e4)
            peer = ql.FloatingRateBond(
                0, 100.0, schedule, index, ql.Actual360(), ql.Unadjusted, spreads=[margin / 1e4]
            )
            peer.setPricingEngine(ql.DiscountingBondEngine(handle))
            at_spread = ql.BondFunctions.cleanPrice(
                peer, PEER, spread / 1e4, ql.Actual365Fixed(), ql.Compounded, frequency
            )
            on_curve = peer.cleanPrice()
        terms = {"margin": margin, "frequency": frequency, "day_count": "ACT/360", "curve": CURVE}
        bond = TODAY, maturity, coupon
        assert BOND_CONVERT(*bond, spread, "z_spread", "price", **terms) == approx(
            at_spread, abs=1e-9
        )
        assert BOND_CONVERT(*bond, 0, "zdm", "price", **terms) == approx(on_curve, abs=1e-9)
        assert BOND_CONVERT(*bond, 99, "price", "theoretical_price", **terms) == approx(
            on_curve, abs=1e-9
        )


def test_the_discount_margin_of_a_floater_is_an_annuity_rate():
    # On a reset date, a 4-year floater at 3% + 75 bp is a level annuity at 3% + the margin sought.
    rate, periods = (0.03 + 0.012) / 4, 16
    price = 3.75 / 4 * (1 - (1 + rate) ** -periods) / rate + 100 * (1 + rate) ** -periods
    bond = TODAY, TODAY.replace(year=2030), 0.0375, price
    assert BOND_DM(*bond, None, "margin=75; frequency=4; index_rate=3%") == approx(120, abs=1e-7)


def test_a_broken_first_period_earns_simple_interest():
    # 60 days of a 91-day period are left, then one of 92 days; the coupon was set at 5.2%.
    last = 100 * (1 + (0.04 + 0.005) * 92 / 360) / (1 + 0.049 * 92 / 360)
    dirty = (5.2 * 91 / 360 + last) / (1 + 0.049 * 60 / 360)
    terms = "margin=50; frequency=4; day_count=ACT/360; index_rate=4%"
    bond = "2027-05-16", "2027-10-15", 0.052
    assert BOND_CONVERT(*bond, dirty, "dirty_price", "discount_margin", terms) == approx(
        90, abs=1e-6
    )


def test_a_floater_at_par_on_a_reset_date_earns_its_margin():
    first_forward = (1 / PEER.discount(ql.Date(22, 3, 2027)) - 1) * 360 / 90
    bond = TODAY, TODAY.replace(year=2036), first_forward + 0.0085, 100
    terms = "margin=85; frequency=4; day_count=ACT/360"
    assert BOND_DM(*bond, CURVE, terms) == approx(85, abs=1e-7)
    for name in ("zdm", "asw"):
        assert BOND_CONVERT(*bond, "price", name, terms, curve=CURVE) == approx(85, abs=1e-7)


def test_a_sinking_floater_at_par_swaps_to_its_margin():
    first_forward = (1 / PEER.discount(ql.Date(22, 3, 2027)) - 1) * 360 / 90
    bond = TODAY, TODAY.replace(year=2036), first_forward + 0.0085, 100
    terms = "margin=85; frequency=4; day_count=ACT/360; sinking=2028-12-22@40, 2031-06-22@40"
    assert BOND_ASW(*bond, CURVE, terms) == approx(85, abs=1e-7)


def test_the_measures_made_of_yield_and_duration_against_quantlib():
    today, rule = ql_date(TODAY), (DAY_COUNTS["30/360"], ql.Compounded, 2)
    price, theoretical = 93.5, ql.BondFunctions.cleanPrice(PEER_BOND, PEER, today)
    rate, fair_rate = (
        ql.BondFunctions.bondYield(PEER_BOND, clean_price(each), *rule, today, 1e-13)
        for each in (price, theoretical)
    )
    accrued = PEER_BOND.accruedAmount(today)
    duration = ql.BondFunctions.duration(PEER_BOND, rate, *rule, ql.Duration.Modified, today)
    slope = (price + accrued) * duration
    expected = {
        "dirty_price": price + accrued,
        "yield": rate,
        "accrued": accrued,
        "duration": duration,
        "macaulay": ql.BondFunctions.duration(PEER_BOND, rate, *rule, ql.Duration.Macaulay, today),
        "convexity": ql.BondFunctions.convexity(PEER_BOND, rate, *rule, today),
        "dv01": slope / 1e4,
        "theoretical_price": theoretical,
        "bond_basis": (rate - fair_rate) * 1e4,
        "yield_basis": (rate - fair_rate) * 1e4,
        "yield_spread": (rate - fair_rate) * 1e4,
        "asw_pv01": (theoretical - price) / slope * 1e4,
        "par_spread": (100 - price) / slope * 1e4,
    }
    found = flat(BOND_CONVERT(*BOND, price, "price", list(expected), curve=CURVE))
    assert found == approx(list(expected.values()), rel=1e-9)


def test_a_bill_from_its_discount_rate():
    bill = TODAY, TODAY + timedelta(91), 0
    price = 100 * (1 - 0.05 * 91 / 360)
    assert BOND_CONVERT(*bill, 0.05, "discount_rate", "price", "US_TREASURY") == approx(price)
    assert BOND_CONVERT(*bill, price, "price", "discount_rate", "US_TREASURY") == approx(0.05)
    spread = (2 * (100 / price) ** (365 / 182) - 2 * math.exp(0.043 / 2)) * 1e4
    found = BOND_ZSPREAD(*bill, 0.05, CURVE, "US_TREASURY; price_unit=discount")
    assert found == approx(spread, abs=1e-6)


def risky_price(credit, recovery, peer=PEER_BOND, discount=PEER.discount, settle=TODAY):
    """Clean, by quadrature over each coupon period."""
    axis, start = ql.Actual365Fixed(), (settle - TODAY).days / 365
    kinks = [
        *PEER.times(),
        *(axis.yearFraction(ql_date(TODAY), date) for date in getattr(credit, "dates", tuple)()),
    ]

    def on_default(t):
        return discount(t) * credit.defaultDensity(t, True)

    value, since = 0.0, start
    for flow in (flow for flow in peer.cashflows() if py_date(flow.date()) > settle):
        t = axis.yearFraction(ql_date(TODAY), flow.date())
        value += flow.amount() * discount(t) * credit.survivalProbability(t, True)
        if coupon := ql.as_coupon(flow):
            points = [kink for kink in kinks if since < kink < t] or None
            value += recovery * coupon.nominal() * quad(on_default, since, t, points=points)[0]
            since = t
    alive = discount(start) * credit.survivalProbability(start)
    return value / alive - peer.accruedAmount(ql_date(settle))


@pytest.mark.parametrize(("lag", "recovery"), [(0, None), (0, 0.25), (100, None)])
def test_a_risky_price_against_quadrature(lag, recovery):
    credit, settle = credit_block(), TODAY + timedelta(lag)
    stripped = credit_block(TODAY, "recovery", recovery)
    expected = risky_price(ql_credit_curve(stripped), recovery or 0.4, settle=settle)
    market = {"curve": CURVE, "credit_curve": credit, "recovery": recovery}
    found = BOND_CONVERT(settle, *BOND[1:], 99, "price", "risky_price", **market)
    assert found == approx(expected, abs=1e-9)


def test_a_sinking_bond_recovers_only_the_face_outstanding():
    credit, schedule = credit_block(), ql_schedule(date(2026, 12, 20), BOND[1], 2)
    faces = [100.0] * 5 + [70.0] * 4 + [30.0] * 4
    peer = ql.AmortizingFixedRateBond(0, faces, schedule, [0.06], DAY_COUNTS["30/360"])
    market = {"curve": CURVE, "credit_curve": credit, "sinking": "2029-06-20@30, 2031-06-20@40"}
    found = BOND_CONVERT(*BOND, 99, "price", "risky_price", **market)
    assert found == approx(risky_price(ql_credit_curve(credit), 0.4, peer), abs=1e-9)


@pytest.mark.parametrize(
    "curve",
    [
        curve_block(TODAY, "interpolation=monotone_cubic"),
        CURVE_SHIFT(curve_block(TODAY, "interpolation=linear_zero"), 50),
    ],
)
@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
def test_a_risky_price_on_a_smooth_curve(curve):
    days = np.arange(2500) / 365
    logs = np.log(flat(CURVE_DISCOUNT(curve, days)))
    credit = credit_block()
    expected = risky_price(
        ql_credit_curve(credit), 0.4, discount=lambda t: np.exp(np.interp(t, days, logs))
    )
    found = BOND_CONVERT(*BOND, 99, "price", "risky_price", curve=curve, credit_curve=credit)
    assert found == approx(expected, abs=1e-4)


@pytest.mark.parametrize(("hazard", "recovery"), [(0.002, 0.4), (0.03, 0.4), (0.25, 0.2)])
def test_pecs_is_quantlibs_cds_spread_at_the_hazard_that_prices_the_bond(hazard, recovery):
    credit = ql.FlatHazardRate(
        ql_date(TODAY), ql.QuoteHandle(ql.SimpleQuote(hazard)), ql.Actual365Fixed()
    )
    bond = *BOND, risky_price(credit, recovery)
    with ql_today():
        expected = ql_cds(BOND[1], 100, credit, recovery).fairSpread() * 1e4
    found = BOND_CONVERT(*bond, "price", "hazard", curve=CURVE, recovery=recovery)
    assert found == approx(hazard, abs=1e-11)
    assert BOND_PECS(*bond, CURVE, recovery=recovery) == approx(expected, rel=1e-5)


def test_a_long_zero_has_the_lower_of_its_two_hazards():
    # Its risky price dips below the recovery of 20, then rises to it.
    curve, years = flat_curve(TODAY, 0.04, "curve_frequency=continuous"), 10950 / 365
    alive = math.exp(-(0.04 + 0.03) * years)
    price = 100 * alive + 20 * 0.03 / 0.07 * (1 - alive)
    assert price < 20
    bond = TODAY, TODAY + timedelta(10950), 0, price
    assert BOND_CONVERT(*bond, "price", "hazard", curve=curve, recovery=0.2) == approx(0.03)


@pytest.mark.parametrize("shift", [-100, 0, 35, 600])
def test_credit_basis_is_the_shift_of_the_quotes(shift):
    spreads = [spread + shift for spread in CDS_QUOTES.values()]
    price = risky_price(ql_credit_curve(CDS_CURVE(TODAY, list(CDS_QUOTES), spreads, CURVE)), 0.4)
    market = {"curve": CURVE, "credit_curve": credit_block()}
    assert BOND_CONVERT(*BOND, price, "price", "credit_basis", **market) == approx(shift, abs=1e-6)


def test_cds_basis_is_the_quote_less_pecs():
    bond = TODAY, "2031-12-20", 0.06, 95
    found = BOND_CONVERT(*bond, "price", "cds_basis", curve=CURVE, credit_curve=credit_block())
    assert found == approx(CDS_QUOTES["5Y"] - BOND_PECS(*bond, CURVE), abs=1e-8)
