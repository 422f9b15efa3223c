"""Sharing out a task's work: on threads and on Dask, with its progress."""

import time
from concurrent.futures import CancelledError
from dataclasses import replace
from threading import Event

import numpy as np
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from broodyear.analysis.contract import Task
from broodyear.analysis.ipm import ANALYSIS, sampler
from broodyear.analysis.ipm.simulate import simulate
from broodyear.analysis.runner import Threads
from broodyear.cli import progress
from broodyear.schema.settings.parse import parse_settings
from broodyear.warehouse.building.analysing.cluster import cluster
from support.ipm import TRUTH, core_tables, design

pytestmark = pytest.mark.slow


def test_fits_and_chains_give_the_same_numbers_on_dask_and_report_their_progress(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(sampler, "ATTEMPTS", 1)
    rng = np.random.default_rng(0)
    tables = core_tables(simulate(design(rng, years=14), TRUTH, np.full(5, 2500.0), rng).model)
    settings = parse_settings("ipm = { enabled = true, draws = 400, compare = ['a'] }")
    [alone], reports = Threads(1).run(ANALYSIS, [Task("A", tables, settings)]), []
    options = {"host": "127.0.0.1", "protocol": "tcp", "processes": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as local,
        cluster(local.scheduler_address) as executor,
    ):
        [spread] = executor.run(ANALYSIS, [Task("A", tables, settings)], reports.append)
        assert all(worker.state.executed_count >= 2 for worker in local.workers.values())
    for name, rows in alone.tables.items():
        assert_frame_equal(rows, spread.tables[name], check_exact=True)
    assert (sum(reports[:-1]), sum(reports)) == approx((1, 0), abs=0.11)


def test_tasks_that_are_running_stop_when_their_run_is_given_up():
    started, stopped = Event(), Event()

    def run(task):
        if task.population == "fails":
            started.wait(10)
            raise KeyError
        started.set()
        with pytest.raises(CancelledError):
            for _ in range(1000):
                task.workers.advance(0.001)
                time.sleep(0.01)
        stopped.set()

    with pytest.raises(KeyError):
        list(Threads(2).run(replace(ANALYSIS, run=run), [Task(name, {}, None) for name in ("fails", "long")]))
    assert stopped.wait(10)


def test_a_log_says_how_far_a_long_stage_has_got(monkeypatch):
    lines, shown = [], progress.PlainProgress()
    monkeypatch.setattr(progress, "say", lines.append)
    shown.stage("Fitting", 2)
    shown.advance(0.25)
    monkeypatch.setattr(progress, "QUIET_SECONDS", -1)
    shown.advance(-0.25)
    shown.step()
    shown.advance(0.5)
    assert [line[20:] for line in lines] == ["Fitting...", "Fitting... 75%"]
