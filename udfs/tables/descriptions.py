"""The terms in a bond's name, such as `T 4 1/4 11/15/34`, and tables that have no others."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from bondrv.core.arrays import NO_DATE, BoolArray, DateArray, FloatArray, IntArray, TextArray
from bondrv.core.bonds.dates import month_and_day, month_length
from bondrv.core.bonds.isins import MARKET_OF_COUNTRY, isin_country
from bondrv.core.bonds.markets import MARKET_NAMES
from bondrv.core.bonds.terms import UNSTATED, Kind
from bondrv.core.bonds.tickers import COUNTRY_OF_TICKER, KIND_OF_TICKER
from bondrv.core.faults import Code, Fault, Faults, InputError, code_of
from bondrv.udfs.cells.choices import read_texts
from bondrv.udfs.cells.column import Column, UnreadableError
from bondrv.udfs.cells.dates import DATE_ORDER, read_future_dates
from bondrv.udfs.cells.grid import Cells, shown
from bondrv.udfs.cells.numbers import parse_number, plain_text
from bondrv.udfs.cells.options import Options
from bondrv.udfs.tables.headed import HeadedTable
from bondrv.udfs.tables.kinds import foreign_faults, kind_in_name
from bondrv.udfs.tables.terms import GOVT, MARKET
from bondrv.udfs.tables.vendors import vendor_of

_COUNTRY_WORDS = {
    country: re.compile(words, re.IGNORECASE)
    for country, words in {
        "US": r"^(u\.?s\.?|united states) +(treas|tsy)|^(ust|t-?(note|bond|bill))\b",
        "GB": r"\bgilt\b|\b(treasury|exchequer|conversion) +(stock|loan)\b|^uk +(treasury|tsy)\b",
        "DE": r"^bundes(rep|anleihe|obl|schatz)",
        "IT": r"^buoni +poliennali",
    }.items()
}
EARLIER_DATE = "earlier_date"  # the column for the first of two dates in a name
_CONVENTIONS = ("market", "frequency", "day_count", "excel_basis")
_ZEROS = (Kind.BILL, Kind.STRIP)

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_YEAR = r"(?:\d{4}|\d\d)"
_DAY = re.compile(
    rf"(?<![\w./])(?:\d\d?(?P<mark>[/.-])\d\d?(?P=mark){_YEAR}|\d{{4}}-\d\d-\d\d"
    rf"|\d\d?(?:st|nd|rd|th)?[- ]?{_MONTH}[- ]?{_YEAR}|{_MONTH}[- ]?\d\d?(?:, ?|[- ]){_YEAR})"
    r"(?![\w/%]|\.\d)",
    re.IGNORECASE | re.ASCII,
)
_MONTH_OR_YEAR = re.compile(
    rf"(?<![\w./])(?:(?:0\d|1[012])/{_YEAR}|{_MONTH}[- ]?{_YEAR}|(?:19|2[01])\d\d)(?![\w/%]|\.\d)",
    re.IGNORECASE | re.ASCII,
)
_DATED = re.compile(rf"\b(?:dtd|dated|issued?|iss)\b[.: ]*{_DAY.pattern}", re.IGNORECASE | re.ASCII)
_PERPETUAL = re.compile(r"\bperp(etual)?\b", re.IGNORECASE)
_NUMBER = re.compile(
    r"(?<![^\s(])((?:\d+(?: +|-))?\d\d?/(?:2|4|8|16|32)|\d*[.,]\d+|\d+)(?: *(%)|(?![^\s,)]))",
    re.ASCII,
)
_NUMBERING = re.compile(r"(\b(series|ser|no)\.?|#) *$", re.IGNORECASE)
_NO_COUPON = re.compile(r"(?i:\bzero\b)|^[A-Z]+  $")  # Tradeweb leaves a gap for it
_HIGHEST_COUPON = 30  # percent
_LONGEST_NAME = 200


class _Pieces(NamedTuple):
    day: str  # as it is written; empty if the name has none
    mark: str  # between its numbers
    coupon: float
    country: str
    kind: int
    fault: str
    other_day: str  # of a name that has two


@dataclass(frozen=True, eq=False)
class Described:
    """An entry a name. Whatever a faulty name does say is kept."""

    maturity: DateArray
    coupon: FloatArray
    country: TextArray  # blank unless it is a government's
    kind: IntArray
    faults: Faults
    two_dates: DateArray  # of a name that has two, the earlier and the later; otherwise NaT

    @property
    def market(self) -> list[str]:
        return [MARKET_NAMES[MARKET_OF_COUNTRY[each]] if each else "" for each in self.country]

    @property
    def type(self) -> list[str]:
        """In words that the term `type` reads."""
        unstated = np.where(np.isnan(self.coupon), UNSTATED, Kind.BOND)
        kinds = np.where(self.kind == UNSTATED, unstated, self.kind).tolist()
        return ["" if k == UNSTATED else Kind(k).name.lower().replace("_", "-") for k in kinds]


def describe(names: Column, options: Options) -> Described:
    texts = names.values.tolist()
    parsed = {text: _pieces(text) for text in set(texts)}
    pieces, faults = [parsed[text] for text in texts], names.required_faults()
    others = {row: p._replace(day=p.other_day) for row, p in enumerate(pieces) if p.other_day}
    dates, date_faults = _maturities([*pieces, *others.values()], options)
    maturity, two_dates, twice = dates[: len(texts)], np.full((len(texts), 2), NO_DATE), [*others]
    two_dates[twice] = np.sort(np.column_stack([maturity[twice], dates[len(texts) :]]))
    maturity[twice] = NO_DATE
    for row, piece in enumerate(pieces):
        if why := date_faults.get(row) or piece.fault:
            faults.setdefault(row, Fault(f"{names.name} {shown(texts[row])} {why}", code_of(why)))
    coupon = np.array([piece.coupon for piece in pieces], float)
    country = np.array([piece.country for piece in pieces], object)
    country[_of_at_and_t(texts, maturity, coupon)] = ""
    kind = np.array([piece.kind for piece in pieces], np.intp)
    return Described(maturity, coupon, country, kind, faults, two_dates)


def _of_at_and_t(names: list[str], maturity: DateArray, coupon: FloatArray) -> BoolArray:
    """Its ticker is T too. A Treasury pays in eighths, and matures at the middle or end of a month.
    So do some of AT&T's bonds, which only the company they keep gives away."""
    has_ticker = np.array([name.upper().startswith("T ") for name in names], bool)
    month, day = month_and_day(np.where(np.isnat(maturity), np.datetime64("2000-01-15"), maturity))
    unlike = np.abs(coupon * 800 - np.round(coupon * 800)) > 1e-6
    unlike = has_ticker & (unlike | ((day != 15) & (day != month_length(month))))
    return has_ticker if unlike.sum() > max(1, has_ticker.sum() / 3) else unlike


def country_in_name(name: str) -> str:
    """The government whose ticker starts the name, or that its words or CUSIP point to."""
    words = name.upper().replace(",", " ").split() or [""]
    if words[0] in COUNTRY_OF_TICKER and (len(words) == 1 or not words[1].isalpha()):
        return COUNTRY_OF_TICKER[words[0]]
    if any(word.startswith(("912", "US912")) and isin_country(word) for word in words):
        return "US"
    return next((each for each, said in _COUNTRY_WORDS.items() if said.search(name)), "")


def implied_market(sheet: HeadedTable, options: Options) -> str:
    """Where no convention is stated: the vendor's market, or GOVT if every bond's name, such as
    BTPS 3.6 09/25, is of the government of its ISIN. Otherwise blank."""
    if "market" in sheet or any(option.name in _CONVENTIONS for option in options.given()):
        return ""
    if market := vendor_of(sheet).market:
        return market
    ids, names = (read_texts(field, sheet.cells(field)).values for field in ("id", "name"))
    named = {(isin_country(id_), name) for id_, name in zip(ids, names, strict=True) if name}
    return "GOVT" if named and all(at and at == country_in_name(name) for at, name in named) else ""


def _pieces(name: str) -> _Pieces:
    name = name[:_LONGEST_NAME]
    text = plain_text(name)
    ticker, country, fault = text.partition(" ")[0].upper(), country_in_name(text), ""
    kind = KIND_OF_TICKER.get(ticker, UNSTATED) if country else UNSTATED
    kind = kind_in_name(name) if kind == UNSTATED else kind

    text = _DATED.sub(" ", text)
    days = list(_DAY.finditer(text))
    dates = days or list(_MONTH_OR_YEAR.finditer(text))[-1:] or list(_PERPETUAL.finditer(text))
    if len(days) > 1:
        fault = "has more than one date"
    elif dates and dates[0].re is _PERPETUAL:
        kind = Kind.PERPETUAL if kind == UNSTATED else kind
    elif not days:
        fault = "gives no day of maturity" if dates else "has no maturity"
    start, end = (dates[0].start(), dates[-1].end()) if dates else (len(text), len(text))

    coupon = _coupon(text[:start], text[end:]) if dates else _coupon("", text)
    if kind in _ZEROS and coupon > 0:  # Bill and B are also companies
        kind, country = UNSTATED, "" if ticker in ("B", "S", "SP") else country
    if np.isnan(coupon) and (kind in _ZEROS or _NO_COUPON.search(text[:start])):
        coupon = 0.0
    if np.isnan(coupon):
        fault = fault or "has no clear coupon"
    day, mark = (days[0][0], days[0]["mark"] or "") if len(days) in (1, 2) else ("", "")
    return _Pieces(day, mark, coupon, country, kind, fault, days[1][0] if len(days) == 2 else "")


def _coupon(before: str, after: str) -> float:
    """The number with a percent sign, else the one just before the date, else one with a
    fraction. A lone whole number elsewhere may be part of the issuer's name."""
    numbers = [*_NUMBER.finditer(before), *_NUMBER.finditer(after)]
    numbers = [each for each in numbers if not _NUMBERING.search(each.string[: each.start()])]
    by_date = [n for n in numbers if n.string is before and not before[n.end() :].strip(" ,")]
    found = [n for n in numbers if n[2]] or by_date or [n for n in numbers if not n[1].isdigit()]
    try:
        percent = parse_number(found[0][1], None, small=True) if len(found) == 1 else np.nan
    except UnreadableError:
        return np.nan
    return round(percent / 100, 12) if percent <= _HIGHEST_COUPON else np.nan


def _maturities(pieces: list[_Pieces], options: Options) -> tuple[DateArray, Faults]:
    """A date that could be either way round follows `date_order`, or else the names written like
    it: those of one government, or of none, with the same mark between the numbers."""
    cells = Cells.of_column([piece.day for piece in pieces])
    read = {
        order: read_future_dates("", cells, Options().with_default(DATE_ORDER, order)).values
        for order in ("dmy", "mdy")
    }
    possible = [
        {order: days[row] for order, days in read.items() if not np.isnat(days[row])}
        for row in range(len(pieces))
    ]
    shown_orders: dict[tuple[str, str], set[str]] = defaultdict(set)
    for piece, readings in zip(pieces, possible, strict=True):
        shown_orders[piece.country, piece.mark].update(readings if len(readings) == 1 else ())

    maturity, faults, stated = np.full(len(pieces), NO_DATE), Faults(), options[DATE_ORDER]
    for row, (piece, readings) in enumerate(zip(pieces, possible, strict=True)):
        orders = shown_orders[piece.country, piece.mark]
        if not piece.day:
            continue
        if not readings:
            faults[row] = "has a date that is not a day of the calendar"
        elif re.search(r"(?<!\d)9\d$", piece.day):
            faults[row] = (
                f"could mature in 19{piece.day[-2:]} or 20{piece.day[-2:]}: write the year"
            )
        elif len(set(readings.values())) == 1:
            maturity[row] = next(iter(readings.values()))
        elif stated and orders and stated not in orders:
            faults[row] = f"could be day or month first, and the other names are not {stated}"
        elif stated or len(orders) == 1:
            maturity[row] = read[stated or next(iter(orders))][row]
        else:
            why = "could be day or month first: add date_order=dmy or date_order=mdy"
            faults[row] = Fault(why, Code.AMBIGUOUS_DATE)
    return maturity, faults


def with_terms_from_names(sheet: HeadedTable, missing: list[str], options: Options) -> HeadedTable:
    """With columns made for the `missing` maturity or coupon, if most names hold them; and for
    the market and type, where nothing else gives them."""
    for field in filter(sheet.__contains__, ("name", "id", "issuer")):
        names = read_texts("name", sheet.cells(field))
        described, filled = describe(names, options), ~names.blank
        if 2 * np.isfinite(described.coupon).sum() >= filled.sum() > 0:
            return _with_described(sheet, names, described, missing, options)
    return sheet


def _with_described(
    sheet: HeadedTable, names: Column, described: Described, missing: list[str], options: Options
) -> HeadedTable:
    earlier, later = described.two_dates.astype("M8[s]").T
    dates = np.where(np.isnat(later), described.maturity, later).astype(object)
    dates[described.kind == Kind.PERPETUAL] = "perpetual"
    made: dict[str, Any] = {
        "maturity": dates,
        "coupon": ["" if np.isnan(each) else f"{100 * each:.10g}%" for each in described.coupon],
    }
    made = {field: cells for field, cells in made.items() if field in missing}
    lacking = np.logical_or.reduce([[not cell for cell in cells] for cells in made.values()])
    faults = Faults(sheet.faults)
    faults.add(lacking & ~names.blank, described.faults.__getitem__)
    if lacking.all():
        raise InputError(
            f"bonds has no {' or '.join(missing)} column, and {faults[min(faults)]}"
            + "; add one, or give terms" * (code_of(faults[min(faults)]) is not Code.AMBIGUOUS_DATE)
        )

    if "maturity" in made and not np.isnat(later).all():
        made[EARLIER_DATE] = earlier.astype(object)
    stated = options[MARKET].values if MARKET in options else [GOVT]
    if "market" not in sheet and len(stated) == 1:
        if stated[0] != GOVT:
            why = "left out: its name is of {}, which {} does not cover"
            faults.merge(foreign_faults(described.country, stated[0], why))
        elif described.country.any():
            made["market"] = described.market
    # A kind that a name's words give is left for the rules of every table to find.
    only_here = [
        word if kind_in_name(name) == UNSTATED and word != "bond" else ""
        for name, word in zip(names.values, described.type, strict=True)
    ]
    if "type" not in sheet and any(only_here):
        made["type"] = only_here
    if "name" not in sheet:
        made["name"] = names.values
    return replace(sheet.with_columns(made), faults=faults)
