"""The report in a real browser, with no network and no WebGL."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import relopt

FLAGS = [
    "--disable-gpu",
    "--disable-3d-apis",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path and not os.environ.get("CI"):
        pytest.skip("chromium is not on PATH")
    assert path, "chromium is not on PATH"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a study's report, and afterwards fails the test on any error or request."""
    context = browser.new_context(offline=True, viewport={"width": 1280, "height": 1100})
    page, faults = context.new_page(), []
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda one: one.url.startswith(("file:", "data:")) or faults.append(one.url))

    def opened(study, design=None):
        page.goto(relopt.report(study, tmp_path / "report.html", design).as_uri())
        page.wait_for_selector("#chart[data-ready]")
        assert page.evaluate("document.createElement('canvas').getContext('webgl')") is None
        assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
        return page

    yield opened
    context.close()
    assert faults == []


def points(page):
    return page.locator("#chart .scatterlayer .trace").first.locator(".point")


def point_at(page, number):
    box = points(page).nth(number).bounding_box()
    middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(*middle)
    page.wait_for_selector("#chart .hovertext")
    return middle


def cells(page, rows):
    return [row.locator("td").all_inner_texts() for row in page.locator(rows).all()]


def test_a_click_selects_a_design_and_shows_how_it_differs(show):
    fan = {"units": {"min": 1, "max": 4}, "crews": "all", "mtbf": 90, "mttr": 10, "unit_cost": 1000}
    page = show(relopt.optimize({"groups": {"fan": fan}}), {"fan.units": 4})
    expect(page.locator("#selected-title")).to_contain_text("The recommended design")
    page.mouse.click(*point_at(page, 1))
    expect(page.locator("#selected-title")).to_have_text("Design 1")
    assert cells(page, "#settings .differs") == [["fan: units", "1", "2"]]
    assert cells(page, "#measures tr") == [
        ["Availability", "90.00%", "99.00%", "+9 points"],
        ["Cost over the horizon", "1,000", "2,000", "+1,000"],
        ["Downtime (hours a year)", "876", "87.6", "-788"],
    ]
    expect(page.locator("#hint")).to_contain_text("still describes the recommended design")
    page.click("#next")
    assert cells(page, "#settings .differs") == [["fan: units", "1", "3"]]
    page.click("#reset")
    assert cells(page, "#settings .differs") == [["fan: units", "1", "4"]]


def test_names_stay_text(show):
    names = ["=1+1", "<b>x</b>", "</script><i>", "<!--<script>", "$a^$ 泵"]
    unit = {"units": 1, "mtbf": 90, "mttr": 1, "unit_cost": 10}
    groups = dict.fromkeys(names, unit) | {"<b>x</b>": unit | {"units": {"min": 1, "max": 4}}}
    problem = {"name": "</title><b>x</b>", "currency": "<b>$</b>", "groups": groups, "measures": {"<b>m</b>": "cost"}}
    problem["objectives"] = {"availability": "max", "cost": "min", "<b>m</b>": "min"}
    page = show(relopt.optimize(problem))
    assert page.locator("h1").inner_text() == "</title><b>x</b>"
    assert page.locator("#diagram strong").all_inner_texts() == names
    assert page.locator("b").count() == 0
    assert page.locator("#chart .xtitle").text_content() == "Cost over the horizon (<b>$</b>)"
    assert page.locator("#chart .cbtitle").text_content() == "<b>m</b>"
    point_at(page, 3)
    assert "<b>m</b>: 80" in page.locator("#chart .hovertext").text_content()


def test_a_large_front_is_sampled_and_a_click_does_not_redraw_it(show):
    problem = {"parameters": {"size": {"min": 1, "max": 12_000, "step": 1}}}
    problem["objectives"] = {"gain": "max", "cost": "min"}
    problem = relopt.load(problem, lambda designs: {"gain": designs["size"] ** 0.5, "cost": designs["size"]})
    page = show(relopt.optimize(problem, method="exact", evaluations=12_000))
    assert 9_990 <= points(page).count() <= 10_000
    assert "front.csv has them all" in page.locator("#front .caption").inner_text()
    where = point_at(page, 8000)
    page.evaluate(
        """window.redrawn = 0;
        const dots = document.querySelector("#chart .scatterlayer");
        new MutationObserver((seen) => (window.redrawn += seen.length))
          .observe(dots, { subtree: true, attributes: true, childList: true })"""
    )
    page.mouse.click(*where)
    expect(page.locator("#selected-title")).to_contain_text("Design ")
    size = int(cells(page, "#settings .differs")[0][2].replace(",", ""))
    assert page.locator("#selected-title").inner_text() == f"Design {size - 1}"
    assert abs(size - 9600) < 150  # the dot under the mouse, which covers its neighbours
    assert page.evaluate("window.redrawn") == 0


def test_one_objective_with_no_design_for_today(show):
    fan = {"units": {"min": 1, "max": 3}, "need": 2, "mtbf": 90, "mttr": 10}
    page = show(relopt.optimize({"groups": {"fan": fan}, "objectives": {"availability": "max"}}))
    assert points(page).count() == 1
    assert cells(page, "#settings .differs") == [["fan: units", "1", "3"]]
    assert cells(page, "#measures tr")[0][1] == "-"
