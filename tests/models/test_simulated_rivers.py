"""Rivers whose fish are known give those fish back, however they were written down."""

from collections import defaultdict

import numpy as np
import pytest
from pytest import approx

from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.field_methods import FIELD_METHODS
from support import field_methods
from support.equations import assert_equations_hold
from support.projects import check
from support.river_simulator import AGES, ORIGINS, SMOLT_YEARS, YEARS, Recorder, Rows, simulate
from support.sql import Models

pytestmark = pytest.mark.slow

USUAL = [method.name for method in FIELD_METHODS if method.name not in field_methods.CHOSEN_BY]
# A fit by maximum likelihood is exact only to its tolerance.
EXACT = {"rel": 1e-4, "abs": 1e-6}


@pytest.fixture(
    scope="module",
    params=[
        (range(48), USUAL, ""),
        (range(60, 70), [*field_methods.CHOSEN_BY] * 3, "\n".join(field_methods.CHOSEN_BY.values())),
    ],
    ids=["usual methods", "chosen methods"],
)
def built(request, tmp_path_factory):
    seeds, methods, settings = request.param
    rivers, rows = simulate(seeds, methods)
    assert {river.field for river in rivers.values()} >= {*methods}
    folder = rows.save(tmp_path_factory.mktemp("rivers"), settings)
    return rivers, Models(folder), folder


def test_their_records_are_not_refused(built):
    _, models, folder = built
    assert [str(finding) for finding in (*check(folder), *models.all_findings()) if finding.severity == "error"] == []


def test_each_years_account_is_the_true_one(built):
    rivers, models, _ = built
    for name, river in rivers.items():
        for column, true in river.account().items():
            for o, origin in enumerate(ORIGINS):
                found = models.of(name, "core.run_account", f"year, {column}", f"origin = '{origin}'")
                assert [fish for _, fish in found] == approx(true[o], **EXACT), (name, column, origin, river.choices)


def test_both_origins_return_to_their_true_broods(built):
    rivers, models, _ = built
    for name, river in rivers.items():
        tables = (("core.brood_returns", "recruits"), ("core.hatchery_returns", "fish"))
        for true, (table, column) in zip(river.recruits(), tables, strict=True):
            found = [fish for *_, fish in models.of(name, table, f"year, age, {column}")]
            assert found == approx(true.ravel(), **EXACT), (name, table, river.choices)
        whole = models.of(name, "core.recruits", "brood_year, recruits", "brood_year BETWEEN 2001 AND 2003")
        true = [river.recruits()[0, year + AGES - YEARS[0], range(len(AGES))].sum() for year in range(2001, 2004)]
        assert [fish for _, fish in whole] == approx(true, **EXACT), (name, river.choices)


def test_each_broods_smolts_are_the_true_ones(built):
    rivers, models, _ = built
    for name, river in rivers.items():
        found = dict(models.of(name, "core.life_cycle", "brood_year, smolts", "smolts IS NOT NULL"))
        true = dict(zip(SMOLT_YEARS[:-1] - 1, river.smolts[:-1, 0] + river.smolts[1:, 1], strict=True))
        assert found == approx(true, **EXACT), (name, river.choices)


@pytest.mark.parametrize("origin", ORIGINS)
def test_return_rates_are_the_true_ones_and_only_whole_years_are_complete(built, origin):
    rivers, models, _ = built
    for name, river in ((name, river) for name, river in rivers.items() if not river.prespawn_rate):
        found = models.of(name, "core.return_rates", "smolt_year, rate", f"origin = '{origin}' AND is_complete")
        assert dict(found) == approx(river.return_rates(origin), **EXACT), (name, river.choices)


def test_each_fishery_has_its_true_deaths(built):
    rivers, models, _ = built
    for name, river in ((name, river) for name, river in rivers.items() if not river.prespawn_rate):
        for fishery in river.fisheries:
            found = models.of(name, "core.losses", "year, age, deaths", f"fishery = '{fishery.name}'")
            assert [fish for *_, fish in found] == approx(fishery.deaths[0].ravel(), **EXACT), (name, river.choices)
    apart = models.rows(
        "SELECT product(1 - rate) - max(escapement / (1 - predation_rate) / run_size) FROM core.losses "
        "JOIN steps.age_runs USING (population, year, age) WHERE origin = 'natural' GROUP BY population, year, age"
    )
    assert np.abs(apart).max() < 1e-9


def test_whole_records_lack_nothing(built):
    _, models, _ = built
    assert models.rows("FROM steps.absences") == []
    statuses = "SELECT DISTINCT spawners, origin, ages, removals, harvest FROM core.years"
    assert models.rows(statuses) == [("measured",) * 5]


def test_every_equation_that_explain_prints_is_true(built):
    rivers, models, _ = built
    assert sum(assert_equations_hold(models.explained(name, 2002)) for name in list(rivers)[:20]) > 200


def core_rows(models):
    """Every core table's numbers, by the population, site or stock that they are of."""
    tables = models.rows(
        "SELECT table_name, "
        "list(column_name ORDER BY column_index) FILTER (data_type <> 'VARCHAR' AND column_name <> 'source_row'), "
        "min(column_name) FILTER (column_name IN ('population', 'site')) "
        "FROM duckdb_columns() WHERE schema_name = 'core' GROUP BY ALL"
    )
    rows = defaultdict(list)
    for table, columns, owner in (table for table in sorted(tables) if table[2]):
        for name, *numbers in models.rows(f"SELECT {owner}, {', '.join(columns)} FROM core.{table} ORDER BY ALL"):
            rows[name].append(numbers)
    return rows


def test_changing_any_one_number_moves_a_core_table_or_a_finding_names_its_row(tmp_path):
    rivers, _ = simulate(range(100, 130), USUAL)
    random, rows, changes, tried = np.random.default_rng(1), Rows(), [], defaultdict(int)
    for name, river in rivers.items():
        own = Rows()
        Recorder(river, name, own).write()
        cells = [
            (table, index, column)
            for table, listed in own.tables.items()
            for index, row in enumerate(listed)
            for column in row
            if INPUT_TABLES[table].column(column).type == "DOUBLE"
            and column not in ("length", "hours_fished")
            and row[column]
        ]
        copies = 0
        for table, index, column in (cells[number] for number in random.permutation(len(cells))):
            kind = (table, column, own.tables[table][index].get("life_stage"), own.tables[table][index].get("age") == 2)
            if tried[kind] < 2 and copies < 5:
                tried[kind], copies, first = tried[kind] + 1, copies + 1, len(rows.tables[table])
                Recorder(river, copy := f"{name}C{copies}", rows).write()
                (row := rows.tables[table][first + index])[column] *= 0.9
                changes.append((name, copy, row, column))
        if copies:
            Recorder(river, name, rows).write()

    models = Models(rows.save(tmp_path))
    numbers, unused = core_rows(models), models.rows("SELECT source_file, source_row FROM steps.unused_rows")
    places = {id(row): (file, number) for file, listed in rows.files().items() for number, row in enumerate(listed, 2)}
    named = {finding.file for finding in models.all_findings() if "these rows of" in finding.message}
    assert len(changes) > 40 and named == {file for file, _ in unused}
    unmoved = [(row, column) for name, copy, row, column in changes if numbers[name] == numbers[copy]]
    assert unmoved and [(row, column) for row, column in unmoved if places[id(row)] not in unused] == []
