"""The blocks of the Vasicek, CIR and Gauss+ curves."""

from typing import Any

import numpy as np

from bondrv.core.bonds.dates import MAX_YEARS
from bondrv.core.bonds.daycount import DayCount
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import InputError
from bondrv.core.options.short_rates import MAX_REVERSION, CoxIngersollRossCurve, GaussianCurve
from bondrv.udfs.blocks.curve_block import curve_block, curve_model, curve_terms
from bondrv.udfs.blocks.fields import Fields
from bondrv.udfs.cells.rates import MAX_NORMAL_VOL
from bondrv.udfs.cells.results import Block

VASICEK, CIR, GAUSS_PLUS = "vasicek", "cir", "gauss_plus"

_RATE, _SPEED, _NORMAL_VOL = (-1.0, 1.0), (0.0, MAX_REVERSION), (0.0, MAX_NORMAL_VOL)
# Each model's parameters, as its block lists them, and their limits.
_LIMITS = {
    VASICEK: {
        "short_rate": _RATE,
        "mean_reversion": _SPEED,
        "long_run_rate": _RATE,
        "vol": _NORMAL_VOL,
    },
    CIR: {
        "short_rate": (0.0, 1.0),
        "mean_reversion": (1e-6, MAX_REVERSION),
        "long_run_rate": (1e-6, 1.0),
        "vol": (0.0, 1.0),
    },
    GAUSS_PLUS: {
        **dict.fromkeys(("short_rate", "medium_rate", "long_rate"), _RATE),
        **dict.fromkeys(("short_reversion", "medium_reversion", "long_reversion"), _SPEED),
        "long_run_rate": _RATE,
        **dict.fromkeys(("medium_vol", "long_vol"), _NORMAL_VOL),
        "correlation": (-1.0, 1.0),
    },
}


def _curve(model: str, values: list[float], terms: dict[str, Any]) -> Curve:
    if model == CIR:
        rate, speed, level, vol = values
        return CoxIngersollRossCurve(
            short_rate=rate, reversion=speed, long_run_rate=level, vol=vol, **terms
        )
    count = 1 if model == VASICEK else 3
    level, *shocks = values[2 * count :]
    return GaussianCurve(
        factors=np.array(values[:count]),
        reversions=np.array(values[count : 2 * count]),
        long_run_rate=level,
        vols=np.array(shocks if model == VASICEK else [0.0, *shocks[:2]]),
        correlation=0.0 if model == VASICEK else shocks[2],
        **terms,
    )


@curve_model(*_LIMITS)
def _decode(fields: Fields) -> Curve:
    values = [fields.number(label, *limits) for label, limits in _LIMITS[fields.model].items()]
    return _curve(fields.model, values, curve_terms(fields))


def short_rate_block(
    model: str, values: list[float], settle: np.datetime64, frequency: int, day_count: DayCount
) -> Block:
    for (label, (low, high)), value in zip(_LIMITS[model].items(), values, strict=True):
        if not low <= value <= high:
            cure = ": type 1% or 0.01 for 100 bp a year" if (low, high) == _NORMAL_VOL else ""
            raise InputError(f"{label} {value:g} must be from {low:g} to {high:g} in {model}{cure}")
    span = 0.0, float(MAX_YEARS)
    terms = {"settle": settle, "frequency": frequency, "day_count": day_count, "span": span}
    parameters = zip(_LIMITS[model], values, strict=True)
    return curve_block(model, _curve(model, values, terms), parameters)
