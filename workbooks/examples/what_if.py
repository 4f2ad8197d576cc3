"""A portfolio under scenarios, its key rates and carry; switches, and a butterfly."""

from typing import Any

import bondrv.workbooks.desk_samples as desk_samples
import bondrv.workbooks.kit.look as look
import bondrv.workbooks.parts as parts
import bondrv.workbooks.samples as samples
from bondrv.workbooks.kit import Area, Bars, Book, Sheet

_POSITION_ROWS, _BOND_ROWS, _SCENARIO_ROWS, _SWITCHES = 100, 500, 12, 15
_KEYS = (2, 3, 5, 7, 10, 20, 30)
_MOVES = ("parallel", "slope", "curvature", "spread")
_SCENARIOS: list[list[Any]] = [
    ["name", *_MOVES],
    ["-100", -100.0, None, None, None],
    ["-50", -50.0, None, None, None],
    ["No move", 0.0, None, None, None],
    ["+50", 50.0, None, None, None],
    ["+100", 100.0, None, None, None],
    ["Steepen", None, 25.0, None, None],
    ["Flatten", None, -25.0, None, None],
    ["Belly in", None, None, 15.0, None],
    ["Widen", None, None, None, 10.0],
]
_HELD = "Settle, Positions, Curve"


def build() -> Book:
    book = Book("What if")
    front = parts.front_sheet(book, "Scenarios", "What if")
    note = "Money, to the horizon and before financing. Every bond is repriced in full."
    by_bond = book.sheet("By bond", "P&L of each position", note)
    note = "Money. dv01 is the gain as par yields fall 1 bp; the keys split it by maturity."
    risk = book.sheet("Risk", "Value and key-rate DV01", note)
    note = "Per 100 held long to the horizon, financed at repo."
    carry = book.sheet("Carry", "Carry and roll-down", note)
    note = "Among the illustrative quotes on Bonds. Switches sell at the bid and buy at the ask."
    trades = book.sheet("Trades", "Switches and a butterfly", note)
    positions = parts.quote_sheet(book.sheet("Positions"), desk_samples.positions(), _POSITION_ROWS)
    bonds = parts.quote_sheet(book.sheet("Bonds"), samples.plain_treasuries(), _BOND_ROWS)

    parts.settle_input(front)
    front.input(front.panel(), "horizon", "3M", "Horizon", choices=("1M", "3M", "6M", "1Y"))
    settings = {"market": "US_TREASURY", "repo": 0.0375, "vol": None}
    front.settings(front.panel(5), settings, formats={"repo": look.PERCENT, "vol": "0.0%"})
    curve = parts.par_curve(parts.market_sheet(book), "Government", samples.government_quotes())

    totals = _risk(risk, front)
    pnl = _scenarios(by_bond, front)
    _carry(carry)
    _trades(trades, bonds)
    failures = map(parts.failure, (curve, totals, pnl))
    statuses = _total_of(totals, "status"), _total_of(pnl, "status"), _first_status(pnl)
    parts.red_line(front, *failures, parts.overflow(positions), *statuses)
    return book


def _total(table: Area, column: str | Area) -> str:
    """A cell of the last row, whose id is total or partial total. `column` gives its place."""
    ids = table["id"]
    row = f'IFERROR(MATCH("partial total", {ids}, 0), MATCH("total", {ids}, 0))'
    return f'IFERROR(INDEX({table.body}, {row}, {column}), "")'


def _total_of(table: Area, heading: str) -> str:
    return _total(table, f'MATCH("{heading}", {table.row(0)}, 0)')


def _first_status(table: Area) -> str:
    """The first message among the positions, wherever the status column now lies."""
    column = f'INDEX({table.body}, 0, MATCH("status", {table.row(0)}, 0))'
    return f'IFERROR(INDEX({column}, MATCH(1, ({column}<>"")*({column}<>"blank row"), 0)), "")'


def _risk(sheet: Sheet, front: Sheet) -> Area:
    keys = {f"{years}Y": f"dv01_{years}y" for years in _KEYS}
    formats = dict.fromkeys(("notional", "value", "dv01", *keys.values()), look.MONEY)
    call = f'=BOND_PORTFOLIO({_HELD}, Settings, "keys={",".join(map(str, _KEYS))}")'
    table = parts.listing(sheet, call, "Risk", _POSITION_ROWS + 1, formats)
    front.section("Portfolio")
    for name in ("value", "dv01"):
        front.figure(front.panel(), name, f"={_total_of(table, name)}", look.MONEY)
    front.section("DV01 by key rate")
    first, *_ = (
        front.figure(front.panel(), label, f"={_total_of(table, name)}", look.MONEY)
        for label, name in keys.items()
    )
    bars = Bars("DV01", first.cell(0, -1).sized(len(keys), 1), first.sized(len(keys), 1))
    axes: dict[str, Any] = {"x_title": "Key maturity", "y_title": "Gain per bp of fall"}
    front.chart("D19:J35", "DV01 by key rate", bars, y_format=look.MONEY, **axes)
    return table


def _scenarios(sheet: Sheet, front: Sheet) -> Area:
    front.heading("D4:J4", "Scenarios in basis points, and their P&L")
    moves = front.input_table("D5", _SCENARIOS, "Moves", _SCENARIO_ROWS + 1)
    call = f'=BOND_SCENARIOS({_HELD}, Moves, Settings, "output=position_pnl"'
    size: dict[str, Any] = {"rows": _POSITION_ROWS + 1, "columns": _SCENARIO_ROWS + 2}
    workings = front.book.workings
    now = workings.table(workings.free_column(), f"{call})", **size)
    later = sheet.table("A4", f'{call}, "horizon", Horizon)', "ByBond", **size)
    sheet.restyle(
        later.cell(1, 1).sized(later.height - 1, later.width - 1),
        look.Style(number_format=look.MONEY),
    )
    sheet.widen(later, 13)
    sheet.frozen_rows = 4

    # The function skips blank rows, so a scenario's column is its place among the filled ones.
    rows = [moves.body.row(row) for row in range(_SCENARIO_ROWS)]
    filled = workings.columns(
        workings.free_column(), {"filled": [f"=MIN(1, COUNTA({row}))" for row in rows]}
    )["filled"]
    counts = [f"=1+SUM({filled.sized(row + 1, 1)})" for row in range(_SCENARIO_ROWS)]
    places = workings.columns(workings.free_column(), {"place": counts})["place"]

    def totals(table: Area) -> list[str]:
        return [
            f'=IF({filled.cell(row)}=0, "", {_total(table, places.cell(row))})'
            for row in range(_SCENARIO_ROWS)
        ]

    columns = {"at_once": totals(now), "to_horizon": totals(later)}
    pnl = front.columns("I5", columns, dict.fromkeys(columns, look.MONEY))
    front.named(pnl, "Totals")
    front.widths |= {"D": 14, "K": 2}
    front.chart(
        "L4:V35",
        "Portfolio P&L by scenario, before financing",
        Bars("At once", moves["name"], pnl["at_once"]),
        Bars("To the horizon", moves["name"], pnl["to_horizon"]),
        x_title="",
        y_title="Thousands",
        y_format="#,##0,",
    )
    return later


def _carry(sheet: Sheet) -> None:
    per_100 = ("carry", "rolldown", "pull_to_par")
    columns = f"columns=id,{','.join(per_100)},forward_price,breakeven_bp,status"
    call = f'=BOND_CARRY({_HELD}, Horizon, Settings, "{columns}")'
    formats = dict.fromkeys(per_100, look.SIGNED_PRICE) | {"breakeven_bp": look.SIGNED_BP}
    parts.red_line(
        sheet, parts.failure(parts.listing(sheet, call, "Carry", _POSITION_ROWS, formats))
    )


def _trades(sheet: Sheet, bonds: Area) -> None:
    sheet.section("Switches")
    sheet.input(sheet.panel(), "most years apart", 2.0, "MaxGap")
    sheet.section("Butterfly")
    legs = [
        sheet.input(sheet.panel(), label, name, choices=bonds["id"])
        for label, name in (("near wing", "TSY019"), ("body", "TSY027"), ("far wing", "TSY036"))
    ]
    sheet.widths |= {"B": parts.ID_WIDTH}

    sheet.heading("D4:M4", "The best switches: gain_bp is the residual gained, after cost_bp")
    call = f'=RV_SWITCHES(Settle, Bonds, Settings, "max_gap", MaxGap, "top={_SWITCHES}")'
    formats = {"pickup_bp": look.SIGNED_BP, "ratio": look.PRICE}
    switches = sheet.table("D5", call, "Switches", _SWITCHES + 1, formats)
    top = _SWITCHES + 7
    sheet.heading(f"D{top}:M{top}", "The butterfly: long 100 of the body, short the wings")
    wings = "short,long,short_face,long_face,short_weight,long_weight"
    columns = f"weighting,{wings},spread_bp,cash_out,status"
    chosen = '&","&'.join(map(str, legs))
    call = f'=RV_FLY(Settle, Bonds, Settings, "include", {chosen}, "columns={columns}")'
    fly = sheet.table(f"D{top + 1}", call, "Fly", 3, {"spread_bp": look.SIGNED_BP})
    failures = parts.failure(switches), parts.failure(fly), fly["status"].cell(0)
    parts.red_line(sheet, *failures, parts.overflow(bonds))
