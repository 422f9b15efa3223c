"""Writes the reference pages: `python docs/generate.py WAREHOUSE`, with any freshly built warehouse."""

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from api_page import api_page

from broodyear.ingest.guesses import Guess
from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.inputs import either
from broodyear.schema.main_tables import MAIN_TABLES
from broodyear.schema.settings.describe import sections
from broodyear.schema.tables import Column
from broodyear.warehouse import Warehouse

GENERATED = "<!-- Written by docs/generate.py. Change the declarations, not this page. -->"
SCHEMAS = (
    ("`raw`", "The [input tables](input-tables.md), each with `source_file`, `source_sheet` and `source_row`"),
    ("`staging`, `steps`", "Working tables, kept for tracing a number. They may change, so they are not listed here"),
    ("`core`", "Spawners, runs and recruits, and the estimates that they come from"),
    ("`results`", "The analyses"),
    ("`meta`", "The build itself"),
)
# A page of docs/tables/ for each subject: its title, and patterns of table names. A table goes with its first match.
SUBJECTS = {
    "recruits": (
        "Spawners, runs and recruits",
        "core.populations core.spawners core.age_composition core.years core.run* core.returns core.brood_* "
        "core.recruit* core.hatchery_* core.covariates results.recruit_intervals results.error_budget "
        "results.esu_totals",
    ),
    "smolts": (
        "Smolts and the life cycle",
        "core.trap_* core.smolts core.sea_ages core.return_rates core.eggs core.life_cycle results.smolt_* "
        "results.recruit_variation results.brood_stages",
    ),
    "field-records": (
        "Counts, surveys and samples",
        "core.passage core.*_days core.redds core.mark_recapture core.*_estimates core.part_* core.gap_fills "
        "core.origin_fills core.sampled_ages",
    ),
    "harvest": ("Harvest and predation", "core.losses core.cohorts core.tag_returns core.stock_shares core.predation"),
    "risk": (
        "Status, risk and scenarios",
        "results.status results.outlook* results.pooled_priors results.extinction_risk* results.assumptions "
        "results.hatchery_dependence results.projected_abundance results.sample_trajectories results.sweeps "
        "results.recovery_targets results.sensitivity",
    ),
    "fits": (
        "Trends, stock-recruit fits and goals",
        "results.trend* results.line_trends results.recruits_per_spawner results.data_adequacy results.stock_recruit_* "
        "results.model_comparison results.reference_points results.yield_profile results.*_goals "
        "results.goal_record",
    ),
    "forecasts": (
        "Forecasts and harvest rules",
        "results.forecast* results.hatchery_forecast results.goal_forecast results.inseason_* results.run_timing "
        "results.harvest_rules results.allowed_catch",
    ),
    "hindcasts": ("Tests against history", "*.hindcast* results.risk_*"),
    "integrated-models": ("Integrated models", "results.ipm_* results.joint_ipm_* results.group_risk*"),
    "status": (
        "Agencies' measures of status",
        "results.*_year_means results.*_year_trends results.smooth* results.rapid_status results.hatchery_influence",
    ),
    "viability": (
        "The viability assessment",
        "results.summary_statistics results.recruitment_* results.viability_* results.capm_* results.popcycle_* "
        "results.*score* results.*_verdicts results.cohort_abundance",
    ),
    "predators": ("Predators and killer whales", "results.predator_* *.whale_*"),
    "build": ("The build itself", "meta.*"),
}


class Described(NamedTuple):
    name: str
    comment: str
    columns: list[list[str]]


def anchor(heading: str) -> str:
    """Return the fragment that GitHub gives a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def first_sentence(text: str) -> str:
    return text.partition(". ")[0].removesuffix(".")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    for row in (header, ["---"] * len(header), *rows):
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |"


def subject_of(name: str) -> str:
    for subject, (_, patterns) in SUBJECTS.items():
        if any(fnmatchcase(name, pattern) for pattern in patterns.split()):
            return subject
    raise LookupError(f"{name} is on no page. Add it to SUBJECTS in docs/generate.py.")


def link(name: str) -> str:
    return f"[`{name}`](tables/{subject_of(name)}.md#{anchor(name)})"


def tables_by_subject(warehouse: Warehouse) -> dict[str, list[Described]]:
    rows = warehouse.query(
        """
        SELECT t.schema_name || '.' || t.table_name, t.comment,
            list([column_name, data_type, c.comment] ORDER BY column_index)
        FROM duckdb_tables() t JOIN duckdb_columns() c USING (table_oid)
        WHERE t.schema_name IN ('core', 'results', 'meta') GROUP BY ALL ORDER BY ALL
        """
    ).rows()
    return {subject: [Described(*row) for row in rows if subject_of(row[0]) == subject] for subject in SUBJECTS}


def tables_page(subjects: dict[str, list[Described]]) -> Iterator[str]:
    yield "# Tables"
    yield "\nMost questions are answered by one of these tables. Each name links to its columns.\n"
    yield from table(("Question", "Table"), ((question, link(name)) for name, question in MAIN_TABLES.items()))
    yield "\nMissing is NULL, and a table whose analysis is switched off is empty."
    yield "`broodyear tables NAME` describes any table of your own warehouse, such as `steps.ledger`.\n"
    yield from table(("Schema", "Holds"), SCHEMAS)
    for subject, tables in subjects.items():
        yield f"\n## {SUBJECTS[subject][0]}\n"
        rows = ((link(t.name), first_sentence(t.comment)) for t in tables)
        yield from table(("Table", "Holds"), rows)


def subject_page(subject: str, tables: list[Described]) -> Iterator[str]:
    yield f"# Tables: {SUBJECTS[subject][0]}"
    yield "\nThese are the comments stored in the warehouse. [Tables](../tables.md) lists the other subjects.\n"
    yield from (f"- [`{t.name}`](#{anchor(t.name)})" for t in tables)
    for name, comment, columns in tables:
        yield f"\n## {name}\n\n{comment}.\n"
        yield from table(("Column", "Type", "Meaning"), ((f"`{n}`", kind.lower(), c) for n, kind, c in columns))


def allowed(column: Column) -> str:
    if column.choices:
        return ", ".join(column.choices)
    plain = {
        "VARCHAR": "text",
        "INTEGER": "whole number",
        "DOUBLE": "number",
        "BOOLEAN": "true or false",
        "DATE": "date",
    }
    units = {"fish": "number", "fraction": "fraction or %", "age": "age", "month_day": "month and day"}
    return units[column.unit] if column.unit else plain[column.type]


def inputs_page() -> Iterator[str]:
    yield "# Input tables"
    yield "\nA project gives the ones that it has. [Files](files.md) says how they are found and read.\n"
    index = ((f"[`{name}`](#{name})", first_sentence(t.description)) for name, t in INPUT_TABLES.items())
    yield from table(("Table", "Holds"), index)
    for name, declared in INPUT_TABLES.items():
        yield f"\n## {name}\n\n{declared.description}."
        yield f"It needs: {'; '.join(map(either, declared.lacking()))}.\n"
        rows = ((f"`{c.name}`", allowed(c), c.description, ", ".join(c.synonyms)) for c in declared.columns)
        yield from table(("Column", "Takes", "Meaning", "Also read under"), rows)


def guesses_page() -> Iterator[str]:
    yield "# Guesses"
    yield "\nWhat broodyear takes from a file where your settings say nothing, in the order in which it does."
    yield "Each setting goes under [`[[sources]]`](settings.md#sources). `broodyear show` and `meta.readings` name the"
    yield "guesses that were made for a sheet, and [Files](files.md) has their details.\n"
    yield from table(("Guess", "Rule", "Overrule it with"), ((f"`{g}`", g.rule, f"`{g.setting}`") for g in Guess))


def settings_page() -> Iterator[str]:
    yield "# Settings"
    yield "\n`broodyear.toml` is optional, and so is each setting but those of a section that you repeat."
    yield "An unknown key is an error. Where a setting has no default, the table gives an example.\n"
    titled = [(f"`{heading}`" if heading else "Top level", about, entries) for heading, about, entries in sections()]
    yield from table(("Section", "Sets"), ((f"[{t}](#{anchor(t)})", first_sentence(about)) for t, about, _ in titled))
    for title, about, entries in titled:
        yield f"\n## {title}\n\n{about}\n"
        rows = ((f"`{e.key}`", f"`{e.value}`" if e.is_default else f"e.g. `{e.value}`", e.description) for e in entries)
        yield from table(("Key", "Default", "Meaning"), rows)


def pages(warehouse: Warehouse) -> dict[str, str]:
    subjects = tables_by_subject(warehouse)
    lines = {"tables.md": tables_page(subjects), "input-tables.md": inputs_page(), "settings.md": settings_page()}
    lines |= {"guesses.md": guesses_page(), "python-api.md": api_page()}
    lines |= {f"tables/{subject}.md": subject_page(subject, tables) for subject, tables in subjects.items()}
    return {name: "\n".join([GENERATED, *page, ""]) for name, page in lines.items()}


if __name__ == "__main__":
    with Warehouse(sys.argv[1]) as opened:
        for name, text in pages(opened).items():
            (Path(__file__).parent / name).write_text(text, encoding="utf-8", newline="\n")
