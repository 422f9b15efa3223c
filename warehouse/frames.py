"""Fitting and projecting a data frame, with no project or warehouse."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from broodyear.analysis import pooling
from broodyear.analysis.contract import Task
from broodyear.analysis.futures import pva, risk
from broodyear.analysis.futures.future import Amount, Future, Start
from broodyear.analysis.kernels.simulation.projection import project
from broodyear.analysis.stock_recruit import fits as recruit_fits
from broodyear.analysis.stock_recruit.tables import DRAWS, PARAMETERS
from broodyear.schema.errors import DataError, Finding, UsageError
from broodyear.schema.inputs import AGES
from broodyear.schema.models import MODELS
from broodyear.schema.settings import Settings
from broodyear.schema.settings.assessment import Pva
from broodyear.schema.settings.parse import validated
from broodyear.schema.settings.scenarios import Scenario
from broodyear.warehouse.project import default_threads
from broodyear.warehouse.reading.api import draws_by_chain

COLUMNS = ("brood_year", "spawners", "recruits")


class StockRecruitFit:
    """What `fit_stock_recruit` returns."""

    def __init__(self, task: Task) -> None:
        result = task.result()
        if result.skipped:
            raise DataError([Finding("error", f"The frame can't be fitted: {result.skipped[0][1]}.")])
        self._task = Task(None, result.tables, task.settings, default_threads())
        self.parameters: pl.DataFrame = result.tables[PARAMETERS.name].drop("population", "model", "rrs", "covariate")
        self.draws: dict[str, np.ndarray] = draws_by_chain(result.tables[DRAWS.name])
        self.warnings: list[str] = [finding.message for finding in result.findings]

    def __repr__(self) -> str:
        return "\n".join(
            [f"Stock-recruit fit ({self._task.settings.stock_recruit.models[0]})", str(self.parameters), *self.warnings]
        )

    def project(
        self,
        *,
        ages: Mapping[int, float],
        recent_spawners: Mapping[int, float],
        harvest: float | Sequence[float] = 0.0,
        productivity: float = 1.0,
        capacity: float = 1.0,
        **settings: Any,
    ) -> pl.DataFrame:
        """The risk by each year, with quantiles of spawners.

        `ages` has each age's share, and `recent_spawners` each year's spawners back to the oldest age. Each year takes
        one of the `harvest` rates at random. Other keywords are settings of [pva].
        """
        if not ages or not set(ages) <= set(AGES) or min(ages.values()) < 0 or not abs(sum(ages.values()) - 1) <= 0.05:
            raise UsageError("ages must map total ages (1 to 9) to shares that sum to 1, as in {4: 0.6, 5: 0.4}.")
        years = range(max(recent_spawners, default=0) - max(ages) + 1, max(recent_spawners, default=0) + 1)
        initial, rates = (
            np.array([recent_spawners.get(year) for year in years], float),
            np.array(harvest, float, ndmin=1),
        )
        if not (np.isfinite(initial) & (initial >= 0)).all():
            raise UsageError(f"recent_spawners must map each of the last {max(ages)} years to its spawners.")
        if not len(rates) or not ((rates >= 0) & (rates <= 1)).all():
            raise UsageError("harvest must be a rate from 0 to 1, or several.")
        shares = np.array([[ages.get(age, 0) for age in range(1, max(ages) + 1)]]) / sum(ages.values())
        if "start_from" in settings:
            raise UsageError("start_from needs a project. Here, the projection starts from recent_spawners.")
        [posterior] = pva.stored_posteriors(self._task)
        projecting = validated(Pva, {"draws": min(Pva().draws, len(posterior.draws))} | settings)
        if projecting.draws > len(posterior.draws):
            raise UsageError(f"draws can be at most the fit's {len(posterior.draws)}.")
        scenario = validated(Scenario, {"productivity": productivity, "capacity": capacity})
        future = Future(
            Start(years[-1], initial), Amount(rates), productivity=scenario.productivity, capacity=scenario.capacity
        )
        projection = posterior.projection(projecting.draws, shares, future, **pva.options_of(projecting))
        outcome = project(projection, self._task.key("pva"), self._task.threads)
        task = Task(None, {}, self._task.settings)
        risk.emit_outcome(task, {}, outcome, future, projecting.quasi_extinction_threshold)
        tables = task.result().tables
        by_year = tables[risk.RISK_BY_YEAR.name].select("year", "probability", "mc_error")
        return by_year.hstack(tables[risk.ABUNDANCE.name].select("median", "lower", "upper"))


def fit_stock_recruit(
    broods: Any, *, model: str = "separate_variance", seed: int = 1, **settings: Any
) -> StockRecruitFit:
    """Fit one population: a Polars or pandas frame with the columns brood_year, spawners and recruits.

    Other keywords are settings of [stock_recruit]. Rows with a missing value are left out.
    """
    if (model in MODELS and MODELS[model].pooling == "variance") or "covariates" in settings:
        raise UsageError("Shared variance and covariates need a project.")
    chosen = validated(
        Settings, {"seed": seed, "pva": {"enabled": False}, "stock_recruit": settings | {"models": [model]}}
    )
    frame = pl.DataFrame(broods)
    try:
        frame = frame.select(COLUMNS).cast(pl.Float64).fill_nan(None).drop_nulls().sort("brood_year")
    except pl.exceptions.PolarsError:
        raise UsageError(
            f"The frame needs the numeric columns {', '.join(COLUMNS)}. It has: {', '.join(frame.columns)}."
        ) from None
    values = frame.to_numpy()
    if (
        frame["brood_year"].is_duplicated().any()
        or (values[:, 0] % 1).any()
        or not (np.isfinite(values) & (values >= 0)).all()
    ):
        raise DataError([Finding("error", "Give each brood year once, with no negative or infinite number.")])
    table = frame.select(
        pl.col("brood_year").cast(pl.Int32),
        "recruits",
        natural_spawners="spawners",
        hatchery_spawners=0.0,
        is_usable=True,
    )
    spread, vintage = pooling.borrowed(max(table["brood_year"], default=0))
    fixed = {"model": model, "rrs": 1.0, "populations": 1, "borrowed_year": vintage}
    priors = pl.DataFrame([fixed | {"parameter": name, **normal._asdict()} for name, normal in spread.items()])
    task = Task(None, {"core.recruits": table, pooling.PRIORS.name: priors}, chosen)
    with np.errstate(all="ignore"):
        recruit_fits.fit_alone(task, MODELS[model])
    return StockRecruitFit(task)
