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
    """A stock-recruit model, fitted to one population by `fit_stock_recruit`.

    Attributes:
        parameters: A Polars frame with each parameter's median, 95% interval and convergence checks.
        draws: An array of chain by draw for each parameter.
        warnings: Reasons for caution, as text.
    """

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
        """Project the population from this fit, as a build's population viability analysis does.

        Args:
            ages: The share of a brood that returns at each total age. The shares must sum to 1.
            recent_spawners: The spawners of each of the last years, as far back as the oldest age.
            harvest: A harvest rate, or several of which each year takes one at random.
            productivity: A multiplier of the curve's productivity.
            capacity: A multiplier of the curve's capacity.
            **settings: Settings of `[pva]`, such as `horizon` and `quasi_extinction_threshold`.

        Returns:
            A Polars frame with a row for each `year`: the `probability` of quasi-extinction by then, its `mc_error`,
            and the `median`, `lower` and `upper` of spawners.

        Raises:
            UsageError: An argument or a setting is wrong.

        Example:
            >>> recent = {2012: 1769, 2013: 1202, 2014: 1004, 2015: 1608, 2016: 1716}
            >>> risk = fit.project(ages={3: 0.08, 4: 0.64, 5: 0.28}, recent_spawners=recent, harvest=0.1, horizon=25)
            >>> risk["year"].min(), risk["year"].max()
            (2017, 2041)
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
    """Fit a stock-recruit model to one population's broods, with no project or warehouse.

    The default is Ricker's curve with lognormal error, R = α S exp(−β S + ε), fitted by Markov chain Monte Carlo.

    Args:
        broods: A Polars or pandas frame with the columns `brood_year`, `spawners` and `recruits`. Rows with a missing
            value are left out.
        model: Any model that `models` under `[stock_recruit]` takes, except one that shares a variance.
        seed: The seed of the random numbers.
        **settings: Other settings of `[stock_recruit]`, such as `draws`. Covariates need a project.

    Returns:
        A `StockRecruitFit`.

    Raises:
        DataError: The broods can't be fitted, as when there are too few.
        UsageError: A column is missing, or a setting is wrong.

    Example:
        >>> with broodyear.Warehouse("my-basin") as basin:
        ...     broods = basin.query(
        ...         "SELECT brood_year, natural_spawners + hatchery_spawners AS spawners, recruits "
        ...         "FROM core.recruits WHERE is_usable AND population = 'McKenzie'"
        ...     )
        >>> fit = broodyear.fit_stock_recruit(broods)
        >>> sorted(fit.draws)
        ['alpha', 'beta', 'sigma']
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
