import signal

import matplotlib
import pytest
from hypothesis import settings

import thalamus_models as tm

collect_ignore = ["mutants.py"]  # a program, which needs an extra of its own
matplotlib.use("agg")
# A shell starts a background job with Ctrl+C ignored, and the processes that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    """Every test works in an empty folder, as a user would."""
    monkeypatch.chdir(tmp_path)
    yield
    from matplotlib import pyplot

    pyplot.close("all")


@pytest.fixture(scope="session")
def mass():
    return tm.run("lgn_mass", {"c_tii": 0}, duration_ms=4000, trials=2, seed=1)


@pytest.fixture(scope="session")
def circuit():
    return tm.run("triad_circuit", preset="RC-i", inputs={"electrodes": [[30, 0, 0]]}, trials=2, seed=1)
