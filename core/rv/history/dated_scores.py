"""Every bond's score on one date of a history."""

from typing import Any

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.faults import Code, Faults
from bondrv.core.rv.desk.scores import MIN_OBSERVATIONS, half_lives, scores, window_before
from bondrv.core.rv.history.days import Day, Refit
from bondrv.core.rv.history.panel import Panel


def day_scores(
    refit: Refit, panel: Panel, row: int, day: Day, cheap_bp: FloatArray, window: int, entry: float
) -> tuple[dict[str, Any], Faults]:
    """The figures of the bonds on one date of `panel`, and why some have no score."""
    past = window_before(cheap_bp, row, window)
    found, faults = scores(past, cheap_bp[row]), refit.unmeasured(panel, row, day)
    faults.add(
        np.isnan(found.z_score),
        lambda i: (
            f"no score: {found.observations[i]} earlier observations in the window, "
            f"and {MIN_OBSERVATIONS} are needed"
        ),
        Code.SHORT_PAST,
    )
    figures = {
        "cheap_bp": day.cheap_bp,
        "mean_bp": found.mean_bp,
        "stdev_bp": found.stdev_bp,
        "z_score": found.z_score,
        "half_life": half_lives(past),
        "signal": found.signal(entry),
    }
    return figures, faults
