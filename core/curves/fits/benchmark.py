"""The way into the fits: priced bonds and settings in; a curve and the residuals out."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bondrv.core.arrays import BP, BoolArray, FloatArray, IntArray, medians_by, some
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.schedules import Schedule
from bondrv.core.bonds.terms import OLD_LAG, Bonds, Kind, Workout
from bondrv.core.bonds.workouts import Priced
from bondrv.core.bonds.yields import compounding_frequency, yield_from_dirty_price
from bondrv.core.caches import content_cache
from bondrv.core.curves.curve import continuous_from_rate
from bondrv.core.curves.fits.basket import Basket, Payments
from bondrv.core.curves.fits.failure import refuse_failed
from bondrv.core.curves.fits.far_gaps import could_be_far, far_gaps
from bondrv.core.curves.fits.fitters import (
    Fit,
    TooFewError,
    fit_curve,
    parameter_count,
    require_enough,
)
from bondrv.core.curves.fits.models import FittedCurve, SmoothCurve, YieldPolynomial
from bondrv.core.curves.fits.robust import robust_trust
from bondrv.core.curves.fits.settings import FitSettings, Model
from bondrv.core.curves.fits.smooth import MOST_LEVERAGE, at_full_trust, precision
from bondrv.core.faults import Code, Fault, Faults, InputError, Solved

MAX_REFITS = 2_000
MAX_RATES = 1_000
_SHAPE_ROUNDS = _VETTING_ROUNDS = 3
_LARGEST_KEPT = 10_000  # bonds


@dataclass(frozen=True, eq=False)
class BasketFit:
    """A fit, with the bonds or rates that went into it."""

    basket: Basket
    settings: FitSettings
    fit: Fit
    trust: FloatArray  # below 1 where `robust` has doubts

    @property
    def curve(self) -> FittedCurve:
        return self.fit.curve

    @property
    def squares(self) -> FloatArray:
        """Each bond's weighted squared error. The model minimises their sum."""
        errors = self.quotes - _market_quotes(self.curve, self.basket)
        return (self.fit.weights * errors[:, 0]) ** 2

    @cached_property
    @np.errstate(all="ignore")
    def quotes(self) -> FloatArray:
        return _model_quotes(self.curve, self.basket)

    @cached_property
    @np.errstate(all="ignore")
    def errors(self) -> FloatArray:
        """Each bond's yield less the model's, to first order."""
        return _yield_errors(self.curve, self.basket, self.quotes)

    def _curve_without(self, row: int, slight: bool) -> FittedCurve:
        """The curve refitted without one bond. The others keep their trust."""
        others = np.delete(np.arange(len(self.basket)), row)
        basket, settings = self.basket.take(others), self.settings
        if isinstance(settings.knots, tuple):
            end = basket.years.max()
            settings = replace(settings, knots=tuple(k for k in settings.knots if k < end))
        if slight:
            with suppress(InputError):
                return fit_curve(basket, settings, self.trust[others], self.fit.optimum).curve
        return fit_curve(basket, settings, self.trust[others]).curve

    def _slight_bonds(self) -> BoolArray:
        """The bonds with too little say for a new optimum to appear when one of them is missing."""
        years, squares, weight = self.basket.years, self.squares, self.basket.weight
        ordered = np.sort(years)
        neighbours = ordered.searchsorted(years * 1.2) - ordered.searchsorted(years / 1.2)
        crowded = (neighbours >= 8) & (weight <= 2 * np.median(weight)) & (len(years) >= 100)
        return crowded & (squares < 0.02 * squares.sum()) & (self.basket.yields[:, 0] >= 0)

    def _require_refits(self, count: int) -> None:
        """Fail at once if leaving out each of `count` bonds cannot work."""
        try:
            require_enough(len(self.basket) - 1, self.settings)
        except TooFewError as error:
            raise TooFewError(f"leave_one_out leaves {error}") from None
        if count > MAX_REFITS:
            raise InputError(
                f"leave_one_out would refit the curve {count:,} times, and the limit is "
                f"{MAX_REFITS:,}: among so many bonds it changes little, so leave it out"
            )

    def left_out_quotes(self) -> tuple[FloatArray, Faults]:
        """Each bond's model quotes on a curve fitted without it."""
        basket, leverage, faults = self.basket, self.fit.leverage, Faults()
        quotes, refit = _model_quotes(self.curve, basket), np.ones(len(basket), bool)
        if leverage is not None:
            # A linear fit needs no second run, unless the bond sets the span or stands alone.
            market = _market_quotes(self.curve, basket)
            if self.fit.smoothing:  # which is linear in yield, and never run again
                return market * (quotes / market) ** (1 / (1 - leverage[:, None])), faults
            quotes = market + (quotes - market) / (1 - leverage[:, None])
            refit = leverage > 0.999
            refit[basket.years.argmax()] = True
        self._require_refits(int(refit.sum()))
        slight = self._slight_bonds()
        for row in refit.nonzero()[0].tolist():
            try:
                curve = self._curve_without(row, slight[row])
                quotes[row] = _model_quotes(curve, basket.take(np.array([row])))
            except InputError as error:
                quotes[row], faults[row] = np.nan, f"without this bond, {error}"
        return quotes, faults


@dataclass(frozen=True, eq=False)
class Benchmark:
    """A curve fitted to some of a batch of bonds. Arrays cover the whole batch."""

    priced: Priced
    everyone: Basket
    rows: IntArray  # the bonds that were fitted
    result: BasketFit
    suspect: Faults = field(default_factory=Faults)  # too far from a smooth curve to be fitted

    @property
    def curve(self) -> FittedCurve:
        return self.result.curve

    @property
    def trust(self) -> FloatArray:
        """0 for a bond that was not fitted or is an outlier; 1 for one fitted in full."""
        trust = np.zeros(len(self.everyone))
        trust[self.rows] = self.result.trust
        return trust

    def exact_faults(self) -> Faults:
        """The fitted bonds, if they are so few that the curve can pass through them all."""
        count = len(self.rows)
        if count > parameter_count(self.result.settings, count):
            return Faults()
        why = (
            f"no signal: {count} parameters fit any {count} bonds; add more, or simplify the model"
        )
        return Faults(dict.fromkeys(self.rows.tolist(), Fault(why, Code.FEW_BONDS)))

    @cached_property
    def cheap_bp(self) -> FloatArray:
        """Yield less model yield; NaN where there is none."""
        return (self.priced.yld - self.model_yields().value[:, 0]) / BP

    @np.errstate(all="ignore")
    def deviations(self, leave_one_out: bool = False) -> tuple[FloatArray, BoolArray]:
        """Of a smooth fit: the `cheap_bp` that makes a z-score of 1, and who has few neighbours."""
        smoothing, everyone = self.result.fit.smoothing, self.everyone
        assert smoothing and isinstance(self.curve, SmoothCurve)
        # A fitted bond draws the curve towards it; any other also meets the curve's own error.
        variance, leverage = np.ones((2, len(everyone)))
        if len(self.rows) < len(everyone):
            variance += smoothing.uncertainty(self.curve, everyone)
            leverage -= 1 / variance
        variance[self.rows] = (1 - smoothing.leverage) ** (-1 if leave_one_out else 1)
        leverage[self.rows] = at_full_trust(smoothing.leverage, smoothing.trust)
        growth = 1 + self.priced.yld / compounding_frequency(self.priced.flows.bonds)
        unit_bp = smoothing.noise_bp * np.sqrt(variance) * growth / precision(everyone.duration)
        return unit_bp, leverage > MOST_LEVERAGE

    @np.errstate(all="ignore")
    def model_yields(self, leave_one_out: bool = False) -> Solved:
        """A row a bond, to its workout: mid, then bid and ask if the model has them."""
        is_whole, faults = self.result.basket is self.everyone, Faults()
        quotes = self.result.quotes.copy() if is_whole else _model_quotes(self.curve, self.everyone)
        if leave_one_out:
            quotes[self.rows], failed = self.result.left_out_quotes()
            faults.merge(failed, self.rows)
        if not isinstance(self.curve, YieldPolynomial):
            priced, dirty = self.priced, quotes[:, 0]
            near = priced.yld + np.log(priced.dirty / dirty) / priced.risk.duration
            quotes = yield_from_dirty_price(priced.flows, dirty, near=near).value[:, None]
        faults.add(np.isnan(quotes[:, 0]), NO_MODEL_PRICE)
        return Solved(quotes, faults)


_TO_A_DATE = (Workout.NEXT_CALL, Workout.DATE)
NO_MODEL_PRICE = Fault(
    "the curve gives this bond no price: its discount factors are not above zero", Code.NO_CURVE
)


def years_to_workout(priced: Priced) -> FloatArray:
    return days_between(priced.flows.bonds.settle, priced.flows.end) / 365


def can_be_fitted(priced: Priced, settings: FitSettings) -> BoolArray:
    return settings.covers(years_to_workout(priced)) & (priced.risk.macaulay > 0)


def is_bill_or_strip(bonds: Bonds) -> BoolArray:
    return (bonds.kind == int(Kind.BILL)) | (bonds.kind == int(Kind.STRIP))


def is_straight(bonds: Bonds) -> BoolArray:
    """Neither a strip nor a floater."""
    return (bonds.kind != int(Kind.STRIP)) & ~bonds.is_floater


def is_benchmark(bonds: Bonds, model: Model) -> BoolArray:
    """The bonds that shape a nominal curve unless the user says otherwise."""
    misjudged = misjudged_faults(bonds, by_maturity=model is Model.YTM)
    return is_straight(bonds) & misjudged.good(len(bonds))


def is_short_linker(bonds: Bonds) -> BoolArray:
    return bonds.is_linker & (bonds.maturity - bonds.settle < np.timedelta64(365, "D"))


def misjudged_faults(bonds: Bonds, *, by_maturity: bool, puts_valued: bool = False) -> Faults:
    """The bonds that would look rich or cheap for their terms alone.

    A model that is `by_maturity` compares a bond's yield with the curve's at its last payment.
    """
    faults, end = Faults(), np.fmin(bonds.maturity, bonds.workout_date)

    def comes_first(schedule: Schedule) -> BoolArray:
        owner = schedule.owner
        return schedule.any((schedule.date > bonds.settle[owner]) & (schedule.date < end[owner]))

    if some(perpetual := bonds.kind == int(Kind.PERPETUAL)):
        faults.add(
            perpetual & ~np.isin(bonds.workout, _TO_A_DATE),
            "no signal: a perpetual has no place on the curve; workout=next_call gives it one",
        )
    if some(bonds.is_linker):
        faults.add(
            is_short_linker(bonds),
            "no signal: in a linker's last year, its yield is a bet on the next few prints",
        )
        faults.add(
            bonds.is_linker & (bonds.cpi_lag == OLD_LAG),
            "no signal: an eight-month gilt's yield assumes 3% inflation, and the others' do not",
        )
    if bonds.puts is not None and not puts_valued:
        faults.add(
            comes_first(bonds.puts) & (bonds.workout != int(Workout.NEXT_PUT)),
            "no signal: its put is not valued; use measure=oas, or workout=next_put",
        )
    if bonds.sinking is not None and by_maturity:
        faults.add(
            comes_first(bonds.sinking),
            "no signal: a sinker's yield is not that of its final maturity; use measure=z_spread",
        )
    return Faults({row: Fault(why, Code.NOT_COMPARABLE) for row, why in faults.items()})


@np.errstate(all="ignore")
def fit_benchmark(
    priced: Priced,
    settings: FitSettings,
    weight: FloatArray | None = None,
    bid_and_ask: tuple[FloatArray, FloatArray] | None = None,
    issuer: IntArray | None = None,
) -> Benchmark:
    """Fit bonds that settle on one day. Raises `InputError` if they give no curve.

    `weight` is how many bonds each counts as, 0 keeping it out; by default `is_benchmark`.
    Clean `bid_and_ask` prices give the yield polynomial its two sides. With a number for each
    bond's `issuer`, the curve has only the shape that they share.
    """
    flows, years = priced.flows, years_to_workout(priced)
    bonds, yields = flows.bonds, priced.yld[:, None]
    weight = is_benchmark(bonds, settings.model).astype(float) if weight is None else weight
    duration = priced.risk.macaulay
    rows = ((weight > 0) & can_be_fitted(priced, settings)).nonzero()[0]
    require_enough(len(rows), settings)

    frequency = bonds.frequency
    if settings.model is Model.YTM:
        frequency = compounding_frequency(bonds).astype(np.intp)
        sides = [yield_from_dirty_price(flows, side + flows.accrued) for side in bid_and_ask or ()]
        yields = np.column_stack([yields, *(side.value for side in sides)])
        yields = np.where(np.isnan(yields), yields[:, :1], yields)
    everyone = Basket(
        bonds.settle.min(),
        years,
        yields,
        duration,
        weight,
        frequency,
        priced.dirty,
        flows.accrued,
        Payments.of(flows),
    )
    basket = everyone if len(rows) == len(everyone) else everyone.take(rows)
    if issuer is not None:
        benchmark = Benchmark(priced, everyone, rows, _fit_shape(basket, settings, issuer[rows]))
    else:
        benchmark = Benchmark(priced, everyone, rows, _fit_or_recall(basket, settings))
        if settings.model is Model.SMOOTH:
            benchmark = _without_far_gaps(benchmark)
    refuse_failed(benchmark.result.basket, benchmark.result.errors)
    return benchmark


def _fit_or_recall(basket: Basket, settings: FitSettings) -> BasketFit:
    return (_recent_fit if len(basket) <= _LARGEST_KEPT else _fit_basket)(basket, settings)


def _without_far_gaps(benchmark: Benchmark) -> Benchmark:
    """Far gaps widen the noise that they are measured in, so losing some can show up more."""
    everyone, settings = benchmark.everyone, benchmark.result.settings
    for _ in range(_VETTING_ROUNDS):
        suspect, rows = Faults(_far_gaps(benchmark) | benchmark.suspect), benchmark.rows
        kept = rows[suspect.good(len(everyone))[rows]]
        if len(kept) == len(rows):
            return replace(benchmark, suspect=suspect)
        result = _fit_or_recall(everyone.take(kept), settings)
        benchmark = replace(benchmark, rows=kept, result=result, suspect=suspect)
    return benchmark


def _far_gaps(benchmark: Benchmark) -> Faults:
    """Among the bonds that were fitted, and those like them that were not."""
    everyone, bonds, rows = benchmark.everyone, benchmark.priced.flows.bonds, benchmark.rows
    fit, years = benchmark.result, everyone.years
    errors = fit.errors if len(rows) == len(years) else _yield_errors(fit.curve, everyone)
    if not could_be_far(errors):
        return Faults()
    judged = is_benchmark(bonds, Model.SMOOTH) & ~is_bill_or_strip(bonds) & ~bonds.has_options
    judged &= fit.settings.covers(years) & (years <= fit.curve.span[1])
    judged[rows] = True
    unit_bp, lonely = benchmark.deviations()
    cheap_bp = np.where(judged & ~lonely, benchmark.cheap_bp, np.nan)
    return far_gaps(cheap_bp, unit_bp, everyone.duration)


@np.errstate(all="ignore")
def fit_zero_rates(
    settle: np.datetime64,
    years: FloatArray,
    rates: FloatArray,
    frequency: int,
    weight: FloatArray,
    settings: FitSettings,
) -> BasketFit:
    """Nelson-Siegel or Svensson through all the given rates, compounded at `frequency`."""
    if len(years) > MAX_RATES:
        raise InputError(f"bonds has {len(years):,} tenors to fit; the limit is {MAX_RATES:,}")
    require_enough(len(years), settings, "rates")
    rates = continuous_from_rate(rates, frequency)
    frequencies, discount = np.full(len(years), frequency), np.exp(-rates * years)
    accrued = np.zeros(len(years))
    basket = Basket(
        settle, years, rates[:, None], years, weight, frequencies, discount, accrued, None
    )
    return _fit_basket(basket, settings)


def _fit_basket(basket: Basket, settings: FitSettings) -> BasketFit:
    def residuals(trust: FloatArray) -> FloatArray:
        return _yield_errors(fit_curve(basket, settings, trust).curve, basket)

    trust = np.ones(len(basket))
    if settings.robust and settings.model is not Model.SMOOTH:
        parameters = parameter_count(settings, len(basket))
        trust = robust_trust(basket.years, basket.yields[:, 0], residuals, parameters)
    fit = fit_curve(basket, settings, trust)
    return BasketFit(basket, settings, fit, fit.smoothing.trust if fit.smoothing else trust)


def _fit_shape(basket: Basket, settings: FitSettings, issuer: IntArray) -> BasketFit:
    """Take out each issuer's level, or who borrows at which maturity and coupon would bend it."""
    issuer = np.unique(issuer, return_inverse=True)[1]
    result = _fit_basket(basket, settings)
    for _ in range(_SHAPE_ROUNDS):
        errors = _yield_errors(result.curve, basket)
        level = np.nan_to_num(medians_by(issuer, errors, issuer.max() + 1))[issuer]
        dirty = basket.dirty * np.exp(basket.duration * level)
        levelled = replace(basket, yields=basket.yields - level[:, None], dirty=dirty)
        result = _fit_basket(levelled, settings)
    return result


def _yield_errors(
    curve: FittedCurve, basket: Basket, quotes: FloatArray | None = None
) -> FloatArray:
    model = (_model_quotes(curve, basket) if quotes is None else quotes)[:, 0]
    if _fits_rates(curve, basket):
        return basket.yields[:, 0] - model
    return np.log(model / basket.dirty) / basket.duration


# A sheet asks for the same fit in its screen and in its curve.
_recent_fit = content_cache(8)(_fit_basket)


def _fits_rates(curve: FittedCurve, basket: Basket) -> bool:
    return isinstance(curve, YieldPolynomial) or basket.payments is None


def _market_quotes(curve: FittedCurve, basket: Basket) -> FloatArray:
    return basket.yields if _fits_rates(curve, basket) else basket.dirty[:, None]


def _model_quotes(curve: FittedCurve, basket: Basket) -> FloatArray:
    """What the model is fitted to, yields or dirty prices: a row a bond and a column a side."""
    if isinstance(curve, YieldPolynomial):
        return curve.yields(basket.years)
    if basket.payments is None:
        return curve.zero_rate(basket.years, 0)[:, None]
    value = basket.payments.value(curve.discount(basket.payments.years))
    if isinstance(curve, SmoothCurve):
        value *= np.exp(-basket.duration * curve.premium_bp(value - basket.accrued) * BP)
    return value[:, None]
