"""Which bonds of different days are the same bond."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray, TextArray
from bondrv.core.bonds.isins import ISIN
from bondrv.core.bonds.issuers import issuer_key
from bondrv.core.rv.desk.day import MarketDay

_STYLES = {"ISIN": ISIN, "CUSIP": re.compile(r"\d{3}[A-Z\d]{5}\d"), "other": re.compile(r"\S+")}


@dataclass(frozen=True, eq=False)
class Roster:
    """What tells a day's bonds apart. The names are those of `MarketDay`."""

    key: TextArray
    maturity: DateArray
    coupon: FloatArray
    currency: TextArray
    issuer: TextArray
    repeats: BoolArray
    has_row_numbers: bool

    @classmethod
    def of(cls, day: MarketDay) -> "Roster":
        bonds = day.bonds.bonds
        terms = bonds.maturity, np.nan_to_num(bonds.coupon).round(6), day.currency
        return cls(day.key, *terms, day.labels.issuer, day.repeats, day.has_row_numbers)

    def is_like(self, other: "Roster") -> bool:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return all(np.array_equal(*pair) for pair in pairs)


class _Listed(NamedTuple):
    id: str
    terms: tuple[Any, ...]
    issuer: str
    style: str  # of its id; blank for a row's number or a name, which may change at any time

    def may_be(self, other: "_Listed") -> bool:
        """For a bond on the same terms under another id. Two ids of one style are two bonds."""
        if self.style and self.style == other.style:
            return False
        return not (self.issuer and other.issuer) or self.issuer == other.issuer


def lasting_keys(days: Sequence[Roster]) -> list[TextArray]:
    """For each day's bonds, a key that is the same on every day: the bond's latest id.

    A bond is known by its id together with its terms, or failing that by its terms alone, if they
    leave no doubt. A row that repeats another has a blank key, as do rows that share an identity.
    """
    by_id: dict[tuple[Any, ...], str] = {}
    by_terms: dict[tuple[Any, ...], dict[str, _Listed]] = defaultdict(dict)
    taken, found, later = {""}, list[TextArray](), None
    for day in reversed(days):
        if later is not None and day.is_like(later):
            found.append(found[-1])
            continue
        later = day
        listed = _listed(day)
        identity = {row: (_bare(bond.id), bond.terms) for row, bond in listed.items()}
        count, keys = Counter(identity.values()), np.full(len(day.key), "", object)
        for row, each in identity.items():
            keys[row] = by_id.get(each, "") if count[each] == 1 else ""
        unknown = [row for row, each in identity.items() if count[each] == 1 and not keys[row]]
        alike, claimed = Counter(listed[row][1:3] for row in unknown), set(keys)
        for row in unknown:
            bond = listed[row]
            others = by_terms[bond.terms].items() if alike[bond[1:3]] == 1 else ()
            same = [key for key, other in others if key not in claimed and bond.may_be(other)]
            key = same[0] if len(same) == 1 else _untaken(bond, taken)
            keys[row] = by_id[identity[row]] = key
            by_terms[bond.terms].setdefault(key, bond)
            claimed.add(key)
            taken.add(key.upper())
        found.append(keys)
    return found[::-1]


def _listed(day: Roster) -> dict[int, _Listed]:
    issuers = {each: issuer_key(each) for each in set(day.issuer)}
    terms = zip(*(each.tolist() for each in (day.maturity, day.coupon, day.currency)), strict=True)
    styles = [""] * len(day.key) if day.has_row_numbers else map(_style, day.key)
    listed = map(_Listed, day.key, terms, map(issuers.__getitem__, day.issuer), styles)
    return {row: bond for row, bond in enumerate(listed) if not day.repeats[row]}


@lru_cache(maxsize=100_000)
def _style(id_: str) -> str:
    return next((name for name, form in _STYLES.items() if form.fullmatch(id_.upper())), "")


@lru_cache(maxsize=100_000)
def _bare(id_: str) -> str:
    """Without case, marks or leading zeros. An ISIN is the national code inside it."""
    bare = re.sub(r"[\W_]", "", id_.upper())
    return (bare[2:11] if ISIN.fullmatch(bare) else bare).lstrip("0")


def _untaken(bond: _Listed, taken: set[str]) -> str:
    """Its id, unless another bond has had that since, as happens to row numbers."""
    key = bond.id
    while key.upper() in taken:
        key = f"{key} ({bond.terms[0]})"
    return key
