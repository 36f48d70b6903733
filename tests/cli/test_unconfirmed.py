"""What rests on an iteration alone says so, in text, JSON, the report and Python."""

import json
from pathlib import Path

import numpy as np
import pytest
from oracles import social_graph

import pugraph as pg
from pugraph.numerics.block.plan import Plan


@pytest.fixture
def doubtful(write, sparse_only, monkeypatch):
    """A node that is only disliked has a negative share, so no paths cover its links."""
    graph = social_graph(450)
    pg.write_graph(
        graph.with_weights(np.where(graph.targets == 449, -0.05, graph.weights)), "e.csv"
    )
    sparse_only()
    monkeypatch.setattr(Plan, "wants_modes", lambda *_: False)
    return lambda: monkeypatch.setattr(Plan, "can_factorise", lambda *_: False)


@pytest.mark.parametrize(
    ("command", "keys"),
    [
        ("analyze e.csv --edge 0 4", {"converges", "rate", "max_delay", "max_step", "edges"}),
        ("outcome e.csv", {"settles", "rate"}),
        ("robust e.csv --edge 0 4", {"converges", "negative_scale", "safe"}),
    ],
)
def test_commands(cli, doubtful, command, keys):
    assert set(json.loads(cli(command, "--json").out)["unconfirmed"]) <= {"negative_scale"}
    doubtful()
    assert set(json.loads(cli(command, "--json").out)["unconfirmed"]) >= keys
    run = cli(command)
    assert (run.status, "not confirmed" in run.out.splitlines()[0]) == (0, True)
    assert "Not confirmed: " in run.out


def test_one_edge_and_a_design(cli, doubtful):
    doubtful()
    assert "edges" in json.loads(cli("edge e.csv 0 4 --json").out)["unconfirmed"]
    graph = social_graph(450)
    design = pg.design_influence(graph, np.ones(len(graph)))
    assert any("rate is not confirmed" in note for note in design.notes)


def test_the_report(cli, doubtful):
    doubtful()
    assert cli("report e.csv --no-margins --out r.html").status == 0
    page = Path("r.html").read_text()
    assert "Consensus is likely, but not confirmed." in page and "Not confirmed: consensus" in page


@pytest.mark.parametrize("command", ["analyze", "outcome", "robust"])
def test_a_small_graph_has_nothing_unconfirmed(cli, command):
    assert json.loads(cli(command, "opinions.csv --json").out)["unconfirmed"] == []
