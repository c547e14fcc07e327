"""What the planner confirms, promises and keeps, on the state machines."""

import json
from dataclasses import replace
from itertools import pairwise

import pytest
from support.gauges import far_teammate, gauges
from support.imperfect import DOOR, line
from support.virtual_fleet import PLANNER, VirtualFleet

from rmop_ros import continuous, online
from rmop_ros.errors import InputError
from rmop_ros.fleet.planner.journal import Journal
from rmop_ros.fleet.planner.standing.adapt import without
from rmop_ros.fleet.protocol.edits import edited
from rmop_ros.fleet.protocol.events import EventKind
from rmop_ros.fleet.protocol.messages import Change, Edit, MissionState, Orders, Plan
from rmop_ros.mission import Edge, Mission, MutualInformation, Robot, Vertex

replanning = pytest.mark.parametrize("mode", ["online", "continuous"])
whole_routes = pytest.mark.parametrize("mode", ["offline", "continuous"])


def fleet_of(mission, mode="continuous", **settings):
    return VirtualFleet(mission, mode, search="real", iterations=30, **settings)


def under_way(mission, mode="continuous", **settings):
    fleet = fleet_of(mission, mode, **settings).start()
    fleet.run_until(lambda: any(body.spent for body in fleet.bodies.values()))
    return fleet


def restart(fleet):
    fleet.kill(PLANNER)
    return fleet.start(PLANNER)


@pytest.mark.parametrize(
    "mission",
    [
        gauges(8, 2, side=10, service=3),
        pytest.param(far_teammate(), marks=pytest.mark.slow),
        pytest.param(gauges(34, 4, side=20, service=4), marks=pytest.mark.slow),
    ],
)
def test_work_is_done_once_though_the_floor_starts_at_the_full_reward(mission):
    fleet, sites = fleet_of(mission).start(), int(mission.work.has_work.sum())
    fleet.run_until(lambda: fleet.outcome, limit=1000)
    assert (
        fleet.outcome.floors[0] == fleet.outcome.reward == sites and not fleet.outcome.floor_drops
    )
    assert sum(len(body.served) for body in fleet.bodies.values()) <= 1.15 * sites


class Boasting:
    def __init__(self, mission, limits):
        pass

    def replan(self, situation, stop=None):
        return continuous.Decision({}, 1e9)

    def decide(self, state):
        return online.Decision({}, 1e9)

    def fork(self):
        return self


class Teleporting(Boasting):
    def replan(self, situation, stop=None):
        return continuous.Decision({0: continuous.Itinerary.passing([0, 2, 0])}, 0)

    def decide(self, state):
        return online.Decision({0: 2}, 0)


@replanning
def test_a_policy_of_ones_own_announces_no_unproven_floor_and_sends_no_illegal_route(mode):
    fleet = fleet_of(DOOR, mode, policy=f"{__name__}:Boasting").start()
    assert fleet.finish().reward == max(state.floor for state in fleet.sent[MissionState]) == 0
    fleet = fleet_of(DOOR, mode, policy=f"{__name__}:Teleporting").start()
    with pytest.raises(InputError, match="r1 cannot"):
        fleet.finish()
    assert not fleet.sent[Plan]


def test_an_added_site_is_priced_like_its_neighbours_and_the_answer_says_if_it_is_too_far():
    sites = [Vertex("dock", 0, 0), Vertex("a", 100, 0, 5)]
    fleet = under_way(Mission(sites, [Robot("r1", "dock", 30)], 0, [Edge("dock", "a", 10)]))
    near = fleet.edit(Edit(Change.ADD, "new", x=150, reward=50))
    far = fleet.edit(Edit(Change.ADD, "far", x=900, reward=70))
    assert near.success and "no robot" not in near.message
    assert far.success and "no robot can get to far" in far.message
    assert (fleet.finish().reward, fleet.mission.cost("a", "new")) == (55, 5)


def test_a_robot_with_other_walls_joins_an_added_site_to_the_same_vertex():
    walled = DOOR.replace(walls=[[(8, 1), (12, 1)]])
    fleet = under_way(walled)
    assert fleet.edit(Edit(Change.ADD, "new", x=9, y=2, reward=1)).success
    fleet.run(1)
    assert walled.digest == DOOR.digest
    assert edited(DOOR, fleet.state.edits).edges[-1] == fleet.mission.edges[-1] == Edge("b", "new")


@replanning
def test_an_edit_that_the_journal_cannot_take_is_refused_and_nothing_is_lost(mode):
    fleet = under_way(DOOR, mode)
    fleet.is_disk_full = True
    reply = fleet.edit(Edit(Change.ADD, "new", x=5, y=1, reward=20))
    assert not reply.success and "No space" in reply.message
    fleet.run(7)
    outcome = restart(fleet).finish()
    assert (outcome.reward, outcome.attacks, fleet.state.edits) == (10, [], ())


@replanning
def test_an_edge_that_the_operator_has_opened_stays_open_after_a_restart(mode):
    sites = [Vertex("dock", 0, 0), Vertex("lab", 2, 0, 10), Vertex("far", -10, 0, 1)]
    team = [Robot("r1", "dock", 200), Robot("r2", "dock", 200)]
    mission = Mission(sites, team, 1, [Edge("dock", "lab"), Edge("dock", "far")])
    fleet = fleet_of(mission, mode, reopen_after=1000).start()
    fleet.terrain.blocked = {frozenset(("dock", "lab"))}
    statuses = fleet.planner.store.statuses
    fleet.run_until(lambda: any(status.blocked for status in statuses.values()))
    fleet.run(1)
    fleet.terrain.blocked = set()
    assert fleet.edit(Edit(Change.OPEN, "dock", "lab")).success
    restart(fleet).run(3)
    assert len(fleet.state.reopened) == 2 and fleet.finish().reward == 11


def test_the_journal_is_appended_to_and_a_torn_last_line_is_left_out():
    fleet = under_way(line([Robot("r1", "a", 30)], (0, 1, 2, 4, 8)))
    fleet.run(6)
    earlier, text = fleet.journal, fleet.journal_text
    fleet.run(6)
    assert fleet.journal_text.startswith(text + "\n") and len(fleet.journal.events) > 3
    assert Journal.from_text(fleet.journal_text, "f").events == fleet.journal.events
    assert Journal.from_text(fleet.journal_text, "f").statuses == fleet.journal.statuses
    assert Journal.from_text(fleet.journal_text[: len(text) + 30], "f").events == earlier.events
    with pytest.raises(InputError, match="not a planner's journal"):
        Journal.from_text(text[:-30] + fleet.journal_text[len(text) :], "f")


def test_a_journal_of_format_1_gets_its_events_from_its_statuses(request):
    from rmop_ros.mission import load_mission

    kept = request.config.rootpath / "test/releases/0.2.0/files"
    for mode in "offline", "online", "continuous":
        fleet = fleet_of(load_mission(kept / "spokes.json"), mode)
        fleet.journal = fleet.journal_text = (kept / f"journal_{mode}.json").read_text()
        assert fleet.start(PLANNER).planner.resume(fleet.clock(PLANNER)).success
        fleet.run(1)
        paths = [
            status["path"]
            for status in json.loads((kept / f"journal_{mode}.json").read_text())["statuses"]
        ]
        told = {event.vertex for event in fleet.events if event.kind is EventKind.COLLECTED}
        assert told >= {vertex for path in paths for vertex in path[1:]} - {"hub"} and told
        assert Journal.from_text(fleet.journal_text, "f").events == tuple(fleet.events)


def test_the_floor_does_not_rise_again_on_sites_that_slow_robots_will_refuse():
    sites = [
        Vertex(f"{side}{n}", sign * 2 * n, 0, 1)
        for side, sign in (("e", 1), ("w", -1))
        for n in range(1, 6)
    ]
    team = [Robot(name, "d", end="d", deadline=20.5) for name in ("r1", "r2")]
    edges = [
        Edge(*ends)
        for side in "ew"
        for ends in pairwise(["d", *(f"{side}{n}" for n in range(1, 6))])
    ]
    fleet = fleet_of(Mission([Vertex("d", 0, 0), *sites], team, 0, edges), replan_period=0.5)
    for body in fleet.bodies.values():
        body.excess = 1.25
    outcome = fleet.start().finish()
    changes = [after > before for before, after in pairwise(outcome.floors)]
    assert outcome.floors[0] == 10 > outcome.reward >= 6 and changes == sorted(changes)
    assert not fleet.planner.result.late


@pytest.mark.parametrize("blind, cost", [(True, None), (False, 200)], ids=["no pose", "a lift"])
def test_a_long_move_that_no_pose_shows_is_not_called_stuck(blind, cost):
    sites = [Vertex("a", 0, 0), Vertex("b", 20 if blind else 0.01, 0, 5)]
    mission = Mission(
        sites, [Robot("r1", "a", 300, speed=1 if blind else 10)], 0, [Edge("a", "b", cost)]
    )
    fleet = fleet_of(mission)
    fleet.bodies["r1"].is_blind = blind
    assert fleet.start().finish().reward == 5
    assert not any(event.kind is EventKind.LOST for event in fleet.events)


def day(**more):
    """Each trip takes one sample, and the dock charges one robot at a time."""
    sites = [Vertex(f"s{n}", 2, n - 2, 1, service=1, load=1) for n in range(6)]
    team = [
        Robot(name, "d", 8, "d", capacity=1, recharges=2, recharge_time=3) for name in ("r1", "r2")
    ]
    return Mission([Vertex("d", 0, 0, dock=True, slots=1), *sites], team, **more)


@whole_routes
def test_a_day_of_trips_shares_the_docks_one_slot(mode):
    fleet = fleet_of(day(), mode).start()
    outcome = fleet.finish()
    stops = sorted(stop[1:3] for body in fleet.bodies.values() for stop in body.recharges)
    assert (outcome.reward, outcome.floors[0], len(stops)) == (6, 6, 4)
    assert all(first[1] <= second[0] + 0.01 for first, second in pairwise(stops))
    assert sum(event.kind is EventKind.RECHARGED for event in fleet.events) == 4
    assert sum(entry.recharges for entries in outcome.schedule.values() for entry in entries) == 4


def test_a_robot_queues_while_a_slow_teammate_is_still_at_the_dock():
    fleet = fleet_of(day(), "offline")
    fleet.start().run_until(
        lambda: any(s.recharging for s in (fleet.sent[MissionState] and fleet.state.robots))
    )
    for node in (fleet.nodes[name] for name in fleet.bodies):
        node.agent.activity._charger._rate = 0.5
    fleet.finish()
    stops = sorted(stop[1:3] for body in fleet.bodies.values() for stop in body.recharges)
    assert len(stops) == 4 and stops[-1][1] - stops[-1][0] == pytest.approx(6)
    assert all(first[1] <= second[0] + 0.8 for first, second in pairwise(stops))


def test_a_load_counts_only_once_it_is_at_the_dock_and_is_lost_with_its_robot():
    fleet = under_way(day(alpha=1))
    fleet.run_until(lambda: fleet.summary("r1").load)
    [sample] = fleet.summary("r1").carried
    assert fleet.state.score == 0
    fleet.planner.retire("r1")
    outcome = fleet.finish()
    assert outcome.reward == len(fleet.bodies["r2"].served) >= max(outcome.floors)
    assert [e.sites for e in fleet.events if e.kind is EventKind.LOST] == [(sample,)]


def ring():
    """r2 works in a corridor that is too narrow for two, on the shorter way home of r1."""
    places = {"dock": (0, 0), "s": (3, 0), "se": (6, 0), "ne": (6, 4), "nw": (0, 4)}
    work = {"s": (1, 60, "weld"), "se": (1, 1, "read"), "ne": (5, 1, "read"), "nw": (5, 1, "read")}
    sites = [Vertex("dock", 0, 0)] + [
        Vertex(
            name,
            *places[name],
            reward,
            service=seconds,
            needs=(need,),
            window=(0, 20) if name == "nw" else None,
        )
        for name, (reward, seconds, need) in work.items()
    ]
    team = [
        Robot("r1", "dock", 26, "dock", speed=0.5, abilities=("read",)),
        Robot("r2", "s", 9, "dock", speed=0.5, abilities=("weld",)),
    ]
    edges = [Edge(a, b) for a, b in pairwise([*places, "dock"])]
    walls = [[(-g, -g), (6 + g, -g), (6 + g, 4 + g), (-g, 4 + g), (-g, -g)] for g in (0.45, -0.45)]
    return Mission(sites, team, 1, edges, walls=walls)


@whole_routes
def test_a_way_that_a_disabled_robot_fills_is_closed_at_once(mode, monkeypatch):
    monkeypatch.setattr("support.virtual_robots.Wheels.radius", 0.2)
    fleet = under_way(ring(), mode, report_timeout=100)
    fleet.run(3)
    fleet.planner.retire("r2")
    fleet.run(1)
    assert fleet.state.obstructed and any(e.cause == "obstructed" for e in fleet.events)
    outcome = fleet.finish()
    assert (outcome.paths["r1"], outcome.stranded) == (["dock", "nw", "ne", "nw", "dock"], ())
    assert mode == "offline" or "r2 stands in it" in outcome.floor_drops[0]


def test_orders_name_only_the_nearest_teammates():
    sites = [Vertex(f"v{n}", n * n, 0) for n in range(8)]
    fleet = fleet_of(Mission(sites, [Robot(f"r{n}", f"v{n}", 0) for n in range(8)])).start()
    fleet.finish()
    last = next(o for o in reversed(fleet.sent[Orders]) if o.state.robots[0].robot == "r0")
    assert last.neighbours == ("r1", "r2", "r3", "r4")


@whole_routes
def test_the_teams_aims_reach_the_search(mode):
    a, b, c = DOOR.vertices
    risky = DOOR.replace(vertices=[a, b, replace(c, risk=0.5)])
    assert fleet_of(risky, mode, min_survival=0.9).start().finish().reward == 1
    with pytest.raises(InputError, match="parameter min_survival"):
        fleet_of(risky, "online", min_survival=0.9).start()


def test_earlier_trips_count_as_samples_under_the_information_model():
    mission = line([Robot("r1", "a", 9)], step=1).replace(
        reward_model=MutualInformation(3, quantity="pH")
    )
    site = ("b", 1.0, 0.0)
    later = without(mission, [site], ((site, "pH", 7.5), (site, "O2", 9.0)))
    assert (later.reward_model.prior, later.reward_model.readings) == (((1, 0),), (7.5,))
    assert later.reward(["c"]) < 0.6 * mission.reward(["c"])


def test_online_a_robot_that_comes_back_does_not_cost_the_floor_that_was_proven_without_it():
    sites = [Vertex("a", 0, 0), Vertex("b", 4, 0), Vertex("c", 8, 0), Vertex("d", 12, 0, 9)]
    edges = [Edge(u.id, v.id) for u, v in pairwise(sites)]
    fleet = under_way(
        Mission(sites, [Robot("r1", "a", 12), Robot("r2", "a", 0)], 1, edges), "online"
    )
    fleet.cut_off.add("r2")
    fleet.run_until(lambda: fleet.state.floor == 9)
    fleet.cut_off.clear()
    assert (fleet.finish().reward, fleet.outcome.floor_drops, fleet.outcome.attacks) == (9, (), [])
