"""Every public name has a docstring with an example, and the examples run."""

import doctest
import inspect
from importlib import import_module

import pytest

PACKAGES = ["", ".testing", ".bounds", ".algorithms.memetic"]
PUBLIC = {
    name: getattr(package, name)
    for package in (import_module(f"ecded_pymoo{suffix}") for suffix in PACKAGES)
    for name in package.__all__
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run(name):
    (test,) = doctest.DocTestFinder(recurse=False).find(PUBLIC[name])
    result = doctest.DocTestRunner().run(test)
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize("name", [name for name in PUBLIC if not name.endswith("Error")])
def test_every_parameter_is_described(name):
    described = PUBLIC[name].__doc__.partition("-----\n")[2].partition("Examples")[0]
    inherited = name == "ECDEDRepair"
    for parameter in () if inherited else inspect.signature(PUBLIC[name]).parameters:
        assert parameter in described
