"""Charts, and the hidden columns that keep blank rows out of them.

A host draws text as zero and skips only #N/A, which no cell may show. So a row that is not to be
drawn repeats a point that is: see BONDRV_POINTS.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import ceil, floor, log10
from typing import Any

from bondrv.workbooks.kit.areas import Area
from bondrv.workbooks.kit.formulas import text_constant
from bondrv.workbooks.kit.look import FONT, NAVY, PALETTE, RULE
from bondrv.workbooks.kit.native_functions import as_number, is_number

_LEAST_POINTS, _MOST_POINTS = 300, 800  # kept of a long series; more would cover each other

Step = Callable[[str], Area]  # puts an expression in hidden cells


@dataclass(frozen=True)
class Series:
    name: str | Area  # a cell, if the name can change; "" keeps the series out of the legend
    x: Area  # x and y are columns of one height
    y: Area
    colour: str = ""


@dataclass(frozen=True)
class Points(Series):
    where: str = ""  # a test of whole columns, such as f'{table["signal"]}="BUY"'
    size: int = 5
    marker: str = "circle"
    label: str = ""  # if given, `where` is a column of labels, and the rows with this one are drawn
    has_gaps: bool = True  # as for a `Line`


@dataclass(frozen=True)
class Line(Series):
    dashed: bool = False
    has_gaps: bool = True  # False if every row holds numbers, so that it is drawn from where it is


@dataclass(frozen=True)
class Bars(Series):
    """Here x holds the labels. Bars share a chart only with bars."""


@dataclass(frozen=True)
class Tick(Series):
    """One point, whose name labels the y axis. That then runs from 0 to 1, with a line a tick.

    No host lets a cell set an axis, so a chart that must rescale itself scales its own points.
    """


@dataclass(frozen=True)
class Chart:
    area: Area
    title: str | Area
    series: tuple[Series, ...]
    x_title: str
    y_title: str
    x_format: str
    y_format: str
    x_min: float | None
    y_min: float | None


def plotted(step: Step, series: Sequence[Series], x_min: float | None) -> tuple[Series, ...]:
    """The series, redirected to hidden columns that hold nothing but their points.

    Those that differ only in their label come from one call.
    """
    calls: dict[str, list[int]] = {}
    labels: dict[int, str] = {}
    for index, each in enumerate(series):
        if isinstance(each, Bars | Tick) or (isinstance(each, Line | Points) and not each.has_gaps):
            continue
        room = each.x.height
        if isinstance(each, Points):
            room = min(room, max(_LEAST_POINTS, room // 4), _MOST_POINTS)
        call = f"{each.x}, {each.y}, {room}"
        if isinstance(each, Points) and each.where:
            if x_min is None or x_min < 0:
                raise ValueError("points with `where` need an x_min: with none, one hides below 0")
            call += f", {step(each.where if each.label else f'1*({each.where})')}"
            labels[index] = text_constant(each.label) if each.label else "1"
        calls.setdefault(call, []).append(index)

    drawn = list(series)
    for call, members in calls.items():
        wanted = ",".join(labels[index] for index in members if index in labels)
        points = step(f"BONDRV_POINTS({call}" + f", {{{wanted}}}" * bool(wanted) + ")")
        for place, index in enumerate(members):
            x = 2 * place % points.width
            drawn[index] = replace(series[index], x=points.column(x), y=points.column(x + 1))
    return tuple(drawn)


def zoomed(evaluate: Callable[[str], Any], series: Sequence[Series]) -> float | None:
    """A floor for the y axis a little under today's points, where a host would start at zero."""
    columns = ", ".join(str(each.y) for each in series)
    low, high = (evaluate(f"={extreme}({columns})") for extreme in ("MIN", "MAX"))
    if not 0 < high / 3 < low < high:
        return None
    step = 10.0 ** floor(log10((high - low) / 2)) * 2
    return round(step * floor((low - (high - low) / 8) / step), 12)


def guarded_title(
    step: Step, title: str, series: Sequence[Series], x_min: float | None, y_min: float | None
) -> str | Area:
    """The title, which gives way to a warning if later points fall below a raised axis."""
    axes = (x_min, [each.x for each in series]), (y_min, [each.y for each in series])
    tests = [f"MIN({', '.join(map(str, columns))})<{least}" for least, columns in axes if least]
    if not tests:
        return title
    warning = "Points lie below the axis: clear its minimum"
    return step(f'IF(OR({", ".join(tests)}), "{warning}", "{title}")')


def draw(workbook: Any, chart: Chart, width: int, height: int) -> Any:
    """The XlsxWriter chart, of a size in pixels."""
    has_bars = isinstance(chart.series[0], Bars)
    drawing = workbook.add_chart({"type": "column" if has_bars else "scatter"})
    for index, series in enumerate(chart.series):
        ranges = {
            "name": _label(series.name),
            "categories": f"={series.x}",
            "values": f"={series.y}",
        } | _saved(series)
        drawing.add_series(ranges | _marks(series, series.colour or PALETTE[index % len(PALETTE)]))

    x_range = {} if has_bars or chart.x_min is None else {"min": chart.x_min}
    drawing.set_x_axis(_axis(chart.x_title, chart.x_format, gridlines=False) | x_range)
    y_range: dict[str, Any] = {"min": chart.y_min}
    if ticks := sum(isinstance(series, Tick) for series in chart.series):
        y_range = {"min": 0, "max": 1, "major_unit": 1 / (ticks - 1), "label_position": "none"}
    drawing.set_y_axis(_axis(chart.y_title, chart.y_format, gridlines=True) | y_range)
    title = {"name": _label(chart.title), "data": _saved_label(chart.title)}
    drawing.set_title(title | {"name_font": _font(11, bold=True, color=NAVY)})
    unnamed = [
        at for at, each in enumerate(chart.series) if each.name == "" or isinstance(each, Tick)
    ]
    named = len(chart.series) - len(unnamed)
    legend = {"position": "bottom", "font": _font(9), "delete_series": unnamed, "none": named < 2}
    drawing.set_legend(legend)
    # Left to itself, a host gives the plot half the chart.
    longest = max(len(each.name) if isinstance(each.name, str) else 6 for each in chart.series)
    has_dashes = any(isinstance(each, Line) and each.dashed for each in chart.series)
    entry = 6 * longest + (75 if has_dashes else 40)
    legend_lines = 0 if named < 2 else ceil(named / max(1, width // entry))
    left, top = 56 + 20 * bool(chart.y_title), 40
    bottom = 34 + 20 * bool(chart.x_title) + 20 * legend_lines
    bottom += 36 * (has_bars and not chart.x_title)  # for slanted labels
    size = {"width": 1 - (left + 24) / width, "height": 1 - (top + bottom) / height}
    drawing.set_plotarea({"layout": {"x": left / width, "y": top / height} | size})
    drawing.set_chartarea({"border": {"color": RULE}})
    drawing.set_size({"width": width, "height": height})
    drawing.show_hidden_data()
    return drawing


def _label(text: str | Area) -> str:
    return text if isinstance(text, str) else f"={text}"


def _saved_label(text: str | Area) -> list[str] | None:
    return None if isinstance(text, str) else [str(text.values[0][0])]


def _saved(series: Series) -> dict[str, Any]:
    """The chart's own copy of its points, which previews draw. It needs no repeats."""
    points = [(x, y) for (x,), (y,) in zip(series.x.values, series.y.values, strict=True)]
    kept = zip(*(points if isinstance(series, Bars) else dict.fromkeys(points)), strict=True)
    x, y = (list(map(_saved_cell, cells)) for cells in kept)
    return {"name_data": _saved_label(series.name), "categories_data": x, "values_data": y}


def _saved_cell(cell: Any) -> str:
    return f"{as_number(cell):.8g}" if is_number(cell) else cell or ""


def _marks(series: Series, colour: str) -> dict[str, Any]:
    paint = {"fill": {"color": colour}, "border": {"color": colour}}
    if isinstance(series, Points):
        return {"marker": {"type": series.marker, "size": series.size} | paint}
    if isinstance(series, Line):
        line = {"color": colour, "width": 1.5, "dash_type": "dash" if series.dashed else "solid"}
        return {"marker": {"type": "none"}, "line": line}
    if isinstance(series, Tick):
        label = {"series_name": True, "position": "left", "font": _font(9)}
        return {"marker": {"type": "none"}, "line": {"none": True}, "data_labels": label}
    return paint | {"gap": 60}


def _axis(title: str, number_format: str, gridlines: bool) -> dict[str, Any]:
    return {
        "name": title or None,
        "name_font": _font(9),
        "num_font": _font(9),
        "num_format": number_format,
        "label_position": "low",
        "major_tick_mark": "none",
        "line": {"color": "#B4BCC6"},
        "major_gridlines": {"visible": gridlines, "line": {"color": RULE, "width": 0.5}},
    }


def _font(size: int, bold: bool = False, color: str = "#4A5562") -> dict[str, Any]:
    return {"name": FONT["font_name"], "size": size, "bold": bold, "color": color}
