"""One bond in every measure, a ladder of its prices, and its issuer's bonds against their CDS."""

from datetime import datetime
from typing import Any

import bondrv.workbooks.books.shared.parts as parts
import bondrv.workbooks.kit.look as look
import bondrv.workbooks.samples.desk as desk_samples
import bondrv.workbooks.samples.markets as samples
from bondrv.workbooks.kit import Area, Book, Line, Sheet

# Each measure's label, format and meaning.
_QUOTES = {
    "price": ("Price", look.PRICE, "Clean, per 100"),
    "dirty_price": ("Dirty price", look.PRICE, "With accrued interest"),
    "yield": ("Yield", look.PERCENT, "Street yield to the workout date"),
    "tsy_spread": ("Treasury spread (bp)", look.BP, "Over the benchmark yield"),
    "g_spread": ("G-spread (bp)", look.BP, "Over the government curve"),
    "i_spread": ("I-spread (bp)", look.BP, "Over the swap curve"),
    "bond_basis": ("Bond basis (bp)", look.BP, "Over its yield if priced on swaps"),
    "z_spread": ("Z-spread (bp)", look.BP, "Over every swap zero rate"),
    "oas": ("OAS (bp)", look.BP, "The Z-spread net of any option"),
    "asw": ("ASW (bp)", look.BP, "Par-par asset swap"),
    "asw_pv01": ("ASW by PV01 (bp)", look.BP, "Asset swap by the bond's PV01"),
    "par_spread": ("Par spread (bp)", look.BP, "The distance from par by PV01"),
    "discount_margin": ("Discount margin (bp)", look.BP, "Over a flat index"),
    "zdm": ("Zero discount margin (bp)", look.BP, "Over the forwards; floaters only"),
    "pecs": ("PECS (bp)", look.BP, "Par equivalent CDS spread"),
    "credit_basis": ("Credit basis (bp)", look.BP, "Added to all CDS quotes to reprice it"),
}
_RESULTS = {
    "workout": ("Workout", look.DATE, "The date to which it is measured"),
    "accrued": ("Accrued", look.PRICE, "Per 100"),
    "duration": ("Duration (years)", look.PRICE, "Modified; a floater's is spread duration"),
    "convexity": ("Convexity", look.DECIMAL, "Years squared"),
    "dv01": ("DV01", "0.0000", "Per 100"),
    "risky_price": ("Risky price", look.PRICE, "Clean value on the CDS curve"),
    "cds_spread": ("CDS spread (bp)", look.BP, "CDS to the workout date"),
    "cds_basis": ("CDS basis (bp)", look.SIGNED_BP, "CDS less PECS; negative is cheap"),
    "hazard": ("Hazard", look.PERCENT, "The yearly default rate behind PECS"),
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
    basis = book.sheet("Basis", "Bonds against CDS")
    bonds = parts.quote_sheet(book.sheet("Bonds"), desk_samples.issuer_bonds(), _BOND_ROWS)
    basis.note = parts.source_of(book, bonds, samples.LABEL)
    market = parts.market_sheet(book)

    _inputs(front)
    parts.par_curve(market, "Government", samples.government_quotes())
    parts.swap_and_credit_curves(market, "G4", "M4")
    parts.red_line(front, *_measures(front))
    _ladder(ladder, front)
    result = _basis(basis, front, bonds)
    parts.red_line(basis, result, parts.overflow(bonds))
    return book


def _inputs(front: Sheet) -> None:
    front.widths |= {"B": 24}
    parts.settle_input(front)
    front.input("maturity", datetime(2034, 6, 15), "Maturity")
    front.input("coupon", 0.06, "Coupon", look.PERCENT)
    front.input("recovery", 0.4, "Recovery", "0%")
    front.section("Quote, in any measure")
    labels = front.area("D5").sized(len(_QUOTES), 1)
    front.input("measure", _QUOTES["z_spread"][0], "Measure", choices=labels)
    front.input("quote", 175.0, "Quote", "0.0#####")
    front.section("Terms")
    terms = {"market": "US_CORP", "benchmark_yield": 0.0413, "workout": "worst", "calls": None}
    terms |= {"call_style": None, "vol": None, "margin": None}
    choices = {"workout": ("worst", "maturity", "next_call"), "call_style": parts.CALL_STYLES}
    formats = {"benchmark_yield": look.PERCENT, "vol": "0.0%"}
    front.settings(front.panel(len(terms) + 2), terms, "Terms", choices, formats)


def _measures(front: Sheet) -> tuple[str, str]:
    """Every measure from one formula. Returns why one is missing, and any doubt."""
    measures = _QUOTES | _RESULTS
    front.heading("D4:F4", "Every measure")
    workings = front.book.workings
    rows = [[name, label] for name, (label, _, _) in measures.items()]
    listed = workings.input_table(workings.free_column(), rows, header_row=None)
    names, labels = listed.column(0), listed.column(1)
    for row, (label, _, meaning) in enumerate(measures.values()):
        front.text(f"D{5 + row}", label, "ruled")
        if row:
            front.text(f"F{5 + row}", meaning, "remark")
    measure = workings.step(f"IFERROR(INDEX({names}, MATCH(Measure, {labels}, 0)), Measure)")
    call = f"BOND_CONVERT(Settle, Maturity, Coupon, Quote, {measure}, {names}, {_MARKET}"
    values = front.formula("E5", f'=IFERROR({call}), "n/a")', name="Measures")
    for row, (_, number_format, _) in enumerate(measures.values()):
        front.restyle(values.cell(row), look.Style("ruled", number_format))
    front.widths |= {"G": 2}
    in_32nds = parts.is_treasury(front.book.names["Terms"])
    ticks = f'IF({in_32nds}, IFERROR(": "&PRICE_32NDS({values.cell(0)}), ""), "")'
    front.formula(
        "F5", f'="{_QUOTES["price"][2]}"&{ticks}', style=look.Style("remark", align="left")
    )

    reasons = workings.step(f'{call}, "errors=text")')
    only_if_floating = f'IF({names}="zdm", "", {reasons})'
    failure = parts.failure(workings.step(only_if_floating))
    return failure, parts.refusal(front.book, f"{call})")


def _ladder(sheet: Sheet, front: Sheet) -> None:
    rungs: samples.Rows = [["Price"], *([float(price)] for price in range(60, 111, 5))]
    prices = sheet.input_table("A4", rungs, "LadderPrices", 16)["price"]

    def measure(name: str) -> str:
        call = f'BOND_CONVERT(Settle, Maturity, Coupon, {prices}, "price", "{name}", {_MARKET})'
        return f'=BONDRV_PAD(IFERROR({call}, "n/a"), {prices.height}, 1)'

    formulas = {name: measure(name) for name in ("yield", "z_spread", *_LADDER)}
    gaps = {f"{name}_less_i": label for name, label in _LADDER.items() if name != "i_spread"}
    formulas |= {gap: f'=IFERROR([{gap.removesuffix("_less_i")}]-[i_spread], "")' for gap in gaps}
    headings = {gap: f"{label} less I" for gap, label in gaps.items()}
    table = sheet.columns("B4", formulas, dict.fromkeys(gaps, look.SIGNED_BP), headings)
    sheet.named(table, "Ladder")

    sheet.widths |= {"I": 2}

    colours = dict(zip(_LADDER.values(), look.PALETTE, strict=False))
    spreads, apart = (
        [Line(label, prices, table[column], colours[label]) for column, label in labels.items()]
        for labels in (_LADDER, gaps)
    )
    axes: dict[str, Any] = look.BP_AXIS | {"x_title": "Clean price", "x_min": 50}
    for on, at in ((front, "H4:O19"), (sheet, "J4:R20")):
        on.chart(at, "The spreads agree near par, and part away from it", *spreads, **axes)
    sheet.chart("J21:R37", "Each spread less the I-spread", *apart, **axes)


def _basis(sheet: Sheet, front: Sheet, bonds: Area) -> Area:
    sheet.section("Inputs")
    settings = {"market": "US_CORP", "threshold": 0.1, "max_years": None, "sort": "cheapest"}
    sheet.settings(sheet.panel(6), settings, choices={"sort": ("cheapest", "input")})
    columns = (
        "rank,name,maturity,price,z_spread,asw,pecs,cds_spread,cds_basis,risky_price,"
        "price_gap,signal,status,years"
    )
    call = f'=CDS_BASIS(Settle, Bonds, SwapCurve, CreditCurve, Settings, "columns={columns}")'
    result = sheet.table("D20", call, "Result", bonds.height, {"cds_basis": look.SIGNED_BP})
    parts.widen_text(sheet, result)
    sheet.hidden_columns.append(result["years"])

    workings, years = sheet.book.workings, result["years"]
    terms = parts.numbers([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30])
    contracts = f'Settle, {terms}, CreditCurve, 100, SwapCurve, "buy_protection", 1'
    call = f'=CDS_VALUE({contracts}, "columns=years,par_spread")'
    cds = workings.next_table(call, rows=15)
    series = Line("CDS", cds["years"], cds["par_spread"]), *parts.by_signal(result, years, "pecs")
    for on, at in ((front, "H20:O35"), (sheet, "D4:J18")):
        title = "The issuer's bonds (PECS) against its CDS"
        on.chart(at, title, *series, **look.BP_AXIS)
    points = parts.by_signal(result, years, "cds_basis")
    sheet.chart("K4:P18", "CDS less PECS: negative is cheap", *points, **look.SIGNED_BP_AXIS)
    return result
