"""Draws the whole brood table to give intervals of recruits, and works out each source's share of their error.

Nothing is reconstructed again here. The models say how many fish of each year and age a source puts in doubt, and by
how much. A draw multiplies those fish by a factor whose mean is 1.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from broodyear.analysis.contract import Analysis, Task
from broodyear.analysis.posterior import BANDS
from broodyear.schema.tables import BROOD_YEAR, INTERVAL, POPULATION, Table, integer, number, text

INTERVALS = Table(
    "results.recruit_intervals",
    "95% intervals of each brood's recruits, from the errors that core.recruits counts",
    (
        POPULATION,
        BROOD_YEAR,
        text("quantity", "recruits, or recruits_per_spawner: over the spawners of both origins"),
        *INTERVAL,
    ),
    key=("population", "brood_year", "quantity"),
)
BUDGET = Table(
    "results.error_budget",
    "Where the error of a population's usable broods comes from, as far as it is known",
    (
        POPULATION,
        text("source", "As in core.recruit_errors"),
        number("share", "Its share of the variance of log recruits"),
        number("gain", "Share by which the standard error would fall if this source's variance were halved"),
        integer("broods", "Broods in which it is counted"),
    ),
    key=("population", "source"),
)
FLOAT = np.float32


@dataclass(frozen=True)
class BroodDraws:
    """Draws of recruits and spawners, as [brood, draw]. Their means are those of core.recruits."""

    broods: pl.DataFrame
    recruits: np.ndarray
    spawners: np.ndarray


def _lognormal(cv: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """Turn [row, draw] standard normals into lognormal factors with a mean of 1 and each row's CV."""
    sd = np.sqrt(np.log1p(cv.astype(FLOAT) ** 2))[:, None]
    return np.exp(sd * (normals - sd / 2))


def _age_factors(cells: pl.DataFrame, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return [cell, draw] age shares over their means, from a Dirichlet with the variance of each year's sample."""
    share, cv = cells["proportion"].to_numpy(), cells["cv"].to_numpy()
    _, first, year = np.unique(cells["year"].to_numpy(), return_index=True, return_inverse=True)
    size = np.bincount(year, share * (1 - share)) / np.maximum(np.bincount(year, (share * cv) ** 2), 1e-12)
    size = np.clip(np.nan_to_num(size) - 1, 1, 1e6)
    # Ages whose run is unknown are in the sample too.
    rest = np.maximum(1 - np.bincount(year, share), 0) * size
    gammas = rng.standard_gamma((share * size[year]).astype(FLOAT)[:, None], (len(cells), count), FLOAT) + FLOAT(1e-30)
    totals = np.add.reduceat(gammas, first)
    is_short = rest > 1e-6
    totals[is_short] += rng.standard_gamma(rest[is_short, None], (is_short.sum(), count))
    return gammas / totals[year] / share.astype(FLOAT)[:, None]


def draw(task: Task, count: int) -> BroodDraws:
    """Return `count` draws of the brood table, with each source of error applied to the fish that it affects."""
    tables = {name: table.drop("population") for name, table in task.tables.items()}
    rng = task.rng("recruit_intervals")
    broods = tables["core.recruits"].filter(pl.col("standard_error").is_not_null())
    broods = broods.join(tables["steps.brood_spreads"], on="brood_year", how="left").sort("brood_year")
    cells = tables["core.returns"].filter(pl.col("recruits") > 0)
    cells = cells.with_columns(run_size="recruits", brood_year=pl.col("year") - pl.col("age"))
    cells = cells.join(tables["core.age_composition"], on=["year", "age"]).sort("year", "age").with_row_index("cell")
    counted = tables["core.recruit_errors"].select("brood_year", "source", is_counted=pl.col("standard_error") >= 0)
    errors = (
        tables["steps.return_errors"]
        .drop_nulls("standard_error")
        .join(cells.select("year", "age", "brood_year", "cell", "run_size", "proportion"), on=["year", "age"])
        .join(counted, on=["brood_year", "source"], how="left")
        .with_columns(cv=pl.col("standard_error") / pl.col("fish"))
        .sort("source", "cell")
    )
    first = min(cells["brood_year"].to_numpy().min(), broods["brood_year"][0])
    years = max(cells["year"].to_numpy().max(), broods["brood_year"][-1]) - first + 1

    def normals(rows: int = years) -> np.ndarray:
        return rng.standard_normal((rows, count), FLOAT)

    # Spawners share these with the runs of their years.
    shared = {"escapement": normals(), "expansion": np.broadcast_to(normals(1), (years, count))}
    runs = np.repeat(cells["run_size"].to_numpy().astype(FLOAT)[:, None], count, axis=1)
    for (source,), rows in errors.group_by("source", maintain_order=True):
        cv, year = rows["cv"].to_numpy(), rows["year"].to_numpy() - first
        if source == "ages":
            factors = _age_factors(rows, count, rng)
        elif source == "borrowed_ages":
            correlation = FLOAT(broods["correlation"][0])
            by_brood = normals()[rows["brood_year"].to_numpy() - first]
            factors = _lognormal(cv, np.sqrt(correlation) * by_brood + np.sqrt(1 - correlation) * normals(len(rows)))
        else:
            factors = _lognormal(cv, (shared[source] if source in shared else normals())[year])
        uncertain_share = (rows["fish"] / rows["run_size"] * rows["is_counted"]).fill_null(0).to_numpy().astype(FLOAT)
        runs[rows["cell"].to_numpy()] *= 1 + uncertain_share[:, None] * (factors - 1)

    recruits = np.zeros((years, count), FLOAT)
    for _, aged in cells.group_by("age", maintain_order=True):
        recruits[aged["brood_year"].to_numpy() - first] += runs[aged["cell"].to_numpy()]
    year = broods["brood_year"].to_numpy() - first
    unseen = _lognormal(broods["incomplete_cv"].fill_null(0).to_numpy(), normals(len(broods)))
    recruits = recruits[year] * unseen / broods["coverage"].to_numpy().astype(FLOAT)[:, None]

    parents = broods.join(tables["steps.spawner_errors"], left_on="brood_year", right_on="year", how="left")
    parents = parents.sort("brood_year").select(
        fish=pl.col("natural_spawners") + pl.col("hatchery_spawners"),
        # Where escapement has an error, spawners without one are not exact.
        escapement=pl.when(pl.col("errors_counted").str.contains("escapement")).then("cv").otherwise(0),
        expansion=pl.col("common_cv").fill_null(0),
    )
    spawners = parents["fish"].to_numpy().astype(FLOAT)[:, None]
    for source, drawn in shared.items():
        spawners = spawners * _lognormal(parents[source].cast(pl.Float64).to_numpy(), drawn[year])
    return BroodDraws(broods, recruits, spawners)


def _emit_intervals(task: Task) -> None:
    """Emit 95% intervals of recruits and recruits per spawner, scaled so that the median is the estimate."""
    count = task.settings.recruit_intervals.draws
    drawn = draw(task, count)
    years, recruits = drawn.broods["brood_year"].to_numpy(), drawn.broods["recruits"].to_numpy()
    spawners = (drawn.broods["natural_spawners"] + drawn.broods["hatchery_spawners"]).to_numpy()
    for quantity, estimate, draws in (
        ("recruits", recruits, drawn.recruits),
        ("recruits_per_spawner", recruits / spawners, drawn.recruits / drawn.spawners),
    ):
        ranked = np.sort(draws, axis=1)
        points = {
            name: ranked[:, round(BANDS[name] * (count - 1))].astype(float) for name in ("median", "lower", "upper")
        }
        is_known = np.isfinite(estimate + points["upper"]) & (points["median"] > 0)
        # Skewed draws whose mean is the estimate have a median under it, though the truth is as often above as below.
        bounds = {name: (values / points["median"] * estimate)[is_known] for name, values in points.items()}
        task.emit(INTERVALS, brood_year=years[is_known], quantity=quantity, **bounds)


def _emit_budget(task: Task) -> None:
    """Emit each source's share of the variance of log recruits, over the usable broods."""
    usable = task.tables["core.recruits"].filter("is_usable", pl.col("standard_error") > 0)
    errors = task.tables["core.recruit_errors"].drop_nulls().join(usable["brood_year", "recruits"], on="brood_year")
    variance = (pl.col("standard_error") / pl.col("recruits")) ** 2
    sources = errors.sort("source", "brood_year").group_by("source", maintain_order=True).agg(variance.sum(), pl.len())
    share = sources["standard_error"].to_numpy() / sources["standard_error"].sum()
    task.emit(BUDGET, source=sources["source"], share=share, gain=1 - np.sqrt(1 - share / 2), broods=sources["len"])


def run(task: Task) -> None:
    if task.tables["core.recruits"]["standard_error"].count():
        _emit_intervals(task)
        _emit_budget(task)


ANALYSIS = Analysis(
    name="recruit_intervals",
    title="Errors of recruits",
    reads=(
        *("core.recruits", "core.recruit_errors", "core.returns", "core.age_composition"),
        *("steps.return_errors", "steps.spawner_errors", "steps.brood_spreads"),
    ),
    settings=("recruit_intervals",),
    returns=(INTERVALS, BUDGET),
    run=run,
    is_enabled=lambda settings: settings.recruit_intervals.enabled,
)
