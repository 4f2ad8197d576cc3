"""The workbook of the credit screen."""

from typing import Any

import bondrv.udfs as udfs
import bondrv.workbooks.kit.look as look
from bondrv.core.credit.ratings import SCALE
from bondrv.udfs.cells.grid import as_cells
from bondrv.udfs.cells.table import read_table
from bondrv.workbooks.credit_baskets import CreditBasket
from bondrv.workbooks.kit import Area, Book, Line, Points, Sheet
from bondrv.workbooks.screens import JUDGEMENT, RANGE_SETTINGS, TERMS, ScreenBook, years_between

_COLUMNS = (
    *(*TERMS, "rating", "price", "yield", "spread", "target_spread", "model_price", "model_yield"),
    *JUDGEMENT,
)
_SHORT_LIST = ("id", "rating", "maturity", "price", "spread", "target_spread", "cheap_bp")
_SHAPE_TERMS = ("initial_slope", "long_slope", "hump", "limit")
_SHAPE_COLUMNS = ("rating", "level", "horizon", *_SHAPE_TERMS)
_SHAPE_FORMATS = dict.fromkeys(_SHAPE_COLUMNS[1:], "0.0#")
_MINE, _CALIBRATED = "my shapes", "calibrated"
_BASKET = 'Settle, Bonds, Curve, Settings, "shapes", ShapesInUse'
_CHOICES = {"measure": ("yield", "z_spread"), "groups": ("notch", "letter")}
_GRADES = {  # a colour, and the test of a rating
    "AAA": (look.NAVY, '{0}="AAA"'),
    "AA": (look.BLUE, '(LEFT({0}, 2)="AA")*({0}<>"AAA")'),
    "A": (look.TEAL, '(LEFT({0}, 1)="A")*(LEFT({0}, 2)<>"AA")'),
    "BBB": (look.AMBER, 'LEFT({0}, 3)="BBB"'),
    "Lower": (look.PURPLE, '(LEFT({0}, 1)<>"A")*(LEFT({0}, 3)<>"BBB")'),
}


def credit_book(credit: CreditBasket) -> Book:
    screen = ScreenBook("Credit rich/cheap screen", credit.bonds, "Shapes", "Benchmark")
    targets = _MINE if credit.shapes else _CALIBRATED
    screen.front.input(
        screen.front.panel(), "targets", targets, "Targets", choices=(_MINE, _CALIBRATED)
    )
    calibration = {"groups": "notch", "shape_horizon": 1.0}
    rules = {"measure": "yield", "threshold": 0.0, "min_z": 0.0}
    screen.settings(rules | RANGE_SETTINGS | calibration, _CHOICES)
    _benchmark(screen, credit)
    _shapes(screen.tabs["Shapes"], credit)
    screen.rank(f"=RICH_CHEAP_CREDIT({_BASKET}", _COLUMNS, _SHORT_LIST)
    screen.summary(is_fitted=False)
    _spread_charts(screen)
    screen.chart("Benchmark yields", screen.term_line("Benchmark", "yield"), zoom=True)
    return screen.book


def _benchmark(screen: ScreenBook, credit: CreditBasket) -> None:
    basket, rates, sheet = credit.benchmark, credit.rates, screen.tabs["Benchmark"]
    screen.front.section("Benchmark")
    defaults = {"quote_type": "par"} if rates else {"market": None, "model": "ns"}
    settings = {**defaults, **basket.settings}
    screen.front.settings(
        screen.front.panel(len(settings) + 1), settings, "BenchmarkSettings", spare=1
    )
    if rates is None:
        basket.write(sheet, "Benchmark", basket.bond_header_row())
        screen.fit("=FIT_CURVE(Settle, Benchmark, BenchmarkSettings)")
        screen.curve_figures({"n_bonds": look.COUNT, "rmse_bp": look.BP})
        return
    header = len(basket.rows) - len(rates) - 1
    table = sheet.input_table("A1", basket.rows, rows=len(basket.rows) + 25, header_row=header)
    body = table.cell(header + 1).sized(table.height - header - 1, table.width)
    tenors, quotes = (body.column(rates.places[field]) for field in ("tenor", "rate"))
    screen.fit(f"=CURVE_BUILD(Settle, {tenors}, {quotes}, BenchmarkSettings)")


def _shapes(sheet: Sheet, credit: CreditBasket) -> None:
    """The trader's shapes with their chart, and below them what the bonds now suggest."""
    sheet.text("A1", "Spread shapes", "title")
    note = f'Basis points and years. The yellow shapes apply when targets is "{_MINE}" on Screen.'
    sheet.text("A2", note)
    sheet.heading("A4:G4", "My shapes")
    given, room = _starting_shapes(credit), len(SCALE) + 2
    shapes = sheet.input_table("A5", given, "Shapes", room, formats=_SHAPE_FORMATS)
    data = sheet.book.sheet("ShapeData")
    data.hidden = True
    # Blank cells give the option no value, and the functions then calibrate.
    data.formula("A70", f'=IF((Targets="{_MINE}")*(Shapes<>""), Shapes, "")', name="ShapesInUse")

    below = shapes.cell(shapes.height + 1)
    sheet.heading(below.sized(1, 7), "Calibrated to the bonds: copy, and paste above as values")
    calibrated = f'"columns={",".join(_SHAPE_COLUMNS)}"'
    calibrated = f"=SPREAD_CALIBRATE(Settle, Bonds, Curve, Settings, {calibrated})"
    sheet.table(below.cell(1), calibrated, rows=room, formats=_SHAPE_FORMATS)
    sheet.heading(below.cell(0, 8).sized(1, 9), "Spreads by rating")
    formats = dict.fromkeys(("mean", "median", "stdev", "min", "max"), look.BP)
    sheet.table(
        below.cell(1, 8), f"=SPREAD_STATS({_BASKET})", rows=shapes.height + 1, formats=formats
    )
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
    years = data.formula("A2", years_between("0", ScreenBook.curve_field("span_end", "30")))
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
    ranked, series = f"ISNUMBER({result['rank']})", []
    for grade, (colour, test) in _GRADES.items():
        where = f"({test.format(result['rating'])})*{ranked}"
        series += [
            Points(grade, years, spread, colour, where, size=4),
            Points("", years, target, colour, where, size=6, marker="long_dash"),
        ]
    screen.chart("Spreads (dots) and targets (dashes), basis points", *series, y_format="0")
    screen.residual_chart()

    screen.front.section("Chart of one rating")
    ratings = [rating for (rating,) in result["rating"].values]
    commonest = max(SCALE, key=ratings.count)
    focus = screen.front.input(screen.front.panel(), "rating", commonest, choices=SCALE)
    chosen = f"{result['rating']}={focus}"
    screen.chart(
        "One rating against its target, basis points",
        Points("Target", years, target, look.NAVY, f"({chosen})*{ranked}", 6, "long_dash"),
        *screen.bond_points("spread", chosen),
        y_format="0",
    )
