"""`bondrv screen`: from a quote file to a printed list, and a workbook or a CSV file."""

import re
import sys
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

import bondrv.udfs as udfs
from bondrv.addin.commands.screen_report import print_report
from bondrv.addin.commands.workbooks import write_book
from bondrv.core.faults import InputError
from bondrv.udfs.cells.dates import DATE_ORDER, read_date
from bondrv.udfs.cells.grid import as_cells, key_of
from bondrv.udfs.cells.options import parse_options
from bondrv.udfs.declaration import DECLARATIONS
from bondrv.workbooks.baskets import Basket, sample_treasuries
from bondrv.workbooks.credit_baskets import (
    CreditBasket,
    rate_table,
    sample_credit,
    settings_in_heading,
)
from bondrv.workbooks.credit_screens import credit_book
from bondrv.workbooks.output import check_output, csv_text, write_whole
from bondrv.workbooks.quote_files import read_quote_file
from bondrv.workbooks.screens import screen_book

_STANDARD_OUTPUT = "-"
_FOR_BENCHMARK = "benchmark."
_CONVENTIONS = ("market", "frequency", "day_count")  # a benchmark's bonds inherit these
_TABLE_SHAPE = ("columns", "header")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,5})(\.\d*[1-9])?", re.ASCII)
_MODELS = ("ns", "ytm", "jpm", "svensson", "spline", "credit")

Settings = dict[str, Any]


def _flag(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def screen(
    quotes: Annotated[
        Path | None,
        typer.Argument(help="A CSV, text or Excel file. Without one, an illustrative sample."),
    ] = None,
    settle: Annotated[str, _flag("DATE", "The settlement date, such as 2026-12-22.")] = "",
    market: Annotated[str, _flag("NAME", "The bonds' conventions, such as US_TREASURY.")] = "",
    model: Annotated[str, _flag("NAME", f"{', '.join(_MODELS)}. The default is ns.")] = "",
    assignments: Annotated[
        list[str] | None, _flag("NAME=VALUE", "Any option of RICH_CHEAP. Repeatable.", "--set")
    ] = None,
    out: Annotated[
        str, _flag("FILE", "An .xlsx, .xlsm or .csv file, or - for CSV on standard output.")
    ] = "bondrv-screen.xlsx",
    sheet: Annotated[str | None, _flag("NAME", "The sheet that holds the quotes.")] = None,
    benchmark: Annotated[
        Path | None, _flag("FILE", "For --model credit: bonds to fit, or tenors and rates.")
    ] = None,
) -> None:
    """List the cheapest and richest bonds, and write a workbook."""
    settings = _settings([f"market={market}", f"model={model}", *(assignments or [])])
    is_credit = _take_model(settings)
    shapes = Path(str(settings.pop("shapes"))) if is_credit and "shapes" in settings else None
    shape = {name: settings.pop(name) for name in _TABLE_SHAPE if name in settings}
    as_csv = _check_out(out, shape, [path for path in (quotes, benchmark, shapes) if path])
    if benchmark and not is_credit:
        raise InputError("--benchmark is for the credit screen: add --model credit")

    sample = sample_credit().bonds if is_credit else sample_treasuries()
    basket = _basket(quotes, sheet, settle, settings, sample)
    if not as_csv:
        basket.check_fits_a_workbook()
    credit = _credit(basket, quotes, benchmark, shapes) if is_credit else None
    table = _screened(basket, credit, shape)
    if out == _STANDARD_OUTPUT:
        sys.stdout.buffer.write(csv_text(table).encode(errors="replace"))
        return

    curve = credit.curve if credit else basket.fitted_curve()
    if as_csv:
        text = csv_text(table)
        # Excel reads a CSV file as UTF-8 only if it starts with the mark.
        write_whole(Path(out), text.encode("ascii" if text.isascii() else "utf-8-sig", "replace"))
    else:
        write_book(credit_book(credit) if credit else screen_book(basket), Path(out))
    listed = _screened(basket, credit, {}) if shape else table
    print_report(basket, listed, curve, credit.benchmark if credit else None)
    print(f"\nWrote {out}")


def _settings(assignments: list[str]) -> Settings:
    settings: Settings = {}
    for item in filter(str.strip, ";".join(assignments).split(";")):
        name, equals, value = map(str.strip, item.partition("="))
        if not (name and equals):
            raise InputError(f"--set {item.strip()} must be NAME=VALUE, such as min_z=1.5")
        if _PLAIN_NUMBER.fullmatch(value):
            settings[key_of(name)] = float(value)
        elif value:
            settings[key_of(name)] = value
    return settings


def _take_model(settings: Settings) -> bool:
    """Whether the model is credit, which is then no longer among the settings."""
    model = key_of(settings.get("model", "ns"))
    if model not in _MODELS:
        raise InputError(f"--model {settings['model']} is not one of {', '.join(_MODELS)}")
    if model == "credit":
        del settings["model"]
    return model == "credit"


def _check_out(out: str, shape: Settings, inputs: list[Path]) -> bool:
    """Whether the output is CSV."""
    if out == _STANDARD_OUTPUT:
        return True
    suffix = Path(out).suffix.lower()
    if suffix not in (".xlsx", ".xlsm", ".csv"):
        raise InputError(f"--out {out} must end in .xlsx, .xlsm or .csv, or be -")
    check_output(Path(out), inputs)
    if shape and suffix != ".csv":
        raise InputError(f"--set {next(iter(shape))} shapes the CSV table: add --out FILE.csv")
    return suffix == ".csv"


def _basket(
    quotes: Path | None, sheet: str | None, settle: str, settings: Settings, sample: Basket
) -> Basket:
    if quotes is None:
        if sheet is not None:
            raise InputError("--sheet needs a quote file")
        day = _settle_date(settle, settings) if settle else sample.settle
        return replace(sample, settle=day, settings={**sample.settings, **settings})
    rows = read_quote_file(quotes, sheet)
    if not settle:
        also = "" if settings.keys() & _CONVENTIONS else ", and --market, such as US_TREASURY"
        raise InputError(f"--settle is missing: give the quotes' settlement date{also}")
    return Basket(_settle_date(settle, settings), rows, quotes.name, settings)


def _settle_date(text: str, settings: Settings) -> datetime:
    accepted = {DATE_ORDER.name: DATE_ORDER}
    options = parse_options("", accepted, [DATE_ORDER.name, settings.get(DATE_ORDER.name)])
    return read_date("--settle", as_cells("--settle", text), options).astype("M8[s]").item()


def _credit(
    basket: Basket, quotes: Path | None, benchmark: Path | None, shapes: Path | None
) -> CreditBasket:
    """The basket with its benchmark, each with the settings that are meant for it."""
    if benchmark is None and quotes is not None:
        raise InputError("--model credit needs --benchmark FILE: bonds to fit, or tenors and rates")
    sample = sample_credit()
    rows = read_quote_file(benchmark) if benchmark else sample.benchmark.rows
    rates = rate_table(rows)
    for_bonds = DECLARATIONS["RICH_CHEAP_CREDIT"].options
    for_curve = DECLARATIONS["CURVE_BUILD" if rates else "FIT_CURVE"].options

    own: Settings = {}
    theirs: Settings = {} if rates is None else {**settings_in_heading(rates)}
    theirs |= {n: v for n, v in basket.settings.items() if n in _CONVENTIONS and n in for_curve}
    if f"{_FOR_BENCHMARK}market" in basket.settings:
        theirs = {name: value for name, value in theirs.items() if name not in _CONVENTIONS}
    for name, value in basket.settings.items():
        is_theirs = name.startswith(_FOR_BENCHMARK) or (name in for_curve and name not in for_bonds)
        (theirs if is_theirs else own)[name.removeprefix(_FOR_BENCHMARK)] = value

    source = benchmark.name if benchmark else "illustrative par yields"
    targets = read_quote_file(shapes) if shapes else None if quotes else sample.shapes
    return CreditBasket(
        replace(basket, settings=own), Basket(basket.settle, rows, source, theirs), targets
    )


def _screened(basket: Basket, credit: CreditBasket | None, shape: Settings) -> list[list[Any]]:
    try:
        if credit:
            return credit.call(udfs.RICH_CHEAP_CREDIT, **shape)
        return basket.call(udfs.RICH_CHEAP, **shape)
    except InputError as error:
        if "state the market" in str(error):
            raise InputError("--market is missing: give one, such as US_TREASURY") from None
        raise
