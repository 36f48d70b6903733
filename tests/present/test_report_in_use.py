"""The report in a reader's hands: its tables, its drawing, other scripts, and paper."""

import base64
import re
import shutil
import subprocess

import networkx as nx
import numpy as np
import pytest
from oracles import random_graph
from pytest import approx
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

import pugraph as pg
from pugraph.plot.names import short_names
from pugraph.report.headings import ATTRIBUTE
from tests.present.browsing import opened, resize, rows_of, saved, searched

NAMES = {7: "José", 8: "Łódź"}
MESH = pg.Graph.from_networkx(
    nx.relabel_nodes(nx.convert_node_labels_to_integers(nx.grid_2d_graph(9, 7)), NAMES)
)
BOXES = """const svg = new DOMParser().parseFromString(arguments[0],
"image/svg+xml").documentElement; document.body.append(svg);
const [text] = [...svg.querySelectorAll("text")].filter(x => x.textContent.includes("\\u2192"));
// Firefox leaves the invisible marks out of its count.
const all = text.textContent, seen = all.replaceAll("\\u200e", "");
const letters = text.getNumberOfChars() === all.length ? all : seen, arrow =
letters.indexOf("\\u2192"); const middle = k => { const box = text.getExtentOfChar(k); return box.x
+ box.width / 2; }; return [middle(arrow - 3), middle(arrow), middle(arrow + 4)];"""


def grid_of(browser, caption):
    return browser.find_element("xpath", f"//div[@class='grid'][p[starts-with(., '{caption}')]]")


def ring_of(names):
    ring = pg.cycle_graph(len(names), np.arange(1, len(names) + 1), 1)
    return pg.Graph(names, ring.sources, ring.targets, ring.weights)


def picture(browser, title):
    """The SVG that the page shows at its present width."""
    image = browser.find_element("css selector", f"img[alt='{title}']")
    return base64.b64decode(image.get_property("currentSrc").partition(",")[2]).decode()


def drawing(browser):
    browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")
    return browser.execute_script('return document.querySelector("canvas").toDataURL()')


def test_small_numbers_keep_their_digits(browser, tmp_path):
    graph = pg.Graph.from_edges([(k, k + 1, 10.0 ** (k % 7)) for k in range(40)], undirected=True)
    opened(browser, tmp_path, graph)
    x = np.linalg.eigh(graph.laplacian().toarray())[1][:, 1]
    rows = rows_of(saved(browser, grid_of(browser, "Links"))[2])
    true = [(x[int(row["source"])] - x[int(row["target"])]) ** 2 for row in rows]
    assert min(true) < 1e-12 and [float(row["gain"]) for row in rows] == approx(
        true, rel=0.05, abs=0
    )


def test_a_table_and_its_file_say_what_they_lack(browser, tmp_path, monkeypatch):
    monkeypatch.setattr("pugraph.report.links.ROWS", 20)
    opened(browser, tmp_path, MESH)
    label, name, text = saved(browser, grid := grid_of(browser, "Links"))
    assert (label, name) == ("Save these 20 of 110 rows as CSV", "links-20-of-110-rows.csv")
    assert (
        len(rows_of(text)) == 20 and "run pugraph.margins(..., both_directions=True)" in grid.text
    )


def test_the_button_says_that_it_saves_the_matches(browser, tmp_path):
    opened(browser, tmp_path, MESH)
    assert searched(browser, "#nodes", "6") == "8 of 9 found"
    label, name, text = saved(browser, grid_of(browser, "Nodes"))
    assert (label, name, len(rows_of(text))) == (
        "Save the 9 matching rows as CSV",
        "nodes-9-of-63-rows.csv",
        9,
    )


def test_accents_do_not_matter(browser, tmp_path):
    opened(browser, tmp_path, MESH)
    for typed, name in (("Jose", "José"), ("lodz", "Łódź")):
        assert searched(browser, "#nodes", typed) == "1 of 1 found"
        assert searched(browser, ".drawing", typed).startswith(f"Node {name};")


def test_a_numeric_attribute_sorts_and_saves_as_numbers(browser, tmp_path):
    loads, network = [0.5, 0.125, -3.5, -10, 2, 1e-12], nx.path_graph(6)
    nx.set_node_attributes(network, dict(enumerate(loads)), "load")
    nx.set_node_attributes(network, "late", "start")
    opened(browser, tmp_path, pg.Graph.from_networkx(network))
    (grid := grid_of(browser, "Nodes")).find_element("xpath", ".//th/button[.='load']").click()
    rows = rows_of(saved(browser, grid)[2])
    assert [float(row["load"]) for row in rows] == sorted(loads)
    assert rows[0]["attribute: start"] == "late" != rows[0]["start"]


def test_long_names_can_be_told_apart(browser, tmp_path):
    towns = "Berkeley", "Davis", "San Diego", "Irvine"
    opened(browser, tmp_path, ring_of([f"University of California {town}" for town in towns]))
    for title in ("Network", "Influence", "Trajectories"):
        assert all(town[-5:] in picture(browser, title) for town in towns)


@pytest.mark.parametrize(
    "pattern",
    ["{}", "x" * 40 + "{}", "{}" + "x" * 40, "x" * 40 + "{}" + "y" * 40, "日本" * 20 + "{0}語" * 9],
)
def test_short_names_differ_wherever_the_long_ones_do(pattern):
    short = short_names([pattern.format(k) for k in range(30)], 16)
    assert len(set(short.values())) == 30 and max(map(len, short.values())) <= 17


@pytest.mark.parametrize("names", [["محمد", "فاطمة", "خالد"], ["אברהם", "שרית", "יצחק"]])
def test_an_arrow_points_at_the_target_in_any_script(browser, tmp_path, names):
    opened(browser, tmp_path, ring_of(names))
    source, arrow, target = browser.execute_script(
        BOXES, picture(browser, "Edges that matter most")
    )
    assert source < arrow < target


def test_a_sentence_keeps_its_order_in_any_script(browser, tmp_path):
    opened(browser, tmp_path, ring_of(["محمد علي", "فاطمة", "<b>שרית"]))
    names = browser.find_elements("css selector", "header bdi")
    assert {name.text for name in names} == {"محمد علي", "فاطمة", "שרית"}
    places = [(name.rect["y"], name.rect["x"]) for name in names]
    assert places == sorted(places)


def test_wide_names_leave_room_on_a_phone(browser, tmp_path):
    opened(
        browser,
        tmp_path,
        ring_of([f"中华人民共和国国家发展和改革委员会高技术司{k}" for k in range(4)]),
    )
    resize(browser, 390)
    browser.refresh()
    for title in ("Network", "Influence", "Edges that matter most"):
        svg = picture(browser, title)
        axes, whole = (
            float(re.search(rf'<{tag} [^>]*?width="([\d.]+)', svg)[1]) for tag in ("rect", "svg")
        )
        assert whole < 300 and axes > 0.4 * whole, title


def test_only_the_main_button_drags(browser, tmp_path):
    opened(browser, tmp_path, MESH)
    canvas = browser.find_element("css selector", "canvas")
    browser.execute_script(
        "arguments[0].scrollIntoView(); oncontextmenu = e => e.preventDefault()", canvas
    )
    before, moves = drawing(browser), ActionChains(browser).move_to_element(canvas)
    moves.w3c_actions.pointer_action.pointer_down(2).move_by(40, 40).pointer_up(2).move_by(9, 9)
    moves.perform()
    assert drawing(browser) == before
    ActionChains(browser).drag_and_drop_by_offset(canvas, 40, 40).perform()
    assert drawing(browser) != before


def test_the_wheel_scrolls_the_page_and_the_keys_move_the_drawing(browser, tmp_path):
    opened(browser, tmp_path, MESH)
    canvas = browser.find_element("css selector", "canvas")
    canvas.send_keys("+")
    browser.execute_script("arguments[0].scrollIntoView()", canvas)
    before, top = drawing(browser), browser.execute_script("return scrollY")
    ActionChains(browser).scroll_from_origin(ScrollOrigin.from_element(canvas), 0, 120).pause(
        0.5
    ).perform()
    assert browser.execute_script("return scrollY") > top and drawing(browser) == before
    canvas.send_keys(Keys.ARROW_RIGHT)
    assert drawing(browser) != before


@pytest.mark.parametrize(
    ("graph", "options"),
    [
        (MESH, {"model": "friedkin-johnsen"}),
        (random_graph("general", 1, signed=True, n=12), {}),
        (pg.path_graph(4, 1, [-3, 1, 2]), {}),
    ],
)
def test_each_column_has_its_own_name_and_meaning(chromium, tmp_path, graph, options):
    opened(chromium, tmp_path, graph, **options)
    for grid in chromium.find_elements("css selector", ".grid"):
        names, terms, meanings = (
            [x.get_property("textContent") for x in grid.find_elements("css selector", tag)]
            for tag in ("th", "dt", "dd")
        )
        assert names == terms == list(dict.fromkeys(names)) and ATTRIBUTE not in meanings
    key = re.match(r"Nodes, largest (.*) first", (grid := grid_of(chromium, "Nodes")).text)[1]
    sizes = [abs(float(row[key])) for row in rows_of(saved(chromium, grid)[2])]
    assert sizes == sorted(sizes, reverse=True)


def test_the_printed_page_keeps_its_parts_together(browser, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    opened(browser, tmp_path, MESH)
    grid_of(browser, "Links").find_element("xpath", ".//button[.='Show more']").click()
    shape = browser.execute_script(
        'const c = document.querySelector("canvas"); return c.width / c.height'
    )
    (pdf := tmp_path / "page.pdf").write_bytes(base64.b64decode(browser.print_page()))
    text, images = (
        subprocess.check_output(x, text=True)
        for x in (["pdftotext", "-layout", pdf, "-"], ["pdfimages", "-list", pdf])
    )
    titles = [x.text for x in browser.find_elements("css selector", "h2")]
    pages = [page.strip().splitlines() for page in text.split("\f") if page.strip()]
    assert not any(line.strip() in titles for page in pages for line in page[-3:])
    is_row = re.compile(r"\s*\S+\s+\S+\s+1(\s+[\d.e-]+){3}$").match
    with_rows = [page for page in pages if any(map(is_row, page))]
    assert len(with_rows) > 1 and all(
        any("source" in x and "gain" in x for x in page) for page in with_rows
    )
    drawn = max((line.split() for line in images.splitlines()[2:]), key=lambda x: int(x[3]))
    assert int(drawn[3]) / int(drawn[4]) == approx(shape, rel=0.02) and int(drawn[12]) == approx(
        int(drawn[13]), rel=0.02
    )
