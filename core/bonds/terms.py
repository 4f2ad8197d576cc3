"""`Bonds`: the terms of a batch of bonds, as frozen columns."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

from bondrv.core.arrays import NO_DATE, BoolArray, DateArray, FloatArray, IntArray, every, some
from bondrv.core.bonds.dates import LATEST, add_months
from bondrv.core.bonds.markets import MARKET_NAMES, PRESETS, YieldRule
from bondrv.core.bonds.schedules import Schedule, repeated
from bondrv.core.faults import InputError

UNSTATED = -1  # in a column of integers or codes; floats use NaN and dates NaT
PERPETUAL_DATE = LATEST + np.timedelta64(1, "D")  # the maturity of a bond that has none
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


@dataclass(frozen=True)
class Bonds:
    """One entry a bond in every column. Build with `make_bonds`; one bond is a batch of one.

    A perpetual or fixed-to-float bond is cut off at its call: `maturity` and `redemption` are the
    call's, and `cut_at_call` says so.
    """

    settle: DateArray
    maturity: DateArray
    coupon: FloatArray  # decimal; of a floater, the current period's
    market: IntArray
    kind: IntArray
    frequency: IntArray
    day_count: IntArray
    final_simple: BoolArray
    settle_days: IntArray
    calendar: IntArray
    ex_dividend_days: IntArray
    ex_dividend_business: BoolArray
    end_of_month: BoolArray
    yield_rule: IntArray
    short_zeros_are_bills: BoolArray
    money_market_year: IntArray
    excel: BoolArray  # Excel's arithmetic, with `day_count` as its basis
    cut_at_call: BoolArray
    redemption: FloatArray
    issue_date: DateArray
    first_coupon: DateArray
    last_coupon: DateArray
    call_style: IntArray  # UNSTATED reads as DATES, except on a lattice
    workout: IntArray
    workout_date: DateArray
    margin: FloatArray  # decimal; NaN for a fixed coupon
    index_rate: FloatArray
    cap: FloatArray
    floor: FloatArray
    calls: Schedule | None = None
    puts: Schedule | None = None
    sinking: Schedule | None = None  # per 100 of original face
    coupon_steps: Schedule | None = None

    def __len__(self) -> int:
        return len(self.settle)

    def take(self, rows: IntArray) -> "Bonds":
        """The given bonds, in that order; rows may repeat."""
        columns: dict[str, Any] = {
            name: None if column is None else column.take(rows)
            for name, column in vars(self).items()
        }
        return Bonds._of_columns(columns)

    @classmethod
    def _of_columns(cls, columns: dict[str, Any]) -> "Bonds":
        """A frozen dataclass sets its fields one by one, which a single cell would feel."""
        bonds = object.__new__(cls)
        vars(bonds).update(columns)
        return bonds

    @property
    def is_floater(self) -> BoolArray:
        return ~np.isnan(self.margin)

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
    "kind": np.int64(UNSTATED),
    "excel": np.False_,
    "cut_at_call": np.False_,
    "redemption": np.float64(100),
    "issue_date": NO_DATE,
    "first_coupon": NO_DATE,
    "last_coupon": NO_DATE,
    "call_style": np.int64(UNSTATED),
    "workout": np.int64(Workout.WORST),
    "workout_date": NO_DATE,
    "margin": np.float64("nan"),
    "index_rate": np.float64("nan"),
    "cap": np.float64("nan"),
    "floor": np.float64("nan"),
}
_DEFAULT_COLUMNS = {name: np.array([value]) for name, value in _DEFAULTS.items()}
_SCHEDULES = ("calls", "puts", "sinking", "coupon_steps")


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
        "market": np.array(market, np.int64, copy=None, ndmin=1),
    }
    codes = columns["market"]
    for name, preset in PRESETS.items():
        columns[name] = preset[codes]
    columns |= _DEFAULT_COLUMNS
    for name in _SCHEDULES:
        columns[name] = terms.pop(name, None)

    basis = terms.pop("excel_basis", None)
    float_date = terms.pop("float_date", None)
    for name, given in terms.items():
        if name not in columns:
            raise InputError(f"{name} is not a term of a bond")
        dtype = columns[name].dtype
        given = np.array(given, np.int64 if dtype.kind == "b" else dtype, ndmin=1)
        columns[name] = np.where(is_stated(given), given, columns[name]).astype(dtype)
    if basis is not None:
        basis = np.array(basis, np.int64, ndmin=1)
        columns["excel"] = basis != UNSTATED
        excel_terms: dict[str, Any] = {
            "day_count": basis,
            "final_simple": True,
            "end_of_month": True,
            "ex_dividend_days": 0,
            "yield_rule": YieldRule.STREET,
            "short_zeros_are_bills": False,
        }
        for name, value in excel_terms.items():
            columns[name] = np.where(columns["excel"], value, columns[name])

    bonds = Bonds._of_columns(_broadcast(columns))
    bonds = _cut_off_at_call(bonds, float_date)
    return _with_bills_marked(bonds)


def _broadcast(columns: dict[str, Any]) -> dict[str, Any]:
    sizes = {len(column) for column in columns.values() if column is not None} - {1}
    if len(sizes) > 1:
        raise InputError(f"the columns of terms differ in length: {sorted(sizes)}")
    if not sizes:
        return columns
    size = sizes.pop()
    return {
        name: repeated(column, size) if column is not None and len(column) == 1 else column
        for name, column in columns.items()
    }


def _with_bills_marked(bonds: Bonds) -> Bonds:
    if every(bonds.coupon) or not some(bonds.short_zeros_are_bills):
        return bonds
    bill = (bonds.kind == UNSTATED) & bonds.short_zeros_are_bills & (bonds.coupon == 0)
    bill &= (bonds.maturity - bonds.settle <= np.timedelta64(366, "D")) & ~bonds.is_floater
    return replace(bonds, kind=np.where(bill, Kind.BILL, bonds.kind))


def _cut_off_at_call(bonds: Bonds, float_date: Any) -> Bonds:
    """End a perpetual at its last call, and a fixed-to-float bond where it would float.

    Calls that recur have no last date; a century after the last one listed stands for it.
    """
    perpetual = bonds.maturity == PERPETUAL_DATE
    if float_date is None and not some(perpetual | (bonds.kind >= int(Kind.FIXED_TO_FLOAT))):
        return bonds
    rows = np.arange(len(bonds))
    calls = bonds.calls or Schedule.of([[]]).take(rows * 0)
    switch = np.broadcast_to(np.array(float_date, "M8[D]"), len(bonds))
    first_call = calls.following(rows, np.full(len(bonds), "1600-01-01", "M8[D]"))[0]
    switch = np.where(np.isnat(switch) & (bonds.kind == Kind.FIXED_TO_FLOAT), first_call, switch)
    last_call = calls.latest(rows, np.full(len(bonds), LATEST))[0]
    recurs = perpetual & (bonds.call_style > CallStyle.DATES) & ~np.isnat(last_call)
    recurs &= last_call <= add_months(np.array([LATEST]), -_FOR_EVER)
    last_call[recurs] = add_months(last_call[recurs], _FOR_EVER, bonds.end_of_month[recurs])

    still_fixed = (switch > bonds.settle) & (switch <= bonds.maturity)
    floating = switch <= bonds.settle
    perpetual &= ~still_fixed & (last_call > bonds.settle)
    end = np.where(still_fixed, switch, np.where(perpetual, last_call, bonds.maturity))
    cut = still_fixed | perpetual
    call_price = calls.latest(rows, end)[1]

    kind = np.where(floating, Kind.FLOATER, bonds.kind)
    kind = np.where(kind == Kind.PERPETUAL, Kind.BOND, kind)  # one with a date is a dated bond
    kind = np.where(still_fixed, Kind.FIXED_TO_FLOAT, np.where(perpetual, Kind.PERPETUAL, kind))
    schedules: dict[str, Any] = {
        name: schedule.where(~cut[schedule.owner] | (schedule.date < end[schedule.owner]))
        for name in _SCHEDULES
        if (schedule := getattr(bonds, name)) is not None
    }
    return replace(
        bonds,
        maturity=end,
        kind=kind,
        cut_at_call=cut,
        redemption=np.where(cut & ~np.isnan(call_price), call_price, bonds.redemption),
        margin=np.where(still_fixed, np.nan, bonds.margin),
        last_coupon=np.where(cut, NO_DATE, bonds.last_coupon),
        **schedules,
    )
