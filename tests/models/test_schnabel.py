"""Schnabel's estimate, worked by hand."""

import pytest
from pytest import approx

from support.projects import write_project
from support.sql import Models

# Marks at large are 0, 3 and 5 before the three events, at which 3, 4 and 3 fish are examined.
HISTORIES = ("110", "111", "100", "011", "010", "001")
EVENTS = "population,year,event,examined,recaptured,marked\nA,2001,1,3,0,3\nA,2001,2,4,2,2\nA,2001,3,3,2,1\n"
ESTIMATE = (4 * 3 + 3 * 5) / (4 + 1)


@pytest.mark.parametrize(
    "records", [EVENTS, "population,year,capture_history\n" + "".join(f"A,2001,{fish}\n" for fish in HISTORIES)]
)
def test_events_and_capture_histories_give_the_same_estimate(tmp_path, records):
    found = Models(write_project(tmp_path, recapture_events=records)).of(
        "A", "steps.reach_estimates", "amount, standard_error"
    )
    assert found == [approx((ESTIMATE, ESTIMATE**2 * 4**0.5 / 27))]


@pytest.mark.parametrize(
    "records",
    [
        EVENTS.replace("4,2,2", "4,0,2").replace("3,2,1", "3,0,1"),
        EVENTS.replace("4,2,2", "4,4,0"),
        "population,year,capture_history\nA,2001,110\nA,2001,11\nA,2001,101",
    ],
    ids=["no recaptures", "more recaptures than marks", "histories that lost their zeros"],
)
def test_a_study_that_cannot_be_right_gives_a_warning_and_no_estimate(tmp_path, records):
    models = Models(write_project(tmp_path, recapture_events=records))
    assert models.of("A", "steps.reach_estimates", "amount") == [(None,)]
    assert "the study of 2001 gives no estimate, since" in models.warnings("A")


def test_marked_fish_that_were_removed_are_no_longer_at_large(tmp_path):
    # Marks at large are 0, 10 and 10 + 6 - 3 before the three events.
    records = (
        "population,year,event,examined,recaptured,marked,marks_removed\n"
        "A,2001,1,10,0,10,0\nA,2001,2,10,4,6,3\nA,2001,3,10,5,0,0\n"
    )
    found = Models(write_project(tmp_path, recapture_events=records)).of("A", "steps.reach_estimates", "amount")
    assert found == [approx(((10 * 10 + 10 * 13) / (4 + 5 + 1),))]
