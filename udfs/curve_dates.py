"""A curve that is much older than the settlement date, in any function that takes both."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bondrv.core.credit.survival import CreditCurve
from bondrv.core.curves.curve import Curve
from bondrv.core.doubts import doubt, is_strict, noted
from bondrv.core.faults import Faults
from bondrv.udfs.cells.column import Column

_MOST_DAYS = 5
_ANY_DATE = ("horizon_curve",)  # a view of the future, which may well be an old curve


def doubt_old_curves(inputs: Mapping[str, Any]) -> None:
    """`inputs` are a call's arguments and options by name. A column of dates is doubted by row."""
    name = "settle" if "settle" in inputs else "trade_date"
    if (dated := inputs.get(name)) is None:
        return
    for role, curve in inputs.items():
        if isinstance(curve, Curve | CreditCurve) and role not in _ANY_DATE:
            dates = dated.values if isinstance(dated, Column) else np.array([dated])
            old = _too_old(role, curve.settle, name, dates)
            if old and len(dates) == 1:
                doubt(old[0])
            elif old:
                (dated.faults if is_strict() else dated.doubts).merge(noted(old))


def _too_old(role: str, made: np.datetime64, name: str, dates: Any) -> Faults:
    return Faults.of(
        dates > np.busday_offset(made, _MOST_DAYS, "backward"),
        lambda i: (
            f"{role} is dated {made}, over {_MOST_DAYS} business days before {name} {dates[i]}, "
            "so its forwards stand in for that day's rates: use a current one"
        ),
    )
