import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import lsq_linear, minimize

import pugraph as pg
from pugraph import plot
from pugraph.fitting import transitions
from pugraph.fitting.simplex import Problems
from tests.fitting.studies import FJ, long_table, plain_transitions, ring, runs_of, with_loops

RING = pg.Graph.from_edges(ring())
SHAPES = {
    "ring": RING,
    "long asymmetric path": pg.path_graph(300, 1, 2),
    "star": pg.Graph.from_edges([e for k in range(1, 9) for e in ((0, k, k), (k, 0, 1))]),
    "signed and spread": RING.with_weights(np.resize([1e-2, -3, 50, 2], 36)),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("per", ["network", "node", "edge"])
@pytest.mark.parametrize("model", ["degroot", FJ])
def test_parameters_are_recovered_without_noise(shape, per, model):
    graph, rng = SHAPES[shape], np.random.default_rng(1)
    own, open_ = rng.uniform(0.1, 0.9, (2, 1 if per == "network" else len(graph)))
    own[1::5], open_[2::5] = 0, 1
    true = graph.with_weights(graph.weights * rng.uniform(0.2, 2, graph.weights.size))
    truth, options = with_loops(true if per == "edge" else graph, own), {"model": model}
    if model == FJ:
        options["susceptibility"] = np.broadcast_to(open_, len(graph))
    runs = runs_of(truth, 8, **options)
    found = pg.fit(graph, runs, model=model, per=per)
    table = found.node_table()
    assert table.self_weight.to_numpy() == pytest.approx(np.resize(own, len(graph)), abs=1e-6)
    if model == FJ:
        assert table.susceptibility.to_numpy() == pytest.approx(options["susceptibility"], abs=1e-6)
    assert abs(found.graph.adjacency() - truth.adjacency()).max() < 1e-6
    again = pg.simulate(found.graph, runs[0].states[0], 3, **found.options)
    assert again.states == pytest.approx(runs[0].states, abs=1e-6)
    assert found.held_out["fitted"] < 1e-6
    assert found.beats == {"no_change": True, "group_mean": True}


def gappy(model="degroot", **options):
    table = long_table(runs_of(with_loops(RING, 0.6), 7, noise=0.3, model=model, **options))
    rng = np.random.default_rng(2)
    table.loc[rng.random(len(table)) < 0.2, "value"] = np.nan
    return table[(table.node + table.run) % 5 > 0].sample(frac=1, random_state=0)


@pytest.mark.parametrize("cells", [2**20, 60])
def test_missing_answers_agree_with_a_plain_reading(cells, monkeypatch):
    monkeypatch.setattr(transitions, "_CELLS", cells)
    graph, table = RING.with_weights(np.resize([1, -2, 0, 3], 36)), gappy()
    run, _, x, y, m = plain_transitions(graph, table).T
    found = pg.fit(graph, table)

    def own(rows):
        return lsq_linear((x - m)[rows, None], (y - m)[rows], (0, 1), "bvls").x[0]

    assert found.transitions == len(x)
    assert found.self_weight == pytest.approx(own(run >= 0), abs=1e-12)
    held = np.array([own(run != k) for k in range(7)])[run.astype(int)]
    assert found.held_out["fitted"] == pytest.approx(np.mean((m + held * (x - m) - y) ** 2) ** 0.5)
    assert found.held_out["no_change"] == pytest.approx(np.mean((x - y) ** 2) ** 0.5)
    assert sum(found.answers.values()) == len(table)
    assert found.answers["missing"] == table.value.isna().sum()


def test_anchors_agree_with_a_general_search():
    table = gappy(FJ, susceptibility=0.7)
    rows = plain_transitions(RING, table)
    _, first, x, y, m = rows[~np.isnan(rows[:, 1])].T

    def error(p):
        return ((p[1] * (p[0] * x + (1 - p[0]) * m) + (1 - p[1]) * first - y) ** 2).sum()

    best = minimize(error, [0.5, 0.5], bounds=[(0, 1)] * 2, tol=1e-14).x
    found = pg.fit(RING, table, model=FJ)
    assert [found.self_weight, found.susceptibility] == pytest.approx(best, abs=1e-6)


def test_the_bounded_weights_are_the_best_on_any_face():
    rng = np.random.default_rng(3)
    for ridge in np.resize([0, 0.5], 60):
        errors, prior = (
            rng.normal(size=(7, 4)) + 2 * rng.normal(size=(7, 1)),
            rng.dirichlet([1] * 4),
        )
        found = Problems((errors.T @ errors)[None], np.full(1, 7.0), np.ones(1)).solved(
            prior, ridge
        )
        whole = np.vstack([errors, ridge**0.5 * (np.eye(4) - prior[:, None])])
        least = np.inf
        for face in (f for k in range(1, 5) for f in itertools.combinations(range(4), k)):
            w = np.linalg.solve(whole[:, face].T @ whole[:, face], np.ones(len(face)))
            least = min(least, 1 / w.sum()) if (w >= 0).all() else least
        assert ((whole @ found[0]) ** 2).sum() == pytest.approx(least)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_scale_of_the_answers_is_moot(scale):
    table = gappy()
    plain, scaled = pg.fit(RING, table), pg.fit(RING, table.assign(value=table.value * scale))
    assert scaled.self_weight == pytest.approx(plain.self_weight)
    assert scaled.held_out["fitted"] / scale == pytest.approx(plain.held_out["fitted"])


def test_what_the_data_do_not_determine_is_no_number():
    truth = with_loops(RING, 0.5)
    two_rounds = pg.fit(RING, runs_of(truth, 6, 1, model=FJ, susceptibility=0.8), model=FJ)
    assert (two_rounds.self_weight, two_rounds.susceptibility) == (None, None)
    assert "three rounds" in two_rounds.notes[0]
    assert two_rounds.held_out["fitted"] < 1e-12
    agreed = pg.fit(RING, pg.simulate(truth, [0.1] * 12, 4, model="degroot"))
    assert agreed.self_weight is None
    assert not any(agreed.beats.values())
    short = pg.fit(RING, runs_of(truth, 1, 2), per="edge")
    assert set(short.to_dict()["self_weight"].values()) == {"unknown"}
    assert short.edge_table().fitted_weight.isna().all()
    stubborn = runs_of(truth, 6, model=FJ, susceptibility=[0] + [0.5] * 11)
    found = pg.fit(RING, stubborn, model=FJ, per="node")
    assert found.self_weight[0] is None
    assert found.self_weight[1] == pytest.approx(0.5)
    json.dumps(found.to_dict(), allow_nan=False)


def test_one_long_run_gives_no_wrong_weight():
    graph = pg.Graph.from_edges([(i, j, 1) for i in range(9) for j in range(9) if i != j])
    truth = with_loops(graph.with_weights(np.random.default_rng(0).uniform(0.1, 1, 72)), 0.4)
    found = pg.fit(graph, runs_of(truth, 1, 60), per="edge")
    assert not (abs(found.edge_table().fitted_weight - truth.weights) > 1e-6).any()
    assert "last rounds" in str(found._blocks(0))


def test_the_verdict_is_against_a_network_that_explains_nothing():
    everyone = pg.Graph.from_edges([(i, j, 1) for i in range(12) for j in range(12) if i != j])
    found = pg.fit(RING, runs_of(with_loops(everyone, 0.5), 12, noise=0.1))
    assert found.beats == {"no_change": True, "group_mean": False}
    alone = pg.fit(RING, runs_of(with_loops(RING, 1.0), 12, noise=0.1))
    assert not alone.beats["no_change"]
    once = pg.fit(RING, runs_of(with_loops(RING, 0.5), 1, 1))
    assert once.held_out == dict.fromkeys(["fitted", "no_change", "group_mean"])
    assert once.intervals["self_weight"] is None
    assert "too few independent groups" in once.notes[0]


@pytest.mark.parametrize("per", ["node", "edge"])
def test_shrinkage_follows_the_data(per):
    alike = runs_of(with_loops(RING, 0.5), 6, 2, noise=0.5)
    assert (
        pg.fit(RING, alike, per=per).held_out["fitted"]
        < 1.03 * pg.fit(RING, alike).held_out["fitted"]
    )
    unlike = runs_of(with_loops(RING, np.resize([0.1, 0.9], 12)), 6, 2, noise=0.1)
    found = pg.fit(RING, unlike, per=per)
    assert found.held_out["fitted"] < 0.5 * pg.fit(RING, unlike).held_out["fitted"]
    assert found.graph.adjacency().min() >= 0
    assert found.graph.adjacency().sum(axis=1) == pytest.approx(1)


def test_intervals_are_seeded_and_resample_whole_groups():
    graph = pg.Graph.from_edges([edge for k in range(8) for edge in ring(12, 12 * k)])
    runs = runs_of(with_loops(graph, np.repeat(np.linspace(0.2, 0.8, 8), 12)), 10, 2, noise=0.05)
    found = pg.fit(graph, runs)
    low, high = found.intervals["self_weight"]
    assert found.to_dict()["groups"] == 8
    assert 0.25 < high - low < 0.45  # resampled runs would hide that the groups differ
    assert pg.fit(graph, runs).intervals == found.intervals != pg.fit(graph, runs, seed=1).intervals
    table = long_table(runs).assign(team=lambda t: t.run // 2)
    assert pg.fit(graph, table, group="team").to_dict()["groups"] == 5


def test_a_wild_answer_is_named():
    table = long_table(runs_of(with_loops(RING, 0.5), 10, 2, noise=0.2))
    table.value = np.exp(table.value)
    table.loc[5, "value"] = 1e4
    assert f"node '{table.node[5]}' from round 0 of run '0'" in pg.fit(RING, table).notes[0]
    assert "log=True" in pg.fit(RING, table).notes[0]
    table.loc[7, "value"] = 0
    assert pg.fit(RING, table, log=True).answers["not_positive"] == 1


@pytest.mark.parametrize("model", ["degroot", FJ])
def test_noise_in_the_answers_is_told_from_noise_in_the_updates(model):
    table = long_table(runs_of(with_loops(RING, 1.0), 150))
    table.value += np.random.default_rng(0).normal(0, 0.6, len(table))
    words = "cannot be told from noise" if model == FJ else "taken for influence"
    assert any(words in note for note in pg.fit(RING, table, model=model).notes)
    options = {"model": model} | ({"susceptibility": 0.7} if model == FJ else {})
    honest = runs_of(with_loops(RING, 0.7), 150, noise=0.5, **options)
    assert not pg.fit(RING, honest, model=model).notes


def test_the_fitted_network_gives_the_fitted_predictions():
    graph = pg.Graph.from_edges([*ring(), (0, "leader", 2), (3, 7, 0)], nodes=["alone"])
    table = long_table(runs_of(graph, 6, noise=0.3))
    found = pg.fit(graph, table, model=FJ, per="edge")
    first = table[(table.run == 0) & (table.time == 0)].set_index("node").value
    step = pg.simulate(found.graph, first, 1, **found.options).final
    rows = found.prediction_table().query("run == '0' and time == 1")
    assert dict(zip(rows.node, rows.predicted, strict=True)) == pytest.approx(
        {node: x for node, x in step.items() if node not in ("leader", "alone")}
    )
    assert step["leader"] == pytest.approx(first["leader"])
    assert len(plot.fit(found).collections[0].get_offsets()) == found.transitions


def test_bad_arguments_are_named():
    table = pd.DataFrame({"time": [0, 2], "node": [0, 0], "value": [1, 2]})
    for arguments, message in [
        ({"model": "repelling"}, "model= takes degroot or friedkin-johnsen"),
        ({"per": "person"}, "per= takes"),
        ({"seed": -1}, "seed="),
        ({}, "two times that differ by 1"),
    ]:
        with pytest.raises(pg.InputError, match=message):
            pg.fit(RING, table, **arguments)
    with pytest.raises(pg.InputError, match="and not dict"):
        pg.fit(RING, {})
