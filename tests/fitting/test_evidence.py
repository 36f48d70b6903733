"""Whether a fit finds influence where there is some, and only there."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import ttest_1samp

import pugraph as pg
from benchmarks.evidence import CASES, NOISY, PANEL, PULL, fitted, marks, simulated, table_of
from pugraph import plot
from tests.fitting.studies import FJ, long_table, ring, runs_of, with_loops

RING = pg.Graph.from_edges(ring())
EVERYONE = pg.Graph.from_edges([(i, j, 1) for i in range(12) for j in range(12) if i != j])


def rates(design, count=40):
    return pd.DataFrame([marks(design, seed) for seed in range(count)]).astype(float).mean()


@pytest.mark.parametrize(
    "case",
    ["no influence, noisy answers", "the same, 3 rounds", "the same, similar friends, 3 rounds"],
)
def test_noise_and_similar_friends_are_no_influence(case):
    found = rates(CASES[case])
    assert max(found.convergence, found.network) <= 0.15 and found.corrected >= 0.85


@pytest.mark.parametrize(
    "case",
    ["the same, 3 groups that differ", "the same, in one run", "the same, with a tenth missing"],
)
def test_influence_is_shown_and_its_intervals_cover(case):
    assert rates(CASES[case])[["convergence", "network", "corrected", "plain"]].min() >= 0.85


@pytest.mark.parametrize("seed", range(5))
def test_the_corrected_weight_is_that_of_a_few_lines_of_numpy(seed):
    graph, x = simulated(design := replace(NOISY, own=0.9), seed)
    gap = (x.reshape(16, -1) @ graph.normalized().adjacency().T).reshape(x.shape) - x
    z, g, move = (
        v - v.mean(-1, keepdims=True)
        for v in (gap[:, :-2], gap[:, 1:-1], np.diff(x, axis=1)[:, 1:])
    )
    moved, pulled = (z * move).sum((0, 1, 3)), (z * g).sum((0, 1, 3))
    found = fitted(design, seed).corrected
    assert found["self_weight"] == approx(1 - moved.sum() / pulled.sum())
    for end in found["interval"]:
        assert ttest_1samp(moved - (1 - end) * pulled, 0).pvalue == approx(0.05)


def test_what_the_data_cannot_tell():
    two = fitted(replace(PULL, rounds=2), 0)
    assert two.evidence == {"convergence": True, "network": None} and two.corrected is None
    assert "randomised=True" in two.reasons["network"]
    assert fitted(replace(PULL, rounds=2, randomised=True), 0).evidence["network"]
    runs = runs_of(with_loops(EVERYONE, 0.5), 8, noise=0.2)
    assert pg.fit(EVERYONE, runs).evidence == {"convergence": True, "network": None}
    assert set(pg.fit(RING, runs[:2]).evidence.values()) == {None}
    star = pg.star_graph(200)
    said = pd.DataFrame(np.random.default_rng(0).normal(size=(len(star), 2)), columns=["a", "b"])
    assert pg.fit(star, said.assign(node=star.nodes), rounds="a,b").evidence["convergence"] is None
    weak = fitted(replace(PULL, groups=3, runs=1, size=6, answer_noise=9), 0)
    assert weak.corrected["interval"] == (None, None) and "is unbounded" in str(weak)


@pytest.mark.parametrize("seed", range(10))
def test_rounding_is_no_evidence(seed):
    found = fitted(replace(PULL, own=1, update_noise=0, trend=0.1), seed)
    assert not any(found.evidence.values())
    assert not fitted(replace(PULL, update_noise=0, hears_all=True), seed).evidence["network"]


def test_answers_that_are_missing_at_first_are_no_convergence():
    graph, answers = simulated(replace(NOISY, rounds=2, groups=40), 0)
    answers[:, 0][np.random.default_rng(0).random(answers[:, 0].shape) < 0.5] = np.nan
    assert pg.fit(graph, table_of(answers)).evidence["convergence"] is False


def test_a_long_asymmetric_path_in_one_run():
    path = pg.path_graph(400, 1, 3)
    found = pg.fit(path, runs_of(with_loops(path, 0.6), 1, seed=1, noise=0.2))
    low, high = found.intervals["self_weight"]
    assert all(found.evidence.values()) and low < 0.6 < high < low + 0.1
    assert "take the nodes as independent" in found.notes[0]


@pytest.mark.parametrize("per", ["network", "node"])
def test_groups_and_arms_hide_no_neighbour(per):
    graph = pg.Graph.from_edges(ring(60))
    table = long_table(runs_of(with_loops(graph, 0.6), 1)).assign(room=lambda t: t.node % 5)
    found = pg.fit(graph, table, group="room", by="room", per=per)
    assert found.node_table().self_weight.to_numpy() == approx(0.6)
    assert found.by["3"].transitions == 36 and found.contrasts[0]["difference"] == approx(
        0, abs=1e-9
    )
    assert any("another arm" in note for note in found.notes)


def test_groups_may_share_the_names_of_one_network():
    table = long_table(runs_of(with_loops(RING, 0.6), 6))
    found = pg.fit(RING, table.assign(team=table.run // 2, run=table.run % 2), group="team")
    assert (found.self_weight, found.transitions) == (approx(0.6), 216)


@pytest.mark.parametrize("per", ["network", "node", "edge"])
def test_no_network_is_the_complete_one(per):
    table = long_table(runs_of(with_loops(EVERYONE, 0.5), 8, noise=0.2)).drop([3, 70])
    ours, theirs = pg.fit(None, table, per=per), pg.fit(EVERYONE, table, per=per)
    assert ours.held_out == approx(theirs.held_out) and ours.answers == theirs.answers
    assert ours.graph.adjacency().toarray() == approx(theirs.graph.adjacency().toarray())
    assert ours.predict(range(12), 2).values == approx(theirs.predict(range(12), 2).values)


def test_arms_are_fits_to_their_rows():
    arms = [
        simulated(replace(PULL, own=own, hears_all=True), k)[1] for k, own in enumerate((0.6, 1))
    ]
    table = pd.concat(table_of(x).assign(arm=name) for x, name in zip(arms, "ab", strict=True))
    table = table.assign(node=table.node % 20, team=table.team.astype(str) + table.arm)
    found = pg.fit(None, table, group="team", by="arm")
    alone = pg.fit(None, table[table.arm == "b"], group="team")
    for key in ("self_weight", "answers", "held_out"):
        assert getattr(found.by["b"], key) == approx(getattr(alone, key))
    assert [arm.evidence["convergence"] for arm in found.by.values()] == [True, False]
    low, high = found.contrasts[0]["interval"]
    assert low < -0.4 < high < -0.35
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_arms_with_the_same_groups_are_paired():
    graph, answers = simulated(replace(PULL, spread=0.15, runs=8), 0)
    table = table_of(answers).assign(arm=lambda t: t.run % 2)
    low, high = pg.fit(graph, table, by="arm").contrasts[0]["interval"]
    assert low < 0 < high < low + 0.1


def test_a_network_for_each_round():
    rng, graphs = np.random.default_rng(0), [simulated(PANEL, seed)[0] for seed in range(3)]
    said = [rng.normal(size=300)]
    for graph in graphs:
        said.append(0.7 * said[-1] + 0.3 * graph.normalized().adjacency() @ said[-1])
    wide = pd.DataFrame(np.transpose(said), columns=list("abcd")).assign(node=range(300))
    for given in (graphs, dict(enumerate(graphs))):
        found = pg.fit(given, wide, rounds="a,b,c,d")
        assert (found.self_weight, found.corrected["self_weight"]) == approx((0.7, 0.7))
        assert found.predict(said[2]).values == approx(said[3])
    late = dict(enumerate(graphs, 1))
    assert "count from 0" in " ".join(pg.fit(late, wide, rounds="a,b,c,d").notes)
    assert pg.fit(late, wide, rounds="a,b,c,d", rank_times=True).self_weight == approx(0.7)
    with pytest.raises(pg.InputError, match="no round before the last has a network"):
        pg.fit({"x": graphs[0]}, wide, rounds="a,b,c,d")


def test_an_estimate_on_its_bound_says_so():
    found = fitted(replace(PULL, own=1.2), 0)
    assert (found.self_weight, found.intervals["self_weight"]) == (1, None)
    assert found.unbounded["self_weight"] == approx(1.2, abs=0.02)
    assert "which is its bound" in str(found) and fitted(PULL, 0).unbounded is None


def test_noise_is_no_stubbornness():
    found = fitted(replace(NOISY, model=FJ), 0)
    assert found.susceptibility < 0.9 and found.intervals["susceptibility"][1] == 1
    assert (
        fitted(replace(PULL, susceptibility=0.8, model=FJ), 0).intervals["susceptibility"][1] < 0.9
    )


def test_the_rival_has_the_same_freedom():
    runs = runs_of(with_loops(EVERYONE, np.resize([0.1, 0.9], 12)), 10, noise=0.1)
    assert pg.fit(EVERYONE, runs, per="node").beats["group_mean"] is False


def test_the_neutral_point_is_named():
    graph = RING.with_weights(np.resize([1, -1, 2], 36))
    table = long_table(runs := runs_of(with_loops(graph, 0.65), 5))
    table.value += 4
    assert any("neutral=" in note for note in pg.fit(graph, table).notes)
    found = pg.fit(graph, table, neutral=4)
    assert found.self_weight == approx(0.65)
    assert found.predict(runs[0].states[0] + 4, 3).values == approx(runs[0].states[3] + 4)
    assert set(found.prediction_table().observed.round(9)) <= set(table.value.round(9))


def test_predictions_are_on_the_users_scale():
    graph, answers = simulated(replace(PULL, runs=5), 0)
    found, later = (
        pg.fit(graph, table_of(np.exp(answers[1:])), log=True),
        np.exp(answers[0, 2].ravel()),
    )
    ahead = found.predict(np.exp(answers[0, 0].ravel()), 2)
    assert 0.9 < np.mean((ahead.low < later) & (later < ahead.high)) < 0.99
    assert list(ahead.node_table()) == ["node", "start", "predicted", "low", "high"]
    assert str(pickle.loads(pickle.dumps(ahead))) == str(ahead)
    with pytest.raises(pg.InputError, match="must be positive"):
        found.predict(answers[0, 0].ravel())
    with pytest.warns(pg.InputWarning, match="must be logarithms"):
        assert found.options == {"model": "degroot"}


def test_a_new_group_gets_a_prediction_without_a_network():
    found = pg.fit(None, runs_of(with_loops(EVERYONE, 0.5), 2))
    assert found.predict({"Ada": 0, "Ben": 4, "Cem": 8}).final == approx(
        {"Ada": 3, "Ben": 4, "Cem": 5}
    )


def test_options_warn_of_what_is_not_determined():
    runs = runs_of(with_loops(RING, 0.5), 6, 1, model=FJ, susceptibility=0.8)
    with pytest.warns(pg.InputWarning, match="do not determine the susceptibility"):
        assert "susceptibility" in pg.fit(RING, runs, model=FJ).options


def test_a_wild_answer_does_not_flatten_the_plot():
    table = long_table(runs_of(with_loops(RING, 0.5), 10, noise=0.2))
    table.loc[40, "value"] = 1e6
    ax = plot.fit(pg.fit(RING, table))
    assert max(map(abs, (*ax.get_xlim(), *ax.get_ylim()))) < 10
    assert "further out" in ax.get_legend().get_texts()[-1].get_text()
