"""What a bond's options are worth, and how its price moves with the curve at a constant OAS."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bondrv.core.arrays import BP, FloatArray
from bondrv.core.bonds.terms import Bonds
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.shift import RISK_YEARS, shifted
from bondrv.core.faults import Faults
from bondrv.core.options.oas import dirty_price_from_oas, oas_from_dirty_price
from bondrv.core.options.rate_model import RateModel
from bondrv.core.options.rights import HOLDER_RIGHTS, ISSUER_RIGHTS, holds, without


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Dirty prices today and with par yields `shift`, a decimal, lower and higher."""

    price: FloatArray
    rates_down: FloatArray
    rates_up: FloatArray
    shift: float

    @property
    def down_duration(self) -> FloatArray:
        return (self.rates_down - self.price) / (self.shift * self.price)

    @property
    def up_duration(self) -> FloatArray:
        return (self.price - self.rates_up) / (self.shift * self.price)

    @property
    def duration(self) -> FloatArray:
        return (self.down_duration + self.up_duration) / 2

    @property
    def convexity(self) -> FloatArray:
        return (self.down_duration - self.up_duration) / self.shift


class OptionRisk:
    """Bonds at the OAS of their prices. A figure that fails is NaN, and adds to `faults`."""

    def __init__(
        self,
        bonds: Bonds,
        dirty: FloatArray,
        curve: Curve,
        model: RateModel,
        compounding: int | None = None,
    ) -> None:
        solved = oas_from_dirty_price(bonds, dirty, curve, model, compounding)
        self.oas, self.faults = solved.value, solved.faults
        self._bonds, self._dirty, self._curve = bonds, dirty, curve
        self._model, self._compounding = model, compounding

    @cached_property
    def straight_value(self) -> FloatArray:
        """The dirty price, at the same spread, of the bond with no option."""
        return self._value(without(self._bonds, *ISSUER_RIGHTS, *HOLDER_RIGHTS), self._curve)

    @property
    def option_value(self) -> FloatArray:
        """To whoever holds the options; to the issuer, net, where both sides hold some."""
        issuer, holder = holds(self._bonds, *ISSUER_RIGHTS), holds(self._bonds, *HOLDER_RIGHTS)
        return np.where(issuer, 1, np.where(holder, -1, 0)) * (self.straight_value - self._dirty)

    def value_of(self, right: str) -> FloatArray:
        """What one right is worth to its owner, the bond's other rights staying in place."""
        gain = self._value(without(self._bonds, right), self._curve) - self._dirty
        return holds(self._bonds, right) * (gain if right in ISSUER_RIGHTS else -gain)

    def key_rate_durations(self, shift: float, keys: FloatArray) -> list[FloatArray]:
        """To a move at each key time that fades linearly to nothing at its neighbours."""
        return [self.sensitivity(shift, shape, keys).duration for shape in np.eye(len(keys))]

    def sensitivity(
        self, shift: float, shape: FloatArray | float = 1.0, keys: FloatArray | None = None
    ) -> Sensitivity:
        """To a move of par yields: parallel, or by `shape` times as much at each key time."""
        down, up = (
            self._value(
                self._bonds,
                shifted(self._curve, move * shape, keys, RISK_YEARS),
                f"moved by shift {move / BP:+g} bp (a smaller one may do), ",
            )
            for move in (-shift, shift)
        )
        return Sensitivity(self._dirty, down, up, shift)

    def _value(self, bonds: Bonds, curve: Curve, context: str = "") -> FloatArray:
        solved = dirty_price_from_oas(bonds, self.oas, curve, self._model, self._compounding)
        self.faults.merge(Faults({row: context + why for row, why in solved.faults.items()}))
        return solved.value
