"""`ScreenBook`: what the rich/cheap workbooks have in common; and the book of `bondrv screen`."""

from collections.abc import Mapping, Sequence
from typing import Any

import bondrv.workbooks.books.shared.parts as parts
import bondrv.workbooks.kit.look as look
from bondrv.core.curves.fits.settings import Model
from bondrv.workbooks.books.shared.baskets import Basket
from bondrv.workbooks.kit import Area, Book, Line
from bondrv.workbooks.kit.charts import Series

TERMS = ("rank", "name", "id", "maturity", "coupon", "years")
JUDGEMENT = ("signal", "cheap_bp", "z_score", "price_gap")
COLUMNS = (*TERMS, *JUDGEMENT, "yield", "model_yield", "model_price", "price")
MODELS = [model.value for model in Model]
RULES = {"threshold": 0.0, "min_z": 1.0, "min_years": 0.25, "max_years": None}

_SHORT_LIST = ("name", "id", "maturity", "price", "yield", "cheap_bp", "z_score")
_PRICES = ("price", "bid", "ask", "model_bid", "model_ask")
_LISTED, _CURVE_STEPS, _BLOCK_ROWS = 12, 60, 160
_CHART_PLACES = ("M4:T18", "M19:T33", "D35:K49", "M35:T49")
_TENORS, _ON_THE_FRONT = (1, 2, 3, 5, 7, 10, 15, 20, 30), (2, 5, 10, 30)
_RATES = {
    "yield": 'CURVE_YIELD(Curve, [years], "errors=text")',
    "zero": 'CURVE_ZERO(Curve, [years], "errors=text")',
    "forward": 'CURVE_FORWARD(Curve, [years], [years]+0.25, "errors=text")',
    "discount": 'CURVE_DISCOUNT(Curve, [years], "errors=text")',
}
_RATE_HEADINGS = {"zero": "Zero rate", "forward": "3-month forward", "discount": "Discount factor"}
_POOLED = (
    "Each bond is measured against its own group's curve, but the curve and the fit shown here "
    "are of all groups at once: bondrv daily shows each. "
)
_POOLED_CURVE = "This is one curve for all groups, and not any group's own."
_CHOICES: dict[str, Sequence[Any]] = {"model": MODELS, "sort": ("cheapest", "input")}


class ScreenBook:
    """Screen (inputs, short lists, charts), List (every bond), Curve, Bonds (the quotes), Blocks.

    Declare the inputs, then `fit` and `rank`, then the figures and charts.
    """

    def __init__(self, title: str, basket: Basket, *more_tabs: str) -> None:
        self.book, self.basket = Book(title), basket
        self.front = self.book.sheet("Screen", title)
        note = "Positive means cheap, negative rich. Remarks say why a bond has no signal."
        self.listing = self.book.sheet("List", "Every bond", note)
        note = "A term that lies beyond the bonds or quotes is left blank."
        self.curve_sheet = self.book.sheet("Curve", "The benchmark curve", note)
        self.tabs = {name: self.book.sheet(name) for name in ("Bonds", *more_tabs)}
        self.bonds = basket.write(self.tabs["Bonds"], "Bonds")
        self.front.note = parts.source_of(self.book, self.bonds, basket.source)
        self.front.widths |= {"L": 2}
        self.warnings: list[str | Area] = [parts.overflow(self.bonds)]
        self._charts = iter(_CHART_PLACES)
        self.front.section("Inputs")
        self.front.input("settlement", basket.settle, "Settle")

    def settings(
        self, defaults: Mapping[str, Any], choices: Mapping[str, Sequence[Any]] | None = None
    ) -> None:
        """The range Settings: the defaults, overridden by the basket's own."""
        values = {"market": None, **defaults, "sort": "cheapest", **self.basket.cell_settings()}
        at, choices = self.front.panel(len(values) + 2), _CHOICES | dict(choices or {})
        area = self.front.settings(at, values, "Settings", choices, {"short_rate": look.PERCENT})
        self._in_32nds = parts.is_treasury(area)

    def fit(self, formula: str, rates: Sequence[str] = ("yield", "zero", "forward")) -> None:
        """The block named Curve, its rates by tenor, and `self.terms`: those across its span."""
        self.curve = parts.curve_block(self.book, "Curve", formula, _BLOCK_ROWS)
        start, end = self.curve_field("span_start", "0"), self.curve_field("span_end", "1")
        # One column holds the tenors and then the chart's steps, so that each rate is one call.
        steps = parts.numbers([*[0] * len(_TENORS), *range(_CURVE_STEPS + 1)])
        tenors = parts.numbers([*_TENORS, *[0] * (_CURVE_STEPS + 1)])
        years = f"=IF({tenors}>0, {tenors}, {start}+({end}-{start})*{steps}/{_CURVE_STEPS})"
        columns = {"years": years} | {rate: f"={_RATES[rate]}" for rate in rates}
        table = self.book.workings.next_columns(columns)
        by_tenor = table.sized(len(_TENORS) + 1, 1).keyed(table.keys)
        self.terms = table.cell(len(_TENORS)).sized(_CURVE_STEPS + 2, 1).keyed(table.keys)

        spanned = f"([years]>={start}-1)*([years]<={end}*1.1)"
        shown = {"years": f"={by_tenor['years']}"} | {
            rate: f'=IF({spanned}*ISNUMBER({by_tenor[rate]}), {by_tenor[rate]}, "")'
            for rate in rates
        }
        sheet = self.curve_sheet
        self.tenors = sheet.named(
            sheet.columns("A4", shown, {"years": "0"}, _RATE_HEADINGS), "Tenors"
        )
        sheet.chart("A15:I32", "Zero and forward curves", *self._zero_lines(), zoom=True)
        parts.red_line(sheet, parts.failure(self.curve), _if_grouped(_POOLED_CURVE))

    @staticmethod
    def curve_field(label: str, otherwise: str = '""') -> str:
        return f'IFERROR(VLOOKUP("{label}", Curve, 2, 0), {otherwise})'

    def rank(
        self,
        call: str,
        columns: Sequence[str] = COLUMNS,
        short_list: Sequence[str] = _SHORT_LIST,
        advice: bool = True,
    ) -> None:
        """`self.result` and the short lists, from a formula that lacks its last bracket."""
        sheet, unseen = self.listing, ("status", "status_code", "advice")[: 2 + advice]
        formula = f'{call}, "columns={",".join((*columns, *unseen))}")'
        self.result = result = parts.listing(sheet, formula, "Result", self.bonds.height + 1)
        # The price in 32nds follows the decimal one, so the remarks are shown again after it.
        text = parts.quoted(result["price"], self._in_32nds, otherwise='""')
        more = {"in_32nds": text, "status": f"={result['status']}"}
        beside = sheet.columns(result.cell(0, result.width), more, {"in_32nds": look.GENERAL})
        parts.widen_text(sheet, beside)
        sheet.hidden_columns += [result[key] for key in unseen]
        if not self.book.evaluate(f"={self._in_32nds}"):
            sheet.hidden_columns.append(beside["in_32nds"])
        sheet.filtered = result.sized(result.height, result.width + beside.width)

        parts.red_line(self.front, parts.failure(result), *self.warnings, parts.doubts(result))
        sheet.alert("A3", f"={self.front.area('A3')}")
        if advice:
            line = result["advice"].cell(0)
            self.front.advice("D1:T1", f"={self.book.workings.step(_if_grouped(_POOLED))}&{line}")
        listed = result.keyed((*columns, "status", "status_code"))
        high, low = parts.ends(self.book, listed, _LISTED)
        for at, title, end in (("D4", "Cheapest", high), ("D19", "Richest", low)):
            shown = {k: parts.quoted(end[k], self._in_32nds) for k in short_list if k in _PRICES}
            shown["signal"] = parts.signal_or_flag(end)
            keys = (*short_list, "signal")
            table = parts.short_list(self.front, at, title, end, keys, None, None, **shown)
            self.front.named(table, title)

    def curve_figures(
        self, formats: Mapping[str, str], labels: Mapping[str, str] | None = None
    ) -> None:
        """Rows of the curve block, in the panel."""
        for key, form in formats.items():
            label = (labels or {}).get(key, key)
            self.front.figure(label, f"={self.curve_field(key)}", form)

    def summary(self, is_fitted: bool = True) -> None:
        front = self.front
        front.section("Signals")
        signal = self.result["signal"]
        for word in ("BUY", "SELL"):
            front.figure(word, f'=COUNTIF({signal}, "{word}")', look.COUNT)
        noted = f"={parts.remarks(self.result)}"
        front.figure("Rows with a remark on List", noted, look.COUNT)
        if is_fitted:
            front.section("Fit")
            self.curve_figures({"n_bonds": look.COUNT, "rmse_bp": look.BP, "max_error_bp": look.BP})
        front.section("Yields on the curve")
        for years in _ON_THE_FRONT:
            rate = self.tenors["yield"].cell(_TENORS.index(years))
            front.figure(f"{years} years", f"={rate}", look.PERCENT)

    def chart(self, title: str, *series: Series, **axes: Any) -> None:
        self.front.chart(next(self._charts), title, *series, **axes)

    def bond_points(self, column: str, where: str = "") -> Sequence[Series]:
        """The ranked bonds, coloured by signal."""
        shown = f"ISNUMBER({self.result['rank']})" + f"*({where})" * bool(where)
        return parts.by_signal(self.result, self.result["years"], column, shown)

    def term_line(self, name: str, column: str, colour: str = look.NAVY) -> Line:
        return Line(name, self.terms["years"], self.terms[column], colour, has_gaps=False)

    def yield_chart(self, curve_name: str = "Fitted par curve") -> None:
        curve = self.term_line(curve_name, "yield")
        self.chart("Yields against the fitted curve", curve, *self.bond_points("yield"), zoom=True)

    def zero_chart(self) -> None:
        self.chart("Zero and forward curves", *self._zero_lines(), zoom=True)

    def _zero_lines(self) -> tuple[Line, Line]:
        forward = self.term_line("Three-month forward", "forward", look.AMBER)
        return self.term_line("Zero", "zero"), forward

    def residual_chart(self, *more: Series) -> None:
        title = "Cheap (+) or rich (\u2212), basis points"
        self.chart(title, *more, *self.bond_points("cheap_bp"), y_format="+0;-0;0")

    def curve_parts(self, name: str) -> Area:
        """The hidden table of CURVE_PARTS, with a row for each of `self.terms`."""
        call = f"=CURVE_PARTS(Curve, {self.terms['years']})"
        return self.book.workings.next_table(call, name, self.terms.height)


def _if_grouped(text: str) -> str:
    grouped = 'IFERROR(VLOOKUP("group_by", Settings, 2, 0)&"", "")'
    return f'IF(({grouped}="")+({grouped}="none"), "", "{text}")'


def screen_book(basket: Basket) -> Book:
    screen = ScreenBook("Rich/cheap screen", basket)
    flags = {"robust": False, "leave_one_out": False}
    screen.settings({"model": Model.NS.value, **RULES, **flags})
    screen.fit("=FIT_CURVE(Settle, Bonds, Settings)")
    screen.rank("=RICH_CHEAP(Settle, Bonds, Settings")
    screen.summary()
    screen.yield_chart("Fitted curve")
    screen.residual_chart()
    return screen.book
