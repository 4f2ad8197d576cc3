"""Signals on linkers that the time of year alone could have made."""

from dataclasses import replace

import numpy as np

from bondrv.core.arrays import BP, BoolArray
from bondrv.core.bonds.workouts import Priced
from bondrv.core.faults import Code, Faults
from bondrv.core.rv.screen import Screen

_WIDEST_SEASON = 0.01  # of the price: about the range of a price index's seasonal factors


def without_seasonal_signals(screened: Screen, priced: Priced, unadjusted: BoolArray) -> Screen:
    """Withholds those of the `unadjusted` linkers, unless the gap is wider than any season."""
    gap = np.abs(screened.cheap_bp) * BP * priced.risk.duration
    seasonal = unadjusted & (screened.signal != "") & (gap < _WIDEST_SEASON)
    status = Faults(screened.status)
    status.add(
        seasonal,
        "no signal: the month in which it pays could explain this gap; give cpi",
        Code.SEASONAL,
    )
    return replace(screened, signal=np.where(seasonal, "", screened.signal), status=status)
