"""The Nelson-Siegel curve: its parameters, its three components, and the bonds' residuals."""

import bondrv.workbooks.kit.look as look
from bondrv.workbooks.books.shared.baskets import sample_treasuries
from bondrv.workbooks.books.shared.screens import RANGE_SETTINGS, SIGNAL_SETTINGS, ScreenBook
from bondrv.workbooks.kit import Area, Book, Line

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
    screen.settings(shape | SIGNAL_SETTINGS | RANGE_SETTINGS, {"form": ("extended", "basic")})
    screen.fit("=FIT_NS(Settle, Bonds, Settings)")
    screen.rank('=RICH_CHEAP(Settle, Bonds, Settings, "model=ns"')
    screen.front.section("Parameters")
    formats = dict.fromkeys(_BETAS, look.PERCENT) | dict.fromkeys(_TAUS, look.PRICE)
    parts, years = (
        _components(screen, screen.curve_figures(formats, _LABELS)),
        screen.terms["years"],
    )
    screen.summary()

    screen.chart(
        "The continuous zero rate and its three components",
        Line("Zero rate", years, parts["sum"], look.NAVY),
        Line("Level", years, parts["level"], look.AMBER, dashed=True),
        Line("Slope", years, parts["slope"], look.TEAL, dashed=True),
        Line("Curvature", years, parts["curvature"], look.PURPLE, dashed=True),
    )
    screen.residual_chart()
    screen.yield_chart()
    screen.zero_chart()
    return screen.book


def _components(screen: ScreenBook, parameters: list[Area]) -> Area:
    beta0, beta1, beta2, tau1, tau2 = parameters
    t = screen.terms["years"]
    parts = {
        "level": f"{beta0}+0*{t}",
        "slope": f"{beta1}*(1-EXP(-{t}/{tau1}))*{tau1}/{t}",
        "curvature": f"{beta2}*((1-EXP(-{t}/{tau2}))*{tau2}/{t}-EXP(-{t}/{tau2}))",
        "sum": "[level]+[slope]+[curvature]",
    }
    formulas = {name: f'=IFERROR({part}, "")' for name, part in parts.items()}
    return screen.more_terms(formulas, "Components")
