"""The integrated model on real data, from the files to the warehouse. benchmarks/ipm_examples.py runs the full sets.

Recomputed values come from an independent implementation, with JAGS 4.3.
"""

import polars as pl
import pytest
from pytest import approx

from support.projects import build, example_project, shared

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def willamette(tmp_path_factory):
    """The example, comparing two of its covariates."""
    folder = example_project("willamette-ipm", tmp_path_factory.mktemp("willamette"))
    settings = folder / "broodyear.toml"
    settings.write_text(settings.read_text().replace('compare = ["flow_*"]', 'compare = ["flow_10"]'))
    return build(folder)


def test_all_covariate_values_match(willamette):
    expected = pl.read_csv(shared("expected", "willamette-ipm", "covariates.csv"))
    both = expected.join(willamette("FROM core.covariates").cast({"year": pl.Int64}), on=["covariate", "year"])
    assert len(both) == 512
    assert both["value_right"].to_list() == approx(both["value"].to_list(), abs=0.501)


def test_the_fits_converge(willamette):
    fits = willamette("FROM results.ipm_fits ORDER BY covariate")
    assert fits["covariate"].to_list() == ["flow_10", "flow_25", "none"]
    assert fits.select((pl.col("rhat") <= 1.01) & (pl.col("ess") >= 400) & (pl.col("divergent_share") < 0.01))[
        :, 0
    ].all()


def test_the_posterior_matches_the_recomputed_one(willamette):
    rows = willamette("FROM results.ipm_parameters WHERE covariate = 'flow_25'").rows_by_key("parameter", named=True)
    # About a sixth of a posterior SD, for the Monte Carlo error of both and for rounding.
    for name, median, tolerance in (
        ("productivity", 1.66, 0.1),
        ("capacity", 8800, 500),
        ("covariate_effect", -7.8e-6, 0.9e-6),
        ("process_sd", 0.45, 0.02),
        ("observation_sd", 0.08, 0.012),
        ("autocorrelation", 0.22, 0.06),
        ("maturation_precision", 25, 1),
    ):
        assert rows[name][0]["median"] == approx(median, abs=tolerance), name
    [effect], [productivity] = rows["covariate_effect"], rows["productivity"]
    assert (effect["lower"], effect["upper"]) == approx((-2.0e-5, 1.8e-6), abs=1.5e-6)
    # The upper bound lies in a long thin tail, where the autocorrelation nears 1.
    assert (productivity["lower"], productivity["upper"]) == (approx(0.86, abs=0.1), approx(6.6, rel=0.3))


def test_the_published_kind_of_loo_is_called_unreliable(willamette):
    rows = willamette("FROM results.ipm_comparison WHERE criterion = 'loo'")
    assert rows["points"].to_list() == [35] * 3
    assert (rows["effective_parameters"] > 35).all()
    assert not rows["is_reliable"].any()
    assert willamette("SELECT is_reliable FROM results.ipm_comparison WHERE criterion = 'marginal_likelihood'")[
        :, 0
    ].all()


def test_recruits_agree_with_the_run_reconstruction(willamette):
    """The samples are large and the counts good, so allowing for their error should change little."""
    both = willamette(
        "SELECT median, recruits FROM results.ipm_states JOIN core.recruits ON year = brood_year "
        "WHERE covariate = 'none' AND state = 'recruits' AND is_complete"
    )
    assert len(both) == 13
    assert both["median"].to_list() == approx(both["recruits"].to_list(), rel=0.1)


def test_spring_chinook_converge_with_default_settings(tmp_path):
    folder = example_project("spring-chinook", tmp_path)
    (folder / "broodyear.toml").write_text("[ipm]\nenabled = true\n")
    query = build(folder)
    assert query("SELECT is_converged FROM results.ipm_fits")[:, 0].to_list() == [True] * 3
    risk = dict(query("SELECT population, probability FROM results.extinction_risk WHERE method = 'ipm'").rows())
    # As in ODFW's assessment.
    assert risk["McKenzie"] > 2 * max(risk["Clackamas"], risk["Sandy"])


def test_noaa_populations_converge_with_default_settings(tmp_path):
    """One with catch and hatchery spawners, and one whose ages are partly an average copied into each year."""
    folder = example_project("noaa-populations", tmp_path)
    [path] = (folder / "data").iterdir()
    header, *lines = path.read_text().splitlines()
    chosen = [line for line in lines if ",McKenzie River," in line or ",Touchet River," in line]
    path.write_text("\n".join([header, *chosen]))
    (folder / "broodyear.toml").write_text("stock_recruit.enabled = false\npva.enabled = false\nipm.enabled = true\n")
    query = build(folder)
    assert query("SELECT is_converged FROM results.ipm_fits")[:, 0].to_list() == [True] * 2
    assert len(query("FROM results.ipm_forecast WHERE age IS NULL")) == 2
    assert not query(
        "FROM meta.findings WHERE population LIKE 'Touchet%' AND message LIKE '%repeat exactly%'"
    ).is_empty()
