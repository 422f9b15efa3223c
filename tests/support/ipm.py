"""Data for the integrated model's tests and benchmarks: simulated populations, and the Willamette from its files."""

import tomllib
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from scipy.special import expit, logit

from broodyear.analysis.ipm.future import forecast
from broodyear.analysis.ipm.model import Parameters, PopulationModel
from broodyear.analysis.ipm.series import Series
from broodyear.analysis.ipm.simulate import simulate
from broodyear.schema.settings.ipm import IpmPriors
from support.analyses import completed

EXAMPLE = Path(__file__).parents[2] / "examples" / "willamette-ipm" / "broodyear.toml"

# None depends on the data. So when the truth is drawn from them, intervals must cover it at their nominal rate.
FIXED_PRIORS = IpmPriors(
    productivity={"lognormal": [3.0, 0.4]},
    inverse_beta={"lognormal": [3000.0, 0.4]},
    covariate_effect_sd=0.1,
    process_sd={"lognormal": [0.5, 0.3]},
    observation_sd={"normal": [0.0, 0.2]},
    autocorrelation=[4.0, 3.0],
    maturation={"age_3": 2.0, "age_4": 10.0, "age_5": 6.0},
    maturation_precision={"lognormal": [20.0, 0.4]},
    initial_recruits={"lognormal": [2500.0, 0.5]},
    catch_rate=[0.35, 0.4],
    catch_rate_sd={"lognormal": [0.6, 0.3]},
)
TRUTH = Parameters(3.0, 1 / 3000, 0.4, 0.3, 0.1, 30.0, np.array([0.15, 0.55, 0.3]), np.array([0.15]))
FISHED_TRUTH = replace(TRUTH, catch_rate=0.35, catch_rate_sd=0.6, catch_rate_autocorrelation=0.4)


def design(rng, years=24, youngest=3, ages=3, covariates=1, priors=FIXED_PRIORS, curve="ricker"):
    """A survey with harvest, hatchery fish, two years without counts and three without ages."""
    counts, aged = np.ones(years), np.zeros((years, ages))
    counts[[4, years - 3]] = np.nan
    aged[3:, 0] = rng.integers(30, 300, years - 3)
    none = np.zeros(years)
    series = Series(1990, youngest, counts, aged, rng.uniform(0, 600, years), none, rng.uniform(0.6, 0.95, years), none)
    names = tuple("abc"[:covariates])
    return PopulationModel(series, rng.normal(10, 2, (years - youngest, covariates)), priors, curve, 0.5, names)


def with_catches(model):
    """A design whose harvest is a catch, with an error of 0.2. It is unknown in year 7, and 0 in year 12."""
    catch = np.ones(len(model.series.years))
    catch[7], catch[12] = np.nan, 0
    return replace(model, series=replace(model.series, survival=np.ones(len(catch)), catch=catch, catch_sd=0.2))


def from_the_priors(rng, *, has_catches=False):
    """Parameters and initial recruits drawn from FIXED_PRIORS."""
    priors = FIXED_PRIORS

    def draw(prior, size=None):
        [(family, (centre, sd))] = prior.items()
        return rng.lognormal(np.log(centre), sd, size) if family == "lognormal" else abs(rng.normal(centre, sd))

    truth = Parameters(
        productivity=draw(priors.productivity),
        beta=1 / draw(priors.inverse_beta),
        process_sd=draw(priors.process_sd),
        autocorrelation=2 * rng.beta(*priors.autocorrelation) - 1,
        observation_sd=draw(priors.observation_sd),
        maturation_precision=draw(priors.maturation_precision),
        maturation=rng.dirichlet(list(priors.maturation.values())),
        effects=rng.normal(0, priors.covariate_effect_sd, 1),
    )
    if has_catches:
        truth = replace(
            truth,
            catch_rate=expit(rng.normal(logit(priors.catch_rate[0]), priors.catch_rate[1])),
            catch_rate_sd=draw(priors.catch_rate_sd),
            catch_rate_autocorrelation=rng.uniform(),
        )
    return truth, draw(priors.initial_recruits, 5)


def quantiles_of_truth(seeds, fitter, *, has_default_priors=False, has_catches=False):
    """For each quantity, the share of its posterior that lay under the truth in each simulated data set.

    The truth is drawn from the fit's own priors, or is TRUTH if the fit has the defaults.
    """
    found = defaultdict(list)
    for seed in seeds:
        rng = np.random.default_rng(seed)
        truth, initial = from_the_priors(rng, has_catches=has_catches)
        fixed = FISHED_TRUTH if has_catches else TRUTH
        truth, priors = (fixed, IpmPriors()) if has_default_priors else (truth, FIXED_PRIORS)
        survey = design(rng, priors=priors, curve=("ricker", "beverton_holt")[seed % 2])
        data = simulate(with_catches(survey) if has_catches else survey, truth, initial, rng)
        model, fit = data.model, fitter(data.model, seed)
        run = forecast(fit, np.median(model.covariates, axis=0, keepdims=True), rng)
        pairs = {name: (values, model.named(truth)[name]) for name, values in model.named(fit.draws).items()} | {
            "counted spawners": (fit.draws.spawners[:, 10], data.spawners[10]),
            "uncounted spawners": (fit.draws.spawners[:, 4], data.spawners[4]),
            "complete brood": (fit.draws.recruits[:, 8], data.recruits[8]),
            "incomplete brood": (fit.draws.recruits[:, -1], data.recruits[-1]),
            "forecast of the run": (run.sum(axis=1), data.next_run.sum()),
            "forecast of the youngest": (run[:, 0], data.next_run[0]),
            "forecast of the oldest": (run[:, -1], data.next_run[-1]),
        }
        if has_catches:
            pairs["catch of an uncounted year"] = (fit.draws.catch[:, 4], data.catch[4])
            pairs["unknown catch"] = (fit.draws.catch[:, 7], data.catch[7])
        for name, (values, true) in pairs.items():
            found[name].append((values < true).mean())
    return {name: np.array(shares) for name, shares in found.items()}


def core_tables(model, population="A"):
    """The core tables that hold a model's data."""
    series = model.series
    rows = {"population": population, "year": series.years}
    year, age = np.meshgrid(series.years[series.is_aged], series.ages, indexing="ij")
    aged = series.aged[series.is_aged]
    caught = np.divide(series.catch, series.run_of(series.counts), out=0 * series.survival, where=series.has_catch)
    tables = {
        "core.populations": pl.DataFrame({"population": [population], "age_sample_size": [None]}),
        "core.spawners": pl.DataFrame(
            rows
            | {"natural_spawners": series.counts, "hatchery_spawners": series.hatchery}
            | {"total_spawners": series.counts + series.hatchery, "natural_catch": np.nan, "broodstock_removed": np.nan}
            | {"others_removed": np.nan}
            | {
                "standard_error": (series.counts + series.hatchery)
                * (np.nan if series.variation is None else series.variation)
            }
        ),
        "core.runs": pl.DataFrame(
            rows
            | {"harvest_rate": 1 - series.survival * (1 - caught), "predation_rate": 0.0, "added_catch": series.catch}
            | {"survival": np.where(np.isnan(series.catch), np.nan, series.survival)}
            | {"run_size": series.uncaught(series.counts) + series.catch}
        ),
        "core.age_composition": pl.DataFrame(
            {"population": population, "year": year.ravel(), "age": age.ravel(), "is_imputed": False}
            | {"proportion": (aged / aged.sum(axis=1, keepdims=True)).ravel()}
            | {"sample_size": aged.sum(axis=1).repeat(len(series.ages))}
        ),
        "core.covariates": pl.DataFrame(
            {"covariate": np.repeat(np.array(model.names, str), len(series.brood_years))}
            | {"year": np.tile(series.brood_years, len(model.names)), "value": model.covariates.T.ravel()}
        ),
    }
    return completed({name: table.fill_nan(None) for name, table in tables.items()}, population)


def willamette(shared):
    """The example's model with flow_25, read without the warehouse from the folder of shared data."""
    counts, ages = (
        pl.read_csv((shared / "agency" / "willamette-ipm" / name).read_text().encode())
        for name in ("chin_esc.csv", "chin_agecomp.csv")
    )
    total = counts.filter(group="total")["unmarked"].to_numpy().astype(float)
    none = np.zeros(len(total))
    series = Series(1999, 3, total, ages.drop("year").to_numpy().astype(float), none, none, none + 1, none)
    flow = pl.read_csv(shared / "expected" / "willamette-ipm" / "covariates.csv").filter(covariate="flow_25")
    priors = IpmPriors(**tomllib.loads(EXAMPLE.read_text(encoding="utf-8"))["ipm"]["priors"])
    return PopulationModel(series, flow.select("value").to_numpy().astype(float), priors, names=("flow_25",))
