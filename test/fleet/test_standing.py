"""Edits, the recall and successive missions, on the state machines."""

import threading
from dataclasses import replace

import pytest
from support.imperfect import DOOR, TWO_WAYS, line
from support.virtual_fleet import PLANNER, VirtualFleet

from rmop_ros.errors import InputError
from rmop_ros.fleet.planner.standing.record import Record
from rmop_ros.fleet.protocol.messages import Change, Edit, Phase, Wait
from rmop_ros.fleet.protocol.requests import Error, Report, Request
from rmop_ros.mission import Coverage, Mission, Robot, Vertex, mission_to_text

every_mode = pytest.mark.parametrize("mode", ["offline", "online", "continuous"])
replanning = pytest.mark.parametrize("mode", ["online", "continuous"])
STAR = Mission(
    [Vertex("dock", 0, 0), Vertex("n", 0, 5, 4), Vertex("e", 5, 0, 2), Vertex("s", 0, -5, 1)],
    [Robot("r1", "dock", 10, "dock")],
)


def under_way(mission, mode, **settings):
    fleet = VirtualFleet(mission, mode, search="real", iterations=30, **settings).start()
    fleet.run_until(lambda: fleet.bodies["r1"].spent > 0)
    return fleet


def edit(fleet, *edits):
    return fleet.edit(*edits)


def idle(mission, mode="continuous"):
    """A standing fleet whose first mission waits for a start that never comes."""
    fleet = VirtualFleet(
        mission, mode, search="real", iterations=30, standing=True, autostart=False
    )
    fleet.start().run(2)
    return fleet


def report(fleet, future):
    fleet.run_until(future.done)
    return future.result()


@replanning
@pytest.mark.parametrize("restart", [False, True])
def test_an_added_site_is_collected_even_after_the_planners_restart(mode, restart):
    fleet = under_way(DOOR, mode)
    assert edit(fleet, Edit(Change.ADD, "new", x=10, y=4, reward=20)).success
    if restart:
        fleet.kill(PLANNER)
        fleet.start(PLANNER)
    assert (fleet.finish().reward, fleet.outcome.paths["r1"][2:5]) == (30, ["c", "new", "c"])


@replanning
def test_a_cancelled_site_is_left_and_the_floor_says_why_it_fell(mode):
    fleet = under_way(DOOR, mode)
    assert edit(fleet, Edit(Change.REWARD, "c", reward=0)).success
    assert (fleet.finish().paths["r1"], fleet.outcome.reward) == (list("aba"), 1)
    assert "the operator chose to set the reward of c to 0" in fleet.outcome.floor_drops[0]


@replanning
@pytest.mark.parametrize("reopened", [False, True])
def test_a_closed_edge_is_avoided_until_it_is_opened(mode, reopened):
    fleet = under_way(TWO_WAYS, mode)
    assert edit(fleet, Edit(Change.CLOSE, "b", "a")).success
    fleet.run(2)
    assert not reopened or edit(fleet, Edit(Change.OPEN, "a", "b")).success
    assert fleet.finish().paths["r1"] == ["a", "b", *["side"] * (not reopened), "a"]


@pytest.mark.parametrize(
    "bad, cause",
    [
        (Edit(Change.REWARD, "cc"), "unknown vertex 'cc'"),
        (Edit(Change.REWARD, "c", reward=-1), "reward"),
        (Edit(Change.REWARD, "c", reward=float("nan")), "reward"),
        (Edit(Change.REWARD, "b", reward=5), "collected already"),
        (Edit(Change.ADD, "b"), "that name already"),
        (Edit(Change.ADD, "far", x=float("inf")), "x"),
        (Edit(Change.CLOSE, "a", "c"), "no edge joins them"),
        (Edit(Change.CLOSE, "a", "b"), "r1 could no longer get to its end"),
    ],
)
def test_a_bad_edit_is_refused_with_those_that_came_with_it(bad, cause):
    fleet = under_way(DOOR, "continuous")
    fleet.run_until(lambda: fleet.state.score)
    reply = edit(fleet, Edit(Change.REWARD, "c", reward=50), bad)
    assert not reply.success and cause in reply.message
    assert (fleet.finish().reward, fleet.state.edits) == (10, ())


def test_an_offline_mission_takes_no_edits():
    reply = edit(under_way(DOOR, "offline"), Edit(Change.REWARD, "c"))
    assert not reply.success and "modes that replan" in reply.message


@every_mode
@pytest.mark.parametrize("end, home", [("b", "b"), (None, "a")])
def test_a_recall_sends_a_robot_to_its_end_or_else_its_start(mode, end, home):
    fleet = under_way(line([Robot("r1", "a", 100, end)], (0, 1, 2, 4, 8)), mode)
    fleet.run_until(lambda: fleet.bodies["r1"].spent > 6)
    assert fleet.planner.recall().success
    outcome = fleet.finish()
    assert (outcome.paths["r1"][-1], outcome.reward, outcome.stranded) == (home, 3, ())
    assert "the operator recalled the team" in outcome.floor_drops[0]


@every_mode
def test_sorties_that_skip_what_is_collected_finish_a_large_job(mode):
    fleet = idle(STAR)
    runs = [report(fleet, fleet.submit(STAR, mode=mode, skip_collected=True)) for _ in range(4)]
    assert [run.reward for run in runs] == [4, 2, 1, 0]
    assert report(fleet, fleet.submit(STAR, mode=mode)).reward == 4
    assert report(fleet, fleet.submit(STAR, mode=mode, skip_collected=True)).reward == 2


def test_collected_sites_are_skipped_under_any_reward_model_and_after_a_restart():
    mission = STAR.replace(reward_model=Coverage(1.0))
    fleet = idle(mission)
    first = report(fleet, fleet.submit(mission)).outcome.paths["r1"]
    fleet.kill(PLANNER)
    fleet.start(PLANNER).run(5)
    assert (fleet.planner, fleet.state.waits_for) == (None, Wait.MISSION)
    second = report(fleet, fleet.submit(mission, skip_collected=True)).outcome.paths["r1"]
    assert len(first) == len(second) == 3 and first != second


@every_mode
def test_a_cancelled_mission_stops_its_robots_and_the_next_begins_where_they_stand(mode):
    fleet = idle(DOOR)
    future = fleet.submit(DOOR, mode=mode)
    fleet.run_until(lambda: fleet.bodies["r1"].spent >= 2)
    fleet.nodes[PLANNER].cancel(fleet.clock(PLANNER))
    cancelled, (x, _) = report(fleet, future), fleet.bodies["r1"].place
    assert (cancelled.error_code, cancelled.outcome.stranded) == (Error.ABORTED, ("r1",))
    outcome = report(fleet, fleet.submit(DOOR, mode=mode)).outcome
    assert (outcome.paths["r1"][0], outcome.reward, outcome.stranded) == ("r1_start", 10, ())
    assert fleet.mission.vertices[-1].x == pytest.approx(x, abs=1e-3)


def test_a_bad_mission_or_a_second_one_is_refused_and_disturbs_nothing():
    fleet = idle(DOOR)
    queue, info = fleet.nodes[PLANNER], fleet.nodes[PLANNER].info
    timed = DOOR.replace(robots=[replace(DOOR.robots[0], deadline=99)])
    for future, cause in [
        (queue.run(Request("robots: 3", "job.yaml"), 0), "job.yaml"),
        (fleet.submit(DOOR, mode="sideways"), "one of offline, online, continuous"),
        (fleet.submit(timed, mode="online"), "deadline"),
    ]:
        assert (
            future.result().error_code is Error.BAD_MISSION and cause in future.result().error_msg
        )
    assert queue.info is info
    first = fleet.submit(DOOR)
    fleet.run_until(lambda: fleet.bodies["r1"].moving)
    assert fleet.submit(STAR).result().error_code is Error.BUSY
    assert report(fleet, first).outcome == fleet.outcome and fleet.outcome.reward == 10


def test_a_mission_whose_robots_are_all_missing_is_given_up():
    fleet = idle(DOOR)
    fleet.kill("r1")
    refusal = report(fleet, fleet.submit(DOOR))
    assert (refusal.error_code, refusal.outcome) == (Error.NO_ROBOTS, None)


def test_a_preview_moves_nothing():
    fleet = idle(DOOR)
    request, progress = Request(mission_to_text(DOOR, "yaml")), []
    preview = report(fleet, fleet.nodes[PLANNER].plan(request, progress.append, threading.Event()))
    assert (preview.tracks[0].path, preview.worst_case) == (tuple("abcba"), 10)
    fleet.run(5)
    assert (fleet.state.phase, fleet.bodies["r1"].spent) == (Phase.WAITING, 0)


def test_a_submitted_mission_outlasts_its_planner():
    fleet = idle(STAR)
    fleet.submit(STAR.replace(robots=[replace(STAR.robots[0], budget=40)]))
    fleet.run_until(lambda: fleet.bodies["r1"].arrivals)
    fleet.kill(PLANNER)
    assert (fleet.start(PLANNER).finish().reward, fleet.outcome.attacks) == (7, [])


@every_mode
def test_an_outcome_survives_the_actions_result(mode):
    script = {"losses": "3:r1"} if mode == "continuous" else {"attacks": "1:r1"}
    mission = line([Robot("r1", "a", 20, "a"), Robot("r2", "a", 20, "a")], alpha=1)
    outcome = under_way(mission, mode, adversary=script).finish()
    assert outcome.attacks and Report.of(outcome).outcome.to_dict() == outcome.to_dict()


@pytest.mark.parametrize("text", ["", "[]", '{"format": 2}', '{"format": 1, "collected": [1]}'])
def test_a_damaged_record_is_refused_by_name(text):
    with pytest.raises(InputError, match="^the/file: .*move it away"):
        Record.from_text(text, "the/file")
