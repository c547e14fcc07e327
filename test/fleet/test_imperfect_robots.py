"""Robots that overspend, fail in mid-move and lose their pose, on the state machines."""

import math
import subprocess
import sys
from dataclasses import replace

import pytest
from support.imperfect import (
    DOOR,
    FAR,
    ONE_SITE,
    OPEN_DOOR,
    PAID_DOCK,
    SPARE,
    TIGHT,
    TWO_WAYS,
    line,
)
from support.virtual_fleet import PLANNER, VirtualFleet

from rmop_ros.fleet.planner.progress_log import Alarm, ProgressLog
from rmop_ros.fleet.protocol.messages import Condition, MissionState, Phase, RobotState, RobotStatus
from rmop_ros.mission import Edge, Mission, Robot, Vertex
from rmop_ros.mission.generators import grid, tunnel
from rmop_ros.mission.graph import OpenGraph

every_mode = pytest.mark.parametrize("mode", ["offline", "online", "continuous"])
replanning = pytest.mark.parametrize("mode", ["online", "continuous"])
DOORWAY = frozenset("ab")


def fleet_of(mission, mode, excess=1.0, **settings):
    fleet = VirtualFleet(mission, mode, search="real", iterations=30, **settings)
    for body in fleet.bodies.values():
        body.excess = excess
    return fleet


def alarms(fleet):
    """Those about a robot that needs the operator."""
    log, states = ProgressLog(), enumerate(fleet.sent[MissionState])
    lines = (line for n, state in states for line in log.tell(state, fleet.events, n))
    return [line for line in lines if isinstance(line, Alarm) and line.startswith("r1 is")]


@every_mode
@pytest.mark.parametrize("how", ["kill", "retire"])
def test_a_spare_takes_over_from_a_robot_that_is_lost_in_mid_move(mode, how):
    fleet = fleet_of(ONE_SITE, mode).start()
    fleet.run_until(lambda: fleet.bodies["r1"].spent > 2)
    fleet.kill("r1") if how == "kill" else fleet.planner.retire("r1")
    outcome = fleet.finish()
    assert (outcome.reward, outcome.floors[0], outcome.floor_drops) == (10, 10, ())


@pytest.mark.slow
@replanning
@pytest.mark.parametrize(
    "mission",
    [tunnel(1, vertices=20, budget=70), grid(2, vertices=25, budget=5)],
    ids=["tunnel", "grid"],
)
def test_no_two_losses_in_mid_move_beat_the_floor(mode, mission):
    for seed in range(6):
        fleet = fleet_of(mission, mode, seed=seed).start()
        for name in fleet.random.sample(list(fleet.bodies), mission.alpha):
            fleet.at(fleet.random.uniform(1.5, mission.robots[0].budget), fleet.kill, name)
        outcome = fleet.finish()
        assert outcome.reward >= max(outcome.floors) and not outcome.floor_drops


@every_mode
@pytest.mark.parametrize("excess", [1.01, 1.24])
def test_overspending_within_the_reserve_shrinks_neither_plan_nor_floor(mode, excess):
    outcome = fleet_of(TIGHT, mode, excess, reserve=0.2).start().finish()
    assert (outcome.reward, set(outcome.floors)) == (101, {101})


@pytest.mark.parametrize("limit", [{"deadline": 40.1}, {"endurance": 40.1}], ids=lambda d: min(d))
@pytest.mark.parametrize(("delay", "reward"), [(4, 3), (16, 1)])
def test_a_late_robot_keeps_its_route_and_the_floor_while_its_reserve_lasts(limit, delay, reward):
    """Its route takes 30 s, which is all that a reserve of a quarter leaves of 40."""
    sites = [Vertex("dock", 0, 0), Vertex("a", 8, 0, 1), Vertex("b", 15, 0, 2)]
    edges = [Edge("dock", "a"), Edge("a", "b")]
    mission = Mission(sites, [Robot("r1", "dock", end="dock", **limit)], 0, edges)
    fleet = fleet_of(mission, "continuous", reserve=0.25, progress_timeout=60.0).start()
    body = fleet.bodies["r1"]
    fleet.run_until(lambda: body.spent > 1)
    fleet.planner.pause()
    fleet.run(delay)
    fleet.planner.resume(fleet.clock(PLANNER))
    outcome = fleet.finish()
    assert (outcome.floors[0], outcome.reward, bool(outcome.floor_drops)) == (3, reward, reward < 3)
    assert all("the operator paused it" in drop for drop in outcome.floor_drops)


def test_a_robot_loads_its_libraries_before_it_is_first_heard():
    """To load one under way would silence it for long enough to be called lost."""
    program = """
import sys
from rmop_ros.drivers.sim import SimulatedDriver
from rmop_ros.fleet.driver import DriverContext
from rmop_ros.fleet.robot import RobotAgent
from rmop_ros.fleet.settings import RobotSettings
from rmop_ros.mission import load_mission
from rmop_ros.mission.rules import RouteState, Stop

lake = load_mission("lake")
driver = SimulatedDriver(DriverContext(lake, "boat1", 1))
agent = RobotAgent(lake, "boat1", driver, RobotSettings(), 1)
loaded = set(sys.modules)
agent.activity.route.follow([Stop(3), Stop(0)], is_last=True)
assert agent.activity.route.choose(RouteState(0)) and set(sys.modules) == loaded
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@replanning
def test_an_idle_robot_is_sent_out_when_a_teammate_falls_short(mode):
    assert fleet_of(SPARE, mode, 1.01).start().finish().reward == 101


@every_mode
@pytest.mark.parametrize("tries", [1, 2, 5])
def test_the_only_way_home_is_tried_again(mode, tries):
    fleet = fleet_of(DOOR, mode).start()
    fleet.run_until(lambda: "c" in fleet.bodies["r1"].arrivals)
    fleet.terrain.flaky[DOORWAY] = tries
    outcome = fleet.finish()
    assert (outcome.paths["r1"], outcome.stranded) == (list("abcba"), ())


@every_mode
@pytest.mark.parametrize("tries", [1, 2, 3])
def test_a_door_that_was_shut_at_first_is_tried_again_later(mode, tries):
    fleet = fleet_of(DOOR, mode)
    fleet.terrain.flaky[DOORWAY], fleet.terrain.fails_at = tries, 0.9
    assert (fleet.start().finish().reward, fleet.bodies["r1"].place) == (10, (0, 0))


@every_mode
def test_a_robot_drives_back_from_a_move_that_it_gives_up_and_says_where_it_is(mode):
    fleet = fleet_of(DOOR, mode)
    fleet.terrain.blocked, fleet.terrain.fails_at = {DOORWAY}, 0.9
    outcome = fleet.start().finish()
    assert (outcome.paths["r1"], outcome.stranded, fleet.bodies["r1"].place) == (["a"], (), (0, 0))
    assert any("4.5 m from a" in status.reason for status in fleet.sent[RobotStatus])
    assert any(words in outcome.floor_drops[0] for words in ("from a to b", "is blocked"))


@every_mode
def test_without_edges_a_robot_gets_home_by_way_of_another_site(mode):
    fleet = fleet_of(OPEN_DOOR, mode).start()
    fleet.run_until(lambda: len(fleet.bodies["r1"].arrivals) == 1)
    last = ({"b", "c"} - {fleet.bodies["r1"].at}).pop()
    fleet.terrain.blocked = {frozenset(("a", last))}
    assert (fleet.finish().stranded, fleet.bodies["r1"].place) == ((), (0, 0))


@every_mode
@pytest.mark.parametrize("share", [0.0, 0.3, 0.5])
def test_a_robot_goes_round_a_move_that_fails_for_good(mode, share):
    fleet = fleet_of(TWO_WAYS, mode)
    fleet.terrain.blocked, fleet.terrain.fails_at = {DOORWAY}, share
    assert fleet.start().finish().paths["r1"] == ["a", "side", "b", "side", "a"]


@every_mode
def test_a_second_try_never_bets_the_way_home_on_a_closed_edge(mode):
    corners = [Vertex("s", 0, 0), Vertex("a", 1, 0, 1), Vertex("b", 1, 1, 2), Vertex("c", 0, 1, 4)]
    sides = [Edge(*pair) for pair in ("sa", "ab", "bc", "cs")]
    mission = Mission(corners, [Robot("r1", "s", 5, "s")], 0, sides)
    fleet = fleet_of(mission, mode, reopen_after=0.5)
    fleet.terrain.blocked = {
        frozenset(("s", fleet_of(mission, mode).start().finish().paths["r1"][1]))
    }
    outcome = fleet.start().finish()
    assert fleet.state.blocked and (outcome.stranded, fleet.bodies["r1"].place) == ((), (0, 0))


@every_mode
def test_a_robot_that_overspends_turns_home_in_time(mode):
    fleet = fleet_of(FAR, mode, 1.3, reserve=0.15)
    outcome = fleet.start().finish()
    assert (outcome.paths["r1"], outcome.stranded, outcome.reward) == (list("aba"), (), 1)
    assert outcome.floors[0] == 10 and "r1 falls short" in outcome.floor_drops[0]


@every_mode
def test_a_robot_that_cannot_get_home_is_stranded_for_a_true_reason(mode):
    fleet = fleet_of(DOOR, mode).start()
    fleet.run_until(lambda: "c" in fleet.bodies["r1"].arrivals)
    fleet.terrain.blocked = {DOORWAY}
    outcome = fleet.finish()
    assert (outcome.stranded, outcome.attacks, outcome.reward) == (("r1",), [], 10)
    assert fleet.summary("r1").condition is Condition.STRANDED
    assert alarms(fleet) == [
        "r1 is stranded: cannot get to a, and stands 2.5 m from b, on the way to a: rubble"
    ]


@every_mode
def test_a_lost_pose_holds_that_robot_and_closes_nothing(mode):
    fleet = fleet_of(DOOR, mode, progress_timeout=60).start()
    body = fleet.bodies["r1"]
    fleet.run_until(lambda: body.spent > 1)
    body.is_disoriented = True
    fleet.run(20)
    assert "no pose" in fleet.summary("r1").reason and body.spent < 2
    body.is_disoriented = False
    assert (fleet.finish().reward, fleet.state.blocked, fleet.outcome.floor_drops) == (10, (), ())


@every_mode
def test_an_arrival_that_the_pose_belies_is_not_scored(mode):
    fleet = fleet_of(DOOR, mode, progress_timeout=60)
    fleet.bodies["r1"].false_arrivals = 3
    fleet.start().run_until(lambda: not fleet.bodies["r1"].false_arrivals)
    assert fleet.state.score == 0 and "its pose is 2.5 m from there" in fleet.summary("r1").reason
    assert fleet.finish().paths["r1"] == list("abcba")


@every_mode
def test_a_misplaced_robot_holds_up_the_start_until_it_is_where_it_should_be(mode):
    fleet = fleet_of(PAID_DOCK, mode)
    fleet.bodies["r1"].place = (0, 40)
    fleet.start().run(20)
    assert (fleet.state.phase, fleet.state.score, fleet.bodies["r1"].spent) == (Phase.WAITING, 0, 0)
    assert alarms(fleet) == ["r1 is misplaced: its pose, (0.0, 40.0), is 40.0 m from its start a"]
    fleet.bodies["r1"].place = (0, 0)
    assert fleet.finish().reward == 15


@every_mode
def test_a_misplaced_robot_that_is_restarted_without_a_pose_stays_misplaced(mode):
    fleet = fleet_of(line([Robot("r1", "a", 50), Robot("r2", "c", 0)], (1, 0, 4, 0, 8)), mode)
    fleet.bodies["r2"].place = (0, 40)
    fleet.start().run_until(lambda: fleet.bodies["r1"].moving)
    fleet.kill("r2")
    fleet.bodies["r2"].is_disoriented = True
    fleet.start("r2")
    assert fleet.finish().paths["r2"] == []


def test_a_blocked_move_builds_no_dense_matrix_in_a_robot(monkeypatch):
    fleet = VirtualFleet(OPEN_DOOR, "offline", search={"r1": list("abca")})
    fleet.terrain.blocked = {DOORWAY}
    fleet.start().run_until(lambda: fleet.bodies["r1"].moving)
    fleet.kill(PLANNER)
    for name in ("_all_routes", "trees_from_each", "costs_from_each"):
        monkeypatch.setattr(OpenGraph, name, property(lambda _: pytest.fail("a dense matrix")))
    fleet.run_until(lambda: fleet.sent[RobotStatus][-1].state is RobotState.DONE)
    assert fleet.bodies["r1"].arrivals[:2] == ["c", "b"]


@every_mode
@pytest.mark.parametrize("readings", ["true", "only at first"])
def test_a_robot_gets_home_above_its_batterys_minimum(mode, readings):
    """A full charge drives 50, and it leaves with 70%: 25 are above the minimum."""
    fleet = fleet_of(line([Robot("r1", "a", 50, "a")], (0, 1, 2, 4, 8)), mode).start()
    robot, body = fleet.nodes["r1"].agent, fleet.bodies["r1"]
    robot.hear_battery(0.7)
    while not fleet.outcome:
        fleet.run(0.25)
        if readings == "true":
            robot.hear_battery(0.7 - body.spent / 50)
    assert (fleet.outcome.paths["r1"], fleet.outcome.floor_drops) == (list("abcba"), ())


@every_mode
def test_a_battery_that_drains_faster_than_its_range_says_turns_the_robot_home(mode):
    fleet = fleet_of(line([Robot("r1", "a", 50, "a")], (0, 1, 2, 4, 8)), mode).start()
    robot, body = fleet.nodes["r1"].agent, fleet.bodies["r1"]
    while not fleet.outcome:
        robot.hear_battery(1 - body.spent / 30)
        fleet.run(0.25)
    assert body.place == (0, 0) and 1 - body.spent / 30 >= 0.2 and fleet.outcome.reward == 3


def test_a_floor_is_printed_without_rounding_noise():
    mission = SPARE.replace(
        vertices=[replace(v, reward=v.reward * 0.305) for v in SPARE.vertices], alpha=1
    )
    floors = fleet_of(mission, "online").start().finish().floors
    assert all(math.isclose(floor, round(floor, 6), rel_tol=1e-14) for floor in floors)


@every_mode
def test_a_closed_way_home_that_costs_nothing_to_try_is_not_tried_for_ever(mode):
    """The way round fits what is left, but not if the robot overspends as it has."""
    sites = [Vertex("a", 0, 0), Vertex("b", 4, 0, 1), Vertex("c", 8, 0, 1), Vertex("end", 8, 3)]
    ways = [Edge("a", "b"), Edge("b", "c"), Edge("c", "end", cost=0), Edge("b", "end")]
    fleet = fleet_of(Mission(sites, [Robot("r1", "a", 21.5, "end")], edges=ways), mode, 1.5)
    fleet.terrain.blocked = {frozenset(("c", "end"))}
    fleet.start().run_until(lambda: "c" in fleet.bodies["r1"].arrivals)
    fleet.bodies["r1"].excess = 1.0
    outcome = fleet.finish()
    assert (outcome.paths["r1"], outcome.stranded) == (["a", "b", "c", "b", "end"], ())
