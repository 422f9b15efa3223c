"""Forecasts a run on each day from an index, such as a test fishery's, as in doi:10.1139/cjfas-2018-0176.

A regression of ln(run) on the index so far gives a mean m1 and a variance v1. The pre-season forecast has m0 and v0.
The two are joined by their precisions: v = 1 / (1 / v0 + 1 / v1), and m = v (m0 / v0 + m1 / v1).

The method as published differs in three ways. It fits every other year, later ones too. It starts from last year's
run, and takes both forecasts for means, so that half of a variance comes off m0 and m1. And it multiplies the two
densities in fish and not in logarithms, so that v comes off m.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
from scipy.special import stdtrit

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.forecasts import tables as preseason
from broodyear.analysis.inseason.regression import Predicted, predict
from broodyear.analysis.inseason.seasons import (
    Season,
    days_from,
    days_late,
    emit_timing,
    of_its_line,
    usual_share,
    without_short,
)
from broodyear.analysis.inseason.tables import FORECAST, INDEX
from broodyear.analysis.time_series import lines_of
from broodyear.schema.errors import counted, spans
from broodyear.schema.settings.forecast import ENSEMBLE

DAYS = "steps.index_days"
READS = (DAYS, "core.run_by_age", "core.runs", preseason.FORECAST.name)
# Years that each catchability needs for a line of its own.
MIN_ERA_YEARS = 3


def _season(year: int, rows: pl.DataFrame) -> Season:
    """Return a season's index on every day from its first to its last, with a straight line across any gap."""
    dates = days_from(rows["date"][0], rows["date"][-1])
    values = np.interp(range(len(dates)), [(day - dates[0]).days for day in rows["date"]], rows["value"])
    if rows["is_cumulative"][0]:
        return Season(year, dates, np.diff(values, prepend=0))
    return Season(year, dates, values, gaps=sorted(set(dates) - set(rows["date"])))


def _from_index(
    season: Season, others: Sequence[Season], runs: Mapping[int, float], changes: Sequence[int], min_years: int
) -> Predicted:
    """Predict the log run on each of a season's days.

    The years between two `changes` of catchability have their own intercept and slope. All share the variance.
    """
    eras = np.searchsorted(sorted(changes), [each.year for each in (*others, season)], side="right")
    sizes = np.bincount(eras[:-1], minlength=len(changes) + 1)
    if sizes[eras[-1]] < MIN_ERA_YEARS and changes:
        raise Skip(f"it has {counted(int(sizes[eras[-1]]), 'year')} at that catchability, and needs {MIN_ERA_YEARS}")
    is_used = sizes[eras] >= MIN_ERA_YEARS
    seasons = [each for each, used in zip((*others, season), is_used, strict=True) if used]
    if len(seasons) <= min_years:
        raise Skip(f"it has {counted(max(len(seasons) - 1, 0), 'year')} with an index and a run, and needs {min_years}")
    in_era = (eras[is_used, None] == np.unique(eras[is_used])).astype(float)
    index = np.array([each.so_far[season.places] for each in seasons]).T
    # The index is centred and scaled, so that its unit can't matter, nor a day on which it has never varied.
    centred = index - index[:, :-1] @ in_era[:-1] / in_era[:-1].sum(axis=0) @ in_era.T
    scaled = centred / np.maximum(index.max(axis=1, keepdims=True), 1e-300)
    design = np.concatenate(np.broadcast_arrays(in_era, in_era * scaled[..., None]), axis=2)
    logs = np.broadcast_to(np.log([runs[each.year] for each in seasons[:-1]]), index[:, :-1].shape)
    return predict(design[:, :-1], logs, design[:, -1], np.ones(len(seasons) - 1), np.zeros(design.shape[2]))


def _before_the_season(
    task: Task, year: int, runs: Mapping[int, float], is_published: bool
) -> tuple[float, float] | None:
    """Return the mean and variance of the log run before the season, or None if nothing foretells it."""
    if not is_published:
        rows = task.tables[preseason.FORECAST.name].filter(pl.col("age").is_null(), model=ENSEMBLE, year=year)
        for median, error in rows.filter(pl.col("median") > 0, pl.col("log_error") > 0)["median", "log_error"].rows():
            return np.log(median), error**2
    period = lines_of(task).period
    changes = [np.log(run / runs[each - period]) for each, run in runs.items() if each - period in runs]
    if year - period not in runs or len(changes) < MIN_ERA_YEARS or not any(changes):
        return None
    variance = float(np.mean(np.square(changes)))
    return np.log(runs[year - period]) - (variance / 2 if is_published else 0), variance


def _joined(fit: Predicted, prior: tuple[float, float] | None, is_published: bool) -> dict[str, np.ndarray]:
    """Return each day's forecast from the index alone, and with the pre-season one, with that one's interval."""
    alone = fit.centre - (fit.residual_variance / 2 if is_published else 0)
    centre, variance = alone, fit.variance
    if prior:
        weight = prior[1] / (prior[1] + fit.variance)
        variance = weight * fit.variance
        centre = weight * alone + (1 - weight) * prior[0] - (variance if is_published else 0)
    half_width = stdtrit(fit.degrees_of_freedom, 0.975) * np.sqrt(variance)
    logs = {"index_alone": alone, "median": centre, "lower": centre - half_width, "upper": centre + half_width}
    return {name: np.exp(log) for name, log in logs.items()}


def forecast(task: Task) -> None:
    """Emit the forecasts of each day that was fished, and the latest season's timing."""
    settings, table = task.settings.inseason, task.tables[DAYS].sort("year", "date")
    fished = {year: rows for (year,), rows in table.group_by("year", maintain_order=True)}
    seasons = [_season(year, rows) for year, rows in fished.items()]
    if gaps := [season.year for season in seasons if season.gaps]:
        task.note("info", f"days of {spans(gaps)} have no index. Each gap takes a line between the days beside it.")
    measured = task.tables["core.runs"].filter(pl.col("year").is_in(task.tables["core.run_by_age"]["year"].to_list()))
    runs = dict(measured.filter(pl.col("run_size") > 0).select("year", "run_size").rows())
    lines = lines_of(task).period
    whole, short = without_short([season for season in seasons if season.year in runs], lines)
    if short:
        task.note("info", f"the index of {spans(short)} missed much of the run, so no forecast learns from it.")
    latest, changes = seasons[-1], settings.catchability_changes.get(task.population or "", [])
    last_change = max((year for year in changes if year <= latest.year), default=0)
    emit_timing(
        task,
        INDEX,
        latest,
        [other for other in of_its_line(whole, latest.year, lines) if last_change <= other.year < latest.year],
    )

    is_published = settings.index_method == "published"
    for season in seasons:
        known = {year: run for year, run in runs.items() if year < season.year or (is_published and year > season.year)}
        try:
            others = [other for other in of_its_line(whole, season.year, lines) if other.year in known]
            fit = _from_index(season, others, known, changes, settings.min_years)
        except Skip as skip:
            if season is latest:
                raise Skip(f"it has no forecast of {season.year} from its index: {skip}") from None
            continue
        forecasts = _joined(fit, _before_the_season(task, season.year, known, is_published), is_published)
        dates = fished[season.year]["date"].to_list()
        days = np.array([(day - dates[0]).days for day in dates])
        is_open = season is latest and season.year > max(task.tables["core.run_by_age"]["year"], default=0)
        earlier = [other for other in of_its_line(whole, season.year, lines) if other.year < season.year]
        late = days_late(task, season, earlier, "index's records") if is_open else 0
        task.emit(
            FORECAST,
            basis=INDEX,
            year=season.year,
            date=dates,
            **{name: values[days] for name, values in forecasts.items()},
            observed=runs.get(season.year),
            is_open=is_open,
            days_missing=late + days - np.arange(len(days)) if is_open else None,
            usual_share=usual_share(earlier)[season.places[days]],
            cumulative_index=season.so_far[season.places[days]],
        )
