"""From cells and options to a day and a policy, and from those to a screened table."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bondrv.core.arrays import TextArray
from bondrv.core.bonds.terms import Kind
from bondrv.core.curves.fits.settings import Model
from bondrv.core.rv.desk.day import MarketDay
from bondrv.core.rv.desk.policy import PEERS, Grouping, Policy
from bondrv.core.rv.desk.screened import ScreenedDay, screen_day
from bondrv.core.rv.screen import smooth_base
from bondrv.udfs.blocks.price_index import CPI
from bondrv.udfs.cells.choices import hint, read_texts
from bondrv.udfs.cells.grid import Cells, is_blank, shown, text_of
from bondrv.udfs.cells.options import Option, OptionError, Options
from bondrv.udfs.curves.fit_options import FIT_OPTIONS, read_fit_settings
from bondrv.udfs.curves.fitted_bonds import candidates_of, explaining, ratings_of
from bondrv.udfs.rv.benchmarks import given_benchmark, refuse_pecs
from bondrv.udfs.rv.desk.profiles import heed_profiles, read_profiles
from bondrv.udfs.rv.screen_options import LEAVE_ONE_OUT, MEASURE, read_signal_rules
from bondrv.udfs.tables.bond_table import BondTable
from bondrv.udfs.tables.financing import REPO, readable_repo
from bondrv.udfs.tables.headed import heading_key
from bondrv.udfs.tables.inferred import INFER_WORKOUT, asks_for_peers
from bondrv.udfs.tables.linkers import LinkerRows
from bondrv.udfs.tables.market_data import table_market
from bondrv.udfs.tables.other_markets import doubt_several_issuers
from bondrv.udfs.tables.quotes import QuotedTable, read_quoted_table

GROUP_BY: Option[str] = Option(
    "group_by",
    "Which bonds share a curve: auto for each issuer's, none, or a column's heading. The default "
    "is auto, but in RICH_CHEAP and RV_HISTORY it is none.",
    lambda name, cells, _: text_of(cells.single(name)),
    "",
)
POLICY_OPTIONS: tuple[Option[Any], ...] = (
    GROUP_BY,
    *FIT_OPTIONS,
    MEASURE,
    LEAVE_ONE_OUT,
    INFER_WORKOUT,
)


@dataclass(frozen=True, eq=False)
class ScreenedTable:
    table: QuotedTable  # its good rows are the bonds of `screened`
    screened: ScreenedDay


def read_grouping(options: Options, usual: Grouping) -> Grouping:
    none = usual if usual is Grouping.ONE_CURVE else Grouping.CURRENCY
    words = {"": usual, "none": none, "auto": Grouping.ISSUER}
    return words.get(options[GROUP_BY].lower(), Grouping.STATED)


def read_policy(usual: Policy, settle: np.datetime64, options: Options) -> Policy:
    """A function's `usual` policy, with whatever the options change."""
    curve, model = given_benchmark(options), usual.settings.model
    if curve is not None:
        model = Model.SMOOTH if smooth_base(curve) else Model.NS
    else:
        refuse_pecs(options)
    if asks_for_peers(options):
        usual = PEERS
        if options[MEASURE] != "yield":
            raise OptionError(f"measure {options[MEASURE]} needs another model: peers fits yields")
        if not options[LEAVE_ONE_OUT]:
            options.refuse([LEAVE_ONE_OUT], "cannot be FALSE under model=peers, which always does")
    pooled = usual.pooled_rules
    return replace(
        usual,
        settings=read_fit_settings(options, settle, usual=model, may_pool=True),
        rules=read_signal_rules(options, usual.rules.min_z, usual.rules.min_bp),
        pooled_rules=pooled and read_signal_rules(options, pooled.min_z, pooled.min_bp),
        grouping=read_grouping(options, usual.grouping),
        measure=options[MEASURE],
        curve=curve,
        leave_one_out=options[LEAVE_ONE_OUT],
    )


def read_table_for(
    policy: Policy, settle: np.datetime64, cells: Cells, options: Options, *more_fields: str
) -> QuotedTable:
    """One curve serves only one currency, and either linkers or other bonds."""
    if policy.grouping is Grouping.ONE_CURVE:
        rule = LinkerRows.ALONE
    else:
        rule = LinkerRows.KEPT if policy.curve is None else LinkerRows.LEFT_OUT
    return read_quoted_table(
        settle,
        cells,
        options,
        REPO.name,
        *more_fields,
        every_currency=rule is LinkerRows.KEPT,
        linkers=rule,
        index=options[CPI],
    )


def read_day(
    table: QuotedTable, date: np.datetime64, policy: Policy, options: Options
) -> tuple[QuotedTable, MarketDay]:
    """The table without the rows that no screen takes, and its good rows as a day."""
    table, bonds = candidates_of(table, options)
    market, unreadable = table_market(table, options, measures=[policy.measure])
    if policy.grouping is Grouping.ONE_CURVE:
        stated = ratings_of(table, options)
    else:
        stated = stated_groups(table, policy.grouping, options)
    labels, currency = table.labels, table.currency[table.rows.kept]
    if "issuer" in table.sheet and "market" not in table.sheet:
        doubt_several_issuers(labels.take((table.bonds.kind <= Kind.BOND).nonzero()[0]))
    season, profiles = table.unadjusted_linkers, read_profiles(table, options)
    repo = readable_repo(table, options)
    return table, MarketDay(
        date, bonds, labels, labels.id, currency, stated, season, profiles, repo, market, unreadable
    )


def screen_table(
    table: QuotedTable, date: np.datetime64, policy: Policy, options: Options
) -> ScreenedTable:
    return screen_read_day(*read_day(table, date, policy, options), policy)


def screen_read_day(table: QuotedTable, day: MarketDay, policy: Policy) -> ScreenedTable:
    heed_profiles(table, day, policy)
    with explaining(table):
        screened = screen_day(day, policy)
    table = replace(table.without(screened.left_out), quotes=screened.day.bonds.quotes)
    return ScreenedTable(table, screened)


def stated_groups(table: BondTable, grouping: Grouping, options: Options) -> TextArray:
    """The good rows' cells in the column that `group_by` names; blank if it names none."""
    if grouping is not Grouping.STATED:
        return np.full(len(table.bonds), "", object)
    sheet, named = table.sheet, options[GROUP_BY]
    key, keys = heading_key(named), list(map(heading_key, sheet.headings))
    place = keys.index(key) if key and key in keys else sheet.places.get(named.lower())
    if place is None:
        headings = [text_of(cell) for cell in sheet.headings if not is_blank(cell)]
        cure = hint(named, headings, "give none, auto or one of its headings")
        raise OptionError(f"group_by: bonds has no column {shown(named)}; {cure}")
    cells = Cells.of_column([row[place] for row in sheet.body])
    return read_texts(named, cells).values[table.rows.kept]
