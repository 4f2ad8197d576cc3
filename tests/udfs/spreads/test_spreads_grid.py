"""Every quote to every other and back."""

import re
from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from bondrv.udfs import (
    BOND_CONVERT,
    BOND_MEASURES,
    BOND_OAS,
    BOND_WORKOUT,
    BOND_YIELD,
    BOND_ZSPREAD,
    CURVE_BUILD,
)
from support.sheets import column, columns, flat
from support.twin_curves import TODAY, credit_block, curve_block

QUOTES = (
    "price dirty_price yield tsy_spread g_spread i_spread bond_basis z_spread oas asw asw_pv01 "
    "par_spread discount_margin zdm pecs credit_basis"
).split()
SETTLE = TODAY + timedelta(2)
CURVE = curve_block()
GOVT = CURVE_BUILD(TODAY, [1, 5, 10, 30], [0.037, 0.036, 0.04, 0.045])
NO_FAULT = re.compile(r"(other currency: [^.]*)?")
MARKET = (
    *("curve", CURVE, "govt_curve", GOVT, "credit_curve", credit_block()),
    "benchmark_yield=4%; vol=1%; rate_model=hull_white; call_style=dates",
)
MARKETS = "US_CORP US_TREASURY UK_GILT EUR_CORP IT_BTP CA_GOVT JP_GOVT AU_GOVT".split()
KINDS = "fixed floating amortising callable stepped puttable perpetual fixed_to_float bill".split()


def random_bond(kind, random):
    """One row of terms, with a workout that does not depend on the price."""
    years, month, day = random.integers([4, 1, 1], [16, 13, 29]).tolist()

    def early(by):
        return date(TODAY.year + years - by, month, day)

    coupon = random.integers(32, 72) / 800
    bond = {"maturity": early(0), "coupon": coupon, "market": random.choice(MARKETS).item()}
    return (
        bond
        | {
            "fixed": {},
            "floating": {
                "margin": int(random.integers(20, 300)),
                "frequency": 4,
                "day_count": "ACT/360",
            }
            | {"market": "US_CORP"},
            "amortising": {"sinking": f"{early(2)}@30, {early(1)}@30", "market": "US_CORP"},
            "callable": {"calls": f"{early(2)}@102, {early(1)}@101", "workout": early(1)},
            "stepped": {"coupon_steps": f"{early(2)}@{coupon + 0.01}"},
            "puttable": {"puts": f"{early(1)}@100", "workout": "next_put"},
            "perpetual": {"maturity": "perpetual", "calls": f"{early(0)}@100"}
            | {"workout": "next_call"},
            "fixed_to_float": {"float_date": early(2), "margin": 250},
            "bill": {
                "maturity": SETTLE + timedelta(20 * years),
                "coupon": 0.0,
                "market": "US_TREASURY",
            },
        }[kind]
    )


class Basket:
    def __init__(self, bonds):
        names = {name: None for bond in bonds for name in bond}
        self.terms = {name: [bond.get(name) for bond in bonds] for name in names}

    def convert(self, quotes, source, target):
        terms = {name: column(values) for name, values in self.terms.items()}
        bond = SETTLE, terms.pop("maturity"), terms.pop("coupon")
        return BOND_CONVERT(*bond, quotes, source, target, *MARKET, **terms)

    def table(self, **more):
        every = self.terms | more
        return [list(every), *map(list, zip(*every.values(), strict=True))]


def priced_basket(kinds, each, seed):
    random = np.random.default_rng(seed)
    basket = Basket([random_bond(kind, random) for kind in kinds for _ in range(each)])
    spreads = random.uniform(230, 700, (len(kinds) * each, 1)).tolist()
    return basket, basket.convert(spreads, "z_spread", "price")


@pytest.mark.parametrize("floating", [False, True])
def test_every_pair_of_quotes_there_and_back(floating):
    kinds = ["floating"] if floating else [kind for kind in KINDS if kind != "floating"]
    basket, prices = priced_basket(kinds, 8 if floating else 3, seed=3)
    names = [name for name in QUOTES if floating or name != "zdm"]
    quoted = {name: basket.convert(prices, "price", name) for name in names}
    # A row of targets against a column of bonds gives a grid, and a row of quotes gives one back.
    there = {name: np.array(basket.convert(quoted[name], name, [names])) for name in names}
    for place, target in enumerate(names):
        from_each = np.column_stack([there[source][:, place] for source in names])
        back = basket.convert(from_each, target, [names])
        for source, quotes in zip(names, zip(*back, strict=True), strict=True):
            found = basket.convert(column(quotes), source, "price")
            assert flat(found) == approx(flat(prices), abs=1e-8), (source, target)


@pytest.mark.parametrize("quote", QUOTES)
def test_a_table_may_be_quoted_in_any_measure(quote):
    basket, prices = priced_basket(["floating"] if quote == "zdm" else KINDS, 2, seed=4)
    table = basket.table(**{quote: flat(basket.convert(prices, "price", quote))})
    found = BOND_MEASURES(SETTLE, table, *MARKET, f"quote={quote}; columns=price,status")
    assert all(map(NO_FAULT.fullmatch, columns(found)["status"]))
    assert columns(found)["price"] == approx(flat(prices), abs=1e-8)


def test_a_table_agrees_with_each_bond_on_its_own():
    basket, prices = priced_basket(KINDS, 1, seed=5)
    found = columns(BOND_MEASURES(SETTLE, basket.table(price=flat(prices)), *MARKET))
    outputs = "accrued duration macaulay convexity dv01 workout theoretical_price risky_price"
    assert list(found) == ["id", *QUOTES, *outputs.split(), "cds_basis", "status"]
    assert all(map(NO_FAULT.fullmatch, found["status"]))
    for row, kind in enumerate(KINDS):
        bond = Basket([{name: values[row] for name, values in basket.terms.items()}])
        names = [name for name in list(found)[1:-1] if name != "zdm" or kind == "floating"]
        for name, value in zip(names, flat(bond.convert(prices[row], "price", names)), strict=True):
            assert found[name][row] == (value if name == "workout" else approx(value, abs=1e-6))


@pytest.mark.parametrize("option", ["cds=bond", "compounding=continuous", "compounding=12"])
def test_round_trips_under_other_conventions(option):
    basket, prices = priced_basket(KINDS, 2, seed=6)
    name = "pecs" if option == "cds=bond" else "z_spread"
    quotes = columns(BOND_MEASURES(SETTLE, basket.table(price=flat(prices)), *MARKET, option))[name]
    assert quotes != approx(flat(basket.convert(prices, "price", name)), abs=0.1)
    found = BOND_MEASURES(SETTLE, basket.table(**{name: quotes}), *MARKET, option, quote=name)
    assert columns(found)["price"] == approx(flat(prices), abs=1e-8)


@pytest.mark.parametrize("name", [name for name in QUOTES if name not in ("zdm", "credit_basis")])
def test_round_trips_at_far_prices_and_near_maturity(name):
    maturities = [SETTLE + timedelta(days) for days in (3, 40, 400, 3650, 10950)]
    terms = "curve", CURVE, "govt_curve", GOVT, "benchmark_yield=4%; recovery=0; rate_unit=decimal"
    ladder = [[99.0], [90.0], [20.0], [5.0], [5.0]], [[99.99], [100.5], [103], [135], [180]]
    for prices in ladder:
        bond = SETTLE, column(maturities), 0.1
        quotes = BOND_CONVERT(*bond, prices, "price", name, *terms)
        assert flat(BOND_CONVERT(*bond, quotes, name, "price", *terms)) == approx(
            flat(prices), abs=1e-8
        )


CALLABLE = SETTLE, "2036-06-15", 0.07
CALLS = "calls=2029-06-15@102, 2032-06-15@100"


@pytest.mark.parametrize("name", ["i_spread", "z_spread", "asw", "pecs"])
@pytest.mark.parametrize("spread", [60, 200, 400])
def test_to_worst_a_spread_gives_the_lowest_price_over_the_workouts(name, spread):
    def price(workout):
        return BOND_CONVERT(*CALLABLE, spread, name, "price", CALLS, curve=CURVE, workout=workout)

    assert price("worst") == approx(min(map(price, ["2029-06-15", "2032-06-15", "maturity"])))


@pytest.mark.parametrize("price", [95, 104, 112])
def test_a_spread_is_to_the_workout_of_the_worst_yield(price):
    end = BOND_WORKOUT(*CALLABLE, price, CALLS)
    redemption = 102 if end.year == 2029 else 100
    bullet = BOND_ZSPREAD(SETTLE, end, 0.07, price, CURVE, redemption=redemption)
    assert BOND_ZSPREAD(*CALLABLE, price, CURVE, CALLS) == approx(bullet, abs=1e-8)
    assert BOND_CONVERT(*CALLABLE, price, "price", "yield", CALLS) == BOND_YIELD(
        *CALLABLE, price, CALLS
    )


def test_oas_is_the_lattices_and_with_no_option_the_z_spread():
    terms = CALLS, "call_style=dates"
    found = BOND_CONVERT(*CALLABLE, 104, "price", "oas", *terms, curve=CURVE, vol=0.2)
    assert found == approx(BOND_OAS(*CALLABLE, 104, CURVE, 0.2, *terms), abs=1e-6)
    back = BOND_CONVERT(*CALLABLE, found, "oas", "price", *terms, curve=CURVE, vol=0.2)
    assert back == approx(104, abs=1e-8)
    straight = BOND_CONVERT(*CALLABLE, 104, "price", "oas", curve=CURVE)
    assert straight == BOND_ZSPREAD(*CALLABLE, 104, CURVE)
    assert straight == approx(BOND_OAS(*CALLABLE, 104, CURVE, 0.2), abs=1e-4)


def test_a_long_table_gives_each_bond_what_a_short_one_does():
    days = np.random.default_rng(7).integers(300, 10950, 2500).tolist()
    maturities, spreads = [SETTLE + timedelta(day) for day in days], [250.0] * 2499 + [-1e5]
    prices = flat(BOND_CONVERT(SETTLE, maturities, 0.05, spreads, "z_spread", "price", curve=CURVE))
    assert "gives no price" in prices[-1]
    rows = list(zip(maturities, [0.05] * 2500, [*prices[:-1], 200], strict=True))
    options = "US_CORP; columns=z_spread,duration,pecs,status; header=FALSE"
    long, short = (
        BOND_MEASURES(SETTLE, [["maturity", "coupon", "price"], *some], options, curve=CURVE)
        for some in (rows, rows[-20:])
    )
    assert [row[0] for row in long[:-1]] == approx(spreads[:-1], abs=1e-7)
    assert flat(long[-20:]) == approx(flat(short), abs=1e-7)
    assert "no hazard rate" in long[-1][3]
