"""The cmd_vel driver on poses from TF and from a satellite receiver, and on a slow clock."""

import cmath
import math
import time

import numpy as np
import pytest
from pyproj import Geod
from scipy.spatial.transform import Rotation
from support.bench import Base
from support.transforms import TransformPublisher, transform

from rmop_ros.drivers import find_driver
from rmop_ros.drivers.poses.frames import FrameTree
from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import Cause, DriverContext, Goal, Result
from rmop_ros.mission import GeoOrigin, Mission, Robot, Vertex

pytestmark = pytest.mark.ros
SITES, TEAM = [Vertex("a", 5, 2), Vertex("b", 5, 3, 1)], [Robot("r1", "a", 3)]
ORIGIN = GeoOrigin(60.0, 10.0)
MISSION = Mission(SITES, TEAM, origin=ORIGIN)
START = (5.0, 2.0, 1.2)
NEAR, FAR = Goal("b", ((5, 2), (5, 3))), Goal("b", ((5, 2), (5, 500)))


def make_driver(bench, mission=MISSION, use_sim_time=False, **settings):
    node = bench.node(use_sim_time=use_sim_time, **{f"cmd_vel.{k}": v for k, v in settings.items()})
    return find_driver("cmd_vel")(DriverContext(mission, "r1", 1.0, node))


def finish(bench, driver):
    now = driver.context.node.now
    return bench.until(lambda: (p := driver.poll(now())).result is not Result.DRIVING and p)


class Receiver:
    """A NavSatFix, by geodesics from the origin, and an Imu."""

    def __init__(self, node, locate):
        from sensor_msgs.msg import Imu, NavSatFix

        self.status, self.has_heading, self._locate = 0, True, locate
        self._fixes = node.create_publisher(NavSatFix, "fix", 1)
        self._headings = node.create_publisher(Imu, "imu", 1)
        node.create_timer(0.05, self._publish)

    def _publish(self):
        place, yaw = self._locate()
        fix, imu = self._fixes.msg_type(), self._headings.msg_type()
        azimuth = 90 - math.degrees(cmath.phase(place))
        there = Geod(ellps="WGS84").fwd(ORIGIN.longitude, ORIGIN.latitude, azimuth, abs(place))
        fix.longitude, fix.latitude, fix.status.status = there[0], there[1], self.status
        imu.orientation.z, imu.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        imu.orientation_covariance[0] = 0.01 if self.has_heading else -1
        self._fixes.publish(fix)
        self._headings.publish(imu)


@pytest.mark.parametrize(
    ("source", "sensor"),
    [pytest.param("tf", TransformPublisher, marks=pytest.mark.slow), ("navsat", Receiver)],
)
def test_it_arrives(bench, source, sensor):
    base = Base(bench.node(), START)
    sensor(bench.node(), lambda: (base.place, base.yaw))
    driver = make_driver(bench, pose_source=source)
    bench.until(driver.ready)
    assert driver.pose() == pytest.approx(START, abs=0.001)
    driver.go(NEAR, 0)
    assert finish(bench, driver).result is Result.REACHED and abs(base.place - (5 + 3j)) <= 0.25


@pytest.mark.slow
def test_a_dead_localiser_stops_the_robot_as_its_own_fault(bench, monkeypatch):
    monkeypatch.setattr("rmop_ros.drivers.cmd_vel._OWN_FAULT", 0.3)
    base = Base(bench.node(), START)
    transforms = TransformPublisher(bench.node(), lambda: (base.place, base.yaw))
    driver = make_driver(bench, pose_source="tf")
    bench.until(driver.ready)
    driver.go(FAR, 0)
    bench.until(lambda: base.moving)
    transforms.localised = False
    progress = finish(bench, driver)
    assert (progress.result, progress.cause, base.moving) == (Result.FAILED, Cause.OWN_FAULT, False)
    assert progress.reason == "no transform from 'map' to 'base_link' is coming on /r1/tf"


@pytest.mark.parametrize(
    ("fault", "value", "reason"),
    [("status", -1, "/r1/fix has no fix"), ("has_heading", False, "no Imu with an orientation")],
)
def test_a_receiver_without_a_fix_or_a_heading_says_so(bench, fault, value, reason):
    Base(bench.node())
    setattr(Receiver(bench.node(), lambda: (5 + 2j, 0)), fault, value)
    driver = make_driver(bench, pose_source="navsat")
    driver.go(NEAR, 0)
    bench.until(lambda: reason in driver.poll(0).reason)
    assert not driver.ready()


def test_far_from_the_origin_the_heading_allows_for_the_meridians(bench):
    Receiver(bench.node(), lambda: (100_000 + 0j, 0))
    driver = make_driver(bench, pose_source="navsat", heading_offset=0.5)
    convergence = 100_000 / 6_394_000 * math.tan(math.radians(60))
    assert bench.until(driver.pose) == pytest.approx((100_000, 0, 0.5 + convergence), abs=0.001)


def test_navsat_needs_an_origin(bench):
    with pytest.raises(InputError, match="needs a mission with an origin"):
        make_driver(bench, Mission(SITES, TEAM), pose_source="navsat")


def test_a_slow_simulator_does_not_make_poses_stale(bench):
    from rosgraph_msgs.msg import Clock

    node, clock = bench.node(), Clock()
    ticks = node.create_publisher(Clock, "/clock", 1)

    def tick():
        clock.clock.nanosec += 100_000
        ticks.publish(clock)

    node.create_timer(0.02, tick)
    base = Base(node, START, source="pose")
    driver = make_driver(bench, use_sim_time=True, pose_source="pose", pose_timeout=0.2)
    bench.until(driver.ready)
    base.publishing, silent_since = False, time.monotonic()
    bench.until(lambda: time.monotonic() > silent_since + 1 or not driver.ready())
    assert driver.ready()
    clock.clock.sec += 1
    bench.until(lambda: not driver.ready())


def test_transforms_through_a_common_ancestor_agree_with_scipy():
    pytest.importorskip("geometry_msgs")
    rng, tree, absolute = np.random.default_rng(0), FrameTree(), {"earth": np.eye(4)}
    for parent, child in ("earth", "site"), ("earth", "map"), ("map", "odom"), ("odom", "base"):
        link, matrix = transform(parent, child, 0j, 0, seconds=len(child)), np.eye(4)
        turn, shift = link.transform.rotation, link.transform.translation
        turn.x, turn.y, turn.z, turn.w = (rotation := Rotation.random(1, rng)[0]).as_quat().tolist()
        shift.x, shift.y, shift.z = matrix[:3, 3] = rng.normal(size=3).tolist()
        matrix[:3, :3] = rotation.as_matrix()
        absolute[child] = absolute[parent] @ matrix
        tree.add(link, is_static=child == "map")
    found = tree.find("site", "base")
    wanted = np.linalg.inv(absolute["site"]) @ absolute["base"]
    assert found.pose == pytest.approx((*wanted[:2, 3], np.arctan2(wanted[1, 0], wanted[0, 0])))
    assert found.stamp == 4 and tree.find("site", "elsewhere") is None
