"""The options that describe a lattice of rates, and the `RateModel` that they make."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from bondrv.core.arrays import BP, BoolArray, FloatArray, some
from bondrv.core.faults import InputError
from bondrv.core.options.rate_model import (
    BLACK_KARASINSKI,
    DEFAULT_MEAN_REVERSION,
    HO_LEE,
    HULL_WHITE,
    LOGNORMAL,
    MAX_STEPS,
    RateModel,
    Steps,
)
from bondrv.udfs.cells.arguments import Read
from bondrv.udfs.cells.choices import parse_choice
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.grid import Cells, key_of, tidy
from bondrv.udfs.cells.numbers import number, read_spreads, whole_number
from bondrv.udfs.cells.options import Option, OptionError, Options, one_cell, one_or_a_column
from bondrv.udfs.cells.rates import MAX_NORMAL_VOL, read_rates

_MODELS = {name: name for name in (LOGNORMAL, HULL_WHITE, BLACK_KARASINSKI, HO_LEE)}
_MODELS["kwf"] = LOGNORMAL
_VOL_HELP = (
    'Volatility of the short rate: 20% of its level, or under hull_white 1% for 100 bp. "95bp" '
    "selects hull_white."
)
_LEAST_LOGNORMAL_VOL = 0.02


def _in_basis_points(cell: Any) -> bool:
    return isinstance(cell, str) and tidy(cell).lower().endswith(("bp", "bps"))


def _read_sizes(name: str, cells: Cells, options: Options) -> tuple[Column, BoolArray]:
    """Decimals, and which of them were typed in basis points, as normal vols are quoted."""
    normal = np.fromiter(map(_in_basis_points, cells.flat), bool)
    if not some(normal):
        return read_rates(name, cells, options), normal
    rows = [["0%" if _in_basis_points(cell) else cell for cell in row] for row in cells.rows]
    column = read_rates(name, Cells(rows, cells.height, cells.width), options)
    in_bp = read_spreads(name, cells, options)
    column.values[normal] = in_bp.values[normal] * BP
    column.faults.update(in_bp.faults.where(normal))
    return column, normal


def read_vols(name: str, cells: Cells, options: Options) -> Column:
    """Volatilities in the unit of the `rate_model`, so that 20% is never taken for 2,000 bp."""
    column, normal = _read_sizes(name, cells, options)
    vol = column.values
    if some(normal) and not some(vol[~normal] > MAX_NORMAL_VOL):
        options.imply(RATE_MODEL, HO_LEE if options[STEPS] == "coupon" else HULL_WHITE)
    model = RateModel(0.0, options[RATE_MODEL])
    column.faults.add(
        normal & (not model.is_normal),
        lambda i: (
            f"{name} {vol[i] / BP:g}bp is a normal vol, and {model.name} takes a share of the "
            "rate, such as 20%: use rate_model=hull_white"
        ),
    )
    if model.is_normal:
        for row in (vol > model.highest_vol).nonzero()[0].tolist():
            column.faults[row] = (
                f"{name} {vol[row]:g} would be {vol[row] * 1e4:,.0f} bp a year under {model.name}, "
                "where the limit is 500: type 0.01 or 1% for 100 bp, or use rate_model=lognormal"
            )
    elif not some((vol >= _LEAST_LOGNORMAL_VOL) & (vol <= MAX_NORMAL_VOL)):  # as a ladder has
        column.doubt(
            (vol > 0) & (vol < _LEAST_LOGNORMAL_VOL),
            f"is almost none under {model.name}, where it is a share of the rate, such as 20%: "
            "a normal vol needs rate_model=hull_white",
        )
    column.reject(vol > model.highest_vol, f"is over the limit of {model.highest_vol:.0%}")
    return column.reject(vol < 0, "must not be negative")


def _read_mean_reversion(name: str, cells: Cells, options: Options) -> float:
    speed = number(0)(name, cells, options)
    if speed > 1:
        raise InputError(f"{name} {speed:g} is above 1: type {speed:g}% or {speed / 100:g}")
    return speed


def _read_steps(name: str, cells: Cells, options: Options) -> Steps:
    if key_of(cells.single(name)) in ("coupon", "coupons"):
        return "coupon"
    return whole_number(1, MAX_STEPS)(name, cells, options)


Vols = Annotated[Column, Read(read_vols, _VOL_HELP)]

VOL = Option.or_none("vol", _VOL_HELP, one_or_a_column(read_vols))
RATE_MODEL: Option[str] = Option(
    "rate_model",
    "lognormal (default; also called kwf), black_karasinski, or one of the normal models, which "
    "allow negative rates: hull_white and ho_lee.",
    one_cell(lambda cell: parse_choice(cell, _MODELS)),
    LOGNORMAL,
)
MEAN_REVERSION: Option[float] = Option(
    "mean_reversion",
    f"The yearly speed at which the short rate reverts, up to 1. Default {DEFAULT_MEAN_REVERSION}.",
    _read_mean_reversion,
    DEFAULT_MEAN_REVERSION,
)
STEPS: Option[Steps] = Option(
    "steps",
    f"Time steps, up to {MAX_STEPS:,}; on a lattice of rates, coupon is one step a coupon.",
    _read_steps,
    None,
)

MODEL_OPTIONS: tuple[Option[Any], ...] = (RATE_MODEL, MEAN_REVERSION, STEPS)


def read_rate_model(options: Options, vol: FloatArray | float | None = None) -> RateModel:
    """The model that `MODEL_OPTIONS` describe, at `vol` (one a bond), or else at the one `VOL`."""
    model = RateModel(0.0, options[RATE_MODEL], options[MEAN_REVERSION], options[STEPS])
    if not model.reverts:
        options.refuse([MEAN_REVERSION], "needs rate_model=hull_white or black_karasinski")
    elif model.steps == "coupon":
        raise OptionError(
            f"steps=coupon is the textbook tree, with no mean reversion; under {model.name} "
            "leave steps out or give a count"
        )
    if vol is None:
        stated = options[VOL]
        if stated is None:
            raise InputError('vol is needed to value an option: add, say, "vol=20%"')
        vol = float(stated.one())
    return replace(model, vol=vol)


def read_step_count(options: Options, default: int, limit: int = MAX_STEPS) -> int:
    """`STEPS` for a model that takes only a count."""
    steps = options[STEPS] or default
    if steps == "coupon" or steps > limit:
        raise OptionError(f"steps {steps} must be a whole number from 1 to {limit:,} here")
    return steps
