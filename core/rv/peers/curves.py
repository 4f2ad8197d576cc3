"""The discount curve of an issuer or a sector under the pooled model."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.bonds.dates import add_months
from bondrv.core.caches import content_cache
from bondrv.core.curves.bootstrap import CurveBuilder
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.shift import shifted
from bondrv.core.rv.peers.fit import ParGrid, Pool


@dataclass(frozen=True, eq=False, kw_only=True)
class PeerCurve(Curve):
    """Of senior par bonds of 1,000 million. It is bootstrapped only when it is first read."""

    pool: Pool
    sector: int
    issuer: int | None  # None for the sector's own curve
    name: str = ""  # of a sector
    peers: "PeerCurve | None" = None  # an issuer's sector

    holds_last_forward = False  # beyond an issuer's own bonds, its peers give the shape

    def benchmark_yield(self, t: FloatArray) -> FloatArray:
        t = np.asarray(t, float)
        return self.pool.at_par(t.ravel(), self.sector, self.issuer)[0].reshape(t.shape)

    def model_discount(self, t: FloatArray) -> FloatArray:
        return self._bootstrapped.discount(t)

    @cached_property
    def _bootstrapped(self) -> Curve:
        floats = bool(self.pool.floats(self.sector, self.issuer))
        free, times, grid = _monthly(self.pool, self.settle, self.frequency, floats)
        return shifted(free, grid.yields(self.sector, self.issuer)[0], times)


@content_cache(8)
def _monthly(
    pool: Pool, settle: np.datetime64, frequency: int, floats: bool
) -> tuple[Curve, FloatArray, ParGrid]:
    """A curve of no interest, and the months at which every issuer's is moved away from it."""
    months = np.arange(1, int(12 * pool.axis.longest) + 2)
    dates = add_months(np.full(len(months), settle), months)
    free = CurveBuilder(settle, frequency).from_zero_rates(dates[-1:], np.zeros(1))
    return free, (times := free.time(dates)), pool.par_grid(times, floats)


def benchmark_yields(asked: Sequence[tuple[Curve, FloatArray]]) -> list[FloatArray]:
    """Of each curve at its own times. A pool's issuers are worked out together, as are sectors."""
    found: dict[int, FloatArray] = {}
    pooled: dict[tuple[Pool, bool], list[tuple[int, PeerCurve, FloatArray]]] = defaultdict(list)
    for place, (curve, times) in enumerate(asked):
        if isinstance(curve, PeerCurve):
            pooled[curve.pool, curve.issuer is None].append((place, curve, times))
        else:
            found[place] = curve.benchmark_yield(times)
    for (pool, of_sectors), members in pooled.items():
        counts = [len(times) for *_, times in members]
        numbers = np.array([(each.sector, each.issuer or 0) for _, each, _ in members])
        sector, issuer = numbers.repeat(counts, axis=0).T
        years = np.concatenate([times for *_, times in members])
        yields = pool.at_par(years, sector, None if of_sectors else issuer)[0]
        for (place, _, times), end in zip(members, accumulate(counts), strict=True):
            found[place] = yields[end - len(times) : end]
    return [found[place] for place in range(len(asked))]
