"""The seller's choice of bond: a basket under parallel moves of its forward yields."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.workouts import Priced
from bondrv.core.bonds.yields import dirty_price_from_yield
from bondrv.core.faults import refuse_beyond
from bondrv.core.futures.basis import Basis
from bondrv.core.solver import solve, with_slope

MAX_PRICES = 600_000
# The cheapest price has kinks, which a few Gauss points would miss. One bond's price has none.
_GRID = np.linspace(-8, 8, 2001)
_SMOOTH_POINTS = 16


@dataclass(frozen=True, eq=False)
class Moved:
    """A row a move of yields, and a column a bond."""

    future_price: FloatArray
    cheapest: IntArray
    net_basis: FloatArray

    @classmethod
    def of(cls, basis: Basis, prices: FloatArray) -> "Moved":
        implied = np.where(basis.live, prices / basis.factor, np.inf)
        future_price = implied.min(axis=1)
        # In this order the cheapest bond's is exactly zero.
        net_basis = (prices / basis.factor - future_price[:, None]) * basis.factor
        return cls(future_price, implied.argmin(axis=1), net_basis)


def shifted(basis: Basis, shifts: FloatArray) -> Moved:
    forward = basis.on_one_day()
    return Moved.of(basis, _clean_prices(forward, forward.yld + shifts[:, None]))


@dataclass(frozen=True, eq=False)
class SwitchOption:
    fair_price: float
    switch_value: float
    fair_net_basis: FloatArray
    probability: FloatArray


def switch_option(basis: Basis, yield_vol: float) -> SwitchOption:
    """One normal factor moves every forward yield, about means that keep the forward prices."""
    forward = basis.on_one_day()
    days = days_between(basis.settle, basis.delivery)[basis.cheapest]
    deviation = yield_vol * np.sqrt(days / 365)
    points, weights = np.polynomial.hermite_e.hermegauss(_SMOOTH_POINTS)

    def excess(mean: FloatArray) -> FloatArray:
        prices = _clean_prices(forward, mean + deviation * points[:, None])
        return weights @ prices / weights.sum() - forward.clean

    failure = f"yield_vol {yield_vol:g} is too high for a bond's forward price to be kept"
    means = solve(
        with_slope(excess), forward.yld, forward.yld - 1, forward.yld + 1, failure=failure
    )
    means.faults.raise_first()
    moved = Moved.of(basis, _clean_prices(forward, means.value + deviation * _GRID[:, None]))
    chance = np.exp(-(_GRID**2) / 2)
    chance /= chance.sum()
    unmoved = (forward.clean / basis.factor)[basis.live].min()
    value = max(round(unmoved - chance @ moved.future_price, 10), 0.0)
    return SwitchOption(
        unmoved - value,
        value,
        basis.forward.clean - (unmoved - value) * basis.factor,  # on each bond's own day, as `net`
        np.bincount(moved.cheapest, chance, minlength=len(basis.factor)).astype(float),
    )


def _clean_prices(forward: Priced, yields: FloatArray) -> FloatArray:
    """`yields` has a column a bond."""
    refuse_beyond(MAX_PRICES, yields.size, "prices of deliverable bonds")
    flows = forward.flows.take(np.tile(np.arange(yields.shape[1]), len(yields)))
    dirty = dirty_price_from_yield(flows, yields.ravel())
    dirty.faults.raise_first()
    return (dirty.value - flows.accrued).reshape(yields.shape)
