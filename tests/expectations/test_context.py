"""What makes Great Expectations quicker changes nothing that it finds, nor what it does in a user's program."""

from contextlib import nullcontext

import great_expectations as gx

from broodyear.expectations import validate
from broodyear.expectations.context import configured_once
from support.projects import check, write_project


def test_the_same_faults_are_found_either_way(tmp_path, monkeypatch):
    write_project(
        tmp_path,
        spawner_estimates="population,year,total_spawners\nElk,2001,-4\nElk,2002,10\nElk,3002,10\n",
        harvest_rates="population,year,rate\nElk,2001,4.2\nElk,2002,-1\nElk,2003,0.1\n",
    )
    quickly = check(tmp_path)
    monkeypatch.setattr(validate, "configured_once", nullcontext)
    assert check(tmp_path) == quickly
    assert {(found.row, found.column) for found in quickly if found.severity == "error"} == {
        (2, "total_spawners"),
        (4, "year"),
        (2, "rate"),
        (3, "rate"),
    }


def test_an_expectation_that_is_changed_afterwards_is_configured_again():
    expectation = gx.expectations.ExpectColumnValuesToBeBetween(column="rate", max_value=1)
    with configured_once():
        assert expectation.configuration is expectation.configuration
    expectation.max_value = 2
    assert expectation.configuration.kwargs["max_value"] == 2
