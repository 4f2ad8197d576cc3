"""The Hull-White volatility that reprices at-the-money swaptions."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import DateArray, FloatArray, IntArray, offsets_from_counts, ragged_ranges
from bondrv.core.bonds.dates import add_months, days_between
from bondrv.core.bonds.daycount import DayCount, year_fraction
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.swaps import INDICES
from bondrv.core.faults import Faults, Solved, refuse_beyond
from bondrv.core.options.states import deviation
from bondrv.core.solver import solve

_MAX_PAYMENTS = 5_000_000
_SHORTEST_SWAP = 20  # days: a shorter stub joins the year before it


@dataclass(frozen=True, eq=False)
class VolGrid:
    """Normal vols as decimals, by ascending expiry and tenor in years; NaN where none is quoted."""

    expiries: FloatArray
    tenors: FloatArray
    vols: FloatArray

    def at(self, expiry: FloatArray, tenor: FloatArray) -> FloatArray:
        """Linear across tenors and then expiries, and flat outside."""
        found = np.zeros(len(expiry))
        for row, share in zip(self.vols, np.eye(len(self.vols)), strict=True):
            quoted = ~np.isnan(row)
            across = np.interp(tenor, self.tenors[quoted], row[quoted])
            found += across * np.interp(expiry, self.expiries, share)
        return found


@dataclass(frozen=True, eq=False)
class Swaptions:
    """For each bond, a swaption on each yearly date from its first call, into a swap that ends
    with the bond. Flat arrays, with an offset per bond."""

    curve: Curve
    offsets: IntArray
    start: DateArray
    end: DateArray

    @classmethod
    def of(cls, curve: Curve, first_call: DateArray, maturity: DateArray) -> "Swaptions":
        """Dates up to the curve's own are passed over, so a bond may be left with none."""
        counts = np.maximum(days_between(first_call, maturity) // 365 + 1, 0).astype(np.intp)
        refuse_beyond(_MAX_PAYMENTS, int(counts @ (counts + 1.0)) // 2, "swap payments")
        owner, year = np.arange(len(counts)).repeat(counts), ragged_ranges(0 * counts, counts)
        start, end = add_months(first_call[owner], 12 * year), maturity[owner]
        live = (start > curve.settle) & (days_between(start, end) > (year > 0) * _SHORTEST_SWAP)
        offsets = offsets_from_counts(np.bincount(owner[live], minlength=len(counts)))
        return cls(curve, offsets, start[live], end[live])

    @property
    def owner(self) -> IntArray:
        return np.arange(len(self.offsets) - 1).repeat(np.diff(self.offsets))

    @property
    def expiry(self) -> FloatArray:
        return year_fraction(DayCount.THIRTY_360, self.curve.settle, self.start)

    @property
    def tenor(self) -> FloatArray:
        return year_fraction(DayCount.THIRTY_360, self.start, self.end)

    def total(self, values: FloatArray) -> FloatArray:
        """Sum over each bond's swaptions."""
        return np.bincount(self.owner, values, len(self.offsets) - 1).astype(float)

    def share_beyond(self, grid: VolGrid) -> FloatArray:
        """The share of each bond's swaptions that lie more than a year outside the grid."""
        gaps = (
            np.abs(years - np.clip(years, quoted[0], quoted[-1]))
            for years, quoted in ((self.expiry, grid.expiries), (self.tenor, grid.tenors))
        )
        return self.total(np.where(np.maximum(*gaps) > 1.05, 1.0, 0.0)) / np.diff(self.offsets)


class _AtTheMoney:
    """Each swaption as an option on a par bond, valued on its expiry by Jamshidian's formula."""

    def __init__(self, swaptions: Swaptions, reversion: float) -> None:
        from scipy.special import exprel

        curve, start, numbers = swaptions.curve, swaptions.start, np.arange(len(swaptions.start))
        # A swap's periods start on its own expiry and on those of the bond's later swaptions.
        counts = swaptions.offsets[1:][swaptions.owner] - numbers
        period, self._swap = ragged_ranges(numbers, counts), numbers.repeat(counts)
        self._first = offsets_from_counts(counts)[:-1]
        last = self._first + counts - 1
        paid = np.roll(start[period], -1)
        paid[last] = swaptions.end

        forward = curve.discount_between(start[self._swap], paid)
        self._values = year_fraction(_fixed_day_count(curve), start[period], paid) * forward
        annuity = self._sum(self._values)
        self._values *= ((1 - forward[last]) / annuity)[self._swap]
        self._values[last] += forward[last]

        expiry = days_between(curve.settle, start) / 365
        life = days_between(start[self._swap], paid) / 365
        self._risk = life * exprel(-reversion * life) * deviation(expiry, reversion)[self._swap]
        self._price_per_vol = annuity * np.sqrt(expiry / (2 * np.pi))

    def _sum(self, values: FloatArray) -> FloatArray:
        return np.add.reduceat(values, self._first)

    def normal_vols(self, vol: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The quote that each swaption has at its short-rate vol, and the slope in that vol."""
        from scipy.special import ndtr

        spread = self._risk * vol[self._swap]  # the deviation of each payment's log price

        def over_par(shock: FloatArray) -> tuple[FloatArray, FloatArray]:
            values = self._values * np.exp(-spread * (shock[self._swap] + spread / 2))
            return self._sum(values) - 1, -self._sum(values * spread)

        at_par = solve(over_par, np.zeros(len(vol)), -40.0, 40.0, failure="").value
        moved = at_par[self._swap] + spread
        price = self._sum(self._values * ndtr(moved)) - ndtr(at_par)
        vega = self._sum(self._values * self._risk * np.exp(-(moved**2) / 2)) / np.sqrt(2 * np.pi)
        return price / self._price_per_vol, vega / self._price_per_vol


def _fixed_day_count(curve: Curve) -> DayCount:
    index = INDICES.get(curve.index)
    return index.day_count if index and index.overnight else DayCount.THIRTY_360


def hull_white_vol(swaptions: Swaptions, grid: VolGrid, reversion: float) -> Solved:
    """For each bond, the vol with the least squared relative error in its swaptions' prices."""
    faults, owner, counts = Faults(), swaptions.owner, np.diff(swaptions.offsets)
    faults.add(
        counts == 0,
        f"no yearly date from first_call lies between the curve's date {swaptions.curve.settle} "
        "and maturity: give a later first_call, before maturity",
    )
    if not len(owner):
        return Solved(np.full(len(counts), np.nan), faults)
    model, quoted = _AtTheMoney(swaptions, reversion), grid.at(swaptions.expiry, swaptions.tenor)

    def gradient(vol: FloatArray) -> tuple[FloatArray, FloatArray]:
        ratio, slope = (each / quoted for each in model.normal_vols(vol[owner]))
        curvature = swaptions.total(slope**2)
        return swaptions.total((ratio - 1) * slope) / curvature, np.ones(len(vol))

    solved = solve(
        gradient,
        swaptions.total(quoted) / counts,
        1e-6,
        1.0,
        failure="no vol reprices the swaptions: check mean_reversion and curve",
        rising=True,
        tolerance=1e-10,
    )
    return Solved(solved.value, faults.plus(solved.faults))
