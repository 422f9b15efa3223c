"""The salmon projection engine: what can be asked of it, and what it answers.

Every simulation of a salmon population is a `Projection`, run by the one kernel in `projection_kernel`.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from broodyear.analysis.kernels.curves import RICKER, Curve
from broodyear.analysis.kernels.numerics.compiling import kernel
from broodyear.analysis.kernels.simulation.harvest_rule import Fishing, SimulatedRule
from broodyear.analysis.kernels.simulation.projection_kernel import simulate
from broodyear.analysis.kernels.simulation.projection_plan import (
    BIN_OF_ONE,
    BIN_SHIFT,
    BINS,
    LANES,
    SHARE_PARTS,
    SPARE_BINS,
    Plan,
    Tallies,
    workspace,
)

MAX_CHOICES = 4096


@dataclass(frozen=True)
class Rule:
    """A state to watch for: natural spawners under a threshold (or over it) for some years in a row."""

    threshold: float
    years: int = 1
    is_above: bool = False
    window: int = 1  # judge the mean of this many projected years, in place of each year's own spawners


@dataclass(frozen=True)
class Projection:
    """Recruits are curve(S) × exp(ε + walk + offset + index effect), with ε[t] = ρ ε[t−1] + σ √(1 − ρ²) z.

    Fields marked [draw] take one value for each parameter draw, or one for all.
    """

    alpha: ArrayLike  # [draw]
    beta: ArrayLike  # [draw]
    sigma: ArrayLike  # [draw]: the stationary standard deviation of ε
    rho: ArrayLike  # [draw]
    # [choice, age − 1] or [draw, choice, age − 1]. Each brood takes a random choice.
    ages: ArrayLike
    # [year] or [draw, year]: effective spawners of the years before the first, whose broods are simulated. They reach
    # back to the oldest age, unless `pending` stands for the earlier broods.
    initial: ArrayLike
    curve: Curve = RICKER
    harvest: ArrayLike = 0.0  # [choice]: each return year takes a random one
    predation: ArrayLike = 0.0  # [choice], likewise
    years: int = 100
    runs_per_draw: int = 100
    failure_threshold: float = 0.0  # effective spawners under which a brood leaves no recruits
    rules: tuple[Rule, ...] = ()

    pending: ArrayLike | None = None  # [year] or [draw, year]: recruits already due in the first years
    initial_error: ArrayLike | None = None  # [draw]: ε of the brood before the first simulated. None: stationary
    # [brood] or [draw, brood]: ε of the first of the `initial` broods, where a fit has seen it. Chance starts after
    # them, from `initial_error`.
    known_errors: ArrayLike | None = None
    walk_sd: ArrayLike = 0.0  # [draw]: the yearly step of a random walk in log productivity
    offset: ArrayLike | None = None  # [brood] or [draw, brood], over the initial years and then the projected ones
    survival_by_year: ArrayLike = 1.0  # [year]: share of each year's run left by losses that are known in advance
    hatchery_by_year: ArrayLike = 0.0  # [year]: effective hatchery spawners, who breed but aren't counted
    has_run: ArrayLike = True  # [year]: rules pass over the other years, as over a pink run's empty brood line
    count_sd: ArrayLike = 0.0  # [draw]: of a lognormal error in the spawners that are tallied. Parents have none

    lag2_correlation: ArrayLike | None = None  # [draw]: makes ε a second-order autoregression. None: ρ²
    depensation_threshold: float = 0.0  # D: recruits are multiplied by 1 − 0.05^(S / (D − 1)). 0: none
    # Effective hatchery spawners from each brood's release. They vary with the brood's exp(ε), return at its ages and
    # escape the losses of natural fish. They breed but aren't counted.
    hatchery_recruits: float = 0.0
    index: ArrayLike | None = None  # [series, brood], broods as in `offset`. Trajectories take the series in turn
    index_effect: ArrayLike = 0.0  # [draw]: the change in log recruits for each unit of the index
    # Every draw meets the same random numbers, so that differences between draws are not noise. `Outcome.risk` takes
    # draws to be independent: use `by_draw`.
    is_paired: bool = False
    harvest_rule: SimulatedRule | None = None  # sets each year's rate from a forecast. `harvest` must then be 0

    sample_trajectories: int = 0
    tallies_abundance: bool = True
    tallies_states: bool = False  # also count the runs that are in each rule's state in each year


@dataclass(frozen=True)
class Outcome:
    """Tallies over all trajectories. Their size does not depend on the runs per draw."""

    runs_per_draw: int
    first: np.ndarray  # [rule, draw, year]: runs that first met the rule in that year
    current: np.ndarray | None  # [rule, draw, year]: runs that meet it in that year, if states were tallied
    histogram: np.ndarray  # [year, bin] of natural spawners, if abundance was tallied
    samples: np.ndarray  # [trajectory, year] of natural spawners
    hatchery_share: np.ndarray | None = None  # [year] mean share of effective spawners, with `hatchery_recruits`
    fishing: Fishing | None = None  # with a `harvest_rule`

    def by_draw(self, rule: int = 0, *, in_year: bool = False) -> np.ndarray:
        """Return the [draw, year] probability of having met a rule by that year, or of meeting it in that year."""
        if not in_year:
            return self.first[rule].cumsum(axis=1) / self.runs_per_draw
        assert self.current is not None, "states were not tallied"
        return self.current[rule] / self.runs_per_draw

    def risk(self, rule: int = 0, *, in_year: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Return the probability of `by_draw` over all draws, by year, and its Monte Carlo standard error.

        Runs of one draw are not independent, so the error comes from the spread between draws.
        """
        by_draw = self.by_draw(rule, in_year=in_year)
        probability = by_draw.mean(axis=0)
        if len(by_draw) == 1:
            return probability, np.sqrt(probability * (1 - probability) / self.runs_per_draw)
        return probability, by_draw.std(axis=0, ddof=1) / np.sqrt(len(by_draw))

    def quantiles(self, probabilities: ArrayLike) -> np.ndarray:
        """Return [probability, year] quantiles of natural spawners, to within 0.8%. Under one fish counts as none."""
        shares = np.array(probabilities, np.float64)
        if not ((shares >= 0) & (shares <= 1)).all():
            raise ValueError("probabilities must lie between 0 and 1")
        bins = np.zeros((len(shares), len(self.histogram)), np.int32)
        _find_bins(np.ascontiguousarray(self.histogram), shares, bins)
        return _middles(bins)

    def means(self) -> np.ndarray:
        """Return each year's mean natural spawners, to within 0.8%."""
        fish = _middles(np.arange(self.histogram.shape[1], dtype=np.int32))
        return (self.histogram * fish).sum(axis=1) / self.histogram.sum(axis=1)


def _middles(bins: np.ndarray) -> np.ndarray:
    """Return the spawners at the middle of each of these bins of the histogram."""
    middles = ((bins - 1 + BIN_OF_ONE) << BIN_SHIFT) + (1 << (BIN_SHIFT - 1))
    return np.where(bins > 0, middles.view(np.float32), 0).astype(np.float64)


@kernel
def _find_bins(histogram: np.ndarray, shares: np.ndarray, bins: np.ndarray) -> None:
    """Fill the [share, year] `bins` with the histogram's bin in which each cumulative share falls."""
    for year in range(len(histogram)):
        total = 0
        for index in range(histogram.shape[1]):
            total += histogram[year, index]
        found, below = 0, 0
        for index in range(len(shares)):
            if index and shares[index] < shares[index - 1]:
                found, below = 0, 0
            while below + histogram[year, found] < shares[index] * total or not below + histogram[year, found]:
                below, found = below + histogram[year, found], found + 1
            bins[index, year] = found


def project(projection: Projection, key: int, threads: int = 1) -> Outcome:
    """Run a projection on the random stream `key`. The outcome is the same for any number of threads."""
    plan = _plan(projection)
    draws, rules = len(plan.alpha), len(projection.rules)
    blocks = -(-draws * plan.runs_per_draw // LANES)
    workers = min(threads, blocks)
    samples = np.zeros((min(projection.sample_trajectories, draws * plan.runs_per_draw), plan.years), np.float32)

    def run(worker: int) -> Tallies:
        """Simulate one thread's share of the blocks, and return its tallies."""
        work, share = workspace(plan), (blocks * worker // workers, blocks * (worker + 1) // workers)
        tallies = Tallies(
            first=np.zeros((rules, draws, plan.years), np.int32),
            current=np.zeros((rules, draws, plan.years), np.int32) if projection.tallies_states else None,
            histogram=np.zeros((plan.years * projection.tallies_abundance, SPARE_BINS + BINS), np.uint32),
            hatchery_parts=np.zeros(plan.years, np.int64),
            fishing=np.zeros((len(work.sums), draws), np.int64),
        )
        simulate(plan, work, tallies, samples, np.uint64(key), *share)
        return tallies

    with ThreadPoolExecutor(workers) as pool:
        others = pool.map(run, range(1, workers))
        first, current, histogram, parts, fishing = tallies = run(0)
        for more in others:
            for total, part in zip(tallies, more, strict=True):
                if total is not None:
                    total += part
    hatchery_share = parts / (SHARE_PARTS * draws * plan.runs_per_draw) if plan.hatchery_recruits else None
    histogram[:, SPARE_BINS] = histogram[:, : SPARE_BINS + 1].sum(axis=1)
    fished = Fishing.of(fishing, plan.runs_per_draw) if projection.harvest_rule else None
    return Outcome(plan.runs_per_draw, first, current, histogram[:, SPARE_BINS:], samples, hatchery_share, fished)


def _plan(p: Projection) -> Plan:
    """Check and convert a projection. The kernel checks no bounds, so every size is settled here."""
    per_draw = (p.alpha, p.beta, p.sigma, p.rho, p.walk_sd, 0 if p.initial_error is None else p.initial_error)
    alpha, beta, sigma, rho, walk_sd, initial_error, index_effect, partial, count_sd = (
        _floats(x) for x in np.broadcast_arrays(*per_draw, p.index_effect, _partial_correlation(p), p.count_sd)
    )
    draws, total = len(alpha), len(alpha) * p.runs_per_draw
    ages, harvest, predation = _floats(p.ages, 3), _floats(p.harvest), _floats(p.predation)
    spans = (min(rule.years, rule.window) for rule in p.rules)
    if min(p.years, total, len(harvest), len(predation), *spans) < 1 or total >= 2**31:
        raise ValueError("years, runs and choices must number at least 1, and trajectories fewer than 2^31")
    if (
        not ages.size
        or (ages < 0).any()
        or not np.allclose(ages.sum(axis=2), 1, atol=1e-4)
        or len(ages) not in (1, draws)
    ):
        raise ValueError("ages must hold proportions that sum to 1, for all draws or for each")
    if max(ages.shape[1], len(harvest), len(predation)) > MAX_CHOICES:
        raise ValueError(f"ages, harvest and predation may each offer at most {MAX_CHOICES} choices")
    if (abs(rho) > 1).any() or any(((rates < 0) | (rates > 1)).any() for rates in (harvest, predation)):
        raise ValueError("rho must lie between -1 and 1, and rates between 0 and 1")
    if p.harvest_rule and harvest.any():
        raise ValueError("a harvest rule takes the place of harvest, which must be 0")
    if p.curve.needs_beta and (beta <= 0).any():
        raise ValueError(f"the {p.curve.name} curve needs a beta above 0")
    if not (p.depensation_threshold == 0 or p.depensation_threshold > 1) or not 0 <= p.hatchery_recruits < np.inf:
        raise ValueError("depensation_threshold must be 0 or above 1, and hatchery_recruits finite and not negative")

    youngest, oldest = (int(age) + 1 for age in np.flatnonzero(ages.any(axis=(0, 1)))[[0, -1]])
    initial, pending, offset, known = (_by_year(t, draws) for t in (p.initial, p.pending, p.offset, p.known_errors))
    if len(known) > len(initial) or (len(known) and p.lag2_correlation is not None):
        raise ValueError("known_errors must be of the initial years, and of a first-order autoregression")
    if p.pending is None and len(initial) < oldest:
        raise ValueError(f"initial must hold the spawners of the last {oldest} years")
    if p.offset is not None and len(offset) != len(initial) + p.years:
        raise ValueError("offset must cover the initial years and the projected ones")
    index = np.array(_floats([] if p.index is None else p.index, 2).T, order="C")
    if p.index is not None and (len(index) != len(initial) + p.years or not index.size):
        raise ValueError("index must cover the initial years and the projected ones")
    shares = np.pad(
        ages.reshape(-1, ages.shape[2])[:, youngest - 1 : oldest], ((0, 0), (0, (youngest - oldest - 1) % 4))
    )
    windows = np.array([rule.window for rule in p.rules], np.int64)
    return Plan(
        curve=p.curve.name,
        alpha=alpha,
        beta=beta,
        sigma=sigma,
        rho=rho,
        partial=partial if partial.any() else None,
        walk_sd=walk_sd if walk_sd.any() else None,
        initial_error=initial_error,
        stationary_step=len(known) if p.initial_error is None else -1,
        ages=np.array(shares.reshape(len(shares), -1, 4).swapaxes(0, 1), order="C"),
        age_choices=ages.shape[1],
        youngest=youngest,
        oldest=oldest,
        initial=initial,
        pending=pending,
        offset=offset,
        known_errors=known,
        runs=np.r_[0, np.broadcast_to(np.asarray(p.has_run, bool), p.years).cumsum(dtype=np.int64)],
        count_sd=count_sd if count_sd.any() else None,
        index_series=None if p.index is None else index,
        index_effect=index_effect,
        harvest_survival=1 - harvest,
        fishery=p.harvest_rule.fishery() if p.harvest_rule else None,
        predation_survival=1 - predation,
        survival_by_year=_floats(np.broadcast_to(p.survival_by_year, p.years)),
        hatchery_by_year=_floats(np.broadcast_to(p.hatchery_by_year, p.years)),
        hatchery_recruits=np.float32(p.hatchery_recruits) or None,
        years=int(p.years),
        runs_per_draw=int(p.runs_per_draw),
        streams=int(p.runs_per_draw) if p.is_paired else 2**62,
        failure_threshold=np.float32(p.failure_threshold),
        depensation=np.float32(np.log(20) / (p.depensation_threshold - 1)) if p.depensation_threshold else None,
        rule_thresholds=_floats([rule.threshold for rule in p.rules]),
        rule_signs=_floats([-1 if rule.is_above else 1 for rule in p.rules]),
        rule_years=np.array([rule.years for rule in p.rules], np.int32),
        rule_windows=windows if (windows > 1).any() else None,
    )


def _partial_correlation(p: Projection) -> ArrayLike:
    """Return the partial autocorrelation at lag 2 of ε, (ρ₂ − ρ²) / (1 − ρ²), by the Yule-Walker equations."""
    if p.lag2_correlation is None:
        return 0.0
    squared = np.square(p.rho)
    excess = np.asarray(p.lag2_correlation) - squared
    if (abs(excess) >= 1 - squared).any() or p.initial_error is not None:
        raise ValueError("lag2_correlation must lie between 2 rho² − 1 and 1, and needs a stationary start")
    return excess / (1 - squared)


def _floats(values: ArrayLike, dimensions: int = 1) -> np.ndarray:
    """Return finite values as a single-precision array with this many dimensions, or raise ValueError."""
    array = np.array(values, np.float32, ndmin=dimensions, order="C")
    if array.ndim != dimensions or not np.isfinite(array).all():
        raise ValueError(f"a projection's input must be finite, with at most {dimensions} dimensions")
    return array


def _by_year(values: ArrayLike | None, draws: int) -> np.ndarray:
    """Return [year] or [draw, year] values as a [year, 1 or draw] table."""
    table = _floats([] if values is None else values, 2)
    if len(table) not in (1, draws):
        raise ValueError("a table by year must have one row, or one for each draw")
    return np.array(table.T, order="C")
