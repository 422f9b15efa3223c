"""A scenario that scales one fishery."""

import pytest
from pytest import approx

from broodyear.analysis import unknown_names
from broodyear.analysis.futures.conditions import READS, Conditions
from broodyear.schema.errors import UsageError
from broodyear.schema.settings.scenarios import Scenario
from support.projects import write_project
from support.sql import Models
from support.viability import task_of


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    years = range(2000, 2010)
    folder = write_project(
        tmp_path_factory.mktemp("fisheries"),
        spawner_estimates="population,year,total\n" + "".join(f"A,{year},900\n" for year in years),
        age_composition="population,year,age_3,age_4\nA,2001,0.4,0.6\n",
        harvest_rates="population,year,fishery,rate\n" + "".join(f"A,{y},net,0.4\nA,{y},sport,0.2\n" for y in years),
    )
    connection = Models(folder).connection
    return {name: connection.execute(f"FROM {name}").pl() for name in READS}


@pytest.mark.parametrize(
    ("fields", "survival"),
    [
        ({"fishery_multipliers": {"sport": 0}}, 0.6),
        ({"fishery_multipliers": {"sport": 2, "net": 0.5}, "harvest": "recent"}, 0.6 * 0.8),
        ({"fishery_multipliers": {"net": 9}}, 0),
        ({"fishery_multipliers": {"net": 0}, "harvest": 1 - (0.6 * 0.8) ** 2}, 0.8**2),
    ],
)
def test_only_that_fisherys_rate_is_scaled(tables, fields, survival):
    assert Conditions(task_of(tables)).loss("harvest", Scenario(**fields)).mean == approx(1 - survival)


def test_a_fishery_that_the_project_lacks_is_refused(tables):
    with pytest.raises(UsageError, match=r'scenarios.closed: there is no fishery "sprot". Did you mean "sport"'):
        unknown_names.run(task_of(tables, "scenarios.closed.fishery_multipliers = { sprot = 0 }"))


def test_each_age_counts_by_its_share_of_the_run(tmp_path):
    # At age 3 the net takes 100 of a run of 500. At age 4 the sport fishery takes 600 of a run of 1,200.
    folder = write_project(
        tmp_path,
        spawner_estimates="population,year,total\nA,2001,1000\n",
        age_composition="population,year,age_3,age_4\nA,2001,0.4,0.6\n",
        harvest_rates="population,year,fishery,age,rate\n"
        "A,2001,net,3,0.2\nA,2001,net,4,0\nA,2001,sport,3,0\nA,2001,sport,4,0.5\n",
    )
    connection = Models(folder).connection
    observed = Conditions(task_of({name: connection.execute(f"FROM {name}").pl() for name in READS}))
    assert observed.loss("harvest", Scenario(fishery_multipliers={"sport": 0})).mean == approx(100 / 1700)
