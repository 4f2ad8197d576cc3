"""What a bond's holder stands to lose on each coupon date, on a curve or on a tree of rates."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray, IntArray, ragged_ranges, running_sum
from bondrv.core.bonds.flows import CashFlows
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults, InputError, Solved
from bondrv.core.options.binomial import (
    MAX_LEVELS,
    node_probabilities,
    root_values,
    tree_from_discounts,
    values_backward,
)
from bondrv.core.solver import solve, with_slope

MAX_NODES = 20_000_000  # in all the trees of one call
_SHORTEST_STEP = 1e-4  # years; 30/360 can leave none between settlement and a coupon
_MARGIN_BOUNDS = -0.5, 1000.0


@dataclass(frozen=True, eq=False)
class Exposures:
    """Flat arrays like those of `flows`, where a floater's coupons are the curve's forwards."""

    flows: CashFlows
    discount: FloatArray  # back to settlement
    exposure: FloatArray  # the bond's value with no default, the payment then due included
    riskless: FloatArray  # each bond's dirty value with no default
    faults: Faults
    vol: FloatArray | None = None  # one a bond, if the exposures come from a tree

    @cached_property
    def years(self) -> FloatArray:
        return years_to_flows(self.flows)


def years_to_flows(flows: CashFlows) -> FloatArray:
    """Time by the bond's own calendar, on which a leap day does not make a year longer."""
    return np.maximum(flows.periods, 0) / flows.each(flows.bonds.frequency)


def before(flows: CashFlows, values: FloatArray, at_settlement: float) -> FloatArray:
    """For each flow, the value at the flow before."""
    earlier = np.roll(values, 1)
    earlier[flows.first] = at_settlement
    return earlier


def exposures_on(flows: CashFlows, curve: Curve, vol: FloatArray | None = None) -> Exposures:
    """With `vol`, exposure is the plain mean over the nodes of a lognormal tree."""
    bonds = flows.bonds
    faults = curve.settle_faults(bonds.settle)
    discount = curve.discount_between(flows.each(bonds.settle), flows.date)
    unknown = ~(np.isfinite(discount) & (discount > 0))
    faults.add(
        flows.total(unknown.astype(float)) > 0,
        lambda i: f"curve has no discount factor above 0 for some date up to {flows.end[i]}",
    )
    discount[unknown] = 1.0  # running sums must not carry one bond's NaN into the next
    if bonds.is_floater.any():
        forwards = (before(flows, discount, 1.0) / discount - 1) / _steps(flows)
        flows = replace(flows, projected=forwards)
    values = flows.amount * discount
    # Summed from the far end, so that a distant exposure is no difference of large numbers.
    remaining = running_sum(values[::-1], flows.offsets[-1] - flows.offsets[::-1])[::-1]
    exposures = Exposures(flows, discount, remaining / discount, flows.total(values), faults, vol)
    if vol is not None:
        for rows in _of_like_length(flows, faults.good(len(flows)), faults):
            trees = _Trees(exposures, rows, vol[rows])
            exposures.riskless[rows], exposures.exposure[trees.entries] = trees.exposures()
            faults.merge(trees.tree.faults, rows)
        np.nan_to_num(exposures.exposure, copy=False)
    exposures.riskless[list(faults)] = np.nan
    return exposures


def discount_margin(exposures: Exposures, dirty: FloatArray) -> Solved:
    """The margin over the one-period rates that discounts each floater's coupons to its price.

    It is NaN for a fixed-rate bond.
    """
    margin, faults = np.full(len(dirty), np.nan), Faults()
    wanted = exposures.flows.bonds.is_floater & (dirty > 0)

    def find(rows: IntArray, price_at: Callable[[FloatArray], FloatArray]) -> None:
        residual = with_slope(lambda trial: np.log(price_at(trial) / dirty[rows]))
        failure = "no discount margin gives this price"
        solved = solve(residual, np.zeros(len(rows)), *_MARGIN_BOUNDS, failure=failure)
        margin[rows] = solved.value
        faults.merge(solved.faults, rows)

    if exposures.vol is not None:
        for rows in _of_like_length(exposures.flows, wanted, faults):
            find(rows, _Trees(exposures, rows, exposures.vol[rows]).price_at)
    elif wanted.any():
        rows = wanted.nonzero()[0]
        find(rows, partial(_price_over_forwards, exposures.flows.take(rows)))
    return Solved(margin, faults)


def _price_over_forwards(flows: CashFlows, margin: FloatArray) -> FloatArray:
    assert flows.projected is not None
    growth = np.maximum(1 + (flows.projected + flows.each(margin)) * _steps(flows), 1e-9)
    return flows.total(flows.amount * np.exp(-running_sum(np.log(growth), flows.offsets)))


def _steps(flows: CashFlows) -> FloatArray:
    """The years of interest since the flow before, or since settlement."""
    steps = flows.accrual.copy()
    steps[flows.first] *= flows.periods[flows.first] / flows.schedule.first_length
    return np.fmax(steps, _SHORTEST_STEP)


def _of_like_length(flows: CashFlows, wanted: BoolArray, faults: Faults) -> Iterator[IntArray]:
    """Groups of rows within a factor of two in length, so that little of a tree is padding."""
    counts = flows.counts
    faults.add(
        wanted & (counts > MAX_LEVELS),
        lambda i: f"the tree would have {counts[i]:,} steps; the limit is {MAX_LEVELS:,}: drop vol",
    )
    rows = (wanted & (counts <= MAX_LEVELS)).nonzero()[0]
    if (nodes := (counts[rows] ** 2).sum() // 2) > MAX_NODES:
        raise InputError(
            f"the trees would have {nodes:,} nodes; the limit is {MAX_NODES:,}: "
            "value fewer bonds, or drop vol"
        )
    size_class = np.log2(counts[rows]).astype(np.intp)
    return (rows[size_class == each] for each in np.unique(size_class))


class _Trees:
    """Some bonds of a batch, each on its own tree, which steps from coupon date to coupon date."""

    def __init__(self, exposures: Exposures, rows: IntArray, vol: FloatArray) -> None:
        flows, bonds = exposures.flows, exposures.flows.bonds.take(rows)
        counts = flows.counts[rows]
        self.entries = ragged_ranges(flows.first[rows], counts)
        self._paid = np.arange(counts.max()) < counts[:, None]
        steps = self._padded(_steps(flows))
        # An ACT/360 year of interest is longer than the year to which vol refers.
        stretch = np.maximum(exposures.years[flows.last[rows]], _SHORTEST_STEP) / steps.sum(axis=1)
        discounts = self._padded(exposures.discount, 1.0)
        self.tree = tree_from_discounts(discounts, steps, vol * np.sqrt(stretch))

        resets = flows.each(flows.bonds.is_floater) & (flows.number > 0)
        self._known = self._padded(np.where(resets, flows.principal, flows.amount))
        self._face_years = self._padded(resets * flows.accrual * flows.outstanding)
        self._margin = np.nan_to_num(bonds.margin)[:, None]
        self._floor, self._cap = bonds.floor[:, None], bonds.cap[:, None]

    def _padded(self, values: FloatArray, padding: float = 0.0) -> FloatArray:
        matrix = np.full(self._paid.shape, padding)
        matrix[self._paid] = values[self.entries]
        return matrix

    def _coupons(self, level: int, rates: FloatArray) -> FloatArray:
        paid = np.fmin(np.fmax(rates + self._margin, self._floor), self._cap)
        return paid * self._face_years[:, level, None]

    def _levels(self, margin: FloatArray | float = 0.0) -> Iterator[FloatArray]:
        return values_backward(self.tree, self._known, coupons=self._coupons, spread=margin)

    def price_at(self, margin: FloatArray) -> FloatArray:
        return root_values(self._levels(margin))

    def exposures(self) -> tuple[FloatArray, FloatArray]:
        """Each bond's value today, and the flat array of exposures."""
        due, held = self._known.copy(), np.zeros(self._known.shape)
        for values in self._levels():
            level = values.shape[1] - 1
            chances = node_probabilities(level)
            held[:, level] = values @ chances
            due[:, level] += self._coupons(level, self.tree.rates(level)) @ chances
        due[:, :-1] += held[:, 1:]
        return held[:, 0], due[self._paid]
