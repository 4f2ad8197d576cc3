"""The rules of a rich/cheap screen: from fair values to z-scores, ranks and signals."""

from dataclasses import dataclass, field

import numpy as np

from bondrv.core.arrays import BP, BoolArray, FloatArray, IntArray, TextArray
from bondrv.core.bonds.flows import CashFlows
from bondrv.core.bonds.quotes import Quotes
from bondrv.core.bonds.workouts import Priced, priced_at_clean, priced_at_yield
from bondrv.core.bonds.yields import dirty_price_from_yield, yield_from_dirty_price
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.fits.benchmark import NO_MODEL_PRICE
from bondrv.core.curves.fits.models import FittedCurve, SmoothCurve, YieldPolynomial
from bondrv.core.curves.fits.robust import trust_in
from bondrv.core.curves.shift import ShiftedCurve
from bondrv.core.faults import Code, Faults, Solved
from bondrv.core.spreads.convert import clean_price_at
from bondrv.core.spreads.valuation import MarketData

BUY, SELL = "BUY", "SELL"

PRICE_ROUNDING = 1e-6
BP_ROUNDING = 1e-4
_HALF_A_DAY = 0.5 / 365
_NEAR_ENOUGH = 0.5  # years over which a fit can be extended


@dataclass(frozen=True)
class SignalRules:
    threshold: float = 0.0  # price points
    min_z: float = 1.0
    robust: bool = False  # outliers have less say in the z-score
    min_bp: float = 0.0


@dataclass(frozen=True, eq=False)
class Scale:
    """What turns `cheap_bp` into a z-score. An array has one entry a bond."""

    centre_bp: float
    unit_bp: FloatArray | float
    noise_bp: FloatArray | float  # the unit of a long bond that has many neighbours
    lonely: BoolArray | None = None  # mostly judged by its own price, so not to be signalled

    def z_score(self, cheap_bp: FloatArray) -> FloatArray:
        gap = cheap_bp - self.centre_bp
        if_all_alike = np.where(np.abs(gap) <= 10 * BP_ROUNDING, 0.0, np.nan)
        return np.where(self.unit_bp > BP_ROUNDING, gap / self.unit_bp, if_all_alike)


@dataclass(frozen=True, eq=False)
class FairValue:
    """What a model makes of each bond. Prices are clean; a row with a fault has no figures."""

    price: FloatArray
    yld: FloatArray
    cheap_bp: FloatArray
    bid: FloatArray
    ask: FloatArray
    faults: Faults = field(default_factory=Faults)


@dataclass(frozen=True, eq=False)
class Screen:
    """NaN or blank where a bond has no such figure; `status` says why."""

    model_price: FloatArray
    model_yield: FloatArray
    cheap_bp: FloatArray
    z_score: FloatArray
    rank: FloatArray
    signal: TextArray
    bar_bp: FloatArray  # the `cheap_bp` at which that signal would lapse
    noise_bp: FloatArray
    status: Faults


def fair_value_at_yields(priced: Priced, model_yields: Solved) -> FairValue:
    """From one model yield a bond, or from a row of them: mid, bid and ask."""
    flows, faults = priced.flows, priced.faults.plus(model_yields.faults)
    yields = model_yields.value.T if model_yields.value.ndim == 2 else model_yields.value[None]
    if flows.bonds.calls is None:
        prices = [dirty_price_from_yield(flows, side).value - flows.accrued for side in yields]
    else:  # at the model's yield another call may be the worst, and that caps the price
        prices = [priced_at_yield(flows.bonds, side).clean for side in yields]
    faults.add(np.isnan(prices[0]), lambda i: f"model yield {yields[0, i]:.6g} gives no price")
    bid, ask = np.min(prices[-2:], axis=0), np.max(prices[-2:], axis=0)
    return FairValue(prices[0], yields[0], (priced.yld - yields[0]) / BP, bid, ask, faults)


def fair_value_at_spreads(
    priced: Priced, measure: str, market: MarketData, spread_bp: FloatArray, target_bp: Solved
) -> FairValue:
    """From each bond's spread in `measure`, and the spread at which it would be fair."""
    faults = priced.faults.plus(target_bp.faults)
    rows = faults.good(len(spread_bp)).nonzero()[0]
    bonds = priced.flows.bonds.take(rows)
    clean = clean_price_at(measure, bonds, target_bp.value[rows] * BP, market.take(rows))
    model = priced_at_clean(bonds, clean.value)
    faults.merge(Faults({row: f"no model price: {why}" for row, why in clean.faults.items()}), rows)
    faults.merge(model.faults, rows)
    price, yld = np.full((2, len(spread_bp)), np.nan)
    price[rows], yld[rows] = clean.value, model.yld
    return FairValue(price, yld, spread_bp - target_bp.value, price, price, faults)


def _value_on(curve: Curve, flows: CashFlows) -> FloatArray:
    settle = flows.bonds.settle
    dirty = flows.total(flows.amount * curve.discount(curve.time(flows.date)))
    return dirty / np.where(settle > curve.settle, curve.discount(curve.time(settle)), 1)


def smooth_base(curve: Curve) -> SmoothCurve | None:
    """The smooth fit that a curve is, or was shifted from."""
    base = _unshifted(curve)
    return base if isinstance(base, SmoothCurve) else None


def premiums_on(curve: Curve, flows: CashFlows) -> FloatArray:
    """What a smooth curve adds to each model yield for the bond's premium, in bp; else 0."""
    base = smooth_base(curve)
    if base is None:
        return np.zeros(len(flows))
    return base.premium_bp(_value_on(curve, flows) - flows.accrued)


def yields_on_curve(curve: Curve, priced: Priced, premium_bp: FloatArray) -> Solved:
    """Model yields: read off a yield polynomial, or at the flows' value on any other curve."""
    flows = priced.flows
    settle, times = flows.bonds.settle, curve.time(flows.end)
    if isinstance(curve, YieldPolynomial):
        yields = curve.yields(times)
    elif isinstance(_unshifted(curve), YieldPolynomial):
        yields = curve.benchmark_yield(times)[:, None]
    else:
        dirty = _value_on(curve, flows)
        if premium_bp.any():
            dirty *= np.exp(-priced.risk.macaulay * premium_bp * BP)
        yields = yield_from_dirty_price(flows, dirty).value[:, None]
    faults = curve.settle_faults(settle)
    faults.add(np.isnan(yields[:, 0]), NO_MODEL_PRICE)
    return Solved(yields, faults)


def reads_by_maturity(measure: str, curve: Curve) -> bool:
    """Whether a bond's yield is compared with the curve's at one date, whatever its flows."""
    if measure == "yield":
        return isinstance(_unshifted(curve), YieldPolynomial)
    return measure in ("g_spread", "i_spread")


def _unshifted(curve: Curve) -> Curve:
    while isinstance(curve, ShiftedCurve):
        curve = curve.base
    return curve


def reach_faults(curve: Curve, times: FloatArray) -> Faults:
    """The times at which the curve is a guess: beyond its span, or in a long gap between bonds."""
    (start, end), curve = curve.span, _unshifted(curve)
    faults = Faults.of(
        (times < start - _HALF_A_DAY) | (times > end + _HALF_A_DAY),
        f"no signal: beyond the benchmark's span of {start:.3g} to {end:.3g} years",
        Code.BEYOND_CURVE,
    )
    for start, end in curve.gaps if isinstance(curve, FittedCurve) else ():
        faults.add(
            (times > start + _HALF_A_DAY) & (times < end - _HALF_A_DAY),
            f"no signal: in the benchmark's gap from {start:.3g} to {end:.3g} years",
            Code.BEYOND_CURVE,
        )
    return faults


def guess_faults(curve: Curve, times: FloatArray, figure: str) -> Faults:
    """Where `figure` needs a fit far from its bonds, which can leave it anywhere."""
    (start, end), is_fitted = curve.span, isinstance(_unshifted(curve), FittedCurve)
    return Faults.of(
        is_fitted & ((times < start - _NEAR_ENOUGH) | (times > end + _NEAR_ENOUGH)),
        f"{figure} is a guess: the curve was fitted only from {start:.3g} to {end:.3g} years",
    )


def _without_outliers(counted: BoolArray, years: FloatArray, cheap_bp: FloatArray) -> FloatArray:
    """Weights for the z-score that a mistyped price cannot upset.

    They follow from the residuals alone, so a fit that is passed as a curve screens alike.
    """
    counted, weights = counted & ~np.isnan(cheap_bp), np.zeros(len(counted))
    if counted.any():
        weights[counted] = trust_in(years[counted], cheap_bp[counted] * BP)
    return weights


def sample_scale(
    counted: BoolArray, years: FloatArray, cheap_bp: FloatArray, robust: bool
) -> Scale:
    """The mean and the sample standard deviation of the `counted` residuals."""
    weights = _without_outliers(counted, years, cheap_bp) if robust else counted.astype(float)
    counted = (weights > 0) & ~np.isnan(cheap_bp)
    sample, weights = cheap_bp[counted], weights[counted]
    total = weights.sum()
    if total <= 1:
        return Scale(np.nan, np.nan, np.nan)
    mean = weights @ sample / total
    deviation = np.sqrt(weights @ (sample - mean) ** 2 / (total - 1))
    return Scale(mean, deviation, deviation)


def ranks(cheap_bp: FloatArray, ranked: BoolArray, group: IntArray | None = None) -> FloatArray:
    """1 for the cheapest of the `ranked` bonds, or of those in its group; NaN for the others."""
    rows = (ranked & ~np.isnan(cheap_bp)).nonzero()[0]
    rows = rows[(-cheap_bp[rows]).argsort(kind="stable")]
    rank, before = np.full(len(cheap_bp), np.nan), np.zeros(len(rows), np.intp)
    if group is not None:
        rows = rows[group[rows].argsort(kind="stable")]
        before = group[rows].searchsorted(group[rows])
    rank[rows] = np.arange(1, len(rows) + 1) - before
    return rank


def screen(
    quotes: Quotes,
    fair: FairValue,
    rules: SignalRules,
    *,
    years: FloatArray,
    population: BoolArray,
    out_of_reach: Faults,
    scale: Scale | None = None,
) -> Screen:
    """Judge clean bids and asks against their fair values.

    Unless the model has a `scale` of its own, the `population` sets the z-score's mean and
    deviation. A bond that is `out_of_reach` of the benchmark has figures but no rank or signal; a
    stale one has no signal.
    """
    bid, ask, size = quotes.bid, quotes.ask, len(quotes.bid)
    valued = fair.faults.good(size)
    price, yld, cheap_bp = (
        np.where(valued, x, np.nan) for x in (fair.price, fair.yld, fair.cheap_bp)
    )
    status = fair.faults.plus(quotes.suspect, out_of_reach)
    reached = status.good(size)
    status.merge(quotes.stale)
    scale = scale or sample_scale(population & reached, years, cheap_bp, rules.robust)
    if scale.lonely is not None:
        status.add(scale.lonely, "too few neighbours", Code.FEW_NEIGHBOURS)
    z_score = scale.z_score(cheap_bp)

    # How far the market is beyond each bar, on the side of its residual.
    margin = rules.threshold + PRICE_ROUNDING
    side = np.where(fair.bid - ask > margin, 1, -1)
    points = np.maximum(fair.bid - ask, bid - fair.ask) - margin
    clears = points > 0
    spare_bp = points * np.abs(cheap_bp / (price - quotes.mid))
    if rules.min_z > 0:
        status.add(
            np.isnan(z_score),
            "no signal: too few differing bonds for a z_score; set min_z=0",
            Code.FEW_BONDS,
        )
        clears &= side * z_score >= rules.min_z
        spare_bp = np.minimum(spare_bp, (side * z_score - rules.min_z) * scale.unit_bp)
    if rules.min_bp > 0:
        clears &= side * cheap_bp > rules.min_bp
        spare_bp = np.minimum(spare_bp, side * cheap_bp - rules.min_bp)
    clears &= status.good(size)
    signal = np.full(size, "", object)
    signal[clears & (side > 0)], signal[clears & (side < 0)] = BUY, SELL
    bar_bp = np.where(clears, cheap_bp - side * spare_bp, np.nan)
    rank, noise_bp = ranks(cheap_bp, reached), np.full(size, scale.noise_bp)
    return Screen(price, yld, cheap_bp, z_score, rank, signal, bar_bp, noise_bp, status)
