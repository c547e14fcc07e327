"""Headless Chromium runs a standing fleet of real nodes through `rmop console`."""

import functools
import signal
import subprocess
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support.console import ConsolePage
from support.node_fleet import PATIENCE, RMOP, spokes, wait_for

from rmop_ros.mission import save_mission
from rmop_ros.recording.replay import replay

pytestmark = [pytest.mark.ros, pytest.mark.slow]


@pytest.fixture
def address(site):
    process = site.processes.start_program(
        "rmop_ros.cli", "console", "--port", "0", stdout=subprocess.PIPE
    )
    yield process.stdout.readline().decode().split()[-1]
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE) == 0
    process.stdout.close()


def from_another_origin(browser, folder, address):
    """Have a page of a second server of ours ask for an abort, and for the news."""
    handler = functools.partial(SimpleHTTPRequestHandler, directory=folder)
    console, _, token = address.partition("?token=")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        first = browser.current_window_handle
        browser.switch_to.new_window("tab")
        browser.get(f"http://127.0.0.1:{other.server_port}/")
        results = browser.execute_async_script(
            "const [url, token, done] = arguments, headers = {Authorization: `Bearer ${token}`};"
            "const post = (mode) => fetch(`${url}abort`, {method: 'POST', mode, headers})"
            "  .then((response) => response.type, () => 'refused');"
            "const news = new Promise((resolve) => Object.assign("
            "  new WebSocket(`ws${url.slice(4)}news`),"
            "  {onmessage: () => resolve('heard'), onerror: () => resolve('refused')}));"
            "Promise.all([post('cors'), post('no-cors'), news]).then(done)",
            console,
            token,
        )
        browser.close()
        browser.switch_to.window(first)
        other.shutdown()
    return results


def test_an_operator_runs_missions_from_the_page(browser, site, address, tmp_path):
    mission, bags = spokes(robots=2, length=12, budget=400), tmp_path / "bags"
    parameters = {"standing": True, "autostart": False, "replan_period": 0.5, "iterations": 20}
    site.fleet(
        mission, mode="continuous", planner=parameters, speedup=0.4, record=str(bags)
    ).start()
    page = ConsolePage(browser, address, PATIENCE)
    page.shows("#reason", "ready for the operator's start")
    page.click("#start")
    page.shows("#robots", "heading for")
    page.click("#pause")
    page.shows("#phase", "paused")

    assert from_another_origin(browser, tmp_path, address) == ["refused", "opaque", "refused"]
    page.click_map(0, 12)
    page.click("#site .danger")
    page.until(lambda: page.all("#map .cancelled") and not page.all("dialog[open]"))
    page.shows("#log", "chose to cancel a12")
    page.click_map(3, 6)
    page.type("#site-id", "a12")
    page.click("#site .primary")
    page.shows("#site-refusal", "a vertex of that name already")
    page.type("#site-id", "site1")
    page.type("#site-reward", "7")
    page.click("#site .primary")
    page.until(lambda: len(page.all("#map .site")) == len(mission.vertices) + 1)
    assert page.text("#phase") == "paused"

    page.click("#resume")
    page.shows("#phase", "running")
    page.click("#robots tr:last-child button")
    page.click("#question .danger")
    page.shows("#log", "r2 is lost: it was retired")
    page.click("#recall")
    page.click("#question .danger")
    page.shows("#log", "r1 has finished at a0")
    page.shows("#phase", "finished")
    score = float(page.text("#score").replace(",", ""))

    (tmp_path / "bad.yaml").write_text("robots: [\n")
    save_mission(mission.replace(name="Second trip"), tmp_path / "second.yaml")
    page.until(lambda: page.all("#submit")[0].is_enabled())
    page.all("#file")[0].send_keys(str(tmp_path / "bad.yaml"))
    page.shows("#verdict.refused", "bad.yaml")
    assert not page.all("#run")[0].is_enabled()
    page.click("#preview button[value='']")
    page.all("#file")[0].send_keys(str(tmp_path / "second.yaml"))
    page.shows("#verdict", "This plan collects")
    assert page.all("#preview-map .site") and page.text("#phase") == "finished"
    page.click("#run")
    page.shows("#name", "Second trip")
    page.until(
        lambda: "operator's start" in page.text("#reason") or "running" in page.text("#phase")
    )
    page.click("#abort")
    page.click("#question .danger")
    page.shows("#phase", "aborted")

    wait_for(lambda: (bags / "mission_0002/metadata.yaml").exists(), "the second bag")
    first, second = replay(bags / "mission_0001"), replay(bags / "mission_0002")
    assert (first.outcome.reward, first.differences, first.warnings) == (score, [], [])
    assert [edit.vertex for edit in first.edits] == ["a12", "site1"]
    assert (second.mission.name, second.differences) == ("Second trip", [])


def test_run_serves_the_console_and_keeps_its_output_clean(browser, tmp_path):
    save_mission(spokes(), tmp_path / "long.json")
    words = [
        *RMOP,
        "run",
        "long.json",
        "--console",
        "--speedup",
        "0.02",
        "--iterations",
        "10",
        "--json",
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(words, cwd=tmp_path, **pipes) as process:
        try:
            line = next(line for line in process.stderr if "The console is at" in line)
            page = ConsolePage(browser, line.split()[-1], PATIENCE)
            page.shows("#phase", "running")
            page.click("#abort")
            page.click("#question .danger")
            assert process.communicate(timeout=PATIENCE)[0].startswith("{")
        finally:
            process.terminate()
