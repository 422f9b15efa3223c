"""Makes the pieces of Vega-Lite that the charts share. Each layer names its data set, which the page supplies."""

from typing import Any

Spec = dict[str, Any]

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, YELLOW, BLACK = PALETTE = (
    *("#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#F0E442", "#222222"),
)
GREY = "#999999"
YEAR_EDGES = [{"calculate": "datum.year - 0.42", "as": "_left"}, {"calculate": "datum.year + 0.42", "as": "_right"}]
CONFIG = {
    "font": "system-ui, sans-serif",
    "range": {"category": PALETTE, "ordinal": {"scheme": "viridis"}, "heatmap": {"scheme": "viridis"}},
    "view": {"stroke": None},
    "axis": {
        "gridColor": "#eeeeee",
        "labelSeparation": 6,
        "labelFontSize": 11,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
    },
    "legend": {"orient": "bottom", "labelFontSize": 11, "titleFontWeight": "normal", "columns": 3, "labelLimit": 110},
    "title": {"anchor": "start", "fontSize": 14, "subtitleColor": "#555555", "offset": 10},
}


def number(field: str, title: str | None, format: str | None = None, **more: Any) -> Spec:
    """Return the encoding of a quantitative field."""
    return {
        "field": field,
        "type": "quantitative",
        "title": title,
        "axis": {"format": format} if format else {},
        **more,
    }


def year(field: str = "year", title: str = "Return year") -> Spec:
    """Return the encoding of an axis of years."""
    return number(
        field,
        title,
        scale={"zero": False, "nice": False, "padding": 10},
        axis={"format": "d", "tickMinStep": 1, "tickCount": 6, "grid": False},
    )


def colour(field: str, title: str | None = None, colours: dict[str, str] | None = None, **more: Any) -> Spec:
    """Return the encoding of a nominal field as colours, which `colours` may fix by value."""
    scale = {"scale": {"domain": list(colours), "range": list(colours.values())}} if colours else {}
    return {"field": field, "type": "nominal", "title": title, **scale, **more}


def layer(data: str, mark: Spec, **encoding: Any) -> Spec:
    """Return a layer whose tooltip shows the row's own fields. Those whose names start with _ are only for drawing."""
    transform = encoding.pop("transform", [])
    return {"data": {"name": data}, "transform": transform, "mark": mark, "encoding": encoding}


def band(
    data: str, x: Spec, title: str, shade: str = BLUE, low: str = "lower", high: str = "upper", **more: Any
) -> Spec:
    """Return a layer that shades the area from the field `low` to the field `high`."""
    mark = {"type": "area", "opacity": 0.2, "color": shade}
    return layer(data, mark, x=x, y=number(low, title, **more), y2={"field": high})


def line(data: str, x: Spec, y: Spec, shade: str = BLUE, **encoding: Any) -> Spec:
    """Return a line layer with invisible points along it, which carry its tooltips."""
    mark = {
        "type": "line",
        "color": shade,
        "point": {"opacity": 0, "size": 80},
        "invalid": "break-paths-filter-domains",
    }
    return layer(data, mark, x=x, y=y, **encoding)


def points(data: str, x: Spec, y: Spec, shade: str = BLACK, **encoding: Any) -> Spec:
    return layer(data, {"type": "circle", "color": shade, "size": 40, "opacity": 0.9}, x=x, y=y, **encoding)


def bars(data: str, y: Spec, **encoding: Any) -> Spec:
    """Return a layer with a bar for each year, stacked by colour. The data set has _from and _to for the stack."""
    placing = {"x": year("_left"), "x2": {"field": "_right"}, "y": y | {"field": "_from"}, "y2": {"field": "_to"}}
    return layer(data, {"type": "rect"}, transform=YEAR_EDGES, **placing, **encoding)


def reference(axis: str, value: float) -> Spec:
    """Return a layer with a dashed line across the chart, at a value of one axis."""
    return {
        "data": {"values": [{}]},
        "mark": {"type": "rule", "color": GREY, "strokeDash": [4, 3]},
        "encoding": {axis: {"datum": value}},
    }


def intervals(data: str, x: Spec, y: Spec, *under: Spec) -> Spec:
    """Return a chart with a row for each name, which shows its median on a bar from lower to upper."""
    rule = layer(data, {"type": "rule", "color": BLUE}, y=y, x=x | {"field": "lower"}, x2={"field": "upper"})
    return chart(rule, *under, points(data, x, y, BLUE), height={"step": 16})


def reaching(data: str, y: Spec) -> Spec:
    """Return an invisible layer that stretches the scale to the data set's _top, so that panels can be compared."""
    return layer(data, {"type": "point", "opacity": 0}, y=y | {"field": "_top"})


def capped(data: str, field: str, times: float, drawn: tuple[str, str]) -> Spec:
    """Return a scale up to the highest of the `drawn` data set and field, or so many times this field's if less."""
    limit, highest = (f"extent(pluck(data('{name}'), '{column}'))[1]" for name, column in ((data, field), drawn))
    return {"domainMin": 0, "domainMax": {"expr": f"1.05 * max({limit}, min({times} * {limit}, {highest}))"}}


def clipped(drawn: Spec) -> Spec:
    """Return the layer cut off at the edges of the chart, for a scale that is `capped`."""
    return drawn | {"mark": drawn["mark"] | {"clip": True}}


def chart(*layers: Spec, **more: Any) -> Spec:
    return {"layer": list(layers), **more}
