"""The report, opened offline in headless Chromium."""

import os
import shutil

import numpy as np
import pytest
from oracles import random_graph
from selenium import webdriver

import pugraph as pg
from pugraph.report.horizon import telling_run

QUIET = (
    "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
)
MEASURE = """return {
    first: document.body.innerText.trim().split("\\n")[0],
    text: document.body.textContent,
    height: document.body.scrollHeight,
    overflows: document.documentElement.scrollWidth > window.innerWidth,
    pictures: [...document.images].map(image => image.naturalWidth > 0),
    requests: performance.getEntriesByType("resource").length,
    foreign: document.querySelectorAll("script, b, link, [onerror]").length,
}"""


@pytest.fixture(scope="module")
def browser():
    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (binary and driver):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in ["headless", "disable-sync", *QUIET.split(), *["no-sandbox"] * as_root]:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        browser.set_network_conditions(offline=True, latency=0, throughput=0)
        yield browser


def opened(browser, tmp_path, graph, **options):
    states = np.random.default_rng(0).random(len(graph))
    pg.write_report(pg.analyze(graph, states), tmp_path / "report.html", **options)
    browser.get((tmp_path / "report.html").as_uri())
    for width in (500, 1100):
        browser.set_window_size(width, 900)
        page = browser.execute_script(MEASURE)
        assert not page["overflows"]
    assert page["requests"] == page["foreign"] == 0
    return page


@pytest.mark.parametrize("n", [5, 500])
def test_the_page_is_whole_and_short_at_any_size(browser, tmp_path, n):
    page = opened(browser, tmp_path, random_graph("general", 1, signed=True, n=n))
    assert page["first"] == "Consensus is reached."
    assert page["pictures"] == [True] * 6
    assert page["height"] < 6000


@pytest.mark.parametrize("weight", [-3, -1, 0])
def test_without_consensus_the_reason_comes_first(browser, tmp_path, weight):
    graph = pg.path_graph(2, abs(np.sign(weight)), weight)
    page = opened(browser, tmp_path, graph)
    assert page["first"] == "No consensus."
    assert pg.verdict(graph).reason in page["text"]
    assert page["pictures"] == [True] * {-3: 5, -1: 4, 0: 5}[weight]


def test_the_run_lasts_until_a_one_sided_path_settles():
    result = pg.analyze(pg.path_graph(60, 1, 2), range(60))
    assert abs(telling_run(result, result.states).states[-1] - result.consensus_value).max() < 0.6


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
    assert page["pictures"] == [True] * 4
