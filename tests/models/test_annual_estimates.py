"""Annual data as people keep it: in several files, by stream, with a run size, an error or smolts."""

import shutil

import pytest
from pytest import approx

from support.projects import EXPECTED, check, write_project
from support.sql import Models

FILES = {
    "counts": "population,year,total_spawners,se\nJoined,2001,1000,50\nJoined,2002,500,\nRaised,2001,,\n",
    "origin": "population,year,natural_fraction\nJoined,2001,0.8\nJoined,2002,0.5\nCreeks,2001,0.25\n",
    "creeks": "population,part,year,total,hatchery\nCreeks,a,2001,30,\nCreeks,b,2001,10,\nCreeks,a,2002,5,\n"
    "Creeks,b,2002,5,\nCreeks,,2002,,4\n",
    "harvest": "population,year,catch\nJoined,2001,200\nJoined,2002,250\nStreams,2001,100\n",
    "natural": "population,year,natural_spawners,hatchery_spawners,se\nRaised,2001,100,100,10\n",
    "by_stream": "population,stream,year,wild,se\nStreams,a,2001,300,30\nStreams,b,2001,100,40\nStreams,a,2002,50,5\n"
    "Streams,a,2003,10,1\nStreams,b,2003,20,\nStreams,a,2004,10,\nStreams,b,2004,10,\nStreams,,2004,90,\n",
    "runs": "population,year,wild,run_size\nShort,2001,100,80\nShort,2002,,500\nShort,2003,100,400\n",
    "pink": "population,year,wild\nPink,2001,5\nPink,2003,6\nPink,2007,7\nCoho,2001,5\nCoho,2003,6\n",
}


@pytest.fixture(scope="module")
def basin(tmp_path_factory):
    """The files of tests/data/new-inputs in one project, with some harder ones."""
    folder = tmp_path_factory.mktemp("annual")
    settings = ""
    for case in sorted((EXPECTED / "new-inputs").iterdir()):
        shutil.copytree(case / "data", folder / "data" / case.name)
        settings += "".join(path.read_text() for path in case.glob("*.toml"))
    # Two of the cases use one name.
    path = folder / "data" / "run-table-with-total-run" / "spawner_estimates.csv"
    path.write_text(path.read_text().replace("Loon Lake", "Grebe Lake"))
    (folder / "data" / "spawner_estimates").mkdir()
    write_project(
        folder,
        settings,
        harvest_rates="population,year,rate\nShort,2003,0.1",
        predation="population,year,rate\nShort,2003,0.5",
        populations="population,species,smolt_age\nPink,pink,\nCoho,coho,2\n",
        smolts="population,year,smolts,se\nPink,2002,500,50\nCoho,2003,100,\n",
        **{f"spawner_estimates/{name}": text for name, text in FILES.items()},
    )
    return Models(folder)


def test_the_seven_cases(basin):
    assert not [finding for finding in basin.findings if finding.severity == "error"]
    assert basin.of("River Lorne", "core.populations", "species") == [("Atlantic",)]
    assert basin.of("Heron Inlet", "core.populations", "species") == [("chum",)]
    assert basin.of("Loon Lake", "core.brood_table", "recruits / spawners", "is_usable") == [(3,)] * 8
    assert basin.of("Loon Lake", "core.brood_table", "age_4, age_5, recruits", "brood_year = 2001") == [
        (400, 800, 1200)
    ]
    assert basin.of("Pika River", "core.runs", "run_size") == [(1000,), (1000,), (1375,)]
    assert basin.of("North Basin", "core.spawners", "year, natural_spawners") == [(2010, 420), (2011, 350)]
    assert basin.of("Tern Creek Pink", "core.spawners", "year, total_spawners") == [
        (1991, 800),
        (1993, 650),
        (1995, None),
    ]
    assert basin.of("Grebe Lake", "core.runs", "run_size, harvest_rate") == [(800, approx(0.35)), (1000, 0.6)]
    assert basin.of("Marten Creek", "core.smolts", "smolts_per_spawner") == [(50,), (60,)]
    assert basin.of("Marten Creek", "core.spawners", "standard_error") == [(35,), (160,)]


def test_files_are_joined_by_population_and_year(basin):
    assert basin.of("Joined", "core.spawners", "natural_spawners, standard_error") == [(250, None), (800, 50)]
    assert basin.of("Joined", "core.runs", "run_size") == [(500,), (1000,)]
    assert basin.of("Raised", "core.spawners", "total_spawners, standard_error") == [(200, 20)]


def test_streams_add_up_with_their_variances_and_a_missing_one_is_not_zero(basin):
    assert basin.of("Streams", "core.spawners", "year, total_spawners, standard_error") == [
        (2001, 400, 50),
        (2002, None, None),
        (2003, 30, None),
        (2004, 90, None),
    ]
    assert basin.of("Streams", "core.runs", "run_size", "year = 2001") == [(500,)]
    assert 'part "b" has no estimate in 2002' in basin.warnings("Streams")
    assert "do not add up to the whole in 2004" in basin.warnings("Streams")
    assert 'part "a": natural_spawners 300, standard_error 30' in basin.explained("Streams", 2001)


def test_the_origin_of_a_whole_population_applies_to_its_parts(basin):
    assert basin.of("Creeks", "core.spawners", "year, natural_spawners") == [(2001, 10), (2002, 6)]
    assert "split by origin as those of estimate are" in basin.notes("Creeks")


def test_a_run_size_gives_the_harvest_that_predation_leaves(basin):
    assert basin.of("Short", "core.runs", "year, run_size, harvest_rate") == [
        (2001, 200, 0),
        (2002, 500, None),
        (2003, 400, 0.5),
    ]
    assert "more fish escaped in 2001 than the run_size allows" in basin.warnings("Short")
    assert "harvest_rates in 2003, which give a very different run" in basin.warnings("Short")


def test_smolts_take_their_age_from_the_population(basin):
    assert basin.of("Pink", "core.smolts", "brood_year, age, smolts_per_spawner, standard_error") == [
        (2001, 1, 100, 50)
    ]
    assert basin.of("Coho", "core.smolts", "brood_year, age") == [(2001, 2)]


def test_the_empty_line_of_a_pink_run_is_no_gap(basin):
    assert "spawners are unknown in 2005." in basin.warnings("Pink")
    assert "spawners are unknown in 2002." in basin.warnings("Coho")


def test_impossible_input_is_reported_with_its_place(tmp_path):
    (tmp_path / "data" / "spawner_estimates").mkdir(parents=True)
    folder = write_project(
        tmp_path,
        brood_tables="population,brood_year,spawners,1.2,1.3,total\nA,2001,5,100,200,300\nA,2002,5,100,200,900\n",
        run_table="pop,yr,S,N,A3,A4\nR,2001,5,70,40,30\nR,2002,5,200,40,30\n",
        mark_recapture="population,year,marked,examined,recaptured\nM,2001,10,50,11\nM,2002,50,10,11\nM,2003,5,,1\n",
        live_counts="population,date,count\nL,2001-09-01,5\nL,2001-09-01,6\n",
        expansion_factors="population,year,stream_life,observer_efficiency\nL,2001,0,0.5\nL,2002,10,0\n",
        smolts="population,year,brood_year,smolts\nA,2001,2001,5\n",
        **{
            "spawner_estimates/1": "population,year,total,catch\nB,2001,100,\nB,2002,100,5\n",
            "spawner_estimates/2": "population,year,catch,hatchery\nB,2001,5,300\nB,2002,6,\nC,2001,5,\n",
        },
    )
    found = {(f.severity, f.file.removeprefix("data/"), f.row, f.column): f.message for f in check(folder)}
    expected = {
        ("warning", "brood_tables.csv", 3, "total"): "ages add up to 300, not to this total of 900",
        ("warning", "run_table.csv", 3, "N"): "ages add up to 70, not to this run of 200",
        ("warning", "spawner_estimates/1.csv", None, "catch"): "has hatchery fish too",
        ("warning", "spawner_estimates/2.csv", None, "catch"): "has hatchery fish too",
        ("error", "mark_recapture.csv", 2, "recaptured"): "11 is more than the 10 fish marked",
        ("error", "mark_recapture.csv", 3, "recaptured"): "11 is more than the 10 fish examined",
        ("error", "mark_recapture.csv", 4, "examined"): "this is blank",
        ("error", "live_counts.csv", 3, "date"): "a duplicate of row 2",
        ("error", "expansion_factors.csv", 2, "stream_life"): "0 is not above 0. Give the mean days",
        ("error", "expansion_factors.csv", 3, "observer_efficiency"): "0 is not above 0",
        ("error", "smolts.csv", 2, "brood_year"): "not the year of outmigration less",
        ("error", "spawner_estimates/1.csv", 2, "total"): "is not natural plus hatchery",
        ("error", "spawner_estimates/2.csv", 3, "year"): "a duplicate of row 3 of data/spawner_estimates/1.csv",
        ("error", "spawner_estimates/2.csv", 4, "natural_spawners"): "no file gives C",
    }
    assert {place for place in found if place[0] != "info"} == set(expected)
    assert [place for place, text in expected.items() if text not in found[place]] == []
