"""What `bondrv screen` prints."""

import re
from collections import defaultdict
from typing import Any

from rich.box import SIMPLE_HEAD
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bondrv.udfs.cells.grid import text_of
from bondrv.workbooks.baskets import Basket

Record = dict[str, Any]

_LISTED, _REASONS, _EXAMPLES, _LONGEST_ID = 10, 12, 3, 32
_WIDTH = 400  # wider than any line, so that no figure is ever cut short
_FORMATS = {
    "id": "",
    "rating": "",
    "maturity": "%Y-%m-%d",
    "coupon": ".3%",
    "price": ".3f",
    "yield": ".3%",
    "spread": ".1f",
    "cheap_bp": "+.1f",
    "z_score": "+.2f",
    "signal": "",
}
_SIGNAL_STYLES = {"BUY": "bold green", "SELL": "bold red"}


def print_report(
    basket: Basket, table: list[list[Any]], curve: list[list[Any]], benchmark: Basket | None
) -> None:
    console = Console(width=_WIDTH, markup=False, highlight=False, emoji=False)
    records = [dict(zip(table[0], row, strict=True)) for row in table[1:]]
    ranked = sorted((each for each in records if each["rank"]), key=lambda each: each["rank"])
    market = basket.settings.get("market")
    heading = f"{basket.source}. Settlement {basket.settle:%Y-%m-%d}" + f", {market}" * bool(market)
    console.print(_printable(heading), style="bold")
    console.print(_printable(_curve_line({row[0]: row[1] for row in curve}, benchmark)))
    signals = [each["signal"] for each in records]
    counts = ", ".join(f"{signals.count(word):,} {word}" for word in _SIGNAL_STYLES)
    console.print(f"{len(ranked):,} bonds ranked: {counts}")

    half = (len(ranked) + 1) // 2
    for title, listed in (("Cheapest", ranked[:half]), ("Richest", ranked[half:][::-1])):
        if listed:
            console.print(f"\n{title}", style="bold")
            console.print(_short_list(listed[:_LISTED]))
    if lines := _status_lines(records):
        console.print("\nLeft out, or given no signal", style="bold")
        console.print("\n".join(lines))


def _curve_line(curve: Record, benchmark: Basket | None) -> str:
    if "n_bonds" in curve:
        line = (
            f"{curve['model']} fitted to {curve['n_bonds']:,} bonds: RMS error "
            f"{curve['rmse_bp']:.1f} bp, largest {curve['max_error_bp']:.1f} bp"
        )
    else:
        line = f"read as {curve['model']} quotes"
    if benchmark is None:
        return f"Curve: {line}"
    market = benchmark.settings.get("market")
    return f"Benchmark: {benchmark.source}, " + f"{market}, " * bool(market) + line


def _short_list(records: list[Record]) -> Table:
    table = Table(box=SIMPLE_HEAD, show_edge=False, collapse_padding=True)
    names = [name for name in _FORMATS if name in records[0]]
    for name in names:
        table.add_column(name, justify="right" if _FORMATS[name] else "left")
    for record in records:
        cells = {n: "" if record[n] == "" else format(record[n], _FORMATS[n]) for n in names}
        cells["id"] = _printable(cells["id"])[:_LONGEST_ID]
        cells["signal"] = record["signal"] or _printable(record["status"].partition(":")[0])
        styles = {"signal": _SIGNAL_STYLES.get(record["signal"], "dim")}
        table.add_row(*(Text(cells[name], styles.get(name, "")) for name in names))
    return table


def _status_lines(records: list[Record]) -> list[str]:
    """One line for each kind of status, the commonest first, in the words of its first row."""
    kinds: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        if record["status"] not in ("", "blank row"):
            kinds[re.sub(r'"[^"]*"|[-\d.]*\d', "", record["status"])].append(record)
    groups = sorted(kinds.values(), key=len, reverse=True)
    lines = []
    for group in groups[:_REASONS]:
        ids = [text_of(record["id"])[:_LONGEST_ID] for record in group[:_EXAMPLES]]
        named = ", ".join(ids) + ", ..." * (len(group) > _EXAMPLES)
        lines.append(_printable(f"{len(group):>6,}  {group[0]['status']} ({named})"))
    if others := sum(map(len, groups[_REASONS:])):
        lines.append(f"{others:>6,}  for other reasons: see the status column")
    return lines


def _printable(text: str) -> str:
    """A file's text must not steer the terminal."""
    return "".join(mark if mark.isprintable() else " " for mark in text)
