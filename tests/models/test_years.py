"""Which year a dated record is of."""

import pytest

from support.projects import write_project
from support.sql import Models

pytestmark = pytest.mark.slow

WINTER = "population,year_starts,named_for\nA,11-01,end"


def test_a_sites_own_season_beats_its_species_and_the_year_turns_on_the_first_day(tmp_path):
    models = Models(
        write_project(
            tmp_path,
            seasons="site,species,year_starts,named_for\n,steelhead,11-01,end\nW,,07-01,start",
            dam_counts="""site,species,date,count
V,steelhead,2001-10-31,1
V,steelhead,2001-11-01,2
W,steelhead,2001-06-30,3
W,steelhead,2001-07-01,4
X,coho,2001-11-01,5
""",
        )
    )
    years = models.rows("SELECT fish, year FROM core.passage ORDER BY fish")
    assert years == [(1, 2001), (2, 2002), (3, 2000), (4, 2001), (5, 2001)]


@pytest.mark.parametrize(
    ("table", "rows"),
    [
        ("dam_counts", "site,date,year,count\nA,2018-12-04,,5\nA,,2019,500"),
        ("redd_surveys", "population,date,year,redds\nA,2018-12-04,,5\nA,,2019,500"),
        ("removals", "population,date,year,count,disposition\nA,2018-12-04,,5,surplus\nA,,2019,500,surplus"),
    ],
)
def test_a_total_beside_the_days_of_its_season_is_refused(tmp_path, table, rows):
    models = Models(write_project(tmp_path, seasons=WINTER, **{table: rows}))
    errors = [finding for finding in models.all_findings() if finding.severity == "error"]
    assert [(error.row, "whole year" in error.message) for error in errors] == [(3, True)]


@pytest.mark.parametrize(("site_named_for", "is_warned"), [("start", True), ("end", False)])
def test_a_site_and_its_population_should_share_their_season(tmp_path, site_named_for, is_warned):
    project = write_project(
        tmp_path,
        seasons=f"population,site,year_starts,named_for\nA,,11-01,end\n,A,11-01,{site_named_for}",
        dam_counts="site,date,count\nA,2018-12-04,50",
        removals="population,date,count,disposition\nA,2018-12-04,5,surplus",
    )
    assert ("do not share" in Models(project).warnings("A")) == is_warned


def test_a_carcass_study_across_new_year_needs_a_season(tmp_path):
    surveys = "population,date,tag,removed\nA,2001-12-20,x,yes\nA,2001-12-27,x,\nA,2002-01-03,y,"
    errors = Models(write_project(tmp_path / "without", carcass_surveys=surveys)).all_findings()
    assert any("span New Year" in error.message for error in errors if error.severity == "error")
    found = Models(write_project(tmp_path / "with", carcass_surveys=surveys, seasons=WINTER)).warnings()
    assert "span New Year" not in found and '"X" was removed on an earlier survey' in found


@pytest.mark.parametrize(("day", "is_refused"), [("2005-12-20", True), ("2006-12-20", False)])
def test_hours_without_minutes_are_refused_only_in_a_season_that_has_them(tmp_path, day, is_refused):
    counts = f"site,date,hour,minutes,count\nA,2006-01-05,1,20,5\nA,2006-01-05,2,20,5\nA,{day},1,,5\nA,{day},2,,5"
    findings = Models(write_project(tmp_path, seasons=WINTER, dam_counts=counts)).all_findings()
    assert ["minutes is blank" in f.message for f in findings if f.severity == "error"] == [True] * is_refused
