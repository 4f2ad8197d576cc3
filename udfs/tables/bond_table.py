"""`BondTable`: the ids and terms in a table of bonds. Its quotes are read in `quotes`."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bondrv.core.arrays import NO_DATE, DateArray, FloatArray, IntArray, TextArray
from bondrv.core.bonds.checks import term_faults
from bondrv.core.bonds.dates import PERPETUAL_DATE
from bondrv.core.bonds.doubtful import term_doubts
from bondrv.core.bonds.issuers import Labels
from bondrv.core.bonds.resets import reset_doubts
from bondrv.core.bonds.settlement import lags_of_seasoned, settled_when_issued
from bondrv.core.bonds.terms import UNSTATED, Bonds, Kind
from bondrv.core.caches import lazy
from bondrv.core.curves.curve import Curve
from bondrv.core.doubts import is_strict, noted
from bondrv.core.faults import Code, Fault, Faults, InputError
from bondrv.udfs.cells.choices import read_texts
from bondrv.udfs.cells.column import Column, complete_column
from bondrv.udfs.cells.dates import read_dates
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.options import OPTIONS, Option, Options
from bondrv.udfs.cells.rows import Rows, align
from bondrv.udfs.tables.columns import BondColumns, read_columns
from bondrv.udfs.tables.descriptions import EARLIER_DATE, implied_market
from bondrv.udfs.tables.finding import TERMS, find_bond_columns
from bondrv.udfs.tables.headed import HeadedTable
from bondrv.udfs.tables.headings import COLUMN_OPTIONS
from bondrv.udfs.tables.linkers import LinkerRows, unwanted_rows
from bondrv.udfs.tables.names import bond_names
from bondrv.udfs.tables.other_markets import wrong_market_doubts
from bondrv.udfs.tables.row_rules import (
    EXCLUDE,
    INCLUDE,
    currencies_of,
    currency_faults,
    judge_rows,
    one_market,
)
from bondrv.udfs.tables.settlement import SETTLE_BY, regular_settlement
from bondrv.udfs.tables.terms import (
    BOND_TERMS,
    COUPON,
    DAY_COUNT,
    FREQUENCY,
    MARKET,
    bonds_from_terms,
    index_curve,
)
from bondrv.udfs.tables.vendors import vendor_of

TERMS_TABLE_OPTIONS: tuple[Option[Any], ...] = (
    *BOND_TERMS,
    COUPON,
    TERMS,
    INCLUDE,
    EXCLUDE,
    *COLUMN_OPTIONS.values(),
)


@dataclass(frozen=True, eq=False)
class BondTable:
    """`bonds` holds the good rows only. The other columns cover every row."""

    date: np.datetime64  # as it was given: of settlement, or under `settle_by` of the trade
    sheet: HeadedTable
    rows: Rows
    bonds: Bonds
    id: TextArray  # the id, else the name, else the row's number
    maturity: DateArray
    coupon: FloatArray
    market: IntArray  # UNSTATED where none is named
    kind: IntArray
    currency: TextArray  # blank where nothing says
    suspect: Faults  # terms that may be priced, but not trusted; by place in the input

    @lazy
    def issuer(self) -> TextArray:
        """The table's own column; blank without one."""
        return read_texts("issuer", self.sheet.cells("issuer")).values

    @lazy
    def name(self) -> TextArray:
        own = read_texts("name", self.sheet.cells("name")).values
        return bond_names(
            own, self.issuer, self.id, self.market, self.kind, self.coupon, self.maturity
        )

    @lazy
    def labels(self) -> Labels:
        """Of the good rows."""
        sheet, names = self.sheet, read_texts("name", self.sheet.cells("name")).values
        has_tickers = "issuer" in sheet and "ticker" in sheet.heading("issuer").lower()
        return Labels(self.id, names, self.issuer, self.market, has_tickers).take(self.rows.kept)

    @property
    def on_request(self) -> dict[str, Any]:
        """The `extra` of any result that has this table's `id`."""
        return {"name": lambda: self.name}

    def other_currencies(self) -> Faults:
        """The good rows that are in another currency than most."""
        return currency_faults(self.currency[self.rows.kept])

    def without(self, faults: Faults) -> Self:
        """Less the good rows that have failed since."""
        if not faults:
            return self
        rows, keep = self.rows.without(faults)
        return replace(self._keeping(keep), rows=rows)

    def doubted(self, doubts: Faults) -> Self:
        if not doubts:
            return self
        if is_strict():
            return self.without(noted(doubts))
        return replace(self, rows=self.rows.doubted(doubts))

    def _keeping(self, keep: IntArray) -> Self:
        return replace(self, bonds=self.bonds.take(keep))

    def kept(self, column: Column) -> tuple[Any, Faults]:
        """The values and faults of one of the sheet's columns, in the good rows."""
        return column.values.take(self.rows.kept), column.faults.take(self.rows.kept)


def read_bond_table(
    settle: np.datetime64 | DateArray,
    cells: Cells,
    options: Options,
    *more_fields: str,
    every_currency: bool = False,
    linkers: LinkerRows = LinkerRows.LEFT_OUT,
    when_issued: bool = False,
    curve: Curve | None = None,
) -> BondTable:
    """Find the columns, read them, decide what each row is, and make the bonds.

    `more_fields` are other headings for `sheet` to know; with `settle` among them, a filled cell
    of that column is its row's date. Rows in another currency than most are left out, unless
    the caller can deal with `every_currency`. With `when_issued`, a bond that is not issued yet
    settles when it is.
    """
    sheet = find_bond_columns(cells, options, *more_fields, EARLIER_DATE)
    if not len(sheet):
        raise InputError("bonds has a header but no rows")
    if market := implied_market(sheet, options):
        options = options.with_default(MARKET, market)
    takes_linkers = linkers is not LinkerRows.LEFT_OUT
    columns, faults = judge_rows(read_columns(sheet, options), options, takes_linkers)
    table = _make_bonds(settle, columns, faults, options, curve)
    if linkers is LinkerRows.ONLY and not (table.kind == Kind.LINKER).any():
        # Made again, since a linker's conventions may not be those of its market's other bonds.
        kind = np.where(table.kind <= Kind.BOND, Kind.LINKER, table.kind)
        marked = complete_column("type", sheet.cells("type"), kind)
        columns = replace(columns, terms=columns.terms | {"type": marked})
        linked = _make_bonds(settle, columns, Faults(table.rows.faults), options, curve)
        table = replace(table, bonds=linked.bonds)
    if when_issued:
        table = replace(table, bonds=settled_when_issued(table.bonds))
    table = table.without(term_faults(table.bonds, takes_linkers))
    if linkers is LinkerRows.ONLY or table.bonds.is_linker.any():
        names = read_texts("name", sheet.cells("name")).values[table.rows.kept]
        table = table.without(unwanted_rows(table.bonds, names, linkers))
    if linkers is not LinkerRows.ONLY and not (takes_linkers and (table.kind == Kind.LINKER).any()):
        options.doubt([OPTIONS["cpi_lag"]], "has no effect: no linker is valued")
    table = table.doubted(term_doubts(table.bonds))
    table = table.doubted(reset_doubts(table.bonds))
    is_settled = market or (FREQUENCY in options and DAY_COUNT in options)
    if len(table.bonds) and not is_settled and (code := one_market(sheet, options)) is not None:
        names = read_texts("name", sheet.cells("name")).values
        ids, names, currency = (each[table.rows.kept] for each in (table.id, names, table.currency))
        is_known = bool(vendor_of(sheet).market)
        table = table.doubted(wrong_market_doubts(code, ids, names, currency, is_known))
    return table if every_currency else table.without(table.other_currencies())


def _make_bonds(
    settle: np.datetime64 | DateArray,
    columns: BondColumns,
    faults: Faults,
    options: Options,
    curve: Curve | None,
) -> BondTable:
    sheet, maturity, coupon, terms = columns.sheet, columns.maturity, columns.coupon, columns.terms
    days, undated = np.full(len(maturity), settle), np.ones(len(maturity), bool)
    if "settle" in sheet:
        own = sheet.read("settle", read_dates, options)
        days, undated = np.where(own.blank, days, own.values), own.blank
        faults.merge(own.faults)
    if EARLIER_DATE in sheet:  # a past one is its issue, but a coming one may be a call
        is_coming = sheet.read(EARLIER_DATE, read_dates, options).values > days
        why = "its name has more than one date to come: add a maturity column, and any call_date"
        faults.add(is_coming, why, Code.INVALID)
    settles = replace(maturity, name="settle", values=days, faults=faults)
    rows, (settled, matures, pays, *aligned) = align(
        [settles, maturity, coupon], list(terms.values())
    )
    stated = dict(zip(terms, aligned, strict=True))
    curve = index_curve(options, curve)
    bonds = bonds_from_terms(settled, matures, pays, stated, curve)
    if options[SETTLE_BY] == "market":
        stated["settle_days"] = lags_of_seasoned(bonds)
        bonds = replace(bonds, stated_lag=stated["settle_days"])
        settled = np.where(undated[rows.kept], regular_settlement(bonds, sheet, options), settled)
        bonds = bonds_from_terms(settled, matures, pays, stated, curve)
    bonds, suspect = _fixed_for_want_of_a_date(bonds, rows)
    market, kind = (
        terms[name].values.copy() if name in terms else np.full(len(days), UNSTATED)
        for name in ("market", "type")
    )
    kind[rows.kept] = bonds.kind
    dated = np.where(maturity.values == PERPETUAL_DATE, NO_DATE, maturity.values)
    currency = currencies_of(columns, options)
    return BondTable(
        np.min(settle),
        sheet,
        rows,
        bonds,
        columns.id,
        dated,
        coupon.values,
        market,
        kind,
        currency,
        suspect,
    )


def _fixed_for_want_of_a_date(bonds: Bonds, rows: Rows) -> tuple[Bonds, Faults]:
    undated = (bonds.kind == Kind.FIXED_TO_FLOAT) & ~bonds.cut_at_call & ~bonds.resets
    if not undated.any():
        return bonds, Faults()
    why = "suspect: fixed-to-float, but priced as fixed to maturity; give float_date or a call date"
    suspect = Faults(dict.fromkeys(rows.kept[undated].tolist(), Fault(why, Code.SUSPECT)))
    return replace(bonds, kind=np.where(undated, Kind.BOND, bonds.kind)), suspect
