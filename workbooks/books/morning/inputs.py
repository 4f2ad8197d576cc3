"""The quotes, the settings and the past, and the one call that screens them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from textwrap import wrap
from typing import Any

import numpy as np

import bondrv.workbooks.books.shared.parts as parts
import bondrv.workbooks.kit.look as look
from bondrv.core.arrays import FloatArray
from bondrv.core.bonds.quotes import UNTRUSTED
from bondrv.core.curves.fits.settings import Model
from bondrv.core.faults import Code, InputError
from bondrv.core.rv.desk.policy import DESK
from bondrv.core.rv.forecast.parts import USUAL_HOLD
from bondrv.core.rv.forecast.variances import MEMORY
from bondrv.core.rv.trades.ideas import usual_cost_bp
from bondrv.udfs.cells.grid import text_of
from bondrv.udfs.rv.desk.treasury_columns import TREASURY_COLUMNS
from bondrv.udfs.tables.inferred import PEERS
from bondrv.workbooks.books.morning.book_inputs import LiveBook, write_book_inputs
from bondrv.workbooks.books.morning.columns import asked_for
from bondrv.workbooks.books.morning.run import PAST_DECIMALS, Morning, cell_of
from bondrv.workbooks.kit import Area, Book, Sheet
from bondrv.workbooks.kit.book import day_text
from bondrv.workbooks.kit.formulas import text_constant
from bondrv.workbooks.kit.look import Style
from bondrv.workbooks.kit.native_functions import as_number

NO_PAST = "No past yet: keep each day's download in one folder, and give bondrv daily the folder."

# These can be changed without fitting the past again.
_OF_SIGNALS = {"min_z": DESK.rules.min_z, "min_bp": DESK.rules.min_bp, "hold": float(USUAL_HOLD)}
_MOST_BONDS = 16_000  # with a past, since each takes a column
_LISTED_FILES = 200
_PRINTED_BONDS = 10
_CPI_ROOM = 60
_NOTE_WIDTH = 45
_SPARE_TREASURIES = 40


@dataclass(frozen=True, eq=False)
class Today:
    book: Book
    morning: Morning
    result: Area  # of RV_SCREEN
    shown: Area  # a row for each of the result's: how its price and signal read
    past: Area  # with a spare blank column at its right
    yields: Area  # laid out as `past`
    checks: list[str | Area]  # what concerns every sheet, the gravest first
    caution: Area  # a warning that may stand all day, and so must hide no other
    held: LiveBook | None

    def of(self, row: Area, key: str) -> str:
        """A figure of the bond in a row of the result; blank if the row is."""
        return f'IF({row}="", "", INDEX({self.column(key)}, {row}))'

    def row_of(self, bond: Area) -> str:
        """The row of the bond with this id or name; or a blank."""
        by_id, by_name = (f'MATCH({bond}&"", {self.result[key]}, 0)' for key in ("id", "name"))
        return f'IF({bond}="", "", IFERROR({by_id}, IFERROR({by_name}, "")))'

    def marked(self, name: str | Area, id_: str | Area) -> str:
        """A bond's name, or a column of them, with (long) or (short) if the book holds it."""
        if not self.held:
            return str(name)
        return f"{name}&{self.held.side(id_, ' ({})')}"

    def listed(self, row: Area, key: str) -> str:
        """`of`, for a short list."""
        figure = self.of(row, key)
        return self.marked(figure, self.of(row, "id")) if key == "name" else figure

    def worked(self, formula: str) -> Area:
        """On the hidden sheet."""
        return self.book.workings.step(formula)

    def worked_down(self, formulas: Iterable[str]) -> Area:
        """A hidden column with a formula in each cell, since not every host spreads a lookup."""
        top = self.book.workings.free_column()
        cells = [self.book.workings.formula(top.cell(n), f"={f}") for n, f in enumerate(formulas)]
        return top.sized(len(cells), 1)

    def column(self, key: str) -> Area:
        """Of the result, as a sheet shows it."""
        return self.shown[key] if key in self.shown.keys else self.result[key]

    @property
    def hold(self) -> Area:
        """The trading days that the forecast is for."""
        typed = 'VLOOKUP("hold", Settings, 2, 0)'
        return self.worked(f"IF(ISNUMBER({typed}), {typed}, {USUAL_HOLD})")

    def history(self, row: Area, key: str = "cheap_bp") -> Area:
        """The bond's residuals or yields, with a row for each of `dates`; blank if untrusted."""
        ids, body = self.past.row(0), {"cheap_bp": self.past, "yield": self.yields}[key].body
        by_id, by_name = (f"MATCH({self.of(row, each)}, {ids}, 0)" for each in ("id", "name"))
        column = f"IFERROR({by_id}, IFERROR({by_name}, {ids.width}))"
        at = self.worked(f'IF({row}="", {ids.width}, {column})')
        today = f'IF({self.of(row, "untrusted")}="", {self.of(row, key)}, "")'
        return self._today_and_before(today, f"INDEX({body}, 0, {at})")

    def dates(self) -> Area:
        """Today, then those of the past."""
        return self._today_and_before("TradeDate", str(self.past.body.column(0)))

    def _today_and_before(self, today: str, before: str) -> Area:
        # In a column of its own, not a shared step: the past goes under it.
        top = self.book.workings.formula(self.book.workings.free_column(), f"={today}")
        rest = self.book.workings.formula(top.cell(1), f'=IF(ISNUMBER({before}), {before}, "")')
        return top.sized(1 + rest.height, 1)


def write_inputs(book: Book, morning: Morning) -> Today:
    front, basket = book.sheets["Morning"], morning.basket
    front.values("B5", [[basket.settle]], Style("input", look.DATE), "TradeDate")
    book.as_of = f'"Prices of "&{day_text("TradeDate")}'
    bonds = basket.write(book.sheets["Bonds"], "Bonds")
    front.note = book.sheets["Ideas"].note = parts.source_of(book, bonds, basket.source)
    changed = _settings(book.sheets["Setup"], morning)
    _files(book.sheets["Setup"], morning)
    residuals = morning.past.cheap_bp.round(PAST_DECIMALS)
    past = write_past(book.sheets["Past"], morning, residuals, look.SIGNED_BP)
    used = 1 + max(morning.window, MEMORY)  # the rest is only charted
    book.sheets["Past"].named(past.sized(min(past.height, used), past.width), "Past")
    yields = write_past(
        book.sheets["Yields"], morning, morning.yields.round(PAST_DECIMALS + 3), look.PERCENT
    )

    if morning.cpi:
        _index(book.sheet("CPI"), morning.cpi)
    of_treasuries = _treasuries(book, morning.treasuries) if morning.treasuries else []
    shape, workings = (
        last_arguments(morning, asked_for(morning.credit), bonds.height + 1),
        book.workings,
    )
    call = f'=RV_SCREEN(TradeDate, Bonds, Settings, "sort=cheapest", {shape})'
    result = workings.table(workings.free_column(), call, "Result")
    held = write_book_inputs(book, morning, morning.holdings) if morning.holdings else None
    as_shown = _as_shown(result) | ({"held": f"={held.side(result['id'])}"} if held else {})
    shown = workings.columns(workings.free_column(), as_shown)

    newest = past.cell(1)
    backwards = "Past holds this trade date or a later one: run bondrv daily on the right files."
    checks: list[str | Area] = [
        parts.failure(result),
        parts.overflow(bonds),
        *of_treasuries,
        f'IF(ISNUMBER({newest}), IF({newest}>=TradeDate, "{backwards}", ""), "")',
    ]
    caution = workings.formula(workings.free_column(), f"={_of_files(morning)}&{changed}")
    return Today(book, morning, result, shown, past, yields, checks, caution, held)


def last_arguments(morning: Morning, columns: list[str], rows: int, with_past: bool = True) -> str:
    """The past, any price index or Treasuries, and a shape that no setting can change."""
    past = '"past", Past, ' + f'"window={morning.window}", ' * morning.has_past
    shape = text_constant(f"header=TRUE; pad_rows={rows}; columns={','.join(columns)}")
    is_needed = morning.download.dated.benchmarks or TREASURY_COLUMNS.keys() & columns
    treasuries = '"benchmarks", Treasuries, ' * bool(morning.treasuries and is_needed)
    return past * with_past + '"cpi", Cpi, ' * bool(morning.cpi) + treasuries + shape


def _as_shown(result: Area) -> dict[str, str]:
    """The formulas of `Today.shown`. `untrusted` says why, if a price is not to be believed."""
    code, signal = result["status_code"], result["signal"]
    is_untrusted = "+".join(f'({code}="{each}")' for each in UNTRUSTED)
    untrusted = f'IF({is_untrusted}, {code}, "")'
    is_own = "*".join(f'({code}<>"{each}")' for each in ("", Code.BLANK_ROW, Code.TABLE_DOUBT))
    flag = f'IF([untrusted]<>"", [untrusted], IF({is_own}, "see List", ""))'
    is_new = f'IF({result["is_new"]}=TRUE, "new", "")'
    of_credit = {}
    if "is_inferred" in result.keys:
        of_credit["is_inferred"] = f'=IF({result["is_inferred"]}=TRUE, "inferred", "")'
    return of_credit | {
        "untrusted": f"={untrusted}",
        "price": parts.quoted(result["price"], f'{result["market"]}="US_TREASURY"'),
        "signal": f'=IF({signal}<>"", {signal}, {flag})',
        "is_new": f'=IF({signal}="", "", IF({result["habit"]}<>"", "always", {is_new}))',
        **{key: _if_trusted(result[key]) for key in ("change_bp", "history_z")},
    }


def _if_trusted(figures: Area) -> str:
    """What would show as -0.0 is zero."""
    shown = f"IF(({figures}>-0.05)*({figures}<0), 0, {figures})"
    return f'=IF(([untrusted]="")*ISNUMBER({figures}), {shown}, "")'


def _settings(sheet: Sheet, morning: Morning) -> str:
    """The range Settings. Returns a warning for when it no longer suits the past."""
    own = morning.basket.cell_settings()
    of_curves = {"market": None, "model": Model.SMOOTH.value, "group_by": "auto"} | own
    of_curves.pop("versus", None)  # no sheet but Countries uses it, and that has its own
    usual: dict[str, Any] = _OF_SIGNALS | {"cost": usual_cost_bp(morning.today.screened)}
    usual |= {"repo": None, "horizon": "3M"}
    if morning.today.screened.policy.pooled_rules:  # corporates and governments each have their own
        usual["min_bp"] = None
    values = {name: of_curves.pop(name, value) for name, value in usual.items()}
    sheet.section("Settings")
    choices = {"model": [*(model.value for model in Model), PEERS], "settle_by": ("market", "date")}
    area = sheet.settings(
        sheet.panel(len(values | of_curves) + 3),
        values | of_curves,
        choices=choices,
        formats={"repo": look.PERCENT},
        spare=3,
    )
    sheet.widths |= {"B": 16}
    for note in morning.credit.notes if morning.credit else ():
        for line in wrap(note, _NOTE_WIDTH):
            sheet.text(sheet.panel(), line)
    sheet.note = "hold is in trading days, and cost in bp. Any option may go in the spare rows."
    if not morning.has_past:
        return '""'
    cells = [area.cell(row, 1) for row in range(len(values), area.height)]
    joined = '&"|"&'.join(map(str, cells))
    were = text_constant("|".join(text_of(cell.read()) for cell in cells))
    warning = "Past was fitted under other settings, so changes mislead: use bondrv daily --set.  "
    return f'IF({joined}={were}, "", "{warning}")'


def _index(sheet: Sheet, rows: list[list[Any]]) -> None:
    table = sheet.input_table("A1", rows, "Cpi", len(rows) + _CPI_ROOM, header_row=None)
    if isinstance(rows[-1][0], date):  # the usual format would show those before 1927 as numbers
        sheet.restyle(table.column(0), Style("input", look.DATE))


def _treasuries(book: Book, rows: list[list[Any]]) -> list[str | Area]:
    """The sheet, and the check that its prices are of the trade date."""
    sheet, formats = book.sheet("Treasuries"), {"coupon": look.INPUT_PERCENT}
    formats |= dict.fromkeys(("issue_date", "maturity", "date", "settle"), look.INPUT_DATE)
    table = sheet.input_table("A1", rows, "Treasuries", len(rows) + _SPARE_TREASURIES, 0, formats)
    sheet.frozen_rows, day = 1, table.cell(1, rows[0].index("date"))
    warning = "The Treasuries sheet is of another day than the trade date, so spreads mislead."
    return [f'IF(ISNUMBER({day}), IF({day}<>TradeDate, "{warning}", ""), "")']


def _files(sheet: Sheet, morning: Morning) -> None:
    sheet.heading("D4:E4", "Files not used")
    unused = morning.unused[-_LISTED_FILES:]
    sheet.values(
        "D5",
        [[each.source, each.why] for each in unused] or [["None", ""]],
        Style("ruled", align="left"),
    )
    sheet.widths |= {"D": 28, "E": 50}


def _of_files(morning: Morning) -> str:
    """For as long as the trade date is that of the run."""
    if morning.missed:
        last = morning.missed[-1]
        warning = f"A file that may be newer was not used (see Setup). {last.source}: {last.why}"
    elif not (warning := ". ".join(morning.download.warnings)):
        return '""'
    text = text_constant(f"{warning[:240]}.  ")
    return f'IF(TradeDate={as_number(morning.basket.settle):.0f}, {text}, "")'


def write_past(sheet: Sheet, morning: Morning, figures: FloatArray, number_format: str) -> Area:
    past, table = morning.past, morning.today.table
    known = ~np.isnan(past.cheap_bp).all(axis=0)
    ids, names = past.keys[known].tolist(), table.name[table.rows.kept[known]].tolist()
    if morning.today.screened.day.has_row_numbers and len(set(names)) == len(names):
        ids = names  # or a table that is pasted later would take its neighbours' past
    if len(ids) > _MOST_BONDS:
        raise InputError(
            f"{len(ids):,} bonds have a past, and a workbook takes at most {_MOST_BONDS:,}: "
            "write a .csv instead"
        )
    sheet.values("A4", [["Bond", *names]], Style("tall header"))
    sheet.values("A5", [["Date", *ids]], Style("header"))
    if morning.has_past:
        newest_first = figures[::-1, known]
        cells = np.where(np.isnan(newest_first), np.array(None), newest_first).tolist()
        sheet.values(
            "A6", [[cell_of(day)] for day in past.dates[::-1]], Style(number_format=look.DATE)
        )
        sheet.values("B6", cells, Style(number_format=number_format))
    else:
        sheet.text("A3", NO_PAST)
    sheet.frozen_rows, sheet.frozen_columns, sheet.printed_columns = 5, 1, _PRINTED_BONDS + 1
    return sheet.area("A5").sized(1 + max(2, len(past.dates)), len(ids) + 2)
