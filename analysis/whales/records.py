"""Selects the whale-years that each regression is fitted to, and notes what they leave out."""

from dataclasses import dataclass

import polars as pl

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.whales.life_history import ADULT_AGE, LAST_MOTHER_AGE
from broodyear.schema.errors import counted, listing, suggest

MIN_YEARS = 5


@dataclass(frozen=True)
class WhaleRecords:
    """Every whale-year, and those that the survival and fecundity regressions are fitted to."""

    # core.whale_years, with has_offset, and is_nursing: whether she had a calf that counts in that year.
    whales: pl.DataFrame
    years: range  # fitted
    # Each row of these has an `outcome`, and the `salmon_year` whose index bears on it.
    survival: pl.DataFrame
    fecundity: pl.DataFrame

    def alive_in(self, year: int) -> pl.DataFrame:
        return self.whales.filter(pl.col("year") == year)


def records_of(task: Task) -> WhaleRecords:
    """Return the whale-years to fit, from core.whale_years, and warn of what is left out."""
    settings, whales = task.settings.whales, task.tables["core.whale_years"].sort("whale", "year")
    for pod in settings.offset_pods:
        if pod not in whales["pod"]:
            hint = suggest(pod, whales["pod"])
            if whales["whale_population"].count():
                hint += " Each population can have its own offset_pods, under [whales.by_population.NAME]"
            raise Skip(f'whales.offset_pods names "{pod}", which is no pod. {hint}'.rstrip("."))
    whales = whales.with_columns(
        has_offset=pl.col("pod").is_in(settings.offset_pods),
        is_nursing="is_calving" if settings.births == "all" else "is_calf_alive",
    )
    years = _fitted_years(task, whales)
    fitted = whales.with_columns(was_nursing=pl.col("is_nursing").shift(fill_value=False).over("whale")).filter(
        pl.col("year").is_between(years[0], years[-1])
    )
    is_unsexed_adult = (pl.col("sex") == "unknown") & (pl.col("age") >= ADULT_AGE)
    if unsexed := fitted.filter(is_unsexed_adult)["whale"].unique().sort().to_list():
        task.note(
            "warning",
            f"adult whales of unknown sex have no stage, so the fits leave out their adult years: {listing(unsexed)}.",
        )
    survival = fitted.filter("is_used_for_survival", ~is_unsexed_adult)
    mothers = fitted.filter(pl.col("sex") == "female", pl.col("age").is_between(ADULT_AGE, LAST_MOTHER_AGE))
    fecundity = mothers.filter("is_used_for_fecundity", ~pl.col("was_nursing"))
    _note_births(task, fitted, mothers, fecundity)
    return WhaleRecords(
        whales,
        years,
        survival.with_columns(outcome="is_alive_next_year", salmon_year="year"),
        fecundity.with_columns(outcome="is_nursing", salmon_year=pl.col("year") - 1),
    )


def _fitted_years(task: Task, whales: pl.DataFrame) -> range:
    """Return the years to fit: as set, or else from the first recorded death to the last known survival."""
    settings = task.settings.whales
    deaths = whales.filter(~pl.col("is_alive_next_year"))["year"].to_numpy() + 1
    if not len(deaths):
        raise Skip("no whale has died after its birth year, so survival can't be estimated")
    known = whales.drop_nulls("is_alive_next_year")["year"].to_numpy()
    first, last = max(settings.first_year or deaths.min(), known.min()), settings.last_year or known.max()
    if last > known.max():
        raise Skip(f"survival is known only for years up to {known.max()}. Lower whales.last_year")
    if settings.first_year is None:
        task.note(
            "warning",
            f"the whale fits start in {first}, the year of the first recorded death. Set whales.first_year to the "
            "first year from which every birth and death is known.",
        )
    elif first < deaths.min() - MIN_YEARS:
        task.note(
            "warning",
            f"the whale fits start in {first}, but no death is recorded before {deaths.min()}. If surveys began "
            "later, survival is overstated: raise whales.first_year.",
        )
    if last - first + 1 < MIN_YEARS:
        raise Skip(f"the whale fits need {MIN_YEARS} years of records, and have {max(last - first + 1, 0)}")
    return range(first, last + 1)


def _note_births(task: Task, fitted: pl.DataFrame, mothers: pl.DataFrame, fecundity: pl.DataFrame) -> None:
    """Note the births that bias fecundity up or down, or raise `Skip` if no calf has a known mother."""
    if not fecundity["is_nursing"].any():
        raise Skip("no calf of the fitted years has a known mother, so fecundity can't be estimated")
    if lost := int((fecundity["is_calving"] & ~fecundity["is_calf_alive"]).sum()):
        share = f"{lost} of {counted(int(fecundity['is_calving'].sum()), 'whale birth')}"
        if task.settings.whales.births == "all":
            task.note(
                "warning",
                f"{share} were of calves that died in the same year. They count in fecundity, but their deaths do "
                'not count in survival, so growth is overstated. Set whales.births = "surviving" to correct this.',
            )
        else:
            task.note("info", f"{share} were of calves that died in the same year, and do not count in fecundity.")
    # The births of a female who is left out by choice go with her barren years, and so bias nothing.
    explained = pl.concat([fecundity, mothers.filter(~pl.col("is_used_for_fecundity"))]).filter("is_calf_alive")
    if (unexplained := len(fitted.filter(age=0)) - len(explained)) > 0:
        task.note(
            "warning",
            f"fecundity misses {counted(unexplained, 'whale birth')}, so growth is understated. The mother is "
            f"unknown, or was not a living female of {ADULT_AGE} to {LAST_MOTHER_AGE}, or had just calved.",
        )
