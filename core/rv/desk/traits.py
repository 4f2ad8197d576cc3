"""What a table shows about a bond that may explain why it stays rich or cheap."""

import re

import numpy as np

from bondrv.core.arrays import (
    NO_DATE,
    BoolArray,
    DateArray,
    FloatArray,
    IntArray,
    TextArray,
    medians_by,
)
from bondrv.core.curves.fits.benchmark import is_bill_or_strip
from bondrv.core.rv.desk.past import Past
from bondrv.core.rv.desk.screened import ScreenedDay
from bondrv.core.rv.desk.specials import special_bp

_NEW = np.timedelta64(92, "D")  # a ten-year note is the current one for a quarter
_ABSENT_DATES, _NEAR_PAR = 20, 5.0
_NEIGHBOURS = 4  # on each side
_FROM_NEIGHBOURS, _FROM_YIELD = 0.015, 0.01  # of coupon
_SMALL_SHARE = 0.25  # of the group's median amount
_SPECIAL_BP = 10.0

_GREEN = r"\b(green|grn|verte?|verde|groene|gr(ü|ue)ne?)\b"
_GREEN_GOVERNMENT = re.compile(_GREEN, re.IGNORECASE)
# Green may be a company's own name, so there the word must follow the coupon or describe the bond.
_GREEN_COMPANY = re.compile(rf"\d[./%].*{_GREEN}|\(green\)|\bgreen (bond|note)s?\b", re.IGNORECASE)


def traits(screened: ScreenedDay, past: Past, marked_green: BoolArray) -> TextArray:
    """Each bond's traits as a list with commas. A bill or a strip has none."""
    day, groups = screened.day, screened.groups
    bonds, amount = day.bonds.bonds, day.profiles.amount
    known = ~np.isnan(amount)
    usual = medians_by(groups.number[known], amount[known], len(groups.names))[groups.number]
    over_neighbours = bonds.coupon - _coupon_of_neighbours(screened)
    # Among bonds far under par one at par stands out too, but it is the others that are odd.
    over_yield = bonds.coupon - day.bonds.priced.yld
    issued = np.where(np.isnat(bonds.issue_date), _first_seen(screened, past), bonds.issue_date)
    found = {
        "new issue": bonds.settle - issued <= _NEW,
        "low coupon": (over_neighbours <= -_FROM_NEIGHBOURS) & (over_yield <= -_FROM_YIELD),
        "high coupon": (over_neighbours >= _FROM_NEIGHBOURS) & (over_yield >= _FROM_YIELD),
        "green": marked_green | _named_green(day.labels.name, day.labels.government != ""),
        "small": day.profiles.is_small | (amount < _SMALL_SHARE * usual),
        "subordinated": day.profiles.is_subordinated,
        "special": special_bp(day.repo, groups.number) >= _SPECIAL_BP - 1e-9,
    }
    words, has = np.array(list(found)), np.array(list(found.values())) & ~is_bill_or_strip(bonds)
    bits = 2 ** np.arange(len(words))
    kinds, which = np.unique(bits @ has, return_inverse=True)
    return np.array([", ".join(words[bits & each > 0]) for each in kinds], object)[which]


def _first_seen(screened: ScreenedDay, past: Past) -> DateArray:
    """The date on which a bond near par joined its group's past; NaT for any other."""
    group, day = screened.groups.number, screened.day
    first = np.vstack([~np.isnan(past.cheap_bp), np.ones(len(group), bool)]).argmax(axis=0)
    start = np.full(len(screened.groups.names), len(past.dates))
    np.minimum.at(start, group, first)
    has_joined = (first - start[group] >= _ABSENT_DATES) & ~np.isnan(screened.sound_bp)
    has_joined &= np.abs(day.bonds.quotes.mid - 100) < _NEAR_PAR
    return np.where(has_joined, np.append(past.dates, day.date)[first], NO_DATE)


def _coupon_of_neighbours(screened: ScreenedDay) -> FloatArray:
    """The mean of the bonds of its group that end just before and after it; NaN with none."""
    day = screened.day
    bonds, number = day.bonds.bonds, screened.groups.number
    rows: IntArray = (~is_bill_or_strip(bonds) & ~day.repeats).nonzero()[0]
    rows = rows[np.lexsort((day.bonds.priced.flows.end[rows], number[rows]))]
    group, coupon, place = number[rows], bonds.coupon[rows], np.arange(len(rows))
    first = np.maximum(place - _NEIGHBOURS, group.searchsorted(group))
    last = np.minimum(place + _NEIGHBOURS + 1, group.searchsorted(group, "right"))
    sums, mean = np.append(0, coupon.cumsum()), np.full(len(number), np.nan)
    others = np.where(last - first > 1, last - first - 1, np.nan)
    mean[rows] = ((sums[last] - sums[first] - coupon) / others).round(12)
    return mean[day.first_listed]


def _named_green(names: TextArray, is_government: BoolArray) -> BoolArray:
    pairs = list(zip(names.tolist(), is_government.tolist(), strict=True))
    patterns = _GREEN_COMPANY, _GREEN_GOVERNMENT
    green = {(name, kind) for name, kind in set(pairs) if patterns[kind].search(name)}
    return np.array(list(map(green.__contains__, pairs)), bool)
