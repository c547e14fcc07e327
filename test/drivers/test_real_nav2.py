"""Two robots on real Nav2, judged from their true poses. These run wherever Nav2 is installed."""

import time

import numpy as np
import pytest
from support.real_nav2 import open_nav2, require_nav2

from rmop_ros.drivers.settings import Nav2Settings
from rmop_ros.mission import Edge, Mission, Robot, Vertex

pytestmark = [pytest.mark.ros, pytest.mark.slow]
both_modes = pytest.mark.parametrize("mode", ["offline", "continuous"])
THERE, BESIDE = Nav2Settings.goal_tolerance, Nav2Settings.occupied_tolerance


@pytest.fixture(autouse=True)
def nav2():
    require_nav2()


def mission_of(sites, links, robots, **more):
    vertices = [Vertex(name, *values) for name, values in sites.items()]
    edges = [Edge(*link.split()) if isinstance(link, str) else link for link in links]
    return Mission(vertices, robots, edges=edges, **more)


def assert_credited_truly(run, outcome, tolerance=THERE):
    for name, path in outcome["paths"].items():
        assert max(run.miss(name, vertex) for vertex in path) <= tolerance, (name, path)
    assert not run.blocked and not outcome["stranded"]


@both_modes
def test_bends_are_driven_without_a_halt_and_each_credited_vertex_is_reached(site, mode):
    """r2's Nav2 runs at the root."""
    sites, links = {}, []
    for row, y in ("a", 0), ("b", 5):
        corners = [(0, 0), (4, 0), (7, 1.5), (10, 0), (14, 0)]
        sites |= {f"{row}{n}": (x, y + dy, min(n, 1)) for n, (x, dy) in enumerate(corners)}
        links += [Edge(f"{row}0", f"{row}1", via=[(2, y + 1)]), f"{row}1 {row}2", f"{row}2 {row}3"]
        links += [Edge(f"{row}3", f"{row}4", via=[(11.5, y - 0.5), (13, y + 0.5)])]
    mission = mission_of(sites, links, [Robot("r1", "a0", 20), Robot("r2", "b0", 20)], alpha=0)
    with open_nav2(site, mission, at_root="r2") as run:
        run.start({"mode": mode})
        readings = []
        for x in 1, 13:
            run.until(lambda x=x: run.bodies["r1"].place.real > x)
            readings.append(np.array([run.cpu_seconds("r1"), time.monotonic()]))
        outcome = run.finish()
    used, seconds = readings[1] - readings[0]
    print(f"r1's node took {used / seconds:.1%} of a core in {seconds:.1f} s of driving")
    print(f"r1 stood for {run.standing('r1'):.1f} s, and r2 for {run.standing('r2'):.1f} s")
    assert outcome["reward"] == 8
    assert_credited_truly(run, outcome)
    assert max(run.standing("r1"), run.standing("r2")) < 1


def doorway():
    """Each robot has its end beyond the one door."""
    sites = {"a": (0, 0, 0), "b": (-4, 0, 0), "in": (3, 0, 0), "out": (6, 0, 1)}
    sites |= {"north": (8, 2, 2), "south": (8, -2, 4)}
    links = ["b a", "a in", "in out", "out north", "out south"]
    robots = [Robot("r1", "a", 14, "north"), Robot("r2", "b", 18, "south")]
    walls = [[(4.5, side * 1.3), (4.5, side * 5)] for side in (-1, 1)]
    return mission_of(sites, links, robots, walls=walls, alpha=0)


@both_modes
def test_five_seconds_without_tf_hold_one_robot_and_close_no_doorway(site, mode):
    with open_nav2(site, doorway()) as run:
        run.start({"mode": mode})
        first = run.bodies["r1"]
        run.until(lambda: first.place.real > 3.5)
        first.transforms.localised = first.transforms.rolling = False
        run.wait(5)
        first.transforms.localised = first.transforms.rolling = True
        outcome = run.finish()
    assert outcome["reward"] == 7 and not outcome["attacks"]
    assert_credited_truly(run, outcome, BESIDE)
    assert "no transform from 'map' to 'base_link'" in run.reasons("r1")


@both_modes
def test_a_wrong_frame_is_named_and_blocks_nothing(site, mode):
    sites = {"a": (0, 0, 0), "b": (3, 0, 1), "c": (0, 3, 0), "d": (3, 3, 2)}
    mission = mission_of(sites, ["a b", "c d"], [Robot("r1", "a", 5), Robot("r2", "c", 5)], alpha=0)
    with open_nav2(site, mission) as run:
        run.start({"mode": mode, "progress_timeout": 15.0}, r1={"frame_id": "site"})
        outcome = run.finish()
    assert (outcome["paths"], outcome["reward"]) == ({"r1": ["a"], "r2": ["c", "d"]}, 2)
    assert not run.blocked and run.bodies["r1"].driven < 0.1
    assert "'site'" in run.reasons("r1")


@both_modes
def test_a_site_under_a_disabled_robot_costs_no_more_than_the_way_there(site, mode):
    sites = {"a": (0, 0, 0), "held": (4, 0, 1), "beyond": (8, 0, 2)}
    robots = [Robot("r1", "a", 12, "beyond"), Robot("r2", "held", 12, "beyond")]
    with open_nav2(site, mission_of(sites, ["a held", "held beyond"], robots, alpha=1)) as run:
        run.start({"mode": mode, {"offline": "attacks", "continuous": "losses"}[mode]: "0:r2"})
        outcome = run.finish()
    assert outcome["paths"]["r1"] == ["a", "held", "beyond"] and outcome["reward"] == 3
    assert_credited_truly(run, outcome, BESIDE)
    assert run.bodies["r1"].driven < 10 and run.bodies["r2"].driven < 0.5


@both_modes
def test_two_robots_end_on_one_vertex_without_a_wait(site, mode):
    sites = {"a": (-3, 0, 1), "end": (0, 0, 2), "b": (0, 6, 4)}
    robots = [Robot("r1", "a", 8, "end"), Robot("r2", "b", 8, "end")]
    with open_nav2(site, mission_of(sites, ["a end", "b end"], robots, alpha=0)) as run:
        run.start({"mode": mode})
        outcome = run.finish()
    assert outcome["paths"] == {"r1": ["a", "end"], "r2": ["b", "end"]}
    assert_credited_truly(run, outcome, BESIDE)
    assert run.bodies["r2"].driven < 6.5 and run.standing("r2") < 4
