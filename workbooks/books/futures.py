"""A bond future's basket, the cheapest bond as yields shift, and a hedge."""

from typing import Any

import bondrv.workbooks.books.shared.parts as parts
import bondrv.workbooks.kit.look as look
import bondrv.workbooks.samples.markets as samples
from bondrv.core.faults import Code
from bondrv.core.futures.contracts import CONTRACTS, Exchange
from bondrv.workbooks.kit import Area, Book, Line, Sheet
from bondrv.workbooks.kit.words import words_for

_BOND_ROWS, _LISTED, _FOLLOWED, _MOST_DELIVERABLE, _HELD_ROWS = 1000, 15, 5, 100, 12
_SHIFTS = range(-200, 201, 25)
_FUTURE = "Settle, Bonds, Contract, ContractMonth, FuturePrice"
_HELD = {"TSY033": 25e6, "TSY045": 10e6, "TSY055": -6e6}

_BASES = ("gross_basis", "net_basis", "fair_net_basis")
_SHOWN = ("rank", "name", "id", "conversion_factor", "delivery", *_BASES, "implied_repo")
_WORKINGS = "price dv01 contract_dv01 contracts_per_million last_trade future_price fair_price"
_FORMATS = dict.fromkeys(_BASES, look.PRICE) | {
    "conversion_factor": "0.0000###",
    "delivery": look.DATE,
    "implied_repo": "0.00%",
    "probability": "0%",
    "hedge_ratio": "0.0000",
}
_HEADINGS = {"conversion_factor": "Factor", "probability": "Chance cheapest"}


def build() -> Book:
    book = Book("Futures")
    front = parts.front_sheet(book, "Basket", "Bond futures: the basket")
    note = "All forward yields move together. Prices are on the delivery day, with no option value."
    shifts = book.sheet("Shifts", "The cheapest bond as yields shift", note)
    note = "Against a parallel move of yields and repo. Any of the issuer's bonds can be hedged."
    hedge = book.sheet("Hedge", "A hedge in futures", note)
    note = "Per 100, at mid. The remarks say why a bond is not deliverable."
    listing = book.sheet("List", "Every bond", note)
    bonds = parts.quote_sheet(book.sheet("Bonds"), samples.plain_treasuries(), _BOND_ROWS)
    front.note = parts.source_of(book, bonds, samples.LABEL)

    _inputs(front)
    result = _listing(listing)
    at_cme = (name for name, terms in CONTRACTS.items() if terms.exchange is Exchange.CME)
    test = ", ".join(f'Contract="{name}"' for name in at_cme)
    in_32nds = book.workings.next_formula(f"=OR({test})")
    best = parts.first_rows(book, result, result["rank"], _LISTED)
    _figures(front, result, best)
    _basket(front, best, in_32nds)
    moved = _shifts(shifts, front, result, in_32nds)
    _hedge(hedge, result, best)

    status = best["status"].cell(0)
    beware = f'IF({status}="", "", "The cheapest, "&{best["name"].cell(0)}&": "&{status})'
    parts.red_line(front, result, parts.overflow(bonds), _unranked(result), beware)
    parts.red_line(listing, result)
    parts.red_line(shifts, parts.failure(moved), result)
    return book


def _inputs(front: Sheet) -> None:
    parts.settle_input(front)
    front.input("contract", "US", "Contract", choices=list(CONTRACTS))
    # As text, or a spreadsheet would take Mar-27 for a day of this year.
    front.input("Month, as H27 or 2027-03", "H27", "ContractMonth", look.TEXT)
    front.input("futures price", "116-26", "FuturePrice")
    settings = {"repo": 0.038, "delivery": "best"}
    choices = {"delivery": ("best", "first", "last")}
    front.settings(front.panel(4), settings, choices=choices, formats={"repo": look.PERCENT})
    front.input("Yield vol, bp a year", 85.0, "YieldVol", "0")
    front.widths |= {"B": parts.NAME_WIDTH}


def _listing(sheet: Sheet) -> Area:
    hidden = [*_WORKINGS.split(), "status_code"]
    columns = ",".join((*_SHOWN, "probability", "hedge_ratio", "switch_value", *hidden, "status"))
    options = f'Settings, "yield_vol", YieldVol/10000, "columns={columns}"'
    in_points = {key: f"{words_for(key)} (points)" for key in _BASES}
    call = f"=FUTURE_BASIS({_FUTURE}, {options})"
    table = parts.listing(sheet, call, "Result", _BOND_ROWS + 1, _FORMATS, _HEADINGS | in_points)
    sheet.hidden_columns += [table[key] for key in ("switch_value", *hidden)]
    sheet.widen(table["status"], 70)
    return table


def _in_unit(points: str | Area, in_32nds: Area) -> str:
    return f'=IF(ISNUMBER({points}), {points}*IF({in_32nds}, 32, 1), "")'


def _unit_heading(sheet: Sheet, at: str, words: str, in_32nds: Area) -> None:
    """A heading that ends in the unit of basis, which depends on the exchange."""
    area = sheet.area(at)
    formula = f'="{words}"&IF({in_32nds}, "32nds", "points")'
    sheet.formula(area.cell(0), formula, style=look.Style("heading", align="left"))
    sheet.heading(area.cell(0, 1).sized(1, area.width - 1), "")


def _figures(front: Sheet, result: Area, best: Area) -> None:
    def show(label: str, key: str, number_format: str) -> None:
        front.figure(label, f"={best[key].cell(0)}", number_format)

    front.section("Cheapest to deliver")
    show("Bond", "name", look.GENERAL)
    show("Implied repo", "implied_repo", "0.00%")
    show("Deliver on", "delivery", look.DATE)
    front.section("The future")
    show("Price, as a decimal", "future_price", "0.0000")
    show("Fair price", "fair_price", "0.0000")
    show("Switch option (points)", "switch_value", look.PRICE)
    show("DV01 of a contract", "contract_dv01", look.DECIMAL)
    show("Last trading day", "last_trade", look.DATE)
    count = f"=COUNT({result['conversion_factor']})"
    front.figure("Deliverable bonds", count, look.COUNT)


def _basket(front: Sheet, best: Area, in_32nds: Area) -> None:
    _unit_heading(front, "D4:M4", "By implied repo, with basis in ", in_32nds)
    keys = ("rank", "name", "price", *_SHOWN[3:], "probability")
    columns = {key: f"={best[key]}" for key in keys}
    columns["price"] = parts.quoted(best["price"], str(in_32nds))
    columns |= {key: _in_unit(best[key], in_32nds) for key in _BASES}
    table = front.named(front.columns("D5", columns, _FORMATS, _HEADINGS), "Basket")
    parts.widen_text(front, table)


def _unranked(result: Area) -> str:
    count = f"COUNT({result['conversion_factor']})-COUNT({result['rank']})"
    warning = "Deliverable bonds that are not ranked, for a stale or suspect price (see List): "
    return f'IF({count}>0, "{warning}"&({count}), "")'


def _shifts(sheet: Sheet, front: Sheet, result: Area, in_32nds: Area) -> Area:
    workings, shifts = sheet.book.workings, parts.numbers(_SHIFTS)
    call = f"=FUTURE_SCENARIOS({_FUTURE}, {shifts}, Settings)"
    moved = workings.next_table(call, rows=len(_SHIFTS) + 1, columns=_MOST_DELIVERABLE + 3)

    rank = result["rank"]  # which breaks a tie
    order = f'=IF(ISNUMBER({rank}), {rank}/1E+9-{result["probability"]}, "")'
    by = workings.next_formula(order)
    likeliest = parts.first_rows(sheet.book, result, by, _FOLLOWED)

    def net_basis(place: int) -> list[str]:
        id_ = likeliest["id"].cell(place)
        found = f"MATCH({id_}, {moved.row(0)}, 0)"
        return [
            f'=IF({id_}="", "", IFERROR(INDEX({row}, 1, {found})*IF({in_32nds}, 32, 1), ""))'
            for row in map(moved.body.row, range(len(_SHIFTS)))
        ]

    columns: dict[str, Any] = {
        "shift_bp": f"={shifts}",
        "Futures price": f"={moved['future_price']}",
        "Cheapest": parts.each_looked_up(result, moved["ctd"], "name"),
    }
    formats = {"shift_bp": "+0;-0;0", "Futures price": look.PRICE}
    sheet.heading("A4:C4", "At delivery")
    table = sheet.named(sheet.columns("A5", columns, formats), "Shifts")
    _unit_heading(sheet, "D4:H4", "Net basis of the five likeliest to be cheapest, in ", in_32nds)
    lines = []
    for place in range(_FOLLOWED):
        top = sheet.area("D5").cell(0, place)
        # A host makes up a legend for a series whose name is empty.
        name = sheet.formula(
            top, f'={likeliest["name"].cell(place)}&" "', style=look.Style("header")
        )
        for row, formula in enumerate(net_basis(place), 1):
            sheet.formula(top.cell(row), formula, style=look.Style("ruled", look.DECIMAL))
        lines.append(Line(name, table["shift_bp"], top.cell(1).sized(len(_SHIFTS), 1)))
    sheet.widen(sheet.area("C5:H5"), parts.NAME_WIDTH)

    axes: dict[str, Any] = {"x_title": "Shift in yields, bp", "x_format": "+0;-0;0", "x_min": None}
    title = "Net basis at delivery: the bond at zero is the cheapest"
    front.chart(
        "D22:M39", title, *lines, y_title="32nds at CME, else points", y_format="General", **axes
    )
    price = Line("", table["shift_bp"], table["Futures price"])
    sheet.chart("A24:H39", "Futures price at delivery", price, y_format="0", **axes)
    return moved


def _hedge(sheet: Sheet, result: Area, best: Area) -> None:
    held = [[parts.name_of(result, id_), face] for id_, face in _HELD.items()]
    sheet.heading("A4:B4", "Held (negative if short)")
    formats = {"face": look.MONEY}
    table = sheet.input_table("A5", [["Bond", "Face"], *held], "Held", _HELD_ROWS + 1, 2, formats)
    names, faces = table.body.column(0), table.body.column(1)
    sheet.offer(names, result["name"], strictly=False)
    sheet.widths |= {"A": parts.NAME_WIDTH, "B": 16, "F": 70}

    workings = sheet.book.workings
    ids = {"id": [f"={parts.id_of(result, name)}" for name in names.cells]}
    chosen = workings.next_columns(ids)["id"]
    keys = ("dv01", "hedge_ratio", "contracts_per_million", "status", "status_code")
    found = workings.next_columns({key: parts.each_looked_up(result, chosen, key) for key in keys})
    ratio, status = found["hedge_ratio"], found["status"]

    def money(per_face: str) -> str:
        return f'=IF(ISNUMBER({ratio})*ISNUMBER({faces}), {faces}*{per_face}, "")'

    # That a bond cannot be delivered is no reason not to hedge it.
    only_barred = f'{found["status_code"]}="{Code.DELIVERY}"'
    unknown = f'IF({status}="", "not on Bonds", {status})'
    sound = f'IF(ISNUMBER({faces}), IF({only_barred}, "", {status}), "type a face amount")'
    columns = {
        "dv01": money(f"{found['dv01']}/100"),
        "hedge_ratio": f"={ratio}",
        "Contracts to sell": money(f"{found['contracts_per_million']}/1E+6"),
        "status": f'=IF({names}&{faces}="", "", IF(ISNUMBER({ratio}), {sound}, {unknown}))',
    }
    sheet.heading("C4:F4", "Its risk")
    formats = _FORMATS | {"dv01": look.MONEY, "Contracts to sell": "#,##0.0"}
    risk = sheet.named(sheet.columns("C5", columns, formats), "Hedge")

    contracts, top = risk["Contracts to sell"], table.cell(table.height + 1)
    whole = f'SUMPRODUCT(1*({names}&{faces}<>""))=COUNT({contracts})'
    total, dv01 = f"ROUND(SUM({contracts}), 0)", f"SUM({risk['dv01']})"
    left = f"{dv01}-{total}*{best['contract_dv01'].cell(0)}"
    order = f'IF({total}<0, "BUY ", "SELL ")&ABS({total})&" "&Contract&" "&ContractMonth'
    sheet.heading(top.sized(1, 2), "The hedge")
    figures = {"DV01 of the bonds": dv01, "Futures": order, "DV01 left": left}
    for row, (label, figure) in enumerate(figures.items(), 1):
        sheet.figure(label, f'=IF({whole}, IFERROR({figure}, ""), "")', look.MONEY, top.cell(row))
    incomplete = f'IF({whole}, "", "A position has no figures, so there is no total.")'
    parts.red_line(sheet, result, incomplete)
