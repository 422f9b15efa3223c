"""Gathers the measures behind each attribute's score, and scores them by the tables of McElhany and others (2007)."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

import polars as pl

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.futures import risk
from broodyear.analysis.viability import capm, curves, habitat, popcycle, summary
from broodyear.analysis.viability import score_tables as tables

READS = (
    "core.populations",
    "raw.spatial_structure",
    "raw.diversity",
    "raw.habitat_reaches",
    summary.SUMMARY.name,
    curves.STATUS.name,
    capm.SUMMARY.name,
    risk.RISK.name,
)
# The report's least for a long-term mean.
MIN_YEARS = 12


class Evidence(NamedTuple):
    """One measure of an attribute, with the score that the report's tables give it."""

    metric: str
    variant: str | None
    value: float | None
    score: float | None


def abundance_evidence(task: Task) -> Iterator[Evidence]:
    """Yield the evidence on abundance and productivity: mean spawners, the curves, CAPM and PopCycle."""
    with task.skipping("abundance threshold: "):
        yield from _abundance_threshold(task)
    for row in task.tables[curves.STATUS.name].iter_rows(named=True):
        yield Evidence(curves.METHOD, row["basis"], None, row["persistence_category"])
    for row in task.tables[capm.SUMMARY.name].filter(curve=capm.ALL_CURVES).iter_rows(named=True):
        yield Evidence(capm.METHOD, "median", row["median"], row["persistence_category"])
    is_scored = pl.col("scenario").is_in(popcycle.scored_scenarios(task))
    for row in task.tables[risk.RISK.name].filter(is_scored, method=popcycle.METHODS[0]).iter_rows(named=True):
        yield Evidence(row["method"], row["scenario"], row["probability"], row["persistence_category"])


def _abundance_threshold(task: Task) -> Iterator[Evidence]:
    """Yield the scores of the long-term geometric mean spawners and of its lower bound."""
    species, size = task.tables["core.populations"].select("species", "size_category").row(0)
    if species not in tables.ABUNDANCE_LIMITS or size is None:
        raise Skip("it needs a size_category in populations, and a species of Chinook, chum, coho or steelhead")
    rows = task.tables[summary.SUMMARY.name].filter(
        pl.col("years") >= MIN_YEARS, period="all", statistic="natural_spawners"
    )
    if rows.is_empty():
        raise Skip(f"it needs summary statistics on {MIN_YEARS} years with natural spawners above zero")
    for variant in ("estimate", "lower"):
        spawners = rows[variant].item()
        yield Evidence("abundance_threshold", variant, spawners, tables.abundance_score(spawners, species, size))


def spatial_evidence(task: Task) -> tuple[list[Evidence], float | None]:
    """Return the evidence on spatial structure, and the access score after any large blockage."""
    given, size = task.tables["raw.spatial_structure"], task.tables["core.populations"]["size_category"].item()
    if given.is_empty():
        return [], None
    if size is None:
        task.skip("spatial structure: it needs a size_category in populations")
        return [], None
    loss, blockage = given.select("habitat_loss", "largest_blockage").row(0)
    evidence = [Evidence("habitat_loss", None, loss, tables.habitat_loss_score(loss, size))]
    score = tables.access_score(loss, blockage or 0, size)
    if blockage is not None:
        evidence.append(Evidence("largest_blockage", None, blockage, score))
    elif score != tables.access_score(loss, loss, size):
        task.note("warning", "largest_blockage is blank, so its access score may be half a point too high.")
    return evidence, score


def diversity_evidence(task: Task) -> tuple[list[Evidence], float | None]:
    """Return the evidence on diversity, and the mean score of its factors.

    The hatchery factor is the mean of its methods, and habitat diversity that of stream size and elevation.
    """
    evidence = [each for row in task.tables["raw.diversity"].iter_rows(named=True) for each in _factors(row)]
    evidence += _habitat_evidence(task)
    factors = defaultdict(list)
    for each in evidence:
        if each.score is not None:
            factors[each.metric].append(each.score)
    return evidence, fmean(map(fmean, factors.values())) if factors else None


def _habitat_evidence(task: Task) -> Iterator[Evidence]:
    """Yield the evidence on habitat diversity. Experts' scores come before those of the measured shifts."""
    experts: dict = next(task.tables["raw.diversity"].iter_rows(named=True), {})
    reaches, limits = task.tables["raw.habitat_reaches"], task.settings.scores.habitat_shift_limits
    whole = experts.get("habitat_diversity_score")
    if whole is not None:
        yield Evidence("habitat_diversity", None, None, whole)
    for measure in habitat.MEASURES:
        shift, score = None, experts.get(f"{measure}_score")
        if reaches[measure].count():
            with task.skipping("habitat diversity: "):
                shift = habitat.shift(reaches, measure)
        if shift is not None and score is None and whole is None:
            if limits:
                score = tables.habitat_shift_score(shift, limits)
            else:
                task.note("warning", "its shifts in habitat have no score. Set scores.habitat_shift_limits.")
        if (shift, score) != (None, None):
            yield Evidence("habitat_diversity", measure, shift, score if whole is None else None)


def _factors(row: dict) -> Iterator[Evidence]:
    """Yield the evidence in one row of the input table diversity, but for that on habitat."""
    if row["life_history_score"] is not None:
        yield Evidence("life_history", None, None, row["life_history_score"])
    size = row["effective_size"]
    if size is None and row["census_size"] is not None:
        size = row["census_size"] / 2
    if size is not None:
        yield Evidence("effective_size", None, size, tables.effective_size_score(size))
    if (mortality := row["anthropogenic_mortality"]) is not None:
        yield Evidence("anthropogenic_mortality", None, mortality, tables.mortality_score(mortality))

    phos, pnob, similarity = row["phos"], row["pnob"], row["hatchery_similarity"]
    if (loss := row["fitness_loss"]) is not None:
        yield Evidence("hatchery", "fitness_loss", loss, tables.fitness_loss_score(loss))
    elif pnob and phos is not None:  # the PNI does not apply to a hatchery that takes no natural broodstock
        pni = pnob / (pnob + phos)
        yield Evidence("hatchery", "pni", pni, tables.pni_score(pni))
    strays = row["stray_rate_within_esu"], row["stray_rate_outside_esu"]
    if strays != (None, None):
        within, outside = (rate or 0 for rate in strays)
        yield Evidence("hatchery", "strays", within + outside, tables.stray_score(within, outside))
    if phos is not None and similarity is not None:
        yield Evidence("hatchery", "synthetic", phos, tables.synthetic_hatchery_score(phos, similarity))
