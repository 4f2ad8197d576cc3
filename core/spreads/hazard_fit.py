"""An issuer's credit curve from the prices of its bonds."""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import BP, DateArray, FloatArray
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.workouts import Priced
from bondrv.core.credit.cds_bootstrap import LEAST_GAP
from bondrv.core.credit.survival import MAX_HAZARD, CreditCurve
from bondrv.core.faults import InputError
from bondrv.core.spreads.risky import RiskyBonds
from bondrv.core.spreads.valuation import MarketData, Valuation

MOST_EXACT_DATES = 8
_BUCKET_DAYS = 365.25 * np.array([1, 2, 3, 5, 7, 10, 15, 20, 30])
_LEAST_GROWTH = 1.15  # of one bucket's date on the one before, or it has too little to go on


@dataclass(frozen=True, eq=False)
class HazardFit:
    credit: CreditCurve
    errors: FloatArray  # each bond's yield less the curve's, to first order


def node_dates(settle: np.datetime64, workouts: DateArray) -> DateArray:
    """Every workout date if they are few; otherwise the last in each bucket of maturities."""
    dates = np.unique(workouts)
    dates = dates[np.append(np.diff(dates) >= LEAST_GAP, True)]
    if len(dates) <= MOST_EXACT_DATES:
        return dates
    bucket = _BUCKET_DAYS.searchsorted(days_between(settle, dates))
    dates = dates[np.append(np.diff(bucket) > 0, True)]
    days = days_between(settle, dates)
    return dates[np.append(days[1:] > _LEAST_GROWTH * days[:-1], True)]


def fit_hazards(
    priced: Priced, market: MarketData, weights: FloatArray, recovery: float, flat: FloatArray
) -> HazardFit:
    """The hazards, none negative, with the least squared errors in yield.

    With one bond to each date this is a bootstrap. `flat` is each bond's own flat hazard rate.
    """
    from scipy.optimize import least_squares

    settle = priced.flows.bonds.settle[0]
    dates = node_dates(settle, priced.flows.end)
    credit = CreditCurve(settle, dates, np.zeros(len(dates)), recovery)
    bonds = RiskyBonds(Valuation(priced.flows, market), credit)

    def errors(hazards: FloatArray) -> FloatArray:
        dirty = bonds.dirty_price(bonds.steps.on_curve(credit, hazards))
        return (dirty - priced.dirty) * BP / priced.risk.dv01

    scale = np.sqrt(weights / weights.mean()) / BP
    start = np.full(len(dates), np.clip(np.median(flat), 1e-4, 1))
    found = least_squares(
        lambda hazards: errors(hazards) * scale,
        start,
        bounds=(0, MAX_HAZARD),
        method="dogbox",
        x_scale="jac",
        ftol=1e-13,
        xtol=1e-13,
        max_nfev=500,
    )
    if not found.success:
        raise InputError("bonds: the fit of hazard rates did not converge; check the prices")
    return HazardFit(replace(credit, hazards=found.x), errors(found.x))
