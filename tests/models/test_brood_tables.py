"""Ready-made brood tables, in each layout."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from broodyear.ingest.values.ages import AgeReader, age_in_header, notation_of_pairs
from support.projects import write_project
from support.sql import Models

YEARS, LAST = np.arange(1990, 2011), 2010
SPAWNERS = 100.0 + 7 * (YEARS * 5 % 11)
# By brood, for ages 1.2, 2.2 and 1.3: total ages 4, 5 and 5.
FISH = np.random.default_rng(1).integers(100, 400, (len(YEARS), 3)).astype(float)
RETURNED = np.where(YEARS[:, None] + [4, 5, 5] <= LAST, FISH, np.nan)
LAYOUTS = ("European", "Gilbert-Rich", "Total ages", "Long", "Long European", "Zeros", "Partial totals", "Thousands")


def wide(name, headers, fish=RETURNED, **more):
    columns = dict(zip(headers, fish.T, strict=True))
    return pl.DataFrame({"population": name, "brood_year": YEARS, "spawners": SPAWNERS, **columns, **more}).fill_nan(
        None
    )


def long(name, **ages):
    table = wide(name, ["0", "1", "2"]).unpivot(index=["population", "brood_year", "spawners"], value_name="recruits")
    columns = {column: pl.col("variable").replace_strict(["0", "1", "2"], values) for column, values in ages.items()}
    return table.with_columns(**columns).drop("variable").drop_nulls("age" if "age" in ages else "fw_age")


def by_total_age(fish):
    return np.column_stack([fish[:, 0], fish[:, 1:].sum(axis=1)])


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    european, ages = ["1.2", "2.2", "1.3"], by_total_age(FISH)
    runs = np.column_stack([ages[1:-4, 0], ages[:-5, 1]])
    run_table = {"yr": YEARS[5:], "S": SPAWNERS[5:], "N": runs.sum(axis=1)}
    gaps = np.column_stack([RETURNED, np.where(YEARS == 1992, 3, np.where(YEARS < 1996, 0, np.nan))])
    gaps[8, 0] = np.nan
    later = np.where(YEARS[:, None] + [4, 5, 5] > 2004, 3 * RETURNED, RETURNED)
    files = {
        "european": wide("European", european),
        "gilbert": wide("Gilbert-Rich", ["age42", "age53", "age52"]),
        "total": wide("Total ages", ["R4", "age_5"], by_total_age(RETURNED)),
        "long": long("Long", fw_age=[1, 2, 1], ocean_age=[2, 2, 3]),
        "long2": long("Long European", age=european),
        "zeros": wide("Zeros", european, np.nan_to_num(RETURNED)),
        "partial": wide("Partial totals", european, Return=np.nansum(RETURNED, axis=1)),
        "thousands": wide("Thousands", european, RETURNED / 8, fish_per_unit=8).with_columns(pl.col("spawners") / 8),
        "shares": wide("Shares", ["age4", "age5"], 100 * ages / ages.sum(axis=1, keepdims=True), recruits=ages.sum(1)),
        "gaps": wide("Gaps", [*european, "1.4"], gaps),
        "later": wide("Later", european, later),
        "young": wide("Young", european, total=RETURNED.sum(axis=1)),
        "totals": "population,brood_year,spawners,return\nChum,2001,5,9\nPink,2001,5,20\nPink,2003,8,30\nPink,2005,9,",
        "both": wide("Both", european),
        "stale": wide("Stale", european, np.where(YEARS[:, None] + [4, 5, 5] <= 2004, FISH, np.nan)).head(15),
    }
    ingredients = [(name, year, fish) for name in ("Both", "Stale") for year, fish in zip(YEARS, SPAWNERS, strict=True)]
    rows = pl.DataFrame(ingredients, ["population", "year", "total"], orient="row")
    folder = tmp_path_factory.mktemp("broods")
    (folder / "data" / "brood_tables").mkdir(parents=True)
    write_project(
        folder,
        "hindcast = { enabled = true, origins = [2004] }",
        populations="population,species,youngest_age\nPink,pink,\nYoung,,5",
        numbers=pl.DataFrame({"pop": "Run table", **run_table, "A4": runs[:, 0], "A5": runs[:, 1]}),
        fractions=pl.DataFrame(
            {"pop": "Run shares", **run_table, **dict(zip(("A4", "A5"), runs.T / runs.sum(1), strict=True))}
        ),
        spawner_estimates=rows.with_columns(pl.col("total") * 2, natural_fraction=0.75),
        age_composition=rows.select("population", "year", age_4=1),
        harvest_rates=rows.select("population", "year", rate=0.1),
        **{f"brood_tables/{name}": table for name, table in files.items()},
    )
    return Models(folder)


def column(tables, population, table, name, where="TRUE"):
    return [row[1] for row in tables.of(population, table, f"brood_year, {name}", where)]


def test_nothing_is_refused(tables):
    assert [str(finding) for finding in tables.findings if finding.severity != "info"] == []


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_broods_and_unreturned_ages_are_not_zeros(tables, layout):
    assert column(tables, layout, "core.brood_table", "recruits", "is_usable") == approx(FISH[:16].sum(axis=1))
    assert column(tables, layout, "core.brood_table", "spawners") == approx(SPAWNERS)
    share = (FISH[:16, 0] / FISH[:16].sum(axis=1)).mean()
    assert tables.of(layout, "core.brood_table", "age_4, age_5, coverage, recruits", "brood_year = 2006") == [
        (FISH[16, 0], None, approx(share), approx(FISH[16, 0] / share))
    ]
    assert column(tables, layout, "core.recruits", "recruits", "brood_year > 2006") == [None] * 4


@pytest.mark.parametrize("layout", ["Run table", "Run shares"])
def test_a_run_table_is_read_by_return_year(tables, layout):
    assert column(tables, layout, "core.recruits", "recruits", "is_usable") == approx(FISH[5:16].sum(axis=1))


def test_ages_as_percentages_divide_the_total(tables):
    assert column(tables, "Shares", "core.brood_table", "age_4") == approx(FISH[:, 0])


def test_runs_ages_and_harvest_follow_from_the_table(tables):
    run = FISH[6, 0] + FISH[5, 1:].sum()
    assert tables.of("European", "core.runs", "run_size, harvest_rate", "year = 2000") == [
        (run, approx(1 - SPAWNERS[10] / run))
    ]
    assert tables.of("European", "core.age_composition", "proportion", "year = 2000 AND age = 4") == [
        (approx(FISH[6, 0] / run),)
    ]
    assert tables.of("European", "core.runs", "harvest_rate", "year < 1995") == [(None,)] * 5


def test_harvest_is_never_taken_as_zero_and_pinks_return_at_two(tables):
    assert tables.of("Chum", "core.recruits", "recruits, is_usable") == [(9, True)]
    assert tables.of("Chum", "core.runs", "harvest_rate") == [(None,)]
    assert "the harvest rate of those years is unknown" in tables.warnings("Chum")
    assert tables.of("Pink", "core.runs", "year, harvest_rate", "harvest_rate > 0") == [(2003, 0.6), (2005, 0.7)]
    assert "unknown in" not in tables.warnings("Pink")


def test_a_blank_is_zero_only_at_a_scarce_age(tables):
    assert tables.of("Gaps", "core.brood_table", "age_6, recruits", "brood_year = 1997") == [(0, FISH[7].sum())]
    assert tables.of("Gaps", "core.brood_table", "age_4, is_usable", "brood_year = 1998") == [(None, False)]
    assert "a main age is blank in the broods of 1998" in tables.warnings("Gaps")


def test_ages_outside_the_populations_range_come_off_the_total(tables):
    assert column(tables, "Young", "core.recruits", "recruits", "is_usable") == approx(FISH[:16, 1:].sum(axis=1))


def test_the_table_wins_over_its_ingredients_with_a_warning_and_they_carry_on_where_it_stops(tables):
    assert column(tables, "Both", "core.recruits", "recruits", "brood_year < 2006") == approx(FISH[:16].sum(axis=1))
    assert column(tables, "Both", "core.recruits", "natural_spawners") == approx(0.75 * SPAWNERS)
    assert "the brood table's spawners differ" in tables.warnings("Both")
    assert "the brood table's recruits of 1990 to 2005 differ" in tables.warnings("Both")
    assert tables.of("Stale", "core.recruits", "recruits, method", "brood_year = 2002") == [
        (approx(2 * 0.75 * SPAWNERS[16] / 0.9), "reconstruction")
    ]


def test_nothing_after_an_origin_reaches_its_broods(tables):
    columns = "brood_year, recruits, coverage, is_usable, harvest_rate"
    then = tables.of("European", "core.hindcast_recruits", columns)
    assert then == tables.of("Later", "core.hindcast_recruits", columns)
    assert [row[1] for row in then if row[3]] == approx(FISH[:10].sum(axis=1))
    assert column(tables, "Shares", "core.hindcast_recruits", "recruits", "is_usable") == approx(FISH[:10].sum(axis=1))


def test_explain_cites_each_age(tables):
    text = tables.explained("European", 2006)
    assert f"age 4 (1.2), in 2010: {FISH[16, 0]:.0f}  [data/brood_tables/european.csv, row 18]" in text
    assert "age 5 (1.3), in 2011: not yet returned" in text
    assert "the table's total  [data/brood_tables/totals.csv, row 2]" in tables.explained("Chum", 2001)
    assert "run = 464 at all ages x 0.2953 share at this age = 137" in tables.explained("Run shares", 2000)


@given(st.sets(st.tuples(st.integers(0, 3), st.integers(1, 4)), min_size=1), st.sampled_from(["", "R", "age_", "X"]))
def test_both_notations_name_the_same_ages(classes, prefix):
    expected = [(fresh + salt + 1, fresh, salt) for fresh, salt in classes]
    european = [f"{prefix}{fresh}.{salt}" for _, fresh, salt in expected]
    gilbert_rich = [f"{prefix}{total}{fresh + 1}" for total, fresh, _ in expected]
    for headers in (european, gilbert_rich):
        cells = list(map(age_in_header, headers))
        assert list(map(AgeReader(cells, None, notation_of_pairs(cells)).age, cells)) == expected
