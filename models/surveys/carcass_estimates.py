"""SQL can't fit this model: analysis/escapement/carcasses.py does."""

from collections.abc import Iterator
from typing import Any

from sqlmesh import ExecutionContext, model

COLUMNS = {
    "population": ("TEXT", "Name of the population"),
    "year": ("INT", "Return year: the year of spawning"),
    "reach": ("TEXT", "Reach that the study covers"),
    "fish": ("DOUBLE", "Carcasses that arrived, up to the last survey but one; NULL if the study gives no estimate"),
    "standard_error": (
        "DOUBLE",
        "Standard deviation of fish over 1,000 resamples of the carcasses; NULL if most failed",
    ),
    "lower": ("DOUBLE", "Lower bound of the 95% interval"),
    "upper": ("DOUBLE", "Upper bound of the 95% interval"),
    "failed_resamples": ("INT", "Resamples that could not be fitted, and are left out"),
    "surveys": ("INT", "Surveys"),
    "carcasses": ("DOUBLE", "Distinct carcasses found, tagged or not"),
    "tagged": ("DOUBLE", "Those of them that were left with a tag"),
    "resightings": ("DOUBLE", "Times that a tagged carcass was found again"),
    "detection": ("DOUBLE", "Chance that a survey finds a carcass that is there"),
    "persistence": ("DOUBLE", "Chance that a carcass lasts the median interval between surveys"),
    "first_arrivals": ("DOUBLE", "Those of the fish that had arrived by the second survey"),
    "least_arrivals": ("DOUBLE", "The least net arrivals in any interval that counts. Chance can make them negative"),
    "last_arrivals": ("DOUBLE", "Net arrivals in the last interval, which are not in fish"),
    "reason": ("TEXT", "Why there is no estimate, if there is none"),
}


@model(
    "core.carcass_estimates",
    kind="FULL",
    description="The Cormack-Jolly-Seber estimate from each study of tagged carcasses",
    grain="(population, year, reach)",
    depends_on=["steps.carcass_sightings"],
    columns={name: kind for name, (kind, _) in COLUMNS.items()},
    column_descriptions={name: comment for name, (_, comment) in COLUMNS.items()},
)
def execute(context: ExecutionContext, **_: Any) -> Iterator[Any]:
    table = context.resolve_table("steps.carcass_sightings")
    rows = context.engine_adapter.cursor.execute(f"FROM {table} ORDER BY ALL").pl()
    if len(rows):
        from broodyear.analysis.escapement.carcasses import fit_table

        yield from (fitted.to_pandas() for fitted in fit_table(rows) if len(fitted))
