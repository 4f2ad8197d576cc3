"""`ScreenBook`: what the rich/cheap workbooks have in common; and the book of `bondrv screen`."""

from collections.abc import Mapping, Sequence
from typing import Any

from xlsxwriter.utility import xl_col_to_name

import bondrv.workbooks.kit.look as look
from bondrv.core.curves.fits.settings import Model
from bondrv.workbooks.baskets import Basket
from bondrv.workbooks.kit import Area, Book, Line
from bondrv.workbooks.kit.charts import Series
from bondrv.workbooks.parts import ID_WIDTH, by_signal

TERMS = ("rank", "id", "maturity", "coupon")
JUDGEMENT = ("cheap_bp", "price_gap", "z_score", "signal", "years", "status")
COLUMNS = (*TERMS, "price", "yield", "model_price", "model_yield", *JUDGEMENT)
SIGNAL_SETTINGS = {"threshold": 0.0, "min_z": 1.0}
RANGE_SETTINGS = {"min_years": 0.25, "max_years": None}

_SHORT_LIST = ("id", "maturity", "coupon", "price", "yield", "cheap_bp", "z_score")
_LISTED, _CURVE_STEPS, _BLOCK_ROWS = 12, 60, 160
_CHART_PLACES = ("N4:V18", "N19:V33", "D35:L49", "N35:V49")
_CHOICES: dict[str, Sequence[Any]] = {
    "model": [model.value for model in Model],
    "sort": ("cheapest", "input"),
}


class ScreenBook:
    """Screen (inputs, short lists, charts), List (every bond), Curve and Bonds (the quotes).

    Declare the inputs, then `fit` and `rank`, then the figures and charts.
    """

    def __init__(self, title: str, basket: Basket, *more_tabs: str) -> None:
        self.book, self.basket = Book(title), basket
        self.front = self.book.sheet("Screen", title, basket.source)
        note = "Positive cheap_bp and price_gap mean cheap. status says why a bond has no signal."
        self.listing = self.book.sheet("List", "Every bond", note)
        self.tabs = {name: self.book.sheet(name) for name in ("Bonds", *more_tabs)}
        note = "Any bondrv function takes this block as its curve, by the name Curve."
        self.curve_sheet = self.book.sheet("Curve", "The benchmark curve", note)
        self.bonds = basket.write(self.tabs["Bonds"], "Bonds", basket.bond_header_row())
        self.front.widths |= {"E": ID_WIDTH, "M": 2}
        self._charts = iter(_CHART_PLACES)
        self.front.section("Inputs")
        self.front.input(self.front.panel(), "settlement", basket.settle, "Settle")

    def settings(
        self, defaults: Mapping[str, Any], choices: Mapping[str, Sequence[Any]] | None = None
    ) -> None:
        """The range Settings: the defaults, overridden by the basket's own."""
        values = {"market": None, **defaults, "sort": "cheapest", **self.basket.settings}
        at = self.front.panel(len(values) + 2)
        formats = {"short_rate": look.PERCENT}
        self.front.settings(at, values, choices=_CHOICES | dict(choices or {}), formats=formats)

    def fit(self, formula: str) -> None:
        """The block named Curve, and `self.terms`: a table of its rates across its span."""
        sheet = self.curve_sheet
        sheet.widths |= {"C": 2}
        sheet.heading("A4:B4", "Curve")
        sheet.block("A5", formula, "Curve", rows=_BLOCK_ROWS)
        start, end = self.curve_field("span_start", "0"), self.curve_field("span_end", "1")
        columns = {
            "years": years_between(start, end),
            "yield": '=CURVE_YIELD(Curve, [years], "errors=text")',
            "zero": '=CURVE_ZERO(Curve, [years], "errors=text")',
            "forward": '=CURVE_FORWARD(Curve, [years], [years]+0.25, "errors=text")',
            "discount": '=CURVE_DISCOUNT(Curve, [years], "errors=text")',
        }
        self.terms = sheet.columns("D4", columns)

    @staticmethod
    def curve_field(label: str, otherwise: str = '""') -> str:
        return f'IFERROR(VLOOKUP("{label}", Curve, 2, 0), {otherwise})'

    def rank(
        self,
        call: str,
        columns: Sequence[str] = COLUMNS,
        short_list: Sequence[str] = _SHORT_LIST,
    ) -> None:
        """`self.result` and the short lists, from a formula that lacks its last bracket."""
        formula = f'{call}, "header=TRUE; columns={",".join(columns)}")'
        self.result = self.listing.table("A4", formula, "Result", rows=self.bonds.height + 1)
        self.listing.frozen_rows = 4
        self.listing.widths |= {"B": ID_WIDTH, xl_col_to_name(columns.index("status")): 70}
        failure, outside = self.result.cell(0), "COUNTA(Bonds!$A:$CZ)>COUNTA(Bonds)"
        warning = "Some quotes lie outside the yellow range on Bonds and are not screened."
        self.front.alert(
            "A3", f'=IF(LEFT({failure}, 1)="#", {failure}, IF({outside}, "{warning}", ""))'
        )

        count, places = f"COUNT({self.result['rank']})", range(1, _LISTED + 1)
        cheapest = [f'=IF({count}>={2 * k - 1}, {k}, "")' for k in places]
        richest = [f'=IF({count}>={2 * k}, {count}-{k - 1}, "")' for k in places]
        self._short_list(4, "Cheapest", cheapest, short_list)
        self._short_list(19, "Richest", richest, short_list)

    def _short_list(self, row: int, heading: str, ranks: list[str], names: Sequence[str]) -> None:
        def of_rank(name: str) -> str:
            return f"INDEX({self.result[name]}, MATCH([rank], {self.result['rank']}, 0))"

        status = of_rank("status")
        flag = f'IF(LEFT({status}, 5)="stale", "stale", "see List")'
        cells = {name: of_rank(name) for name in names}
        cells["signal"] = f'IF({status}="", {of_rank("signal")}, {flag})'
        formulas = {name: [f'=IF([rank]="", "", {cell})'] * _LISTED for name, cell in cells.items()}
        self.front.heading(f"D{row}:L{row}", heading)
        self.front.columns(f"D{row + 1}", {"rank": ranks} | formulas)

    def curve_figures(self, formats: Mapping[str, str]) -> list[Area]:
        """Rows of the curve block, in the panel."""
        return [
            self.front.figure(
                self.front.panel(), label, f"={self.curve_field(label)}", number_format
            )
            for label, number_format in formats.items()
        ]

    def summary(self, is_fitted: bool = True) -> None:
        if is_fitted:
            self.front.section("Fit")
            self.curve_figures({"n_bonds": look.COUNT, "rmse_bp": look.BP, "max_error_bp": look.BP})
        self.front.section("Signals")
        signal, status = self.result["signal"], self.result["status"]
        for word in ("BUY", "SELL"):
            self.front.figure(self.front.panel(), word, f'=COUNTIF({signal}, "{word}")', look.COUNT)
        noted = f'=SUMPRODUCT(({status}<>"")*({status}<>"blank row"))'
        self.front.figure(self.front.panel(), "with a status", noted, look.COUNT)

    def chart(self, title: str, *series: Series, **axes: Any) -> None:
        self.front.chart(next(self._charts), title, *series, **axes)

    def bond_points(self, column: str, where: str = "TRUE") -> Sequence[Series]:
        """The ranked bonds, coloured by signal."""
        shown = f"({where})*ISNUMBER({self.result['rank']})"
        return by_signal(self.result, self.result["years"], column, shown)

    def term_line(self, name: str, column: str, colour: str = look.NAVY) -> Line:
        return Line(name, self.terms["years"], self.terms[column], colour)

    def yield_chart(self, curve_name: str = "Fitted par curve") -> None:
        curve = self.term_line(curve_name, "yield")
        self.chart("Yields against the fitted curve", curve, *self.bond_points("yield"), zoom=True)

    def zero_chart(self) -> None:
        forward = self.term_line("Three-month forward", "forward", look.AMBER)
        self.chart("Zero and forward curves", self.term_line("Zero", "zero"), forward, zoom=True)

    def residual_chart(self, *more: Series) -> None:
        title = "Cheap (+) or rich (\u2212), basis points"
        self.chart(title, *more, *self.bond_points("cheap_bp"), y_format="+0;-0;0")

    def beside_terms(self, formulas: Mapping[str, Any], formats: Mapping[str, str]) -> Area:
        """More columns at the right of `self.terms`."""
        return self.curve_sheet.columns(self.terms.cell(0, self.terms.width), formulas, formats)


def years_between(start: str, end: str) -> str:
    """The formula of a column of evenly spaced times."""
    steps = ";".join(map(str, range(_CURVE_STEPS + 1)))
    return f"={start}+({end}-{start})*{{{steps}}}/{_CURVE_STEPS}"


def screen_book(basket: Basket) -> Book:
    screen = ScreenBook("Rich/cheap screen", basket)
    flags = {"robust": False, "leave_one_out": False}
    screen.settings({"model": Model.NS.value, **SIGNAL_SETTINGS, **RANGE_SETTINGS, **flags})
    screen.fit("=FIT_CURVE(Settle, Bonds, Settings)")
    screen.rank("=RICH_CHEAP(Settle, Bonds, Settings")
    screen.summary()
    screen.yield_chart("Fitted curve")
    screen.residual_chart()
    return screen.book
