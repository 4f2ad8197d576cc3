"""A portfolio under scenarios, its key rates and carry; switches, and a butterfly."""

from typing import Any

import bondrv.workbooks.books.shared.parts as parts
import bondrv.workbooks.kit.look as look
import bondrv.workbooks.samples.desk as desk_samples
import bondrv.workbooks.samples.markets as samples
from bondrv.core.curves.fits.settings import Model
from bondrv.workbooks.kit import Area, Bars, Book, Sheet

_POSITION_ROWS, _BOND_ROWS, _SCENARIO_ROWS, _SWITCHES = 100, 500, 12, 15
_KEYS = (2, 3, 5, 7, 10, 20, 30)
_SCENARIOS: list[list[Any]] = [
    ["Name", "Parallel", "Slope", "Curvature", "Spread"],
    ["Down 100", -100.0, None, None, None],
    ["Down 50", -50.0, None, None, None],
    ["No move", 0.0, None, None, None],
    ["Up 50", 50.0, None, None, None],
    ["Up 100", 100.0, None, None, None],
    ["Steepen", None, 25.0, None, None],
    ["Flatten", None, -25.0, None, None],
    ["Belly in", None, None, 15.0, None],
    ["Widen", None, None, None, 10.0],
]
# A position takes its terms and its price from Bonds, so a bond is marked in one place.
_HELD, _OPTIONS = "Settle, Held, Curve", 'Settings, "terms", Bonds'
_FLY = {"near": "TSY019", "body": "TSY027", "far": "TSY036"}


def build() -> Book:
    book = Book("What if")
    front = parts.front_sheet(book, "Scenarios", "What if")
    note = "Choose a bond from Bonds, or type its id. A short has a negative face."
    positions = book.sheet("Positions", "Positions", note)
    note = "Money, to the horizon and before financing. Every bond is repriced in full."
    by_bond = book.sheet("By bond", "P&L of each position", note)
    note = "Money. DV01 is the gain as par yields fall 1 bp; the keys split it by maturity."
    risk = book.sheet("Risk", "Value and key-rate DV01", note)
    note = "Points per 100 held long to the horizon, financed at repo."
    carry = book.sheet("Carry", "Carry and roll-down", note)
    note = "Among the quotes on Bonds. Switches sell at the bid and buy at the ask."
    trades = book.sheet("Trades", "Switches and a butterfly", note)
    bonds = parts.quote_sheet(book.sheet("Bonds"), samples.plain_treasuries(), _BOND_ROWS, 16)
    front.note = parts.source_of(book, bonds, samples.LABEL)

    parts.settle_input(front)
    front.input("horizon", "3M", "Horizon", choices=("1M", "3M", "6M", "1Y"))
    given = {"market": "US_TREASURY", "repo": 0.0375, "vol": None}
    settings = front.settings(front.panel(5), given, formats={"repo": look.PERCENT, "vol": "0.0%"})
    parts.par_curve(parts.market_sheet(book), "Government", samples.government_quotes())

    call = '=BOND_MEASURES(Settle, Bonds, Settings, "columns=id,name,price,yield")'
    known = book.workings.next_table(call, rows=bonds.height)
    outside = _positions(positions, known, parts.is_treasury(settings))
    totals = _risk(risk, front)
    pnl = _scenarios(by_bond, front)
    _carry(carry)
    _trades(trades, bonds, known)
    statuses = _total_of(totals, "status"), _total_of(pnl, "status"), _first_status(pnl)
    messages = known, totals, parts.failure(pnl), outside, parts.overflow(bonds), *statuses
    parts.red_line(front, *messages)
    for sheet in (positions, by_bond, risk):
        sheet.alert("A3", f"={front.area('A3')}")
    return book


def _positions(sheet: Sheet, known: Area, in_32nds: str) -> str:
    """The yellow positions, and the table Held that they stand for. Returns a warning."""
    held = [[parts.name_of(known, id_), face] for id_, face in desk_samples.FACES_HELD.items()]
    sheet.frozen_rows = 4
    table = sheet.input_table(
        "A4", [["Bond", "Face"], *held], "Positions", _POSITION_ROWS, formats={"face": look.MONEY}
    )
    sheet.offer(table["bond"], known["name"], strictly=False)
    sheet.widen(table["bond"], parts.NAME_WIDTH)
    face, workings = table["face"], sheet.book.workings
    columns: dict[str, Any] = {
        "id": [f"={parts.id_of(known, bond)}" for bond in table["bond"].cells],
        "notional": f'=IF({face}="", "", {face})',
    }
    ids = workings.named(workings.next_columns(columns), "Held")["id"]
    found = {key: parts.each_looked_up(known, ids, key) for key in ("id", "price", "yield")}
    prices = workings.next_columns({"price": found["price"]})["price"]
    sheet.columns("C4", {**found, "price": parts.quoted(prices, in_32nds)})
    warning = "Some positions lie below the yellow range and are not counted."
    return f'IF(COUNT(Positions!$B:$B)>COUNT({face}), "{warning}", "")'


def _total(table: Area, column: str | Area) -> str:
    """A cell of the last row, named total or partial total. `column` gives its place."""
    names = table.body.column(0)
    row = f'IFERROR(MATCH("partial total", {names}, 0), MATCH("total", {names}, 0))'
    return f'IFERROR(INDEX({table.body}, {row}, {column}), "")'


def _place(table: Area, key: str) -> str:
    """Where a column is now: a hidden table has its own header, which grows with the scenarios."""
    if table.grid.name == "Workings":
        return f'MATCH("{key}", {table.row(0)}, 0)'
    return str(table.keys.index(key) + 1)


def _total_of(table: Area, key: str) -> str:
    return _total(table, _place(table, key))


def _first_status(table: Area) -> str:
    """The first message among the positions."""
    column = f"INDEX({table.body}, 0, {_place(table, 'status')})"
    return f'IFERROR(INDEX({column}, MATCH(1, ({column}<>"")*({table.body.column(0)}<>""), 0)), "")'


def _risk(sheet: Sheet, front: Sheet) -> Area:
    keys = {f"{years}Y": f"dv01_{years}y" for years in _KEYS}
    formats = dict.fromkeys(("notional", "value", "dv01", *keys.values()), look.MONEY)
    options = f'"keys={",".join(map(str, _KEYS))}", "columns=name,{",".join(formats)},status"'
    call = f"=BOND_PORTFOLIO({_HELD}, {_OPTIONS}, {options})"
    headings = {key: label for label, key in keys.items()}
    table = parts.listing(sheet, call, "Risk", _POSITION_ROWS + 1, formats, headings)
    front.section("Portfolio")
    for key, label in (("value", "Value, with accrued"), ("dv01", "DV01")):
        front.figure(label, f"={_total_of(table, key)}", look.MONEY)
    front.section("DV01 by key rate")
    first, *_ = (
        front.figure(label, f"={_total_of(table, key)}", look.MONEY) for label, key in keys.items()
    )
    bars = Bars("DV01", first.cell(0, -1).sized(len(keys), 1), first.sized(len(keys), 1))
    axes: dict[str, Any] = {"x_title": "Key maturity", "y_title": "Gain per bp of fall"}
    front.chart("D19:J35", "DV01 by key rate", bars, y_format=look.MONEY, **axes)
    return table


def _scenarios(sheet: Sheet, front: Sheet) -> Area:
    front.heading("D4:J4", "Scenarios in basis points, and their P&L")
    moves = front.input_table("D5", _SCENARIOS, "Moves", _SCENARIO_ROWS + 1)
    call = f'=BOND_SCENARIOS({_HELD}, Moves, {_OPTIONS}, "output=position_pnl"'
    size: dict[str, Any] = {"rows": _POSITION_ROWS + 1, "columns": _SCENARIO_ROWS + 2}
    workings = front.book.workings
    now = workings.next_table(f"{call})", **size)
    later = workings.next_table(f'{call}, "horizon", Horizon)', **size)
    _by_bond(sheet, later)

    # The function skips blank rows, so a scenario's column is its place among the filled ones.
    rows = [moves.body.row(row) for row in range(_SCENARIO_ROWS)]
    tests = [f"=MIN(1, COUNTA({row}))" for row in rows]
    filled = workings.next_columns({"filled": tests})["filled"]
    counts = [f"=1+SUM({filled.sized(row + 1, 1)})" for row in range(_SCENARIO_ROWS)]
    places = workings.next_columns({"place": counts})["place"]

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
        "L4:T35",
        "Portfolio P&L by scenario, before financing",
        Bars("At once", moves["name"], pnl["at_once"]),
        Bars("To the horizon", moves["name"], pnl["to_horizon"]),
        x_title="",
        y_title="Thousands",
        y_format="#,##0,",
    )
    return later


def _by_bond(sheet: Sheet, pnl: Area) -> None:
    """The hidden table, with the names of Risk in place of its ids."""
    sheet.frozen_rows = 4
    sheet.columns("A4", {"name": f"={sheet.book.names['Risk']['name']}"})
    figures = pnl.cell(0, 1).sized(pnl.height, pnl.width - 1)
    header = figures.row(0)
    shown = f'=IF({header}="status", "", {header})'
    sheet.formula("B4", shown, style=look.Style("tall header"))
    body = sheet.formula("B5", f'=IF(ISNUMBER({figures.body}), {figures.body}, "")', look.MONEY)
    sheet.long_tables.append(sheet.named(sheet.area("A4").sized(pnl.height, pnl.width), "ByBond"))
    sheet.widen(body, 12)
    sheet.widths["A"] = parts.NAME_WIDTH


def _carry(sheet: Sheet) -> None:
    per_100 = ("carry", "rolldown", "pull_to_par")
    columns = f"columns=name,{','.join(per_100)},forward_price,breakeven_bp,status"
    call = f'=BOND_CARRY({_HELD}, Horizon, {_OPTIONS}, "{columns}")'
    formats = dict.fromkeys(per_100, look.SIGNED_PRICE) | {"breakeven_bp": look.SIGNED_BP}
    parts.red_line(sheet, parts.listing(sheet, call, "Carry", _POSITION_ROWS, formats))


def _trades(sheet: Sheet, bonds: Area, known: Area) -> None:
    sheet.section("Switches")
    sheet.input("Most years apart", 2.0, "MaxGap")
    models = [model.value for model in Model]
    sheet.input("Curve", Model.SMOOTH.value, "SwitchModel", choices=models)
    sheet.widths |= {"B": parts.NAME_WIDTH}
    switches = _switches(sheet, known)
    fly = _butterfly(sheet, known, f"D{_SWITCHES + 7}")
    parts.red_line(sheet, switches, fly, fly["status"].cell(0), parts.overflow(bonds))


def _switches(sheet: Sheet, known: Area) -> Area:
    options = f'Settings, "max_gap", MaxGap, "model", SwitchModel, "top={_SWITCHES}"'
    call = f"=RV_SWITCHES(Settle, Bonds, {options})"
    found = sheet.book.workings.next_table(call, rows=_SWITCHES + 1)
    headings = {
        "gain_bp": "Gain after cost (bp)",
        "cost_bp": "Cost (bp)",
        "pickup_bp": "Pick-up (bp)",
        "ratio": "Buy per 1 sold",
        "cash_out": "Cash out per 100",
    }
    names = {side: parts.each_looked_up(known, found[side], "name") for side in ("sell", "buy")}
    columns: dict[str, Any] = {**names, **{key: f"={found[key]}" for key in headings}}
    sheet.heading("D4:J4", "The best switches, from a richer bond into a cheaper one")
    table = sheet.columns("D5", columns, {"ratio": look.PRICE}, headings)
    sheet.named(table, "Switches")
    sheet.widen(table.sized(1, 2), parts.NAME_WIDTH)
    return found


def _butterfly(sheet: Sheet, known: Area, at: str) -> Area:
    """A row for each leg, with the face to deal under each weighting."""
    sheet.section("Butterfly")
    legs = [
        sheet.input(label, parts.name_of(known, _FLY[leg]), label.split()[0] + "Leg")
        for leg, label in zip(_FLY, ("Near wing", "Body", "Far wing"), strict=True)
    ]
    for leg in legs:
        sheet.offer(leg, known["name"], strictly=False)
    sheet.input("Face of the body", 1e7, "BodyFace", look.MONEY)
    chosen = '&","&'.join(parts.id_of(known, leg) for leg in legs)
    keys = [f"{leg}{part}" for part in ("", "_face") for leg in _FLY]
    columns = f"columns={','.join(keys)},spread_bp,cash_out,status"
    call = f'=RV_FLY(Settle, Bonds, Settings, "include", {chosen}, "{columns}")'
    fly = sheet.book.workings.next_table(call, rows=3)

    def faces(row: int) -> list[str]:
        return [f'=IFERROR(ABS({fly[f"{leg}_face"].cell(row)}*BodyFace/100), "")' for leg in _FLY]

    def side(leg: str) -> str:
        face = fly[f"{leg}_face"].cell(0)
        return f'=IFERROR(IF({face}*BodyFace>0, "BUY", "SELL"), "")'

    table = {
        "name": [f"={parts.looked_up(known, 'id', fly[leg].cell(0), 'name')}" for leg in _FLY],
        "signal": list(map(side, _FLY)),
        "fifty_fifty": faces(0),
        "cash_neutral": faces(1),
    }
    headings = {
        "signal": "Side",
        "fifty_fifty": "Face, 50/50 in DV01",
        "cash_neutral": "Face, no cash",
    }
    corner = sheet.area(at)
    sheet.heading(corner.sized(1, 4), "The butterfly, with no DV01, at mid prices")
    formats = dict.fromkeys(("fifty_fifty", "cash_neutral"), look.MONEY)
    sheet.named(sheet.columns(corner.cell(1), table, formats, headings), "Fly")
    for down, label, key, scale, form in (
        (5, "Body over wings (bp)", "spread_bp", "1", look.SIGNED_BP),
        (6, "Cash taken out", "cash_out", "BodyFace/100", look.MONEY),
    ):
        sheet.text(corner.cell(down).sized(1, 2), label, "ruled")
        for row in range(2):
            figure = f'=IFERROR(ROUND({fly[key].cell(row)}*{scale}, 4), "")'
            sheet.formula(corner.cell(down, 2 + row), figure, style=look.Style("ruled", form))
    return fly
