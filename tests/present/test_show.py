"""Plots and notebook display."""

import io

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from pytest import approx

import pugraph as pg
from pugraph import plot
from pugraph.plot.style import RED

GRAPH = pg.path_graph(5).with_weights({(4, 3): -0.5})
STATES = [0, 0, 0, 1, 1]


def drawn(function, *arguments):
    ax = Figure().subplots()
    assert function(*arguments, ax=ax) is ax
    ax.figure.savefig(io.BytesIO())
    return ax


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_network_shows_both_weights_and_marks_the_negative_one():
    ax = drawn(plot.network, GRAPH)
    assert [to_hex(arrow.get_edgecolor()) for arrow in ax.patches].count(RED) == 1
    assert len(ax.patches) == 8
    assert "\N{MINUS SIGN}0.5" in [text.get_text() for text in ax.texts]


def test_a_network_too_large_to_draw_is_refused_with_what_still_works():
    with pytest.raises(pg.LimitError, match=r"write_report still draws .* write_graph saves"):
        drawn(plot.network, pg.path_graph(25_001))


def test_influence():
    assert [bar.get_width() for bar in drawn(plot.influence, GRAPH).patches] == approx(
        [-1, -1, -1, 2, 2]
    )
    points = drawn(plot.influence, pg.path_graph(2000, 1, 2)).collections[0].get_offsets()
    assert points[-1].tolist() == approx([2000, -2000 * np.log10(2)])


def test_trajectories():
    ax = drawn(plot.trajectories, pg.simulate(GRAPH, STATES, 200), GRAPH)
    assert legend(ax)[-2:] == ["initial range", "predicted: 4"]
    assert ax.lines[0].get_ydata()[-1] == approx(4, rel=1e-3)


def test_spectrum():
    ax = drawn(plot.spectrum, pg.path_graph(2, 1, -3))
    assert legend(ax) == ["Gershgorin discs", "eigenvalues", "growing"]
    assert ax.collections[-1].get_offsets()[0].tolist() == approx([-2, 0])


def test_nyquist():
    ax = drawn(plot.nyquist, pg.path_graph(4), 3, 4)
    assert sorted(ax.collections[0].get_offsets()[:, 0]) == approx([1 / 4, 1 / 3.241694])
    assert legend(ax)[-1] == "margin down 3.242\nat w = 0.5243"


def test_value_against_weight():
    weight, value = drawn(plot.value_against_weight, GRAPH, STATES, 4, 3).lines[0].get_xydata()[200]
    assert value == approx(pg.consensus_value(GRAPH.with_weights({(4, 3): weight}), STATES))


def test_path_margins():
    lines = drawn(plot.path_margins, [4, 30]).lines
    assert [line.get_ydata()[-1] for line in lines] == approx([30 / 29, 2, 3])


def test_names_stay_text_in_plots():
    names = [r"$\nosuch{$", "_hidden"]
    graph = pg.Graph.from_edges([names], undirected=True)
    assert legend(drawn(plot.trajectories, pg.simulate(graph, [0, 1], 1)))[:2] == names
    assert [t.get_text() for t in drawn(plot.influence, graph).get_yticklabels()] == names[::-1]
    assert names[0] in [text.get_text() for text in drawn(plot.network, graph).texts]
    assert names[0] in drawn(plot.nyquist, graph, *names).get_title()
    assert names[0] in drawn(plot.value_against_weight, graph, [0, 1], *names).get_xlabel()


@pytest.mark.parametrize(
    "make",
    [
        lambda g: g,
        pg.analyze,
        pg.influence,
        pg.margins,
        lambda g: pg.margin(g, "<i>", "b"),
        lambda g: pg.transfer_function(g, "<i>", "b"),
        lambda g: pg.edge_effect(g, [0, 1], "<i>", "b"),
        lambda g: pg.simulate(g, [0, 1], 1),
        lambda g: pg.design_value(g, [0, 1], 0.3),
        lambda g: pg.verdict(g.with_weights([0, 0])),
    ],
)
def test_results_display_in_a_notebook_with_names_as_text(make):
    html = make(pg.Graph.from_edges([("<i>", "b")], undirected=True))._repr_html_()
    assert "&lt;i&gt;" in html
    assert "<i>" not in html


def test_a_notebook_is_not_flooded():
    assert pg.analyze(pg.path_graph(5000))._repr_html_().count("<tr>") < 20
    assert "0.0571456" in pg.spectrum(GRAPH)._repr_html_()


@pytest.mark.parametrize(
    ("result", "label"),
    [
        (lambda: pg.analyze(pg.path_graph(3)), "Convergence rate (algebraic connectivity)"),
        (lambda: pg.analyze(pg.path_graph(3, 1, 2)), "Convergence rate (spectral gap)"),
        (lambda: pg.outcome(pg.path_graph(4, [1, 0, 1], [1, 0, 1])), "rate (spectral gap)"),
        (lambda: pg.outcome(pg.path_graph(3), hold=[1]), "Convergence rate<"),
        (lambda: pg.outcome(pg.cycle_graph(3), model="degroot"), "second largest eigenvalue"),
        (lambda: pg.outcome(pg.cycle_graph(3), model="friedkin-johnsen"), "(spectral radius)"),
    ],
)
def test_a_standard_term_is_given_only_where_it_is_right(result, label):
    assert label in result()._repr_html_()
