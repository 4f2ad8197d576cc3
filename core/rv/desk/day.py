"""`MarketDay`: one date's bonds and quotes, whatever they were read from."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bondrv.core.arrays import BoolArray, ByRow, FloatArray, IntArray, TextArray
from bondrv.core.bonds.issuers import Labels
from bondrv.core.bonds.profiles import Profiles
from bondrv.core.bonds.quotes import Quotes
from bondrv.core.bonds.terms import Bonds
from bondrv.core.bonds.workouts import priced_at_clean
from bondrv.core.curves.fits.candidates import Candidates
from bondrv.core.faults import Faults
from bondrv.core.spreads.valuation import MarketData


@dataclass(frozen=True, eq=False)
class MarketDay(ByRow):
    """Every array has an entry for each bond."""

    date: np.datetime64
    bonds: Candidates
    labels: Labels
    key: TextArray  # what a bond is known by from day to day; blank if nothing is sure
    currency: TextArray  # blank where nothing says
    stated_group: TextArray  # the user's own column, such as a sector or a rating
    holds_season: BoolArray  # linkers whose prices are not seasonally adjusted
    profiles: Profiles
    repo: FloatArray  # the financing rate that is stated for it; NaN where none is
    market: MarketData = field(default_factory=MarketData)
    market_faults: Faults = field(default_factory=Faults)

    @classmethod
    def of(
        cls,
        date: np.datetime64,
        bonds: Bonds,
        clean: FloatArray,
        labels: Labels,
        currency: TextArray,
    ) -> "MarketDay":
        """From one clean price a bond. Each is known by its id."""
        quoted = Candidates.plain(
            priced_at_clean(bonds, clean), Quotes(clean, clean, False, Faults())
        )
        unstated, profiles = np.full(len(clean), "", object), Profiles.blank(len(clean))
        season, repo = bonds.is_linker, np.full(len(clean), np.nan)
        return cls(date, quoted, labels, labels.id, currency, unstated, season, profiles, repo)

    def quoted(self, quotes: Quotes) -> "MarketDay":
        """With another judgement of the same prices."""
        return replace(self, bonds=replace(self.bonds, quotes=quotes))

    @property
    def is_corporate(self) -> BoolArray:
        """The nominal bonds that nothing shows to be a government's."""
        return ~self.labels.is_government & ~self.bonds.bonds.is_linker

    @cached_property
    def has_row_numbers(self) -> bool:
        """Whether the ids only count the rows, and so say nothing of the bonds."""
        most = 2 * len(self.key) + 10  # some rows may have been left out
        return all(id_.isdecimal() and len(id_) < 7 and int(id_) <= most for id_ in self.labels.id)

    @cached_property
    def first_listed(self) -> IntArray:
        """For each row, the first that has the same id and terms."""
        labels, terms = self.labels, self.bonds.bonds
        ids = labels.name + labels.stated_issuer if self.has_row_numbers else labels.id
        return _first_of(ids, terms.maturity, terms.coupon, terms.kind, self.currency)

    @cached_property
    def repeats(self) -> BoolArray:
        """The rows that have an earlier one's id, terms and price, as the lots of a holding do."""
        return _first_of(self.first_listed, self.bonds.quotes.mid) != np.arange(len(self.key))


def _first_of(*columns: Any) -> IntArray:
    if len(set(columns[0].tolist())) == len(columns[0]):
        return np.arange(len(columns[0]))
    keys = zip(*(column.tolist() for column in columns), strict=True)
    first: dict[Any, int] = {}
    return np.array([first.setdefault(key, row) for row, key in enumerate(keys)], np.intp)
