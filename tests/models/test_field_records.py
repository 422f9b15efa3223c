"""From field records to broods."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from broodyear.warehouse import DataError
from broodyear.warehouse.examples import EXAMPLES
from broodyear.warehouse.reading.explain import explain_brood
from broodyear.warehouse.reading.reader import Reader
from support.field_simulator import simulate
from support.projects import build, example_project, write_project

pytestmark = pytest.mark.slow

NO_ANALYSES = "trend.enabled = false\nstock_recruit.enabled = false\n"


def explained(folder, population, year):
    with Reader(folder) as warehouse:
        return "\n".join(explain_brood(warehouse, population, year))


def test_the_example_is_the_simulation_and_recovers_its_true_recruits(tmp_path):
    tables, truth = simulate(seed=1)
    assert pl.read_csv(EXAMPLES / "field-records" / "true_recruits.csv").equals(truth)
    assert (EXAMPLES / "field-records" / "data" / "dam_counts.csv").read_text() == tables["dam_counts"].write_csv()
    query = build(example_project("field-records", tmp_path))
    both = query("FROM core.recruits WHERE is_usable").join(truth, on=["population", "brood_year"])
    assert len(both) == 34
    # A systematic sample of 100 puts each age's share within 0.01 of the truth.
    assert both["recruits"].to_list() == approx(both["recruits_right"].to_list(), rel=0.04)
    assert query("FROM meta.findings WHERE severity = 'warning'").is_empty()
    assert "215 redds x 2.5 fish_per_redd / 8 km surveyed x 10 km of habitat = 671.9" in explained(
        tmp_path, "Simulated Creek Chinook", 2018
    )


COUNT = st.tuples(st.integers(0, 2200), st.sampled_from(["natural", "hatchery"]), st.sampled_from(["A", "B"]))
RIVER = st.fixed_dictionaries(
    {
        "counts": st.dictionaries(COUNT, st.integers(0, 5000), min_size=5, max_size=40),
        "ages": st.lists(st.tuples(st.integers(0, 2200), st.integers(2, 7)), min_size=1, max_size=30),
        "redds": st.lists(st.tuples(st.integers(0, 2200), st.integers(0, 5)), min_size=1, max_size=30),
        "starts": st.sampled_from(["01-01", "07-01", "11-15"]),
        "stratum_days": st.sampled_from([None, 30]),
    }
)


# A build takes seconds, so each one holds many rivers.
@settings(max_examples=2)
@given(st.lists(RIVER, min_size=18, max_size=18))
def test_no_fish_is_lost_or_counted_twice(tmp_path_factory, rivers):
    def frame(columns, rows):
        return pl.DataFrame(list(rows), columns.split(), orient="row", infer_schema_length=None)

    def day(number):
        return date(2000, 1, 1) + timedelta(number)

    named = [(f"river {number}", river) for number, river in enumerate(rivers)]
    query = build(
        write_project(
            tmp_path_factory.mktemp("rivers"),
            NO_ANALYSES,
            populations=frame(
                "population age_stratum_days",
                [row for n, r in named for row in ((n, r["stratum_days"]), (f"{n} creek", None))],
            ),
            dam_counts=frame(
                "site date origin label count",
                ((n, day(d), o, label, c) for n, r in named for (d, o, label), c in r["counts"].items()),
            ),
            age_samples=frame("population date age", ((n, day(d), age) for n, r in named for d, age in r["ages"])),
            redd_surveys=frame(
                "population date redd_id",
                ((f"{n} creek", day(d), f"r{redd}") for n, r in named for d, redd in r["redds"]),
            ),
            seasons=frame("site population year_starts named_for", ((n, n, r["starts"], "end") for n, r in named)),
        )
    )

    def totals(sql):
        return dict(query(f"{sql} GROUP BY 1").rows())

    passed, returned = (
        totals("SELECT site, sum(fish) FROM core.passage"),
        totals("SELECT population, sum(recruits) FROM core.brood_returns"),
    )
    hatchery, redds = (
        totals("SELECT population, sum(hatchery_spawners) FROM core.spawners"),
        totals("SELECT population, sum(redds) FROM core.redds"),
    )
    aged = totals("SELECT population, sum(fish) FROM core.sampled_ages")
    for name, river in named:
        wild = sum(count for (_, origin, _), count in river["counts"].items() if origin == "natural")
        assert passed[name] == sum(river["counts"].values())
        assert (returned[name], hatchery[name]) == approx((wild, passed[name] - wild))
        assert aged[name] == len(river["ages"])
        assert redds[f"{name} creek"] == len({(day(number).year, redd) for number, redd in river["redds"]})


RULES = """
prefer = "field_records"
[rows]
populations = [
  { population = "Weir", species = "steelhead", age_stratum_days = 2 },
  { population = "Peak" },
  { population = "East", scaling_group = "basin" },
  { population = "West", scaling_group = "basin" },
  { population = "Patchy" },
]
seasons = [{ site = "Weir", year_starts = "11-01", named_for = "end", first_day = "12-29", last_day = "01-03" },
  { population = "Weir", year_starts = "11-01", named_for = "end" }]
expansion_factors = [{ population = "Peak", habitat_km = 10 },
    { population = "Peak", year = 2002, fish_per_peak_count = 2 }]
trusted_totals = [{ scaling_group = "basin", year = 2001, total_spawners = 600 }]
gap_fills = [{ population = "Patchy", from_covariate = "index" }]
covariate_windows = [
  {covariate="peak", series="flow", statistic="max", start="12-20", end="02-29", end_lag=1, rolling_days=7},
  { covariate = "next", series = "index", start_lag = 1 },
]
"""
INDEX, PATCHY = [3, 1, 4, 9, 5, 2, 6], [35, 9, 44, None, 48, 21, 66]
FLOW = np.random.default_rng(1).uniform(100, 900, 1200).round(1)


@pytest.fixture(scope="module")
def basin(tmp_path_factory):
    flow = [
        f"flow,{date(2000, 1, 1) + timedelta(day)},,{value}" for day, value in enumerate(FLOW) if not 740 <= day < 760
    ]
    folder = write_project(
        tmp_path_factory.mktemp("basin"),
        NO_ANALYSES + RULES,
        dam_counts="site,date,count,direction\nWeir,2000-12-30,100,\nWeir,2000-12-30,10,down\nWeir,2001-01-01,10,\nWeir,2001-01-02,,",
        age_samples="population,date,age,origin\nWeir,2000-12-31,4,wild\nWeir,2001-01-01,5_2,wild\nWeir,2001-01-02,1:3,wild\nWeir,2001-01-02,3,hatchery",
        redd_surveys="population,date,reach,live_fish,length_km\n"
        "Peak,2001-09-01,A,10,1\nPeak,2001-09-09,A,30,1\nPeak,2001-09-09,B,20,4\nPeak,2002-09-01,A,5,1\nPeak,2002-09-01,B,,4\nPeak,2003-09-01,A,0,1",
        spawner_estimates="population,year,natural,hatchery\nWeir,2001,500,0\nWeir,2002,40,0\nEast,2001,90,10\nWest,2001,200,0\n"
        + "".join(f"Patchy,{2001 + i},{fish},0\n" for i, fish in enumerate(PATCHY) if fish),
        covariates="\n".join(
            ["covariate,date,year,value", *flow, *(f"index,,{2001 + i},{value}" for i, value in enumerate(INDEX))]
        ),
    )
    return folder, build(folder)


def spawners(basin, population, *columns):
    return basin[1]("FROM core.spawners WHERE population = ?", population).select(columns).rows()


def warned(basin, words):
    return basin[1]("FROM meta.findings WHERE severity = 'warning' AND contains(message, ?)", words).height == 1


def test_a_run_across_new_year_with_its_missing_days(basin):
    assert basin[1]("SELECT year, fish, days_counted, days_missing FROM core.passage").rows() == [(2001, 100, 2, 4)]
    assert warned(basin, "days are missing from the counts of 2001")


def test_precedence_and_disagreement(basin):
    assert spawners(basin, "Weir", "method", "natural_spawners", "phos") == [
        ("field_records", 75, 0.25),
        ("estimate", 40, 0),
    ]
    assert warned(basin, "differ by more than 25% in 2001")


def test_ages_are_weighted_by_passage_and_leave_out_hatchery_fish(basin):
    rows = basin[1]("SELECT age, proportion, sample_size FROM core.age_composition WHERE year = 2001").rows()
    assert rows == [(4, approx(0.9), 3), (5, approx(0.1), 3)]


def test_peak_counts_expand_by_the_length_surveyed_and_the_years_factor(basin):
    assert spawners(basin, "Peak", "total_spawners") == [(approx(50 * 1.7 * 10 / 5),), (5 * 2 * 10 / 1,), (0,)]


def test_scaling_to_a_trusted_total(basin):
    assert spawners(basin, "East", "natural_spawners", "hatchery_spawners", "scale_factor") == [(180, 20, 2)]
    assert "scaled by 2 to a trusted total of 600" in explained(basin[0], "West", 2001)


def test_a_gap_is_filled_by_least_squares_and_flagged(basin):
    line = np.polyfit(np.delete(INDEX, 3), [fish for fish in PATCHY if fish], 1)
    assert spawners(basin, "Patchy", "total_spawners", "method", "is_filled")[3] == (
        approx(np.polyval(line, 9)),
        "regression",
        True,
    )
    assert "filled by regression on index" in explained(basin[0], "Patchy", 2004)


def test_covariate_windows(basin):
    values = {
        (name, year): value
        for name, year, value in basin[1]("SELECT covariate, year, value FROM core.covariates").rows()
    }
    window = FLOW[(date(2000, 12, 20) - date(2000, 1, 1)).days : (date(2001, 3, 1) - date(2000, 1, 1)).days]
    assert values["peak", 2000] == approx(np.convolve(window, np.ones(7) / 7, "valid").max())
    assert (values["peak", 2001], values["next", 2003]) == (None, 9)
    assert warned(basin, "covariate peak is NULL for 2001")


def test_ages_alone_build_what_they_can(tmp_path):
    query = build(write_project(tmp_path, age_samples="population,year,age,count\nElk,2001,1.2,30\nElk,2001,1.3,10"))
    assert query("SELECT age, proportion FROM core.age_composition").rows() == [(4, 0.75), (5, 0.25)]
    assert query("FROM meta.skipped WHERE analysis = 'ricker'")["reason"].item() == "it has no spawner data"


def test_counts_and_ages_that_nothing_links_get_a_warning(tmp_path):
    tables = {"dam_counts": "site,year,count\nFalls,2001,50", "age_samples": "population,year,age,count\nElk,2001,4,30"}
    [message] = build(write_project(tmp_path, **tables))("FROM meta.findings WHERE severity = 'warning'")["message"]
    assert "Link it in population_parts" in message


def test_impossible_expansions_are_errors(tmp_path):
    write_project(
        tmp_path,
        dam_counts="site,year,species,count\nElk,2001,coho,50\nSixes,2001,coho,5\nSixes,2001,chum,5",
        expansion_factors="population,removals\nElk,60\nSixes,0",
    )
    with pytest.raises(
        DataError, match=r"(?s)more fish are removed than were counted in 2001.*Sixes counts several species"
    ):
        build(tmp_path)
