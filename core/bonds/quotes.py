"""`Quotes`: the prices at which a batch of bonds can be dealt."""

from dataclasses import dataclass, field, replace

from bondrv.core.arrays import BoolArray, FloatArray, IntArray
from bondrv.core.faults import Code, Faults


@dataclass(frozen=True)
class Quotes:
    """Clean prices. A single price serves as both bid and ask."""

    bid: FloatArray
    ask: FloatArray
    two_sided: bool
    stale: Faults  # priced, but not fit to trade on, and why
    suspect: Faults = field(default_factory=Faults)  # so far off that they must sway no other bond

    @property
    def mid(self) -> FloatArray:
        return (self.bid + self.ask) / 2

    @property
    def outdated(self) -> BoolArray:
        """The bonds with no live quote."""
        return self.stale.has([Code.STALE], len(self.bid))

    def suspecting(self, more: Faults) -> "Quotes":
        """A suspect quote is not fit to trade on either."""
        suspect = Faults(more | self.suspect)
        return replace(self, stale=Faults(self.stale | suspect), suspect=suspect)

    def take(self, rows: IntArray) -> "Quotes":
        return Quotes(
            self.bid[rows],
            self.ask[rows],
            self.two_sided,
            self.stale.take(rows),
            self.suspect.take(rows),
        )
