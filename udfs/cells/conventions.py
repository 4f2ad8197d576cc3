"""Coupon frequencies, compounding and day counts, as vendors spell them."""

import re
from typing import Any

from bondrv.core.bonds.daycount import CONTINUOUS, DayCount
from bondrv.udfs.cells.column import UnreadableError
from bondrv.udfs.cells.grid import key_of


def parse_compounding(cell: Any) -> int:
    """Times a year; 0 for continuous."""
    if key_of(cell) in ("continuous", "continuously", "cont"):
        return CONTINUOUS
    try:
        return parse_frequency(cell)
    except UnreadableError:
        raise UnreadableError("must be 1, 2, 4, 12 or continuous") from None


_FREQUENCIES = {
    spelling: frequency
    for frequency, spellings in {
        1: "1 a annual annually yearly onceayear 1y 12m 12months",
        2: "2 s sa semi semiannual semiannually semiyearly biannual biannually halfyearly "
        "twiceayear twiceyearly 6m 6months",
        4: "4 q quarterly 3m 3months",
        12: "12 m monthly 1m 1month",
    }.items()
    for spelling in spellings.split()
}
_DAY_COUNTS = {
    spelling: day_count
    for day_count, spellings in {
        DayCount.THIRTY_360: "30360 30360us 30u360 us30360 30360sia 30360nasd "
        "bondbasis 30360bondbasis",
        DayCount.THIRTY_E_360: "30e360 30360e 30360european 30360icma 30360isma "
        "isma30360 eurobondbasis",
        DayCount.ACT_ACT: "actact actacticma actactisma actactbond aa",
        DayCount.ACT_360: "act360 a360",
        DayCount.ACT_365: "act365 act365f act365fixed a365 a365f",
        DayCount.ACT_365_CANADA: "act365ca act365canada act365canadian",
        DayCount.ACT_365_JAPAN: "act365jp act365japan act365nl nl365",
    }.items()
    for spelling in spellings.split()
}
_NOT_MONTH_END = "noneom"


def parse_frequency(cell: Any) -> int:
    frequency = _FREQUENCIES.get(re.sub(r"[-_/]|\.0+$", "", key_of(cell)))
    if frequency is None:
        raise UnreadableError("must be 1, 2, 4 or 12 a year")
    return frequency


def _letters(cell: Any) -> str:
    return re.sub(r"[\W_]", "", key_of(cell)).replace("actual", "act")


def parse_day_count(cell: Any) -> DayCount:
    day_count = _DAY_COUNTS.get(_letters(cell).removesuffix(_NOT_MONTH_END))
    if day_count is None:
        raise UnreadableError("is not one of 30/360, 30E/360, ACT/ACT (ICMA), ACT/360, ACT/365")
    return day_count


def denies_month_end(day_count: Any) -> bool:
    """Bloomberg's "30/360 NON-EOM" also says end_of_month=FALSE."""
    return _letters(day_count).endswith(_NOT_MONTH_END)
