"""Divides populations into groups, and gathers a group's data. Whatever is filled in or left out is noted."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import polars as pl

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.ipm import series
from broodyear.analysis.ipm.joint.group import Group, Member, PooledCatches
from broodyear.analysis.ipm.series import age_samples, by_year, filled, log_sd, variation_of
from broodyear.analysis.time_series import is_within, removed
from broodyear.schema.errors import counted, listing, spans
from broodyear.schema.settings import Settings

SECTION = "joint_ipm"
READS = (*series.READS, "core.smolts", "core.returns")
EVERYONE = "all"
MIN_COUNTS = 5
MIN_LOGIT_SD = 0.2  # of a harvest rate that is pooled, however steady the others have been
GUESSED_ORIGIN_FISH = 10  # the sample that a share of hatchery fish is worth when it comes from other years


def groups_of(settings: Settings, populations: pl.DataFrame) -> dict[str, list[str]]:
    """Return each group's populations: as joint_ipm.groups lists them, or else by joint_ipm.group_by and species."""
    own = settings.joint_ipm
    if own.groups:
        return own.groups
    found: dict[str, dict[str | None, list[str]]] = defaultdict(lambda: defaultdict(list))
    chosen = [row for row in populations.to_dicts() if row["population"] in (own.populations or [row["population"]])]
    unlabelled = f"no {own.group_by}" if any(row[own.group_by] for row in chosen) else EVERYONE
    for row in chosen:
        found[row[own.group_by] or unlabelled][row["species"]].append(row["population"])
    return {
        name if len(by_species) == 1 else f"{name}, {species or 'species unknown'}": members
        for name, by_species in found.items()
        for species, members in by_species.items()
    }


def gather_group(task: Task) -> Group:
    """Return the group of the populations that can be fitted. Each of the others is skipped with its reason."""
    settings, described = task.settings.joint_ipm, task.tables["core.populations"]
    tasks = {name: task.of(name) for name in sorted(described["population"])}
    years, samples, members = {}, {}, []
    for name, own in tasks.items():
        try:
            years[name] = _years(own)
        except Skip as skip:
            own.skip(str(skip))
            continue
        try:
            samples[name] = age_samples(own, years[name], SECTION)
        except Skip as skip:
            own.note("warning", f"{skip}, so the joint model takes its ages from the rest of its group.")
    if not samples:
        raise Skip("no population in it has ages" if years else "no population in it can be fitted")
    youngest = min(first for first, _ in samples.values())
    ages = max(first + aged.shape[1] for first, aged in samples.values()) - youngest
    is_taken = pl.col("age") >= (settings.first_age_harvested or 0)
    shares = task.tables["core.age_composition"].select(taken=pl.col("proportion") * is_taken, all="proportion")
    usual_taken = math.fsum(shares["taken"]) / math.fsum(shares["all"])
    for name, own_years in years.items():
        first, aged = samples.get(name, (youngest, np.zeros((len(own_years), 0))))
        aged = np.pad(aged, ((0, 0), (first - youngest, ages - aged.shape[1] - first + youngest)))
        try:
            members.append(_member(tasks[name], own_years, youngest, aged, usual_taken))
        except Skip as skip:
            tasks[name].skip(str(skip))
    if len(members) < 2:
        raise Skip(f"it has {counted(len(members), 'population')} to fit, and needs 2. For one alone, use [ipm]")
    group = Group(_with_comparable_areas(task, members), youngest, settings)
    _check(task, group)
    covariates = {
        stage: series.gather_covariates(task, group.fitted_broods(stage), names, SECTION)
        for stage, names in group.stages.items()
    }
    return replace(group, covariates=covariates)


def _check(task: Task, group: Group) -> None:
    """Raise Skip if the group can't be fitted with its settings, and note whatever is doubtful about it."""
    settings, described = group.settings, task.tables["core.populations"]
    if not any(member.aged.any() for member in group.members):
        raise Skip("none of the populations that can be fitted has ages")
    if not group.is_taken.any():
        raise Skip(f"joint_ipm.first_age_harvested is above its oldest age, {group.ages[-1]}")
    if group.smolt_age >= group.youngest:
        raise Skip(f"joint_ipm.smolt_age must be under the age of its youngest adults, {group.youngest}")
    if group.smolt_age and not any(np.isfinite(member.smolts).any() for member in group.members):
        raise Skip("joint_ipm.smolt_age is set, but none of its populations has smolt counts")
    if not group.smolt_age and len(task.tables["core.smolts"]):
        task.note(
            "info", f'the joint model of "{task.part}" uses no smolt counts. Set joint_ipm.smolt_age to use them.'
        )
    species = described["species"].drop_nulls().unique().sort()
    if len(species) > 1:
        task.note(
            "warning", f'the group "{task.part}" mixes {listing(species)}, as if they shared ages and productivity.'
        )
    if not settings.groups and settings.group_by != "species" and described[settings.group_by].is_null().all():
        task.note(
            "warning",
            f'the {len(described)} populations of the group "{task.part}" have no {settings.group_by}, so the joint '
            "model takes them for neighbours. If they are not, set joint_ipm.groups.",
        )


def _fish(spawners: pl.DataFrame) -> np.ndarray:
    """Return each year's total spawners, or its natural spawners where the total is unknown."""
    return spawners["total_spawners"].fill_null(spawners["natural_spawners"]).to_numpy()


def _years(task: Task) -> np.ndarray:
    """Return the years to fit: from the first in which fish were seen to the last with any data."""
    settings = task.settings.joint_ipm
    series.refuse_empty_line(task)
    is_chosen = is_within(pl.col("year"), settings.first_year, settings.last_year)
    spawners = task.tables["core.spawners"].filter(is_chosen)
    years, fish = spawners["year"].to_numpy(), _fish(spawners)
    with_fish = (fish > 0).sum()
    if with_fish < MIN_COUNTS:
        raise Skip(f"it has {counted(with_fish, 'year')} with spawners, and the joint model needs {MIN_COUNTS}")
    others = np.r_[years[spawners["natural_sampled"].to_numpy() > 0], _smolts(task).filter(is_chosen)["year"]]
    first, last = np.r_[years[fish > 0], others].min(), np.r_[years[fish >= 0], others].max()
    zeros = (fish[years >= first] == 0).sum()
    if zeros > series.MAX_LEFT_OUT * (zeros + with_fish):
        raise Skip(f"{zeros} of its counts of spawners are zero, which a lognormal error can't describe")
    if (fish[years < first] == 0).any():
        task.note("warning", f"the joint model starts in {first}, and leaves out the zero counts before it.")
    return np.arange(first, last + 1)


def _smolts(task: Task) -> pl.DataFrame:
    """Return each brood's smolts, under the year in which the model has them leave."""
    age, rows = task.settings.joint_ipm.smolt_age, task.tables["core.smolts"].drop_nulls("smolts")
    rows = rows.filter(pl.col("is_complete").fill_null(True)) if age else rows.clear()
    if rows["age"].count() and rows["age"].has_nulls():
        unaged = rows.filter(pl.col("age").is_null())["year"].drop_nulls()
        task.note("warning", f"the joint model leaves out the smolts of {spans(unaged)}, of which some have no age.")
        rows = rows.drop_nulls("age").remove(pl.col("year").is_in(unaged.implode()))
    others = rows.filter(pl.col("age") != (age or 0))["age"].unique().sort()
    if len(others):
        task.note(
            "warning",
            f"the joint model counts its smolts of age {listing(map(str, others))} with their brood, as if of age "
            f"{age}. It leaves out broods that were not counted at every age.",
        )
    error = pl.col("standard_error")
    return (
        rows.group_by(year=pl.coalesce(pl.col("brood_year") + (age or 0), "year"))
        .agg(
            pl.col("smolts").sort().sum(),
            standard_error=pl.when(error.null_count() == 0).then((error**2).sort().sum().sqrt()),
            is_whole=pl.col("age").has_nulls() | (pl.len() >= rows["age"].drop_nulls().n_unique()),
        )
        .filter("is_whole")
    )


def _member(task: Task, years: np.ndarray, youngest: int, aged: np.ndarray, usual_taken: float) -> Member:
    """Return one population's data in these years, or raise Skip."""
    if len(years) < youngest + aged.shape[1]:
        raise Skip(f"its years, {spans(years)}, span no whole brood")
    spawners, runs = (by_year(task.tables[name], years) for name in ("core.spawners", "core.runs"))
    smolts, fish = by_year(_smolts(task), years), _fish(spawners)
    for what, counts in (("spawners", fish), ("smolts", smolts["smolts"].to_numpy())):
        if (counts < 1).any():
            task.note("warning", f"the joint model takes the zero counts of {what} of {spans(years[counts < 1])} as 1.")
    series.note_uncounted_harvest(task, runs, np.isfinite(fish), "joint")
    taken = _share_taken(task, years, usual_taken)
    rates, area = _harvest_rates(task, runs, taken), spawners["habitat_area"].to_numpy()
    catches, predation = _pooled_catches(task, spawners, runs, taken), runs["predation_rate"].fill_null(0).to_numpy()
    is_pooled = catches.fish > 0 if catches else np.full(len(years), False)
    # Beside a catch that is pooled or 0, only the fisheries that were given as rates are left. They need no count.
    has_only_rates = is_pooled | (np.isnan(rates) & (runs["added_catch"].to_numpy() == 0))
    of_rates = np.maximum(1 - runs["survival"].to_numpy() / (1 - predation), 0)
    has_only_rates &= np.isfinite(of_rates)
    # The first years' fish have no modelled parents, so it does not matter how many of them were caught.
    is_needed = ~has_only_rates & (years >= years[0] + youngest)
    harvest = np.where(has_only_rates, of_rates, series.filled_harvest(task, years, rates, is_needed))
    if np.isfinite(area).any():
        area = filled(task, "habitat area", years, area, np.full(len(years), True))
    smolt_variation = (smolts["standard_error"] / smolts["smolts"].replace(0, None)).to_numpy()
    return Member(
        name=str(task.population),
        first_year=int(years[0]),
        counts=np.maximum(fish, 1),
        count_sd=log_sd(variation_of(spawners)),
        counts_hatchery=(spawners["total_spawners"].is_not_null() | spawners["natural_spawners"].is_null()).to_numpy(),
        aged=aged,
        **_origins(task, spawners),
        broodstock=removed(spawners),
        harvest=np.nan_to_num(harvest),
        predation=predation,
        area=area,
        smolts=np.maximum(smolts["smolts"].to_numpy(), 1),
        smolt_sd=log_sd(smolt_variation),
        catches=catches,
    )


def _pooled_catches(task: Task, spawners: pl.DataFrame, runs: pl.DataFrame, taken: np.ndarray) -> PooledCatches | None:
    """Return the catches that no count turns into a rate, if there are any, with a prior from the other years' rates.

    The n years with a count and a catch give logits of the share taken, with mean m and variance s². A new year's has
    Student's variance v = s² (1 + 1/n) (n − 1) / (n − 3). The beta distribution whose logit has about that mean and
    variance has the shapes ½ + (1 + exp(±m)) / v. With too few such years, the prior is flat.
    """
    # This is what the catch would have added to the spawners.
    fish = np.nan_to_num((runs["added_catch"] * runs["survival"]).to_numpy())
    is_pooled, natural = (fish > 0) & runs["harvest_rate"].is_null().to_numpy(), spawners["natural_spawners"].to_numpy()
    if not is_pooled.any():
        return None
    years, has_both = spans(runs["year"].to_numpy()[is_pooled]), (fish > 0) & (natural > 0) & (taken > 0)
    logits = np.log((fish + removed(spawners))[has_both] / (natural * taken)[has_both])
    count, shapes = len(logits), (1.0, 1.0)
    if count < series.MIN_CATCH_RATES:
        task.note(
            "warning",
            f"it has {counted(count, 'year')} with both a count and a catch, so the joint model takes every harvest "
            f"rate of {years} as equally likely. Those years' spawners are rough.",
        )
    else:
        variance = max(logits.var(ddof=1), MIN_LOGIT_SD**2) * (1 + 1 / count) * (count - 1) / (count - 3)
        odds = math.exp(logits.mean())
        shapes = (0.5 + (1 + odds) / variance, 0.5 + (1 + 1 / odds) / variance)
        task.note(
            "warning",
            f"the joint model estimates the spawners of {years} from the catch and other years' harvest rates. If the "
            "fishery was unlike theirs, give a harvest rate in place of the catch.",
        )
    return PooledCatches(fish * is_pooled, series.catch_sd_of(runs, task.settings.joint_ipm.catch_sd), shapes)


def _share_taken(task: Task, years: np.ndarray, usual_taken: float) -> np.ndarray:
    """Return each year's share of the escapement that is old enough for harvest, or `usual_taken` without ages."""
    first_age = task.settings.joint_ipm.first_age_harvested
    if not first_age:
        return np.ones(len(years))
    share = pl.col("escapement").filter(pl.col("age") >= first_age).sum() / pl.sum("escapement")
    shares = task.tables["core.returns"].drop_nulls("age").group_by("year").agg(share=share.fill_nan(None))
    return by_year(shares, years)["share"].fill_null(usual_taken).to_numpy()


def _harvest_rates(task: Task, runs: pl.DataFrame, taken: np.ndarray) -> np.ndarray:
    """Return each year's rate on the ages that are harvested.

    A rate that was given is on those ages already. Fish that were counted must all come out of them. `taken` is
    those ages' share.
    """
    years, rates = runs["year"].to_numpy(), runs["harvest_rate"].to_numpy()
    is_given_as_rate = runs["harvest_method"].is_in(["rates", "assumed_zero"]).fill_null(True).to_numpy()
    is_counted = ~is_given_as_rate & np.isfinite(rates)
    if is_counted.any():
        task.note(
            "info", f"the joint model takes the catch of {spans(years[is_counted])} as an exact share of the run."
        )
    if not task.settings.joint_ipm.first_age_harvested:
        return rates
    return np.divide(rates, rates + taken * (1 - rates), out=rates.copy(), where=is_counted & (rates > 0))


def _origins(task: Task, spawners: pl.DataFrame) -> dict[str, np.ndarray]:
    """Return each year's sample for origin. Where the data give only a share, it stands for a sample."""
    usual, years = task.settings.joint_ipm.origin_sample_size, spawners["year"].to_numpy()
    natural, hatchery = (spawners[f"{kind}_sampled"].fill_null(0).to_numpy() for kind in ("natural", "hatchery"))
    flag = spawners["is_phos_estimated"]
    is_given = flag.is_not_null().to_numpy() | (natural + hatchery > 0)
    share = (spawners["hatchery_spawners"] / spawners["total_spawners"]).to_numpy()
    is_known = np.isfinite(share)
    share = np.interp(years, years[is_known], share[is_known]) if is_known.any() else np.zeros(len(years))
    is_stated = ~is_given & is_known & (share > 0)
    if is_stated.any():
        task.note(
            "info",
            f"the hatchery shares of {spans(years[is_stated])} have no sample, so the joint model counts each as "
            f"{usual:g} fish (joint_ipm.origin_sample_size).",
        )
    is_guessed = ~is_given & ~is_known & ((share > 0) | (_fish(spawners) > 0))
    if is_guessed.any():
        source = "a rough one from the nearest years" if is_known.any() else "it as 0"
        task.note(
            "warning", f"the hatchery share of {spans(years[is_guessed])} is unknown. The joint model takes {source}."
        )
    size = np.where(is_known, usual, min(usual, GUESSED_ORIGIN_FISH))
    natural, hatchery = np.where(is_given, natural, size * (1 - share)), np.where(is_given, hatchery, size * share)
    return {
        "has_hatchery": flag.fill_null(pl.Series(hatchery > 0)).to_numpy(),
        "hatchery_sampled": hatchery,
        "natural_sampled": natural,
    }


def _with_comparable_areas(task: Task, members: list[Member]) -> tuple[Member, ...]:
    """Return the members, with every area set to 1 if any member lacks one.

    Capacity per hectare and capacity in all can't come from one distribution.
    """
    without = [member.name for member in members if np.isnan(member.area).any()]
    if 0 < len(without) < len(members):
        task.note(
            "warning", f'the joint model of "{task.part}" uses no habitat areas, since {listing(without)} has none.'
        )
    return tuple(replace(member, area=np.ones(len(member.area))) if without else member for member in members)
