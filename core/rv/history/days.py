"""`Day`: one date's fit. It depends on no other's, so dates may be fitted anywhere."""

from dataclasses import dataclass, field, replace

import numpy as np

from bondrv.core.arrays import BP, BoolArray, DateArray, FloatArray, IntArray
from bondrv.core.bonds.calendars import add_business_days
from bondrv.core.bonds.checks import term_faults
from bondrv.core.bonds.flows import cash_flows
from bondrv.core.bonds.suspects import outlying_yields
from bondrv.core.bonds.terms import Bonds
from bondrv.core.bonds.workouts import Priced, priced_at_clean
from bondrv.core.bonds.yields import compounding_frequency, dirty_price_from_yield
from bondrv.core.curves.fits.benchmark import (
    Benchmark,
    fit_benchmark,
    is_bill_or_strip,
    misjudged_faults,
    years_to_workout,
)
from bondrv.core.curves.fits.settings import FitSettings
from bondrv.core.faults import Faults, InputError
from bondrv.core.rv.curve_screen import own_scale
from bondrv.core.rv.history.panel import Panel
from bondrv.core.rv.screen import reach_faults, sample_scale


@dataclass(frozen=True)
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


@dataclass(frozen=True)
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


@dataclass(frozen=True)
class Refit:
    """The bonds and the model that are fitted on every date."""

    bonds: Bonds  # their settlement dates are replaced
    weight: FloatArray  # how many bonds each counts as in a fit
    settings: FitSettings
    with_marks: bool = False

    def days(self, panel: Panel) -> list[Day]:
        live = panel.quoted & ~panel.stale
        return [self._day(*each) for each in zip(panel.dates, panel.clean, live, strict=True)]

    def settling(self, date: np.datetime64) -> Bonds:
        """The bonds as traded on `date`, each settling by its own rule."""
        bonds = self.bonds
        traded = np.full(len(bonds), date)
        return replace(bonds, settle=add_business_days(traded, bonds.settle_days, bonds.calendar))

    @np.errstate(all="ignore")
    def _day(self, date: np.datetime64, clean: FloatArray, live: BoolArray) -> Day:
        bonds, size = self.settling(date), len(clean)
        alive = (bonds.maturity > bonds.settle) & ~(bonds.issue_date > bonds.settle)
        rows, faults = (alive & ~np.isnan(clean)).nonzero()[0], Faults()
        faults.merge(term_faults(bonds.take(rows)), rows)
        rows = rows[faults.good(size)[rows]]
        if not live[rows].any():
            return Day.failed(size, "no bond is both alive and priced")
        priced = priced_at_clean(bonds.take(rows), clean[rows])
        suspect, has_options = Faults(), priced.flows.bonds.has_options
        peers = np.where(live[rows], 0, -1)
        suspect.merge(
            outlying_yields(years_to_workout(priced), priced.yld, peers, has_options), rows
        )
        sound = live & suspect.good(size)
        try:
            fit = fit_benchmark(priced, self.settings, (self.weight * sound)[rows])
            model = fit.model_yields()
        except InputError as error:
            return Day.failed(size, str(error))

        def scattered(values: FloatArray) -> FloatArray:
            full = np.full(size, np.nan)
            full[rows] = values
            return full

        years, model_yield = fit.everyone.years, model.value[:, 0]
        range_faults = self.settings.range_faults(years)
        # A sinker's steady bias drops out of a score against its past, but a put's value moves.
        misjudged = misjudged_faults(priced.flows.bonds, by_maturity=False)
        unjudged = misjudged, reach_faults(fit.curve, years), fit.exact_faults()
        for found in (priced.faults, range_faults, model.faults, *unjudged):
            faults.merge(found, rows)
        cheap_bp = scattered((priced.yld - model_yield) / BP)
        cheap_bp[~(live & faults.good(size))] = np.nan
        if not self.with_marks:
            return Day(cheap_bp, faults, suspect=suspect)

        face, dv01 = _outstanding(priced.flows.bonds), scattered(priced.risk.dv01)
        marks = Marks(
            settle=bonds.settle,
            live=sound & (dv01 > 0),
            fitted=scattered(fit.trust) > 0,
            dirty=scattered(face * priced.dirty),
            model_dirty=scattered(face * dirty_price_from_yield(priced.flows, model_yield).value),
            dv01=dv01 * scattered(face),
            duration=scattered(priced.risk.duration),
            still_due=scattered(face * _still_due(priced)),
            z_score=scattered(self._z_scores(fit, np.where(sound, cheap_bp, np.nan)[rows])),
            short_rate=_short_rate(priced.flows.bonds, years, model_yield, fit.rows),
        )
        return Day(cheap_bp, faults, marks=marks, suspect=suspect)

    def _z_scores(self, fit: Benchmark, cheap_bp: FloatArray) -> FloatArray:
        fitted = np.isin(np.arange(len(cheap_bp)), fit.rows)
        scale = own_scale(fit) or sample_scale(
            fitted, fit.everyone.years, cheap_bp, self.settings.robust
        )
        unjudged = is_bill_or_strip(fit.priced.flows.bonds) & ~fitted
        if scale.lonely is not None:
            unjudged |= scale.lonely
        return np.where(unjudged, np.nan, scale.z_score(cheap_bp))

    def unmeasured(self, panel: Panel, row: int, day: Day) -> Faults:
        """Why bonds have no residual on `day`, which is that row of the panel."""
        faults, bonds = Faults(), self.settling(panel.dates[row])
        missing = np.isnan(day.cheap_bp)
        faults.add(bonds.maturity <= bonds.settle, lambda i: f"matured on {bonds.maturity[i]}")
        faults.add(
            bonds.issue_date > bonds.settle, lambda i: f"not issued until {bonds.issue_date[i]}"
        )
        faults.add(np.isnan(panel.clean[row]), "no price yet: is this id in prices?")
        faults.add(~panel.quoted[row], "no price on this date")
        faults.add(panel.stale[row], "stale: the price is unchanged while the market moved")
        faults.merge(day.faults)
        faults.merge(day.suspect)
        faults.add(missing, f"no curve on this date: {day.failure}")
        return faults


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


def _short_rate(bonds: Bonds, years: FloatArray, yields: FloatArray, fitted: IntArray) -> float:
    shortest = fitted[years[fitted].argmin()]
    frequency = compounding_frequency(bonds)[shortest]
    return float(frequency * np.log1p(yields[shortest] / frequency))
