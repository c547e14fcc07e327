"""Outcomes as JSON, and scripts of losses."""

import json

import pytest

from rmop_ros.mission import InputError, Loss, Mission, Outcome, Robot, ScheduleEntry, Vertex
from rmop_ros.mission.outcome import check_script, parse_timed_loss

MISSION = Mission([Vertex("a", 0, 0)], [Robot(name, "a", 1) for name in ("r1", "r2", "r3")], 1)


def test_a_continuous_outcome_is_printed_and_read_back():
    schedule = {"r1": [ScheduleEntry(0.0, 0.0, False), ScheduleEntry(8.5, 720.0, True)]}
    outcome = Outcome(
        {"r1": ["a", "b"]}, [Loss(1, "r1", 725.0)], 8.0, "continuous", (3.0, 8.0), ("r2",),
        schedule, 1410.5, ("r2 overspent",),
    )  # fmt: skip
    document = json.loads(json.dumps(outcome.to_dict()))
    assert document["attacks"] == [{"step": 1, "robot": "r1", "time": 725}]
    assert document["schedule"]["r1"][1] == {"arrive": 8.5, "leave": 720, "serves": True}
    assert (document["duration"], document["stranded"]) == (1410.5, ["r2"])
    assert Outcome.from_dict(document) == outcome


def test_an_outcome_of_the_first_release_is_read():
    attacks = [{"step": 0, "robot": "r1"}]
    old = {"paths": {"r1": ["a"]}, "attacks": attacks, "reward": 2, "mode": "online", "floors": [1]}
    assert Outcome.from_dict(old).to_dict() == {**old, "stranded": [], "floor_drops": []}


@pytest.mark.parametrize(("text", "time"), [("0:r1", 0), (" 42.5 : r1 ", 42.5), ("1e3:r1", 1000)])
def test_a_timed_loss_is_parsed(text, time):
    loss = parse_timed_loss(text)
    assert loss == Loss(0, "r1", time) == parse_timed_loss(str(loss))


@pytest.mark.parametrize("text", ["r1", "3:", ":r1", "-1:r1", "nan:r1", "inf:r1", "r1:3", "1:3:r1"])
def test_a_bad_timed_loss_is_refused(text):
    with pytest.raises(InputError, match="expected SECONDS:ROBOT"):
        parse_timed_loss(text)


@pytest.mark.parametrize(
    ("script", "timed", "cause"),
    [
        ([Loss(2, "r1")], True, "attack 2:r1: .* use --loss"),
        ([Loss(0, "r1", 2.5)], False, "loss 2.5:r1: .* use --attack"),
        ([Loss(0, "r9", 1.0)], True, "loss 1:r9: unknown robot"),
        ([Loss(0, "r1", float("nan"))], True, "finite"),
        ([Loss(0, "r1", 1.0), Loss(0, "r1", 2.0)], True, "twice"),
        ([Loss(0, "r1"), Loss(0, "r2")], False, "2 attacks are more than alpha"),
    ],
)
def test_a_bad_script_is_refused(script, timed, cause):
    with pytest.raises(InputError, match=cause):
        check_script(MISSION, script, timed=timed)
