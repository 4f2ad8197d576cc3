"""Callable and putable bonds, for bondrv and for QuantLib's trinomial tree."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import QuantLib as ql

from bondrv.udfs import CURVE_BUILD
from support.quantlib import DAY_COUNTS, py_date, ql_date, ql_schedule
from support.sheets import column

SETTLE = datetime(2026, 12, 22)
NODES = [SETTLE + timedelta(365 * years) for years in (1, 2, 5, 10, 20, 35)]
RISING = (0.035, 0.036, 0.039, 0.042, 0.045, 0.046)
NEGATIVE = (-0.007, -0.006, -0.004, -0.001, 0.002, 0.003)


def discounts(zeros):
    return [
        float(np.exp(-zero * (node - SETTLE).days / 365))
        for zero, node in zip(zeros, NODES, strict=True)
    ]


def curve_block(zeros=RISING):
    return CURVE_BUILD(SETTLE, column(NODES), column(discounts(zeros)), "quote_type=discount")


def ql_curve(zeros=RISING):
    dates = [ql_date(day) for day in (SETTLE, *NODES)]
    curve = ql.DiscountCurve(dates, [1.0, *discounts(zeros)], ql.Actual365Fixed())
    return ql.YieldTermStructureHandle(curve)


@dataclass(frozen=True)
class Optioned:
    """A semiannual 30/360 bond. `calls` and `puts` are (date, clean price)."""

    maturity: datetime
    coupon: float
    calls: tuple = ()
    puts: tuple = ()

    @property
    def schedule(self):
        return ql_schedule(SETTLE - timedelta(190), self.maturity, 2)

    @property
    def coupon_dates(self):
        """After settlement and before maturity."""
        dates = [py_date(day) for day in self.schedule]
        return [day for day in dates[:-1] if day > SETTLE.date()]

    def in_quantlib(self, model, steps, coupons=None):
        rights = ql.CallabilitySchedule()
        for kind, schedule in ((ql.Callability.Call, self.calls), (ql.Callability.Put, self.puts)):
            for day, price in schedule:
                strike = ql.BondPrice(price, ql.BondPrice.Clean)
                rights.append(ql.Callability(strike, kind, ql_date(day)))
        schedule, rates = self.schedule, coupons or [self.coupon]
        bond = ql.CallableFixedRateBond(
            0, 100, schedule, rates, DAY_COUNTS["30/360"], ql.Unadjusted, 100, schedule[0], rights
        )
        bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(model, steps))
        return bond


def ql_price(bond, curve, oas_bp):
    """The clean price at a continuously compounded spread."""
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = ql_date(SETTLE)
        return bond.cleanPriceOAS(
            oas_bp / 1e4, curve, ql.Actual365Fixed(), ql.Continuous, ql.Annual, ql_date(SETTLE)
        )


def schedule_text(entries):
    return ", ".join(f"{day:%Y-%m-%d}@{value}" for day, value in entries)


def sheet_terms(bonds):
    """The maturity and coupon columns, and the options that give the bonds' rights."""
    rights = [
        part
        for name in ("calls", "puts")
        if any(getattr(bond, name) for bond in bonds)
        for part in (name, column(schedule_text(getattr(bond, name)) for bond in bonds))
    ]
    return column(bond.maturity for bond in bonds), column(bond.coupon for bond in bonds), rights


def random_bonds(count, seed, years=(3, 20), coupons=(0.03, 0.065), rights=("calls", "puts")):
    """Scattered maturity days, with one of `rights` in turn on each later coupon date."""
    random, bonds = np.random.default_rng(seed), []
    for number in range(count):
        maturity = SETTLE + timedelta(int(random.uniform(*years) * 365))
        if maturity.month in (2, 8) and maturity.day >= 28:
            maturity += timedelta(4)  # QuantLib's 30/360 coupons are not level at February's end
        plain = Optioned(maturity, round(random.uniform(*coupons), 4))
        dates = plain.coupon_dates
        dates = dates[random.integers(1, len(dates) // 2 + 1) :]
        right = rights[number % len(rights)]
        premium = int(random.integers(0, 3)) if right == "calls" else 0
        schedule = tuple((day, 100 + max(premium - k // 2, 0)) for k, day in enumerate(dates))
        bonds.append(Optioned(maturity, plain.coupon, **{right: schedule}))
    return bonds
