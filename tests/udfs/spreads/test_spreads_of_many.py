"""Many plain bonds are valued by a series, many others from a table by day, and a few flow by flow,
which is what the other tests check against QuantLib. All three must agree."""

from datetime import timedelta
from unittest.mock import patch

import numpy as np
import pytest
from pytest import approx

from bondrv.core.spreads import over_curve
from bondrv.udfs import BOND_CONVERT, BOND_ZSPREAD
from support.sheets import flat
from support.twin_curves import TODAY, curve_block

COUNT, FEW = 2400, 60
CURVE = curve_block()


def days_on(settle, days):
    return [settle + timedelta(int(each)) for each in days]


def figures(spill):
    return [np.nan if isinstance(cell, str) else cell for cell in flat(spill)]


def in_fews(function, *columns):
    parts = [[each[start : start + FEW] for each in columns] for start in range(0, COUNT, FEW)]
    return [cell for part in parts for cell in figures(function(*part))]


@pytest.mark.parametrize(
    ("terms", "days_later", "by_series"),
    [
        ("US_TREASURY", 0, True),
        ("UK_GILT", 40, True),  # some are ex-dividend
        ("DE_BUND; compounding=12", 0, True),
        ("US_CORP; frequency=12; compounding=1", 9, True),
        ("US_CORP; frequency=4; issue_date=2026-11-20", 0, True),
        ("US_CORP; day_count=ACT/360", 40, False),
    ],
)
def test_many_bonds_have_the_spreads_and_prices_of_a_few(terms, days_later, by_series):
    random, settle = np.random.default_rng(3), TODAY + timedelta(days_later)
    maturity = days_on(settle, random.integers(1, 60 * 365, COUNT))
    coupon = random.integers(0, 64, COUNT) / 800
    spread = np.where(random.random(COUNT) < 0.9, 1, 8) * random.uniform(-100, 500, COUNT)

    # Half of the bonds end early, and off their coupon dates.
    share = np.minimum(random.uniform(0, 2, COUNT), 1)
    workout = days_on(settle, np.ceil(share * [(each - settle).days for each in maturity]))
    bonds = workout, maturity, coupon

    def priced(ends, *bonds):
        options = "curve", CURVE, terms, "workout", ends
        return BOND_CONVERT(settle, *bonds, "z_spread", "price", *options)

    def solved(ends, *bonds):
        return BOND_ZSPREAD(settle, *bonds, CURVE, terms, "workout", ends)

    with patch.object(over_curve, "series_of", wraps=over_curve.series_of) as series:
        prices = figures(priced(*bonds, spread))
        spreads = figures(solved(*bonds, prices))
    assert series.called == by_series
    assert np.isfinite(spreads).mean() > 0.95
    assert prices == approx(in_fews(priced, *bonds, spread), rel=1e-12, abs=1e-12, nan_ok=True)
    assert spreads == approx(in_fews(solved, *bonds, prices), abs=1e-6, nan_ok=True)
