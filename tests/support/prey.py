"""Simulated data for the predator and whale analyses, and their projections in plain vectorised NumPy."""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy.special import expit, logit

from broodyear.analysis.predator.fit import PredatorFit
from broodyear.analysis.predator.futures import projection_of
from broodyear.analysis.whales.life_history import VitalRates

WINTER_RUN_START = np.array([387.0, 186, 1297, 1337])


def winter_run_projection(fit, predators, settings):
    """From the spawners and at the ages of Lindley and Mohr."""
    return replace(projection_of(fit, predators, np.array([0, 0, 0.89, 0.11]), settings), initial=WINTER_RUN_START)


def published_posterior(draws, seed=1):
    """Draws with the margins of Lindley and Mohr's Table 1, and their growth rate after 1989."""
    rng = np.random.default_rng(seed)
    alpha = rng.exponential(1.86e-7, draws)
    values = {
        "mu": rng.normal(-0.011, 0.53, draws) + 700_000 * (alpha - 1.86e-7),
        "alpha": alpha,
        "beta": rng.gamma(1.9, 7.16e-6 / 1.9, draws),
        "sigma": rng.lognormal(np.log(1.18), 0.15, draws),
    }
    return PredatorFit("density_dependent", values)


def project_predator_with_numpy(fit, predators, runs, years, seed, chosen=slice(None), quantiles=(), recovery_years=1):
    """[outcome, draw, year] probabilities of quasi-extinction and recovery: in each year, and by each year."""
    rng = np.random.default_rng(seed)
    growth = fit["mu"] + fit["delta"] - fit["alpha"] * predators
    growth, beta, sigma = (x[chosen, None] for x in (growth, fit["beta"], fit["sigma"]))
    shape = (len(beta), runs)
    broods, streak, ever = [], np.zeros(shape, np.int16), np.zeros((2, *shape), bool)
    high_streak = np.zeros(shape, np.int16)
    in_year, by_year = np.zeros((2, 2, len(beta), years))
    for year in range(-4, years):
        spawners = WINTER_RUN_START[year] if year < 0 else 0.89 * broods[-3] + 0.11 * broods[-4]
        if year >= 0:
            streak += 1
            streak *= spawners < 200
            high_streak += 1
            high_streak *= spawners > 20_000
            for outcome, state in enumerate((streak >= 3, high_streak >= recovery_years)):
                ever[outcome] |= state
                in_year[outcome, :, year] = np.count_nonzero(state, axis=1) / runs
                by_year[outcome, :, year] = np.count_nonzero(ever[outcome], axis=1) / runs
            if quantiles:
                np.quantile(spawners, quantiles)
        recruits = rng.standard_normal(shape)
        recruits *= sigma
        recruits += growth
        recruits -= np.log1p(beta * spawners) if fit.model == "beverton_holt" else beta * spawners
        np.exp(recruits, out=recruits)
        recruits *= spawners
        broods = [*broods[-3:], recruits]
    return in_year, by_year


def simulate_run(model, years, seed, *, mu, delta, alpha, beta, sigma, younger_share=0.89):
    """The tables of a run that follows Lindley and Mohr's Equations 1 to 3 from 1900, with a change halfway."""
    rng = np.random.default_rng(seed)
    predators = rng.uniform(2e5, 2e6, years + 1)
    counts = np.r_[np.full(4, 3000.0), np.zeros(years)]
    for t in range(years):
        crowding = np.log1p(beta * counts[t]) if model == "beverton_holt" else beta * counts[t]
        growth = mu + delta * (t >= years // 2) - alpha * predators[t + 1] - crowding
        for age, share in ((3, younger_share), (4, 1 - younger_share)):
            if t + age >= 4:
                counts[t + age] += share * counts[t] * np.exp(growth + sigma * rng.standard_normal())
    spawners = {"population": "A", "year": 1900 + np.arange(years), "natural_spawners": counts[:years]}
    return {
        "core.spawners": pl.DataFrame(spawners | {"hatchery_spawners": 0.0}),
        "core.covariates": pl.DataFrame({"covariate": "bass", "year": 1900 + np.arange(years + 1), "value": predators}),
    }


SURVIVAL = {
    "calf": 0.9,
    "juvenile": 0.97,
    "young_female": 0.985,
    "old_female": 0.93,
    "young_male": 0.97,
    "old_male": 0.9,
}
STAGE_BY_AGE = np.array([np.repeat([0, 1, 2, 3], [1, 9, 33, 457]), np.repeat([0, 1, 4, 5], [1, 9, 12, 478])])


def whale_rates(draws, *, survival_slope=0.0, fecundity_slope=0.0, female_share=0.5, spread=0.0, seed=1):
    """Rates like a resident killer whale's, at a salmon index of 1, with a pod offset of −0.4."""
    rng = np.random.default_rng(seed)
    stages = logit(list(SURVIVAL.values())) + spread * rng.standard_normal((draws, 6))
    decades = (np.arange(10, 43) - 26) / 10
    births = -1.5 - 0.2 * decades - 0.4 * decades**2 + spread * rng.standard_normal((draws, 1))
    return VitalRates(
        np.stack([stages, stages - 0.4], axis=1),
        np.c_[births, np.full(draws, -np.inf)],
        *(np.full(draws, value) for value in (survival_slope, fecundity_slope, female_share)),
        salmon_centre=1.0,
    )


def founders(count, seed=1):
    """Whales of three pods, of which L has the offset. Some young ones are of unknown sex."""
    rng = np.random.default_rng(seed)
    age, pod = rng.integers(0, 45, count), np.resize(["J", "K", "L"], count)
    sex = np.where(age < 3, "unknown", rng.choice(["female", "male"], count))
    is_nursing = (sex == "female") & (age > 10) & (rng.random(count) < 0.15)
    return pl.DataFrame({"age": age, "sex": sex, "pod": pod, "has_offset": pod == "L", "is_nursing": is_nursing})


def project_whales_with_numpy(whales, rates, future, runs, years, seed, mates="any_pod", chosen=slice(None)):
    """[year, trajectory, pod] sizes. The living whales of all trajectories are in flat arrays, and draw every year."""
    rng = np.random.default_rng(seed)
    draw = np.repeat(np.arange(len(rates.female_share))[chosen], runs)
    count, share = len(draw), rates.female_share[draw]
    salmon = rng.standard_normal((max(years, 50), count))
    salmon[0] /= np.sqrt(1 - future.autocorrelation**2)
    for year in range(1, len(salmon)):
        salmon[year] += future.autocorrelation * salmon[year - 1]
    line = np.vander(np.arange(len(salmon)), 2)
    salmon -= line @ (np.linalg.pinv(line) @ salmon)
    salmon = np.maximum(future.mean * (1 + future.cv * salmon / salmon.std(axis=0, ddof=1)), 0) - rates.salmon_centre

    names, pod = np.unique(whales["pod"].to_numpy(), return_inverse=True)
    pods, run = len(names), np.repeat(np.arange(count), len(whales))
    group = run * pods + np.tile(pod, count)  # a pod of a trajectory
    offsets = np.array([whales.filter(pod=name)["has_offset"][0] for name in names], int)
    age, is_nursing = np.tile(whales["age"].to_numpy(), count), np.tile(whales["is_nursing"].to_numpy(), count)
    is_male, is_unknown = (np.tile((whales["sex"] == sex).to_numpy(), count) for sex in ("male", "unknown"))
    is_male |= is_unknown & (rng.random(len(run)) >= share[run])
    survival_logits, fecundity_logits = rates.survival_logits[draw], rates.fecundity_logits[draw]

    sizes = [np.bincount(group, minlength=count * pods)]
    for year in range(years):
        survival = expit(survival_logits + (rates.survival_slope[draw] * salmon[year])[:, None, None])[:, offsets]
        fecundity = expit(fecundity_logits + (rates.fecundity_slope[draw] * salmon[year])[:, None])
        sires = np.bincount(group[is_male & (age >= 10)], minlength=count * pods).reshape(count, pods)
        has_mate = (sires.sum(axis=1, keepdims=True) > (mates == "other_pod") * sires).ravel()
        survives = rng.random(len(age)) < survival.take(6 * group + STAGE_BY_AGE.take(500 * is_male + age))
        group, age, is_male, is_nursing = group[survives], age[survives] + 1, is_male[survives], is_nursing[survives]
        able = np.flatnonzero(~is_male & ~is_nursing & (age >= 10) & (age <= 42))
        chance = fecundity[group[able] // pods, age[able] - 10] * has_mate[group[able]]
        mothers = able[rng.random(len(able)) < chance]
        is_nursing = np.zeros(len(age) + len(mothers), bool)
        is_nursing[mothers] = True
        is_male = np.concatenate([is_male, rng.random(len(mothers)) >= share[group[mothers] // pods]])
        group, age = np.concatenate([group, group[mothers]]), np.concatenate([age, np.zeros_like(mothers)])
        sizes.append(np.bincount(group, minlength=count * pods))
    return np.reshape(sizes, (years + 1, count, pods))


def simulate_whale_years(count, rates, salmon, seed):
    """core.whale_years of a simulated population under the first draw of `rates`. `salmon` is by year."""
    rng = np.random.default_rng(seed)
    alive = [(i, age, sex == "male", pod, False) for i, (age, sex, pod, *_) in enumerate(founders(count).iter_rows())]
    rows, born = [], count
    for year, level in salmon.items():
        following = []
        for name, age, is_male, pod, is_nursing in alive:
            lives = rates.survival_logits[0, int(pod == "L"), STAGE_BY_AGE[int(is_male), age]]
            survives = bool(rng.random() < expit(lives + rates.survival_slope[0] * (level - 1)))
            rows.append((str(name), year, pod, "male" if is_male else "female", age, survives, is_nursing))
            calves = survives and not is_male and not is_nursing and 10 <= age + 1 <= 42
            if calves:
                odds = rates.fecundity_logits[0, age + 1 - 10] + rates.fecundity_slope[0] * (level - 1)
                calves = bool(rng.random() < expit(odds))
            following += [(name, age + 1, is_male, pod, calves)] * survives
            following += [(born, 0, bool(rng.random() >= rates.female_share[0]), pod, False)] * calves
            born += calves
        alive = following
    names = ["whale", "year", "pod", "sex", "age", "is_alive_next_year", "is_calving"]
    return pl.DataFrame(rows, names, orient="row").with_columns(
        is_alive_next_year=pl.when(pl.col("year") < max(salmon)).then("is_alive_next_year"),
        is_calf_alive="is_calving",
        is_used_for_survival=True,
        is_used_for_fecundity=True,
        whale_population=pl.lit(None, pl.String),
    )


def whale_records(whale_years, population):
    """The input table whales that gives these simulated whale-years. Each name starts with the population's."""
    named = whale_years.with_columns(whale=population + pl.col("whale")).sort("year", "whale")
    order = pl.int_range(pl.len()).over("year", "pod")
    mothers = named.filter("is_calving").select("year", "pod", order=order, mother="whale")
    calves = named.filter(age=0).select("whale", "year", "pod", order=order).join(mothers, on=["year", "pod", "order"])
    lives = named.group_by("whale", "pod", "sex", maintain_order=True).agg(
        birth_year=(pl.col("year") - pl.col("age")).first(),
        death_year=pl.col("year").filter(~pl.col("is_alive_next_year")).first() + 1,
    )
    return lives.join(calves.select("whale", "mother"), on="whale", how="left").with_columns(
        whale_population=pl.lit(population)
    )
