"""Slow optional answers are left out by their estimated cost, and searches obey a time limit."""

import json
from itertools import count

import numpy as np
import pytest
from pytest import approx

import pugraph as pg
from benchmarks import graphs
from pugraph.graph import with_budget
from pugraph.support import budget


@pytest.fixture
def ticking(monkeypatch):
    """A clock that advances by a second whenever it is read, so that no test depends on speed."""
    monkeypatch.setattr(budget, "time", type("Time", (), {"monotonic": count().__next__}))


@pytest.fixture
def impatient(monkeypatch):
    for module in ("analysing", "modelling"):
        for name in ("TERMINAL_SECONDS", "PAGE_SECONDS"):
            monkeypatch.setattr(f"pugraph.cli.{module}.{name}", 1e-9)


@pytest.mark.parametrize(
    ("command", "answer", "flag"),
    [
        ("analyze", "Gain margins:", "--all-margins"),
        ("robust", "Lower bound", "--thorough"),
        ("outcome --model friedkin-johnsen", "Convergence factor (", "--thorough"),
    ],
)
def test_what_is_left_out_is_named_with_its_flag(cli, impatient, command, answer, flag):
    brief = cli(command, "opinions.csv").out
    assert answer not in brief and flag in brief
    assert answer in cli(command, "opinions.csv", flag).out
    assert not json.loads(cli(command, "opinions.csv --json").out)["notes"]


def test_one_edge_is_confirmed_on_request(cli, impatient):
    """No sector holds the spectrum of this graph, so only its eigenvectors confirm a margin."""
    pg.write_graph(graph := graphs.general(1050), "ring.csv")
    brief, full = (
        cli("edge ring.csv {} {}".format(*graph.edge_at(0)), x).out for x in ("", "--thorough")
    )
    assert "Not confirmed: the gain margins" in brief and "Not confirmed" not in full
    assert brief.splitlines()[:4] == full.splitlines()[:4]


def test_the_report_leaves_out_slow_parts(cli, impatient, tmp_path):
    for flag, margins in (("", False), ("--thorough", True)):
        cli("report opinions.csv --states opinions-states.csv --out r.html", flag)
        page = (tmp_path / "r.html").read_text(encoding="utf-8")
        assert ("Gain margins of the edges" in page, "--thorough" in page) == (margins, not margins)


def test_the_estimates_leave_out_what_is_slow():
    def is_large(graph, **options):
        return pg.analyze(with_budget(graph, budget.Budget(patience=1)), **options).is_large

    shapes = graphs.grid(400), graphs.grid(3_900), graphs.tree(500), graphs.path(20_000)
    assert list(map(is_large, shapes)) == [False, True, False, True]
    assert not is_large(graphs.undirected(graphs.grid(2_500)), both_directions=True)
    assert not pg.analyze(shapes[1]).is_large


def test_the_verdict_is_printed_before_the_rest_is_known(cli, monkeypatch):
    monkeypatch.setattr("pugraph.analysis.summary.margins", lambda *_, **__: 1 / 0)
    run = cli("analyze opinions.csv")
    assert run.status == 3
    assert run.out.startswith("Consensus is reached.") and "Convergence rate" in run.out


def test_one_susceptibility_is_the_factor():
    graph = graphs.grid(450)
    assert pg.outcome(graph, model="friedkin-johnsen", susceptibility=0.7).factor == approx(0.7)


@pytest.mark.parametrize("limit", [0.5, 10, 40])
def test_stopped_bounds_still_hold(ticking, limit):
    graph = graphs.signed(1, 10)
    whole, found = pg.robustness(graph), pg.robustness(graph, time_limit=limit)
    assert found.stopped and "time limit" in found.notes[0] and not whole.stopped
    assert found.joint.safe <= whole.joint.fails and whole.joint.safe <= found.joint.fails
    assert not pg.verdict(found.joint.failing)
    assert found.negative_scale == approx(whole.negative_scale)


@pytest.mark.parametrize("symmetric", [False, True])
def test_a_stopped_repair_still_repairs(ticking, symmetric):
    graph = graphs.grid(36).with_weights({(0, 1): -3, (1, 0): -3, (20, 21): -2, (21, 20): -4})
    graph = graphs.undirected(graph) if symmetric else graph
    found = pg.repair(graph, 0.05, time_limit=0.5)
    assert found.stopped and "time limit" in found.notes[0]
    assert np.sort(np.linalg.eigvals(found.graph.laplacian().toarray()).real)[1] >= 0.05
    assert (found.rms_bound or 0) <= pg.repair(graph, 0.05).rms_change


@pytest.mark.parametrize("size", [25, 729])
@pytest.mark.parametrize("aim", ["rate", "averaging", "mixing"])
def test_stopped_fastest_weights_keep_a_true_bound(ticking, aim, size):
    graph = graphs.undirected(graphs.grid(size))
    found = pg.design_fastest(graph, aim, time_limit=0.5)
    values = np.linalg.eigvalsh(found.graph.laplacian().toarray())[1:]
    assert found.stopped
    assert found.achieved == approx(values[0] if aim == "rate" else abs(1 - values).max())
    if size == 25:
        best = pg.design_fastest(graph, aim).achieved
        assert min(found.bound, found.achieved) <= best <= max(found.bound, found.achieved)


@pytest.mark.parametrize("flag", ["", "--least-change"])
def test_a_stopped_design_reaches_its_value(cli, ticking, flag):
    words = "design opinions.csv --states opinions-states.csv --value 0.5 --out o.csv --json"
    data = json.loads(cli(words, "--time-limit 0.5", flag).out)
    assert (data["stopped"], data["consensus_value"]) == (True, approx(0.5))
    assert data["settings"]["time_limit"] == 0.5


@pytest.mark.parametrize("limit", ["0", "-1", "nan"])
def test_a_bad_time_limit(cli, limit):
    for command in ("robust", "repair --out o.csv"):
        run = cli(command, "opinions.csv", f"--time-limit={limit}")
        assert (run.status, "positive number of seconds" in run.err) == (2, True)


@pytest.mark.parametrize("job", [pg.robustness, lambda graph, **how: pg.repair(graph, 3, **how)])
def test_progress_rises_in_many_steps(job):
    shares = []
    job(graphs.signed(1, 10), progress=lambda done, total: shares.append(done / total))
    assert shares == sorted(shares) and len(set(shares)) > 8 and shares[-1] == 1


@pytest.mark.parametrize("order", [1, -1])
def test_a_long_table_of_states(write, monkeypatch, order):
    monkeypatch.setattr("pugraph.io.tables.fast.SMALL", 0)
    monkeypatch.setattr("pugraph.io.formats.states.read_entries", None)
    graph, rows = pg.path_graph(300), [f"{k},{k / 4}\n" for k in range(1, 301)][::order]
    write("s.csv", "node,value\n" + "".join(rows))
    assert list(pg.read_states("s.csv", graph).items()) == [(k, k / 4) for k in range(1, 301)]
    write("s.csv", "node,value\n" + "".join(rows[:-1]) + "999,1\n")
    with pytest.raises(pg.InputError, match="line 301: unknown node '999'"):
        pg.read_states("s.csv", graph)
