"""Four properties of reading, each of which closes a kind of silent fault."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

import duckdb
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.meta import READINGS
from broodyear.schema.settings.describe import toml
from broodyear.warehouse.building.reusing.readings import read_otherwise
from broodyear.warehouse.database import write_rows
from support.projects import write_project
from support.saved_files import as_text, ingest, section, strict

pytestmark = pytest.mark.slow

ELK = 'rows.populations = [{ population = "Elk", species = "Chinook" }]'


def read(*lines, **tables):
    with tempfile.TemporaryDirectory() as folder:
        return ingest(write_project(Path(folder), strict(ELK, *lines), **tables))


def table_of(raw, table, *more):
    frame = raw.frames[table].select(*INPUT_TABLES[table].column_names, *more)
    return sorted(frame.with_columns(pl.col(pl.Float64).round(9)).rows(), key=repr)


FISH = st.sampled_from([0, 10, 20, 30, 50])
YEARS = st.sampled_from([2001, 2002])
# For each table: its settings, and what each of its columns may hold. The values are chosen to make sums and repeats.
EDITABLE = [
    (
        "redd_surveys",
        "",
        {"year": YEARS, "reach": st.sampled_from(["a", "b", "Entire survey", "Total", ""]), "redds": FISH},
    ),
    ("catches", "", {"year": YEARS, "fishery": st.sampled_from(["net", "rod", "All gear"]), "catch": FISH}),
    ("redd_surveys", "add_rows = true", {"year": YEARS, "reach": st.sampled_from(["a", "b"]), "redds": FISH}),
    ("live_counts", "", {"year": YEARS, "date": st.sampled_from(["3 Sep"]), "count": FISH}),
    (
        "age_samples",
        'age_notation = "european"',
        {
            "year": YEARS,
            "age": st.sampled_from(["1.0", "1.1", "2.2", "1.3"]),
            "fish_id": st.sampled_from(["07", "7", "8", ""]),
            "species": st.sampled_from(["Chinook", "king", "coho"]),
        },
    ),
    (
        "spawner_estimates",
        'catch_origin = "all"',
        {"year": YEARS, "natural_spawners": FISH, "hatchery_spawners": FISH, "natural_catch": st.just(80)},
    ),
    ("age_composition", 'ages_as = "fish"', {"year": st.integers(1900, 2000), "age_3": FISH, "age_4": FISH}),
]


@settings(max_examples=70)
@given(st.sampled_from(EDITABLE), st.data())
def test_a_correction_equals_the_same_edit_to_the_file(editable, data):
    table, setting, columns = editable
    rows = data.draw(st.lists(st.fixed_dictionaries(columns), min_size=2, max_size=5))
    place = data.draw(st.integers(0, len(rows) - 1))
    name = data.draw(st.sampled_from([name for name in columns if name not in ("date", "natural_catch")] + [None]))
    edited = [dict(row) for row in rows]
    if name:
        edited[place][name] = data.draw(columns[name])
        action = f"set = {toml({name: edited[place][name]})}"
    else:
        edited[place], action = {}, "leave_out = true"

    def file(rows):
        return {
            table: as_text(
                [["population", *columns], *(["Elk", *map(row.get, columns)] if row else [] for row in rows)]
            )
        }

    correction = (
        f'[[corrections]]\ntable = "{table}"\nwhere = {{ source_row = {place + 2} }}\n{action}\nreason = "A slip"'
    )
    corrected = read(section(table, setting), correction, **file(rows))
    assert table_of(corrected, table, "source_row") == table_of(
        read(section(table, setting), **file(edited)), table, "source_row"
    )


AGES = {
    "": [
        ["1.0", "1.1", "2.0", "2.1", "0.3"],
        ["3", "4", "5"],
        ["3.0", "4.0", "5.0"],
        ["4_2", "5_2", "5_3"],
        ["1:2", "2:2"],
    ],
    'age_notation = "european"': [["10", "11", "03", "22"], ["1.0", "2", "2.1"]],
    'age_notation = "gilbert_rich"': [["32", "42", "53", "43"]],
}


@settings(max_examples=40)
@given(
    st.sampled_from([(setting, ages) for setting, kinds in AGES.items() for ages in kinds]),
    st.sampled_from(
        [("age_samples", "year", "count"), ("catches", "year", "catch"), ("brood_tables", "brood_year", "recruits")]
    ),
    st.data(),
)
def test_an_age_reads_the_same_as_a_header_as_an_unpivoted_value_and_as_a_cell(notation, kind, data):
    (setting, known), (table, year, amount) = notation, kind
    fish = {age: 200 + n for n, age in enumerate(data.draw(st.lists(st.sampled_from(known), min_size=2, unique=True)))}
    long = as_text([["population", year, "age", amount], *(["Elk", 2001, age, n] for age, n in fish.items())])
    expected = table_of(read(section(table, setting), **{table: long}), table)

    def wide(headers):
        return {table: as_text([["population", year, *headers], ["Elk", 2001, *fish.values()]])}

    if ":" not in known[0]:
        prefix = data.draw(st.sampled_from(["", "X", "age_", "AgeClass_"]))
        assert table_of(read(section(table, setting), **wide(prefix + age for age in fish)), table) == expected
    columns = {f"c{n}": float(age) if "." in age else age for n, age in enumerate(fish)}
    unpivot = f"unpivot = {toml({'names_to': 'age', 'values_to': amount, 'columns': columns})}"
    assert table_of(read(section(table, setting, unpivot), **wide(columns)), table) == expected


MASTER = (
    "River,Year,Kind,Total,Wild,Kept,ER,age_3,age_4,read,true\n"
    "Elk,2001,a,90,60,5,0.1,0.2,0.8,3,3\nElk,2002,b,80,50,6,0.2,0.3,0.7,3,4\nElk,2003,a,70,40,7,0.3,0.4,0.6,4,4\n"
)
SECTIONS = {
    "spawner_estimates": 'columns = { population = "River" }',
    "catches": 'columns = { catch = "Wild" }\nconstants = { fishery = "net" }',
    "harvest_rates": 'columns = { population = "River", rate = "ER" }\nrecode = { population = { Elk = "Sixes" } }',
    "age_composition": 'constants = { population = "Bear" }',
    "known_age_readings": 'columns = { read_age = "read", true_age = "true" }',
    "smolts": 'query = "SELECT River AS population, Year, Total AS smolts, source_row FROM sheet"',
}
SELECTIONS = ["", 'where = { Kind = "a" }', 'exclude = { Kind = "a" }', 'rows = "3:4"']


@settings(max_examples=20)
@given(
    st.lists(st.tuples(st.sampled_from([*SECTIONS]), st.sampled_from(SELECTIONS)), min_size=2, unique_by=lambda s: s[0])
)
def test_a_sections_rows_do_not_depend_on_the_other_sections(chosen):
    sections = {table: section("master", f'table = "{table}"', SECTIONS[table], rows) for table, rows in chosen}
    together = read(*sections.values(), master=MASTER)
    for table, alone in sections.items():
        rows = table_of(read(alone, master=MASTER), table, "source_row")
        assert rows and table_of(together, table, "source_row") == rows


# For each table: its header, and rows that lean towards one notation or another.
GROWING = [
    ("dam_counts", "site,date,2019,2020", ["A,12/30,1,2", "A,12/31,3,4", "A,1/1,5,6"]),
    ("dam_counts", "site\tyear\tcount", ["A\t2001\t1,013", "A\t2002\t12,5", "A\t2003\t7", "A\t2004\t2,500"]),
    ("age_samples", "population,year,age", ["Elk,2001,2.0", "Elk,2002,3.0", "Elk,2003,1.1", "Elk,2004,4"]),
    ("brood_tables", "population,brood_year,age,recruits", ["Elk,2001,32,5", "Elk,2002,22,5", "Elk,2003,13,5"]),
    (
        "age_composition",
        "population,year,age_3,age_4",
        ["Elk,2001,40,60", "Elk,2002,1,0", "Elk,2003,3,9", "Elk,2004,50,50"],
    ),
    (
        "brood_tables",
        "population,brood_year,recruits,R3,R4",
        ["Elk,2001,500,40,60", "Elk,2002,9,4,5", "Elk,2003,7,3,4"],
    ),
    (
        "dam_counts",
        "site,date,hour,minutes,count",
        ["A,2001-06-01,8,20,5", "A,2001-06-02,8,20,5", "A,2001-06-02,9,20,5"],
    ),
    ("spawner_estimates", "population,year,stream,total", ["Elk,2001,a,1", "Elk,2002,b,2", "Elk,2002,a,4"]),
    (
        "redd_surveys",
        "population,year,reach,redds",
        ["Elk,2001,Both,30", "Elk,2001,a,10", "Elk,2001,b,20", "Elk,2001,,30"],
    ),
]


@contextmanager
def warehouse_of(raw):
    with duckdb.connect() as connection:
        write_rows(connection, READINGS, raw.readings)
        yield connection


@settings(max_examples=60)
@given(st.sampled_from(GROWING), st.data())
def test_new_rows_never_change_what_old_ones_mean_without_a_finding(growing, data):
    table, header, rows = growing
    rows = data.draw(st.permutations(rows))
    old = data.draw(st.integers(1, len(rows) - 1))
    before, after = (read(**{table: "\n".join([header, *lines])}) for lines in (rows[:old], rows))
    kept = [row for row in table_of(after, table, "source_row") if row[-1] <= old + 1]
    with warehouse_of(before) as first, warehouse_of(after) as second:
        warnings = read_otherwise(first, second, {f"data/{table}.csv": None})
    left_out = [
        finding for finding in after.findings if "left out" in finding.message and finding not in before.findings
    ]
    assert kept == table_of(before, table, "source_row") or warnings or left_out


def test_rows_that_change_no_meaning_give_no_warning():
    before, after = (read(catches=text) for text in ("population,2001\nElk,5", 'population,2001,2002\nElk,5,"1,013"'))
    with warehouse_of(before) as first, warehouse_of(after) as second:
        assert before.readings and read_otherwise(first, second, {"data/catches.csv": None}) == []
