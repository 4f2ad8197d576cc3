"""Made baskets that are hard to fit: noisy, clustered in maturity, mixed, or with wild prices."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from bondrv.udfs import BOND_PRICE
from support.baskets import HEADER, SETTLE
from support.sheets import column, flat

KINDS = ("noisy", "near par", "clustered", "mixed", "wild cluster", "wild end")


@dataclass(frozen=True)
class Rough:
    table: list
    fair: np.ndarray  # each bond's yield on the true curve
    yields: np.ndarray
    scatter: float  # how far an honest price can lie from that curve, as a yield


def table_at(years, coupons, yields, market="US_TREASURY"):
    """Bonds B0, B1 and so on, priced at these yields."""
    maturities = [SETTLE + timedelta(int(each * 365)) for each in years]
    coupons = np.broadcast_to(coupons, len(years)).tolist()
    prices = flat(BOND_PRICE(SETTLE, column(maturities), column(coupons), column(yields), market))
    rows = zip(maturities, coupons, prices, strict=True)
    return [HEADER, *([f"B{number}", *row] for number, row in enumerate(rows))]


def rough_basket(kind, seed):
    random = np.random.default_rng([KINDS.index(kind), seed])
    count = int(np.exp(random.uniform(np.log(8), np.log(120))))
    years = np.exp(random.uniform(np.log(0.4), np.log(random.uniform(5, 30)), count))
    if kind == "clustered":
        years = random.choice(years[: random.integers(3, 8)], count) + random.uniform(0, 0.1, count)
    if random.random() < 0.6:
        years = np.append(years, random.uniform(20, 50) + random.uniform(0, 4, random.integers(8)))
    noise = 10 ** random.uniform(-4, -1.8 if kind in ("noisy", "near par", "clustered") else -2.7)
    gaps, scatter = noise * random.standard_t(5, len(years)), 4 * noise
    if kind == "mixed":
        levels = np.append(0, 10 ** random.uniform(-2.7, -1.5, random.integers(1, 4)))
        gaps += random.choice(levels, len(years), p=random.dirichlet([2] * len(levels)))
        scatter += levels.max()
    if kind.startswith("wild"):
        wild = random.integers(2, max(3, min(12, count // 3)))
        place = random.choice([years.min(), years.max()] if kind == "wild end" else years)
        years = np.append(years, place + random.choice([0, 0.1, 0.5], wild))
        gaps = np.append(gaps, 10 ** random.uniform(-1.6, -0.6) * random.uniform(1, 1.5, wild))
    fair = random.uniform(0.03, 0.12) + random.uniform(-0.025, 0.015) * np.exp(-years / 4)
    yields = np.maximum(fair + gaps, -0.01)
    coupons = np.maximum(fair + random.normal(0, 0.015, len(years)), 0.0025)
    if kind == "near par" or random.random() < 0.2:
        near = yields + random.normal(0, 0.001, len(years))
        coupons = np.where(random.random(len(years)) < 0.9, near, coupons).clip(0.0025, 0.15)
    return Rough(table_at(years, coupons.round(4), yields), fair, yields, scatter)
