"""The outlook on awkward series, and the rules of its test against history."""

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import stats

from broodyear.analysis.outlook import ensemble, history, priors, status_trends
from broodyear.schema.errors import spans
from support.analyses import analyse
from support.viability import AGES, population_tables, simulated_spawners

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
    assert at(outlook(np.r_[SPAWNERS, 90, 60, 40, 30, 20, 12]), 25)["probability"] > 0.7
    assert at(outlook(100 * SPAWNERS), 25)["probability"] < 0.01


def test_a_run_that_has_only_fallen_is_not_expected_back():
    found = outlook(np.geomspace(5000, 200, 30) * np.random.default_rng(0).lognormal(0, 0.3, 30))
    assert at(found, 25, "counts")["probability"] > 0.15 and at(found, 10, "counts")["median"] < 400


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
    found = outlook(SPAWNERS * np.tile([1, 50], 20), ages=[0, 1], species="pink")
    for ahead in (1, 23):
        assert at(found, ahead + 1)["median"] / at(found, ahead)["median"] == approx(50, rel=0.5)


@pytest.mark.parametrize("lines", [[9000, 300], [3000, 300, 40], [8000, 600, 60, 60], [20_000, 50, 50, 50, 50]])
@pytest.mark.parametrize("is_one_age", [False, True])
def test_a_steady_cycle_is_not_taken_for_chance_though_it_has_a_curve(lines, is_one_age):
    natural = np.resize(lines, 60) * np.random.default_rng(len(lines)).lognormal(0, 0.3, 60)
    found = outlook(natural, ages=np.arange(1, 6) == len(lines) if is_one_age else AGES)
    for cycles in (0, 3):
        medians = [at(found, cycles * len(lines) + ahead + 1)["median"] for ahead in range(len(lines))]
        assert medians == approx(lines, rel=0.5)
    assert at(found, 25)["probability"] < 0.02
    assert f"would even out its {len(lines)} lines" in found.skipped[0][1]
    assert f"its cycle of {len(lines)} years" in found.tables["results.assumptions"].filter(model="counts")["notes"][0]


def test_a_weak_lines_boom_does_not_carry_a_steady_line_with_it():
    natural = np.tile([100_000.0, 5, 0, 20], 7) * np.random.default_rng(0).lognormal(0, 0.2, 28)
    natural[-3:] = 3000, 800, 5000
    # The others rose about a hundredfold.
    coming = at(outlook(natural, species="sockeye", ages=[]), 1)
    assert coming["lower"] < 150_000 and coming["median"] < 500_000


@pytest.mark.parametrize("ages", [[], AGES], ids=["counts", "curve"])
@pytest.mark.parametrize("zeros", [[0, 1], [25], [24, 25, 26], [3, 12, 20, 21, 30]], ids=str)
def test_zeros_that_later_counts_belie_leave_the_risk_low(zeros, ages):
    natural = 800 * np.random.default_rng(1).lognormal(0, 0.35, 40)
    natural[zeros] = 0
    found = outlook(natural, ages=ages)
    assert at(found, 25)["probability"] < 0.01 and at(found, 5)["lower"] > 200
    assert bool(found.skipped) != bool(ages)
    assert any(f"of {spans(1970 + np.array(zeros))} are so far under" in each.message for each in found.findings)


def test_last_zeros_are_believed_and_warned_of_unless_they_are_their_lines_usual_size():
    def warned(found):
        return [finding.message for finding in found.findings if "leave it blank" in finding.message]

    found = outlook(np.r_[3 * SPAWNERS[:-3], 0, 0, 0], ages=[])
    assert "spawners of 2007 to 2009 are under 1/100" in warned(found)[0] and at(found, 25)["probability"] > 0.25
    assert not warned(outlook(SPAWNERS * np.resize([10, 10, 10, 0.001], 40)))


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


@pytest.mark.parametrize(("species", "generation"), [("coho", 3), ("Chinook", 4)])
def test_smoothed_productivity_spans_a_generation_of_the_species(species, generation):
    # Log spawners rise by 0.1 a year, with a little noise for the smoother to fit.
    natural = 500 * np.exp(0.1 * np.arange(20) + np.random.default_rng(0).normal(0, 0.005, 20))
    tables = population_tables(natural, first_year=1990, species=species, esu="Coast")
    found = analyse(status_trends.ANALYSIS, tables).tables["results.smoothed_spawners"]["log_productivity"]
    assert found.to_list() == [approx(0.1 * generation, abs=0.02)] * (20 - generation) + [None] * generation


def test_the_ensembles_monte_carlo_error_is_that_of_a_mean_of_two_independent_risks():
    found = outlook(SPAWNERS / 4)
    mixed, counts, pooled = (at(found, 25, model)["mc_error"] for model in ("ensemble", "counts", "pooled"))
    assert 0 < mixed == approx(np.hypot(counts / 2, pooled / 2))
