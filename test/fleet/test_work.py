"""Work at sites, windows and deadlines, on the state machines."""

from dataclasses import replace

import pytest
from support.imperfect import line
from support.virtual_fleet import PLANNER, VirtualFleet

from rmop_ros.errors import InputError
from rmop_ros.mission import Robot

every_mode = pytest.mark.parametrize("mode", ["offline", "online", "continuous"])
by_the_clock = pytest.mark.parametrize("mode", ["offline", "continuous"])


def survey(*robots, alpha=0, **work):
    mission = line(robots or [Robot("r1", "a", 40, "a")], (0, 1, 2), alpha=alpha)
    sites = [replace(vertex, service=4, **work) for vertex in mission.vertices[1:]]
    return mission.replace(vertices=[mission.vertices[0], *sites])


def fleet_of(mission, mode, **settings):
    return VirtualFleet(mission, mode, search="real", iterations=30, **settings).start()


@every_mode
def test_only_an_able_robot_works_and_it_stays_for_the_service(mode):
    team = Robot("r1", "a", 40, "a"), Robot("r2", "a", 40, "a", abilities=("arm",))
    fleet = fleet_of(survey(*team, needs=("arm",)), mode)
    outcome = fleet.finish()
    assert (outcome.reward, fleet.bodies["r1"].served) == (3, [])
    stays = [entry.leave - entry.arrive for entry in outcome.schedule["r2"] if entry.serves]
    assert len(stays) == 2 and min(stays) >= 4 - 1e-6


@by_the_clock
def test_a_robot_waits_for_a_window(mode):
    outcome = fleet_of(survey(window=(30, 60)), mode).finish()
    assert outcome.reward == 3
    assert min(entry.leave for entry in outcome.schedule["r1"] if entry.serves) == pytest.approx(34)


def test_lockstep_refuses_a_window_and_says_what_to_use():
    with pytest.raises(InputError, match="window.*--mode continuous"):
        fleet_of(survey(window=(30, 60)), "online")


@every_mode
def test_failed_work_pays_nothing_is_reported_and_is_left_to_others(mode):
    fleet = fleet_of(survey(Robot("r1", "a", 40, "a"), Robot("r2", "a", 40, "a")), mode)
    fleet.terrain.barren["c"] = 1
    outcome = fleet.finish()
    assert [site for summary in fleet.state.robots for site in summary.failed_work] == ["c"]
    assert outcome.reward == (1 if mode == "offline" else 3)
    assert mode != "offline" or "the work at c failed: the sampler jammed" in outcome.floor_drops[0]


@by_the_clock
def test_a_robot_that_runs_late_drops_stops_to_meet_its_deadline(mode):
    fleet = fleet_of(survey(Robot("r1", "a", 100, "a", deadline=29)), mode)
    fleet.bodies["r1"].excess = 1.3
    outcome = fleet.finish()
    assert outcome.floors[0] == 3 > outcome.reward > 0
    assert outcome.paths["r1"][-1] == "a" and outcome.schedule["r1"][-1].arrive <= 29
    cause = {"offline": "it would miss its deadline", "continuous": "it is later"}[mode]
    assert cause in outcome.floor_drops[0]


@every_mode
@pytest.mark.parametrize("command", ["pause", "abort", "recall", "retire"])
def test_a_command_cancels_the_work_and_unfinished_work_pays_nothing(mode, command):
    fleet = fleet_of(survey(), mode)
    body, now = fleet.bodies["r1"], lambda: fleet.clock(PLANNER)
    fleet.run_until(lambda: body.working)
    arguments = {"abort": [now()], "retire": ["r1"]}.get(command, [])
    assert getattr(fleet.planner, command)(*arguments).success
    fleet.run(1)
    assert not body.working
    fleet.run(10)
    assert fleet.state.score == 0
    fleet.planner.resume(now())
    assert fleet.finish().reward == (3 if command == "pause" else 0)


def test_an_attack_cancels_the_work():
    mission = survey(Robot("r1", "a", 40, "a"), Robot("r2", "a", 0), alpha=1)
    fleet = fleet_of(
        mission.replace(vertices=mission.vertices[:2], edges=mission.edges[:1]),
        "continuous",
        adversary={"losses": "8:r1"},
    )
    outcome = fleet.finish()
    assert (outcome.reward, outcome.schedule["r1"][-1].serves) == (0, False)
    assert outcome.attacks[0].time == pytest.approx(8) and not fleet.bodies["r1"].working
