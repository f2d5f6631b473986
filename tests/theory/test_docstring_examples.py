"""Every public name of the theory has an example in its docstring, and the example is right."""

import doctest

import pytest

from wattcli import Expectation, theory
from wattcli.theory import closed_forms

PUBLIC = [closed_forms, Expectation, *(getattr(theory, name) for name in theory.__all__)]


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__name__)
def test_the_example_gives_what_it_shows(public):
    names = {name: getattr(theory, name) for name in theory.__all__}
    example = doctest.DocTestParser().get_doctest(public.__doc__, names, public.__name__, None, None)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted > 0
    assert failed == 0
