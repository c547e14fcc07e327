"""Seeded missions under seeded faults, judged by what the robots' bodies really did.

RMOP_FAULT_SCHEDULES=10000 runs that many in each mode, and RMOP_FIRST_SCHEDULE=N begins at seed N.
"""

import math
import os
from collections import Counter
from itertools import pairwise

import networkx as nx
import pytest
from support.fault_schedules import LOSSES, ROUGH, Schedule

from rmop_ros.fleet.protocol.events import EventKind, EventLog
from rmop_ros.fleet.protocol.messages import Attack, MissionState, RobotStatus
from rmop_ros.fleet.protocol.requests import Error

SCHEDULES = int(os.environ.get("RMOP_FAULT_SCHEDULES", "250"))
QUICK = 25
FIRST = int(os.environ.get("RMOP_FIRST_SCHEDULE", QUICK))

every_mode = pytest.mark.parametrize("mode", ["offline", "online", "continuous"])


@pytest.fixture(autouse=True)
def small_solver_table(monkeypatch):
    """Filling the online solver's usual table takes longer than a whole schedule."""
    monkeypatch.setattr("rmop_ros.online.exact.solver.new_memory.__defaults__", (2**14,))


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
            marks = [0, *(spent for *_, spent in body.recharges), body.spent]
            longest = max(after - before for before, after in pairwise(marks))
            assert longest <= robot.budget + schedule.restarted.get(name, 0) + 1e-6, "overspent"
            assert mission.path_cost(path, name) <= robot.budget * (len(marks) - 1) + 1e-6
            assert len(body.recharges) <= robot.recharges
            assert not body.wrong_ways or name in schedule.restarted, "against a one-way edge"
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


def loads_aboard(schedule, outcome, name):
    """Those that a lost robot had taken since it last recharged, unless it had come to rest."""
    mission, aboard = schedule.fleet.mission, set()
    for vertex, entry in zip(
        outcome.paths[name], (outcome.schedule or {}).get(name, ()), strict=False
    ):
        site = mission.vertices[mission.index[vertex]]
        aboard = (
            set() if entry.recharges else aboard | ({site} if site.load and entry.serves else set())
        )
    if aboard and not schedule.fleet.summary(name).load:
        robot = mission.robots[mission.robot_index[name]]
        assert not robot.end or site.id == robot.end or site.dock, "unloaded in mid-trip"
        return set()
    return aboard


def check_slots(schedule, outcome, lost):
    """A robot that cannot hear the planner goes ahead, so only a calm day is judged."""
    fleet = schedule.fleet
    if (
        fleet.loss
        or fleet.delay
        or not schedule.done <= {*LOSSES}
        or not all(v.link for v in fleet.mission.vertices)
    ):
        return
    stops = [stop for body in fleet.bodies.values() for stop in body.recharges]
    for dock, begin, _, _ in stops:
        users = sum(d == dock and a <= begin + 0.3 < b for d, a, b, _ in stops)
        assert users <= (fleet.mission.vertices[fleet.mission.index[dock]].slots or users)


def check_events(schedule, outcome, lost, kept):
    """The history tells the outcome's story."""
    events, told, gone = schedule.fleet.events, set(), set()
    for event in events:
        if event.kind is EventKind.DELIVERED or (
            event.kind is EventKind.COLLECTED and not event.cause
        ):
            told.update(event.sites or [event.vertex])
        gone = gone - {event.robot} if event.kind is EventKind.BACK else gone
        gone |= {event.robot} if event.kind is EventKind.LOST else set()
    assert (events[-1].kind, events[-1].score) == (EventKind.ENDED, outcome.reward)
    drops = tuple(event.text for event in events if event.kind is EventKind.FLOOR_DROP)
    assert (gone, drops) == (lost, outcome.floor_drops)
    worthy = {site.id for site in kept if site.reward}
    assert told >= worthy, "a site that the history lacks"
    if schedule.mode != "offline":  # where an attack can take a robot that has finished
        assert told <= {site.id for site in kept}
    if not schedule.has_forgotten:
        for log in schedule.fleet.sent[EventLog]:
            if log.sortie == schedule.fleet.state.sortie:
                assert tuple(events[log.first : log.first + len(log.events)]) == log.events, (
                    "rewritten"
                )


def check_score(schedule, outcome, lost):
    fleet, mission, kept = schedule.fleet, schedule.fleet.mission, set()
    for name, path in outcome.paths.items():
        served = set(fleet.summary(name).served)
        assert served <= set(fleet.bodies[name].served), "work that was never finished"
        sites = [mission.vertices[mission.index[vertex]] for vertex in path]
        aboard = loads_aboard(schedule, outcome, name) if name in lost else set()
        is_undelivered = name in lost and len(sites) == 1 and not sites[0].link
        if not (name in lost and schedule.mode == "offline") and not is_undelivered:
            kept |= {site for site in sites if site.id in served or not site.has_work} - aboard
    assert outcome.reward == fleet.state.score == sum(site.reward for site in kept)
    return kept


def check_floor(schedule, outcome, lost):
    """It never falls without a reason given, nor at all for `alpha` losses and a bad link.

    The planner lowers its last floor to the reward, so the floors judged are those that it sent.
    """
    fleet, floors = schedule.fleet, [*outcome.floors, outcome.reward]
    falls = [drop for drop in outcome.floor_drops if "is void" not in drop]
    assert len(falls) == sum(b < a for a, b in pairwise(floors))
    assert len(falls) == len(outcome.floor_drops) or len(outcome.attacks) > fleet.first.alpha
    for words, fault in ("recalled the", "recall"), ("aborted the", "abort"), ("chose to", "edit"):
        assert fault in schedule.done or words not in "".join(outcome.floor_drops), "a false cause"
    states = [state for state in fleet.sent[MissionState] if state.floors]
    schedule.has_lost_a_mover |= any(fleet.bodies[name].spent for name in lost)
    if schedule.mode == "online":  # in lockstep, a robot that cannot be heard misses its moves
        lost = {s.robot for state in states for s in state.robots if s.condition.lost}
    if schedule.is_within_the_promise and len(lost) <= fleet.mission.alpha:
        schedule.is_floor_judged = True
        assert outcome.reward >= max((state.floor for state in states), default=0), "a false floor"


def check_nobody_idled(schedule, outcome, lost, kept):
    """No survivor could have fetched one more site, within its budget less the reserve."""
    fleet, mission = schedule.fleet, schedule.fleet.mission
    is_plain = all(v.link and not v.window for v in mission.vertices) and not schedule.is_a_day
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
    if not schedule.has_forgotten or witnesses - lost:  # or nobody is left who knew of the run
        assert len({state.run_id for state in states}) == 1, "the run was begun again"
    for state in states:
        for summary in state.robots:
            if summary.robot in schedule.misplaced and "disorient" in schedule.done:
                continue  # with no pose it is taken to be at its start, until one contradicts that
            if not schedule.has_forgotten or summary.robot not in lost:
                path = tuple(outcome.paths[summary.robot])
                assert path[: len(summary.path)] == summary.path, "an announced visit was dropped"
        assert fleet.state.edits[: len(state.edits)] == state.edits, "an edit was dropped"
    assert all(len(attack.failures) <= fleet.mission.alpha for attack in fleet.sent[Attack])


def check_mission(schedule, outcome):
    lost = {loss.robot for loss in outcome.attacks}
    assert len(lost) == len(outcome.attacks)
    for each in check_paths, check_ends, check_floor, check_announcements, check_slots:
        each(schedule, outcome, lost)
    kept = check_score(schedule, outcome, lost)
    check_nobody_idled(schedule, outcome, lost, kept)
    check_events(schedule, outcome, lost, kept)


def check(schedule):
    check_mission(schedule, schedule.play())
    if schedule.is_standing:
        report = schedule.play_another()
        if report.outcome:
            check_mission(schedule, report.outcome)
        else:
            assert report.error_code is Error.BAD_MISSION and "stand" in report.error_msg


def shares(mode, seeds):
    """Check each schedule, and give the share in which some checks had anything to judge."""
    counts = Counter()
    for seed in seeds:
        try:
            check(schedule := Schedule(seed, mode))
        except Exception as error:
            raise AssertionError(f"{mode} schedule {seed}: {error}") from error
        counts.update(floor=schedule.is_floor_judged, mover=schedule.has_lost_a_mover)
        counts.update(recharge=any(body.recharges for body in schedule.fleet.bodies.values()))
    return {name: count / len(seeds) for name, count in counts.items()}


@every_mode
def test_every_promise_is_kept(mode):
    assert shares(mode, range(QUICK))["floor"] > 0.5


@pytest.mark.parametrize(
    ("mode", "seed"),
    [
        pytest.param("continuous", 5623, id="turning back in a current"),
        pytest.param("offline", 784, id="stuck during its last stop"),
        pytest.param("offline", 5520, id="stuck with nowhere left to go"),
        pytest.param("offline", 909, id="the release overtakes the route"),
        pytest.param("online", 1351, id="a site that only an idle robot should fetch"),
    ],
)
def test_every_promise_is_kept_in_rare_schedules(mode, seed):
    check(Schedule(seed, mode))


@every_mode
@pytest.mark.slow
@pytest.mark.timeout(0)
def test_every_promise_is_kept_in_many_more_schedules_most_of_which_test_the_floor(mode):
    found = shares(mode, range(FIRST, FIRST + SCHEDULES))
    print(mode, found)
    assert found["floor"] >= 0.7 and found["mover"] >= 0.4
    assert mode == "online" or found["recharge"] >= 0.05
