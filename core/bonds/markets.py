"""The conventions of each bond market, as one table. A market picks among independent rules."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import IntEnum

import numpy as np

from bondrv.core.bonds.calendars import Calendar
from bondrv.core.bonds.daycount import DayCount


class Accrual(IntEnum):
    """How interest accrues towards a coupon. All but the first count days over 365."""

    DAY_COUNT = 0  # as the day count measures the period
    CANADA = 1  # the last days of a long period are counted back from the coupon
    UP_TO_COUPON = 2
    BACK_WHEN_EX = 3  # counted back from the coupon while ex-dividend


class CouponSize(IntEnum):
    DAY_COUNT = 0
    ODD_BY_DAYS = 1  # level, but an odd period pays its days over 365
    COMPOUNDED = 2  # level, and compounding to the annual rate


class YieldMethod(IntEnum):
    STREET = 0  # compounds over coupon periods, the broken one included
    TREASURY = 1  # simple interest over the broken period
    TRUE = 2  # to the business days on which flows are paid
    COMPOUND = 3  # Japan's: the coupons are an annuity over the years left, whole or not
    SIMPLE = 4  # Japan's quote: coupon plus even pull to par, over price. Risk is by COMPOUND


class YieldTime(IntEnum):
    """How a market's own yield counts the time to a flow. Any stated `yield_method` has PERIODS."""

    PERIODS = 0
    TO_LAST_PAYMENT = 1  # periods, but the last flow waits for the business day of its payment
    BROKEN_BY_DAYS = 2  # periods, but days over 365 to the next coupon and in an odd last period
    ACT_365 = 3
    BUSINESS_252 = 4  # a year is 252 business days


class BillYield(IntEnum):
    """Each counts actual days, over the `money_market_year`."""

    SIMPLE = 0
    BOND_EQUIVALENT = 1  # the US Treasury's, where any zero within a year is a bill
    COMPOUND = 2
    COMPOUND_BEYOND_A_YEAR = 3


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
class Lags:
    """Business days from trade to settlement."""

    first: int
    since: Mapping[str, int] = field(default_factory=dict)  # by the first trade date of each


@dataclass(frozen=True)
class Market:
    """Every field after the first three is also a column of `Bonds`."""

    currency: str
    countries: str  # of a government market: how its bonds' ISINs start
    lags: Lags
    frequency: int
    day_count: DayCount
    final_simple: bool
    calendar: Calendar
    final_time: FinalTime = FinalTime.PERIODS
    final_once_ex: bool = True  # the final period starts when the coupon before it goes ex
    accrual: Accrual = Accrual.DAY_COUNT
    coupon_size: CouponSize = CouponSize.DAY_COUNT
    yield_method: YieldMethod = YieldMethod.STREET
    yield_time: YieldTime = YieldTime.PERIODS
    yield_frequency: int = 0  # 0 for the coupon frequency
    bill_yield: BillYield = BillYield.SIMPLE
    ex_dividend_days: int = 0
    ex_dividend_business: bool = True  # else the days are calendar days
    end_of_month: bool = True
    coupon_dates: CouponDates = CouponDates.MONTHS
    rounds_accrued: bool = False  # to five decimals
    money_market_year: int = 360


_T1, _T2, _T3 = Lags(1), Lags(2), Lags(3)
_EUROPE = Lags(3, {"2014-10-06": 2, "2027-10-11": 1})
_ACT, _30E = DayCount.ACT_ACT, DayCount.THIRTY_E_360
_EURO = "AT BE BG CY DE EE ES EU FI FR GR HR IE LT LU LV MT NL PT SI SK XS"

MARKETS = {
    "US_CORP": Market(
        "USD", "", Lags(3, {"2017-09-05": 2, "2024-05-28": 1}), 2, DayCount.THIRTY_360, True,
        Calendar.US,
    ),
    "US_TREASURY": Market(
        "USD", "US", _T1, 2, _ACT, True, Calendar.US, bill_yield=BillYield.BOND_EQUIVALENT
    ),
    "UK_GILT": Market(
        "GBP", "GB", _T1, 2, _ACT, False, Calendar.UK, ex_dividend_days=7, money_market_year=365
    ),
    "DE_BUND": Market("EUR", "DE", _EUROPE, 1, _ACT, True, Calendar.TARGET),
    "EUR_GOVT": Market("EUR", _EURO, _EUROPE, 1, _ACT, False, Calendar.TARGET),
    "EUR_CORP": Market("EUR", "", _EUROPE, 1, _ACT, False, Calendar.TARGET),
    "IT_BTP": Market(
        "EUR", "IT", _EUROPE, 2, _ACT, False, Calendar.TARGET,
        yield_method=YieldMethod.TRUE, yield_frequency=1, end_of_month=False, rounds_accrued=True,
    ),
    "CH_GOVT": Market("CHF", "CH", _EUROPE, 1, _30E, False, Calendar.SWITZERLAND),
    "NZ_GOVT": Market(
        "NZD", "NZ", _T2, 2, _ACT, True, Calendar.NEW_ZEALAND, FinalTime.ACT_365,
        ex_dividend_days=10, ex_dividend_business=False, money_market_year=365,
    ),
    "AU_GOVT": Market(
        "AUD", "AU", _T2, 2, _ACT, True, Calendar.AUSTRALIA, FinalTime.ACT_365_TO_PAYMENT,
        ex_dividend_days=8, ex_dividend_business=False, money_market_year=365,
    ),
    "CA_GOVT": Market(
        "CAD", "CA", Lags(2, {"2024-05-27": 1}), 2, _ACT, True, Calendar.CANADA,
        FinalTime.ACT_365_TO_PAYMENT, accrual=Accrual.CANADA, coupon_size=CouponSize.ODD_BY_DAYS,
        money_market_year=365,
    ),
    "JP_GOVT": Market(
        "JPY", "JP", Lags(2, {"2018-05-01": 1}), 2, _ACT, True, Calendar.JAPAN,
        accrual=Accrual.UP_TO_COUPON, yield_method=YieldMethod.SIMPLE, money_market_year=365,
    ),
    "ZA_GOVT": Market(
        "ZAR", "ZA", _T3, 2, _ACT, True, Calendar.SOUTH_AFRICA, FinalTime.ACT_365,
        accrual=Accrual.BACK_WHEN_EX, ex_dividend_days=11, ex_dividend_business=False,
        coupon_dates=CouponDates.FEBRUARY_28, money_market_year=365,
    ),
    "BR_GOVT": Market(
        "BRL", "BR", _T1, 2, _ACT, False, Calendar.BRAZIL,
        coupon_size=CouponSize.COMPOUNDED, yield_time=YieldTime.BUSINESS_252, yield_frequency=1,
    ),
    "MX_GOVT": Market(
        "MXN", "MX", _T2, 2, DayCount.ACT_360, False, Calendar.MEXICO,
        coupon_dates=CouponDates.EVERY_182_DAYS,
    ),
    "IN_GOVT": Market(
        "INR", "IN", _T1, 2, _30E, True, Calendar.INDIA, FinalTime.ACT_365, money_market_year=365
    ),
    "CN_GOVT": Market(
        "CNY", "CN", _T1, 1, _ACT, True, Calendar.CHINA, FinalTime.ACT_LAST_YEAR,
        end_of_month=False, money_market_year=365,
    ),
    "SE_GOVT": Market(
        "SEK", "SE", _EUROPE, 1, _30E, True, Calendar.SWEDEN,
        final_once_ex=False, ex_dividend_days=5,
    ),
    "KR_GOVT": Market(
        "KRW", "KR", _T1, 2, _ACT, True, Calendar.KOREA,
        yield_method=YieldMethod.TREASURY, money_market_year=365,
    ),
    "ES_GOVT": Market(
        "EUR", "ES", _EUROPE, 1, _ACT, False, Calendar.TARGET,
        yield_time=YieldTime.TO_LAST_PAYMENT, bill_yield=BillYield.COMPOUND_BEYOND_A_YEAR,
    ),
    "NO_GOVT": Market(
        "NOK", "NO", _EUROPE, 1, _ACT, False, Calendar.NORWAY,
        accrual=Accrual.UP_TO_COUPON, coupon_size=CouponSize.ODD_BY_DAYS,
        yield_time=YieldTime.BROKEN_BY_DAYS, bill_yield=BillYield.COMPOUND, money_market_year=365,
    ),
    "DK_GOVT": Market("DKK", "DK", _EUROPE, 1, _ACT, False, Calendar.DENMARK),
    "SG_GOVT": Market(
        "SGD", "SG", _T1, 2, _ACT, True, Calendar.SINGAPORE,
        final_once_ex=False, ex_dividend_days=4, money_market_year=365,
    ),
    "TH_GOVT": Market(
        "THB", "TH", _T2, 2, _ACT, False, Calendar.THAILAND,
        accrual=Accrual.BACK_WHEN_EX, coupon_size=CouponSize.ODD_BY_DAYS,
        yield_time=YieldTime.BROKEN_BY_DAYS, money_market_year=365,
    ),
    "CL_GOVT": Market(
        "CLP", "CL", _T1, 2, _ACT, False, Calendar.CHILE,
        accrual=Accrual.UP_TO_COUPON, yield_time=YieldTime.ACT_365, yield_frequency=1,
    ),
    "GBP_CORP": Market("GBP", "", _EUROPE, 1, _ACT, False, Calendar.UK, money_market_year=365),
}  # fmt: skip

# Where a market's linkers differ from its other bonds.
_QUARTERLY = {"frequency": 4, "final_simple": False}
LINKER_TERMS = {"AU_GOVT": _QUARTERLY, "NZ_GOVT": _QUARTERLY}

MARKET_NAMES = tuple(MARKETS)  # a market's code is its place here
CURRENCIES = np.array([market.currency for market in MARKETS.values()], object)  # by code
COUNTRIES = [*(market.countries for market in MARKETS.values()), ""]  # by code, then for none
IS_GOVERNMENT = np.array([bool(market.countries) for market in MARKETS.values()])  # by code

TRADERS_NAMES = {
    "UST": "US_TREASURY", "GILT": "UK_GILT", "UKT": "UK_GILT", "BUND": "DE_BUND", "DBR": "DE_BUND",
    "OAT": "EUR_GOVT", "SPGB": "ES_GOVT", "BTP": "IT_BTP", "JGB": "JP_GOVT", "ACGB": "AU_GOVT",
    "NGB": "NO_GOVT", "DGB": "DK_GOVT", "SIGB": "SG_GOVT", "THAIGB": "TH_GOVT", "BTPCL": "CL_GOVT",
}  # fmt: skip

PRESETS = {
    term.name: np.array([getattr(market, term.name) for market in MARKETS.values()])
    for term in fields(Market)[3:]
}
