"""Swap conventions, and swap quotes as par instruments."""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import DateArray, FloatArray, IntArray, offsets_from_counts, ragged_ranges
from bondrv.core.bonds.calendars import Calendar, business_days
from bondrv.core.bonds.dates import add_months, date_in_month, days_between, month_and_day
from bondrv.core.bonds.daycount import DayCount, days_360, year_fraction
from bondrv.core.curves.bootstrap import CurveBuilder, refuse_quotes
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.nodes import NodeCurve
from bondrv.core.curves.par import ParInstruments

FIXED_FREQUENCY = 1


@dataclass(frozen=True)
class SwapIndex:
    """An annual fixed leg against a floating leg that the curve both projects and discounts."""

    calendar: Calendar
    spot_days: int
    day_count: DayCount  # of an overnight index's fixed leg, or of a term index's deposits
    overnight: bool = True  # if not, the fixed leg is 30/360 and a quote under a year is a deposit
    float_frequency: int = 4  # of an asset swap

    def spot(self, settle: np.datetime64, spot_days: int | None) -> np.datetime64:
        """The day on which the swaps start. A holiday is no spot date, so it gets the usual lag."""
        calendar = business_days(self.calendar)
        if spot_days is None:
            spot_days = 0 if np.is_busday(settle, busdaycal=calendar) else self.spot_days
        if spot_days:
            return np.busday_offset(settle, spot_days, "preceding", busdaycal=calendar)
        return np.busday_offset(settle, 0, "following", busdaycal=calendar)

    def anniversaries(self, spot: np.datetime64, months: IntArray) -> DateArray:
        """Business days whole months from spot. From a month's last, each is its month's last."""
        calendar = business_days(self.calendar)
        (month, next_month), (day, _) = month_and_day(
            np.busday_offset(spot, [0, 1], busdaycal=calendar)
        )
        return self.adjusted(date_in_month(month + months, day if month == next_month else 31))

    def adjusted(self, dates: DateArray) -> DateArray:
        calendar = business_days(self.calendar)
        return np.busday_offset(dates, 0, "modifiedfollowing", busdaycal=calendar)


INDICES = {
    "USD_SOFR": SwapIndex(Calendar.SOFR, 2, DayCount.ACT_360),
    "EUR_ESTR": SwapIndex(Calendar.TARGET, 2, DayCount.ACT_360),
    "EUR_EURIBOR": SwapIndex(Calendar.TARGET, 2, DayCount.ACT_360, overnight=False),
    "GBP_SONIA": SwapIndex(Calendar.UK, 0, DayCount.ACT_365, float_frequency=1),
}


def floating_leg(curve: Curve) -> tuple[int, DayCount]:
    """The frequency and day count of an asset swap against the curve's index."""
    index = INDICES.get(curve.index)
    return (4, DayCount.ACT_360) if index is None else (index.float_frequency, index.day_count)


def curve_from_swaps(
    builder: CurveBuilder,
    index: SwapIndex,
    spot: np.datetime64,
    maturities: DateArray,
    rates: FloatArray,
) -> NodeCurve:
    """The curve that reprices swaps from `spot` to ascending maturities, adjusted or not."""
    refuse_quotes(maturities <= spot, f"does not end after the spot date {spot}: leave it out")
    curve = builder.from_instruments(_par_swaps(index, spot, maturities), maturities, rates)
    return replace(curve, quote_frequency=FIXED_FREQUENCY)


def _par_swaps(index: SwapIndex, spot: np.datetime64, maturities: DateArray) -> ParInstruments:
    """Years roll back from maturity, so an odd period is first. The floating leg is worth par."""
    spots = np.full(len(maturities), spot)
    months = month_and_day(maturities)[0] - month_and_day(spots)[0]
    whole = (months > 0) & (
        (add_months(spots, months) == maturities)
        | (index.anniversaries(spot, months) == maturities)
    )
    periods = np.maximum((months + 11) // 12, 1)
    periods += ~whole & (index.adjusted(add_months(maturities, -12 * periods)) > spot)

    counts = periods + 1
    offsets = offsets_from_counts(counts)
    starts, ends = offsets[:-1], offsets[1:] - 1
    back = 12 * ragged_ranges(-periods, counts)
    dates = np.where(
        whole.repeat(counts),
        index.anniversaries(spot, months.repeat(counts) + back),
        index.adjusted(add_months(maturities.repeat(counts), back)),
    )
    # Terms in days and weeks roll forward even into the next month.
    short = ~whole & (days_between(spot, maturities) < 28)
    dates[ends[short]] = np.busday_offset(
        maturities[short], 0, "following", busdaycal=business_days(index.calendar)
    )
    dates[starts] = spot

    before = np.roll(dates, 1)
    accrual = year_fraction(index.day_count, before, dates)
    if not index.overnight:
        deposit = (periods == 1) & (months < 12)
        bond_basis = days_360(before, dates, february_rule=False) / 360
        accrual = np.where(deposit.repeat(counts), accrual, bond_basis)
    principal = np.zeros(len(dates))
    accrual[starts], principal[starts], principal[ends] = 0.0, 1.0, -1.0
    return ParInstruments(dates, accrual, principal, offsets)
