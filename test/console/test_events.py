"""The log's words, and that a console which stays up keeps a bounded memory."""

import json

from support.console import NotingFleet
from support.node_fleet import spokes

from rmop_ros.console import watch
from rmop_ros.fleet.protocol.messages import BlockedEdge, Change, Condition, Edit, Phase


def test_each_change_is_told_once_in_plain_words():
    fleet = NotingFleet()
    fleet.begin(spokes())
    fleet.report(phase=Phase.WAITING)
    fleet.report({"r1": {"in_contact": False}})
    news = {
        "robots": {
            "r1": {"served": ("a0",), "failed_work": ("a1",)},
            "r2": {"condition": Condition.SILENT},
        },
        "edits": (Edit(Change.REWARD, "a2"),),
        "blocked": (BlockedEdge("a0", "a1"),),
        "floor_drops": ("the floor fell from 2 to 1",),
    }
    fleet.report(**news)
    fleet.report(**news)
    news["robots"]["r1"] |= {"condition": Condition.STRANDED, "reason": "the door is shut"}
    fleet.report(**news, phase=Phase.FINISHED, score=30.5)
    assert [event["text"] for event in fleet.watch.news.events] == [
        "The mission is running",
        "r1 is out of contact, as planned",
        "The operator chose to set the reward of a2 to 0",
        "The way from a0 to a1 is blocked",
        "r1 is in contact again",
        "r1 finished its work at a0",
        "The work of r1 at a1 failed",
        "r2 is lost (silent); its last vertex is b0",
        "The floor fell from 2 to 1",
        "r1 is stranded: the door is shut",
        "The mission finished with a score of 30.5",
    ]


def test_the_log_and_the_chart_are_bounded():
    fleet = NotingFleet()
    fleet.begin(spokes())
    for n in range(800):
        fleet.report({"r1": {"in_contact": bool(n % 2)}}, clock=n, score=n)
    rewards = json.loads(fleet.watch.news.frame)["rewards"]
    assert len(fleet.watch.news.events) == watch.MOST_EVENTS
    assert len(rewards) <= watch.MOST_POINTS and (rewards[0], rewards[-1]) == ([0, 0], [799, 799])


def test_a_state_that_does_not_fit_its_mission_is_reported_and_not_drawn():
    fleet = NotingFleet()
    fleet.begin(spokes())
    fleet.report(score=1)
    fleet.report({"r1": {"path": ("nowhere",)}}, score=2)
    assert json.loads(fleet.watch.news.frame)["score"] == 1
    assert "unknown vertex 'nowhere'" in fleet.watch.news.events[-1]["text"]
