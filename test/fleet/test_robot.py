"""What a robot makes of costs, one-way edges, its battery, its deadline and its teammates."""

import math

import pytest
from support.imperfect import line
from support.virtual_fleet import VirtualFleet

from rmop_ros.drivers.sim import SimulatedDriver
from rmop_ros.fleet.driver import DriverContext
from rmop_ros.fleet.protocol import modes
from rmop_ros.fleet.protocol.messages import RobotState, RobotStatus
from rmop_ros.fleet.robot import RobotAgent
from rmop_ros.fleet.robot.teammates import Teammates
from rmop_ros.fleet.settings import RobotSettings
from rmop_ros.mission import Edge, Mission, Robot, Vertex

every_mode = pytest.mark.parametrize("mode", ["offline", "online", "continuous"])


def fleet_of(mission, mode, **settings):
    return VirtualFleet(mission, mode, search="real", iterations=30, **settings)


def last_status(fleet):
    return fleet.sent[RobotStatus][-1]


class Speedometer(SimulatedDriver):
    """Notes the speeds that a driver of the first release would have read."""

    def go(self, goal, now):
        self.speeds.append(self.context.speed)
        super().go(goal, now)


@every_mode
@pytest.mark.parametrize(("length", "cost"), [(100, 10), (5, 60), (0, 40), (30, 0)])
@pytest.mark.parametrize("form", ["edges", "distances"])
def test_a_move_takes_its_cost_over_the_speed(mode, length, cost, form):
    sites = [Vertex("dock", 0, 0), Vertex("a", length, 0, 5)]
    ways = {"edges": [Edge("dock", "a", cost)], "distances": [[0, cost], [cost, 0]]}
    mission = Mission(sites, [Robot("r1", "dock", 130, "dock", speed=2)], **{form: ways[form]})
    fleet = fleet_of(mission, mode, progress_timeout=60).start()
    driver = fleet.wheels["r1"] = Speedometer(DriverContext(mission, "r1", 2.0))
    driver.speeds = []
    fleet._join("r1", mission, 0)
    outcome, status = fleet.finish(), last_status(fleet)
    assert (outcome.reward, outcome.attacks, status.spent) == (5, [], pytest.approx(2 * cost))
    moves = [status.arrivals[n + 1] - status.departures[n] for n in range(2)]
    assert moves == pytest.approx([cost / 2] * 2, abs=1e-6)
    assert driver.speeds == pytest.approx([2 * length / cost if length and cost else 2] * 2)


@pytest.mark.parametrize("mode", ["offline", "continuous"])
@pytest.mark.parametrize("seconds", [0, 30])
def test_charge_that_is_lost_at_rest_does_not_shorten_the_range(mode, seconds):
    """Before the start, or at work. A full charge drives 3,000, and 74% of it is left to use."""
    first = Vertex("b", 1, 0, 1, service=seconds, window=(0, 10) if seconds else None)
    sites = [Vertex("a", 0, 0), first, Vertex("c", 20, 0, 10)]
    mission = Mission(sites, [Robot("r1", "a", 1000, "a")], edges=[Edge("a", "b"), Edge("b", "c")])
    fleet = fleet_of(mission, mode)
    fleet.robot_settings = RobotSettings(heartbeat_period=0.5, battery_range=3000)
    robot, body, charge = fleet.start().nodes["r1"].agent, fleet.bodies["r1"], 1.0
    while not fleet.outcome:
        robot.hear_battery(charge - body.spent / 3000)
        charge = max(charge - 0.06 * (body.working or not (seconds or body.moving)), 0.94)
        fleet.run(0.25)
    assert (charge, fleet.outcome.reward, fleet.outcome.floor_drops) == (0.94, 11, ())


RING = [Vertex("dock", 0, 0), Vertex("a", 20, 0, 5), Vertex("b", 10, 20)]
ONWARDS = [Edge("a", "b"), Edge("b", "dock", one_way=True)]
ONE_WAY = {
    "alone": [Edge("dock", "a", one_way=True), *ONWARDS],
    "beside a lane back": [
        Edge("dock", "a", one_way=True),
        Edge("a", "dock", one_way=True, via=[(10, -5)]),
    ],
}


@every_mode
@pytest.mark.parametrize("edges", ONE_WAY)
@pytest.mark.parametrize("failures", [5, math.inf])
def test_a_robot_never_drives_back_along_a_one_way_edge(mode, edges, failures):
    mission = Mission(RING, [Robot("r1", "dock", 200, "dock")], edges=ONE_WAY[edges])
    fleet = fleet_of(mission, mode, progress_timeout=60)
    fleet.terrain.flaky[frozenset(("dock", "a"))] = failures
    body, places = fleet.start().bodies["r1"], []
    fleet.run_until(lambda: places.append(body.place[0]) or body.arrivals or fleet.outcome)
    assert places == sorted(places) and 10 in places
    outcome = fleet.finish()
    assert (outcome.reward, outcome.stranded) == ((5, ()) if failures == 5 else (0, ("r1",)))


@every_mode
def test_driving_back_is_charged_at_the_cost_of_that_direction(mode):
    edges = [Edge("dock", "a", 10, one_way=True), Edge("a", "dock", 30, one_way=True)]
    fleet = fleet_of(Mission(RING, [Robot("r1", "dock", 41, "dock")], edges=edges), mode)
    fleet.terrain.blocked = {frozenset(("dock", "a"))}
    fleet.start().run_until(lambda: fleet.bodies["r1"].place[0] >= 10)
    fleet.run_until(lambda: fleet.bodies["r1"].place[0] == 0)
    fleet.run(0.5)
    assert last_status(fleet).spent == pytest.approx(5 + 15, abs=0.6)


@pytest.mark.parametrize("mode", ["offline", "continuous"])
@pytest.mark.parametrize(("excess", "late"), [(1.0, 0), (1.5, 1.5)])
def test_a_robot_that_ends_after_its_deadline_says_so(mode, excess, late):
    fleet = fleet_of(line([Robot("r1", "a", end="a", deadline=11)], (0, 1)), mode).start()
    fleet.run_until(lambda: fleet.bodies["r1"].spent > 4)
    fleet.bodies["r1"].excess = excess
    fleet.finish()
    status = last_status(fleet)
    assert (status.state, status.late) == (RobotState.DONE, pytest.approx(late, abs=0.3))
    assert ("after its deadline" in status.reason) == bool(late)


@pytest.mark.parametrize("team", [8, 30])
def test_a_robot_that_needs_only_near_teammates_follows_as_few_in_any_team(team):
    names = [f"r{n}" for n in range(team)]
    mission = line([Robot(name, "a", 10) for name in names])
    driver = SimulatedDriver(DriverContext(mission, "r0", 1.0))
    agent = RobotAgent(mission, "r0", driver, RobotSettings(), 1)
    teammates = Teammates(agent)
    assert teammates.choose([]) == names[1:]
    driver.needs_distant_teammates = False
    assert teammates.choose([]) == []
    agent.session.epoch, agent.session.mode = 1, modes.CONTINUOUS
    assert teammates.choose(["r7", "stranger", *names]) == ["r7", "r1", "r2", "r3", "r4", "r5"]
    agent.session.mode = modes.OFFLINE  # in which the planner names none
    assert teammates.choose([]) == names[1:]
