"""Today's screen against the residuals of earlier dates."""

from typing import Any

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.rv.history.scores import scores
from bondrv.core.rv.screen import BUY, Screen


@np.errstate(all="ignore")
def against_past(today: Screen, past_bp: FloatArray) -> dict[str, Any]:
    """`past_bp` is ascending dates by bonds, and may have no dates."""
    size, known = len(today.cheap_bp), ~np.isnan(past_bp)
    last = past_bp[-1] if len(past_bp) else np.full(size, np.nan)
    found = scores(past_bp, today.cheap_bp)
    stood = np.where(today.signal == BUY, last > today.bar_bp, last < today.bar_bp)
    is_new = ((today.signal != "") & ~stood).astype(object)
    is_new[np.isnan(today.cheap_bp) | (not known.any())] = None
    return {
        "change_bp": today.cheap_bp - last,
        "mean_bp": np.where(known, past_bp, 0).sum(axis=0) / known.sum(axis=0),
        "history_z": found.z_score,
        "is_new": is_new,
        "stdev_bp": found.stdev_bp,
    }
