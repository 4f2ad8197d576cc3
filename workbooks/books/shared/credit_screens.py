"""The workbook of the credit screen."""

from typing import Any

import bondrv.udfs as udfs
import bondrv.workbooks.books.shared.parts as parts
import bondrv.workbooks.kit.look as look
from bondrv.core.credit.ratings import SCALE
from bondrv.udfs.cells.grid import as_cells
from bondrv.udfs.tables.headed import read_table
from bondrv.workbooks.books.shared.credit_baskets import CreditBasket
from bondrv.workbooks.books.shared.screens import JUDGEMENT, MODELS, RULES, TERMS, ScreenBook
from bondrv.workbooks.kit import Area, Book, Line, Points, Sheet

_FIGURES = ("spread", "target_spread", "yield", "model_price", "price")
_COLUMNS = (*TERMS, "rating", *JUDGEMENT, *_FIGURES)
_SHORT_LIST = ("name", "rating", "maturity", "price", "spread", "target_spread", "cheap_bp")
_SHAPE_TERMS = ("initial_slope", "long_slope", "hump", "limit")
_SHAPE_COLUMNS = ("rating", "level", "horizon", *_SHAPE_TERMS)
_SHAPE_FORMATS = dict.fromkeys(_SHAPE_COLUMNS[1:], "0.0#")
_MINE, _CALIBRATED = "my shapes", "calibrated"
_BASKET = 'Settle, Bonds, Curve, Settings, "shapes", ShapesInUse'
_CHOICES = {"measure": ("yield", "z_spread"), "groups": ("notch", "letter")}
_GRADES = {
    "AAA": look.NAVY,
    "AA": look.BLUE,
    "A": look.TEAL,
    "BBB": look.AMBER,
    "Lower": look.PURPLE,
}
_STATISTICS = {"stdev": "Std dev", "min": "Least", "max": "Most"}


def credit_book(credit: CreditBasket) -> Book:
    screen = ScreenBook("Credit rich/cheap screen", credit.bonds, "Shapes", "Benchmark")
    targets = _MINE if credit.shapes else _CALIBRATED
    screen.front.input("Target spreads", targets, "Targets", choices=(_MINE, _CALIBRATED))
    calibration = {"groups": "notch", "shape_horizon": 1.0}
    screen.settings({"measure": "yield", **RULES, "min_z": 0.0, **calibration}, _CHOICES)
    _benchmark(screen, credit)
    _shapes(screen.tabs["Shapes"], credit)
    screen.rank(f"=RICH_CHEAP_CREDIT({_BASKET}", _COLUMNS, _SHORT_LIST, advice=False)
    screen.summary(is_fitted=False)
    _spread_charts(screen)
    screen.chart("Benchmark yields", screen.term_line("Benchmark", "yield"), zoom=True)
    return screen.book


def _benchmark(screen: ScreenBook, credit: CreditBasket) -> None:
    basket, rates, sheet = credit.benchmark, credit.rates, screen.tabs["Benchmark"]
    basket = basket if rates else basket.for_a_workbook()
    screen.front.section("Benchmark")
    defaults = {"quote_type": "par"} if rates else {"market": None, "model": "ns"}
    settings = {**defaults, **basket.settings}
    at = screen.front.panel(len(settings) + 1)
    screen.front.settings(at, settings, "BenchmarkSettings", {"model": MODELS}, spare=1)
    if rates is None:
        screen.warnings.append(parts.overflow(basket.write(sheet, "Benchmark")))
        _fit_benchmark(screen, "=FIT_CURVE(Settle, Benchmark, BenchmarkSettings)")
        screen.curve_figures({"n_bonds": look.COUNT, "rmse_bp": look.BP})
        return
    header = len(basket.rows) - len(rates) - 1
    rows = parts.in_words(basket.rows) if basket.is_sample else basket.rows
    table = sheet.input_table("A1", rows, rows=len(basket.rows) + 25, header_row=header)
    body = table.cell(header + 1).sized(table.height - header - 1, table.width)
    tenors, quotes = (body.column(rates.places[field]) for field in ("tenor", "rate"))
    _fit_benchmark(screen, f"=CURVE_BUILD(Settle, {tenors}, {quotes}, BenchmarkSettings)")


def _fit_benchmark(screen: ScreenBook, formula: str) -> None:
    screen.fit(formula)
    screen.warnings.append(parts.refusal(screen.book, formula))


def _shapes(sheet: Sheet, credit: CreditBasket) -> None:
    """The trader's shapes with their chart, and below them what the bonds now suggest."""
    note = f'Basis points and years. The yellow shapes apply if Screen says "{_MINE}".'
    sheet.book.entitle(sheet, "Spread shapes", note)
    sheet.heading("A4:G4", "My shapes")
    given, room = _starting_shapes(credit), len(SCALE) + 2
    shapes = sheet.input_table("A5", parts.in_words(given), "Shapes", room, formats=_SHAPE_FORMATS)
    data = sheet.book.sheet("ShapeData")
    data.hidden = True
    # Blank cells give the option no value, and the functions then calibrate.
    data.formula("A70", f'=IF((Targets="{_MINE}")*(Shapes<>""), Shapes, "")', name="ShapesInUse")

    below = shapes.cell(shapes.height + 1)
    sheet.heading(below.sized(1, 7), "Calibrated to the bonds: copy, and paste above as values")
    calibrated = f'"columns={",".join(_SHAPE_COLUMNS)}"'
    calibrated = f"=SPREAD_CALIBRATE(Settle, Bonds, Curve, Settings, {calibrated})"
    sheet.table(below.cell(1), calibrated, rows=room, formats=_SHAPE_FORMATS)
    sheet.heading(below.cell(0, 8).sized(1, 9), "Spreads by rating, basis points")
    formats = dict.fromkeys(("mean", "median", *_STATISTICS), look.BP)
    call, headings = f"=SPREAD_STATS({_BASKET})", _STATISTICS | {"count": "Bonds"}
    sheet.table(below.cell(1, 8), call, rows=shapes.height + 1, formats=formats, headings=headings)
    sheet.widths |= {"H": 2, "Q": 40}
    lines = _shape_lines(data, shapes, min(len(given), shapes.height - 1))
    sheet.chart(f"I4:Q{shapes.height + 4}", "My shapes, basis points", *lines, y_format="0")


def _starting_shapes(credit: CreditBasket) -> list[list[Any]]:
    if credit.shapes is None:
        bonds = credit.bonds.narrowed_to("SPREAD_CALIBRATE")
        rows = bonds.call(udfs.SPREAD_CALIBRATE, credit.curve, columns=",".join(_SHAPE_COLUMNS))
        return [[None if cell == "" else cell for cell in row] for row in rows]
    spellings = dict.fromkeys(_SHAPE_COLUMNS, ()) | {"rating": ("ratings", "group")}
    table = read_table("shapes", as_cells("shapes", credit.shapes), spellings, _SHAPE_COLUMNS[:3])
    columns = (table.cells(name).flat for name in _SHAPE_COLUMNS)
    return [list(_SHAPE_COLUMNS), *map(list, zip(*columns, strict=True))]


def _shape_lines(data: Sheet, shapes: Area, count: int) -> list[Line]:
    steps = parts.numbers(range(61))
    years = data.formula("A2", f"={ScreenBook.curve_field('span_end', '30')}*{steps}/60")
    lines = []
    for row in range(count):
        cell = {name: shapes[name].cell(row) for name in _SHAPE_COLUMNS}
        terms = ", ".join(f'"{name}", {cell[name]}' for name in _SHAPE_TERMS)
        shape = f'SPREAD_SHAPE({years}, {cell["level"]}, {cell["horizon"]}, {terms}, "errors=text")'
        spreads = data.formula(years.cell(0, row + 1), f"={shape}", rows=years.height)
        name = data.formula(
            spreads.cell(-1), f'=IF({cell["rating"]}="", "spare", {cell["rating"]})'
        )
        lines.append(Line(name, years, spreads, dashed=row >= len(look.PALETTE)))
    return lines


def _spread_charts(screen: ScreenBook) -> None:
    result = screen.result
    years, spread, target = result["years"], result["spread"], result["target_spread"]
    ranked, rating, series = f"ISNUMBER({result['rank']})", result["rating"], []
    lower = f'IF(LEFT({rating}, 1)="A", "A", IF(LEFT({rating}, 3)="BBB", "BBB", "Lower"))'
    letters = f'IF({rating}="AAA", "AAA", IF(LEFT({rating}, 2)="AA", "AA", {lower}))'
    grades = str(screen.book.workings.step(f'IF({ranked}, {letters}, "")'))
    for grade, colour in _GRADES.items():
        series += [
            Points(grade, years, spread, colour, grades, size=4, label=grade),
            Points("", years, target, colour, grades, size=6, marker="long_dash", label=grade),
        ]
    screen.chart("Spreads (dots) and targets (dashes), basis points", *series, y_format="0")
    screen.residual_chart()

    screen.front.section("Chart of one rating")
    ratings = [rating for (rating,) in result["rating"].values]
    commonest = max(SCALE, key=ratings.count)
    focus = screen.front.input("rating", commonest, choices=SCALE)
    chosen = f"{result['rating']}={focus}"
    screen.chart(
        "One rating against its target, basis points",
        Points("Target", years, target, look.NAVY, f"({chosen})*{ranked}", 6, "long_dash"),
        *screen.bond_points("spread", chosen),
        y_format="0",
    )
