"""This package declares a project's settings: all that broodyear.toml may hold, with every default."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from broodyear.schema.errors import suggest
from broodyear.schema.models import MODELS
from broodyear.schema.settings.assessment import AssessmentSections
from broodyear.schema.settings.base import Distinct, Fraction, Positive, Rrs, Year, check_order
from broodyear.schema.settings.corrections import Correction
from broodyear.schema.settings.field_records import FieldSettings
from broodyear.schema.settings.ipm import IpmSections
from broodyear.schema.settings.management import ManagementSections
from broodyear.schema.settings.prey import PreySections
from broodyear.schema.settings.scenarios import BASELINE
from broodyear.schema.settings.smolts import SmoltSettings
from broodyear.schema.settings.sources import Cell, Source, check_columns
from broodyear.schema.settings.submissions import Submission, check_series_ids
from broodyear.schema.settings.viability import ViabilitySections

SETTINGS_FILE = "broodyear.toml"
PROJECT_VERSION = 2


class Settings(
    SmoltSettings, FieldSettings, PreySections, IpmSections, ViabilitySections, ManagementSections, AssessmentSections
):
    """Settings for the whole project. In the file, they come before the first [section]."""

    project_version: Annotated[int, Field(ge=1)] = 1
    """`broodyear init` writes 2, under which every fault in a file is an error. Under 1, some are only warnings."""
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 1
    """Seed of all random numbers."""
    rrs: Distinct[Rrs] = [1.0]
    """Relative reproductive success of hatchery spawners. Fits and the PVA run once for each value."""
    min_brood_coverage: Annotated[float, Field(gt=0, le=1)] = 0.95
    """Share of a brood's expected returns that must be known for it to be usable."""
    recruits_include_repeat_spawners: bool = True
    """Whether a fish counts as a recruit each time that it returns. If not, it counts only the first time."""
    predation_year: Literal["return", "brood"] = "return"
    """The year whose predation rate is added back to recruits: that of their "return", or as in ODFW's equation that of
    their "brood". Runs, forecasts, projections and the integrated models always take the return year's."""
    first_brood_year: Year | None = Field(default=None, examples=[2002])
    """First brood that the stock-recruit analyses use. Unset: the first usable one."""
    last_brood_year: Year | None = Field(default=None, examples=[2011])
    """Last brood that they use. Unset: the last usable one."""

    prefer: Literal["estimates", "field_records"] = "estimates"
    """Which is used, for spawners and for ages, in a year that has both an annual estimate and field records."""
    max_disagreement: Positive = 0.25
    """A warning is given where their spawners differ by more than this share of the larger."""
    max_missing_days: Fraction = 0.1
    """Share of a covariate window's days that may be missing. With more, the covariate is NULL."""
    keep_history: Annotated[int, Field(ge=0, le=1000)] = 3
    """Earlier warehouses to keep in history/. With 0, none is added and none is removed."""
    rows: dict[str, list[dict[str, Cell]]] = Field(
        default={}, examples=[{"seasons": [{"run": "winter", "year_starts": "11-01", "named_for": "end"}]}]
    )
    """Rows of any input table, given here in place of a file. Each can also be a section, as in [[rows.seasons]]."""

    sources: list[Source] = []
    corrections: list[Correction] = []
    submissions: list[Submission] = []

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.project_version > PROJECT_VERSION:
            raise ValueError(f"project_version {self.project_version} is of a later broodyear. Install that one")
        check_order(self, "first_brood_year", "last_brood_year")
        if self.sum_surveyed_parts and self.fill_missing_parts:
            raise ValueError(
                "a missed stream is either left out or filled: remove sum_surveyed_parts or fill_missing_parts"
            )
        check_series_ids(self.submissions)
        for table, rows in self.rows.items():
            check_columns(table, (name for row in rows for name in row), "in rows, ")
        for number, source in enumerate(self.sources, 1):
            source._number = number
            # The settings are stored in the warehouse, and addresses are printed.
            if re.match(r"\w+://[^/?#]*@", source.url or ""):
                raise ValueError(f'the url of "{source.file}" has a name or password. Put those in your .netrc file')
        for name in (self.sensitivity.scenario, *(sweep.baseline for sweep in self.sweeps.values())):
            if name and name not in (BASELINE, *self.scenarios):
                raise ValueError(f'there is no scenario "{name}". {suggest(name, self.scenarios)}')
        for name, scenario in self.scenarios.items():
            if scenario.has_idle_recent_years:
                raise ValueError(f'scenarios.{name}.recent_years does nothing unless a condition there is "recent"')
        models = (*self.stock_recruit.models, *(self.hindcast.models or ()), self.sensitivity.model)
        for model in (MODELS[name] for name in models if name in MODELS):
            if model.has_covariates and not self.stock_recruit.covariates:
                raise ValueError(f"the model {model.name} needs stock_recruit.covariates")
        if self.pva.enabled and self.pva.draws > self.stock_recruit.draws:
            raise ValueError(f"pva.draws ({self.pva.draws}) is above stock_recruit.draws: lower it, or raise that")
        return self

    def for_reading(self) -> Self:
        """Return the settings without sections that only give a file's address, and so don't affect reading."""
        address = {"file", "url", "sha256"}
        sources = [s for s in self.sources if not ((s.url or s.sha256) and s.model_fields_set <= address)]
        return self.model_copy(update={"sources": sources})

    def named_populations(self) -> dict[str, list[str]]:
        """Return the populations that settings name, by the setting's key."""
        named = dict(self) | {f"popcycle.scenarios.{name}": v for name, v in self.popcycle.scenarios.items()}
        named |= {f"{key}.{name}": v for key, group in self if isinstance(group, dict) for name, v in group.items()}
        named |= {"viability.limits": self.viability.limits}
        named |= {f"submissions number {number}": section for number, section in enumerate(self.submissions, 1)}
        return {f"{key}.populations": names for key, v in named.items() if (names := getattr(v, "populations", None))}
