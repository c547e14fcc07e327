"""The console's page in headless Chromium, with states that the test makes up."""

from dataclasses import replace
from urllib.parse import urlsplit

import pytest
from support.console import ConsolePage, NotingFleet, served
from support.node_fleet import spokes

from rmop_ros.fleet.protocol.messages import Change, Condition, Edit, Pose
from rmop_ros.mission import Mission, Robot, Vertex, generators

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def fleet():
    fleet = NotingFleet()
    fleet.begin(spokes())
    fleet.report()
    return fleet


@pytest.fixture
def page(browser, fleet):
    browser.get("about:blank")
    browser.get_log("browser")
    with served(fleet) as address:
        page = ConsolePage(browser, address)
        page.shows("#phase", "running")
        yield page
        assert browser.get_log("browser") == []


def test_a_robot_is_drawn_at_its_pose_with_its_route_ahead_and_its_figures(page, fleet):
    r1 = {"path": ("a0", "a1"), "waypoints": ("a2", "a3"), "spent": 1.5, "battery": 0.42}
    r1 |= {"pose": Pose(0.25, 1.5), "pose_known": True, "served": ("a1",), "will_serve": ("a3",)}
    fleet.report({"r1": r1, "r2": {"condition": Condition.DISABLED}}, score=3, floor=9, floors=(9,))
    page.shows("#robots tr", "r1 heading for a2\n1.5 of 4 42% heard 1 done, 1 to do")
    assert (page.text("#score"), page.text("#floor"), page.text("#lost")) == ("3", "9", "1 of 2")
    assert "lost: disabled" in page.text("#robots")
    ends = page.browser.execute_script(
        "const line = document.querySelector('.overlay .ahead');"
        "return [0, line.getTotalLength()].map((at) => line.getPointAtLength(at))"
        ".flatMap(({x, y}) => map.toMap([x, y]))"
    )
    assert ends == pytest.approx([0.25, 1.5, 0, 3], abs=0.03)
    assert len(page.all("#map .collected")) == 3


@pytest.mark.parametrize(
    "button, call",
    [("#abort", ("abort", "")), ("#recall", ("recall", "")), ("#robots button", ("retire", "r1"))],
)
def test_what_cannot_be_undone_asks_first(page, fleet, button, call):
    page.click(button)
    page.click("#question [autofocus]")
    page.click("#pause")
    page.shows("#answer", "noted")
    assert fleet.asked == [("pause", "")]
    page.click(button)
    page.click("#question .danger")
    page.until(lambda: fleet.asked[1:] == [call])


def test_a_question_does_not_outlive_its_mission(page, fleet):
    page.click("#abort")
    fleet.begin(spokes(3))
    fleet.report()
    page.until(lambda: not page.all("dialog[open]"))
    assert fleet.asked == []


def test_names_stay_text(page, fleet):
    fleet.begin(
        Mission([Vertex(MARKUP, 0, 0, 1), Vertex("b", 5, 5)], [Robot("r", MARKUP, 9)], name=MARKUP)
    )
    robots = {"r": {"condition": Condition.STRANDED, "reason": MARKUP}}
    fleet.report(robots, reason=MARKUP, edits=(Edit(Change.REWARD, MARKUP, reward=2),))
    page.shows("#log", f"r is stranded: {MARKUP}")
    page.click_map(0, 0)
    for place in ("#name", "#reason", "#robots", "#site h2"):
        assert MARKUP in page.text(place)
    assert page.all("img") == []


def test_it_says_when_its_data_is_stale_and_reconnects_by_itself(browser, fleet):
    with served(fleet) as address:
        page = ConsolePage(browser, address)
        fleet.watch.news = replace(fleet.watch.news, heard_at=fleet.watch.news.heard_at - 100)
        page.shows("#stale", "No word from the planner for 1:4")
    page.shows("#stale", "Reconnecting")
    with served(fleet, urlsplit(address).port):
        page.until(lambda: fleet.report(score=7) or page.text("#score") == "7")
        page.until(lambda: fleet.report(score=7) or "can only watch" in page.text("#stale"))
        assert page.text("#log").count("running") == 1
        assert not page.all("#pause")[0].is_enabled()


def test_news_of_30_robots_leaves_2000_sites_as_they_are_drawn(page, fleet):
    mission = generators.ocean(vertices=2000, robots=30, alpha=3)
    ids = list(mission.index)
    fleet.begin(mission)
    fleet.report()
    page.until(lambda: len(page.all("#robots tr")) == 30)
    count = "return document.querySelectorAll('#map .site').length"
    assert page.browser.execute_script(count) == 2000
    page.browser.execute_script(
        "window.redrawn = 0; new MutationObserver((changes) => (redrawn += changes.length))"
        ".observe(document.getElementById('map'), {childList: true, subtree: true})"
    )
    routes = {r.name: {"waypoints": tuple(ids[n::30])} for n, r in enumerate(mission.robots)}
    fleet.report(routes, score=5)
    page.shows("#score", "5")
    assert page.browser.execute_script("return redrawn") == 0

    place = "const {x, y} = document.querySelector('#map .site').getBoundingClientRect();"
    x, y = page.browser.execute_script(f"{place} return [x, y]")
    slid = page.browser.execute_script(f"map.pan(9, -4); {place} return [x, y, redrawn]")
    assert slid == pytest.approx([x + 9, y - 4, 0], abs=0.1)
    page.until(lambda: page.browser.execute_script("return redrawn"))
    assert page.browser.execute_script(f"{place} return [x, y]") == pytest.approx(slid[:2], abs=0.1)
