"""The conventions of each bond market, as one table. A market picks among independent rules."""

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from bondrv.core.bonds.calendars import Calendar
from bondrv.core.bonds.daycount import DayCount


class YieldMethod(IntEnum):
    STREET = 0  # compounds over coupon periods, the broken one included
    TREASURY = 1  # simple interest over the broken period
    TRUE = 2  # to the business days on which flows are paid
    BUSINESS_252 = 3  # Brazil's: a year is 252 business days
    COMPOUND = 4  # Japan's: the coupons are an annuity over the years left, whole or not
    SIMPLE = 5  # Japan's quote: coupon plus even pull to par, over price. Risk is by COMPOUND


class FinalTime(IntEnum):
    """How time is counted where the final period earns simple interest."""

    PERIODS = 0
    ACT_365 = 1
    ACT_365_TO_PAYMENT = 2  # to the business day on which it is paid
    ACT_LAST_YEAR = 3  # days, over those in the bond's last year


class CouponDates(IntEnum):
    """How coupon dates step back from maturity."""

    MONTHS = 0
    FEBRUARY_28 = 1  # by months, where the 28th is February's end even in a leap year
    EVERY_182_DAYS = 2


@dataclass(frozen=True)
class Market:
    """Every field after the first two is also a column of `Bonds`."""

    currency: str
    countries: str  # of a government market: how its bonds' ISINs start
    frequency: int
    day_count: DayCount
    final_simple: bool
    settle_days: int
    calendar: Calendar
    final_time: FinalTime = FinalTime.PERIODS
    yield_method: YieldMethod = YieldMethod.STREET
    yield_frequency: int = 0  # 0 for the coupon frequency
    ex_dividend_days: int = 0
    ex_dividend_business: bool = True  # else the days are calendar days
    end_of_month: bool = True
    coupon_dates: CouponDates = CouponDates.MONTHS
    rounds_accrued: bool = False  # to five decimals
    short_zeros_are_bills: bool = False
    money_market_year: int = 360


_ACT, _30E = DayCount.ACT_ACT, DayCount.THIRTY_E_360
_EURO = "AT BE BG CY DE EE ES EU FI FR GR HR IE LT LU LV MT NL PT SI SK XS"

MARKETS = {
    "US_CORP": Market("USD", "", 2, DayCount.THIRTY_360, True, 1, Calendar.US),
    "US_TREASURY": Market("USD", "US", 2, _ACT, True, 1, Calendar.US, short_zeros_are_bills=True),
    "UK_GILT": Market(
        "GBP", "GB", 2, _ACT, False, 1, Calendar.UK, ex_dividend_days=7, money_market_year=365
    ),
    "DE_BUND": Market("EUR", "DE", 1, _ACT, True, 2, Calendar.TARGET),
    "EUR_GOVT": Market("EUR", _EURO, 1, _ACT, False, 2, Calendar.TARGET),
    "EUR_CORP": Market("EUR", "", 1, _ACT, False, 2, Calendar.TARGET),
    "IT_BTP": Market(
        "EUR", "IT", 2, _ACT, False, 2, Calendar.TARGET,
        yield_method=YieldMethod.TRUE, yield_frequency=1, end_of_month=False, rounds_accrued=True,
    ),
    "CH_GOVT": Market("CHF", "CH", 1, _30E, False, 2, Calendar.SWITZERLAND),
    "NZ_GOVT": Market(
        "NZD", "NZ", 2, _ACT, True, 2, Calendar.NEW_ZEALAND, FinalTime.ACT_365,
        ex_dividend_days=10, ex_dividend_business=False, money_market_year=365,
    ),
    "AU_GOVT": Market(
        "AUD", "AU", 2, _ACT, True, 2, Calendar.AUSTRALIA, FinalTime.ACT_365_TO_PAYMENT,
        ex_dividend_days=8, ex_dividend_business=False, money_market_year=365,
    ),
    "CA_GOVT": Market(
        "CAD", "CA", 2, DayCount.ACT_365_CANADA, True, 1, Calendar.CANADA, FinalTime.ACT_365,
        money_market_year=365,
    ),
    "JP_GOVT": Market(
        "JPY", "JP", 2, DayCount.ACT_365_JAPAN, True, 1, Calendar.JAPAN,
        yield_method=YieldMethod.SIMPLE, money_market_year=365,
    ),
    "ZA_GOVT": Market(
        "ZAR", "ZA", 2, DayCount.ACT_365_SOUTH_AFRICA, True, 3, Calendar.SOUTH_AFRICA,
        FinalTime.ACT_365, ex_dividend_days=11, ex_dividend_business=False,
        coupon_dates=CouponDates.FEBRUARY_28, money_market_year=365,
    ),
    "BR_GOVT": Market(
        "BRL", "BR", 2, DayCount.COMPOUNDED_BRAZIL, False, 1, Calendar.BRAZIL,
        yield_method=YieldMethod.BUSINESS_252, yield_frequency=1,
    ),
    "MX_GOVT": Market(
        "MXN", "MX", 2, DayCount.ACT_360, False, 2, Calendar.MEXICO,
        coupon_dates=CouponDates.EVERY_182_DAYS,
    ),
    "IN_GOVT": Market(
        "INR", "IN", 2, _30E, True, 1, Calendar.INDIA, FinalTime.ACT_365, money_market_year=365
    ),
    "CN_GOVT": Market(
        "CNY", "CN", 1, _ACT, True, 1, Calendar.CHINA, FinalTime.ACT_LAST_YEAR,
        end_of_month=False, money_market_year=365,
    ),
    "SE_GOVT": Market("SEK", "SE", 1, _30E, True, 2, Calendar.SWEDEN),
    "KR_GOVT": Market(
        "KRW", "KR", 2, _ACT, True, 1, Calendar.KOREA,
        yield_method=YieldMethod.TREASURY, money_market_year=365,
    ),
}  # fmt: skip

MARKET_NAMES = tuple(MARKETS)  # a market's code is its place here
CURRENCIES = np.array([market.currency for market in MARKETS.values()], object)  # by code
IS_GOVERNMENT = np.array([bool(market.countries) for market in MARKETS.values()])  # by code

TRADERS_NAMES = {
    "UST": "US_TREASURY", "GILT": "UK_GILT", "UKT": "UK_GILT", "BUND": "DE_BUND", "DBR": "DE_BUND",
    "OAT": "EUR_GOVT", "SPGB": "EUR_GOVT", "BTP": "IT_BTP", "JGB": "JP_GOVT", "ACGB": "AU_GOVT",
}  # fmt: skip

PRESETS = {
    term.name: np.array([getattr(market, term.name) for market in MARKETS.values()])
    for term in fields(Market)[2:]
}
