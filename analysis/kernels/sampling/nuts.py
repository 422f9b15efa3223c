"""NUTS, by nutpie, on a Python function that returns a log density and its gradient. See also `compiled_nuts`."""

import warnings
from collections.abc import Callable
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from broodyear.schema.errors import UsageError

TUNING = 400
MOST_DIVERGENT_SHARE = 0.005

LogDensity = Callable[[np.ndarray], tuple[float, np.ndarray]]

# Each gradient takes Python's lock, so chains that ran side by side would only fight over it.
_ONE_AT_A_TIME = Lock()
_IMPORTING = Lock()


class Sample(NamedTuple):
    points: np.ndarray  # [chain, draw, parameter]
    is_divergent: bool  # whether too many transitions diverged for the sample to be trusted


def sample(
    log_posterior: LogDensity, start: np.ndarray, key: int, chains: int, draws: int, target_accept: float = 0.8
) -> Sample:
    """For a few parameters of about unit scale: `draws` for each chain, from starts scattered around `start`."""

    def scattered(seed: int) -> np.ndarray:
        return start + np.random.default_rng(seed).uniform(-1, 1, len(start))

    size, options = len(start), {"chains": chains, "draws": draws, "tune": TUNING, "target_accept": target_accept}
    with _ONE_AT_A_TIME:
        nutpie = import_nutpie()
        model = nutpie.compiled_pyfunc.from_pyfunc(
            size,
            lambda: log_posterior,
            lambda *_: lambda x: {"x": x},
            [np.dtype(np.float64)],
            [(size,)],
            ["x"],
            make_initial_point_fn=scattered,
        )
        # A blocking call would answer Ctrl-C by returning half a sample.
        sampler = nutpie.sample(
            model, seed=key, cores=1, progress_bar=False, save_warmup=False, blocking=False, **options
        )
        try:
            trace = sampler.wait()
        except RuntimeError as error:
            raise ArithmeticError(f"the sampler stopped: {str(error).splitlines()[0]}") from error
        except KeyboardInterrupt:
            sampler.cancel()
            raise
    is_divergent = float(trace.sample_stats["diverging"].mean()) > MOST_DIVERGENT_SHARE
    return Sample(trace.posterior["x"].to_numpy(), is_divergent)


def import_nutpie() -> Any:
    """It takes seconds, so it waits until a model is fitted.

    It imports ArviZ, which announces its next version once a day and records that in the user's cache folder. Of two
    processes that do so at once, one can fail.
    """
    warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
    for _ in range(2):
        try:
            with _IMPORTING:
                import nutpie.compiled_pyfunc
        except OSError as error:
            problem = error
        else:
            return nutpie
    raise UsageError(f"The sampler could not start: {problem}. It needs a cache folder to write in.")
