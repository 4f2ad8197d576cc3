"""Switches: for each bond, the best one to hold in its place."""

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray
from bondrv.core.bonds.checks import MAX_YEARS

_BP_ROUNDING = 1e-4


def best_switches(
    years: FloatArray,
    group: IntArray,
    cheap_at_bid: FloatArray,
    cheap_at_ask: FloatArray,
    max_gap: float,
) -> tuple[IntArray, IntArray]:
    """The bonds to sell and to buy, by falling gain in residual; only pairs that gain.

    A bond is replaced by the cheapest of its `group` within `max_gap` years.
    """
    place = years + group * 4.0 * MAX_YEARS  # groups lie too far apart for any gap to bridge
    order = place.argsort(kind="stable")
    # In whole days, so that a year reaches the same date across a leap day.
    place, reach = place[order], (np.ceil(max_gap * 365.25) + 0.5) / 365
    first, stop = place.searchsorted(place - reach), place.searchsorted(place + reach, "right")
    sell, buy = order, order[_highest_in(cheap_at_ask[order], first, stop)]
    gain = cheap_at_ask[buy] - cheap_at_bid[sell]
    ranked = (-gain).argsort(kind="stable")[: np.count_nonzero(gain > _BP_ROUNDING)]
    return sell[ranked], buy[ranked]


def _highest_in(values: FloatArray, first: IntArray, stop: IntArray) -> IntArray:
    """Where each `values[first:stop]` peaks. Two windows of a power of two cover any range."""

    def higher(left: IntArray, right: IntArray) -> IntArray:
        return np.where(values[right] > values[left], right, left)

    found, peaks, width = first.copy(), np.arange(len(values)), 1
    while len(rows := (stop - first >= width).nonzero()[0]):
        found[rows] = higher(peaks[first[rows]], peaks[stop[rows] - width])
        peaks, width = higher(peaks[:-width], peaks[width:]), 2 * width
    return found
