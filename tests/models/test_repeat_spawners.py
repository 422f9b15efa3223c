"""Each way of giving repeat spawners. Of 1,000 fish, 600 are of age 4 and 400 of age 5, and 200 have spawned before."""

import pytest
from pytest import approx

from support.equations import assert_equations_hold
from support.projects import write_project
from support.sql import Models

SPAWNERS = "population,year,total\nA,2001,1000\nA,2002,1000"
FORMS = {
    "scale ages": {"age_samples": "population,year,age,count\nA,2001,2.1,60\nA,2001,2.2,20\nA,2001,2.1S,20"},
    "a column": {
        "age_samples": "population,year,age,is_repeat_spawner,count\nA,2001,4,no,60\nA,2001,5,,20\nA,2001,5,yes,20"
    },
    "a share": {"age_composition": "population,year,age_4,age_5,repeat_share\nA,2001,0.6,0.4,0.2"},
    "salmonIPM": {
        "fish_data": "pop,year,A,S_obs,n_age4M_obs,n_age5M_obs,n_age5K_obs,"
        "n_H_obs,n_W_obs,fit_p_HOS,B_take_obs,F_rate\n"
        "A,2001,1,1000,60,20,20,0,0,0,0,0\nA,2002,1,1000,0,0,0,0,0,0,0,0"
    },
}


def built(folder, form, settings=""):
    tables = FORMS[form] if form == "salmonIPM" else FORMS[form] | {"spawner_estimates": SPAWNERS}
    return Models(write_project(folder, settings, **tables))


@pytest.mark.parametrize("form", FORMS)
def test_a_setting_leaves_them_out_of_recruits_but_not_of_the_run(tmp_path, form):
    models = built(tmp_path, form, "recruits_include_repeat_spawners = false")
    maidens = [480, 320] if form == "a share" else [600, 200]
    # The second year has no samples, and takes the first's shares.
    assert [fish for *_, fish in models.of("A", "core.brood_returns", "year, age, recruits")] == approx(maidens * 2)
    assert models.of("A", "core.runs", "run_size") == [approx((1000,))] * 2


def test_by_default_they_are_recruits_each_time(tmp_path):
    returns = built(tmp_path, "scale ages").of("A", "core.returns", "age, repeat_share, recruits", "year = 2001")
    assert returns == [approx((4, 0, 600)), approx((5, 0.5, 400))]


@pytest.mark.parametrize(
    ("tables", "recruits"),
    [
        (
            {
                "age_samples": "population,year,age,sex,is_repeat_spawner,count\n"
                "A,2001,4,f,no,40\nA,2001,4,f,yes,40\nA,2001,4,m,no,20",
                "expansion_factors": "population,female_fraction\nA,0.5",
            },
            750,
        ),
        (
            {
                "age_samples": "population,year,age,is_repeat_spawner,count\n"
                "A,2001,5,no,80\nA,2001,2.1S,,20\nA,2002,5,,100"
            },
            800,
        ),
        (
            {
                "spawner_estimates": "population,year,part,total,natural_fraction,repeat_share\n"
                + "".join(f"A,{year},a,1000,0.1,0.5\nA,{year},b,1000,0.9,0.1\n" for year in (2001, 2002)),
                "age_composition": "population,year,age_4\nA,2001,1",
            },
            860,
        ),
    ],
    ids=["weighted by sex", "a year of blanks is unknown", "parts by their natural fish"],
)
def test_the_share_is_that_of_the_run(tmp_path, tables, recruits):
    project = write_project(
        tmp_path, "recruits_include_repeat_spawners = false", **{"spawner_estimates": SPAWNERS} | tables
    )
    models = Models(project)
    assert [fish for _, fish in models.of("A", "core.returns", "year, recruits")] == approx([recruits] * 2)
    assert assert_equations_hold(models.explained("A", 2001))


def test_a_year_without_samples_weights_the_other_years_shares_by_how_common_the_age_was(tmp_path):
    # Age 5 is 80% of 2001, when half had spawned before, and 20% of 2002, when none had.
    samples = (
        "population,year,age,is_repeat_spawner,count\n"
        "A,2001,4,no,20\nA,2001,5,no,40\nA,2001,5,yes,40\nA,2002,4,no,80\nA,2002,5,no,20"
    )
    models = Models(write_project(tmp_path, spawner_estimates=SPAWNERS + "\nA,2003,1000", age_samples=samples))
    found = models.of("A", "core.returns", "repeat_share", "year = 2003 AND age = 5")
    assert found == [approx(((0.8 * 0.5 + 0.2 * 0) / (0.8 + 0.2),))]


def test_the_setting_leaves_them_out_of_recruits_to_escapement_too(tmp_path):
    # The brood of 1997 has the 600 fish of age 4 in 2001, and the 200 of age 5 in 2002 that had not spawned before.
    tables = FORMS["a column"] | {"spawner_estimates": SPAWNERS + "\nA,1997,1000"}
    models = Models(write_project(tmp_path, "recruits_include_repeat_spawners = false", **tables))
    assert models.of("A", "core.recruits", "recruits_to_escapement", "brood_year = 1997") == [approx((800,))]


def test_the_setting_leaves_their_catch_out_of_a_broods_exploitation_rate(tmp_path):
    # The brood of 1997 has 600 / 0.5 = 1,200 fish of age 4 in 2001, of which 600 were caught. In 2002 it has
    # 200 / 0.8 = 250 of age 5 that had not spawned before, of which 50 were caught.
    tables = FORMS["a column"] | {
        "spawner_estimates": SPAWNERS + "\nA,1997,1000",
        "harvest_rates": "population,year,rate\nA,2001,0.5\nA,2002,0.2",
    }
    models = Models(write_project(tmp_path, "recruits_include_repeat_spawners = false", **tables))
    found = models.of("A", "core.recruits", "recruits, exploitation_rate", "brood_year = 1997")
    assert found == [approx((1200 + 250, (600 + 50) / (1200 + 250)))]
