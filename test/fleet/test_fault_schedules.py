"""Seeded missions under seeded faults, judged by what the robots' bodies really did.

RMOP_FAULT_SCHEDULES=10000 runs that many in each mode.
"""

import math
import os

import networkx as nx
import pytest
from support.fault_schedules import ROUGH, Schedule

from rmop_ros.fleet.protocol.messages import Attack, MissionState, RobotStatus
from rmop_ros.fleet.protocol.requests import Error

SCHEDULES = int(os.environ.get("RMOP_FAULT_SCHEDULES", "200"))
BATCH = 50


def is_subsequence(part, whole):
    remaining = iter(whole)
    return all(item in remaining for item in part)


def check_paths(schedule, outcome, lost):
    """Nothing is reported that did not happen, and nobody drives more than its budget."""
    fleet, mission = schedule.fleet, schedule.fleet.mission
    for robot in mission.robots:
        name, body = robot.name, fleet.bodies[robot.name]
        path, truth = outcome.paths[name], [robot.start, *body.arrivals]
        if name in schedule.misplaced:
            assert (path, body.spent) == ([], 0), "a misplaced robot has moved, or scored"
        elif name in schedule.restarted:  # what it never got to report is gone with it
            assert is_subsequence(path, truth), "a visit that never happened"
        elif name in lost:
            assert path == truth[: len(path)], "a visit that never happened"
        else:
            assert path == truth, "a survivor's visit is missing"
        if path:
            assert body.spent <= robot.budget + schedule.restarted.get(name, 0) + 1e-6, "overspent"
            assert mission.path_cost(path, name) <= robot.budget + 1e-6
    # A bad link can keep a robot from being heard in time for the start.
    unplanned = {name for name in lost if not fleet.bodies[name].spent}
    if schedule.done & {*ROUGH} and not all(vertex.link for vertex in mission.vertices):
        return  # a robot that is held up where it has no link is overdue like any other
    assert lost - (unplanned if fleet.loss or fleet.delay else set()) <= schedule.harmed, (
        "a sound robot was given up"
    )


def check_ends(schedule, outcome, lost):
    """Every robot ends at home, lost or stranded, and none is stranded without a cause."""
    fleet, mission = schedule.fleet, schedule.fleet.mission
    for robot in (robot for robot in mission.robots if robot.name not in lost):
        body = fleet.bodies[robot.name]
        assert not (body.moving or body.working)
        if robot.name in outcome.stranded:
            causes = {"block", "stumble", "detour", "overspend", "abort", "restart", "edit"}
            assert schedule.done & causes or fleet.state.recalled, "stranded without a cause"
            assert fleet.summary(robot.name).reason
        elif robot.end and robot.name not in schedule.restarted:
            assert math.dist(body.place, mission.positions[mission.index[robot.end]]) < 0.11


def check_score(schedule, outcome, lost):
    fleet, mission, kept = schedule.fleet, schedule.fleet.mission, set()
    for name, path in outcome.paths.items():
        served = set(fleet.summary(name).served)
        assert served <= set(fleet.bodies[name].served), "work that was never finished"
        sites = [mission.vertices[mission.index[vertex]] for vertex in path]
        is_undelivered = name in lost and len(sites) == 1 and not sites[0].link
        if not (name in lost and schedule.mode == "offline") and not is_undelivered:
            kept |= {site for site in sites if site.id in served or not site.has_work}
    assert outcome.reward == fleet.state.score == sum(site.reward for site in kept)
    return kept


def check_floor(schedule, outcome, lost):
    """It never falls without a reason given, nor at all for `alpha` losses and a bad link."""
    floors = [*outcome.floors, outcome.reward]
    assert outcome.reward >= floors[-2:][0]
    assert len(outcome.floor_drops) == sum(b < a for a, b in zip(floors, floors[1:], strict=False))
    if not schedule.is_within_the_promise:
        return
    fleet = schedule.fleet
    states = [state for state in fleet.sent[MissionState] if state.floors]
    if schedule.mode == "online":  # in lockstep, a robot that cannot be heard misses its moves
        lost = {s.robot for state in states for s in state.robots if s.condition.lost}
    if len(lost) <= fleet.mission.alpha:
        assert outcome.reward >= max((state.floor for state in states), default=0), "a false floor"


def check_nobody_idled(schedule, outcome, lost, kept):
    """No survivor could have fetched one more site, within its budget less the reserve."""
    fleet, mission = schedule.fleet, schedule.fleet.mission
    is_plain = all(v.link and not v.window for v in mission.vertices)
    if schedule.mode == "offline" or not (is_plain and schedule.is_within_the_promise):
        return
    graph = nx.DiGraph()
    for a in mission.index:
        graph.add_weighted_edges_from((a, b, mission.cost(a, b)) for b in mission.index)
    costs = dict(nx.all_pairs_dijkstra_path_length(graph))
    for robot in (r for r in mission.robots if r.name not in lost and not r.deadline):
        path = outcome.paths[robot.name]
        left = robot.budget * (1 - fleet.settings.reserve) - mission.path_cost(path)
        for site in set(mission.vertices) - kept:
            trip = costs[path[-1]][site.id] + (costs[site.id][robot.end] if robot.end else 0)
            is_able = site.reward > 0 and set(site.needs) <= set(robot.abilities)
            assert not is_able or trip > left - 1e-6, f"{robot.name} left {site.id} behind"


def check_announcements(schedule, outcome, lost):
    fleet = schedule.fleet
    states = [s for s in fleet.sent[MissionState] if s.run_id and s.sortie == fleet.state.sortie]
    witnesses = {s.robot for s in fleet.sent[RobotStatus] if s.run_id == states[0].run_id}
    if schedule.keeps_journal or witnesses - lost:  # or nobody is left who knew of the run
        assert len({state.run_id for state in states}) == 1, "the run was begun again"
    for state in states:
        for summary in state.robots:
            if summary.robot in schedule.misplaced and "disorient" in schedule.done:
                continue  # with no pose it is taken to be at its start, until one contradicts that
            if schedule.keeps_journal or summary.robot not in lost:
                path = tuple(outcome.paths[summary.robot])
                assert path[: len(summary.path)] == summary.path, "an announced visit was dropped"
        assert fleet.state.edits[: len(state.edits)] == state.edits, "an edit was dropped"
    assert all(len(attack.failures) <= fleet.mission.alpha for attack in fleet.sent[Attack])


def check_mission(schedule, outcome):
    lost = {loss.robot for loss in outcome.attacks}
    assert len(lost) == len(outcome.attacks)
    for each in check_paths, check_ends, check_floor, check_announcements:
        each(schedule, outcome, lost)
    check_nobody_idled(schedule, outcome, lost, check_score(schedule, outcome, lost))


def check(schedule):
    check_mission(schedule, schedule.play())
    if schedule.is_standing:
        report = schedule.play_another()
        if report.outcome:
            check_mission(schedule, report.outcome)
        else:
            assert report.error_code is Error.BAD_MISSION and "stand" in report.error_msg


@pytest.mark.parametrize("mode", ["offline", "online", "continuous"])
@pytest.mark.parametrize(
    "first", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(BATCH, SCHEDULES, BATCH))]
)
def test_every_promise_is_kept(mode, first):
    for seed in range(first, min(first + BATCH, SCHEDULES)):
        try:
            check(Schedule(seed, mode))
        except Exception as error:
            raise AssertionError(f"{mode} schedule {seed}: {error}") from error


def test_retiring_the_only_robot_of_the_journals_run_does_not_discard_that_run():
    check(Schedule(4547, "offline"))
