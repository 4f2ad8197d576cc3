"""Vasicek, CIR and Gauss+: their curves and their paths."""

from datetime import date

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad

from bondrv.udfs import (
    BOND_OAS,
    BOND_ON_PATHS,
    BOND_ZSPREAD,
    CURVE_CIR,
    CURVE_DISCOUNT,
    CURVE_GAUSS_PLUS,
    CURVE_PAR,
    CURVE_SHIFT,
    CURVE_VASICEK,
    RATE_PATHS,
)
from support.sheets import flat, records

SETTLE = date(2026, 12, 22)
TIMES = [0, 0.01, 0.3, 1, 2.7, 10, 30, 100]
FACTORS, SPEEDS, LEVEL, VOLS, RHO = [0.04, 0.03, 0.05], [1.1, 0.6, 0.02], 0.08, [0.011, 0.009], 0.3

VASICEK = CURVE_VASICEK(SETTLE, 0.03, 0.2, 0.05, 0.015, "curve_day_count=30/360")
CIR = CURVE_CIR(SETTLE, 0.03, 0.2, 0.05, 0.08, "curve_day_count=30/360")
GAUSS_PLUS = CURVE_GAUSS_PLUS(
    SETTLE, FACTORS, SPEEDS, LEVEL, VOLS, f"correlation={RHO}; curve_day_count=30/360"
)
MODELS = {"vasicek": VASICEK, "cir": CIR, "gauss_plus": GAUSS_PLUS}


def discounts(curve, times=TIMES):
    return np.array(flat(CURVE_DISCOUNT(curve, times)))


def short_rates(curve, *options):
    return np.array(RATE_PATHS(curve, 5, "output=short_rate; header=FALSE; paths=40000", *options))


@pytest.mark.parametrize(
    "terms", [(0.03, 0.2, 0.05, 0.01), (-0.005, 0.03, 0.02, 0.006), (0.1, 20, 0.04, 0.05)]
)
def test_vasicek_against_quantlib(terms):
    expected = [ql.Vasicek(*terms).discountBond(0, t, terms[0]) for t in TIMES]
    assert discounts(CURVE_VASICEK(SETTLE, *terms)) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("speed", [0, 1e-12])
def test_vasicek_without_reversion(speed):
    t = np.array(TIMES)
    expected = np.exp(-0.03 * t + 0.01**2 * t**3 / 6)
    found = discounts(CURVE_VASICEK(SETTLE, 0.03, speed, 0.05, 0.01))
    assert found == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("terms", [(0.03, 0.2, 0.05, 0.05), (0.001, 1.5, 0.04, 0.3)])
def test_cir_against_quantlib(terms):
    rate, speed, level, vol = terms
    model = ql.CoxIngersollRoss(rate, level, speed, vol)
    expected = [model.discountBond(0, t, rate) for t in TIMES]
    assert discounts(CURVE_CIR(SETTLE, *terms)) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("vol", [0, 1e-9])
def test_cir_without_volatility_is_certain(vol):
    t = np.array(TIMES)
    curve = CURVE_CIR(SETTLE, 0.03, 0.2, 0.05, vol)
    expected = np.exp(-0.05 * t - 0.02 * np.expm1(-0.2 * t) / 0.2)
    assert discounts(curve) == pytest.approx(expected, rel=1e-12)
    assert short_rates(curve, "paths=3")[:, 4] == pytest.approx(0.05 - 0.02 * np.exp(-0.4))


def gauss_plus_loadings(t):
    """What a unit of each factor adds to the integrated short rate, by partial fractions."""
    r, m, long = SPEEDS
    b_r, b_m, b_l = (-np.expm1(-speed * t) / speed for speed in SPEEDS)
    on_long = b_r / ((m - r) * (long - r)) + b_m / ((r - m) * (long - m))
    on_long += b_l / ((r - long) * (m - long))
    return np.array([b_r, r * (b_m - b_r) / (r - m), r * m * on_long])


def test_gauss_plus_against_its_closed_form():
    def variance_rate(t):
        medium, long = gauss_plus_loadings(t)[1:] * VOLS
        return medium**2 + long**2 + 2 * RHO * medium * long

    def discount(t):
        mean = LEVEL * t + gauss_plus_loadings(t) @ (np.array(FACTORS) - LEVEL)
        return np.exp(quad(variance_rate, 0, t, epsabs=1e-13)[0] / 2 - mean)

    assert discounts(GAUSS_PLUS) == pytest.approx(list(map(discount, TIMES)), rel=1e-10)


def test_gauss_plus_with_equal_speeds_against_simulation():
    """Here the closed form divides by zero, so the three equations are stepped directly."""
    random, dt, paths = np.random.default_rng(5), 0.01, 5000
    short, medium, long = np.array(FACTORS)[:, None].repeat(2 * paths, axis=1)
    integral = np.zeros(2 * paths)
    for _ in range(1000):
        first, other = np.sqrt(dt) * random.standard_normal((2, paths))
        shocks = [0.03 * first, 0.03 * (RHO * first + np.sqrt(1 - RHO**2) * other)]
        integral += short * dt
        short += 0.5 * (medium - short) * dt
        medium += 0.5 * (long - medium) * dt + np.append(shocks[0], -shocks[0])
        long += 0.5 * (LEVEL - long) * dt + np.append(shocks[1], -shocks[1])
    curve = CURVE_GAUSS_PLUS(SETTLE, FACTORS, [0.5] * 3, LEVEL, [0.03] * 2, f"correlation={RHO}")
    assert CURVE_DISCOUNT(curve, 10) == pytest.approx(np.exp(-integral).mean(), rel=1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_the_blocks_serve_wherever_a_curve_does(model):
    curve, maturity = MODELS[model], date(2036, 12, 22)
    par = CURVE_PAR(curve, maturity)
    assert BOND_ZSPREAD(SETTLE, maturity, par, 100, curve) == pytest.approx(0, abs=1e-6)
    assert BOND_OAS(SETTLE, maturity, par, 100, curve, 0.2) == pytest.approx(0, abs=1e-4)
    assert CURVE_PAR(CURVE_SHIFT(curve, 25), maturity) == pytest.approx(par + 0.0025, abs=1e-10)


@pytest.mark.parametrize("model", MODELS)
def test_paths_reprice_the_models_own_zero(model):
    paths = RATE_PATHS(MODELS[model], 10, "paths=10000; steps=120")
    found = records(BOND_ON_PATHS(SETTLE, "2036-12-22", 0, paths, "frequency=12"))[0]
    expected = 100 * CURVE_DISCOUNT(MODELS[model], 10)
    assert found["price"] == pytest.approx(expected, abs=3 * found["standard_error"])
    assert found["standard_error"] < 0.12


def test_vasicek_and_cir_paths_have_the_exact_moments():
    t = np.arange(10) / 2
    kept = np.exp(-0.2 * t)
    normal = 0.015**2 * (1 - kept**2) / 0.4
    square_root = 0.08**2 / 0.2 * (0.03 * (kept - kept**2) + 0.05 * (1 - kept) ** 2 / 2)
    for curve, variance in ((VASICEK, normal), (CIR, square_root)):
        rates = short_rates(curve)
        assert rates.mean(axis=0) == pytest.approx(0.05 - 0.02 * kept, abs=3e-4)
        assert rates.var(axis=0) == pytest.approx(variance, rel=0.03, abs=1e-15)


def test_gauss_plus_paths_have_the_exact_variance():
    def variance_rate(t):
        response = (gauss_plus_loadings(t + 1e-6) - gauss_plus_loadings(t - 1e-6)) / 2e-6
        medium, long = response[1:] * VOLS
        return medium**2 + long**2 + 2 * RHO * medium * long

    expected = [quad(variance_rate, 0, t)[0] for t in np.arange(10) / 2]
    assert short_rates(GAUSS_PLUS).var(axis=0) == pytest.approx(expected, rel=0.03, abs=1e-15)


def test_cir_stays_at_or_above_zero_where_it_can_touch_it():
    rates = short_rates(CURVE_CIR(SETTLE, 0.01, 0.1, 0.02, 0.3), "paths=2000")
    assert 0 <= rates.min() < 1e-6


def test_bad_parameters_say_why():
    assert "100 bp" in CURVE_VASICEK(SETTLE, 0.03, 0.2, 0.05, 0.2)
    assert "type 3%" in CURVE_VASICEK(SETTLE, 3, 0.2, 0.05, 0.01)
    assert "mean_reversion -0.2" in CURVE_VASICEK(SETTLE, 0.03, -0.2, 0.05, 0.01)
    assert "short_rate -0.01" in CURVE_CIR(SETTLE, -0.01, 0.2, 0.05, 0.05)
    assert "needs 3" in CURVE_GAUSS_PLUS(SETTLE, FACTORS[:2], SPEEDS, LEVEL, VOLS)
    spoilt = [[label, 99 if label == "vol" else cell] for label, cell in VASICEK]
    assert "damaged" in CURVE_DISCOUNT(spoilt, 5)
    assert "needs vol" in RATE_PATHS(VASICEK, 5, "rate_model=ho_lee")
