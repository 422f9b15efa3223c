"""Gives the rapid status of Canada's Wild Salmon Policy: red, amber or green in each year, by a decision tree."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from broodyear.analysis import time_series
from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.lines import USUAL_AGES
from broodyear.analysis.stock_recruit.reference_points import REFERENCE_POINTS
from broodyear.schema.errors import spans
from broodyear.schema.tables import POPULATION, YEAR, Table, integer, number, text
from broodyear.schema.viability import STATUS_BENCHMARKS

LONG_YEARS, TREND_GENERATIONS, USUAL_GENERATION = 15, 3, 4
UPPER_SHARE = 0.8  # of Smsy

RAPID_STATUS = Table(
    "results.rapid_status",
    "The Wild Salmon Policy's rapid status in each year that has one, from the natural spawners up to then",
    (
        POPULATION,
        YEAR,
        text("status", "red, amber or green"),
        text("confidence", "high, moderate or low: by the kind of evidence that decided it"),
        integer("node", "The end of the decision tree that it reached, as Fisheries and Oceans Canada numbers them"),
        number("generation_mean", "Geometric mean of the last generation's natural spawners"),
        number("long_trend", "That mean, in percent of the geometric mean of all years so far. It needs 15 years"),
        number("percent_change", "Change over the last three generations, in percent"),
        number("lower_benchmark", "Generation mean under which the status is red"),
        number("upper_benchmark", "Generation mean from 1.1 times which it may be green"),
        text("benchmark_source", "`given`, or the stock-recruit model whose Sgen and 80% of Smsy they are"),
    ),
    key=("population", "year"),
)


class YearStatus(NamedTuple):
    """One year's status, with its confidence and the node of the decision tree that gave it."""

    status: str
    confidence: str
    node: int


def verdict(
    mean: float, trend: float, change: float, lower: float, upper: float, is_absolute: bool
) -> YearStatus | None:
    """Return the status that the decision tree gives, or None if it needs a metric that is unknown (NaN).

    `mean` is the generation's geometric mean, `trend` is the long-term trend and `change` is the recent change, both in
    percent, and `lower` and `upper` are the benchmarks. `is_absolute` says that the counts are of all fish, and not an
    index.
    """
    is_small = is_absolute and mean < 10_000
    if is_absolute and mean < 1_500:
        return YearStatus("red", "high", 3)
    if np.isfinite(mean + lower + upper):
        if mean < lower:
            return YearStatus("red", "high", 23 if is_small else 19)
        if is_small or mean < 1.1 * upper:
            return YearStatus("amber", "high", 22 if is_small else 37)
        return YearStatus("green", "high", 36)
    if np.isnan(trend):
        return None
    if trend < 79:
        return YearStatus("red", "moderate", 21 if is_small else 17)
    if is_small:
        return YearStatus("amber", "moderate", 20)
    if change < -70:
        return YearStatus("red", "moderate", 33)
    return YearStatus("green", "low", 64) if trend >= 233 else YearStatus("amber", "low", 65)


def _windows(values: np.ndarray, length: int) -> np.ndarray:
    """Return the [year, length] windows of values that end in each year, padded with NaN before the first."""
    return sliding_window_view(np.r_[np.full(length - 1, np.nan), values], length)


def metrics(
    spawners: np.ndarray, logs: np.ndarray, generation: int, step: int, own_settings: dict[str, Any]
) -> np.ndarray:
    """Return the generation mean, long-term trend and percent change, as [metric, run].

    `spawners` are the log spawners, and `logs` the log trend index, of runs `step` years apart. The trend is the last
    generation's geometric mean in percent of that of all years so far. The change is from a least-squares regression of
    the log index over three generations.
    """
    means = _windows(logs, generation).mean(axis=1)
    baseline_logs = means if own_settings.get("is_mean_smoothed") else logs
    counted = np.isfinite(baseline_logs).cumsum()
    trend = np.round(
        100 * np.exp(_windows(baseline_logs, generation).mean(axis=1) - np.nancumsum(baseline_logs) / counted)
    )
    trend[np.isfinite(logs).cumsum() * step < LONG_YEARS] = np.nan

    length = TREND_GENERATIONS * generation + (own_settings.get("trend_extra_years") or 0) // step
    recent, time = _windows(means if own_settings.get("is_trend_smoothed") else logs, length), np.arange(length)
    time = time - time.mean()
    change = 100 * np.expm1(recent @ time / (time @ time) * (length - 1))
    return np.array([np.exp(_windows(spawners, generation).mean(axis=1)), trend, change])


def _generation(task: Task, own_settings: dict[str, Any]) -> int:
    """Return the years in a generation: as given, or else the mean age, or else the species' usual age."""
    if own_settings.get("generation_years"):
        return own_settings["generation_years"]
    ages = task.tables["core.age_composition"].filter(~pl.col("is_imputed"))
    if len(ages):
        years, source = round(np.average(ages["age"], weights=ages["proportion"])), "its mean age"
    else:
        years, source = USUAL_AGES.get(task.tables["core.populations"]["species"][0], USUAL_GENERATION), "a usual age"
    task.note(
        "info", f"its rapid status takes a generation to be {years} years, {source}. Set generation_years if not."
    )
    return years


def _benchmarks(task: Task, own_settings: dict[str, Any]) -> tuple[float, float, str | None]:
    """Return the lower and upper benchmarks and their source: as given, or else Sgen and 80% of Smsy, or NaN."""
    lower, upper = (own_settings.get(f"{end}_benchmark") for end in ("lower", "upper"))
    if lower is not None and upper is not None:
        if lower > upper:
            raise Skip(f"its lower_benchmark, {lower:g}, is above its upper_benchmark, {upper:g}")
        return lower, upper, "given"
    if lower is not None or upper is not None:
        raise Skip("it has only one of lower_benchmark and upper_benchmark: give both, or neither")
    settings = task.settings
    model = settings.stock_recruit.models[0]
    points = task.tables[REFERENCE_POINTS.name].filter(model=model, rrs=settings.rrs[0]).drop_nulls("median")
    if not settings.rapid_status.fitted_benchmarks or points.is_empty():
        return np.nan, np.nan, None
    medians = dict(points.select("quantity", "median").rows())
    lower, upper = medians["sgen"], UPPER_SHARE * medians["smsy"]
    for is_unfit, reason in (
        (time_series.lines_of(task).is_cyclic, "one curve does not describe its separate lines"),
        (points["share_below_replacement"].to_numpy().max() > 0.5, "it probably does not replace itself"),
        (lower > upper, "its Sgen is above 80% of its Smsy"),
    ):
        if is_unfit:
            task.note("warning", f"its rapid status has no benchmarks from the fit, since {reason}.")
            return np.nan, np.nan, None
    return lower, upper, model


def run(task: Task) -> None:
    """Emit the population's rapid status in each year that has the data for one."""
    settings, lines = task.settings.rapid_status, time_series.lines_of(task)
    if not task.is_among(settings.populations):
        return
    own_settings = next(task.tables[STATUS_BENCHMARKS.name].iter_rows(named=True), {})
    counts = dict(time_series.surveys(task).select("year", "natural_spawners").drop_nulls().rows())
    if not counts:
        raise Skip("it has no natural spawners")
    years = np.arange(min(counts), max(counts) + 1)
    index = (
        time_series.covariate_series(task, own_settings["trend_covariate"])
        if own_settings.get("trend_covariate")
        else counts
    )
    fish = np.array([[series.get(year) for year in years] for series in (counts, index)], float)
    if len(zeros := years[(fish < 1).any(axis=0)]):
        task.note("info", f"its rapid status takes the spawners of {spans(zeros)} to be one fish, to have a logarithm.")
    # The policy takes odd and even pinks for separate units, whose generation is a single run.
    step = 2 if lines.period == 2 else 1
    generation = 1 if step == 2 else _generation(task, own_settings)
    logs = np.log(np.maximum(fish, 1))
    found = np.empty((3, len(years)))
    if lines.period > 2 and own_settings.get("is_trend_smoothed") is None:
        # A regression on single years would rise or fall with where in the cycle they end.
        own_settings |= {"is_trend_smoothed": True}
    for first in range(min(step, len(years))):
        found[:, first::step] = metrics(logs[0, first::step], logs[1, first::step], generation, step, own_settings)
    if own_settings.get("dominant_year") and step == 1:
        latest = years - (years - own_settings["dominant_year"]) % generation
        found[0] = np.array([counts.get(year) for year in latest], float)
    elif lines.period > 2:
        task.note("info", "its rapid status averages the lines of its cycle. To judge one alone, set dominant_year.")

    lower, upper, source = _benchmarks(task, own_settings)
    is_absolute = settings.is_absolute if own_settings.get("is_absolute") is None else own_settings["is_absolute"]
    verdicts = [verdict(mean, trend, change, lower, upper, is_absolute) for mean, trend, change in found.T]
    if not any(verdicts):
        raise Skip(
            f"no year has a status, which needs a whole generation counted, and benchmarks or {LONG_YEARS} years"
        )
    for year, (mean, trend, change), each in zip(years, found.T, verdicts, strict=True):
        if each:
            task.emit(
                RAPID_STATUS,
                year=year,
                **each._asdict(),
                generation_mean=mean,
                long_trend=trend,
                percent_change=change,
                lower_benchmark=lower,
                upper_benchmark=upper,
                benchmark_source=source,
            )


ANALYSIS = Analysis(
    name="rapid_status",
    title="Rapid status",
    reads=(*time_series.READS, "core.covariates", STATUS_BENCHMARKS.name, REFERENCE_POINTS.name),
    settings=("rapid_status", "rrs", "stock_recruit"),
    returns=(RAPID_STATUS,),
    run=run,
    is_enabled=lambda settings: settings.rapid_status.enabled,
    own_inputs=(STATUS_BENCHMARKS.name,),
)
