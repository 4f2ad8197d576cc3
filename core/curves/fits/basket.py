"""`Basket`: the little that a fit needs to know of its bonds."""

from collections.abc import Iterator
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
_BLOCK_BONDS = 96
_STRETCH = 0.25  # years; nodes are spread in log(t + this), which follows the fastest decay
_CHEBYSHEV = (1 + np.cos(np.linspace(np.pi, 0, _NODES))) / 2
_BARYCENTRIC = (-1.0) ** np.arange(_NODES) * np.r_[0.5, np.ones(_NODES - 2), 0.5]


@dataclass(frozen=True, eq=False)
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
        paid = np.zeros(self.days.max(initial=-1) + 1, bool)
        paid[self.days] = True
        distinct = paid.nonzero()[0]
        place = np.empty(len(paid), np.intp)
        place[distinct] = np.arange(len(distinct))
        return distinct / 365, place[self.days]

    @property
    def years(self) -> FloatArray:
        """The distinct times at which something is paid, ascending."""
        return self._dates[0]

    def value(self, discount: FloatArray, again: bool = False) -> FloatArray:
        """Each bond's value under discount factors at `years`, or under each column of them.

        Fresh memory costs more than the sums, so it is kept only if they will be needed `again`.
        """
        if discount.ndim == 1:
            return np.add.reduceat(self.amount * discount[self._dates[1]], self.offsets[:-1])
        if (len(self.offsets) - 1) * len(self.years) > _DENSE_CELLS:
            return self._sparse @ discount
        blocks = self._kept_blocks if again else self._blocks()
        return np.concatenate([block @ discount[: block.shape[1]] for block in blocks])

    @cached_property
    def _kept_blocks(self) -> list[FloatArray]:
        return list(self._blocks())

    def _blocks(self) -> Iterator[Any]:
        """Bonds by dates, each block only to its last date: a list by maturity is half zeros."""
        for first in range(0, len(self.offsets) - 1, _BLOCK_BONDS):
            offsets = self.offsets[first : first + _BLOCK_BONDS + 1]
            own, count = slice(offsets[0], offsets[-1]), len(offsets) - 1
            width = int(self._dates[1][own].max(initial=0)) + 1
            cells = np.arange(0, count * width, width).repeat(offsets[1:] - offsets[:-1])
            cells += self._dates[1][own]
            yield np.bincount(cells, self.amount[own], count * width).reshape(count, width)

    @cached_property
    def _sparse(self) -> Any:
        from scipy.sparse import csr_array

        shape = len(self.offsets) - 1, len(self.years)
        return csr_array((self.amount, self._dates[1], self.offsets), shape)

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
        shares = np.divide(_BARYCENTRIC, distance, out=distance)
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
