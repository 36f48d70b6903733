"""Every public function says what it takes and gives, with an example that runs."""

import doctest
import inspect
import pathlib

import pytest
from matplotlib import pyplot

import pugraph as pg
from pugraph import plot

PUBLIC = {f"{m.__name__}.{name}": getattr(m, name) for m in (pg, plot) for name in m.__all__}


@pytest.mark.parametrize(
    "name", [name for name, item in PUBLIC.items() if inspect.isfunction(item)]
)
def test_a_function_is_documented(name):
    text, signature = inspect.getdoc(PUBLIC[name]), inspect.signature(PUBLIC[name])
    assert [word for word in signature.parameters if f"    {word}: " not in text] == []
    assert ("Returns:" in text) == (signature.return_annotation is not None)
    assert ">>>" in text


@pytest.mark.parametrize(
    "name", [name for name, item in PUBLIC.items() if ">>>" in (item.__doc__ or "")]
)
def test_its_examples_run(write, name):
    pyplot.switch_backend("agg")
    names, report = {"pg": pg, "plot": plot, "pathlib": pathlib}, []
    for example in doctest.DocTestFinder().find(PUBLIC[name], name, globs=names):
        assert not doctest.DocTestRunner().run(example, out=report.append).failed, "".join(report)
    pyplot.close("all")
