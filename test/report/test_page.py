import base64
import random
import re
import shutil
import subprocess
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from PIL import Image, ImageColor
from selenium.webdriver import Keys
from selenium.webdriver.support.wait import WebDriverWait
from support.browser import brightness, dark, next_frames, phone, pinch, too_small
from support.stories import DAY, EVENTS, OUTCOME

from rmop_ros.mission import Edge, Loss, Mission, Outcome, Polygon, Robot, ScheduleEntry, Vertex
from rmop_ros.report.page import write_report
from rmop_ros.report.story import Story
from rmop_ros.report.timeline import Timeline

LINE = Mission(
    [Vertex(name, 10 * i, 0, 2**i) for i, name in enumerate("abcd")],
    [Robot("r1", "a", 30), Robot("r2", "d", 30)],
    alpha=1,
    edges=[Edge("a", "b"), Edge("b", "c", via=[(15, 5)]), Edge("c", "d")],
)
PATHS = {"r1": ["a", "b", "c"], "r2": ["d", "c"]}
ONLINE = Outcome(PATHS, [Loss(1, "r2")], 15, "online", floors=[11, 15])
OFFLINE = Outcome(PATHS, [Loss(1, "r2")], 7, "offline")


class Page:
    def __init__(self, browser, file):
        self.browser, self.file = browser, file

    def open(self, mission, outcome, events=(), warnings=(), expected=None, **more):
        write_report(Story(mission, outcome, events, **more), self.file, warnings, expected)
        self.browser.get(self.file.as_uri())

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def text(self, selector):
        return self.all(selector)[0].text

    def seek(self, time):
        self.browser.execute_script(
            "const s = document.getElementById('time');"
            "s.value = arguments[0]; s.dispatchEvent(new Event('input'))",
            time,
        )

    def centres(self, selector):
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map((element) => {"
            " const box = element.getBoundingClientRect();"
            " return [box.x + box.width / 2, box.y + box.height / 2]; })",
            selector,
        )


@pytest.fixture
def page(browser, tmp_path):
    yield Page(browser, tmp_path / "report.html")
    assert browser.get_log("browser") == []


def test_reward_over_time_follows_each_modes_rule():
    assert Timeline.of_steps(ONLINE).rewards(LINE, ONLINE) == [(0, 9), (1, 15), (2, 15)]
    assert Timeline.of_steps(OFFLINE).rewards(LINE, OFFLINE) == [(0, 9), (1, 3), (2, 7)]


def test_the_page_refers_to_nothing_outside_itself(tmp_path):
    write_report(Story(LINE, ONLINE), tmp_path / "a.html")
    text = (tmp_path / "a.html").read_text("utf-8")
    assert re.findall(r'(?:src|href)="([^"]*)"', text) == ["data:,"]
    assert not re.search(r"https?:|url\(|@import", text)


def test_the_slider_moves_robots_losses_reward_and_floor(page):
    page.open(LINE, ONLINE)
    assert page.text("#now") == "Reward 15, floor 15"
    assert [mark.is_displayed() for mark in page.all("#map .loss")] == [False, True]
    assert page.text("#table tbody tr:last-child").startswith(
        "r2 lost at step 1 1 10 of 30 12 8 d → c"
    )
    page.seek(0)
    assert page.text("#now") == "Reward 9, floor 11"
    assert len(page.all("#map .collected")) == 2
    assert not any(mark.is_displayed() for mark in page.all("#map .loss"))
    page.seek(1.5)
    (bx, by), (cx, _) = page.centres("#map .site")[1:3]
    corner = [(bx + cx) / 2, by - (cx - bx) / 2]
    assert page.centres("#map .robot circle")[0] == pytest.approx(corner, abs=2)
    page.all("#time")[0].send_keys(Keys.HOME, Keys.RIGHT)
    assert page.text("#clock") == "step 1 of 2"


def test_play_runs_from_the_start_to_the_end(page):
    page.open(LINE, OFFLINE)
    started = page.browser.execute_script(
        "document.getElementById('play').click();"
        "return ['play', 'clock'].map((id) => document.getElementById(id).textContent)"
    )
    assert started == ["Pause", "step 0 of 2"]
    WebDriverWait(page.browser, 30, 0.1).until(lambda _: page.text("#play") == "Play")
    assert (page.text("#clock"), page.text("#now")) == ("step 2 of 2", "Reward 7")
    assert len(page.all("#map .forfeited")) == 1


def test_a_plan_is_not_shown_as_something_that_happened(page):
    page.open(LINE, OFFLINE, planned=True)
    assert page.text("dl").split("\n")[:4] == ["Worst case", "7", "With no loss", "15"]
    assert "r2 lost in the worst case" in page.text("tbody")
    assert "survived" not in page.text("tbody")


def test_names_stay_text(page):
    names = ["</script><img src=x>", "<!--<script>", "\"'&amp;$title", "__proto__"]
    vertices = [Vertex(name, i, i % 2, 1) for i, name in enumerate(names)]
    mission = Mission(vertices, [Robot("r1", names[0], 99)], name="</title><b>x</b>")
    page.open(mission, Outcome({"r1": names}, [], 4), warnings=["<u>odd</u>"])
    assert page.all("img, b, u") == []
    assert (page.text("h1"), page.text(".warning")) == (mission.name, "<u>odd</u>")
    assert page.text("td.path") == " → ".join(names)
    assert set(names) <= {label.text for label in page.all("#map text")}


def test_ten_robots_on_one_path_can_each_be_seen_and_singled_out(page):
    team = [Robot(f"r{i}", "a", 30) for i in range(10)]
    page.open(LINE.replace(robots=team), Outcome({r.name: ["a", "b"] for r in team}, [], 3))
    lanes = [y for _, y in page.centres("#map .trail")]
    assert min(abs(a - b) for a, b in combinations(lanes, 2)) > 2.4
    dots = [complex(*at) for at in page.centres("#map .robot circle")]
    assert min(abs(a - b) for a, b in combinations(dots, 2)) > 12
    assert len({trail.get_attribute("stroke") for trail in page.all("#map .trail")}) == 10
    page.all("#team button")[3].click()
    assert [name.text for name in page.all("#map .robot:not(.dimmed) .name")] == ["r3"]
    page.all("tbody input")[3].click()
    assert not page.all("#map .name")[3].is_displayed()


def test_a_thousand_sites_are_labelled_only_once_zoomed_in(page):
    chance = random.Random(0)
    vertices = [Vertex(f"site{i}", chance.random(), chance.random(), 1) for i in range(1000)]
    path = [vertex.id for vertex in vertices[:700]]
    page.open(Mission(vertices, [Robot("r1", "site0", 999)]), Outcome({"r1": path}, [], 700))
    assert (len(page.all("#map .site")), page.text("#map .label")) == (1000, "site0")
    assert len(page.all("#map .label")) == 1 and page.text("#now") == "Reward 700"
    for step in (2, 333, 334, 335):
        page.seek(step)
        assert page.text("#now") == f"Reward {step + 1}"
    for _ in range(5):
        page.all("#zoom-in")[0].click()
    assert 1 < len(page.all("#map .site")) < 1.3 * len(page.all("#map .label"))


def test_a_mission_in_which_nothing_happened_still_draws(page):
    mission = Mission([Vertex("a", 0, 0)], [Robot("r1", "a", 0), Robot("r2", "a", 0)])
    page.open(mission, Outcome({"r1": ["a"], "r2": []}, [Loss(0, "r2")], 0))
    assert page.text("#now") == "Reward 0"
    assert "never heard" in page.text("tbody")


def test_what_is_carried_is_told_from_what_is_delivered_and_work_is_on_the_timeline(page):
    a, b, c, d = LINE.vertices
    mission = LINE.replace(
        vertices=[a, replace(b, link=False, service=5), replace(c, link=False), d],
        robots=[Robot("r1", "a", 40, deadline=45), Robot("r2", "a", 40)],
    )
    times = [(0, 0, False), (10, 15, True), (30, 30, False), (40, 40, False)]
    entries = [ScheduleEntry(*entry) for entry in times]
    outcome = Outcome(
        {"r1": list("abcd"), "r2": list("ab")},
        [Loss(1, "r2", 20.0)],
        15,
        "continuous",
        floors=[1, 15],
        floor_times=[0, 40],
        schedule={"r1": entries, "r2": entries[:2]},
        duration=40,
    )
    page.open(mission, outcome)
    assert page.text("#now") == "Delivered 15, carried 0, floor 15"
    assert "lost at 20 s" in page.text("tbody")
    assert "What it had collected at b, worth 2, went with it" in page.text("#losses")
    for time, carried in ((14, 0), (35, 6)):
        page.seek(time)
        assert page.text("#now") == f"Delivered 1, carried {carried}, floor 1"
    assert len(page.all("#map .carried")) == 2
    counts = [
        len(page.all(f"#schedule .{kind}")) for kind in ("work", "silent", "deadline", "loss")
    ]
    assert counts == [2, 4, 1, 1]


def test_the_shore_its_islands_and_keep_out_zones_are_drawn(page):
    square = [(-5, -9), (35, -9), (35, 9), (-5, 9)]
    island, zone = [(2, 3), (6, 3), (4, 7)], Polygon([(22, -8), (28, -8), (25, -3)])
    page.open(LINE.replace(area=[Polygon(square, [island])], keep_out=[zone]), ONLINE)
    filled = page.browser.execute_script(
        "return arguments[0].map(([shape, ...at]) =>"
        " document.querySelector(shape).isPointInFill(new DOMPoint(...map.toScreen(at))))",
        [["#map .area", 15, -5], ["#map .area", 4, 4], ["#map .keep-out", 25, -6]],
    )
    assert filled == [True, False, True]


def test_a_loss_can_be_jumped_to_and_lies_where_it_happened(page):
    page.open(DAY, OUTCOME, EVENTS)
    assert page.text("#now").endswith("floor 8"), "the last floor came after the last robot's end"
    page.all("#losses button")[0].send_keys(Keys.ENTER)
    assert page.text("#clock") == "08:15:50" and "boat took over weir" in page.text("#losses")
    place = (
        "const {e, f} = map.robots[1].marker.transform.baseVal[0].matrix; return map.toMap([e, f])"
    )
    assert page.browser.execute_script(place) == pytest.approx([-157.7, 347.4], abs=0.1)
    assert "lost at 08:15:50 2 750 of 1,000" in page.text("#table") and "Cost (m)" in page.text(
        "#table"
    )


def test_served_passed_cancelled_and_missed_sites_look_different_and_are_in_the_table(page):
    page.open(DAY, OUTCOME, EVENTS)
    styles = {
        tuple(map(page.all(f"#map .{look}")[0].value_of_css_property, ("fill", "stroke")))
        for look in ("collected", "passed", "cancelled", "missed", "forfeited")
    }
    rows = [row.text for row in page.all("#sites tbody tr")]
    assert len(styles) == 5 and rows[0].startswith("weir required Served boat 08:33:20")
    assert rows[1].endswith("pH 7.25; <b>") and page.all("b") == []
    assert page.all("#schedule .recharge") and len(page.all("#schedule .charge")) == 2
    assert "current 0.5 m/s" in page.text("#map") and "08:10" in page.text("#schedule")


def test_a_record_that_was_cut_short_does_not_say_that_robots_survived(page):
    page.open(LINE, ONLINE, complete=False)
    assert "r1 under way" in page.text("tbody") and "Reward so far" in page.text("dl")


def test_a_plan_with_risks_gives_its_odds(page):
    page.open(DAY, OUTCOME, planned=True, expected={"reward": 7.2, "survival": {"skiff": 0.76}})
    assert "Expected reward\n7.2" in page.text("dl") and "76%" in page.text("#table")


def test_sites_keep_their_names_among_waypoints_and_long_names_stay_apart(page):
    names = [f"the northern basin's station {n} of the spring campaign" for n in (1, 2)]
    ways = [Vertex(f"w{n}", n % 20, n // 20) for n in range(200)]
    sites = [Vertex(name, 5 + 9 * n, 12, 1) for n, name in enumerate(names)]
    page.open(Mission([*ways, *sites], [Robot("r1", "w0", 9)]), Outcome({"r1": ["w0"]}, [], 0))
    assert {label.text for label in page.all("#map .label")} == {"w0", *names}


@pytest.mark.slow
def test_it_suits_a_phone_the_keyboard_and_dark_mode(page):
    page.open(DAY, OUTCOME, EVENTS)
    with phone(page.browser):
        assert too_small(page.browser, "button") == []
        for group in ("#map .label", "#schedule text", "#chart text"):
            boxes = [label.rect for label in page.all(group)]
            assert len(boxes) > 3 and not any(
                a["x"] < b["x"] + b["width"]
                and b["x"] < a["x"] + a["width"]
                and abs(a["y"] - b["y"]) < 11
                for a, b in combinations(boxes, 2)
            )
        assert pinch(page.browser) > 1.5
        zoomed = page.browser.execute_script("return map.scale")
    next_frames(page.browser)
    page.all("#map")[0].send_keys("+")
    assert page.browser.execute_script("return map.scale") == pytest.approx(1.6 * zoomed)
    with dark(page.browser):
        assert brightness(page.browser) < 0.25


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
def test_it_prints_the_whole_map_timeline_and_table_on_a4(page, tmp_path):
    page.open(DAY, OUTCOME, EVENTS)
    page.all("#zoom-in")[0].click()
    with dark(page.browser):
        pdf = page.browser.execute_cdp_cmd(
            "Page.printToPDF", {"paperWidth": 8.27, "paperHeight": 11.69}
        )
    (tmp_path / "a.pdf").write_bytes(base64.b64decode(pdf["data"]))
    words = subprocess.check_output(["pdftotext", "-raw", tmp_path / "a.pdf", "-"], text=True)
    drawn, _, rest = words.partition("Timeline by robot")
    timeline, _, tables = rest.partition("Robots")
    assert set(DAY.index) <= set(drawn.splitlines()), "each site's label is a line of its own"
    assert "08:00" in timeline and "08:40" in timeline
    assert all(
        text in " ".join(tables.split())
        for text in ("Readings and remarks", "no robot is able to serve it")
    )
    subprocess.run(["pdftoppm", "-r", "96", "-png", tmp_path / "a.pdf", tmp_path / "p"], check=True)
    sheets = [np.asarray(Image.open(file).convert("RGB")) for file in sorted(tmp_path.glob("p-*"))]
    assert all((sheet[:, -45:] == 255).all() and sheet.mean() > 200 for sheet in sheets)
    key = ImageColor.getrgb("#f8dfe1")  # the keep-out zone and its symbol in the key
    rows = np.flatnonzero((sheets[0] == key).all(axis=2).any(axis=1))
    assert np.diff(rows).max() > 100
