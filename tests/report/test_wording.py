"""The report's sentences, and its ranking of warnings."""

import re
from datetime import date

import pytest

from broodyear.report import answers, headline, wording
from broodyear.report.warnings import is_minor
from broodyear.schema.models import MODELS


def status(name, risk, **more):
    blanks = (
        "cautions percent_change run returned goals suggested hatchery_run coming_goals seasons open_year goal_outcome"
    )
    last = {
        "year": 2020,
        "natural_spawners": 500,
        "total_spawners": 500,
        "is_filled": False,
        "is_origin_assumed": False,
    }
    row = {"population": name, "risk_25_years": risk, "models": 0, "last_year": 2020, "last_count": last}
    row |= dict.fromkeys([*blanks.split(), "last_run"]) | dict.fromkeys(
        ("is_already_low", "is_harvest_given", "has_goal"), False
    )
    return row | {"risk_source": "none: the outlook is switched off"} | more


@pytest.mark.parametrize(
    ("rows", "first"),
    [
        ([status("A", 0.06)], "A has a 6% risk of"),
        ([status("A", 0.7), status("B", 0.1), status("C", None)], "1 of 2 populations has a risk of 25% or more"),
        ([status("B", 0.0), status("A", 0.12)], "A is the most likely"),
        ([status("A", None, is_already_low=True)], "A is under the threshold already"),
    ],
)
def test_a_real_risk_is_the_first_finding(rows, first):
    assert first in next(headline.findings(rows))


@pytest.mark.parametrize(
    ("rows", "first", "last"),
    [
        ([status("A", 0.004)], "In 2020, the last year counted, 500 natural fish spawned", "A has less than a 1% risk"),
        (
            [status("A", None)],
            "The catch was not given",
            "No 25-year risk could be worked out (the outlook is switched",
        ),
        ([status("A", 0.0), status("B", 0.0)], "The counts end in 2020", "All 2 populations"),
        ([status("A", 0.0), status("B", 0.0, last_year=2015)], "between 2015 and 2020", "All 2 populations"),
    ],
)
def test_elsewhere_the_run_is(rows, first, last):
    said = list(headline.findings(rows))
    assert first in said[0] and last in said[-1]


def test_each_open_year_has_its_own_count():
    season = {"date": date(2021, 11, 13), "median": 5000, "lower": 4000, "upper": 6000}
    season |= dict.fromkeys(("days_missing", "usual_share", "mape"))
    seasons = [season | {"year": 2021, "counted": 4215}, season | {"year": 2022, "counted": 96}]
    said = " ".join(answers.open_season(status("A", None, open_year=2022, seasons=seasons)))
    assert re.search("2021 is still running. By 13 November, 4,215 .* 2022 is still running. By 13 November, 96 ", said)


def test_every_model_has_words():
    assert not any("_" in wording.model_words(name) for name in MODELS)
    assert wording.plain("the ricker_ar1 fit at rrs 0.5 has not converged") == (
        "the Ricker curve with runs of good and bad years fit (where hatchery fish breed 50% as well as natural ones) "
        "has not converged"
    )


def test_only_known_harmless_warnings_are_folded():
    assert is_minor("spawners are unknown in 1988. The gap is not filled.")
    assert not is_minor("projections start from the spawners of 2007 to 2012. Those of 2011 are unknown")
    assert not is_minor("something that nobody has ranked")


def test_a_risk_that_rests_on_a_hatchery_leads_with_both_figures(demo):
    row = demo("FROM results.status JOIN results.hatchery_dependence USING (population) WHERE population = 'McKenzie'")
    [row] = row.to_dicts()
    assert (
        row["highest_risk"] < 0.1 and row["risk_with_hatchery"] < 0.001 and 0.35 < row["risk_without_hatchery"] < 0.55
    )
    said = list(
        headline.findings(
            [
                status("McKenzie", 0)
                | row
                | {"percent_change": None, "recent_hatchery_spawners": row["hatchery_spawners"]}
            ]
        )
    )
    assert said[1].startswith("McKenzie's risk rests on 1,196 hatchery spawners a year")
    assert said[1].endswith(f"{row['risk_without_hatchery']:.0%} without.") and "strongly" not in " ".join(said)
