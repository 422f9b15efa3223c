"""Smolts by brood, return rates and eggs, worked by hand. Each population of the project is one case."""

from math import hypot, sqrt

import numpy as np
import pytest
from pytest import approx

from support.equations import assert_equations_hold
from support.projects import check, write_project
from support.river_simulator import Rows
from support.sql import Models

YEARS = range(2010, 2016)
# Every year's adults. Those of 2010's smolts are the 1.2s and 2.2s of 2012, and the 1.3s of 2013.
CLASSES = {"1.2": 100, "1.3": 60, "2.2": 40}


def run_of(year):
    """The run grows by a tenth of 2010's each year."""
    return 1 + (year - 2010) / 10


def add_awkward_year(rows, year):
    def add(table, population, **cells):
        rows.add(table, population=population, year=year, **cells)

    for name in ("Sea ages", "Caught", "Steelhead", "New hatchery", "Blank run", "Few scales"):
        add("smolts", name, age=2, smolts=10_000)
    # Jacks are counted apart, and only the adults' scales were read.
    for salt, run, spawners in ((1, 100 * run_of(year), 90), (2, 500, 100)):
        add("spawner_estimates", "Sea ages", salt_age=salt, run_size=run, natural_spawners=spawners)
    add("age_samples", "Sea ages", age="1.2", count=50)
    for age, catch in (("1.3", 300), ("2.2", 0)):
        add("spawner_estimates", "Caught", age=age, natural_spawners=100 * run_of(year), natural_catch=catch)
        add(
            "spawner_estimates",
            "Blank run",
            age=age,
            natural_spawners=100,
            run_size=None if (year, age) == (2012, "2.2") else 200,
        )
        add("age_samples", "Few scales", age=age, count=4)
    add("age_composition", "Few scales", age_5=1, sample_size=1000)
    for name, age in (("Steelhead", "2.1"), ("New hatchery", "1.3"), ("Few scales", None)):
        is_back = name == "New hatchery" and year in (2010, 2015)
        add("spawner_estimates", name, natural_spawners=500 * run_of(year), hatchery_spawners=20 * is_back)
        if age:
            add("age_samples", name, age=age, origin="natural", count=50)
    add("smolts", "Kelts", age=2, smolts=10_000)
    add("spawner_estimates", "Kelts", salt_age=1, natural_spawners=700, natural_catch=0, repeat_share=None)
    add("spawner_estimates", "Kelts", salt_age=2, natural_spawners=300, natural_catch=1000, repeat_share=0.5)
    add("smolts", "Stated", age=2, smolts=10_000)
    add("spawner_estimates", "Stated", age=4, fresh_age=2, natural_spawners=500 * run_of(year))
    add("spawner_estimates", "Strays", natural_spawners=500, hatchery_spawners=100 if year == 2015 else 6)
    add("age_samples", "Strays", age="1.3", origin="natural", count=50)
    hatchery = {2010: 0, 2011: 0, 2012: 30, 2013: 600}.get(year, 1000)
    add("spawner_estimates", "Jacks aged", natural_spawners=500, hatchery_spawners=hatchery)
    if year > 2010:
        add("hatchery_releases", "Jacks aged", brood_year=year - 2, released=20_000)
    add("smolts", "Examined", age=2, smolts=10_000)
    for age, natural in (("1.3", 20), ("2.2", 100)):
        examined = {"natural_sampled": natural, "hatchery_sampled": 100 - natural}
        add("spawner_estimates", "Examined", age=age, total_spawners=1000 * run_of(year), **examined)
    for site in "ab" if year != 2012 else "":
        add("smolts", "Staged", site=site, life_stage="smolt", smolts=100)
    add("smolts", "Winter", age=2, smolts=10_000)
    add("spawner_estimates", "Winter", age="2.2", natural_spawners=500 * run_of(year), natural_catch=0)
    for site in "ab":
        for age in (2, 3):
            add("smolts", "Sites", site=site, age=age, smolts=None if (year, site, age) == (2012, "b", 2) else 100)


def cases():
    rows = Rows()
    for year in YEARS:
        when, total = {"year": year}, 200 * run_of(year)
        for name in ("Samples", "Shares", "Across", "Spawners", "Table", "Repeats", "Unsplit", "Harvest"):
            for age, fish in ((2, 8000), (3, 2000)):
                rows.add("smolts", population=name, **when, age=age, smolts=fish)
        for name in ("Samples", "Shares", "Across", "Repeats", "Unsplit", "Harvest", "One age"):
            rows.add("spawner_estimates", population=name, **when, natural_spawners=total, hatchery_spawners=0)
        rows.add("age_composition", population="Across", **when, **{age: fish / 200 for age, fish in CLASSES.items()})
        for age, fish in CLASSES.items():
            for name in ("Samples", "Harvest"):
                rows.add("age_samples", population=name, **when, age=age, count=fish)
            rows.add("age_samples", population="Repeats", **when, age=age, count=fish * 0.8)
            rows.add("age_composition", population="Shares", **when, age=age, proportion=fish / 200)
            rows.add("spawner_estimates", population="Spawners", **when, age=age, natural_spawners=fish * run_of(year))
            rows.add("brood_tables", population="Table", return_year=year, age=age, recruits=fish * run_of(year))
        rows.add("age_samples", population="Repeats", **when, age="1.2S1", count=40)
        rows.add("harvest_rates", population="Harvest", **when, rate=0.5)
        for name in ("Unsplit", "One age"):
            rows.add("age_composition", population=name, **when, age_4=0.5, age_5=0.5)
        rows.add("smolts", population="One age", **when, age=2, smolts=10_000, standard_error=1000, deaths=200)
        rows.add("spawner_estimates", population="Hatchery", **when, natural_spawners=10, hatchery_spawners=total)
        rows.add("hatchery_releases", population="Hatchery", brood_year=year - 2, year=year, released=20_000)
        for age in (4, 5):
            rows.add("age_samples", population="Hatchery", **when, known_age=age, origin="hatchery", count=50)

        add_awkward_year(rows, year)

    for stage, fish, survival in (("summer parr", 55_935, 0.23), ("fall parr", 117_507, 0.28), ("smolt", 5403, 0.45)):
        for name in ("Equivalents", "Lacking"):
            rows.add(
                "smolts", population=name, year=2018, age=2, life_stage=stage, smolts=fish, standard_error=fish / 10
            )
        rows.add("smolt_survivals", population="Equivalents", life_stage=stage, survival=survival, standard_error=0.01)
    rows.add("smolt_survivals", population="Lacking", life_stage="smolt", survival=1)
    for year, young in ((2010, 80), (2011, 60), (2012, None)):
        rows.add("smolts", population="Aged", year=year, smolts=1000, standard_error=0)
        for fresh, count in ((1, young), (2, 100 - young)) if young else ():
            rows.add("smolt_ages", population="Aged", year=year, fresh_age=fresh, count=count)
    study = {"marked": 99, "examined": 499, "recaptured": 49, "upper_deaths": 6, "lower_deaths": 5}
    rows.add("smolt_recaptures", population="Pair", year=2010, **study)

    for year in (2010, 2011):
        rows.add("spawner_estimates", population="Eggs", year=year, natural_spawners=600, hatchery_spawners=400)
        rows.add("age_composition", population="Eggs", year=year, age_4=0.75, age_5=0.25)
        rows.add("dam_counts", site="Deaths", year=year, count=1000)
        for sex, count in (("F", 40), ("M", 60)):
            rows.add("age_samples", population="Deaths", year=year, age=4, sex=sex, count=count)
    rows.add("fecundities", population="Eggs", female_share=0.4, eggs_per_female=4000, unspawned_share=0.1)
    rows.add("fecundities", population="Eggs", age=5, female_share=0.6, eggs_per_female=5000, standard_error=100)
    rows.add("conservation_limits", population="Eggs", eggs_per_area=2, habitat_area=500_000)
    rows.add("conservation_limits", population="Eggs", first_year=2011, females=500)
    rows.add("expansion_factors", population="Deaths", year=2010, prespawn_mortality=0.2)
    rows.add("fecundities", population="Deaths", unspawned_share=0.2)
    for year, females in ((2010, 40), (2011, 60), (2012, None)):
        rows.add("spawner_estimates", population="Unsexed", year=year, natural_spawners=1000, hatchery_spawners=0)
        for sex, count in (("F", females), ("M", 100 - females)) if females else ():
            rows.add("age_samples", population="Unsexed", year=year, age=4, sex=sex, count=count)
    rows.add("smolt_recaptures", population="Staged", year=2012, site="a", marked=9, examined=49, recaptured=4)
    rows.add("fecundities", population="Unsexed", eggs_per_female=1000)
    rows.add("hatchery_releases", population="New hatchery", brood_year=2012, year=2014, released=20_000)
    rows.add("age_samples", population="New hatchery", year=2015, age="1.1", origin="hatchery", count=5)
    for year in (2011, 2014):
        rows.add("hatchery_releases", population="Strays", brood_year=year - 2, year=year, released=20_000)
    rows.add("age_samples", population="Strays", year=2015, age="1.1", origin="hatchery", count=30)
    rows.add("age_samples", population="Jacks aged", year=2012, age="1.1", origin="hatchery", count=30)
    for salt, share, eggs in ((1, 0.5, 3000), (2, 0.8, 5000)):
        rows.add("fecundities", population="Sea ages", salt_age=salt, female_share=share, eggs_per_female=eggs)
    for name in dict.fromkeys(
        row.get("population", "Deaths") for listed in list(rows.tables.values()) for row in listed
    ):
        run = {"Steelhead": "summer", "Winter": "winter", "Stated": "winter"}.get(name)
        rows.add("populations", population=name, species=run and "steelhead", run=run)
    return rows


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = cases().save(tmp_path_factory.mktemp("life"))
    assert [str(finding) for finding in check(folder) if finding.severity == "error"] == []
    return Models(folder)


def rates(models, population, columns, year=2010):
    [row] = models.of(population, "core.return_rates", columns, f"smolt_year = {year}")
    return row


ADULTS = 140 * run_of(2012) + 60 * run_of(2013)


@pytest.mark.parametrize("population", ["Samples", "Shares", "Across", "Spawners", "Table"])
def test_every_table_of_ages_keeps_fresh_and_salt_years_apart(models, population):
    assert rates(models, population, "smolts, adults, rate, is_complete") == approx(
        (10_000, ADULTS, ADULTS / 1e4, True)
    )
    recruits = 100 * run_of(2012) + 100 * run_of(2013)
    assert models.of(population, "core.brood_returns", "sum(recruits)", "brood_year = 2008") == [(approx(recruits),)]


def test_a_year_whose_older_fish_are_at_sea_has_no_rate(models):
    assert rates(models, "Samples", "adults, rate, is_complete, coverage", 2013) == (None, None, False, approx(0.7))


def test_total_ages_give_no_rate_where_smolts_leave_at_two_ages(models):
    assert rates(models, "Unsplit", "rate") == (None,) and "winters at sea" in models.warnings("Unsplit")


def test_total_ages_serve_where_smolts_leave_at_one_and_the_dead_never_left(models):
    rate = (100 * run_of(2012) + 100 * run_of(2013)) / 9800
    assert rates(models, "One age", "rate, standard_error") == approx((rate, rate * 1000 / 9800))


def test_a_repeat_spawner_counts_once(models):
    assert rates(models, "Repeats", "adults") == approx((0.8 * ADULTS,))


def test_the_rate_is_before_harvest_and_has_the_error_of_the_age_samples(models):
    assert rates(models, "Harvest", "rate, rate_to_escapement") == approx((2 * ADULTS / 1e4, ADULTS / 1e4))
    error = hypot(200 * run_of(2012), 200 * run_of(2013)) * sqrt(0.7 * 0.3 / 199)
    assert rates(models, "Samples", "standard_error") == approx((error / 1e4,), rel=0.005)


def test_the_hatcherys_rate_is_of_its_releases(models):
    adults = 100 * run_of(2012) + 100 * run_of(2013)
    assert rates(models, "Hatchery", "origin, rate") == ("hatchery", approx(adults / 20_000))


def test_counts_by_sea_age_come_before_scales_and_eggs_go_by_the_spawners(models):
    assert rates(models, "Sea ages", "adults") == approx((100 * run_of(2011) + 500,))
    assert models.of("Sea ages", "core.eggs", "eggs", "year = 2010") == [(approx(90 * 0.5 * 3000 + 100 * 0.8 * 5000),)]


def test_a_catch_that_is_given_by_class_stays_in_its_class(models):
    assert rates(models, "Caught", "adults") == approx((100 * run_of(2012) + 100 * run_of(2013) + 300,))
    assert "went to sea at age 3" in models.warnings("Caught")


def test_summer_steelhead_left_the_sea_a_year_before_they_spawn(models):
    assert rates(models, "Steelhead", "adults") == approx((500 * run_of(2012),)) and "river_winters" in models.warnings(
        "Steelhead"
    )


def test_winter_steelhead_whose_total_ages_are_a_year_out_are_not_set_against_their_brood(models):
    assert rates(models, "Winter", "adults") == approx((500 * run_of(2012),))
    assert models.of("Winter", "core.life_cycle", "count(recruits_per_smolt)") == [(0,)]
    assert "a brood early" in models.warnings("Winter")


def test_winter_steelhead_with_a_stated_total_age_go_to_their_true_smolt_year_and_brood(models):
    assert rates(models, "Stated", "adults") == approx((500 * run_of(2012),))
    found = models.of("Stated", "core.life_cycle", "recruits_per_smolt", "brood_year = 2010")
    assert found == [(approx(500 * run_of(2014) / 10_000),)]


def test_a_year_that_lacks_a_site_is_not_whole_whatever_its_source(models):
    assert rates(models, "Staged", "smolts", 2012) == (None,) and "lack b" in models.warnings("Staged")


def test_repeat_spawners_of_one_class_come_off_that_class_with_its_catch(models):
    assert rates(models, "Kelts", "adults") == approx((700 + 1300 / 2,))


def test_a_new_hatcherys_jacks_are_not_all_its_adults(models):
    assert models.of("New hatchery", "core.return_rates", "rate, is_complete", "origin = 'hatchery'") == [(None, False)]


def test_unaged_strays_do_not_make_a_new_hatchery_an_old_one(models):
    assert models.of("Strays", "core.return_rates", "rate", "origin = 'hatchery'") == [(None,), (None,)]


def test_a_hatchery_whose_jacks_alone_were_aged_has_no_rate(models):
    assert set(models.of("Jacks aged", "core.return_rates", "rate", "origin = 'hatchery'")) == {(None,)}


def test_fish_examined_for_origin_give_each_class_its_own_natural_share(models):
    assert rates(models, "Examined", "adults") == approx((1000 * run_of(2012) + 200 * run_of(2013),))


def test_a_blank_class_or_site_is_not_zero(models):
    assert models.of("Blank run", "core.spawners", "given_run_size", "year = 2012") == [(None,)]
    assert "run_size is blank" in models.warnings("Blank run") and rates(models, "Sites", "smolts", 2012) == (None,)


def test_few_scales_that_split_a_total_age_give_a_large_error(models):
    error = hypot(500 * run_of(2012), 500 * run_of(2013)) * sqrt(0.25 / 7)
    assert rates(models, "Few scales", "adults_standard_error") == approx((error,))


def test_a_brood_is_whole_once_both_its_ages_have_left(models):
    found = models.of(
        "Samples", "core.life_cycle", "brood_year, smolts, smolt_coverage", "brood_year IN (2007, 2012, 2013)"
    )
    assert found == [(2007, None, approx(0.2)), (2012, 10_000, 1), (2013, None, approx(0.8))]


def test_smolt_equivalents_are_the_standards_example(models):
    fish, survivals = np.array([55_935, 117_507, 5403]), np.array([0.23, 0.28, 0.45])
    error = sqrt(((fish * survivals / 10) ** 2).sum() + ((fish * 0.01) ** 2).sum())
    assert models.of("Equivalents", "core.smolts", "round(smolts), emigrants, standard_error") == [
        (48_198, 178_845, approx(error))
    ]


def test_fish_without_a_survival_are_not_added_to_those_with_one(models):
    assert models.of("Lacking", "core.smolts", "smolts") == [] and "no row for fall parr" in models.warnings("Lacking")


def test_aged_smolts_split_a_year_whose_total_is_none_the_less_sure(models):
    found = models.of("Aged", "core.life_cycle", "brood_year, smolts, smolts_standard_error", "smolts > 0")
    sampled, borrowed = 1e6 * 0.6 * 0.4 / 100, 1e6 * np.var([0.2, 0.4], ddof=1) * 1.5
    assert found == [
        approx((2008, 800 + 400, sqrt(1600 + sampled))),
        approx((2009, 600 + 300, sqrt(sampled + borrowed))),
    ]
    assert [error for (error,) in models.of("Aged", "core.return_rates", "smolts_standard_error")] == approx(
        [0] * 3, abs=1e-6
    )


def test_two_traps_give_chapmans_estimate_with_the_dead_of_the_upper_one(models):
    assert models.of("Pair", "core.smolts", "smolts, deaths") == [(999 + 6, 11)] and rates(
        models, "Pair", "smolts"
    ) == (994,)
    assert models.rows("FROM core.mark_recapture") == []


def test_eggs_take_each_ages_own_numbers_and_each_years_limit(models):
    females = 0.9 * np.array([750 * 0.4, 250 * 0.6])
    eggs = females @ [4000, 5000]
    assert models.of("Eggs", "core.eggs", "year, females, eggs, eggs_standard_error, attainment") == [
        approx((2010, females.sum(), eggs, females[1] * 100, eggs / 1e6)),
        approx((2011, females.sum(), eggs, females[1] * 100, females.sum() / 500)),
    ]
    assert_equations_hold(models.explained("Eggs", 2010))


def test_a_year_that_was_not_sexed_has_the_others_share_and_their_spread(models):
    found = models.of("Unsexed", "core.eggs", "females, females_standard_error", "has_borrowed_sexes")
    assert found == [approx((500, 1000 * np.std([0.4, 0.6], ddof=1) * sqrt(1.5)))]


def test_deaths_before_spawning_come_off_once(models):
    found = models.of("Deaths", "core.eggs", "year, females, females_standard_error")
    assert found == [approx((year, 320, 800 * sqrt(0.4 * 0.6 / 100))) for year in (2010, 2011)]


@pytest.mark.parametrize(("version", "severity"), [(2, "error"), (1, "warning")])
def test_a_rate_above_one_names_its_rows_and_is_not_given(tmp_path, version, severity):
    tables = {
        "populations": "population,species\nA,pink\n",
        "spawner_estimates": "population,year,natural_spawners\nA,2011,500\nA,2012,500\n",
        "smolts": "population,year,smolts\nA,2010,9000\nA,2011,90\n",
    }
    models = Models(write_project(tmp_path, f"project_version = {version}", **tables))
    [found] = (finding for finding in models.all_findings() if "above 1" in finding.message)
    assert (found.severity, found.file, found.row) == (severity, "data/smolts.csv", 3)
    assert models.rows("SELECT rate FROM core.return_rates ORDER BY smolt_year") == [(approx(500 / 9000),), (None,)]
