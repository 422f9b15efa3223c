"""Forecasts the rest of a counted run on each day, from the same day of earlier seasons.

With C the count so far and N the season's total, the forecast of ln(N − C) is the mean of two regressions:

    a + b ln C + c ln(last year's jacks)
    a + b ln(the last seven days' count) + c ln(last year's jacks) + d ln(last year's total)

The second tells a late run, which is still building, from a small one. One fish is added before each logarithm.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
from scipy.special import stdtrit

from broodyear.analysis.contract import Skip, Task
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
from broodyear.analysis.inseason.tables import COUNTS, FORECAST
from broodyear.analysis.time_series import lines_of
from broodyear.schema.errors import counted, spans

DAYS = "steps.season_days"
MAX_SEASONS = 25
# Each season counts for this share of the next.
DISCOUNT = 0.9
# On the first days, when few seasons have had a fish, this keeps one odd season from setting a slope.
SLOPE_PENALTY = 0.1
WEEK = 7


def _log(fish: np.ndarray | Sequence[float]) -> np.ndarray:
    return np.log1p(np.maximum(fish, 0))


def _regress(
    season: Season, earlier: Sequence[Season], is_by_week: bool, yearly: Sequence[Mapping[int, float]], min_years: int
) -> Predicted:
    """Predict the log of the fish to come, on each of a season's days.

    Each of the `yearly` predictors is used if this season has it, and `min_years` of the earlier ones.
    """
    used: list[Mapping[int, float]] = []
    for values in yearly:
        having = [other for other in earlier if other.year in values]
        if season.year in values and len(having) >= min_years:
            earlier, used = having, [*used, values]
    seasons, places = [*earlier, season], season.places
    so_far = np.array([each.so_far for each in seasons]).T
    fish = so_far[places] - so_far[np.maximum(places - WEEK, 0)] if is_by_week else so_far[places]
    terms = [_log(fish), *(_log([values[each.year] for each in seasons]) for values in used)]
    design = np.stack(np.broadcast_arrays(1.0, *terms), axis=2)
    to_come = _log(so_far[-1, :-1] - so_far[places, :-1])
    weights = DISCOUNT ** np.arange(len(earlier), 0, -1)
    penalties = np.r_[0, np.full(len(terms), SLOPE_PENALTY)]
    return predict(design[:, :-1], to_come, design[:, -1], weights / weights.mean(), penalties)


def rest_of_run(
    season: Season, earlier: Sequence[Season], jacks: Mapping[int, float], totals: Mapping[int, float], min_years: int
) -> dict[str, np.ndarray]:
    """Return the median, lower and upper forecast of a season's total on each of its days.

    `jacks` and `totals` are by the year that they foretell, which is the one after their own.
    """
    earlier = earlier[-max(MAX_SEASONS, min_years) :]
    fits = (
        _regress(season, earlier, False, [jacks], min_years),
        _regress(season, earlier, True, [jacks, totals], min_years),
    )
    centre, variance = np.mean([fit.centre for fit in fits], axis=0), np.mean([fit.variance for fit in fits], axis=0)
    half_width = stdtrit(min(fit.degrees_of_freedom for fit in fits), 0.975) * np.sqrt(variance)
    logs = {"median": centre, "lower": centre - half_width, "upper": centre + half_width}
    return {name: season.so_far[season.places] + np.maximum(np.expm1(log), 0) for name, log in logs.items()}


def _every_day(rows: pl.DataFrame) -> pl.DataFrame:
    """Return one season's rows, with one of no fish for each day between them that has none."""
    dates = rows["date"].sort()
    calendar = pl.DataFrame({"date": days_from(dates[0], dates[-1])})
    days = calendar.join(rows, on="date", how="left", maintain_order="left")
    return days.with_columns(
        pl.col("fish", "filled").fill_null(0),
        pl.col("is_counted").fill_null(True),
        has_row=pl.col("fish").is_not_null(),
    )


def _with_gaps_filled(task: Task, year: int, days: pl.DataFrame) -> pl.DataFrame:
    """Return an open season's days with a straight line across each gap, if the settings fill gaps, and say so."""
    if not (missed := (~days["is_counted"]).sum()):
        return days
    what = f"{counted(int(missed), 'day')} of {year} had no count"
    if task.settings.fill_missing_days in ("none", "zero"):
        task.note(
            "warning",
            f'{what}, so the forecast in the season may be low. Set fill_missing_days to "linear" to fill such days, '
            'or to "zero" if a day without a row has no fish, as between weekly totals.',
        )
        return days
    line = pl.when("is_counted").then("fish").interpolate()
    if unfilled := days.select(line.null_count()).item():
        task.note(
            "warning",
            f"{counted(unfilled, 'missed day')} at the start or end of the counts of {year} could not be filled, so "
            "the forecast in the season may be low.",
        )
    task.note("info", f"{what}. For the forecast in the season, each gap takes a line between the days beside it.")
    return days.with_columns(filled=(line - pl.col("fish")).clip(0).fill_null(0))


def forecast(task: Task) -> None:
    """Emit the forecasts of each season that has enough whole ones before it, and the latest season's timing."""
    lines, min_years = lines_of(task), task.settings.inseason.min_years
    table = task.tables[DAYS].filter(pl.col("year") % 2 != (-1 if lines.empty is None else lines.empty))
    open_years = set(table.filter("is_open")["year"])
    days = {year: _every_day(rows) for (year,), rows in table.sort("year").group_by("year", maintain_order=True)}
    days |= {year: _with_gaps_filled(task, year, days[year]) for year in sorted(open_years)}
    seasons = [
        Season(
            year,
            rows["date"].to_list(),
            (rows["fish"] + rows["filled"]).to_numpy(),
            rows.filter(~pl.col("has_row"))["date"].to_list(),
        )
        for year, rows in days.items()
    ]
    closed = [season for season in seasons if season.year not in open_years]
    # Under "zero", a day without a row is not missed.
    has_gaps = task.settings.fill_missing_days != "zero"
    whole, short = without_short(closed, lines.period) if has_gaps else (closed, [])
    if short:
        task.note(
            "info", f"the counts of {spans(short)} missed much of the run, so forecasts in the season leave them out."
        )
    jacks = {each.year + 1: float(days[each.year]["jacks"].sum()) for each in whole if days[each.year]["jacks"].count()}
    totals = {each.year + lines.period: each.total for each in whole}

    for season in (each for each in seasons if each.year not in short):
        earlier = [other for other in of_its_line(whole, season.year, lines.period) if other.year < season.year]
        rows = days[season.year]
        is_open = season.year in open_years
        if season is seasons[-1]:
            emit_timing(task, COUNTS, season, earlier)
        if len(earlier) >= min_years:
            late = days_late(task, season, earlier, "counts") if is_open and has_gaps else 0
            task.emit(
                FORECAST,
                basis=COUNTS,
                year=season.year,
                date=season.dates,
                counted=rows["fish"].cum_sum(),
                **rest_of_run(season, earlier, jacks, totals, min_years),
                observed=None if is_open else season.total,
                is_open=is_open,
                filled=rows["filled"].cum_sum(),
                days_missing=late + (~rows["is_counted"]).cum_sum() if is_open else None,
                usual_share=usual_share(earlier)[season.places],
            )
        elif is_open or season is seasons[-1]:
            owner = "its line" if lines.period == 2 else "it"
            raise Skip(
                f"{owner} has {counted(len(earlier), 'whole season')} of daily counts before {season.year}, and a "
                f"forecast needs {min_years}"
            )
