"""`Candidates`: quoted bonds that may shape a curve, and be judged against one."""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import BoolArray, ByRow, FloatArray, IntArray
from bondrv.core.bonds.quotes import Quotes
from bondrv.core.bonds.suspects import outlying_yields
from bondrv.core.bonds.terms import Bonds
from bondrv.core.bonds.workouts import Priced
from bondrv.core.curves.fits.benchmark import (
    Benchmark,
    fit_benchmark,
    is_benchmark,
    is_short_linker,
    is_straight,
    years_to_workout,
)
from bondrv.core.curves.fits.fitters import TooFewError
from bondrv.core.curves.fits.settings import FitSettings, Model


@dataclass(frozen=True, eq=False)
class Candidates(ByRow):
    """Worked out at mid. A bond with no yield has a fault in `priced`."""

    priced: Priced
    quotes: Quotes
    fit: IntArray  # the user's word on fitting each: 1 for TRUE, 0 for FALSE, -1 for none
    fit_weight: FloatArray
    calls_valued: bool = False  # on a lattice

    @classmethod
    def plain(cls, priced: Priced, quotes: Quotes) -> "Candidates":
        """With no word from the user on fitting them."""
        return cls(priced, quotes, np.full(len(priced.yld), -1, np.intp), np.ones(len(priced.yld)))

    @property
    def bonds(self) -> Bonds:
        return self.priced.flows.bonds

    def among_peers(self, group: IntArray) -> "Candidates":
        """With those suspected whose yields lie far from their neighbours' in their `group`."""
        group = np.where(self.quotes.may_sway, group, -1)
        group[is_short_linker(self.bonds)] = -1
        bonds, years = self.bonds, years_to_workout(self.priced)
        ignores_calls = bonds.calls is not None and not self.calls_valued
        has_option = (replace(bonds, calls=None) if ignores_calls else bonds).has_options
        far = outlying_yields(years, self.priced.yld, group, has_option)
        return replace(self, quotes=self.quotes.suspecting(far)) if far else self

    def weights(self, by_default: BoolArray | bool = True) -> FloatArray:
        """How many bonds each counts as in a fit. `fit` overrules `by_default`."""
        usual = is_straight(self.bonds) & by_default
        return self.fit_weight * np.where(self.fit < 0, usual, self.fit) * self.quotes.may_sway

    def model_weights(self, model: Model, by_default: BoolArray | bool = True) -> FloatArray:
        usual = is_benchmark(self.bonds, model) & by_default
        if model is Model.SMOOTH:
            # It would bend to follow old prices. They serve only if there is little else, and
            # before the first live one: FedInvest stops offering a note six months from its end.
            live, years = usual & ~self.quotes.outdated, years_to_workout(self.priced)
            if live.sum() > usual.sum() / 2:
                usual &= live | (years < min(years[live].min(), 1))
        return self.weights(usual)

    def benchmark(
        self,
        settings: FitSettings,
        by_default: BoolArray | bool = True,
        issuer: IntArray | None = None,
    ) -> Benchmark:
        weights = self.model_weights(settings.model, by_default)
        sides = (self.quotes.bid, self.quotes.ask) if self.quotes.two_sided else None
        try:
            return fit_benchmark(self.priced, settings, weights, sides, issuer)
        except TooFewError as error:
            quotes, beyond = self.quotes, settings.range_faults(years_to_workout(self.priced))
            error.unfitted = self.priced.faults.plus(quotes.suspect, quotes.left_over, beyond)
            error.unfitted.add(
                weights == 0, "kept out of the fit; TRUE in a column headed fit lets one in"
            )
            raise
