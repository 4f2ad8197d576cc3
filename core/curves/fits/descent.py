"""Newton's method in one or two log taus, kept inside a trust region and the taus' bounds."""

from dataclasses import dataclass, field
from math import atan2, copysign, cos, dist, inf, log, sin

import numpy as np

from bondrv.core.arrays import FloatArray

TAU_BOUNDS = 0.05, 30.0
LOW, HIGH = map(log, TAU_BOUNDS)

_BUMP = 2e-4
STENCILS = {
    1: _BUMP * np.array([[0], [1], [-1]]),
    2: _BUMP * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]]),
}
_TOLERANCE = 1e-9  # of the objective
_CORNERED = 1e-6  # a trust region this small has found a crease that no parabola describes
_AT_REST = 1e4  # times the tolerance; the betas gain that much again at each visit
_SAME_DIP = 0.05  # under the spacing of the grid
_EXACT = 1e-22  # a sum of squares this small is rounding


@dataclass
class Descent:
    """One start's way downhill. The search evaluates `trial`, for all starts at once."""

    trial: list[float]
    exponent: FloatArray  # the curve about which prices are linearised
    point: list[float] = field(default_factory=list)  # the best so far
    betas: FloatArray = field(default_factory=lambda: np.empty(0))
    value: float = inf
    promise: float = inf  # the fall that the next step should bring
    radius: float = 0.3
    damping: float = 1.0  # the share of the pricing errors that one step tries to remove
    settled: bool = False
    _fall: float = inf
    _corrected: bool = False
    _stencil: list[float] = field(default_factory=list)

    def learn(
        self, value: float, stencil: list[float], betas: FloatArray, exponent: FloatArray
    ) -> None:
        """Take in the trial's objective and the linearised one around it; set the next trial."""
        fall, slack = self.value - value, _TOLERANCE * min(value, self.value) + _EXACT
        if fall > -slack and value < inf:
            if fall > 0.5 * self.promise:
                self.radius = min(max(self.radius, 2 * self._stride()), 2.0)
            elif fall < 0.1 * self.promise < inf:
                self.radius /= 2
            self.point, self.value, self._stencil = self.trial, value, stencil
            self.betas, self.exponent, self._fall = betas, exponent, fall
            self.damping = min(1.0, 2 * self.damping)
        elif not self.point:
            self.damping /= 4
            return
        elif not self._corrected and self._correct(value, stencil):
            return
        else:
            stride = min(self._stride(), self.radius)
            if stride > _CORNERED:
                self.radius = stride / 3
            elif -fall < _AT_REST * slack:
                self.radius = stride
            if stride <= _CORNERED or not abs(value - stencil[0] / self.damping**2) < -fall:
                self.damping /= 2  # the linearisation is to blame, more than the taus
        self._corrected = False
        self._plan()
        # Gauss-Newton moves the betas at every visit, so they too must have come to rest.
        at_rest = abs(fall) <= _AT_REST * slack
        self.settled = at_rest and (self.promise <= slack or self.radius <= _CORNERED)

    def shares_dip_with(self, other: "Descent") -> bool:
        return bool(self.point) and dist(self.point, other.point) < _SAME_DIP

    def is_beaten_by(self, other: "Descent") -> bool:
        """Whether this start has all but reached a bottom that is higher than the other."""
        lead = self.value - other.value
        if self.damping < 1e-3 or self.shares_dip_with(other):
            return lead > 0
        return lead > 30 * max(self.promise, self._fall) and self._stride() < self.radius / 2

    def _correct(self, value: float, stencil: list[float]) -> bool:
        """A straight step runs up the side of a curved valley: try sliding back to its floor."""
        if len(self.point) == 1 or self.damping < 1 or not value < inf:
            return False
        slope, bend, twist = _derivatives(stencil)
        along, curvature, axis = _principal_axes(slope, bend, twist)[0]
        if not (curvature > 0 and value - 0.6 * along * along / curvature < self.value):
            return False
        moved = (at - along / curvature * part for at, part in zip(self.trial, axis, strict=True))
        self.trial, self._corrected = list(map(_snapped, moved)), True
        return True

    def _stride(self) -> float:
        return max(abs(new - old) for new, old in zip(self.trial, self.point, strict=True))

    def _plan(self) -> None:
        slope, bend, twist = _derivatives(self._stencil)
        point = [*self.point, 0.0][:2]

        def leaves(axis: int, direction: float) -> bool:
            return point[axis] <= LOW if direction < 0 else point[axis] >= HIGH

        step = _newton_step(slope, bend, twist, self.radius)
        for directions in ([-part for part in slope], step):
            if any(pinned := [leaves(axis, directions[axis]) for axis in (0, 1)]):
                open_slope = [part * (not pin) for part, pin in zip(slope, pinned, strict=True)]
                step = _newton_step(open_slope, bend, 0.0, self.radius)
                break
        room = [
            ((HIGH if move > 0 else LOW) - at) / move
            for at, move in zip(point, step, strict=True)
            if move
        ]
        x, y = (move * min([1.0, *room]) for move in step)
        self.promise = -(
            slope[0] * x + slope[1] * y + (bend[0] * x * x + bend[1] * y * y) / 2 + twist * x * y
        )
        self.trial = [_snapped(at + move) for at, move in zip(self.point, (x, y), strict=False)]


def _snapped(log_tau: float) -> float:
    return LOW if log_tau < LOW + 1e-9 else HIGH if log_tau > HIGH - 1e-9 else log_tau


def _derivatives(stencil: list[float]) -> tuple[list[float], list[float], float]:
    """First, second and cross derivatives. A lone tau is given a second that has no effect."""
    centre, *around = stencil
    pairs = list(zip(around[::2], around[1::2], strict=True))
    slope = [(up - down) / (2 * _BUMP) for up, down in pairs]
    bend = [(up + down - 2 * centre) / _BUMP**2 for up, down in pairs]
    if len(pairs) == 1:
        return [slope[0], 0.0], [bend[0], 0.0], 0.0
    return slope[:2], bend[:2], (bend[2] - bend[0] - bend[1]) / 2


def _principal_axes(
    slope: list[float], bend: list[float], twist: float
) -> list[tuple[float, float, tuple[float, float]]]:
    """The slope, curvature and direction of each, the most curved first."""
    x, y = (1.0, 0.0) if bend[0] > bend[1] else (0.0, 1.0)
    if twist:
        angle = atan2(2 * twist, bend[0] - bend[1]) / 2
        x, y = cos(angle), sin(angle)
    return [
        (slope[0] * a + slope[1] * b, bend[0] * a * a + bend[1] * b * b + 2 * twist * a * b, (a, b))
        for a, b in ((x, y), (-y, x))
    ]


def _newton_step(slope: list[float], bend: list[float], twist: float, radius: float) -> list[float]:
    """Along each principal axis, to the bottom of the parabola or else as far as is trusted."""
    step = [0.0, 0.0]
    for along, curvature, (x, y) in _principal_axes(slope, bend, twist):
        if along:
            trusted = abs(along) < curvature * radius
            length = along / curvature if trusted else copysign(radius, along)
            step = [step[0] - length * x, step[1] - length * y]
    return step
