"""Runs the models in memory, with their audits and keys: about a second, against several for a build."""

from functools import partial

import duckdb

from broodyear.analysis.stock_recruit.recruit_errors import INTERVALS
from broodyear.ingest.opening.data_files import data_files
from broodyear.ingest.project import read_project
from broodyear.warehouse.building.loading.load import load_raw
from broodyear.warehouse.building.modelling.transform import CHECKED, as_findings, our_models, run_model
from broodyear.warehouse.database import CATALOG, create, create_all, fetch_dicts, row_count
from broodyear.warehouse.project import open_project
from broodyear.warehouse.reading.explain import brood_lines
from broodyear.warehouse.reading.explain_records import Records


def without_comments(layout):
    """Each comment takes a statement of its own, and no test of the models reads them."""
    return {"description": None, "columns": [[name, kind, None] for name, kind, _ in layout["columns"]]}


class Models:
    """A project's tables from raw to core. The expectations are not run."""

    def __init__(self, folder):
        settings = open_project(folder).settings
        raw = read_project(data_files(folder), settings.for_reading(), lambda: None)
        self.connection = duckdb.connect(config={"threads": 1})
        self.connection.execute(f"ATTACH ':memory:' AS {CATALOG}; USE {CATALOG}")
        self.connection.begin()
        load_raw(self.connection, raw)
        create(self.connection, INTERVALS)
        self.findings, models = raw.findings, our_models(settings)
        self._checks = [model.name for model in models if model.name.startswith("checks.")]
        create_all(self.connection, {model.name: without_comments(model.layout) for model in models})
        self.connection.commit()
        for model in models:
            run_model(self.connection, model)
            if model.name not in self._checks and row_count(self.connection, model.name):
                key = ", ".join(model.grain)
                assert not self.rows(f"SELECT {key} FROM {model.name} GROUP BY ALL HAVING count(*) > 1"), model.name

    def rows(self, sql, *parameters):
        return self.connection.execute(sql, parameters).fetchall()

    def explained(self, population, brood_year):
        """What `broodyear explain` prints."""
        records = Records(partial(fetch_dicts, self.connection), population, all_rows=False)
        return "\n".join(brood_lines(records, brood_year))

    def of(self, population, table, columns, where="TRUE"):
        """A population's rows, in the order of the columns."""
        return self.rows(f"SELECT {columns} FROM {table} WHERE population = ? AND {where} ORDER BY ALL", population)

    def all_findings(self):
        """The findings of reading, and then those of the models."""
        checked = [row for name in self._checks for row in self.rows(CHECKED.format(name))]
        return [*self.findings, *sorted(as_findings(checked), key=lambda finding: finding.message)]

    def warnings(self, population=None, severities=("error", "warning")):
        """The text of every warning and error about a population, or with none about no population."""
        own = (f for f in self.all_findings() if f.severity in severities and f.population == population)
        return "\n".join(str(finding) if finding.file else finding.message for finding in own)

    def notes(self, population=None):
        """The same, with info."""
        return self.warnings(population, ("error", "warning", "info"))
