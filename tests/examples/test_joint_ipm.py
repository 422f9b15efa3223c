"""The joint model's examples, cut down. benchmarks/ipm_joint.py runs them whole, against the published tolerances."""

import numpy as np
import pytest
from pytest import approx

from broodyear.analysis.ipm import JOINT, sampler
from broodyear.analysis.ipm.joint.model import JointModel
from broodyear.analysis.kernels.sampling.nuts import Effort
from broodyear.analysis.runner import run_task
from support.joint import tasks_of
from support.projects import example_project

pytestmark = pytest.mark.slow


@pytest.fixture
def hasty(tmp_path, monkeypatch):
    """An example's tables from one short run."""
    monkeypatch.setattr(sampler, "ATTEMPTS", 1)
    monkeypatch.setattr(JointModel, "effort", Effort(warm_up=100, acceptance=0.8))

    def tables(name, more=""):
        settings = example_project(name, tmp_path) / "broodyear.toml"
        settings.write_text(settings.read_text().replace("enabled = true", f"enabled = true\ndraws = 400\n{more}"))
        found = run_task(JOINT, *tasks_of(tmp_path)).tables
        shared = found["results.joint_ipm_parameters"].drop_nulls("median")
        return dict(shared.filter(shared["population"].is_null())["parameter", "median"].rows()), found

    return tables


def test_eight_chinook_populations_show_the_published_good_and_bad_years(hasty):
    eight = ["Imnaha", "Lostine", "Bear Valley", "Marsh", "Secesh", "Tucannon", "Lemhi", "Wenatchee"]
    medians, tables = hasty("interior-chinook", f"populations = {eight}")
    years = dict(tables["results.joint_ipm_years"]["brood_year", "median"].rows())
    published = {1958: 1.9, 1973: 0.7, 1975: -2.3, 1990: -2.85, 1991: -2.8, 1998: 1.15}  # of all 29
    assert np.corrcoef([(years[year], value) for year, value in published.items()], rowvar=False)[0, 1] > 0.95
    assert [medians["autocorrelation"], medians["year_sd"]] == approx([0.75, 0.73], abs=0.15)


def test_the_chum_match_the_published_medians(hasty):
    medians, _ = hasty("lower-columbia-chum")
    for name, median, width in (
        ("log_productivity_mean", 7.31, 0.78),
        ("log_max_recruits_mean", 13.05, 1.74),
        ("survival_year_sd", 1.04, 0.99),
        ("smolt_observation_sd", 0.69, 0.41),
        ("observation_sd", 0.90, 0.26),
    ):
        assert medians[name] == approx(median, abs=width / 4), name
