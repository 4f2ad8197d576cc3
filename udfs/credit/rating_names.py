"""Ratings as the agencies spell them, alone and in groups."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from bondrv.core.credit.ratings import DEFAULTED, SCALE
from bondrv.udfs.cells.column import Column, UnreadableError, parsed_column
from bondrv.udfs.cells.grid import Cells, text_of

NOT_RATED = frozenset(["NR", "WR", "WD", "NOTRATED", "UNRATED", "WITHDRAWN"])

_MOODYS = "AAA AA1 AA2 AA3 A1 A2 A3 BAA1 BAA2 BAA3 BA1 BA2 BA3 B1 B2 B3 CAA1 CAA2 CAA3 CA".split()
_NOTCHES = {name: notch for scale in (SCALE, _MOODYS) for notch, name in enumerate(scale)}
_NOTCHES |= {"BAA": _NOTCHES["BBB"], "BA": _NOTCHES["BB"], "CAA": _NOTCHES["CCC"]}
_NOTCHES |= dict.fromkeys(["SD", "RD", "DEFAULT"], DEFAULTED)
# Index providers number their composites; DBRS writes high and low.
_NOTCHES |= {
    name.rstrip("+-") + mark: notch
    for notch, name in enumerate(SCALE[1:19], 1)
    for mark in {"+": ("1", "(HIGH)", "H"), "-": ("3", "(LOW)", "L")}.get(name[-1], ("2",))
}
# A watch or an outlook, and the marks of provisional, unsolicited and structured ratings.
_REMARKS = re.compile(r"/?\*[+-]?|\((P|SF|EXP|U|NEG\w*|POS\w*|STA\w*)\)|(?<=.)U(?=$|[/*])")
_DASHES = dict.fromkeys([0x2010, 0x2011, 0x2013, 0x2014, 0x2212], "-")
_UNKNOWN = "is not a known rating: type it as S&P or Moody's do, such as BBB+ or Baa1"


def rating_key(cell: Any) -> str:
    return _REMARKS.sub("", "".join(text_of(cell)[:200].upper().translate(_DASHES).split()))


def parse_rating(cell: Any) -> int:
    """A rating's notch. Of a split rating, the lower of two or the middle of three."""
    parts = [part for part in rating_key(cell).split("/") if part not in NOT_RATED]
    if not parts:
        raise UnreadableError("means not rated: give the bond a rating of your own")
    if len(parts) > 3 or not all(part in _NOTCHES for part in parts):
        raise UnreadableError(_UNKNOWN)
    return sorted(_NOTCHES[part] for part in parts)[len(parts) // 2]


def parse_group(cell: Any) -> tuple[int, ...]:
    """The notches of a list such as "BBB+, BBB, BBB-", or of a span such as "A+ to A-" or CCC/C."""
    notches: set[int] = set()
    for item in filter(None, re.split("[,;]", rating_key(cell))):
        if item in _NOTCHES:
            notches.add(_NOTCHES[item])
            continue
        ends = item.split("/") if "/" in item else re.split(r"TO|-(?=[A-D])", item)
        if len(ends) < 2 or not all(end in _NOTCHES for end in ends):
            raise UnreadableError(_UNKNOWN)
        first, *_, last = sorted(_NOTCHES[end] for end in ends)
        if SCALE[first] == "CCC" and last > first + 1:  # the agencies' CCC/C starts at CCC+
            first = _NOTCHES["CCC+"]
        notches.update(range(first, last + 1))
    if not notches:
        raise UnreadableError(_UNKNOWN)
    return tuple(sorted(notches))


def read_ratings(name: str, cells: Cells, _: object = None) -> Column:
    """Notches; -1 where blank."""
    return parsed_column(name, cells, parse_rating, -1, np.intp)


def read_groups(name: str, cells: Cells, _: object = None) -> Column:
    """A mask over the scale for each cell; all False where blank or faulty."""

    def parse(cell: Any) -> Any:
        return np.isin(np.arange(len(SCALE)), parse_group(cell))

    column = parsed_column(name, cells, parse, np.zeros(len(SCALE), bool), bool)
    return replace(column, values=column.values.reshape(len(column), len(SCALE)))
