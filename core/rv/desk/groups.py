"""A curve for each group of bonds. A small group borrows the shape of its family's."""

from dataclasses import dataclass, fields, replace

import numpy as np

from bondrv.core.arrays import BP, BoolArray, FloatArray, IntArray
from bondrv.core.bonds.terms import Bonds
from bondrv.core.curves.curve import Curve, continuous_from_rate, rate_from_continuous
from bondrv.core.curves.fits.benchmark import can_be_fitted
from bondrv.core.curves.fits.candidates import Candidates
from bondrv.core.curves.fits.far_gaps import far_gaps
from bondrv.core.curves.fits.models import points_over_par
from bondrv.core.curves.fits.settings import FitSettings
from bondrv.core.curves.shift import shifted
from bondrv.core.faults import Code, Fault, Faults, InputError, Solved, code_of
from bondrv.core.rv.curve_screen import Screening, Yardstick, screen_bonds
from bondrv.core.rv.desk.grouping import Groups, members
from bondrv.core.rv.desk.offsets import FEWEST, fit_offsets
from bondrv.core.rv.mixed import without_noisy_groups
from bondrv.core.rv.peers.curves import benchmark_yields
from bondrv.core.rv.screen import (
    Scale,
    Screen,
    SignalRules,
    ranks,
    reads_by_maturity,
    screen,
    smooth_base,
)

OWN_CURVE_FROM = 8  # fitted bonds


@dataclass(frozen=True, eq=False)
class GroupScreen:
    """Arrays have one entry a bond, and are filled in group by group."""

    groups: Groups
    screen: Screen
    model_bid: FloatArray
    model_ask: FloatArray
    premium_bp: FloatArray
    premium_slope: FloatArray
    offset_bp: FloatArray  # of a small group's par yield, over its family's curve
    years: FloatArray
    fitted: BoolArray
    trusted: BoolArray  # fitted, and not as an outlier
    fair_yield: FloatArray  # the model's yield, even of a bond that is too short to be judged
    # Where each residual leaves its own bond out, two bonds that disagree both show the whole gap.
    # This is the share of it that stands against one curve for all, and so may be added up.
    gap_share: FloatArray
    unsteady: Faults  # why a residual cannot be compared with its own past
    curves: list[tuple[IntArray, Curve]]  # with the bonds that each values

    @classmethod
    def blank(cls, groups: Groups) -> "GroupScreen":
        size = len(groups.number)
        price, yld, cheap, z, rank, bar, noise, bid, ask, premium, slope, years, fair = np.full(
            (13, size), np.nan
        )
        judged = Screen(price, yld, cheap, z, rank, np.full(size, "", object), bar, noise, Faults())
        fitted, trusted = np.zeros((2, size), bool)
        figures = bid, ask, premium, slope, np.zeros(size), years
        return cls(groups, judged, *figures, fitted, trusted, fair, np.ones(size), Faults(), [])

    def fill(self, rows: IntArray, found: Screening, taken: IntArray | None = None) -> None:
        """Take over the screening of `rows`, or only its rows `taken`."""
        taken = np.arange(len(rows)) if taken is None else taken
        rows, base = rows[taken], smooth_base(found.curve)
        for field in fields(Screen):
            if field.name != "status":
                getattr(self.screen, field.name)[rows] = getattr(found.screen, field.name)[taken]
        self.screen.status.merge(found.screen.status.take(taken), rows)
        valued = np.where(np.isnan(self.screen.model_price[rows]), np.nan, 1)
        self.model_bid[rows] = found.fair.bid[taken] * valued
        self.model_ask[rows] = found.fair.ask[taken] * valued
        if base:
            self.premium_bp[rows] = found.premium_bp[taken] * valued
            self.premium_slope[rows] = base.premium_slope * found.premium_bp.any() * valued
        self.years[rows], self.fitted[rows] = found.years[taken], found.fitted[taken]
        self.trusted[rows], self.fair_yield[rows] = found.trusted[taken], found.fair.yld[taken]
        self.unsteady.merge(found.unsteady.take(taken), rows)
        self.curves.append((rows, found.curve))

    def absorb(self, rows: IntArray, part: "GroupScreen") -> None:
        """Take over the whole screen of the bonds `rows`."""
        for whole, some in ((self, part), (self.screen, part.screen)):
            for name, column in vars(some).items():
                if isinstance(column, np.ndarray):
                    getattr(whole, name)[rows] = column
                elif isinstance(column, Faults):
                    getattr(whole, name).merge(column, rows)
        self.curves.extend((rows[own], curve) for own, curve in part.curves)

    @property
    def curve_of_group(self) -> dict[str, Curve]:
        """By name. A small group's is its family's, moved by the group's level and slope."""
        curves: dict[str, Curve] = {}
        for rows, curve in self.curves:
            if not self.offset_bp[rows].any():
                curves |= dict.fromkeys(self.groups.names[self.groups.number[rows]], curve)
                continue
            for own in (rows[part] for part in members(self.groups.number[rows])):
                if not np.isnan(self.offset_bp[own]).any():
                    name = self.groups.names[self.groups.number[own[0]]]
                    keys, first = np.unique(self.years[own], return_index=True)
                    curves[name] = shifted(curve, self.offset_bp[own[first]] * BP, keys)
        return curves

    def refuse(self, rows: IntArray, why: str) -> None:
        self.screen.status.merge(Faults(dict.fromkeys(rows.tolist(), why)))

    def par_yields(self, bonds: Bonds) -> FloatArray:
        """Of each valued bond's curve, at its maturity, compounded as its own yield is."""
        yields = self.offset_bp * BP
        valued = ~np.isnan(self.screen.cheap_bp)
        used = [(own, curve) for rows, curve in self.curves if len(own := rows[valued[rows]])]
        pars = benchmark_yields([(curve, self.years[rows]) for rows, curve in used])
        for (rows, curve), par in zip(used, pars, strict=True):
            stated = bonds.yield_frequency[rows]
            if (stated > 0).any() and not reads_by_maturity("yield", curve):
                growth = continuous_from_rate(par, curve.par_frequency)
                par = np.where(stated > 0, rate_from_continuous(growth, stated), par)
            yields[rows] += par
        return np.where(valued, yields, np.nan)

    @property
    def _counted(self) -> BoolArray:
        """The bonds that were fitted; or ranked, if the curve was given."""
        return self.fitted if self.fitted.any() else ~np.isnan(self.screen.rank)

    @property
    def sizes(self) -> IntArray:
        return self.groups.count(self._counted)

    def summary(self) -> dict[str, FloatArray | IntArray]:
        """A row a group."""
        number, size, counted = self.groups.number, len(self.groups.names), self._counted

        def mean(values: FloatArray) -> FloatArray:
            known = counted & ~np.isnan(values)
            return np.bincount(number[known], values[known], size) / self.groups.count(known)

        return {
            "n_bonds": self.sizes,
            "noise_bp": mean(self.screen.noise_bp),
            "rmse_bp": np.sqrt(mean(self.screen.cheap_bp**2)),
            "premium_slope": mean(self.premium_slope),
        }


def screen_groups(
    bonds: Candidates,
    groups: Groups,
    settings: FitSettings,
    yardstick: Yardstick,
    rules: SignalRules,
) -> GroupScreen:
    """A group that has no curve costs the others nothing; but if none has one, that is an error."""
    result = GroupScreen.blank(groups)
    if len(groups.names) <= 1:
        result.fill(np.arange(len(groups.number)), screen_bonds(bonds, settings, yardstick, rules))
        return result

    weights = bonds.model_weights(settings.model, yardstick.fits(bonds))
    count = groups.count((weights > 0) & can_be_fitted(bonds.priced, settings))
    alone = np.bincount(groups.family, count)[groups.family] == count
    own_curve = (count >= OWN_CURVE_FROM) | (alone & (count > 0)) | (yardstick.curve is not None)
    errors: list[InputError] = []

    def screened(
        rows: IntArray, part: Candidates, ruler: Yardstick, refused: IntArray
    ) -> Screening | None:
        number = groups.number[rows]
        try:
            issuer = number if np.ptp(number) else None
            return screen_bonds(part, settings, ruler.take(rows), rules, issuer)
        except InputError as error:
            errors.append(error)
            code = Code.FAILED_FIT if code_of(error.fault) is Code.FAILED_FIT else Code.NO_CURVE
            result.refuse(refused, Fault(f"its group has no curve: {error}", code))
            return None

    for rows in members(groups.number):
        if own_curve[groups.number[rows[0]]] and (
            found := screened(rows, bonds.take(rows), yardstick, rows)
        ):
            result.fill(rows, found)
    in_full = replace(yardstick, leave_one_out=False)
    for rows in members(groups.family[groups.number]):
        small = ~own_curve[groups.number[rows]]
        if not small.any():
            continue
        family = _vetted(bonds.take(rows), count[groups.number[rows]] < FEWEST)
        if shared := screened(rows, family, in_full, rows[small]):
            _fill_small_groups(result, rows, small, family, shared, yardstick, rules)
    if not result.curves:
        raise InputError(f"no group has a curve: {errors[0]}")

    judged = result.screen
    few = (count < FEWEST)[groups.number] & ~np.isnan(judged.rank)
    judged.status.add(few, lambda i: _too_few(count[groups.number[i]]))
    judged.signal[few] = ""
    judged.rank[:] = ranks(judged.cheap_bp, ~np.isnan(judged.rank), groups.number)
    return result


def _vetted(family: Candidates, unchecked: BoolArray) -> Candidates:
    """With too few peers in its own group, a wild price can be caught only by the family."""
    suspect = family.among_peers(np.zeros(len(unchecked), np.intp)).quotes.suspect
    return replace(family, fit=np.where(unchecked & ~suspect.good(len(unchecked)), 0, family.fit))


def _too_few(count: int) -> str:
    return Fault(
        f"no signal: its group needs {FEWEST} bonds to fit, and has {count}; "
        "group_by can name a wider one",
        Code.FEW_BONDS,
    )


def _fill_small_groups(
    result: GroupScreen,
    rows: IntArray,
    small: BoolArray,
    family: Candidates,
    shared: Screening,
    yardstick: Yardstick,
    rules: SignalRules,
) -> None:
    """`shared` is the screening of a whole family, whose bonds are `rows`."""
    number, cheap_bp = result.groups.number[rows], shared.screen.cheap_bp
    large = np.unique(number, return_index=True)[1]
    noise_of_large = result.screen.noise_bp[rows[large[~small[large]]]]
    fitted = small & shared.fitted & ~np.isnan(cheap_bp)
    offsets = fit_offsets(
        number,
        family.priced.risk.macaulay,
        cheap_bp,
        family.fit_weight * fitted,
        noise_of_large[~np.isnan(noise_of_large)],
        yardstick.leave_one_out,
    )
    faults = Faults()
    faults.add(small & (offsets.count < FEWEST), lambda i: _too_few(offsets.count[i]))
    faults.add(~small, "")
    fair = shared.fair_at(family.priced, Solved(np.nan_to_num(offsets.level_bp), faults))
    lonely = offsets.lonely | shared.screen.status.has([Code.FEW_NEIGHBOURS], len(rows))
    unjudged = Faults(shared.unjudged)
    if smooth_base(shared.curve):
        gaps_bp = np.where(small & ~lonely & unjudged.good(len(rows)), fair.cheap_bp, np.nan)
        unjudged.merge(far_gaps(gaps_bp, offsets.unit_bp, family.priced.risk.macaulay, number))
    judged = screen(
        family.quotes,
        fair,
        rules,
        years=shared.years,
        population=fitted,
        out_of_reach=unjudged,
        scale=Scale(0.0, offsets.unit_bp, offsets.noise_bp, lonely),
    )
    if yardstick.vets_groups:
        judged = without_noisy_groups(judged, family.bonds, number)
    judged.z_score[yardstick.apart(family)] = np.nan
    result.fill(rows, replace(shared, fair=fair, screen=judged), small.nonzero()[0])
    slope = np.nan_to_num(result.premium_slope[rows])
    result.offset_bp[rows[small]] = _at_par(offsets.level_bp, slope, shared)[small]


def _at_par(level_bp: FloatArray, premium_slope: FloatArray, shared: Screening) -> FloatArray:
    """A par bond of a group that lies over the shared curve is worth over par on that curve, so
    its model yield has a premium as well as the group's level."""
    t, discount = shared.years, shared.curve.discount
    annuity = t * (1 + 4 * discount(t / 2) + discount(t)) / 6  # Simpson's rule
    feedback = premium_slope * points_over_par(100 + 100 * annuity * BP)
    return level_bp / (1 - np.nan_to_num(feedback).clip(-0.5, 0.5))
