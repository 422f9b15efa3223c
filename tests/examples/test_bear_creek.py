"""A simulated office's workbooks run to recruits, from a few lines of settings."""

import re

import polars as pl
import pytest

from support.projects import EXPECTED, ROOT, check, example_project
from support.saved_files import ingest, messages
from support.sql import Models

pytestmark = pytest.mark.slow

TRUTH = pl.read_csv(EXPECTED / "bear-creek" / "truth.csv")
OUTAGES = (2011, 2019)


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = example_project("bear-creek", tmp_path_factory.mktemp("bear-creek"))
    assert [str(finding) for finding in check(folder) if finding.severity != "info"] == []
    return Models(folder)


def test_its_settings_take_at_most_55_lines():
    lines = (ROOT / "examples" / "bear-creek" / "broodyear.toml").read_text(encoding="utf-8").splitlines()
    assert len([line for line in lines if line.strip()]) <= 55 and lines.count("[[sources]]") == 6


@pytest.mark.parametrize("origin", ["natural", "hatchery"])
def test_the_spawners_and_the_run_are_the_true_ones_in_years_without_an_outage(models, origin):
    found = models.of("Bear Creek", "core.run_account", "year, spawners, returned", f"origin = '{origin}'")
    truth = TRUTH.select("year", f"{origin}_spawners", f"{origin}_run").rows()
    whole = [pair for pair in zip(found, truth, strict=True) if pair[0][0] not in OUTAGES]
    assert len(whole) == 23
    for fish, true in whole:
        assert fish == pytest.approx(true, abs=0.6)


def test_the_outages_are_missing_days_and_not_days_without_fish(models):
    assert models.rows("SELECT DISTINCT year, days_missing FROM core.passage WHERE days_missing > 0 ORDER BY 1") == [
        (year, 5) for year in OUTAGES
    ]


def test_its_recruits_are_the_true_ones_but_for_the_sampling_of_ages(models):
    found = dict(models.rows("SELECT brood_year, recruits FROM core.recruits"))
    ratios = pl.Series([found[year] / true for year, true in TRUTH.select("year", "recruits").drop_nulls().rows()])
    # A share from 110 aged fish has a standard error of about a tenth of itself.
    assert (len(ratios), ratios.mean()) == (20, pytest.approx(1, abs=0.03)) and (ratios - 1).abs().max() < 0.25


def test_the_traps_intervals_hold_the_true_smolts_in_12_of_14_years(models):
    true = dict(TRUTH.select("year", "smolts_of_brood").rows())
    found = models.rows("SELECT brood_year, lower, upper FROM core.smolts WHERE is_complete")
    assert len(found) == 14 and sum(lower <= true[brood] <= upper for brood, lower, upper in found) >= 12


def test_smolts_that_are_still_at_sea_have_no_return_rate(models):
    assert models.rows("SELECT smolt_year FROM core.return_rates WHERE rate IS NULL ORDER BY 1") == [
        (2023,),
        (2024,),
        (2025,),
    ]


def test_unmapped_its_workbooks_are_offered_no_wrong_table(tmp_path):
    (example_project("bear-creek", tmp_path) / "broodyear.toml").unlink()
    warnings = messages(ingest(tmp_path), "warning")
    assert [re.findall(r'table = "(\w+)"', message) for message in warnings] == [[], [], [], ["age_samples"], []]
    assert ["trap_catches" in message for message in warnings] == [False] * 4 + [True]
