"""A robot on a day of several trips: recharges, holds, loads, queues and its battery."""

import random
from dataclasses import replace

import pytest
from support.lone_robot import LoneRobot

from rmop_ros.fleet.driver import Progress, Result
from rmop_ros.fleet.protocol.messages import Change, Edit, Phase, RobotState
from rmop_ros.fleet.robot.work import TimedWorker
from rmop_ros.mission import Mission, Robot, Vertex
from rmop_ros.mission.rules import Itinerary, Rules, Stop

DOCK, EAST, WEST, PIER = range(4)
TWO_TRIPS = [Stop(DOCK), Stop(EAST, True), Stop(DOCK, recharges=True), Stop(WEST, True), Stop(DOCK)]


def day(slots=None, **robot):
    sites = [
        Vertex("dock", 0, 0, dock=True, slots=slots),
        Vertex("east", 20, 0, 1, service=5, load=1),
        Vertex("west", -20, 0, 2, service=5, load=1),
        Vertex("pier", 0, 15, dock=True),
    ]
    robot = {"budget": 50, "end": "dock", "recharges": 1, "recharge_time": 30, **robot}
    return Mission(sites, [Robot("r1", "dock", **robot)])


def under_way(mission, stops=TWO_TRIPS, **options):
    return LoneRobot(mission, **options).order(stops).start()


def test_a_simulated_robot_keeps_every_legal_schedule_to_the_second():
    chance, legal, recharges = random.Random(1), 0, 0
    for _ in range(150):
        times = {f"{name}_time": chance.choice([0, 3]) for name in ("stop", "takeoff", "landing")}
        limits = {"endurance": chance.choice([None, 70, 200]), "capacity": chance.choice([1, 2])}
        mission = day(budget=chance.choice([46, 90]), recharges=2, **times, **limits)
        walk = [DOCK, *chance.sample([EAST, WEST, PIER], 3)]
        walk.insert(chance.choice([2, 3]), DOCK)
        stops = [
            Stop(
                v, v in (EAST, WEST), n > 0 and v in (DOCK, PIER), chance.choice([0, 0, 25 * n + 9])
            )
            for n, v in enumerate(walk)
        ]
        rules, itinerary = Rules.of(mission, 0), Itinerary.of([*stops, Stop(DOCK)])
        if rules.fault(itinerary):
            continue
        status = under_way(mission, list(itinerary.stops()), step=2).finish()
        schedule = rules.schedule(itinerary)
        assert (status.state, len(status.path)) == (RobotState.DONE, len(schedule)), status.reason
        assert (status.serves, status.recharges) == (itinerary.serves, itinerary.recharges)
        assert status.arrivals == pytest.approx([entry.arrive for entry in schedule], abs=1e-5)
        assert status.departures == pytest.approx([entry.leave for entry in schedule], abs=1e-5)
        legal, recharges = legal + 1, recharges + sum(status.recharges)
    assert legal >= 40 and recharges >= 2 * legal


def test_a_load_is_on_board_until_the_trip_ends_and_each_trip_has_its_own_budget():
    robot = under_way(day())
    carrying = robot.run(30)
    assert (carrying.load, carrying.trip_began, carrying.left) == (1, pytest.approx(0), 30)
    charging = robot.run(30)
    assert (charging.state, charging.load, charging.trip_began) == (RobotState.RECHARGING, 0, -1)
    assert (charging.will_recharge[0], charging.busy_until) == (True, pytest.approx(75))
    done = robot.finish()
    assert (done.spent, done.trip_spent, done.load) == (pytest.approx(80), pytest.approx(40), 0)


@pytest.mark.parametrize("ends", ["a slot is free", "the planner is lost"])
def test_it_queues_for_a_full_dock(ends):
    robot = under_way(day(slots=1))
    robot.summary = replace(robot.summary, has_slot=False)
    assert robot.run(100).state is RobotState.QUEUEING
    robot.summary = replace(robot.summary, has_slot=True)
    robot.is_planner_up = ends == "a slot is free"
    assert robot.finish().departures[2] == pytest.approx(131 if robot.is_planner_up else 133, abs=1)


@pytest.mark.parametrize(("seconds", "stay"), [(10, 10), (200, 200), (None, 630)])
def test_with_a_battery_it_leaves_when_it_is_really_charged(seconds, stay):
    """The plan allows 30 s. A battery that takes no charge at all is not waited for for ever."""
    robot = under_way(day(), battery_range=1000)

    def gauge(now):
        is_charged = seconds is not None and now >= 45 + seconds
        robot.agent.hear_battery(0.96 if is_charged else 0.9)

    robot.each_tick = gauge
    status = robot.finish()
    assert status.departures[2] - status.arrivals[2] == pytest.approx(stay, abs=0.5)
    assert sum(status.serves) == 2


def test_when_its_charge_falls_too_fast_it_recharges_at_the_nearest_dock_and_goes_on():
    mission = day(budget=100)
    sites = [*mission.vertices[:PIER], Vertex("pier", 20, 5, dock=True)]
    one_trip = [Stop(DOCK), Stop(EAST, True), Stop(WEST, True), Stop(DOCK)]
    robot, lowest = under_way(mission.replace(vertices=sites), one_trip, battery_range=130), [1.0]

    def gauge(now):
        status = robot.whole
        lowest.append(1 if status.state is RobotState.RECHARGING else 1 - status.trip_spent / 90)
        robot.agent.hear_battery(lowest[-1])

    robot.each_tick = gauge
    status = robot.finish()
    assert status.path == ("dock", "east", "pier", "west", "dock") and sum(status.serves) == 2
    assert status.recharges[2] and min(lowest) >= 0.2
    assert any("recharging before west: its battery" in each.reason for each in robot.statuses)


class BrokenCharger(TimedWorker):
    tries = 0

    def poll(self, now):
        self.tries += 1
        return Progress(Result.FAILED, reason="no mains")


def test_a_charger_that_keeps_failing_sends_it_home_and_it_says_why():
    charger = BrokenCharger(1.0)
    route = [Stop(DOCK), Stop(PIER, recharges=True), Stop(EAST, True), Stop(DOCK)]
    status = under_way(day(), route, charger=charger).finish()
    assert (status.path, status.recharges, charger.tries) == (("dock", "pier", "dock"), (), 3)
    assert (status.state, status.reason) == (RobotState.DONE, "recharging at pier failed: no mains")


def test_a_recalled_robot_recharges_only_if_it_must_to_get_home():
    mission = day(budget=46)
    route = [Stop(DOCK), Stop(PIER, recharges=True), Stop(EAST, True), Stop(DOCK)]
    robot = under_way(mission, route)
    robot.run(5)
    status = robot.set_phase(Phase.RUNNING, recalled=True).finish()
    assert (status.path, status.recharges) == (("dock", "pier", "dock"), ())

    far = [Vertex("dock", 0, 0), Vertex("east", 60, 0, 1, service=5), Vertex("p", 40, 0, dock=True)]
    mission = Mission(far, [replace(mission.robots[0], recharges=2)])
    there_and_back = [Stop(2, recharges=True), Stop(1, True), Stop(2, recharges=True), Stop(DOCK)]
    robot = under_way(mission, [Stop(DOCK), *there_and_back])
    robot.run(80)
    status = robot.set_phase(Phase.RUNNING, recalled=True).finish()
    assert (status.state, sum(status.recharges), sum(status.serves)) == (RobotState.DONE, 2, 0)


def test_it_stops_waiting_for_a_site_that_a_teammate_has_delivered():
    robot = under_way(day(), [Stop(DOCK), Stop(EAST, True, hold=500), Stop(DOCK)])
    waiting = robot.run(100)
    assert (waiting.state, waiting.waypoints[0], waiting.holds[0]) == (
        RobotState.HOLDING,
        "east",
        500,
    )
    robot.skip = ("east",)
    assert robot.run(2).route_revision == waiting.route_revision
    status = robot.finish()
    assert not any(status.serves) and status.arrivals[-1] < 125


def test_it_leaves_out_the_work_at_a_site_that_is_cancelled_while_it_heads_there():
    robot = under_way(day())
    robot.run(5)
    status = robot.set_phase(Phase.RUNNING, edits=(Edit(Change.REWARD, "east"),)).finish()
    assert status.serves == (False, False, False, True, False)


@pytest.mark.parametrize(("leaves", "is_taken"), [(105, True), (95, False)])
def test_an_order_to_cut_a_wait_short_is_declined_if_it_comes_too_late(leaves, is_taken):
    robot = LoneRobot(day(budget=100))
    robot.order([Stop(DOCK), Stop(EAST, True, hold=500), Stop(DOCK)], last=False).start().run(100)
    robot.order([Stop(EAST, hold=leaves), Stop(WEST, True), Stop(DOCK)], last=False)
    status = robot.run(600)
    assert status.path[2] == ("west" if is_taken else "dock") and sum(status.serves) == 1


def test_it_does_not_take_a_docks_slot_before_the_turn_that_its_plan_has_booked():
    robot = under_way(day(slots=1), [*TWO_TRIPS[:2], Stop(DOCK, False, True, 100), *TWO_TRIPS[3:]])
    assert robot.run(69).state is RobotState.QUEUEING
    assert robot.run(2).state is RobotState.RECHARGING
    assert robot.finish().departures[2] == pytest.approx(100)
