"""How an id in one range finds the same bond in another."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from bondrv.udfs.cells.grid import text_of

T = TypeVar("T")

_CUSIP = re.compile(r"[A-Z\d]{8}\d", re.ASCII)


def id_key(cell: Any) -> str:
    """An id as it is compared."""
    return " ".join(text_of(cell).upper().split())


def by_id(known: Mapping[str, T], cell: Any, default: T) -> T:
    """From a mapping by `id_key`. An American ISIN holds the CUSIP, so either finds the other."""
    key = id_key(cell)
    if key in known:
        return known[key]
    return known.get(_american_isin(key) or as_cusip(key), default)


def as_cusip(key: str) -> str:
    """The CUSIP in an American ISIN; any other id as it is."""
    return key[2:11] if key.startswith("US") and _american_isin(key[2:11]) == key else key


def _american_isin(cusip: str) -> str:
    """With Luhn's check digit, so that no two ids share a CUSIP. Empty if this is no CUSIP."""
    if not _CUSIP.fullmatch(cusip):
        return ""
    digits = "".join(str(int(character, 36)) for character in "US" + cusip)[::-1]
    doubled = "".join(str(2 * int(digit)) for digit in digits[::2])
    return f"US{cusip}{-sum(map(int, doubled + digits[1::2])) % 10}"
