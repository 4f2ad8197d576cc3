"""`MarketDay`: one date's bonds and quotes, whatever they were read from."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray, IntArray, TextArray
from bondrv.core.bonds.issuers import Labels
from bondrv.core.bonds.quotes import Quotes
from bondrv.core.bonds.terms import Bonds
from bondrv.core.bonds.workouts import priced_at_clean
from bondrv.core.curves.fits.candidates import Candidates
from bondrv.core.faults import Faults
from bondrv.core.spreads.valuation import MarketData


@dataclass(frozen=True)
class MarketDay:
    """Every array has an entry for each bond."""

    date: np.datetime64
    bonds: Candidates
    labels: Labels
    key: TextArray  # what a bond is known by from day to day; blank if nothing is sure
    currency: TextArray  # blank where nothing says
    stated_group: TextArray  # the user's own column, such as a sector or a rating
    holds_season: BoolArray  # linkers whose prices are not seasonally adjusted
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
        unstated = np.full(len(clean), "", object)
        return cls(date, quoted, labels, labels.id, currency, unstated, bonds.is_linker)

    def take(self, rows: IntArray) -> "MarketDay":
        return replace(
            self,
            bonds=self.bonds.take(rows),
            labels=self.labels.take(rows),
            key=self.key[rows],
            currency=self.currency[rows],
            stated_group=self.stated_group[rows],
            holds_season=self.holds_season[rows],
            market=self.market.take(rows),
            market_faults=self.market_faults.take(rows),
        )

    def quoted(self, quotes: Quotes) -> "MarketDay":
        """With another judgement of the same prices."""
        return replace(self, bonds=replace(self.bonds, quotes=quotes))

    @cached_property
    def repeats(self) -> BoolArray:
        """The bonds that have an earlier one's id, terms and price, as the lots of a holding do."""
        terms = self.bonds.bonds
        columns = self.labels.id, terms.maturity, terms.coupon, self.bonds.quotes.mid
        keys = list(zip(*(column.tolist() for column in columns), strict=True))
        first = {key: row for row, key in reversed(list(enumerate(keys)))}
        return np.array([first[key] != row for row, key in enumerate(keys)], bool)


def lasting_keys(id_or_name: TextArray) -> TextArray:
    """A key that two bonds share cannot follow either from day to day, so it becomes blank."""
    count = Counter(id_or_name.tolist())
    return np.array([key if count[key] == 1 else "" for key in id_or_name.tolist()], object)
