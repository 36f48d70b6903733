"""The first guess of someone who works in Python."""

import ast
import copy
import inspect
import pickle
import re
from pathlib import Path

import networkx
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import pugraph as pg
from pugraph import errors, plot

GRAPH = pg.Graph.from_edges(
    [("a", "b", 1), ("b", "a", 2), ("b", "c", 1), ("c", "b", 3), ("c", "a", -0.2)]
)
GROWING, START = pg.path_graph(3, -1, 0.5), {"a": 0, "b": 1, "c": 4}
RUN = pg.simulate(GRAPH, START, 5, model="degroot")
LONG = pg.cycle_graph(700, 1, 2)
RESULTS = {
    "analyze": lambda: pg.analyze(GRAPH, START, progress=lambda *_: None, spectrum=True),
    "no consensus": lambda: pg.analyze(GROWING),
    "outcome": lambda: pg.outcome(GRAPH, START, model="friedkin-johnsen", hold=["a"]),
    "cancelling": lambda: pg.outcome(pg.path_graph(2, 1, -1), [0, 1]),
    "levers": lambda: pg.levers(GRAPH, START, model="opposing", change="holds", goal="min"),
    "times": lambda: pg.times(GRAPH, START),
    "noise": lambda: pg.noise(GRAPH),
    "large outcome": lambda: pg.outcome(LONG, range(700), model="degroot", hold=[1]),
    "large levers": lambda: pg.levers(
        LONG, range(700), hold=[1], change="links", goal="max", count=1
    ),
    "robustness": lambda: pg.robustness(GRAPH),
    "frustration": lambda: pg.frustration(GRAPH),
    "proof": lambda: pg.prove(GRAPH, START),
    "design": lambda: pg.design_value(GRAPH, START, 2),
    "fastest": lambda: pg.design_fastest(pg.path_graph(4)),
    "fit": lambda: pg.fit(GRAPH, RUN),
    "run": lambda: RUN,
    "spectrum": lambda: pg.spectrum(pg.cycle_graph(30, 1, 2)),
    "effect": lambda: pg.edge_effect(GRAPH, START, "a", "b"),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_travels_before_and_after_it_is_read(name):
    found = RESULTS[name]()
    fresh, text = pickle.dumps(found), str(found)
    used = pickle.dumps(found)
    for twin in (pickle.loads(fresh), pickle.loads(used), copy.copy(found), copy.deepcopy(found)):
        assert str(twin) == text
    assert not re.search(rb"numerics\.(block|limit|timing|noise)|SuperLU", used)
    assert "\n" in text and "\n" not in repr(found)


def test_every_error_travels():
    made = [
        kind("why")
        for _, kind in inspect.getmembers(errors, inspect.isclass)
        if issubclass(kind, Exception)
    ]
    made += [pg.InputError("why", "a.csv", 3), errors.Question("why", 2, header=True)]
    for error in made:
        twin = pickle.loads(pickle.dumps(error))
        assert (type(twin), str(twin), vars(twin)) == (type(error), str(error), vars(error))


@pytest.mark.parametrize("command", ["analyze", "outcome", "times", "levers"])
def test_print_gives_what_the_command_prints(cli, command):
    graph = pg.read_graph("opinions.csv")
    found = getattr(pg, command)(graph, pg.read_states("opinions-states.csv", graph))
    assert f"{found}\n" == cli(command, "opinions.csv --states opinions-states.csv").out
    assert str(graph) == repr(graph)


def test_states_from_a_frame():
    frame, value = (
        pd.DataFrame({"node": list("cab"), "value": [4, 0, 1]}),
        pg.consensus_value(GRAPH, START),
    )
    for given in (
        frame,
        frame.assign(age=3),
        frame.set_index("node"),
        frame.set_axis(["who", "says"], axis=1),
    ):
        assert pg.consensus_value(GRAPH, given) == value
    with pytest.raises(pg.InputError, match="has 'a', 'b'"):
        pg.outcome(GRAPH, pd.DataFrame({"a": [1, 2, 3], "b": [1, 2, 3]}))
    with pytest.raises(pg.InputError, match=r"unknown node 1: .* but there is a node '1'"):
        pg.outcome(pg.Graph.from_edges([("1", "2")]), {1: 0, 2: 1})
    with pytest.raises(pg.InputError, match="but there is a node 1"):
        pg.margin(pg.path_graph(2), "1", "2")
    with pytest.raises(pg.InputError, match=r"unknown node 5: it is not in the graph$"):
        pg.Graph.from_edges([(1, "1")]).index(5)


@pytest.mark.parametrize(
    "name, result, arguments",
    [
        ("culprits", lambda: pg.culprits(GROWING), (GROWING,)),
        ("culprits", lambda: pg.analyze(GROWING), (GROWING,)),
        ("frustration", lambda: pg.frustration(GRAPH), (GRAPH,)),
        ("influence", lambda: pg.analyze(GRAPH), (GRAPH,)),
        ("network", lambda: pg.outcome(GRAPH), (GRAPH,)),
        ("spectrum", lambda: pg.spectrum(GRAPH), (GRAPH,)),
        ("sensitivities", lambda: pg.analyze(GRAPH, START), (GRAPH, START)),
        ("start_against_limit", lambda: pg.outcome(GRAPH, START), (GRAPH, START)),
        ("trajectories", lambda: pg.analyze(GRAPH, START), (GRAPH, START)),
        ("levers", lambda: pg.levers(GRAPH, START), (GRAPH, START)),
        ("steps", lambda: pg.levers(GRAPH, START, change="states", goal="max"), (GRAPH, START)),
        ("nyquist", lambda: pg.transfer_function(GRAPH, "a", "b"), (GRAPH, "a", "b")),
        (
            "value_against_weight",
            lambda: pg.edge_effect(GRAPH, START, "a", "b"),
            (GRAPH, START, "a", "b"),
        ),
        ("settling", lambda: pg.analyze(GRAPH), (GRAPH,)),
        ("noise", lambda: pg.outcome(GRAPH), (GRAPH,)),
        ("fit", lambda: pg.fit(GRAPH, RUN), (GRAPH, RUN)),
    ],
)
def test_a_plot_takes_the_graph_or_the_result(name, result, arguments):
    pyplot.switch_backend("agg")
    draw = getattr(plot, name)

    def drawn(ax):
        bars = [bar.get_width() for box in ax.containers for bar in box]
        dots = [x.get_offsets().tolist() for x in ax.collections[-1:]]
        return bars, [np.asarray(line.get_xydata()).tolist() for line in ax.lines], dots

    assert drawn(draw(result())) == drawn(draw(*arguments))
    if len(arguments) > 1:
        with pytest.raises(pg.InputError, match="this plot"):
            draw(GRAPH)
    pyplot.close("all")


def test_messages_name_arguments(write):
    with pytest.raises(pg.InputError, match="needs change="):
        pg.levers(GRAPH, START, goal="min")
    with pytest.warns(
        pg.InputWarning, match=r"Graph.from_adjacency\(..., options=ReadOptions\(matrix"
    ):
        pg.analyze(networkx.laplacian_matrix(networkx.path_graph(3)))
    with pytest.raises(pg.InputError, match="pass duplicates='sum', 'mean'"):
        pg.read_graph(write("a.csv", "source,target\na,b\na,b\n"))
    with pytest.raises(pg.InputError, match=r"ReadOptions\(decimal='point'\) or"):
        pg.read_graph(write("a.csv", "source;target;weight\na;b;1.234\n"))
    with pytest.raises(pg.InputError, match=r"pass ignore_others=True.*pass default=NUMBER"):
        pg.read_states(write("s.csv", "node,value\nx,1\na,2\n"), GRAPH)
    assert "pugraph.frustration finds" in str(pg.analyze(GROWING))


def test_no_message_of_the_library_is_written_with_a_flag():
    """Only the command line sets the patience that asks for --thorough. The other is a prefix."""
    source, found = Path(pg.__file__).parent, set()
    for path in source.rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        allowed = {
            inner
            for node in ast.walk(tree)
            if (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))
            or (isinstance(node, ast.Call) and getattr(node.func, "id", "") == "either")
            for inner in ast.walk(node)
        }
        texts = (
            n.value for n in ast.walk(tree) if isinstance(n, ast.Constant) and n not in allowed
        )
        flags = {flag for text in texts for flag in re.findall(r"(?<![-\w])--[a-z-]+\b", str(text))}
        found |= flags if "cli" not in path.relative_to(source).parts else set()
    assert found == {"--states"}


def test_other_first_guesses(write):
    pyplot.switch_backend("agg")
    value = pg.consensus_value(GRAPH, START)
    assert pg.consensus_value(GRAPH, np.array([[0], [1], [4]])) == value
    frame = pd.DataFrame({"node": list("abc"), "tax": [0, 1, 4], "trade": 1})
    assert pg.outcomes(GRAPH, frame)["tax"].final["a"] == pytest.approx(value)
    pg.write_report(pg.outcome(GRAPH, START, model="opposing"), "page.html")
    assert "Under the opposing model" in Path("page.html").read_text("utf-8")
    for colours in ("club", pd.Series(dict(networkx.karate_club_graph().nodes(data="club")))):
        legend = plot.network(networkx.karate_club_graph(), colours=colours).get_legend()
        assert [text.get_text() for text in legend.get_texts()] == ["Mr. Hi", "Officer"]
    pyplot.close("all")
    for guess, advice in [
        (lambda: pg.outcome(GRAPH, "states.csv"), "Use read_states"),
        (lambda: pg.rate(pg.design_fastest(pg.path_graph(3))), "attribute graph"),
        (lambda: pg.Graph.from_edges([(1, 2)], options={"header": True}), "ReadOptions"),
    ]:
        with pytest.raises(pg.InputError, match=advice):
            guess()
