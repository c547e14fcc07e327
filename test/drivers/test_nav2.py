"""The nav2 driver against a real action server."""

import math
import sys

import pytest
from support.nav2 import NavigationServer, provide_nav2_msgs

from rmop_ros.drivers import find_driver
from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import DriverContext, Goal, Result
from rmop_ros.fleet.journey import Journey
from rmop_ros.fleet.messages import BlockedEdge, Pose, Route, Waypoint
from rmop_ros.mission import Mission, Robot, Vertex

pytestmark = pytest.mark.ros
MISSION = Mission(
    [Vertex("a", 0, 0), Vertex("b", 4, 0), Vertex("c", 4, 3)], [Robot("r1", "a", budget=20)]
)
EAST, NORTH = Goal("b", ((0, 0), (4, 0))), Goal("c", ((0, 0), (4, 3)))


class Rig:
    def __init__(self, bench, *fates, serve=True, **settings):
        provide_nav2_msgs()
        settings = {"retry_period": 0.05, "server_timeout": 60, **settings}
        self.bench, self.node = bench, bench.node(**{f"nav2.{k}": v for k, v in settings.items()})
        self.driver = find_driver("nav2")(DriverContext(MISSION, "r1", 1.0, self.node))
        if serve:
            self.server = NavigationServer(bench.node(), fates)
            bench.until(self.driver.ready)

    def go(self, goal):
        self.driver.go(goal, self.node.now())

    def until(self, condition):
        """Poll the driver until its progress meets a condition."""
        return self.bench.until(lambda: condition(p := self.driver.poll(self.node.now())) and p)

    def finish(self):
        return self.until(lambda progress: progress.result is not Result.DRIVING)


def test_it_is_ready_only_once_there_is_a_server(bench):
    rig = Rig(bench, serve=False)
    rig.go(EAST)
    assert not rig.driver.ready()
    assert (
        rig.driver.poll(rig.node.now()).reason == "no NavigateToPose server at /r1/navigate_to_pose"
    )
    NavigationServer(bench.node())
    assert rig.finish().result is Result.REACHED


def test_a_goal_is_in_the_missions_frame_and_faces_along_the_edge(bench):
    rig = Rig(bench, behavior_tree="careful.xml")
    rig.go(NORTH)
    progress = rig.finish()
    (request,) = rig.server.requests
    assert (request.pose.header.frame_id, request.behavior_tree) == ("map", "careful.xml")
    assert 2 * math.asin(request.pose.pose.orientation.z) == pytest.approx(math.atan2(3, 4))
    assert (progress.result, rig.server.place) == (Result.REACHED, (4, 3))
    assert progress.distance == pytest.approx(5, abs=0.7)


def test_a_rejected_goal_is_sent_until_nav2_is_active_and_blocks_no_edge(bench):
    rig = Rig(bench, *["reject"] * 3, retries=0)
    rig.go(EAST)
    assert rig.finish().result is Result.REACHED
    assert len(rig.server.goals) == 4 and "is it active?" in rig.node.complaints[0]


def test_one_abort_is_retried_and_a_second_fails_with_nav2s_reason(bench):
    rig = Rig(bench, "abort", "drive", "abort", "abort")
    rig.go(EAST)
    assert rig.finish().result is Result.REACHED
    rig.go(NORTH)
    progress = rig.finish()
    assert progress.result is Result.FAILED
    assert progress.reason == "Nav2 aborted with error 208: no valid path"


def test_a_stalled_goal_fails_and_is_cancelled(bench):
    rig = Rig(bench, "stall", patience=0.5)
    rig.go(EAST)
    assert rig.finish().reason == "Nav2 has not moved the robot for 0.5 s"
    bench.until(lambda: rig.server.endings == ["cancelled"])


def test_a_goal_that_falls_silent_is_sent_again(bench):
    rig = Rig(bench, "silent", server_timeout=1)
    rig.go(EAST)
    assert rig.finish().result is Result.REACHED
    assert rig.server.endings[0] == "cancelled" and "silent for 1 s" in rig.node.complaints[0]


def test_goals_preempted_at_bends_end_aborted_and_that_is_no_failure(bench):
    rig = Rig(bench, retries=0, via_tolerance=3)
    rig.go(Goal("b", ((0, 0), (0, 5), (5, 5), (4, 0))))
    assert rig.finish().result is Result.REACHED
    assert rig.server.goals == [(0, 5), (5, 5), (4, 0)]
    assert "preempted" in rig.server.endings and rig.server.place == (4, 0)


def test_the_end_of_a_replaced_goal_is_not_taken_for_that_of_the_new_one(bench):
    rig = Rig(bench, "stall", retries=0)
    rig.go(EAST)
    rig.until(lambda _: rig.driver.pose())
    rig.go(NORTH)
    assert (rig.finish().result, rig.server.place) == (Result.REACHED, (4, 3))


def test_a_goal_that_another_client_preempts_is_never_called_reached(bench):
    rig = Rig(bench, "stall", retries=0)
    other = find_driver("nav2")(DriverContext(MISSION, "r1", 1.0, bench.node()))
    rig.go(EAST)
    rig.until(lambda _: rig.driver.pose() and other.ready())
    other.go(NORTH, 0)
    other.poll(0)
    assert rig.finish().result is Result.FAILED


def test_a_stop_cancels_the_goal_and_resuming_sends_it_again(bench):
    rig = Rig(bench, "stall", retries=0)
    rig.go(EAST)
    rig.until(lambda _: rig.driver.pose())
    rig.driver.stop(rig.node.now())
    assert rig.until(lambda _: rig.server.endings).result is Result.DRIVING
    assert (rig.server.endings, len(rig.server.goals)) == (["cancelled"], 1)
    rig.driver.resume(rig.node.now())
    assert (rig.finish().result, rig.server.place) == (Result.REACHED, (4, 0))


def test_on_exit_even_a_goal_that_is_not_yet_accepted_is_cancelled(bench):
    rig = Rig(bench, "stall")
    rig.go(EAST)
    rig.driver.poll(rig.node.now())
    rig.driver.stop(rig.node.now())
    rig.driver.close()
    assert rig.server.endings == ["cancelled"]


def test_offline_a_detour_is_charged_and_an_unreachable_waypoint_is_skipped(bench):
    rig = Rig(bench, "abort", "detour", retries=0)
    journey = Journey(MISSION, "r1", rig.driver)
    journey.self_reliant = True
    journey.order(Route("r1", 1, 0, tuple(Waypoint(v, Pose(0, 0)) for v in "abc"), True), 0)
    bench.until(lambda: journey.advance(rig.node.now()) and journey.finished)
    assert (journey.path, journey.blocked) == (["a", "c"], [BlockedEdge("a", "b")])
    assert journey.spent == pytest.approx(3 + 4, abs=0.7)


def test_without_nav2_msgs_the_error_says_what_to_install(bench, monkeypatch):
    monkeypatch.setitem(sys.modules, "nav2_msgs.action", None)
    with pytest.raises(InputError, match="Install ros-.ROS_DISTRO-nav2-msgs"):
        find_driver("nav2")(DriverContext(MISSION, "r1", 1.0, bench.node()))
