"""Each public function has an example in its help, which runs as it is printed."""

import doctest
import inspect

import pytest

import thalamus_models as tm
from thalamus_models._models.index import registered


def functions_of(module):
    return [name for name in module.__all__ if inspect.isfunction(inspect.unwrap(getattr(module, name)))]


@pytest.fixture
def registry_restored():
    before = set(registered)
    yield
    for name in set(registered) - before:
        del registered[name]


@pytest.mark.parametrize("name", functions_of(tm))
def test_the_example_of_a_function(name, registry_restored):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(tm, name)), {"tm": tm}, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


def test_each_function_of_analysis_has_one_for_pytest_to_collect():
    assert [name for name in functions_of(tm.analysis) if ">>>" not in getattr(tm.analysis, name).__doc__] == []
