"""Works out the five-year geometric means and 15-year trends of NOAA's status reviews, without smoothing."""

import numpy as np

from broodyear.analysis import time_series
from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.viability.estimates import Estimate, logarithm, slope
from broodyear.schema.tables import LOWER, POPULATION, UPPER, Table, integer, number, text

PERIOD_YEARS, TREND_YEARS = 5, 15
# NOAA's NWCTrends asks for this many counts in a period, and in each end period of a trend.
MIN_COUNTS = 2
USUAL_LAST_YEAR = 2019

SPAN = (POPULATION, integer("first_year", "First year of the period"), integer("last_year", "Last year of the period"))
YEARS = integer("years", "Years with spawners above zero, which are those used")
REASON = text("reason", "Why the estimate is NULL")
MEANS = Table(
    "results.five_year_means",
    "Geometric mean spawners in five-year periods, as in NOAA's status reviews but without smoothing",
    (
        *SPAN,
        text("spawners", "Which spawners: natural or total"),
        number("geometric_mean", "Geometric mean of the years above zero"),
        number("percent_change", "Change from the period before, in percent"),
        YEARS,
        integer("zero_years", "Years with a count of zero, which are left out"),
        REASON,
    ),
    key=("population", "spawners", "first_year"),
)
TRENDS = Table(
    "results.fifteen_year_trends",
    "Trends in natural spawners over the 15 years up to the end of each five-year period, and up to the last survey",
    (
        *SPAN,
        number("slope", "Least-squares slope of log natural spawners on the year: -0.05 is a fall of about 5% a year"),
        LOWER,
        UPPER,
        YEARS,
        REASON,
    ),
    key=("population", "first_year"),
)


def run(task: Task) -> None:
    """Emit the population's five-year means of natural and total spawners, and its 15-year trends."""
    settings, table = task.settings.status_tables, time_series.surveys(task)
    if not task.is_among(settings.populations):
        return
    surveyed = table["year"].to_numpy()
    is_kept = time_series.is_within(surveyed, last=settings.last_year)
    if not is_kept.any():
        raise Skip("it has no spawner data" + (f" up to {settings.last_year}" if len(surveyed) else ""))
    surveyed, anchor = surveyed[is_kept], settings.last_year or USUAL_LAST_YEAR
    first, last = (year + (anchor - year) % PERIOD_YEARS for year in (surveyed[0], surveyed[-1]))
    years = np.arange(first - PERIOD_YEARS, last) + 1
    series = {}
    for kind in ("natural", "total"):
        series[kind] = np.full(len(years), np.nan)
        series[kind][surveyed - years[0]] = table[f"{kind}_spawners"].to_numpy()[is_kept]
        _emit_means(task, kind, years, series[kind])
    ends = sorted({*range(first, surveyed[-1], PERIOD_YEARS), surveyed[-1]})
    _emit_trends(task, [end for end in ends if end - TREND_YEARS + 1 >= years[0]], years, logarithm(series["natural"]))


def _emit_means(task: Task, kind: str, years: np.ndarray, counts: np.ndarray) -> None:
    """Emit the geometric mean of each five-year period. `years` must be whole periods."""
    periods = counts.reshape(-1, PERIOD_YEARS)
    used = (periods > 0).sum(axis=1)
    means = np.where(used >= MIN_COUNTS, np.exp(np.nansum(logarithm(periods), axis=1) / used), np.nan)
    task.emit(
        MEANS,
        first_year=years[::PERIOD_YEARS],
        last_year=years[PERIOD_YEARS - 1 :: PERIOD_YEARS],
        spawners=kind,
        geometric_mean=means,
        percent_change=np.append(np.nan, 100 * (means[1:] / means[:-1] - 1)),
        years=used,
        zero_years=(periods == 0).sum(axis=1),
        reason=[None if count >= MIN_COUNTS else f"it needs {MIN_COUNTS} years above zero" for count in used],
    )


def _emit_trends(task: Task, ends: list[int], years: np.ndarray, logs: np.ndarray) -> None:
    """Emit the slope of log natural spawners over the 15 years up to each of `ends`."""
    trends = []
    for end in ends:
        window = slice(end - years[0] + 1 - TREND_YEARS, end - years[0] + 1)
        is_used = np.isfinite(logs[window])
        if min(is_used[:PERIOD_YEARS].sum(), is_used[-PERIOD_YEARS:].sum()) < MIN_COUNTS:
            reason = f"it needs {MIN_COUNTS} years above zero among the first five, and among the last five"
            trends.append(Estimate(years=is_used.sum(), reason=reason))
        else:
            trends.append(slope(years[window], logs[window]))
    if trends:
        columns = dict(zip(("slope", *Estimate._fields[1:]), zip(*trends, strict=True), strict=True))
        task.emit(TRENDS, first_year=np.array(ends) - TREND_YEARS + 1, last_year=ends, **columns)
    else:
        task.skip(f"its surveys span too few years for a {TREND_YEARS}-year trend")


ANALYSIS = Analysis(
    name="status_tables",
    title="Status tables",
    reads=time_series.READS,
    settings=("status_tables",),
    returns=(MEANS, TRENDS),
    run=run,
    is_enabled=lambda settings: settings.status_tables.enabled,
)
