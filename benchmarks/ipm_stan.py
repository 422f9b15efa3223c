"""Runs ipm_joint.stan through RStan, as a peer. Install it first: `apt-get install r-cran-rstan`."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from jags import _dump

from broodyear.analysis.ipm.joint.group import Group
from broodyear.analysis.ipm.joint.layout import Layout

SCRIPT = """
read <- function(file) { found <- new.env(); sys.source(file, found); as.list(found) }
start <- read("start.R")
start$year_sd <- array(0.5); start$rho <- array(0)
model <- rstan::stan_model("model.stan", boost_lib = "/usr/include")
fit <- rstan::sampling(model, read("data.R"), init = list(start), chains = 1, seed = 1, refresh = 50,
                       warmup = WARM_UP, iter = WARM_UP + DRAWS, pars = c("brood_z", "log_recruits"), include = FALSE)
write.csv(as.matrix(fit), "draws.csv", row.names = FALSE)
steps <- rstan::get_sampler_params(fit, inc_warmup = FALSE)[[1]][, "n_leapfrog__"]
cat(rstan::get_elapsed_time(fit), sum(steps), file = "costs.txt")
"""


class StanRun(NamedTuple):
    draws: dict[str, np.ndarray]  # under the names of `JointModel.watched`
    warm_up_seconds: float  # of the processor, as is the next
    sampling_seconds: float
    gradients: float  # after warm-up


def inputs(group: Group) -> tuple[dict, dict]:
    """The Stan model's data, and a start near the observations such as ours has. Stan counts from 1."""
    layout, members = Layout(group), range(len(group.members))
    model = layout.density
    rows, cells, counts = (
        {name: np.concatenate([layout.of(j, table)[name] for j in members]) for name in table.dtype.names}
        for table in model.rows[:3]
    )
    counts = {name: values[:, 0] for name, values in counts.items()}
    rows["population"] = np.repeat(members, [len(member.years) for member in group.members])
    rows["year"] = np.concatenate([member.years for member in group.members]) - group.years[0]
    (length, ages), is_orphan = cells["aged"].shape, cells["is_orphan"] == 1
    broods, early = np.flatnonzero(rows["has_adults"]), np.flatnonzero(is_orphan.any(axis=1))
    hatchery, takes = (np.flatnonzero(rows[name]) for name in ("has_hatchery", "has_take"))
    counted, aged = np.flatnonzero(counts["is_shared"]), np.flatnonzero(cells["aged"].any(axis=1))
    source = np.searchsorted(broods, np.arange(length)[:, None] - model.ahead) + len(broods) * np.arange(ages)
    source[is_orphan] = len(broods) * ages + np.arange(is_orphan.sum())
    take = np.where(rows["has_take"], np.searchsorted(takes, np.arange(length)), len(takes))
    indexes = {
        "population": rows["population"][broods],
        "year": rows["year"][broods],
        "parents": broods,
        "source": source.T.ravel(),
        "take_of_cell": np.where(is_orphan | (cells["is_taken"] == 0), len(takes), take[:, None]).T.ravel(),
        "early": early,
        "hatchery_row": hatchery,
        "take_row": takes,
        "count_row": counted,
        "aged_row": aged,
        "aged_cell": (aged + length * np.arange(ages)[:, None]).ravel(),
    }
    sizes = (len(group.members), len(group.years), length, ages, len(broods), is_orphan.sum())
    data = dict(zip("JYNACOEHBKG", (*sizes, *map(len, (early, hatchery, takes, counted, aged))), strict=True))
    data |= {name: places + 1 for name, places in indexes.items()} | {
        "log_area": -np.log(rows["per_area"][broods]),
        "log_survival": np.where(is_orphan, 0, cells["log_survival"]).T.ravel(),
        "is_taken": cells["is_taken"][0],
        "is_orphan": is_orphan[early],
        "log_orphan_share": rows["log_orphans"][early],
        "hatchery_fish": rows["hatchery_fish"][hatchery],
        "sampled_fish": rows["sampled_fish"][hatchery],
        "log_take": rows["log_take"][takes],
        "take_sd": model.rows.take_sd,
        "log_count": counts["log_count"][counted],
        "aged": cells["aged"][aged].T.ravel(),
    }
    shares, logs = cells["aged"].sum(axis=0) / cells["aged"].sum(), counts["log_count"]
    start = {
        "curve": np.column_stack([np.full(data["J"], 0.5), np.log(3 * model.typical_spawners)]),
        "raw_years": np.zeros(data["Y"]),
        "maturation": shares,
        "population_logits": np.tile(np.log(shares[1:] / shares[0]), (data["J"], 1)),
        "brood_z": np.zeros((len(broods), ages - 1)),
        "log_recruits": logs[broods + model.ahead.min()],
        "log_orphans": (logs[:, None] + np.log(shares))[is_orphan],
        "hatchery_logit": np.log((rows["hatchery_fish"] + 1) / (rows["sampled_fish"] - rows["hatchery_fish"] + 1))[
            hatchery
        ],
        "take_logit": (rows["log_take"] - logs)[takes],
    }
    return data, start | {f"{name}_sd": [0.5, 0.5] for name in ("curve", "error", "population", "brood")}


def run_stan(group: Group, warm_up: int, draws: int) -> StanRun:
    """One chain, with Stan's defaults. With -march=native, Debian's RStan crashes."""
    if not shutil.which("Rscript"):
        sys.exit("This benchmark needs RStan: apt-get install r-cran-rstan")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copyfile(Path(__file__).with_name("ipm_joint.stan"), folder / "model.stan")
        for file, values in zip(("data.R", "start.R"), inputs(group), strict=True):
            (folder / file).write_text(_dump(values))
        (folder / "run.R").write_text(SCRIPT.replace("WARM_UP", str(warm_up)).replace("DRAWS", str(draws)))
        (folder / "Makevars").write_text("CXX14FLAGS = -O3 -w\n")
        environment = os.environ | {"R_MAKEVARS_USER": str(folder / "Makevars")}
        subprocess.run(["Rscript", "run.R"], cwd=folder, env=environment, stdout=sys.stderr, check=True)
        table, costs = pl.read_csv(folder / "draws.csv"), np.loadtxt(folder / "costs.txt")

    ages = group.ages[Layout(group).order]
    names = {
        "curve_mean": ("log_productivity_mean", "log_max_recruits_mean"),
        "curve_sd": ("log_productivity_sd", "log_max_recruits_sd"),
        "year_sd": ("year_sd",),
        "rho": ("autocorrelation",),
        "error_sd": ("process_sd", "observation_sd"),
        "maturation": [f"maturation_age_{age}" for age in ages],
        **{f"{kind}_sd": [f"{kind}_sd_age_{age}" for age in ages[1:]] for kind in ("population", "brood")},
    }
    found = {ours: table[f"{name}[{k}]"] for name, each in names.items() for k, ours in enumerate(each, 1)}
    found["curve_correlation"] = table["curve_correlation"]
    return StanRun({name: values.to_numpy() for name, values in found.items()}, *costs)
