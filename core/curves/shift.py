"""Any curve with its par yields moved and bootstrapped again."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BP, FloatArray
from bondrv.core.bonds.dates import add_months
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.par import accrued_share
from bondrv.core.faults import InputError

# Durations move par yields this far whatever the keys, so that key rates sum to the whole. Much
# further out, a small move in the par yields of a steep curve leaves no discount factor.
RISK_YEARS = 50.0


@dataclass(frozen=True, eq=False, kw_only=True)
class ShiftedCurve(Curve):
    """The base curve times a log-linear ratio, so that the base keeps its shape between nodes."""

    base: Curve
    keys: FloatArray
    shifts: FloatArray
    times: FloatArray  # monthly, from 0
    log_ratios: FloatArray
    last_slope: float  # of the log ratio, held beyond `times`

    holds_last_forward = False  # the base does, where it should

    def model_discount(self, t: FloatArray) -> FloatArray:
        beyond = np.where(t > self.times[-1], self.last_slope * (t - self.times[-1]), 0)
        log_ratio = np.interp(t, self.times, self.log_ratios) + beyond
        return self.base.discount(t) * np.exp(log_ratio)

    @property
    def benchmark_frequency(self) -> int:
        return self.base.benchmark_frequency

    def benchmark_yield(self, t: FloatArray) -> FloatArray:
        return self.base.benchmark_yield(t) + np.interp(t, self.keys, self.shifts)


def shifted(
    curve: Curve, shift: FloatArray | float, keys: FloatArray | None = None, reach: float = 0
) -> Curve:
    """`curve` with the par yield of every whole month moved by `shift`, a decimal.

    With `keys`, ascending times, there is a shift for each: linear between them and flat outside.
    So a key-rate bump is `shifted(curve, size * (keys == key), keys)`. Par yields are moved out to
    the span, the last key or `reach` years; from there on, the last move of the forward is held.
    Where the moved yields leave no discount factor above zero, that one and all later are NaN.
    """
    shifts = np.atleast_1d(np.asarray(shift, float))
    if not shifts.any():
        return curve
    keys = np.zeros(1) if keys is None else np.asarray(keys, float)
    frequency = curve.par_frequency
    step = 12 // frequency
    periods = int(np.ceil(max(curve.span[1], keys[-1], reach) * frequency - 0.05)) + 1

    # A column holds the maturities that share their coupon dates, and is a bootstrap of its own.
    months = np.arange(1 - step, periods * step + 1)
    dates = add_months(np.full(len(months), curve.settle), months).reshape(-1, step)
    accrued = accrued_share(dates[0], curve.settle, dates[1], curve.day_count)
    times = curve.time(dates[1:].ravel())
    factors = curve.discount(times).reshape(-1, step)
    coupons = (1 - factors) / (factors.cumsum(axis=0) - accrued)
    coupons += np.interp(times, keys, shifts).reshape(-1, step) / frequency
    with np.errstate(all="ignore"):
        log_ratios = np.log(_factors_from_coupons(coupons, accrued) / factors).ravel()

    log_ratios[np.logical_or.accumulate(~np.isfinite(log_ratios))] = np.nan
    times, log_ratios = np.append(0.0, times), np.append(0.0, log_ratios)
    return ShiftedCurve(
        settle=curve.settle,
        frequency=curve.frequency,
        day_count=curve.day_count,
        span=curve.span,
        index=curve.index,
        base=curve,
        keys=keys,
        shifts=shifts,
        times=times,
        log_ratios=log_ratios,
        last_slope=(log_ratios[-1] - log_ratios[-1 - step]) / (times[-1] - times[-1 - step]),
    )


def _factors_from_coupons(coupons: FloatArray, accrued: FloatArray) -> FloatArray:
    """The bootstrap in closed form: each annuity is (the one before + 1) / (1 + coupon)."""
    growth = (1 + coupons).cumprod(axis=0)
    annuity = ((growth / (1 + coupons)).cumsum(axis=0) - accrued) / growth
    return 1 - coupons * annuity


def check_shift(base: Curve, keys: FloatArray, basis_points: FloatArray) -> None:
    """Fail once, where the curve is shifted, and not wherever the result is read."""
    t = np.linspace(0, max(base.span[1], keys[-1]), 500)
    moved = shifted(base, basis_points * BP, keys)
    lost = t[np.isnan(moved.discount(t)) & ~np.isnan(base.discount(t))]
    if len(lost):
        raise InputError(
            f"shift {np.interp(lost[0], keys, basis_points):.4g} bp leaves no discount factor "
            f"above zero from {lost[0]:.3g} years: use a smaller or smoother shift"
        )
