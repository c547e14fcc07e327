"""The continuous game with trips, loads, required sites and risks."""

import math
import random
from statistics import fmean

import pytest
from support import days

from rmop_ros.continuous import Decision, make_attacker, make_policy, play
from rmop_ros.mission import (
    Additive,
    Coverage,
    InputError,
    Loss,
    Mission,
    MutualInformation,
    Robot,
    Vertex,
)
from rmop_ros.mission.rules import Itinerary, Stop

AIMS = [{}, {}, {"objective": "expected"}, {"reserve": 0.1}, {}]
MODELS = [
    Additive(),
    Coverage(2),
    Additive(),
    MutualInformation(3),
    Additive(),
    Additive(),
    Additive(),
]


def played(mission, losses=(), **aims):
    return play(mission, make_policy("robust", mission, iterations=60, **aims), losses)


def delivered(mission, outcome):
    """By radio at a later vertex with a link; a load only at a later recharge."""
    lost, kept = {loss.robot for loss in outcome.attacks}, set()
    for name, path in outcome.paths.items():
        sites, entries = [mission.vertices[mission.index[v]] for v in path], outcome.schedule[name]
        for n, site in enumerate(sites):
            ways = [e.recharges for e in entries[n:]] if site.load else [v.link for v in sites[n:]]
            if (entries[n].serves or not site.has_work) and (name not in lost or any(ways)):
                kept.add(site.id)
    return kept


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(n, marks=pytest.mark.slow) for n in range(12, 100))]
)
def test_every_rule_and_every_floor_holds_through_losses(seed):
    kind = {"edges": seed % 4 < 2, "links": seed % 3 == 0, "reward_model": MODELS[seed % 7]}
    mission, rng = days.random_day(seed, 8, 3, risks=True, **kind), random.Random(seed)
    victims = rng.sample(mission.robots, rng.randint(seed % 2, mission.alpha))
    outcome = played(
        mission, [Loss(0, r.name, rng.uniform(0, 35)) for r in victims], **AIMS[seed % 5]
    )
    days.check(mission, outcome.to_dict(), [loss.robot for loss in outcome.attacks])
    assert outcome.reward == pytest.approx(mission.reward(delivered(mission, outcome)))
    assert outcome.reward >= max(outcome.floors) and list(outcome.floors) == sorted(outcome.floors)


def shuttle(**second):
    sites = [Vertex("dock", 0, 0, dock=True, slots=1)]
    sites += [Vertex("a", 10, 0, 5, load=1), Vertex("b", -10, 0, 3, load=1)]
    fields = {"budget": 20, "end": "dock", "recharges": 1, "recharge_time": 5}
    return Mission(
        sites, [Robot("r1", "dock", **fields), Robot("r2", "dock", **fields | second)], 1
    )


def test_a_load_is_delivered_at_a_dock_and_never_by_radio():
    mission = shuttle(budget=0)
    assert played(mission, [Loss(0, "r1", 19)]).reward == 0
    assert played(mission, [Loss(0, "r1", 44)]).reward in (3, 5)
    assert played(mission).reward == 8


def test_a_policy_may_not_overbook_a_dock():
    class Both:
        def replan(self, situation):
            route = Itinerary.of(
                [Stop(0), Stop(1, True), Stop(0, False, True), Stop(2, True), Stop(0)]
            )
            return Decision({0: route, 1: route}, 0)

    with pytest.raises(InputError, match="more robots recharge at 'dock' than its 1 slots"):
        play(shuttle(), Both())


def test_a_survivor_takes_over_a_required_site_before_a_richer_one():
    sites = [Vertex("dock", 0, 0), Vertex("due", 9, 0, 1, required=1), Vertex("rich", -9, 0, 50)]
    mission = Mission(sites, [Robot("r1", "dock", 9), Robot("r2", "dock", 9)], 1)
    calm = played(mission)
    [victim] = [name for name, path in calm.paths.items() if "due" in path]
    assert calm.reward == 51 and played(mission, [Loss(0, victim, 0)]).reward == 1


def test_with_links_the_risky_site_comes_last():
    sites = [Vertex("dock", 0, 0), Vertex("weeds", 5, 5, 10, risk=0.2), Vertex("calm", 5, -5, 10)]
    for order in (sites, sites[::-1]):
        mission = Mission(order, [Robot("r", "dock", 30, "dock")])
        assert played(mission, objective="expected").paths["r"] == ["dock", "calm", "weeds", "dock"]


def test_chance_loses_robots_at_the_missions_rates_and_voids_the_floor():
    class Fixed:
        def replan(self, situation):
            return Decision({} if situation.clock else {0: Itinerary((0, 1), (False, True))}, 1)

    sites = [Vertex("dock", 0, 0), Vertex("a", 60, 0, 1, service=30, window=(90, 99), risk=0.2)]
    mission = Mission(sites, [Robot("r", "dock", 60, failure_rate=15)])
    outcomes = [play(mission, Fixed(), make_attacker("risk", mission, seed=n)) for n in range(400)]
    assert fmean(o.reward for o in outcomes) == pytest.approx(0.8 * math.exp(-0.5), abs=0.07)
    assert all(("void" in "".join(o.floor_drops)) == (o.reward == 0) for o in outcomes)
