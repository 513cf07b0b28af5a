"""The report in a real browser."""

import re
import shutil

import pytest

import gpusim
from gpusim.verification.throughput import hall
from tests.buildings import block
from tests.helpers import rect, room

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
HOSTILE = "</script><b>$_{"


@pytest.fixture
def visit():
    """Opens a report, and fails afterwards on any console message or request."""
    trouble = []
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=CHROMIUM).new_page()
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on(
            "request",
            lambda request: (
                request.url.startswith(("data:", "file:")) or trouble.append(request.url)
            ),
        )

        def opened(stored):
            page.goto(stored.report().as_uri())
            return page

        yield opened
    assert trouble == []


def clock(page):
    return float(page.locator("#clock:not(:empty)").text_content().split()[0])


def play(page):
    assert clock(page) == 0
    still = page.locator("#view").screenshot()
    page.click("#play")
    page.locator("#clock", has_text=re.compile(r"^[1-9]")).wait_for()
    assert page.locator("#view").screenshot() != still


def test_it_plays_scrubs_and_follows_a_person_whose_name_stays_text(visit):
    people = {
        "crowd": {"count": 20, "area": rect(0, 0, 3, 6), "speed": 0.5},
        HOSTILE: {"positions": [[5, 3]], "delay": 30},
    }
    keys = room(
        people,
        name=HOSTILE,
        exits={HOSTILE: {"area": rect(9.6, 2, 10, 4)}},
        measure={"lines": {HOSTILE: [[8, 0], [8, 6]]}},
    )
    keys |= {"terrain": {"hill": {"centre": [5, 3], "spread": [90, 90]}}, "flood": {"level": 0.7}}
    page = visit(gpusim.run(gpusim.Scenario(keys)))
    play(page)
    page.click("#play")
    page.locator("#scrub").fill("1")
    assert page.text_content("#clock") == "1.0 s, 21 inside"
    page.click("#view")  # its centre is the plan's
    assert page.text_content("#person").startswith(f"Person 20 ({HOSTILE}): waiting at (5.0, 3.0)")
    pictures = set()
    for colour in ("speed", "density", "state", "group"):
        page.select_option("#colour", colour)
        pictures.add(page.locator("#view").screenshot())
    page.click("#zoom-in")
    assert len(pictures | {page.locator("#view").screenshot()}) == 5
    assert page.text_content("h1") == HOSTILE and HOSTILE in page.text_content("#legend")
    assert page.locator("b:not(figcaption b)").count() == 0


def test_charts_and_maps_give_values_under_the_pointer(visit):
    page = visit(result := gpusim.run(gpusim.Scenario(room(40))))
    curve, density = page.locator("figure.chart").first, page.locator("figure.map").nth(1)
    box = curve.locator("svg").bounding_box()
    curve.locator("svg").hover(position={"x": box["width"] - 2, "y": 50})
    time, out = re.findall(r": ([\d.]+)", curve.locator(".tip").text_content())
    assert (float(time), out) == (pytest.approx(result.evacuation_time, abs=0.1), "40")
    density.locator("canvas").hover()
    assert re.fullmatch(r"\(5.0, 3.0\)\n[\d.]+ /m²", density.locator(".tip").text_content())


def test_people_who_come_and_go_are_each_shown_in_their_own_time(visit):
    result = gpusim.run(gpusim.Scenario(room({"count": 12, "rate": 0.3, "area": rect(0, 0, 2, 6)})))
    page, people = visit(result), result.people
    assert clock(page) == 0
    for time in (5, 18, 31):
        page.locator("#scrub").fill(str(time))
        inside = ((people["entered"] <= time) & (time < people["time"])).sum()
        page.locator("#clock", has_text=f"{time}.0 s, {inside} inside").wait_for(timeout=5000)


def test_a_run_without_trajectories_shows_its_plan(visit):
    page = visit(gpusim.run(gpusim.Scenario(room(5, output={"fps": 0}))))
    page.locator("figure.map canvas").hover()
    assert page.locator("figure.map .tip").text_content() == "(5.0, 3.0)"


def test_a_building_turns_and_shows_one_floor(visit):
    page = visit(gpusim.run(gpusim.Scenario(block(3, 7))))
    assert clock(page) == 0 and "14 inside" in page.locator("#clock").text_content()
    before, box = page.locator("#view").screenshot(), page.locator("#view").bounding_box()
    page.mouse.move(box["x"] + 50, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 150, box["y"] + 50)
    page.mouse.up()
    assert page.locator("#view").screenshot() != before
    page.select_option("#floor", label="office_2")
    assert "7 shown" in page.locator("#clock").text_content()


def test_a_study_fits_a_narrow_window(visit):
    sweep = {"model.freeze": [0, 0.5], "cases": {HOSTILE: {}, "more": {"people.crowd.count": 40}}}
    page = visit(
        gpusim.sweep(
            gpusim.Scenario(room(model="varas", sweep=sweep, run={"replicas": 3})), workers=1
        )
    )
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.locator("img").count() == 2 and page.locator("td", has_text=HOSTILE).count() == 2
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


@pytest.mark.slow
def test_a_hundred_thousand_people_fit_the_limit_and_play(visit):
    result = gpusim.run(gpusim.Scenario(hall(100_000, {}) | {"run": {"max_time": 24}}))
    page = visit(result)
    print((result.folder / "report.html").stat().st_size)
    assert (result.folder / "report.html").stat().st_size < 25e6
    assert "one person in 5" in page.text_content("#replay .note")
    play(page)
