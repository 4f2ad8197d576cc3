"""Three months of made-up daily downloads, of Treasuries and gilts, from fixed seeds."""

from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

import numpy as np

from bondrv.core.arrays import BP, DateArray, FloatArray
from bondrv.core.bonds.calendars import Calendar, business_days
from bondrv.udfs import BOND_ACCRUED, BOND_CASHFLOWS, BOND_SETTLE
from bondrv.workbooks.samples.markets import TRADE_DATE, Rows, loadings, made_residuals

DAYS = 62
HEADINGS = ["date", "id", "market", "coupon", "maturity", "bid", "ask"]
STORIES = {
    "UST012": (4.5, 6),
    "UST019": (-5.0, 12),
    "UST031": (6.0, 1),
    "UST038": (-4.5, 1),
    "UST049": (4.0, 1_000),
    "UST057": (-3.5, 1_000),
    "UKT09": (-5.0, 8),
    "UKT17": (5.5, 1),
}
STALE_ID = "UST026"  # its last price repeats the one before


@dataclass(frozen=True)
class _Issuer:
    market: str
    id_format: str
    quarters: tuple[int, ...]  # to each maturity
    coupons: tuple[int, int]  # the range, in eighths
    zero_curve: tuple[float, float, float]  # Nelson-Siegel level, slope and curvature
    tick: float


_ISSUERS = (
    _Issuer(
        "US_TREASURY",
        "UST{:03}",
        (*range(3, 42), *range(43, 80, 3), *range(82, 121, 3)),
        (22, 41),
        (0.0505, -0.0125, -0.02),
        1 / 256,
    ),
    _Issuer(
        "UK_GILT",
        "UKT{:02}",
        (*range(3, 42, 2), *range(46, 121, 8)),
        (26, 41),
        (0.053, -0.015, -0.016),
        0.001,
    ),
)


def daily_downloads() -> dict[str, Rows]:
    """Each day's table under its file's name, oldest first."""
    open_days = business_days(Calendar.US)
    dates = np.busday_offset([TRADE_DATE.date()], np.arange(1 - DAYS, 1), busdaycal=open_days)
    markets = [_quotes(issuer, dates, seed) for seed, issuer in enumerate(_ISSUERS, 11)]
    return {
        f"prices-{date}.csv": [list(HEADINGS), *(row for market in markets for row in market[day])]
        for day, date in enumerate(dates)
    }


def _quotes(issuer: _Issuer, dates: DateArray, seed: int) -> list[Rows]:
    random = np.random.default_rng(seed)
    ids = [issuer.id_format.format(number) for number in range(1, len(issuer.quarters) + 1)]
    months = np.datetime64(TRADE_DATE, "M") + 3 * np.array(issuer.quarters) - 1
    maturities = _cells(months.astype("M8[D]") + 14)
    coupons = (random.integers(*issuer.coupons, len(ids)) / 800).tolist()
    cheap_bp = made_residuals(random.spawn(1)[0], DAYS, ids, STORIES)
    mid = _prices(issuer, dates, maturities, coupons, cheap_bp, random)
    ticks = np.round(mid / issuer.tick)
    for before, today in pairwise(ticks):  # so that no price is stale by chance
        today += today == before
    if STALE_ID in ids:
        ticks[-1, ids.index(STALE_ID)] = ticks[-2, ids.index(STALE_ID)]
    half_spread = np.ceil(0.0004 * np.array(issuer.quarters) / issuer.tick)
    bid, ask = (((ticks + side * half_spread) * issuer.tick).round(8).tolist() for side in (-1, 1))
    return [
        [
            [date, name, issuer.market, *rest]
            for name, *rest in zip(ids, coupons, maturities, bid[day], ask[day], strict=True)
        ]
        for day, date in enumerate(_cells(dates))
    ]


def _prices(
    issuer: _Issuer,
    dates: DateArray,
    maturities: list[datetime],
    coupons: list[float],
    cheap_bp: FloatArray,
    random: "np.random.Generator",  # quoted, since numpy is slow to load it
) -> FloatArray:
    """Clean prices, dates by bonds, off a zero curve that wanders to the issuer's."""
    settles = [row[0] for row in BOND_SETTLE(_cells(dates), issuer.market)]
    header, *rows = BOND_CASHFLOWS(settles[0], maturities, coupons, issuer.market)
    flows = dict(zip(header, zip(*rows, strict=True), strict=True))
    bond, paid = np.array(flows["bond"], np.intp) - 1, np.array(flows["date"], "M8[D]")
    amount = np.array(flows["coupon"], float) + np.array(flows["principal"], float)
    moves = random.normal(0, [3.5 * BP, 3 * BP, 6 * BP], (DAYS, 3)).cumsum(axis=0)

    dirty = []
    for settle, betas, spread in zip(
        settles, issuer.zero_curve + moves - moves[-1], cheap_bp, strict=True
    ):
        years = (paid - np.datetime64(settle, "D")).astype(float) / 365
        zero = loadings(np.maximum(years, 1e-6)) @ betas
        value = amount * np.exp(-(zero + spread[bond] * BP) * years)
        dirty.append(np.bincount(bond, value * (years > 0)))
    each_settle = [settle for settle in settles for _ in coupons]
    accrued = BOND_ACCRUED(each_settle, maturities * DAYS, coupons * DAYS, issuer.market)
    # A gilt that is ex-dividend, as its negative accrued interest shows, has lost its next coupon.
    accrued = np.reshape(accrued, cheap_bp.shape)
    return np.array(dirty, float) - accrued - (accrued < 0) * 50 * np.array(coupons)


def _cells(dates: DateArray) -> list[datetime]:
    return dates.astype("M8[s]").tolist()
