"""Callables ranked by OAS; one bond's price against yield and OAS against vol; vol from
swaptions; and a tree."""

from datetime import datetime
from typing import Any

import bondrv.workbooks.books.shared.parts as parts
import bondrv.workbooks.kit.look as look
import bondrv.workbooks.samples.desk as desk_samples
from bondrv.core.doubts import MARK
from bondrv.core.options.rate_model import DEFAULT_MEAN_REVERSION
from bondrv.udfs.cells.grid import key_of
from bondrv.workbooks.kit import Area, Book, Line, Points, Sheet
from bondrv.workbooks.samples.markets import LABEL

_BOND_ROWS, _LISTED, _TREE_STEPS = 100, 8, 16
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
_BY_MATURITY: dict[str, Any] = look.SIGNED_BP_AXIS | {"x_title": "Years to maturity"}
_SHORT_LIST = "name id price yield oas option_value effective_duration signal".split()


def build() -> Book:
    book = Book("Callables")
    front = parts.front_sheet(book, "Screen", "Callables by OAS")
    note = "The bond chosen on Screen: par yields move at a constant OAS; vol, at a constant price."
    profile = book.sheet("Profile", "Price and OAS profiles", note)
    note = "OAS is over the issuer's own bullets, so a positive OAS means cheap."
    listing = book.sheet("List", "Every bond", note)
    note = "Illustrative quotes. Each bond takes the Hull-White vol that fits its own call dates."
    swaptions = book.sheet("Swaptions", "OAS at swaption vols", note)
    note = "One step a coupon, for checking by eye. Up is the same row of the next column."
    tree = book.sheet("Tree", "A short callable on the binomial tree", note)
    bonds = parts.quote_sheet(book.sheet("Bonds"), desk_samples.callables(), _BOND_ROWS, 7)
    front.note = parts.source_of(book, bonds, LABEL)

    parts.settle_input(front)
    front.input("Volatility", desk_samples.CALLABLE_VOL, "Vol", "0.00%")
    settings = {"market": "US_CORP", "call_style": "coupons", "rate_model": "lognormal"}
    models = ("lognormal", "hull_white", "black_karasinski")
    choices = {"call_style": parts.CALL_STYLES, "rate_model": models}
    front.settings(front.panel(6), settings | {"min_z": 1.0}, choices=choices)
    front.widths |= {"B": 26}
    parts.par_curve(parts.market_sheet(book), "Bullets", desk_samples.agency_quotes())

    result = _screen(listing, bonds)
    _short_list(front, result)
    no_profile = _profile(front, profile, result, bonds)
    warnings = parts.overflow(bonds), _unseen_terms(book, result), parts.noted(result, "List")
    parts.red_line(front, result, *warnings, no_profile)
    _swaptions(swaptions, result, bonds)
    _tree(tree)
    return book


def _screen(sheet: Sheet, bonds: Area) -> Area:
    """The screen and each bond's option risk side by side, in the order of Bonds."""
    columns = "rank,name,id,maturity,coupon,price,yield,price_gap,cheap_bp,years,signal,status"
    columns += ",status_code"
    screen = f'Settings, "curve", Curve, "vol", Vol, "measure=oas; sort=input; columns={columns}"'
    ranked = parts.listing(sheet, f"=RICH_CHEAP(Settle, Bonds, {screen})", "", bonds.height)
    terms = ", ".join(str(ranked[name]) for name in ("maturity", "coupon", "price"))
    options = f'Settings, "calls", {bonds["calls"]}, "columns={",".join(_RISK)}"'
    call = f"=BOND_OPTION_RISK(Settle, {terms}, Curve, Vol, {options})"
    risk = sheet.table(ranked.cell(0, ranked.width), call, rows=bonds.height, formats=_RISK)
    remarks = sheet.columns(risk.cell(0, risk.width), {"status": f"={ranked['status']}"})
    parts.widen_text(sheet, remarks)
    sheet.hidden_columns += [ranked[key] for key in ("cheap_bp", "years", "status", "status_code")]
    return sheet.named(ranked.keyed(ranked.keys + risk.keys), "Result")


def _unseen_terms(book: Book, result: Area) -> str:
    """The screen reads every column of Bonds, but the option figures read only the calls."""
    screened, oas = result["cheap_bp"], result["oas"]
    differs = f"=IF(ISNUMBER({screened}), IF(ISNUMBER({oas}), ({screened}-{oas})^2>1E-4, 1), 0)*1"
    flags = book.workings.next_formula(differs)
    warning = "The option figures miss a term: keep calls in column D of Bonds, and add no terms."
    return f'IF(SUM({flags})>0, "{warning}", "")'


def _short_list(front: Sheet, result: Area) -> None:
    high, low = parts.ends(front.book, result, _LISTED)
    for at, name, end in (("D4", "Cheapest", high), ("D15", "Richest", low)):
        title, signal = f"{name}, by OAS over the issuer's bullets", parts.signal_or_flag(end)
        table = parts.short_list(front, at, title, end, _SHORT_LIST, _RISK, signal=signal)
        front.named(table, name)
    front.widths |= {"L": 2}
    points = parts.by_signal(result, result["years"], "oas")
    front.chart("D26:K41", "OAS: cheap (+) or rich (\u2212)", *points, **_BY_MATURITY)


def _profile(front: Sheet, sheet: Sheet, result: Area, bonds: Area) -> str:
    """The chosen bond's figures, tables and charts. Returns why they are missing, if they are."""
    front.section("One bond")
    workings, chosen = sheet.book.workings, parts.chosen_bond(front, result, "AGY11")

    def of_chosen(name: str, table: Area = result) -> str:
        return parts.looked_up(table, "id", chosen, name)

    for name, number_format in _RISK.items():
        front.figure(name, f"={of_chosen(name)}", number_format)

    pair = workings.next_columns(
        {
            "id": ['="callable"', '="straight"'],
            "maturity": [f"={of_chosen('maturity')}"] * 2,
            "coupon": [f"={of_chosen('coupon')}"] * 2,
            "price": [f"={of_chosen('price')}", f"={of_chosen('straight_value')}"],
            "calls": [f'={of_chosen("calls", bonds)}&""', '=""'],
        },
    )
    maturity, coupon, price, calls = (pair.cell(1, column) for column in range(1, 5))
    shifts = parts.numbers(_SHIFTS)
    call = f'=BOND_SCENARIOS(Settle, {pair}, Curve, {shifts}, Settings, "vol", Vol)'
    moved = workings.next_table(call, rows=3)
    straight, callable_ = (moved.cell(row, 1).sized(1, len(_SHIFTS)) for row in (2, 1))
    to_yield = f"BOND_YIELD(Settle, {maturity}, {coupon}, [straight], Settings)"
    sheet.heading("A4:E4", "Price against yield")
    prices = sheet.columns(
        "A5",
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
    sheet.heading("G4:H4", "OAS against vol")
    vols = sheet.columns(
        "G5",
        {
            "vol": f'=IFERROR(Vol*{parts.numbers(_VOL_MULTIPLES)}, "")',
            "oas": f'=IFERROR({oas}, "")',
        },
        {"vol": "0.00%", "oas": look.SIGNED_BP},
    )
    _profile_charts(front, sheet.named(prices, "PriceProfile"), sheet.named(vols, "VolProfile"))
    unknown = "Choose a bond from the list for the charts of one bond."
    return f'IF({of_chosen("id")}="", "{unknown}", {moved["status"].cell(0)})'


def _profile_charts(front: Sheet, prices: Area, vols: Area) -> None:
    yields, unmoved, as_given = prices["straight_yield"], _SHIFTS.index(0), _VOL_MULTIPLES.index(1)
    front.chart(
        "M4:T22",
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
        "M23:T41",
        "One bond: OAS against volatility",
        Line("OAS", vols["vol"], vols["oas"]),
        Points("Today", vols["vol"].cell(as_given), vols["oas"].cell(as_given), look.RED, size=7),
        x_title="Volatility",
        x_format="0.0%",
        **look.SIGNED_BP_AXIS,
    )


def _swaptions(sheet: Sheet, result: Area, bonds: Area) -> None:
    """A grid of quotes, and beside it each bond's OAS at the vol that the grid gives it."""
    quotes = desk_samples.swaption_vols()
    sheet.heading(sheet.area("A4").sized(1, len(quotes[0])), "At-the-money normal vols (bp a year)")
    in_bp = {key_of(tenor): look.BP for tenor in quotes[0][1:]}
    grid = sheet.input_table("A5", quotes, "SwaptionVols", len(quotes) + 2, formats=in_bp)
    below = grid.cell(grid.height + 1)
    sheet.input("mean_reversion", DEFAULT_MEAN_REVERSION, "MeanReversion", "0.0%", at=below)
    sheet.widths |= {"A": 16, "J": 2}

    workings, calls = sheet.book.workings, bonds["calls"]
    dates = [f'=IFERROR(LEFT({cell}, FIND("@", {cell})-1), "")' for cell in calls.cells]
    first_call = workings.next_columns({"first_call": dates})["first_call"]
    reverting = '"mean_reversion", MeanReversion'
    fit = f"RATE_VOL(Curve, SwaptionVols, {first_call}, {result['maturity']}, {reverting}"
    vol = workings.next_formula(f'=IFERROR({fit}), "")', rows=calls.height)
    terms = ", ".join(str(result[name]) for name in ("maturity", "coupon", "price"))
    model = f'Settings, "rate_model=hull_white", {reverting}, "calls", {calls}'
    at_vol = f'=IFERROR(BOND_OAS(Settle, {terms}, Curve, {vol}, {model}), "")'
    oas = workings.next_formula(at_vol, rows=calls.height)
    sheet.heading("K4:O4", "Every bond")
    table = sheet.columns(
        "K5",
        {
            "name": f"={result['name']}",
            "vol_bp": f'=IF(ISNUMBER({vol}), 10000*{vol}, "")',
            "oas": f"={oas}",
            "screen_oas": f"={result['oas']}",
            "change_bp": '=IFERROR([oas]-[screen_oas], "")',
        },
        {"vol_bp": look.BP} | dict.fromkeys(("oas", "screen_oas", "change_bp"), look.SIGNED_BP),
        {"vol_bp": "Vol (bp)", "screen_oas": "On Screen (bp)", "change_bp": "Difference (bp)"},
    )
    parts.widen_text(sheet, sheet.named(table, "AtSwaptionVols"))
    sheet.chart(
        below.cell(2).sized(17, grid.width),
        "OAS at swaption vols, and at the one vol on Screen",
        Points("Swaptions", result["years"], table["oas"], look.AMBER),
        Points("Screen", result["years"], table["screen_oas"], look.NAVY),
        **_BY_MATURITY,
    )
    any_bond = f'=RATE_VOL(Curve, SwaptionVols, 1, 2, {reverting}, "errors=text")'
    unread = parts.failure(workings.next_formula(any_bond))
    refused = f"#ERROR {MARK}"
    doubted = f'LEFT({fit}, "strict=TRUE; errors=text"), {len(refused)})'
    warning = "Some bonds lie mostly outside the grid: add expiries or tenors."
    short_grid = f'IF(ISNUMBER(MATCH("{refused}", {doubted}, 0)), "{warning}", "")'
    parts.red_line(sheet, unread, short_grid)


def _tree(sheet: Sheet) -> None:
    sheet.section("Inputs")
    sheet.input("maturity", datetime(2031, 12, 22), "TreeMaturity")
    sheet.input("coupon", 0.045, "TreeCoupon", look.PERCENT)
    sheet.input("Volatility", desk_samples.CALLABLE_VOL, "TreeVol", "0.00%")
    terms = {"market": "US_CORP", "calls": "2028-12-22@100", "call_style": "coupons"}
    terms |= {"rate_model": "lognormal"}
    choices = {"call_style": parts.CALL_STYLES, "rate_model": ("lognormal", "ho_lee")}
    sheet.settings(sheet.panel(6), terms, "TreeTerms", choices)

    bond = "Settle, TreeMaturity, TreeCoupon"
    call = f"BOND_TREE({bond}, Curve, TreeVol, TreeTerms"
    trees, workings = [], sheet.book.workings
    for top, heading, output, number_format in (
        (4, "Rate for each step", ', "output=rates"', look.PERCENT),
        (_TREE_STEPS + 7, "Value at each node, after any call", "", look.PRICE),
    ):
        sheet.heading(sheet.area(f"D{top}").sized(1, _TREE_STEPS), heading)
        trees.append(workings.next_table(f"={call}{output})", "", _TREE_STEPS + 1, _TREE_STEPS))
        steps, nodes = trees[-1].row(0), trees[-1].body
        years = f'=IF(LEFT({steps}, 5)="year_", MID({steps}, 6, 9)&" y", "")'
        sheet.widen(sheet.formula(f"D{top + 1}", years, style=look.Style("header")), 10)
        sheet.formula(f"D{top + 2}", f"={nodes}", number_format)

    sheet.section("Clean price")
    on_tree = parts.one_row(sheet.book, f'={call}, "output=price")')
    sheet.figure("on this tree", f"={on_tree['price'].cell(0)}", look.PRICE)
    fine = f'BOND_CONVERT({bond}, 0, "oas", "price", TreeTerms, "curve", Curve, "vol", TreeVol)'
    sheet.figure("on the fine lattice", f'=IFERROR({fine}, "n/a")', look.PRICE)
    parts.red_line(sheet, parts.failure(trees[0]), parts.refusal(sheet.book, fine))
