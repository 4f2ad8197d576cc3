"""Treasuries in a table of corporate bonds, such as the hedges of a credit book."""

import re
from dataclasses import replace

import numpy as np

from bondrv.core.arrays import BoolArray, IntArray
from bondrv.core.bonds.dates import month_and_day, month_length
from bondrv.core.bonds.daycount import DayCount
from bondrv.core.bonds.isins import is_treasury
from bondrv.core.bonds.issuers import Labels
from bondrv.core.bonds.markets import MARKET_NAMES
from bondrv.core.bonds.periods import COUNTS_30
from bondrv.core.bonds.terms import Bonds
from bondrv.core.caches import content_cache
from bondrv.core.faults import Faults

_CORPORATE, _TREASURY = MARKET_NAMES.index("US_CORP"), MARKET_NAMES.index("US_TREASURY")
# Companies are named Treasury too, so a name must open with these words, or have no others.
_OPENS = re.compile(
    r"(the )?(u ?s ?a?|united states( of america)?|unit(ed)? st(ate)?s?) "
    r"(govt? |government )?(treasury|treasuries|treas|trsy|tsy|tsry|tres|t (note|bond))\b"
)
_KEY_WORDS = re.compile(r"\b(treasury|treas|trsy|tsy|ust[nb]?|t ?(note|bond)|united states)\b")
_OTHER_WORDS = frozenset(
    """u s us usa usd of america the govt gov government note notes nt nts bond bonds bd bds n b wi
    due y yr year years old new current otr on off run benchmark hedge sec securities cpn coupon
    jan feb mar apr may jun jul aug sep oct nov dec""".split()
)
_SECURITY_ID = re.compile(r"([A-Z]{2})?\d{3}[A-Z\d]{5}\d\d?|[A-Z]{2}[A-Z\d]{9}\d", re.IGNORECASE)
_NAMES_KEPT = 2_000  # an issuer's bonds often share one


def with_treasuries(bonds: Bonds, labels: Labels, is_assumed: BoolArray) -> tuple[Bonds, Faults]:
    """Treasuries on their own day count, where 30/360 `is_assumed` only from the market."""
    rows = ((bonds.market == _CORPORATE) & COUNTS_30[bonds.day_count]).nonzero()[0]
    is_named, has_ticker = _named(labels, rows)

    # T is also AT&T, whose bonds seldom have both a Treasury's coupon and its maturity day.
    month, day = month_and_day(bonds.maturity)
    eighths = bonds.coupon * 800
    has_ticker &= ((day == 15) | (day == month_length(month))) & ~is_named & is_assumed
    has_ticker &= np.abs(eighths - np.round(eighths)) < 1e-6
    doubts = Faults.of(
        has_ticker,
        "T is taken for the US Treasury, on ACT/ACT, but may be AT&T: give its CUSIP or day_count",
    )
    doubts.add(
        is_named & ~is_assumed,
        "it is named as a US Treasury, which accrues on ACT/ACT, but the stated 30/360 is used",
    )
    moved = (is_named & is_assumed) | has_ticker
    market = np.where(moved, _TREASURY, bonds.market)
    day_count = np.where(moved, int(DayCount.ACT_ACT), bonds.day_count)
    return replace(bonds, market=market, day_count=day_count), doubts


def are_treasuries(bonds: Bonds, labels: Labels) -> BoolArray:
    """By their ids or names; or by their market, unless an id or a name is another issuer's."""
    is_named = _named(labels, np.isin(bonds.market, (_CORPORATE, _TREASURY)).nonzero()[0])[0]
    for row in ((bonds.market == _TREASURY) & ~is_named).nonzero()[0].tolist():
        words = _words(f"{labels.stated_issuer[row]} {labels.name[row]}").split()
        is_named[row] = _OTHER_WORDS.issuperset(set(words) - {"t", "ct", "gt"}) and not (
            _SECURITY_ID.fullmatch(labels.id[row])
        )
    return is_named


def as_treasuries(bonds: Bonds) -> Bonds:
    """On their own day count, whatever the market of the table that holds them."""
    market, day_count = (
        np.full(len(bonds), code, np.intp) for code in (_TREASURY, DayCount.ACT_ACT)
    )
    return replace(bonds, market=market, day_count=day_count)


def _named(labels: Labels, rows: IntArray) -> tuple[BoolArray, BoolArray]:
    """Of the given rows, those that are surely the Treasury's, and those with only its ticker."""
    is_named, has_ticker = np.zeros((2, len(labels.id)), bool)
    columns = (each[rows].tolist() for each in (labels.id, labels.name, labels.stated_issuer))
    for row, id_, name, issuer in zip(rows.tolist(), *columns, strict=True):
        if is_treasury(id_) or _holds_its_id(name):
            is_named[row] = True
        elif not _SECURITY_ID.fullmatch(id_):
            is_named[row] = any(_names_the_treasury(_words(each)) for each in (id_, name, issuer))
            has_ticker[row] = _words(issuer or name or id_) == "t"
        elif _OPENS.match(_words(name)) or _OPENS.match(_words(issuer)):
            is_named[row] = True  # another's id outweighs all but these plainest words
    return is_named, has_ticker


@content_cache(_NAMES_KEPT)
def _holds_its_id(name: str) -> bool:
    return any(map(is_treasury, name.replace(",", " ").split()))


@content_cache(_NAMES_KEPT)
def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+|&", text.lower()))


@content_cache(_NAMES_KEPT)
def _names_the_treasury(words: str) -> bool:
    rest, found = _KEY_WORDS.subn(" ", words)
    return bool(_OPENS.match(words) or (found and _OTHER_WORDS.issuperset(rest.split())))
