"""Numbers, dates and ages, one cell at a time."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from broodyear.ingest.values.ages import AgeReader
from broodyear.ingest.values.dates import DateReader
from broodyear.ingest.values.numbers import BadCell, NumberReader, settle_decimal_mark
from broodyear.schema.inputs import fish, fraction

FISH, RATE = fish("count", ""), fraction("rate", "")


def numbers(cells, column=FISH, delimiter=","):
    read = NumberReader(column, cells, settle_decimal_mark({column: cells}, delimiter), delimiter, is_percent=False)
    return [read(cell) for cell in cells]


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["1,013", "12"], ",", [1013, 12]),
        (["1,013", "12,5"], ";", [1.013, 12.5]),
        (["1.013", "12,5"], ";", [1013, 12.5]),
        (["1.013", "12.5"], ";", [1.013, 12.5]),
        (["1 013,5", "1.234.567"], ";", [1013.5, 1234567]),
        (["−3", "1e3", "+2"], ",", [-3, 1000, 2]),
        (["1.013", "0,5"], None, [1.013, 0.5]),
    ],
)
def test_numbers(cells, delimiter, expected):
    assert numbers(cells, delimiter=delimiter) == expected


@pytest.mark.parametrize(
    ("cells", "delimiter"), [(["1,013", "12"], ";"), (["1.013", "12"], ";"), (["1.013", "12"], ",")]
)
def test_an_ambiguous_number_names_the_setting(cells, delimiter):
    with pytest.raises(BadCell, match="Set decimal"):
        numbers(cells, delimiter=delimiter)


@pytest.mark.parametrize("cell", ["abc", "1,0,1", "12 fish", "<5", "inf", "1e999", "4%", "1-2", "１２"])
def test_what_is_no_number_is_refused(cell):
    with pytest.raises(BadCell):
        numbers([cell])


def test_a_stray_comma_among_decimal_points_is_refused():
    with pytest.raises(BadCell, match="decimal mark"):
        numbers(["0.5", "0.25", "1,5"])


def test_percentages_are_exact():
    assert numbers(["4.2%", "0.7 %"], RATE) == [0.042, 0.007]


@given(st.lists(st.floats(0, 1e9), min_size=1, max_size=5))
def test_any_float_reads_back_to_the_last_digit(floats):
    assert numbers([repr(value) for value in floats]) == floats


@given(
    st.lists(st.dates(date(1950, 1, 1), date(2025, 12, 31)), min_size=1, max_size=4),
    st.sampled_from(["%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d %b %Y", "%A, %B %d, %Y", "%m/%d/%y", "%d.%m.%Y 13:05"]),
)
def test_a_date_is_read_rightly_or_refused_as_ambiguous(days, pattern):
    cells = [day.strftime(pattern) for day in days]
    read = DateReader(cells, None)
    try:
        assert [read(cell) for cell in cells] == days
    except BadCell as error:
        assert "date_order" in str(error)
        assert all(day.day <= 12 for day in days)


def test_dates_settled_by_setting_serial_number_and_year_column():
    assert DateReader([], "dmy")("03/04/2019") == date(2019, 4, 3)
    assert DateReader([], None)("43528") == date(2019, 3, 4)
    assert DateReader([], "mdy")("6/14\t2017") == date(2017, 6, 14)
    for cell in ("2019-02-30", "6/14", "2/29\t2017", "spring"):
        with pytest.raises(BadCell):
            DateReader([], "mdy")(cell)


def test_age_notations():
    cells = ["5", "1.3", "1:3", "01:03:00", "5_2", "5₂", "1,3"]
    assert [AgeReader(cells)(cell) for cell in cells] == [5] * 7
    assert AgeReader(["4.0", "5.0"])("4.0") == 4
    assert AgeReader(["1.0", "1.2"])("1.0") == 2
    for cell in ("52", "2_5", "adult"):
        with pytest.raises(BadCell):
            AgeReader([cell])(cell)


@pytest.mark.parametrize(
    ("notation", "ages"),
    [
        (None, {"R.3": None, "2.x": None, "3M": None, "R:1S": None, "2.1S": 5, "1:2S1S1": 8}),
        ("gilbert_rich", {"42": 4, "5.3": 5, "6_2": 6, "4": 4}),
        ("european", {"13": 5, "03": 4, "3": 4, "1.0": 2, "22.0": 5}),
    ],
)
def test_ages_by_setting_and_with_unread_parts(notation, ages):
    assert {cell: AgeReader(ages, notation)(cell) for cell in ages} == ages


def test_a_length_between_tabs_is_not_taken_for_thousands():
    assert numbers(["1,125", "2"], FISH, "\t") == [1125, 2]
    with pytest.raises(BadCell, match="Set decimal"):
        numbers(["1,125", "2"], FISH.but(name="length_km", unit=None), "\t")
