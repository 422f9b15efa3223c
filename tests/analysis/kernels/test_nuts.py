"""The adapter to nutpie, on densities that are Python functions. The integrated models' tests cover compiled ones."""

import time

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from broodyear.analysis.kernels.sampling import nuts


def normal_below_one(x):
    return (-0.5 * x @ x if x[0] < 1 else -np.inf), -x


def start(seed):
    return np.random.default_rng(seed).uniform(-1, 1, 2)


def test_thinning_keeps_every_nth_draw_of_each_chain():
    target = nuts.PythonTarget(normal_below_one, 2)
    every, thinned = (nuts.run_chains(target, start, 1, 2, 60 // n, nuts.Effort(50, n)).points for n in (1, 3))
    assert_array_equal(thinned, every[:, ::3])


def test_steps_to_where_the_density_is_zero_are_divergences():
    found = nuts.sample(normal_below_one, np.zeros(2), 1, 2, 200)
    assert found.is_divergent and (found.points[..., 0] < 1).all()


def test_an_error_in_the_density_stops_the_sampler_and_is_its_cause():
    with pytest.raises(ArithmeticError, match="the sampler stopped") as raised:
        nuts.sample(lambda _: {}["missing"], np.zeros(2), 1, 2, 10)
    assert isinstance(raised.value.__cause__, KeyError)


def test_a_run_that_is_interrupted_takes_no_more_gradients():
    calls = []

    def counted(x):
        calls.append(None)
        return normal_below_one(x)

    def interrupt(_share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        nuts.run_chains(nuts.PythonTarget(counted, 2), start, 1, 2, 10**6, nuts.Effort(), interrupt)
    taken = len(calls)
    time.sleep(0.1)
    assert len(calls) == taken
