"""Who issued each bond of a table."""

import re

import numpy as np

from bondrv.core.arrays import TextArray
from bondrv.core.bonds.isins import is_treasury, isin_country
from bondrv.core.bonds.markets import MARKETS
from bondrv.udfs.cells.choices import read_texts
from bondrv.udfs.tables.bond_table import BondTable

# One government sells its bills, notes and linkers under different tickers.
_COUNTRY_OF_TICKER = {
    ticker: country
    for country, tickers in {
        "US": "T B S SP TII TF UST",
        "GB": "UKT UKTB UKTI UKGI UKS UKR",
        "DE": "DBR OBL BKO BUB BUBILL DBRI DBREI OBLI BUND BOBL SCHATZ",
        "FR": "FRTR OAT BTAN BTNS BTF OATI OATEI",
        "IT": "BTP BTPS BOT BOTS BTPEI BTPSI ICTZ",
        "ES": "SPGB SGLT LET SPGEI SPGBEI",
        "BE": "BGB OLO BGTB BTC",
        "NL": "NETHER NETHR DSL DTB DTC",
        "AT": "RAGB RATB",
        "FI": "RFGB RFTB",
        "PT": "PGB PORTB PTC",
    }.items()
    for ticker in tickers.split()
}
_COUNTRIES = [*(market.countries for market in MARKETS.values()), ""]  # by code, then for none

_MONTH = "(JAN|FEB|MAR|APR|MAY|JUNE?|JULY?|AUG|SEPT?|OCT|NOV|DEC)"
_NOT_THE_ISSUER = re.compile(
    r"\([^)]*(\)|$)|/THE\b"  # an aside, which a vendor may have cut short
    rf"|(?<!\S)(\d\d?[- ]?)?{_MONTH}[- ,]*\d[-\d, ]*(?!\S)"
    r"|(?<!\S)[\d.,/%¼½¾⅛⅜⅝⅞-]+(?!\S)"  # a coupon or a date
    r"|(?<!\S)(THE|[EG]?MTN|144A|REG ?S|DUE|PERP|FRN|FXD?-\S+|(FIXED|FXD) TO FLOAT)(?!\S)",
    re.IGNORECASE,
)
# An OATi follows French prices and an OAT€i the euro area's, so they lie on two curves.
_ON_FRENCH_PRICES = re.compile(r"\boati\b", re.IGNORECASE)
_SHORT_FORMS = {"corporation": "corp", "company": "co", "incorporated": "inc", "limited": "ltd"}


def issuer_key(issuer: str) -> str:
    """An issuer as it is compared."""
    words = re.sub(r"[.,]", "", issuer.lower()).split()
    return " ".join(_SHORT_FORMS.get(word, word) for word in words)


def _stems(table: BondTable) -> list[str]:
    """Each good row's name less its coupon and date. An id of several words is a name."""
    kept = table.rows.kept
    own = read_texts("name", table.sheet.cells("name")).values[kept]
    names = [name or id_ * (" " in id_) for name, id_ in zip(own, table.id[kept], strict=True)]
    stems = {name: " ".join(_NOT_THE_ISSUER.sub(" ", name).split()) for name in set(names)}
    return [stems[name] for name in names]


def governments(table: BondTable) -> TextArray:
    """The country of each good row that is a government's; blank for the others."""
    return _governments(table, _stems(table))


def _governments(table: BondTable, stems: list[str]) -> TextArray:
    kept, found = table.rows.kept, []
    for code, id_, stem in zip(table.market[kept], table.id[kept], stems, strict=True):
        countries = "US" if is_treasury(id_) else _COUNTRIES[code]
        if len(countries) > 2:
            country = isin_country(id_).replace("XS", "")  # which any country may use
            countries = country or _COUNTRY_OF_TICKER.get(stem.upper(), "")
        found.append(countries)
    return np.array(found, object)


def issuers(table: BondTable) -> TextArray:
    """Of each good row: the issuer column, else a government's country, else by its name."""
    kept, found = table.rows.kept, []
    has_tickers = "issuer" in table.sheet and "ticker" in table.sheet.heading("issuer").lower()
    stems = _stems(table)
    columns = table.issuer[kept], table.market[kept], _governments(table, stems), stems
    for stated, code, country, stem in zip(*columns, strict=True):
        is_ticker = (country or _COUNTRIES[code]) and (has_tickers or len(stated) > 2)
        by_ticker = _COUNTRY_OF_TICKER.get(stated.upper()) if is_ticker else None
        issuer = (country or by_ticker) if by_ticker else stated or country or stem
        found.append(f"{issuer} CPI" if _ON_FRENCH_PRICES.search(f"{stated} {stem}") else issuer)
    return np.array(found, object)
