"""Quotes so far off that they are taken for mistakes: they sway no other bond and get no signal."""

import numpy as np

from bondrv.core.arrays import BP, BoolArray, FloatArray, IntArray
from bondrv.core.bonds.quotes import Quotes
from bondrv.core.bonds.workouts import Priced
from bondrv.core.faults import Code, Fault, Faults

_FAR, _FAR_WITH_OPTION, _DEVIATIONS = 100 * BP, 500 * BP, 10
_NEIGHBOURS, _NEAREST, _LEAST_GROUP = 9, 5, 3
_TO_DEVIATION = 2.0  # normal noise lies a median 0.5 deviations from the running median of five
# The most that a real curve has moved between neighbours: a step, and a slope in log(1 + years).
_STEP, _SLOPE = 50 * BP, 200 * BP
_AGREES, _CONTRADICTS = 5 * BP, 10 * BP
_MATERIAL = 0.05  # price points; near maturity a rounded price moves the yield a long way


def outlying_yields(
    years: FloatArray, yields: FloatArray, group: IntArray, has_option: BoolArray | None = None
) -> Faults:
    """The yields that lie far from those of their neighbours in maturity, within their group.

    A NaN yield or a negative group takes no part. A bond that `has_option` may be further off,
    since its yield says less of its value.
    """
    rows = (np.isfinite(yields) & (group >= 0)).nonzero()[0]
    rows = rows[np.lexsort((yields[rows], years[rows], group[rows]))]
    years, yields, group = years[rows], yields[rows], group[rows]
    start, end = group.searchsorted(group), group.searchsorted(group, "right")
    errors = yields - _running_median(yields, start, end, _NEIGHBOURS)
    limit = _FAR if has_option is None else np.where(has_option[rows], _FAR_WITH_OPTION, _FAR)
    far = (np.abs(errors) > limit) & (end - start >= _LEAST_GROUP)
    far &= np.abs(errors) * years * 100 > _MATERIAL

    faults, place = Faults(), np.log1p(years)
    if not far.any():
        return faults
    # A narrow window follows the curve's slope, which is then not taken for scatter.
    scatter = np.abs(yields - _running_median(yields, start, end, _NEAREST))
    for first in np.unique(start[far]).tolist():
        own = np.arange(first, end[first])
        deviation = _TO_DEVIATION * np.median(scatter[own])
        if far[own].mean() > 1 / 3:  # then the curve itself is wild, as a distressed issuer's is
            deviation = max(deviation, _TO_DEVIATION * np.median(np.abs(errors[own])))
        odd = far[own] & (np.abs(errors[own]) > _DEVIATIONS * deviation)
        sound = own[~odd]
        for row in own[odd].tolist():
            nearest = sound[np.abs(place[sound] - place[row]).argsort(kind="stable")[:2]]
            gap = np.abs(place[nearest] - place[row])
            if (np.abs(yields[nearest] - yields[row]) > _STEP + _SLOPE * gap).all():
                faults[int(rows[row])] = Fault(
                    f"suspect: its yield is {abs(errors[row]) / BP:,.0f} bp "
                    f"{'above' if errors[row] > 0 else 'below'} its neighbours'; "
                    "check the price and the kind of bond",
                    Code.SUSPECT,
                )
    return faults


def _running_median(values: FloatArray, start: IntArray, end: IntArray, width: int) -> FloatArray:
    """Of each value and those around it, between its `start` and `end`."""
    rows, count = np.arange(len(values)), np.minimum(end - start, width)
    first = np.clip(rows - width // 2, start, end - count)
    steps = np.arange(width)
    window = np.append(values, np.inf)[np.where(steps < count[:, None], first[:, None] + steps, -1)]
    window.sort(axis=1)
    return (window[rows, (count - 1) // 2] + window[rows, count // 2]) / 2


def contradicted_yields(priced: Priced, quotes: Quotes, stated: FloatArray, source: str) -> Faults:
    """The bonds whose yield is not the one `stated`, if most bonds' is.

    A vendor may state the yield at the bid or at the ask, so anything between them agrees.
    """
    points, quoted = priced.risk.dv01 / BP, priced.quoted_yield.value
    off = np.abs(quoted - stated) - np.abs(quotes.ask - quotes.bid) / 2 / points
    faults = Faults()
    if (off <= _AGREES).sum() > np.isfinite(off).sum() / 2:
        faults.add(
            (off > _CONTRADICTS) & (off * points > _MATERIAL),
            lambda i: (
                f"suspect: its price yields {quoted[i]:.3%}, but {source} says "
                f"{stated[i]:.3%}; check the price and the terms"
            ),
            Code.SUSPECT,
        )
    return faults
