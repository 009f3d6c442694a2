"""Every public call can be worked from `help()`: each parameter is explained, and the example runs."""

import doctest
import inspect
import re

import pytest

import relopt
from relopt.fitting.result import Fit


def public_calls():
    named = {name: getattr(relopt, name) for name in relopt.__all__ if name != "plots" and not name.endswith("Error")}
    named |= {f"plots.{name}": getattr(relopt.plots, name) for name in relopt.plots.__all__}
    for owner in (relopt.Problem, relopt.Study, relopt.Plan, Fit):
        methods = inspect.getmembers(owner, inspect.isfunction)
        named |= {f"{owner.__name__}.{name}": method for name, method in methods if not name.startswith("_")}
    return named


CALLS = public_calls()


@pytest.mark.parametrize("name", [name for name, call in CALLS.items() if inspect.isfunction(call)])
def test_each_parameter_the_result_and_the_errors_are_explained(name):
    text, signature = inspect.getdoc(CALLS[name]), inspect.signature(CALLS[name])
    explained = [name for names in re.findall(r"^([\w, ]+) : ", text, re.MULTILINE) for name in names.split(", ")]
    assert explained == [name for name in signature.parameters if name != "self"]
    assert ("Returns\n-------" in text) == (signature.return_annotation is not None)
    assert "Raises\n------" in text or not explained


@pytest.mark.parametrize("name", CALLS)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(CALLS[name]), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed
