"""Makes the whales' salmon index from a covariate or a sum of runs, as it was and as it would have been unfished."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.time_series import autocorrelation, covariate_series
from broodyear.analysis.whales.records import MIN_YEARS
from broodyear.schema.errors import counted, spans


@dataclass(frozen=True)
class SalmonIndex:
    """The yearly index of the whales' prey, with and without fishing."""

    index: dict[int, float]  # by year, after fishing
    unfished: dict[int, float]  # by year, where the catch is known
    years: np.ndarray  # the fitted years in which the index is known
    values: np.ndarray  # its values then

    def autocorrelation(self) -> float:
        """Return the lag-1 autocorrelation of the index about its linear trend."""
        residuals = self.values - np.polynomial.Polynomial.fit(self.years, self.values, 1)(self.years)
        return autocorrelation(self.years, residuals)


def salmon_of(task: Task, fitted: range) -> SalmonIndex | None:
    """Return the salmon index that the settings name, or None if they name none."""
    settings = task.settings.whales
    catch: dict[int, float] = {}
    if settings.populations:
        index, catch = _summed_runs(task.tables["core.runs"], settings.populations)
    elif settings.covariate is not None:
        index = covariate_series(task, settings.covariate)
    else:
        return None
    years, values = fitted_part(index, fitted, "the salmon index")
    if gaps := set(fitted) - set(years):
        task.note("warning", f"the salmon index is unknown in {spans(gaps)}, which the salmon model leaves out.")

    if settings.catch_covariate is not None:
        catch = covariate_series(task, settings.catch_covariate)
    elif settings.harvest_rate is not None:
        catch = {year: index[year] * settings.harvest_rate / (1 - settings.harvest_rate) for year in years}
    catch = {year: catch[year] for year in years if year in catch}
    if negative := [year for year, caught in catch.items() if caught < 0]:
        raise Skip(f"the salmon catch is negative in {spans(negative)}. A catch needs an index of abundance")
    if not any(catch.values()):
        task.skip(
            "growth without fishing needs a catch in the fitted years. Set whales.catch_covariate or harvest_rate"
        )
        catch = {}
    elif gaps := set(years) - catch.keys():
        task.note("warning", f"the salmon catch is unknown in {spans(gaps)}, and so is growth without fishing.")
    return SalmonIndex(index, {year: index[year] + catch[year] for year in catch}, np.array(years), values)


def fitted_part(index: dict[int, float], fitted: range, name: str) -> tuple[list[int], np.ndarray]:
    """Return the fitted years that an index has and its values then, or raise `Skip` if they can't show an effect."""
    years = [year for year in fitted if year in index]
    values = np.array([index[year] for year in years])
    if len(years) < MIN_YEARS:
        raise Skip(f"{name} is known in {counted(len(years), 'fitted year')}, and needs {MIN_YEARS}")
    if np.ptp(values) == 0:
        raise Skip(f"{name} does not vary, so its effect can't be estimated")
    return years, values


def _summed_runs(runs: pl.DataFrame, populations: list[str]) -> tuple[dict[int, float], dict[int, float]]:
    """Return the fish left by harvest, and the catch, in the years in which every population's run is known."""
    known = runs.filter(pl.col("population").is_in(populations)).drop_nulls("run_size").sort("year", "population")
    index, catch = {}, {}
    for (year,), rows in known.group_by("year", maintain_order=True):
        if len(rows) == len(populations):
            # A run of no fish has no harvest rate.
            size, rate = rows["run_size"].to_numpy(), rows["harvest_rate"].fill_null(0).to_numpy()
            index[year], catch[year] = float(size @ (1 - rate)), float(size @ rate)
    return index, catch
