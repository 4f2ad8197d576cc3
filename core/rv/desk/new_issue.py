"""The fair terms of a bond that a group would issue at par."""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import DateArray, IntArray
from bondrv.core.bonds.flows import cash_flows
from bondrv.core.bonds.terms import Bonds, Kind, make_bonds
from bondrv.core.bonds.workouts import Priced, priced_at_clean
from bondrv.core.faults import Code, Faults
from bondrv.core.rv.desk.screened import ScreenedDay
from bondrv.core.rv.desk.versus import GroupCurve
from bondrv.core.spreads.valuation import MarketData, Valuation

_COMPARABLES, _FEW = 3, 5
_FURTHEST, _NEAREST = 1.25, 0.5  # times the curve's longest bond, and years before its shortest
_CONVENTIONS = """
    market frequency day_count final_simple yield_method yield_frequency business_day
""".split()


@dataclass(frozen=True, eq=False)
class NewIssues:
    """An entry for each maturity. One that has no yield has a fault in `at_par`."""

    at_par: Priced
    comparables: IntArray  # a row of up to three bonds of the day, nearest first
    remarks: Faults


def usual_bond(screened: ScreenedDay, group: int) -> Bonds:
    """One of the group's bonds, with the conventions and settlement that most of them have."""
    rows, bonds = _comparable(screened, group), screened.day.bonds.bonds
    terms = np.array([getattr(bonds, name)[rows].astype(int) for name in ("settle", *_CONVENTIONS)])
    _, first, count = np.unique(terms, axis=1, return_index=True, return_counts=True)
    return bonds.take(rows[first[[count.argmax()]]])


def new_issues(
    screened: ScreenedDay, group: int, own: GroupCurve, like: Bonds, maturity: DateArray
) -> NewIssues:
    """Bullets that accrue from settlement, with the conventions of the bond `like`."""
    terms = {name: getattr(like, name) for name in _CONVENTIONS}
    bonds = make_bonds(like.settle, maturity, 0.05, issue_date=like.settle, **terms)
    low, high = (
        Valuation(cash_flows(each), MarketData(own.curve)).present_value
        for each in (bonds, replace(bonds, coupon=2 * bonds.coupon))
    )
    coupon = bonds.coupon * (1 + (100 - low) / (high - low))

    t, (start, end) = own.curve.time(maturity), own.curve.span
    reach = f"the bonds of {own.name} run from {own.years[0]:.3g} to {own.years[-1]:.3g} years"
    is_far = (t > _FURTHEST * end) | (t < start - _NEAREST) | np.isnan(coupon)
    faults = Faults.of(is_far, f"no fair yield so far from its curve: {reach}", Code.BEYOND_CURVE)
    bonds = replace(bonds, coupon=np.where(is_far, 0, coupon))
    at_par = priced_at_clean(bonds, np.full(len(t), 100.0))
    if like.is_linker[0]:
        real = replace(bonds, kind=np.full(len(t), Kind.LINKER))
        at_par = replace(at_par, flows=replace(at_par.flows, bonds=real))
    faults.merge(at_par.faults)

    guessed = Faults.of(
        ~own.covers(t), f"a rough guide: {reach}, and none is near this maturity", Code.BEYOND_CURVE
    )
    rows = _comparable(screened, group)
    gaps = np.abs(screened.found.years[rows] - t[:, None])
    return NewIssues(
        replace(at_par, yld=np.where(faults.good(len(t)), at_par.yld, np.nan), faults=faults),
        rows[gaps.argsort(axis=1, kind="stable")[:, :_COMPARABLES]],
        Faults.joined([guessed, _weakness(screened, group, own, len(t))]),
    )


def _comparable(screened: ScreenedDay, group: int) -> IntArray:
    """The fitted bonds that are most like a new benchmark: senior, large and well priced."""
    day, found = screened.day, screened.found
    rows = ((screened.groups.number == group) & found.fitted).nonzero()[0]
    senior, large = ~day.profiles.is_subordinated, ~day.profiles.is_small
    for better in (day.bonds.quotes.trusted, senior, large):
        rows = rows[better[rows]] if better[rows].any() else rows
    terms = np.array([found.years[rows], day.bonds.bonds.coupon[rows]])  # twins count once
    return rows[np.unique(terms, axis=1, return_index=True)[1]]


def _weakness(screened: ScreenedDay, group: int, own: GroupCurve, size: int) -> Faults:
    status, every = screened.found.screen.status, np.ones(size, bool)
    is_mixed = status.has([Code.MIXED], len(screened.groups.number))
    faults = Faults.of(
        every & is_mixed[screened.groups.number == group].any(),
        f"a rough guide: the bonds of {own.name} look too mixed to share one curve",
        Code.MIXED,
    )
    why = f"a rough guide: its curve rests on only {len(own.years)} of its own bonds"
    faults.add(every & (len(own.years) < _FEW), why, Code.FEW_BONDS)
    return faults
