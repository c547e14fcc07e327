"""The nav2 driver against a real action server."""

import math
import sys
from dataclasses import replace

import pytest
from support.interfaces import provide
from support.nav2 import NavigationServer
from support.transforms import TransformPublisher

from rmop_ros.drivers import find_driver
from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import Cause, DriverContext, Goal, Result, Teammate
from rmop_ros.fleet.protocol.messages import Pose
from rmop_ros.mission import Mission, Robot, Vertex

pytestmark = [pytest.mark.ros, pytest.mark.slow]  # its messages have to be built
MISSION = Mission(
    [Vertex("a", 0, 0), Vertex("b", 4, 0), Vertex("c", 4, 3)], [Robot("r1", "a", budget=20)]
)
EAST, NORTH = Goal("b", ((0, 0), (4, 0))), Goal("c", ((0, 0), (4, 3)))


class Rig:
    def __init__(self, bench, *fates, serve=True, frame="map", speed=8.0, **settings):
        provide("nav2_msgs")
        provide("tf2_msgs")
        settings = {"retry_period": 0.05, "server_timeout": 60, **settings}
        self.bench, self.node = bench, bench.node(**{f"nav2.{k}": v for k, v in settings.items()})
        self.teammates = []
        context = DriverContext(MISSION, "r1", 1.0, self.node, frame, lambda: self.teammates)
        self.driver = find_driver("nav2")(context)
        if serve:
            self.server = NavigationServer(bench.node(), fates, speed)
            bench.until(self.driver.ready)

    def park(self, x, y, disabled=True):
        self.teammates.append(Teammate("r2", Pose(x, y), False, disabled, None, 0.1))
        self.server.obstacles.append((x, y))

    def publish_transforms(self):
        transforms = TransformPublisher(self.bench.node(), lambda: (self.server.track[-1], 0))
        self.bench.until(self.driver.pose)
        return transforms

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
    rig = Rig(bench, 208, "drive", 208, 208)
    rig.go(EAST)
    assert rig.finish().result is Result.REACHED
    rig.go(NORTH)
    progress = rig.finish()
    assert (progress.result, progress.cause) == (Result.FAILED, Cause.WAY_BLOCKED)
    assert progress.reason == "Nav2 aborted with error 208: its planner found no path"


def test_a_stalled_goal_fails_and_is_cancelled(bench):
    rig = Rig(bench, "stall", patience=0.5)
    rig.go(EAST)
    assert rig.finish().reason == "Nav2 has not moved the robot any nearer for 0.5 s"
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
    assert list(dict.fromkeys(rig.server.goals)) == [(0, 5), (5, 5), (4, 0)]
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
    other.go(NORTH, other.context.node.now())
    other.poll(other.context.node.now())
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


def test_a_detour_is_measured(bench):
    rig = Rig(bench, "detour")
    rig.go(EAST)
    assert rig.finish().distance == pytest.approx(3 + 5, abs=0.7)


def test_a_success_at_the_end_of_the_preempted_goals_path_is_no_arrival(bench):
    rig = Rig(bench, retries=0)
    rig.server._replanning = 10**6
    rig.go(Goal("c", ((0, 0), (4, 0), (4, 3))))
    assert (rig.finish().result, rig.server.place) == (Result.REACHED, (4, 3))
    assert rig.server.endings == ["preempted", "succeeded", "succeeded"]


def test_a_success_away_from_the_vertex_fails_and_says_how_far(bench):
    rig = Rig(bench, "short", "short")
    rig.go(EAST)
    progress = rig.finish()
    assert progress.result is Result.FAILED and "Nav2 ends 1.0 m from b" in progress.reason


def test_it_rolls_through_vertices_near_enough_and_stops_only_at_the_last(bench):
    rig = Rig(bench, speed=3, retries=0)
    stops = [(0, 0), (3, 0), (6, 0.5), (9, 0)]
    for n in 1, 2, 3:
        rig.go(
            Goal("b", tuple(stops[n - 1 : n + 1]), onward=tuple(stops[n : n + 2][: 2 * (n < 3)]))
        )
        assert rig.finish().result is Result.REACHED
        assert math.dist(rig.driver.pose()[:2], stops[n]) <= 0.5
    assert rig.server.endings == ["preempted", "preempted", "succeeded"]


def test_a_sharp_corner_is_not_cut_by_more_than_the_tolerance(bench):
    rig = Rig(bench, speed=3)
    rig.go(Goal("b", EAST.shape, onward=((4, 0), (1, 3))))
    assert rig.finish().result is Result.REACHED
    assert min(abs(place - 4) for place in rig.server.track) <= 0.5


def test_a_goal_waits_for_the_end_of_a_cancelled_one(bench):
    rig = Rig(bench, "stall", retries=0)
    rig.go(EAST)
    rig.until(lambda _: rig.driver.pose())
    rig.driver.stop(rig.node.now())
    bench.until(lambda: rig.server.handle.is_cancel_requested)
    rig.go(NORTH)
    assert rig.finish().result is Result.REACHED
    assert rig.server.endings == ["cancelled", "succeeded"]


@pytest.mark.parametrize("code", [0, 102, 202, 205])
def test_an_abort_that_says_nothing_of_the_way_is_an_own_fault(bench, code):
    rig = Rig(bench, code, retries=0)
    rig.go(EAST)
    progress = rig.finish()
    assert (progress.result, progress.cause) == (Result.FAILED, Cause.OWN_FAULT)


@pytest.mark.parametrize("humble", [False, True], ids=["jazzy", "humble"])
def test_lost_localisation_is_an_own_fault_and_the_next_try_goes_on(bench, humble):
    rig = Rig(bench, speed=2, patience=1.5)
    rig.go(EAST)
    rig.until(lambda progress: progress.distance > 0.3)
    rig.server.localised, rig.server.humble = False, humble
    progress = rig.finish()
    assert (progress.result, progress.cause) == (Result.FAILED, Cause.OWN_FAULT)
    assert not humble or "in the frame 'base_link', not 'map'" in progress.reason
    rig.server.localised, rig.server.speed = True, 8
    rig.go(EAST)
    assert rig.finish().result is Result.REACHED


def test_a_frame_that_nav2_lacks_is_named(bench):
    rig = Rig(bench, frame="site")
    rig.go(EAST)
    progress = rig.finish()
    assert progress.cause is Cause.OWN_FAULT and "'site'" in progress.reason


def test_motion_that_gets_no_nearer_is_no_progress(bench):
    rig = Rig(bench, "circle")
    rig.go(EAST)
    progress = rig.finish()
    assert progress.reason == "Nav2 has driven 5 m without getting nearer"
    assert progress.distance < 4 + 5 + 1


@pytest.mark.parametrize("disabled", [True, False], ids=["disabled", "finished"])
def test_a_site_under_a_teammate_counts_from_beside_it(bench, disabled):
    rig = Rig(bench)
    rig.park(4, 0.1, disabled)
    rig.go(EAST)
    progress = rig.finish()
    assert progress.result is Result.REACHED and progress.distance < 4
    assert math.dist(rig.driver.pose()[:2], (4, 0)) <= 1.2 == rig.driver.arrival_radius
    bench.until(lambda: rig.server.handle is None)


def test_or_is_given_up_without_driving(bench):
    rig = Rig(bench, occupied_tolerance=0)
    rig.park(4, 0.1)
    rig.go(EAST)
    progress = rig.finish()
    assert (progress.cause, progress.reason) == (Cause.OCCUPIED, "r2 is in the way: b is taken")
    assert progress.distance < 0.5


def test_a_teammate_in_a_doorway_is_no_evidence_against_the_edge(bench):
    rig = Rig(bench, 208, 208)
    rig.park(2, 0.2)
    rig.go(EAST)
    assert rig.finish().cause is Cause.OCCUPIED


def test_with_tf_the_pose_is_known_before_the_first_move_and_its_loss_is_noticed(bench):
    rig = Rig(bench, "stall", patience=2)
    transforms = rig.publish_transforms()
    assert rig.driver.pose() == pytest.approx((0, 0, 0), abs=1e-6)
    rig.go(EAST)
    transforms.localised = False
    progress = rig.finish()
    assert progress.cause is Cause.OWN_FAULT
    assert "no transform from 'map' to 'base_link' is coming on /r1/tf" in progress.reason


def test_nav2_at_the_root_is_found_but_not_by_a_second_robot(bench, monkeypatch):
    provide("nav2_msgs")
    monkeypatch.setattr("rmop_ros.drivers.nav2.connection.DISCOVERY", 0)
    rig, server = Rig(bench, serve=False), NavigationServer(bench.node("/"))
    bench.until(rig.driver.ready)
    rig.go(EAST)
    assert (rig.finish().result, server.place) == (Result.REACHED, (4, 0))
    node = bench.node("/r2", name=rig.node.get_name())
    second = find_driver("nav2")(DriverContext(MISSION, "r1", 1.0, node))
    bench.until(lambda: node.count_publishers("/navigate_to_pose/_action/feedback"))
    assert not second.ready() and second._nav2._navigator is None


def test_feedback_does_not_wake_the_node(bench):
    rig = Rig(bench, "stall")
    rig.go(EAST)
    rig.until(lambda _: rig.driver.pose())
    awaited = [end.topic_name for end in rig.node.subscriptions if bench.executor.can_execute(end)]
    events = [handler for end in rig.node.subscriptions for handler in end.event_handlers]
    assert not awaited and not any(map(bench.executor.can_execute, events))


def test_without_nav2_msgs_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "nav2_msgs", None)
    with pytest.raises(InputError, match="Install ros-.*-nav2-msgs"):
        find_driver("nav2")


def test_nav2_is_slowed_on_an_edge_that_costs_more_than_its_length_and_never_hurried(bench):
    rig = Rig(bench)
    bench.until(lambda: rig.node.count_subscribers("/r1/speed_limit"))
    for speed, goal in zip((3, 0.25, 1), (EAST, Goal("c", ((4, 0), (4, 3))), EAST), strict=True):
        rig.driver.context = replace(rig.driver.context, speed=speed)
        rig.go(goal)
        assert rig.finish().result is Result.REACHED
    assert [(m.percentage, m.speed_limit) for m in rig.server.limits] == [(True, 25), (True, 0)]
