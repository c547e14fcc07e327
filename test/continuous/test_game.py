"""The continuous game, scored by an independent checker."""

import json
from dataclasses import replace
from itertools import combinations, pairwise, product

import pytest
from support.continuous_checker import busy_seconds, check
from support.gauges import far_teammate, gauges, readings
from support.random_missions import small_mission

from rmop_ros.continuous import Decision, Itinerary, make_attacker, make_policy, play
from rmop_ros.errors import InputError
from rmop_ros.mission import Additive, Edge, Loss, Mission, Robot, SetFunction, Vertex, load_mission
from rmop_ros.offline import plan


def lost(*pairs):
    return [Loss(0, robot, time) for time, robot in pairs]


def played(mission, attacker=(), iterations=60, policy="robust", **more):
    if isinstance(attacker, str):
        attacker = make_attacker(attacker, mission, iterations=iterations)
    outcome = play(mission, make_policy(policy, mission, iterations=iterations), attacker, **more)
    check(mission, json.loads(json.dumps(outcome.to_dict())))
    return outcome


def corridor(*links, alpha=1, budget=100):
    """A dock and then a site worth 1 every 10 m, for a robot and one that cannot move."""
    sites = [Vertex(f"v{n}", 10 * n, 0, min(n, 1), link=link) for n, link in enumerate(links)]
    edges = [Edge(a.id, b.id) for a, b in pairwise(sites)]
    return Mission(sites, [Robot("r1", "v0", budget), Robot("r2", "v0", 0)], alpha, edges)


@pytest.mark.parametrize(
    "time, kept, reached",
    [(0, 0, 0), (9.9, 0, 0), (10, 1, 1), (29.9, 1, 2), (30, 3, 3), (39, 3, 3)],
)
def test_reward_counts_when_it_is_delivered(time, kept, reached):
    outcome = played(corridor(True, True, False, True, False, budget=40), lost((time, "r1")))
    assert (outcome.reward, outcome.paths["r1"][-1]) == (kept, f"v{reached}")
    assert outcome.attacks == [Loss(reached, "r1", time)]


def test_a_robot_that_has_finished_out_of_contact_has_delivered_and_cannot_be_lost():
    mission = corridor(True, False, False, budget=20)
    outcome = played(mission, lost((20, "r1")))
    assert (outcome.reward, outcome.attacks, outcome.duration) == (2, [], 20)


@pytest.mark.parametrize("link, noticed", [(True, 12), (False, 30)])
def test_a_loss_is_learned_at_once_in_contact_and_otherwise_when_overdue(link, noticed):
    times = []
    played(
        corridor(True, True, link, True, budget=30),
        lost((12, "r1")),
        watch=lambda situation, _: times.extend([situation.clock] * (situation.losses_left == 0)),
    )
    assert times[0] == noticed


def test_work_that_a_loss_cuts_short_does_not_pay():
    sites = [Vertex("dock", 0, 0), Vertex("a", 10, 0, 5, service=10, window=(15, 20))]
    mission = Mission(sites, [Robot("r1", "dock", 20, "dock"), Robot("r2", "dock", 0)], 1)
    outcome = played(mission, lost((24, "r1")))
    assert (outcome.reward, outcome.schedule["r1"][-1]) == (0, (10, 24, False))
    assert played(mission, lost((25, "r1"))).reward == 5


def test_a_robot_that_stands_by_is_sent_out_for_what_a_lost_one_missed():
    sites = [Vertex("dock", 0, 0), Vertex("a", 10, 0, 5)]
    mission = Mission(sites, [Robot(f"r{n}", "dock", 20, "dock") for n in range(2)], 1)
    paths = played(mission, policy="naive").paths
    spare, busy = sorted(paths, key=lambda name: len(paths[name]))
    assert paths[spare] == ["dock"]
    outcome = played(mission, lost((9, busy)), policy="naive")
    assert (outcome.reward, outcome.schedule[spare][0].leave, outcome.duration) == (5, 9, 29)


def test_a_route_goes_by_way_of_a_link_to_protect_what_is_carried():
    sites = [
        Vertex("dock", 0, 0),
        Vertex("rich", 10, 0, 50, link=False),
        Vertex("mast", 12, 3),
        Vertex("far", 60, 0, 1, link=False),
    ]
    mission = Mission(sites, [Robot("r1", "dock", 63), Robot("r2", "dock", 0)], 1)
    assert played(mission).paths["r1"] == ["dock", "rich", "mast", "far"]
    assert played(mission, lost((50, "r1"))).reward == 50
    assert played(mission.replace(alpha=0)).paths["r1"] == ["dock", "rich", "far"]


@pytest.mark.parametrize("seed", range(24))
def test_every_field_is_obeyed_and_the_floor_starts_at_the_offline_worst_case(seed):
    mission = small_mission(seed)
    outcome = played(mission, "random", iterations=30)
    offline = plan(mission, iterations=30).worst_case.reward
    assert offline * (1 - 1e-9) <= outcome.floors[0] <= outcome.reward * (1 + 1e-12)


def test_a_set_function_of_ones_own_is_a_reward_too():
    mission = small_mission(1).replace(reward_model=SetFunction(lambda ids: len(ids) ** 0.5))
    assert played(mission, "worst", iterations=10).reward > 1


@pytest.mark.parametrize("limits", [{"iterations": 0}, {"time_limit": 0}])
def test_players_with_no_time_to_search_still_keep_the_rules(limits):
    mission = small_mission(2)
    players = make_policy("robust", mission, **limits), make_attacker("worst", mission, **limits)
    assert check(mission, play(mission, *players).to_dict()) > 0


def telling_instants(outcome, robot):
    """A loss forfeits the same between one arrival or departure and the next."""
    times = sorted({time for entry in outcome.schedule[robot] for time in entry[:2]})
    return sorted({*times, *(time - 1e-4 for time in times[1:])})


@pytest.mark.parametrize(
    "seed, alpha",
    [(0, 1), (1, 1), *(pytest.param(n, 1 + n % 2, marks=pytest.mark.slow) for n in range(2, 14))],
)
def test_no_losses_at_any_instants_beat_the_floor(seed, alpha):
    mission = small_mission(100 + seed, sites=6, alpha=alpha).replace(reward_model=Additive())
    calm = played(mission, iterations=10)
    scripts = [
        lost(*zip(times, victims, strict=True))
        for victims in combinations(mission.robot_index, alpha)
        for times in product(*(telling_instants(calm, robot) for robot in victims))
    ]
    assert min(played(mission, script, 10).reward for script in scripts) >= calm.floors[0]


@pytest.mark.parametrize("seed", range(6))
def test_with_no_links_survivors_drive_the_same_with_and_without_a_loss(seed):
    mission = small_mission(seed, link_share=0)
    calm = played(mission, iterations=20)
    victim = max(calm.paths, key=lambda name: len(calm.paths[name]))
    struck = played(mission, lost((0.5, victim)), iterations=20)
    assert [loss.robot for loss in struck.attacks] == [victim]
    for name in calm.paths.keys() - {victim}:
        assert (struck.paths[name], struck.schedule[name]) == (
            calm.paths[name],
            calm.schedule[name],
        )


def test_decisions_before_a_robot_is_overdue_are_those_without_its_loss():
    sites = load_mission("ocean").vertices
    mission = load_mission("ocean").replace(
        vertices=[replace(site, link=site.x < 50) for site in sites], alpha=1
    )

    def decisions(script):
        seen = []
        outcome = played(mission, script, 20, watch=lambda *pair: seen.append(pair))
        return outcome, seen

    calm, expected = decisions([])
    links = {site.id: site.link for site in mission.vertices}
    gaps = [
        (
            next((e.arrive for v, e in stops[n:] if links[v]), stops[-1][1].leave) - entry.arrive,
            entry.arrive,
            name,
        )
        for name, path in calm.paths.items()
        for stops in [list(zip(path, calm.schedule[name], strict=True))]
        for n, (_, entry) in enumerate(stops)
    ]
    length, begins, victim = max(gaps)
    _, seen = decisions(lost((begins, victim)))
    unaware = [pair for pair in seen if pair[0].clock < begins + length]
    assert any(situation.clock > begins for situation, _ in unaware)
    assert unaware == expected[: len(unaware)]


def test_nobody_waits_and_the_floor_rises_with_deliveries():
    mission = load_mission("tunnel")
    outcome = played(mission)
    longest = max(busy_seconds(mission, outcome.to_dict(), robot) for robot in mission.robots)
    assert outcome.duration <= 1.05 * longest
    assert outcome.floors[0] < outcome.floors[-1] == pytest.approx(outcome.reward)
    assert played(mission) == outcome


@pytest.mark.parametrize("seed", [3, 4, 5])
@pytest.mark.slow
def test_the_worst_attacker_is_as_good_as_trying_every_victim_and_instant(seed):
    mission = small_mission(200 + seed, sites=7, alpha=1)
    calm = played(mission, iterations=40)
    least = min(
        played(mission, lost((time, robot)), 40).reward
        for robot in mission.robot_index
        for time in telling_instants(calm, robot)
    )
    policy = make_policy("robust", mission, iterations=40)
    outcome = play(mission, policy, make_attacker("worst", mission, iterations=400))
    assert check(mission, outcome.to_dict()) == pytest.approx(least)
    assert least < calm.reward


def test_the_worst_attacker_strikes_just_before_a_delivery():
    outcome = played(corridor(True, False, False, False, True, True, budget=50), "worst")
    assert (outcome.reward, [loss.robot for loss in outcome.attacks]) == (0, ["r1"])


def test_work_that_is_delivered_is_not_done_again():
    outcome = played(far_teammate())
    assert (outcome.floors[0], readings(outcome)) == (3, {"r1": 3, "r2": 0})
    assert outcome.duration == 780  # r2 turns for home at the gauge that it is heading for


@pytest.mark.parametrize(
    "count, robots, alpha, seed", [(34, 4, 1, 0), (3, 2, 1, 1), (12, 3, 1, 2), (15, 4, 2, 3)]
)
def test_each_robot_does_its_own_share_first(count, robots, alpha, seed):
    mission = gauges(count, robots, seed, alpha)
    outcome = played(mission)
    assert outcome.floors[0] == outcome.reward == count
    assert sum(readings(outcome).values()) <= 1.15 * count
    assert max(readings(outcome).values()) <= 0.7 * count


def test_two_robots_with_one_tour_go_round_it_in_opposite_directions():
    assert max(readings(played(gauges(34, 2, 2, side=300, service=5))).values()) <= 22


def test_a_robot_that_waits_at_a_copy_does_the_work_when_its_teammate_is_lost():
    mission = gauges(3, 2, 1)
    calm = played(mission)
    for robot in mission.robot_index:
        for time in telling_instants(calm, robot):
            assert played(mission, lost((time, robot)), 10).reward == 3


class Boasting:
    def __init__(self, mission, limits):
        pass

    def replan(self, situation, stop=None):
        return Decision({}, 1e9)


class Deserting:
    """Announces the floor of `robust`, and then has every robot stay where it is."""

    def __init__(self, mission, limits):
        self.first = make_policy("robust", mission, iterations=10)

    def replan(self, situation, stop=None):
        if situation.clock == 0:
            return self.first.replan(situation)
        stays = {r: Itinerary.passing([situation.members[r].vertex]) for r in situation.changeable}
        return Decision(stays, 1e9)


@pytest.mark.parametrize("policy, kept", [("Boasting", 0), ("Deserting", 2)])
def test_a_policy_of_ones_own_announces_only_a_floor_that_holds(policy, kept):
    outcome = played(corridor(True, True, True, alpha=0), policy=f"{__name__}:{policy}")
    assert {*outcome.floors} == {outcome.reward} == {kept}


class Teleporting:
    def __init__(self, mission, limits):
        pass

    def replan(self, situation, stop=None):
        return Decision({0: Itinerary.passing([0, 2])}, 0.0)


def test_a_policy_of_ones_own_cannot_break_the_rules():
    mission = corridor(True, True, True)
    with pytest.raises(InputError, match="r1 cannot follow its route"):
        play(mission, make_policy(f"{__name__}:Teleporting", mission))


@pytest.mark.parametrize(
    "script, cause",
    [
        ([Loss(1, "r1")], "use --loss SECONDS:ROBOT"),
        (lost((1, "r9")), "unknown robot"),
        (lost((float("nan"), "r1")), "finite number"),
    ],
)
def test_a_bad_script_is_refused(script, cause):
    with pytest.raises(InputError, match=cause):
        played(corridor(True, True), script)
