"""A table of quotes, joined by id to a table of terms."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from bondrv.core.faults import Faults, InputError
from bondrv.udfs.cells.grid import is_blank, shown, text_of
from bondrv.udfs.cells.ids import as_cusip, id_key
from bondrv.udfs.tables.headed import HeadedTable, heading_key

FieldOf = Callable[[Any], str | None]

QUOTE_FIELDS = frozenset(["bid", "ask", "price", "dirty_price", "yield", "last_price"])
_OF_ONE_DAY = QUOTE_FIELDS | {"quote_date", "settle", "side", "accrued"}
_BEFORE_AN_ID = re.compile(r"^.*\s(?=(?:\d{3}[A-Z\d]{5}|[A-Z]{2}[A-Z\d]{9})\d$)")


def joined(bonds: HeadedTable, terms: HeadedTable, field_of: FieldOf) -> HeadedTable:
    """`bonds` with the columns of `terms` that it lacks. Its `places` are still to be found."""
    own, their = _keys(bonds, terms, field_of)
    lent = _lent_columns(bonds, terms, field_of)
    found: dict[str, list[Any]] = {}
    disputed = set()
    for key, row in zip(their, terms.body, strict=True):
        cells = [row[place] for place in lent]
        if key and list(map(text_of, found.setdefault(key, cells))) != list(map(text_of, cells)):
            disputed.add(key)

    is_needed = "maturity" not in bonds or "coupon" not in bonds
    blank, body, faults = [None] * len(lent), [], Faults()
    for number, (key, row) in enumerate(zip(own, bonds.body, strict=True)):
        if key in disputed:
            faults[number] = "terms has this id twice, with different terms: keep one"
        elif key and key not in found and is_needed:
            faults[number] = "terms has no row with this id"
        body.append([*row, *(blank if number in faults else found.get(key, blank))])
    headings = [*bonds.headings, *(terms.headings[place] for place in lent)]
    return replace(bonds, headings=headings, body=body, faults=faults)


def _lent_columns(bonds: HeadedTable, terms: HeadedTable, field_of: FieldOf) -> list[int]:
    """An old price in the terms must never stand in for the day's."""
    taken = {*bonds.places, *(() if QUOTE_FIELDS.isdisjoint(bonds.places) else _OF_ONE_DAY)}
    keys, fields = set(map(heading_key, bonds.headings)), {p: f for f, p in terms.places.items()}
    return [
        place
        for place, heading in enumerate(terms.headings)
        if not is_blank(heading)
        and heading_key(heading) not in keys
        and (fields.get(place) or field_of(heading)) not in taken
    ]


def _keys(bonds: HeadedTable, terms: HeadedTable, field_of: FieldOf) -> tuple[list[str], list[str]]:
    """The two columns of ids or names that have the most in common."""
    ours, theirs = (_id_columns(table, field_of) for table in (bonds, terms))
    pairs = [(own, their) for own in ours for their in theirs]
    own, their = max(pairs, key=lambda pair: len(set(pair[0]) & set(pair[1]) - {""}))
    if set(filter(None, own)).isdisjoint(their):
        mine, other = (shown(next(filter(None, keys), "")) for keys in (own, their))
        raise InputError(
            f"no id in bonds, such as {mine}, is among those of terms, such as {other}"
        )
    return own, their


def _id_columns(table: HeadedTable, field_of: FieldOf) -> list[list[str]]:
    places = [table.places[field] for field in ("id", "name") if field in table]
    places += [place for place, cell in enumerate(table.headings) if field_of(cell) == "id"]
    if not places:
        raise InputError(f"{table.name} has no id column to join by: name it with id_column")
    return [_id_keys([row[place] for row in table.body]) for place in dict.fromkeys(places)]


def _id_keys(cells: Sequence[Any]) -> list[str]:
    """A name may end in an ISIN or a CUSIP."""
    return [as_cusip(_BEFORE_AN_ID.sub("", id_key(cell))) for cell in cells]
