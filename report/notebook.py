"""Gives the report's charts one at a time, for a notebook or a file."""

from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from broodyear.report.page import Contents, Section
from broodyear.report.saving import whole_file
from broodyear.report.sections import POPULATION_CHECKS, of_a_population, others
from broodyear.report.sections.parts import Chart
from broodyear.report.sections.vega_layers import CONFIG, Spec
from broodyear.schema.errors import UsageError, suggest
from broodyear.warehouse.reading.api import Warehouse

WIDTH, HEIGHT = 560, 260


@dataclass(frozen=True, repr=False)
class Figure:
    """A chart of the report, which a notebook shows as a picture.

    Attributes:
        title: Its title.
        caption: What it shows, in words.
        spec: Its Vega-Lite specification, with the data.
    """

    title: str
    caption: str
    spec: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Figure: {self.title}>"

    def _repr_svg_(self) -> str:
        import vl_convert

        return vl_convert.vegalite_to_svg(self.spec, allowed_base_urls=[])

    def save(self, path: str | Path) -> None:
        """Write the chart to a file.

        Args:
            path: The file. Its ending chooses the format: .svg, .png or .pdf.

        Raises:
            UsageError: The name has another ending.

        Example:
            >>> first, *others = figures.values()
            >>> first.save("mckenzie.svg")
        """
        import vl_convert

        drawers = {
            ".svg": lambda: self._repr_svg_().encode(),
            ".png": lambda: vl_convert.vegalite_to_png(self.spec, scale=2, allowed_base_urls=[]),
            ".pdf": lambda: vl_convert.vegalite_to_pdf(self.spec, allowed_base_urls=[]),
        }
        if (ending := Path(path).suffix.lower()) not in drawers:
            raise UsageError(f"{path} must end in .svg, .png or .pdf.")
        with whole_file(Path(path)) as draft:
            draft.write_bytes(drawers[ending]())


def charts(warehouse: Warehouse | str | Path, name: str | None = None) -> dict[str, Figure]:
    """Draw the report's charts of one population, group or counting site.

    Args:
        warehouse: An open `Warehouse`, a warehouse file, or a project's folder.
        name: The population, group, site or whale population. With no name, the charts are those of the killer
            whales, or with several populations of them, those that compare them.

    Returns:
        A `Figure` for each chart, by its title.

    Raises:
        UsageError: The warehouse has nothing of that name.

    Example:
        >>> figures = broodyear.charts("my-basin", "McKenzie")
        >>> titles = list(figures)
    """
    if not isinstance(warehouse, Warehouse):
        with Warehouse(warehouse) as opened:
            return charts(opened, name)
    reader = warehouse._reader
    populations = [row["population"] for row in reader.rows("FROM core.populations")]
    own = [*of_a_population(reader.settings()), *POPULATION_CHECKS]
    parts = [(populations, own), *others(reader, populations).values()]
    known = sorted({each for names, _ in parts for each in names} - {""})
    if name and name not in known:
        name = reader.population(name)
    shown = [item for names, items in parts if (name or "") in names for item in items]
    contents = Contents(reader)
    [section] = contents.sections([name or ""], (item for item in shown if isinstance(item, Chart)))
    if not (name or section.figures):
        raise UsageError(f"Name a population or a site. {suggest('', known)}")
    figures: dict[str, Figure] = {}
    for figure in section.figures:
        title = ": ".join(str(part) for part in (figure["title"], figure["panel"]) if part)
        figures[title] = Figure(title, figure["caption"], with_data(contents.specs[figure["spec"]], figure, section))
    return figures


def with_data(spec: Spec, figure: dict[str, Any], section: Section) -> Spec:
    """Return a chart's spec with its data, title and size, as page.js gives them in a browser."""
    spec = deepcopy(spec)
    sets = {name: section.data[key] for name, key in figure["data"].items()}
    rows = {}
    for name, columns in sets.items():
        rows[name] = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    subtitle = ": ".join(str(part) for part in (section.name, figure["panel"]) if part)
    return spec | {
        "layer": [layer for layer in spec["layer"] if "name" not in layer["data"] or rows[layer["data"]["name"]]],
        "datasets": rows,
        "title": {"text": figure["title"], "subtitle": subtitle},
        "width": WIDTH,
        "height": spec["height"]["step"] * (len(next(iter(rows.values()))) + 2) if "height" in spec else HEIGHT,
        "config": deepcopy(CONFIG),
    }
