"""One group's bonds or curve against the curve of another, such as Italy against Germany."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BP, BoolArray, DateArray, FloatArray
from bondrv.core.bonds.daycount import CONTINUOUS, year_fraction
from bondrv.core.curves.curve import Curve, continuous_from_rate
from bondrv.core.curves.fits.models import MAX_GAP
from bondrv.core.faults import Code, Faults, Solved
from bondrv.core.rv.desk.grouping import members
from bondrv.core.rv.desk.groups import OWN_CURVE_FROM
from bondrv.core.rv.desk.policy import Grouping
from bondrv.core.rv.desk.screened import ScreenedDay
from bondrv.core.rv.peers.curves import PeerCurve, benchmark_yields
from bondrv.core.rv.screen import yields_on_curve

# A bond with 29 years to run still speaks for 30, and one with 100 days for three months.
_NEAR_SHARE, _NEAR_YEARS = 0.05, 0.1
_USUAL_YEARS = 5.0


@dataclass(frozen=True, eq=False)
class GroupCurve:
    name: str
    curve: Curve
    years: FloatArray  # of the bonds that it rests on, ascending; at least one

    def covers(self, t: FloatArray) -> BoolArray:
        """The times that lie near one of its bonds, or between two that are not too far apart."""
        known = np.concatenate([[-np.inf], self.years, [np.inf]])
        after = known[:-1].searchsorted(t)
        below, above = t - known[after - 1], known[after] - t
        is_near = np.minimum(below, above) <= np.maximum(_NEAR_SHARE * t, _NEAR_YEARS)
        # In the pooled model, other issuers give a curve its shape across any gap.
        widest = self.years[-1] if isinstance(self.curve, PeerCurve) else MAX_GAP
        return is_near | (below + above <= widest)


def annual_yields(
    curves: Sequence[GroupCurve], maturities: Callable[[np.datetime64], DateArray]
) -> list[FloatArray]:
    """Each one's par yields, compounded yearly; NaN where it has no bonds.

    `maturities` gives the dates for a curve that settles on a given day.
    """
    if not curves:
        return []
    axes = [(each.curve.day_count, each.curve.settle) for each in curves]
    found = {axis: year_fraction(*axis, maturities(axis[1])) for axis in set(axes)}
    t = np.array([found[axis] for axis in axes])
    covered = np.array([each.covers(own) for each, own in zip(curves, t, strict=True)]) & (t > 0)
    asked = [(each.curve, own[at]) for each, own, at in zip(curves, t, covered, strict=True)]
    frequency = np.array([each.curve.benchmark_frequency for each in curves])
    pars, yields = np.concatenate(benchmark_yields(asked)), np.full(t.shape, np.nan)
    yields[covered] = np.expm1(continuous_from_rate(pars, frequency[covered.nonzero()[0]]))
    return list(yields)


# What each group is compared with, by the group's number. One that is absent has no yardstick.
Versus = Mapping[int, GroupCurve]


def group_curves(screened: ScreenedDay) -> dict[int, GroupCurve]:
    """Of the groups that have a fitted curve, by number."""
    found, groups, curves = screened.found, screened.groups, screened.found.curve_of_group
    rests_on = found.fitted & ~np.isnan(found.screen.model_yield)
    rests_on &= screened.day.bonds.quotes.suspect.good(len(rests_on))
    fitted, of_group, small = rests_on.nonzero()[0], {}, screened.day.profiles.is_small
    for rows in (fitted[part] for part in members(groups.number[fitted])):
        number = int(groups.number[rows[0]])
        if (name := groups.names[number]) in curves:
            if isinstance(curves[name], PeerCurve) and not small[rows].all():
                rows = rows[~small[rows]]
            of_group[number] = GroupCurve(name, curves[name], np.sort(found.years[rows]))
    return of_group


def benchmark_country(screened: ScreenedDay) -> str:
    """Where several governments share a currency: Germany, or else the one that yields least.

    Blank if no two do.
    """
    groups, day = screened.groups, screened.day
    is_state = (day.labels.government != "") & ~day.bonds.bonds.is_linker
    states = 2 * groups.count(is_state) > np.bincount(groups.number, minlength=len(groups.names))
    if screened.policy.grouping is not Grouping.ISSUER or states.sum() < 2:
        return ""
    curves = {number: each for number, each in group_curves(screened).items() if states[number]}
    families = Counter(groups.family[list(curves)].tolist()).most_common(1)
    if not families or families[0][1] < 2:
        return ""
    rivals = [each for number, each in curves.items() if groups.family[number] == families[0][0]]

    def standing(each: GroupCurve) -> tuple[bool, bool, float]:
        rate = each.curve.zero_rate(np.array([_USUAL_YEARS]), CONTINUOUS)[0]
        return len(each.years) < OWN_CURVE_FROM, each.name != "DE", rate

    return min(rivals, key=standing).name


def versus_group(screened: ScreenedDay, number: int, curve: GroupCurve) -> Versus:
    """A spread means something only within one currency, and real yields only against real."""
    family = screened.groups.family
    return dict.fromkeys((family == family[number]).nonzero()[0].tolist(), curve)


def versus_bp(screened: ScreenedDay, versus: Versus) -> Solved:
    """Each bond's yield, less the yield of the same flows on its group's yardstick."""
    priced, number = screened.day.bonds.priced, screened.groups.number
    spread, faults = np.full(len(number), np.nan), Faults()
    why = "no versus_bp: its currency or kind is not that of the group it is compared with"
    faults.add(~np.isin(number, list(versus)), why, Code.NOT_COMPARABLE)
    for other in {id(each): each for each in versus.values()}.values():
        compared = np.isin(number, [group for group, each in versus.items() if each is other])
        covered = other.covers(other.curve.time(priced.flows.end))
        why = f"no versus_bp: {other.name} has no bonds near this maturity"
        faults.add(compared & ~covered, why, Code.BEYOND_CURVE)
        if len(rows := (compared & covered & ~np.isnan(priced.yld)).nonzero()[0]):
            theirs = yields_on_curve(other.curve, priced.take(rows), np.zeros(len(rows)))
            faults.merge(theirs.faults, rows)
            spread[rows] = (priced.yld[rows] - theirs.value[:, 0]) / BP
    return Solved(np.where(faults.good(len(spread)), spread, np.nan), faults)
