"""SQL can't fit this model: analysis/escapement/darroch.py does."""

from collections.abc import Iterator
from typing import Any

from sqlmesh import ExecutionContext, model

COLUMNS = {
    "population": ("TEXT", "Name of the population"),
    "year": ("INT", "Return year: the year of spawning"),
    "reach": ("TEXT", "Reach that the study covers"),
    "fish": ("DOUBLE", "The estimate, after any pooling; NULL if there is none. core.mark_recapture has Chapman's"),
    "standard_error": ("DOUBLE", "Standard error of fish"),
    "release_strata": ("TEXT", "The release strata that were used, with + between those that were pooled"),
    "recovery_strata": ("TEXT", "The recovery strata, likewise"),
    "poolings": ("INT", "Pairs of neighbouring strata that were pooled to make the estimate possible"),
    "fewest_recaptures": ("DOUBLE", "Recaptures of the release stratum that has fewest, after any pooling"),
    "terms": ("TEXT", "Each release stratum's marks and its fish per mark, which add up to fish"),
    "chi_square": ("DOUBLE", "Pearson's chi-square of the fit"),
    "fit_p_value": ("DOUBLE", "Of the test of that fit; NULL for a square matrix, which fits exactly"),
    "unpooled_fish": ("DOUBLE", "The estimate before any pooling, possible or not; NULL if the matrix is singular"),
    "unpooled_error": ("DOUBLE", "Standard error of unpooled_fish"),
    "reason": ("TEXT", "Why there is no estimate, if there is none"),
}


@model(
    "core.stratified_estimates",
    kind="FULL",
    description="The stratified Petersen (Darroch) estimate from each mark-recapture study with strata",
    grain="(population, year, reach)",
    depends_on=["steps.recapture_cells"],
    columns={name: kind for name, (kind, _) in COLUMNS.items()},
    column_descriptions={name: comment for name, (_, comment) in COLUMNS.items()},
)
def execute(context: ExecutionContext, **_: Any) -> Iterator[Any]:
    table = context.resolve_table("steps.recapture_cells")
    rows = context.engine_adapter.cursor.execute(f"FROM {table} ORDER BY ALL").pl()
    if len(rows):
        from broodyear.analysis.escapement.darroch import fit_table

        yield from (fitted.to_pandas() for fitted in fit_table(rows) if len(fitted))
