"""Eigenvalues under every model and with held nodes, and the usual weights for averaging."""

import json

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import pugraph as pg

CLUB = nx.to_numpy_array(nx.karate_club_graph(), weight=None)
L, DEGREES = np.diag(CLUB.sum(axis=1)) - CLUB, CLUB.sum(axis=1)
FACTORS = {
    "metropolis": 0.968764,
    "metropolis-hastings": 0.966497,
    "lazy-metropolis": 0.983249,
    "max-degree": 0.973971,
    "best-constant": 0.949635,
}


@pytest.mark.parametrize("name", FACTORS)
def test_the_rules(name):
    found = pg.design_rule(CLUB, name)
    matrix = found.update.adjacency().toarray()
    assert found.achieved == pg.factor(matrix) == approx(FACTORS[name], abs=1e-6)
    assert np.linalg.norm(matrix - 1 / 34, 2) == approx(found.achieved)
    assert approx(found.achieved) in [rule.value for rule in pg.design_fastest(CLUB).rules]


def test_a_rule_that_reaches_no_average_says_so(cli, write):
    ring = pg.cycle_graph(6)
    found = pg.design_rule(ring, "metropolis-hastings")
    assert found.achieved == 1 and "periodic" in found.notes[0]
    assert pg.design_fastest(ring).to_dict()["rules"][4]["steps"] is None
    apart = pg.design_rule(nx.Graph([(0, 1), (2, 3)]), "metropolis")
    assert apart.achieved == 1 and "pieces" in apart.notes[0]
    with pytest.raises(pg.InputError, match="two-way"):
        pg.design_rule(nx.DiGraph([(0, 1)]), "metropolis")


def test_a_rule_on_the_command_line(cli):
    done = cli("design sensors.csv --rule metropolis --out w.csv --out-matrix m.csv --json")
    for name in ("w.csv", "m.csv"):
        found = json.loads(cli(f"outcome {name} --model averaging --json").out)
        assert found["factor"] == approx(json.loads(done.out)["achieved"])


def test_a_grounded_laplacian():
    values, vectors = np.linalg.eigh(L[1:-1, 1:-1])
    assert pg.rate(CLUB, hold=[0, 33]) == approx(values[0]) == approx(0.697224)
    assert pg.spectrum(CLUB, hold=[0, 33]).values == approx(values)
    mode = pg.slowest_mode(CLUB, hold=[0, 33])
    assert abs(mode.vector) == approx(abs(np.r_[0, vectors[:, 0], 0]), abs=1e-7)


def test_a_long_asymmetric_path_with_held_ends():
    path = pg.path_graph(502, 1, 2)
    assert pg.rate(path, hold=[1, 502]) == approx(3 - np.sqrt(8) * np.cos(np.pi / 501))


@pytest.mark.parametrize("foe", [(0, 1), None])
def test_the_opposing_model(foe):
    sides = np.where(np.arange(34) < 17, 1, -1)
    weights = np.pad(CLUB * np.outer(sides, sides), (0, 1))
    weights[34, [0, 33]] = 2  # a follower of both camps
    if foe:
        weights[0, 1] = weights[1, 0] = -1
    matrix = np.diag(abs(weights).sum(axis=1)) - weights
    values, model = np.sort(np.linalg.eigvals(matrix).real), {"model": "opposing"}
    assert pg.spectrum(weights, **model).values == approx(values, abs=1e-7)
    mode = pg.slowest_mode(weights, **model)
    assert pg.rate(weights, **model) == approx(mode.rate) == values[values > 1e-9][0]
    assert matrix @ mode.vector == approx(mode.rate * mode.vector, abs=1e-7)


def test_the_spectrum_of_an_update():
    walk = CLUB / DEGREES[:, None]
    found = pg.spectrum(CLUB, model="friedkin-johnsen", susceptibility=0.8, hold=[0])
    assert abs(found.values) == approx(
        -np.sort(-abs(np.linalg.eigvals(0.8 * walk[1:, 1:]))), abs=1e-7
    )
    mode = pg.slowest_mode(CLUB, model="degroot")
    assert walk @ mode.vector == approx(pg.factor(CLUB, model="degroot") * mode.vector, abs=1e-7)
    with pytest.raises(pg.UnresolvedError, match="changes its sign"):
        pg.slowest_mode(pg.star_graph(5, 0.38, 0.38), model="averaging")
    with pytest.raises(pg.InputError, match=r"pugraph\.factor"):
        pg.rate(CLUB, model="degroot")
    with pytest.raises(pg.NoLimitError):
        pg.factor([[0, 1], [1, 0]])


def test_the_consensus_value_of_an_outcome():
    states = np.arange(34.0)
    assert pg.outcome(CLUB, states, model="degroot").consensus_value == approx(
        DEGREES @ states / DEGREES.sum()
    )
    assert pg.outcome(CLUB, states, hold=[5]).consensus_value == 5
    assert pg.outcome(-CLUB, states, model="opposing").consensus_value == 0
    for options in ({"hold": [0, 33]}, {"model": "friedkin-johnsen"}):
        assert pg.outcome(CLUB, np.ones(34), **options).consensus_value is None


def test_states_are_needed_only_for_the_held_nodes(cli, write):
    path = pg.path_graph(5)
    assert pg.outcome(path, {1: 0, 5: 8}, hold=[1, 5]).limits == approx([0, 2, 4, 6, 8])
    for ask, options in ((pg.outcome, {"model": "friedkin-johnsen"}), (pg.times, {})):
        with pytest.raises(pg.InputError, match="missing node"):
            ask(path, {1: 0, 5: 8}, hold=[1, 5], **options)
    write("e.csv", "source,target\na,b\nb,c\n"), write("s.csv", "node,value\na,0\nc,4\n")
    command = "outcome e.csv --undirected --states s.csv --hold a --hold c --spectrum"
    found = json.loads(cli(command, "--json").out)
    assert found["final"]["b"] == approx(2) and found["eigenvalues"] == [[2, 0]]
    assert "grounded" in cli(command).out
    assert cli("outcome e.csv --undirected --states s.csv --hold a --hold b").status == 2


def test_a_laplacian_and_an_incidence_matrix():
    club = nx.karate_club_graph()
    weights = [w for _, _, w in club.edges(data="weight")]
    for oriented in (True, False):
        incidence = nx.incidence_matrix(club, oriented=oriented)
        assert pg.Graph.from_incidence(incidence, weights) == pg.Graph.from_networkx(club)
    assert pg.Graph.from_laplacian(nx.laplacian_matrix(club)) == pg.Graph.from_networkx(club)
    with pytest.raises(pg.InputError, match="transpose"):
        pg.Graph.from_incidence(incidence.T)
    with pytest.raises(pg.InputError, match="1 or -1"):
        pg.Graph.from_incidence(nx.incidence_matrix(club, weight="weight"))
