"""The console's page in headless Chromium, with states that the test makes up."""

from concurrent.futures import Future
from dataclasses import replace
from urllib.parse import urlsplit

import pytest
from selenium.webdriver import ActionChains, Keys
from support.browser import brightness, dark, phone, pinch, too_small
from support.console import ConsolePage, NotingFleet, served
from support.node_fleet import spokes
from support.stories import DAY

from rmop_ros.errors import InputError
from rmop_ros.fleet.protocol.messages import Change, Condition, Edit, Phase, Pose, Track
from rmop_ros.fleet.protocol.requests import Preview
from rmop_ros.mission import Mission, Robot, Vertex, generators, mission_to_text

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def fleet():
    fleet = NotingFleet()
    fleet.begin(spokes())
    fleet.tell("started", 0, "the mission is running")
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
    fleet.tell("stranded", 1, f"r is stranded: {MARKUP}", robot="r")
    page.shows("#log", f"r is stranded: {MARKUP}")
    page.click_map(0, 0)
    for place in ("#name", "#reason", "#robots", "#site h2"):
        assert MARKUP in page.text(place)
    assert page.all("img") == []


def test_it_says_when_its_data_is_stale_and_reconnects_by_itself(browser, fleet):
    with served(fleet) as address:
        page = ConsolePage(browser, address)
        fleet.watch.news = replace(fleet.watch.news, heard_at=fleet.watch.news.heard_at - 100)
        page.shows("#stale", "No word from the planner for 10")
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


def answering(result):
    def answer(*arguments):
        future = Future()
        future.set_exception(result) if isinstance(result, Exception) else future.set_result(result)
        return future

    return answer


def test_a_days_work_is_shown_in_times_of_day(page, fleet):
    fleet.begin(DAY)
    fleet.tell("recharged", 3600, "boat recharged at ramp", robot="boat")
    boat = {"recharged": ("ramp",), "recharging": True, "load": 1, "left": 250, "spent": 600}
    fleet.report({"boat": boat}, clock=3725.5)
    page.shows("#robots", "recharging at ramp\n600 m 25% 12:00 heard trip 2 of 2, load 1 of 2")
    assert page.text("#clock") == "09:02:05" and "09:00\nboat recharged" in page.text("#log")
    assert "current 0.5 m/s" in page.text("#map") and "08:30" in page.text("#chart")
    for entry in ("Required", "Gives a load", "Risky", "Dock for recharging", "Keep out"):
        assert entry in page.text("#key")


@pytest.mark.slow
def test_sites_change_by_keyboard_and_a_refusal_keeps_what_was_typed(page, fleet):
    def press(*keys):
        ActionChains(page.browser).send_keys(*keys).perform()

    page.all("#change")[0].send_keys(Keys.ENTER)
    press("a2", Keys.TAB, "7", Keys.ENTER)
    page.until(lambda: fleet.asked == [(Edit(Change.REWARD, "a2", reward=7),)])
    page.until(lambda: not page.all("dialog[open]"))
    fleet.edit = answering(InputError("there is a wall"))
    press(Keys.TAB, Keys.ENTER)
    page.type("#site-id", "pump")
    press(Keys.TAB, "3", Keys.TAB, "4", Keys.ENTER)
    page.shows("#site-refusal", "there is a wall")
    assert [page.all(f"#site-{f}")[0].get_property("value") for f in ("id", "x")] == ["pump", "3"]
    assert ["400" in entry["message"] for entry in page.browser.get_log("browser")] == [True]


@pytest.mark.slow
def test_the_focus_goes_on_to_resume_and_an_old_answer_goes(page, fleet):
    page.browser.execute_script("setTimeout = ((real) => (f, ms) => real(f, ms / 8))(setTimeout)")
    page.all("#pause")[0].send_keys(Keys.ENTER)
    page.shows("#answer", "noted")
    fleet.report(phase=Phase.PAUSED)
    page.until(lambda: page.browser.switch_to.active_element.get_attribute("id") == "resume")
    page.until(lambda: page.text("#answer") == "")


@pytest.mark.slow
def test_the_preview_names_unknown_robots_and_a_mode_that_would_refuse(page, fleet, tmp_path):
    mission = Mission(
        [Vertex("a", 0, 0), Vertex("b", 1, 0, 5, window=(0, 9))],
        [Robot(n, "a", 9) for n in ("r1", "rr2")],
    )
    tracks = Track("r1", ("a",)), Track("rr2", ("a", "b"))
    text = mission_to_text(mission, "json")
    fleet.preview = answering(Preview(mission_text=text, tracks=tracks, reward=5, worst_case=5))
    fleet.present = {"r1", "r2"}
    (tmp_path / "job.json").write_text(text)
    page.all("#file")[0].send_keys(str(tmp_path / "job.json"))
    page.shows("#verdict", "no robot called rr2. These robots answer: r1 and r2.")
    assert "collects 5" not in page.text("#verdict") and page.all("#run")[0].is_enabled()
    page.all("#mode")[0].send_keys("online")
    page.shows("#obstacle", "cannot keep a window")
    assert "--" not in page.text("#obstacle") and not page.all("#run")[0].is_enabled()


@pytest.mark.slow
def test_it_suits_a_phone_and_dark_mode(page, fleet):
    fleet.begin(DAY)
    fleet.report()
    page.shows("#robots", "boat")
    with phone(page.browser):
        assert too_small(page.browser, "#commands button, #robots button, #zoom button") == []
        frame = page.all("#map")[0]
        assert frame.rect["height"] < 400 and frame.value_of_css_property("touch-action") == "pan-y"
        assert pinch(page.browser) > 1.5
    with dark(page.browser):
        assert brightness(page.browser) < 0.25


@pytest.mark.slow
def test_the_end_stays_on_the_page_once_the_console_has_gone(browser, fleet):
    with served(fleet) as address:
        page = ConsolePage(browser, address)
        page.shows("#phase", "running")
        fleet.report(phase=Phase.FINISHED, score=12)
    page.shows("#stale", "The mission has finished with a score of 12")
    assert page.text("#phase") == "finished" and not page.all("body.stale")
