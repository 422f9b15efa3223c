"""The SQL models: their unit tests, their audits, and awkward series through a whole build."""

import shutil

import polars as pl
import pytest
from pytest import approx
from sqlmesh import Context

from broodyear.warehouse import DataError
from broodyear.warehouse.building.modelling import transform
from broodyear.warehouse.sqlmesh_project import sqlmesh_config
from support.projects import build, write_project

pytestmark = pytest.mark.slow


def test_sqlmesh_unit_tests(tmp_path):
    folder = write_project(tmp_path)
    outcome = Context(paths=folder, config=sqlmesh_config(folder / "config.py")).test()
    assert outcome.testsRun > 100
    assert outcome.wasSuccessful(), [text for _, text in outcome.failures + outcome.errors]


def test_an_audit_stops_a_model_that_loses_fish(tmp_path, monkeypatch):
    models = shutil.copytree(transform.MODELS, tmp_path / "models")
    path = models / "broods" / "brood_returns.sql"
    path.write_text(path.read_text().replace("else run_size end", "else run_size * 0.999 end"))
    monkeypatch.setattr(transform, "MODELS", models)
    folder = write_project(
        tmp_path / "project",
        spawner_estimates="population,year,total\nA,2001,5",
        age_composition="population,year,age_4\nA,2001,1",
    )
    with pytest.raises(DataError, match="ages_sum_to_run"):
        build(folder)


def test_awkward_series_give_results_or_reasons(tmp_path):
    usual = [400 + 97 * (year * 7 % 11) for year in range(24)]
    series = {
        "gaps": [(year, fish, 10) for year, fish in enumerate(usual) if year not in (9, 21)],
        "zeros": [(year, fish * (year % 6 > 0), 0) for year, fish in enumerate(usual)],
        "hatchery years": [(year, fish * (year % 5 > 0), 300) for year, fish in enumerate(usual)],
        "three years": [(year, fish, 0) for year, fish in enumerate(usual[:3])],
        "none": [(year, 0, 0) for year in range(12)],
        "level": [(year, 500, 0) for year in range(14)],
        "blank": [(year, None, None) for year in range(8)],
        "huge": [(year, fish * 20_000, 0) for year, fish in enumerate(usual)],
    }
    rows = [(name, 1990 + year, *fish) for name, years in series.items() for year, *fish in years]
    query = build(
        write_project(
            tmp_path,
            "rrs = [1, 0]\npva.draws = 50\nrecovery_targets.enabled = true\nhindcast.enabled = "
            'true\nstock_recruit = { draws = 1000, models = ["separate_variance", "shared_variance", '
            '"beverton_holt_ar1"] }',
            spawner_estimates=pl.DataFrame(rows, ["population", "year", "natural", "hatchery"], orient="row"),
            age_composition=pl.DataFrame({"population": list(series), "year": 1990, "age_3": 0.4, "age_4": 0.6}),
        )
    )
    at_risk = set(query("FROM results.extinction_risk")["population"])
    assert at_risk == {"gaps", "zeros", "hatchery years", "huge"}
    assert set(query("FROM meta.skipped WHERE analysis = 'ricker_pva'")["population"]) == series.keys() - at_risk
    assert query(
        "SELECT list(brood_year - 1990 ORDER BY 1) FROM core.recruits WHERE population = 'gaps' AND NOT is_usable"
    ).item().sort().to_list() == [5, 6, 9, 17, 18, 20, 21, 22, 23]
    assert query("SELECT min(recruits) FROM core.recruits WHERE population = 'level' AND is_usable").item() == approx(
        500
    )
    assert (
        "2011 are unknown"
        in query("FROM meta.findings WHERE population = 'gaps' AND message LIKE 'projections%'")["message"]
        .str.join()
        .item()
    )
    for name, columns in query(
        "SELECT schema_name || '.' || table_name, list(column_name) FROM duckdb_columns() WHERE data_type = "
        "'DOUBLE' AND schema_name IN ('core', 'results') GROUP BY 1"
    ).rows():
        assert query(f"FROM {name}").select(pl.all_horizontal(pl.col(columns).is_finite().all())).item(), name


def test_every_table_and_column_is_a_plain_table_with_a_comment(demo):
    assert demo("FROM duckdb_views() WHERE NOT internal").is_empty()
    assert demo("SELECT table_name FROM duckdb_tables() WHERE coalesce(comment, '') = ''").rows() == []
    assert (
        demo(
            "SELECT table_name, column_name FROM duckdb_columns() WHERE NOT internal AND coalesce(comment, '') = ''"
        ).rows()
        == []
    )


def test_an_audit_stops_an_account_that_does_not_add_up(tmp_path, monkeypatch):
    models = shutil.copytree(transform.MODELS, tmp_path / "models")
    (path,) = models.rglob("run_account.sql")
    path.write_text(path.read_text().replace("broodstock::double", "(broodstock + 1)::double"))
    monkeypatch.setattr(transform, "MODELS", models)
    with pytest.raises(DataError, match="returned_fish_are_accounted_for"):
        build(write_project(tmp_path / "project", spawner_estimates="population,year,total\nA,2001,5"))
