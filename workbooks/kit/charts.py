"""Charts, and the hidden columns that keep blank rows out of them.

A host draws text as zero and skips only #N/A, which no cell may show. So a row that is not to be
drawn repeats a point that is.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from bondrv.workbooks.kit.areas import Area
from bondrv.workbooks.kit.look import FONT, NAVY, PALETTE, RULE

if TYPE_CHECKING:
    from bondrv.workbooks.kit.sheet import Sheet


@dataclass(frozen=True)
class Series:
    name: str | Area  # a cell, if the name can change
    x: Area  # x and y are columns of one height
    y: Area
    colour: str = ""


@dataclass(frozen=True)
class Points(Series):
    where: str = ""  # a test of whole columns, such as f'{table["signal"]}="BUY"'
    size: int = 5


@dataclass(frozen=True)
class Line(Series):
    dashed: bool = False


@dataclass(frozen=True)
class Bars(Series):
    """Here x holds the labels. Bars share a chart only with bars."""


@dataclass(frozen=True)
class Chart:
    area: Area
    title: str
    series: tuple[Series, ...]
    x_title: str
    y_title: str
    x_format: str
    y_format: str
    x_min: float | None


def plotted(data: "Sheet", series: Series, x_min: float | None) -> Series:
    """The series, redirected to columns of `data` that hold nothing but its points."""
    if isinstance(series, Bars):
        return series
    where = series.where if isinstance(series, Points) else ""
    if where and x_min is None:
        raise ValueError("points with `where` need an x_min: if there are none, one hides below it")
    corner = data.area("A1").cell(0, max((a.left + 1 for a, _ in data.formulas), default=0))
    tests = f"ISNUMBER({series.x})*ISNUMBER({series.y})" + f"*({where})" * bool(where)
    drawn = data.formula(corner.cell(1), f"={tests}")
    first = data.formula(corner, f"=IFERROR(MATCH(1, {drawn}, 0), 0)")
    out_of_sight = 0 if x_min is None else x_min - 1, f"IFERROR(AVERAGE({series.y}), 0)"

    columns = []
    for index, source in enumerate((series.x, series.y)):
        top = corner.cell(0, index + 1)
        data.formula(top, f"=IF({first}>0, INDEX({source}, {first}), {out_of_sight[index]})")
        if isinstance(series, Points):
            data.formula(top.cell(1), f"=IF({drawn}=1, {source}, {top})")
        else:  # a line must repeat the point before, or it would double back
            for row in range(source.height):
                choice = f"{drawn.cell(row)}=1, {source.cell(row)}, {top.cell(row)}"
                data.formula(top.cell(row + 1), f"=IF({choice})")
        columns.append(top.cell(1).sized(source.height, 1))
    return replace(series, x=columns[0], y=columns[1])


def draw(workbook: Any, chart: Chart, width: int, height: int) -> Any:
    """The XlsxWriter chart, of a size in pixels."""
    has_bars = isinstance(chart.series[0], Bars)
    drawing = workbook.add_chart({"type": "column" if has_bars else "scatter"})
    for index, series in enumerate(chart.series):
        name = series.name if isinstance(series.name, str) else f"={series.name}"
        ranges = {"name": name, "categories": f"={series.x}", "values": f"={series.y}"}
        drawing.add_series(ranges | _marks(series, series.colour or PALETTE[index % len(PALETTE)]))

    x_range = {} if has_bars or chart.x_min is None else {"min": chart.x_min}
    drawing.set_x_axis(_axis(chart.x_title, chart.x_format, gridlines=False) | x_range)
    drawing.set_y_axis(_axis(chart.y_title, chart.y_format, gridlines=True))
    drawing.set_title({"name": chart.title, "name_font": _font(11, bold=True, color=NAVY)})
    drawing.set_legend({"position": "bottom", "font": _font(9), "none": len(chart.series) == 1})
    drawing.set_chartarea({"border": {"color": RULE}})
    drawing.set_size({"width": width, "height": height})
    drawing.show_hidden_data()
    return drawing


def _marks(series: Series, colour: str) -> dict[str, Any]:
    paint = {"fill": {"color": colour}, "border": {"color": colour}}
    if isinstance(series, Points):
        return {"marker": {"type": "circle", "size": series.size} | paint}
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
