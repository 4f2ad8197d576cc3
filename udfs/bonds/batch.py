"""The bonds of a `BOND_*` formula, from its arguments and options."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray, IntArray, some
from bondrv.core.batches import BONDS_AT_ONCE, in_blocks
from bondrv.core.bonds.checks import term_faults
from bondrv.core.bonds.doubtful import price_doubts, term_doubts
from bondrv.core.bonds.perpetuals import called
from bondrv.core.bonds.resets import may_be_called_at_reset, reset_doubts, with_resets_decided
from bondrv.core.bonds.terms import Bonds, is_stated
from bondrv.core.bonds.workouts import Priced, priced_at_clean
from bondrv.core.bonds.yields import price_from_discount_rate
from bondrv.core.curves.curve import Curve
from bondrv.core.doubts import doubt_figures, is_strict, noted
from bondrv.core.faults import Faults, Solved
from bondrv.core.inflation.indexation import linker_faults
from bondrv.core.inflation.old_gilts import stale_index_doubts
from bondrv.core.spreads.benchmarks import Benchmarks, Treasuries
from bondrv.udfs.blocks.price_index import CPI
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.options import OPTIONS, OptionError, Options
from bondrv.udfs.cells.prices import PRICE_UNIT
from bondrv.udfs.cells.rates import RATE_UNIT, percent_twice
from bondrv.udfs.cells.results import Figures
from bondrv.udfs.cells.rows import Rows, align
from bondrv.udfs.cells.schedules import SchedulesById
from bondrv.udfs.cells.spread_quotes import SpreadPrices
from bondrv.udfs.tables.benchmarks import BENCHMARKS, clean_over, usual_benchmarks
from bondrv.udfs.tables.market_data import BENCHMARK_YIELD
from bondrv.udfs.tables.quotes import read_treasuries
from bondrv.udfs.tables.terms import TERM_READERS, bonds_from_terms, doubt_lone_terms, index_curve

_FLOATING = ("cap", "floor", "reset_tenor", "index_rate", "accrued")
_SET_BY_EXCEL = {
    "day_count": "day_count",
    "final_period": "final_simple",
    "end_of_month": "end_of_month",
    "ex_dividend_days": "ex_dividend_days",
}


@dataclass(frozen=True, eq=False)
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

    def doubted(self, doubts: Faults) -> "BondBatch":
        if not doubts:
            return self
        if is_strict():
            return self.without(noted(doubts))
        return replace(self, rows=self.rows.doubted(doubts))

    def treasuries(self, options: Options) -> Treasuries | None:
        if BENCHMARKS not in options or not len(self.bonds):
            return None
        return read_treasuries(self.bonds.settle.min(), options)

    def benchmarks(self, options: Options) -> Benchmarks:
        """At the `benchmark_yield` among the values, or else the usual Treasury's."""
        size, treasuries = len(self.bonds), self.treasuries(options)
        found = usual_benchmarks(self.bonds, self.bonds.currency, treasuries)
        stated = self.values.get(BENCHMARK_YIELD.name, np.full(size, np.nan))
        return found.unless_stated(Solved(stated), np.full(size, "", object))

    def with_perpetuals_called(self, chosen: BoolArray | bool = True) -> "BondBatch":
        """For a model that cannot follow them for a century, nor a bond past its reset."""
        bonds, doubts = called(self.bonds, chosen)
        doubts.add(
            may_be_called_at_reset(bonds),
            lambda i: (
                f"this model takes it to be repaid on {bonds.float_date[i]}, but it need not be"
            ),
        )
        return replace(self, bonds=with_resets_decided(bonds)).doubted(doubts)

    def figures(
        self,
        solve: Callable[[Bonds, dict[str, Any]], Solved],
        doubts: Callable[[Bonds, FloatArray], Faults] | None = None,
    ) -> Figures:
        """`solve(bonds, values)` of a batch of any length, and any `doubts` that it raises."""

        def of_block(rows: IntArray) -> Solved:
            values = {name: each[rows] for name, each in self.values.items()}
            return solve(self.bonds.take(rows), values)

        if len(self.bonds) <= BONDS_AT_ONCE:
            solved = solve(self.bonds, self.values)
        else:
            solved = in_blocks(np.ones(len(self.bonds), int), BONDS_AT_ONCE, of_block)
        if doubts:
            doubt_figures(solved.faults, doubts(self.bonds, solved.value))
        return self.rows.figures(solved.value, solved.faults)


def read_bonds(
    settle: Column,
    maturity: Column,
    coupon: Column,
    options: Options,
    optional: Sequence[Column] = (),
    *,
    linkers: bool = False,
    curve: Curve | None = None,
    **others: Column,
) -> BondBatch:
    """Line up the bond arguments, the terms among the options, and `others` such as `price`.

    A blank cell faults its row in `others`, but not in the `optional` columns. Inflation-linked
    bonds are left out, unless the function takes `cpi` and so can deal with `linkers`.
    """
    terms = {o.name: options[o] for o in options.given() if o.name in TERM_READERS}
    for name, column in terms.items():
        if isinstance(column, SchedulesById):
            raise OptionError(f"{name} by id need a bond table; here give a range of (date, value)")
    over = next((name for name, each in others.items() if isinstance(each, SpreadPrices)), "")
    if isinstance(prices := others.get(over), SpreadPrices):
        optional = [*optional, prices.marks, *options.stated(BENCHMARK_YIELD)]
    required = [settle, maturity, coupon, *others.values()]
    rows, aligned = align(required, [*optional, *terms.values()])
    names = [*others, *(column.name for column in optional)]
    first_term = 3 + len(names)
    values = dict(zip(names, aligned[3:first_term], strict=True))
    given = dict(zip(terms, aligned[first_term:], strict=True))
    bonds = bonds_from_terms(aligned[0], aligned[1], aligned[2], given, index_curve(options, curve))
    _refuse_ignored_terms(bonds, given, options)
    doubt_lone_terms(given, options)
    batch = BondBatch(rows, bonds, values).without(term_faults(bonds, linkers))
    if linkers and some(bonds.is_linker):
        batch = batch.without(linker_faults(batch.bonds))
        batch = batch.doubted(stale_index_doubts(batch.bonds, options[CPI]))
    batch = batch.doubted(term_doubts(batch.bonds))
    if others:  # a price, say; accrued interest does not depend on how a bond ends
        batch = batch.doubted(reset_doubts(batch.bonds))
    if RATE_UNIT in options:
        batch = batch.doubted(percent_twice(batch.bonds.coupon, batch.values.get("yld"), options))
    if over:
        batch = _with_spreads_priced(batch, over, options)
    if "price" not in values:
        return batch
    if options[PRICE_UNIT] == "discount":
        price = price_from_discount_rate(batch.bonds, batch.values["price"])
        batch.values["price"] = price.value
        return batch.without(price.faults)
    return batch.doubted(price_doubts(batch.bonds, batch.values["price"]))


def _with_spreads_priced(batch: BondBatch, name: str, options: Options) -> BondBatch:
    if options[PRICE_UNIT] == "discount":
        raise OptionError("price_unit=discount is for bills, and not for a price such as T+85")
    quotes, is_spread = batch.values[name], batch.values.pop("is_spread")
    spreads = np.where(is_spread, quotes, np.nan)
    clean = clean_over(batch.benchmarks(options), batch.bonds, spreads)
    batch.values[name] = np.where(is_spread, clean.value, quotes)
    return batch.without(clean.faults)


def figures_at_price(
    settle: Column,
    maturity: Column,
    coupon: Column,
    price: Column,
    options: Options,
    figure: Callable[[Priced], Any],
    quoted: bool = False,
) -> Figures:
    """A figure of each bond, worked out at its price."""

    def solve(bonds: Bonds, values: dict[str, Any]) -> Solved:
        priced = priced_at_clean(bonds, values["price"], quoted)
        return Solved(figure(priced), priced.faults)

    return read_bonds(settle, maturity, coupon, options, price=price).figures(solve)


def _refuse_ignored_terms(bonds: Bonds, given: dict[str, Any], options: Options) -> None:
    if "margin" not in given and (unused := [OPTIONS[name] for name in _FLOATING if name in given]):
        options.refuse(unused, "needs margin, which makes a floater: add margin=0 if it has none")
    if ("cpi_lag" in given or CPI in options) and "base_cpi" not in given and "type" not in given:
        options.refuse([OPTIONS["cpi_lag"], CPI], "needs base_cpi, which makes a linker")
    if "excel_basis" in given:
        for name in filter(given.__contains__, _SET_BY_EXCEL):
            differs = given[name] != getattr(bonds, _SET_BY_EXCEL[name])
            if (bonds.excel & is_stated(given[name]) & differs).any():
                options.refuse([OPTIONS[name]], "contradicts excel_basis: leave one of them out")
