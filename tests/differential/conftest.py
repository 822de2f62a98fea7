import pytest


@pytest.fixture(autouse=True)
def numpy_target(monkeypatch):
    """The plain objects need no compiler."""
    import brian2

    monkeypatch.setitem(brian2.prefs, "codegen.target", "numpy")
