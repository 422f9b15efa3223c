"""A project of one's own, from its files to its verdict, whatever the order of the rows or the threads."""

import numpy as np
import polars as pl
import pytest

from broodyear.analysis.viability import ANALYSES
from support.projects import build, write_project
from support.viability import simulated_spawners

pytestmark = pytest.mark.slow

SETTINGS = """
trend.enabled = false
stock_recruit.enabled = false
recruitment_fits = { enabled = true, bootstrap_samples = 200 }
viability_curves = { enabled = true, runs = 500, cloud_draws = 100, populations = ["Elk"] }
capm = { enabled = true, bootstrap_samples = 20, runs_per_draw = 50, index = "snow", index_lag = "best" }
scores.enabled = true

[popcycle]
enabled = true
runs = 1000
scenarios.baseline = {}
scenarios.supplemented = { populations = ["Elk"], hatchery_releases = 100000, hatchery_survival = 0.01 }
"""
YEARS = range(1970, 2010)
TEXTS = {
    "populations": "population,species,esu,stratum,size_category,abundance_error\n"
    "Elk,coho,E,S,small,30%\nFox,coho,E,S,medium,\n",
    "age_composition": "population,year,age_2,age_3\nElk,1980,0.1,0.9\nElk,1981,0.2,0.8\nFox,1980,0,1\n",
    "expert_ratings": "population,attribute,score,lowest,highest\nElk,A&P,4,2,4\nFox,abundance_productivity,3,,\n",
    "spatial_structure": "population,habitat_loss,largest_blockage\nElk,12%,11%\nFox,0.05,0.01\n",
    "diversity": "population,effective_size,phos,hatchery_similarity\nElk,600,0.07,very low\nFox,200,,\n",
}


@pytest.fixture(scope="module")
def builds(tmp_path_factory):
    tables = {name: pl.read_csv(text.encode(), infer_schema=False) for name, text in TEXTS.items()}
    tables["spawner_estimates"] = pl.concat(
        pl.DataFrame({"population": name, "year": YEARS, "natural_spawners": simulated_spawners(seed=seed)})
        for seed, name in enumerate(("Elk", "Fox"))
    ).with_columns(hatchery_spawners=20, natural_catch=100)
    snow = np.random.default_rng(0).normal(400, 100, len(YEARS))
    tables["covariates"] = pl.DataFrame({"covariate": "snow", "year": YEARS, "value": snow})
    backwards = {name: rows.reverse() for name, rows in tables.items()}
    return [
        build(write_project(tmp_path_factory.mktemp("own"), SETTINGS, **files), threads=threads)
        for files, threads in ((tables, 1), (backwards, 3))
    ]


def test_every_input_reaches_its_results(builds):
    query = builds[0]
    overall = query("SELECT score FROM results.population_scores WHERE attribute = 'overall' ORDER BY population")
    assert overall["score"].to_list() == pytest.approx([(4 * 4 + 2.5 + (4 + 2) / 2) / 6, 3])
    assert query("SELECT verdict FROM results.esu_verdicts").item() == "met"
    assert query("SELECT COUNT(index_effect) FROM results.capm_draws").item() == 2 * 3 * 20
    assert query("SELECT DISTINCT population FROM results.viability_cloud").item() == "Elk"
    assert query("SELECT scenario FROM results.popcycle_parameters WHERE effective_phos > 0").item() == "supplemented"


def test_neither_row_order_nor_threads_change_a_number(builds):
    for name in {table.name for analysis in ANALYSES for table in analysis.returns}:
        first, second = (query(f"FROM {name} ORDER BY ALL") for query in builds)
        assert len(first) and first.equals(second), name
