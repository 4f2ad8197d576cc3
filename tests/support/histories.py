"""Made price histories, whose residuals are known."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from bondrv.udfs import BOND_PRICE, BOND_SETTLE
from support.sheets import flat


@dataclass
class Market:
    """Bonds, and their yields as dates by bonds, which a test may move before it takes prices."""

    name: str
    dates: list
    settles: list
    bonds: list
    yields: np.ndarray

    @property
    def ids(self):
        return [row[0] for row in self.bonds[1:]]

    def prices(self):
        """A grid with dates down, blank where a bond is not alive."""
        header, *rows = self.bonds
        terms = dict(zip(header, zip(*rows, strict=True), strict=True))
        more = [part for name in header[3:] for part in (name, terms[name])]
        grid = [["date", *self.ids]]
        for day, settle, yields in zip(self.dates, self.settles, self.yields, strict=True):
            prices = BOND_PRICE(
                settle, terms["maturity"], terms["coupon"], yields, self.name, *more
            )
            grid.append([day, *(p if isinstance(p, float) else None for p in flat(prices))])
        return grid


def made_market(dates=70, bonds=16, noise_bp=0.5, move_bp=3.0, seed=0, name="US_TREASURY"):
    """A curve whose level and slope wander, with independent noise on every yield."""
    random = np.random.default_rng(seed)
    days = list(pd.bdate_range("2024-01-02", periods=int(dates * 1.1) + 5).to_pydatetime())
    days = sorted(set(flat(BOND_SETTLE(days, name))))[: dates + 1]
    end = datetime(days[-1].year, days[-1].month, 15)
    maturities = [end + timedelta(int(years * 365)) for years in np.linspace(2, 20, bonds)]
    coupons = (random.integers(24, 44, bonds) / 800).tolist()
    rows = [[f"B{n}", *terms] for n, terms in enumerate(zip(maturities, coupons, strict=True))]

    years = (np.array(maturities, "M8[D]") - np.array(days[:-1], "M8[D]")[:, None]).astype(
        int
    ) / 365
    level, slope = random.normal(0, move_bp * 1e-4, (2, dates, 1)).cumsum(axis=1)
    yields = 0.045 + level + (slope - 0.008) * -np.expm1(-years / 4) * 4 / years
    yields += random.normal(0, noise_bp * 1e-4, yields.shape)
    settles = flat(BOND_SETTLE(days[:-1], name))
    return Market(name, days[:-1], settles, [["id", "maturity", "coupon"], *rows], yields)


def as_rows(grid):
    """The same prices as rows of date, id and price."""
    (_, *ids), *rows = grid
    listed = ([row[0], *pair] for row in rows for pair in zip(ids, row[1:], strict=True))
    return [["date", "id", "price"], *(row for row in listed if row[2] is not None)]


def transposed(grid):
    return list(map(list, zip(*grid, strict=True)))


def figures(grid):
    """The numbers of a grid with dates down; NaN where blank."""
    assert isinstance(grid, list), grid
    return np.array([[np.nan if cell == "" else cell for cell in row[1:]] for row in grid[1:]])
