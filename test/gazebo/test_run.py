"""Whole missions in current Gazebo through `rmop run --gazebo`. `make test-gazebo` runs these."""

import json
import os
import signal
import subprocess

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image, ImageGrab
from support.gazebo_run import Run, command
from support.node_fleet import children, is_running, wait_for

from rmop_ros.cli.main import rmop
from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.gazebo.markers import COLLECTED, LOST
from rmop_ros.gazebo.robot import RADIUS
from rmop_ros.mission import Edge, Mission, Robot, Vertex, save_mission

pytestmark = [pytest.mark.gazebo, pytest.mark.ros]
QUICKLY = "--speedup", 6, "--iterations", 100


def saved(folder, mission):
    save_mission(mission, folder / "mission.json")
    return folder / "mission.json"


def assert_clean(run, scale=1):
    assert run.longest_gap < 0.2, "the log has gaps, which could hide a touch"
    assert run.least_distance > 2 * RADIUS
    assert not run.mission.walls or run.least_distance_to_walls > RADIUS + 0.02
    assert not run.outcome["stranded"], run.log
    for name, path in run.outcome["paths"].items():
        misses = [run.miss(name, site, scale) for site in path[1:]]
        assert max(misses[:-1], default=0) < Limits().occupied_tolerance + 0.03
        assert max(misses, default=0) < Limits().parking_tolerance + 0.03


def wait_while_running(condition, what, process):
    assert (
        wait_for(lambda: condition() or (process.poll() is not None and "ended"), what) != "ended"
    )


@pytest.mark.parametrize(
    ("mode", "loss"),
    [("offline", "--attack=2:r2"), ("online", "--attack=2:r2"), ("continuous", "--loss=12:r2")],
)
def test_the_yard_loses_a_robot_and_keeps_its_floor(tmp_path, mode, loss):
    views = "--record", "bag", "--report", "report.html"
    run = Run(tmp_path, "yard", "--mode", mode, loss, *QUICKLY, *views)
    assert_clean(run)
    assert run.lost == ["r2"] and run.outcome["reward"] >= run.outcome["floors"][0] > 0
    assert np.ptp(abs(run.tracks["r2"][-250:])) < 0.01 < abs(run.tracks["r2"][-1] - 8j)
    replayed = CliRunner().invoke(rmop, ["replay", str(tmp_path / "bag"), "--json"])
    assert json.loads(replayed.stdout)["paths"] == run.outcome["paths"]
    assert "r2" in (tmp_path / "report.html").read_text()


def test_a_robot_turns_back_in_time_from_a_corridor_that_a_disabled_one_fills(tmp_path):
    """Its route is a loop. Had it driven up to the wreck, it could not have afforded to return."""
    sites = [
        Vertex("dock", 0, 0),
        Vertex("valve", 0, 2.5, 1, service=80, needs=["weld"]),
        Vertex("a", 0, 5, 1, service=1, needs=["read"]),
        Vertex("b", 3, 5, 4, service=1, needs=["read"]),
        Vertex("c", 3, 0, 4, service=1, needs=["read"], window=(0, 15)),
    ]
    team = [
        Robot("reader", "dock", 21, "dock", 0.5, abilities=["read"]),
        Robot("welder", "valve", 8, "dock", 0.5, abilities=["weld"]),
    ]
    edges = [Edge(a.id, b.id) for a, b in zip(sites, [*sites[1:], sites[0]], strict=True)]
    walls = [[(-w, -w), (3 + w, -w), (3 + w, 5 + w), (-w, 5 + w), (-w, -w)] for w in (0.45, -0.45)]
    file = saved(tmp_path, Mission(sites, team, 1, edges, walls=walls))
    run = Run(tmp_path, file, "--mode", "continuous", "--loss", "3:welder", *QUICKLY)
    assert_clean(run)
    assert run.outcome["paths"]["reader"] == ["dock", "c", "b", "c", "dock"]
    assert run.outcome["reward"] == 8 and run.miss("reader", "valve") > 2


def test_a_team_on_an_imported_map_loses_one_and_comes_home(tmp_path):
    pixels = np.zeros((160, 240), np.uint8)  # four rooms of 5 cm pixels, off a corridor
    pixels[62:98, 4:236] = 254
    for rows in (slice(4, 58), slice(102, 156)):
        for left in (4, 122):
            pixels[rows, left : left + 114] = pixels[50:110, left + 40 : left + 72] = 254
    Image.fromarray(pixels).save(tmp_path / "office.png")
    file = tmp_path / "mission.json"
    words = f"import {tmp_path}/office.png -o {file} --resolution 0.05 --robots 4 --round-trip"
    assert CliRunner().invoke(rmop, [*words.split(), "--budget", "26"]).exit_code == 0
    run = Run(tmp_path, file, "--mode", "continuous", "--loss", "7:r2", *QUICKLY)
    assert_clean(run)
    assert run.lost == ["r2"] and run.outcome["reward"] > 5


def test_a_large_fast_mission_is_shrunk_and_keeps_its_own_times(tmp_path):
    sites = [Vertex("ramp", 0, 0), Vertex("buoy", 300, 0, 2, service=60), Vertex("cove", 0, 300, 1)]
    team = [Robot(name, "ramp", 800, "ramp", speed=3, deadline=400) for name in ("boat", "skiff")]
    run = Run(tmp_path, saved(tmp_path, Mission(sites, team, 0)), "--mode", "continuous", *QUICKLY)
    assert_clean(run, scale=0.01)
    assert run.outcome["reward"] == 3 and 200 < run.outcome["duration"] <= 400


@pytest.fixture
def started(tmp_path):
    processes = []

    def start(*flags, **variables):
        log = tmp_path / "log"
        with log.open("w") as output:
            words, environment = command("yard", *flags), os.environ | variables
            processes.append(subprocess.Popen(words, env=environment, cwd=tmp_path, stderr=output))
        wait_while_running(lambda: "] running" in log.read_text(), "the start", processes[-1])
        return processes[-1], log

    yield start
    for process in processes:
        process.terminate()
        process.wait()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL, "Gazebo dies"])
def test_gazebo_stays_on_loopback_and_ends_with_the_run(started, ending):
    process, log = started("--headless", "--iterations", 0)
    family = children(process.pid)
    (server,) = (pid for pid, words in family.items() if "world.sdf" in words)
    sockets = subprocess.run(["ss", "-Hltnp"], capture_output=True, text=True).stdout.splitlines()
    addresses = [line.split()[3] for line in sockets if f"pid={server}," in line]
    assert addresses and all(address.startswith("127.0.0.1:") for address in addresses)
    if ending == "Gazebo dies":
        os.kill(server, signal.SIGKILL)
        assert process.wait(60) == 1 and "Gazebo ended with status -9" in log.read_text()
    else:
        process.send_signal(ending)
        process.wait(60)
    wait_for(lambda: not any(map(is_running, family)), "every child to end")


def test_the_window_shows_every_robot_what_is_collected_and_the_loss(started, tmp_path):
    screen = "-displayfd", "1", "-screen", "0", "1280x960x24", "-nolisten", "tcp"
    with subprocess.Popen(["Xvfb", *screen], stdout=subprocess.PIPE, text=True) as server:
        try:
            display = f":{server.stdout.readline().strip()}"
            flags = "--mode", "continuous", "--loss", "3:r2", "--iterations", 20
            process, _ = started(*flags, DISPLAY=display, LIBGL_ALWAYS_SOFTWARE="1")

            def shows(*colours):
                """By hue, since the light changes all else."""
                picture = np.asarray(ImageGrab.grab(xdisplay=display).convert("HSV"), int)
                hue, saturation, _ = picture[60:].transpose(2, 0, 1)
                wanted = [
                    Image.new("RGB", (1, 1), c).convert("HSV").getpixel((0, 0)) for c in colours
                ]
                return all(
                    ((abs(hue - h) < 4) & (saturation > 110)).sum() > 100 for h, _, _ in wanted
                )

            marks = [tuple(round(255 * part) for part in colour) for colour in (COLLECTED, LOST)]
            wait_while_running(lambda: shows("#1f6fd0", "#1a9641", *marks), "the picture", process)
        finally:
            server.terminate()
