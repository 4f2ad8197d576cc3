"""The textbook binomial tree of one-period rates: calibration and backward induction.

Level t has nodes j = 0..t, lowest rate first, and each branch has probability one half. A node's
rate runs to the next level and discounts by 1 + rate * dt. Arrays have a row per tree or bond,
and a single row serves a whole batch. Pad a short row with steps of length zero.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.bonds.dates import add_months
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults, InputError, Solved
from bondrv.core.solver import solve

MAX_LEVELS = 1200  # a hundred years of monthly steps

NodeCoupons = Callable[[int, FloatArray], FloatArray]

_LOG_RATE_BOUNDS = -600.0, 50.0
_LEAST_GROWTH = 0.05  # of 1 + rate * dt at a normal tree's lowest node; it has a pole at zero


@dataclass(frozen=True, eq=False)
class RateTree:
    """A batch of trees. One that could not be calibrated has a fault, and NaN rates."""

    dt: FloatArray  # (trees, levels), in years
    rates: Callable[[int], FloatArray]  # a level's number to its rates, (trees, level + 1)
    faults: Faults = field(default_factory=Faults)

    @property
    def levels(self) -> int:
        return int(self.dt.shape[1])


def tree_from_discounts(
    discounts: FloatArray, dt: FloatArray, vol: FloatArray | float, *, lognormal: bool = True
) -> RateTree:
    """The Kalotay-Williams-Fabozzi (`lognormal`) or Ho-Lee trees that reprice the given zeros.

    `discounts[tree, t]` is the discount factor to the end of step t, and `dt[tree, t]` is that
    step's length. One tree may be given as flat arrays. The root's rate may be negative.
    """
    discounts, dt = np.broadcast_arrays(np.atleast_2d(discounts), np.atleast_2d(dt))
    trees, levels = dt.shape
    if levels > MAX_LEVELS:
        raise InputError(f"the tree would have {levels:,} steps; the limit is {MAX_LEVELS:,}")
    starts = dt.cumsum(axis=1) - dt
    # Nodes are spaced by the mean step so far, which keeps the variance right on uneven steps.
    half_gaps = np.reshape(vol, (-1, 1)) * np.sqrt(starts / np.maximum(np.arange(levels), 1))
    forwards = step_forwards(discounts, dt)
    faults = forward_faults(forwards, dt, lognormal=lognormal)
    if not lognormal:
        faults.merge(_too_wide(forwards - np.arange(levels) * half_gaps, dt))
    centres = np.zeros((trees, levels))

    def offsets(level: int) -> FloatArray:
        return half_gaps[:, level, None] * np.arange(-level, level + 1, 2)

    def rates(level: int) -> FloatArray:
        nodes = centres[:, level, None] + offsets(level)
        return np.exp(nodes) if lognormal and level else nodes

    centres[:, :1] = forwards[:, :1]
    state_prices = np.ones((trees, 1))
    for level in range(1, levels):
        half = 0.5 * state_prices / (1 + rates(level - 1) * dt[:, level - 1, None])
        state_prices = np.zeros((trees, level + 1))
        state_prices[:, 1:] = half
        state_prices[:, :-1] += half
        live = ((dt[:, level] > 0) & faults.good(trees)).nonzero()[0]
        solved = fitted_centres(
            state_prices[live],
            offsets(level)[live],
            dt[live, level],
            forwards[live, level],
            lognormal=lognormal,
        )
        centres[live, level] = solved.value
        faults.merge(solved.faults, live)
    centres[list(faults)] = np.nan
    return RateTree(dt, rates, faults)


def step_forwards(discounts: FloatArray, dt: FloatArray) -> FloatArray:
    """The simple forward rate over each step; zero over padding."""
    before = np.hstack([np.ones((len(discounts), 1)), discounts[:, :-1]])
    return (before / discounts - 1) / np.where(dt > 0, dt, np.inf)


def forward_faults(forwards: FloatArray, dt: FloatArray, *, lognormal: bool) -> Faults:
    """The rows whose forwards a model cannot earn."""
    faults = Faults.of(~np.isfinite(forwards.sum(1)), "curve has no discount factor for some step")
    bad = lognormal & (forwards <= 0) & (dt > 0) & (np.arange(dt.shape[1]) > 0)
    faults.add(
        bad.sum(axis=1) > 0,
        lambda row: (
            f"curve has a forward rate of {forwards[row][bad[row]][0]:.3%} at "
            f"{dt[row, : bad[row].argmax()].sum():.3g} years, and a lognormal model needs positive "
            "forwards: use rate_model=ho_lee or hull_white, with a vol such as 1%"
        ),
    )
    return faults


def _too_wide(lowest_rates: FloatArray, dt: FloatArray) -> Faults:
    bad = 1 + lowest_rates * dt < _LEAST_GROWTH
    return Faults.of(
        bad.sum(axis=1) > 0,
        lambda row: (
            f"vol is too high: by {dt[row, : bad[row].argmax()].sum():.3g} years the tree's lowest "
            "rate would lose all the principal in one step; lower vol or shorten the tree"
        ),
    )


def fitted_centres(
    state_prices: FloatArray,
    offsets: FloatArray,
    dt: FloatArray,
    forward: FloatArray,
    *,
    lognormal: bool,
) -> Solved:
    """The middle rate of one level (its logarithm, if lognormal) that earns the forward."""
    weights = state_prices / state_prices.sum(axis=1, keepdims=True)
    target = forward / (1 + forward * dt)

    # Matching interest rather than discount factors keeps its digits when rates are tiny.
    def residual(centre: FloatArray) -> tuple[FloatArray, FloatArray]:
        nodes = centre[:, None] + offsets
        rate = np.exp(np.minimum(nodes, 300.0)) if lognormal else nodes
        discount = 1 / (1 + rate * dt[:, None])
        weighted = weights * discount
        slope = weighted * discount * (rate if lognormal else 1.0)
        return (weighted * rate).sum(axis=1) - target, slope.sum(axis=1)

    failure = "the model cannot reprice curve at this vol; lower vol"
    if lognormal:
        return solve(residual, np.log(forward), *_LOG_RATE_BOUNDS, failure=failure, rising=True)
    reach = offsets[:, -1] + 1e-6
    low = np.maximum(forward - reach, reach - 1 / dt)
    return solve(residual, forward, low, forward + reach, failure=failure, rising=True)


def node_probabilities(level: int) -> FloatArray:
    """The plain, undiscounted chance of each node of a level."""
    from scipy.special import gammaln

    ups = np.arange(level + 1)
    ways = gammaln(level + 1) - gammaln(ups + 1) - gammaln(level - ups + 1)
    return np.asarray(np.exp(ways - level * np.log(2)))


def values_backward(
    tree: RateTree,
    payments: FloatArray,
    *,
    coupons: NodeCoupons | None = None,
    spread: FloatArray | float = 0.0,
    calls: FloatArray | None = None,
    puts: FloatArray | None = None,
) -> Iterator[FloatArray]:
    """Each level's node values, (bonds, level + 1), from the last level back to the root.

    `payments[bond, t]` is paid at the end of step t, principal included, and is zero past
    maturity. `coupons(t, rates)` adds an amount that each node of level t fixes, paid at the
    same time. A node's value leaves out what is paid on its own date. `spread` is a decimal a
    bond, added to every rate for discounting alone. `calls[bond, t]` and `puts[bond, t]` are the
    strikes at level t, the root included, and NaN where there is none.
    """
    payments = np.atleast_2d(payments)
    spreads = np.reshape(spread, (-1, 1))
    values = np.zeros((1, payments.shape[1] + 1))
    for level in reversed(range(payments.shape[1])):
        rates = tree.rates(level)
        due = payments[:, level, None] + 0.5 * (values[:, 1:] + values[:, :-1])
        if coupons is not None:
            due = due + coupons(level, rates)
        growth = 1 + (rates + spreads) * tree.dt[:, level, None]
        values = due / np.where(growth > 0, growth, np.nan)
        # A comparison with NaN is false: no strike changes nothing, and no value stays none.
        if calls is not None:
            strike = calls[..., level, None]
            values = np.where(values > strike, strike, values)
        if puts is not None:
            strike = puts[..., level, None]
            values = np.where(values < strike, strike, values)
        yield values


def root_values(levels: Iterator[FloatArray]) -> FloatArray:
    """Each bond's value today, from `values_backward`, keeping no other level in memory."""
    return deque(levels, maxlen=1)[0][:, 0]


def step_discounts(curve: Curve, dt: FloatArray) -> FloatArray:
    """Steps of whole months end on calendar dates, as a bond's coupons do."""
    months = dt.cumsum() * 12
    if abs(months[0] - round(months[0])) > 1e-9:
        return curve.discount(months / 12) / curve.discount(np.zeros(1))
    ends = add_months(np.full(len(dt), curve.settle), months.round().astype(np.intp))
    return curve.discount_between(curve.settle, ends)
