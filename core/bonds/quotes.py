"""`Quotes`: the prices at which a batch of bonds can be dealt."""

from dataclasses import dataclass, field, replace

from bondrv.core.arrays import BoolArray, ByRow, FloatArray
from bondrv.core.faults import Code, Faults

UNTRUSTED = (Code.STALE, Code.SUSPECT, Code.CROSSED)  # these are no real prices of the day


@dataclass(frozen=True, eq=False)
class Quotes(ByRow):
    """Clean prices. A single price serves as both bid and ask."""

    bid: FloatArray
    ask: FloatArray
    two_sided: bool
    stale: Faults  # priced, but not fit to trade on, and why
    suspect: Faults = field(default_factory=Faults)  # so far off that they must sway no other bond
    left_over: Faults = field(default_factory=Faults)  # from an earlier date, so never fitted

    @property
    def mid(self) -> FloatArray:
        return (self.bid + self.ask) / 2

    @property
    def outdated(self) -> BoolArray:
        """The bonds with no live quote."""
        return self.stale.has([Code.STALE], len(self.bid))

    @property
    def trusted(self) -> BoolArray:
        """The bonds whose prices are real ones of the day."""
        size = len(self.bid)
        return ~self.stale.has(UNTRUSTED, size) & self.suspect.good(size)

    def with_left_over(self, unchanged: BoolArray) -> "Quotes":
        """With these quotes known not to be the day's own."""
        old = Faults(self.left_over)
        old.add(unchanged, "stale: the price seems left over from an earlier date", Code.STALE)
        return replace(self, stale=Faults(self.stale | old), left_over=old)

    def suspecting(self, more: Faults) -> "Quotes":
        """A suspect quote is not fit to trade on either."""
        suspect = Faults(more | self.suspect)
        return replace(self, stale=Faults(self.stale | suspect), suspect=suspect)

    @property
    def may_sway(self) -> BoolArray:
        """The quotes that may shape a curve, or be compared with their neighbours'."""
        return self.suspect.good(len(self.bid)) & self.left_over.good(len(self.bid))
