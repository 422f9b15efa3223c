"""Runs the No-U-Turn Sampler (NUTS), by nutpie. This is the only module that uses nutpie.

nutpie calls two C functions, as it does for a PyMC model: one for the log density, and one with each draw. A compiled
density never takes Python's lock, so its chains can run side by side. That route is private, and `pyproject.toml` holds
nutpie to one minor version for its sake. tests/analysis/kernels/test_private_parts.py checks each part:

| Private part | What it is for |
| --- | --- |
| `sample.CompiledModel`, and its `_make_sampler` | Giving `nutpie.sample` a model of our own |
| `_lib.LogpFunc` and `_lib.ExpandFunc`, and what their C functions take and return | The density, and the draws |
| `_lib.PyVariable.new_variables`, `_lib.PyMcModel` and `_lib.PySampler.from_pymc` | Building the sampler |
| The raw trace's `get_arrow_trace` | Reading divergences and steps without ArviZ |
"""

import ctypes
import math
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from numba import typeof, types

from broodyear.analysis.kernels.numerics.compiling import allocation_free_kernel
from broodyear.analysis.kernels.numerics.numba_internals import c_address, memory_words
from broodyear.schema.errors import UsageError

# What a density returns to nutpie. A positive number makes the step a divergence, and a negative one stops the sampler.
FINITE, NOT_FINITE, FAILED = 0, 4, -1
MAX_DIVERGENT_SHARE = 0.005
REPORT_SECONDS = 0.5

LogDensity = Callable[[np.ndarray], tuple[float, np.ndarray]]

_DOUBLES = types.CPointer(types.float64)
# Of a density's C function: its result, then size, x, gradient, value and data.
_PROTOTYPE = (ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
# A Python density takes Python's lock for each gradient, so chains that ran side by side would only fight over it.
_ONE_AT_A_TIME = Lock()
_IMPORTING = Lock()


class CFunction:
    """A kernel as a C function, whose last argument points to `data`: tuples of arrays and 8-byte numbers."""

    def __init__(self, function: Any, data: tuple[Any, ...], *arguments: Any) -> None:
        self.address = c_address(function, (*arguments, types.CPointer(typeof(data))))
        self.data, self._words = data, np.array(memory_words(data), np.int64)
        self.pointer = self._words.ctypes.data


class Target(CFunction):
    """A compiled log density, function(size, x, gradient, value, data).

    It writes to its data, so each thread needs its own.
    """

    def __init__(self, function: Any, data: tuple[Any, ...], size: int) -> None:
        super().__init__(function, data, types.uint64, _DOUBLES, _DOUBLES, _DOUBLES)
        self.size = size
        # This prototype keeps Python's lock: to give it up for so short a call means waiting to get it back.
        self._call = ctypes.PYFUNCTYPE(*_PROTOTYPE)(self.address)

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the log density at a point, and its gradient. Where the arithmetic overflows, the density is −∞."""
        x, gradient, value = np.ascontiguousarray(x, np.float64).reshape(self.size), np.empty(self.size), np.empty(1)
        code = self._call(self.size, x.ctypes.data, gradient.ctypes.data, value.ctypes.data, self.pointer)
        return float(value[0]) if code == FINITE else -np.inf, gradient

    def states_at(self, points: np.ndarray, states: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Return [point, ...] copies of what the density leaves in some of its arrays at each point."""
        found = [np.empty((len(points), *state.shape)) for state in states]
        points, gradient = np.ascontiguousarray(points, np.float64).reshape(-1, self.size), np.empty(self.size + 1)
        first, outputs = points.ctypes.data, (gradient[1:].ctypes.data, gradient.ctypes.data, self.pointer)
        for index in range(len(points)):
            self._call(self.size, first + 8 * self.size * index, *outputs)
            for copies, state in zip(found, states, strict=True):
                copies[index] = state
        return found


class PythonTarget:
    """A Python function that returns a log density and its gradient, as the same kind of C function as a `Target`."""

    pointer = 0

    def __init__(self, function: LogDensity, size: int) -> None:
        self.size = size
        self.errors = errors = list[BaseException]()
        doubles: Any = ctypes.c_double * size

        def call(_size: int, x: int, gradient: int, value: int, _data: int) -> int:
            try:
                density, slopes = function(np.frombuffer(doubles.from_address(x)).copy())
                np.frombuffer(doubles.from_address(gradient))[:] = slopes
                ctypes.c_double.from_address(value).value = density
            # An exception can't pass through C, so it is kept for the caller.
            except BaseException as error:
                errors.append(error)
                return FAILED
            return FINITE if math.isfinite(density) else NOT_FINITE

        self._call = ctypes.CFUNCTYPE(*_PROTOTYPE)(call)
        self.address = ctypes.cast(self._call, ctypes.c_void_p).value


class Effort(NamedTuple):
    """How long and how carefully a chain runs."""

    warm_up: int = 400
    thinning: int = 1
    acceptance: float = 0.85  # a higher target means shorter steps, and fewer divergences
    min_depth: int = 0  # a trajectory doubles this often before it may turn back


class Sample(NamedTuple):
    """The draws of one or more chains."""

    points: np.ndarray  # [chain, draw, coordinate]
    divergent_share: float  # of the transitions after warm-up
    gradients: int  # that were taken, warm-up included

    @property
    def is_divergent(self) -> bool:
        """Return whether too many transitions diverged for the sample to be trusted."""
        return self.divergent_share > MAX_DIVERGENT_SHARE


def sample(
    log_posterior: LogDensity, start: np.ndarray, key: int, chains: int, draws: int, target_accept: float = 0.8
) -> Sample:
    """Sample a few parameters of about unit scale, whose log density and gradient a Python function returns.

    Each chain gives `draws` draws, and starts within 1 of `start` in each coordinate.
    """

    def scattered(seed: int) -> np.ndarray:
        return start + np.random.default_rng(seed).uniform(-1, 1, len(start))

    target = PythonTarget(log_posterior, len(start))
    try:
        with _ONE_AT_A_TIME:
            return run_chains(target, scattered, key, chains, draws, Effort(acceptance=target_accept))
    except ArithmeticError as error:
        raise error from (target.errors[0] if target.errors else error.__cause__)


def run_chains(
    target: Target | PythonTarget,
    start: Callable[[int], np.ndarray],
    seed: int,
    chains: int,
    draws: int,
    effort: Effort,
    advance: Callable[[float], None] = lambda _share: None,
) -> Sample:
    """Run chains one after another, and keep `draws` draws of each. Raise ArithmeticError if the sampler fails.

    nutpie derives each chain's random numbers from `seed`, and also the seed that it gives to `start` for the chain's
    first point. `advance` is told of each further share of the work that is done, and can stop it by raising.
    """
    length = effort.warm_up + draws * effort.thinning
    points, count = np.empty((chains, draws, target.size)), np.zeros(1, np.int64)
    store = CFunction(
        _store_draw, (points, count, effort.warm_up, effort.thinning), types.uint64, types.uint64, _DOUBLES, _DOUBLES
    )
    sampler = import_nutpie().sample(
        _model(target, store, start),
        seed=seed,
        chains=chains,
        cores=1,
        tune=effort.warm_up,
        draws=length - effort.warm_up,
        target_accept=effort.acceptance,
        mindepth=effort.min_depth,
        progress_bar=False,
        blocking=False,  # a blocking call would answer Ctrl-C by returning half a sample
        return_raw_trace=True,
    )
    trace, reported = None, 0
    try:
        while trace is None:
            try:
                trace = sampler.wait(timeout=REPORT_SECONDS)
            except TimeoutError:
                pass
            except RuntimeError as error:
                raise ArithmeticError(f"the sampler stopped: {str(error).splitlines()[0]}") from error
            except KeyboardInterrupt:
                sampler.cancel()  # since the traceback keeps the sampler alive
                raise
            done = int(count[0])
            advance((done - reported) / (chains * length))
            reported = done
    finally:
        del sampler  # which stops a chain that is still running
    if reported != chains * length:
        raise RuntimeError(f"nutpie gave {reported} draws of {chains * length}")

    outputs, statistics = trace.get_arrow_trace()
    turns = _by_chain(outputs, "turn").astype(int)
    if (turns != turns[:, :1]).any():
        raise RuntimeError("nutpie did not run the chains one after another")
    divergent_share = float(_by_chain(statistics, "diverging")[:, effort.warm_up :].mean())
    in_order = points[turns[:, 0]] if chains > 1 else points
    return Sample(in_order, divergent_share, int(_by_chain(statistics, "n_steps").sum()))


def _by_chain(batches: Sequence[Any], name: str) -> np.ndarray:
    """Return a column of nutpie's trace as a [chain, draw] array."""
    return np.array([batch.column(name).to_numpy() for batch in batches])


@allocation_free_kernel
def _store_draw(_size: int, _outputs: int, x: Any, output: Any, data: Any) -> int:
    """Count a draw, and store it if it is to be kept.

    nutpie would hold several copies of all draws, so it is given only the chain's *turn*: how many ran before it.
    """
    points, count, warm_up, thinning = data[0]
    turn, step = divmod(count[0], warm_up + points.shape[1] * thinning)
    if turn < len(points) and step >= warm_up and (step - warm_up) % thinning == 0:
        for index in range(points.shape[2]):
            points[turn, (step - warm_up) // thinning, index] = x[index]
    count[0] += 1
    output[0] = turn
    return 0


def _model(target: Target | PythonTarget, store: CFunction, start: Callable[[int], np.ndarray]) -> Any:
    """Return a model for `nutpie.sample` that calls our two C functions."""
    library, base = import_module("nutpie._lib"), import_module("nutpie.sample").CompiledModel

    class NutpieModel(base):  # type: ignore[misc, valid-type]
        n_dim = target.size

        def _make_sampler(self, settings: Any, _mean: Any, cores: int, progress: Any, storage: Any) -> Any:
            density = library.LogpFunc(target.address, target.pointer, target)
            output = library.ExpandFunc(target.size, 1, store.address, store.pointer, store)
            variables = library.PyVariable.new_variables(["turn"], ["float64"], [()], {}, {})
            model = library.PyMcModel(density, output, variables, target.size, {}, {}, start, None)
            return library.PySampler.from_pymc(settings, cores, model, progress, storage)

    return NutpieModel(None)


def import_nutpie() -> Any:
    """Import nutpie and return it. That takes seconds, so it waits until a model is fitted.

    nutpie imports ArviZ, which announces its next version once a day and records that in the user's cache folder. Of
    two processes that do so at once, one can fail.
    """
    warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
    for _ in range(2):
        try:
            with _IMPORTING:
                import nutpie
        except OSError as error:
            problem = error
        else:
            return nutpie
    raise UsageError(f"The sampler could not start: {problem}. It needs a cache folder to write in.")
