"""A generated price index, and Treasuries that are linked to it."""

from datetime import datetime

import numpy as np

import bondrv.udfs as udfs
from bondrv.workbooks.samples.markets import SETTLE, Rows, table

# Much like America's: prices run ahead of their trend in summer, and behind it in December.
_SEASON = 1 + np.array([-42, -21, 1, 11, 26, 43, 30, 19, 12, 6, -26, -58]) * 1e-4
_FIRST_YEAR = SETTLE.year - 13


def price_index() -> Rows:
    """Monthly, up to the last print before `SETTLE`."""
    count = 12 * (SETTLE.year - _FIRST_YEAR) + SETTLE.month - 1
    trend = np.cumsum(np.random.default_rng(14).normal(0.027 / 12, 0.0008, count))
    levels = np.round(232 * np.exp(trend) * np.resize(_SEASON, count), 3).tolist()
    months = (datetime(_FIRST_YEAR + n // 12, n % 12 + 1, 1) for n in range(count))
    return table(month=months, cpi=levels)


def linkers() -> Rows:
    """Five-, ten- and thirty-year bonds, on a smooth curve of seasonally adjusted real yields."""
    year, random = SETTLE.year, np.random.default_rng(15)
    issues = [(year - age, month, 5) for age in range(4) for month in (4, 10)]
    issues += [(year - age, month, 10) for age in range(9) for month in (1, 7)]
    issues += [(year - age, 2, 30) for age in range(12)]
    issues.sort(key=lambda issue: (issue[0] + issue[2], issue[1]))
    dated = [datetime(start, month, 15) for start, month, _ in issues]
    maturity = [datetime(start + term, month, 15) for start, month, term in issues]
    coupon = (random.integers(1, 20, len(issues)) / 800).tolist()
    life = np.array([(day - SETTLE).days / 365.25 for day in maturity])
    adjusted = 0.026 - 0.017 * np.exp(-life / 9) + random.normal(0, 0.00012, len(life))
    season = np.array([np.log(_SEASON[day.month - 4] * _SEASON[day.month - 3]) for day in maturity])
    today = np.log(_SEASON[SETTLE.month - 4] * _SEASON[SETTLE.month - 3])
    yields = (adjusted - (season - today) / 2 / life).tolist()
    prices = udfs.BOND_PRICE(SETTLE, maturity, coupon, yields, "US_TREASURY")
    bases = udfs.CPI_REFERENCE(dated, price_index())
    ids = [f"TII {100 * rate:g} {end:%m/%y}" for rate, end in zip(coupon, maturity, strict=True)]
    quoted = {"price": [round(price, 3) for (price,) in prices]}
    terms = {"issue_date": dated, "base_cpi": [base for (base,) in bases]}
    return table(id=ids, maturity=maturity, coupon=coupon, **quoted, **terms)
