"""One bond in every measure, a ladder of its prices, and its issuer's bonds against their CDS."""

from datetime import datetime
from typing import Any

import bondrv.workbooks.desk_samples as desk_samples
import bondrv.workbooks.kit.look as look
import bondrv.workbooks.parts as parts
import bondrv.workbooks.samples as samples
from bondrv.workbooks.kit import Area, Book, Line, Sheet

_QUOTES = {
    "price": (look.PRICE, "Clean, per 100"),
    "dirty_price": (look.PRICE, "With accrued interest"),
    "yield": (look.PERCENT, "Street yield to the workout date"),
    "tsy_spread": (look.BP, "bp over the benchmark yield"),
    "g_spread": (look.BP, "bp over the government curve"),
    "i_spread": (look.BP, "bp over the swap curve"),
    "bond_basis": (look.BP, "bp over its yield if priced on swaps"),
    "z_spread": (look.BP, "bp over every swap zero rate"),
    "oas": (look.BP, "bp, the Z-spread net of any option"),
    "asw": (look.BP, "bp, par-par asset swap"),
    "asw_pv01": (look.BP, "bp, asset swap by the bond's PV01"),
    "par_spread": (look.BP, "bp, the distance from par by PV01"),
    "discount_margin": (look.BP, "bp over a flat index"),
    "zdm": (look.BP, "bp over the forwards; floaters only"),
    "pecs": (look.BP, "bp, par equivalent CDS spread"),
    "credit_basis": (look.BP, "bp added to all CDS quotes to reprice it"),
}
_RESULTS = {
    "workout": (look.DATE, "The date to which it is measured"),
    "accrued": (look.PRICE, "Per 100"),
    "duration": (look.PRICE, "Modified; a floater's is spread duration"),
    "convexity": (look.DECIMAL, "Years squared"),
    "dv01": ("0.0000", "Per 100"),
    "risky_price": (look.PRICE, "Clean value on the CDS curve"),
    "cds_spread": (look.BP, "bp, CDS to the workout date"),
    "cds_basis": (look.SIGNED_BP, "bp, CDS less PECS; negative is cheap"),
    "hazard": (look.PERCENT, "The yearly default rate behind PECS"),
}
_LADDER = {"i_spread": "I-spread", "asw": "ASW", "pecs": "PECS"}
_MARKET = (
    'Terms, "curve", SwapCurve, "govt_curve", Curve, "credit_curve", CreditCurve, '
    '"recovery", Recovery'
)
_BOND_ROWS = 200


def build() -> Book:
    book = Book("Spreads")
    front = parts.front_sheet(book, "Bond", "Yield and spread")
    note = "The bond of the first sheet at other prices. Spreads are in basis points."
    ladder = book.sheet("Ladder", "Price ladder", note)
    note = f"{desk_samples.ISSUER}, a made-up issuer. A negative cds_basis means the bond is cheap."
    basis = book.sheet("Basis", "Bonds against CDS", note)
    bonds = parts.quote_sheet(book.sheet("Bonds"), desk_samples.issuer_bonds(), _BOND_ROWS)
    market = parts.market_sheet(book)

    _inputs(front)
    curves = [
        parts.par_curve(market, "Government", samples.government_quotes()),
        *parts.swap_and_credit_curves(market, "G4", "M4"),
    ]
    failures = list(map(parts.failure, curves))
    parts.red_line(front, *failures, _measures(front))
    _ladder(ladder, front)
    result = _basis(basis, front, bonds)
    parts.red_line(basis, *failures, parts.failure(result), parts.overflow(bonds))
    return book


def _inputs(front: Sheet) -> None:
    front.widths |= {"B": 17}
    parts.settle_input(front)
    front.input(front.panel(), "maturity", datetime(2034, 6, 15), "Maturity")
    front.input(front.panel(), "coupon", 0.06, "Coupon", look.PERCENT)
    front.input(front.panel(), "recovery", 0.4, "Recovery", "0%")
    front.section("Quote, in any measure")
    front.input(front.panel(), "measure", "z_spread", "Measure", choices=list(_QUOTES))
    front.input(front.panel(), "quote", 175.0, "Quote", "0.0#####")
    front.section("Terms")
    terms = {"market": "US_CORP", "benchmark_yield": 0.0413, "workout": "worst", "calls": None}
    terms |= {"call_style": None, "vol": None, "margin": None}
    choices = {"workout": ("worst", "maturity", "next_call"), "call_style": parts.CALL_STYLES}
    formats = {"benchmark_yield": look.PERCENT, "vol": "0.0%"}
    front.settings(front.panel(len(terms) + 2), terms, "Terms", choices, formats)


def _measures(front: Sheet) -> str:
    """Every measure from one formula. Returns why there is no price, if there is none."""
    measures = _QUOTES | _RESULTS
    front.heading("D4:F4", "Every measure")
    names = front.area("D5").sized(len(measures), 1)
    for row, (name, (_, meaning)) in enumerate(measures.items()):
        front.text(names.cell(row), name, "ruled")
        front.text(names.cell(row, 2), meaning, "remark")
    call = f"BOND_CONVERT(Settle, Maturity, Coupon, Quote, Measure, {names}, {_MARKET}"
    values = front.formula("E5", f'=IFERROR({call}), "n/a")', name="Measures")
    for row, (number_format, _) in enumerate(measures.values()):
        front.restyle(values.cell(row), look.Style("ruled", number_format))
    front.widths |= {"G": 2}

    workings = front.book.workings
    reasons = workings.formula(workings.free_column(), f'={call}, "errors=text")')
    only_if_floating = f'IF({names}="zdm", "", {reasons})'
    return parts.failure(workings.formula(workings.free_column(), f"={only_if_floating}"))


def _ladder(sheet: Sheet, front: Sheet) -> None:
    rungs: samples.Rows = [["price"], *([float(price)] for price in range(60, 111, 5))]
    prices = sheet.input_table("A4", rungs, "LadderPrices", 16)["price"]

    def measure(name: str) -> str:
        call = f'BOND_CONVERT(Settle, Maturity, Coupon, {prices}, "price", "{name}", {_MARKET})'
        return f'=BONDRV_PAD(IFERROR({call}, "n/a"), {prices.height}, 1)'

    formulas = {name: measure(name) for name in ("yield", "z_spread", *_LADDER)}
    gaps = {f"{name}_less_i": label for name, label in _LADDER.items() if name != "i_spread"}
    formulas |= {gap: f'=IFERROR([{gap.removesuffix("_less_i")}]-[i_spread], "")' for gap in gaps}
    table = sheet.columns("B4", formulas, dict.fromkeys(gaps, look.SIGNED_BP))

    sheet.widths |= {"I": 2}

    colours = dict(zip(_LADDER.values(), look.PALETTE, strict=False))
    spreads, apart = (
        [Line(label, prices, table[column], colours[label]) for column, label in labels.items()]
        for labels in (_LADDER, gaps)
    )
    axes: dict[str, Any] = {
        "x_title": "Clean price",
        "y_title": "Basis points",
        "x_min": 50,
        "y_format": "0",
    }
    for on, at in ((front, "H4:P19"), (sheet, "J4:R20")):
        on.chart(at, "The spreads agree near par, and part away from it", *spreads, **axes)
    sheet.chart("J21:R37", "Each spread less the I-spread", *apart, **axes)


def _basis(sheet: Sheet, front: Sheet, bonds: Area) -> Area:
    sheet.section("Inputs")
    settings = {"market": "US_CORP", "threshold": 0.1, "max_years": None, "sort": "cheapest"}
    sheet.settings(sheet.panel(6), settings, choices={"sort": ("cheapest", "input")})
    columns = (
        "rank,id,maturity,coupon,price,z_spread,asw,pecs,cds_spread,cds_basis,risky_price,"
        "price_gap,signal,status"
    )
    call = f'=CDS_BASIS(Settle, Bonds, SwapCurve, CreditCurve, Settings, "columns={columns}")'
    result = sheet.table("D20", call, "Result", bonds.height, {"cds_basis": look.SIGNED_BP})
    sheet.widen(result["id"], parts.ID_WIDTH)
    sheet.widen(result["status"], parts.STATUS_WIDTH)

    workings = sheet.book.workings
    life = '=IFERROR(({}-Settle)/365.25, "")'
    years = workings.formula(workings.free_column(), life.format(result["maturity"]))
    terms = parts.numbers([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30])
    contracts = f'Settle, {terms}, CreditCurve, 100, SwapCurve, "buy_protection", 1'
    cds = workings.table(workings.free_column(), f"=CDS_VALUE({contracts})", rows=15)
    cds_years = workings.formula(workings.free_column(), life.format(cds["maturity"]))
    series = Line("CDS", cds_years, cds["par_spread"]), *parts.by_signal(result, years, "pecs")
    for on, at in ((front, "H20:P35"), (sheet, "D4:L18")):
        title = "The issuer's bonds (PECS) against its CDS"
        on.chart(at, title, *series, y_title="Basis points", y_format="0")
    points = parts.by_signal(result, years, "cds_basis")
    sheet.chart("M4:Q18", "CDS less PECS", *points, y_title="Basis points", y_format="+0;-0;0")
    return result
