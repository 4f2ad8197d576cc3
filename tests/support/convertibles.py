"""Convertibles described once, and valued by bondrv and by QuantLib's binomial engine."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import QuantLib as ql

from bondrv.udfs import CONVERTIBLE_VALUE, CURVE_BUILD
from support.quantlib import DAY_COUNTS, clean_price, ql_date, ql_schedule
from support.sheets import column, columns

SETTLE = date(2026, 12, 22)
RATE = 0.04
SHARE = 50.0


@dataclass(frozen=True)
class Convertible:
    maturity: date
    coupon: float = 0.02
    parity: float = 90.0
    vol: float = 0.3
    spread: float = 0.0  # bp, continuously compounded
    dividend_yield: float = 0.0
    calls: tuple = ()  # (date, price)
    puts: tuple = ()
    trigger: float | None = None


def random_convertibles(count, seed, widest_spread):
    """Of three to seven years: a quarter plain, and the rest with calls, a put or both."""
    random = np.random.default_rng(seed)
    bonds = []
    for number in range(count):
        days = int(random.integers(3 * 365, 7 * 365))
        put, *calls = (SETTLE + timedelta(int(days * share)) for share in (0.43, 0.57, 0.71, 0.86))
        bonds.append(
            Convertible(
                SETTLE + timedelta(days),
                int(random.integers(0, 20)) / 400,
                random.uniform(50, 140),
                random.uniform(0.15, 0.5),
                random.uniform(0, widest_spread),
                random.uniform(0, 0.04),
                tuple(zip(calls, (103, 102, 101), strict=True)) if number % 2 else (),
                ((put, 100),) if number % 4 > 1 else (),
                1.3 if number % 8 == 7 else None,
            )
        )
    return bonds


def flat_curve(rate=RATE):
    return CURVE_BUILD(SETTLE, [1, 40], [rate, rate], "quote_type=zero; curve_frequency=continuous")


def bondrv_values(bonds, *options):
    def each(term):
        return column(getattr(bond, term) for bond in bonds)

    def schedules(term):
        return column(", ".join(f"{d}@{p}" for d, p in getattr(bond, term)) for bond in bonds)

    table = CONVERTIBLE_VALUE(
        SETTLE,
        each("maturity"),
        each("coupon"),
        SHARE,
        column(10 * bond.parity / SHARE for bond in bonds),
        flat_curve(),
        each("vol"),
        each("spread"),
        "compounding=continuous; call_style=dates",
        *("dividend_yield", each("dividend_yield"), "call_trigger", each("trigger")),
        *("calls", schedules("calls"), "puts", schedules("puts")),
        *options,
    )
    return columns(table)


def share_process(spot, vol, dividend_yield):
    today, days = ql_date(SETTLE), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    return ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, dividend_yield, days)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, RATE, days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), vol, days)),
    )


def quantlib_value(bond, steps):
    process = share_process(SHARE, bond.vol, bond.dividend_yield)
    rights = ql.CallabilitySchedule()
    for day, price in bond.calls:
        if bond.trigger:
            rights.append(ql.SoftCallability(clean_price(price), ql_date(day), bond.trigger))
        else:
            rights.append(ql.Callability(clean_price(price), ql.Callability.Call, ql_date(day)))
    for day, price in bond.puts:
        rights.append(ql.Callability(clean_price(price), ql.Callability.Put, ql_date(day)))
    issue = SETTLE - timedelta(400)
    convertible = ql.ConvertibleFixedCouponBond(
        ql.AmericanExercise(ql_date(SETTLE), ql_date(bond.maturity)),
        bond.parity / SHARE,
        rights,
        ql_date(issue),
        0,
        [bond.coupon],
        DAY_COUNTS["30/360"],
        ql_schedule(issue, bond.maturity, 2),
    )
    spread = ql.QuoteHandle(ql.SimpleQuote(bond.spread / 1e4))
    convertible.setPricingEngine(ql.BinomialCRRConvertibleEngine(process, steps, spread))
    return convertible.NPV() - convertible.accruedAmount()
