"""Convertible values, from cell values to cell values."""

import numpy as np
from harness import Comparison, best_time

from support.convertibles import bondrv_values, quantlib_value, random_convertibles

PEER_STEPS = 2000  # where QuantLib comes about as near its limit as our default does to ours


def run():
    bonds = random_convertibles(100, 1, 500)
    ours, found = best_time(lambda: bondrv_values(bonds)["value"], 3)
    peer, expected = best_time(lambda: [quantlib_value(bond, PEER_STEPS) for bond in bonds], 1)
    gaps = np.abs(np.array(found) - expected)
    note = f"Mean gap {gaps.mean():.3f} points, largest {gaps.max():.3f}."
    name = f"100 convertibles, against QuantLib's {PEER_STEPS:,}-step tree"
    yield Comparison(name, ours, peer, at_least_faster=5, note=note)
