"""Pieces of formulas that find a bond, or show its price."""

from collections.abc import Sequence

from bondrv.workbooks.kit import Area


def looked_up(table: Area, key: str, wanted: str | Area, column: str) -> str:
    """The cell of `column` in the row whose `key` is `wanted`, or a blank."""
    return f'IFERROR(INDEX({table[column]}, MATCH({wanted}, {table[key]}, 0)), "")'


def each_looked_up(table: Area, ids: Area, column: str) -> list[str]:
    """A formula for each of a column of ids. Hosts disagree on a lookup of many at once."""
    return [f'=IF({id_}="", "", {looked_up(table, "id", id_, column)})' for id_ in ids.cells]


def id_of(table: Area, chosen: Area) -> str:
    """The id of the bond with the chosen name; any other text is taken to be an id."""
    found = f"INDEX({table['id']}, MATCH({chosen}, {table['name']}, 0))"
    return f'IF({chosen}="", "", IFERROR({found}, {chosen}&""))'


def name_of(table: Area, id_: str) -> str:
    return table["name"].values[table["id"].values.index([id_])][0]


def numbers(values: Sequence[float]) -> str:
    """A column as an array constant."""
    return "{" + ";".join(f"{value:g}" for value in values) + "}"


def is_treasury(settings: Area) -> str:
    """The test of whether a range of settings, which starts with `market`, is for Treasuries."""
    market = settings.cell(0, 1)
    return f'OR({market}="US_TREASURY", {market}="UST")'


def quoted(prices: Area, in_32nds: str, otherwise: str = "") -> str:
    """The formula of a column of prices, which are text in 32nds where the test holds."""
    filled = f"IF(ISNUMBER({prices}), {prices}, 0)"  # or the result would stop at the last price
    text = f'IFERROR(PRICE_32NDS({filled}), "")'
    return f'=IF({in_32nds}, IF(ISNUMBER({prices}), {text}, ""), {otherwise or prices})'
