"""`ScreenedDay`: a day's groups, curves, residuals and signals. Every list is made from one."""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import BP, BoolArray, FloatArray, numbered
from bondrv.core.bonds.suspects import FarOff
from bondrv.core.bonds.workouts import Priced
from bondrv.core.faults import Code, Faults
from bondrv.core.rv.curve_screen import Yardstick
from bondrv.core.rv.desk.day import MarketDay
from bondrv.core.rv.desk.grouping import Groups, groups_of, other_dates, without_issuer
from bondrv.core.rv.desk.groups import GroupScreen, screen_groups
from bondrv.core.rv.desk.policy import Grouping, Policy
from bondrv.core.rv.desk.pooled import screen_with_peers
from bondrv.core.rv.desk.repeats import with_one_signal_a_bond, with_repeats_apart
from bondrv.core.rv.desk.seasons import without_seasonal_signals
from bondrv.core.rv.desk.unlike import without_unlike_signals
from bondrv.core.spreads.convert import measure_of

_CREDIT_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class GroupedDay:
    """A day whose quotes have been checked against those of their groups."""

    day: MarketDay  # without the bonds that are left out
    groups: Groups
    left_out: Faults  # by place in the day as it was given


@dataclass(frozen=True, eq=False)
class ScreenedDay(GroupedDay):
    policy: Policy
    found: GroupScreen

    @property
    def sound_bp(self) -> FloatArray:
        """The residuals that later days may be judged by: of ranked bonds, at trusted prices."""
        judged = self.found.screen
        trusted = ~np.isnan(judged.rank) & self.day.bonds.quotes.trusted
        return np.where(trusted, judged.cheap_bp, np.nan)

    @property
    def overlap_bp(self) -> FloatArray:
        """The part of each residual that a trade within its issuer would count twice."""
        return np.nan_to_num(self.found.screen.cheap_bp) * (1 - self.found.gap_share)

    @property
    def is_credit(self) -> bool:
        """Whether the table is there for its corporates, and is screened by the pooled model."""
        return bool(self.policy.pooled_rules and self.day.is_corporate.mean() >= _CREDIT_SHARE)

    @property
    def serves_as_benchmark(self) -> BoolArray:
        return ~self.day.is_corporate & self.is_credit

    def cheap_at(self, priced: Priced) -> FloatArray:
        """Each bond's residual at another price than the mid, such as its bid."""
        moved, mid = np.full(len(priced.yld), np.nan), self.day.bonds.priced
        if self.policy.measure == "yield":
            gap = priced.quoted_yield.value - mid.quoted_yield.value
            return self.found.screen.cheap_bp + gap / BP
        for rows, curve in self.found.curves:
            market = replace(self.day.market.take(rows), curve=curve, govt_curve=curve)
            there, here = (
                measure_of(self.policy.measure, at.take(rows), market).value for at in (priced, mid)
            )
            moved[rows] = (there - here) / BP
        return self.found.screen.cheap_bp + moved


def group_day(day: MarketDay, policy: Policy) -> GroupedDay:
    groups, left_out = groups_of(day, policy.grouping, bool(policy.pooled_rules)), Faults()
    if policy.grouping is Grouping.ONE_CURVE:
        # Yields differ by rating, so a wild one stands out only among bonds of its own.
        peers = numbered(day.stated_group)
    else:
        if left_out := other_dates(day.bonds.bonds.settle, groups):
            kept = left_out.good(len(day.key)).nonzero()[0]
            day, groups = day.take(kept), replace(groups, number=groups.number[kept])
        peers = groups.number
        if policy.pooled_rules:  # a retail note's yield is no check on a large bond's
            unlike = 2 * day.profiles.is_small + day.profiles.is_subordinated
            peers = 4 * peers + unlike * day.is_corporate
    day = day if policy.fits_repeats else with_repeats_apart(day)
    return GroupedDay(replace(day, bonds=day.bonds.among_peers(peers)), groups, left_out)


@np.errstate(all="ignore")
def screen_day(given: MarketDay, policy: Policy) -> ScreenedDay:
    """Raises `InputError` if no group has a curve."""
    grouped = group_day(given, policy)
    day, groups = grouped.day, grouped.groups
    if policy.grouping is Grouping.ISSUER and policy.curve is None:
        quotes = day.bonds.quotes
        day = day.quoted(replace(quotes, stale=Faults(without_issuer(day, groups) | quotes.stale)))
    yardstick = Yardstick(
        policy.curve,
        policy.measure,
        day.market,
        day.market_faults,
        policy.leave_one_out,
        policy.bills_apart,
        policy.vets_groups and policy.grouping in (Grouping.ISSUER, Grouping.STATED),
    )
    if policy.pooled_rules:
        found = screen_with_peers(day, groups, policy, yardstick)
    else:
        found = screen_groups(day.bonds, groups, policy.settings, yardstick, policy.rules)
    judged = found.screen
    if policy.vets_groups and not policy.pooled_rules:
        judged = without_unlike_signals(judged, found, day)
    if far := Faults({i: why for i, why in found.screen.status.items() if isinstance(why, FarOff)}):
        day = day.quoted(day.bonds.quotes.suspecting(far))
    if day.holds_season.any():
        judged = without_seasonal_signals(judged, day.bonds.priced, day.holds_season)
    if not policy.fits_repeats:
        judged = with_one_signal_a_bond(judged, day)
    # Where old prices leave a bond without a curve, they are the cause to name.
    no_curve = judged.status.has([Code.NO_CURVE, Code.FEW_BONDS, Code.BEYOND_CURVE], len(day.key))
    judged.status.update(day.bonds.quotes.left_over.where(no_curve))
    return ScreenedDay(day, groups, grouped.left_out, policy, replace(found, screen=judged))
