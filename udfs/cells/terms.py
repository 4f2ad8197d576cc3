"""Bond terms. Each is both an option and a column of a bond table."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from bondrv.core.arrays import BP
from bondrv.core.bonds.daycount import DayCount
from bondrv.core.bonds.markets import MARKET_NAMES
from bondrv.core.bonds.terms import UNSTATED, Bonds, CallStyle, Kind, Workout, make_bonds
from bondrv.udfs.cells.choices import parse_choice, read_flags
from bondrv.udfs.cells.column import Column, UnreadableError, complete_column, parsed_column
from bondrv.udfs.cells.dates import read_dates, read_future_dates
from bondrv.udfs.cells.grid import Cells, key_of, text_of, tidy
from bondrv.udfs.cells.numbers import (
    numeric_column,
    read_contract_spreads,
    whole_numbers,
)
from bondrv.udfs.cells.options import Option, Options, Reader, one_or_a_column
from bondrv.udfs.cells.prices import parse_price
from bondrv.udfs.cells.rates import read_coupons, read_rates
from bondrv.udfs.cells.schedules import schedule_reader

_MARKET_CODES = {name.lower(): code for code, name in enumerate(MARKET_NAMES)}
_FREQUENCIES = {
    "1": 1, "annual": 1, "annually": 1, "a": 1, "yearly": 1,
    "2": 2, "semiannual": 2, "semiannually": 2, "semi": 2, "sa": 2, "s": 2,
    "4": 4, "quarterly": 4, "q": 4, "12": 12, "monthly": 12, "m": 12,
}  # fmt: skip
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
# Bloomberg's "30/360 NON-EOM" also says end_of_month=FALSE, which its code carries as an offset.
_NOT_MONTH_END, _OFF_MONTH_END = "noneom", 100
_KINDS = [
    (Kind.LINKER, r"\btips\b|index.?linked|inflation|\blinkers?\b|\bi/l\b|\bilb\b"),
    (Kind.FIXED_TO_FLOAT, r"fix(ed)?.{0,4}float|^variable$"),
    (Kind.FLOATER, r"\bfrns?\b|float"),
    (Kind.STRIP, r"\bstrips?\b|\bzero"),
    (Kind.BILL, r"\bt?bills?\b"),
    (Kind.NOT_A_BOND, r"\bcash\b|money market|\bfutures?\b|\bequity\b|\bswaps?\b"),
]
_WORKOUTS = {rule.name.lower(): int(rule) for rule in Workout if rule != Workout.DATE}
_WORKOUT = np.dtype([("rule", np.int64), ("date", "M8[D]")])


def parse_frequency(cell: Any) -> int:
    frequency = _FREQUENCIES.get(re.sub(r"[-_/]|\.0+$", "", key_of(cell)))
    if frequency is None:
        raise UnreadableError("must be 1, 2, 4 or 12 a year")
    return frequency


def _letters(cell: Any) -> str:
    return re.sub(r"[\W_]", "", key_of(cell)).replace("actual", "act")


def _parse_day_count_term(cell: Any) -> int:
    return parse_day_count(cell) + _OFF_MONTH_END * _letters(cell).endswith(_NOT_MONTH_END)


def parse_day_count(cell: Any) -> DayCount:
    day_count = _DAY_COUNTS.get(_letters(cell).removesuffix(_NOT_MONTH_END))
    if day_count is None:
        raise UnreadableError("is not one of 30/360, 30E/360, ACT/ACT (ICMA), ACT/360, ACT/365")
    return day_count


def parse_kind(cell: Any) -> int:
    """What a vendor's word for a security's type says; most, such as "Note", say nothing."""
    text = text_of(cell).lower().replace("_", " ")
    return next((kind for kind, pattern in _KINDS if re.search(pattern, text)), UNSTATED)


def _codes(parse: Any) -> Reader[Column]:
    return lambda name, cells, _: parsed_column(name, cells, parse, UNSTATED, np.int64)


def _words(choices: dict[str, int]) -> Reader[Column]:
    return _codes(lambda cell: parse_choice(cell, choices))


def _read_markets(name: str, cells: Cells, options: Options) -> Column:
    # Nearly every formula names one market, so that case skips the general reader.
    if cells.is_single and (code := _MARKET_CODES.get(key_of(cells.single(name)))) is not None:
        return complete_column(name, cells, np.array([code]))
    return _words(_MARKET_CODES)(name, cells, options)


def read_strikes(name: str, cells: Cells, options: Options) -> Column:
    """Contract amounts per 100, which a prospectus writes as 102%. `price_unit` does not apply."""

    def parse(cell: Any, mark: str | None) -> float:
        return parse_price(tidy(cell).removesuffix("%") if isinstance(cell, str) else cell, mark)

    return numeric_column(name, cells, options, parse)


def _read_redemptions(name: str, cells: Cells, options: Options) -> Column:
    column = read_strikes(name, cells, options)
    as_share = (column.values > 0) & (column.values <= 2)  # as from a cell that shows 102%
    return column.reject(as_share, "is too low: it is per 100")


def _read_workouts(name: str, cells: Cells, options: Options) -> Column:
    flat = cells.flat
    rules = [_WORKOUTS.get(key_of(cell), UNSTATED) for cell in flat]
    dated = [cell if rule == UNSTATED else None for cell, rule in zip(flat, rules, strict=True)]
    dates = read_future_dates(name, Cells.of_column(dated), options)
    workouts = np.empty(len(flat), _WORKOUT)
    workouts["date"] = dates.values
    workouts["rule"] = np.where(np.isnat(dates.values), rules, Workout.DATE)
    for row, fault in dates.faults.items():
        dates.faults[row] = re.sub(
            "is not a date.*", f"is not a date or {', '.join(_WORKOUTS)}", fault
        )
    blank = dates.blank & (workouts["rule"] == UNSTATED)
    return replace(dates, values=workouts, blank=blank, shape=cells.shape, height=cells.height)


def _term(name: str, read: Reader[Any], description: str) -> Option[Any]:
    TERM_READERS[name] = read
    return Option(name, description, one_or_a_column(read), None)


TERM_READERS: dict[str, Reader[Any]] = {}

MARKET = _term("market", _read_markets, f"A preset: {', '.join(MARKET_NAMES)}.")
FREQUENCY = _term("frequency", _codes(parse_frequency), "Coupons a year: 1, 2, 4 or 12.")
DAY_COUNT = _term(
    "day_count", _codes(_parse_day_count_term), "30/360, 30E/360, ACT/ACT, ACT/360 or ACT/365."
)
SETTLE_DAYS = _term("settle_days", whole_numbers(0, 30), "Business days from trade to settlement.")
CALLS = _term(
    "calls",
    schedule_reader(read_strikes),
    'A range of (date, price) or (id, date, price), or text: "2027-06-15@102, 2028-06-15@101".',
)
PUTS = _term("puts", schedule_reader(read_strikes), "Puts, in the form of calls.")
MARGIN = _term(
    "margin",
    read_contract_spreads,
    "Basis points over the index. Makes a floater, whose coupon is the current period's rate.",
)

BOND_TERMS: tuple[Option[Any], ...] = (
    MARKET,
    FREQUENCY,
    DAY_COUNT,
    _term(
        "final_period",
        _words({"simple": 1, "compound": 0}),
        "simple or compound yield in the last period.",
    ),
    _term(
        "ex_dividend_days",
        whole_numbers(0, 25),
        "A bond that settles fewer than this many business days before a coupon does not get it "
        "(calendar days in Australia and New Zealand).",
    ),
    _term(
        "end_of_month", read_flags, "FALSE keeps a month-end maturity's day number for its coupons."
    ),
    _term(
        "excel_basis",
        whole_numbers(0, 4),
        "Excel's basis, 0 to 4, with the arithmetic of its PRICE.",
    ),
    SETTLE_DAYS,
    _term("redemption", _read_redemptions, "Paid at maturity, per 100. Default 100."),
    _term("issue_date", read_dates, "Interest runs from here, for an odd first period."),
    _term("first_coupon", read_dates, "The first coupon date, for a long first period."),
    _term(
        "last_coupon", read_future_dates, "The last regular coupon date, for an odd last period."
    ),
    CALLS,
    PUTS,
    _term(
        "call_style",
        _words({style.name.lower(): style for style in CallStyle}),
        "dates (the listed dates only), coupons (each coupon date from then on) or continuous.",
    ),
    _term(
        "workout",
        _read_workouts,
        "worst (default), maturity, next_call, worst_of_next, next_put or a date.",
    ),
    _term(
        "sinking",
        schedule_reader(read_strikes),
        "Principal repaid per 100 of original face, in the form of calls.",
    ),
    _term(
        "coupon_steps",
        schedule_reader(read_coupons),
        "New coupon rates from the dates given, in the form of calls.",
    ),
    MARGIN,
    _term("index_rate", read_rates, "The index that a floater's later coupons are assumed to pay."),
    _term("cap", read_rates, "The highest rate that a floater pays, margin included."),
    _term("floor", read_rates, "The lowest rate that a floater pays, margin included."),
    _term(
        "type",
        _codes(parse_kind),
        "bill, strip, FRN, fixed-to-float or TIPS, where the terms do not say.",
    ),
    _term(
        "float_date",
        read_future_dates,
        "When a fixed-to-float bond starts to float; it is worked out to then.",
    ),
)


def bonds_from_terms(settle: Any, maturity: Any, coupon: Any, terms: dict[str, Any]) -> Bonds:
    """Bonds from aligned values, keyed by the terms' names as users write them."""
    terms = dict(terms)
    if "final_period" in terms:
        terms["final_simple"] = terms.pop("final_period")
    if "day_count" in terms and (off := terms["day_count"] >= _OFF_MONTH_END).any():
        terms["day_count"] = terms["day_count"] - _OFF_MONTH_END * off
        stated = terms.get("end_of_month", UNSTATED)
        terms["end_of_month"] = np.where(off & (stated == UNSTATED), 0, stated)
    if "type" in terms:
        terms["kind"] = terms.pop("type")
    if "margin" in terms:
        terms["margin"] = terms["margin"] * BP
    if "workout" in terms:
        terms["workout"], terms["workout_date"] = terms["workout"]["rule"], terms["workout"]["date"]
    market = np.maximum(terms.pop("market", 0), 0)
    return make_bonds(settle, maturity, coupon, market, **terms)
