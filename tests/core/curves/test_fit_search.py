"""The Nelson-Siegel search against a slow one that shares no code with it."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import least_squares, minimize

from bondrv.core.bonds.flows import cash_flows
from bondrv.core.bonds.terms import make_bonds
from bondrv.core.curves.fits.basket import Payments
from bondrv.udfs import FIT_NS, FIT_SVENSSON
from support.baskets import SETTLE, fields, file_rows, nelson_siegel

TENORS = np.array([1 / 12, 1 / 6, 0.25, 1 / 3, 0.5, 1, 2, 3, 5, 7, 10, 20, 30])
WATCHED = np.append(0, np.geomspace(0.01, 30, 200))
LOG_BOUNDS = np.log([0.05, 30])


def design(form, taus, t, forward=False):
    x = t[:, None] / np.asarray(taus)
    slope = np.exp(-x) if forward else (1 - np.exp(-x)) / x
    hump = x * slope if forward else slope - np.exp(-x)
    return np.column_stack([t * 0 + 1, slope[:, 0], hump if form == "svensson" else hump[:, -1]])


def slow_free_rmse(form, rates):
    def errors(logs):
        matrix = design(form, np.exp(logs), TENORS)
        return 1e4 * (matrix @ np.linalg.lstsq(matrix, rates)[0] - rates)

    starts = product(np.linspace(-2.5, 3, 5), np.linspace(-2.4, 3.1, 5))
    cost = min(least_squares(errors, start, bounds=LOG_BOUNDS).cost for start in starts)
    return np.sqrt(2 * cost / len(rates))


def slow_nonnegative_rmse(form, rates):
    def squares(p):
        return np.mean((design(form, np.exp(p[:2]), TENORS) @ p[2:] - 100 * rates) ** 2) * 1e4

    def forwards(p):
        return np.append(design(form, np.exp(p[:2]), WATCHED, True) @ p[2:], p[2])

    betas, runs = [1.0, 0.0, 0.0, 0.0][: 3 + (form == "svensson")], []
    for start in product([-1.5, 0.3, 2], [-1, 0.8, 2.5]):
        limits = [LOG_BOUNDS] * 2 + [(None, None)] * len(betas)
        constraint = {"type": "ineq", "fun": forwards}
        runs.append(minimize(squares, [*start, *betas], bounds=limits, constraints=constraint))
    return np.sqrt(min(run.fun for run in runs if forwards(run.x).min() > -1e-6))


def fitted(form, rates, nonnegative):
    function = FIT_SVENSSON if form == "svensson" else FIT_NS
    table = [["tenor", "rate"], *zip(TENORS, rates, strict=True)]
    return fields(function(SETTLE, table, "min_years=0", "nonnegative", nonnegative))


@pytest.mark.parametrize("form", ["extended", "svensson"])
@pytest.mark.parametrize("day", range(1, 250, 45))
def test_no_start_beats_the_search_on_treasury_curves(form, day):
    rates = np.array(file_rows("treasury-par-2023.csv")[day][1:], float) / 100
    assert fitted(form, rates, False)["rmse_bp"] <= slow_free_rmse(form, rates) + 1e-3


@pytest.mark.parametrize("form", ["extended", "svensson"])
@pytest.mark.parametrize("seed", range(3))
def test_no_start_beats_the_search_under_constraints(form, seed):
    random = np.random.default_rng(seed)
    discount = nelson_siegel(0.02, random.uniform(-0.024, 0), -0.05, *random.uniform(0.5, 3, 2))
    rates = -np.log(discount(TENORS)) / TENORS + random.normal(0, 2e-4, len(TENORS))
    found = fitted(form, rates, True)
    betas = [value for label, value in found.items() if label.startswith("beta")]
    forwards = design(form, [found["tau1"], found["tau2"]], np.arange(10950) / 365, True) @ betas
    assert min(forwards.min(), betas[0]) > -1e-8
    assert fitted(form, rates, False)["rmse_bp"] + 0.1 < found["rmse_bp"]
    assert found["rmse_bp"] <= slow_nonnegative_rmse(form, rates) * 1.001


@pytest.mark.parametrize("longest", [5, 30, 100])
@pytest.mark.parametrize("tau", [0.05, 1.0, 30.0])
def test_payments_on_nodes_have_the_value_of_the_real_ones(longest, tau):
    settle = np.datetime64("2026-12-22")
    days = np.random.default_rng(0).integers(1, longest * 365, 300)
    payments = Payments.of(cash_flows(make_bonds(settle, settle + days, 0.05)))
    discount, (nodes, moved) = nelson_siegel(0.06, -0.05, 0.08, tau, tau), payments.on_nodes
    assert moved @ discount(nodes) == pytest.approx(
        payments.value(discount(payments.years)), abs=1e-6
    )
