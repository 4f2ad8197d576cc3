"""Paths of one-period rates: simulating them to fit a curve, and valuing bonds along them.

Rates are arrays of (steps, bonds, paths), and discount by 1 + rate * dt as on the tree.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray
from bondrv.core.bonds.flows import cash_flows
from bondrv.core.bonds.schedules import row_date_keys
from bondrv.core.bonds.terms import Bonds
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults, InputError
from bondrv.core.options.binomial import RateTree, fitted_centres, forward_faults, step_forwards
from bondrv.core.options.coupon_tree import CouponSteps, coupon_steps
from bondrv.core.options.rate_model import RateModel
from bondrv.core.options.rights import Events

# From a step's number and what each path goes on to realise, the values after exercise.
Exercise = Callable[[int, FloatArray], FloatArray]

MAX_TOTAL_STEPS = 1_000_000  # bonds times the steps of the longest
MAX_DRAWS = 12_000_000  # paths times the steps of all bonds

_DRAWS_AT_ONCE = 1_000_000
_KNOTS = np.array([-1.5, -0.75, 0.0, 0.75, 1.5])  # in standard deviations of the state


class FittedPaths(NamedTuple):
    rates: FloatArray
    states: FloatArray  # the model's one factor, in standard deviations
    faults: Faults


def limit_steps(bonds: Bonds, least: int = 0) -> None:
    """Refuse a batch too large to lay out by date, before any memory is spent on it."""
    dates = cash_flows(bonds).counts
    for schedule in (bonds.calls, bonds.puts):
        dates = dates if schedule is None else dates + schedule.counts
    longest = int(dates.max(initial=least))
    if longest * len(bonds) > MAX_TOTAL_STEPS:
        raise InputError(
            f"{len(bonds):,} bonds of up to {longest:,} steps are over the limit of "
            f"{MAX_TOTAL_STEPS:,} steps in all: value fewer bonds at once"
        )


def event_steps(events: Events, rows: IntArray) -> CouponSteps:
    """One step from each settlement, coupon or exercise date to the next, on any day.

    A whole coupon period lasts 1 / frequency, as under `steps=coupon`, and a part of one its share.
    """
    steps = coupon_steps(events, rows)
    bonds, flows = steps.bonds, cash_flows(steps.bonds)
    if not len(rows):
        return steps
    each = np.arange(len(rows))
    known = np.insert(
        row_date_keys(flows.owner, flows.date), flows.first, row_date_keys(each, bonds.settle)
    )
    periods = np.insert(flows.periods, flows.first, 0.0)
    ends = np.interp(row_date_keys(each[:, None], steps.dates), known, periods)
    dt = np.diff(ends, prepend=0.0) / bonds.frequency[:, None]
    # A 30/360 count can give a day no length, and its interest must not be lost.
    return replace(steps, dt=np.where(steps.dt > 0, np.maximum(dt, 1 / 366), 0.0))


def fitted_paths(
    discounts: FloatArray, dt: FloatArray, model: RateModel, paths: int, seed: int
) -> FittedPaths:
    """Simulate the model, with each step's drift set so that the paths reprice the zeros exactly.

    `discounts` and `dt` are (bonds, steps), as for a tree. Every bond meets the same shocks.
    """
    from scipy.special import exprel

    count, levels = dt.shape
    forwards = step_forwards(discounts, dt)
    faults = forward_faults(forwards, dt, lognormal=not model.is_normal)
    random, reversion = np.random.default_rng(seed), model.reversion
    vol = np.reshape(model.vol, (-1, 1))
    rates, states = np.zeros((2, levels, count, paths))
    factor, variance = np.zeros((count, paths)), np.zeros((count, 1))
    deflators = np.ones((count, paths))
    for level in range(levels):
        step, forward = dt[:, level, None], forwards[:, level, None]
        states[level] = factor / np.sqrt(np.maximum(variance, 1e-300))
        if level == 0:
            rates[level] = forward
        elif model.is_normal:
            # A Gaussian model's log zero price is linear in its short rate, whatever the step.
            growth = np.exp(vol * factor * step * exprel(-reversion * step))
            drift = (deflators / growth).sum(axis=1) / deflators.sum(axis=1)
            growth *= drift[:, None] * (1 + forward * step)
            rates[level] = (growth - 1) / np.where(step > 0, step, np.inf)
        else:
            live = ((dt[:, level] > 0) & faults.good(count)).nonzero()[0]
            offsets = (vol * factor)[live]
            centres = fitted_centres(
                deflators[live], offsets, dt[live, level], forwards[live, level], lognormal=True
            )
            rates[level, live] = np.exp(centres.value[:, None] + offsets)
            faults.merge(centres.faults, live)
        deflators /= 1 + rates[level] * step
        kept, fresh = np.exp(-reversion * step), step * exprel(-2 * reversion * step)
        factor = factor * kept + np.sqrt(fresh) * random.standard_normal(paths)
        variance = variance * kept**2 + fresh
    faults.add(~np.isfinite(deflators.sum(axis=1)), "vol is too high to simulate so far ahead")
    return FittedPaths(rates, states, faults)


def path_values(
    steps: CouponSteps, rates: FloatArray, spread: FloatArray, exercise: Exercise | None = None
) -> FloatArray:
    """Each bond's dirty value along each path, as (bonds, paths). `spread` is a decimal a bond."""
    values = np.zeros((len(steps.dt), rates.shape[-1]))
    floating = steps.fixed_face.any()
    for level in reversed(range(steps.dt.shape[1])):
        values = values + steps.payments[:, level, None]
        if floating:
            values += steps.coupons(level, rates[level])
        growth = 1 + (rates[level] + spread[:, None]) * steps.dt[:, level, None]
        values /= np.where(growth > 0, growth, np.nan)
        if exercise is not None:
            values = exercise(level, values)
    return values


def by_regression(steps: CouponSteps, states: FloatArray) -> Exercise:
    """Longstaff and Schwartz's rule: act on the value that the state predicts, not on hindsight."""

    def exercise(level: int, values: FloatArray) -> FloatArray:
        call, put = steps.calls[:, level, None], steps.puts[:, level, None]
        if np.isnan(call).all() and np.isnan(put).all():
            return values
        state = states[level][:, None]
        hinges = np.maximum(state - _KNOTS[:, None], 0)
        basis = np.concatenate([np.ones_like(state), state, hinges], axis=1)
        normal = basis @ basis.swapaxes(1, 2) + 1e-6 * np.eye(basis.shape[1])
        weights = np.linalg.solve(normal, basis @ values[:, :, None])
        expected = (weights.swapaxes(1, 2) @ basis)[:, 0]
        return np.where(expected > call, call, np.where(expected < put, put, values))

    return exercise


def node_values(steps: CouponSteps, tree: RateTree, spread: FloatArray) -> list[FloatArray]:
    """Each level's dirty values, from the root on."""
    return list(steps.values_on(replace(tree, dt=steps.dt), spread))[::-1]


def tree_path_values(
    steps: CouponSteps, tree: RateTree, spread: FloatArray
) -> tuple[IntArray, FloatArray]:
    """Every path through the tree, all up first: its moves (1 is up), and the values along it.

    A path ends where backward induction exercises, so the mean is the value at the root.
    """
    count = steps.dt.shape[1] - 1
    moves = 1 - ((np.arange(2**count) >> np.arange(count)[::-1, None]) & 1)
    nodes = np.vstack([np.zeros(2**count, np.intp), moves.cumsum(axis=0)])
    rates = np.array([tree.rates(level)[:, node] for level, node in enumerate(nodes)])
    on_tree = node_values(steps, tree, spread)

    def exercise(level: int, values: FloatArray) -> FloatArray:
        best = on_tree[level][:, nodes[level]]
        ended = (best == steps.calls[:, level, None]) | (best == steps.puts[:, level, None])
        return np.where(ended, best, values)

    return moves.T, path_values(steps, rates, spread, exercise)


def simulated_values(
    events: Events,
    rows: IntArray,
    spread: FloatArray,
    curve: Curve,
    model: RateModel,
    paths: int,
    seed: int,
) -> tuple[FloatArray, Faults]:
    """`path_values` of the given bonds, each on paths fitted to the curve at its own dates.

    `spread` and `model` are those of the given bonds alone.
    """
    counts = np.diff(events.offsets)[rows] - 1
    if counts.sum() * paths > MAX_DRAWS:
        raise InputError(
            f"paths {paths:,} over {counts.sum():,} steps of bonds is past the limit of "
            f"{MAX_DRAWS:,} in all: lower paths, or value fewer bonds at once"
        )
    values, faults = np.empty((len(rows), paths)), Faults()
    group = max(_DRAWS_AT_ONCE // (counts.max(initial=1) * paths), 1)
    for start in range(0, len(rows), group):
        some = np.arange(start, min(start + group, len(rows)))
        steps = event_steps(events, rows[some])
        fitted = fitted_paths(steps.discounts(curve), steps.dt, model.take(some), paths, seed)
        exercise = by_regression(steps, fitted.states)
        values[some] = path_values(steps, fitted.rates, spread[some], exercise)
        faults.merge(fitted.faults, some)
    return values, faults


def mean_and_error(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each row's mean over its paths, and the standard error of that mean."""
    mean, count = values.mean(axis=1), values.shape[1]
    squares = ((values - mean[:, None]) ** 2).sum(axis=1)
    return mean, np.sqrt(squares / np.float64(count * (count - 1)))
