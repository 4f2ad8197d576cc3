"""Who issued each bond. Whatever needs an issuer asks `Labels`, so that all agree."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bondrv.core.arrays import BoolArray, ByRow, IntArray, TextArray
from bondrv.core.bonds.isins import is_treasury, isin_country
from bondrv.core.bonds.markets import COUNTRIES
from bondrv.core.bonds.tickers import COUNTRY_OF_TICKER

_MONTH = "(JAN|FEB|MAR|APR|MAY|JUNE?|JULY?|AUG|SEPT?|OCT|NOV|DEC)"
_NOT_THE_ISSUER = re.compile(
    r"\([^)]*(\)|$)|/THE\b"  # an aside, which a vendor may have cut short
    rf"|(?<!\S)(\d\d?[- ]?)?{_MONTH}[- ,]*\d[-\d, ]*(?!\S)"
    r"|(?<!\S)[\d.,/%¼½¾⅛⅜⅝⅞-]+(?!\S)"  # a coupon or a date
    r"|(?<!\S)(THE|[EG]?MTN|144A|REG ?S|DUE|PERP|FRN|FXD?-\S+|(FIXED|FXD) TO FLOAT)(?!\S)",
    re.IGNORECASE,
)
# An OATi follows French prices and an OAT€i the euro area's, so they lie on two curves.
_ON_FRENCH_PRICES = re.compile(r"\boati\b", re.IGNORECASE)
# A word before a legal form is part of the company's name, as in Utah Acquisition Sub Inc.
OUTSIDE_A_NAME = r"\b(?!-|( [IV\d]+)?,? (INC|LLC|CORP|LTD|CO|LP|PLC)\b)"
_TIER = re.compile(rf" (L?T2|AT1|SUB|SUBORDINATED|MORT|REIT){OUTSIDE_A_NAME}", re.IGNORECASE)
_TERMS = re.compile(rf"\d[./,]\d|\d ?[%¼½¾⅛⅜⅝⅞]|\d-\d\d-\d\d|\d[- ]?{_MONTH}[- ]?\d", re.IGNORECASE)
# Stops and invisible marks are dropped, and typographers' apostrophes and hyphens made plain.
_MARKS = str.maketrans("\u2018\u2019\u2010\u2013", "''--", ".,\u00ad\u200b\u200c\u200d\u2060\ufeff")
_SHORT_FORMS = {"corporation": "corp", "company": "co", "incorporated": "inc", "limited": "ltd"}


def folded(text: str) -> str:
    """Text as it is compared: one letter has several forms in Unicode, and two cases."""
    return unicodedata.normalize("NFKC", text).casefold()


def issuer_key(issuer: str) -> str:
    """An issuer as it is compared."""
    words = folded(issuer).translate(_MARKS).split()
    return " ".join(_SHORT_FORMS.get(word, word) for word in words)


def _stem(name: str) -> str:
    return " ".join(_NOT_THE_ISSUER.sub(" ", name).split())


@dataclass(frozen=True, eq=False)
class Labels(ByRow):
    """What a source calls its bonds. Each array has an entry a bond, blank where it is silent."""

    id: TextArray
    name: TextArray
    stated_issuer: TextArray
    market: IntArray
    states_tickers: bool = False  # the stated issuers are tickers, so T is the US Treasury

    def without_tiers(self) -> "Labels":
        """Without the tags, such as T2, by which a vendor sets some of an issuer's bonds apart."""
        plain = {each: _TIER.sub("", each) for each in {*self.name, *self.stated_issuer}}
        if all(text == bare for text, bare in plain.items()):
            return self
        name, issuer = (
            np.array([plain[t] for t in texts], object) for texts in (self.name, self.stated_issuer)
        )
        return replace(self, name=name, stated_issuer=issuer)

    @cached_property
    def government(self) -> TextArray:
        """The country of each bond that is a government's, and a blank for the others."""
        found = []
        for code, id_, stem in zip(self.market, self.id, self._stems, strict=True):
            countries = "US" if is_treasury(id_) else COUNTRIES[code]
            if len(countries) > 2:
                country = isin_country(id_).replace("XS", "")  # which any country may use
                countries = country or COUNTRY_OF_TICKER.get(stem.upper(), "")
            found.append(countries)
        return np.array(found, object)

    @property
    def is_government(self) -> BoolArray:
        """Even where a market serves several countries, and nothing says which."""
        return (self.government != "") | np.array(list(map(bool, COUNTRIES)))[self.market]

    @cached_property
    def issuer(self) -> TextArray:
        """The stated issuer, else a government's country, else the first words of the name."""
        found = []
        # A vendor may fill its issuer column with each bond's whole description.
        bare = {each: _stem(each) for each in set(self.stated_issuer) if _TERMS.search(each)}
        issuers = [bare.get(each, each) for each in self.stated_issuer]
        columns = issuers, self.market, self.government, self._stems
        for stated, code, country, stem in zip(*columns, strict=True):
            is_ticker = (country or COUNTRIES[code]) and (self.states_tickers or len(stated) > 2)
            by_ticker = COUNTRY_OF_TICKER.get(stated.upper()) if is_ticker else None
            issuer = (country or by_ticker) if by_ticker else stated or country or stem
            is_on_french_prices = _ON_FRENCH_PRICES.search(f"{stated} {stem}")
            found.append(f"{issuer} CPI" if is_on_french_prices else issuer)
        return np.array(found, object)

    @cached_property
    def _stems(self) -> list[str]:
        """Each name without its coupon and date. An id of several words counts as a name."""
        names = [name or id_ * (" " in id_) for name, id_ in zip(self.name, self.id, strict=True)]
        stems = {name: _stem(name) for name in set(names)}
        return [stems[name] for name in names]
