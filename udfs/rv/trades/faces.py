"""The face amounts of a ticket, where a slip of the keys would be dealt."""

import re

import numpy as np

from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.numbers import DECIMAL_MARK, plain_text, read_numbers
from bondrv.udfs.cells.options import Options

_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}", re.ASCII)
_LEAST_LOT, _PER_100 = 1_000, 100


def read_faces(cells: Cells, options: Options) -> Column:
    """A spreadsheet turns a typed -5% into -0.05 and -10.000 into -10, so size counts too."""
    face = read_numbers("face", cells, options)
    texts = [plain_text(cell) if isinstance(cell, str) else "" for cell in cells.flat]
    size = np.abs(face.values)
    is_share = np.array([text.endswith("%") for text in texts]) | ((size > 0) & (size < 1))
    face.reject(is_share, "looks like a percentage: give an amount such as 10000000")
    is_small = (size >= 1) & (size < _LEAST_LOT)
    if not options[DECIMAL_MARK]:
        is_open = np.array([bool(_THOUSANDS_OR_DECIMALS.fullmatch(text)) for text in texts])
        face.reject(
            is_open & is_small, "could be a decimal or thousands: give an amount with no separator"
        )
    return face.doubt(
        is_small & (size != _PER_100) & face.faults.good(len(face)),
        "is dealt as it stands: if thousands or millions were meant, type the amount in full",
    )
