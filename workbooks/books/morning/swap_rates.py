"""`Swaps`: a file of swap rates as the morning's curve, and the spreads of its earlier dates."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.swaps import INDICES
from bondrv.core.faults import InputError
from bondrv.core.rv.desk.day import MarketDay
from bondrv.core.rv.desk.past import Past
from bondrv.core.rv.desk.swap_spreads import commonest_currency, earlier_swap_spreads, odd_spread
from bondrv.udfs.blocks.curve_block import read_curve
from bondrv.udfs.cells.grid import as_cells
from bondrv.udfs.cells.options import Options
from bondrv.udfs.declaration import DECLARATIONS
from bondrv.workbooks.files.swaps import SwapFile
from bondrv.workbooks.files.typed import Rows

_DECIMALS = 4  # of a basis point, in the past
_MOST_PROBLEMS = 5


@dataclass(frozen=True, eq=False)
class Swaps:
    source: str
    index: str
    tenors: list[str]  # those that have a rate today
    rates: list[float]
    curve: Rows  # today's block
    past: FloatArray  # swap spreads in bp, laid out as the residuals of the morning's past

    @property
    def has_past(self) -> BoolArray:
        """The earlier dates that have spreads."""
        return np.isfinite(self.past).sum(axis=1) > 0


def curve_options(index: str) -> str:
    """For `CURVE_BUILD` on the trade date, so that the curve serves any settlement."""
    lag = INDICES[index].spot_days
    return f"quote_type=swap; index={index}; spot_days={lag}; rate_unit=decimal"


def swaps_for(
    file: SwapFile, stated_index: str, day: MarketDay, past: Past, window: int
) -> tuple[Swaps | None, list[str]]:
    """None if today has no curve; and the warnings. An older day's rates never stand in."""
    index, history = stated_index or _usual_index(file, day), file.history
    if not np.isin(day.currency, [currency := index.partition("_")[0], ""]).any():
        raise InputError(f"swaps.index is {index}, but no bond is in {currency}")
    recent, rates_on = past.dates[-window:], dict(zip(history.dates, history.rates, strict=True))
    matters = {*recent, day.date}
    problems = [why for date, why in file.problems if np.isnat(date) or date in matters]
    warnings = [f"{file.source}: {why}" for why in problems[-_MOST_PROBLEMS:]]
    if (unnamed := len(problems) - _MOST_PROBLEMS) > 0:
        warnings.append(f"{file.source} has {unnamed:,} more faults like these")

    quoted = ~np.isnan(rates_on.get(day.date, np.full(len(file.tenors), np.nan)))
    if quoted.sum() < 2:
        span = f"its dates run from {history.dates[0]} to {history.dates[-1]}"
        return None, [
            *warnings,
            f"no swap spreads: {file.source} has no rates for {day.date}; {span}",
        ]
    tenors = np.array(file.tenors)[quoted].tolist()
    usual = ~np.isnan([rates_on[date] for date in matters if date in rates_on])
    if lacking := np.array(file.tenors)[~quoted & (usual.mean(axis=0) > 1 / 2)].tolist():
        warnings.append(
            f"{file.source} has no {' or '.join(lacking)} rate for {day.date}, so the swap "
            "spreads near it are rough"
        )

    def block_on(date: np.datetime64) -> Any:
        """On today's tenors alone, since another set would itself move the spreads."""
        rates = rates_on.get(date, np.full(len(quoted), np.nan))[quoted]
        if np.isnan(rates).any():
            raise InputError("a rate is missing")
        cells = date.item(), tenors, rates.tolist(), curve_options(index)
        return DECLARATIONS["CURVE_BUILD"].cells_or_raise(*cells)

    try:
        block = block_on(day.date)
    except InputError as error:
        return None, [*warnings, f"no swap spreads: {file.source}, {day.date}: {error}"]
    if median := odd_spread(day, _curve(block)):
        warnings.append(
            f"government bonds lie {median:+.0f} bp from the swaps in {file.source}: check that "
            f"they are rates of {index}"
        )

    curves: dict[int, Curve] = {}
    for row in range(len(past.dates) - len(recent), len(past.dates)):
        with suppress(InputError):
            curves[row] = _curve(block_on(past.dates[row]))
    rows, spreads = np.array(list(curves), np.intp), np.full(past.price.shape, np.nan)
    spreads[rows] = earlier_swap_spreads(day, past.take(rows), list(curves.values()))
    spreads[:, np.isnan(past.cheap_bp).all(axis=0)] = np.nan  # a workbook keeps no past of these
    rates = rates_on[day.date][quoted].tolist()
    return Swaps(file.source, index, tenors, rates, block, spreads.round(_DECIMALS)), warnings


def _curve(block: Rows) -> Curve:
    return read_curve("swaps", as_cells("swaps", block), Options())


def _usual_index(file: SwapFile, day: MarketDay) -> str:
    currency = commonest_currency(day)
    overnight = (
        n for n, each in INDICES.items() if each.overnight and n.startswith(f"{currency}_")
    )
    if (index := next(overnight, None)) is None:
        raise InputError(
            f"--swaps: no index is known for bonds in {currency or 'no stated currency'}; "
            f"--set swaps.index= takes {', '.join(INDICES)}"
        )
    if file.named_index not in ("", index):
        raise InputError(
            f"{file.source} seems to hold rates of {file.named_index}, where most bonds call for "
            f"{index}: say which, as with --set swaps.index={file.named_index}"
        )
    return index
