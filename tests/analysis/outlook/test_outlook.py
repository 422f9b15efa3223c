"""The outlook on awkward series, and the rules of its test against history."""

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import stats

from broodyear.analysis.outlook import ensemble, history, priors
from broodyear.analysis.time_series import cycle_of
from support.analyses import analyse
from support.viability import population_tables, simulated_spawners

SPAWNERS = simulated_spawners(40)


def outlook(natural, settings="", **about):
    tables = population_tables(natural, **about)
    tables |= analyse(priors.ANALYSIS, tables, settings).tables
    return analyse(ensemble.ANALYSIS, tables, settings)


def at(result, years_ahead, model="ensemble"):
    return result.tables["results.outlook"].filter(model=model, years_ahead=years_ahead).row(0, named=True)


def test_the_ensemble_is_an_equal_mix_and_says_whose_priors_it_has():
    found = outlook(SPAWNERS / 4)
    mixed, *members = (at(found, 25, model) for model in ("ensemble", "counts", "pooled"))
    assert 0.01 < mixed["probability"] == approx(np.mean([member["probability"] for member in members]))
    assert min(m["upper"] for m in members) <= mixed["upper"] <= max(m["upper"] for m in members)
    assert "NOAA's Pacific Northwest populations up to 2005" in found.findings[-1].message


def test_a_collapse_is_seen_and_a_large_steady_run_is_safe():
    assert at(outlook(np.r_[SPAWNERS, 90, 60, 40, 30, 20, 12]), 25)["probability"] > 0.8
    assert at(outlook(100 * SPAWNERS), 25)["probability"] < 0.01


def test_recent_harvest_and_hatchery_fish_go_on():
    harvest = np.r_[np.full(35, 0.1), np.full(5, 0.4)]
    assumed = outlook(SPAWNERS, hatchery=np.arange(40.0), harvest=harvest).tables["results.assumptions"]
    columns = ("start_year", "harvest_rate", "hatchery_spawners", "harvest_years")
    assert assumed.filter(model="pooled").select(columns).row(0) == (2009, approx(0.4), 37, "2005 to 2009")


@pytest.mark.parametrize(
    "natural", [SPAWNERS[-8:], np.where(np.arange(40) % 4 == 3, SPAWNERS, np.nan)], ids=["short", "gappy"]
)
def test_a_thin_series_gets_a_wide_answer_from_its_counts(natural):
    found = outlook(natural)
    assert "rests on the counts alone" in found.skipped[0][1]
    # The same counts, but one for every year of forty.
    same = np.random.default_rng(0).choice(natural[np.isfinite(natural)], 40)
    thin, whole = at(found, 25), at(outlook(same), 25, "counts")
    assert thin["upper"] / thin["lower"] > 1.2 * whole["upper"] / whole["lower"]


def test_seven_counts_are_too_few_and_all_zeros_are_certain():
    assert "it has 7 counts of spawners, and the outlook needs 8" in outlook(SPAWNERS[:7]).skipped[0][1]
    gone = at(outlook(np.zeros(12)), 10)
    assert gone["probability"] > 0.999 and gone["median"] < 0.5


@pytest.mark.parametrize("blank", [0, np.nan])
def test_a_one_line_run_has_no_fish_in_its_empty_years(blank):
    found = outlook(np.where(np.arange(40) % 2, 5 * SPAWNERS, blank), ages=[0, 1], species="pink")
    assert found.tables["results.outlook"].filter(pl.col("year") % 2 == 0)["upper"].max() == 0
    assert at(found, 2)["median"] > 2000 and at(found, 24)["probability"] < 0.05


def test_two_lines_keep_their_sizes():
    found = outlook(SPAWNERS * np.tile([1, 50], 20), ages=[], species="pink")
    assert at(found, 2)["median"] / at(found, 1)["median"] == approx(50, rel=0.5)


@pytest.mark.parametrize("lines", [[9000, 300], [3000, 300, 40], [8000, 600, 60, 60], [20_000, 2000, 50, 50, 50]])
def test_a_steady_cycle_is_not_taken_for_chance(lines):
    natural = np.resize(lines, 60) * np.random.default_rng(len(lines)).lognormal(0, 0.3, 60)
    found = outlook(natural, ages=[])
    assert [at(found, ahead + 1)["median"] for ahead in range(len(lines))] == approx(lines, rel=0.5)
    assert at(found, 25)["probability"] < 0.02
    assert f"its cycle of {len(lines)} years" in found.tables["results.assumptions"].filter(model="counts")["notes"][0]


def test_a_lone_zero_is_warned_of_unless_it_is_its_lines_usual_size():
    def warned(natural):
        return [
            finding.message for finding in outlook(natural, ages=[]).findings if "leave it blank" in finding.message
        ]

    assert "spawners of 2009 are under 1/100" in warned(np.r_[10 * SPAWNERS[:-1], 0])[0]
    assert not warned(SPAWNERS * np.resize([10, 10, 10, 0.001], 40))


def test_chance_and_trends_seldom_pass_for_a_cycle():
    rng, years = np.random.default_rng(0), np.arange(1990, 2015)
    series = rng.normal(0, 0.5, (1000, 25)) + rng.normal(-0.05, 0.2, (1000, 25)).cumsum(axis=1)
    # Four periods are each tested at 0.001, so about 4 are due.
    assert sum(cycle_of(years, logs).any() for logs in series) < 10
    assert not cycle_of(years, np.full(25, 6.2)).any()


def test_a_case_needs_its_counts_and_an_event_four_counted_years():
    counts = dict.fromkeys(range(1980, 2020), 500) | dict.fromkeys(range(1999, 2003), 50)
    assert [history.case_of(counts, origin) for origin in (1986, 1987, 1999, 2008)] == [
        None,
        (25, True),
        (20, False),
        None,
    ]
    assert history.case_of({year: n for year, n in counts.items() if year != 2000}, 1990) == (25, False)


def test_scores_have_their_closed_forms():
    assert history.scores(np.array([0.2, 0.9]), np.array([False, True]))["brier_score"] == approx(0.025)
    found = history.crps(np.expm1(stats.norm.ppf(ensemble.LEVELS, 6, 0.5))[:, None], np.expm1([6.5]))
    assert found == approx(0.5 * (2 * stats.norm.cdf(1) - 1 + 2 * stats.norm.pdf(1) - np.pi**-0.5), rel=0.005)
