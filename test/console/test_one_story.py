"""With real nodes and a browser: every account of a run agrees, through restarts and to its end."""

import contextlib
import json
import math
import subprocess

import pytest
from support.console import ConsolePage
from support.node_fleet import PATIENCE, RMOP, rmop, spokes

from rmop_ros.cli import run as run_command
from rmop_ros.fleet.protocol.results import RunResult
from rmop_ros.mission import Edge, Mission, Robot, Vertex, save_mission
from rmop_ros.report.words import number

pytestmark = [pytest.mark.ros, pytest.mark.slow]

FIELD = Mission(
    [
        Vertex("dock", 0, 0),
        Vertex("east", 100, 0, 5, service=20),
        Vertex("north", 0, 100, 4, service=20),
        Vertex("far", 0, 160, 2, service=20),
        Vertex("cave", 400, 0, 9, service=20),
    ],
    [Robot("r1", "dock", 700, "dock"), Robot("r2", "dock", 210, "dock")],
    alpha=1,
    edges=[Edge(*ends.split()) for ends in ("dock east", "dock north", "north far", "east cave")],
)


@contextlib.contextmanager
def watched(browser, folder, *flags):
    """`rmop run --console --json`, and its page."""
    words = [*RMOP, "run", "mission.json", "--console", "--json", *map(str, flags)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(words, cwd=folder, **pipes) as process:
        try:
            line = next(line for line in process.stderr if "The console is at" in line)
            yield process, ConsolePage(browser, line.split()[-1], PATIENCE)
        finally:
            process.terminate()


def log_of(page):
    return page.browser.execute_script(
        "return [...document.querySelectorAll('#log li:not(.heading)')]"
        ".map((line) => [...line.children].map((part) => part.textContent))"
    )


def test_five_accounts_of_a_run_with_a_loss_in_mid_move_and_an_edit_agree(
    browser, tmp_path, capsys
):
    save_mission(FIELD, tmp_path / "mission.json")
    flags = "--mode continuous --loss 47.5:r2 --speedup 30 --iterations 100"
    with watched(browser, tmp_path, *flags.split(), "--record", "bag", "--report", "run.html") as (
        process,
        page,
    ):
        page.click("#add")
        for field, text in (("id", "buoy"), ("x", "10"), ("y", "170"), ("reward", "7")):
            page.type(f"#site-{field}", text)
        page.click("#site .primary")
        document = json.loads(process.communicate(timeout=PATIENCE)[0])
    page.shows("#phase", "finished")
    result = RunResult.from_dict(document)
    (loss,) = (event for event in document["events"] if event["kind"] == "lost")
    place, when = (loss.get("x", 0), loss.get("y", 0)), FIELD.time_text(loss["time"])
    assert loss["time"] == document["attacks"][0]["time"] == pytest.approx(47.5, abs=6)
    assert math.hypot(*place) == pytest.approx(loss["spent"], abs=0.5) and 30 < loss["spent"] < 60
    assert "buoy" in document["paths"]["r1"] and document["reward"] == 18

    assert float(page.text("#score")) == document["reward"]
    assert float(page.text("#floor")) == document["floors"][-1]
    assert f"lost: disabled at {when}" in page.text("#robots")
    assert browser.execute_script("return known.frame.robots[1].at") == pytest.approx(
        place, abs=0.01
    )
    live, end = log_of(page), page.text("#clock")
    served = {
        e["vertex"]: FIELD.time_text(e["time"])
        for e in document["events"]
        if e["kind"] == "collected"
    }
    assert all(any(t == time and site in text for t, text in live) for site, time in served.items())

    assert rmop("report", "bag", "-o", "bag.html", folder=tmp_path).returncode == 0
    pages = []
    for name in ("run.html", "bag.html"):
        browser.get((tmp_path / name).as_uri())
        pages.append(
            {
                part: page.text(part)
                for part in ("dl", "#losses p", "#table", "#sites", "#log", "#now", "#clock")
            }
        )
        cross = "const {e, f} = map.robots[1].marker.transform.baseVal[0].matrix;"
        cross += "return map.toMap([e, f])"
        assert browser.execute_script(cross) == pytest.approx(place, abs=0.05)
        assert all(line in live for line in log_of(page)) and len(log_of(page)) > 4
    report = pages[0]
    assert pages[1] == report and report["#clock"] == f"{end} of {end}"
    assert end == FIELD.time_text(document["duration"])
    assert report["#now"] == f"Reward 18, floor {document['floors'][-1]:g}"
    assert f"r2 lost at {when} 0 {number(loss['spent'])} of 210" in report["#table"]
    assert all(f"{site} Served r1 {time}" in report["#sites"] for site, time in served.items())
    assert len(served) == 4 and "cave Missed" in report["#sites"]

    run_command._summarise(result.mission(FIELD), result.outcome, result.events)
    for table in (capsys.readouterr().out, rmop("replay", "bag", folder=tmp_path).stdout):
        assert report["#losses p"] in table and f"at {when}" in table and "kept 18" in table
        assert f"{number(loss['spent'])} of 210" in table


def test_the_history_is_the_same_after_the_planner_and_the_console_restart(browser, site):
    def open_console():
        words = "rmop_ros.cli", "console", "--port", "0"
        process = site.processes.start_program(*words, stdout=subprocess.PIPE)
        with process.stdout:
            page = ConsolePage(browser, process.stdout.readline().decode().split()[-1], PATIENCE)
        page.shows("#phase", "running")
        return process, page

    def chart():
        return browser.execute_script("return [known.frame.rewards, known.frame.robots[1].lostAt]")

    mission = spokes(length=18, budget=80)
    fleet = site.fleet(mission, mode="continuous", speedup=0.6).start()
    console, page = open_console()
    page.shows("#log", "a2")
    page.click("#robots tr:last-child button")
    page.click("#question .danger")
    page.shows("#robots", "lost: retired at")
    page.click("#pause")
    page.shows("#log", "Paused")
    lines, (rewards, lost_at) = log_of(page), chart()
    browser.execute_script(
        "window.offered = false; const start = byId('start');"
        "new MutationObserver(() => (offered ||= !start.disabled))"
        ".observe(start, {attributes: true})"
    )
    fleet.kill("planner")
    fleet.start("planner")
    page.shows("#log", "restarted")
    page.shows("#phase", "paused")
    after = log_of(page)
    assert [line for line in after if line in lines] == lines and len(after) <= len(lines) + 3
    assert len({tuple(line) for line in after}) == len(after), "nothing is told twice"
    assert (
        chart()[0][: len(rewards) - 1] == rewards[:-1]
        and len(rewards) > 2
        and chart()[1] == lost_at
    )
    assert not browser.execute_script("return offered")

    page.click("#resume")
    page.shows("#log", "Resumed")
    after = log_of(page)
    console.kill()
    _, page = open_console()
    page.shows("#log", "Resumed")
    assert [line for line in log_of(page) if line in after] == after and chart()[1] == lost_at
    page.click("#recall")
    page.click("#question .danger")
    page.until(lambda: browser.execute_script("return known.frame.reason") == "recalled")
    assert browser.execute_script("return known.frame.robots[0].ahead.at(-1)") == [0, 0]


def test_a_short_run_is_seen_to_finish_twenty_times_out_of_twenty(browser, tmp_path):
    save_mission(spokes(robots=1), tmp_path / "mission.json")
    for _ in range(20):
        with watched(browser, tmp_path, "--speedup", 30, "--iterations", 0) as (process, page):
            reward = json.loads(process.communicate(timeout=PATIENCE)[0])["reward"]
        page.patience = 10
        page.shows("#stale", f"The mission has finished with a score of {reward:,}")
        assert page.text("#phase") == "finished" and not page.all("body.stale")
