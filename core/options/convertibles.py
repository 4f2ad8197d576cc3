"""Convertible bonds: the usual ratios, and a value on a lattice of share prices.

Money is per 100 face. Parity is what the shares received on conversion are worth.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bondrv.core.arrays import ByRow, DateArray, FloatArray, IntArray
from bondrv.core.bonds.terms import Bonds, CallStyle
from bondrv.core.curves.curve import Curve, continuous_from_rate, rate_from_continuous
from bondrv.core.faults import Faults
from bondrv.core.options.paths import limit_steps
from bondrv.core.options.rights import Events, events_of
from bondrv.core.options.share_lattice import Contract, ShareLattice, node_count
from bondrv.core.options.timeline import timeline_of

DEFAULT_STEPS = 500

_CELLS_AT_ONCE = 12_000  # bonds are valued in groups that stay in the processor's cache
_MAX_DEVIATION = 5.0  # of the log share price at maturity


def conversion_ratios(
    price: FloatArray,
    share_price: FloatArray,
    conversion_price: FloatArray,
    straight_value: FloatArray,
    share_price_at_issue: FloatArray,
) -> dict[str, FloatArray]:
    """The market's measures, by name. One that needs a missing (NaN) input is NaN."""
    parity = 100 * share_price / conversion_price
    paid_a_share = price / 100 * conversion_price
    return {
        "conversion_price": conversion_price,
        "conversion_value": parity,
        "market_conversion_price": paid_a_share,
        "premium_per_share": paid_a_share - share_price,
        "premium_ratio": paid_a_share / share_price - 1,
        "straight_value": straight_value,
        "minimum_value": np.maximum(parity, straight_value),
        "premium_over_straight": price / straight_value - 1,
        "issue_premium": conversion_price / share_price_at_issue - 1,
    }


@dataclass(frozen=True, eq=False)
class Conversion(ByRow):
    """The equity side of each bond, and its issuer's credit."""

    parity: FloatArray
    vol: FloatArray
    dividend_yield: FloatArray  # continuous
    first_date: DateArray  # on which the holder may convert; NaT is now
    call_trigger: FloatArray  # the parity below which the issuer may not call; NaN is none
    spread: FloatArray  # decimal, over the curve's zero rates
    compounding: IntArray  # of the spread


class ConvertibleValue(NamedTuple):
    """Clean prices, NaN in a row with a fault."""

    value: FloatArray
    straight: FloatArray  # with no conversion, call or put
    delta: FloatArray  # points of value for a point of parity
    faults: Faults


def convertible_values(
    bonds: Bonds, terms: Conversion, curve: Curve, steps: int, *, split: bool
) -> ConvertibleValue:
    """Value the bonds in at least `steps` steps, with every coupon, call and put on a node.

    The spread discounts only what is owed in cash. With `split`, that is the cash part of the
    value, as Tsiveriotis and Fernandes define it; otherwise it is the whole value in proportion
    to the chance of never converting, as in QuantLib's engine of that name.
    """
    limit_steps(bonds, steps)
    events = events_of(bonds)
    faults = _faults(events, terms, curve)
    good, parts = faults.good(len(bonds)).nonzero()[0], _steps_from_events(events, steps)
    value, straight, delta = np.full((3, len(bonds)), np.nan)
    group = max(_CELLS_AT_ONCE // node_count(steps), 1)
    for start in range(0, len(good), group):
        rows = good[start : start + group]
        own = terms.take(rows)
        contract = _contract(events, rows, parts, own, curve)
        lattice = ShareLattice(
            contract, own.parity, own.vol, own.dividend_yield, steps, split=split
        )
        value[rows], delta[rows] = lattice.value_and_delta(own.call_trigger)
        straight[rows] = (contract.cash * contract.risky).sum(axis=0)
    faults.add(~np.isfinite(value + delta), "curve and spread give no discount factor to maturity")
    results = np.array([value - events.accrued, straight - events.accrued, delta])
    results[:, list(faults)] = np.nan
    return ConvertibleValue(results[0], results[1], results[2], faults)


def _faults(events: Events, terms: Conversion, curve: Curve) -> Faults:
    bonds = events.bonds
    faults = curve.settle_faults(bonds.settle)
    faults.add(bonds.is_floater, "a convertible needs a fixed coupon: leave margin out")
    if bonds.sinking is not None:
        faults.add(bonds.sinking.counts > 0, "a convertible with a sinking fund is not valued")
    faults.merge(events.faults)
    faults.add(
        terms.first_date > bonds.maturity,
        lambda i: f"conversion_start {terms.first_date[i]} is after maturity {bonds.maturity[i]}",
    )
    life = events.years[events.offsets[1:] - 1]
    faults.add(
        terms.vol * np.sqrt(life) > _MAX_DEVIATION,
        lambda i: (
            f"share_vol {terms.vol[i]:.0%} is too high for {life[i]:.0f} years: "
            f"the limit is {_MAX_DEVIATION / np.sqrt(life[i]):.0%}"
        ),
    )
    return faults


def _steps_from_events(events: Events, steps: int) -> IntArray:
    """Steps from each event to the next, so that none is longer than the life over `steps`."""
    start = events.years
    finish = np.maximum(np.roll(start, -1), start)
    # While a call can come on any day, a timeline's steps are even in the cube root of time.
    span = np.where(events.anytime, 3 * (finish - np.cbrt(start * finish**2)), finish - start)
    life = start[events.offsets[1:] - 1][events.owner]
    return np.maximum(np.ceil(steps * span / life - 1e-9), 1).astype(np.intp)


def _contract(
    events: Events, rows: IntArray, parts: IntArray, terms: Conversion, curve: Curve
) -> Contract:
    line, bonds = timeline_of(events, rows, parts, curve), events.bonds.take(rows)
    # The rollback needs the padding at the very front, as copies of settlement.
    node = np.arange(len(line.years))[:, None]
    at = np.where(node > line.padding, node, 0), np.arange(len(rows))
    years, axis, discount = line.years[at], line.axis[at], line.discount[at]
    zero = -np.log(discount) / np.where(axis > 0, axis, np.inf)
    wider = rate_from_continuous(zero, terms.compounding) + terms.spread
    closed = (terms.first_date - bonds.settle) / (bonds.maturity - bonds.settle)
    return Contract(
        years,
        discount,
        discount * np.exp((zero - continuous_from_rate(wider, terms.compounding)) * axis),
        line.cash[at],
        line.call[at],
        np.isfinite(line.call[at]) & (bonds.call_style == CallStyle.CONTINUOUS),
        line.put[at],
        ~(years / years[-1] < closed - 1e-12),
    )
