"""The Nelson-Siegel curve: its parameters, its three components, and the bonds' residuals."""

import bondrv.workbooks.kit.look as look
from bondrv.workbooks.books.shared.baskets import sample_treasuries
from bondrv.workbooks.books.shared.screens import RULES, ScreenBook
from bondrv.workbooks.kit import Book, Line

_BETAS, _TAUS = ("beta0", "beta1", "beta2"), ("tau1", "tau2")
_LABELS = {
    "beta0": "Level",
    "beta1": "Slope",
    "beta2": "Curvature",
    "tau1": "Decay of slope (years)",
    "tau2": "Decay of curvature (years)",
}


def build() -> Book:
    screen = ScreenBook("Nelson-Siegel curve", sample_treasuries())
    shape = {"form": "extended", "short_rate": None, "nonnegative": True}
    screen.settings(shape | RULES, {"form": ("extended", "basic")})
    screen.fit("=FIT_NS(Settle, Bonds, Settings)")
    screen.rank('=RICH_CHEAP(Settle, Bonds, Settings, "model=ns"')
    screen.front.section("Parameters")
    formats = dict.fromkeys(_BETAS, look.PERCENT) | dict.fromkeys(_TAUS, look.PRICE)
    screen.curve_figures(formats, _LABELS)
    parts, years = screen.curve_parts("Components"), screen.terms["years"]
    screen.summary()

    screen.chart(
        "The continuous zero rate and its three components",
        Line("Zero rate", years, parts["zero"], look.NAVY),
        Line("Level", years, parts["level"], look.AMBER, dashed=True),
        Line("Slope", years, parts["slope"], look.TEAL, dashed=True),
        Line("Curvature", years, parts["curvature"], look.PURPLE, dashed=True),
    )
    screen.residual_chart()
    screen.yield_chart()
    screen.zero_chart()
    return screen.book
