"""Agreement between the screens of several models."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import FloatArray, TextArray
from bondrv.core.faults import Fault, Faults, code_of
from bondrv.core.rv.screen import BUY, SELL, Screen, ranks


@dataclass(frozen=True, eq=False)
class Consensus:
    cheap_bp: FloatArray  # the median; NaN unless every model has a figure
    votes: FloatArray  # BUY signals less SELL signals
    rank: FloatArray
    signal: TextArray
    status: Faults


def consensus(screens: Mapping[str, Screen], min_votes: int) -> Consensus:
    """A signal where at least `min_votes` screens give it and none gives the opposite."""
    cheap_bp = np.median([screen.cheap_bp for screen in screens.values()], axis=0)
    signals = np.array([screen.signal for screen in screens.values()])
    buys, sells = (signals == BUY).sum(axis=0), (signals == SELL).sum(axis=0)

    status = Faults()
    for name, screen in screens.items():
        for row, why in screen.status.items():
            shared = all(other.status.get(row) == why for other in screens.values())
            status.setdefault(row, why if shared else Fault(f"{name}: {why}", code_of(why)))
    live, signal = status.good(len(cheap_bp)), np.full(len(cheap_bp), "", object)
    signal[live & (buys >= min_votes) & (sells == 0)] = BUY
    signal[live & (sells >= min_votes) & (buys == 0)] = SELL
    ranked = ~np.isnan(np.sum([screen.rank for screen in screens.values()], axis=0))
    votes = np.where(live, buys - sells, np.nan)
    return Consensus(cheap_bp, votes, ranks(cheap_bp, ranked), signal, status)
