"""Gives the abundance of each cohort of a run whose fish nearly all return at one age (McElhany and others, 2007)."""

from string import ascii_uppercase

import numpy as np

from broodyear.analysis.contract import Task
from broodyear.analysis.viability.estimates import logarithm, mean
from broodyear.analysis.viability.history import History, mean_ages
from broodyear.schema.tables import LOWER, POPULATION, UPPER, Table, integer, number, text

# The share of the fish that one age must have for the cohorts to be nearly separate. It leaves room for coho's jacks.
MIN_MAIN_AGE_SHARE = 0.75
USUAL_AGES = {"coho": 3, "pink": 2}

COHORTS = Table(
    "results.cohort_abundance",
    "Geometric mean natural spawners of each cohort, in runs such as coho's that have 75% of their fish at one age",
    (
        POPULATION,
        text("cohort", "A is the cohort of the last year counted, B that of the year after, and so on"),
        integer("cycle_years", "Years between a cohort's returns"),
        integer("last_year", "Last year in which it was counted"),
        number("estimate", "Geometric mean natural spawners. NULL if no year has any"),
        LOWER,
        UPPER,
        integer("years", "Years that it rests on. Zeros have no logarithm, and don't count"),
    ),
    key=("population", "cohort"),
)


def _cycle_years(task: Task) -> int:
    """Return the age at which nearly all fish return, or 1 if there is none. Without ages, the species may say."""
    shares = mean_ages(task)
    if not len(shares):
        return USUAL_AGES.get(next(iter(task.tables["core.populations"]["species"]), ""), 1)
    return int(shares.argmax()) + 1 if shares.max() >= MIN_MAIN_AGE_SHARE else 1


def emit_means(task: Task, history: History) -> None:
    """Emit the geometric mean of each cohort that was ever counted, if the run has separate ones."""
    cycle, is_counted = _cycle_years(task), np.isfinite(history.natural)
    if cycle == 1:
        return
    years, natural = history.years[is_counted], history.natural[is_counted]
    cohorts = (years - years.max(initial=0)) % cycle
    for cohort in np.unique(cohorts):
        found = mean(logarithm(natural[cohorts == cohort]), "no year has natural spawners above zero").exp()
        task.emit(
            COHORTS,
            cohort=ascii_uppercase[cohort],
            cycle_years=cycle,
            last_year=years[cohorts == cohort].max(),
            estimate=found.estimate,
            lower=found.lower,
            upper=found.upper,
            years=found.years,
        )
