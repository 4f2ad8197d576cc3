"""Prices that are typed as a spread to the benchmark: T+85."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bondrv.core.arrays import BoolArray
from bondrv.core.faults import Faults
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.numbers import plain_text, read_typed_spreads
from bondrv.udfs.cells.options import Options, Reader

_OVER = re.compile(r"\s*(?:t|ust)\s*([-+\u2212\u2013])\s*(?=[\d.])", re.IGNORECASE)
_SIDE = r"((?:t|ust)? ?[-+]? ?\d+(?:\.\d+)?)"
_TWO_WAY = re.compile(rf"(?:{_SIDE}|-*) ?/ ?(?:{_SIDE}|-*) ?(?:bps?)?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class SpreadPrices(Column):
    """A column of prices, of which those marked are spreads in basis points."""

    is_spread: BoolArray = field(kw_only=True)

    @property
    def marks(self) -> Column:
        """`is_spread`, to be lined up like the prices."""
        return Column("is_spread", self.is_spread, self.blank, Faults(), self.shape, self.height)


def is_over_benchmark(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_OVER.match(cell))


def two_sides(cell: Any) -> tuple[str | None, str | None] | None:
    """The bid and the ask of a market such as 85/80 or T+85/; None for any other cell."""
    found = isinstance(cell, str) and len(cell) < 40 and _TWO_WAY.fullmatch(plain_text(cell))
    return (found[1], found[2]) if found else None


def read_benchmark_spreads(name: str, cells: Cells, options: Options) -> Column:
    """Basis points, with or without the T+."""
    rows = [[_OVER.sub(r"\1", c) if is_over_benchmark(c) else c for c in r] for r in cells.rows]
    return read_typed_spreads(name, Cells(rows, cells.height, cells.width), options)


def or_spreads(read_prices: Reader[Column]) -> Reader[Column]:
    """Lets a reader of prices take T+85 too. Its result is then a `SpreadPrices`."""

    def read(name: str, cells: Cells, options: Options) -> Column:
        flat = cells.flat
        if str not in set(map(type, flat)) or not any(marks := list(map(is_over_benchmark, flat))):
            return read_prices(name, cells, options)
        is_spread = np.array(marks)
        others = [[None if is_over_benchmark(cell) else cell for cell in r] for r in cells.rows]
        prices = read_prices(name, Cells(others, cells.height, cells.width), options)
        spreads = read_benchmark_spreads(name, cells, options)
        return SpreadPrices(
            name,
            np.where(is_spread, spreads.values, prices.values),
            prices.blank & ~is_spread,
            Faults(prices.faults | spreads.faults.where(is_spread)),
            prices.shape,
            prices.height,
            prices.doubts,
            is_spread=is_spread,
        )

    return read
