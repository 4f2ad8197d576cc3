"""Perpetuals in the models that cannot weigh a call against running on for ever."""

from dataclasses import replace

import numpy as np

from bondrv.core.arrays import NO_DATE, BoolArray, DateArray, some
from bondrv.core.bonds.terms import Bonds, CallStyle, Kind, schedules_before
from bondrv.core.faults import Faults


def last_listed_call(bonds: Bonds) -> DateArray:
    """Of each perpetual that has one to come, and none after it; NaT for any other bond."""
    perpetual = (bonds.kind == int(Kind.PERPETUAL)) & (bonds.call_style <= int(CallStyle.DATES))
    if bonds.calls is None or not some(perpetual):
        return np.full(len(bonds), NO_DATE)
    last = bonds.calls.latest(np.arange(len(bonds)), bonds.maturity)[0]
    return np.where(perpetual & (last > bonds.settle), last, NO_DATE)


def has_one_call(bonds: Bonds) -> BoolArray:
    """The perpetuals whose only option left is one call."""
    last = last_listed_call(bonds)
    one = ~np.isnat(last)
    if bonds.calls is not None and some(one):
        rows = np.arange(len(bonds))
        one &= bonds.calls.following(rows, bonds.settle)[0] == last
        one &= ~replace(bonds, calls=None).has_options
    return one


def called(bonds: Bonds, chosen: BoolArray | bool = True) -> tuple[Bonds, Faults]:
    """The `chosen` perpetuals as bonds that mature on their last listed call; each is doubted."""
    last, doubts = last_listed_call(bonds), Faults()
    cut = ~np.isnat(last) & chosen
    if bonds.calls is None or not some(cut):
        return bonds, doubts
    doubts.add(
        cut,
        lambda i: f"this model takes the perpetual to be called on {last[i]}, but it need not be",
    )
    end = np.where(cut, last, bonds.maturity)
    schedules = schedules_before(bonds, cut, end)
    price = np.where(cut, bonds.calls.latest(np.arange(len(bonds)), end)[1], bonds.redemption)
    return replace(bonds, maturity=end, redemption=price, **schedules), doubts


def decided(bonds: Bonds, chosen: BoolArray, end: DateArray) -> Bonds:
    """The `chosen` perpetuals with no call left: called if their flows `end` early, else never."""
    bonds = called(bonds, chosen & (end < bonds.maturity))[0]
    calls = bonds.calls
    return bonds if calls is None else replace(bonds, calls=calls.where(~chosen[calls.owner]))
