"""Bonds that each have a curve of their own: which is whose, and what each curve says."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BP, BoolArray, FloatArray, IntArray, TextArray, ragged_ranges
from bondrv.core.bonds.workouts import Priced
from bondrv.core.bonds.yields import yield_from_dirty_price
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.fits.models import points_over_par
from bondrv.core.faults import Code
from bondrv.core.rv.desk.screened import ScreenedDay
from bondrv.core.rv.screen import smooth_base

_LEVEL_YEARS = np.array([2.0, 5.0, 10.0, 30.0])
_UNLIKE = (Code.NOT_COMPARABLE, Code.FEW_BONDS)
_EURO_BENCHMARK = "DE"


def model_gaps(screened: ScreenedDay) -> FloatArray:
    """Yield less model yield. A bond that is only too short or long to be ranked still has one."""
    judged = screened.found.screen
    on_curve = ~np.isnan(judged.cheap_bp) | judged.status.has([Code.OUT_OF_RANGE], len(judged.rank))
    gaps = (screened.day.bonds.priced.yld - screened.found.fair_yield) * screened.found.gap_share
    return np.where(on_curve, gaps, np.nan)


def unlike_remarks(screened: ScreenedDay) -> TextArray:
    """Why a corporate bond's gap is not to be counted as cheapness; blank for the others."""
    status, corporate = screened.found.screen.status, screened.day.is_corporate
    remarks = np.full(len(corporate), "", object)
    for row in (corporate & status.has(_UNLIKE, len(corporate))).nonzero()[0].tolist():
        remarks[row] = status[row]
    return remarks


def government_groups(screened: ScreenedDay) -> dict[str, str]:
    """The group that stands for each currency's rates: Germany's, else the largest government's."""
    day, groups = screened.day, screened.groups
    country, has_curve = day.labels.government, ~np.isnan(screened.found.screen.cheap_bp)
    own = groups.count((country != "") & ~day.bonds.bonds.is_linker & has_curve)
    first = np.unique(groups.number, return_index=True)[1]
    pure = (2 * own > groups.count(has_curve)).nonzero()[0].tolist()
    pure.sort(key=lambda group: (country[first[group]] == _EURO_BENCHMARK, own[group]))
    return {day.currency[first[group]]: groups.names[group] for group in pure}


def only(curves: TextArray, these: BoolArray) -> TextArray:
    return np.where(these, curves, np.array(None))


def by_curve(curves: TextArray) -> Iterator[tuple[IntArray, Curve]]:
    """Each curve, with the rows that have it. Rows that have None are passed over."""
    rows: dict[Curve, list[int]] = {}
    for row, curve in enumerate(curves.tolist()):
        if curve is not None:
            rows.setdefault(curve, []).append(row)
    return ((np.array(own, np.intp), curve) for curve, own in rows.items())


@dataclass(frozen=True, eq=False)
class OnCurves:
    """Flows discounted to settlement, each bond's on its own curve."""

    priced: Priced
    values: FloatArray  # one a flow; NaN for a bond with no curve
    premium_slope: FloatArray

    @classmethod
    def of(cls, priced: Priced, curves: TextArray, days: IntArray | int = 0) -> "OnCurves":
        """With `days`, each tenor has the rate that it had so many days earlier."""
        flows, back = priced.flows, np.full(len(curves), days).astype("m8[D]")
        paid, settle = flows.date - flows.each(back), flows.bonds.settle - back
        factors, slope = np.full(len(paid), np.nan), np.zeros(len(curves))
        for rows, curve in by_curve(curves):
            own = ragged_ranges(flows.offsets[rows], counts := flows.counts[rows])
            times = np.maximum(curve.time(np.concatenate([settle[rows], paid[own]])), 0)
            found = curve.discount(times)
            factors[own] = found[len(rows) :] / found[: len(rows)].repeat(counts)
            slope[rows] = base.premium_slope if (base := smooth_base(curve)) else 0
        return cls(priced, flows.amount * factors, slope)

    def yields(self, rise: FloatArray | None = None) -> FloatArray:
        """Model yields, with each bond's zero rates higher by its continuous `rise`."""
        flows, values = self.priced.flows, self.values
        if rise is not None:
            values = values * np.exp(-flows.each(rise) * flows.days / 365)
        dirty = flows.total(values)
        premium = self.premium_slope * points_over_par(dirty - flows.accrued) * BP
        dirty *= np.exp(-self.priced.risk.macaulay * premium)
        known = np.isfinite(dirty)  # the solver would spend all its steps on the others
        solved = yield_from_dirty_price(flows, np.where(known, dirty, self.priced.dirty))
        return np.where(known, solved.value, np.nan)


def level_changes(old: TextArray, new: TextArray) -> FloatArray:
    """The mean change in each bond's zero rates, at those of four tenors that its curves span."""
    change = np.full(len(old), np.nan)
    for rows, before in by_curve(old):
        for own, after in by_curve(new[rows]):
            start, end = max(before.span[0], after.span[0]), min(before.span[1], after.span[1])
            years = _LEVEL_YEARS[(start <= _LEVEL_YEARS) & (end >= _LEVEL_YEARS)]
            years = years if len(years) else np.array([(start + end) / 2])
            rises = np.log(before.discount(years) / after.discount(years)) / years
            change[rows[own]] = rises.mean()
    return change
