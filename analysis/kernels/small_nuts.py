"""NUTS, by nutpie, for a posterior of a few parameters that are each of about unit scale."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

TUNING = 400
MOST_DIVERGENT_SHARE = 0.005


class Sample(NamedTuple):
    points: np.ndarray  # [chain, draw, parameter]
    is_divergent: bool  # whether too many transitions diverged for the sample to be trusted


def sample(
    log_posterior: Callable[[np.ndarray], tuple[float, np.ndarray]],
    start: np.ndarray,
    key: int,
    chains: int,
    draws: int,
    target_accept: float = 0.8,
) -> Sample:
    """`draws` for each chain, from starts scattered around `start`. `log_posterior` also returns its gradient."""
    # nutpie is slow to import, and brings in ArviZ, which announces its own plans.
    warnings.filterwarnings("ignore", category=FutureWarning, module="arviz")
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

    model = from_pyfunc(
        len(start),
        lambda: log_posterior,
        lambda *_: lambda point: {"point": point},
        [np.dtype(np.float64)],
        [start.shape],
        ["point"],
        make_initial_point_fn=lambda seed: start + np.random.default_rng(seed).uniform(-1, 1, len(start)),
    )
    # One core, since chains would only queue for the interpreter's lock. A blocking call would answer Ctrl-C by
    # returning half a sample.
    sampler = nutpie.sample(
        model,
        draws=draws,
        tune=TUNING,
        chains=chains,
        cores=1,
        seed=key,
        target_accept=target_accept,
        progress_bar=False,
        save_warmup=False,
        blocking=False,
    )
    try:
        trace = sampler.wait()
    except RuntimeError as error:
        raise ArithmeticError(f"the sampler stopped: {str(error).splitlines()[0]}") from error
    except KeyboardInterrupt:
        sampler.cancel()
        raise
    return Sample(trace.posterior["point"].values, trace.sample_stats["diverging"].values.mean() > MOST_DIVERGENT_SHARE)
