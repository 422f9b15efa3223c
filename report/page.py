"""Renders the HTML report: one file, made from the warehouse alone, that asks nothing of the network."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from broodyear.report import answers, headline, overview, sections, wording
from broodyear.report.chart_library import chart_library
from broodyear.report.headline import Row, main_risks
from broodyear.report.saving import whole_file
from broodyear.report.sections.broods import HOLDINGS, holdings_sentence
from broodyear.report.sections.life_cycle import SHARES, river_or_sea
from broodyear.report.sections.parts import Chart, Listing
from broodyear.report.sections.vega_layers import CONFIG
from broodyear.report.warnings import warnings_of
from broodyear.report.wording import METHODS
from broodyear.schema.errors import counted
from broodyear.schema.models import MODELS
from broodyear.warehouse.database import literal
from broodyear.warehouse.reading.reader import Reader
from broodyear.warehouse.reading.status import status_of

REPORT_FILE = "report.html"
MAX_PANELS = 12
# With more sections than this, all start closed.
MAX_OPEN = 3
# With more populations than this, their scenarios are compared in their own sections only.
MAX_COMPARED = 12


@dataclass
class Section:
    """The charts and tables of one population, group or site, with the charts' data."""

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
        cases = " ".join(
            f"WHEN {literal(name)} THEN {literal(wording.model_words(name))}"
            for name in (*MODELS, "ensemble", "counts")
        )
        warehouse.rows(f"CREATE OR REPLACE TEMP MACRO model_words(name) AS CASE name {cases} ELSE name END")

    def sections(self, names: Iterable[str], shown: Iterable[Chart | Listing]) -> list[Section]:
        """Return a section for each name, whether or not it has anything to show."""
        sections = {name: Section(name, f"s{number}") for number, name in enumerate(names, self._count)}
        self._count += len(sections)
        for item in shown:
            if isinstance(item, Chart):
                self._add_chart(sections, item)
            else:
                self._add_listing(sections, item)
        for section in sections.values():
            if all(figure["is_detail"] for figure in section.figures):
                section.figures = [figure | {"is_detail": False} for figure in section.figures]
        return list(sections.values())

    def _add_listing(self, sections: dict[str, Section], listing: Any) -> None:
        """Run a listing's query, and add a table to each section that has rows in it."""
        for name, rows in _grouped(self.warehouse.rows(listing.sql), "population").items():
            if name in sections:
                columns = {heading: list(map(show, rows)) for heading, show in listing.columns.items()}
                if listing.is_figures:
                    columns = {heading: cells for heading, cells in columns.items() if set(cells) != {"-"}}
                cells = list(zip(*columns.values(), strict=True))
                sections[name].tables.append({"listing": listing, "headings": list(columns), "rows": cells})

    def _add_chart(self, sections: dict[str, Section], chart: Any) -> None:
        """Run a chart's queries, and add a figure for each panel to each section that has rows in the first."""
        leading, *others = chart.data
        found = {leading: _grouped(self._ordered(chart.data[leading]), "population")}
        if not (names := [name for name in found[leading] if name in sections]):
            return
        found |= {key: _grouped(self._ordered(chart.data[key]), "population") for key in others}
        self.specs.append(chart.spec)
        for name in names:
            section = sections[name]
            panels = list(_grouped(found[leading][name], "panel"))
            for panel in panels[:MAX_PANELS]:
                keys = {}
                for key, by_name in found.items():
                    rows = [row for row in by_name.get(name, []) if row.get("panel", panel) == panel]
                    # A data set without panels is stored once for them all.
                    keys[key] = f"{len(self.specs)} {key} {rows[0].get('panel') if rows else panel}"
                    section.data[keys[key]] = _columns(rows)
                more = f" Only {MAX_PANELS} of {len(panels)} such charts are shown." if len(panels) > MAX_PANELS else ""
                figure = {"spec": len(self.specs) - 1, "data": keys, "title": chart.title, "panel": panel}
                section.figures.append(figure | {"caption": chart.caption + more, "is_detail": chart.is_detail})

    def _ordered(self, sql: str) -> list[Row]:
        return self.warehouse.rows(f"FROM ({sql}) ORDER BY ALL")


def _grouped(rows: Iterable[Row], column: str) -> dict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row.get(column)].append(row)
    return dict(groups)


def _columns(rows: list[Row]) -> dict[str, list[Any]]:
    """Return rows as columns, rounded to four digits or to a whole number, which keeps the file small."""

    def short(value: Any) -> Any:
        if not isinstance(value, float):
            return value
        if not math.isfinite(value):
            return None
        return round(value) if abs(value) >= 1000 else float(f"{value:.4g}")

    return {
        name: [short(row[name]) for row in rows]
        for name in (rows[0] if rows else ())
        if name not in ("population", "panel")
    }


def template(name: str) -> Template:
    """Return one of this folder's templates, which escapes every value."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(name)


def render(warehouse: Reader) -> str:
    """Return the whole report as HTML."""
    settings, contents, status = warehouse.settings(), Contents(warehouse), status_of(warehouse)
    [build], names = warehouse.rows("FROM meta.build"), [row["population"] for row in status]
    populations = contents.sections(names, sections.of_a_population(settings))
    checks = contents.sections(names, sections.POPULATION_CHECKS)
    others = {
        heading: [section for section in contents.sections(keys, shown) if section.figures or section.tables]
        for heading, (keys, shown) in sections.others(warehouse, names).items()
    }
    has_risks = any(row["method"] for row in status)
    # With no risk to lead with, the first screen tells of the records.
    holdings = {} if has_risks else {row["population"]: row for row in warehouse.rows(HOLDINGS)}

    return template("page.html").render(
        build=build,
        title=settings["title"] or "Salmon status report",
        status=[
            row | {"section": section, "checks": checked}
            for row, section, checked in zip(status, populations, checks, strict=True)
        ],
        findings=[*headline.findings(status), *([holdings_sentence(holdings.values())] if holdings else [])],
        answers=answers,
        is_risk_real=any(map(answers.is_risk_real, status)),
        has_goals=any(row["goal_year"] or row["suggested"] for row in status),
        holdings=holdings,
        river_or_sea={row["population"]: river_or_sea(row) for row in warehouse.rows(SHARES)},
        has_trends=any(row["percent_change"] is not None for row in status),
        meaning=list(headline.meaning(status, settings)),
        track_record=list(headline.track_record(warehouse, status)),
        has_risks=has_risks,
        has_spawners=any(row["last_year"] for row in status),
        has_forecasts=any(row["run_year"] for row in status),
        bands=headline.ALL_BANDS,
        band_of=headline.band_of,
        esus=overview.by_esu(status),
        no_esu=overview.NO_ESU,
        sparklines=overview.sparklines(warehouse),
        scenario_risks=headline.scenario_risks(warehouse),
        caption=headline.caption,
        warnings=warnings_of(warehouse, set(names)),
        project=contents.sections([""], sections.OF_THE_PROJECT)[0],
        project_checks=contents.sections([""], sections.PROJECT_CHECKS)[0],
        others={heading: found for heading, found in others.items() if found},
        max_open=MAX_OPEN,
        max_compared=MAX_COMPARED,
        downloads={row["file"]: row for row in warehouse.rows("FROM meta.downloads")},
        inputs=json.loads(build["input_files"]),
        drawing={"specs": contents.specs, "config": CONFIG},
        library=chart_library(),
        words=wording,
        counted=counted,
    )


def write_report(warehouse: Reader, path: Path) -> None:
    with whole_file(path) as draft:
        draft.write_text(render(warehouse), encoding="utf-8")
