"""The bonds of a `BOND_*` formula, from its arguments and options."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bondrv.core.bonds.checks import term_faults
from bondrv.core.bonds.terms import Bonds, is_stated
from bondrv.core.bonds.workouts import Priced, priced_at_clean
from bondrv.core.bonds.yields import price_from_discount_rate
from bondrv.core.faults import Faults
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.options import OPTIONS, OptionError, Options
from bondrv.udfs.cells.prices import PRICE_UNIT
from bondrv.udfs.cells.results import Figures
from bondrv.udfs.cells.rows import Rows, align
from bondrv.udfs.cells.schedules import SchedulesById
from bondrv.udfs.cells.terms import TERM_READERS, bonds_from_terms

_BLOCK = 10_000  # bonds at a time: a longer column reuses the same memory, and stays in cache
_FLOATING = ("cap", "floor", "index_rate")
_SET_BY_EXCEL = {
    "day_count": "day_count",
    "final_period": "final_simple",
    "end_of_month": "end_of_month",
    "ex_dividend_days": "ex_dividend_days",
}


@dataclass(frozen=True)
class BondBatch:
    """The good rows only; `rows` puts their results back among the bad ones. It may be empty."""

    rows: Rows
    bonds: Bonds
    values: dict[str, Any]  # the other arguments, one value a bond

    def without(self, faults: Faults) -> "BondBatch":
        if not faults:
            return self
        rows, keep = self.rows.without(faults)
        values = {name: column[keep] for name, column in self.values.items()}
        return BondBatch(rows, self.bonds.take(keep), values)

    def priced(self) -> Priced:
        """The bonds worked out at their `price` argument."""
        return priced_at_clean(self.bonds, self.values["price"])


def read_bonds(
    settle: Column,
    maturity: Column,
    coupon: Column,
    options: Options,
    optional: Sequence[Column] = (),
    **others: Column,
) -> BondBatch:
    """Line up the bond arguments, the terms among the options, and `others` such as `price`.

    A blank cell faults its row in `others`, but not in the `optional` columns.
    """
    rows, columns = _lined_up([settle, maturity, coupon, *others.values()], optional, options)
    return _batch(rows, columns, [*others, *(column.name for column in optional)], options)


def figures_at_price(
    settle: Column,
    maturity: Column,
    coupon: Column,
    price: Column,
    options: Options,
    figure: Callable[[Priced], Any],
) -> Figures:
    """A figure of each bond, worked out at its price."""
    rows, columns = _lined_up([settle, maturity, coupon, price], (), options)

    def of_block(block: Rows, columns: list[Any]) -> Figures:
        batch = _batch(block, columns, ["price"], options)
        priced = batch.priced()
        return batch.rows.figures(figure(priced), priced.faults)

    if len(rows.kept) <= _BLOCK:
        return of_block(rows, columns)
    values, faults = [], Faults()
    for block in np.array_split(np.arange(len(rows.kept)), -(-len(rows.kept) // _BLOCK)):
        found = of_block(Rows.of(len(block), Faults()), [column.take(block) for column in columns])
        values.append(found.values)
        faults.merge(found.faults, block)
    return rows.figures(np.concatenate(values), faults)


def _stated_terms(options: Options) -> dict[str, Any]:
    return {o.name: options[o] for o in options.given() if o.name in TERM_READERS}


def _lined_up(
    required: Sequence[Column], optional: Sequence[Column], options: Options
) -> tuple[Rows, list[Any]]:
    """The good rows' values: of `required`, then of `optional`, then of the terms."""
    terms = _stated_terms(options)
    for name, column in terms.items():
        if isinstance(column, SchedulesById):
            raise OptionError(f"{name} by id need a bond table; here give a range of (date, value)")
    return align(required, [*optional, *terms.values()])


def _batch(rows: Rows, aligned: list[Any], names: list[str], options: Options) -> BondBatch:
    first_term = 3 + len(names)
    values = dict(zip(names, aligned[3:first_term], strict=True))
    given = dict(zip(_stated_terms(options), aligned[first_term:], strict=True))
    bonds = bonds_from_terms(aligned[0], aligned[1], aligned[2], given)
    _refuse_ignored_terms(bonds, given, options)
    batch = BondBatch(rows, bonds, values).without(term_faults(bonds))
    if "price" in values and options[PRICE_UNIT] == "discount":
        price = price_from_discount_rate(batch.bonds, batch.values["price"])
        batch.values["price"] = price.value
        return batch.without(price.faults)
    return batch


def _refuse_ignored_terms(bonds: Bonds, given: dict[str, Any], options: Options) -> None:
    if "margin" not in given and (unused := [OPTIONS[name] for name in _FLOATING if name in given]):
        options.refuse(unused, "needs margin, which makes a floater: add margin=0 if it has none")
    if "excel_basis" in given:
        for name in filter(given.__contains__, _SET_BY_EXCEL):
            differs = given[name] != getattr(bonds, _SET_BY_EXCEL[name])
            if (bonds.excel & is_stated(given[name]) & differs).any():
                options.refuse([OPTIONS[name]], "contradicts excel_basis: leave one of them out")
