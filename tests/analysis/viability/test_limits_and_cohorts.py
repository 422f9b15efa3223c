"""Appendix B's floor and cap, cohorts, and the diversity of habitat."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from broodyear.analysis.viability import habitat
from broodyear.analysis.viability.history import READS, history_of
from broodyear.schema.errors import UsageError
from broodyear.schema.viability import DIVERSITY, EXPERT_RATINGS, HABITAT_REACHES
from support.projects import build, write_project
from support.sql import Models
from support.viability import Assessment, frame_of, population_tables, task_of

LIMITS = "viability.limits = { min_spawners = 50, max_recruits_per_spawner = 10 }"
SCORES = "[scores]\nenabled = true\n"


def test_the_cap_raises_a_brood_and_then_the_one_that_it_came_from():
    task = task_of(population_tables([1, 100, 20, 100, 9000, 100], harvest=0.5, ages=[0, 1]), LIMITS)
    history = history_of(task)
    # 9,000 spawners were a run of 18,000, which needs 1,800 parents. They were a run of 3,600, which needs 360.
    assert_allclose(history.natural, [360, 100, 1800, 100, 9000, 100])
    assert "raises its spawners of 1970, 1972" in task.result().findings[0].message


@given(st.lists(st.integers(0, 3000), min_size=8, max_size=20), st.sampled_from([0, 0.5]))
def test_a_limited_history_is_the_reconstruction_of_its_raised_counts(natural, hatchery_per_natural):
    natural, losses = np.array(natural, float), {"harvest": 0.4, "predation": 0.1}
    limited = history_of(task_of(population_tables(natural, hatchery_per_natural * natural, **losses), LIMITS))
    rebuilt = history_of(task_of(population_tables(limited.natural, limited.hatchery, **losses)))
    for basis in ("escapement", "preharvest"):
        assert_allclose(limited.recruits(basis), rebuilt.recruits(basis))
    assert (limited.spawners >= 50 - 1e-9).all() and (limited.natural >= natural).all()
    assert not (limited.preharvest_recruits > 10 * limited.spawners + 1e-6).any()


@pytest.mark.parametrize(
    ("column", "spawners", "other", "run"),
    [("natural_catch", 2, 300, 350), ("natural_catch", 0, 0, 50), ("run_size", 2, 302, 302), ("run_size", 2, 20, 50)],
)
def test_the_floor_leaves_a_counted_catch_and_a_given_run_as_they_are(tmp_path, column, spawners, other, run):
    rows = f"population,year,natural_spawners,{column}\nA,2001,500,600\nA,2002,500,600\nA,2003,{spawners},{other}"
    write_project(tmp_path, "", spawner_estimates=rows, age_composition="population,year,age_2\nA,2001,1")
    connection = Models(tmp_path).connection
    history = history_of(task_of({name: connection.table(name).pl() for name in READS}, LIMITS))
    assert (history.preharvest_recruits[0], history.harvest[2]) == pytest.approx((run, 1 - 50 / run))


def test_preharvest_lambda_counts_a_year_with_no_fish_and_so_no_harvest_rate():
    tables = population_tables([500, 400, 300, 200, 100, 50, 20, 0, 0, 0], harvest=0.2)
    unrated = tables["core.runs"].with_columns(pl.when(pl.col("run_size") > 0).then("harvest_rate"))
    usual, found = (
        Assessment(each).row("summary_statistics", period="all", basis="preharvest", statistic="lambda")
        for each in (tables, tables | {"core.runs": unrated})
    )
    assert found["estimate"] == pytest.approx((20 / 1400) ** (1 / 6) / 0.8 ** (1 / 4.1)) == usual["estimate"]


def test_preharvest_lambda_starts_from_the_run_unless_told_otherwise():
    # The run is level, while spawners grow because harvest falls.
    harvest = np.linspace(0.8, 0, 12)
    tables, correction = population_tables(1000 * (1 - harvest), harvest=harvest), -np.log1p(-harvest).mean() / 4.1
    of_run, of_spawners = (
        Assessment(tables, text).row("summary_statistics", period="all", basis="preharvest", statistic="lambda")
        for text in ("", "summary_statistics.preharvest_lambda = 'spawners'")
    )
    growth = np.log((1 - harvest[-4:]).sum() / (1 - harvest[:4]).sum()) / 8
    assert np.log([of_run["estimate"], of_spawners["estimate"]]) == pytest.approx([correction, correction + growth])


def test_limits_for_other_populations_change_nothing():
    task = task_of(population_tables([1] * 8), "viability.limits = { min_spawners = 50, populations = ['B'] }")
    assert (history_of(task).natural == 1).all()


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ("min_spawners = 50, populations = ['Elkk']", 'viability.limits.populations: there is no population "Elkk"'),
        ("populations = ['Elk']", "does nothing without min_spawners"),
    ],
)
def test_limits_that_would_do_nothing_are_refused(tmp_path, limits, words):
    write_project(tmp_path, f"viability.limits = {{ {limits} }}", spawner_estimates="population,year,total\nElk,2001,5")
    with pytest.raises(UsageError, match=words):
        build(tmp_path)


def test_cohort_a_is_that_of_the_last_year_counted():
    found = Assessment(population_tables([10, 200, 3, 1000, np.nan, 0, 100, 50, np.nan], ages=[0, 0.1, 0.9]))
    rows = found["cohort_abundance"]["cohort", "last_year", "estimate", "years"].rows()
    assert rows == [
        ("A", 1977, pytest.approx(100), 2),
        ("B", 1975, pytest.approx(3), 1),
        ("C", 1976, pytest.approx(100), 3),
    ]


@pytest.mark.parametrize(("about", "cohorts"), [({}, 0), ({"ages": []}, 0), ({"ages": [], "species": "coho"}, 3)])
def test_only_a_run_with_one_main_age_has_cohorts(about, cohorts):
    assert len(Assessment(population_tables([100] * 9, **about))["cohort_abundance"]) == cohorts


def reaches_of(rows):
    names = ("elevation", "stream_size", "historical_km", "accessible_km")
    return frame_of(HABITAT_REACHES, ({"population": "A"} | dict(zip(names, row, strict=True)) for row in rows))


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(1, 4), st.integers(0, 4)), min_size=1, max_size=12))
def test_the_shift_in_habitat_is_the_kolmogorov_smirnov_distance(rows):
    elevation, accessible, lost = np.array(rows).T
    reaches = reaches_of(zip(elevation, elevation, accessible + lost, accessible, strict=True))
    samples = np.repeat(elevation, accessible + lost), np.repeat(elevation, accessible)
    with np.errstate(all="ignore"):
        assert habitat.shift(reaches, "elevation") == pytest.approx(stats.ks_2samp(*samples, method="asymp").statistic)


def diversity(settings="", **experts):
    # The high half is lost, which has the same mix of sizes as the low half.
    reaches = reaches_of([(100, 1, 30, 30), (100, 3, 10, 10), (900, 1, 30, 0), (900, 3, 10, 0)])
    given = frame_of(DIVERSITY, [{"population": "A", "life_history_score": 1.0} | experts])
    tables = population_tables([100] * 9) | {"raw.habitat_reaches": reaches, "raw.diversity": given}
    found = Assessment(tables, SCORES + settings)
    return found, found.row("population_scores", attribute="diversity")["score"]


def test_shifts_in_habitat_count_only_with_limits_to_score_them():
    found, score = diversity()
    assert found["score_evidence"].filter(metric="habitat_diversity")["value"].to_list() == [0, 0.5]
    assert score == 1 and found.says("scores.habitat_shift_limits")
    assert diversity("habitat_shift_limits = [0.1, 0.2, 0.4, 0.6]")[1] == (1 + (4 + 1) / 2) / 2
    with pytest.raises(UsageError, match="each above the one before"):
        diversity("habitat_shift_limits = [0.6, 0.4, 0.2, 0.1]")


def test_experts_scores_of_habitat_come_before_the_measured_ones():
    limits = "habitat_shift_limits = [0.1, 0.2, 0.4, 0.6]"
    assert diversity(limits, elevation_score=2.0)[1] == (1 + (4 + 2) / 2) / 2
    assert diversity(limits, elevation_score=2.0, habitat_diversity_score=0.0)[1] == 0.5


def test_an_experts_overall_rating_needs_no_attributes():
    ratings = frame_of(EXPERT_RATINGS, [{"population": "A", "attribute": "overall", "score": 1.0, "highest": 2.0}])
    found = Assessment(population_tables([100] * 9) | {"raw.expert_ratings": ratings}, SCORES)["population_scores"]
    rated = found.filter(pl.col("score").is_not_null())
    assert rated["attribute", "score", "lowest", "highest", "source"].rows() == [("overall", 1, 1, 2, "expert")]
