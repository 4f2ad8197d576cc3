"""Options that the simulations and the structural models share."""

from bondrv.core.options.rate_model import RateModel
from bondrv.udfs.cells.grid import key_of
from bondrv.udfs.cells.lattice_options import RATE_MODEL
from bondrv.udfs.cells.numbers import number, whole_number
from bondrv.udfs.cells.options import Option, OptionError, Options, one_cell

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
OUTPUT: Option[str | None] = Option(
    "output",
    "Which result to give; the function's description lists the choices.",
    one_cell(key_of),
    None,
)


def read_output(options: Options, *words: str) -> str:
    """The `output` option as one of a function's own words, of which the first is the default."""
    word = options[OUTPUT] or words[0]
    if word not in words:
        raise OptionError(f'output "{word}" must be one of {", ".join(words)}')
    return word


def read_is_lognormal(options: Options) -> bool:
    """Which of its two models a binomial tree follows."""
    model = RateModel(0.0, options[RATE_MODEL])
    if model.reverts:
        raise OptionError(
            f"rate_model {model.name} reverts to a mean, which a binomial tree does not: use "
            "lognormal or ho_lee"
        )
    return not model.is_normal
