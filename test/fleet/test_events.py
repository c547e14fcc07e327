"""The planner's one history: what it tells, and that it survives."""

import json
from dataclasses import replace

import pytest
from support.gauges import gauges
from support.imperfect import DOOR, line
from support.virtual_fleet import PLANNER, VirtualFleet

from rmop_ros.continuous import make_policy
from rmop_ros.fleet.planner.event_history import WHOLE_EVERY
from rmop_ros.fleet.planner.game_events import play_with_events
from rmop_ros.fleet.protocol.events import Event, EventKind, EventLog, History
from rmop_ros.fleet.protocol.messages import Change, Edit
from rmop_ros.fleet.protocol.results import RunResult
from rmop_ros.mission import Loss, Robot
from rmop_ros.nodes import topics

# r2 can take over b, but c is beyond its budget.
RELAY = line([Robot("r1", "a", 10), Robot("r2", "a", 5)], (0, 1, 8), alpha=1)


def started(mission, mode="continuous", **settings):
    return VirtualFleet(mission, mode, search="real", iterations=30, **settings).start()


def of_kind(events, kind):
    return [event for event in events if event.kind is kind]


def played(mission, *losses):
    policy = make_policy("robust", mission, iterations=30)
    return play_with_events(mission, policy, [Loss(0, robot, time) for time, robot in losses])[1]


def on_a_fleet(mission, *losses):
    script = ",".join(f"{time}:{robot}" for time, robot in losses)
    fleet = started(mission, adversary={"attacker": "none", "losses": script})
    fleet.finish()
    return fleet.events


@pytest.mark.parametrize("run", [played, on_a_fleet])
def test_a_loss_has_its_time_and_place_and_says_who_took_over_and_what_was_given_up(run):
    events = run(RELAY, (3, "r1"))
    [loss] = of_kind(events, EventKind.LOST)
    assert (loss.time, loss.x, loss.seconds, loss.spent) == pytest.approx((3, 3, 3, 3), abs=1e-3)
    assert (loss.cause, loss.activity, loss.vertex, loss.target) == ("disabled", "moving", "a", "b")
    [taken], [given_up] = of_kind(events, EventKind.TAKEN_OVER), of_kind(events, EventKind.GIVEN_UP)
    assert taken.text == "r2 takes over b from r1"
    assert given_up.text == "sites given up: c; r1 was lost, and no other robot has room for it"
    assert (events[-1].kind, events[-1].score) == (EventKind.ENDED, 1)


@pytest.mark.parametrize("run", [played, on_a_fleet])
def test_a_loss_at_work_says_how_long_the_robot_had_worked(run):
    a, b, c = RELAY.vertices
    [loss] = of_kind(
        run(RELAY.replace(vertices=[a, b, replace(c, service=9)]), (14, "r1")), EventKind.LOST
    )
    assert (loss.activity, loss.vertex, loss.seconds) == (
        "working",
        "c",
        pytest.approx(4, abs=1e-3),
    )


def test_a_robot_that_fails_without_a_link_was_last_heard_long_before_it_is_given_up():
    mission = line([Robot("r1", "a", 20, "a"), Robot("r2", "a", 0)], (0, 1, 2), alpha=1)
    mission = mission.replace(vertices=[replace(v, link=v.id == "a") for v in mission.vertices])
    [loss] = of_kind(on_a_fleet(mission, (12, "r1")), EventKind.LOST)
    assert (
        (loss.cause, loss.sites) == ("silent", ("b", "c")) and loss.time < 1 and loss.noticed > 20
    )
    events = on_a_fleet(mission, (90, "r2"))
    assert [(e.time, e.cause) for e in of_kind(events, EventKind.COLLECTED)] == [
        (pytest.approx(time), "carried") for time in (5, 10)
    ]
    [delivery] = of_kind(events, EventKind.DELIVERED)
    assert (delivery.time, delivery.sites) == (pytest.approx(20), ("b", "c"))


@pytest.mark.parametrize("mode", ["offline", "online", "continuous"])
def test_a_required_site_that_is_at_risk_or_given_up_is_reported_at_once(mode):
    a, b, c = RELAY.vertices
    mission = RELAY.replace(vertices=[a, b, replace(c, required=mode != "online")])
    fleet = started(mission, mode)
    fleet.run_until(lambda: fleet.bodies["r1"].spent > (6 if mode == "online" else 2))
    fleet.planner.retire("r1")
    fleet.run(2)
    [given_up] = of_kind(fleet.events, EventKind.GIVEN_UP)
    assert given_up.sites == ("c",) and given_up.text.startswith("required") == (mode != "online")


@pytest.mark.parametrize("mode", ["offline", "continuous"])
def test_a_required_site_that_one_more_loss_would_leave_is_reported_at_once(mode):
    a, b, c = RELAY.vertices
    team = [Robot("r1", "a", 10), Robot("r2", "a", 10)]
    fleet = started(RELAY.replace(vertices=[a, b, replace(c, required=2)], robots=team), mode)
    fleet.run_until(lambda: fleet.bodies["r1"].spent > 2)
    assert not of_kind(fleet.events, EventKind.AT_RISK)
    fleet.planner.retire("r1")
    fleet.run(1)
    assert [event.sites for event in of_kind(fleet.events, EventKind.AT_RISK)] == [("c",)]


@pytest.mark.parametrize("journal", [True, False])
def test_a_restarted_planner_tells_the_same_past(journal):
    fleet = started(line([Robot("r1", "a", 30), Robot("r2", "a", 30)], (0, 1, 2, 4, 8), alpha=1))
    fleet.run_until(lambda: fleet.bodies["r2"].spent > 7)
    fleet.planner.retire("r2")
    fleet.run(3)
    before = fleet.events
    fleet.kill(PLANNER)
    fleet.journal = fleet.journal if journal else None
    fleet.start(PLANNER).finish()
    assert len(of_kind(fleet.events, EventKind.PLANNER_RESTARTED)) == 1
    assert not journal or fleet.events[: len(before)] == before
    for kind in EventKind.LOST, EventKind.COLLECTED:
        old, new = (
            [(e.time, e.vertex) for e in of_kind(each, kind)] for each in (before, fleet.events)
        )
        assert old and new[: len(old)] == old


def test_a_cancelled_site_is_not_served_and_is_not_called_given_up():
    a, b, c = DOOR.vertices
    fleet = started(DOOR.replace(vertices=[a, b, replace(c, service=5)]))
    fleet.run_until(lambda: fleet.bodies["r1"].spent > 6)
    assert fleet.edit(Edit(Change.REWARD, "c")).success
    fleet.finish()
    assert [event.vertex for event in of_kind(fleet.events, EventKind.CANCELLED)] == ["c"]
    assert not fleet.bodies["r1"].served and not of_kind(fleet.events, EventKind.GIVEN_UP)


def test_the_messages_that_the_topic_keeps_always_hold_the_whole_history():
    fleet = started(gauges(6, 2, side=4, service=1))
    fleet.finish()
    logs = fleet.sent[EventLog]
    assert topics.EVENTS.depth > WHOLE_EVERY and sum(not log.first for log in logs) == 2 < len(logs)
    late = History()
    assert [late.hear(log) for log in (logs[1], logs[-1], logs[0])] == [False, True, False]
    assert late.events == fleet.events


def test_a_result_survives_json():
    fleet = started(DOOR)
    fleet.run_until(lambda: fleet.bodies["r1"].spent)
    fleet.edit(Edit(Change.ADD, "new", x=5, y=1, reward=2))
    fleet.finish()
    reading = Event(EventKind.COLLECTED, 1, 2, "", names=("pH", "O2"), values=(7.0, float("nan")))
    result = fleet.planner.result
    text = json.dumps(result._replace(events=(*result.events, reading)).to_dict(), allow_nan=False)
    again = RunResult.from_dict(json.loads(text))
    assert (again.events[:-1], again.edits, again.events[-1].values[0]) == (*result[1:], 7)
    assert "new" in again.mission(DOOR).index
