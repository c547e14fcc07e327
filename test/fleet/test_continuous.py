"""The continuous mode on the state machines: whole routes, bad links, and what is delivered."""

import pickle
from dataclasses import replace

import pytest
from support.imperfect import line
from support.virtual_fleet import ADVERSARY, PLANNER, VirtualFleet

from rmop_ros import continuous
from rmop_ros.fleet.protocol.messages import (
    Attack,
    Condition,
    Failure,
    MissionState,
    Orders,
    Plan,
    RobotStatus,
)
from rmop_ros.mission import Edge, Mission, Robot, Vertex
from rmop_ros.mission.generators import ocean
from rmop_ros.offline import plan

OCEAN = ocean(3, vertices=20, robots=3, alpha=1, budget=60, dock=True)


def fleet_of(mission, **settings):
    return VirtualFleet(mission, "continuous", search="real", iterations=100, **settings).start()


def cave(*robots, alpha=0):
    """Only `a` has a link."""
    mission = line(robots or [Robot("r1", "a", 20, "a")], (0, 1, 2), alpha=alpha)
    return mission.replace(vertices=[replace(v, link=v.id == "a") for v in mission.vertices])


def test_the_floor_starts_at_the_offline_worst_case_and_nobody_waits():
    outcome = fleet_of(OCEAN).finish()
    assert outcome.floors[0] == pytest.approx(plan(OCEAN, iterations=100).worst_case.reward)
    assert list(outcome.floors) == sorted(outcome.floors) and outcome.floors[-1] == outcome.reward
    assert outcome.duration <= 1.05 * max(map(OCEAN.path_cost, outcome.paths.values()))


def test_robots_drive_to_their_ends_while_the_planner_is_dead():
    fleet = fleet_of(OCEAN)
    fleet.run_until(lambda: any(body.moving for body in fleet.bodies.values()))
    promised = fleet.state.floor
    fleet.kill(PLANNER)
    fleet.run(70)
    assert all(fleet.bodies[robot.name].at == robot.end for robot in OCEAN.robots)
    assert fleet.start(PLANNER).finish().reward >= promised and not fleet.outcome.attacks


def test_an_outage_that_nobody_foresaw_is_survived():
    fleet = fleet_of(OCEAN, rejoin_timeout=40)
    fleet.run(5)
    fleet.cut_off.add("r2")
    before = fleet.bodies["r2"].spent
    fleet.run(30)
    assert fleet.bodies["r2"].spent == pytest.approx(before + 30, abs=0.5)
    assert fleet.summary("r2").condition is Condition.SILENT
    fleet.cut_off.clear()
    outcome = fleet.finish()
    assert (outcome.attacks, outcome.floor_drops) == ([], ())
    assert outcome.paths["r2"][1:] == fleet.bodies["r2"].arrivals


def test_silence_without_a_link_is_expected_and_reward_counts_once_it_is_delivered():
    fleet = fleet_of(cave())
    fleet.run_until(lambda: fleet.bodies["r1"].arrivals == list("bcb"))
    heard, summary = len(fleet.sent[RobotStatus]), fleet.summary("r1")
    assert (summary.condition, summary.in_contact) == (Condition.ACTIVE, False)
    assert (summary.carried, fleet.state.score) == (("b", "c"), 0)
    fleet.run(4)
    assert len(fleet.sent[RobotStatus]) == heard
    assert (fleet.finish().reward, fleet.outcome.attacks) == (3, [])


def test_a_robot_without_a_link_is_lost_once_overdue_and_what_it_carried_with_it():
    mission = cave(Robot("r1", "a", 20, "a"), Robot("r2", "a", 0), alpha=1)
    fleet = fleet_of(mission, adversary={"losses": "19:r1"})
    fleet.run_until(lambda: fleet.sent[MissionState] and fleet.state.clock > 20)
    assert fleet.summary("r1").condition is Condition.ACTIVE
    fleet.run_until(lambda: fleet.summary("r1").condition.lost, limit=10)
    assert (fleet.finish().reward, max(fleet.outcome.floors)) == (0, 0)


@pytest.mark.parametrize("attacker", ["random", "worst"])
def test_the_adversary_uses_the_games_attackers(attacker):
    search = {"seed": 0, "iterations": 100}
    outcome = fleet_of(OCEAN, adversary={"attacker": attacker, **search}).finish()
    first = continuous.make_policy("robust", OCEAN, **search).replan(
        continuous.Situation.opening(OCEAN)
    )
    game = continuous.Game.of(continuous.Situation.opening(OCEAN).following(first.routes))
    [meant] = continuous.make_attacker(attacker, OCEAN, **search).intend(game)
    [loss] = outcome.attacks
    assert (loss.robot, loss.time) == (meant.robot, pytest.approx(meant.time))
    assert outcome.reward >= max(outcome.floors)


def test_what_a_robot_sends_and_is_sent_does_not_grow_with_its_path():
    vertices = [Vertex(f"v{n:03}", n, 0, 1) for n in range(200)]
    edges = [Edge(u.id, v.id) for u, v in zip(vertices, vertices[1:], strict=False)]
    fleet = fleet_of(Mission(vertices, [Robot("r1", "v000", 199)], 0, edges), replan_period=50)
    assert fleet.finish().reward == 200
    for kind in RobotStatus, Orders:
        sizes = [len(pickle.dumps(message)) for message in fleet.sent[kind]]
        tenth = len(sizes) // 10
        assert max(sizes[8 * tenth : 9 * tenth]) <= 1.05 * max(sizes[tenth : 2 * tenth])


def test_a_loss_that_is_heard_of_late_strikes_then():
    fleet = fleet_of(line([Robot("r1", "a", 10), Robot("r2", "a", 0)], alpha=1))
    fleet.run_until(lambda: fleet.bodies["r1"].spent > 7)
    fleet.deliver(
        "r1", Attack(fleet.first.digest, fleet.state.run_id, 1, (Failure("r1", 0, time=2.0),))
    )
    assert fleet.finish().attacks[0].time > 7 and fleet.bodies["r1"].spent > 7


def test_a_restarted_planner_repeats_the_first_routes_for_an_adversary_that_missed_them():
    fleet = fleet_of(OCEAN, adversary={"attacker": "none", "losses": "5:r2"})
    fleet.nodes[ADVERSARY].hear_plan = lambda plan: None
    fleet.run_until(lambda: fleet.sent[Plan] and not fleet.planner.dispatcher.dispatch.unanswered)
    fleet.run(1)
    fleet.kill(PLANNER)
    fleet.run(1)
    del fleet.nodes[ADVERSARY].hear_plan
    assert [loss.robot for loss in fleet.start(PLANNER).finish().attacks] == ["r2"]


def test_an_offline_plan_is_repeated_for_an_adversary_that_missed_it_until_after_the_start():
    mission = line([Robot("r1", "a", 20), Robot("r2", "a", 20)], alpha=1)
    fleet = VirtualFleet(mission, "offline", adversary={"attacker": "none", "attacks": "2:r2"})
    fleet.start().nodes[ADVERSARY].hear_plan = lambda plan: None
    fleet.run_until(lambda: fleet.sent[Plan])
    fleet.cut_off.add(ADVERSARY)
    fleet.run_until(lambda: fleet.bodies["r1"].spent)
    fleet.run(1)
    fleet.cut_off.clear()
    del fleet.nodes[ADVERSARY].hear_plan
    assert [loss.robot for loss in fleet.finish().attacks] == ["r2"]


def test_the_floor_does_not_count_on_an_unanswered_order_that_could_come_too_late():
    mission = line([Robot("r1", "a", 20), Robot("r2", "a", 20)], (0, 0, 8), alpha=0)
    mission = mission.replace(vertices=[replace(v, window=(0, 20)) for v in mission.vertices])
    fleet = fleet_of(mission, heartbeat_timeout=60, rejoin_timeout=60, replan_period=0.5)
    fleet.run_until(lambda: any(body.moving for body in fleet.bodies.values()))
    sent, spare = sorted(fleet.bodies, key=lambda name: not fleet.bodies[name].moving)
    fleet.cut_off.add(spare)
    fleet.planner.retire(sent)
    fleet.run(15)
    floor = fleet.state.floor
    fleet.run(10)
    fleet.cut_off.clear()
    assert fleet.finish().reward == floor == 0
