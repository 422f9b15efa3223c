"""The forecasts of Bristol Bay and the Willamette, beside their agencies'."""

import polars as pl
import pytest
from pytest import approx

from support.forecasts import Forecasts, with_official_forecasts

pytestmark = pytest.mark.slow


def test_bristol_bay(tmp_path):
    made = Forecasts(with_official_forecasts("bristol-bay", tmp_path))
    skill = made.tables["results.forecast_skill"].filter(~pl.col("population").is_in(["Togiak", "Alagnak"]))
    ours = skill.filter(model="ensemble", scored_on="all", forecasts=20)
    assert len(ours) == 7
    assert ours["scaled_rmse"].mean() <= 0.90
    assert ours["mape"].mean() <= 0.37
    assert ours["coverage"].mean() >= 0.88


def test_the_willamette(tmp_path):
    made = Forecasts(with_official_forecasts("willamette-forecast", tmp_path))
    for model, mape, rmse in (("agency", 0.269, 22_853), ("last_year", 0.343, 29_287), ("recent_mean", 0.525, 36_123)):
        skill = made.skill("Willamette", model)
        assert (skill["forecasts"], skill["mape"], skill["rmse"]) == (24, approx(mape, abs=0.001), approx(rmse, abs=5))
    assert made.skill("Willamette")["mape"] < 0.343
    assert made.skill("Willamette")["scaled_rmse"] < 1
