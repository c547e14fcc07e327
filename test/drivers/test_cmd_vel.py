"""The cmd_vel driver on a base that has no command timeout, judged from the base's true pose."""

import math
import signal
from dataclasses import replace

import pytest
from support.bench import Base, open_bench

from rmop_ros.drivers import find_driver
from rmop_ros.drivers.poses.odometer import Odometer
from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import DriverContext, Goal, Result
from rmop_ros.mission import Edge, Mission, Robot, Vertex

pytestmark = pytest.mark.ros
SITES = [Vertex("a", 5, 2), Vertex("b", 5, 3, 1)]
MISSION = Mission(SITES, [Robot("r1", "a", 3)])
START = (5.0, 2.0, 1.2)
OFFSET = {"odom_x": 5, "odom_y": 2, "odom_yaw": 1.2}  # whole numbers pass for floats
NEAR, FAR = Goal("b", ((5, 2), (5, 3))), Goal("b", ((5, 2), (5, 500)))


def make_driver(bench, mission=MISSION, use_sim_time=False, **settings):
    parameters = {f"cmd_vel.{name}": value for name, value in settings.items()}
    node = bench.node(use_sim_time=use_sim_time, **parameters)
    return find_driver("cmd_vel")(DriverContext(mission, "r1", mission.robots[0].speed or 1, node))


def drive(bench, driver, goal):
    bench.until(driver.ready)
    driver.go(goal, 0)
    return bench.until(lambda: (p := driver.poll(0)).result is not Result.DRIVING and p)


@pytest.fixture(autouse=True)
def complain_at_once(bench, monkeypatch):
    monkeypatch.setattr("rmop_ros.drivers.cmd_vel._DISCOVERY", 0)


@pytest.mark.parametrize(
    ("stamped", "source"), [(False, "odom"), (True, "pose"), (True, "pose_with_covariance")]
)
def test_it_finds_the_bases_type_and_arrives_within_its_limits(bench, stamped, source):
    base = Base(bench.node(), START, stamped, source)
    driver = make_driver(bench, **OFFSET, pose_source=source, max_speed=0.8, max_turn_rate=1)
    progress = drive(bench, driver, NEAR)
    bench.until(lambda: not base.moving)
    assert progress.result is Result.REACHED and abs(base.place - (5 + 3j)) <= 0.25
    assert progress.distance == pytest.approx(0.78, abs=0.1)
    assert all(0 <= speed <= 0.8 and abs(turn_rate) <= 1 for speed, turn_rate in base.commands)


def test_a_scaled_mission_is_driven_small_and_reported_whole(bench):
    mission = Mission([Vertex("a", 50, 20), Vertex("b", 50, 30)], [Robot("r1", "a", 30, speed=4)])
    base, driver = Base(bench.node(), START), make_driver(bench, mission, **OFFSET, scale=0.1)
    progress = drive(bench, driver, Goal("b", ((50, 20), (50, 30))))
    assert abs(base.place - (5 + 3j)) <= 0.25 and math.dist(driver.pose()[:2], (50, 30)) <= 2.5
    assert progress.distance == pytest.approx(7.8, abs=1)
    assert max(speed for speed, _ in base.commands) <= 0.4


def test_it_stops_on_stale_poses_even_when_the_simulated_clock_has_stopped_too(bench):
    base, driver = Base(bench.node(), START), make_driver(bench, use_sim_time=True, **OFFSET)
    driver.go(FAR, 0)
    bench.until(lambda: base.commands and base.commands[-1][0] > 0)
    base.publishing = False
    bench.until(lambda: not base.moving)
    assert driver.poll(0).reason == "no Odometry is coming on /r1/odom"
    base.publishing = True
    bench.until(lambda: base.moving)


def test_a_stop_is_repeated_and_can_be_undone_but_a_disabling_cannot(bench):
    base, driver = Base(bench.node(), START), make_driver(bench, **OFFSET)

    def stands_still_after(action):
        bench.until(lambda: base.moving)
        action()
        bench.until(lambda: base.commands[-5:] == [(0, 0)] * 5)

    driver.go(FAR, 0)
    stands_still_after(lambda: driver.stop(0))
    driver.resume(0)
    stands_still_after(lambda: (driver.disable(0), driver.resume(0), driver.go(FAR, 0)))


@pytest.mark.parametrize(
    ("base", "settings", "message"),
    [
        ({}, {"command_topic": "wheels"}, "nobody subscribes to /r1/wheels"),
        ({"source": "pose", "frame": "odom"}, {"pose_source": "pose"}, "in the frame 'odom'"),
        ({"start": (math.nan, 0.0, 0.0)}, {}, "a pose that is not finite"),
    ],
)
def test_a_robot_that_cannot_be_driven_says_why_and_does_not_join(bench, base, settings, message):
    Base(bench.node(), **base)
    driver = make_driver(bench, **settings)
    bench.until(lambda: any(message in text for text in driver.context.node.complaints))
    assert not driver.ready()


def test_a_base_that_wants_the_other_type_is_pointed_out(bench, tmp_path):
    driver = make_driver(bench, command_type="twist")
    with open_bench(tmp_path, bench.context.get_domain_id()) as elsewhere:
        Base(elsewhere.node(), stamped=True)
        complaints, message = driver.context.node.complaints, "/r1/cmd_vel is read as TwistStamped"
        bench.until(lambda: elsewhere.executor.spin_once(0) or message in "".join(complaints[-1:]))
    assert not driver.ready()


def test_odometry_that_starts_at_zero_away_from_the_origin_is_pointed_out(bench):
    Base(bench.node(), START)
    complaints = make_driver(bench).context.node.complaints
    bench.until(lambda: any("5.4 m from the start, a" in text for text in complaints))


@pytest.mark.parametrize("settings", [{"max_speed": 0}, {"pose_topic": "a b"}, {"scale": "big"}])
def test_a_bad_parameter_is_named(bench, settings):
    with pytest.raises(InputError, match=f"parameter cmd_vel.{next(iter(settings))}: "):
        make_driver(bench, **settings)


def test_neither_noise_nor_a_localisers_jump_is_distance():
    odometer = Odometer()
    for step in range(1000):
        odometer.note((0.01 * (step % 2), 0), step / 20)
    for step in range(101):
        odometer.note((30 + step / 100, 0), 50 + step / 20)
    assert odometer.distance == pytest.approx(1, abs=0.02)


def test_robot_nodes_stop_on_a_pause_on_an_attack_and_on_ctrl_c(site, tmp_path):
    """r1 is attacked after its first, short move. r2 has far to go."""
    sites = [*SITES, Vertex("c", 5, 400, 1), Vertex("d", 0, 0), Vertex("e", 400, 0, 1)]
    team = [Robot("r1", "a", 400), Robot("r2", "d", 400)]
    mission = Mission(sites, team, 1, [Edge("a", "b"), Edge("b", "c"), Edge("d", "e")])
    fleet = site.fleet(
        mission, driver="cmd_vel", attacks=["1:r1"], allow_attacks=True, namespace="x"
    )
    fleet.start("planner", "adversary", "r2")
    fleet.start("r1", **{f"cmd_vel.{name}": value for name, value in OFFSET.items()})
    with open_bench(tmp_path, site.domain) as bench:
        from std_srvs.srv import Trigger

        def call(name):
            bench.until(clients[name].service_is_ready)
            bench.until(clients[name].call_async(Trigger.Request()).done)

        first, second = Base(bench.node("/x/r1"), START), Base(bench.node("/x/r2"), stamped=True)
        # Made now, as an answer is lost if the planner has yet to discover the client.
        names = ("pause", "resume")
        clients = {n: bench.nodes[0].create_client(Trigger, f"/x/rmop/{n}") for n in names}
        bench.until(lambda: second.place.real > 2, patience=240)
        assert not first.moving and abs(first.place - (5 + 3j)) <= 0.25
        call("pause")
        bench.until(lambda: second.commands[-10:] == [(0, 0)] * 10)
        call("resume")
        bench.until(lambda: second.moving)
        fleet.running["r2"].send_signal(signal.SIGINT)
        bench.until(lambda: fleet.running["r2"].poll() is not None and not second.moving)
        assert fleet.running["r2"].returncode == 0 and not first.moving


@pytest.mark.slow
@pytest.mark.parametrize(("mode", "side"), [("offline", 1), ("offline", -1), ("continuous", 1)])
def test_robot_nodes_in_a_corridor_each_take_the_side_that_they_stand_on(site, mode, side):
    sites = [Vertex("dock", 0, 0), Vertex("east", 1.5, 0, 2), Vertex("west", -1.5, 0, 1)]
    walls = [[(-4, y), (4, y)] for y in (-0.45, 0.45)]
    team = [Robot("r1", "dock", 2.5), Robot("r2", "dock", 2.5)]
    mission = Mission(sites, team, 0, [Edge("dock", "east"), Edge("dock", "west")], walls=walls)
    parameters = {"cmd_vel.pose_source": "pose"}
    fleet = site.fleet(mission, driver="cmd_vel", mode=mode, robot_parameters=parameters).start()
    with open_bench(site.folder, site.domain) as bench:
        for name, x in ("r1", 0.35 * side), ("r2", -0.35 * side):
            Base(bench.node(f"/{name}"), (x, 0.0, 0.0), source="pose")
        bench.until(fleet.outcome_file.exists, patience=240)
    outcome = fleet.outcome()
    assert outcome["reward"] == 3 and outcome["paths"]["r1"][-1] == {1: "east", -1: "west"}[side]


def test_a_move_is_driven_no_faster_than_its_cost_asks(bench):
    base, driver = Base(bench.node(), START), make_driver(bench, **OFFSET, max_speed=2)
    driver.context = replace(driver.context, speed=0.6)
    assert drive(bench, driver, NEAR).result is Result.REACHED
    assert max(speed for speed, _ in base.commands) == pytest.approx(0.6)


def test_mavros_gets_no_velocity_until_it_reads_them_in_the_robots_frame(bench):
    from geometry_msgs.msg import TwistStamped
    from rclpy.parameter import Parameter

    plugin, twists = bench.node("/r1/mavros", "setpoint_velocity"), []
    plugin.declare_parameter("mav_frame", "LOCAL_NED")
    plugin.create_subscription(TwistStamped, "~/cmd_vel", lambda m: twists.append(m.twist), 10)
    Base(bench.node(), START)
    driver = make_driver(bench, **OFFSET, command_topic="mavros/setpoint_velocity/cmd_vel")
    driver.go(FAR, 0)
    bench.until(lambda: "its mav_frame is LOCAL_NED" in driver.poll(0).reason)
    assert not driver.ready() and not any(twist.linear.x or twist.angular.z for twist in twists)
    plugin.set_parameters([Parameter("mav_frame", value="BODY_NED")])
    bench.until(lambda: any(twist.linear.x for twist in twists))
