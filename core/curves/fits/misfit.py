"""A basket's errors as a small least-squares problem, whatever the size of the basket."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray


def triangle_of(matrices: FloatArray) -> FloatArray:
    """The R of each matrix's QR factors."""
    size = min(matrices.shape[-2:])
    packed = np.linalg.qr(matrices, mode="raw")[0].swapaxes(-1, -2)[..., :size, :]
    return np.where(_upper(size, matrices.shape[-1]), packed, 0.0)


@cache
def _upper(rows: int, columns: int) -> BoolArray:
    """numpy's own mode "r" makes this mask at every call, which costs as much as a small QR."""
    return ~np.tri(rows, columns, -1, bool)


@dataclass(frozen=True, eq=False)
class Misfit:
    """Errors `matrix @ f(x) - target` of a curve whose zero rate times time is x at `years`.

    For prices f is `exp(-x)`; for zero rates fitted directly it is x itself.
    """

    years: FloatArray
    matrix: FloatArray
    target: FloatArray
    of_prices: bool
    level: float  # a typical rate

    def condensed(self) -> "Misfit":
        """The same sum of squares in few rows, scaled so that its root reads as a rate."""
        matrix, target = self.matrix, self.target
        if len(target) > len(self.years) + 1:
            triangle = triangle_of(np.column_stack([matrix, target]))
            matrix, target = triangle[:, :-1], triangle[:, -1]
        shift = self.years * self.linearised(self.level * self.years)[1]
        scale = 1 / np.linalg.norm(matrix @ shift)
        return replace(self, matrix=matrix * scale, target=target * scale)

    def errors(self, exponent: FloatArray) -> FloatArray:
        return (np.exp(-exponent) if self.of_prices else exponent) @ self.matrix.T - self.target

    def linearised(self, exponent: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The errors at `exponent`, and the slope of f there."""
        if not self.of_prices:
            return self.errors(exponent), np.ones_like(exponent)
        discount = np.exp(-exponent)
        return discount @ self.matrix.T - self.target, -discount
