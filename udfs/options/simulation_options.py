"""Options that the simulations and the structural models share."""

from bondrv.core.options.rate_model import RateModel
from bondrv.udfs.cells.numbers import number, whole_number
from bondrv.udfs.cells.options import Option, OptionError, Options
from bondrv.udfs.tables.lattice_options import RATE_MODEL

MAX_PATHS = 100_000

SEED: Option[int] = Option(
    "seed",
    "Starts the random numbers (default 1). The same seed gives the same result.",
    whole_number(0, 2**31 - 1),
    1,
)
PATHS: Option[int] = Option(
    "paths", f"How many paths to simulate, up to {MAX_PATHS:,}.", whole_number(1, MAX_PATHS), 10_000
)
CORRELATION: Option[float] = Option(
    "correlation",
    "Correlation of the model's two shocks, from -1 to 1 (default 0).",
    number(-1, 1),
    0.0,
)


def read_is_lognormal(options: Options) -> bool:
    """Which of its two models a binomial tree follows."""
    model = RateModel(0.0, options[RATE_MODEL])
    # A vol in bp implies a normal model, and here that is ho_lee.
    if RATE_MODEL in options and model.reverts:
        raise OptionError(
            f"rate_model {model.name} reverts to a mean, which a binomial tree does not: use "
            "lognormal or ho_lee"
        )
    return not model.is_normal
