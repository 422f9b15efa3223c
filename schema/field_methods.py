"""The field methods: the ways in which a survey's records become a reach's fish."""

from dataclasses import dataclass
from typing import Literal

from . import field_records
from .inputs import InputTable, fraction
from .tables import POPULATION, text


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
        """The model that gives its estimates. Methods that share their records share a model."""
        return f"steps.by_{self.records.stem}"


# In the order in which they are trusted.
FIELD_METHODS = (
    FieldMethod("darroch", field_records.MARK_RECAPTURE, "fish"),
    FieldMethod("mark_recapture", field_records.MARK_RECAPTURE, "fish"),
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
