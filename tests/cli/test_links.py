"""Users of undirected networks mean links."""

import json

import numpy as np
import pytest

import pugraph as pg


def test_edge_shows_the_margin_of_the_link(cli):
    pg.write_graph(ring := pg.cycle_graph(5), "ring.csv")
    one_way, link = pg.margin(ring, 1, 2).margin_down, 5 / 4  # 1 over the effective resistance
    for command in ("edge ring.csv 1 2", "edge ring.csv 1 2 --both-directions", "analyze ring.csv"):
        assert f"{one_way:.6g}" in cli(command).out and f"{link}" in cli(command).out
    plain = json.loads(cli("edge ring.csv 1 2 --json").out)
    both = json.loads(cli("edge ring.csv 1 2 --both-directions --json").out)
    assert plain["margin_down"] == pytest.approx(one_way)
    assert plain["link"]["margin_down"] == both["margin_down"] == pytest.approx(link)
    assert both["crossovers"][0]["weight_change"] == pytest.approx(-link)
    pg.write_graph(pg.Graph.from_edges([(1, 2), (2, 3), (3, 1)]), "cycle.csv")
    assert cli("edge cycle.csv 1 2 --both-directions").status == 2


@pytest.mark.parametrize("size", [4, 60])
def test_the_value_follows_both_directions(size):
    graph, states = pg.path_graph(size, 1, 2), np.arange(size)
    effect = pg.edge_effect(graph, states, 2, 3, both_directions=True)
    for change in (-0.5, 3):
        moved = graph.with_weights({(2, 3): 1 + change, (3, 2): 2 + change})
        assert effect.value_at(1 + change) == pytest.approx(pg.consensus_value(moved, states))


@pytest.mark.parametrize("aim", ["averaging", "mixing"])
@pytest.mark.parametrize("network", ["sensors.csv", "star.csv"])
def test_each_designed_file_reaches_the_average_as_advised(cli, aim, network):
    pg.write_graph(pg.star_graph(6), "star.csv")
    graph = pg.read_graph(network)
    pg.write_states(
        states := dict(zip(graph.nodes, np.arange(len(graph)) ** 2, strict=True)), "x.csv"
    )
    run = cli("design", network, "--fastest", aim, "--out l.csv --out-matrix w.csv")
    matrix = pg.read_graph("w.csv")
    assert matrix.adjacency().sum(axis=0) == pytest.approx(1)
    advised = [
        line.partition("use: pugraph ")[2] for line in run.err.splitlines() if "use:" in line
    ]
    assert len(advised) == 2
    for command in advised:
        if command.startswith("outcome"):
            final = json.loads(cli(command, "--states x.csv --json").out)["final"]
        else:
            assert cli(command, "--states x.csv --until 200 --out run.csv").status == 0
            final = pg.read_trajectory("run.csv").final
        assert list(final.values()) == pytest.approx([np.mean(list(states.values()))] * len(graph))


def test_the_matrix_needs_a_discrete_aim(cli):
    assert cli("design sensors.csv --fastest mixing --out-matrix w.graphml").status == 0
    assert cli("design sensors.csv --fastest rate --out-matrix w.csv").status == 2
    assert cli("design sensors.csv --fastest mixing").status == 2
