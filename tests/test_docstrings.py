"""Every public name has an example that runs, and says what it takes, returns and raises."""

import doctest
import inspect
import pathlib
from functools import cached_property

import pytest
from matplotlib import pyplot
from numpydoc.docscrape import NumpyDocString

import pugraph as pg
from pugraph import plot

PUBLIC = {f"{m.__name__}.{name}": getattr(m, name) for m in (pg, plot) for name in m.__all__}
MEMBERS = {
    f"{owner}.{name}": getattr(item, name)
    for owner, item in PUBLIC.items()
    if inspect.isclass(item)
    for base in item.__mro__
    if base.__module__.startswith("pugraph")
    for name in vars(base)
    if not name.startswith("_") or name == "__call__"
}
CALLABLES = {name: item for name, item in (PUBLIC | MEMBERS).items() if inspect.isroutine(item)}
CALLABLES = {name: item for name, item in CALLABLES.items() if callable(item)}


def sections(item):
    return NumpyDocString(inspect.getdoc(item))


@pytest.mark.parametrize("name", CALLABLES)
def test_a_function_names_its_parameters_and_its_result(name):
    found, signature = sections(CALLABLES[name]), inspect.signature(CALLABLES[name])
    assert found["Summary"]
    assert [entry.name for entry in found["Parameters"]] == [
        word for word in signature.parameters if word != "self"
    ]
    assert all(entry.type and entry.desc for entry in found["Parameters"] + found["Returns"])
    assert bool(found["Returns"]) == (signature.return_annotation not in (None, "None"))


@pytest.mark.parametrize("name", CALLABLES)
def test_a_signature_is_readable(name):
    parameters = inspect.signature(CALLABLES[name]).parameters.values()
    assert all(len(str(own)) < 100 and "numpy." not in str(own) for own in parameters)


def test_every_function_says_what_to_call_next():
    functions = (name for name, item in PUBLIC.items() if inspect.isfunction(item))
    assert [name for name in functions if not sections(PUBLIC[name])["See Also"]] == []


def test_every_property_is_described():
    kinds = property | cached_property
    assert [name for name, x in MEMBERS.items() if isinstance(x, kinds) and not x.__doc__] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_that_runs(write, name):
    assert ">>>" in PUBLIC[name].__doc__
    pyplot.switch_backend("agg")
    names, report = {"pg": pg, "plot": plot, "pathlib": pathlib}, []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for example in doctest.DocTestFinder().find(PUBLIC[name], name, globs=names):
        assert not runner.run(example, out=report.append).failed, "".join(report)
    pyplot.close("all")


TROUBLE = {
    "no graph": lambda: "ties.csv",
    "growth": lambda: pg.path_graph(3, [1, -3], [1, -3]),
    "two leaders": lambda: pg.Graph.from_edges([(1, 2), (1, 3)]),
    "a rate below rounding error": lambda: pg.cycle_graph(4, [1e-200, 1, 1e-200, 1], [0, 1, 0, 1]),
}
TAKE_A_GRAPH = [
    name
    for name, item in PUBLIC.items()
    if inspect.isfunction(item) and next(iter(inspect.signature(item).parameters)) == "graph"
]


@pytest.mark.parametrize("name", TAKE_A_GRAPH)
def test_a_function_names_the_errors_that_it_raises(write, name):
    pyplot.switch_backend("agg")
    function, raised = PUBLIC[name], set()
    for make in TROUBLE.values():
        graph = make()
        states = list(range(1, len(graph) + 1))
        known = {"states": states, "shares": states, "columns": {"a": states}, "value": 2}
        known |= {
            "source": 1,
            "target": 2,
            "a": 1,
            "b": 2,
            "until": 1,
            "name": "x",
            "path": "out.csv",
            "observed": pg.simulate(pg.path_graph(2), [0, 1], 2, model="degroot"),
        }
        wanted = inspect.signature(function).parameters
        try:
            function(graph, **{word: known[word] for word in wanted if word in known})
        except pg.PugraphError as error:
            raised.add(type(error).__name__)
    pyplot.close("all")
    assert {"InputError"} <= raised <= {entry.type for entry in sections(function)["Raises"]}
