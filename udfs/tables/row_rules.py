"""What each row of a bond table is, and why some are no bonds to price."""

import re
from collections import Counter
from dataclasses import replace
from fnmatch import translate
from typing import Any

import numpy as np

from bondrv.core.arrays import TextArray
from bondrv.core.bonds.checks import kind_faults
from bondrv.core.bonds.isins import ISIN, ISIN_LENGTH
from bondrv.core.bonds.markets import CURRENCIES
from bondrv.core.bonds.terms import UNSTATED, Kind
from bondrv.core.faults import Code, Fault, Faults, InputError
from bondrv.udfs.cells.choices import read_texts
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.grid import is_blank, text_of
from bondrv.udfs.cells.options import Option, OptionError, Options, read_names
from bondrv.udfs.cells.results import BLANK_ROW
from bondrv.udfs.tables.columns import BondColumns, filled_from
from bondrv.udfs.tables.headed import HeadedTable
from bondrv.udfs.tables.kinds import foreign_faults, security_kinds
from bondrv.udfs.tables.runs import with_markets_split
from bondrv.udfs.tables.sides import with_sides_joined
from bondrv.udfs.tables.terms import GOVT, MARKET

INCLUDE = Option.or_none(
    "include", "Only bonds whose id, name or type matches a pattern, such as UKT*.", read_names
)
EXCLUDE = Option.or_none(
    "exclude", "Leaves out bonds whose id, name or type matches a pattern.", read_names
)

_FOREIGN = "left out: an ISIN of {} does not belong to {}; a market column gives each bond its own"
_CURRENCY_CODES = {
    "$": "USD", "US$": "USD", "US DOLLAR": "USD", "€": "EUR", "EURO": "EUR",
    "£": "GBP", "GBX": "GBP", "STERLING": "GBP", "¥": "JPY", "YEN": "JPY",
}  # fmt: skip


def judge_rows(columns: BondColumns, options: Options, linkers: bool) -> tuple[BondColumns, Faults]:
    """The columns with each row's kind filled in, and the rows to leave out."""
    labels, ids, faults = columns.labels, columns.id.copy(), Faults(columns.id_faults)
    _filter(labels, options, faults)
    _require_one_day(labels, ids, faults)
    terms, (kinds, no_coupon) = dict(columns.terms), security_kinds(labels, options)
    if kinds is not None:
        faults.merge(kind_faults(kinds.values, linkers))  # the cause, whatever else is wrong
        terms["type"] = filled_from(kinds, terms["type"]) if "type" in terms else kinds
    undated = columns.maturity.required_faults()
    for row in undated:
        if all(map(is_blank, labels.body[row])):
            faults[row], ids[row] = BLANK_ROW, ""
    faults.merge(undated)
    _require_conventions(terms, faults, len(ids))

    coupon = columns.coupon
    if "type" in terms:
        no_coupon |= (terms["type"].values == Kind.BILL) | (terms["type"].values == Kind.STRIP)
    no_coupon &= coupon.blank
    coupon = replace(
        coupon, values=np.where(no_coupon, 0, coupon.values), blank=coupon.blank & ~no_coupon
    )
    market = one_market(labels, options) if "id" in labels else None
    if market is not None and ISIN_LENGTH in map(len, ids.tolist()):
        countries = np.array([id_[:2] if ISIN.fullmatch(id_) else "" for id_ in ids], object)
        foreign = foreign_faults(countries, market, _FOREIGN)
        faults.merge(foreign if len(foreign) < (countries != "").sum() else Faults())
    sheet = with_markets_split(with_sides_joined(columns.sheet, ids, faults))
    return replace(columns, sheet=sheet, id=ids, coupon=coupon, terms=terms), faults


def one_market(sheet: HeadedTable, options: Options) -> int | None:
    """The market, if one is stated for the whole table."""
    if MARKET not in options or options[MARKET].height != 1 or "market" in sheet:
        return None
    return None if (code := int(options[MARKET].values[0])) == GOVT else code


def currencies_of(columns: BondColumns, options: Options) -> TextArray:
    """By the table's currency column, else by the market. Blank where neither says."""
    sheet, market = columns.sheet, columns.terms.get("market")
    codes = np.full(len(sheet), UNSTATED) if market is None else market.values
    by_market = np.append(CURRENCIES, "")[np.maximum(codes, UNSTATED)]
    if "currency" not in sheet:
        return by_market
    texts = sheet.read("currency", read_texts, options).values.tolist()
    code_of = {text: _currency_code(text) for text in set(texts)}
    stated = np.array([code_of[text] for text in texts], object)
    # One market for the whole table may only lend its conventions, as US_CORP does to eurobonds.
    return np.where(stated == "", by_market if "market" in sheet else _commonest(stated), stated)


def _currency_code(text: str) -> str:
    """A figure is none: `Curr` also heads a current yield or face."""
    return "" if re.search(r"\d", text) else _CURRENCY_CODES.get(text.upper(), text.upper())


def currency_faults(currency: TextArray) -> Faults:
    """The bonds in another currency than most."""
    if len(set(currency.tolist())) < 2:
        return Faults()
    main = _commonest(currency)
    return Faults.of(
        (currency != main) & (currency != ""),
        lambda i: f"other currency: in {currency[i]}, so not counted with the bonds in {main}",
        Code.OTHER_CURRENCY,
    )


def _commonest(texts: TextArray) -> str:
    count = Counter(texts.tolist())
    del count[""]
    return count.most_common(1)[0][0] if count else ""


def _require_one_day(sheet: HeadedTable, ids: TextArray, faults: Faults) -> None:
    """A price history would otherwise pass for a list of many like bonds."""
    days = sheet.cells("quote_date").flat if "quote_date" in sheet else ()
    if not days or len(set(ids.tolist())) == len(ids):
        return
    day_of: dict[str, str] = {}
    for row, day in enumerate(map(text_of, days)):
        if day and row not in faults and day_of.setdefault(ids[row], day) != day:
            raise InputError(
                f"bonds quotes {ids[row]} on both {day_of[ids[row]]} and {day}: give one day's "
                "quotes, or use RV_HISTORY"
            )


def _filter(sheet: HeadedTable, options: Options, faults: Faults) -> None:
    for option in (INCLUDE, EXCLUDE):
        if not (patterns := options[option]):
            continue
        wildcards = (translate(pattern.replace("[", "[[]")) for pattern in patterns)
        matcher = re.compile("|".join(wildcards), re.IGNORECASE)
        matched = np.zeros(len(sheet), bool)
        for field in ("id", "name", "type"):
            texts = sheet.read(field, read_texts, options).values
            matched |= np.array([bool(text and matcher.match(text)) for text in texts], bool)
        if option is INCLUDE and not matched.any():
            raise OptionError(
                f"include={','.join(patterns)} matches no id, name or type; * is a wildcard"
            )
        faults.add(matched == (option is EXCLUDE), f"left out by {option.name}", Code.FILTERED)


def _require_conventions(terms: dict[str, Column], faults: Faults, size: int) -> None:
    """A whole table priced on the wrong market's conventions would look plausible."""

    def stated(name: str) -> Any:
        return ~terms[name].blank if name in terms else np.zeros(size, bool)

    known = stated("market") | (stated("frequency") & (stated("day_count") | stated("excel_basis")))
    message = 'state the market, such as "US_TREASURY" or "UK_GILT", or frequency and day_count'
    if not known.any() and len(faults) < size:
        raise InputError(Fault(f"bonds: {message}", Code.NO_MARKET))
    faults.add(~known, message, Code.NO_MARKET)
