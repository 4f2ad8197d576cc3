"""The face amounts and money of a trade. A face is positive if bought, and so is money paid."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BP, FloatArray
from bondrv.core.bonds.workouts import Priced
from bondrv.core.faults import Faults, InputError
from bondrv.core.inflation.carry import linker_carry
from bondrv.core.inflation.index import PriceIndex
from bondrv.core.inflation.indexation import has_old_lag
from bondrv.core.inflation.linkers import Linkers, money_per_point
from bondrv.core.inflation.old_gilts import quoted_duration
from bondrv.core.rv.trades.carry import carry_at_repo, forward_at_repo


@dataclass(frozen=True, eq=False)
class Dealt:
    """Bonds at the prices dealt. Money is per 100 of face, and a linker's is indexed."""

    legs: Linkers
    principal: FloatArray
    dv01: FloatArray
    faults: Faults

    @classmethod
    def at(cls, priced: Priced, quote: FloatArray, index: PriceIndex | None) -> "Dealt":
        legs, faults = Linkers(priced, index), Faults(priced.faults)
        linked = legs.bonds.is_linker
        if not linked.any():
            return cls(legs, quote, priced.hedge_dv01, faults)
        duration = quoted_duration(priced, index)
        principal = quote * money_per_point(legs.bonds, legs.ratio.value)
        dv01 = np.where(linked, duration.value * legs.dirty * BP, priced.hedge_dv01)
        return cls(legs, principal, dv01, faults.plus(legs.ratio.faults, duration.faults))

    @property
    def index_ratio(self) -> FloatArray:
        """What turns a real amount into money: 1 for a nominal bond, and NaN for an old gilt."""
        bonds = self.legs.bonds
        if not bonds.is_linker.any():
            return np.ones(len(bonds))
        return np.where(has_old_lag(bonds), np.nan, self.legs.ratio.value)

    def amounts(self, face: FloatArray) -> dict[str, FloatArray]:
        """Principal and accrued are each rounded to the cent, as on a confirmation."""
        principal, accrued = (
            _cents(face * each / 100) for each in (self.principal, self.legs.accrued)
        )
        invoice, dv01 = _cents(principal + accrued), face * self.dv01 / 100
        return {"principal": principal, "accrued": accrued, "invoice": invoice, "dv01": dv01}

    def held(
        self, horizon: np.datetime64, repo: FloatArray
    ) -> tuple[dict[str, FloatArray], Faults]:
        """The figures of `carry_at_repo`. A linker's carry includes the index's rise."""
        legs, linked = self.legs, self.legs.bonds.is_linker
        real = carry_at_repo(legs.real, horizon, repo)
        if not linked.any():
            return real, Faults()
        indexed = linker_carry(legs, horizon, repo)
        faults = indexed.faults.where(linked)
        figures = {name: figure * self.index_ratio for name, figure in real.items()}
        return figures | {"carry": np.where(linked, indexed.carry, real["carry"])}, faults

    def forward_yield(self, horizon: np.datetime64, repo: FloatArray) -> FloatArray:
        """At which each leg breaks even. A linker's is real, and allows for the index's rise."""
        legs, linked = self.legs, self.legs.bonds.is_linker
        nominal = forward_at_repo(legs.real, horizon, repo).quoted_yield
        if not linked.any():
            return nominal
        real = legs.real.yld + linker_carry(legs, horizon, repo).breakeven
        return np.where(linked, real, nominal)


def hedged_faces(face: FloatArray, side: FloatArray, dv01: FloatArray) -> FloatArray:
    """Fill in the faces that are NaN, each with the same DV01, so that the trade has none.

    `side` is 1 for a purchase and -1 for a sale, and `dv01` is per 100.
    """
    to_size = np.isnan(face)
    if not to_size.any():
        return face
    risk, lean = face[~to_size] @ dv01[~to_size], side[to_size].sum()
    if abs(risk) < 1e-9:
        raise InputError("legs has no DV01 for BUY or SELL to offset: give a leg a face amount")
    if risk * lean >= 0:
        held, cure = ("long", "SELL") if risk > 0 else ("short", "BUY")
        raise InputError(
            f"the legs with a face are {held} {abs(risk) / 100:,.2f} of DV01, which the others "
            f"cannot offset: make them {cure}. A face is negative if sold"
        )
    return np.where(to_size, _cents(-risk / lean * side / dv01), face)


def _cents(money: FloatArray) -> FloatArray:
    """Half a cent rounds away from zero, even where binary arithmetic leaves it a hair short."""
    return np.copysign(np.floor(np.abs(money) * 100 * (1 + 1e-15) + 0.5), money) / 100
