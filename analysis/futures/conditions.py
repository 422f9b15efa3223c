"""Turns a population's data and a scenario into a `Future`. Every method takes its future from here."""

from functools import cached_property

import numpy as np
import polars as pl

from broodyear.analysis import time_series
from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.futures import fisheries
from broodyear.analysis.futures.future import Amount, Future, IncompleteBrood, Start
from broodyear.analysis.stock_recruit import broods
from broodyear.schema.errors import spans
from broodyear.schema.settings.scenarios import Scenario, scenarios_for

READS = (*time_series.READS, "core.runs", "core.recruits", fisheries.LOSSES)
SETTINGS = ("scenarios", *broods.SETTINGS)
# A year of unknown origin is divided as this many of the nearest known years were.
ORIGIN_YEARS = 5
FROM_DATA = ("observed", "max", "recent")


def scenarios_of(task: Task) -> dict[str, Scenario]:
    """Return the scenarios of the task's population by name, with its baseline first."""
    return scenarios_for(task.settings.scenarios, task.population)


def scenario_of(task: Task, name: str | None) -> tuple[str, Scenario]:
    """Return the name and the scenario asked for, or those of the baseline if `name` is None."""
    scenarios = scenarios_of(task)
    if name and name not in scenarios:
        raise Skip(f'the scenario "{name}" is for other populations')
    name = name or next(iter(scenarios))
    return name, scenarios[name]


class Conditions:
    """A population's recent spawners, ages and loss rates, from which projections start and draw.

    `first_year` and `last_year` are a method's own limits on the years that it fits. Nothing outside them is used.
    """

    def __init__(self, task: Task, first_year: int | None = None, last_year: int | None = None) -> None:
        self._task, self.lines = task, time_series.lines_of(task)
        self._first, self._last = time_series.year_bounds(first_year, last_year)
        surveys = time_series.surveys(task)
        years = surveys["year"].to_numpy()
        natural, hatchery, total = (surveys[f"{kind}_spawners"].to_numpy() for kind in ("natural", "hatchery", "total"))
        is_counted = np.isfinite(np.fmax(natural, total))
        is_kept = is_counted & time_series.is_within(years, first_year, last_year)
        self.years, self.natural, self._hatchery, self._total = (x[is_kept] for x in (years, natural, hatchery, total))
        self._broodstock = time_series.removed(surveys)[is_kept]
        self._later = years[is_counted & (years > self._last)]

    def is_already_low(self, threshold: float, years: int) -> bool:
        """Return whether the last counts were under the threshold for so many years in a row."""
        needed = self.lines.in_a_row(years)
        return len(self.years) >= needed and bool((self.by_origin[0][-needed:] < threshold).all())

    @cached_property
    def _fitted(self) -> tuple[int, int]:
        """Return the first brood year that the settings let a fit use, and the last return year of such broods."""
        task, settings = self._task, self._task.settings
        first, last = time_series.year_bounds(settings.first_brood_year, settings.last_brood_year)
        table = task.tables["core.recruits"]
        usable = table["brood_year"].to_numpy()[table["is_usable"].to_numpy()]
        usable = usable[time_series.is_within(usable, first, last)]
        if len(usable):
            first = usable[0]
        last += task.tables["core.age_composition"]["age"].to_numpy().max(initial=0)
        first, last = max(first, self._first), min(last, self._last)
        return (first, last) if first <= last else (self._first, self._last)

    @cached_property
    def ages(self) -> np.ndarray:
        """Return the [sampled year, age − 1] proportions, from the years fitted if any of those was sampled."""
        sampled = self._task.tables["core.age_composition"].filter(~pl.col("is_imputed"), pl.col("proportion") > 0)
        if sampled.is_empty():
            raise Skip("it has no age data")
        if len(fitted := sampled.filter(pl.col("year").is_between(*self._fitted))):
            sampled = fitted
        _, row = np.unique(sampled["year"].to_numpy(), return_inverse=True)
        age = sampled["age"].to_numpy()
        ages = np.zeros((row.max() + 1, age.max()))
        ages[row, age - 1] = sampled["proportion"].to_numpy()
        return ages

    @cached_property
    def by_origin(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the natural and hatchery spawners of `years`. Unknown origin is split as in the nearest years."""
        natural, hatchery = self.natural.copy(), self._hatchery.copy()
        is_split = np.isfinite(natural + hatchery)
        known = np.flatnonzero(is_split)
        for row in np.flatnonzero(~is_split):
            near = known[np.argsort(abs(self.years[known] - self.years[row]), kind="stable")[:ORIGIN_YEARS]]
            if np.isfinite(natural[row]):
                hatchery[row] = hatchery[near].sum() / max(len(near), 1)
            else:
                fish = (natural + hatchery)[near].sum()
                hatchery[row] = self._total[row] * (hatchery[near].sum() / fish if fish else 0)
                natural[row] = self._total[row] - hatchery[row]
        return natural, hatchery

    def start(self, count: int, rrs: float, basis: str = "effective") -> Start:
        """Return a start from the last `count` years' spawners, up to the last year with any count.

        A gap takes the mean of the other years, or its own line's last count if the run has separate lines.
        """
        if not len(self.years):
            raise Skip("it has no spawners to start from")
        natural, hatchery = self.by_origin
        spawners = natural + (rrs * hatchery if basis == "effective" else 0)
        years = np.arange(self.years[-1] - count + 1, self.years[-1] + 1)
        is_used = self.years >= years[0]
        initial = np.where(years % 2 == self.lines.empty, 0, np.nan)
        initial[self.years[is_used] - years[0]] = spawners[is_used]
        if len(unsplit := self.years[is_used & np.isnan(self.natural + self._hatchery)]):
            self._warn(
                f"projections start from the spawners of {spans(years)}. The origin of those of {spans(unsplit)} is "
                "unknown, so they are divided as in the nearest years in which it is known."
            )
        stand_ins: dict[str, list[int]] = {}
        for gap in years[np.isnan(initial)]:
            source, fish = "the mean of the others", spawners[is_used].mean()
            if self.lines.period > 1 and len(own := spawners[(self.years - gap) % self.lines.period == 0]):
                source, fish = "the last count of that line", own[-1]
            initial[gap - years[0]] = fish
            stand_ins.setdefault(f"{source}, {fish:,.0f}", []).append(gap)
        for stand_in, gaps in stand_ins.items():
            self._warn(
                f"projections start from the spawners of {spans(years)}. Those of {spans(gaps)} are unknown, so "
                f"{stand_in}, stands in."
            )
        if len(self._later):
            self._warn(
                f"a last_year setting starts a projection in {years[-1]}, so its risk ignores the counts of "
                f"{spans(self._later)}."
            )
        return Start(int(years[-1]), initial, basis, self.lines, self._returning(rrs))

    def _returning(self, rrs: float) -> dict[int, IncompleteBrood]:
        """Return, by brood year, the broods that no fit can use but whose returns so far are informative."""
        table = self._task.tables["core.recruits"]
        columns = ("brood_year", "natural_spawners", "hatchery_spawners", "recruits", "coverage", "is_usable")
        years, natural, hatchery, recruits, coverage, is_usable = (table[name].to_numpy() for name in columns)
        spawners = natural + rrs * hatchery
        # No fish at a rare young age says little. None at all, once most are due, is a failure: one fish stands in.
        is_informative = np.where(recruits == 0, coverage >= 0.5, ~is_usable & (recruits > 0))
        is_chosen = time_series.is_within(years, last=self._task.settings.last_brood_year)
        rows = np.flatnonzero(is_informative & (spawners > 0) & is_chosen)
        return {int(years[row]): IncompleteBrood(spawners[row], max(recruits[row], 1), coverage[row]) for row in rows}

    def blank_start(self, count: int) -> Start:
        """Return a start with no spawners, for a method that supplies its own with `Start.level`."""
        return Start(int(self.years[-1]) if len(self.years) else None, np.zeros(count), "given", self.lines)

    def future(self, scenario: Scenario, start: Start, rrs: float) -> Future:
        """Return the losses, hatchery spawners and multipliers that a scenario gives this population."""
        hatchery = broodstock = Amount()
        if scenario.hatchery_spawners == "recent":
            natural, hatchery_spawners = self.by_origin
            hatchery = self._recent("hatchery spawners", self.years, hatchery_spawners, scenario.recent_years)
            taken, left = (values[-scenario.recent_years :].sum() for values in (self._broodstock, natural))
            broodstock = Amount(np.array([taken / (taken + left) if taken else 0.0]))
        elif scenario.hatchery_spawners != "none":
            hatchery = Amount(np.array([scenario.hatchery_spawners], float))
        harvest, predation = self.loss("harvest", scenario), self.loss("predation", scenario)
        return Future(start, harvest, predation, broodstock, hatchery, rrs, scenario.productivity, scenario.capacity)

    @cached_property
    def _planned_harvest(self) -> list[float]:
        """Return a list of the population's future_harvest_rate, which is empty if it has none."""
        return self._task.tables["core.populations"]["future_harvest_rate"].drop_nulls().to_list()

    def loss(self, kind: str, scenario: Scenario) -> Amount:
        """Return a scenario's rates of "harvest" or "predation", after its multipliers."""
        choice, planned = getattr(scenario, kind), self._planned_harvest
        if choice == "planned":
            choice = planned[0] if planned else "observed"
        is_unknown = kind == "harvest" and not self._task.tables["core.runs"]["harvest_rate"].count()
        if choice in FROM_DATA and is_unknown and planned:
            self._task.note("info", f"no year has a harvest rate, so projections use its planned one, {planned[0]:g}.")
            choice = planned[0]
        if choice in FROM_DATA:
            found = self._observed(kind, choice, scenario)
        else:
            fixed = np.array([0.0 if choice == "none" else choice], float)
            found = Amount(self._by_fishery(kind, scenario, fixed, np.zeros(1)))
        # Equal values are reduced to one, so that the kernel need not draw among them.
        rates = found.values[:1] if np.ptp(found.values) == 0 else found.values
        return Amount(np.minimum(getattr(scenario, f"{kind}_multiplier") * rates, 1), found.years)

    def _by_fishery(self, kind: str, scenario: Scenario, rates: np.ndarray, years: np.ndarray) -> np.ndarray:
        """Return the rates with the scenario's fishery multipliers applied, if they are harvest rates."""
        if kind != "harvest" or not scenario.fishery_multipliers:
            return rates
        return fisheries.rescaled(self._task, scenario.fishery_multipliers, rates, years)

    def _observed(self, kind: str, choice: str, scenario: Scenario) -> Amount:
        """Return past rates of one kind: those `observed` in the years fitted, their `max`, or the `recent` mean."""
        runs = self._task.tables["core.runs"]
        years, rates = runs["year"].to_numpy(), runs[f"{kind}_rate"].to_numpy()
        is_known = np.isfinite(rates)
        if not is_known.any():
            if kind == "predation":
                return Amount()
            raise Skip("no year has a known harvest rate to project: give future_harvest_rate in populations")
        is_surveyed = is_known & np.isin(years, self.years)
        is_fitted = is_surveyed & (years >= self._fitted[0]) & (years <= self._fitted[1])
        is_used = is_surveyed if choice == "recent" else is_fitted
        if not is_used.any():
            is_used = is_known
            if len(self.years):
                self._warn(f"no year fitted has a {kind} rate, so projections use those of {spans(years[is_used])}.")
        years, rates = years[is_used], self._by_fishery(kind, scenario, rates[is_used], years[is_used])
        if choice == "recent":
            return self._recent(f"{kind} rates", years, rates, scenario.recent_years)
        return Amount(rates.max(keepdims=True) if choice == "max" else rates, tuple(years.tolist()))

    def _recent(self, what: str, years: np.ndarray, values: np.ndarray, count: int) -> Amount:
        """Return the mean of the last `count` values, and warn if they end long before the counts do."""
        if not len(years):
            raise Skip(f"it has no recent {what} to project")
        if len(self.years) and years[-1] <= self.years[-1] - count:
            self._warn(f"its {what} end in {years[-1]}, so the recent ones are those of {spans(years[-count:])}.")
        return Amount(values[-count:].mean(keepdims=True), tuple(years[-count:].tolist()))

    def _warn(self, message: str) -> None:
        self._task.note("warning", message)
