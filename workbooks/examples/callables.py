"""Callables ranked by OAS; one bond's price against yield and OAS against vol; and a tree."""

from datetime import datetime
from typing import Any

import bondrv.workbooks.desk_samples as desk_samples
import bondrv.workbooks.kit.look as look
import bondrv.workbooks.parts as parts
from bondrv.workbooks.kit import Area, Book, Line, Points, Sheet

_BOND_ROWS, _LISTED, _TREE_STEPS = 100, 20, 16
_SHIFTS = range(-200, 201, 25)
_VOL_MULTIPLES = [step / 4 for step in range(9)]
_RISK = {
    "oas": look.SIGNED_BP,
    "straight_value": look.PRICE,
    "option_value": look.PRICE,
    "effective_duration": look.DECIMAL,
    "up_duration": look.DECIMAL,
    "down_duration": look.DECIMAL,
    "effective_convexity": look.BP,
}
_SHORT_LIST = ("id", "maturity", "coupon", "price", "yield", "oas", "option_value")


def build() -> Book:
    book = Book("Callables")
    front = parts.front_sheet(book, "Screen", "Callables by OAS")
    note = "The bond chosen on Screen: par yields move at a constant OAS; vol, at a constant price."
    profile = book.sheet("Profile", "Price and OAS profiles", note)
    note = "OAS is over the issuer's own bullets, so a positive OAS and price_gap mean cheap."
    listing = book.sheet("List", "Every bond", note)
    note = "One step a coupon, for checking by eye. Up is the same row of the next column."
    tree = book.sheet("Tree", "A short callable on the binomial tree", note)
    bonds = parts.quote_sheet(book.sheet("Bonds"), desk_samples.callables(), _BOND_ROWS, 6)

    parts.settle_input(front)
    front.input(front.panel(), "vol", desk_samples.CALLABLE_VOL, "Vol", "0.00%")
    settings = {"market": "US_CORP", "call_style": "coupons", "rate_model": "lognormal"}
    models = ("lognormal", "hull_white", "black_karasinski")
    choices = {"call_style": parts.CALL_STYLES, "rate_model": models}
    front.settings(front.panel(6), settings | {"min_z": 1.0}, choices=choices)
    front.widths |= {"B": 18}
    curve = parts.par_curve(parts.market_sheet(book), "Bullets", desk_samples.agency_quotes())

    result = _screen(listing, bonds)
    _short_list(front, result)
    no_profile = _profile(front, profile, result, bonds)
    failures = parts.failure(curve), parts.failure(result)
    warnings = parts.overflow(bonds), _unseen_terms(book, result), parts.noted(result, "List")
    parts.red_line(front, *failures, *warnings, no_profile)
    _tree(tree)
    return book


def _screen(sheet: Sheet, bonds: Area) -> Area:
    """The screen and each bond's option risk side by side, in the order of Bonds."""
    columns = (
        "id,maturity,coupon,price,yield,model_price,price_gap,cheap_bp,years,rank,signal,status"
    )
    screen = f'Settings, "curve", Curve, "vol", Vol, "measure=oas; sort=input; columns={columns}"'
    ranked = parts.listing(sheet, f"=RICH_CHEAP(Settle, Bonds, {screen})", "", bonds.height)
    terms = ", ".join(str(ranked[name]) for name in ("maturity", "coupon", "price"))
    options = f'Settings, "calls", {bonds["calls"]}, "columns={",".join(_RISK)}"'
    call = f"=BOND_OPTION_RISK(Settle, {terms}, Curve, Vol, {options})"
    risk = sheet.table(ranked.cell(0, ranked.width), call, rows=bonds.height, formats=_RISK)
    return sheet.named(ranked.sized(ranked.height, ranked.width + risk.width), "Result")


def _unseen_terms(book: Book, result: Area) -> str:
    """The screen reads every column of Bonds, but the option figures read only the calls."""
    screened, oas = result["cheap_bp"], result["oas"]
    differs = f"=IF(ISNUMBER({screened}), IF(ISNUMBER({oas}), ({screened}-{oas})^2>1E-4, 1), 0)*1"
    flags = book.workings.formula(book.workings.free_column(), differs)
    warning = "oas and cheap_bp differ on List: keep calls in column D of Bonds, and add no terms."
    return f'IF(SUM({flags})>0, "{warning}", "")'


def _short_list(front: Sheet, result: Area) -> None:
    front.heading("D4:M4", f"The {_LISTED} cheapest, by OAS over the issuer's bullets in bp")
    ranks = [f'=IF(COUNT({result["rank"]})<{k}, "", {k})' for k in range(1, _LISTED + 1)]
    formulas = {
        name: [f'=IF([rank]="", "", {parts.looked_up(result, "rank", "[rank]", name)})'] * _LISTED
        for name in (*_SHORT_LIST, "effective_duration", "signal")
    }
    front.columns("D5", {"rank": ranks} | formulas, _RISK)
    front.widths |= {"E": parts.ID_WIDTH, "N": 2}
    points = parts.by_signal(result, result["years"], "oas")
    axes: dict[str, Any] = {
        "x_title": "Years to maturity",
        "y_title": "Basis points",
        "y_format": "+0;-0;0",
    }
    front.chart("D27:M41", "OAS: cheap (+) or rich (\u2212)", *points, **axes)


def _profile(front: Sheet, sheet: Sheet, result: Area, bonds: Area) -> str:
    """The chosen bond's figures, tables and charts. Returns why they are missing, if they are."""
    front.section("One bond")
    chosen = front.input(front.panel(), "id", "AGY11", "Chosen", choices=bonds["id"])

    def of_chosen(name: str, table: Area = result) -> str:
        return parts.looked_up(table, "id", chosen, name)

    for name, number_format in _RISK.items():
        front.figure(front.panel(), name, f"={of_chosen(name)}", number_format)

    pair = sheet.columns(
        "A4",
        {
            "id": ['="callable"', '="straight"'],
            "maturity": [f"={of_chosen('maturity')}"] * 2,
            "coupon": [f"={of_chosen('coupon')}"] * 2,
            "price": [f"={of_chosen('price')}", f"={of_chosen('straight_value')}"],
            "calls": [f'={of_chosen("calls", bonds)}&""', '=""'],
        },
    )
    maturity, coupon, price, calls = (pair.cell(1, column) for column in range(1, 5))
    shifts, workings = parts.numbers(_SHIFTS), sheet.book.workings
    call = f'=BOND_SCENARIOS(Settle, {pair}, Curve, {shifts}, Settings, "vol", Vol)'
    moved = workings.table(workings.free_column(), call, rows=3)
    straight, callable_ = (moved.cell(row, 1).sized(1, len(_SHIFTS)) for row in (2, 1))
    to_yield = f"BOND_YIELD(Settle, {maturity}, {coupon}, [straight], Settings)"
    sheet.heading("A8:E8", "Price against yield")
    prices = sheet.columns(
        "A9",
        {
            "shift_bp": f"={shifts}",
            "straight": f"=TRANSPOSE({straight})",
            "callable": f"=TRANSPOSE({callable_})",
            "option_value": '=IFERROR([straight]-[callable], "")',
            "straight_yield": f'=BONDRV_PAD(IFERROR({to_yield}, ""), {len(_SHIFTS)}, 1)',
        },
        {"shift_bp": "+0;-0;0", "straight": look.PRICE, "callable": look.PRICE},
    )
    oas = (
        f'BOND_OAS(Settle, {maturity}, {coupon}, {price}, Curve, [vol], Settings, "calls", {calls})'
    )
    sheet.widths |= {"F": 2, "H": 11}
    sheet.heading("G8:H8", "OAS against vol")
    vols = sheet.columns(
        "G9",
        {
            "vol": f'=IFERROR(Vol*{parts.numbers(_VOL_MULTIPLES)}, "")',
            "oas": f'=IFERROR({oas}, "")',
        },
        {"vol": "0.00%", "oas": look.SIGNED_BP},
    )
    _profile_charts(front, prices, vols)
    unknown = "Choose an id from Bonds for the charts of one bond."
    return f'IF({of_chosen("id")}="", "{unknown}", {moved["status"].cell(0)})'


def _profile_charts(front: Sheet, prices: Area, vols: Area) -> None:
    yields, unmoved, as_given = prices["straight_yield"], _SHIFTS.index(0), _VOL_MULTIPLES.index(1)
    front.chart(
        "O4:W22",
        "One bond: the call caps its price as yields fall",
        Line("Straight", yields, prices["straight"], look.NAVY),
        Line("Callable", yields, prices["callable"], look.AMBER),
        Points("Today", yields.cell(unmoved), prices["callable"].cell(unmoved), look.RED, size=7),
        x_title="Yield of the straight bond",
        y_title="Clean price",
        x_format="0.0%",
        y_format="0",
        x_min=0.015,
        y_min=70,
    )
    front.chart(
        "O23:W41",
        "One bond: OAS against volatility",
        Line("OAS", vols["vol"], vols["oas"]),
        Points("Today", vols["vol"].cell(as_given), vols["oas"].cell(as_given), look.RED, size=7),
        x_title="Volatility",
        y_title="Basis points",
        x_format="0.0%",
        y_format="+0;-0;0",
    )


def _tree(sheet: Sheet) -> None:
    sheet.section("Inputs")
    sheet.input(sheet.panel(), "maturity", datetime(2031, 12, 22), "TreeMaturity")
    sheet.input(sheet.panel(), "coupon", 0.045, "TreeCoupon", look.PERCENT)
    sheet.input(sheet.panel(), "vol", desk_samples.CALLABLE_VOL, "TreeVol", "0.00%")
    terms = {"market": "US_CORP", "calls": "2028-12-22@100", "call_style": "coupons"}
    terms |= {"rate_model": "lognormal"}
    choices = {"call_style": parts.CALL_STYLES, "rate_model": ("lognormal", "ho_lee")}
    sheet.settings(sheet.panel(6), terms, "TreeTerms", choices)

    bond = "Settle, TreeMaturity, TreeCoupon"
    call = f"BOND_TREE({bond}, Curve, TreeVol, TreeTerms"
    trees = []
    for top, heading, output, number_format in (
        (4, "Rate for each step", ', "output=rates"', look.PERCENT),
        (_TREE_STEPS + 7, "Value at each node, after any call", "", look.PRICE),
    ):
        sheet.heading(sheet.area(f"D{top}").sized(1, _TREE_STEPS), heading)
        size: dict[str, Any] = {"rows": _TREE_STEPS + 1, "columns": _TREE_STEPS}
        trees.append(sheet.table(f"D{top + 1}", f"={call}{output})", **size))
        sheet.restyle(trees[-1].body, look.Style(number_format=number_format))
        sheet.widen(trees[-1], 11)

    sheet.section("Clean price")
    on_tree = parts.one_row(sheet.book, f'={call}, "output=price")')
    sheet.figure(sheet.panel(), "on this tree", f"={on_tree['price'].cell(0)}", look.PRICE)
    fine = f'BOND_CONVERT({bond}, 0, "oas", "price", TreeTerms, "curve", Curve, "vol", TreeVol)'
    sheet.figure(sheet.panel(), "on the fine lattice", f'=IFERROR({fine}, "n/a")', look.PRICE)
    parts.red_line(sheet, parts.failure(trees[0]))
