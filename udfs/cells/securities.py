"""What a table's names and ids say about its securities, where its other columns do not."""

import re
from dataclasses import replace

import numpy as np

from bondrv.core.arrays import BoolArray, TextArray
from bondrv.core.bonds.markets import MARKET_NAMES
from bondrv.core.bonds.terms import UNSTATED, Kind
from bondrv.core.faults import Faults
from bondrv.udfs.cells.choices import read_texts
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.table import HeadedTable
from bondrv.udfs.cells.terms import TERM_READERS

# Tradeweb types every euro security "Conventional"; only the ticker in its name tells them apart.
_TICKERS = {
    ticker: kind
    for kind, tickers in {
        Kind.LINKER: "BTPEI BTPSI DBREI DBRI OBLI OATEI OATI SPGEI SPGBEI UKGI UKTI TII",
        Kind.FLOATER: "CCT CCTS",
        Kind.BILL: "BOT BOTS BTC BTF BUB BUBILL DTC EUB LET PTC RATB RFTB UKTB",
        Kind.STRIP: "UKR UKS",
    }.items()
    for ticker in tickers.split()
}
_TICKER_NAME = re.compile(r"([A-Z]+) +([\d./ ]+ )?\d\d/(\d\d/)?\d\d(\d\d)?")

_ISIN = re.compile(r"[A-Z]{2}[A-Z\d]{9}\d")
_EURO = "AT BE BG CY DE EE ES EU FI FR GR HR IE LT LU LV MT NL PT SI SK XS"
_HOME_COUNTRIES = {
    "US_TREASURY": "US", "UK_GILT": "GB", "DE_BUND": "DE", "IT_BTP": "IT", "CH_GOVT": "CH",
    "NZ_GOVT": "NZ", "AU_GOVT": "AU", "CA_GOVT": "CA", "JP_GOVT": "JP", "EUR_GOVT": _EURO,
}  # fmt: skip


def security_kinds(sheet: HeadedTable, options: Options) -> tuple[Column | None, BoolArray]:
    """Kinds by the type columns and then by name; and the rows whose name shows no coupon."""
    kinds = None
    for field in ("type", "coupon_type"):
        if field in sheet:
            column: Column = sheet.read(field, TERM_READERS["type"], options)
            if kinds is not None:
                column.faults.merge(kinds.faults)
                known = kinds.values != UNSTATED
                column.values[known], column.blank[known] = kinds.values[known], False
            kinds = column
    no_coupon = np.zeros(len(sheet), bool)
    if "name" not in sheet:
        return kinds, no_coupon

    by_name = np.full(len(sheet), UNSTATED)
    for row, name in enumerate(sheet.read("name", read_texts, options).values.tolist()):
        if match := _TICKER_NAME.fullmatch(name):
            by_name[row], no_coupon[row] = _TICKERS.get(match[1], UNSTATED), not match[2]
    if kinds is None:
        kinds = sheet.read("type", TERM_READERS["type"], options)
    values = np.where(kinds.values == UNSTATED, by_name, kinds.values)
    return replace(kinds, values=values, blank=kinds.blank & (values == UNSTATED)), no_coupon


def foreign_faults(ids: TextArray, market: int) -> Faults:
    """In a list of several countries' bonds, those that one government market does not cover."""
    name, faults = MARKET_NAMES[market], Faults()
    home = set(_HOME_COUNTRIES.get(name, "").split())
    prefixes = {text[:2] for text in ids.tolist() if len(text) == 12} if home else set()
    if not prefixes & home or prefixes <= home:
        return faults
    for row, text in enumerate(ids.tolist()):
        if text[:2] not in home and _ISIN.fullmatch(text):
            faults[row] = (
                f"left out: an ISIN of {text[:2]} does not belong to {name}; "
                "a market column gives each bond its own"
            )
    return faults
