"""The positions and the earlier prices, and the calls that value the book from them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import bondrv.workbooks.books.shared.parts as parts
import bondrv.workbooks.kit.look as look
from bondrv.core.faults import Code, code_of
from bondrv.core.rv.book.totals import NO_LABEL, listed
from bondrv.udfs import RV_BOOK, RV_PNL
from bondrv.udfs.cells.results import Table
from bondrv.udfs.rv.book.functions import BEFORE_BENCHMARKS
from bondrv.udfs.rv.book.results import asks_for_trades
from bondrv.udfs.rv.desk.past_grid import PAST
from bondrv.workbooks.books.morning.holdings import EARNED, KEY_RATES, Holdings
from bondrv.workbooks.books.morning.run import Morning, cell_of
from bondrv.workbooks.books.shared.baskets import Basket
from bondrv.workbooks.kit import Area, Book
from bondrv.workbooks.kit.formulas import text_constant
from bondrv.workbooks.kit.look import Style

_SPARE_LOTS, _SPARE_TRADES, _MOST_TRADES = 40, 5, 200
_HEADINGS = ["Bond", "Face", "Trade", "Trade date", "Trade price", "Repaid on"]
_FORMATS = {"face": look.MONEY, "trade_price": look.INPUT_PRICE, "bond": look.TEXT}
_FORMATS |= dict.fromkeys(("trade_date", "repaid_on"), look.INPUT_DATE)
_OF_RISK = "id name group face price value dv01 cheap_bp cheap_value expected_value".split()


@dataclass(frozen=True, eq=False)
class LiveBook:
    """The results of `RV_BOOK` and `RV_PNL`, on the hidden sheet."""

    holdings: Holdings
    lots: Area
    risk: Area
    pnl: Area
    risk_by_trade: Area
    pnl_by_trade: Area
    trade_rows: int  # how many trades a sheet has room for
    checks: list[str]
    sides: dict[str, Area]  # the ids of the bonds that are long, and of those that are short

    def side(self, ids: str | Area, wording: str = "{}") -> str:
        """The formula of long, short or a blank for each of these ids."""
        formula = '""'
        for word, held in self.sides.items():
            formula = f'IF(ISNUMBER(MATCH({ids}, {held}, 0)), "{wording.format(word)}", {formula})'
        return formula


def write_book_inputs(book: Book, morning: Morning, holdings: Holdings) -> LiveBook:
    book.functions |= _from_the_holdings(morning, holdings)
    lots, earlier = _lots(book, holdings), holdings.before
    dated, sheet = earlier.dated, book.sheets["Positions"]
    before = Basket(
        cell_of(dated.date), earlier.marked_rows(), dated.source, dated.settings, dated.kinds
    )
    bonds = before.write(book.sheets["Before"], "Before")
    sheet.values("H5", [["Date of the prices on Before"]], Style("header"))
    sheet.values("H6", [[before.settle]], Style("input", look.DATE), "BeforeDate")

    index, rows = '"cpi", Cpi, ' * bool(morning.cpi), len(holdings.held.bonds) + _SPARE_LOTS + 10
    of_before = ""
    if morning.download.dated.benchmarks:
        index += '"benchmarks", Treasuries, '
    if dated.benchmarks:
        book.sheet("Treasuries before").input_table("A1", dated.benchmarks, "TreasuriesBefore")
        of_before = '"before_benchmarks", TreasuriesBefore, '
    risk = f'=RV_BOOK(TradeDate, Bonds, Positions, Settings, "past", Past, {index}'
    pnl = f"=RV_PNL(TradeDate, Bonds, Positions, BeforeDate, Before, Settings, {index}{of_before}"
    trades = len(set(holdings.day.trades)) + _SPARE_TRADES

    def result(call: str, columns: list[str], height: int) -> Area:
        columns = [*columns, "currency", "status"]
        output = "trades" if columns[0] == "trade" else "bonds"
        shape = f"output={output}; header=TRUE; pad_rows={height}; columns={','.join(columns)}"
        return book.workings.next_table(f"{call}{text_constant(shape)})")

    results = (
        result(risk, [*_OF_RISK, *KEY_RATES], rows),
        result(pnl, ["id", "name", "face", *EARNED], rows),
        result(risk, ["trade", "cheap_bp", "expected_value"], trades + _SPARE_LOTS),
        result(pnl, ["trade", *EARNED], trades + _SPARE_LOTS),
    )
    beyond = "Some positions lie under the yellow range on Positions, and are not used."
    filled = f"COUNTA(Positions!$B:$B)>COUNTA({lots.column(1)})"
    checks = [*map(parts.failure, results), parts.overflow(bonds), f'IF({filled}, "{beyond}", "")']
    face, ids = results[0]["face"], results[0]["id"]
    sides = {
        word: book.workings.step(f"IF(ISNUMBER({face})*({face}{test}), {ids}, 0)")
        for word, test in (("long", ">0"), ("short", "<0"))
    }
    return LiveBook(holdings, lots, *results, min(trades, _MOST_TRADES), checks, sides)


def _from_the_holdings(morning: Morning, holdings: Holdings) -> dict[str, Callable[..., Any]]:
    """The values that the formulas are saved with, without valuing the book again."""
    # On the sheet, the holdings that are not bonds have already been left out.
    bonds_only = replace(holdings.valued, held=replace(holdings.held, others=[]))
    holdings = replace(holdings, valued=bonds_only)

    def answer(table: Callable[[bool], Table]) -> Callable[..., Table]:
        def body(*arguments: Any) -> Table:
            arguments[-1].heeded |= {PAST.name, BEFORE_BENCHMARKS.name}
            return table(asks_for_trades(arguments[-1]))

        return body

    answers = ((RV_BOOK, holdings.risk), (RV_PNL, holdings.pnl))
    declared = (morning.answered(function, answer(table)) for function, table in answers)
    return {each.name: each.call for each in declared}


def _lots(book: Book, holdings: Holdings) -> Area:
    held, sheet = holdings.held, book.sheets["Positions"]
    lots, tally = held.lots, holdings.valued.ledger.tally
    by_name = [bond is not None and not bond.ids for bond in held.bonds]
    bonds = np.where(by_name, held.name, held.id)[lots.bond]
    faces: list[Any] = lots.face.tolist()
    for lot, why in held.faults.items():
        if code_of(why) is not Code.NOT_FOUND:  # it must stay a lot that cannot be read
            faces[lot] = f"#N/A {why}"
    is_repaid = tally.notes.has([Code.MATURED], len(lots))
    repaid = np.where(is_repaid, held.maturity[lots.bond], np.datetime64("NaT"))
    has_label = (lots.trade != "") | ~np.isnat(lots.date)
    labels = [
        each if own and each != NO_LABEL else None
        for each, own in zip(holdings.day.trades, has_label, strict=True)
    ]
    prices = [None if np.isnan(price) else price for price in lots.price.tolist()]
    dealt, ended = (each.astype("M8[s]").tolist() for each in (lots.date, repaid))
    rows = [_HEADINGS, *zip(bonds.tolist(), faces, labels, dealt, prices, ended, strict=True)]

    others = f" Not bonds, so left out: {listed(held.others)}." * bool(held.others)
    sheet.note = f"From {holdings.source}, which an edit here does not change.{others}"
    sheet.text("A3", "A row is a lot: a bond's ID or name, and a face that is negative if sold.")
    sheet.frozen_rows = 5
    sheet.widths |= {"A": 26, "B": 16, "C": 26, "D": 14, "E": 14, "F": 14, "G": 2}
    table = sheet.input_table("A5", rows, "Positions", len(rows) + _SPARE_LOTS, formats=_FORMATS)
    for key, number_format in (("bond", look.TEXT), ("trade", look.TEXT)):
        sheet.restyle(table[key], Style("input", number_format, "left"))
        sheet.restyle(table[key].cell(-1), Style("header", align="left"))
    return table
