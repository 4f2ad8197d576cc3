"""The fine lattice: a short-rate model fitted to the curve on each bond's own dates.

A step discounts at the state's rate for half its length, diffuses, and discounts for the other
half. That is exact for Hull-White, however long the step, and of second order for the others.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from bondrv.core.arrays import FloatArray, IntArray
from bondrv.core.bonds.terms import Bonds
from bondrv.core.faults import Faults
from bondrv.core.options.rate_model import RateModel
from bondrv.core.options.states import States, clock_steps, deviation, payoff
from bondrv.core.options.timeline import Timeline
from bondrv.core.solver import solve

_MAX_TILT = 2.5  # deviations by which discounting may pull state prices towards the grid's edge


@dataclass(frozen=True)
class Lattice:
    """The large arrays are by step, bond and state."""

    timeline: Timeline
    states: States
    decay: FloatArray
    leaving: FloatArray  # the discount factor over the first half of a step
    arriving: FloatArray  # and over the second
    call_smoothing: FloatArray  # by node and bond
    put_smoothing: FloatArray
    faults: Faults

    def stepped_back(self, values: FloatArray, step: int, rows: IntArray | slice) -> FloatArray:
        """Values at the end of a step, brought back to its start."""
        expected = self.states.expected(values * self.arriving[step, rows], self.decay[step, rows])
        expected *= self.leaving[step, rows]
        return expected

    def held_value(
        self, weight: FloatArray, coupons: FloatArray | None, rows: IntArray | slice
    ) -> FloatArray:
        """The value today of the given bonds, if no right is exercised today.

        `weight[node, bond]` is what the spread does to the discount factor. Being the same in
        every state, it can scale the payments and leave the lattice alone.
        """
        line = self.timeline
        cash, call, put = (each[:, rows] * weight for each in (line.cash, line.call, line.put))
        has_call, has_put = np.isfinite(call).sum(axis=1), np.isfinite(put).sum(axis=1)
        coupon_weight = np.take_along_axis(weight, line.next_coupon[:, rows], axis=0)
        values = np.zeros((weight.shape[1], len(self.states.level)))
        for node in range(len(cash) - 1, 0, -1):
            if coupons is not None:
                values += coupons[node, rows] * coupon_weight[node, :, None]
            if has_call[node]:
                values -= payoff(values - call[node, :, None], self.call_smoothing[node, rows])
            if has_put[node]:
                values += payoff(put[node, :, None] - values, self.put_smoothing[node, rows])
            values += cash[node, :, None]
            values = self.stepped_back(values, node - 1, rows)
        return values @ self.states.chance

    def floating_coupons(self, bonds: Bonds) -> FloatArray | None:
        """By node, bond and state, the value of the coupon fixed there; None if none floats."""
        line = self.timeline
        if not line.fixed_face.any():
            return None
        coupons = np.zeros((len(line.cash), *self.decay.shape[1:]))
        margin, cap, floor = (rate[:, None] for rate in (bonds.margin, bonds.cap, bonds.floor))
        zero = np.ones(coupons.shape[1:])  # the value of 1 paid on the next coupon date
        for node in range(len(coupons) - 2, 0, -1):
            zero[line.next_coupon[node] == node + 1] = 1.0
            zero = self.stepped_back(zero, node, slice(None))
            if line.fixed_face[node].any():
                per_rate = zero * line.fixed_accrual[node, :, None]
                free = 1 - zero + margin * per_rate
                # An unstated cap, floor or margin is NaN, and adds nothing.
                parts = free, -payoff(free - cap * per_rate), payoff(floor * per_rate - free)
                coupons[node] = np.nansum(parts, axis=0) * line.fixed_face[node, :, None]
        return coupons


def calibrated(line: Timeline, model: RateModel, states: States) -> Lattice:
    """The lattice that reprices the curve's zero to every node."""
    vol = np.broadcast_to(model.vol, line.years.shape[1])
    growth = np.log(line.discount[:-1] / line.discount[1:])
    faults = _unrepresentable(line, growth, model)
    growth[:, list(faults)] = 0.0
    clock = clock_steps(line.years, model.reversion)
    decay = states.decay(clock)
    factor = (vol * deviation(line.years, model.reversion))[..., None] * states.level
    if model.is_normal:
        length = np.diff(line.years, axis=0)
        # Given its ends, the factor's integral over a step has this weight on each.
        weight = (
            length * exprel(-model.reversion * length) / (1 + np.exp(-model.reversion * length))
        )
        leaving, arriving = (np.exp(-weight[..., None] * end) for end in (factor[:-1], factor[1:]))
    else:
        factor = np.exp(np.clip(factor, -200, 200))
        leaving, arriving = np.empty_like(decay), np.empty_like(decay)

    prices = np.tile(states.chance, (len(vol), 1))  # state prices, as shares of their sum
    half_step = np.exp(-growth / 2)
    for step in range(len(growth)):
        for node, discounts in ((step, leaving[step]), (step + 1, arriving[step])):
            if node > step:
                prices = states.diffused(prices, decay[step])
            if not model.is_normal:
                discounts[:] = _lognormal_discounts(prices, factor[node], growth[step] / 2)
            total = np.einsum("ij,ij->i", prices, discounts)[:, None]
            discounts /= total
            prices *= discounts
            discounts *= half_step[step, :, None]
    faults.add(
        ~(np.abs(prices @ states.level) < _MAX_TILT),
        lambda i: (
            f"vol {vol[i]:g} is too high for a lattice {line.years[-1, i]:.0f} years long: "
            "lower vol, or raise mean_reversion"
        ),
    )
    calls, puts = (_smoothing(strikes, clock, states) for strikes in (line.call, line.put))
    return Lattice(line, states, decay, leaving, arriving, calls, puts, faults)


def _smoothing(strikes: FloatArray, clock: FloatArray, states: States) -> FloatArray:
    """How far to smooth each node's kink, from 0 to 1.

    Where the next exercise date is close, its kink has not yet spread over a few states. Smoothing
    that again and again would bias the value, and the new kink is too slight to need it.
    """
    elapsed = np.vstack([np.zeros(clock.shape[1]), clock.cumsum(axis=0)])
    exercised = np.where(np.isfinite(strikes), elapsed, np.inf)
    following = np.minimum.accumulate(exercised[::-1])[::-1]
    wait = np.vstack([following[1:], exercised[-1] + np.inf]) - elapsed
    return np.minimum(wait / states.gap**2, 1.0) ** 2


def _lognormal_discounts(prices: FloatArray, rates: FloatArray, growth: FloatArray) -> FloatArray:
    """Discount factors at the multiple of `rates` that earns `growth`; all 1 where it is none."""
    earns = growth > 0
    growth = np.where(earns, growth, 1e-9)
    target = -np.expm1(-growth)
    prices = np.maximum(prices, 0.0)

    def residual(log_scale: FloatArray) -> tuple[FloatArray, FloatArray]:
        exponent = rates * -np.exp(log_scale)[:, None]
        loss = prices * np.expm1(exponent)
        interest = -loss.sum(axis=1)
        slope = -np.einsum("ij,ij->i", prices + loss, exponent) / interest
        return np.log(interest / target), slope

    guess = np.log(growth / np.einsum("ij,ij->i", prices, rates))
    # The caller's rescaling makes the fit exact, so the shape need only be close.
    solved = solve(residual, guess, -500.0, 500.0, failure="", rising=True, tolerance=1e-4)
    return np.exp(rates * -(np.exp(solved.value) * earns)[:, None])


def _unrepresentable(line: Timeline, growth: FloatArray, model: RateModel) -> Faults:
    faults = Faults()
    lost = np.isnan(growth)
    faults.add(
        lost.sum(axis=0) > 0,
        lambda i: (
            f"curve has no discount factor above zero {line.axis[1:, i][lost[:, i]][0]:.3g} years "
            "after settlement: fit it to longer bonds, or use another model"
        ),
    )
    if not model.is_normal:
        length = np.diff(line.axis, axis=0)
        negative = (growth <= 0) & (length > 0)
        negative[0] = False  # today's rate is known, and need not be positive

        def message(i: int) -> str:
            step = negative[:, i].argmax()
            return (
                f"curve has a forward rate of {growth[step, i] / length[step, i] + 0:.3%} at "
                f"{line.axis[step, i]:.3g} years, and {model.name} needs positive forwards: use "
                "rate_model=hull_white, with a normal vol such as 1%"
            )

        faults.add(negative.sum(axis=0) > 0, message)
    return faults
