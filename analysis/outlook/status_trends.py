"""Makes NOAA's status-review tables of smoothed spawners, means and trends, as the R package NWCTrends does."""

import numpy as np

from broodyear.analysis import time_series
from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.kernels.smoothing import walk_smoother
from broodyear.analysis.viability.estimates import logarithm, slope
from broodyear.analysis.viability.status_tables import MIN_COUNTS, PERIOD_YEARS, SPAN, USUAL_LAST_YEAR
from broodyear.schema.errors import counted, spans
from broodyear.schema.tables import LOWER, POPULATION, UPPER, YEAR, Table, flag, integer, number, text

MIN_YEARS, TREND_YEARS = 5, 16
GENERATION = {"coho": 3, "pink": 2}  # and 4 years for the others

SMOOTHED = Table(
    "results.smoothed_spawners",
    "Spawners smoothed as in NOAA's status reviews, in every year that any population of the ESU was counted",
    (
        POPULATION,
        YEAR,
        number("total_spawners", "Smoothed spawners of both origins"),
        number("natural_spawners", "Those times the smoothed natural fraction. NULL if origin is never known"),
        number(
            "log_productivity",
            "Log of natural spawners four years on (three for coho, two for pink) over this year's total",
        ),
        flag("is_counted", "Whether the year has a count above zero. Far from any, the value is the model's guess"),
    ),
    key=("population", "year"),
)
MEANS = Table(
    "results.smoothed_means",
    "Geometric means of smoothed spawners in five-year periods",
    (
        *SPAN,
        number("total_spawners", "Geometric mean of smoothed total spawners"),
        number("natural_spawners", "Geometric mean of smoothed natural spawners"),
        number("total_percent_change", "Change in total spawners from the period before, in percent"),
        number("natural_percent_change", "The same for natural spawners"),
        integer("years", "Years of the period with a count above zero"),
    ),
    key=("population", "first_year"),
)
TRENDS = Table(
    "results.smoothed_trends",
    "NOAA's 15-year trends, which hold 16 years, for each window with two counts in its first five years and its last",
    (
        *SPAN,
        number("slope", "Least-squares slope of log smoothed natural spawners on the year"),
        LOWER.but(description="Lower bound of NOAA's 95% interval, which ignores the smoothing and so is too narrow"),
        UPPER.but(description="Its upper bound"),
    ),
    key=("population", "first_year"),
)
FITS = Table(
    "results.smoothing_fits",
    "The maximum-likelihood fit that smooths each population. An ESU's populations share all but the drift",
    (
        POPULATION,
        text("esu", "The ESU"),
        number("drift", "Yearly change in its log total spawners"),
        number("process_variance", "Variance of each population's yearly step, q"),
        number("process_covariance", "Covariance of two populations' steps, c"),
        number("observation_variance", "Variance of a log count about the smoothed value, r"),
        number("log_likelihood", "Of the whole ESU"),
    ),
    key=("population",),
)


def _series(member: Task) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the years, log total spawners and natural fraction. As in NWCTrends, a zero of either is missing."""
    settings, table = member.settings.status_trends, time_series.surveys(member)
    years, total, natural = (table[name].to_numpy() for name in ("year", "total_spawners", "natural_spawners"))
    is_chosen = time_series.is_within(years, settings.first_year, settings.last_year)
    if (count := int((total[is_chosen] > 0).sum())) < MIN_YEARS:
        raise Skip(
            f"it has {counted(count, 'count')} of total spawners above zero from {settings.first_year}, "
            f"and needs {MIN_YEARS}"
        )
    if len(zeros := years[is_chosen & (natural == 0)]):
        member.note(
            "warning", f"NOAA's smoothing treats the zeros of {spans(zeros)} as missing, so it overstates those years."
        )
    is_kept = is_chosen & (total > 0)
    return years[is_kept], np.log(total[is_kept]), np.where(natural > 0, natural / total, np.nan)[is_kept]


def run(task: Task) -> None:
    """Smooth an ESU's log spawners together, as correlated random walks with drift that are observed with error."""
    settings, about, series = task.settings.status_trends, task.tables["core.populations"], {}
    for member in map(task.of, about["population"]):
        with member.skipping():
            series[member] = _series(member)
    if not series:
        return
    years = np.arange(min(s[0][0] for s in series.values()), max(s[0][-1] for s in series.values()) + 1)
    logs, fractions = np.full((2, len(years), len(series)), np.nan)
    for column, (known, *values) in enumerate(series.values()):
        logs[known - years[0], column], fractions[known - years[0], column] = values
    fit = walk_smoother.fit(logs, settings.process_variance.get(about["esu"][0]))
    for column, member in enumerate(series):
        variances = dict(zip(FITS.column_names[3:6], fit.variances, strict=True))
        member.emit(FITS, esu=about["esu"][0], drift=fit.drift[column], log_likelihood=fit.log_likelihood, **variances)
        total, fraction = fit.states[:, column], fractions[:, column : column + 1]
        if np.isfinite(fraction).any():
            fraction = walk_smoother.smooth(fraction, (1.0, 0.0, 1.0), has_drift=False).states
        _emit(member, years, total, total + logarithm(fraction[:, 0]), np.isfinite(logs[:, column]))


def _emit(task: Task, years: np.ndarray, total: np.ndarray, natural: np.ndarray, is_counted: np.ndarray) -> None:
    """Emit one population's smoothed spawners, five-year means and trends, from its smoothed log spawners."""
    lag = GENERATION.get(task.tables["core.populations"]["species"][0], 4)
    has_run = years % 2 != time_series.empty_line(task)
    task.emit(
        SMOOTHED,
        year=years[has_run],
        total_spawners=np.exp(total)[has_run],
        natural_spawners=np.exp(natural)[has_run],
        log_productivity=(np.r_[natural[lag:], np.full(lag, np.nan)][: len(years)] - total)[has_run],
        is_counted=is_counted[has_run],
    )
    anchor = task.settings.status_trends.last_year or USUAL_LAST_YEAR
    last_years, period = np.unique(years + (anchor - years) % PERIOD_YEARS, return_inverse=True)
    columns: dict[str, np.ndarray] = {}
    for kind, logs in (("total", total), ("natural", natural)):
        means = np.exp(np.bincount(period, logs) / np.bincount(period))
        columns |= {
            f"{kind}_spawners": means,
            f"{kind}_percent_change": np.r_[np.nan, 100 * (means[1:] / means[:-1] - 1)],
        }
    task.emit(
        MEANS,
        first_year=last_years - PERIOD_YEARS + 1,
        last_year=last_years,
        years=np.bincount(period, is_counted),
        **columns,
    )
    for first in range(len(years) - TREND_YEARS + 1):
        window = slice(first, first + TREND_YEARS)
        ends = is_counted[window][:PERIOD_YEARS].sum(), is_counted[window][-PERIOD_YEARS:].sum()
        if min(ends) >= MIN_COUNTS and np.isfinite(natural[window]).all():
            found = slope(years[window], natural[window])
            task.emit(
                TRENDS,
                first_year=years[first],
                last_year=years[window][-1],
                slope=found.estimate,
                lower=found.lower,
                upper=found.upper,
            )


ANALYSIS = Analysis(
    name="status_trends",
    title="NOAA's smoothed trends",
    reads=time_series.READS,
    settings=("status_trends",),
    returns=(SMOOTHED, MEANS, TRENDS, FITS),
    run=run,
    is_enabled=lambda settings: settings.status_trends.enabled,
    is_per_population=False,
    group_by=lambda _: ["esu", "species"],
)
