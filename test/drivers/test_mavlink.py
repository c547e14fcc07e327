"""The mavlink driver, judged by where the vehicle truly goes.

Most tests run on a stand-in, and also on ArduPilot's own simulator where that is installed.
"""

import contextlib
import os
import socket
from dataclasses import replace
from functools import partial

import pytest
from pymavlink.dialects.v20 import common as m
from support.ardupilot import simulators
from support.mavlink_rig import Node, Rig
from support.node_fleet import wait_for

from rmop_ros.drivers import find_driver
from rmop_ros.drivers.mavlink.connection import Connection
from rmop_ros.drivers.steering.geometry import distance_to_line
from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import DriverContext, Progress, Result
from rmop_ros.fleet.protocol.messages import Hindrance, Phase, RobotState
from rmop_ros.fleet.robot.work import Worker
from rmop_ros.mission import Edge, GeoOrigin, Mission, Robot, Vertex
from rmop_ros.mission.rules import Stop

DOCK, A, B, C, D = range(5)
BENDS = [(70, -15), (85, 20)]  # round an island
ROUND = [Stop(DOCK), Stop(A, True), Stop(B), Stop(C, True), Stop(DOCK)]
both = pytest.mark.parametrize("kind", ["boat", "drone"])


def lake(kind, window=None, **robot):
    sites = [
        Vertex("dock", 0, 0, dock=True),
        Vertex("a", 50, 0, 1, service=20),
        Vertex("b", 60, 50, 2),
        Vertex("c", 0, 50, 4, service=10, window=window),
        Vertex("d", 30, 90, 8, service=10),
    ]
    edges = [Edge("a", "b", via=BENDS), *(Edge(*pair) for pair in ("bc", "bd", "dc"))]
    edges += [Edge("dock", "a"), Edge("c", "dock")]
    robot = {"speed": 2 if kind == "boat" else 3, "deadline": 2000, "stop_time": 6, **robot}
    team = [Robot("r1", "dock", end="dock", **robot)]
    return Mission(sites, team, edges=edges, origin=GeoOrigin(61.5, 25.5))


@pytest.fixture
def stack():
    with contextlib.ExitStack() as opened:
        yield opened


@pytest.fixture(params=["stand-in", pytest.param("ardupilot", marks=pytest.mark.slow)])
def rig(request, stack, tmp_path):
    is_real = request.param == "ardupilot"
    simulator = stack.enter_context(simulators(tmp_path, speedup=30)) if is_real else None
    return lambda mission, kind, **options: Rig(stack, mission, kind, simulator, **options)


def assert_true_story(robot, status):
    """It kept to the edges, ended at rest, and really stayed where it says that it has worked."""
    mission, path = robot.mission, status.path
    line = [point for move in zip(path, path[1:], strict=False) for point in mission.shape(*move)]
    assert max(distance_to_line((at.real, at.imag), line) for _, at, _ in robot.track) < 8
    assert status.state is RobotState.DONE and abs(robot.vehicle.place) < 6, status.reason
    assert robot.vehicle.height < 1 or robot.vehicle.kind == "boat"
    for vertex, serves, leave in zip(path, status.serves, status.departures, strict=True):
        site = mission.vertices[mission.index[vertex]]
        if serves:
            opens, closes = site.window or (0, 1e9)
            there = [clock for clock in robot.near(vertex, 7) if clock >= opens]
            assert there[-1] - there[0] >= site.service - 0.5 and there[0] <= closes
            assert there[0] <= leave <= there[-1] + 2


def top_speed(robot):
    """That which it holds for seconds, and not what a wave or a gust gives it."""
    return sorted(speed for _, _, speed in robot.track)[-30]


@both
def test_it_drives_a_route_at_its_speed_and_works_within_the_windows(rig, kind):
    robot = rig(lake(kind, window=(200, 230)), kind).launch(ROUND)
    status = robot.finish()
    assert status.path == ("dock", "a", "b", "c", "dock") and sum(status.serves) == 2
    assert_true_story(robot, status)
    assert top_speed(robot) == pytest.approx(robot.mission.robots[0].speed, rel=0.2)
    assert status.departures[3] == pytest.approx(210, abs=1) and robot.near("c")[-1] < 228
    assert robot.run(2).battery > 0.9 and robot.vehicle.is_armed == (kind == "boat")


@both
@pytest.mark.parametrize("when", ["moving", "working"])
def test_a_new_route_is_taken_up_on_the_way(rig, kind, when):
    robot = rig(lake(kind), kind).launch(ROUND, last=False)
    robot.run_until(lambda: robot.whole.state is RobotState.WORKING)
    if when == "moving":
        robot.run_until(lambda: robot.vehicle.place.real > 75)
    robot.order([Stop(A), Stop(B), Stop(D, True), Stop(C), Stop(DOCK)])
    status = robot.finish()
    assert status.path == ("dock", "a", "b", "d", "c", "dock")
    assert status.serves == (False, True, False, True, False, False)
    assert_true_story(robot, status)
    assert top_speed(robot) == pytest.approx(robot.mission.robots[0].speed, rel=0.2)


@both
@pytest.mark.parametrize("seconds", [30, 400])
def test_it_drives_on_through_an_outage_and_its_node_is_silent_meanwhile(rig, kind, seconds):
    robot = rig(lake(kind), kind).launch(ROUND)
    robot.run_until(lambda: robot.vehicle.place.real > 30)
    robot.radio.is_cut = True
    robot.run(3)
    heard = len(robot.statuses)
    robot.run(seconds - 3)
    assert len(robot.statuses) == heard
    robot.radio.is_cut = False
    status = robot.finish()
    assert status.path == ("dock", "a", "b", "c", "dock") and sum(status.serves) == 2
    assert robot.near("a")[-1] - robot.near("a")[0] < 40
    assert robot.vehicle.height < 1 or kind == "boat"


@both
def test_an_upload_that_is_cut_off_leaves_the_old_route_whole(rig, kind):
    robot = rig(lake(kind), kind).launch(ROUND, last=False)
    robot.run_until(lambda: robot.vehicle.place.real > 75)
    robot.order([Stop(A), Stop(B), Stop(D, True), Stop(C), Stop(DOCK)], last=False)
    robot.run(0.7)
    assert robot.status.route_revision == 1  # the planner is not told of it before the vehicle
    robot.radio.is_cut = True
    robot.run_until(lambda: robot.near("c"))
    robot.radio.is_cut = False
    robot.run_until(lambda: robot.status.state is RobotState.WAITING)
    status = robot.set_phase(Phase.RUNNING, recalled=True).finish()
    assert status.path == ("dock", "a", "b", "c", "dock") and sum(status.serves) == 2
    assert_true_story(robot, status)


@both
def test_a_pause_holds_it_and_a_recall_brings_it_home_along_the_edges(rig, kind):
    robot = rig(lake(kind), kind).launch([Stop(v, v == D) for v in (DOCK, A, B, D, C, DOCK)])
    robot.run_until(lambda: robot.vehicle.place.real > 75)
    robot.set_phase(Phase.PAUSED).run_until(lambda: robot.status.phase is Phase.PAUSED)
    robot.run(8)
    place = robot.vehicle.place
    assert robot.run(40).state is RobotState.HOLDING and abs(robot.vehicle.place - place) < 6
    status = robot.set_phase(Phase.RUNNING, recalled=True).finish()
    assert status.path == ("dock", "a", "b", "c", "dock") and not any(status.serves)
    assert_true_story(robot, status)
    assert top_speed(robot) == pytest.approx(robot.mission.robots[0].speed, rel=0.2)


@both
def test_an_abort_stops_it_where_it_is(rig, kind):
    robot = rig(lake(kind), kind).launch(ROUND)
    robot.run_until(lambda: robot.vehicle.place.real > 20)
    assert robot.set_phase(Phase.ABORTING).finish().state is RobotState.STRANDED
    robot.run(40)
    assert 15 < robot.vehicle.place.real < 35


@both
def test_it_flies_a_trip_recharges_and_flies_another(rig, kind):
    mission = lake(kind, recharges=1, recharge_time=60, budget=120)
    trips = [Stop(A, True), Stop(DOCK, recharges=True), Stop(C, True), Stop(DOCK)]
    robot = rig(mission, kind, robot={"battery_range": 5000}).launch([Stop(DOCK), *trips])
    robot.run_until(lambda: robot.status.state is RobotState.RECHARGING)
    robot.run(2)
    assert abs(robot.vehicle.place) < 6 and (kind == "boat" or not robot.vehicle.is_armed)
    status = robot.finish()
    assert (sum(status.serves), status.recharges) == (2, (False, False, True, False, False))
    assert status.departures[2] - status.arrivals[2] >= 60
    assert_true_story(robot, status)


@both
def test_it_never_fights_a_pilot_and_goes_on_when_handed_back(rig, kind):
    robot = rig(lake(kind), kind).launch(ROUND)
    robot.run_until(lambda: robot.vehicle.place.real > 20)
    robot.vehicle.switch("GUIDED")
    status = robot.run(3)
    assert (status.hindrance, status.reason) == (
        Hindrance.FAULT,
        "its pilot has switched it to GUIDED",
    )
    robot.set_phase(Phase.PAUSED).run(5)
    robot.set_phase(Phase.RUNNING).run(5)
    assert robot.vehicle.mode == "GUIDED"
    robot.vehicle.switch("AUTO")
    status = robot.finish()
    assert sum(status.serves) == 2 and status.pace < 1.3
    assert_true_story(robot, status)


@both
def test_a_vehicle_that_is_disarmed_on_its_way_is_lost_and_is_not_armed_again(rig, kind):
    robot = rig(lake(kind), kind).launch(ROUND)
    robot.run_until(lambda: robot.vehicle.place.real > 20)
    if hasattr(robot.vehicle, "simulator"):
        robot.vehicle.command(m.MAV_CMD_COMPONENT_ARM_DISARM, 0, 21196)  # by force
    else:
        robot.vehicle.is_armed = False
    status = robot.finish()
    assert (status.state, status.reason) == (RobotState.DISABLED, "it has been disarmed on its way")
    robot.run(20)
    assert not robot.vehicle.is_armed and status.path == ("dock",)


@both
def test_it_does_not_arm_unless_it_may(rig, kind):
    robot = rig(lake(kind), kind, may_arm=False).launch(ROUND)
    status = robot.run(20)
    assert not robot.vehicle.is_armed and "waiting for the operator to arm it" in status.reason
    if hasattr(robot.vehicle, "simulator"):
        robot.vehicle.command(m.MAV_CMD_COMPONENT_ARM_DISARM, 1)
    else:
        robot.vehicle.is_armed = True
    assert robot.run_until(lambda: robot.whole.path[1:]).path == ("dock", "a")
    assert any("will not arm yet: PreArm" in complaint for complaint in robot.log.complaints)


@pytest.mark.parametrize(
    ("kind", "mode", "words"),
    [("boat", "HOLD", "Radio Failsafe"), ("drone", "LAND", "EKF variance")],
)
def test_a_failsafe_is_reported_in_the_autopilots_words(stack, kind, mode, words):
    robot = Rig(stack, lake(kind), kind).launch(ROUND)
    robot.run_until(lambda: robot.whole.state is RobotState.WORKING)
    robot.vehicle.switch(mode, failsafe=words)
    status = robot.run(60)
    assert status.reason == f"a failsafe has switched it to {mode}: {words}"
    assert robot.vehicle.mode == mode and not any(status.serves)


def test_a_restart_and_a_skipped_waypoint_are_losses_with_their_causes(stack):
    for harm, cause in [
        (lambda vehicle: vehicle.restart(), "its autopilot has restarted"),
        (lambda vehicle: vehicle._begin(vehicle.index + 1), "its autopilot has skipped a"),
    ]:
        robot = Rig(stack, lake("boat"), "boat").launch(ROUND)
        robot.run_until(lambda robot=robot: robot.vehicle.place.real > 10)
        harm(robot.vehicle)
        status = robot.finish()
        assert (status.state, status.reason, status.path) == (RobotState.DISABLED, cause, ("dock",))


def test_it_says_why_a_vehicle_refuses_to_arm(stack):
    robot = Rig(stack, lake("drone"), "drone")
    robot.run_until(lambda: True)
    robot.vehicle.refusal = "Compass not calibrated"
    assert robot.launch(ROUND).run(10).reason == "it refuses to arm: PreArm: Compass not calibrated"


class SlowSampler(Worker):
    """It takes 15 s longer than the mission says."""

    def begin(self, site, now):
        self.done_at = now + site.service + 15

    def poll(self, now):
        return Progress(Result.REACHED if now >= self.done_at else Result.DRIVING)

    def cancel(self, now):
        pass


def test_a_vehicle_waits_for_a_work_action_but_one_that_is_not_heard_does_no_work(stack):
    robot = Rig(stack, lake("boat"), "boat", robot={"worker": SlowSampler()}).launch(ROUND)
    robot.run_until(lambda: "b" in robot.whole.path)
    robot.radio.is_cut = True
    robot.run(100)
    robot.radio.is_cut = False
    status = robot.finish()
    assert status.serves == (False, True, False, False, False)
    assert robot.near("a")[-1] - robot.near("a")[0] == pytest.approx(35 + 4, abs=3)


@pytest.mark.slow
@both
def test_on_a_bad_radio_with_outages_and_new_routes_its_story_is_always_true(stack, kind):
    changes = outages = 0
    for seed in range(12):
        robot = Rig(stack, lake(kind), kind, loss=0.1, seed=seed).launch(ROUND, last=False)
        chance = robot.radio.random
        while len(robot.whole.path) < 3:
            robot.run(chance.uniform(2, 12))
            outages += (is_cut := chance.random() < 0.3)
            robot.radio.is_cut, path = is_cut, robot.whole.path
            if len(path) < 3 and robot.status.route_revision == robot.whole.route_revision:
                rest = [Stop(D, True), Stop(C, True)][chance.randrange(2) :]
                robot.order([*ROUND[len(path) - 1 : 3], *rest, Stop(DOCK)], last=False)
        robot.radio.is_cut = False
        robot.run_until(lambda robot=robot: robot.status.state is RobotState.WAITING)
        status = robot.set_phase(Phase.RUNNING, recalled=True).finish()
        assert_true_story(robot, status)
        assert sum(status.serves) == len(status.path) - 3
        changes += "d" in status.path
    assert changes >= 3 and outages >= 12


def test_it_runs_an_offline_mission_without_its_planner_and_refuses_lockstep(stack):
    robot = Rig(stack, lake("boat"), "boat")
    robot.state = replace(robot.state, mode="offline")
    robot.launch(ROUND).is_planner_up = False
    assert_true_story(robot, robot.finish())
    assert sum(robot.status.serves) == 2

    robot = Rig(stack, lake("boat"), "boat")
    robot.state = replace(robot.state, mode="online")
    status = robot.launch(ROUND).run(10)
    assert (status.state, robot.vehicle.is_armed) == (RobotState.RETIRED, False)
    assert "use the mode offline or continuous" in status.reason


@pytest.mark.parametrize("kind", ["serial", "tcp", "udpin"])
def test_each_kind_of_address_carries_bytes_both_ways(stack, kind):
    if kind == "serial":
        far, near = os.openpty()
        stack.callback(lambda: [os.close(end) for end in (far, near)])
        connection = Connection(os.ttyname(near), 57600)
        connection.read(0)
        send, receive = partial(os.write, far), partial(os.read, far)
    else:
        style = socket.SOCK_STREAM if kind == "tcp" else socket.SOCK_DGRAM
        far = stack.enter_context(socket.socket(type=style))
        far.bind(("127.0.0.1", 0))
        place = far.getsockname()
        far.listen() if kind == "tcp" else far.close()
        connection = Connection(f"{kind}:127.0.0.1:{place[1]}", 0)
        connection.read(0)
        far = stack.enter_context(far.accept()[0] if kind == "tcp" else socket.socket(type=style))
        if kind == "udpin":
            far.connect(place)
        send, receive = far.send, far.recv
    stack.callback(connection.close)
    send(b"\xfd")
    assert wait_for(lambda: connection.read(0), "the byte") == b"\xfd"
    connection.write(b"\xfe")
    assert receive(9) == b"\xfe"


@pytest.mark.parametrize("address", ["", "127.0.0.1:14550", "tcp:127.0.0.1:0", "/bin/sh", "a.tlog"])
def test_it_connects_only_to_an_address_that_it_is_given(address):
    with pytest.raises(InputError, match="parameter mavlink.address: give a serial port"):
        find_driver("mavlink")(DriverContext(lake("boat"), "r1", 1.0, Node(address=address)))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"origin": None}, "a mission with an origin"),
        ({"robots": [Robot("r1", "dock", 100)]}, "r1 to have an end"),
    ],
)
def test_it_refuses_a_mission_with_no_place_on_earth_or_no_way_home(change, words):
    node = Node(address="udpout:127.0.0.1:9")
    with pytest.raises(InputError, match=words):
        find_driver("mavlink")(DriverContext(lake("boat").replace(**change), "r1", 1.0, node))
