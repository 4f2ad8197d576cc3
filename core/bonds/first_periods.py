"""The terms that a table leaves out, but that its accrued interest shows.

Most tables give no issue date, so a bond in its first coupon period would accrue from a coupon
that was never paid. A few bonds pay more often, or count days otherwise, than their market.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray, IntArray
from bondrv.core.bonds.checks import term_faults
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.daycount import DayCount
from bondrv.core.bonds.flows import cash_flows
from bondrv.core.bonds.grid import CouponGrid
from bondrv.core.bonds.markets import MARKET_NAMES, CouponDates
from bondrv.core.bonds.stated_accrued import WEEK, Stated
from bondrv.core.bonds.terms import Bonds, rules_of_day_count
from bondrv.core.faults import Faults

_INFERRED = ("issue_date", "first_coupon", "frequency", "day_count", "accrual", "coupon_size")
_DAY_COUNTS = [each for each in DayCount if each <= DayCount.THIRTY_E_360]
_BUND, _BTP = MARKET_NAMES.index("DE_BUND"), MARKET_NAMES.index("IT_BTP")
_DAY = np.timedelta64(1, "D")
_SHARP = 0.1  # of a day's interest; with more rounding, too many wrong figures fit some day
_SAME = 3  # days' interest, by which day counts may part within a period


@dataclass(frozen=True, eq=False)
class Assumed:
    """The bonds whose term is only their market's."""

    frequency: BoolArray
    day_count: BoolArray


def with_terms_shown(bonds: Bonds, stated: Stated, assumed: Assumed) -> tuple[Bonds, Faults]:
    """The bonds with the terms that give the `stated` figures, and the doubts that are left."""
    rows = (~np.isnan(stated.accrued)).nonzero()[0]
    if not len(rows):
        return bonds, Faults()
    stated = Stated(*(column[rows] for column in vars(stated).values()))
    then = replace(bonds.take(rows), settle=stated.day)
    periods = _first_periods(then, stated.accrued)
    trials = [*periods, *_conventions(then, assumed.frequency[rows], assumed.day_count[rows])]
    daily = then.coupon * 100 / 365
    is_sharp = stated.rounding < _SHARP * daily

    fits = np.array([np.abs(_accrued(each) - stated.accrued) <= stated.rounding for each in trials])
    for at, period in enumerate(periods):
        fits[at] &= ~_may_be_of_another_day(then, period.issue_date, stated, fits[at])
    # Where many bonds differ from their terms and none agrees, the figures are something else.
    is_few = np.bincount(stated.group)[stated.group] <= 2
    fits &= stated.is_confirmed | ((is_sharp | is_few) & (stated.accrued != 0))
    if then.sinking is not None:  # the figure may be per 100 of original face
        fits &= then.sinking.counts == 0
    asked = np.array([_accrued(replace(each, settle=bonds.settle[rows])) for each in trials])
    is_early = (fits & np.isnan(asked)).any(0)
    fits &= ~np.isnan(asked)

    found, best, each = fits.sum(0) > 0, fits.argmax(0), np.arange(len(rows))
    terms = {}
    for name in _INFERRED:
        terms[name] = getattr(bonds, name).copy()
        tried = np.array([getattr(trial, name) for trial in trials])
        terms[name][rows[found]] = tried[best, each][found]
    shown = replace(bonds, **terms)

    gap = np.where(fits, np.abs(asked - asked[best, each]), 0)
    is_open = gap.max(0) > _SAME * daily + 2 * stated.rounding
    is_sure = stated.is_confirmed | (stated.is_dated & is_sharp & (best < len(periods)))
    is_sure &= (stated.accrued != 0) & (is_sharp | ~stated.is_from_prices)

    def source(i: int) -> str:
        figure = "dirty less clean price" if stated.is_from_prices[i] else "accrued interest"
        return f"the table's {figure}, {stated.accrued[i]:.6g} per 100 on {stated.day[i]},"

    def taken(i: int) -> str:
        if best[i] < len(periods):
            start, end = shown.issue_date[rows[i]], shown.first_coupon[rows[i]]
            return f"a first coupon period from {start} to {end}"
        frequency = f"frequency={shown.frequency[rows[i]]}"
        if shown.accrual[rows[i]]:  # the market's own, which no day count names
            return frequency
        return f"{frequency} and day_count={DayCount(shown.day_count[rows[i]]).label}"

    own, doubts = cash_flows(then).accrued, Faults()
    cure = "give issue_date and first_coupon, or frequency and day_count"
    doubts.add(
        is_early & ~found,
        lambda i: f"{source(i)} shows that interest starts after this settlement: check the date",
    )
    doubts.add(
        ~found,
        lambda i: (
            f"{source(i)} is not the {own[i]:.6g} that its terms give, and the terms are used: "
            f"check that figure and its date, or {cure}"
        ),
    )
    doubts.add(
        is_open,
        lambda i: (
            f"{source(i)} is taken to show {taken(i)}; other terms that fit it give "
            f"{asked[gap[:, i].argmax(), i]:.6g} at settlement: {cure}"
        ),
    )
    doubts.add(~is_sure, lambda i: f"{source(i)} is taken to show {taken(i)}: check it, or {cure}")
    return shown, doubts.at(rows)


def _accrued(bonds: Bonds) -> FloatArray:
    """NaN where the terms cannot be."""
    accrued = np.full(len(bonds), np.nan)
    if len(good := term_faults(bonds, linkers=True).good(len(bonds)).nonzero()[0]):
        accrued[good] = cash_flows(bonds.take(good)).accrued
    return accrued


def _first_periods(bonds: Bonds, accrued: FloatArray) -> list[Bonds]:
    """Two that come nearest to `accrued`, the likelier first. Stated dates are kept.

    A period that began after the last regular date may end on the next, or on the one after.
    Germany's are long and Italy's short; elsewhere a stub of under a third is seldom paid alone.
    """
    grid = CouponGrid.of(bonds)
    now = grid.locate(bonds.settle)
    sooner, later = (_ending(bonds, grid, now.index + ahead, accrued) for ahead in (1, 2))
    stub = days_between(later.issue_date, now.after) / days_between(now.before, now.after)
    is_long = (bonds.market == _BUND) | ((stub < 1 / 3) & (bonds.market != _BTP))

    def either(first: Bonds, second: Bonds) -> Bonds:
        issue = np.where(is_long, second.issue_date, first.issue_date)
        end = np.where(is_long, second.first_coupon, first.first_coupon)
        return replace(bonds, issue_date=issue, first_coupon=end)

    return [either(sooner, later), either(later, sooner)]


def _ending(bonds: Bonds, grid: CouponGrid, index: IntArray, accrued: FloatArray) -> Bonds:
    """With the first coupon on this date of the grid, and under two periods after the start."""
    end = np.minimum(grid.date(index), bonds.maturity)
    bonds = replace(
        bonds, first_coupon=np.where(np.isnat(bonds.first_coupon), end, bonds.first_coupon)
    )

    def excess(start: DateArray) -> FloatArray:
        return cash_flows(replace(bonds, issue_date=start)).accrued - accrued

    earliest = grid.date(index - 2) + _DAY
    early, late = np.minimum(earliest, bonds.settle), bonds.settle
    while (late - early > _DAY).any():
        middle = early + (days_between(early, late) // 2).astype("m8[D]")
        is_early = excess(middle) > 0
        early, late = np.where(is_early, middle, early), np.where(is_early, late, middle)
    start = np.where(np.abs(excess(early)) < np.abs(excess(late)), early, late)
    is_stated = ~np.isnat(bonds.issue_date)
    return replace(bonds, issue_date=np.where(is_stated, bonds.issue_date, start))


def _conventions(bonds: Bonds, any_frequency: BoolArray, any_day_count: BoolArray) -> list[Bonds]:
    """Each bond under other usual conventions, those that change one term first."""
    any_frequency = any_frequency & (bonds.coupon_dates != CouponDates.EVERY_182_DAYS)
    frequencies = [np.where(any_frequency, each, bonds.frequency) for each in (1, 2, 4, 12)]
    day_counts: list[dict[str, Any]] = [
        {
            name: np.where(any_day_count, rule, getattr(bonds, name))
            for name, rule in rules_of_day_count(np.array([each])).items()
        }
        for each in _DAY_COUNTS
    ]
    return [
        *(replace(bonds, **each) for each in day_counts),
        *(replace(bonds, frequency=each) for each in frequencies),
        *(replace(bonds, frequency=f, **d) for f in frequencies for d in day_counts),
    ]


def _may_be_of_another_day(
    bonds: Bonds, start: DateArray, stated: Stated, fits: BoolArray
) -> BoolArray:
    """An old row's figure fits a first period too. Old rows are late by the same number of days,
    whereas bonds that were issued together start on the same day."""
    shift = start - cash_flows(bonds).schedule.start
    starts: dict[tuple[int, int], set[int]] = {}
    keys = list(zip(stated.group.tolist(), shift.view(np.int64).tolist(), strict=True))
    for row in fits.nonzero()[0].tolist():
        starts.setdefault(keys[row], set()).add(int(start.view(np.int64)[row]))
    is_shared = np.array([len(starts.get(key, ())) > 1 for key in keys])
    is_near = np.abs(shift) <= WEEK
    is_inferred = np.isnat(bonds.issue_date)
    return is_inferred & np.where(stated.is_confirmed, is_shared & is_near, is_shared | is_near)
