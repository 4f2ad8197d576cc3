"""The JP Morgan model: a polynomial discount function fitted to prices."""

import bondrv.workbooks.kit.look as look
from bondrv.workbooks.books.shared.baskets import sample_treasuries
from bondrv.workbooks.books.shared.screens import RULES, ScreenBook
from bondrv.workbooks.kit import Book

_FREE, _ANCHORED, _PINNED = "none", "a0 = 1", "a0 and short rate"
_RATES = ("yield", "zero", "forward", "discount")
_RESTRICTION = (
    f'"anchor", Restriction<>"{_FREE}", "short_rate", IF(Restriction="{_PINNED}", ShortRate, "")'
)


def build() -> Book:
    screen = ScreenBook("JP Morgan discount function", sample_treasuries())
    front, choices = screen.front, (_FREE, _ANCHORED, _PINNED)
    front.input("restriction", _FREE, "Restriction", choices=choices)
    front.input("short rate", 0.0385, "ShortRate", look.PERCENT)
    front.widths["B"] = 19
    screen.settings({"degree": 5, "frequency": 2, **RULES}, {"frequency": (1, 2, 4, 12)})
    screen.fit(f"=FIT_JPM(Settle, Bonds, {_RESTRICTION}, Settings)", _RATES)
    screen.rank(f'=RICH_CHEAP(Settle, Bonds, {_RESTRICTION}, Settings, "model=jpm"')
    screen.summary()

    screen.chart("Discount function", screen.term_line("Discount", "discount"), y_format="0.0")
    screen.zero_chart()
    screen.yield_chart()
    screen.residual_chart()
    return screen.book
