"""Gathers the data that the integrated model is fitted to: one population's years, from the core tables."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.futures import conditions
from broodyear.analysis.time_series import empty_line, is_within, removed
from broodyear.schema.errors import counted, spans, suggest

READS = (*conditions.READS, "core.covariates")

MIN_BROODS = 5
MIN_COUNTS = 8
# Fewer years than this, with both a count and a catch, say little of the usual catch rate.
MIN_CATCH_RATES = 5
# The largest share of counts that may be zero, and of a covariate's values that may be missing.
MAX_LEFT_OUT = 0.2
# Age proportions that recur this often are taken for an average that was copied into unsampled years.
REPEATS = 3
MIN_SD = 0.01  # of a log count. Even a weir's is not exact


@dataclass(frozen=True)
class Series:
    """Consecutive return years. The run is (natural spawners + broodstock) / survival + catch."""

    first_year: int
    youngest: int
    counts: np.ndarray  # [year] natural spawners; NaN where there is no count
    aged: np.ndarray  # [year, age − youngest] fish in the age samples; zeros where there is none
    hatchery: np.ndarray  # [year], as are the rest
    broodstock: np.ndarray
    survival: np.ndarray
    catch: np.ndarray  # what the reported catches add to the run; NaN where there was a catch of unknown size
    variation: np.ndarray | None = None  # a count's standard error over the count; NaN where that is unknown
    catch_sd: np.ndarray | float = MIN_SD  # of the log catch

    @property
    def years(self) -> np.ndarray:
        return self.first_year + np.arange(len(self.counts))

    @property
    def ages(self) -> np.ndarray:
        return self.youngest + np.arange(self.aged.shape[1])

    @property
    def brood_years(self) -> np.ndarray:
        """Return the years of the fitted broods: those with spawners and a first return among the years."""
        return self.years[: -self.youngest]

    @property
    def is_counted(self) -> np.ndarray:
        """Return whether each year has a count. A lognormal error can't give a zero, so a zero is no count."""
        return self.counts > 0

    @property
    def is_aged(self) -> np.ndarray:
        return self.aged.sum(axis=1) > 0

    @property
    def count_sd(self) -> np.ndarray:
        """Return each year's SD of the log count where it is known, or else 0."""
        return np.where(self.is_counted, log_sd(np.nan if self.variation is None else self.variation), 0)

    def observation_sd(self, shared: np.ndarray) -> np.ndarray:
        """Return the [..., year] SD of the log count: the year's own, or else the shared one."""
        return np.where(self.count_sd > 0, self.count_sd, np.asarray(shared)[..., None])

    @property
    def has_catch(self) -> np.ndarray:
        """Return whether each year has a catch to estimate, be it reported or unknown. A catch of 0 is exact."""
        return self.catch != 0

    @property
    def counted_catch_rates(self) -> np.ndarray:
        """Return the catch's share of the run in those years that have both a count and a reported catch."""
        return (self.catch / self.run_of(self.counts))[self.is_counted & (self.catch > 0)]

    def uncaught(self, spawners: np.ndarray) -> np.ndarray:
        """Return each year's run less its catch, (natural spawners + broodstock) / survival."""
        return (spawners + self.broodstock) / self.survival

    def run_of(self, spawners: np.ndarray) -> np.ndarray:
        """Return each year's run, with the catch as it was reported. An unknown catch adds nothing."""
        return self.uncaught(spawners) + np.nan_to_num(self.catch)


def log_sd(variation: np.ndarray | float) -> np.ndarray:
    """Return √ln(1 + CV²), the log-scale SD of a lognormal with this coefficient of variation.

    It is at least `MIN_SD`, except that an unknown (NaN) CV gives 0.
    """
    return np.nan_to_num(np.maximum(np.sqrt(np.log1p(np.square(variation))), MIN_SD))


def refuse_empty_line(task: Task) -> None:
    """Raise Skip if one of the population's brood lines has no fish."""
    if empty_line(task) is not None:
        raise Skip("it has a run only every other year, and the model would invent fish for the years between")


def gather_series(task: Task) -> Series:
    """Return the population's series, or raise Skip. Whatever is filled in or left out is noted."""
    settings = task.settings.ipm
    refuse_empty_line(task)
    is_chosen = is_within(pl.col("year"), settings.first_year, settings.last_year)
    known = task.tables["core.spawners"].filter(is_chosen).drop_nulls("natural_spawners")
    with_fish = known.filter(pl.col("natural_spawners") > 0)["year"].to_numpy()
    if len(with_fish) < MIN_COUNTS:
        raise Skip(f"it has {counted(len(with_fish), 'year')} with natural spawners, and the model needs {MIN_COUNTS}")
    years = np.arange(with_fish.min(), known["year"].to_numpy().max() + 1)
    spawners, runs = (by_year(task.tables[name], years) for name in ("core.spawners", "core.runs"))
    counts = spawners["natural_spawners"].to_numpy()
    zeros = years[counts == 0]
    if len(zeros) > MAX_LEFT_OUT * np.isfinite(counts).sum():
        raise Skip(f"{len(zeros)} of its counts of natural spawners are zero, which a lognormal error can't describe")
    youngest, aged = age_samples(task, years, "ipm")
    complete = len(years) - youngest - aged.shape[1] + 1
    if complete < MIN_BROODS:
        raise Skip(f"its years span {counted(max(complete, 0), 'whole brood')}, and the model needs {MIN_BROODS}")
    if (known["year"] < years[0]).any():
        task.note("warning", f"the integrated model starts in {years[0]}, and leaves out the zero counts before it.")
    if len(zeros):
        task.note(
            "warning",
            f"the integrated model treats the zero counts of {spans(zeros)} as missing, so it overstates those years.",
        )

    unsplit = task.tables["core.spawners"].filter(is_chosen, pl.col("natural_spawners").is_null())
    unsplit = unsplit.drop_nulls("total_spawners")
    if len(unsplit):
        task.note("info", f"the integrated model can't use the counts of {spans(unsplit['year'])}: origin is unknown.")

    hatchery = spawners["hatchery_spawners"].to_numpy()
    # In a population that never has hatchery fish, an uncounted year has none either.
    hatchery = filled(task, "number of hatchery spawners", years, hatchery, np.isfinite(counts) | (hatchery > 0).any())
    survival, catch = _losses(task, runs, counts > 0)
    return Series(
        first_year=int(years[0]),
        youngest=youngest,
        counts=counts,
        aged=aged,
        hatchery=np.nan_to_num(hatchery),
        broodstock=removed(spawners),
        survival=survival,
        catch=catch,
        variation=variation_of(spawners),
        catch_sd=catch_sd_of(runs, settings.catch_sd),
    )


def _losses(task: Task, runs: pl.DataFrame, is_counted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each year's survival past rates and predators, and its catch, which is NaN where the model estimates it.

    A year of unknown harvest has such a catch if the known years on either side of it have catches. Any other takes
    its harvest rate from the nearest years.
    """
    years, survival, catch, rates = (
        runs[name].to_numpy() for name in ("year", "survival", "added_catch", "harvest_rate")
    )
    is_known, past_predators = survival > 0, 1 - runs["predation_rate"].fill_null(0).to_numpy()
    catch, is_pooled = np.where(is_known, catch, 0), np.full(len(years), False)
    if (is_counted & (catch > 0)).any():
        is_pooled = ~is_known & (np.interp(years, years[is_known], catch[is_known] == 0) == 0)
        past_rates = np.interp(years, years[is_known], (survival / past_predators)[is_known])
        survival = np.where(is_pooled, past_rates * past_predators, survival)
    if is_pooled.any():
        task.note(
            "warning",
            f"the harvest is unknown in {spans(years[is_pooled])}. The integrated model estimates a catch from the "
            "other years' rates, and does not use any catch or rate that some of its fisheries have then. Fill in "
            "each blank, with 0 if there was no fishing.",
        )
    note_uncounted_harvest(task, runs, is_counted, "integrated")
    is_filled = ~is_known & ~is_pooled
    harvest = filled_harvest(task, years, rates, is_filled)
    return np.where(is_filled, (1 - harvest) * past_predators, survival), np.where(is_pooled, np.nan, catch)


def filled_harvest(task: Task, years: np.ndarray, rates: np.ndarray, is_needed: np.ndarray) -> np.ndarray:
    """Return harvest rates with the unknown ones interpolated, and warn that this replaces what is partly known."""
    # A rate of 1 comes from a catch with no spawners, and is no guide to another year.
    usable = np.where(rates < 1, rates, np.nan)
    more = " It does not use any catch or rate that some of its fisheries have then."
    return filled(task, "harvest rate", years, usable, is_needed, more)


def note_uncounted_harvest(task: Task, runs: pl.DataFrame, is_counted: np.ndarray, model: str) -> None:
    """Warn of years without a count whose catch is out of all proportion, or whose given run the model can't use."""
    years, catch, run = (runs[name].to_numpy() for name in ("year", "added_catch", "run_size"))
    catches, sizes = catch[is_counted & (catch > 0)], run[is_counted & (run > 0)]
    for is_odd, comparison in (
        (catch > (sizes.max() if sizes.size else np.inf), "more than the whole run"),
        (catch < (catches.min() / 10 if catches.size else 0), "under a tenth of the catch"),
    ):
        if (odd := years[is_odd & (catch > 0) & ~is_counted]).size:
            task.note(
                "warning",
                f"the catch of {spans(odd)} is {comparison} of any counted year. With no count, the {model} model "
                "takes it as a sign of the run's size, so check it before relying on those spawners.",
            )
    unused = years[~is_counted & (runs["given_run_size"].to_numpy() > 0)]
    if unused.size:
        task.note(
            "warning",
            f"the {model} model does not use the run given for {spans(unused)}, where there is no count, so its "
            "estimates may disagree with that run. Give the catch in its place.",
        )


def catch_sd_of(runs: pl.DataFrame, unstated: float) -> np.ndarray:
    """Return each year's SD of the log catch: its stated errors, and `unstated` on the share that has none."""
    stated = np.nan_to_num(log_sd(runs["catch_cv"].to_numpy()))
    by_default = unstated * runs["catch_share_without_error"].fill_null(1).to_numpy()
    return np.maximum(np.hypot(stated, by_default), MIN_SD)


def variation_of(spawners: pl.DataFrame) -> np.ndarray:
    """Return each standard error in core.spawners over its estimate. Natural spawners are taken to share it.

    That of a year with filled days is the fill's alone, and would make it seem more exact than a year counted whole.
    """
    variation = pl.col("standard_error") / pl.coalesce("total_spawners", "natural_spawners")
    return spawners.select(pl.when(variation.is_finite() & pl.col("filled_share").is_null()).then(variation))[
        :, 0
    ].to_numpy()


def by_year(table: pl.DataFrame, years: np.ndarray) -> pl.DataFrame:
    """Return a table with a row for each of these years, which is NULL where it had none."""
    frame = pl.DataFrame({"year": years}).cast({"year": table["year"].dtype})
    return frame.join(table, on="year", how="left", maintain_order="left")


def filled(
    task: Task, what: str, years: np.ndarray, values: np.ndarray, is_needed: np.ndarray, more: str = ""
) -> np.ndarray:
    """Return values with their gaps interpolated, and held level beyond the first and the last. Note the gaps."""
    is_known = np.isfinite(values)
    gaps = years[is_needed & ~is_known]
    if not gaps.size:
        return values
    if not is_known.any():
        raise Skip(f"the {what} is unknown in {spans(gaps)}, and no other year has one")
    task.note(
        "warning",
        f"the {what} is unknown in {spans(gaps)}. The integrated model takes it from the nearest years, as if "
        f"exact.{more}",
    )
    return np.interp(years, years[is_known], values[is_known])


def age_samples(task: Task, years: np.ndarray, section: str) -> tuple[int, np.ndarray]:
    """Return the youngest age, and [year, age] numbers of fish: the run's proportions times the sample size.

    `section` names the settings that have the usual sample size.
    """
    rows = task.tables["core.age_composition"].filter(
        ~pl.col("is_imputed"), pl.col("run_proportion") > 0, pl.col("year").is_between(years[0], years[-1])
    )
    if rows.is_empty():
        raise Skip(f"it has no age data from {spans(years)}")
    row, age = rows["year"].to_numpy() - years[0], rows["age"].to_numpy()
    shares, sizes = np.zeros((len(years), np.ptp(age) + 1)), np.zeros(len(years))
    shares[row, age - age.min()] = rows["run_proportion"].to_numpy()
    sizes[row] = rows["sample_size"].to_numpy()
    # Proportions with a sample size of zero are somebody's estimate, not a sample.
    is_empty = shares.any(axis=1) & (sizes == 0)
    if is_empty.any():
        task.note(
            "warning", f"the integrated model leaves out the ages of {spans(years[is_empty])}: no fish were aged."
        )
    if not sizes.any():
        raise Skip("all of its age samples have a sample size of 0")

    is_unstated = np.isnan(sizes)
    stated = task.tables["core.populations"]["age_sample_size"].drop_nulls()
    usual = getattr(task.settings, section).age_sample_size
    sizes[is_unstated] = stated[0] if len(stated) else usual
    if is_unstated.any() and stated.is_empty() and shares.shape[1] > 1:
        task.note(
            "warning",
            f"the ages of {spans(years[is_unstated])} have no sample size, so the integrated model counts each year as "
            f"{usual:g} fish ({section}.age_sample_size).",
        )
    mixed = np.flatnonzero(is_unstated & ((shares > 0).sum(axis=1) > 1))
    _, pattern, times = np.unique(shares[mixed].round(9), axis=0, return_inverse=True, return_counts=True)
    is_copy = times[pattern] >= REPEATS
    if is_copy.any():
        sizes[mixed[is_copy]] /= times[pattern][is_copy]
        task.note(
            "warning",
            f"the age proportions of {spans(years[mixed[is_copy]])} repeat exactly, as an average would. In the "
            "integrated model, years with the same proportions share the weight of one sample.",
        )
    return int(age.min()), shares * sizes[:, None]


def rrs_cases(task: Task, *, has_hatchery: bool | np.bool_) -> dict[float, list[float]]:
    """Return each rrs to fit, with those that its fit stands for. Without hatchery fish, one fit serves them all."""
    values = task.settings.rrs
    return {rrs: [rrs] for rrs in values} if has_hatchery else {values[0]: values}


def covariate_values(task: Task, name: str, years: np.ndarray) -> np.ndarray:
    """Return a covariate in these brood years, with NaN where it has no value."""
    table = task.tables["core.covariates"]
    rows = table.filter(pl.col("covariate") == name)
    if rows.is_empty():
        raise Skip(f'there is no covariate "{name}". {suggest(name, table["covariate"])}'.removesuffix("."))
    return by_year(rows, years)["value"].cast(pl.Float64).to_numpy()


def gather_covariates(task: Task, years: np.ndarray, names: tuple[str, ...], section: str = "ipm") -> np.ndarray:
    """Return the [fitted brood, covariate] values of the named covariates.

    A few gaps take the median, which leaves their effect to the process error.
    """
    table = np.empty((len(years), len(names)))
    for column, name in enumerate(names):
        values = covariate_values(task, name, years)
        is_missing = np.isnan(values)
        if is_missing.mean() > MAX_LEFT_OUT:
            raise Skip(
                f"{name} has no value for the broods of {spans(years[is_missing])}. Add them, or set "
                f"{section}.first_year and {section}.last_year"
            )
        if np.ptp(values[~is_missing]) == 0:
            raise Skip(f"{name} is the same for every brood, so it can explain nothing")
        if is_missing.any():
            task.note(
                "warning",
                f"{name} has no value for the broods of {spans(years[is_missing])}. The integrated model uses its "
                "median there.",
            )
        table[:, column] = np.where(is_missing, np.nanmedian(values), values)
    return table
