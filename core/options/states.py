"""The one grid of states that every bond, model and date shares.

A state is the short rate's driving factor in units of its own standard deviation on that date, so
the grid is as fine tomorrow as in thirty years. In those units any Gaussian factor is the same
stationary process, run by a different clock. Its generator is diagonalised once, and a step of
any length is then two matrix products for a whole batch.
"""

from dataclasses import dataclass
from math import gcd

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.caches import content_cache

REACH = 6.4  # standard deviations each way

# The eighth-order derivative midway between states, from the four states on one side.
_STENCIL = np.array([1225 / 1024, -245 / 3072, 49 / 5120, -5 / 7168])
_FORGOTTEN = 50.0  # a clock time after which nothing of the starting state is left


@dataclass(frozen=True, eq=False)
class States:
    """Values and state prices are arrays with a row a bond and a column a state."""

    level: FloatArray
    gap: float
    chance: FloatArray
    speed: FloatArray  # at which each mode dies away
    to_modes: FloatArray
    from_modes: FloatArray

    def decay(self, clock: FloatArray) -> FloatArray:
        """What is left of each mode after steps of the given lengths."""
        logs = clock[..., None] * -self.speed
        return np.exp(np.maximum(logs, -_FORGOTTEN, out=logs), out=logs)

    def exponential(self, slope: FloatArray) -> FloatArray:
        """`exp(slope * level)` along a new last axis, as products of a few exponentials."""
        run = gcd(len(self.level), 8)
        starts = np.exp(slope[..., None] * self.level[::run])
        within = np.exp(slope[..., None] * (self.gap * np.arange(run)))
        return np.einsum("...i,...j->...ij", starts, within).reshape(*slope.shape, -1)

    def expect(self, values: FloatArray, decay: FloatArray) -> None:
        """Replace the next date's values by their mean, seen from each state a step earlier."""
        modes = values @ self.to_modes
        modes *= decay
        np.matmul(modes, self.from_modes, out=values)

    def diffused(self, prices: FloatArray, decay: FloatArray) -> FloatArray:
        """State prices carried one step on: the transpose of `expect`."""
        modes = prices @ self.from_modes.T
        modes *= decay
        return modes @ self.to_modes.T


@content_cache(8)
def states(count: int) -> States:
    """An even grid with reflecting ends."""
    gap = 2 * REACH / count
    level = gap * (np.arange(count) - (count - 1) / 2)
    edges = np.arange(count - 1)
    slope = np.zeros((count - 1, count))
    for distance, weight in enumerate(_STENCIL / gap):
        above, below = edges + 1 + distance, edges - distance
        slope[edges, np.minimum(above, 2 * count - 1 - above)] += weight
        slope[edges, np.maximum(below, -1 - below)] -= weight

    density = np.exp(-0.5 * level**2)
    root = np.sqrt(density)
    flux = np.exp(-0.25 * (level[:-1] + gap / 2) ** 2)[:, None] * slope / root
    speed, modes = np.linalg.eigh(flux.T @ flux)
    speed[0] = 0.0  # a constant stays one, whatever the rounding
    return States(level, gap, density / density.sum(), speed, root[:, None] * modes, modes.T / root)


def deviation(years: FloatArray, reversion: float) -> FloatArray:
    """The standard deviation of a factor that starts at zero and has a volatility of one."""
    from scipy.special import exprel

    return np.asarray(np.sqrt(years * exprel(-2 * reversion * years)))


def clock_steps(years: FloatArray, reversion: float) -> FloatArray:
    """Minus the log of the factor's correlation from each date to the next, down the first axis."""
    spread = deviation(years, reversion)
    with np.errstate(divide="ignore"):
        growth = np.log(spread[1:] / spread[:-1])
    return np.minimum(reversion * np.diff(years, axis=0) + growth, _FORGOTTEN)


def payoff(gain: FloatArray, smoothing: FloatArray | None = None) -> FloatArray:
    """`max(gain, 0)`, averaged around its kink as far as each row's `smoothing` says.

    Without this a value would wobble as the kink moves between states, and convexity with it. The
    average is by Keys' cubic kernel, which has no variance and so adds none.
    """
    width, flat = gain.shape[1], gain.ravel()  # rows end to end are quicker to search
    with np.errstate(invalid="ignore"):
        span = flat[2:] - flat[:-2]
    size = np.abs(flat)
    before = (size[1:-1] < np.abs(span, out=span)).nonzero()[0]
    before = before[before % width < width - 2]  # not across the end of a row
    at, slope = before + 1, span[before] / 2
    far = 2 - size[at] / slope
    size.fill(0.0)  # numpy takes the greater of two arrays faster than of an array and a number
    paid = np.maximum(flat, size, out=size)
    near = np.maximum(far - 1, 0.0)
    scale = slope if smoothing is None else slope * smoothing[at // width]
    paid[at] += scale * (
        np.square(far * far) * (far / 40 - 1 / 24) - np.square(near * near) * (near / 10 - 1 / 12)
    )
    return paid.reshape(gain.shape)
