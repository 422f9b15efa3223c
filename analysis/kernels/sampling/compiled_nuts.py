"""NUTS, by nutpie, on a compiled log density. No step takes Python's lock, so chains can run side by side.

nutpie calls two C functions, as it does for a PyMC model: one for the density, and one with each draw.
"""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import typeof, types

from broodyear.analysis.kernels.numerics.compiling import uncounted_kernel
from broodyear.analysis.kernels.numerics.lanes import LaneRecord
from broodyear.analysis.kernels.sampling.nuts import import_nutpie

# What a density returns to nutpie. A positive number makes the step a divergence.
FINITE, NOT_FINITE = 0, 4
REPORT_SECONDS = 0.5
_DOUBLES = types.CPointer(types.float64)


class Compiled:
    """A kernel as a C function, whose last argument points to `data`: tuples of arrays and 8-byte numbers."""

    def __init__(self, function: Any, data: tuple[Any, ...], *arguments: Any) -> None:
        signature = (*arguments, types.CPointer(_type_of(data)))
        function.compile(signature)
        self.address = types.CompileResultWAP(function.overloads[signature]).address
        self.data, self._words = data, np.array(_words(data), np.int64)
        self.pointer = self._words.ctypes.data


def _type_of(value: Any) -> Any:
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_type_of(item) for item in value], type(value))
    has_lanes = isinstance(value, np.ndarray) and value.dtype.names and value.dtype[0].shape
    return types.Array(LaneRecord(value.dtype), value.ndim, "C") if has_lanes else typeof(value)


def _words(value: Any) -> list[int]:
    """A value as Numba lays it out in memory. Its arrays have no owner there, so they must be kept alive here."""
    if isinstance(value, tuple):
        return [word for item in value for word in _words(item)]
    if isinstance(value, np.ndarray):
        return [0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides]
    if typeof(value) not in (types.int64, types.float64):
        raise TypeError(f"{value!r} is not an 8-byte number")
    return [int(np.array(value, str(typeof(value))).view(np.int64))]


class Target(Compiled):
    """A log density, function(size, x, gradient, value, data). It writes to its data: each thread needs its own."""

    def __init__(self, function: Any, data: tuple[Any, ...], size: int) -> None:
        super().__init__(function, data, types.uint64, _DOUBLES, _DOUBLES, _DOUBLES)
        self.size = size
        # This prototype keeps Python's lock: to give it up for so short a call means waiting to get it back.
        self._call = ctypes.PYFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)(self.address)

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """Its value and gradient. Where the arithmetic overflows, the value is −∞."""
        x, gradient, value = np.ascontiguousarray(x, np.float64).reshape(self.size), np.empty(self.size), np.empty(1)
        code = self._call(self.size, x.ctypes.data, gradient.ctypes.data, value.ctypes.data, self.pointer)
        return float(value[0]) if code == FINITE else -np.inf, gradient

    def states_at(self, points: np.ndarray, states: Sequence[np.ndarray]) -> list[np.ndarray]:
        """[point, ...] copies of what it leaves in some of its arrays."""
        found = [np.empty((len(points), *state.shape)) for state in states]
        points, gradient = np.ascontiguousarray(points, np.float64).reshape(-1, self.size), np.empty(self.size + 1)
        first, outputs = points.ctypes.data, (gradient[1:].ctypes.data, gradient.ctypes.data, self.pointer)
        for index in range(len(points)):
            self._call(self.size, first + 8 * self.size * index, *outputs)
            for copies, state in zip(found, states, strict=True):
                copies[index] = state
        return found


class Effort(NamedTuple):
    warm_up: int = 400
    thinning: int = 1
    acceptance: float = 0.85  # a higher target means shorter steps, and fewer divergences
    least_depth: int = 0  # a trajectory doubles this often before it may turn back


class Chain(NamedTuple):
    points: np.ndarray  # [draw, coordinate]
    divergent_share: float
    gradients: int  # that it took, warm-up included


@uncounted_kernel
def _keep(_size: int, _outputs: int, x: Any, output: Any, data: Any) -> int:
    """Count a draw, and store it if it is to be kept. nutpie would hold several copies of them all, so it gets none."""
    points, count, warm_up, thinning = data[0]
    number = count[0] - warm_up
    if number >= 0 and number % thinning == 0 and number // thinning < len(points):
        for index in range(points.shape[1]):
            points[number // thinning, index] = x[index]
    count[0] += 1
    output[0] = 0.0
    return 0


def run_chain(
    target: Target,
    start: Callable[[int], np.ndarray],
    seed: int,
    draws: int,
    effort: Effort,
    advance: Callable[[float], None],
) -> Chain:
    """One chain. `advance` is told of each further share that is done, and can stop it by raising."""
    nutpie = import_nutpie()
    points, count = np.empty((draws, target.size)), np.zeros(1, np.int64)
    sizes = (types.uint64, types.uint64, _DOUBLES, _DOUBLES)
    keep = Compiled(_keep, (points, count, effort.warm_up, effort.thinning), *sizes)

    class Model(nutpie.compiled_pyfunc.CompiledModel):  # type: ignore[name-defined]
        n_dim = target.size

        def _make_sampler(self, settings: Any, _mean: Any, cores: int, progress: Any, store: Any) -> Any:
            library = nutpie._lib
            density = library.LogpFunc(target.address, target.pointer, target)
            output = library.ExpandFunc(target.size, 1, keep.address, keep.pointer, keep)
            variables = library.PyVariable.new_variables(["none"], ["float64"], [()], {}, {})
            model = library.PyMcModel(density, output, variables, target.size, {}, {}, start, None)
            return library.PySampler.from_pymc(settings, cores, model, progress, store)

    length, reported = effort.warm_up + draws * effort.thinning, 0
    options = {"tune": effort.warm_up, "draws": length - effort.warm_up, "target_accept": effort.acceptance}
    options["mindepth"] = effort.least_depth
    sampler = nutpie.sample(
        Model(None), seed=seed, chains=1, cores=1, progress_bar=False, blocking=False, return_raw_trace=True, **options
    )
    trace = None
    try:
        while trace is None:
            try:
                trace = sampler.wait(timeout=REPORT_SECONDS)
            except TimeoutError:
                pass
            except RuntimeError as error:
                raise ArithmeticError(f"the sampler stopped: {str(error).splitlines()[0]}") from error
            done = int(count[0])
            advance((done - reported) / length)
            reported = done
    finally:
        del sampler  # which stops a chain that is still running
    if reported != length:
        raise RuntimeError(f"nutpie gave {reported} draws of {length}")
    _, [statistics] = trace.get_arrow_trace()
    diverging, steps = (statistics.column(name).to_numpy() for name in ("diverging", "n_steps"))
    return Chain(points, float(diverging[effort.warm_up :].mean()), int(steps.sum()))
