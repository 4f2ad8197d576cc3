"""A trinomial lattice of a share's price, and a convertible's rollback on it."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray

_MOVING = 2 / 3  # the chance of leaving a node in a full step
_DEVIATIONS = 5.5  # how far the lattice reaches each way
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Contract:
    """What happens at each lattice time, as (times, bonds). Short bonds idle at the front."""

    years: FloatArray
    riskless: FloatArray  # discount factors
    risky: FloatArray
    cash: FloatArray
    call: FloatArray  # with accrued interest; inf where there is none
    anytime: BoolArray  # callable all through the step that follows
    put: FloatArray  # -inf where there is none
    may_convert: BoolArray


def node_count(steps: int) -> int:
    return 2 * int(_DEVIATIONS * np.sqrt(steps * _MOVING)) + 5


class ShareLattice:
    """Arrays are (nodes, bonds). The nodes move with the share's forward, so any vol is stable.

    Beside each node's value runs `equity`, which escapes the credit spread: the part of the value
    that comes as shares if `split`, and otherwise the chance of converting.
    """

    def __init__(
        self,
        contract: Contract,
        parity: FloatArray,
        vol: FloatArray,
        dividend_yield: FloatArray,
        steps: int,
        *,
        split: bool,
    ) -> None:
        self.contract, self.split = contract, split
        dt = np.diff(contract.years, axis=0)
        full_step = np.maximum(contract.years[-1] / steps, dt.max(axis=0))
        self.gap = np.maximum(vol * np.sqrt(full_step / _MOVING), 1e-6)
        self.moves = (vol / self.gap) ** 2 * dt
        self.forwards = parity * np.exp(-dividend_yield * contract.years) / contract.riskless
        self.middle = node_count(steps) // 2
        self.nodes = np.arange(-self.middle, self.middle + 1.0)[:, None]
        self.state = np.zeros((2, len(self.nodes), len(parity)))
        self.value, self.equity = self.state

    def value_and_delta(self, call_trigger: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Today's dirty value, and its slope in parity. A NaN trigger restricts no call."""
        contract, value, equity = self.contract, self.value, self.equity
        multiples = np.exp(self.nodes * self.gap)
        trigger_nodes = self._node_of(np.nan_to_num(call_trigger, nan=_TINY))
        strike_nodes = self._node_of(contract.call)
        calls, puts = np.isfinite(contract.call).sum(axis=1), np.isfinite(contract.put).sum(axis=1)

        parity = self.forwards[-1] * multiples
        np.maximum(parity, contract.cash[-1], out=value)
        equity += _cell_above(self._node_of(contract.cash)[-1] - self.nodes) * self._converted(
            value
        )
        for time in reversed(range(len(self.moves))):
            self._step_back(time)
            parity = self.forwards[time] * multiples
            if calls[time]:
                self._call(time, parity, trigger_nodes[time], strike_nodes[time])
            if puts[time]:
                if self.split:
                    equity *= 1 - _cell_positive(np.maximum(contract.put[time], 0) - value)
                np.maximum(value, contract.put[time], out=value)
            value += contract.cash[time]
            converts = parity * contract.may_convert[time] >= value
            np.copyto(value, parity, where=converts)
            np.copyto(equity, self._converted(parity), where=converts)
        return value[self.middle], self._slope_today(parity)

    def _slope_today(self, parity: FloatArray) -> FloatArray:
        """The value has a kink where a right is used today, and no slope is taken across that."""
        near = slice(self.middle - 2, self.middle + 3)
        value, parity, contract = self.value[near], parity[near], self.contract
        paid = parity, contract.call[0], contract.put[0]
        fate = np.select([np.isclose(value, each, 1e-12) for each in paid], [1, 2, 3])
        alike = fate == fate[2]
        slopes = np.diff(value, axis=0) / np.diff(parity, axis=0)
        bends = np.diff(slopes, axis=0) / (parity[2:] - parity[:-2])
        from_below = slopes[1] + alike[0] * bends[0] * (parity[2] - parity[1])
        from_above = slopes[2] - alike[4] * bends[2] * (parity[3] - parity[2])
        return np.select(
            [fate[2] == 1, fate[2] > 1, alike[1] == alike[3], alike[1]],
            [1.0, 0.0, slopes[1:3].mean(axis=0), from_below],
            from_above,
        )

    def _node_of(self, parity: FloatArray) -> FloatArray:
        """Where a level of parity lies at each time, as a fractional node number."""
        with np.errstate(divide="ignore"):
            return np.log(parity / self.forwards) / self.gap

    def _converted(self, parity: FloatArray) -> FloatArray | float:
        """What `equity` is once the bond has become shares."""
        return parity if self.split else 1.0

    def _step_back(self, time: int) -> None:
        contract, state, value, equity = self.contract, self.state, self.value, self.equity
        safe = contract.riskless[time + 1] / contract.riskless[time]
        risky = contract.risky[time + 1] / contract.risky[time]
        if self.split:
            value *= risky
            value += equity * (safe - risky)
            equity *= safe
        else:
            value *= risky + equity * (safe - risky)
        up = self.moves[time] / (1 + np.exp(self.gap))  # makes the forward a martingale
        # At the edges the value is linear in the share price, so averaging would not change it.
        rises = state[:, 1:] - state[:, :-1]
        state[:, 1:-1] += rises[:, 1:] * up
        rises *= self.moves[time] - up
        state[:, 1:-1] -= rises[:, :-1]

    def _call(self, time: int, parity: FloatArray, trigger: FloatArray, strike: FloatArray) -> None:
        """A holder who is called takes the shares if they are worth more than the strike."""
        contract, value, equity = self.contract, self.value, self.equity
        anytime = contract.anytime[time]
        if anytime.any():
            # The level that forces conversion lies between two nodes. This share of the lower one
            # is converted too, so that its premium over parity heads for zero at the true level.
            below = np.maximum(trigger, strike) - self.nodes
            overshoot = self.moves[time] / 2 * anytime * np.clip(1 - below, 0, 1) * (below > 0)
            forced = overshoot / np.maximum(below + overshoot, _TINY)
            value -= forced * np.maximum(value - parity, 0)
            equity += forced * (self._converted(parity) - equity)
        exact = anytime | (contract.years[time] == 0)
        allowed = np.where(exact, self.nodes >= trigger, _cell_above(trigger - self.nodes))
        in_shares = np.where(exact, self.nodes >= strike, _cell_above(strike - self.nodes))
        saving = value - np.maximum(parity, np.minimum(contract.call[time], 1 / _TINY))
        if self.split:
            called = allowed * np.where(exact, saving > 0, _cell_positive(saving))
            equity += called * (in_shares * parity - equity)
        else:
            # QuantLib counts no conversion on a coupon date, where the coupon is paid as well.
            equity += allowed * in_shares * (contract.cash[time] == 0) * (1 - equity)
        value -= allowed * np.maximum(saving, 0)


# A node stands for the cell around it. Sharing the cell between the two sides of a boundary keeps
# the value from jumping as the boundary passes a node.


def _cell_above(distance: FloatArray) -> FloatArray:
    """The share of each cell above a level that lies `distance` nodes over its middle."""
    return np.clip(0.5 - distance, 0, 1)


def _cell_positive(gain: FloatArray) -> FloatArray:
    """The share of each cell in which `gain` is above zero."""
    with np.errstate(over="ignore"):
        return _cell_above(-gain / np.maximum(np.abs(np.gradient(gain, axis=0)), _TINY))
