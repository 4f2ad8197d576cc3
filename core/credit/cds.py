"""Credit default swaps on the ISDA standard model. Values are per 1 of notional."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bondrv.core.arrays import (
    BP,
    DateArray,
    FloatArray,
    IntArray,
    offsets_from_counts,
    ragged_ranges,
)
from bondrv.core.bonds.dates import date_in_month, days_between, month_and_day
from bondrv.core.credit.survival import MAX_HAZARD, CreditCurve, Hazards, Steps, log_discount
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults, Solved
from bondrv.core.solver import solve, with_slope

_DAY = np.timedelta64(1, "D")
_SEMIANNUAL_ROLL = np.datetime64("2015-12-20")  # before this, tenors rolled every quarter
_CURVE_LAG = np.timedelta64(7, "D")  # a swap curve starts on its spot date, after the trade
_QUARTERS = date_in_month(np.arange(2, 12 * 1100, 3), 20)
_COUPON_DATES = np.busday_offset(_QUARTERS, 0, roll="following")


def standard_maturity(trade: DateArray, months: IntArray) -> DateArray:
    """The maturity of the on-the-run contract of each tenor, a whole number of quarters."""
    roll = month_and_day(_QUARTERS[_QUARTERS.searchsorted(trade, side="right") - 1])[0]
    roll -= 3 * ((trade >= _SEMIANNUAL_ROLL) & (roll % 6 == 5))
    return date_in_month(roll + 3 + months, 20)


def curve_date_faults(curve: Curve, trade: DateArray) -> Faults:
    return Faults.of(
        trade + _CURVE_LAG < curve.settle,
        lambda i: (
            f"curve is dated {curve.settle}, after trade_date {trade[i]} and its spot date: "
            "use that day's curve"
        ),
    )


@dataclass(frozen=True, eq=False)
class Contracts:
    """A batch of standard contracts, valued on their cash settlement dates.

    A day's protection starts at its beginning, so the model observes each period from the end of
    the day before it starts to the end of the day before the next one does.
    """

    steps: Steps
    accrued: FloatArray  # years of premium from the last coupon date to the day after the trade
    to_settlement: FloatArray  # growth from the trade date to cash settlement
    premium: FloatArray  # one entry a step, for a coupon of 1
    premium_on_default: FloatArray

    @classmethod
    def of(
        cls, trade: DateArray, maturity: DateArray, curve: Curve, credit: CreditCurve | None = None
    ) -> "Contracts":
        """Each maturity must be after its trade date. Give `credit` to value them on that curve."""
        # The last period includes the day of maturity, so no new one starts on that day.
        final = _COUPON_DATES.searchsorted(maturity)
        current = np.minimum(_COUPON_DATES.searchsorted(trade + _DAY, side="right"), final) - 1
        counts = final - current
        offsets = offsets_from_counts(counts)
        index, last = ragged_ranges(current, counts), offsets[1:] - 1
        starts, paid = _COUPON_DATES[index] - _DAY, _COUPON_DATES[index + 1]
        ends = paid - _DAY
        ends[last], paid[last] = maturity, np.busday_offset(maturity, 0, roll="following")

        steps = Steps.over(offsets, trade, ends, curve, credit)
        delay = np.exp(log_discount(curve, paid) - log_discount(curve, ends))
        cash_date = np.busday_offset(trade, 3, roll="preceding")
        return cls(
            steps,
            days_between(_COUPON_DATES[current], trade + _DAY) / 360,
            np.exp(log_discount(curve, trade) - log_discount(curve, cash_date)),
            steps.at_period_ends(days_between(starts, ends) / 360 * delay),
            # The standard model counts an extra half day of premium up to a default.
            (days_between(starts[steps.period], steps.start) + 0.5) / 360,
        )

    @cached_property
    def premium_growth(self) -> FloatArray:
        return self.steps.length * (365 / 360)

    def protection(self, hazards: Hazards) -> FloatArray:
        """The value of 1 paid on default."""
        return self.steps.value(hazards, on_default=1.0) * self.to_settlement

    def annuity(self, hazards: Hazards) -> FloatArray:
        """The value of a coupon of 1 a year, less accrued: the risky annuity."""
        legs = self.premium, self.premium_on_default, self.premium_growth
        return self.steps.value(hazards, *legs) * self.to_settlement - self.accrued

    def par_spread(self, hazards: Hazards, recovery: FloatArray | float) -> FloatArray:
        return (1 - recovery) * self.protection(hazards) / self.annuity(hazards)

    def upfront(
        self, hazards: Hazards, coupon: FloatArray, recovery: FloatArray | float
    ) -> FloatArray:
        """What the buyer of protection pays, clean."""
        paying = coupon[self.steps.row]
        loss = np.broadcast_to(1 - recovery, coupon.shape)[self.steps.row]
        value = self.steps.value(
            hazards,
            -paying * self.premium,
            loss - paying * self.premium_on_default,
            -paying * self.premium_growth,
        )
        return value * self.to_settlement + coupon * self.accrued

    def hazard_at_upfront(
        self, upfront: FloatArray, coupon: FloatArray, recovery: FloatArray | float
    ) -> Solved:
        """The flat hazard rate at which each contract is worth its upfront."""

        def value(hazard: FloatArray) -> FloatArray:
            return self.upfront(self.steps.flat(hazard), coupon, recovery)

        least, most = (value(np.full(len(coupon), bound)) for bound in (0.0, MAX_HAZARD))
        faults = Faults.of(np.isnan(least), "curve has no discount factor above zero by maturity")
        faults.add(
            upfront < least - 1e-14,
            lambda i: (
                f"upfront {100 * upfront[i]:g} is below {100 * least[i]:.6g}, "
                "the value of the coupons with no risk of default"
            ),
        )
        faults.add(
            upfront >= most,
            lambda i: (
                f"upfront {100 * upfront[i]:g} is above {100 * most[i]:.6g}, "
                "the most that a default would pay: lower recovery"
            ),
        )
        target = np.where(faults.good(len(coupon)), np.maximum(upfront, least), np.nan)
        years = self.steps.total(self.steps.length)
        solved = solve(
            with_slope(lambda hazard: value(hazard) - target, 1e-7),
            (coupon + target / years) / (1 - recovery),
            0.0,
            MAX_HAZARD,
            failure="no hazard rate gives this upfront",
            rising=True,
            tolerance=1e-9,
        )
        return Solved(np.maximum(solved.value, 0), faults.plus(solved.faults))

    def hazard_at_spread(
        self, spread: FloatArray, recovery: FloatArray | float, name: str = "spread"
    ) -> Solved:
        """The flat hazard rate at which each contract's par spread is `spread`."""
        solved = self.hazard_at_upfront(
            np.zeros(len(spread)), np.where(spread < 0, np.nan, spread), recovery
        )
        faults = Faults.of(
            spread < 0, lambda i: f"{name} {spread[i] / BP:g} is negative: no hazard rate gives it"
        )
        faults.add(
            np.isnan(solved.value),
            lambda i: f"no hazard rate gives {name} {spread[i] / BP:g}: it is too wide",
        )
        return Solved(solved.value, faults)
