"""More illustrative data, made up like that of `samples`: callables, hazards and positions."""

from datetime import datetime

import numpy as np

from bondrv.udfs import BOND_CONVERT, CURVE_BUILD
from bondrv.workbooks.samples import markets
from bondrv.workbooks.samples.markets import SETTLE, Rows

ISSUER = "Fenhallow Motors"
CALLABLE_VOL = 0.2
# The OAS, in basis points, of each callable that is priced well off its issuer's curve.
CALLABLE_DISLOCATIONS = {"AGY04": 14, "AGY07": -11, "AGY11": 13, "AGY14": -13}

_AGENCY_SPREAD = 0.0025
_LIVES_AND_LOCKOUTS = (
    *((3, 1), (4, 1), (5, 1), (5, 2), (6, 2), (7, 1), (7, 3), (8, 2)),
    *((9, 3), (10, 1), (10, 2), (10, 5), (12, 2), (12, 4), (15, 3), (15, 5)),
)
# Long the cheap Treasuries and short the rich.
FACES_HELD = {
    "TSY007": -20e6,
    "TSY012": 25e6,
    "TSY019": -15e6,
    "TSY027": 20e6,
    "TSY033": 10e6,
    "TSY036": -12e6,
    "TSY045": 10e6,
    "TSY055": -6e6,
}


def issuer_bonds() -> Rows:
    """The bonds of the issuer whose CDS is quoted: id, coupon, maturity, bid, ask, issuer."""
    header, *bonds = markets.corporates()
    return [[row[0], *row[3:], row[1]] for row in (header, *(b for b in bonds if b[1] == ISSUER))]


def issuer_cds_quotes() -> Rows:
    """Its CDS spreads, out to its longest bond: tenor, spread."""
    return [*markets.cds_quotes(), ["20Y", 196.0], ["30Y", 203.0]]


def issuer_hazards() -> Rows:
    """Yearly chances of default that roughly price those bonds over the government curve."""
    return [["hazard"], *([chance] for chance in (0.007, 0.017, 0.025, 0.028, *[0.0295] * 26))]


def agency_quotes() -> Rows:
    """Par yields of the bullets of the agency that issued the callables: tenor, rate."""
    header, *quotes = markets.government_quotes()
    return [header, *([tenor, round(rate + _AGENCY_SPREAD, 5)] for tenor, rate in quotes)]


def swaption_vols() -> Rows:
    """At-the-money normal vols in basis points: a row an expiry, a column a tenor."""
    tenors, expiries = (1, 2, 3, 5, 7, 10, 20, 30), (1, 2, 3, 5, 7, 10, 15, 20, 30)
    rows = [
        [f"{expiry}Y", *(round(62 + 32 * 0.95**expiry * 0.97**tenor, 1) for tenor in tenors)]
        for expiry in expiries
    ]
    return [["Expiry", *(f"{tenor}Y" for tenor in tenors)], *rows]


def callables() -> Rows:
    """Bonds callable at par on each coupon date after a lockout: id, coupon, maturity, calls,
    bid, ask, issuer.
    """
    random = np.random.default_rng(6)
    life, lockout = np.transpose(_LIVES_AND_LOCKOUTS)
    ids = [f"AGY{number:02}" for number in range(1, len(life) + 1)]
    months = random.integers(1, 13, len(ids))
    maturities, first_calls = (
        [datetime(SETTLE.year + n, month, 15) for n, month in zip(years, months, strict=True)]
        for years in (life, lockout)
    )
    calls = [f"{day:%Y-%m-%d}@100" for day in first_calls]
    coupons = ((random.integers(31, 37, len(ids)) + life // 2) / 800).tolist()
    oas = random.normal(0, 1.5, len(ids)) + [CALLABLE_DISLOCATIONS.get(name, 0) for name in ids]
    curve = CURVE_BUILD(SETTLE, *map(list, zip(*agency_quotes()[1:], strict=True)))
    terms = "US_CORP; call_style=coupons", "calls", calls, "curve", curve, "vol", CALLABLE_VOL
    mid = np.ravel(BOND_CONVERT(SETTLE, maturities, coupons, oas, "oas", "price", *terms))
    bid, ask = ((mid + side * (0.02 + 0.008 * life)).round(3).tolist() for side in (-1, 1))
    rows = zip(ids, coupons, maturities, calls, bid, ask, strict=True)
    header = ["id", "coupon", "maturity", "calls", "bid", "ask", "issuer"]
    return [header, *([*row, "AGENCY"] for row in rows)]
