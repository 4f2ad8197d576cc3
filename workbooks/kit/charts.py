"""Charts, and the hidden columns that keep blank rows out of them.

A host draws text as zero and skips only #N/A, which no cell may show. So a row that is not to be
drawn repeats a point that is.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, floor, log10
from typing import TYPE_CHECKING, Any

from bondrv.workbooks.kit.areas import Area
from bondrv.workbooks.kit.look import FONT, NAVY, PALETTE, RULE

if TYPE_CHECKING:
    from bondrv.workbooks.kit.sheet import Sheet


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


@dataclass(frozen=True)
class Line(Series):
    dashed: bool = False


@dataclass(frozen=True)
class Bars(Series):
    """Here x holds the labels. Bars share a chart only with bars."""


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


def plotted(data: "Sheet", series: Series, x_min: float | None) -> Series:
    """The series, redirected to columns of `data` that hold nothing but its points."""
    if isinstance(series, Bars):
        return series
    where = series.where if isinstance(series, Points) else ""
    if where and x_min is None:
        raise ValueError("points with `where` need an x_min: if there are none, one hides below it")
    corner = data.free_column()
    tests = f"ISNUMBER({series.x})*ISNUMBER({series.y})" + f"*({where})" * bool(where)
    drawn = data.formula(corner.cell(1), f"={tests}")
    first = data.formula(corner, f"=IFERROR(MATCH(1, {drawn}, 0), 1)")
    out_of_sight = 0 if x_min is None else x_min - 1, f"IFERROR(AVERAGE({series.y}), 0)"

    columns = []
    for index, source in enumerate((series.x, series.y)):
        top = corner.cell(0, index + 1)
        data.formula(top, f"=IF(SUM({drawn})>0, INDEX({source}, {first}), {out_of_sight[index]})")
        if isinstance(series, Points):
            data.formula(top.cell(1), f"=IF({drawn}=1, {source}, {top})")
        else:  # a line must repeat the point before, or it would double back
            for row in range(source.height):
                choice = f"{drawn.cell(row)}=1, {source.cell(row)}, {top.cell(row)}"
                data.formula(top.cell(row + 1), f"=IF({choice})")
        columns.append(top.cell(1).sized(source.height, 1))
    return replace(series, x=columns[0], y=columns[1])


def zoomed(data: "Sheet", series: Sequence[Series]) -> float | None:
    """A floor for the y axis a little under today's points, where a host would start at zero."""
    columns = ", ".join(str(each.y) for each in series)
    low, high = (data.book.evaluate(f"={extreme}({columns})") for extreme in ("MIN", "MAX"))
    if not 0 < high / 3 < low < high:
        return None
    step = 10.0 ** floor(log10((high - low) / 2)) * 2
    return round(step * floor((low - (high - low) / 8) / step), 12)


def guarded_title(
    data: "Sheet", title: str, series: Sequence[Series], x_min: float | None, y_min: float | None
) -> str | Area:
    """The title, which gives way to a warning if later points fall below a raised axis."""
    axes = (x_min, [each.x for each in series]), (y_min, [each.y for each in series])
    tests = [f"MIN({', '.join(map(str, columns))})<{least}" for least, columns in axes if least]
    if not tests:
        return title
    warning = "Points lie below the axis: clear its minimum"
    return data.formula(data.free_column(), f'=IF(OR({", ".join(tests)}), "{warning}", "{title}")')


def draw(workbook: Any, chart: Chart, width: int, height: int) -> Any:
    """The XlsxWriter chart, of a size in pixels."""
    has_bars = isinstance(chart.series[0], Bars)
    drawing = workbook.add_chart({"type": "column" if has_bars else "scatter"})
    for index, series in enumerate(chart.series):
        ranges = {
            "name": _label(series.name),
            "categories": f"={series.x}",
            "values": f"={series.y}",
        }
        drawing.add_series(ranges | _marks(series, series.colour or PALETTE[index % len(PALETTE)]))

    x_range = {} if has_bars or chart.x_min is None else {"min": chart.x_min}
    drawing.set_x_axis(_axis(chart.x_title, chart.x_format, gridlines=False) | x_range)
    drawing.set_y_axis(_axis(chart.y_title, chart.y_format, gridlines=True) | {"min": chart.y_min})
    drawing.set_title({"name": _label(chart.title), "name_font": _font(11, bold=True, color=NAVY)})
    unnamed = [index for index, series in enumerate(chart.series) if series.name == ""]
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
    size = {"width": 1 - (left + 24) / width, "height": 1 - (top + bottom) / height}
    drawing.set_plotarea({"layout": {"x": left / width, "y": top / height} | size})
    drawing.set_chartarea({"border": {"color": RULE}})
    drawing.set_size({"width": width, "height": height})
    drawing.show_hidden_data()
    return drawing


def _label(text: str | Area) -> str:
    return text if isinstance(text, str) else f"={text}"


def _marks(series: Series, colour: str) -> dict[str, Any]:
    paint = {"fill": {"color": colour}, "border": {"color": colour}}
    if isinstance(series, Points):
        return {"marker": {"type": series.marker, "size": series.size} | paint}
    if isinstance(series, Line):
        line = {"color": colour, "width": 1.5, "dash_type": "dash" if series.dashed else "solid"}
        return {"marker": {"type": "none"}, "line": line}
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
