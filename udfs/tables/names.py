"""What a trader calls a bond: `T 4 1/4 11/15/34`."""

import re
from collections import Counter
from math import isnan

import numpy as np

from bondrv.core.arrays import DateArray, FloatArray, IntArray, TextArray
from bondrv.core.bonds.isins import isin_country
from bondrv.core.bonds.markets import COUNTRIES
from bondrv.core.bonds.tickers import usual_ticker
from bondrv.core.caches import content_cache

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
    leads = {name: _TERMS_IN_A_NAME.sub("", name) for name in set(names)}
    for row, (name, day, code) in enumerate(zip(names, dates, market.tolist(), strict=True)):
        if day is None or isnan(rates[row]):
            names[row] = name or ids[row]
        elif not name or name_issuers or count[name] > 1:
            covered = COUNTRIES[code]
            country = covered if len(covered) <= 2 else isin_country(ids[row])
            rate = _coupon_text(rates[row], country in _IN_EIGHTHS)
            lead = leads[name] or issuer[row] or usual_ticker(country, kind[row])
            due = f"{day.month:02}/{day.day:02}/{day.year % 100:02}"
            names[row] = f"{lead} {rate} {due}" if lead else f"{rate}% {due}"
    return np.array(names, object)


@content_cache(1_000)
def _coupon_text(coupon: float, in_eighths: bool) -> str:
    percent = round(100 * coupon, 6)
    numerator, denominator = percent.as_integer_ratio()
    if in_eighths and percent > 0 and denominator in (2, 4, 8):
        return f"{numerator // denominator} {numerator % denominator}/{denominator}"
    return f"{percent:g}"
