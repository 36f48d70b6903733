"""The choice of held nodes, against a plain search."""

import json
import pickle
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from scipy.linalg import solve_continuous_lyapunov

import pugraph as pg
from benchmarks import graphs

CLUB = pg.Graph.from_edges(list(nx.karate_club_graph().edges()), undirected=True)
SHAPES = {
    "undirected": graphs.undirected(graphs.geometric(14)),
    "whole numbers": pg.cycle_graph(12),
    "spread": graphs.undirected(pg.path_graph(9).with_weights(10.0 ** np.resize([-2, 0, 2], 16))),
    "asymmetric path": pg.path_graph(30, 1, 2),
    "directed": graphs.general(12),
}


def plain(graph, measure, held):
    free = np.setdiff1d(np.arange(len(graph)), [graph.index(node) for node in held])
    block = graph.laplacian().toarray()[np.ix_(free, free)]
    if measure == "rate":
        return np.linalg.eigvals(block).real.min()
    return solve_continuous_lyapunov(block, np.eye(free.size)).trace()


def chosen(graph, measure, count, **how):
    return pg.levers(graph, change="holds", measure=measure, count=count, **how)


def test_the_karate_club():
    nodes, values = zip(*chosen(CLUB, "variance", 3).steps, strict=True)
    assert nodes == (33, 0, 16) and values == approx([8.448385, 6.873261, 6.289927])
    nodes, values = zip(*chosen(CLUB, "rate", 2).steps, strict=True)
    assert nodes == (33, 0) and values == approx([0.238104, 0.697224], abs=1e-6)
    assert chosen(CLUB, "variance", 2, hold=[33]).steps[1].node == 16


@pytest.mark.parametrize("measure", ["variance", "rate"])
@pytest.mark.parametrize("shape", SHAPES)
def test_each_step_is_the_best_and_the_bound_holds(shape, measure):
    graph, best, held = SHAPES[shape], max if measure == "rate" else min, []
    found = chosen(graph, measure, 3)
    for node, value in found.steps:
        others = [plain(graph, measure, [*held, k]) for k in graph.nodes if k not in held]
        held.append(node)
        assert value == approx(best(others), rel=1e-5) == plain(graph, measure, held)
    assert found.method == "greedy" and (found.bound is None) == (shape in list(SHAPES)[3:])
    if found.bound is not None:
        optimum = best(plain(graph, measure, nodes) for nodes in combinations(graph.nodes, 3))
        assert best(found.bound, optimum) == approx(found.bound)


def test_separate_groups_each_get_a_leader():
    graph = pg.Graph.from_edges([(0, 1), (1, 2), (3, 4)], undirected=True)
    found = chosen(graph, "variance", 2)
    assert found.steps == ((1, np.inf), (3, approx(1.5))) and "2 closed groups" in found.notes[0]
    assert json.dumps(found.to_dict(), allow_nan=False) and "unbounded" in str(found)
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


@pytest.mark.parametrize("model", ["repelling", "degroot"])
def test_a_large_directed_network_gets_a_shortlist(model):
    found = chosen(graph := graphs.social(150), "variance", 2, model=model)
    held = [step.node for step in found.steps]
    assert found.method == "shortlist"
    assert found.steps[1].measure == approx(pg.noise(graph, hold=held, model=model).total_variance)
    gap = chosen(graph, "rate", 1, model="degroot").steps[0]
    assert gap.measure == approx(1 - pg.factor(graph, model="degroot", hold=[gap.node]))


def test_the_command_needs_no_states(cli):
    data = json.loads(cli("levers sensors.csv --change holds --measure rate --count 2 --json").out)
    assert len(data["steps"]) == 2 and data["method"] == "greedy" and not data["optimal"]
    assert "--change holds" in cli("levers sensors.csv --measure variance").err
    assert cli("levers sensors.csv --change holds --measure rate --goal min").status == 2


def test_holding_may_or_may_not_end_the_growth():
    graph = pg.Graph.from_edges([(0, 1, 1), (1, 2, -3), (2, 3, 1)], undirected=True)
    with pytest.raises(pg.NoLimitError, match="growing mode"):
        chosen(graph, "rate", 1)
    assert chosen(pg.path_graph(2, 1, -3), "rate", 1).steps == ((2, approx(1)),)
