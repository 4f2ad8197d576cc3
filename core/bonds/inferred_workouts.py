"""The day to which a bond trades, where a table gives only its maturity and a vendor's figures.

A bank's bond is priced to the day its coupon floats, and many others to a par call.
"""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import BP, NO_DATE, BoolArray, DateArray, FloatArray, IntArray
from bondrv.core.bonds.dates import add_months
from bondrv.core.bonds.flows import cash_flows
from bondrv.core.bonds.terms import Bonds, Kind, Workout
from bondrv.core.bonds.yields import risk_from_yield, yield_from_dirty_price
from bondrv.core.faults import Code, Faults

_MONTHS_EARLY = np.array([0, 1, 2, 3, 6, 12, 60])
_FLOATS = _MONTHS_EARLY >= 12  # the other early ends are par calls
_DURATION_YEARS, _DURATION_SHARE = 0.05, 0.01
_SAME_YIELD, _COARSEST_YIELD = 0.2 * BP, 1 * BP
_FAR_SHORTER = 0.85
_BLOCK = 5_000  # bonds, whose flows are laid out once for each end


@dataclass(frozen=True, eq=False)
class Inferred:
    """An entry a bond."""

    date: DateArray  # blank where the bond ends as its terms say
    floats: BoolArray  # the date is a year or more early, as where a coupon starts to float
    undated: Faults  # the bonds that the vendor prices to a call which was not found

    def ending(self, bonds: Bonds) -> Bonds:
        dated = ~np.isnat(self.date)
        return replace(
            bonds,
            workout=np.where(dated, Workout.DATE, bonds.workout),
            workout_date=np.where(dated, self.date, bonds.workout_date),
        )


def inferred_workouts(
    bonds: Bonds, clean: FloatArray, yields: FloatArray, durations: FloatArray
) -> Inferred:
    """From a vendor's yields and modified durations to worst, at `clean`. Any of them may be NaN.

    A column that fits no end of most bonds is some other figure, and is not used.
    """
    ends = add_months(
        bonds.maturity.repeat(len(_MONTHS_EARLY)), -np.tile(_MONTHS_EARLY, len(bonds))
    ).reshape(len(bonds), len(_MONTHS_EARLY))
    own_yields, own_durations = np.full((2, *ends.shape), np.nan)
    rows = (_is_open(bonds) & ~np.isnan(clean + np.fmax(yields, durations))).nonzero()[0]
    for block in np.split(rows, range(_BLOCK, len(rows), _BLOCK)) if len(rows) else ():
        own_yields[block], own_durations[block] = _to_each(
            bonds.take(block), clean[block], ends[block]
        )

    # An issuer calls a bond only where that saves it money.
    is_tried = _FLOATS | (own_yields <= own_yields[:, :1])
    yield_misses, duration_misses = (
        np.where(
            is_tried & np.isfinite(own - stated[:, None]), np.abs(own - stated[:, None]), np.inf
        )
        for own, stated in ((own_yields, yields), (own_durations, durations))
    )
    best, is_judged = _by_duration(duration_misses, yield_misses, durations)
    best = np.where(is_judged, best, _by_yield(yield_misses))
    undated = Faults.of(
        is_judged
        & (best == 0)
        & (durations > 0)
        & (durations < _FAR_SHORTER * own_durations[:, 0]),
        lambda i: (
            f"suspect: the table's duration of {durations[i]:.3g} is to a call, but it is priced "
            "to maturity; give call_date"
        ),
        Code.SUSPECT,
    )
    date = np.where(best > 0, ends[np.arange(len(bonds)), best], NO_DATE)
    return Inferred(date, _FLOATS[best], undated)


def _is_open(bonds: Bonds) -> BoolArray:
    """The plain bonds of which nothing says where they end."""
    plain = (bonds.kind <= Kind.BOND) & ~bonds.is_floater & ~bonds.cut_at_call
    if bonds.sinking is not None:
        plain &= bonds.sinking.counts == 0
    return plain & ~bonds.has_options & (bonds.workout == Workout.WORST)


def _to_each(bonds: Bonds, clean: FloatArray, ends: DateArray) -> FloatArray:
    """Yields and durations to each bond's row of `ends`; NaN to one that is past."""
    live, found = ends > bonds.settle[:, None], np.full((2, *ends.shape), np.nan)
    tried = bonds.take(rows := live.nonzero()[0])
    flows = cash_flows(tried, ends[live], tried.redemption)
    yields = yield_from_dirty_price(flows, clean[rows] + flows.accrued).value
    found[:, live] = yields, risk_from_yield(flows, yields).duration
    return found


def _by_duration(
    misses: FloatArray, yield_misses: FloatArray, stated: FloatArray
) -> tuple[IntArray, BoolArray]:
    """Each bond's end, and whether its duration has a say."""
    near = np.maximum(_DURATION_YEARS, _DURATION_SHARE * stated)
    # A year hardly shortens a long bond, so it takes a wide miss or the yield's word as well.
    is_plain = (misses[:, :1] > 2 * near[:, None]) | (yield_misses + BP < yield_misses[:, :1])
    misses = np.where(_FLOATS & ~is_plain, np.inf, misses)
    fits, known = misses.min(axis=1) <= near, np.isfinite(misses[:, 0])
    return misses.argmin(axis=1) * fits, known & (2 * fits.sum() > known.sum())


def _by_yield(misses: FloatArray) -> IntArray:
    """Rounded yields match less closely, and so prove only the ends that they set well apart."""
    least = misses.min(axis=1)
    usual = np.median(least[np.isfinite(least)]) if np.isfinite(least).any() else np.inf
    near, apart = max(_SAME_YIELD, 2.5 * usual), max(_SAME_YIELD, 10 * usual)
    return misses.argmin(axis=1) * (
        (least <= near) & (misses[:, 0] > apart) & (near < _COARSEST_YIELD)
    )
