"""Steps through a population's years, and forecasts each from those before it."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.forecasts import ensemble
from broodyear.analysis.forecasts.models import FALLBACK_MODEL, MODELS, Prediction
from broodyear.analysis.forecasts.record import READS, UNKNOWN, EmptyLine, Past, RunRecord
from broodyear.analysis.forecasts.tables import FORECAST, WEIGHTS
from broodyear.analysis.ipm import tables as ipm
from broodyear.schema.errors import spans
from broodyear.schema.settings.forecast import AGENCY, ENSEMBLE, USUAL_MEMBERS

AGENCY_FORECASTS = "raw.agency_forecasts"


class Forecaster:
    """Makes one population's forecasts in order, and keeps them, since their errors weight and bound later ones."""

    def __init__(self, task: Task) -> None:
        self.task, self.record = task, RunRecord(task)
        self.names = [*MODELS, ENSEMBLE]
        # Past forecasts are kept by the number of lines that they assumed. `_made` has them by [model, class, year],
        # and by [model, year] for the whole run, which may have had no ages at first. `_next` is the first year to do.
        blank = np.full((len(self.names), *self.record.observed()[0].shape), np.nan)
        self._made = defaultdict[int, tuple[np.ndarray, np.ndarray]](lambda: (blank.copy(), blank[:, 0].copy()))
        self._next = defaultdict[int, int](lambda: int(self.record.years[1]))
        self._fish, self._runs = self.record.observed()

    def observed(self, year: int, age: int | None) -> float:
        """Return the fish that came in a year at one age, or at all ages for None. NaN is unknown."""
        column = year - self.record.years[0]
        if not 0 <= column < len(self._runs):
            return np.nan
        if age is None:
            return self._runs[column]
        fish = self._fish[self.record.ages == age, column]
        # A class that has never had a fish may be blank.
        return np.nansum(fish) if np.isfinite(fish).any() and np.isfinite(self._runs[column]) else np.sum(fish)

    def _members(self, past: Past) -> Sequence[str]:
        """Return the ensemble's models: as the settings name them, or the usual ones, with last_cycle for a cycle."""
        if self.task.settings.forecast.ensemble:
            return self.task.settings.forecast.ensemble
        return [*USUAL_MEMBERS, "last_cycle"] if past.lines > 1 else USUAL_MEMBERS

    def _predict(self, past: Past, year: int) -> tuple[dict[str, Prediction], np.ndarray]:
        """Run every model for a year and keep the results. Return them by name, with the ensemble's weights."""
        settings, column = self.task.settings.forecast, year - self.record.years[0]
        classes, totals = self._made[past.period]
        predictions = {
            name: model(past, settings.min_years)
            for name, model in MODELS.items()
            if name != "covariates" or past.covariates.size
        }
        own = np.array([predictions[name].fish if name in predictions else past.ages * np.nan for name in MODELS])
        earlier = classes[:, past.rows][..., past.columns]
        members = [self.names.index(name) for name in self._members(past)]
        combined, weights = ensemble.combine(
            own[members], earlier[members], past.measured, settings.error_years, past.lines
        )
        own = np.vstack([own, combined])
        fish = np.where(np.isnan(own), predictions[FALLBACK_MODEL].fish, own)
        classes[:, past.rows, column], totals[:, column] = fish, fish.sum(axis=1)
        predictions[ENSEMBLE] = Prediction(combined, np.where(np.isnan(combined), "none of its members can run", ""))
        return predictions, weights

    def forecast(self, year: int) -> None:
        """Emit every model's forecast of a year, by age and in all, with its interval."""
        past, settings = self.record.before(year), self.task.settings.forecast
        # Once a cycle is found, the errors that count are those of forecasts that allow for it.
        for missed in range(self._next[past.period], year):
            with suppress(Skip):
                self._predict(self.record.before(missed, past.period), missed)
        self._next[past.period] = year + 1
        predictions, weights = self._predict(past, year)
        is_next = year > self.record.last_year
        classes, totals = self._made[past.period]
        fish, earlier = classes[:, past.rows, year - self.record.years[0]], classes[:, past.rows][..., past.columns]

        ages = [int(age) for age in np.unique(past.ages) if age != UNKNOWN]
        parts = [past.ages == age for age in ages]
        medians = np.column_stack([*(fish[:, part].sum(axis=1) for part in parts), fish.sum(axis=1)])
        record = (
            np.stack([*(_sum(earlier[:, part]) for part in parts), totals[:, past.columns]], axis=1),
            np.array([*(past.measured[part].sum(axis=0) for part in parts), past.fish.sum(axis=0)]),
            settings.error_years,
        )
        spread = ensemble.spread(*record, past.lines)
        lower, upper = spread.bounds(medians)
        means = ensemble.means(medians, *record)
        # A scarce age has large errors, but can't outnumber the run.
        upper = np.minimum(upper, upper[:, -1:])
        observed = [self.observed(year, age) for age in (*ages, None)]
        for name, prediction in predictions.items():
            if np.isfinite(prediction.fish).any() or name == ENSEMBLE:
                row, notes = (
                    self.names.index(name),
                    [_fallback_note(prediction, part, past, self.record) for part in parts],
                )
                self.task.emit(
                    FORECAST,
                    model=name,
                    year=year,
                    age=[*ages, None],
                    median=medians[row],
                    mean=means[row],
                    lower=lower[row],
                    upper=upper[row],
                    observed=observed,
                    is_next=bool(is_next),
                    notes=[*notes, None],
                    log_error=spread.error[row],
                    degrees_of_freedom=spread.degrees_of_freedom[row],
                    log_offset=spread.offset,
                )
            elif is_next:
                self.task.skip(f"the model {name} has no forecast of {year}, as {prediction.reasons[-1]}")
        if is_next:
            self._explain(year, past, predictions, weights)

    def forecast_every_year(self) -> None:
        """Emit the forecasts of each past year that has enough before it, and of the coming run."""
        last = self.record.last_year
        for year in self.record.years[1:].tolist():
            try:
                self.forecast(year)
            except EmptyLine:
                continue
            except Skip as skip:
                if year > last:
                    self.task.skip(f"it has no forecast of {year}: {skip}")
            if year > last:
                break

    def _explain(self, year: int, past: Past, predictions: dict[str, Prediction], weights: np.ndarray) -> None:
        """Emit the ensemble's weights for the coming run, and note what weakens its forecast."""
        ages = {"age": past.ages, "fresh_age": self.record.fresh_ages[past.rows]}
        for name, weight in zip(self._members(past), weights, strict=True):
            if (used := weight > 0).any():
                classes = {key: np.where(values == UNKNOWN, np.nan, values)[used] for key, values in ages.items()}
                self.task.emit(
                    WEIGHTS, year=year, **classes, model=name, median=predictions[name].fish[used], weight=weight[used]
                )
        is_known = np.isfinite(past.fish).all(axis=0)
        if not is_known[-1]:
            self.task.note(
                "warning",
                f"its last whole run is that of {self.record.years[past.columns[is_known][-1]]}, so the forecast of "
                f"{year} is less sure than its interval says. Add the later runs.",
            )
        # The ages that matter, where siblings would usually be the best guide.
        is_main = predictions[FALLBACK_MODEL].fish >= 0.1 * predictions[FALLBACK_MODEL].fish.sum()
        reasons = predictions["drifting_sibling"].reasons
        for reason in np.unique(reasons[is_main & np.isfinite(past.siblings).any(axis=1) & (reasons != "")]):
            aged = past.ages[is_main & (reasons == reason) & (past.ages != UNKNOWN)]
            which = f"age {spans(np.unique(aged))} in " if len(aged) else ""
            self.task.note("info", f"the forecast of {which}{year} rests on simpler models than siblings, as {reason}.")


def _sum(classes: np.ndarray) -> np.ndarray:
    """Sum forecasts over axis 1, passing over classes that had no fish yet. The sum is NaN if all are."""
    return np.where(np.isnan(classes).all(axis=1), np.nan, np.nansum(classes, axis=1))


def _fallback_note(prediction: Prediction, part: np.ndarray, past: Past, record: RunRecord) -> str | None:
    """Return a note on why the fallback model stood in for some classes of one age, or None."""
    notes = []
    for index in np.flatnonzero(part & (prediction.reasons != "")):
        age, fresh = past.ages[index], record.fresh_ages[past.rows[index]]
        which = "" if fresh == UNKNOWN else f" for {fresh}.{age - fresh - 1}"
        notes.append(f"{FALLBACK_MODEL} stands in{which}, as {prediction.reasons[index]}")
    return "; ".join(notes) or None


def _emit_others(forecaster: Forecaster, model: str, rows: pl.DataFrame) -> None:
    """Emit forecasts that an agency or the integrated model made, beside the runs that came."""
    columns: dict[str, Any] = rows.to_dict()
    columns["observed"] = [forecaster.observed(*key) for key in rows.select("year", "age").rows()]
    forecaster.task.emit(FORECAST, model=model, **columns, is_next=rows["year"] > forecaster.record.last_year)


def _emit_agencies(forecaster: Forecaster) -> None:
    """Emit the agencies' forecasts by total age, adding up the whole run where only its ages are given."""
    task, age, fish = forecaster.task, pl.col("age"), pl.col("median").cum_sum().last()
    given = task.tables[AGENCY_FORECASTS].drop_nulls("forecast").rename({"forecast": "median"})
    given = given.with_columns(age=pl.coalesce(age, pl.col("fresh_age") + pl.col("salt_age") + 1))
    is_vague = age.is_null() & pl.coalesce("fresh_age", "salt_age").is_not_null()
    if len(given.filter(is_vague)):
        task.note("warning", "agency forecasts with only one of fresh_age and salt_age have no age, and are left out.")
    ages = task.tables["core.run_by_age"].filter("is_in_run")["age"].drop_nulls().unique().to_list()
    for (agency,), rows in given.filter(~is_vague).group_by("agency", maintain_order=True):
        model = f"{AGENCY}_{agency}" if agency else AGENCY
        if ages and (outside := sorted(set(rows["age"]) - {*ages, None})):
            task.note("info", f"the run has no age {spans(outside)}, so those forecasts of {model} are left out.")
            rows = rows.filter(age.is_null() | age.is_in(ages))
        rows = rows.group_by("year", "age", maintain_order=True).agg(fish)
        totals = rows.filter(age.is_not_null().all().over("year")).group_by("year").agg(fish).sort("year")
        if len(totals):
            task.note("info", f"in {spans(totals['year'])}, the run that {model} forecast is the sum of its ages.")
        if len(rows := pl.concat([rows, totals], how="diagonal")):
            _emit_others(forecaster, model, rows.sort("year", "age", nulls_last=True))


def run(task: Task) -> None:
    """Forecast each past year and the coming one, and add the agencies' and the integrated model's forecasts."""
    if not task.is_among(task.settings.forecast.populations):
        return
    forecaster = Forecaster(task)
    forecaster.forecast_every_year()
    _emit_agencies(forecaster)
    if len(fitted := task.tables[ipm.FORECAST.name].filter("is_converged", rrs=task.settings.rrs[0])):
        _emit_others(forecaster, "ipm", fitted.select("year", "age", "median", "lower", "upper"))


ANALYSIS = Analysis(
    name="forecast",
    title="Forecasts",
    reads=(*READS, AGENCY_FORECASTS, ipm.FORECAST.name),
    settings=("forecast", "rrs"),
    returns=(FORECAST, WEIGHTS),
    run=run,
    is_enabled=lambda settings: settings.has_forecasts,
    own_inputs=(AGENCY_FORECASTS,),
)
