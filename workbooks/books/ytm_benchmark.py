"""A polynomial through bid yields and another through ask yields, and the bonds outside them."""

import bondrv.workbooks.kit.look as look
from bondrv.workbooks.books.shared.baskets import sample_treasuries
from bondrv.workbooks.books.shared.screens import JUDGEMENT, RULES, TERMS, ScreenBook
from bondrv.workbooks.kit import Book, Line

_SIDES = ("bid", "ask", "model_bid", "model_ask")
_COLUMNS = (*TERMS, *JUDGEMENT, "yield", "model_yield", *_SIDES, "price")
_SHORT_LIST = ("name", "id", *_SIDES, "cheap_bp")


def build() -> Book:
    screen = ScreenBook("Yield-to-maturity benchmark", sample_treasuries())
    screen.settings(
        {"degree": 5, "workout": "worst_of_next", **RULES},
        {"workout": ("worst_of_next", "worst", "next_call", "maturity")},
    )
    screen.fit("=FIT_YTM(Settle, Bonds, Settings)")
    screen.rank('=RICH_CHEAP(Settle, Bonds, Settings, "model=ytm"', _COLUMNS, _SHORT_LIST)
    screen.summary()

    sides, years = screen.curve_parts("Sides"), screen.terms["years"]
    screen.chart(
        "Yields against the bid and ask curves",
        Line("Bid", years, sides["bid_yield"], look.NAVY),
        Line("Ask", years, sides["ask_yield"], look.AMBER),
        *screen.bond_points("yield"),
        zoom=True,
    )
    screen.residual_chart(
        Line("Bid", years, sides["bid_bp"], look.NAVY),
        Line("Ask", years, sides["ask_bp"], look.AMBER),
    )
    return screen.book
