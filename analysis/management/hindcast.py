"""Refits a model to what was known at an origin year, projects the years after, and compares with what came back."""

from dataclasses import replace

import numpy as np

from broodyear.analysis import pooling, time_series
from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.futures import as_of, pva
from broodyear.analysis.futures.conditions import Conditions, scenario_of
from broodyear.analysis.futures.risk import YEARS_AHEAD
from broodyear.analysis.kernels.simulation.projection import project
from broodyear.analysis.outlook import ensemble, history
from broodyear.analysis.outlook.ensemble import OutlookProjection
from broodyear.analysis.stock_recruit.models import data_for, fit_model
from broodyear.schema.models import MODELS, Model
from broodyear.schema.settings.outlook import COUNTS, ENSEMBLE
from broodyear.schema.settings.scenarios import Scenario
from broodyear.schema.tables import INTERVAL, POPULATION, RRS, YEAR, Table, flag, integer, number, text

RUNS_PER_DRAW = 5
NAIVE_YEARS = 5

METHOD = text("method", "`outlook`, or `ricker_pva` for a stock-recruit model's PVA under the baseline")
MODEL = text("model", "A stock-recruit model, or the outlook's `ensemble` or `counts`")
ORIGIN = integer("origin_year", "Last year whose data the fit had")
HINDCAST = Table(
    "results.hindcast",
    "Natural spawners predicted from the data up to an origin year, beside those observed",
    (
        POPULATION,
        MODEL,
        RRS,
        ORIGIN,
        YEAR,
        YEARS_AHEAD,
        number("observed", "Natural spawners observed"),
        *INTERVAL,
        number("naive", "Mean natural spawners of the five years up to the origin"),
        number("crps", "Continuous ranked probability score, on log(1 + spawners): the error of the whole prediction"),
    ),
    key=("population", "model", "origin_year", "year"),
)
RISKS = Table(
    "results.risk_hindcast",
    "The risk that would have been given at an origin year, beside what happened. A case needs 8 counts by then, and "
    "12 after",
    (
        POPULATION,
        METHOD,
        MODEL,
        ORIGIN,
        integer("horizon", "Years that the risk is for: 25, or fewer if the counts end sooner"),
        number("probability", "Probability of quasi-extinction within them"),
        flag("is_event", "Whether it came, in years that were all counted"),
    ),
    key=("population", "method", "model", "origin_year"),
)


class _Origin:
    """A population at one origin year, and what was counted afterwards."""

    def __init__(self, task: Task, year: int) -> None:
        self.task, self.year, self.then = task, year, as_of.as_of(task, year)
        self.known = Conditions(self.then)
        step = 1 if self.known.lines.empty is None else 2
        # An origin in an empty line has nothing to count, and projections start a year earlier.
        if not len(self.known.years) or self.known.years[-1] <= year - step or np.isnan(self.known.natural[-1]):
            raise Skip("its spawners of that year are unknown")
        self.start = int(self.known.years[-1])
        self.length = year + task.settings.hindcast.years - self.start
        measured = time_series.measured_years(time_series.surveys(task))
        self.counts = dict(measured.select("year", "natural_spawners").drop_nulls().rows())
        event = task.settings.pva
        in_a_row = step * self.known.lines.in_a_row(event.quasi_extinction_years)
        self.case = history.case_of(self.counts, self.start, event.quasi_extinction_threshold, in_a_row, step)

    def test_model(self, model: Model) -> None:
        """Fit a stock-recruit model to the data up to the origin, and emit its predictions and its risk."""
        task, known, fitting, rrs = self.task, self.known, self.task.settings.stock_recruit, self.task.settings.rrs[0]
        key = task.key("hindcast", model.stream, self.year)
        posterior = pva.Posterior.of(
            fit_model(model, data_for(self.then, model, rrs), fitting.priors, key, fitting.draws), rrs
        )
        future = known.future(Scenario.recent(), known.start(known.ages.shape[1], rrs), rrs)
        projection = posterior.projection(
            fitting.draws, known.ages, future, years=self.length, runs_per_draw=RUNS_PER_DRAW
        )
        if task.settings.hindcast.conditions == "stated":
            projection = as_of.as_stated(task, future, projection)
        outcome = project(projection, task.key("hindcast", self.year), task.threads)
        self._emit_predictions(
            model.name, OutlookProjection(future, np.empty(0), np.empty(0), outcome.quantiles(ensemble.LEVELS), {})
        )
        if self.case:
            sizes = {"horizon": self.case.horizon, "draws": fitting.draws, "runs_per_draw": 1}
            futures = pva.PosteriorProjector(self.then, posterior, known, task.settings.pva.model_copy(update=sizes))
            self._emit_risk(pva.METHOD, model.name, futures.risk_by_draw(scenario_of(task, None)[1]).mean())

    def test_outlook(self, models: list[str]) -> None:
        """Run the outlook on the data up to the origin, and emit its risks and these models' predictions."""
        for name, projected in ensemble.prospects(
            self.then, max(self.length, self.case.horizon if self.case else 0)
        ).items():
            if name in models:
                self._emit_predictions(name, replace(projected, quantiles=projected.quantiles[:, : self.length]))
            if self.case:
                self._emit_risk(ensemble.METHOD, name, projected.probability[self.case.horizon - 1])

    def _emit_predictions(self, model: str, projected: OutlookProjection) -> None:
        """Emit one model's predictions of the years after the origin, beside the counts and the naive mean."""
        ahead = np.arange(1, self.length + 1)
        has_run = projected.future.start.has_run(ahead)
        years = self.start + ahead[has_run]
        observed, bands = np.array([self.counts.get(year, np.nan) for year in years]), projected.bands()
        self.task.emit(
            HINDCAST,
            model=model,
            rrs=self.task.settings.rrs[0],
            origin_year=self.year,
            year=years,
            years_ahead=years - self.year,
            observed=observed,
            **{column.name: bands[column.name][has_run] for column in INTERVAL},
            naive=np.nanmean(self.known.natural[self.known.years > self.year - NAIVE_YEARS]),
            crps=history.crps(np.sort(projected.quantiles[:, has_run], axis=0), observed),
        )

    def _emit_risk(self, method: str, model: str, probability: float) -> None:
        assert self.case
        self.task.emit(
            RISKS, method=method, model=model, origin_year=self.year, probability=probability, **self.case._asdict()
        )


def run(task: Task) -> None:
    """Test each chosen model at each of the population's origin years."""
    settings = task.settings.hindcast
    if not task.is_among(settings.populations):
        return
    if not (origins := task.tables[as_of.BROODS]["origin_year"].unique().sort().to_list()):
        raise Skip("it has no origin year with spawners both before and after it")
    names = settings.models or [task.settings.stock_recruit.model_alone]
    for year in origins:
        with task.skipping(f"as of {year}, "):
            origin = _Origin(task, year)
            for model in (MODELS[name] for name in names if name in MODELS):
                with task.skipping(f"as of {year}, "):
                    origin.test_model(model)
            if of_outlook := [name for name in names if name in (COUNTS, ENSEMBLE)]:
                origin.test_outlook(of_outlook)


ANALYSIS = Analysis(
    name="hindcast",
    title="Hindcasts",
    reads=(*as_of.READS, pooling.HINDCAST_PRIORS.name),
    settings=("hindcast", "scenarios", *ensemble.SETTINGS),
    returns=(HINDCAST, RISKS),
    run=run,
    is_enabled=lambda settings: settings.hindcast.enabled,
)
