"""Known records through random layouts: every fish is in raw.*, or its row is named in a warning or an error."""

import re
import tempfile
from pathlib import Path

import xlsxwriter
from hypothesis import example, given, settings
from hypothesis import strategies as st

from support.saved_files import as_text, ingest

# For each layout: its file, its table, the column of fish there, its headers, and how it writes a year.
LAYOUTS = [
    ("spawner_estimates_2020", "spawner_estimates", "natural_spawners", ("Population", "Year", "Wild"), "{}"),
    ("dam_counts", "dam_counts", "count", ("Dam", "Date", "Fish"), "{}-05-20"),
    ("redd_surveys", "redd_surveys", "redds", ("Stock", "Survey year", "New redds"), "{}"),
    ("noaa", "spawner_estimates", "total_spawners", ("POPULATION_NAME", "YEAR", "NUMBER_OF_SPAWNERS"), "{}"),
    ("cax", "spawner_estimates", "natural_spawners", ("CommonPopName", "SpawnYear", "NOSAEJ"), "{}"),
    ("dart", "dam_counts", "count", ("Project", "Date", "Coho"), "5/20/{}"),
]
NAMES = ["Elk", "Rivière, N. Fk", "Total", "Mean", "Note: Creek", "#2 Slough", "*Lost*", "Source", "15 Mile", "Year"]
TITLES = [["Annual report"], ["Table 3.", "Spawners, 1990 to 2020"], ["Printed:", "2021-03-04"], []]
NOTES = [["* provisional"], ["Note: the weir was out, in part"], ["# checked"], ["Source: district office"], []]
# Marks that must be understood, and spoilt cells that need only be reported.
MARKS = ["{}"] * 6 + ["*{}", "{}*", "{}†", "{} a/", "{}¹", "[{}]", "{} (est.)"]
SPOILT = ["#{}", "about {} or so", "{}?", "~{}"]


@st.composite
def files(draw):
    """A layout, its rows, the rows to merge, and for each row of data its number, fish and whether it is spoilt."""
    layout = draw(st.sampled_from(LAYOUTS))
    order = draw(st.permutations(range(3 + draw(st.integers(0, 2)))))
    marks = st.sampled_from(MARKS + SPOILT * draw(st.booleans()))
    header = [*layout[3], "Crew", "Gauge 2"]
    rows = draw(st.lists(st.sampled_from(TITLES), max_size=3))
    rows.append([header[i] for i in order])
    if draw(st.booleans()):
        rows.append([["", "(yyyy)", "fish", "", "m"][i] for i in order])
    records, merges = [], []
    for name in draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=3, unique=True)):
        first = len(rows)
        for year in range(2001, 2001 + draw(st.integers(1, 3))):
            fish, on_year, on_fish = draw(st.integers(0, 99_999)), draw(marks), draw(marks)
            cells = [name, on_year.format(layout[4].format(year)), on_fish.format(fish), "AB", "1.5"]
            rows.append([cells[i] for i in order])
            # [3] alone may be a footnote's number.
            is_spoilt = on_year in SPOILT or on_fish in SPOILT or (on_fish == "[{}]" and fish < 10)
            records.append((len(rows), fish, name in NAMES[2:8] or is_spoilt))
        if len(rows) - first > 1 and draw(st.booleans()):
            merges.append((first, order.index(0), len(rows) - 1, order.index(0), name))
        rows += draw(st.lists(st.sampled_from([*NOTES, [header[i] for i in order]]), max_size=2))
    return layout, rows, merges if draw(st.booleans()) else None, records


def save(path, rows, merges):
    if merges is None:
        path.with_suffix(".csv").write_text(as_text(rows), encoding="utf-8")
        return
    with xlsxwriter.Workbook(path.with_suffix(".xlsx"), {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        for merge in merges:
            sheet.merge_range(*merge, book.add_format())


def rows_left_out_with_a_warning(raw):
    texts = (f.message.rpartition(": ")[2] for f in raw.findings if f.severity != "info" and "left out" in f.message)
    found = (span for text in texts for span in re.findall(r"(\d+)(?: to (\d+))?", text))
    return {row for first, last in found for row in range(int(first), int(last or first) + 1)}


@settings(max_examples=60)
@example(
    (
        LAYOUTS[0],
        [LAYOUTS[0][3], ["Elk", "2001", "7"], ["Note: Creek", "2001", "about 9 or so"]],
        None,
        [(2, 7, False), (3, 9, True)],
    )
)
@given(files())
def test_every_fish_is_read_or_reported(file):
    (name, table, column, _, _), rows, merges, records = file
    with tempfile.TemporaryDirectory() as folder:
        (data := Path(folder) / "data").mkdir()
        save(data / name, rows, merges)
        raw = ingest(Path(folder))
    read = {row["source_row"]: row for row in raw.frames[table].iter_rows(named=True)}
    for number, fish, is_odd in records:
        if row := read.pop(number, None):
            # The expectations make an error of each cell that has a reason beside it.
            is_refused = any(reason for key, reason in row.items() if key.startswith("_unread"))
            assert (is_odd and is_refused) or (row[column] == fish and (row["year"] or row["date"]))
            assert row["population" if "population" in row else "site"] in NAMES
        else:
            assert is_odd
            assert number in rows_left_out_with_a_warning(raw)
    assert not any(row[column] for row in read.values())
