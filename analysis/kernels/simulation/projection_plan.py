"""What the projection kernel is given: a checked plan, room to work in, and the tallies to add to."""

from typing import NamedTuple

import numpy as np

from broodyear.analysis.kernels.numerics.fastmath import f32

LANES = 256
ROWS = 48
# Below this there are none, which also keeps slow subnormal numbers out.
MIN_FISH = 1e-6
# No run is this large. The cap keeps a population without density dependence finite.
MAX_FISH = 2.0**32
# Words of a trajectory's stream that each year may use. The first serves the brood's ages (bits 0 to 19), the year's
# harvest (20 to 39) and the error (40 to 63); the second, predation (0 to 19) and the random walk (40 to 63); the
# third, the error of the count (40 to 63). Under a harvest rule, the harvest's bits give the errors of the forecast
# (22 to 31) and of the fishery (32 to 38), so nature's random numbers stay as they are.
WORDS_PER_YEAR = 4
FORECAST_BITS, OUTCOME_BITS = 10, 7

# Abundance is tallied in bins cut from a float's own bits: 64 per doubling from 1 up, and bin 0 for less than one fish.
BIN_SHIFT = 17
BIN_OF_ONE = 0x3F800000 >> BIN_SHIFT
BINS = 32 * 64 + 2
# The kernel counts "less than one" in so many more bins, so that extinct lanes don't queue for one counter.
SPARE_BINS = 15
# Shares are tallied as whole numbers of this many parts, so that their sum does not depend on its order.
SHARE_PARTS = 2**20
# The same for a trajectory's yearly means under a harvest rule, which may be billions of fish.
MEAN_PARTS = 2**16
# Rows of the tallies of a harvest rule. One for each benchmark follows them.
SPAWNERS, CATCH, CATCH_SD, RATE, CLOSED, LONGEST_CLOSURE, POOR_CATCH, ABOVE = range(8)
# A catch set from too high a forecast takes at most this share of the run.
MAX_RATE = 0.99


class Fishery(NamedTuple):
    """A checked `SimulatedRule`."""

    segments: np.ndarray  # [segment, 3]: from this forecast on, the rate starts here and has this slope
    goal: np.float32  # below 0 for none
    floor: np.float32
    cap: np.float32
    sets_catch: bool
    forecast_ratios: np.ndarray  # equally likely forecasts over the true run, or only one
    outcome_ratios: np.ndarray  # for each percent of target rate, equally likely achieved rates over it; or none
    least_catch: np.float32
    benchmarks: np.ndarray


class Plan(NamedTuple):
    """A checked `Projection`. What is None is left out of the kernel that is compiled for it."""

    curve: str
    alpha: np.ndarray
    beta: np.ndarray
    sigma: np.ndarray
    rho: np.ndarray
    partial: np.ndarray | None  # the partial autocorrelation of ε at lag 2
    walk_sd: np.ndarray | None
    initial_error: np.ndarray
    stationary_step: int  # the one whose error is drawn afresh, or −1
    # [group, choice, age]: in fours from the youngest age. Each draw's choices in turn, if they have their own.
    ages: np.ndarray
    age_choices: int
    youngest: int
    oldest: int
    initial: np.ndarray  # [year, 1 or draw], as are the next three
    pending: np.ndarray
    offset: np.ndarray
    known_errors: np.ndarray
    runs: np.ndarray  # [year + 1]: how many years before it had a run
    count_sd: np.ndarray | None
    index_series: np.ndarray | None  # [brood, series]
    index_effect: np.ndarray
    harvest_survival: np.ndarray
    fishery: Fishery | None
    predation_survival: np.ndarray
    survival_by_year: np.ndarray
    hatchery_by_year: np.ndarray
    hatchery_recruits: np.float32 | None
    years: int
    runs_per_draw: int
    streams: int  # trajectories whose numbers differ by a multiple of this meet the same random numbers
    failure_threshold: np.float32
    depensation: np.float32 | None  # recruits are multiplied by 1 − exp(−depensation × spawners)
    rule_thresholds: np.ndarray
    rule_signs: np.ndarray  # 1 for under the threshold, −1 for over
    rule_years: np.ndarray
    rule_windows: np.ndarray | None  # if any rule takes a mean of several years


class Tallies(NamedTuple):
    """One thread's part of an `Outcome`."""

    first: np.ndarray
    current: np.ndarray | None
    histogram: np.ndarray
    hatchery_parts: np.ndarray  # [year]
    fishing: np.ndarray  # [tally, draw]


class Workspace(NamedTuple):
    """One thread's [row, lane] arrays."""

    rows: np.ndarray  # for the kernel to hand out
    streaks: np.ndarray  # a row for each rule
    first_years: np.ndarray
    returns: np.ndarray  # a ring over return years
    hatchery_returns: np.ndarray  # likewise
    recent: np.ndarray  # a ring over the past years' spawners, if a rule takes their mean
    sums: np.ndarray  # over the years, for each tally of a harvest rule


def workspace(plan: Plan) -> Workspace:
    """Return new arrays for one thread to run a plan in."""
    rules = len(plan.rule_years)
    shapes = (
        (ROWS, f32),
        (rules, np.int32),
        (rules, np.int32),
        (plan.oldest + 1, f32),
        (plan.oldest + 1 if plan.hatchery_recruits else 0, f32),
        (0 if plan.rule_windows is None else plan.rule_windows.max(), f32),
        (ABOVE + len(plan.fishery.benchmarks) if plan.fishery else 0, f32),
    )
    return Workspace(*(_aligned(rows, np.dtype(kind)) for rows, kind in shapes))


def _aligned(rows: int, kind: np.dtype) -> np.ndarray:
    """Return [row, lane] zeros that start on a 64-byte boundary, where vectors load fastest."""
    size = rows * LANES * kind.itemsize
    space = np.zeros(size + 64, np.uint8)
    return space[-space.ctypes.data % 64 :][:size].view(kind).reshape(rows, LANES)
