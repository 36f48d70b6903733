"""The report, opened offline in headless Chromium and Firefox."""

import csv
import re

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from oracles import random_graph

import pugraph as pg
from pugraph import plot
from pugraph.plot.horizon import telling_run
from pugraph.plot.layout import layout
from pugraph.report import nodes, overview
from tests.present.browsing import opened, rows_of, saved, searched


@pytest.mark.parametrize("n", [5, 500])
def test_the_page_is_whole_and_short_at_any_size(browser, tmp_path, n):
    page = opened(browser, tmp_path, random_graph("general", 1, signed=True, n=n))
    assert page["first"] == "Consensus is reached."
    assert page["pictures"] == [True] * 8
    assert page["height"] < 9000


@pytest.mark.parametrize("weight", [-3, -1, 0])
def test_without_consensus_the_reason_comes_first(browser, tmp_path, weight):
    graph = pg.path_graph(2, abs(np.sign(weight)), weight)
    page = opened(browser, tmp_path, graph)
    assert page["first"] == "No consensus."
    assert pg.verdict(graph).reason in page["text"]
    assert page["pictures"] == [True] * {-3: 5, -1: 4, 0: 5}[weight]


def test_the_run_lasts_until_a_one_sided_path_settles():
    result = pg.analyze(pg.path_graph(60, 1, 2), range(60))
    assert (
        abs(
            telling_run(pg.outcome(result.graph, result.states)).states[-1] - result.consensus_value
        ).max()
        < 0.6
    )


def test_names_stay_text(browser, tmp_path):
    names = [
        "<script>alert(1)</script>",
        "<b onerror=x>&lt;",
        "{{ 7*7 }}$\\x$",
        "日本" * 200,
        "\x01",
    ]
    ring = pg.cycle_graph(5)
    page = opened(
        browser,
        tmp_path,
        pg.Graph(names, ring.sources, ring.targets, ring.weights),
        title="</title><b>",
    )
    assert all(name in page["text"] for name in names[:4])
    assert page["pictures"] == [True] * 5


NAMES = ["=1+1", 'say "hi", <b>', "Zoë", "-3", *(f"n{k}" for k in range(26))]


def influence_table(browser, tmp_path):
    path = pg.path_graph(30, 1, np.linspace(0.5, 2, 29))
    graph = pg.Graph(NAMES, path.sources, path.targets, path.weights)
    opened(browser, tmp_path, graph)
    grid = browser.find_element("css selector", ".grid")

    def first_column():
        return [
            cell.text for cell in grid.find_elements("css selector", "td:first-child") if cell.text
        ]

    return grid, first_column, pg.influence(graph)


def test_a_table_can_be_searched_sorted_and_saved(browser, tmp_path):
    grid, shown, shares = influence_table(browser, tmp_path)
    ranked = sorted(shares, key=shares.get)
    assert shown() == ranked[::-1][:8]
    grid.find_element("xpath", ".//th/button[.='influence']").click()
    grid.find_element("xpath", ".//button[.='Show more']").click()
    assert shown() == ranked
    label, name, text = saved(browser, grid)
    assert (label, name, len(rows_of(text))) == ("Save all 30 rows as CSV", "nodes.csv", 30)
    (file := tmp_path / name).write_text(text, "utf-8-sig", newline="")
    rows = list(csv.reader(file.read_text("utf-8-sig").splitlines()))
    assert rows[0][0] == "node" and all(np.isfinite(np.array(rows)[1:, 1:].astype(float)).flat)
    assert {"'=1+1", "'-3"} < {row[0] for row in rows}
    graph = pg.Graph(NAMES, [], [], [])
    assert pg.read_states(file, graph, pg.ReadOptions(columns="node,influence")) == pytest.approx(
        dict(shares), rel=1e-5
    )
    grid.find_element("css selector", "input").send_keys("N2")
    assert shown() == ["n2", *(name for name in ranked if name.startswith("n2") and name != "n2")]


def test_without_scripts_every_row_is_there(chromium, tmp_path):
    influence_table(browser := chromium, tmp_path)
    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    try:
        browser.refresh()
        grid = browser.find_element("css selector", ".grid")
        assert len(grid.find_elements("css selector", "td.name")) == 30
        assert not browser.find_elements("css selector", "button, input")
    finally:
        browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})


def test_the_opening_says_who_is_to_blame(browser, tmp_path):
    ties = [("a", "b", 9), ("b", "c", 9), ("c", "d", -5), ("b", "d", -1), ("a", "c", 9)]
    text = opened(browser, tmp_path, pg.Graph.from_edges(ties, undirected=True))["text"]
    said = [
        "Node d is most to blame, with a share of about 50%",
        "Read as a list of edges, undirected",
        "Reason:",
    ]
    assert sorted(said, key=text.index) == said and "confirmed" not in text


def test_links_are_lines_at_the_given_positions(cli):
    given = nx.path_graph(3)
    nx.set_node_attributes(given, {0: (0, 0), 1: (5, 1), 2: (2, 7)}, "pos")
    ax = plot.network(given, ax=Figure().subplots())
    assert len(ax.patches) == 2 and ax.collections[-1].get_offsets().tolist() == [
        [0, 0],
        [5, 1],
        [2, 7],
    ]
    nx.set_node_attributes(given, {0: "left", 1: "right"}, "party")
    pg.write_graph(given, "g.gexf")
    assert "they have" in cli("report g.gexf --colour age --out r.html").err
    assert cli("report g.gexf --colour party --out r.html").status == 0
    with open("r.html", encoding="utf-8") as page:
        assert "Colour shows “party”. The positions of the nodes come from the file." in page.read()


def test_an_undirected_network_is_drawn_whole_with_its_bottleneck(browser, tmp_path):
    halves = nx.disjoint_union(nx.grid_2d_graph(20, 15), nx.grid_2d_graph(15, 15))
    halves.add_edge(299, 300)
    hostile = "'></picture><b onerror=x>"
    page = opened(browser, tmp_path, pg.Graph.from_networkx(nx.relabel_nodes(halves, {7: hostile})))
    assert "The bottleneck is" in page["opening"]
    assert all(t in page["text"] for t in ("Most critical links", "Settling time", "Noisiest"))
    picture = 'return document.querySelector("canvas").toDataURL()'
    whole = browser.execute_script(picture)
    assert searched(browser, "picture + div", hostile).startswith(f"Node {hostile}; start: ")
    browser.execute_async_script("requestAnimationFrame(arguments[0])")
    assert browser.execute_script(picture) != whole
    assert searched(browser, "picture + div", "nobody").startswith("None of the 525 nodes")
    assert searched(browser, "#nodes", "524") == "1 of 1 found"


def test_a_table_that_is_cut_short_has_the_named_nodes_and_says_so(browser, tmp_path, monkeypatch):
    for module, name in [(nodes, "MOST_NODES"), (overview, "MOST_NODES"), (overview, "CORE")]:
        monkeypatch.setattr(module, name, 50)
    monkeypatch.setattr(nodes, "ROWS", 5)
    monkeypatch.setattr("pugraph.report.sections.ROWS", 5)
    graph = random_graph("general", 1, signed=True, n=400)
    graph = graph.with_weights(np.where(graph.weights < 0, -30, graph.weights))
    page = opened(browser, tmp_path, graph)
    member = re.search(r"First camp\d+ nodes \(\d+, (\d+)", page["text"])[1]
    assert re.match(
        r"\d+ of \d+ found. This table is cut short", searched(browser, "#nodes", member)
    )
    assert browser.find_element("css selector", "#nodes tbody td").text == member
    assert "of its 400 rows were searched" in searched(browser, "#nodes", "nobody")


def test_the_opening_is_about_the_chosen_model(browser, tmp_path):
    page = opened(browser, tmp_path, pg.path_graph(6), model="friedkin-johnsen")
    assert "Under the Friedkin-Johnsen model" in page["opening"]
    assert "equally in the mean, but the polarisation responds most" in page["opening"]


@pytest.mark.parametrize(
    "network",
    [nx.grid_2d_graph(30, 20), nx.barbell_graph(40, 5), nx.random_labeled_tree(900, seed=0)],
)
def test_the_layout_keeps_links_short_and_nodes_apart(network):
    graph = pg.Graph.from_networkx(
        nx.disjoint_union_all([network, nx.empty_graph(3), nx.star_graph(9)])
    )
    at = layout(graph)
    apart = np.hypot(*(at - at[np.random.default_rng(0).permutation(len(at))]).T).mean()
    assert np.hypot(*(at[graph.sources] - at[graph.targets]).T).mean() < 0.2 * apart
    assert len(np.unique(at.round(6), axis=0)) == len(at)
