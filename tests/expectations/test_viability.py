"""Wrong settings and inputs are refused with a remedy, and ragged series never crash the assessment."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from broodyear.expectations.viability import identical_runs
from broodyear.schema.errors import UsageError
from broodyear.schema.settings.parse import parse_settings
from support.projects import check, write_project
from support.viability import Assessment, population_tables

EVERYTHING = """
viability.variability = "project"
recruitment_fits = { enabled = true, bootstrap_samples = 200 }
viability_curves = { enabled = true, runs = 500, cloud_draws = 100, resamples_broods = true }
capm = { enabled = true, min_broods = 6, bootstrap_samples = 20, runs_per_draw = 10 }
popcycle = { enabled = true, runs = 100, scenarios = { a = {}, b = { curve = "ricker" } } }
scores.enabled = true
"""
COUNTS = st.sampled_from([np.nan, 0, 0, 1, 100, 100, 1e7]) | st.integers(1, 5000) | st.integers(1, 5000)
YEARS = st.tuples(COUNTS, st.sampled_from([0, 0, 0, 0, 50, 900, np.nan]), st.sampled_from([0, 0.2, 0.2, 0.99, np.nan]))


@settings(max_examples=40)
@given(
    st.integers(1, 40).flatmap(lambda n: st.lists(YEARS, min_size=n, max_size=n)),
    st.sampled_from([[1], [0, 1], [0, 1, 1], []]),
)
def test_any_series_gives_numbers_or_reasons(years, ages):
    errors = {"abundance_error": 1.0, "hatchery_fraction_error": 1.0, "harvest_error": 1.0, "age_sample_size": 1}
    found = Assessment(population_tables(*np.transpose(years), ages=ages, size_category="small", **errors), EVERYTHING)
    assert "calculation failed" not in "".join(found.skipped.values())
    assert (
        found["summary_statistics"].select((pl.col("upper").is_null() == pl.col("reason").is_not_null()).all()).item()
    )
    for analysis, table, column in (
        ("recruitment_fits", "recruitment_fits", "sigma_upper"),
        ("viability_curves", "viability_contours", "abundance"),
        ("capm", "capm_draws", "sigma"),
        ("popcycle", "popcycle_parameters", "equilibrium_abundance"),
    ):
        assert len(found[table]) or found.skipped[analysis]
        assert not found[table][column].has_nulls()
    assert found["extinction_risk"]["probability"].is_between(0, 1).all(ignore_nulls=False)


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("capm = { index = 'snow', index_smoothing = 4 }", "odd number"),
        ("capm.index_future_trend = -0.5", "index_future_trend does nothing without index"),
        ("popcycle.scenarios.a.hatchery_releases = 1000", "needs hatchery_survival"),
        ("popcycle.scenarios.a.hatchery_rrs = 0.5", "does nothing without hatchery_releases"),
        ("popcycle.scenarios.a.depensation_threshold = 0.5", "give more than 1"),
        ("popcycle = { populations = ['A'], scenarios.a.populations = ['B'] }", "not in popcycle.populations"),
    ],
)
def test_settings_that_cannot_work_are_refused(toml, message):
    with pytest.raises(UsageError, match=message):
        parse_settings(toml)


def series(**populations):
    rows = [(name, 2000 + year, count) for name, counts in populations.items() for year, count in enumerate(counts)]
    frame = pl.DataFrame(
        rows, {"population": pl.String, "year": pl.Int32, "natural_spawners": pl.Float64}, orient="row"
    )
    return frame.with_columns(hatchery_spawners=pl.lit(None, pl.Float64), total_spawners=pl.lit(None, pl.Float64))


def test_an_identical_run_is_five_varied_years():
    original = [11, 12, 13, 14, 15, 16, 17, 18]
    frame = series(
        A=original,
        B=[1, *original[1:7], 2],
        C=[*original[:4], 3, *original[5:]],
        D=[*original[:4], None, *original[5:]],
        E=[0, 0, 1, 0, 0, 2, 0],
        F=[0, 0, 1, 0, 0, 2, 0],
        G=original,
    )
    for rows in (frame, frame.reverse()):
        assert identical_runs(rows).rows() == [("B", "A", 2001, 2006), ("G", "A", 2000, 2007)]


def test_faulty_rows_are_named(tmp_path):
    write_project(
        tmp_path,
        spawner_estimates="population,year,natural,hatchery,total_spawners\nA,2000,5,5,99\nB,2000,5,,\n",
        expert_ratings="population,attribute,score,lowest,highest\nA,SS,2,3,4\nA,DV,5,,\nB,A&P,2,1,1.5\n",
        spatial_structure="population,habitat_loss,largest_blockage\nA,20%,30%\nC,0.1,\n",
        diversity="population,phos,pnob,stray_rate_within_esu,stray_rate_outside_esu\nA,,0.5,0.6,0.6\nB,0.2,,,\n",
    )
    assert {(f.file.removeprefix("data/")[:7], f.row, f.column, f.severity) for f in check(tmp_path)} == {
        ("spawner", 2, "total_spawners", "error"),
        ("expert_", 2, "lowest", "error"),
        ("expert_", 3, "score", "error"),
        ("expert_", 4, "highest", "error"),
        ("spatial", 2, "largest_blockage", "error"),
        ("spatial", 3, "population", "error"),
        ("diversi", 2, "stray_rate_outside_esu", "error"),
        ("diversi", 2, "phos", "warning"),
        ("diversi", 3, "phos", "warning"),
    }
