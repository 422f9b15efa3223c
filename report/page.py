"""The HTML report: one file, made from the warehouse alone, that asks nothing of the network."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from platformdirs import user_cache_path

from ..schema.errors import Finding, PublishError, counted
from ..warehouse.database import literal
from ..warehouse.reading.reader import Reader
from . import wording
from .headline import METHODS, Row, headline_risks, main_risks, meanings
from .saving import whole_file
from .sections import of_a_population, predator, records, viability, whales
from .sections.marks import CONFIG
from .sections.parts import Chart, Listing

REPORT_FILE = "report.html"
MOST_PANELS = 12
# With more sections than this, all start closed.
MOST_OPEN = 3


@dataclass
class Section:
    name: str
    id: str
    figures: list[Row] = field(default_factory=list)
    tables: list[Row] = field(default_factory=list)
    data: dict[str, Any] = field(default_factory=dict)  # each data set's columns, by its key


class Contents:
    """Fills sections from queries that each cover all populations."""

    def __init__(self, warehouse: Reader) -> None:
        self.warehouse = warehouse
        self.specs: list[Row] = []
        self._count = 0
        settings = warehouse.settings()
        fits = {(c.method, c.model, c.rrs) for c in main_risks(warehouse)}
        fits.add(("ricker_pva", settings["stock_recruit"]["models"][0], settings["rrs"][0]))
        values = (
            f"({literal(m)}, {literal(model)}, {json.dumps(rrs)}::DOUBLE, {literal(METHODS.get(m, m))})"
            for m, model, rrs in fits
        )
        warehouse.rows(
            f"CREATE OR REPLACE TEMP VIEW main AS FROM (VALUES {', '.join(values)}) t(method, model, rrs, title)"
        )

    def sections(self, names: Iterable[str], shown: Iterable[Chart | Listing]) -> list[Section]:
        """A section for each name, whether or not it has anything to show."""
        sections = {name: Section(name, f"s{number}") for number, name in enumerate(names, self._count)}
        self._count += len(sections)
        for item in shown:
            (self._add_chart if isinstance(item, Chart) else self._add_listing)(sections, item)
        return list(sections.values())

    def _add_listing(self, sections: dict[str, Section], listing: Any) -> None:
        for name, rows in _grouped(self.warehouse.rows(listing.sql), "population").items():
            if name in sections:
                cells = [[show(row) for show in listing.columns.values()] for row in rows]
                sections[name].tables.append({"listing": listing, "rows": cells})

    def _add_chart(self, sections: dict[str, Section], chart: Any) -> None:
        leading, *others = chart.data
        found = {leading: _grouped(self._ordered(chart.data[leading]), "population")}
        if not (names := [name for name in found[leading] if name in sections]):
            return
        found |= {key: _grouped(self._ordered(chart.data[key]), "population") for key in others}
        self.specs.append(chart.spec)
        for name in names:
            section = sections[name]
            panels = list(_grouped(found[leading][name], "panel"))
            for panel in panels[:MOST_PANELS]:
                keys = {}
                for key, by_name in found.items():
                    rows = [row for row in by_name.get(name, []) if row.get("panel", panel) == panel]
                    # A data set without panels is stored once for them all.
                    keys[key] = f"{len(self.specs)} {key} {rows[0].get('panel') if rows else panel}"
                    section.data[keys[key]] = _columns(rows)
                more = (
                    f" Only {MOST_PANELS} of {len(panels)} such charts are shown." if len(panels) > MOST_PANELS else ""
                )
                figure = {"spec": len(self.specs) - 1, "data": keys, "title": chart.title, "panel": panel}
                section.figures.append(figure | {"caption": chart.caption + more})

    def _ordered(self, sql: str) -> list[Row]:
        return self.warehouse.rows(f"FROM ({sql}) ORDER BY ALL")


def _grouped(rows: Iterable[Row], column: str) -> dict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row.get(column)].append(row)
    return dict(groups)


def _columns(rows: list[Row]) -> dict[str, list[Any]]:
    """Rows by column, with four digits or to the nearest whole number, which keeps the file small."""

    def short(value: Any) -> Any:
        if not isinstance(value, float):
            return value
        return None if not math.isfinite(value) else round(value) if abs(value) >= 1000 else float(f"{value:.4g}")

    return {
        name: [short(row[name]) for row in rows]
        for name in (rows[0] if rows else ())
        if name not in ("population", "panel")
    }


OVERVIEW = """
    SELECT population, esu, percent_change, lower, upper, first_year, last_year, data_flags, recent.*
    FROM core.populations
    LEFT JOIN results.trend USING (population)
    LEFT JOIN results.data_adequacy USING (population)
    LEFT JOIN (
        SELECT population AS name, avg(natural_spawners) AS abundance, min(year) AS from_year, max(year) AS to_year
        FROM (FROM core.spawners WHERE natural_spawners IS NOT NULL
            QUALIFY year > max(year) OVER (PARTITION BY population) - 5)
        GROUP BY 1
    ) AS recent ON name = population
    ORDER BY esu NULLS LAST, population
"""


def render(warehouse: Reader) -> str:
    settings, contents = warehouse.settings(), Contents(warehouse)
    [build], overview = warehouse.rows("FROM meta.build"), warehouse.rows(OVERVIEW)
    names = [row["population"] for row in overview]
    populations = contents.sections(names, of_a_population(settings))
    sites = (row["site"] for row in warehouse.rows("SELECT DISTINCT site FROM core.passage ORDER BY 1"))
    others = {
        "Predators": contents.sections(names, (*predator.CHARTS, predator.LISTING)),
        "Killer whales": contents.sections([""], (*whales.CHARTS, whales.LISTING)),
        "Counts at dams and weirs": contents.sections(sites, [records.PASSAGE]),
    }
    others = {title: kept for title, sections in others.items() if (kept := [s for s in sections if s.figures])}
    warnings = _grouped(warehouse.rows("FROM meta.findings WHERE severity = 'warning'"), "population")
    risks = headline_risks(warehouse)

    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template("page.html").render(
        build=build,
        groups=_grouped(
            (row | {"section": section} for row, section in zip(overview, populations, strict=True)), "esu"
        ),
        risks=risks,
        meanings=meanings(risks, settings),
        flag_meanings=wording.flag_sentences(row["data_flags"] for row in overview),
        warnings={name: [_warning(row) for row in rows] for name, rows in warnings.items() if name in names},
        general_warnings=[str(Finding(**row)) for name, rows in warnings.items() if name not in names for row in rows],
        verdicts=contents.sections([""], [viability.VERDICTS])[0].tables,
        others=others,
        most_open=MOST_OPEN,
        population_count=len(names),
        inputs=json.loads(build["input_files"]),
        settings=json.dumps(settings, indent=2, ensure_ascii=False),
        drawing={"specs": contents.specs, "config": CONFIG},
        library=_chart_library(),
        words=wording,
        counted=counted,
    )


def _warning(row: Row) -> str:
    text = str(replace(Finding(**row), population=None))
    return text if row["file"] else text[:1].upper() + text[1:]


def _chart_library() -> str:
    """Vega, Vega-Lite and Vega-Embed as one script. Bundling them takes a second, so it is cached."""
    cached = user_cache_path("broodyear") / f"vega-{version('vl-convert-python')}.js"
    with suppress(OSError):
        return cached.read_text(encoding="utf-8")
    import vl_convert

    script = vl_convert.javascript_bundle().replace("</script", r"<\/script").replace("<!--", r"<\!--")  # type: ignore[call-arg]
    with suppress(OSError, PublishError):
        cached.parent.mkdir(parents=True, exist_ok=True)
        with whole_file(cached) as draft:
            draft.write_text(script, encoding="utf-8")
    return script


def write_report(warehouse: Reader, path: Path) -> None:
    with whole_file(path) as draft:
        draft.write_text(render(warehouse), encoding="utf-8")
