"""`Period`: from one close to the next, what 100 of each bond made, and why."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bondrv.core.arrays import NO_DATE, BoolArray, FloatArray, IntArray, TextArray
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.terms import Bonds
from bondrv.core.bonds.workouts import priced_at_yield
from bondrv.core.faults import Code, Fault, Faults, together
from bondrv.core.rv.book.cash import Paid
from bondrv.core.rv.book.curves import OnCurves, level_changes, only
from bondrv.core.rv.book.marks import Marks, picked

PARTS = ("carry", "pull_to_par", "rolldown", "curve", "residual", "trading", "unexplained")
DETAILS = ("financing", "level", "shape", "rates", "spread")

_TO_THE_CURVE = Fault("no live price: marked to the curve, at its last residual", Code.STALE)
_NO_MARK = Fault("no price, and no curve to mark it to", Code.NO_QUOTE)
_NO_CURVE = Fault("no curve: all but its carry and pull to par is unexplained", Code.NO_CURVE)
_OTHER_FREQUENCY = Fault(
    "doubt: its coupon frequency differs between the dates, so its carry is wrong: state frequency",
    Code.DOUBT,
)


@dataclass(frozen=True, eq=False)
class Period:
    """`figures`, `faults` and `notes` are by place in `before`, and per 100 of the face then."""

    before: Marks
    after: Marks  # every bond that has a price at the end, or is marked to the curve
    paid: Paid
    figures: dict[str, FloatArray]
    faults: Faults
    notes: Faults


@dataclass(frozen=True, eq=False)
class _Steps:
    """Clean real prices at the end, as one thing changes after another. NaN without a curve."""

    same_yield: FloatArray
    rolled: FloatArray
    moved: FloatArray  # with the curve, at the same residual
    level: FloatArray  # from `rolled`, with only the level of the curve
    rates: FloatArray  # from `rolled`, with only the government's curve


@np.errstate(all="ignore")
def period(before: Marks, listed: Marks, splits_curve: bool = False) -> Period:
    """`listed` has those of the book's bonds that the later date quotes.

    The parts of `curve` are NaN unless it `splits_curve`, which reads many more curves.
    """
    before = _with_first_periods(before, listed, overrule=True)
    listed = _doubting_other_frequencies(_with_first_periods(listed, before), before)
    close, at = listed.close, listed.place_of(before.bond)
    until = picked(listed.terms.settle, at, close.settlement(before.terms))
    until, live = np.maximum(until, before.terms.settle), picked(listed.live, at, False)
    paid = Paid.of(before, until, live | ((at >= 0) & (before.terms.maturity > until)))
    rows = (paid.flows.end > until).nonzero()[0]
    later = replace(before.take(rows), close=close, terms=paid.later(rows))
    curve, government = (
        np.array([curves.get(name) for name in names], object)
        for curves, names in (
            (close.curves, picked(listed.group, at[rows], later.group)),
            (close.government, later.currency),
        )
    )
    later = replace(later, curve=curve, government=government)
    model_yield = np.where(listed.live, listed.priced.yld - listed.gap, np.nan)
    steps = _steps(before, rows, later, picked(model_yield, at[rows]), splits_curve)

    by_curve = ~live & ~np.isnan(steps.moved)
    after = _with_marked(listed, replace(later, clean=steps.moved[rows]), by_curve[rows])
    after = after.take((~np.isin(after.bond, before.bond[paid.repaid])).nonzero()[0])
    place = after.place_of(before.bond)
    repo = np.where(np.isnan(before.repo), picked(listed.repo, at), before.repo)
    figures = paid.earned(after, place, repo)
    explained = ~np.isnan(steps.moved) & (by_curve | ~np.isnan(picked(listed.gap, at)))
    figures |= _split(figures, paid, steps, explained, after, place)

    faults = Faults(before.linkers.ratio.faults)
    faults.merge(after.linkers.ratio.faults.take(place))
    faults.merge(paid.faults)
    faults.add(~np.isfinite(figures["pnl"]), _NO_MARK)
    notes = _notes(paid, picked(after.remark, place, ""), explained)
    return Period(before, after, paid, figures, faults, notes)


def _with_first_periods(marks: Marks, other: Marks, overrule: bool = False) -> Marks:
    """If only one date's table shows a bond's first coupon period, the difference in accrued
    interest would pass for carry."""
    at, terms = other.place_of(marks.bond), marks.terms
    has_begun = ~(picked(other.terms.issue_date, at, NO_DATE) > terms.settle)
    for name in ("issue_date", "first_coupon"):
        own, theirs = getattr(terms, name), picked(getattr(other.terms, name), at, NO_DATE)
        taken = has_begun & ~np.isnat(theirs) & (own != theirs) & (np.isnat(own) | overrule)
        if taken.any():
            dates: dict[str, Any] = {name: np.where(taken, theirs, own)}
            terms = replace(terms, **dates)
    return marks if terms is marks.terms else replace(marks, terms=terms)


def _doubting_other_frequencies(listed: Marks, before: Marks) -> Marks:
    at, frequency = before.place_of(listed.bond), listed.terms.frequency
    differs = (at >= 0) & (picked(before.terms.frequency, at, 0) != frequency)
    if not differs.any():
        return listed
    remark = listed.remark.copy()
    for row in differs.nonzero()[0]:
        remark[row] = together([remark[row], _OTHER_FREQUENCY])
    return replace(listed, remark=remark)


def _steps(
    before: Marks, rows: IntArray, later: Marks, model_yield: FloatArray, splits_curve: bool
) -> _Steps:
    """`later` has the bonds at `rows` of `before`, with the new settlement and curves."""
    steps = _Steps(*np.full((5, len(before)), np.nan))
    if not len(rows):
        return steps
    start, old, terms = before.priced.take(rows), before.curve[rows], later.terms
    days, gap = days_between(start.flows.bonds.settle, terms.settle), before.gap[rows]
    end = priced_at_yield(terms, start.yld)
    residual = np.where(np.isnan(gap), np.nan, start.yld - OnCurves.of(start, old).yields())
    by_tenor = OnCurves.of(end, old, days)
    rolled = by_tenor.yields() + residual
    # The screen's own model yield may hold more than its curve does, such as a bond's seniority.
    moved = model_yield + gap
    if (unscreened := np.isnan(moved) & ~np.isnan(residual)).any():
        on_curve = OnCurves.of(end, only(later.curve, unscreened)).yields()
        moved = np.where(unscreened, on_curve + residual, moved)
    has_curves = ~np.isnan(rolled) & np.array([each is not None for each in later.curve], bool)
    steps.same_yield[rows], steps.rolled[rows] = end.clean, _clean(terms, rolled)
    steps.moved[rows] = _clean(terms, np.where(has_curves, moved, np.nan))
    if splits_curve:
        level = by_tenor.yields(level_changes(old, later.curve)) + residual
        steps.level[rows] = _clean(terms, level)
    if splits_curve and not later.is_government.all():
        new = OnCurves.of(end, later.government).yields()
        rise = new - OnCurves.of(end, before.government[rows], days).yields()
        steps.rates[rows] = _clean(terms, rolled + rise)
    return steps


def _clean(terms: Bonds, yields: FloatArray) -> FloatArray:
    known = ~np.isnan(yields)
    return np.where(known, priced_at_yield(terms, np.where(known, yields, 0.0)).clean, np.nan)


def _with_marked(listed: Marks, later: Marks, by_curve: BoolArray) -> Marks:
    if not by_curve.any():
        return listed
    marked = later.take(by_curve.nonzero()[0])
    remark = np.array([_TO_THE_CURVE] * len(marked), object)
    marked = replace(marked, live=np.zeros(len(marked), bool), remark=remark)
    return listed.take((~np.isin(listed.bond, marked.bond)).nonzero()[0]).followed_by(marked)


def _split(
    earned: dict[str, FloatArray],
    paid: Paid,
    steps: _Steps,
    explained: BoolArray,
    after: Marks,
    place: IntArray,
) -> dict[str, FloatArray]:
    """Each part is the money between two prices, so together they are what `carry` leaves."""
    point, clean = paid.face_left * picked(after.uplift, place, 0.0), picked(after.clean, place)
    beyond_yield = np.where(paid.repaid, 0, point * (clean - steps.same_yield))
    rest = earned["pnl"] - earned["carry"]
    beyond_yield = np.where(np.isnan(beyond_yield), rest, beyond_yield)

    def between(first: FloatArray, second: FloatArray) -> FloatArray:
        return np.where(explained, point * (second - first), 0)

    curve, level = between(steps.rolled, steps.moved), between(steps.rolled, steps.level)
    rates = np.where(paid.start.is_government, curve, between(steps.rolled, steps.rates))
    return {
        "pull_to_par": rest - beyond_yield,
        "rolldown": between(steps.same_yield, steps.rolled),
        "curve": curve,
        "residual": between(steps.moved, clean),
        "trading": np.zeros(len(rest)),
        "unexplained": np.where(explained, 0, beyond_yield),
        "level": level,
        "shape": curve - level,
        "rates": rates,
        "spread": curve - rates,
    }


def _notes(paid: Paid, remark: TextArray, explained: BoolArray) -> Faults:
    start, end, ended, uncurved = paid.start, paid.flows.end, Faults(), Faults()
    ended.add(
        paid.repaid & (end < start.terms.maturity),
        lambda i: f"taken to be called on {end[i]}, as it was priced to that call and has gone",
        Code.MATURED,
    )
    ended.add(paid.repaid, lambda i: f"repaid on {end[i]}", Code.MATURED)
    uncurved.add(~explained & ~paid.repaid, _NO_CURVE)
    earlier = {
        row: Fault(f"on the earlier date, {why}", getattr(why, "code", None))
        for row, why in enumerate(start.remark.tolist())
        if why and why != remark[row]
    }
    today = {row: why for row, why in enumerate(remark.tolist()) if why}
    return Faults.joined([ended, Faults(today), Faults(earlier), uncurved])
