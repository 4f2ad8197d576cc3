"""The fine lattice: a short-rate model fitted to the curve on each bond's own dates.

A step discounts at the state's rate for half its length, diffuses, and discounts for the other
half. That is exact for Hull-White, however long the step, and of second order for the others.
"""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray
from bondrv.core.bonds.terms import Bonds
from bondrv.core.faults import Faults
from bondrv.core.options.rate_model import RateModel
from bondrv.core.options.states import States, clock_steps, deviation, payoff
from bondrv.core.options.timeline import Timeline
from bondrv.core.solver import solve

_MAX_TILT = 2.5  # deviations by which discounting may pull state prices towards the grid's edge


@dataclass(frozen=True, eq=False)
class Lattice:
    """The large arrays are by step, bond and state."""

    timeline: Timeline
    states: States
    decay: FloatArray
    leaving: FloatArray  # the discount factor over the first half of a step
    arriving: FloatArray  # and over the second
    call_smoothing: FloatArray  # by node and bond
    put_smoothing: FloatArray
    waiting: FloatArray | None  # the discount factor from a notice to its call, by node
    start: IntArray  # ascending; before this node a bond's payments are certain
    start_prices: FloatArray  # the value today of 1 in each state there
    faults: Faults

    def step_back(self, values: FloatArray, step: int, rows: IntArray | slice) -> None:
        """Bring values at the end of a step back to its start, in place."""
        values *= self.arriving[step, rows]
        self.states.expect(values, self.decay[step, rows])
        values *= self.leaving[step, rows]

    def held_value(
        self,
        weight: FloatArray,
        call_weight: FloatArray,
        coupons: FloatArray | None,
        rows: IntArray | slice,
    ) -> FloatArray:
        """The value today of all bonds, or of ascending `rows`, if no right is exercised today.

        `weight[node, bond]` is what the spread does to the discount factor. Being the same in
        every state, it can scale the payments and leave the lattice alone. `call_weight` is the
        same up to the day on which each node's call is paid.
        """
        line = self.timeline
        cash, put = line.cash[:, rows] * weight, line.put[:, rows] * weight
        call = line.call[:, rows] * call_weight
        has_call, has_put = np.isfinite(call).sum(axis=1), np.isfinite(put).sum(axis=1)
        if coupons is not None:
            coupon_weight = np.take_along_axis(weight, line.next_coupon[:, rows], axis=0)
        start = self.start[rows]
        counts = start.searchsorted(np.arange(len(cash)), "right").tolist()
        values = np.zeros((len(start), len(self.states.level)))
        for node in range(len(cash) - 1, start.min(initial=len(cash)) - 1, -1):
            count = counts[node]
            live = slice(count) if isinstance(rows, slice) else rows[:count]
            held = values[:count]
            if node < len(cash) - 1:
                self.step_back(held, node, live)
            if coupons is not None:
                held += coupons[node, live] * coupon_weight[node, :count, None]
            if has_call[node]:
                strike = call[node, :count, None]
                if self.waiting is not None:
                    strike = strike * self.waiting[node, live]
                held -= payoff(held - strike, self.call_smoothing[node, live])
            if has_put[node]:
                held += payoff(put[node, :count, None] - held, self.put_smoothing[node, live])
            held += cash[node, :count, None]
        certain = np.arange(1, len(cash))[:, None] < start
        before = (cash * line.discount[:, rows])[1:].sum(axis=0, where=certain)
        return before + np.einsum("ij,ij->i", values, self.start_prices[rows])

    def floating_coupons(self, bonds: Bonds) -> FloatArray | None:
        """By node, bond and state, the value of the coupon fixed there; None if none floats."""
        line = self.timeline
        if not line.fixed_face.any():
            return None
        coupons = np.zeros((len(line.cash), *self.decay.shape[1:]))
        margin, cap, floor = (
            rate[:, None] for rate in (bonds.floating_margin, bonds.cap, bonds.floor)
        )
        zero = np.ones(coupons.shape[1:])  # the value of 1 paid on the next coupon date
        for node in range(len(coupons) - 2, 0, -1):
            zero[line.next_coupon[node] == node + 1] = 1.0
            self.step_back(zero, node, slice(None))
            if line.fixed_face[node].any():
                per_rate = zero * line.fixed_accrual[node, :, None]
                free = 1 - zero + margin * per_rate
                # An unstated cap, floor or margin is NaN, and adds nothing.
                parts = free, -payoff(free - cap * per_rate), payoff(floor * per_rate - free)
                coupons[node] = np.nansum(parts, axis=0) * line.fixed_face[node, :, None]
        return coupons


def calibrated(line: Timeline, model: RateModel, states: States) -> Lattice:
    """The lattice that reprices the curve's zero to every node."""
    from scipy.special import exprel

    vol = np.broadcast_to(model.vol, line.years.shape[1])
    growth = np.log(line.discount[:-1] / line.discount[1:])
    faults = _unrepresentable(line, growth, model)
    growth[:, list(faults)] = 0.0
    clock = clock_steps(line.years, model.reversion)
    decay = states.decay(clock)
    spread = vol * deviation(line.years, model.reversion)
    if model.is_normal:
        length = np.diff(line.years, axis=0)
        # Given its ends, the factor's integral over a step has this weight on each.
        weight = (
            length * exprel(-model.reversion * length) / (1 + np.exp(-model.reversion * length))
        )
        leaving, arriving = states.exponential(-weight * np.stack([spread[:-1], spread[1:]]))
    else:
        factor = np.exp(np.clip(spread[..., None] * states.level, -200, 200))
        leaving, arriving = np.empty_like(decay), np.empty_like(decay)

    prices = np.tile(states.chance, (len(vol), 1))  # state prices, as shares of their sum
    half_step, ones = np.exp(-growth / 2), np.ones(len(states.level))
    waiting = None if line.notice is None else np.ones((len(line.cash), *prices.shape))
    start, start_prices = _first_uncertain(line), np.empty_like(prices)
    for step in range(len(growth)):
        if waiting is not None and np.isfinite(line.call[step]).any():
            level = spread[step, :, None] * states.level if model.is_normal else factor[step]
            waiting[step] = _over_notice(line, step, prices, level, model)
        for node, discounts in ((step, leaving[step]), (step + 1, arriving[step])):
            if node > step:
                prices = states.diffused(prices, decay[step])
            if not model.is_normal:
                discounts[:] = _lognormal_discounts(prices, factor[node], growth[step] / 2)
            prices *= discounts
            scale = 1 / (prices @ ones)
            prices *= scale[:, None]
            discounts *= (scale * half_step[step])[:, None]
        starting = slice(*start.searchsorted([step + 1, step + 2]))
        start_prices[starting] = prices[starting] * line.discount[step + 1, starting, None]
    faults.add(
        ~(np.abs(prices @ states.level) < _MAX_TILT),
        lambda i: (
            f"vol {vol[i]:g} is too high for a lattice {line.years[-1, i]:.0f} years long: "
            "lower vol, or raise mean_reversion"
        ),
    )
    calls, puts = (_smoothing(strikes, clock, states) for strikes in (line.call, line.put))
    return Lattice(
        line, states, decay, leaving, arriving, calls, puts, waiting, start, start_prices, faults
    )


def _first_uncertain(line: Timeline) -> IntArray:
    """The first node after today with a right or a fixing, of each bond or any that follows it.

    The bonds that still need the lattice at a node are then always the leading ones.
    """
    uncertain = (np.isfinite(line.call) | np.isfinite(line.put) | (line.fixed_face != 0))[1:]
    uncertain[-1] = True
    return np.minimum.accumulate(uncertain.argmax(axis=0)[::-1])[::-1] + 1


def _over_notice(
    line: Timeline, node: int, prices: FloatArray, factor: FloatArray, model: RateModel
) -> FloatArray:
    """Each state's discount factor from a node to the payment of its call, fitted to the curve."""
    from scipy.special import exprel

    assert line.notice is not None
    wait, forward = line.notice.wait[node], line.notice.discount[node] / line.discount[node]
    if model.is_normal:
        shape = np.exp(-(wait * exprel(-model.reversion * wait))[:, None] * factor)
    else:
        shape = _lognormal_discounts(prices, factor, -np.log(forward))
    return shape * (forward / np.einsum("ij,ij->i", prices, shape))[:, None]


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
    lost = np.isnan(growth)
    faults = Faults.of(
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
