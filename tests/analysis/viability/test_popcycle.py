"""PopCycle against Appendix F's equations, written out here, and against their equilibria."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from broodyear.schema.settings.describe import toml
from support.viability import AGES, Assessment, population_tables, simulated_spawners

GIVEN = {"productivity": 3.0, "equilibrium_abundance": 1000.0}
QUIET = GIVEN | {"variance": 0.0, "production_trend": 0.0, "depensation_threshold": 0.0, "harvest_rate": 0.0}
HATCHERY = {
    "hatchery_releases": 100_000.0,
    "hatchery_survival": 0.004,
    "hatchery_harvest_rate": 0.5,
    "hatchery_spawning_share": 0.4,
    "hatchery_rrs": 0.5,
}
SPAWNERS = simulated_spawners(60)


def assess(scenario, natural=SPAWNERS, runs=100, **about):
    tables = population_tables(natural, **{"size_category": "medium", "future_harvest_rate": 0.25} | about)
    return Assessment(
        tables,
        f"viability.start_from = 'equilibrium'\n"
        f"[popcycle]\nenabled = true\nruns = {runs}\nscenarios.baseline = {toml(scenario)}",
    )


def trajectory(scenario):
    return (
        assess(scenario)["sample_trajectories"].filter(method="popcycle", trajectory=1)["natural_spawners"].to_numpy()
    )


def appendix_f(curve, runs=10_000):
    """The risks against 150 and 50 spawners, and the mean pNI, of the scenario in the test below."""
    rng, p, equilibrium = np.random.default_rng(0), 1.7, 700
    natural, hatchery = np.zeros((2, 111, runs))
    z = rng.normal(0, np.sqrt(0.9), runs)
    for year in range(105):
        natural[year] *= 1 - 0.25
        hatchery[year] *= (1 - 0.5) * 0.4 * 0.5
        s = natural[year] + hatchery[year] if year >= 5 else np.full(runs, equilibrium)
        r = {
            "hockey_stick": np.minimum(p * s, equilibrium),
            "beverton_holt": p * s / (1 + s * (p - 1) / equilibrium),
            "ricker": s * np.exp(np.log(p) * (1 - s / equilibrium)),
        }[curve] * np.exp(z)
        r *= (1 - np.exp(np.log(1 - 0.95) / (150 - 1) * s)) * (s >= 50) * (1 - 0.003) ** max(year - 4, 0) * 1.2
        for age, share in enumerate(AGES, 1):
            natural[year + age] += r * share
            hatchery[year + age] += 100_000 * 0.004 * np.exp(z) * share
        z = 0.4 * z + rng.normal(0, np.sqrt(0.9 * (1 - 0.4**2)), runs)
    natural, hatchery = natural[5:105], hatchery[5:105]
    lowest = np.min([natural[year : year + 4].mean(axis=0) for year in range(97)], axis=0)
    return [(lowest < 150).mean(), (lowest < 50).mean()], (hatchery / (natural + hatchery)).mean()


@pytest.mark.parametrize("curve", ["hockey_stick", "beverton_holt", "ricker"])
def test_all_options_together_match_the_appendix(curve):
    scenario = {"curve": curve, "productivity": 1.7, "equilibrium_abundance": 700.0, "variance": 0.9}
    scenario |= {"autocorrelation": 0.4, "production_trend": -0.003, "improvement_percent": 20.0}
    found, (risks, pni) = assess(scenario | HATCHERY, runs=20_000), appendix_f(curve)
    assert found["extinction_risk"].select("method", "threshold").rows() == [("popcycle", 150), ("popcycle_qet", 50)]
    assert 0.02 < risks[1] < risks[0] < 0.98
    assert_allclose(found["extinction_risk"]["probability"], risks, atol=0.02)
    assert found.row("popcycle_parameters")["effective_phos"] == pytest.approx(pni, rel=0.03)


@pytest.mark.parametrize(
    ("options", "equilibrium"),
    [
        ({"initial_spawners": 60.0}, 1000),
        ({"curve": "beverton_holt", "initial_spawners": 60.0}, 1000),
        ({"curve": "ricker", "initial_spawners": 60.0}, 1000),
        ({"harvest_rate": 0.4}, 600),
        ({"curve": "beverton_holt", "harvest_rate": 0.4}, 1000 * (3 * 0.6 - 1) / (3 - 1)),
        ({"curve": "ricker", "harvest_rate": 0.4}, 1000 * np.log(3 * 0.6) / np.log(3)),
        ({"improvement_percent": 50.0}, 1500),
        ({"initial_spawners": 49.0}, 0),
        ({"initial_spawners": 49.0, "failure_threshold": 0.0}, 1000),
        ({"initial_spawners": 60.0, "depensation_threshold": 500.0}, 0),
        (HATCHERY | {"productivity": 0.8, "initial_spawners": 100.0}, 0.8 * 40 / (1 - 0.8)),
    ],
)
def test_without_noise_it_settles_at_the_equilibrium(options, equilibrium):
    assert trajectory(QUIET | options)[-1] == pytest.approx(equilibrium, rel=0.02)


def test_the_default_trend_takes_a_fifth_in_a_century():
    spawners = trajectory({name: value for name, value in QUIET.items() if name != "production_trend"})
    assert (spawners[-1] / spawners[-51]) ** 2 == pytest.approx(0.8, abs=0.001)


def test_defaults_are_the_reports():
    found = assess({}, harvest=0.2)
    used, recruits = found.row("popcycle_parameters"), population_tables(SPAWNERS, harvest=0.2)["core.recruits"]
    statistic = {"period": "all", "basis": "preharvest", "statistic": "recruits_per_spawner_below_median"}
    assert used["productivity"] == pytest.approx(found.row("summary_statistics", **statistic)["estimate"])
    assert used["equilibrium_abundance"] == used["initial_spawners"] == pytest.approx(recruits["recruits"].median())
    names = ("variance", "lag1_correlation", "depensation_threshold", "generation", "harvest_rate")
    assert [used[name] for name in names] == [0.863, 0.346, 150, 4, 0.25]


def test_another_curve_takes_its_own_fit():
    natural = simulated_spawners(60, sigma=0.05, ages=[0, 0, 1])
    used = assess({"curve": "beverton_holt"}, natural, ages=[0, 0, 1]).row("popcycle_parameters")
    assert_allclose([used["productivity"], used["equilibrium_abundance"]], [3, 1000], rtol=0.1)


def test_given_parameters_need_no_surveys():
    found = assess(GIVEN, natural=[], ages=[], species="steelhead")
    assert found.says("typical ages of steelhead") and found.row("popcycle_parameters")["generation"] == 5
    assert found["extinction_risk"]["probability"].count() == 2
    assert found["extinction_risk_by_year"]["year"].is_null().all()


def test_a_scenario_runs_for_its_own_populations():
    assert assess(GIVEN | {"populations": ["B"]}).row("popcycle_parameters")["productivity"] != GIVEN["productivity"]


@pytest.mark.parametrize(
    ("scenario", "more", "reason"),
    [
        (GIVEN | {"curve": "ricker", "productivity": 0.9}, {}, "scenario baseline: at a productivity of 0.90"),
        ({}, {"natural": SPAWNERS[:7]}, "2 usable preharvest broods"),
        (GIVEN, {"ages": [], "run": "summer"}, "no typical ages"),
        (GIVEN, {"harvest": np.nan, "future_harvest_rate": None}, "known harvest rate to project"),
    ],
)
def test_what_cannot_be_projected_is_skipped_with_its_reason(scenario, more, reason):
    found = assess(scenario, **more)
    assert found["extinction_risk"].is_empty() and reason in found.skipped["popcycle"]
