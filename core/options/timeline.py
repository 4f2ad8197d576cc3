"""`Timeline`: each bond's own dates, with steps between them, as the rows of a lattice."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray, offsets_from_counts, ragged_ranges
from bondrv.core.curves.curve import Curve
from bondrv.core.options.rights import Events


@dataclass(frozen=True)
class Timeline:
    """Arrays with a row a node and a column a bond. Node 0 is settlement.

    A bond with fewer nodes than the longest is padded with steps of no length and no cash.
    """

    years: FloatArray  # actual time from settlement, over which rates diffuse
    axis: FloatArray  # time from settlement on the curve's axis
    discount: FloatArray  # back to settlement
    cash: FloatArray
    call: FloatArray
    put: FloatArray
    fixed_face: FloatArray
    fixed_accrual: FloatArray
    next_coupon: IntArray  # the node of the first coupon date after this one


def timeline_of(events: Events, rows: IntArray, steps: IntArray, curve: Curve) -> Timeline:
    """The given bonds' nodes, with `steps[e]` steps from event e to the next, and 1 at maturity."""
    counts = np.diff(events.offsets)[rows]
    chosen = ragged_ranges(events.offsets[rows], counts)
    parts = steps[chosen]
    event = chosen.repeat(parts)
    share = ragged_ranges(np.zeros_like(parts), parts) / parts.repeat(parts)
    nodes = np.add.reduceat(parts, offsets_from_counts(counts)[:-1])
    number = np.arange(nodes.max())[:, None]
    node = offsets_from_counts(nodes)[:-1] + np.minimum(number, nodes - 1)
    event, share = event[node], share[node]
    following = event + (number < nodes - 1)
    on_event = (share == 0) & (number < nodes)

    start, finish = events.years[event], events.years[following]
    anytime = events.anytime[event]
    # Steps even in the cube root of time are short near today, where a live call is most sensitive.
    root = np.cbrt(start) + share * (np.cbrt(finish) - np.cbrt(start))
    inside = anytime & (share > 0)
    share[inside] = (root**3 - start)[inside] / (finish - start)[inside]

    def between(first: FloatArray, last: FloatArray) -> FloatArray:
        return first + share * (last - first)

    times = curve.time(events.date[chosen])
    place = event - events.offsets[rows] + offsets_from_counts(counts)[:-1]
    time = between(times[place], times[place + following - event])
    discount = curve.discount(time)
    call_between = between(events.call_from[event], events.call_until[event])
    coupon_node = np.where(on_event & events.is_coupon[event], number, len(number) - 1)
    coupon_node[:-1] = coupon_node[1:].copy()
    return Timeline(
        between(start, finish),
        time - time[0],
        discount / discount[0],
        np.where(on_event, events.cash[event], 0.0),
        np.where(on_event, events.call[event], np.where(inside, call_between, np.inf)),
        np.where(on_event, events.put[event], -np.inf),
        np.where(on_event, events.fixed_face[event], 0.0),
        np.where(on_event, events.fixed_accrual[event], 0.0),
        np.minimum.accumulate(coupon_node[::-1])[::-1],
    )
