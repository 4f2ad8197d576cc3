"""The legs of a trade, as they are typed, and the rows of a bond table that they name."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray, TextArray
from bondrv.core.faults import Faults, InputError
from bondrv.udfs.cells.choices import read_texts
from bondrv.udfs.cells.grid import Cells, is_blank, key_of, shown, text_of
from bondrv.udfs.cells.ids import by_id, id_key
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.results import BLANK_ROW
from bondrv.udfs.rv.trades.faces import read_faces
from bondrv.udfs.tables.headed import rows_of
from bondrv.udfs.tables.quotes import QuotedTable

_SIDES = {"buy": 1.0, "sell": -1.0}
_HEADINGS = {"id", "name", "bond", "leg", "security", "isin", "cusip"}


@dataclass(frozen=True, eq=False)
class Legs:
    bond: TextArray  # an id or name, as it was typed
    face: FloatArray  # NaN where it is to be sized
    side: FloatArray
    faults: Faults
    doubts: Faults


def read_legs(name: str, cells: Cells, options: Options) -> Legs:
    rows = rows_of(name, cells) if cells.rows else []
    headed = rows and key_of(rows[0][0]) in _HEADINGS and not _is_size(rows[0][-1])
    if headed or cells.header is not None:
        rows = rows[1:]
    if not rows or cells.width != 2:
        raise InputError(
            f"{name} needs a row a leg, in two columns: a bond's id or name, and its face "
            "(negative if sold), BUY or SELL"
        )
    bond = read_texts("the bond", Cells.of_column([row[0] for row in rows]))
    side = np.array([_SIDES.get(key_of(row[1]), 0.0) for row in rows])
    amounts = [None if word else row[1] for word, row in zip(side, rows, strict=True)]
    face = read_faces(Cells.of_column(amounts), options)
    # A leg without a bond is a spare row of a form, whatever its size cell still says.
    faults = Faults.of(bond.blank & face.blank, BLANK_ROW)
    faults.merge(bond.required_faults())
    faults.merge(Faults({row: f"{why}, BUY or SELL" for row, why in face.faults.items()}))
    faults.add(face.blank & (side == 0), "face is blank: give an amount, BUY or SELL")
    side = np.where(side, side, np.sign(face.values))
    return Legs(bond.values, face.values, side, faults, face.doubts)


def _is_size(cell: Any) -> bool:
    return is_blank(cell) or key_of(cell) in _SIDES or any(map(str.isdigit, text_of(cell)))


def find_legs(legs: Legs, table: QuotedTable, names: TextArray) -> tuple[IntArray, Faults]:
    """Each leg's row of the table, or -1; and why a leg cannot be dealt."""
    rows_of_id, rows_of_name = _rows_by_key(table.id), _rows_by_key(names)
    found, faults = np.full(len(legs.bond), -1, np.intp), Faults(legs.faults)
    for leg, typed in enumerate(legs.bond):
        if not typed:
            continue
        matches = by_id(rows_of_id, typed, []) or by_id(rows_of_name, typed, [])
        matches = [row for row in matches if row not in table.rows.faults] or matches[:1]
        # Rows that only repeat each other are one bond.
        alike = (table.id, table.maturity, table.coupon, *table.given)
        distinct = {str([each[row] for each in alike]): row for row in reversed(matches)}
        matches = sorted(distinct.values())
        if not matches:
            faults.setdefault(leg, f"bonds has no id or name {shown(typed)}")
        elif len(matches) > 1:
            ids = ", ".join(table.id[matches[:3]])
            faults.setdefault(leg, f"{shown(typed)} could be any of {len(matches)} rows: {ids}")
        else:
            found[leg] = matches[0]
            if matches[0] in table.rows.faults:
                faults.setdefault(leg, table.rows.faults[matches[0]])
    return found, faults


def _rows_by_key(texts: TextArray) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for row, text in enumerate(texts.tolist()):
        rows.setdefault(id_key(text), []).append(row)
    return rows
