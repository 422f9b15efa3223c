"""Runs the models straight in DuckDB, with their audits: a fraction of a second, against several for a build."""

import re
from functools import partial
from graphlib import TopologicalSorter
from types import SimpleNamespace

import duckdb

from broodyear.ingest.files import data_files
from broodyear.ingest.project import read_project
from broodyear.schema.errors import spans
from broodyear.schema.settings import Settings
from broodyear.warehouse.building.fitted import add_fitted_rows
from broodyear.warehouse.building.load import load_raw
from broodyear.warehouse.database import fetch_dicts
from broodyear.warehouse.project import open_project
from broodyear.warehouse.reading.explain import explain_brood

from .projects import ROOT

SQL = {f"{p.parent.name}.{p.stem}": p.read_text(encoding="utf-8") for p in (ROOT / "models").glob("*/*.sql")}
AUDITS = dict(re.findall(r"AUDIT \(name (\w+)\);(.*?);", SQL["audits.identities"], re.S))
MODELS = {name: text.split("\n);\n", 1) for name, text in SQL.items() if not name.startswith("audits")}


class Models:
    """A project's raw, staging and core tables. The expectations are not run."""

    def __init__(self, folder):
        settings = open_project(folder).settings
        raw = read_project(data_files(folder), settings, lambda: None)
        self.connection = duckdb.connect(config={"threads": 1})
        for schema in ("raw", "staging", "core", "checks"):
            self.connection.execute(f"CREATE SCHEMA {schema}")
        load_raw(self.connection, raw)
        self.findings = raw.findings
        needs = {name: {*re.findall(r"(?:FROM|JOIN) (\w+\.\w+)", sql)} & {*MODELS} for name, (_, sql) in MODELS.items()}
        for name in TopologicalSorter(needs).static_order():
            head, sql = MODELS[name]
            self.connection.execute(f"CREATE TABLE {name} AS {_with_settings(sql, settings)}")
            add_fitted_rows(self.connection, name)
            key = re.search(r"grain \(?([\w, ]+?)\)?,?\n", head + "\n")[1]
            if not name.startswith("checks"):
                assert not self.rows(f"SELECT {key} FROM {name} GROUP BY ALL HAVING count(*) > 1"), name
            for audit in {*re.findall(r"\w+", head)} & {*AUDITS} - {"rates_are_fractions"}:
                assert not self.rows(AUDITS[audit].replace("@this_model", name)), (name, audit)

    def rows(self, sql, *parameters):
        return self.connection.execute(sql, parameters).fetchall()

    def explained(self, population, brood_year):
        """What `broodyear explain` prints."""
        warehouse = SimpleNamespace(population=str, rows=partial(fetch_dicts, self.connection))
        return "\n".join(explain_brood(warehouse, population, brood_year))

    def of(self, population, table, columns, where="TRUE"):
        """A population's rows, in the order of the columns."""
        return self.rows(f"SELECT {columns} FROM {table} WHERE population = ? AND {where} ORDER BY ALL", population)

    def warnings(self, population=None):
        """The text of every warning and error about a population, or with none about no population."""
        checks = " UNION ALL BY NAME ".join(f"FROM {name}" for name in MODELS if name.startswith("checks"))
        found = self.rows(
            f"SELECT message, list(year) FROM ({checks}) WHERE severity <> 'info' "
            "AND population IS NOT DISTINCT FROM ? GROUP BY ALL ORDER BY ALL",
            population,
        )
        read = [str(f) for f in self.findings if f.severity != "info" and f.population == population]
        return "\n".join(read + [message.replace("{years}", spans(filter(None, years))) for message, years in found])


def _with_settings(sql, settings: Settings):
    values = dict(settings) | {f"hindcast_{name}": value for name, value in settings.hindcast}
    values["hindcast_origins"] = ",".join(map(str, settings.hindcast.origins or ()))
    return re.sub(r"@(\w+)", lambda found: repr(values[found[1]]), sql)
