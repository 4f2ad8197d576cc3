"""`RV_NEW_ISSUE`: where an issuer's next bond should come."""

import re
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from bondrv.core.arrays import BP, FloatArray
from bondrv.core.bonds.terms import Bonds
from bondrv.core.doubts import is_strict, noted
from bondrv.core.faults import Faults, InputError, Solved, commonest_fault
from bondrv.core.rv.desk.new_issue import new_issues, usual_bond
from bondrv.core.rv.desk.policy import DESK
from bondrv.core.rv.desk.versus import GroupCurve, group_curves
from bondrv.core.spreads.benchmarks import Benchmarks
from bondrv.udfs.cells.arguments import BondRange, OneSettle, Read, Times
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.grid import Cells, text_of
from bondrv.udfs.cells.options import Option, Options, one_or_a_column
from bondrv.udfs.cells.rates import read_rates
from bondrv.udfs.cells.results import Table
from bondrv.udfs.cells.rows import align_by_name
from bondrv.udfs.cells.spread_quotes import SpreadPrices, or_spreads
from bondrv.udfs.cells.times import times_as_dates
from bondrv.udfs.curves.fit_options import FIT_OPTIONS
from bondrv.udfs.curves.seasons import REAL_CURVE_OPTIONS
from bondrv.udfs.declaration import worksheet_function
from bondrv.udfs.rv.benchmarks import refuse_given_benchmark
from bondrv.udfs.rv.desk.reading import (
    GROUP_BY,
    ScreenedTable,
    read_policy,
    read_table_for,
    screen_table,
)
from bondrv.udfs.rv.desk.versus import find_group
from bondrv.udfs.tables.benchmarks import usual_benchmarks
from bondrv.udfs.tables.market_data import BENCHMARK_YIELD
from bondrv.udfs.tables.quotes import BOND_TABLE_OPTIONS, treasuries_for
from bondrv.udfs.tables.settlement import SETTLE_BY

_AREA = re.compile(r"(?<=[\d%])\s*(bps?\s*)?a(rea)?\s*$", re.IGNORECASE)
_WIDEST_CONCESSION_BP = 100
_LEAST_SPREAD_BP = 25  # a smaller bare number is likelier a yield in percent


def _read_group(name: str, cells: Cells, _: Options) -> str:
    return text_of(cells.single(name)) if cells.rows else ""


def _read_guidance(name: str, cells: Cells, options: Options) -> Column:
    rows = [[_AREA.sub("", c) if isinstance(c, str) else c for c in row] for row in cells.rows]
    column = or_spreads(read_rates)(name, Cells(rows, cells.height, cells.width), options)
    for row in column.faults:
        if (number := column.values[row]) >= _LEAST_SPREAD_BP:
            column.faults[row] = f"{name} {number:g} is no yield: type a spread as T+{number:g}"
    return column


GUIDANCE = Option.or_none(
    "guidance",
    'The yield that is offered, or a spread such as "T+120": one, or one for each maturity.',
    one_or_a_column(_read_guidance),
)


@worksheet_function(
    example='=RV_NEW_ISSUE(Settle, Bonds, "US", "10Y", "US_TREASURY", "guidance=4.5%")',
    options=(GUIDANCE, GROUP_BY, *FIT_OPTIONS, *REAL_CURVE_OPTIONS, SETTLE_BY, *BOND_TABLE_OPTIONS),
)
def RV_NEW_ISSUE(
    settle: OneSettle,
    bonds: BondRange,
    group: Annotated[str, Read(_read_group)],
    maturity: Times,
    options: Options,
) -> Table:
    """The fair yield and coupon of a bond that an issuer would sell at par, on the curve that
    RV_SCREEN fits to its bonds, and the concession in a guidance.

    Columns: fair_yield; fair_coupon, which is not rounded; tsy_spread, in bp over the Treasury
    that a dollar bond is quoted against; concession_bp, which is guidance less fair_yield;
    comparables, the issuer's three nearest bonds; status. On request: maturity and benchmark.

    Args:
        group: The issuer, as RV_SCREEN names its group. It may be blank if there is only one.
        maturity: A date, years or a tenor such as "10Y". A column gives a row for each.
    """
    refuse_given_benchmark(options)
    policy = replace(read_policy(DESK, settle, options), curve=None)
    table = read_table_for(policy, settle, bonds, options, "settle")
    today = screen_table(table, settle, policy, options)
    number, own = _issuer(group, today)
    like, guidance = usual_bond(today.screened, number), options[GUIDANCE]

    marks = [guidance.marks] if isinstance(guidance, SpreadPrices) else []
    rows, given = align_by_name([maturity], [*options.stated(GUIDANCE, BENCHMARK_YIELD), *marks])
    dates = times_as_dates(given[maturity.name], like.settle[0])
    early = Faults.of(
        dates <= like.settle, lambda i: f"maturity {dates[i]} is not after settlement"
    )
    rows, keep = rows.without(early)
    dates, given = dates[keep], {name: values[keep] for name, values in given.items()}
    found = new_issues(today.screened, number, own, like, dates)

    fair, new, blank = found.at_par.yld, found.at_par.flows.bonds, np.full(len(dates), np.nan)
    is_spread = given.get("is_spread", np.zeros(len(dates), bool))
    benchmarks = _benchmarks(today, number, new, given.get(BENCHMARK_YIELD.name, blank), options)
    offered = given.get(GUIDANCE.name, blank)
    concession_bp = (np.where(is_spread, benchmarks.yld + offered * BP, offered) - fair) / BP
    # Only a company's dollar bond is usually quoted so. A Treasury's spread to par yields is nil.
    day, member = today.screened.day, today.screened.groups.number == number
    is_quoted = is_spread | ((day.currency == "USD") & (day.labels.government == ""))[member].any()
    is_shown = is_quoted | benchmarks.stand_ins.good(len(dates))
    unsure = Faults(benchmarks.faults | benchmarks.stand_ins).where(is_quoted)
    notes = [found.remarks, unsure, _unlikely(concession_bp)]
    names = today.table.name[today.table.rows.kept]
    columns: dict[str, Any] = {
        "fair_yield": fair,
        "fair_coupon": np.where(np.isnan(fair), np.nan, new.coupon),
        "tsy_spread": np.where(is_shown, (fair - benchmarks.yld) / BP, np.nan),
        "concession_bp": concession_bp,
        "comparables": np.array(["; ".join(each) for each in names[found.comparables]], object),
    }
    shown = rows.table(columns, Faults(Faults.joined(notes) | found.at_par.faults))
    extra = {"maturity": dates, "benchmark": np.where(is_shown, benchmarks.name, "")}
    return Table(shown.columns, {name: rows.scatter(each) for name, each in extra.items()})


def _issuer(group: str, today: ScreenedTable) -> tuple[int, GroupCurve]:
    screened, curves = today.screened, group_curves(today.screened)
    if not group and len(screened.groups.names) > 1:
        raise InputError(f"group is blank: name an issuer, such as {screened.groups.names[0]}")
    number = find_group("group", group, screened) if group else 0
    if number not in curves:
        status = screened.found.screen.status.where(screened.groups.number == number)
        why = commonest_fault(status.values()).removeprefix("no signal: ")
        raise InputError(f"{screened.groups.names[number]} has no curve: {why}")
    return number, curves[number]


def _benchmarks(
    today: ScreenedTable, number: int, new: Bonds, stated: FloatArray, options: Options
) -> Benchmarks:
    treasuries = treasuries_for(today.table, today.table.quotes, options)
    currency = today.screened.day.currency[today.screened.groups.number == number][:1]
    usual = usual_benchmarks(new, currency.repeat(len(new)), treasuries)
    return usual.unless_stated(Solved(stated), np.full(len(new), "", object))


def _unlikely(concession_bp: FloatArray) -> Faults:
    doubts = noted(
        Faults.of(
            np.abs(concession_bp) > _WIDEST_CONCESSION_BP,
            lambda i: (
                f"guidance is {concession_bp[i]:+.0f} bp from fair: check the group and the "
                "maturity, and type a spread as T+120"
            ),
        )
    )
    if is_strict():
        doubts.raise_first()
    return doubts
