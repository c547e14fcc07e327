"""Real nodes with the mavlink driver keep their floor through a loss and a radio outage."""

import contextlib
import time

import pytest
from support.ardupilot import simulators
from support.autopilot import Autopilot
from support.mavlink_rig import Radio, RealVehicle
from support.node_fleet import PATIENCE, replayed, wait_for

from rmop_ros.mission import GeoOrigin, Mission, Robot, Vertex, load_mission

pytestmark = [pytest.mark.ros, pytest.mark.slow]
SPEEDUP, OUTAGE = 10, 30  # the latter in the mission's seconds


def pond():
    places = [(60, 0), (60, 50), (0, 60), (-50, 40), (-60, -10), (0, -60)]
    sites = [Vertex(f"s{n}", x, y, n + 1, service=15) for n, (x, y) in enumerate(places)]
    speeds = {"boat1": 2, "boat2": 2, "drone1": 3}
    team = [Robot(n, "dock", end="dock", speed=v, deadline=330) for n, v in speeds.items()]
    return Mission([Vertex("dock", 0, 0), *sites], team, 1, origin=GeoOrigin(61.5, 25.5))


def fly(site, stack, mission, make_vehicle, *, kill_at, outage_at, limit):
    """boat1's vehicle falls silent for good, and boat2's for a while. Returns the true tracks."""
    planner = {"reserve": 0.25, "heartbeat_timeout": 1.5 * OUTAGE / SPEEDUP, "rejoin_timeout": 0}
    robots = {"mavlink.may_arm": True, "battery_range": 20000.0, "start_radius": 20.0}
    fleet = site.fleet(
        mission,
        mode="continuous",
        driver="mavlink",
        speedup=SPEEDUP,
        planner=planner,
        robot_parameters=robots,
        record=str(site.folder / "bag"),
    )
    console, links, tracks = site.console(), {}, {name: [] for name in mission.robot_index}
    fleet.start("planner", "recorder")
    for number, robot in enumerate(mission.robots):
        pad = complex(*mission.positions[mission.index[robot.start]]) + 3j * number
        links[robot.name] = Radio(stack), make_vehicle(robot.name.rstrip("123"), pad)
        fleet.start(robot.name, **{"mavlink.address": links[robot.name][0].address})
    began = last = time.monotonic()
    while not fleet.outcome_file.exists():
        assert time.monotonic() < began + PATIENCE + limit / SPEEDUP, fleet.log("planner")
        console.wait_until(lambda: False, 0.01)
        seconds, last = SPEEDUP * (time.monotonic() - last), time.monotonic()
        clock = console.state.clock if console.state else 0
        links["boat2"][0].is_cut = outage_at <= clock < outage_at + OUTAGE
        if clock >= kill_at and (killed := links.pop("boat1", None)):
            killed[1].kill()
        for name, (radio, vehicle) in links.items():
            radio.carry(vehicle, seconds if isinstance(vehicle, Autopilot) else 0)
            # Work is timed by the mission's clock, which a busy simulator falls behind.
            tracks[name].append((SPEEDUP * (last - began), vehicle.place))
    wait_for(lambda: fleet.running["recorder"].poll() is not None, "the bag")
    return fleet.outcome(), tracks


def assert_floor_kept(site, mission, outcome, tracks):
    assert [attack["robot"] for attack in outcome["attacks"]] == ["boat1"]
    assert outcome["reward"] >= max(outcome["floors"]) > 0 and not outcome["floor_drops"]
    assert not outcome["stranded"] and not outcome.get("late")
    served = 0
    for name, path in outcome["paths"].items():
        for vertex, entry in zip(path, outcome["schedule"][name], strict=True):
            site_ = mission.vertices[mission.index[vertex]]
            there = [at for at, place in tracks[name] if abs(place - complex(site_.x, site_.y)) < 8]
            served += entry["serves"]
            assert not entry["serves"] or there[-1] - there[0] >= site_.service - 2, (name, vertex)
    assert served >= 4 and replayed(site.folder / "bag")["paths"] == outcome["paths"]


def test_two_boats_and_a_drone_on_stand_ins(site):
    mission = pond()
    with contextlib.ExitStack() as stack:
        outcome, tracks = fly(
            site,
            stack,
            mission,
            lambda kind, pad: Autopilot(kind, mission.origin, pad),
            kill_at=20,
            outage_at=25,
            limit=400,
        )
    assert_floor_kept(site, mission, outcome, tracks)


def test_three_boats_and_two_drones_run_the_lake_in_ardupilots_simulator(site):
    mission = load_mission("lake")
    with contextlib.ExitStack() as stack:
        start = stack.enter_context(simulators(site.folder, SPEEDUP))
        outcome, tracks = fly(
            site,
            stack,
            mission,
            lambda kind, pad: RealVehicle(stack, start, kind, mission.origin, pad),
            kill_at=400,
            outage_at=600,
            limit=2400,
        )
    assert_floor_kept(site, mission, outcome, tracks)
