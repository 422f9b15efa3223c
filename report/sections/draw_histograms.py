"""Bins posterior draws in SQL and draws them, so that the page holds a few bars and not thousands of draws."""

from broodyear.report.sections import vega_layers as m

BARS, CELLS_A_SIDE = 50, 25
_SHARE = m.number("probability", "Share of the draws", "%")


def _bin_width(column: str, most: int) -> str:
    """Return SQL for a round width that spans a panel's draws in about `most` bins, or fewer."""
    panel = "OVER (PARTITION BY population, panel)"
    least = f"(greatest(max({column}) {panel} - min({column}) {panel}, 1e-300) / {most})"
    unit = f"pow(10, floor(log10({least})))"
    return f"{unit} * CASE WHEN {least} <= 2 * {unit} THEN 2 WHEN {least} <= 5 * {unit} THEN 5 ELSE 10 END"


def histogram(draws: str) -> str:
    """Return the query of a histogram, given one with the columns population, panel, series and value."""
    return f"""
        WITH sized AS (
            SELECT *, {_bin_width("value", BARS)} AS width,
                count(*) OVER (PARTITION BY population, panel, series) AS total
            FROM ({draws})
        )
        SELECT population, panel, series, floor(value / width) * width AS bin_start,
            (floor(value / width) + 1) * width AS bin_end, count(*) / any_value(total) AS probability
        FROM sized GROUP BY ALL
    """


def bars(data: str, title: str) -> m.Spec:
    """Return a layer with the bars of a histogram that has one series."""
    return m.layer(
        data,
        {"type": "rect", "color": m.SKY},
        x=_values("bin_start", title),
        x2={"field": "bin_end"},
        y=_SHARE,
        y2={"datum": 0},
    )


def outlines(data: str, title: str, series_title: str) -> m.Spec:
    """Return a layer with a line through the tops of each series' bars, which would otherwise hide each other."""
    middle = {"calculate": "(datum.bin_start + datum.bin_end) / 2", "as": "_middle"}
    return m.line(data, _values("_middle", title), _SHARE, color=m.colour("series", series_title), transform=[middle])


def _values(field: str, title: str) -> m.Spec:
    """Return the encoding of an axis of a parameter's values, on which very small ones have exponents."""
    labels = "format(datum.value, datum.value && abs(datum.value) < 0.001 ? '.2~e' : '~g')"
    return m.number(field, title, scale={"zero": False}, axis={"labelExpr": labels, "tickCount": 5, "grid": False})


def joint_histogram(draws: str) -> str:
    """Return the query of a histogram in two dimensions, given one with the columns population, panel, x and y."""
    return f"""
        WITH sized AS (
            SELECT *, {_bin_width("x", CELLS_A_SIDE)} AS width, {_bin_width("y", CELLS_A_SIDE)} AS height,
                count(*) OVER (PARTITION BY population, panel) AS total
            FROM ({draws})
        )
        SELECT population, panel, floor(x / width) * width AS _left, (floor(x / width) + 1) * width AS _right,
            floor(y / height) * height AS _bottom, (floor(y / height) + 1) * height AS _top,
            count(*) / any_value(total) AS probability
        FROM sized GROUP BY ALL
    """


def cells(data: str, x_title: str, y_title: str) -> m.Spec:
    """Return a layer of a joint histogram's cells, which are darker where there are more draws."""
    shade = {"field": "probability", "type": "quantitative", "scale": {"scheme": "blues"}, "legend": None}
    return m.layer(
        data,
        {"type": "rect"},
        x=_values("_left", x_title),
        x2={"field": "_right"},
        y=_values("_bottom", y_title),
        y2={"field": "_top"},
        color=shade,
    )
