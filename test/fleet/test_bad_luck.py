"""More losses than `alpha`, by script or by the mission's risks."""

import math
from statistics import fmean

import pytest
from support.imperfect import line
from support.virtual_fleet import VirtualFleet

from rmop_ros import continuous
from rmop_ros.errors import InputError
from rmop_ros.fleet.faults.chance import Chance
from rmop_ros.fleet.planner.modes.base import waypoints_of
from rmop_ros.fleet.protocol.messages import Attack, Phase, Plan, Route
from rmop_ros.mission import Edge, Loss, Mission, Robot, Vertex
from rmop_ros.mission.rules import Itinerary


def run(mission, mode, **adversary):
    fleet = VirtualFleet(mission, mode, search="real", iterations=50, adversary=adversary)
    fleet.start().finish()
    return fleet


def is_void(outcome):
    return [drop for drop in outcome.floor_drops if "void" in drop]


@pytest.mark.parametrize("losses", [1, 2, 3])
def test_a_script_beyond_alpha_voids_the_floor_as_in_the_game(losses):
    mission = line([Robot(f"r{n}", "a", 10) for n in (1, 2, 3)], alpha=1)
    script = [Loss(0, f"r{n}", float(n)) for n in range(1, losses + 1)]
    outcome = run(mission, "continuous", losses=",".join(map(str, script))).outcome
    policy = continuous.make_policy("robust", mission, iterations=50)
    played = continuous.play(mission, policy, script)
    assert len(outcome.attacks) == len(played.attacks) == losses
    assert is_void(outcome) == is_void(played) and len(is_void(outcome)) == (losses > 1)


@pytest.mark.parametrize("mode", ["offline", "continuous"])
def test_chance_may_take_the_whole_team(mode):
    mission = line([Robot(name, "a", 10, failure_rate=36000) for name in ("r1", "r2")], alpha=1)
    outcome = run(mission, mode, attacker="risk").outcome
    assert (len(outcome.attacks), outcome.reward, len(is_void(outcome))) == (2, 0, 1)


def test_chance_is_refused_where_it_cannot_draw():
    with pytest.raises(InputError, match="lockstep"):
        run(line([Robot("r1", "a", 10, failure_rate=1)]), "online", attacker="risk")
    with pytest.raises(InputError, match="needs a mission with"):
        run(line([Robot("r1", "a", 10)]), "offline", attacker="risk")


def test_a_robot_that_is_sent_in_later_runs_the_same_risk():
    sites = [Vertex("a", 0, 0), Vertex("b", 5, 0, 1)]
    robots = [Robot("r1", "a", 5), Robot("r2", "a", 5)]
    fleet = run(
        Mission(sites, robots, 0, [Edge("a", "b", risk=0.999999)]), "continuous", attacker="risk"
    )
    assert len(next(attack for attack in fleet.sent[Attack] if attack.failures).failures) == 1
    assert (len(fleet.outcome.attacks), fleet.outcome.reward) == (2, 0)


def test_a_new_route_is_a_new_draw_from_the_present():
    mission = line([Robot("r1", "a", 20, failure_rate=180)], (0, 1, 2))

    def plan(clock, first_index, walk):
        route = Route("r1", 1, first_index, waypoints_of(mission, Itinerary.passing(walk)), False)
        return Plan("", 1, 1, 1, 1, "continuous", Phase.RUNNING, 0, (route,), clock)

    def times(seed, *plans):
        chance = Chance(seed)
        return [loss.time for loss in [chance.losses(mission, each) for each in plans][-1]]

    for first, second, seconds in ([0, 1, 2], [1, 0, 1, 2], 20), ([0, 1, 2, 1], [1, 2], 10):
        drawn = [times(seed, plan(0, 0, first), plan(7, 1, second)) for seed in range(600)]
        assert fmean(map(len, drawn)) == pytest.approx(1 - math.exp(-seconds / 20), abs=0.05)
        assert seconds - 1 < max(max(drawn)) <= seconds
