"""Baskets of bonds to fit: real ones from the reference files, and made ones with a known curve."""

import csv
from datetime import datetime, timedelta

import numpy as np
import QuantLib as ql

from support.quantlib import ql_date, ql_fixed_bond
from support.shared import market_file

SETTLE = datetime(2026, 12, 22)
HEADER = ["id", "maturity", "coupon", "price"]
MODELS = ["ytm", "jpm", "ns", "svensson", "spline"]
TREASURY_SETTLE = datetime(2023, 4, 12)


def file_rows(name, delimiter=","):
    with market_file(name).open(encoding="utf-8-sig", newline="") as file:
        return [row for row in csv.reader(file, delimiter=delimiter) if row]


def treasuries(name="fedinvest-2023-04-11.csv", settle=TREASURY_SETTLE, min_days=365):
    """FedInvest's notes and bonds at their end-of-day prices."""
    rows = [
        [cusip, datetime.strptime(maturity, "%m/%d/%Y"), float(rate), float(close)]
        for cusip, kind, rate, maturity, _, _, _, close, *_ in file_rows(name)
        if kind.endswith(("NOTE", "BOND"))
    ]
    return [HEADER, *(row for row in rows if (row[1] - settle).days >= min_days)]


def nelson_siegel(beta0=0.05, beta1=-0.02, beta2=0.015, tau1=1.5, tau2=5.0):
    """The extended form's discount function, written out."""

    def discount(t):
        level1, level2 = (1 - np.exp(-t / tau1)) * tau1 / t, (1 - np.exp(-t / tau2)) * tau2 / t
        return np.exp(-t * (beta0 + beta1 * level1 + beta2 * (level2 - np.exp(-t / tau2))))

    return discount


def quantlib_flows(settle, maturity, coupon):
    """A Treasury's times, amounts and accrued interest."""
    bond, today = ql_fixed_bond(settle, maturity, coupon), ql_date(settle)
    flows = [(f.date() - today, f.amount()) for f in bond.cashflows() if f.date() > today]
    days, amounts = np.array(flows).T
    return days / 365, amounts, ql.BondFunctions.accruedAmount(bond, today)


def made_bonds(discount=None, count=40, noise_bp=0.0, longest=30.0, seed=0):
    """Treasuries priced by QuantLib's flows on a discount function, with noise in yield."""
    discount, random = discount or nelson_siegel(), np.random.default_rng(seed)
    rows = []
    for number, years in enumerate(np.geomspace(0.6, longest, count)):
        maturity, coupon = SETTLE + timedelta(int(years * 365)), int(random.integers(8, 48)) / 800
        t, amounts, accrued = quantlib_flows(SETTLE, maturity, coupon)
        dirty = amounts @ (discount(t) * np.exp(-t * random.normal() * noise_bp * 1e-4))
        rows.append([f"B{number}", maturity, coupon, float(dirty - accrued)])
    return [HEADER, *rows]


def with_column(table, heading, cells):
    """The table with one more column; `cells` maps an id to its cell, and the rest are blank."""
    return [[*table[0], heading], *([*row, cells.get(row[0])] for row in table[1:])]


def repriced(table, moves):
    """The table with prices moved, by id."""
    return [table[0], *([*r[:3], r[3] + moves.get(r[0], 0), *r[4:]] for r in table[1:])]


def fields(block):
    """A curve block as a dict."""
    assert isinstance(block, list), block
    return dict(block)
