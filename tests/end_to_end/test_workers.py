"""A worker is used again only while that cannot change a result."""

import os
import time

import numpy as np
import pytest

import thalamus_models as tm
from thalamus_base import ParameterSet, Trial
from thalamus_models._running import sandbox

QUIET = {"workers": 1, "progress": False}


def model_of(simulate, measure=lambda trial, job: {"pid": os.getpid()}):
    return tm.Model(name="plain", parameters=ParameterSet, duration_ms=1, simulate=simulate, measure=measure)


def test_workers_that_died_while_idle_are_not_given_a_task():
    model = model_of(lambda job: time.sleep(0.5) or Trial())
    sandbox.close_idle_workers()
    tm.run(model, trials=3, workers=3, progress=False)
    assert len(sandbox._idle) == 3
    for worker in sandbox._idle:
        worker.process.kill()
        worker.process.wait()
    assert tm.run(model, **QUIET).metrics["pid"] == sandbox._idle[0].process.pid
    assert len(sandbox._idle) == 1


def test_a_worker_is_replaced_after_an_unforeseen_error():
    model = model_of(lambda job: Trial() if job.seed else 1 / 0)
    first, second = (tm.run(model, seed=1, **QUIET).metrics["pid"] for _ in range(2))
    with pytest.raises(tm.SimulationError, match="ZeroDivisionError"):
        tm.run(model, seed=0, **QUIET)
    assert first == second != tm.run(model, seed=1, **QUIET).metrics["pid"]


def test_no_function_inherits_state_from_an_earlier_run_and_no_metric_from_an_earlier_trial():
    rng, calls, drawn = np.random.default_rng(0), [], []
    model = model_of(lambda job: Trial(), lambda trial, job: calls.append(1) or {"calls": len(calls)})
    metrics = {"drawn": lambda result: drawn.append(rng.random()) or drawn[-1], "seen": lambda result: len(drawn)}
    assert [tm.run(model, seed=1, **QUIET).metrics["calls"] for _ in range(2)] == [1, 1]
    measured = tm.run(model, trials=2, seed=1, metrics=metrics, **QUIET).metrics
    assert (measured["drawn"], measured["seen"]) == (np.random.default_rng(0).random(), 1)
