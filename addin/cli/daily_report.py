"""What `bondrv daily` prints."""

from collections.abc import Iterator, Sequence
from typing import Any

from rich.console import Console

from bondrv.addin.cli.book_report import print_book
from bondrv.addin.cli.credit_report import credit_columns, in_spreads, print_credit_notes
from bondrv.addin.cli.ideas_report import print_ideas
from bondrv.addin.cli.screen_report import (
    Record,
    columns_line,
    print_statuses,
    print_warnings,
    printable,
    records_of,
    report_console,
    short_list,
    shortened,
)
from bondrv.addin.cli.spreads_report import print_spreads
from bondrv.udfs.rv.desk.columns import SCREEN_COLUMNS
from bondrv.workbooks.books.morning.columns import HEADINGS
from bondrv.workbooks.books.morning.news import NEWS_COLUMNS, Topic, leap_note, news_of
from bondrv.workbooks.books.morning.run import Morning
from bondrv.workbooks.files.filed import Unused

_LISTED = "name id group price yield cheap_bp change_bp z_score history_z signal".split()
_STANDING = "name id group cheap_bp mean_bp expected_bp range_bp habit traits signal".split()
_ALSO_READ = [*NEWS_COLUMNS, *"coupon maturity rank settle forecast_status status_code".split()]
_FORMATS = {name: each.format.text for name, each in SCREEN_COLUMNS.items()} | {"workout_date": ""}
_SHOWN = {Topic.STANDING: _STANDING, Topic.NO_PAST: [*_LISTED[:-1], "traits", "signal"]}


def reported_columns(morning: Morning) -> str:
    names = _LISTED + _STANDING + _ALSO_READ
    if morning.credit:
        names += credit_columns(morning.credit)
    return ",".join(dict.fromkeys(names))


def tracked(items: Sequence[Any], caption: str) -> Iterator[Any]:
    """With a bar on standard error, unless there is only one."""
    if len(items) < 2:
        yield from items
        return
    from rich.progress import MofNCompleteColumn, Progress  # slow to import

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True)) as progress:
        yield from progress.track(items, description=caption)


def print_unused(unused: Sequence[Unused]) -> None:
    print_warnings([f"{each.source} is not used: {each.why}" for each in unused])


def print_morning(morning: Morning, table: list[list[Any]], doubts: list[str]) -> None:
    console, records = report_console(), records_of(table, doubts)
    sides = morning.holdings.sides if morning.holdings else {}
    records = [each | {"held": sides.get(each["id"], "")} for each in records]
    ranked = [each for each in records if each["rank"]]
    days = [each["settle"].date().isoformat() for each in ranked]
    settles = " to ".join(sorted({min(days), max(days)}))
    today, dates = morning.basket, morning.past.dates[::-1].tolist()
    heading = f"{today.source}. Traded {today.settle:%Y-%m-%d}, settling {settles}"
    heading += f", {market}" if (market := today.settings.get("market")) else ""
    console.print(printable(heading), style="bold")
    if morning.missed:
        names = ", ".join(each.source for each in morning.missed[-3:])
        console.print(printable(f"May be newer, but was not used: {names}"), style="bold red")
    for warning in morning.download.warnings:
        console.print(printable(warning), style="bold red")
    console.print(printable(columns_line(morning.download.table.sheet, morning.download.options)))
    if credit := morning.credit:
        print_credit_notes(console, credit, records)
        ranked = [each for each in ranked if not each["is_benchmark"]]
    groups = {each["group"] for each in ranked}
    signals = [each for each in ranked if each["signal"]]
    buys = sum(each["signal"] == "BUY" for each in signals)
    console.print(
        f"{len(ranked):,} bonds ranked in {_counted(len(groups), 'group')}: "
        f"{buys:,} BUY, {len(signals) - buys:,} SELL"
    )
    hidden = {"group"} if len(groups) == 1 else set()

    def show(title: str, listed: list[Record], names: list[str]) -> None:
        console.print(f"\n{title}" + ": none" * (not listed), style="bold")
        if listed:
            if credit:
                listed, names = in_spreads(credit, listed, names)
            filled = (n for n in names if n == "signal" or any(r[n] != "" for r in listed))
            formats = {n: _FORMATS[n] for n in filled if n not in hidden}
            formats |= {"held": ""} if any(each["held"] for each in listed) else {}
            console.print(short_list(listed, formats, HEADINGS.__getitem__))

    if dates:
        console.print(f"Past: {_counted(len(dates), 'date')}, from {dates[-1]:%Y-%m-%d}")
    else:
        console.print("Past: none. Give a folder of daily downloads to see what has changed.")
    print_ideas(console, morning, {each["id"]: each["traits"] for each in records}, doubts)
    if morning.holdings:
        print_book(console, morning.holdings, morning.download.date)
    leaps = leap_note([shortened(each["name"]) for each in signals if each["is_leap"]])
    for topic, title, listed in news_of(morning, ranked):
        show(title, listed, _SHOWN.get(topic, _LISTED))
        if leaps and topic is Topic.NEW:
            console.print(leaps, style="yellow")
    print_spreads(console, morning)
    print_statuses(console, [each for each in records if not each.get("is_benchmark")])


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)
