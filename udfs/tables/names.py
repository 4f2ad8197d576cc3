"""What a trader calls a bond: `T 4 1/4 11/15/34`."""

import re
from collections import Counter
from math import isnan
from typing import Any

import numpy as np

from bondrv.core.arrays import DateArray, FloatArray, IntArray, TextArray
from bondrv.core.bonds.isins import isin_country
from bondrv.core.bonds.markets import MARKET_NAMES, MARKETS
from bondrv.core.bonds.terms import Kind

TICKERS = {
    "US": "T", "GB": "UKT", "DE": "DBR", "IT": "BTPS", "FR": "FRTR", "ES": "SPGB", "NL": "NETHER",
    "BE": "BGB", "AT": "RAGB", "FI": "RFGB", "PT": "PGB", "IE": "IRISH", "GR": "GGB", "EU": "EU",
    "CH": "SWISS", "NZ": "NZGB", "AU": "ACGB", "CA": "CAN", "JP": "JGB", "ZA": "SAGB",
    "BR": "BNTNF", "MX": "MBONO", "IN": "IGB", "CN": "CGB", "SE": "SGB", "KR": "KTB",
}  # fmt: skip
TICKERS_OF_KINDS: dict[tuple[str, int], str] = {
    ("US", Kind.BILL): "B", ("US", Kind.STRIP): "S", ("US", Kind.LINKER): "TII",
    ("US", Kind.FLOATER): "TF", ("GB", Kind.BILL): "UKTB", ("GB", Kind.STRIP): "UKS",
    ("GB", Kind.LINKER): "UKTI", ("DE", Kind.LINKER): "DBRI", ("IT", Kind.LINKER): "BTPEI",
}  # fmt: skip
_IN_EIGHTHS = ("US", "GB")
_TERMS_IN_A_NAME = re.compile(r" +[\d.% ]*\d\d/\d\d$")  # a month, which several bills share


def bond_names(
    own: TextArray,
    issuer: TextArray,
    ids: TextArray,
    market: IntArray,
    kind: IntArray,
    coupon: FloatArray,
    maturity: DateArray,
) -> TextArray:
    """The table's `own` names. One that is missing, or that bonds share, is made from the terms."""
    dates, names, rates = maturity.tolist(), own.tolist(), coupon.tolist()
    bonds = {(name, day, rate) for name, day, rate in zip(names, dates, rates, strict=True) if day}
    count = Counter(name for name, _, _ in bonds if name)
    name_issuers = len(count) <= count.total() / 2
    for row, (name, day) in enumerate(zip(names, dates, strict=True)):
        if day is None or isnan(rates[row]):
            names[row] = name or ids[row]
        elif not name or name_issuers or count[name] > 1:
            country = _country(market[row], ids[row])
            ticker = TICKERS_OF_KINDS.get((country, kind[row])) or TICKERS.get(country, "")
            rate = _coupon_text(rates[row], country in _IN_EIGHTHS)
            lead = _TERMS_IN_A_NAME.sub("", name) or issuer[row] or ticker
            due = f"{day.month:02}/{day.day:02}/{day.year % 100:02}"
            names[row] = f"{lead} {rate} {due}" if lead else f"{rate}% {due}"
    return np.array(names, object)


def _country(market: Any, id_: str) -> str:
    """Of a government bond."""
    countries = MARKETS[MARKET_NAMES[market]].countries if market >= 0 else ""
    return countries if len(countries) <= 2 else isin_country(id_)


def _coupon_text(coupon: float, in_eighths: bool) -> str:
    percent = round(100 * coupon, 6)
    numerator, denominator = percent.as_integer_ratio()
    if in_eighths and percent > 0 and denominator in (2, 4, 8):
        return f"{numerator // denominator} {numerator % denominator}/{denominator}"
    return f"{percent:g}"
