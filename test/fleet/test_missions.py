"""One behaviour a test, on the state machines and a virtual network."""

from dataclasses import replace

import pytest
from support.node_fleet import spokes
from support.virtual_fleet import ADVERSARY, PLANNER, VirtualFleet

from rmop_ros.fleet.planner.progress_log import ProgressLog
from rmop_ros.fleet.protocol.messages import (
    Attack,
    Condition,
    Failure,
    MissionState,
    Phase,
    Plan,
    RobotState,
    RobotStatus,
)
from rmop_ros.mission import Edge, Loss, Mission, Robot, Vertex
from rmop_ros.mission.generators import grid, ocean, tunnel
from rmop_ros.online import make_attacker, make_policy, play

LANES = {"r1": ["a0", "a1", "a2", "a3", "a4"], "r2": ["b0", "b1", "b2", "b3", "b4"]}
ALL = 1023
both_modes = pytest.mark.parametrize("mode", ["offline", "online"])


def lanes(mode, alpha=0, **options):
    """Two robots that each drive down their own corridor."""
    search = LANES if mode == "offline" else "real"
    mission = spokes(alpha=alpha)
    mission = mission.replace(edges=[edge for edge in mission.edges if edge.source != "hub"])
    return VirtualFleet(mission, mode, search=search, iterations=30, **options)


def under_way(fleet):
    fleet.start()
    fleet.run_until(lambda: all(body.arrivals for body in fleet.bodies.values()))
    fleet.run(0.25)
    return fleet


def square(budget, end=None):
    """The corners s, a, b, c of a square with 1 m sides."""
    corners = [Vertex("s", 0, 0), Vertex("a", 1, 0, 1), Vertex("b", 1, 1, 2), Vertex("c", 0, 1, 4)]
    sides = [Edge(*pair) for pair in ("sa", "ab", "bc", "cs")]
    return Mission(corners, [Robot("r1", "s", budget, end)], 0, sides)


@pytest.mark.parametrize("policy", ["robust", "paper"])
@pytest.mark.parametrize("attacker", ["random", "mcts", "lookahead"])
@pytest.mark.parametrize(
    "mission",
    [
        tunnel(1, vertices=20, budget=70),
        grid(2, vertices=36, budget=5),
        ocean(3, vertices=15, robots=3, alpha=1, budget=40, dock=True),
    ],
    ids=["tunnel", "grid", "dock"],
)
@pytest.mark.slow
def test_a_slow_lossy_network_does_not_change_the_game(mission, attacker, policy):
    search = {"seed": 0, "iterations": 40}
    patient = dict.fromkeys(["start_timeout", "heartbeat_timeout", "adversary_timeout"], 60)
    adversary = {"attacker": attacker, **search}
    fleet = VirtualFleet(
        mission, "online", search="real", adversary=adversary, policy=policy, **search, **patient
    )
    fleet.loss, fleet.delay, fleet.repeats = 0.2, 1.0, 0.2
    outcome = fleet.start().finish()
    players = make_policy(policy, mission, **search), make_attacker(attacker, mission, **search)
    played = play(mission, *players)
    assert (outcome.paths, outcome.attacks) == (played.paths, played.attacks)
    assert outcome.reward == played.reward


@both_modes
@pytest.mark.parametrize("step", range(4))
def test_an_attacked_robot_moves_as_often_as_the_step_says(mode, step):
    outcome = lanes(mode, alpha=1, adversary={"attacks": f"{step}:r2"}).start().finish()
    assert outcome.attacks == [Loss(step, "r2")]
    assert outcome.paths["r2"] == LANES["r2"][: step + 1]
    assert outcome.reward == (31 if mode == "offline" else 2 ** (6 + step) - 1)


def test_the_worst_attacker_takes_the_richest_path():
    outcome = lanes("offline", alpha=1, adversary={"attacker": "worst"}).start().finish()
    assert (outcome.attacks, outcome.reward) == ([Loss(2, "r2")], 31)


@both_modes
@pytest.mark.parametrize(
    "failure, condition",
    [
        ("disable", Condition.DISABLED),
        ("crash", Condition.SILENT),
        ("stuck", Condition.STUCK),
        ("dropout", Condition.DONE),
    ],
)
def test_each_kind_of_failure_shows_in_what_the_robot_says_or_does_not(mode, failure, condition):
    fleet = lanes(mode, alpha=1, adversary={"attacks": "1:r2", "failure": failure})
    outcome = fleet.start().finish()
    assert fleet.summary("r2").condition is condition
    assert bool(outcome.attacks) == condition.lost


def test_a_real_driver_obeys_attacks_only_when_allowed(monkeypatch):
    monkeypatch.setattr("support.virtual_robots.Wheels.simulated", False)
    for allowed in (False, True):
        fleet = lanes("offline", alpha=1, adversary={"attacks": "1:r2"})
        fleet.robot_settings = replace(fleet.robot_settings, allow_attacks=allowed)
        assert bool(fleet.start().finish().attacks) == allowed
        assert ("allow_attacks" in fleet.nodes["r2"].agent.warning) != allowed


def test_an_attack_of_another_run_or_mission_is_ignored():
    fleet = under_way(lanes("online"))
    attack = Attack(fleet.mission.digest, fleet.state.run_id, 1, (Failure("r1", 0),))
    fleet.deliver("r1", replace(attack, run_id=attack.run_id + 1))
    fleet.deliver("r1", replace(attack, mission_digest="other"))
    assert fleet.finish().attacks == []


def test_an_adversary_that_cannot_hear_loses_its_turn(monkeypatch):
    fleet = under_way(lanes("online", alpha=1, adversary={"attacker": "none"}))
    monkeypatch.setattr(fleet.nodes[ADVERSARY], "hear_state", lambda state: None)
    assert fleet.finish().paths["r1"] == LANES["r1"]


def test_offline_a_robot_needs_no_contact_and_counts_when_it_reports_in():
    fleet = under_way(lanes("offline"))
    fleet.cut_off.add("r2")
    fleet.run(10)
    assert fleet.bodies["r2"].arrivals == LANES["r2"][1:]
    assert fleet.outcome is None and fleet.state.score < ALL
    fleet.cut_off.clear()
    assert fleet.finish().reward == ALL


def test_offline_the_plan_leaves_out_a_robot_that_died_before_the_start():
    fleet = lanes("offline", autostart=False, report_timeout=3600).start()
    fleet.run(2)
    fleet.kill("r2")
    fleet.run(5)
    assert fleet.planner.start().success
    assert fleet.finish().attacks == [Loss(0, "r2")]
    assert [route.robot for route in fleet.sent[Plan][-1].routes] == ["r1"]


def test_online_a_silent_robot_is_lost_and_taken_back():
    fleet = under_way(lanes("online"))
    fleet.cut_off.add("r2")
    fleet.run(5)
    assert fleet.summary("r2").condition is Condition.SILENT
    assert len(fleet.bodies["r1"].arrivals) > len(fleet.bodies["r2"].arrivals)
    fleet.cut_off.clear()
    assert (fleet.finish().attacks, fleet.outcome.reward) == ([], ALL)
    told = ProgressLog().tell(fleet.state, fleet.events, 0)
    assert [line.partition(" since")[0] for line in told if line.startswith("r2 is")] == [
        "r2 is lost: it has been silent",
        "r2 is back",
    ]


def test_survivors_in_mid_move_get_new_waypoints_as_soon_as_a_loss_is_called():
    fleet = VirtualFleet(ocean(vertices=30, robots=3, alpha=1, budget=400), "online").start()
    fleet.run_until(lambda: fleet.sent[Plan])
    fleet.kill("r3")
    fleet.run(fleet.settings.heartbeat_timeout + 0.75)
    assert not fleet.bodies["r1"].arrivals
    assert [(r.robot, len(r.waypoints)) for r in fleet.sent[Plan][-1].routes] == [
        ("r1", 3),
        ("r2", 3),
    ]
    assert fleet.policy.asked[-1].lost == {2}
    fleet.kill("r2")
    fleet.run(fleet.settings.heartbeat_timeout + 0.75)
    assert [(r.robot, len(r.waypoints)) for r in fleet.sent[Plan][-1].routes] == [("r1", 4)]


def test_online_a_late_robot_joins_in():
    fleet = lanes("online").start(PLANNER, "r1")
    fleet.run_until(lambda: fleet.bodies["r1"].arrivals)
    assert fleet.summary("r2").condition is Condition.ABSENT
    assert fleet.start("r2").finish().reward == ALL


def test_robots_hold_while_the_planner_is_away():
    fleet = VirtualFleet(ocean(vertices=30, robots=2, alpha=0, budget=400), "online").start()
    fleet.run_until(lambda: fleet.bodies["r1"].moving)
    fleet.kill(PLANNER)
    fleet.run(fleet.robot_settings.planner_timeout + 0.5)
    places = [body.place for body in fleet.bodies.values()]
    fleet.run(30)
    assert [body.place for body in fleet.bodies.values()] == places
    assert fleet.sent[RobotStatus][-1].state is RobotState.HOLDING
    fleet.start(PLANNER).run_until(lambda: fleet.bodies["r1"].arrivals)


@both_modes
def test_a_pause_and_a_retirement_outlast_the_planner(mode):
    fleet = under_way(lanes(mode))
    assert fleet.planner.pause().success and fleet.planner.retire("r2").success
    fleet.run(0.25)
    fleet.kill(PLANNER)
    fleet.start(PLANNER).run(60)
    assert fleet.state.phase is Phase.PAUSED and fleet.bodies["r1"].arrivals == ["a1"]
    assert fleet.planner.resume(fleet.clock(PLANNER)).success
    assert fleet.finish().attacks == [Loss(1, "r2")]


def test_an_abort_sent_to_a_restarted_planner_keeps_what_was_collected():
    fleet = under_way(lanes("online"))
    fleet.kill(PLANNER)
    assert fleet.start(PLANNER).planner.abort(fleet.clock(PLANNER)).success
    assert (fleet.finish().attacks, fleet.state.phase) == ([], Phase.ABORTED)
    assert fleet.outcome.reward >= 99


def test_a_second_abort_ends_the_mission_without_those_out_of_reach():
    fleet = under_way(lanes("offline", report_timeout=3600))
    fleet.cut_off.add("r2")
    fleet.planner.abort(fleet.clock(PLANNER))
    fleet.run(30)
    assert fleet.state.phase is Phase.ABORTING
    fleet.planner.abort(fleet.clock(PLANNER))
    fleet.run(1)
    assert fleet.summary("r2").condition is Condition.RETIRED
    assert (fleet.outcome.attacks, fleet.outcome.reward) == ([Loss(1, "r2")], 3)


def test_an_old_journal_is_not_resumed_or_dropped_without_the_operator():
    fleet = under_way(lanes("online"))
    for name in fleet.names:
        fleet.kill(name)
    fleet.run(1)
    fleet.start(PLANNER, "r1").run(20)
    assert fleet.state.phase is Phase.WAITING and "call resume" in fleet.state.reason


@pytest.mark.parametrize("resume", [True, False])
def test_when_every_node_is_restarted_the_run_goes_on_only_if_the_operator_says_so(resume):
    fleet = under_way(lanes("online"))
    run_id = fleet.state.run_id
    for name in fleet.names:
        fleet.kill(name)
    fleet.run(1)
    fleet.start(PLANNER).run(1)
    if resume:
        assert fleet.planner.resume(fleet.clock(PLANNER)).success
    else:  # they are carried back
        for lane, (name, body) in enumerate(fleet.bodies.items()):
            body.place, body.at = (lane, 0), LANES[name][0]
    assert fleet.start("r1", "r2").finish().attacks == []
    assert (fleet.state.run_id == run_id) == resume
    assert (fleet.bodies["r1"].spent <= 4) == resume


def test_the_planner_stays_until_the_robots_have_heard_of_the_end():
    fleet = lanes("offline").start()
    fleet.run_until(lambda: fleet.bodies["r2"].arrivals[3:])
    fleet.cut_off.add("r2")
    fleet.finish()
    fleet.run(3)
    assert not fleet.planner.all_know_the_end()
    fleet.cut_off.clear()
    fleet.run_until(fleet.planner.all_know_the_end)
    assert fleet.nodes["r2"].agent.session.phase is Phase.FINISHED


def test_a_restarted_robot_cannot_spend_its_budget_twice():
    fleet = under_way(lanes("online"))
    fleet.run_until(lambda: fleet.bodies["r2"].spent > 1.2)
    stale = next(state for state in fleet.sent[MissionState] if state.robots[1].path[1:])
    stale = replace(stale, robots=(replace(stale.robots[1], spent=1.0, committed=1.0),))
    fleet.kill("r2")
    fleet.start("r2").deliver("r2", stale)
    fleet.finish()
    assert 3 <= fleet.bodies["r2"].spent <= 4


def test_online_a_blocked_edge_leads_to_a_new_plan():
    fleet = VirtualFleet(square(budget=4), "online", search="real", iterations=30)
    fleet.terrain.blocked = {frozenset("sc")}
    fleet.start().finish()
    assert fleet.outcome.paths["r1"] == list("sabc")


def test_offline_a_blocked_waypoint_is_skipped_or_reached_another_way():
    fleet = VirtualFleet(square(budget=5, end="s"), "offline", search={"r1": list("sabcs")})
    fleet.terrain.blocked = {frozenset("sa")}
    assert fleet.start().finish().paths["r1"] == list("scbcs")
    assert [(edge.source, edge.target) for edge in fleet.state.blocked] == [("s", "a")]


@both_modes
def test_a_reserve_pays_for_detours_on_the_way_to_the_end(mode):
    fleet = VirtualFleet(square(4, "s"), mode, search="real", iterations=30, reserve=0.5)
    fleet.terrain.detours = {frozenset("sc"): 1.9}
    assert fleet.start().finish().paths["r1"] == list("scs")
    assert fleet.summary("r1").spent == pytest.approx(3.8)
