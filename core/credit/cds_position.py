"""What a contract is worth to the buyer of protection, and its risks, per 1 of notional."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BP, DateArray, FloatArray
from bondrv.core.credit.cds import Contracts
from bondrv.core.credit.cds_bootstrap import Bootstrap
from bondrv.core.credit.survival import CreditCurve, Hazards
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults


@dataclass(frozen=True, eq=False)
class Marks:
    par_spread: FloatArray
    upfront: FloatArray  # clean
    accrued: FloatArray  # premium that the buyer owes for days gone by
    survival: FloatArray  # to maturity
    annuity: FloatArray
    cs01: FloatArray  # the gain if every quoted spread widens 1 bp
    loss: FloatArray  # paid on default
    faults: Faults


def _marks(
    contracts: Contracts,
    coupon: FloatArray,
    recovery: FloatArray,
    hazards: Hazards,
    widened: Hazards,
    faults: Faults,
) -> Marks:
    steps, upfront = contracts.steps, contracts.upfront(hazards, coupon, recovery)
    faults.add(np.isnan(upfront), "curve has no discount factor above zero by maturity")
    return Marks(
        contracts.par_spread(hazards, recovery),
        upfront,
        coupon * contracts.accrued,
        np.exp(-steps.total(hazards.rate * steps.length)),
        contracts.annuity(hazards),
        contracts.upfront(widened, coupon, recovery) - upfront,
        1 - recovery,
        faults,
    )


def marks_at_spread(
    contracts: Contracts, spread: FloatArray, coupon: FloatArray, recovery: FloatArray
) -> Marks:
    """On the flat hazard rate of a quoted spread, as the market converts it."""
    hazard = contracts.hazard_at_spread(spread, recovery)
    wider = contracts.hazard_at_spread(spread + BP, recovery)
    flat = contracts.steps.flat
    return _marks(contracts, coupon, recovery, flat(hazard.value), flat(wider.value), hazard.faults)


def marks_on_curve(
    trade: DateArray, maturity: DateArray, coupon: FloatArray, credit: CreditCurve, curve: Curve
) -> Marks:
    contracts, bootstrap = Contracts.of(trade, maturity, curve, credit), Bootstrap(credit, curve, 1)
    wider = bootstrap.hazards(bootstrap.par_spreads[None, :] + BP)[0]
    steps, recovery = contracts.steps, np.full(len(trade), credit.recovery)
    hazards, faults = steps.on_curve(credit), credit.settle_faults(trade)
    return _marks(contracts, coupon, recovery, hazards, steps.on_curve(credit, wider), faults)
