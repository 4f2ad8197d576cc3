"""The conventions of each bond market, as one table."""

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from bondrv.core.bonds.calendars import Calendar
from bondrv.core.bonds.daycount import DayCount


class YieldRule(IntEnum):
    STREET = 0  # compounds at the coupon frequency
    ANNUAL = 1  # compounds once a year, whatever the coupon frequency
    JAPAN_SIMPLE = 2  # coupon plus straight-line pull to par, over the clean price
    MONEY_MARKET_END = 3  # street, but simple ACT/365 once a single flow is left
    MONEY_MARKET_END_ROLLED = 4  # the same, to the business day on which it is paid


@dataclass(frozen=True)
class Market:
    """Every field is also a column of `Bonds`."""

    frequency: int
    day_count: DayCount
    final_simple: bool
    settle_days: int
    calendar: Calendar
    ex_dividend_days: int = 0
    ex_dividend_business: bool = True  # else the days are calendar days
    end_of_month: bool = True
    yield_rule: YieldRule = YieldRule.STREET
    short_zeros_are_bills: bool = False
    money_market_year: int = 360


_ACT = DayCount.ACT_ACT

MARKETS = {
    "US_CORP": Market(2, DayCount.THIRTY_360, True, 1, Calendar.US),
    "US_TREASURY": Market(2, _ACT, True, 1, Calendar.US, short_zeros_are_bills=True),
    "UK_GILT": Market(2, _ACT, False, 1, Calendar.UK, ex_dividend_days=7, money_market_year=365),
    "DE_BUND": Market(1, _ACT, True, 2, Calendar.TARGET),
    "EUR_GOVT": Market(1, _ACT, False, 2, Calendar.TARGET),
    "EUR_CORP": Market(1, _ACT, False, 2, Calendar.TARGET),
    "IT_BTP": Market(2, _ACT, False, 2, Calendar.TARGET, yield_rule=YieldRule.ANNUAL),
    "CH_GOVT": Market(1, DayCount.THIRTY_E_360, False, 2, Calendar.SWITZERLAND),
    "NZ_GOVT": Market(
        2, _ACT, False, 2, Calendar.NEW_ZEALAND,
        ex_dividend_days=10, ex_dividend_business=False, money_market_year=365,
    ),
    "AU_GOVT": Market(
        2, _ACT, True, 2, Calendar.AUSTRALIA,
        ex_dividend_days=8, ex_dividend_business=False, money_market_year=365,
        yield_rule=YieldRule.MONEY_MARKET_END_ROLLED,
    ),
    "CA_GOVT": Market(
        2, DayCount.ACT_365_CANADA, True, 1, Calendar.CANADA,
        yield_rule=YieldRule.MONEY_MARKET_END, money_market_year=365,
    ),
    "JP_GOVT": Market(
        2, DayCount.ACT_365_JAPAN, True, 1, Calendar.JAPAN,
        yield_rule=YieldRule.JAPAN_SIMPLE, money_market_year=365,
    ),
}  # fmt: skip

MARKET_NAMES = tuple(MARKETS)  # a market's code is its place here

PRESETS = {
    term.name: np.array([getattr(market, term.name) for market in MARKETS.values()])
    for term in fields(Market)
}
