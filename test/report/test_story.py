"""What the table, the plot and the report say of a loss, and of each site."""

import random
from dataclasses import replace

import numpy as np
import pytest
from support.stories import DAY, EVENTS, LOSS, OUTCOME, event

from rmop_ros.mission import Coverage, Mission, MutualInformation, Outcome, Robot, Vertex
from rmop_ros.mission.outcome import Loss
from rmop_ros.report.activities import activities, charge
from rmop_ros.report.fates import site_fates
from rmop_ros.report.field_map import FieldMaps
from rmop_ros.report.plots import story_figure
from rmop_ros.report.story import Story
from rmop_ros.report.timeline import Timeline


def with_loss(**changes):
    return Story(DAY, OUTCOME, [replace(e, **changes) if e is LOSS else e for e in EVENTS])


def test_each_site_has_its_time_and_robot_or_its_reason_and_required_ones_come_first():
    fates = site_fates(DAY, OUTCOME, EVENTS)
    assert [(f.site, f.look, f.robot, f.time) for f in fates if f.status == "served"] == [
        ("weir", "served", "boat", 2000),
        ("inlet", "served", "boat", 500),
    ]
    assert (fates[0].required, fates[1].readings, fates[1].note) == (1, {"pH": 7.25}, "<b>")
    assert {f.site: (f.look, f.reason) for f in fates if f.status == "missed"} == {
        "reeds": ("forfeited", "collected by skiff, but lost with it before delivery"),
        "buoy": ("passed", "the team's budgets and time went to other sites; skiff only passed it"),
        "cove": ("missed", "given up at 08:15:51: no robot has the time"),
        "sluice": ("cancelled", "the operator cancelled it at 08:01:40"),
        "roof": ("missed", "no robot is able to serve it"),
    }


def test_a_plans_sites_are_judged_without_its_worst_loss_and_a_cut_records_are_left_open():
    assert {f.site: f.robot for f in site_fates(DAY, OUTCOME, planned=True)}["reeds"] == "skiff"
    assert {f.site: f.look for f in site_fates(DAY, OUTCOME, complete=False)}["cove"] == "open"


def test_a_loss_says_what_it_did_what_went_with_it_who_took_over_and_what_was_given_up():
    assert with_loss().loss_account("skiff") == (
        "skiff was disabled at 08:15:50, on its way from buoy to weir, at (-157.7, 347.4) m. "
        "What it had collected at reeds, worth 2, went with it. boat took over weir. "
        "The team gave up cove: no robot has the time."
    )
    at_work = with_loss(activity="working", seconds=118, x=-300, y=300)
    assert "118 s into its work at buoy" in at_work.loss_account("skiff")
    assert activities(at_work, "skiff")[-1][:3] == ("unfinished", 832, 950)
    assert "skiff was lost during the work" in at_work.fates[3].reason


def test_what_is_not_known_is_said_so():
    story = with_loss(cause="silent", noticed=1200, sites=("reeds", "cove"))
    assert story.when_lost("skiff") == "last heard at 08:15:50, given up at 08:20"
    assert "it may have collected cove, unheard" in story.loss_account("skiff")


def test_a_loss_in_mid_move_has_one_place_time_and_cost_in_the_timeline_and_the_plot():
    story = with_loss()
    assert story.spent("skiff") == 750 and activities(story, "skiff")[-1][:3] == ("drive", 800, 950)
    figure = story_figure(story)
    crosses = [line for axes in figure.axes for line in axes.lines if line.get_marker() == "X"]
    assert [c.get_xydata().tolist() for c in crosses] == [[[-157.7, 347.4]], [[950 / 60, 1]]]
    labels = {text.get_text() for text in figure.legends[0].get_texts()}
    assert {"dock", "required", "load", "risk", "recharging", "battery left"} <= labels
    assert "08:10" in [label.get_text() for label in figure.axes[1].get_xticklabels()]


def test_the_battery_drains_on_each_trip_and_fills_at_the_dock():
    story = with_loss()
    assert ("recharge", 800, 1400) in [activity[:3] for activity in activities(story, "boat")]
    times, shares = np.array(charge(story, "boat")).T
    assert np.interp([0, 400, 800, 1400, 2400], times, shares) == pytest.approx(
        [1, 0.7, 0.4, 1, 0.2]
    )


def test_a_load_counts_only_once_it_is_handed_over():
    rewards = with_loss().timeline.rewards(DAY, OUTCOME)
    assert rewards == [(0, 0), (800, 3), (2400, 8)]


@pytest.mark.parametrize("model", [None, Coverage(8), MutualInformation(10)], ids=range(3))
@pytest.mark.parametrize("mode", ["offline", "online"])
def test_the_reward_at_every_step_is_that_of_the_sites_held_then(model, mode):
    chance = random.Random(1)
    sites = [
        Vertex(f"v{n}", chance.uniform(0, 50), chance.uniform(0, 50), n % 4) for n in range(30)
    ]
    mission = Mission(sites, [Robot(name, "v0", 1e4) for name in "abc"], 2)
    mission = mission.replace(reward_model=model) if model else mission
    paths = {
        r: ["v0", *chance.sample(list(mission.index), n)]
        for r, n in zip("abc", (4, 9, 15), strict=True)
    }
    outcome = Outcome(paths, [Loss(4, "a"), Loss(9, "b")], 0, mode)
    series = Timeline.of_steps(outcome).rewards(mission, outcome)
    for step in range(16):
        live = [
            p for name, p in paths.items() if mode == "online" or name == "c" or step < len(p) - 1
        ]
        held = mission.reward(vertex for path in live for vertex in path[: step + 1])
        assert [value for time, value in series if time <= step][-1] == pytest.approx(held)


def test_the_fields_map_takes_in_the_runs_readings():
    model = MutualInformation(100, 1, 0.001, prior=[(-300, 300)], readings=[6.0], quantity="pH")
    events = [
        *EVENTS,
        event("collected", 2000, robot="boat", vertex="weir", names=("other",), values=(99,)),
    ]
    maps = FieldMaps(Story(DAY.replace(reward_model=model), OUTCOME, events), model)
    inlet, weir = (np.hypot(maps.x - x, maps.y - y).argmin() for x, y in ((300, 0), (0, 400)))
    assert [mean[inlet] for mean in maps.means] == pytest.approx([6, 7.25], abs=0.02)
    assert [spread[inlet] for spread in maps.spreads] == pytest.approx([1, 0], abs=0.1)
    assert maps.means[1][weir] < 7 and len(maps.figure().axes) == 6
