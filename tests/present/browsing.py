"""Open a report in a headless browser, and act in it as a reader would."""

import csv
import re

import numpy as np

import pugraph as pg

MEASURE = """return {
    first: document.body.innerText.trim().split("\\n")[0],
    text: document.body.textContent,
    opening: document.querySelector("header").innerText,
    cut: [...document.querySelectorAll(".scroll")].some(b => b.scrollWidth > b.clientWidth + 1),
    height: document.body.scrollHeight,
    overflows: document.documentElement.scrollWidth > window.innerWidth,
    pictures: [...document.images].map(image => image.naturalWidth > 0),
    requests: performance.getEntriesByType("resource").length,
    foreign: document.querySelectorAll("script, b, link, [onerror]").length - 1,
}"""


SAVED = """const [button, done] = arguments;
URL.createObjectURL = blob => {
    HTMLAnchorElement.prototype.click = function () { blob.text().then(x => done([this.download,
    x])); }; return "#";
};
button.click();"""


def resize(browser, width):
    size = {"width": width, "height": 900}
    if browser.name == "firefox":
        browser.browsing_context.set_viewport(context=browser.current_window_handle, viewport=size)
    else:
        size |= {"deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)


def opened(browser, tmp_path, graph, **options):
    states = np.random.default_rng(0).random(len(graph))
    pg.write_report(pg.analyze(graph, states), tmp_path / "report.html", **options)
    browser.get((tmp_path / "report.html").as_uri())
    for width in (360, 1100):
        resize(browser, width)
        browser.execute_async_script("requestAnimationFrame(() => setTimeout(arguments[0], 50))")
        page = browser.execute_script(MEASURE)
        assert not (page["overflows"] or page["cut"])
    assert len(re.findall(r"\.(?:\s|$)", page["opening"])) <= 5
    assert page["requests"] == page["foreign"] == 0
    return page


def searched(browser, where, name):
    box = browser.find_element("css selector", f"{where} input")
    box.clear()
    box.send_keys(name)
    return browser.find_element("css selector", f"{where} [role=status]").text


def saved(browser, grid):
    """The text of a table's button, and the name and the text of the file that it saves."""
    button = grid.find_element("xpath", ".//button[starts-with(., 'Save')]")
    return button.text, *browser.execute_async_script(SAVED, button)


def rows_of(text):
    return list(csv.DictReader(text.lstrip("\ufeff").splitlines()))
