"""Viability curves and the cloud of measurement error alone."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from broodyear.analysis.kernels.curves import HOCKEY_STICK
from broodyear.analysis.kernels.simulation.projection import Projection, Rule
from broodyear.analysis.viability import cloud, curves, variability
from broodyear.analysis.viability.cloud import Errors
from broodyear.analysis.viability.history import sample_to_fit
from support.analyses import analyse, brood_table
from support.viability import AGES, Assessment, population_tables, simulated_spawners, task_of

CURVES = (
    "viability_curves.enabled = true\nviability_curves.runs = 500\nviability_curves.adds_recruitment_error = false\n"
)
SPAWNERS = simulated_spawners(harvest=0.3, capacity=2200)
ERRORS = {"abundance_error": 0.4, "hatchery_fraction_error": 0.3, "harvest_error": 0.3, "age_sample_size": 20}
ABOUT = {"size_category": "medium", "future_harvest_rate": 0.3, "harvest": 0.3, "hatchery": 100}


def assess(settings="", natural=SPAWNERS, **about):
    return Assessment(population_tables(natural, **ABOUT | about), CURVES + settings)


@pytest.fixture(scope="module")
def found():
    return assess(**ERRORS, predation=0.1)


def test_a_very_productive_populations_curves_have_a_closed_form():
    template = Projection(1, 1, 0.5, 0, [1], (), HOCKEY_STICK, runs_per_draw=8000, rules=(Rule(100),))
    # Every brood reaches the ceiling, so a year is under the threshold when its own luck is bad enough.
    exact = 100 * np.exp(-0.5 * stats.norm.ppf(1 - (1 - curves.RISKS) ** 0.01))
    assert_allclose(curves.find_curves(template, 1)[:, -1], exact, rtol=0.04)


def test_curves_fall_with_productivity_and_never_cross(found):
    table = found["viability_curves"].filter(basis="escapement")
    assert table.select((pl.col("abundance").pct_change().over("risk") < 0.005).all()).item()
    assert table.select((pl.col("abundance").diff().over("productivity") < 0).all()).item()


def test_preharvest_curves_make_up_for_harvest_and_predation(found):
    escapement, preharvest = (
        found["viability_curves"].filter(basis=basis).select("productivity", "abundance").to_numpy()
        for basis in ("escapement", "preharvest")
    )
    assert_allclose(preharvest * 0.7 * 0.9, escapement)
    # Its future losses are its past ones, so the two bases must agree.
    assert found["viability_status"]["persistence_category"].n_unique() == 1


def test_the_probabilities_are_the_shares_of_the_stored_cloud_above_the_stored_curves(found):
    assert found["viability_probabilities"]["probability"].is_between(0.01, 0.99).any()
    for row in found["viability_probabilities"].to_dicts():
        line = np.log(found["viability_curves"].filter(basis=row["basis"], risk=row["risk"])[:, -2:].to_numpy().T)
        x, y = np.log(found["viability_cloud"].filter(basis=row["basis"])[:, -2:].to_numpy().T)
        assert (y > np.interp(x, *line, left=np.inf)).mean() == pytest.approx(row["probability"])


def test_no_abundance_makes_up_for_a_productivity_off_the_curves():
    lines = np.tile(np.where(curves.PRODUCTIVITIES < 0.75, np.inf, 500), (4, 1))
    is_above = curves.is_above(lines, np.array([0.1, 0.6, 2, 2, 500]), np.array([1e9, 1e9, 499, 501, 501]))
    assert is_above[0].tolist() == [False, False, False, True, True]


@pytest.mark.parametrize("level", [0.5, 0.95])
def test_a_contour_holds_its_share_of_the_cloud(found, level):
    outline = np.log(found["viability_contours"].filter(basis="preharvest", level=level)[:, -2:].to_numpy())
    points = np.log(found["viability_cloud"].filter(basis="preharvest")[:, -2:].to_numpy())
    edges, offsets = np.diff(outline, axis=0), points[:, None] - outline[:-1]
    sides = np.sign(edges[:, 0] * offsets[..., 1] - edges[:, 1] * offsets[..., 0])
    assert (outline[0] == outline[-1]).all()
    assert (np.ptp(sides, axis=1) == 0).mean() == pytest.approx(level, abs=0.005)


def test_the_cloud_is_centred_on_the_estimate(found):
    for row in found["viability_status"].to_dicts():
        points = found["viability_cloud"].filter(basis=row["basis"])["productivity", "abundance"]
        assert_allclose(stats.gmean(points.to_numpy()), [row["productivity"], row["abundance"]])


@pytest.mark.parametrize("basis", ["escapement", "preharvest"])
def test_without_error_the_reconstruction_gives_the_brood_table(basis):
    natural = np.where(np.arange(40) == 20, np.nan, SPAWNERS)
    tables = population_tables(natural, hatchery=100, harvest=np.linspace(0, 0.6, 40), predation=0.1)
    task = task_of(tables, "viability.rrs = 0.5")
    sample = sample_to_fit(task, basis)
    spawners, recruits = cloud.broods_of(task, cloud.simulate_surveys(task, Errors(0, 0, 0, 0), 1), basis, sample)
    assert_allclose([spawners[0], recruits[0]], [sample.spawners, sample.recruits])


def test_without_error_the_cloud_is_the_estimate():
    found = assess(abundance_error=0.0)
    assert found.says("leaves hatchery_fraction_error, harvest_error, age_sample_size blank")
    for table in ("viability_cloud", "viability_contours"):
        both = found[table].join(found["viability_status"], on="basis")
        assert_allclose(both["productivity", "abundance"], both["productivity_right", "abundance_right"], rtol=1e-6)


@pytest.mark.parametrize("method", ["rates", "catch"])
def test_each_error_has_its_documented_distribution(method):
    tables = population_tables([600] * 10, hatchery=400, harvest=0.5)
    task = task_of(tables | {"core.runs": tables["core.runs"].with_columns(harvest_method=pl.lit(method))})

    def surveys(**error):
        return cloud.simulate_surveys(task, Errors(**dict.fromkeys(ERRORS, 0) | error), 1000)

    for values, centre, reach in (
        (surveys(abundance_error=0.4).spawners, 1000, 400),
        (surveys(hatchery_fraction_error=0.5).returns["escapement"], 600, 200),
        (surveys(harvest_error=0.3).returns["preharvest"], 1200, 180),
    ):
        assert stats.kstest(values.ravel(), stats.uniform(centre - reach, 2 * reach).cdf).pvalue > 0.001
    assert_allclose(surveys(hatchery_fraction_error=0.5).spawners, 1000)
    ages = surveys(age_sample_size=20).ages.reshape(-1, len(AGES))
    assert_allclose(ages.var(axis=0), np.multiply(AGES, np.subtract(1, AGES)) / 20, rtol=0.05)


def test_resampling_the_broods_widens_the_cloud(found):
    wider = assess("viability_curves.resamples_broods = true", **ERRORS, predation=0.1)
    assert wider["viability_cloud"]["abundance"].std() > found["viability_cloud"]["abundance"].std()


def test_without_measurement_errors_there_are_curves_but_no_probabilities():
    found = assess(future_harvest_rate=None)
    assert found.row("viability_status", basis="preharvest")["harvest_rate"] == pytest.approx(0.3)
    assert found.says("no future_harvest_rate")
    assert found["viability_probabilities"].is_empty() and "no measurement errors" in found.skipped["viability_curves"]


@pytest.mark.parametrize(
    ("about", "reason"),
    [
        ({"size_category": None}, "no critical risk threshold"),
        ({"species": "chum", "size_category": "large"}, "no critical risk threshold"),
        ({"critical_risk_threshold": 0.0}, "must be above 1"),
        ({"species": "sockeye", "critical_risk_threshold": 50.0}, "no recruitment variance for sockeye"),
        ({"ages": []}, "no age data"),
    ],
)
def test_what_is_missing_is_not_guessed(about, reason):
    found = assess(**about)
    assert found["viability_curves"].is_empty() and reason in found.skipped["viability_curves"]


@pytest.mark.parametrize("source", ["generic", "project"])
def test_settings_can_supply_the_variance_and_the_threshold(source):
    found = assess(f"viability.variability = '{source}'\nviability.critical_risk_threshold = 77", species=None)
    used, offered = (
        found.row("viability_status", basis="escapement"),
        found.row("recruitment_variability", source=source),
    )
    assert used["critical_risk_threshold"] == 77
    assert all(used[name] == offered[name] for name in ("variance", "lag1_correlation", "lag2_correlation"))


def test_the_projects_variance_is_the_sample_variance_about_the_hockey_stick():
    # Productivity is 4 and abundance is 400, so the curve gives 400 recruits to all 12 broods. Each is 0.5 off it.
    spawners = np.repeat([100.0, 1000.0], 6)
    broods = brood_table(spawners, 400 * np.exp(np.tile([0.5, -0.5], 6)), first_year=1970)
    found = analyse(variability.ANALYSIS, population_tables(spawners) | {"core.recruits": broods})
    own = found.tables["results.recruitment_variability"].filter(source="project")
    assert_allclose(own["variance"].item(), 12 * 0.5**2 / 11)


def test_a_year_of_unknown_harvest_costs_a_preharvest_brood_but_no_escapement_brood():
    # All fish return at age 3, so the 140 spawners of 1974 are the brood of 1971.
    harvest = np.where(np.arange(1970, 1985) == 1974, np.nan, 0.5)
    task = task_of(population_tables(np.arange(100, 250, 10), harvest=harvest, ages=[0, 0, 1]))
    escapement, preharvest = (sample_to_fit(task, basis).recruits[:3] for basis in ("escapement", "preharvest"))
    assert_allclose(escapement, [130, 140, 150])
    assert_allclose(preharvest, [260, np.nan, 300])
