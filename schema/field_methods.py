"""This module lists the field methods: the ways in which a survey's records become a reach's fish."""

from dataclasses import dataclass
from typing import Literal

from broodyear.schema import field_records
from broodyear.schema.field_records import STUDY_REACH, WHEN
from broodyear.schema.inputs import SURVEY, InputTable, fish, fraction
from broodyear.schema.tables import DATE, POPULATION, YEAR, number, text


@dataclass(frozen=True)
class FieldMethod:
    """A method, the table of its records, and the unit of its estimates.

    The unit is also its place on the river: "fish" are alive and not yet removed, as at a dam; "carcasses" got past
    the removals, but may have died before spawning; and the others are signs of spawning.
    """

    name: str
    records: InputTable
    unit: Literal["fish", "carcasses", "fish_days", "redds", "peak_count"]

    @property
    def model(self) -> str:
        """Return the name of the SQL model that gives its estimates. Methods that share their records share a model."""
        return f"steps.by_{self.records.stem}"


RECAPTURE_EVENTS = InputTable(
    "raw.recapture_events",
    "Mark-recapture of live fish over several events, for Schnabel's estimate: one row per event, or per fish",
    (
        POPULATION,
        DATE,
        YEAR,
        STUDY_REACH,
        number(
            "event", "Number of the event. Without it, each date is one", synonyms=("occasion", "sample", "stratum")
        ),
        fish("examined", "Fish caught, with a mark or without", "captured", "caught", "catch", "total_catch"),
        fish("recaptured", "Those of them that had a mark from an earlier event", "recaptures", "recaps"),
        fish("marked", "Fish newly marked and released. Blank is all that had no mark", "new_marks", "newly_marked"),
        fish("marks_removed", "Recaptured fish that were not released again. Blank is 0"),
        text("capture_history", "In place of those: one fish's 1 or 0 for each event, as in 0101", synonyms=("ch",)),
    ),
    required=("population",),
    one_of=(WHEN, ("examined+recaptured", "capture_history")),
    roles=(*SURVEY, "dated"),
)

# In the order in which they are trusted.
FIELD_METHODS = (
    FieldMethod("darroch", field_records.MARK_RECAPTURE, "fish"),
    FieldMethod("mark_recapture", field_records.MARK_RECAPTURE, "fish"),
    FieldMethod("schnabel", RECAPTURE_EVENTS, "fish"),
    FieldMethod("carcasses", field_records.CARCASS_SURVEYS, "carcasses"),
    FieldMethod("fish_days", field_records.FISH_DAYS, "fish_days"),
    FieldMethod("trapezoid", field_records.LIVE_COUNTS, "fish_days"),
    FieldMethod("gaussian", field_records.LIVE_COUNTS, "fish_days"),
    FieldMethod("redds", field_records.REDD_SURVEYS, "redds"),
    FieldMethod("peak_count", field_records.REDD_SURVEYS, "peak_count"),
)

SURVEY_KINDS = ("estimate", "brood_table", "dam_count", *(method.name for method in FIELD_METHODS))
DEFAULT_ERRORS = InputTable(
    "raw.default_errors",
    "Relative errors of spawners, by population or by kind of survey. The most specific row wins",
    (
        POPULATION.but(description="Name of the population. Blank is every population"),
        text("method", "Kind of survey. Blank is every kind", choices=dict.fromkeys(SURVEY_KINDS, ())),
        fraction("cv", "Standard error of a year's spawners as a share of them, where they have none of their own"),
        fraction("common_cv", "A further error that is the same in every year, such as that of fish per redd"),
    ),
    required=(),
    one_of=(("cv", "common_cv"),),
    key=("population", "method"),
)
