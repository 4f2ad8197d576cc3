"""`Day`: one date's fit. It depends on no other's, so dates may be fitted anywhere."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray, IntArray, TextArray
from bondrv.core.bonds.checks import term_faults
from bondrv.core.bonds.flows import cash_flows
from bondrv.core.bonds.issuers import Labels
from bondrv.core.bonds.settlement import settlement_dates
from bondrv.core.bonds.terms import Bonds
from bondrv.core.bonds.workouts import Priced
from bondrv.core.bonds.yields import compounding_frequency, dirty_price_from_yield
from bondrv.core.curves.fits.candidates import Candidates
from bondrv.core.faults import Code, Faults, InputError
from bondrv.core.rv.desk.day import MarketDay
from bondrv.core.rv.desk.groups import GroupScreen
from bondrv.core.rv.desk.past import Past
from bondrv.core.rv.desk.policy import Grouping, Policy
from bondrv.core.rv.desk.scores import MIN_OBSERVATIONS, half_lives, scores, window_before
from bondrv.core.rv.desk.screened import ScreenedDay, screen_day
from bondrv.core.rv.history.panel import Panel


@dataclass(frozen=True, eq=False)
class Marks:
    """What a back-test needs of each bond, per 100 of original face; NaN where there is none."""

    settle: DateArray
    live: BoolArray  # has a price that can be traded on
    fitted: BoolArray
    dirty: FloatArray  # at the latest price, which may be an old one
    model_dirty: FloatArray
    dv01: FloatArray
    duration: FloatArray
    still_due: FloatArray  # all that a buyer would be paid up to maturity, undiscounted
    z_score: FloatArray  # among that date's bonds, as a screen has it; NaN if it can give no signal
    short_rate: float  # continuously compounded: the model's yield of the shortest fitted bond


@dataclass(frozen=True, eq=False)
class Day:
    """Arrays cover every bond. A date with no fit has a `failure`, and no figures."""

    cheap_bp: FloatArray
    faults: Faults = field(default_factory=Faults)  # why a bond with a live price has no residual
    failure: str = ""
    marks: Marks | None = None
    suspect: Faults = field(default_factory=Faults)  # so far off as to be taken for mistakes

    @property
    def sound_bp(self) -> FloatArray:
        """The residuals that may be scored."""
        return np.where(self.suspect.good(len(self.cheap_bp)), self.cheap_bp, np.nan)

    @classmethod
    def failed(cls, size: int, why: str) -> "Day":
        return cls(np.full(size, np.nan), failure=why)


@dataclass(frozen=True, eq=False)
class Refit:
    """The bonds that are screened on every date, and the policy by which they are."""

    bonds: Bonds  # their settlement dates are replaced
    labels: Labels
    currency: TextArray
    stated_group: TextArray
    fit: IntArray  # these two are as in `Candidates`
    fit_weight: FloatArray
    policy: Policy
    with_marks: bool = False

    def days(self, panel: Panel) -> list[Day]:
        live = panel.quoted & ~panel.stale
        return [self._day(*each) for each in zip(panel.dates, panel.clean, live, strict=True)]

    def settling(self, date: np.datetime64) -> Bonds:
        """The bonds as traded on `date`, each settling by its own rule."""
        bonds = self.bonds
        traded = np.full(len(bonds), date)
        return replace(bonds, settle=settlement_dates(traded, bonds.market, bonds.stated_lag))

    @np.errstate(all="ignore")
    def _day(self, date: np.datetime64, clean: FloatArray, live: BoolArray) -> Day:
        bonds, size = self.settling(date), len(clean)
        alive = (bonds.maturity > bonds.settle) & ~(bonds.issue_date > bonds.settle)
        rows, faults = (alive & ~np.isnan(clean)).nonzero()[0], Faults()
        faults.merge(term_faults(bonds.take(rows)), rows)
        rows = rows[faults.good(size)[rows]]
        if not live[rows].any():
            return Day.failed(size, "no bond is both alive and priced")
        labels = self.labels.take(rows)
        day = MarketDay.of(date, bonds.take(rows), clean[rows], labels, self.currency[rows])
        candidates = Candidates(
            day.bonds.priced,
            day.bonds.quotes.with_left_over(~live[rows]),
            self.fit[rows],
            self.fit_weight[rows],
            calls_valued=self.policy.grouping is Grouping.ONE_CURVE,
        )
        day = replace(day, bonds=candidates, stated_group=self.stated_group[rows])
        try:
            screened = screen_day(day, self.policy)
        except InputError as error:
            return Day.failed(size, str(error))
        faults.merge(screened.left_out, rows)
        rows, found = rows[screened.left_out.good(len(rows))], screened.found
        suspect, cheap_bp = screened.day.bonds.quotes.suspect.at(rows), np.full(size, np.nan)
        faults.merge(found.screen.status.where(np.isnan(found.screen.cheap_bp)), rows)
        faults.merge(found.unsteady, rows)
        cheap_bp[rows] = found.screen.cheap_bp
        cheap_bp[~(live & faults.good(size))] = np.nan
        marks = _marks(screened, bonds.settle, rows) if self.with_marks else None
        return Day(cheap_bp, faults, "", marks, suspect)

    def past(self, panel: Panel, days: Sequence[Day]) -> Past:
        price = np.where(panel.quoted & ~panel.stale, panel.clean, np.nan)
        return Past(panel.dates, self.labels.id, residuals(days), price)

    def scores(
        self, panel: Panel, row: int, day: Day, cheap_bp: FloatArray, window: int, entry: float
    ) -> tuple[dict[str, Any], Faults]:
        """The figures of the bonds on one date of `panel`, and why some have no score."""
        past = window_before(cheap_bp, row, window)
        found, faults = scores(past, cheap_bp[row]), self._unmeasured(panel, row, day)
        faults.add(
            np.isnan(found.z_score),
            lambda i: (
                f"no score: {found.observations[i]} earlier observations in the window, "
                f"and {MIN_OBSERVATIONS} are needed"
            ),
            Code.SHORT_PAST,
        )
        figures = {
            "cheap_bp": day.cheap_bp,
            "mean_bp": found.mean_bp,
            "stdev_bp": found.stdev_bp,
            "z_score": found.z_score,
            "half_life": half_lives(past),
            "signal": found.signal(entry),
        }
        return figures, faults

    def _unmeasured(self, panel: Panel, row: int, day: Day) -> Faults:
        """Why bonds have no residual on `day`, which is that row of the panel."""
        faults, bonds = Faults(), self.settling(panel.dates[row])
        missing = np.isnan(day.cheap_bp)
        faults.add(
            bonds.maturity <= bonds.settle,
            lambda i: f"matured on {bonds.maturity[i]}",
            Code.MATURED,
        )
        faults.add(
            bonds.issue_date > bonds.settle,
            lambda i: f"not issued until {bonds.issue_date[i]}",
            Code.NO_QUOTE,
        )
        faults.add(np.isnan(panel.clean[row]), "no price yet: is this id in prices?", Code.NO_QUOTE)
        faults.add(~panel.quoted[row], "no price on this date", Code.NO_QUOTE)
        faults.add(
            panel.stale[row], "stale: the price is unchanged while the market moved", Code.STALE
        )
        faults.merge(day.faults)
        faults.merge(day.suspect)
        faults.add(missing, f"no curve on this date: {day.failure}", Code.NO_CURVE)
        return faults


def residuals(days: Sequence[Day]) -> FloatArray:
    """Dates by bonds, less the suspect prices. Fails if there is no curve on any date."""
    if all(day.failure for day in days):
        why = Counter(day.failure for day in days).most_common(1)[0][0]
        raise InputError(f"no date has a curve: {why}")
    return np.array([day.sound_bp for day in days])


def _marks(screened: ScreenedDay, settle: DateArray, rows: IntArray) -> Marks:
    """For every bond of the history, of which the screened ones are `rows`."""

    def scattered(values: FloatArray | BoolArray) -> FloatArray:
        full = np.full(len(settle), np.nan)
        full[rows] = values
        return full

    found, candidates = screened.found, screened.day.bonds
    priced, face = candidates.priced, _outstanding(candidates.bonds)
    model_dirty = dirty_price_from_yield(priced.flows, found.fair_yield).value
    may_signal = Faults(found.screen.status | found.unsteady).good(len(rows))
    return Marks(
        settle=settle,
        live=scattered(candidates.quotes.may_sway & (priced.risk.dv01 > 0)) > 0,
        fitted=scattered(found.trusted) > 0,
        dirty=scattered(face * priced.dirty),
        model_dirty=scattered(face * model_dirty),
        dv01=scattered(face * priced.risk.dv01),
        duration=scattered(priced.risk.duration),
        still_due=scattered(face * _still_due(priced)),
        z_score=scattered(np.where(may_signal, found.screen.z_score, np.nan)),
        short_rate=_short_rate(candidates.bonds, found),
    )


def _outstanding(bonds: Bonds) -> FloatArray:
    """The share of original face that sinking has left."""
    if (sinking := bonds.sinking) is None:
        return np.ones(len(bonds))
    repaid = sinking.value * (sinking.date <= bonds.settle[sinking.owner])
    return 1 - np.bincount(sinking.owner, repaid, minlength=len(bonds)) / 100


def _still_due(priced: Priced) -> FloatArray:
    """It falls from one date to the next by just what a holder is paid in between."""
    flows = priced.flows
    if (flows.end != flows.bonds.maturity).any():
        flows = cash_flows(flows.bonds)
    return flows.total(flows.amount)


def _short_rate(bonds: Bonds, found: GroupScreen) -> float:
    shortest = np.where(found.fitted, found.years, np.inf).argmin()
    frequency = compounding_frequency(bonds)[shortest]
    return float(frequency * np.log1p(found.fair_yield[shortest] / frequency))
