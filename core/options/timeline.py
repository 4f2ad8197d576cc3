"""`Timeline`: each bond's own dates, with steps between them, as the rows of a lattice."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import DateArray, FloatArray, IntArray, offsets_from_counts, ragged_ranges
from bondrv.core.curves.curve import Curve
from bondrv.core.options.rights import Events


@dataclass(frozen=True, eq=False)
class Notice:
    """When each node's call is paid, by node and bond."""

    wait: FloatArray  # years from the node
    axis: FloatArray
    discount: FloatArray


@dataclass(frozen=True, eq=False)
class Timeline:
    """Arrays with a row a node and a column a bond. Node 0 is settlement.

    A bond with fewer nodes than the longest is padded with steps of no length and no cash.
    They come just before its own node 1, where a lattice seldom has to take them.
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
    padding: IntArray  # how many steps of no length each bond has
    notice: Notice | None = None


def timeline_of(events: Events, rows: IntArray, steps: IntArray, curve: Curve) -> Timeline:
    """The given bonds' nodes, with `steps[e]` steps from event e to the next, and 1 at maturity."""
    counts = np.diff(events.offsets)[rows]
    chosen = ragged_ranges(events.offsets[rows], counts)
    parts = steps[chosen]
    event = chosen.repeat(parts)
    share = ragged_ranges(np.zeros_like(parts), parts) / parts.repeat(parts)
    nodes = np.add.reduceat(parts, offsets_from_counts(counts)[:-1])
    number = np.arange(nodes.max())[:, None]
    padding = len(number) - nodes
    own = np.maximum(number - padding, np.minimum(number, 1))
    is_real = (number == 0) | (number > padding)
    node = offsets_from_counts(nodes)[:-1] + own
    event, share = event[node], share[node]
    following = event + (own < nodes - 1)
    on_event = (share == 0) & is_real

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
    years, notice = between(start, finish), None
    if events.wait is not None and events.wait_until is not None:
        wait = between(events.wait[event], events.wait_until[event])
        paid = _on_axis(curve, events.bonds.settle[rows], years + wait)
        paid = np.where(wait > 0, paid, time)
        notice = Notice(wait, paid - time[0], curve.discount(paid) / discount[0])
    return Timeline(
        years,
        time - time[0],
        discount / discount[0],
        np.where(on_event, events.cash[event], 0.0),
        np.where(on_event, events.call[event], np.where(inside & is_real, call_between, np.inf)),
        np.where(on_event, events.put[event], -np.inf),
        np.where(on_event, events.fixed_face[event], 0.0),
        np.where(on_event, events.fixed_accrual[event], 0.0),
        np.minimum.accumulate(coupon_node[::-1])[::-1],
        padding,
        notice,
    )


def _on_axis(curve: Curve, settle: DateArray, years: FloatArray) -> FloatArray:
    """Actual years from settlement, not always whole days, as times on the curve's axis."""
    whole, part = np.divmod(years * 365, 1)
    day = (settle + whole.astype("m8[D]")).ravel()
    first, last = curve.time(day), curve.time(day + np.timedelta64(1, "D"))
    return (first + part.ravel() * (last - first)).reshape(years.shape)
