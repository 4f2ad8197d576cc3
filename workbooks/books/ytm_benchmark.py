"""A polynomial through bid yields and another through ask yields, and the bonds outside them."""

import bondrv.workbooks.kit.look as look
from bondrv.core.curves.fits.settings import MAX_DEGREE
from bondrv.workbooks.books.shared.baskets import sample_treasuries
from bondrv.workbooks.books.shared.screens import (
    JUDGEMENT,
    RANGE_SETTINGS,
    SIGNAL_SETTINGS,
    TERMS,
    ScreenBook,
)
from bondrv.workbooks.kit import Area, Book, Line

_SIDES = ("bid", "ask", "model_bid", "model_ask")
_COLUMNS = (*TERMS, *JUDGEMENT, "yield", "model_yield", *_SIDES, "price")
_SHORT_LIST = ("name", "id", *_SIDES, "cheap_bp")


def build() -> Book:
    screen = ScreenBook("Yield-to-maturity benchmark", sample_treasuries())
    screen.settings(
        {"degree": 5, "workout": "worst_of_next", **SIGNAL_SETTINGS, **RANGE_SETTINGS},
        {"workout": ("worst_of_next", "worst", "next_call", "maturity")},
    )
    screen.fit("=FIT_YTM(Settle, Bonds, Settings)")
    screen.rank('=RICH_CHEAP(Settle, Bonds, Settings, "model=ytm"', _COLUMNS, _SHORT_LIST)
    screen.summary()

    sides, years = _bid_and_ask_curves(screen), screen.terms["years"]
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


def _bid_and_ask_curves(screen: ScreenBook) -> Area:
    """Each side's polynomial, and its distance from mid. With one price, both are the mid's."""

    def coefficients(stem: str, otherwise: str) -> list[str]:
        return [f'=IFERROR(VLOOKUP("{stem}"&[power], Curve, 2, 0), {otherwise})'] * (MAX_DEGREE + 1)

    powers = ";".join(map(str, range(MAX_DEGREE + 1)))
    workings = screen.book.workings
    table = workings.columns(
        workings.free_column(),
        {
            "power": f"={{{powers}}}",
            "mid": coefficients("a", "0"),
            "bid": coefficients("bid_a", "[mid]"),
            "ask": coefficients("ask_a", "[mid]"),
        },
    )
    years, mid, sides = screen.terms["years"], screen.terms["yield"], ("bid", "ask")
    formulas = {}
    for side in sides:
        terms = "+".join(f"{table[side].cell(k)}*{years}^{k}" for k in range(MAX_DEGREE + 1))
        formulas[f"{side}_yield"] = f'=IF(ISNUMBER({mid}), {terms}, "")'
        formulas[f"{side}_bp"] = f'=IFERROR(([{side}_yield]-{mid})*10000, "")'
    return screen.more_terms(formulas, "Sides")
