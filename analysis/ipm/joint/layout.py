"""Lays a group out for the kernel: its coordinates, rows and priors, and a point near which chains can start."""

import math

import numpy as np

from ...kernels import joint_layers as layers
from ...kernels import joint_years as years
from ...kernels.curves import CURVES
from ...kernels.joint_density import Density
from ..model import EFFECT_SD
from .group import Group, Member

# Floors (see `joint_layers`), as SDs. That of a brood is a part of the least change that the observations would notice.
POPULATION_FLOOR, YEAR_FLOOR = 0.15, 0.15
COUNT_PART, SAMPLE_PART = 0.3, 1.0
RPART = 0.0
WIDEST_FLOORS = (0.5, 1.0)  # of recruits, and of an age's logit

ORPHAN_SD = 2.0  # on the log scale, of the default priors for fish whose parents are not modelled
TYPICAL_SURVIVAL = 0.02  # of smolts, to start from in a group where none were counted with their adults
NEGLIGIBLE = 20  # a fall in log density beyond which a prior is cut off


def prior_row(prior: dict[str, list[float]]) -> tuple[float, float, float, bool]:
    [(family, numbers)] = prior.items()
    if family == "flat_top":
        return numbers[0], numbers[1], numbers[2], False
    is_log = family == "lognormal"
    return math.log(numbers[0]) if is_log else numbers[0], math.sqrt(2) * numbers[1], 2.0, is_log


def _priors(*priors: dict[str, list[float]]) -> np.ndarray:
    return np.array([prior_row(prior) for prior in priors], layers.PRIOR)


def _level_of(member: Member, values: np.ndarray) -> np.ndarray:
    """[year] logarithms, with the gaps interpolated."""
    is_known = np.isfinite(values)
    return np.interp(member.years, member.years[is_known], np.log(values[is_known]))


class Layout:
    """`density` has its own workspace, so each chain needs its own layout."""

    def __init__(self, group: Group) -> None:
        self.group, self._origin = group, list[float]()
        settings, priors, members = group.settings, group.settings.priors, group.members
        aged = sum(member.aged.sum(axis=0) for member in members) + np.ones(len(group.ages))
        self.order = np.argsort(-aged, kind="stable")
        self._shares, self._ahead = aged[self.order] / aged.sum(), group.ages[self.order] - group.smolt_age
        self.starts = np.cumsum([0, *(len(member.counts) + len(aged) - 1 for member in members)])

        log_counts = [_level_of(member, member.counts) for member in members]
        ratios = np.concatenate([member.counts / member.smolts for member in members])
        survival = min(np.nanmedian(ratios), 0.3) if np.isfinite(ratios).any() else TYPICAL_SURVIVAL
        self._log_survival = math.log(survival) if group.smolt_age else 0.0
        typical = np.array([np.exp(logs - np.log(m.area)).mean() for m, logs in zip(members, log_counts, strict=True)])
        heights = np.full(len(members), -self._log_survival)
        logits = np.log(self._shares[1:] / self._shares[0])
        curves = self._level(priors.population_sd, np.column_stack([heights, -np.log(2 * typical)]))
        ages = self._level(priors.maturation_sd, np.tile(logits, (len(members), 1)))
        broods = self._level(priors.maturation_sd, np.zeros((0, len(logits))))
        stages = [self._stage(stage) for stage in group.stages]
        survival_at = int(self._add([self._log_survival])[0]) if group.smolt_age else -1

        rows, cells = self.starts[-1], (self.starts[-1], len(aged))
        self._rows, self._cells = np.zeros(rows, years.ROW), np.zeros(cells, years.CELL)
        self._counts = np.zeros((2, rows), years.COUNT)
        self._cells["at"] = -1
        for index, logs in enumerate(log_counts):
            self._fill(index, logs)
        smolt_priors = (
            priors.initial_smolts or {"lognormal": [math.exp(logs.mean() - self._log_survival), ORPHAN_SD]}
            for logs in log_counts
        )
        self.density = Density(
            curve=CURVES[settings.curve].code,
            log_ceiling=CURVES[settings.curve].log_ceiling,
            smolt_age=group.smolt_age,
            ahead=self._ahead,
            rows=years.Rows(
                self._rows,
                self._cells,
                self._counts[0],
                rrs=float(group.rrs),
                take_sd=float(settings.broodstock_sd),
                orphan_sd=float(priors.initial_spawners["lognormal"][1] if priors.initial_spawners else ORPHAN_SD),
                years=np.zeros(rows, years.YEAR),
                fish=np.zeros(cells, years.FISH),
            ),
            curves=curves,
            mean_priors=_priors(*self.mean_priors()),
            typical_spawners=typical,
            ages=ages,
            broods=broods,
            recruitment=stages[0],
            survival=stages[-1],
            survival_at=survival_at,
            smolt_counts=self._counts[1],
            first_smolts=_priors(*smolt_priors),
            shared_counts=self._counts["is_shared"].sum(axis=1),
            errors=np.zeros(2, years.ERROR),
            beta=np.zeros(len(members)),
            effects=np.zeros(cells, layers.EFFECT),
            smolts=np.zeros(rows, layers.EFFECT),
        )
        self.origin = np.array(self._origin)

    def mean_priors(self) -> tuple[dict[str, list[float]], ...]:
        """Of mean log productivity, and of the mean log of the most recruits per unit of area."""
        group, priors = self.group, self.group.settings.priors
        fish = [
            (m.smolts if group.smolt_age else (m.counts + m.broodstock) / (1 - m.harvest) / (1 - m.predation)) / m.area
            for m in group.members
        ]
        logs = np.log(np.concatenate(fish))
        # Runs that hardly vary must not make the prior a strong one.
        scaled = [np.nanquantile(logs, 0.8), max(2 * np.nanstd(logs), 1.0)]
        return (
            priors.log_productivity_mean or {"normal": [5.0 if group.smolt_age else 2.0, 5.0]},
            priors.log_max_recruits_mean or {"normal": scaled},
        )

    def _add(self, values: np.ndarray | list[float]) -> np.ndarray:
        """New coordinates that start near these values. Returns their places."""
        self._origin += np.ravel(values).tolist()
        return np.arange(len(self._origin) - np.size(values), len(self._origin))

    def _level(self, prior: dict[str, list[float]], members: np.ndarray) -> layers.Level:
        at, (count, size) = len(self._origin), members.shape
        self._add((np.eye(size) * math.log(0.5))[np.tril_indices(size)])
        self._add(np.r_[np.zeros(size if count else 0), members.ravel()])
        mean, effects = np.zeros(size, layers.EFFECT), np.zeros((count, size), layers.EFFECT)
        mean["floor"] = effects["floor"] = POPULATION_FLOOR**2
        return layers.Level(at, _priors(*[prior] * size), np.zeros((size, size)), np.zeros((size, size)), mean, effects)

    def _stage(self, stage: str) -> layers.Stage:
        priors, at, spread = self.group.settings.priors, len(self._origin), self.group.spread(stage)
        self._add(np.r_[np.log([0.5, 0.4, 0.5]), np.zeros(1 + len(spread) + len(self.group.years))])
        effects = (
            {"normal": [0, priors.covariate_effect_sd * sd if priors.covariate_effect_sd else EFFECT_SD]}
            for sd in spread
        )
        table = _priors(priors.process_sd, priors.observation_sd, priors.year_sd, priors.autocorrelation, *effects)
        centre, scale, power, _ = prior_row(priors.autocorrelation)
        most = min(abs(centre) + scale * NEGLIGIBLE ** (1 / power), 1.0)
        return layers.Stage(
            at,
            table,
            most,
            YEAR_FLOOR**2,
            self.group.centred(stage) / spread,
            np.zeros(len(self.group.years), layers.EFFECT),
        )

    def _fill(self, index: int, log_counts: np.ndarray) -> None:
        group, member, span = self.group, self.group.members[index], slice(*self.starts[index : index + 2])
        length, aged, is_taken = len(member.counts), member.aged[:, self.order], group.is_taken[self.order]
        rows, cells, t = self._rows[span][:length], self._cells[span], np.arange(length)
        rows["population"], rows["year"], rows["is_seen"] = index, member.years - group.years[0], 1
        rows["has_parents"], rows["has_adults"] = t >= group.smolt_age, t + self._ahead.min() < length
        rows["per_area"], rows["counts_hatchery"] = 1 / member.area, member.counts_hatchery
        self._fill_counts(self._counts[0, span][:length], member.counts, member.count_sd, log_counts)
        if group.smolt_age:
            guess = np.where(rows["has_parents"], 0, log_counts.mean() - self._log_survival)
            self._fill_counts(self._counts[1, span][:length], member.smolts, member.smolt_sd, guess)

        rows["hatchery_at"] = rows["take_at"] = -1
        rows["hatchery_fish"] = member.hatchery_sampled
        rows["sampled_fish"] = member.hatchery_sampled + member.natural_sampled
        odds = (member.hatchery_sampled + 1) / (member.natural_sampled + 1)
        rows["hatchery_at"][member.has_hatchery] = self._add(np.log(odds[member.has_hatchery]))
        has_take = member.broodstock > 0
        rows["take_at"][has_take] = self._add(np.zeros(has_take.sum()))
        rows["log_take"][has_take] = np.log(member.broodstock[has_take])

        seen, guess = cells[:length], aged + 5 * self._shares
        seen["aged"], seen["is_taken"], seen["is_orphan"] = aged, is_taken, t[:, None] < self._ahead
        seen["survival"] = (1 - np.outer(member.harvest, is_taken)) * (1 - member.predation[:, None])
        seen["log_survival"], rows["commonest"] = np.log(seen["survival"]), guess.argmax(axis=1)
        is_free = np.arange(len(is_taken)) != rows["commonest"][:, None]
        seen["at"][is_free] = self._add(np.log(guess / guess.max(axis=1, keepdims=True))[is_free])
        is_at_sea = np.arange(len(cells) - length)[:, None] < self._ahead - self._ahead.min()
        cells["at"][length:][is_at_sea] = self._add(
            (log_counts.mean() + np.log(self._shares) + 0 * is_at_sea)[is_at_sea]
        )
        given = group.settings.priors.initial_spawners
        typical = math.log(given["lognormal"][0]) if given else log_counts.mean()
        rows["log_orphans"] = typical + np.log(np.maximum(seen["is_orphan"].sum(axis=1), 1) / len(is_taken))
        self._fill_floors(cells, self._counts[0, span], has_take)

    def _fill_counts(self, counts: np.ndarray, fish: np.ndarray, sd: np.ndarray, guess: np.ndarray) -> None:
        is_counted = np.isfinite(fish)
        is_known = is_counted & (sd > 0)
        counts["log_count"], counts["is_shared"] = np.where(is_counted, np.log(fish), guess), is_counted & ~is_known
        counts["unit"] = np.where(is_known, np.minimum(sd, years.WIDEST_UNIT), ~is_counted)
        counts["precision"][is_known] = sd[is_known] ** -2
        counts["at"] = self._add(np.zeros(len(fish)))

    def _fill_floors(self, cells: np.ndarray, counts: np.ndarray, has_take: np.ndarray) -> None:
        """From how much each of a cohort's effects moves the counts and samples of the years in which it returns."""
        shares, cohorts = self._shares, len(has_take) - self._ahead.min()
        returns = np.arange(cohorts)[:, None] + self._ahead
        slopes = np.eye(len(shares)) - shares  # [age, effect] of log fish
        slopes[:, 0] = 1
        takes = np.pad(has_take, (0, len(shares) - 1))[returns] / self.group.settings.broodstock_sd**2
        of_counts = (counts["precision"][returns] / COUNT_PART**2 + takes / SAMPLE_PART**2) * shares**2
        of_ages = cells["aged"].sum(axis=1)[returns] * shares * (1 - shares) / SAMPLE_PART**2
        widest = np.where(np.arange(len(shares)), *WIDEST_FLOORS[::-1])
        cells["precision"][:cohorts] = (
            of_counts @ slopes**2 + of_ages @ slopes**2 * np.where(np.arange(len(shares)), 1, RPART) + widest**-2
        )
        cells["weight"][:cohorts] = (counts["is_shared"][returns] * (shares / COUNT_PART) ** 2) @ slopes**2
