"""The log and the chart come from the planner's history, whenever the console began to listen."""

import json
from dataclasses import replace

from support.console import NotingFleet
from support.node_fleet import spokes
from support.stories import DAY, EVENTS, OUTCOME

from rmop_ros.console import log
from rmop_ros.fleet.protocol.messages import Change, Condition, Edit, Phase, Wait
from rmop_ros.fleet.protocol.results import RunResult


def lines(fleet):
    return [f"{e.get('when', '#')} {e['text']}" for e in json.loads(fleet.watch.news.log)]


def frame(fleet):
    return json.loads(fleet.watch.news.frame)


def under_way():
    fleet = NotingFleet()
    fleet.begin(spokes())
    fleet.tell("started", 0, "the mission is running")
    fleet.tell("route", 0, "r1 has a new route", robot="r1")
    fleet.tell("collected", 30, "r1 served a1", robot="r1", score=2, names=("pH",), values=(7.5,))
    fleet.tell("lost", 23, "r2 is lost", robot="r2", cause="silent", noticed=60, score=2)
    fleet.report({"r2": {"condition": Condition.SILENT}}, clock=146, score=2)
    return fleet


def test_a_console_that_comes_late_has_the_true_times_in_their_order():
    fleet = under_way()
    assert lines(fleet)[1:] == [
        "30 s r1 served a1: pH 7.5.",
        "23 s r2 is lost (given up at 60 s).",
        "0 s The mission is running.",
    ]
    assert (
        frame(fleet)["rewards"] == [[0, 0], [30, 2]] and frame(fleet)["robots"][1]["lostAt"] == 23
    )


def test_a_restarted_planner_leaves_the_picture_and_is_not_offered_a_start():
    fleet = under_way()
    before, told = frame(fleet), lines(fleet)
    fleet.report(phase=Phase.WAITING, run_id=0, waits_for=Wait.NODES)
    assert (frame(fleet)["phase"], frame(fleet)["can"], lines(fleet)) == (
        "resuming",
        ["abort"],
        told,
    )
    assert all(frame(fleet)[key] == before[key] for key in ("score", "rewards", "robots"))
    fleet.report(phase=Phase.WAITING, run_id=0, waits_for=Wait.OPERATOR)
    assert {"start", "resume"} < set(frame(fleet)["can"])


def test_each_mission_has_its_own_heading():
    fleet = under_way()
    fleet.begin(spokes(3).replace(name="Second"))
    fleet.report(run_id=0, phase=Phase.WAITING)
    fleet.tell("started", 0, "off again")
    fleet.report()
    assert lines(fleet)[:2] == ["# Second, in continuous mode", "0 s Off again."]
    assert lines(fleet)[2].startswith("# ") and len(lines(fleet)) == 6


def test_sites_look_like_what_became_of_them():
    fleet, index = under_way(), spokes().index
    fleet.tell("cancelled", 31, vertex="a2")
    fleet.tell("collected", 32, vertex="a2", robot="r1")
    fleet.tell("given_up", 60, sites=("b1", "b2"))
    fleet.tell("taken_over", 61, sites=("b2",))
    fleet.report({"r1": {"path": ("a0", "a1", "a2")}}, edits=(Edit(Change.REWARD, "a2"),))
    sites = frame(fleet)["sites"]
    assert (sites["cancelled"], sites["missed"]) == ([index["a2"]], [index["b1"]])
    assert list(sites)[-1] == "cancelled", "the last look wins"


def test_a_recalled_robots_way_home_is_drawn():
    fleet = under_way()
    fleet.report({"r1": {"path": ("a0", "a1", "a2"), "waypoints": ("a3",)}}, recalled=True)
    assert [y for _, y in frame(fleet)["robots"][0]["ahead"]] == [2, 3, 2, 1, 0]


def test_the_log_and_the_chart_are_bounded_and_keep_the_losses():
    fleet = under_way()
    routine = fleet.events[2]
    fleet.events += [replace(routine, time=n, noticed=n, score=n) for n in range(100, 900)]
    fleet.tell("paused", 900, score=900)
    fleet.report(clock=900, score=900)
    rewards = frame(fleet)["rewards"]
    assert len(lines(fleet)) == log.MOST_LINES + 1 and "r2 is lost" in lines(fleet)[-1]
    assert len(rewards) <= log.MOST_POINTS and (rewards[0], rewards[-1]) == ([0, 0], [900, 900])


def test_a_state_that_does_not_fit_its_mission_is_reported_and_not_drawn():
    fleet = NotingFleet()
    fleet.begin(spokes())
    fleet.report(score=1)
    fleet.report({"r1": {"path": ("nowhere",)}}, score=2)
    assert json.loads(fleet.watch.news.frame)["score"] == 1
    assert "unknown vertex 'nowhere'" in lines(fleet)[0]


def test_a_run_that_ended_before_the_console_heard_of_it_is_shown_from_its_outcome():
    fleet = NotingFleet()
    fleet.watch.hear_end(DAY, RunResult(OUTCOME, tuple(EVENTS)))
    shown = frame(fleet)
    assert (shown["phase"], shown["score"], shown["clock"]) == ("finished", 8, 2400)
    assert [r["condition"] for r in shown["robots"]] == [
        "done at ramp",
        "lost: disabled at 08:15:50",
    ]
    assert len(lines(fleet)) == len(EVENTS) + 1
