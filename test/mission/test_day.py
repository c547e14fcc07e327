"""Flows, trips, risks and times of day in the model, against figures worked out by hand."""

import math
import pickle
import random
from dataclasses import replace

import pytest

from rmop_ros.mission import (
    Edge,
    InputError,
    Mission,
    MutualInformation,
    Robot,
    ScheduleEntry,
    Vertex,
    clock,
    mission_from_text,
    mission_to_text,
)
from rmop_ros.mission.outcome import kept_vertices
from rmop_ros.mission.rules import Itinerary, RouteState, Rules, Stop
from rmop_ros.mission.schedule import schedule_from_dict, schedule_to_dict

DAY = """
start_time: 2030-06-01T22:00+02:00
flows: {water: [0.6, 0], air: [0, 5]}
robots:
  - {name: boat, start: ramp, end: ramp, medium: water, endurance: 30 min, capacity: 2,
     recharges: 2, recharge_time: 100, failure_rate: 0.1, deadline: "06:00", stop_time: 2,
     takeoff_time: 10, landing_time: 20}
vertices:
  - {id: ramp, x: 0, y: 0, dock: true, slots: 2}
  - {id: reef, x: 80, y: 0, reward: 8, load: 2, required: true, risk: {water: 0.2}}
  - {id: buoy, x: 0, y: 80, reward: 1, load: 1, service: 5, window: 23:00-01:00}
edges:
  - {from: ramp, to: reef, risk: 0.05}
  - {from: ramp, to: buoy}
  - {from: reef, to: buoy, costs: {water: [7, null]}}
"""
TWO_TRIPS = Itinerary.of(
    [Stop(0), Stop(1, True), Stop(0, recharges=True, hold=3488), Stop(2, True), Stop(0)]
)


@pytest.mark.parametrize("syntax", ["yaml", "json"])
def test_every_field_is_written_and_read_again(syntax):
    mission = mission_from_text(DAY)
    text = mission_to_text(mission, syntax)
    again = mission_from_text(text)
    assert again == mission and (again.vertices, again.edges) == (mission.vertices, mission.edges)
    assert again.robots == mission.robots and "23:00-01:00" in text
    assert pickle.loads(pickle.dumps(mission)).digest == mission.digest


@pytest.mark.parametrize(
    "change",
    [
        "22:00+02>22:00+03",
        "0.6,>0.7,",
        "water,>air,",
        "30>31",
        "capacity:~2>capacity:~3",
        "ges:~2>ges:~1",
        "100>101",
        "0.1,>0.2,",
        "stop_time:~2>stop_time:~3",
        "10,>11,",
        "20}>21}",
        "slots:~2>slots:~1",
        "load:~1>load:~2",
        "required:~true>required:~2",
        "0.2}>0.3}",
        "0.05>0.06",
        "null>9",
        "8,>8,~dock:~true,",
    ],
)
def test_every_field_is_in_the_digest(change):
    old, new = change.replace("~", " ").split(">")
    before, _, after = DAY.rpartition(old) if old == "30" else DAY.partition(old)
    calm = (before + new + after).replace("[0, 5]", "[0, 0.5]")
    assert mission_from_text(calm).digest != mission_from_text(DAY.replace(" 5]", " 0.5]")).digest


def test_a_flow_changes_costs_by_direction():
    mission = mission_from_text(DAY)
    moves = [("ramp", "reef"), ("reef", "ramp"), ("ramp", "buoy"), ("reef", "buoy")]
    assert [mission.cost(*move, "boat") for move in moves] == pytest.approx([50, 200, 100, 7])
    assert mission.cost("buoy", "reef", "boat") == math.inf and mission.cost("reef", "ramp") == 80
    lines = mission.replace(edges=None)
    assert [lines.cost(*move, "boat") for move in moves[:3]] == pytest.approx([50, 200, 100])
    assert lines.travel("boat").graph.costs_to(0) == pytest.approx([0, 200, 100])


def test_single_moves_cost_what_whole_rows_say_in_any_flow():
    rng = random.Random(0)
    sites = [Vertex(n, rng.uniform(0, 9), rng.uniform(0, 9)) for n in range(12)]
    for flow in ((0.3, -0.5), (1, 0), (-1.2, 0.9)):
        mission = Mission(sites, [Robot("r", "0", 9, medium="air")], flows={"air": flow})
        graph = mission.travel("r").graph
        for a in range(12):
            assert [graph.cost(a, b) for b in range(12)] == pytest.approx(graph.costs_from(a))


def test_each_piece_of_an_edge_feels_the_flow_by_its_own_direction():
    sites, edge = [Vertex("a", 0, 0), Vertex("b", 80, 80)], Edge("a", "b", 16, via=[(80, 0)])
    boat = Robot("boat", "a", 100, speed=2, medium="water")
    mission = Mission(sites, [boat], 0, [edge], flows={"water": (1.2, 0)})
    assert mission.path_cost(["a", "b"], "boat") == pytest.approx(15)
    assert mission.path_cost(["b", "a"], "boat") == pytest.approx(30)


def test_like_robots_share_a_profile():
    boat = Robot("a", "0", 9, medium="water")
    team = [boat, replace(boat, name="b", budget=5), replace(boat, name="c", medium="air")]
    mission = Mission([Vertex("0", 0, 0)], team, flows={"water": (0.1, 0)})
    assert mission.travel("a") is mission.travel("b") is not mission.travel("c")
    assert mission.travel("c").graph is mission.graph


def test_a_day_of_two_trips():
    rules = Rules.of(mission_from_text(DAY), "boat")
    times = [time for entry in rules.schedule(TWO_TRIPS) for time in entry[:2]]
    assert times == pytest.approx([0, 10, 60, 62, 262, 3498, 3598, 3605, 3705, 3727])
    first, second = rules.trips(TWO_TRIPS)
    assert first == pytest.approx((0, 2, 0, 284, 250, 2))
    assert second == pytest.approx((2, 4, 3488, 3727, 200, 1))
    assert rules.fault(TWO_TRIPS) == "" and rules.can_follow(TWO_TRIPS)
    one = 0.8 * 0.95**2 * math.exp(-0.1 * 284 / 3600)
    both = one * math.exp(-0.1 * 239 / 3600)
    assert rules.survivals(TWO_TRIPS) == pytest.approx([one] * 3 + [both] * 2)


@pytest.mark.parametrize(
    ("stops", "cause"),
    [
        ([Stop(0), Stop(2, True), Stop(0)], "takes 3727 s, over the endurance of 1800 s"),
        ([Stop(0), Stop(1, True), Stop(2, True), Stop(0)], "more than its capacity"),
        ([Stop(0), Stop(1, recharges=True), Stop(0)], "'reef', which is not a dock"),
        ([Stop(0, recharges=True)] * 3, "more than the 2 times"),
        ([Stop(0), Stop(2), Stop(1), Stop(0)], "the flow is too fast"),
    ],
)
def test_a_broken_rule_is_named(stops, cause):
    rules = Rules.of(mission_from_text(DAY), "boat")
    assert cause in rules.fault(Itinerary.of(stops)) and not rules.can_follow(Itinerary.of(stops))


def test_can_finish_agrees_with_trying_every_chain_of_docks():
    def finishes(rules, here):
        ends = (rules.after_move(here, end) for end in rules.ends)
        landed = (rules.after_move(here, dock) for dock in rules.mission.docks)
        charged = (rules.after_recharge(s) for s in landed if rules.range.can_land(s))
        return any(map(rules.range.can_land, ends)) or any(finishes(rules, s) for s in charged if s)

    by_docks = 0
    for seed in range(150):
        rng = random.Random(seed)
        sites = [Vertex(n, rng.uniform(0, 20), rng.uniform(0, 6), dock=n > 2) for n in range(6)]
        times = dict.fromkeys(["recharge_time", "stop_time", "takeoff_time", "landing_time"], 0.5)
        robot = Robot("r", "0", 8, "0", 1, rng.uniform(15, 40), endurance=9, recharges=2, **times)
        rules = Rules.of(Mission(sites, [robot]), 0)
        for vertex in range(6):
            here = RouteState(vertex, rng.uniform(0, 3), rng.uniform(0, 9))
            assert rules.can_finish(here) == finishes(rules, here)
            others = [v for v in range(6) if v != vertex]
            assert rules.moves(here) == [v for v in others if rules.can_move(here, v)]
            if rules.can_finish(here):
                route = rules.route_home(here)
                assert route.walk[-1] == 0 and rules.can_follow(route, here.spent, here.clock)
                by_docks += any(route.recharges)
    assert by_docks > 100


def test_a_lost_robot_keeps_only_the_loads_that_it_brought_to_a_dock():
    mission, path = mission_from_text(DAY), ["ramp", "reef", "ramp", "buoy", "ramp"]
    kept = kept_vertices(mission, path, True, "continuous", TWO_TRIPS.serves, TWO_TRIPS.recharges)
    assert set(kept) == {"ramp", "reef"}


def test_a_schedule_entry_still_unpacks_to_three_values():
    entry = ScheduleEntry(1, 2, False, recharges=True)
    assert tuple(entry) == (1, 2, False) and entry != ScheduleEntry(1, 2, False) == (1, 2, False)
    assert pickle.loads(pickle.dumps(entry)).recharges and entry._replace(leave=3).recharges
    assert schedule_from_dict(schedule_to_dict({"r": [entry]})) == {"r": [entry]}


@pytest.mark.parametrize(
    ("text", "window"),
    [
        ("23:00-01:00", (1, 3)),
        ("21:00 - 23:00", (0, 1)),
        (["02:00:00", "4:30"], (4, 6.5)),
        ("20:00-21:00", (22, 23)),
        ([3600, "2 h"], (1, 2)),
    ],
)
def test_windows_as_times_of_day(text, window):
    start = clock.as_start_time("2030-06-01T22:00Z", "start_time")
    assert clock.window_from(text, start, "window") == (3600 * window[0], 3600 * window[1])


def test_times_of_day_follow_another_start_time():
    mission = mission_from_text(mission_to_text(mission_from_text(DAY)), start_time="22:30")
    assert mission.vertices[2].window == (1800, 9000) and mission.robots[0].deadline == 27000
    assert [mission.time_text(s) for s in (0, 90, 9000)] == ["22:30", "22:31:30", "01:00 +1d"]


def test_without_a_start_time_a_time_of_day_is_a_duration_with_a_warning(caplog):
    text = "{robots: [{name: r, start: a, deadline: '09:00'}], vertices: [{id: a, x: 0, y: 0}]}"
    assert mission_from_text(text).robots[0].deadline == 540
    assert "robots[0]: deadline: this looks like a time of day" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (", dock: true, slots: 2", "", "recharges: the mission has no dock"),
        ("dock: true, ", "", "only a dock has slots"),
        ("load: 2", "load: 3", "load: 3 is more than any robot can carry"),
        ("start: ramp", "start: reef, speed: 0.5", "the flow of the water is faster"),
        ("medium: water", "medium: sea", "expected ground, water or air"),
        ("risk: 0.05", "risk: 5", "a chance is from 0 to 1"),
        ("recharges: 2", "recharges: 1.5", "expected a whole number"),
        ("[0.6, 0]", "0.6", "flows: water: expected \\[x, y\\]"),
        ("start_time: 2030-06-01T22:00+02:00", "", "need the mission's start_time"),
        ("2030-06-01T22:00+02:00", "tonight", "expected a date and time"),
        ("23:00-01:00", "23:00-25:00", "not a time of day"),
    ],
)
def test_impossible_input_is_explained(old, new, cause):
    with pytest.raises(InputError, match=cause):
        mission_from_text(DAY.replace(old, new))


def test_earlier_samples_leave_only_what_they_do_not_tell():
    sites, team = [Vertex(n, 3 * n, n % 2) for n in range(4)], [Robot("r", "0", 9)]
    fresh = Mission(sites, team, reward_model=MutualInformation(4))
    later = fresh.replace(reward_model=MutualInformation(4, prior=[(0, 0), (3, 1)]))
    assert later.reward("23") == pytest.approx(fresh.reward("0123") - fresh.reward("01"))
    assert later.digest != fresh.digest and mission_from_text(mission_to_text(later)) == later
