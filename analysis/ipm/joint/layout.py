"""Lays a group out for the kernel: its coordinates, rows and priors, and a point near which chains can start."""

import math

import numpy as np
from numpy.typing import ArrayLike

from broodyear.analysis.ipm.joint.group import Group, Member
from broodyear.analysis.ipm.model import EFFECT_SD
from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.kernels.densities import joint_layers as layers
from broodyear.analysis.kernels.densities import joint_years as years
from broodyear.analysis.kernels.densities.joint_density import ABSENT, SPAN, JointDensity, log_density
from broodyear.analysis.kernels.densities.joint_layers import BLOCK_SIZE
from broodyear.analysis.kernels.sampling.nuts import Target

# Floors (see `joint_layers`), as SDs. A brood's is a part of the smallest change that the observations would notice.
POPULATION_FLOOR, YEAR_FLOOR = 0.15, 0.15
COUNT_PART, MAX_FLOOR = 0.6, 0.5

ORPHAN_SD = 2.0  # on the log scale, of the default priors for fish whose parents are not modelled
TYPICAL_SURVIVAL = 0.02  # of smolts, to start from in a group where none were counted with their adults
NEGLIGIBLE = 20  # a fall in log density beyond which a prior is cut off


def prior_row(prior: dict[str, list[float]]) -> tuple[float, float, float, bool]:
    """Return a prior from the settings as the fields of `joint_layers.PRIOR`."""
    [(family, numbers)] = prior.items()
    if family == "flat_top":
        return numbers[0], numbers[1], numbers[2], False
    is_log = family == "lognormal"
    return math.log(numbers[0]) if is_log else numbers[0], math.sqrt(2) * numbers[1], 2.0, is_log


def _priors(*priors: dict[str, list[float]]) -> np.ndarray:
    return np.array([prior_row(prior) for prior in priors], layers.PRIOR)


def _interpolated_logs(member: Member, values: np.ndarray) -> np.ndarray:
    """Return the logarithms of a member's yearly values, with the gaps interpolated."""
    is_known = np.isfinite(values)
    return np.interp(member.years, member.years[is_known], np.log(values[is_known]))


class Layout:
    """A group's data, priors and workspace, as the kernel takes them. Each chain needs its own.

    Unless the states are kept, all blocks share one part of the workspace, which then stays in the processor's cache.
    """

    def __init__(self, group: Group, *, keeps_states: bool = True) -> None:
        self.group, self._origin = group, list[float]()
        settings, priors, members = group.settings, group.settings.priors, group.members
        aged = sum(member.aged.sum(axis=0) for member in members) + np.ones(len(group.ages))
        self.order = np.argsort(-aged, kind="stable")
        self._shares, self._ahead = aged[self.order] / aged.sum(), group.ages[self.order] - group.smolt_age

        log_counts = [_interpolated_logs(member, member.counts) for member in members]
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

        spans = self._place_members()
        rows, cells = spans["rows"].sum(), (spans["rows"].sum(), len(aged))
        spans["work"] = spans["first"] * keeps_states
        self.rows = years.Rows(
            _zeros(rows, years.ROW),
            _zeros(cells, years.CELL),
            _zeros((rows, 2), years.COUNT),
            rrs=float(group.rrs),
            orphan_sd=float(priors.initial_spawners["lognormal"][1] if priors.initial_spawners else ORPHAN_SD),
            points=_zeros((rows, years.AGES + len(aged)), years.POINT),
            years=_zeros(rows, years.YEAR),
            fish=_zeros(cells, years.FISH),
            effects=_zeros(cells, layers.LANE_EFFECT),
            smolts=_zeros(rows, layers.LANE_EFFECT),
        )
        self.rows.data["is_first"] = self.rows.cells["survival"] = 1
        self.rows.cells["is_taken"], self.rows.cells["precision"] = group.is_taken[self.order, None], 1 / ABSENT
        self.rows.points["x"] = np.nan  # until the end, where each coordinate starts
        for index, logs in enumerate(log_counts):
            self._fill(index, logs)
        flat = self.rows.points.view(np.float64).ravel()
        places = np.flatnonzero(np.isfinite(flat) & (np.arange(len(flat)) // BLOCK_SIZE % 2 == 0))
        flat[np.isnan(flat)] = 0
        ends = np.searchsorted(places, np.r_[spans["first"], rows] * (len(flat) // rows)) + len(self._origin)
        spans["at"], spans["until"] = ends[:-1], ends[1:]
        self.origin = np.r_[self._origin, flat[places]]
        self.density = JointDensity(
            curve=CURVES[settings.curve].code,
            log_ceiling=CURVES[settings.curve].log_ceiling,
            smolt_age=group.smolt_age,
            ahead=self._ahead,
            rows=self.rows,
            curves=curves,
            mean_priors=_priors(*self.mean_priors()),
            typical_spawners=typical,
            ages=ages,
            broods=broods,
            recruitment=stages[0],
            survival=stages[-1],
            survival_at=survival_at,
            shared_counts=self.rows.counts["is_shared"].sum(axis=(0, 2)),
            spans=spans,
            places=np.pad(places, (len(self._origin), 0)),
            flat_points=flat,
            errors=_zeros(2, years.ERROR),
            blocks=_zeros((len(spans), 1 + len(aged)), layers.LANE_EFFECT),
            d_brood_root=_zeros(broods.root.shape, layers.LANE_SLOPE),
        )

    def _place_members(self) -> np.ndarray:
        """Put the members into blocks, note each one's first row, and return `JointDensity.spans`."""
        group, spans, end = self.group, [], 0
        self._first_rows: list[int] = []
        for index in range(0, len(group.members), BLOCK_SIZE):
            block = group.members[index : index + BLOCK_SIZE]
            first_year = min(member.first_year for member in block) - group.smolt_age
            self._first_rows += [end + member.first_year - first_year for member in block]
            length = max(member.years[-1] for member in block) - first_year + len(group.ages)
            spans.append((end, 0, length, length - self._ahead.max(), first_year - group.years[0], 0, 0))
            end += length
        return np.array(spans, SPAN)

    def target(self) -> Target:
        """Return the compiled log density, which works in this layout's arrays."""
        return Target(log_density, self.density, len(self.origin))

    def rows_of(self, index: int, more: int = 0) -> slice:
        """Return the rows of a member's years, and so many more."""
        return slice(self._first_rows[index], self._first_rows[index] + len(self.group.members[index].counts) + more)

    def of(self, index: int, table: np.ndarray, more: int = 0) -> dict[str, np.ndarray]:
        """Return a member's view of each field of a table by row."""
        rows = self.rows_of(index, more)
        return {name: table[name][rows, ..., index % BLOCK_SIZE] for name in table.dtype.names or ()}

    def mean_priors(self) -> tuple[dict[str, list[float]], ...]:
        """Return the priors of mean log productivity, and of the mean log of maximum recruits per unit of area."""
        group, priors = self.group, self.group.settings.priors
        fish = [
            (m.smolts if group.smolt_age else (m.counts + m.broodstock) / (1 - m.harvest) / (1 - m.predation)) / m.area
            for m in group.members
        ]
        logs = np.log(np.concatenate(fish))
        # Runs that hardly vary must not make the prior a strong one.
        scaled = [np.nanquantile(logs, 0.8), max(2 * np.nanstd(logs), 1.0)]
        return (
            # For adults it is the single model's prior. Under salmonIPM's N(2, 5), a few populations that were never
            # scarce get hundreds of recruits per spawner.
            priors.log_productivity_mean or {"normal": [5.0, 5.0] if group.smolt_age else [np.log(2), 1.0]},
            priors.log_max_recruits_mean or {"normal": scaled},
        )

    def _add(self, values: np.ndarray | list[float]) -> np.ndarray:
        """Add coordinates that start near these values, and return their indexes."""
        self._origin += np.ravel(values).tolist()
        return np.arange(len(self._origin) - np.size(values), len(self._origin))

    def _level(self, prior: dict[str, list[float]], members: np.ndarray) -> layers.Level:
        """Add the coordinates of a multivariate normal, whose members start near these values, and return it."""
        at, (count, size) = len(self._origin), members.shape
        self._add((np.eye(size) * math.log(0.5))[np.tril_indices(size)])
        self._add(np.r_[np.zeros(size if count else 0), members.ravel()])
        mean, effects = np.zeros(size, layers.EFFECT), np.zeros((count, size), layers.EFFECT)
        mean["floor"] = effects["floor"] = POPULATION_FLOOR**2
        return layers.Level(
            at, _priors(*[prior] * size), np.zeros((size, size)), np.zeros((size, size), layers.SLOPE), mean, effects
        )

    def _stage(self, stage: str) -> layers.Stage:
        """Add the coordinates of a stage of the life cycle, and return it."""
        priors, at, spread = self.group.settings.priors, len(self._origin), self.group.spread(stage)
        self._add(np.r_[np.log([0.5, 0.4, 0.5]), np.zeros(1 + len(spread) + len(self.group.years))])
        effects = (
            {"normal": [0, priors.covariate_effect_sd * sd if priors.covariate_effect_sd else EFFECT_SD]}
            for sd in spread
        )
        table = _priors(priors.process_sd, priors.observation_sd, priors.year_sd, priors.autocorrelation, *effects)
        centre, scale, power, _ = prior_row(priors.autocorrelation)
        max_correlation = min(abs(centre) + scale * NEGLIGIBLE ** (1 / power), 1.0)
        return layers.Stage(
            at,
            table,
            max_correlation,
            YEAR_FLOOR**2,
            self.group.centred(stage) / spread,
            np.zeros(len(self.group.years), layers.EFFECT),
        )

    def _fill(self, index: int, log_counts: np.ndarray) -> None:
        """Write a member's data into its lane of the rows, with the starting values of its coordinates."""
        group, member, priors = self.group, self.group.members[index], self.group.settings.priors
        aged, is_taken, t = member.aged[:, self.order], group.is_taken[self.order], np.arange(len(member.counts))
        rows, cells = self.of(index, self.rows.data), self.of(index, self.rows.cells)
        x, at_sea = np.split(self.of(index, self.rows.points, len(is_taken) - 1)["x"], [len(t)])
        has_take, is_orphan = member.take > 0, t[:, None] < self._ahead
        typical = math.log(priors.initial_spawners["lognormal"][0]) if priors.initial_spawners else log_counts.mean()
        first, first_sd = (priors.initial_smolts or {}).get(
            "lognormal", (math.exp(log_counts.mean() - self._log_survival), ORPHAN_SD)
        )
        is_first, survival = (
            t < group.smolt_age,
            (1 - np.outer(member.harvest, is_taken)) * (1 - member.predation[:, None]),
        )
        _write(rows, is_seen=1, has_adults=t + self._ahead.min() < len(t), per_area=1 / member.area)
        _write(rows, has_hatchery=member.has_hatchery, counts_hatchery=member.counts_hatchery)
        _write(
            rows, hatchery_fish=member.hatchery_sampled, sampled_fish=member.hatchery_sampled + member.natural_sampled
        )
        _write(rows, has_take=has_take, log_take=np.log(np.where(has_take, member.take, 1)))
        take_sd, (taken_shape, left_shape) = member.take_sd(group.settings.broodstock_sd), member.take_shapes
        _write(rows, take_sd=take_sd, take_inverse_sd=1 / take_sd)
        _write(rows, taken_shape=taken_shape, both_shapes=taken_shape + left_shape)
        _write(rows, has_orphans=is_orphan.any(axis=1), log_orphans=typical + np.log(is_orphan.mean(axis=1).clip(0.01)))
        _write(rows, is_first=is_first, is_free=~is_first & np.isnan(member.smolts))
        _write(rows, log_first=math.log(first), first_precision=is_first / first_sd**2)
        _write(cells, aged=aged, is_orphan=is_orphan, survival=survival, log_survival=np.log(survival))

        fish, sd = np.column_stack([member.counts, member.smolts]), np.column_stack([member.count_sd, member.smolt_sd])
        guesses = np.column_stack([log_counts, np.full(len(t), log_counts.mean() - self._log_survival)])
        is_counted, counts = np.isfinite(fish), self.of(index, self.rows.counts)
        is_known = is_counted & (sd > 0)
        _write(counts, log_count=np.where(is_counted, np.log(fish), guesses), is_shared=is_counted & ~is_known)
        _write(counts, unit=np.where(is_known, np.minimum(sd, years.MAX_UNIT), ~is_counted))
        counts["precision"][is_known] = sd[is_known] ** -2

        x[:, : years.SMOLTS + bool(group.smolt_age)] = x[has_take, years.TAKE] = 0
        odds, guess = (member.hatchery_sampled + 1) / (member.natural_sampled + 1), aged + 5 * self._shares
        x[member.has_hatchery, years.HATCHERY] = np.log(odds[member.has_hatchery])
        x[:, years.AGES :] = np.log(guess / guess.max(axis=1, keepdims=True))
        x[t, years.AGES + guess.argmax(axis=1)] = np.nan  # the others are relative to it
        is_due = np.arange(len(at_sea))[:, None] < self._ahead - self._ahead.min()
        at_sea[:, years.AGES :] = np.where(is_due, log_counts.mean() + np.log(self._shares), np.nan)
        self._fill_floors(index)

    def _fill_floors(self, index: int) -> None:
        """Set the floor of each cohort's effects, from how much they move the counts and samples of its returns."""
        shares = self._shares
        rows, cells, counts = (self.of(index, table, len(shares) - 1) for table in self.rows[:3])
        cohorts = np.flatnonzero(rows["has_adults"])
        returns = cohorts[:, None] + self._ahead
        slopes = np.eye(len(shares)) - shares  # [age, effect] of log fish
        slopes[:, 0] = 1
        known, is_shared = (counts[name][returns, years.SPAWNERS] for name in ("precision", "is_shared"))
        of_ages = (cells["aged"].sum(axis=1)[returns] * shares * (1 - shares)) @ slopes**2
        of_ages[:, 0] = 0  # a narrow floor for recruits would bring their funnel back
        cells["precision"][cohorts] = (known * (shares / COUNT_PART) ** 2) @ slopes**2 + of_ages + MAX_FLOOR**-2
        cells["weight"][cohorts] = (is_shared * (shares / COUNT_PART) ** 2) @ slopes**2


def _write(fields: dict[str, np.ndarray], **values: ArrayLike) -> None:
    """Assign values to a member's view of the named fields."""
    for name, value in values.items():
        fields[name][:] = value


def _zeros(shape: int | tuple[int, ...], kind: np.dtype) -> np.ndarray:
    """Return zeros that start on a 64-byte boundary, where vectors load fastest."""
    size = int(np.prod(shape)) * kind.itemsize
    space = np.zeros(size + 64, np.uint8)
    return space[-space.ctypes.data % 64 :][:size].view(kind).reshape(shape)
