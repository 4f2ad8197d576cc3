"""`Bonds`: the terms of a batch of bonds, as frozen columns."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

from bondrv.core.arrays import (
    NO_DATE,
    BoolArray,
    DateArray,
    FloatArray,
    IntArray,
    TextArray,
    every,
    some,
)
from bondrv.core.bonds.calendars import BusinessDay, rolled
from bondrv.core.bonds.dates import LATEST, MAX_YEARS, PERPETUAL_DATE, add_months
from bondrv.core.bonds.daycount import DayCount
from bondrv.core.bonds.markets import (
    CURRENCIES,
    LINKER_TERMS,
    MARKET_NAMES,
    MARKETS,
    PRESETS,
    Accrual,
    BillYield,
    CouponDates,
    CouponSize,
    FinalTime,
    YieldMethod,
    YieldTime,
)
from bondrv.core.bonds.schedules import Schedule, repeated
from bondrv.core.faults import InputError

UNSTATED = -1  # in a column of integers or codes; floats use NaN and dates NaT
OLD_LAG = 8  # months: the `cpi_lag` of the oldest gilts
_FOR_EVER = 1200  # months


class Kind(IntEnum):
    """What a bond's `type` says it is."""

    BOND = 0
    BILL = 1
    STRIP = 2
    FLOATER = 3
    FIXED_TO_FLOAT = 4
    PERPETUAL = 5
    LINKER = 6
    NOT_A_BOND = 7


class CallStyle(IntEnum):
    DATES = 0
    COUPONS = 1
    CONTINUOUS = 2


class Workout(IntEnum):
    WORST = 0
    MATURITY = 1
    NEXT_CALL = 2
    WORST_OF_NEXT = 3
    NEXT_PUT = 4
    DATE = 5


@dataclass(frozen=True, eq=False)
class Bonds:
    """One entry a bond in every column. Build with `make_bonds`; one bond is a batch of one.

    A fixed-to-float bond is cut off where it would float, and a perpetual a century after its last
    call: `maturity` and `redemption` are those of a call on that day, and `cut_at_call` says so.
    `resets` lets the first run on, where its index is known.
    """

    settle: DateArray
    maturity: DateArray
    coupon: FloatArray  # decimal; of a floater, the current period's
    market: IntArray
    kind: IntArray
    frequency: IntArray
    day_count: IntArray
    final_simple: BoolArray
    calendar: IntArray
    final_time: IntArray
    final_once_ex: BoolArray
    accrual: IntArray
    coupon_size: IntArray
    yield_method: IntArray
    yield_time: IntArray
    yield_frequency: IntArray
    bill_yield: IntArray
    ex_dividend_days: IntArray
    ex_dividend_business: BoolArray
    end_of_month: BoolArray
    coupon_dates: IntArray
    rounds_accrued: BoolArray
    money_market_year: IntArray
    stated_lag: IntArray  # business days to settlement; UNSTATED for the market's on the day
    excel: BoolArray  # Excel's arithmetic, with `day_count` as its basis
    cut_at_call: BoolArray
    assumed_periods: BoolArray  # `frequency` or `day_count` is only the market's
    business_day: IntArray
    in_kind_until: DateArray
    redemption: FloatArray
    issue_date: DateArray
    first_coupon: DateArray
    last_coupon: DateArray
    call_style: IntArray  # UNSTATED reads as DATES, except on a lattice
    call_notice: IntArray  # calendar days; UNSTATED leaves it to the model
    workout: IntArray
    workout_date: DateArray
    margin: FloatArray  # decimal; NaN for a fixed coupon
    reset_margin: FloatArray  # the margin of a coupon that is still fixed
    reset_months: IntArray  # how long each later coupon stays fixed; UNSTATED for one period
    float_date: DateArray  # of a bond that runs on at that margin; NaT if it is cut off there
    index_rate: FloatArray
    cap: FloatArray
    floor: FloatArray
    accrued: FloatArray  # of a floater that resets daily, per 100; NaN for any other bond
    accrued_on: DateArray  # the day of that figure, which a later settlement runs on from
    base_cpi: FloatArray  # of a linker, whose prices and flows are real; NaN if not known
    cpi_lag: IntArray  # months; UNSTATED for the issuer's own
    calls: Schedule | None = None
    puts: Schedule | None = None
    sinking: Schedule | None = None  # per 100 of original face
    coupon_steps: Schedule | None = None

    def __len__(self) -> int:
        return len(self.settle)

    def take(self, rows: IntArray) -> "Bonds":
        """The given bonds, in that order; rows may repeat."""
        distinct = {id(column): column for column in vars(self).values() if column is not None}
        taken = {key: column.take(rows) for key, column in distinct.items()}
        return Bonds._of_columns({name: taken.get(id(each)) for name, each in vars(self).items()})

    @classmethod
    def _of_columns(cls, columns: dict[str, Any]) -> "Bonds":
        """A frozen dataclass sets its fields one by one, which a single cell would feel."""
        bonds = object.__new__(cls)
        vars(bonds).update(columns)
        return bonds

    @property
    def currency(self) -> TextArray:
        """That of each bond's market."""
        return CURRENCIES[self.market]

    @property
    def is_floater(self) -> BoolArray:
        return ~np.isnan(self.margin)

    @property
    def resets(self) -> BoolArray:
        return ~np.isnat(self.float_date)

    @property
    def floating_margin(self) -> FloatArray:
        """Of the coupons that float, whether now or from `float_date`."""
        return np.where(self.resets, self.reset_margin, self.margin)

    @property
    def is_linker(self) -> BoolArray:
        return self.kind == int(Kind.LINKER)

    @property
    def has_options(self) -> BoolArray:
        """Whether a call or put can still be exercised."""
        live = np.zeros(len(self), dtype=bool)
        for schedule in (self.calls, self.puts):
            if schedule is not None:
                live |= schedule.any(schedule.date > self.settle[schedule.owner])
        if self.calls is not None:
            live |= (self.calls.counts > 0) & (self.call_style > CallStyle.DATES)
        return live


_DEFAULTS: dict[str, Any] = {
    "kind": np.intp(UNSTATED),
    "stated_lag": np.intp(UNSTATED),
    "excel": np.False_,
    "cut_at_call": np.False_,
    "assumed_periods": np.True_,
    "business_day": np.intp(BusinessDay.NONE),
    "in_kind_until": NO_DATE,
    "redemption": np.float64(100),
    "issue_date": NO_DATE,
    "first_coupon": NO_DATE,
    "last_coupon": NO_DATE,
    "call_style": np.intp(UNSTATED),
    "call_notice": np.intp(UNSTATED),
    "workout": np.intp(Workout.WORST),
    "workout_date": NO_DATE,
    "margin": np.float64("nan"),
    "reset_margin": np.float64("nan"),
    "reset_months": np.intp(UNSTATED),
    "float_date": NO_DATE,
    "index_rate": np.float64("nan"),
    "cap": np.float64("nan"),
    "floor": np.float64("nan"),
    "accrued": np.float64("nan"),
    "accrued_on": NO_DATE,
    "base_cpi": np.float64("nan"),
    "cpi_lag": np.intp(UNSTATED),
}
_DEFAULT_COLUMNS = {name: np.array([value]) for name, value in _DEFAULTS.items()}
SCHEDULES = ("calls", "puts", "sinking", "coupon_steps")
_IMPLYING = ("frequency", "day_count", "yield_method", "yield_frequency")
_AS_IN_EXCEL = {
    "final_simple": True,
    "final_time": FinalTime.PERIODS,
    "end_of_month": True,
    "coupon_dates": CouponDates.MONTHS,
    "ex_dividend_days": 0,
    "rounds_accrued": False,
    "accrual": Accrual.DAY_COUNT,
    "coupon_size": CouponSize.DAY_COUNT,
    "yield_time": YieldTime.PERIODS,
    "bill_yield": BillYield.SIMPLE,
}
_LIKE = {DayCount.ACT_365_CANADA: MARKETS["CA_GOVT"], DayCount.ACT_365_JAPAN: MARKETS["JP_GOVT"]}
_PLAIN = MARKETS["US_CORP"]
_RULES_OF_DAY_COUNT = {
    name: np.array(
        [getattr(_LIKE.get(each, replace(_PLAIN, day_count=each)), name) for each in DayCount]
    )
    for name in ("day_count", "accrual", "coupon_size")
}


def _defaults(markets: IntArray) -> dict[str, Any]:
    presets = {name: preset[markets] for name, preset in PRESETS.items()}
    return presets | _DEFAULT_COLUMNS


_ONE_BOND = [_defaults(np.array([code])) for code in range(len(MARKET_NAMES))]


def is_stated(column: Any) -> BoolArray:
    """Which entries of a column of terms hold a value."""
    if column.dtype.kind == "M":
        return ~np.isnat(column)
    return ~np.isnan(column) if column.dtype.kind == "f" else column != UNSTATED


def make_bonds(settle: Any, maturity: Any, coupon: Any, market: Any = 0, **terms: Any) -> Bonds:
    """Bonds from their market's conventions and any terms that differ. Scalars broadcast.

    `market` is a name or codes. `terms` are columns of `Bonds`, where an unstated entry keeps the
    default, and also `excel_basis` and `float_date`. Check the result with `term_faults`.

    >>> make_bonds("2026-12-22", ["2030-06-15", "2035-06-15"], 0.04, "UK_GILT", frequency=1)
    """
    if isinstance(market, str):
        market = MARKET_NAMES.index(market)
    columns: dict[str, Any] = {
        "settle": np.array(settle, "M8[D]", copy=None, ndmin=1),
        "maturity": np.array(maturity, "M8[D]", copy=None, ndmin=1),
        "coupon": np.array(coupon, float, copy=None, ndmin=1),
        "market": np.array(market, np.intp, copy=None, ndmin=1),
    }
    codes = columns["market"]
    columns |= _ONE_BOND[codes[0]] if len(codes) == 1 else _defaults(codes)
    for name in SCHEDULES:
        columns[name] = terms.pop(name, None)

    basis = terms.pop("excel_basis", None)
    float_date = terms.pop("float_date", None)
    stated = {}
    for name, given in terms.items():
        if name not in columns:
            raise InputError(f"{name} is not a term of a bond")
        dtype = columns[name].dtype
        given = np.array(given, np.intp if dtype.kind == "b" else dtype, ndmin=1)
        stated[name] = is_stated(given)
        columns[name] = np.where(stated[name], given, columns[name]).astype(dtype)
    if stated or basis is not None:
        _follow_stated(columns, stated, basis)

    bonds = Bonds._of_columns(_broadcast(columns))
    bonds = _cut_off_at_call(bonds, float_date)
    if "business_day" in terms:
        bonds = _with_schedules_moved(bonds)
    return _with_bills_marked(bonds)


def _follow_stated(columns: dict[str, Any], stated: dict[str, BoolArray], basis: Any) -> None:
    """What the terms that were stated imply for the others."""

    def imply(name: str, rows: Any, value: Any) -> None:
        columns[name] = np.where(rows, value, columns[name])

    unstated = {name: ~stated.get(name, np.False_) for name in _IMPLYING}
    if "final_simple" in stated:  # Japan has two yields, and no final period
        simple = (columns["yield_method"] == YieldMethod.SIMPLE) & unstated["yield_method"]
        imply("yield_method", simple & ~columns["final_simple"], YieldMethod.COMPOUND)
    if "base_cpi" in stated:
        imply("kind", stated["base_cpi"] & (columns["kind"] != Kind.NOT_A_BOND), Kind.LINKER)
    if "kind" in stated or "base_cpi" in stated:
        linked = columns["kind"] == Kind.LINKER
        for market, terms in LINKER_TERMS.items():
            if some(rows := linked & (columns["market"] == MARKET_NAMES.index(market))):
                for name, value in terms.items():
                    imply(name, rows & ~stated.get(name, np.False_), value)
    if "day_count" in stated:
        for name, rules in rules_of_day_count(columns["day_count"]).items():
            imply(name, stated["day_count"], rules)
    if "yield_method" in stated:
        imply("yield_time", stated["yield_method"], YieldTime.PERIODS)
    if "accrued" in stated:
        imply("accrued", np.isnan(columns["margin"]), np.nan)
        imply("accrued_on", ~np.isnan(columns["accrued"]), columns["settle"])
    if basis is not None:
        basis = np.array(basis, np.intp, ndmin=1)
        excel = columns["excel"] = basis != UNSTATED
        for name, value in {"day_count": basis, **_AS_IN_EXCEL}.items():
            imply(name, excel, value)
        imply("yield_method", excel & unstated["yield_method"], YieldMethod.STREET)
        imply("yield_frequency", excel & unstated["yield_frequency"], 0)
    if "frequency" in stated:
        by_days = columns["coupon_dates"] == CouponDates.EVERY_182_DAYS
        imply("coupon_dates", by_days & (columns["frequency"] != 2), CouponDates.MONTHS)
        columns["assumed_periods"] = unstated["frequency"] | (
            unstated["day_count"] & ~columns["excel"]
        )


def rules_of_day_count(day_count: IntArray) -> dict[str, IntArray]:
    """The columns that a stated day count sets, in place of its market's rules."""
    return {name: rules[day_count] for name, rules in _RULES_OF_DAY_COUNT.items()}


def _with_schedules_moved(bonds: Bonds) -> Bonds:
    """Calls, instalments and steps move as the coupon dates on which they fall do."""
    moved: dict[str, Any] = {}
    for name in SCHEDULES:
        if (schedule := getattr(bonds, name)) is not None:
            owner = schedule.owner
            date = rolled(schedule.date, bonds.business_day[owner], bonds.calendar[owner])
            early = np.maximum(date, schedule.date) < bonds.maturity[owner]
            moved[name] = replace(schedule, date=np.where(early, date, schedule.date))
    return replace(bonds, **moved)


def _broadcast(columns: dict[str, Any]) -> dict[str, Any]:
    sizes = {len(column) for column in columns.values() if column is not None} - {1}
    if len(sizes) > 1:
        raise InputError(f"the columns of terms differ in length: {sorted(sizes)}")
    if not sizes:
        return columns
    size, shared = sizes.pop(), dict[Any, Any]()
    for name, column in columns.items():
        if column is not None and len(column) == 1:
            # Most terms are unstated, and no column is ever changed, so equal ones can be one.
            key = name if isinstance(column, Schedule) else (column.dtype, column.tobytes())
            if key not in shared:
                shared[key] = repeated(column, size)
            columns[name] = shared[key]
    return columns


def _with_bills_marked(bonds: Bonds) -> Bonds:
    if every(bonds.coupon) or not some(us := bonds.bill_yield == int(BillYield.BOND_EQUIVALENT)):
        return bonds
    bill = (bonds.kind == UNSTATED) & us & (bonds.coupon == 0)
    bill &= (bonds.maturity - bonds.settle <= np.timedelta64(366, "D")) & ~bonds.is_floater
    return replace(bonds, kind=np.where(bill, Kind.BILL, bonds.kind))


def _cut_off_at_call(bonds: Bonds, float_date: Any) -> Bonds:
    """End a fixed-to-float bond where it would float, and a perpetual a century after its last
    listed call, which stands for never."""
    perpetual = bonds.maturity == PERPETUAL_DATE
    if float_date is None and not some(perpetual | (bonds.kind >= int(Kind.FIXED_TO_FLOAT))):
        return bonds
    rows = np.arange(len(bonds))
    calls = bonds.calls or Schedule.of([[]]).take(rows * 0)
    switch = np.broadcast_to(np.array(float_date, "M8[D]"), len(bonds))
    first_call = calls.following(rows, np.full(len(bonds), "1600-01-01", "M8[D]"))[0]
    switch = np.where(np.isnat(switch) & (bonds.kind == Kind.FIXED_TO_FLOAT), first_call, switch)
    last_call = calls.latest(rows, np.full(len(bonds), LATEST))[0]
    last_call = np.where(perpetual, a_century_after(last_call, bonds), last_call)

    still_fixed = (switch > bonds.settle) & (switch <= bonds.maturity)
    floating = switch <= bonds.settle
    perpetual &= ~still_fixed & (last_call > bonds.settle)
    end = np.where(still_fixed, switch, np.where(perpetual, last_call, bonds.maturity))
    cut = still_fixed | perpetual
    call_price = calls.latest(rows, end)[1]

    kind = np.where(floating, Kind.FLOATER, bonds.kind)
    kind = np.where(kind == Kind.PERPETUAL, Kind.BOND, kind)  # one with a date is a dated bond
    kind = np.where(still_fixed, Kind.FIXED_TO_FLOAT, np.where(perpetual, Kind.PERPETUAL, kind))
    schedules = schedules_before(bonds, cut, end)
    return replace(
        bonds,
        maturity=end,
        kind=kind,
        cut_at_call=cut,
        redemption=np.where(cut & ~np.isnan(call_price), call_price, bonds.redemption),
        margin=np.where(still_fixed, np.nan, bonds.margin),
        reset_margin=np.where(still_fixed & (switch < bonds.maturity), bonds.margin, np.nan),
        last_coupon=np.where(cut, NO_DATE, bonds.last_coupon),
        **schedules,
    )


def a_century_after(dates: DateArray, bonds: Bonds) -> DateArray:
    """Or the dates themselves, where that is beyond the limit."""
    limit = np.minimum(add_months(bonds.settle, 12 * MAX_YEARS), LATEST)
    fits = dates <= add_months(limit, -_FOR_EVER)
    later = add_months(np.where(fits, dates, bonds.settle), _FOR_EVER, bonds.end_of_month)
    return np.where(fits, later, dates)


def schedules_before(bonds: Bonds, cut: BoolArray, end: DateArray) -> dict[str, Any]:
    """Each schedule by name, less the `cut` bonds' entries from their `end` on."""
    return {
        name: schedule.where(~cut[schedule.owner] | (schedule.date < end[schedule.owner]))
        for name in SCHEDULES
        if (schedule := getattr(bonds, name)) is not None
    }
