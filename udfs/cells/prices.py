"""Prices: decimals, fractions and 32nds."""

import re
from typing import Any

import numpy as np

from bondrv.core.arrays import every
from bondrv.core.faults import InputError
from bondrv.udfs.cells.column import Column, UnreadableError
from bondrv.udfs.cells.grid import Cells, tidy
from bondrv.udfs.cells.numbers import numeric_column, parse_number, plain_text
from bondrv.udfs.cells.options import Option, Options, one_of
from bondrv.udfs.cells.rates import read_rates

PRICE_UNIT = Option.or_none(
    "price_unit",
    "decimal; 32nds if 102.072 means 102-072; discount if a bill's price is its discount rate.",
    one_of("decimal", "32nds", "discount"),
)

_TICKS = re.compile(r"(\d{1,4})[-'\u2019:](\d\d)(?:(\+)|([0-7])| +([1-7])/([248]))?", re.ASCII)
# A price, a slash and the size that is offered, with the least that is dealt: 100.4291/5000(100).
_WITH_SIZE = re.compile(r"(\d+(?:\.\d+)?) ?/ ?(?:[\d,]+ ?\([\d,]+\)|[1-9][\d,]{3,})", re.ASCII)
_ENOUGH_TO_JUDGE = 20
_LIKE_A_YIELD = 0.25


def parse_price(cell: Any, mark: str | None = ".") -> float:
    ticks = _TICKS.fullmatch(plain_text(cell)) if isinstance(cell, str) else None
    if ticks is None:
        return parse_number(cell, mark, small=True)
    whole, count, plus, eighths, top, bottom = ticks.groups()
    if int(count) > 31:
        raise UnreadableError("has more than 31 32nds")
    part = 0.5 if plus else int(eighths) / 8 if eighths else int(top) / int(bottom) if top else 0
    return int(whole) + (int(count) + part) / 32


def in_32nds(price: float) -> str:
    """The text that `parse_price` reads, to the nearest eighth of a 32nd."""
    total = int(abs(price) * 256 + 0.5)
    whole, count, eighths = total // 256, total // 8 % 32, total % 8
    sign = "-" if price < 0 and total else ""
    return f"{sign}{whole}-{count:02}{'+' if eighths == 4 else eighths or ''}"


def read_quoted_prices(name: str, cells: Cells, options: Options) -> Column:
    """Prices per 100 as decimals, zero and below included."""
    in_ticks = False

    def is_in_ticks(cell: Any) -> bool:
        return isinstance(cell, str) and bool(re.search(r"\d[-'\u2019:/]\d", plain_text(cell)))

    def parse(cell: Any, mark: str | None) -> float:
        nonlocal in_ticks
        if isinstance(cell, str) and (sized := _WITH_SIZE.fullmatch(tidy(cell))):
            return float(sized[1])
        in_ticks = in_ticks or is_in_ticks(cell)
        return parse_price(cell, mark)

    column = numeric_column(name, cells, options, parse)
    unit = options[PRICE_UNIT]
    if unit == "decimal" or (unit != "32nds" and len(column) < _ENOUGH_TO_JUDGE):
        return column

    prices = column.values
    fraction = np.round(prices - np.floor(prices), 9)
    fraction[fraction == 1] = 0
    like_decimals = fraction > 0
    if in_ticks:
        like_decimals &= ~np.fromiter(map(is_in_ticks, cells.flat), bool)
    if unit == "32nds":
        digits = np.round(fraction * 1000, 6)
        count, eighths = np.divmod(digits, 10)
        invalid = (count > 31) | (eighths > 7) | (eighths != np.round(eighths))
        column.reject(like_decimals & invalid, "is not in 32nds and eighths, as price_unit says")
        prices[like_decimals] = (np.floor(prices) + (count + eighths / 8) / 32)[like_decimals]
    elif like_decimals.sum() >= _ENOUGH_TO_JUDGE and fraction[like_decimals].max() < 0.32:
        raise InputError(
            f"every {name} ends below .32, as 32nds written like decimals do: "
            "add price_unit=32nds or price_unit=decimal"
        )
    return column


def read_prices(name: str, cells: Cells, options: Options) -> Column:
    """A price argument. Under `price_unit=discount` it holds rates, for `BondBatch` to convert."""
    if options[PRICE_UNIT] == "discount":
        return read_rates(name, cells, options)
    column = read_quoted_prices(name, cells, options)
    if every(column.values >= _LIKE_A_YIELD):
        return column
    column.reject(column.values <= 0, "is no quote: a price must be above 0")
    return column.doubt(
        column.values < _LIKE_A_YIELD, "looks like a yield, but is taken as a price per 100"
    )


def read_strikes(name: str, cells: Cells, options: Options) -> Column:
    """Strikes and upfronts per 100, which are also written as 102%. `price_unit` does not apply."""

    def parse(cell: Any, mark: str | None) -> float:
        return parse_price(tidy(cell).removesuffix("%") if isinstance(cell, str) else cell, mark)

    return numeric_column(name, cells, options, parse)
