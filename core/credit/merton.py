"""Merton's model: equity is a call on the firm's assets, struck at the face of its debt."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.faults import Faults
from bondrv.core.solver import solve, with_slope

_HOPELESS = -60.0  # a distance to default below any that a firm with equity can have


@dataclass(frozen=True, eq=False)
class Firms:
    """One entry a firm. `debt` is the face due in `years`, and `rate` compounds continuously."""

    years: FloatArray
    assets: FloatArray
    asset_vol: FloatArray
    debt: FloatArray
    rate: FloatArray


@dataclass(frozen=True, eq=False)
class Claims:
    """What the firms' equity and debt are worth. Probabilities are risk-neutral."""

    equity: FloatArray
    equity_vol: FloatArray
    debt_value: FloatArray
    spread: FloatArray  # decimal, continuous
    default_probability: FloatArray
    distance_to_default: FloatArray
    recovery: FloatArray  # the expected share of face that is repaid in a default


@np.errstate(all="ignore")
def claims_on(firms: Firms) -> Claims:
    from scipy.special import log_ndtr, ndtr

    riskless = firms.debt * np.exp(-firms.rate * firms.years)
    deviation = firms.asset_vol * np.sqrt(firms.years)
    log_cover = np.log(firms.assets / riskless)
    d2 = log_cover / deviation - deviation / 2
    d1 = d2 + deviation
    # In logs, so that neither a very safe firm nor a hopeless one loses its digits.
    log_recovered = log_cover + log_ndtr(-d1)
    log_price = np.logaddexp(log_ndtr(d2), log_recovered)
    kept_by_equity = -np.expm1(log_ndtr(d2) - log_ndtr(d1) - log_cover)
    return Claims(
        equity=firms.assets * ndtr(d1) * kept_by_equity,
        equity_vol=firms.asset_vol / kept_by_equity,
        debt_value=riskless * np.exp(log_price),
        spread=np.maximum(-log_price, 0) / firms.years,
        default_probability=ndtr(-d2),
        distance_to_default=d2,
        recovery=np.exp(log_recovered - log_ndtr(-d2)),
    )


@np.errstate(all="ignore")
def firms_from_equity(
    years: FloatArray,
    equity: FloatArray,
    equity_vol: FloatArray,
    debt: FloatArray,
    rate: FloatArray,
) -> tuple[Firms, Faults]:
    """The asset value and volatility at which equity has the given value and volatility.

    Given the distance to default both have closed forms, which leaves one equation to solve.
    """
    from scipy.special import log_ndtr, ndtr

    riskless = debt * np.exp(-rate * years)
    share, equity_deviation = equity / riskless, equity_vol * np.sqrt(years)

    def cover_and_deviation(distance: FloatArray) -> tuple[FloatArray, FloatArray]:
        exposed = share + ndtr(distance)
        deviation = equity_deviation * share / exposed
        return np.log(exposed) - log_ndtr(distance + deviation), deviation

    def miss(distance: FloatArray) -> FloatArray:
        log_cover, deviation = cover_and_deviation(distance)
        return log_cover / deviation - deviation / 2 - distance

    if_riskless = np.log1p(share) * (1 + share) / (equity_deviation * share)
    solved = solve(
        with_slope(miss),
        if_riskless,
        _HOPELESS,
        2 * if_riskless + 10,
        failure=lambda i: f"no assets give equity {equity[i]:g} with equity_vol {equity_vol[i]:g}",
        tolerance=1e-9,
    )
    log_cover, deviation = cover_and_deviation(solved.value)
    firms = Firms(years, riskless * np.exp(log_cover), deviation / np.sqrt(years), debt, rate)
    return firms, solved.faults
