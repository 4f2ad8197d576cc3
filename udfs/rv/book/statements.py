"""`Statement`: the lots in a list, a blotter or a broker's statement, as it names their bonds."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bondrv.core.arrays import NO_DATE, DateArray, FloatArray, TextArray
from bondrv.core.bonds.isins import ISIN
from bondrv.core.bonds.terms import UNSTATED, Kind
from bondrv.core.doubts import is_strict
from bondrv.core.faults import Faults, InputError, refuse_beyond
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.dates import read_dates, read_maturities
from bondrv.udfs.cells.grid import Cells, is_missing, key_of, shown, text_of
from bondrv.udfs.cells.numbers import DECIMAL_MARK, decimal_mark_of, read_numbers
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.prices import read_strikes
from bondrv.udfs.rv.book.layouts import blocks_of, is_in_millions, is_in_thousands
from bondrv.udfs.rv.trades.faces import read_faces
from bondrv.udfs.tables.columns import with_date_order
from bondrv.udfs.tables.contents import mostly
from bondrv.udfs.tables.headed import HeadedTable, heading_key, rows_of
from bondrv.udfs.tables.terms import parse_kind

MAX_LOTS = 50_000

_SIDES = dict.fromkeys("buy b bought bot long l purchase".split(), 1.0)
_SIDES |= dict.fromkeys("sell s sold sld short sale sell_short short_sell".split(), -1.0)
_OTHER_ASSET = re.compile(
    r"\b(funds?|etfs?|stocks?|equities|options?|forwards?|fx|currency|repo|derivatives?)\b", re.I
)
_OTHER_NAME = re.compile(
    r"\b(cash|money market|sweep|funds?|etf|futures?|collateral|pending activity|core position)\b",
    re.IGNORECASE,
)
_SWAP = re.compile(r"\b(swaps?|irs|cds|cdx|itraxx|ois)\b", re.IGNORECASE)
_TOTAL = re.compile(
    r"(.* )?(sub-? ?)?totals?( (for|of|account|market|value|bonds|fixed)\b.*|:.*)?", re.I
)
_TERMS = re.compile(r"\d[./%]|\d \d/|\d-\w+-\d|[¼½¾⅛⅜⅝⅞]|\b20\d\d\b")
_TICKER = re.compile(r"[A-Z]{1,5}([./][A-Z])?\**")
_ID_IN_A_NAME = re.compile(r"\b(\d{3}[A-Z\d]{5}\d|[A-Z]{2}[A-Z\d]{9}\d)\b")
_POINTS_IN_MILLIONS = re.compile(r"\d\.\d{3}\.\d{3}")
_WITH_CENTS = re.compile(r"-?[1-9]\d{0,2}(,\d{3}){1,3}\.\d\d", re.ASCII)
_IN_THOUSANDS = 300, 3_000  # market value over face times price; a linker's is indexed
_IN_UNITS = 0.3, 3


class Named(NamedTuple):
    """What a table says of a bond, by which it may be found in another."""

    ids: tuple[str, ...]
    name: str
    maturity: Any = None  # a `date`
    coupon: float | None = None
    kind: int = UNSTATED

    @property
    def label(self) -> str:
        terms = f"{self.coupon or 0:.3%} {self.maturity}" if self.maturity else ""
        return next(iter(self.ids), self.name) or terms


@dataclass(frozen=True, eq=False)
class Statement:
    """Every array has an entry for each lot."""

    bonds: list[Named]
    face: FloatArray
    trade: TextArray
    date: DateArray
    price: FloatArray
    faults: Faults
    doubts: Faults
    others: list[str]  # the holdings that are plainly not bonds
    deal_headings: set[str]  # of the columns of prices dealt


def read_statement(name: str, cells: Cells, options: Options) -> Statement:
    """Titles, totals and whatever is plainly not a bond are passed over."""
    if not cells.rows and cells.header is None:
        raise InputError(f"{name} is blank: give each bond's id or name, and its face")
    if cells.header is not None and list(cells.header) == list(range(cells.width)):
        cells = Cells(cells.rows, cells.height, cells.width)  # pandas has only numbered the columns
    rows = rows_of(name, cells)
    refuse_beyond(MAX_LOTS, len(rows) - 1, f"rows of {name}")
    parts = [_read_block(block, options) for block in blocks_of(name, rows)]
    faults, doubts, start = Faults(), Faults(), 0
    for part in parts:
        lots = start + np.arange(len(part.bonds))
        faults.merge(part.faults, lots)
        (faults if is_strict() else doubts).merge(part.doubts, lots)
        start += len(lots)
    face, trade, date, price = (
        np.concatenate([getattr(part, field) for part in parts])
        for field in ("face", "trade", "date", "price")
    )
    bonds = [bond for part in parts for bond in part.bonds]
    headings = {heading for part in parts for heading in part.deal_headings}
    others = [other for part in parts for other in part.others]
    return Statement(bonds, face, trade, date, price, faults, doubts, others, headings)


def _read_block(given: HeadedTable, options: Options) -> Statement:
    rows, bonds, others = _holdings(given)
    block = HeadedTable(given.name, given.headings, rows, given.places, Faults())
    options = with_date_order(block, options)
    if rows and "maturity" in block:
        maturity = block.read("maturity", read_maturities, options).values.tolist()
        coupon = [
            None if np.isnan(c) else c for c in block.rates("coupon", options).values.tolist()
        ]
        terms = zip(bonds, maturity, coupon, strict=True)
        bonds = [bond._replace(maturity=day, coupon=rate) for bond, day, rate in terms]
    face = _faces(block, options)
    faults, doubts = face.required_faults(), Faults(face.doubts)
    faults.add(np.array([not bond.label for bond in bonds], bool), "the lot has no id or name")
    signed = _signed(face.values, block, faults)

    date, price = np.full(len(rows), NO_DATE), np.full(len(rows), np.nan)
    if rows and "trade_date" in block:
        dates = block.read("trade_date", read_dates, options)
        # A broker writes Various for a holding that was bought on several dates.
        faults.merge(Faults() if "value" in block else dates.faults)
        date = dates.values
    if rows and "trade_price" in block:
        prices = block.read("trade_price", read_strikes, options)
        prices.reject(prices.values <= 0, "is no price: it must be above 0")
        doubts.merge(prices.faults)
        price = np.where(prices.values > 0, prices.values, np.nan)
    trade = np.array([text_of(cell) for cell in block.cells("trade").flat], object)
    headings = {block.heading("trade_price")} if "trade_price" in block else set()
    return Statement(bonds, signed, trade, date, price, faults, doubts, others, headings)


def _holdings(block: HeadedTable) -> tuple[list[Any], list[Named], list[str]]:
    """The rows that may be bonds, what each calls its bond, and the names of other holdings."""
    places, rows, bonds, others = block.places, [], [], []
    id_places = [place for field, place in places.items() if field.startswith("id")]

    def text(row: Any, field: str) -> str:
        return _text(row[places[field]]) if field in places else ""

    for row in block.body:
        ids = tuple(filter(None, (_text(row[place]) for place in id_places)))
        name, has_face = text(row, "name"), bool(text(row, "face"))
        words, kind = " ".join([*ids, name]).strip(), text(row, "type")
        is_dated, lead = bool(text(row, "maturity") or _TERMS.search(words)), text_of(row[0])
        is_total = "total" in f"{words} {lead}".lower() and any(
            map(_TOTAL.fullmatch, (*ids, name, lead))
        )
        if not (words or is_dated):
            is_lot = has_face and not is_total and "value" not in block
        elif has_face:
            is_lot = not is_total or (is_dated and not words.lower().endswith("total"))
        else:  # a title or a footnote, unless it is a position whose face was left out
            is_id = bool(_ID_IN_A_NAME.search(words)) or (" " not in words and "value" not in block)
            is_lot = not is_total and len(words) < 80 and (is_id or _has_terms(words))
        if is_lot and _is_no_bond(ids, name, kind, is_dated):
            others.append(name or words)
        elif is_lot:
            rows.append(row)
            bonds.append(Named((*ids, *_ID_IN_A_NAME.findall(name)), name, kind=parse_kind(kind)))
    return rows, bonds, others


def _text(cell: Any) -> str:
    return "" if is_missing(text := text_of(cell)) else text


def _has_terms(words: str) -> bool:
    """A coupon and a date, where a title has at most a date."""
    return bool(
        re.search(r"(?<![\d/.-])\d\d?(\.\d+ |%| \d/\d | )", words)
        and re.search(r"\d/\d\d\b", words)
    )


def _is_no_bond(ids: tuple[str, ...], name: str, kind: str, is_dated: bool) -> bool:
    words = " ".join([*ids, name])
    if _SWAP.search(f"{words} {kind}") or _OTHER_ASSET.search(kind):
        return not re.search("bond|gilt|treasury", kind, re.I) or not is_dated
    if is_dated:  # a broker's type of account may be Cash, and it counts bills as equivalents
        return bool(re.search(r"\bfutures?\b", f"{name} {kind}", re.I))
    has_ticker = bool(name) and any(map(_TICKER.fullmatch, ids))
    is_typed = parse_kind(kind) == Kind.NOT_A_BOND and key_of(kind) != "cash"
    has_isin = any(map(ISIN.fullmatch, ids)) and not name
    return has_ticker or is_typed or (bool(_OTHER_NAME.search(words)) and not has_isin)


def _faces(block: HeadedTable, options: Options) -> Column:
    """A market value tells whether a face is in thousands. A row without one follows the others."""
    cells, values = (
        Cells.of_column(list(map(_plain, block.cells(field).flat))) for field in ("face", "value")
    )
    if any(_POINTS_IN_MILLIONS.search(text_of(cell)) for cell in cells.flat):
        options = options.with_default(DECIMAL_MARK, "comma")
    elif decimal_mark_of(cells.flat, options) is None:  # no face is 250,000 with a decimal comma
        options = options.with_default(DECIMAL_MARK, "point")
    if len(block) and is_in_millions(block):
        face = read_numbers("face", cells, options)
        face.reject(np.abs(face.values) >= 100_000, "cannot be in millions, as its heading says")
        face.values[:] *= 1e6
        return face
    if not len(block) or not ("value" in block or is_in_thousands(block)):
        return read_faces(cells, options) if len(block) else read_numbers("face", cells, options)
    face = read_numbers("face", cells, options)
    price = block.read("price", read_strikes, options).values
    value = read_numbers("value", values, options).values
    # Some brokers price 1 of face, or a bond of 1,000. Par is then near enough.
    ratio = np.abs(value / face.values) / np.where((price > 5) & (price < 250), price / 100, 1)
    thousands, units = ((ratio > low) & (ratio < high) for low, high in (_IN_THOUSANDS, _IN_UNITS))
    usual = is_in_thousands(block) or thousands.sum() > units.sum()
    face.doubt(
        (ratio > 0)
        & np.isfinite(ratio)
        & ~thousands
        & ~units
        & (np.nanmax(ratio, initial=0) > 0.01),
        "does not fit its market value: check that it is a face amount",
    )
    face.values[thousands | (usual & (~units | is_in_thousands(block)))] *= 1_000
    face.values[(value < 0) & (face.values > 0)] *= -1
    return face


def _signed(face: FloatArray, block: HeadedTable, faults: Faults) -> FloatArray:
    """A column of sides is known by its heading, or under any other by its words."""
    if "side" in block and heading_key(block.heading("side")) != "action":
        words = list(map(key_of, block.cells("side").flat))
    else:
        first = block.body[0] if len(block) else ()
        places = (at for at, cell in enumerate(first) if key_of(cell) in _SIDES)
        columns = ([key_of(row[at]) for row in block.body] for at in places)
        said = (each for each in columns if mostly(each, lambda w: w in _SIDES and len(w) > 1))
        words = next(said, [])
    if all(map(is_missing, words)):
        return face
    side = np.array([_SIDES.get(word, 0.0) for word in words])
    is_blank = np.array(list(map(is_missing, words)))
    faults.add((side == 0) & ~is_blank, lambda i: f"side {shown(words[i])} is neither buy nor sell")
    faults.add(is_blank & ((side < 0) & (face > 0)).any(), "side is blank: give buy or sell")
    faults.add((side > 0) & (face < 0), "the lot is bought, but its face is negative")
    return np.where(side < 0, -np.abs(face), face)


def _plain(cell: Any) -> Any:
    """An amount without its currency sign, and with any minus in front."""
    if not isinstance(cell, str):
        return cell
    if _WITH_CENTS.fullmatch(cell):  # as a large fund's file has thousands of them
        return float(cell.replace(",", ""))
    return re.sub(r"^(.*\d)-$", r"-\1", re.sub("[$€£]", "", cell))
