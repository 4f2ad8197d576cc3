"""Inflation-linked bonds: their real curve, breakevens by maturity, and carry."""

from typing import Any

import bondrv.workbooks.books.shared.parts as parts
import bondrv.workbooks.kit.look as look
import bondrv.workbooks.samples.inflation as inflation_samples
import bondrv.workbooks.samples.markets as samples
from bondrv.workbooks.kit import Area, Bars, Book, Line, Points, Sheet
from bondrv.workbooks.kit.book import day_text
from bondrv.workbooks.kit.sheet import Sheets

_BOND_ROWS, _TERMS_ROWS, _INDEX_ROWS, _LISTED, _CURVE_STEPS = 1000, 300, 1500, 6, 60
_MOST_LINKERS = 120
_TENORS = (2, 5, 10, 30)
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()
_TABLE = 'Settings, "terms", Terms'
_BREAKEVENS = ("breakeven", "curve_breakeven")
_FORMATS = dict.fromkeys(_BREAKEVENS, look.PERCENT) | {
    "index_ratio": "0.00000",
    "dv01": "0.0000",
    "carry": look.SIGNED_PRICE,
    "breakeven_bp": look.SIGNED_BP,
}
_HEADINGS = {
    "yield": "Real yield",
    "seasonal_yield": "Seasonally adjusted",
    "curve_breakeven": "Breakeven with lag and season",
    "dirty_price": "Invoice price",
    "carry": "Carry (points)",
    "breakeven_bp": "Carry (bp of real yield)",
    "forward_price": "Forward price (decimal)",
}


def build() -> Book:
    book = Book("Linkers")
    front = parts.front_sheet(book, "Real curve", "Inflation-linked bonds")
    note = "A breakeven is the nominal yield on Market less the real. Money is per 100 of face."
    listing = book.sheet("Breakevens", "Real yields and breakevens", note)
    carry = book.sheet("Carry", "Carry to the horizon")
    note = "From the last ten whole years on Prints. Adjusted yields are rid of this pattern."
    seasons = book.sheet("Seasons", "The index through the year", note)
    header, *rows = inflation_samples.linkers()
    sample = [header, *([f"TIP{number:03}", *row[1:]] for number, row in enumerate(rows, 1))]
    quotes, terms = [row[:4] for row in sample], [[row[0], *row[4:]] for row in sample]
    bonds = parts.quote_sheet(book.sheet("Bonds"), quotes, _BOND_ROWS, 14)
    bases = parts.quote_sheet(book.sheet("Terms"), terms, _TERMS_ROWS, 8)
    prints = parts.quote_sheet(
        book.sheet("Prints"), inflation_samples.price_index(), _INDEX_ROWS, 4
    )
    front.note = source = parts.source_of(book, bonds, samples.LABEL)

    parts.settle_input(front)
    settings = {"market": "US_TREASURY", "repo": 0.038, "min_years": 1.0}
    in_32nds = parts.is_treasury(
        front.settings(front.panel(5), settings, formats={"repo": look.PERCENT})
    )
    front.input("Allow for seasons", True, "Seasonal", choices=("TRUE", "FALSE"))
    front.input("Horizon (optional)", None, "Horizon", look.DATE)
    parts.par_curve(parts.market_sheet(book), "Nominal par yields", samples.government_quotes())

    factors, no_seasons = _seasons(seasons)
    result = _measures(listing, factors, in_32nds)
    screen, real_curve = _screen(front, result, factors)
    ranked = f'=IF(ISNUMBER({screen["rank"]}), {screen["years"]}, "")'
    life = book.workings.next_formula(ranked)
    _figures(front, result, life)
    _short_lists(front, screen, in_32nds)
    carried = _carry(carry, result)
    _charts(front, life, screen, result, carried)
    made_up = [_made_up(book, source, each) for each in (prints, book.names["CurveQuotes"])]
    warnings = *map(parts.overflow, (bonds, bases, prints)), no_seasons, _unindexed(result)
    parts.red_line(front, *made_up, result, screen, parts.failure(real_curve), *warnings)
    parts.red_line(listing, *made_up, result, _too_many(result))
    parts.red_line(carry, made_up[0], carried, _too_many(result))
    return book


def _seasons(sheet: Sheet) -> tuple[Area, str]:
    """The factors in use, which are 1 if not wanted or not known; and a warning of the latter."""
    workings = sheet.book.workings
    found = workings.next_table("=CPI_SEASONALITY(Prints)", rows=13)
    factor = found["factor"]
    used = f"=IF(ISNUMBER({factor})*Seasonal, {factor}, 1)"
    months = "={" + ";".join(f'"{month}"' for month in _MONTHS) + "}"
    columns = {"month": months, "Above trend": f'=IF(ISNUMBER({factor}), {factor}-1, "")'}
    table = sheet.columns("A4", columns, {"Above trend": "+0.00%;-0.00%;0.00%"})
    sheet.widths |= {"C": 2}
    bars = Bars("Above trend", table["month"], table["Above trend"])
    sheet.chart("D4:N22", "The index against its trend", bars, x_title="Month", y_format="0.0%")
    failure = parts.failure(found)
    parts.red_line(sheet, failure)
    unknown = f'IF(Seasonal*({failure}<>""), "Seasons are not allowed for: see Seasons.", "")'
    return workings.next_formula(used), unknown


def _measures(sheet: Sheet, factors: Area, in_32nds: str) -> Area:
    """The hidden table of every row, and its linkers on the sheet."""
    money = ("index_ratio", "dirty_price", "duration", "dv01")
    shown = ("name", "maturity", "price", "yield", "seasonal_yield", *_BREAKEVENS, *money, "status")
    options = f'{_TABLE}, "curve", Curve, "seasonality", {factors}'
    asked = f'"columns=id,last_print,known_until,{",".join(shown)}"'
    call = f"=LINKER_MEASURES(Settle, Bonds, Prints, {options}, {asked})"
    result = sheet.book.workings.next_table(call, "Result", _BOND_ROWS + 1)
    linkers = _linkers_of(sheet, result, result)
    columns = {key: f"={linkers[key]}" for key in shown}
    columns["price"] = parts.quoted(linkers["price"], in_32nds)
    _list(sheet, columns, "Breakevens")
    return result


def _linkers_of(sheet: Sheet, table: Area, result: Area) -> Area:
    """The rows of a table that are linkers, by maturity: a download holds other bonds too."""
    workings, real = sheet.book.workings, result["yield"]
    order = f'IF(ISNUMBER({real}), {result["maturity"]}+{real}, "")'  # the yield breaks a tie
    return parts.first_rows(sheet.book, table, workings.step(order), _MOST_LINKERS)


def _list(sheet: Sheet, columns: dict[str, str], name: str) -> None:
    sheet.frozen_rows = 4
    table = sheet.named(sheet.columns("A4", columns, _FORMATS, _HEADINGS), name)
    parts.widen_text(sheet, table, status=60)
    sheet.long_tables.append(table)


def _screen(front: Sheet, result: Area, factors: Area) -> tuple[Area, Area]:
    """The screen of the linkers alone, and their curve."""
    workings = front.book.workings
    # In a pattern a comma would end the id, and ? stands for any character.
    ids = f'=IF(ISNUMBER({result["breakeven"]}), SUBSTITUTE({result["id"]}, ",", "?"), "")'
    linkers = workings.next_formula(ids)
    options = f'{_TABLE}, "include", {linkers}, "cpi", Prints, "seasonality", {factors}'
    columns = (
        "sort=input; columns=name,maturity,price,yield,cheap_bp,z_score,rank,signal,years,status"
    )
    call = f'=RV_SCREEN(Settle, Bonds, {options}, "{columns}")'
    screen = workings.next_table(call, "Screen", _BOND_ROWS + 1)
    return screen, parts.curve_block(
        front.book, "RealCurve", f"=FIT_SMOOTH(Settle, Bonds, {options})"
    )


def _figures(front: Sheet, result: Area, life: Area) -> None:
    front.section("Index")
    known = result["last_print"]
    front.figure("Last print", f'=IF(COUNT({known}), MAX({known}), "")', "mmm yyyy")
    reference = '=IFERROR(CPI_REFERENCE(Settle, Prints, Settings), "")'
    front.figure("Reference index", reference, "0.00000")
    breakevens = _breakevens(front.book, parts.numbers(_TENORS), len(_TENORS))
    for title, figures in (
        ("Real par yields", [f"CURVE_YIELD(RealCurve, {years})" for years in _TENORS]),
        ("Breakevens", [f"{cell}/10000" for cell in breakevens.cells]),
    ):
        front.section(title)
        for years, figure in zip(_TENORS, figures, strict=True):
            # A fitted curve can be anywhere outside its bonds.
            near = f"AND({years}>MIN({life})-1, {years}<MAX({life})+1.5)"
            shown = f'=IF({near}, IFERROR({figure}, ""), "")'
            front.figure(f"{years} years", shown, look.PERCENT)


def _breakevens(book: Sheets, years: str | Area, count: int) -> Area:
    """A hidden column of the nominal curve over the real, in basis points."""
    call = f'=CURVE_SPREADS(Curve, RealCurve, {years}, "columns=spread")'
    return book.workings.next_table(call, rows=count + 1)["spread"]


def _short_lists(front: Sheet, screen: Area, in_32nds: str) -> None:
    keys = ("name", "maturity", "price", "yield", "cheap_bp", "z_score", "signal")
    ends = parts.ends(front.book, screen, _LISTED)
    for at, name, end in zip(("D4", "L4"), ("Cheapest", "Richest"), ends, strict=True):
        price, title = parts.quoted(end["price"], in_32nds), f"{name} to the real curve"
        table = parts.short_list(front, at, title, end, keys, None, _HEADINGS, price=price)
        front.named(table, name)
    front.widths |= {"K": 2}


def _carry(sheet: Sheet, result: Area) -> Area:
    workings, known = sheet.book.workings, f"MAX({result['known_until']})"
    horizon = workings.next_formula(f'=IF(Horizon="", {known}, Horizon)')
    note = f'"Per 100 of face, financed at repo to "&{day_text(horizon)}'
    ending = 'IF(Horizon="", ", as far as the index is known.", ".")'
    sheet.note = workings.next_formula(f"={note}&{ending}")
    shown = ("name", "yield", "carry", "breakeven_bp", "forward_price", "status")
    options = f'{_TABLE}, "horizon", {horizon}, "columns={",".join(shown)}"'
    call = f"=LINKER_MEASURES(Settle, Bonds, Prints, {options})"
    carried = workings.next_table(call, rows=_BOND_ROWS + 1)
    linkers = _linkers_of(sheet, carried, result)
    _list(sheet, {key: f"={linkers[key]}" for key in shown}, "Carry")
    return carried


def _made_up(book: Book, source: Area, inputs: Area) -> str:
    """Real bonds against the sample's index or nominal curve would give plausible nonsense."""
    own, sample = parts.source_of(book, inputs, samples.LABEL), f'"{samples.LABEL}"'
    warning = f"{inputs.grid.name} still holds the made-up sample: put your own figures there."
    is_real = f"LEFT({source}, {len(samples.LABEL)})<>{sample}"
    return f'IF(AND({is_real}, {own}={sample}), "{warning}", "")'


def _too_many(result: Area) -> str:
    warning = f"Only the first {_MOST_LINKERS} linkers are listed."
    return f'IF(COUNT({result["yield"]})>{_MOST_LINKERS}, "{warning}", "")'


def _unindexed(result: Area) -> str:
    count = f"COUNT({result['yield']})-COUNT({result['index_ratio']})"
    return f'IF({count}>0, "Linkers with no index ratio (see Breakevens): "&({count}), "")'


def _charts(front: Sheet, life: Area, screen: Area, result: Area, carried: Area) -> None:
    workings = front.book.workings
    steps = f"{parts.numbers(range(_CURVE_STEPS + 1))}/{_CURVE_STEPS}"
    curves = workings.next_columns(
        {
            "years": f"=MIN({life})+(MAX({life})-MIN({life}))*{steps}",
            "real": '=IFERROR(CURVE_YIELD(RealCurve, [years]), "")',
        },
    )
    in_bp = _breakevens(front.book, curves["years"], _CURVE_STEPS + 1)
    lines = {"real": curves["real"], "breakeven": workings.step(f'IFERROR({in_bp}/10000, "")')}

    def points(name: str, y: Area, colour: str, size: int = 5) -> Points:
        return Points(name, life, y, colour, size=size)

    def line(key: str) -> Line:
        return Line("Curve", curves["years"], lines[key], look.NAVY)

    axes: dict[str, Any] = {"x_title": "Years to maturity"}
    quoted = points("As quoted", result["yield"], look.GREY, 3)
    adjusted = points("Seasonally adjusted", result["seasonal_yield"], look.BLUE)
    front.chart("D13:J29", "Real yields", line("real"), quoted, adjusted, **axes)
    cheap = parts.by_signal(screen, life, "cheap_bp")
    front.chart("L13:R29", "Cheap (+) or rich (\u2212), bp", *cheap, y_format="+0;-0;0", **axes)
    quoted = points("As quoted", result["breakeven"], look.GREY, 3)
    adjusted = points("With lag and season", result["curve_breakeven"], look.BLUE)
    front.chart("D30:J46", "Breakevens", line("breakeven"), quoted, adjusted, y_min=0.01, **axes)
    earned = points("", carried["breakeven_bp"], look.TEAL)
    front.chart("L30:R46", "Carry, bp of real yield", earned, y_format="+0;-0;0", **axes)
