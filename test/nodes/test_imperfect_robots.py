"""Real nodes whose driver overspends, fails in mid-move or stands in the wrong place."""

from dataclasses import replace

import pytest
from support import imperfect
from support.node_fleet import PATIENCE, collect, replayed, wait_for, watch

from rmop_ros.fleet.protocol.messages import Condition, Phase
from rmop_ros.mission import load_mission, save_mission
from rmop_ros.nodes import topics

pytestmark = pytest.mark.ros
slow = pytest.mark.slow
SOON = {"heartbeat_period": 0.1, "heartbeat_timeout": 4.0, "rejoin_timeout": 0.0}


def clumsy(site, mission, mode, reserve=0.0, speedup=20, record="", **faults):
    return site.fleet(
        mission,
        mode=mode,
        driver=imperfect.DRIVER,
        speedup=speedup,
        record=record,
        planner={**SOON, "reserve": reserve},
        robot_parameters={f"clumsy.{name}": value for name, value in faults.items()},
    )


@pytest.mark.parametrize("how", ["kill", pytest.param("retire", marks=slow)])
def test_a_spare_takes_over_from_a_robot_that_is_lost_in_mid_move(site, how):
    fleet, console = clumsy(site, imperfect.ONE_SITE, "online", speedup=2).start(), site.console()
    watch(console, lambda state: state.robots[0].spent > 0)
    fleet.kill("r1") if how == "kill" else console.call(topics.RETIRE, PATIENCE, "r1")
    outcome = fleet.outcome()
    assert (outcome["paths"], set(outcome["floors"])) == ({"r1": ["b"], "r2": list("abc")}, {10})


@slow
@pytest.mark.parametrize(
    "mission, mode, faults, reward, last",
    [
        ("TIGHT", "online", {"reserve": 0.2, "excess": 1.01}, 101, "c"),
        ("SPARE", "online", {"excess": 1.01}, 101, None),
        ("DOOR", "online", {"failing": "b>a"}, 10, "a"),
        ("DOOR", "offline", {"failing": "a>b", "after": 0.9}, 10, "a"),
        ("OPEN_DOOR", "continuous", {"failing": ">a"}, 10, "a"),
        ("TWO_WAYS", "offline", {"failing": "a>b", "failures": 99}, 10, "a"),
        ("FAR", "offline", {"reserve": 0.15, "excess": 1.3}, 1, "a"),
    ],
)
def test_the_team_keeps_what_it_can_and_gets_home(site, mission, mode, faults, reward, last):
    outcome = clumsy(site, getattr(imperfect, mission), mode, **faults).start().outcome()
    assert (outcome["reward"], outcome["stranded"], outcome["attacks"]) == (reward, [], [])
    assert last in (None, outcome["paths"]["r1"][-1])


@pytest.mark.slow
def test_a_stranded_robot_shows_in_the_outcome_the_log_diagnostics_and_bag(site):
    bag = site.folder / "bag"
    faults = {"failing": "b>a", "failures": 99, "excess": 1.2}
    console = site.console()
    reports = collect(console, topics.DIAGNOSTICS)
    fleet = clumsy(
        site, imperfect.DOOR, "continuous", speedup=50, record=str(bag), **faults
    ).start()
    state = watch(console, lambda state: state.phase.over)
    outcome = fleet.outcome()
    assert (outcome["stranded"], state.robots[0].condition) == (["r1"], Condition.STRANDED)
    assert state.robots[0].spent == pytest.approx(1.2 * 17.5)
    reason = "cannot get to a, and stands 2.5 m from b, on the way to a: a shut door"
    assert f"r1 is stranded: {reason}" in fleet.log("planner")
    wanted = f"stranded: {reason}"
    assert console.wait_until(lambda: reports and reports[-1].status[1].message == wanted, PATIENCE)
    assert fleet.running["recorder"].wait(PATIENCE) == 0
    assert replayed(bag) == outcome


@slow
def test_the_operator_is_told_of_a_misplaced_robot_before_the_start(site):
    fleet, console = clumsy(site, imperfect.PAID_DOCK, "online", offset=40).start(), site.console()
    state = watch(console, lambda state: "40.0 m from its start a" in state.reason)
    assert (state.phase, state.score) == (Phase.WAITING, 0)
    assert console.call(topics.START, PATIENCE)[0]
    outcome = fleet.outcome()
    assert (outcome["paths"], outcome["reward"]) == ({"r1": []}, 0)


@slow
@pytest.mark.parametrize("robots_file", [True, False])
def test_idle_robots_take_the_mission_of_a_planner_that_was_restarted(site, robots_file):
    fleet, console = site.fleet(imperfect.DOOR, mode="online", speedup=50), site.console()
    fleet.start("planner", autostart=False).start("r1", **({} if robots_file else {"mission": ""}))
    watch(console, lambda state: "operator's start" in state.reason)
    fleet.kill("planner")
    *others, last = fleet.mission.vertices
    fleet.mission = fleet.mission.replace(vertices=[*others, replace(last, reward=99)])
    save_mission(fleet.mission, fleet.folder / "mission.json")
    assert fleet.start("planner").outcome()["reward"] == 100


@slow
def test_the_tunnel_keeps_its_floor_when_a_robot_is_killed_in_mid_move(site):
    mission, console = load_mission("tunnel"), site.console()
    fleet = site.fleet(mission, mode="online", speedup=30, planner=SOON).start()
    state = watch(console, lambda s: s.step > 1 and any(robot.waypoints for robot in s.robots))
    victim = next(robot.robot for robot in state.robots if robot.waypoints)
    fleet.kill(victim)
    outcome = fleet.outcome()
    assert [attack["robot"] for attack in outcome["attacks"]] == [victim]
    assert outcome["reward"] >= max(outcome["floors"]) > 0 and not outcome["floor_drops"]


def test_a_node_of_another_release_is_named(site):
    from std_msgs.msg import String

    console = site.console()
    console.node.create_publisher(String, topics.STATUS.of("r1").name, 1)
    fleet = site.fleet(imperfect.DOOR).start("planner")
    words = "/rmop_operator has the messages of another release"
    wait_for(lambda: words in fleet.log("planner"), words)
