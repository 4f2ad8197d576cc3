"""A polynomial through bid yields and another through ask yields, and the bonds outside them."""

import bondrv.workbooks.kit.look as look
from bondrv.core.curves.fits.settings import MAX_DEGREE
from bondrv.workbooks.baskets import sample_treasuries
from bondrv.workbooks.kit import Area, Book, Line
from bondrv.workbooks.screens import JUDGEMENT, RANGE_SETTINGS, SIGNAL_SETTINGS, TERMS, ScreenBook

_COLUMNS = (*TERMS, "bid", "ask", "model_bid", "model_ask", "yield", "model_yield", *JUDGEMENT)
_SHORT_LIST = ("id", "maturity", "bid", "ask", "model_bid", "model_ask", "cheap_bp")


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
    table = screen.curve_sheet.columns(
        "N4",
        {
            "power": f"={{{powers}}}",
            "mid": coefficients("a", "0"),
            "bid": coefficients("bid_a", "[mid]"),
            "ask": coefficients("ask_a", "[mid]"),
        },
        {"power": "0"} | dict.fromkeys(("mid", "bid", "ask"), "0.000E+00"),
    )
    screen.curve_sheet.widths |= {"M": 2, "O": 13, "P": 13, "Q": 13}
    years, mid, sides = screen.terms["years"], screen.terms["yield"], ("bid", "ask")
    formulas: dict[str, str | list[str]] = {
        f"{side}_yield": [
            f"=IF(ISNUMBER({mid.cell(row)}), "
            f'SUMPRODUCT({table[side]}*{years.cell(row)}^{table["power"]}), "")'
            for row in range(years.height)
        ]
        for side in sides
    }
    for side in sides:
        formulas[f"{side}_bp"] = f'=IFERROR(([{side}_yield]-{mid})*10000, "")'
    return screen.beside_terms(formulas, dict.fromkeys(("bid_bp", "ask_bp"), look.DECIMAL))
