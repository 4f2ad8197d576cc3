"""`RV_TICKET`: the faces and invoices of a chosen trade."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray, TextArray
from bondrv.core.bonds.isins import isin_country
from bondrv.core.bonds.terms import Kind
from bondrv.core.bonds.workouts import priced_at_clean
from bondrv.core.curves.fits.candidates import Candidates
from bondrv.core.doubts import is_strict, noted
from bondrv.core.faults import Code, Faults, InputError
from bondrv.core.inflation.index import PriceIndex
from bondrv.core.rv.trades.ticket import Dealt, hedged_faces
from bondrv.udfs.blocks.price_index import CPI
from bondrv.udfs.cells.arguments import BondRange, OneSettle, Read
from bondrv.udfs.cells.choices import read_texts
from bondrv.udfs.cells.grid import Cells, is_blank, key_of, shown, text_of
from bondrv.udfs.cells.ids import by_id, id_key
from bondrv.udfs.cells.numbers import read_numbers
from bondrv.udfs.cells.options import OptionError, Options
from bondrv.udfs.cells.results import BLANK_ROW, Table
from bondrv.udfs.cells.rows import Rows
from bondrv.udfs.declaration import worksheet_function
from bondrv.udfs.rv.trades.horizons import horizon_date
from bondrv.udfs.rv.trades.positions import Positions
from bondrv.udfs.tables.financing import HORIZON, REPO, read_repo
from bondrv.udfs.tables.headed import rows_of
from bondrv.udfs.tables.linkers import LinkerRows, of_the_index
from bondrv.udfs.tables.market_data import refuse_unused_market
from bondrv.udfs.tables.measures import QUOTE
from bondrv.udfs.tables.quotes import BOND_TABLE_OPTIONS, QuotedTable, read_quoted_table
from bondrv.udfs.tables.row_rules import currency_faults

_SIDES = {"buy": 1.0, "sell": -1.0}
_HEADINGS = {"id", "name", "bond", "leg", "security", "isin", "cusip"}


@dataclass(frozen=True)
class Legs:
    bond: TextArray  # an id or name, as it was typed
    face: FloatArray  # NaN where it is to be sized
    side: FloatArray
    faults: Faults


def _read_legs(name: str, cells: Cells, options: Options) -> Legs:
    rows = rows_of(name, cells) if cells.rows else []
    headed = rows and key_of(rows[0][0]) in _HEADINGS and not _is_size(rows[0][-1])
    if headed or cells.header is not None:
        rows = rows[1:]
    if not rows or cells.width != 2:
        raise InputError(
            f"{name} needs a row a leg, in two columns: a bond's id or name, and its face "
            "(negative if sold), BUY or SELL"
        )
    bond = read_texts("the bond", Cells.of_column([row[0] for row in rows]))
    side = np.array([_SIDES.get(key_of(row[1]), 0.0) for row in rows])
    amounts = [None if word else row[1] for word, row in zip(side, rows, strict=True)]
    face = read_numbers("face", Cells.of_column(amounts), options)
    faults = Faults()
    # A leg without a bond is a spare row of a form, whatever its size cell still says.
    faults.add(bond.blank & face.blank, BLANK_ROW)
    faults.merge(bond.required_faults())
    faults.merge(Faults({row: f"{why}, BUY or SELL" for row, why in face.faults.items()}))
    faults.add(face.blank & (side == 0), "face is blank: give an amount, BUY or SELL")
    return Legs(bond.values, face.values, np.where(side, side, np.sign(face.values)), faults)


def _is_size(cell: Any) -> bool:
    return is_blank(cell) or key_of(cell) in _SIDES or any(map(str.isdigit, text_of(cell)))


@worksheet_function(
    category="Relative value",
    options=(HORIZON, REPO, CPI, *BOND_TABLE_OPTIONS),
    example='=RV_TICKET(Settle, {"id","maturity","coupon","bid","ask";'
    '"A","2034-11-15",0.0425,"99-16","99-17";"B","2035-02-15",0.04625,"102-01","102-02"}, '
    '{"A",-10000000;"B","BUY"}, "US_TREASURY")',
)
def RV_TICKET(
    settle: OneSettle,
    bonds: BondRange,
    legs: Annotated[Legs, Read(_read_legs)],
    options: Options,
) -> Table:
    """The face amounts and invoices of a switch, a butterfly or any other trade. Purchases deal at
    the ask and sales at the bid.

    A leg that says BUY or SELL is sized so that the trade has no DV01; several such legs take
    equal shares of it. A linker needs base_cpi and cpi; its DV01 is to its real yield.

    Columns: id, name, face, price, yield, and in money principal, accrued, invoice (to pay;
    negative if received) and dv01; status. The last row is the total. horizon and repo add, in
    money, carry (coupon income less financing), and at a constant yield pull_to_par and
    horizon_dv01.

    Args:
        legs: Two columns: a bond's id or name, and its face (negative if sold), BUY or SELL.
    """
    refuse_unused_market(options, options[QUOTE])
    index = options[CPI]
    table = read_quoted_table(
        settle, bonds, options, REPO.name, every_currency=True, linkers=LinkerRows.KEPT, index=index
    )
    if not (table.kind == Kind.LINKER).any():
        options.doubt([CPI], "has no effect: bonds has no linker")
    names = table.name
    found, faults = _find(legs, table, names)
    faults.merge(currency_faults(np.where(faults.good(len(found)), table.currency[found], "")))
    rows = Rows.of(len(found), faults)
    bond = table.rows.kept.searchsorted(found[rows.kept])
    side = legs.side[rows.kept]
    price, dealt, warnings = _dealt(table, bond, side, index)

    face, notes = legs.face[rows.kept], Faults(dealt.faults)
    is_leg = ~faults.has([Code.BLANK_ROW], len(found))
    if dealt.faults or is_leg.sum() > len(bond):
        notes.add(np.isnan(face), "not sized, since another leg has no figures")
    else:
        face = hedged_faces(face, side, dealt.dv01)
    notes.merge(warnings)

    amounts = dealt.amounts(face)
    carried, no_carry = _carried(settle, table, bond, dealt, face, options)
    shown = {"face": face, "price": price, "yield": dealt.legs.real.quoted_yield.value}
    figures = rows.table(shown | amounts | carried, Faults.joined([notes, no_carry]))
    named = {
        "id": np.where(found < 0, legs.bond, table.id[found]),
        "name": np.where(found < 0, "", names[found]),
    }
    check = "a leg has a status: read it before dealing" if notes else ""
    ticket = Positions(legs.face, is_leg).with_total(
        Table(named | dict(figures.columns)), *amounts, status=check
    )
    for name in amounts:  # what is left of a hedge is rounding, and must not show as -0.00
        ticket.columns[name][-1] = ticket.columns[name][-1].round(4)
    for name in carried:  # a leg without one leaves the trade without one
        ticket.columns[name][-1] = ticket.columns[name][:-1][is_leg].sum()
    return Table(ticket.columns)


def _dealt(
    table: QuotedTable, bond: IntArray, side: FloatArray, index: PriceIndex | None
) -> tuple[FloatArray, Dealt, Faults]:
    """These good rows at their side of the market: the price as quoted, and any warning."""
    peers = Candidates.plain(priced_at_clean(table.bonds, table.quotes.mid), table.quotes)
    quotes = peers.among_peers(_peers(table)).quotes

    def chosen(bid: FloatArray, ask: FloatArray) -> FloatArray:
        return np.select([side > 0, side < 0], [ask[bond], bid[bond]], (bid + ask)[bond] / 2)

    price = chosen(*(table.as_quoted(each) for each in (quotes.bid, quotes.ask))).round(12)
    bases = np.where(of_the_index(table.bonds), table.bonds.base_cpi, np.nan)
    legs = replace(table.bonds, base_cpi=bases).take(bond)
    dealt = Dealt.at(priced_at_clean(legs, chosen(quotes.bid, quotes.ask)), price, index)
    doubts = noted(dealt.legs.ratio.doubts)
    if is_strict():
        doubts.raise_first()
    return price, dealt, Faults.joined([quotes.stale.take(bond), doubts])


def _carried(
    settle: np.datetime64,
    table: QuotedTable,
    bond: IntArray,
    dealt: Dealt,
    face: FloatArray,
    options: Options,
) -> tuple[dict[str, FloatArray], Faults]:
    """The columns that a horizon adds, and why a leg lacks them."""
    if HORIZON not in options:
        options.refuse([REPO], "needs horizon, such as horizon=3M")
        return {}, Faults()
    if (repo := read_repo(table, options)) is None:
        raise OptionError("horizon needs repo, the rate at which the legs are financed")
    day = horizon_date(options[HORIZON], settle, None)
    rates = repo.take(table.rows.kept[bond])
    rates.required_faults().raise_first()
    per_100, faults = dealt.held(day, rates.values)
    return {name: face * figure / 100 for name, figure in per_100.items()}, faults


def _peers(table: QuotedTable) -> IntArray:
    """A number for each issuer, currency and kind, among whose bonds a wild price stands out."""
    kept, linked = table.rows.kept, table.bonds.is_linker
    numbers: dict[tuple[Any, ...], int] = {}
    countries = map(isin_country, table.id[kept])
    keys = zip(table.currency[kept], table.issuer[kept], countries, linked, strict=True)
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.intp)


def _find(legs: Legs, table: QuotedTable, names: TextArray) -> tuple[IntArray, Faults]:
    """Each leg's row of the table, or -1; and why a leg cannot be dealt."""
    rows_of_id, rows_of_name = _rows_by_key(table.id), _rows_by_key(names)
    found, faults = np.full(len(legs.bond), -1, np.intp), Faults(legs.faults)
    for leg, typed in enumerate(legs.bond):
        if not typed:
            continue
        matches = by_id(rows_of_id, typed, []) or by_id(rows_of_name, typed, [])
        matches = [row for row in matches if row not in table.rows.faults] or matches[:1]
        if not matches:
            faults.setdefault(leg, f"bonds has no id or name {shown(typed)}")
        elif len(matches) > 1:
            ids = ", ".join(table.id[matches[:3]])
            faults.setdefault(leg, f"{shown(typed)} could be any of {len(matches)} rows: {ids}")
        else:
            found[leg] = matches[0]
            if matches[0] in table.rows.faults:
                faults.setdefault(leg, table.rows.faults[matches[0]])
    return found, faults


def _rows_by_key(texts: TextArray) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for row, text in enumerate(texts.tolist()):
        rows.setdefault(id_key(text), []).append(row)
    return rows
