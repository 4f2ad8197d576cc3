"""`Basket`: the little that a fit needs to know of its bonds."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray, offsets_from_counts, ragged_ranges
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.flows import CashFlows

_COLUMNS = ("years", "yields", "duration", "weight", "frequency", "dirty", "accrued")
_NODES = 40
_DENSE_CELLS = 150_000  # a government's bonds by their dates: not worth the wait for scipy
_STRETCH = 0.25  # years; nodes are spread in log(t + this), which follows the fastest decay
_CHEBYSHEV = (1 + np.cos(np.linspace(np.pi, 0, _NODES))) / 2
_BARYCENTRIC = (-1.0) ** np.arange(_NODES) * np.r_[0.5, np.ones(_NODES - 2), 0.5]


@dataclass(frozen=True)
class Payments:
    """Each bond's flows by days from settlement, as flat arrays with an offset per bond."""

    days: IntArray
    amount: FloatArray
    offsets: IntArray

    @classmethod
    def of(cls, flows: CashFlows) -> "Payments":
        days = days_between(flows.each(flows.bonds.settle), flows.date)
        return cls(days, flows.amount, flows.offsets)

    def take(self, rows: IntArray) -> "Payments":
        counts = self.offsets[rows + 1] - self.offsets[rows]
        entries = ragged_ranges(self.offsets[rows], counts)
        return Payments(self.days[entries], self.amount[entries], offsets_from_counts(counts))

    @cached_property
    def _dates(self) -> tuple[FloatArray, IntArray]:
        paid = np.bincount(self.days.astype(np.intp, copy=False)) > 0
        distinct = paid.nonzero()[0]
        place = np.empty(len(paid), np.intp)
        place[distinct] = np.arange(len(distinct))
        return distinct / 365, place[self.days]

    @property
    def years(self) -> FloatArray:
        """The distinct times at which something is paid, ascending."""
        return self._dates[0]

    def value(self, discount: FloatArray) -> FloatArray:
        """Each bond's value under discount factors at `years`, or under each column of them."""
        if discount.ndim == 1:
            return np.add.reduceat(self.amount * discount[self._dates[1]], self.offsets[:-1])
        return self._matrix @ discount

    @cached_property
    def _matrix(self) -> Any:
        count, width = len(self.offsets) - 1, len(self.years)
        if count * width <= _DENSE_CELLS:
            cells = (np.arange(count) * width).repeat(np.diff(self.offsets)) + self._dates[1]
            return np.bincount(cells, self.amount, count * width).reshape(count, width)
        from scipy.sparse import csr_array

        return csr_array((self.amount, self._dates[1], self.offsets), (count, width))

    def discounted_at(self, rates: FloatArray) -> "Payments":
        """Present values, each bond's at its own continuously compounded rate."""
        exponent = rates.repeat(np.diff(self.offsets)) * self.days / -365
        return replace(self, amount=self.amount * np.exp(exponent))

    @cached_property
    def on_nodes(self) -> tuple[FloatArray, FloatArray]:
        """A few times, and payments at them that any Nelson-Siegel curve values as the real ones.

        The discount function is so smooth that Chebyshev interpolation through these nodes is
        all but exact, so a trial curve costs the same for 50 bonds as for 50,000.
        """
        if len(self.years) <= _NODES:
            return self.years, self.value(np.eye(len(self.years)))
        stretched = np.log(self.years + _STRETCH)
        nodes = stretched[0] + (stretched[-1] - stretched[0]) * _CHEBYSHEV
        distance = stretched[:, None] - nodes
        distance[distance == 0] = 1e-100
        shares = _BARYCENTRIC / distance
        shares /= shares.sum(axis=1, keepdims=True)
        return np.exp(nodes) - _STRETCH, self.value(shares)


@dataclass(frozen=True, eq=False)
class Basket:
    """Bonds to fit, or zero rates, which have no `payments`. Equal if their contents are."""

    settle: np.datetime64
    years: FloatArray  # to workout
    yields: FloatArray  # a row a bond: at mid, then at bid and ask if those are to be fitted
    duration: FloatArray  # Macaulay
    weight: FloatArray  # how many bonds each counts as
    frequency: IntArray
    dirty: FloatArray
    accrued: FloatArray
    payments: Payments | None

    def __len__(self) -> int:
        return len(self.years)

    def __hash__(self) -> int:
        return hash(self.dirty.tobytes())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Basket) and self._content() == other._content()

    def _content(self) -> list[bytes]:
        arrays = [np.asarray(self.settle), *(getattr(self, name) for name in _COLUMNS)]
        if self.payments:
            arrays += [self.payments.days, self.payments.amount, self.payments.offsets]
        return [array.tobytes() for array in arrays]

    def take(self, rows: IntArray) -> "Basket":
        taken = {name: getattr(self, name)[rows] for name in _COLUMNS}
        return replace(self, payments=self.payments and self.payments.take(rows), **taken)
