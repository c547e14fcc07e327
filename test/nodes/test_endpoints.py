"""A mission ends whole although DDS has missed one of its endpoints."""

import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from support.node_fleet import spokes, wait_for

from rmop_ros.nodes import endpoints
from rmop_ros.recording.replay import replay

UNMATCHED = Path(__file__).parents[1] / "support/unmatched.py"


@pytest.mark.ros
@pytest.mark.parametrize(
    "mode, node, kind, topic",
    [
        ("offline", "planner", "publisher", "rmop/plan"),
        ("offline", "planner", "publisher", "rmop/state"),
        ("offline", "adversary", "subscription", "rmop/plan"),
        ("offline", "adversary", "publisher", "rmop/attack"),
        ("offline", "recorder", "subscription", "r2/rmop/status"),
        ("online", "r2", "subscription", "rmop/plan"),
        ("online", "r2", "publisher", "rmop/status"),
    ],
)
@pytest.mark.slow
def test_a_missed_endpoint_is_announced_again(site, mode, node, kind, topic):
    bag = str(site.folder / "bag") if node == "recorder" else ""
    parameters = {"planner": "paper", "policy": "naive"}
    options = {"mode": mode, "attacks": ["1:r1"], "speedup": 50, "record": bag}
    fleet = site.fleet(spokes(alpha=1), planner=parameters, **options)
    fleet.start(node, prefix=[sys.executable, UNMATCHED, kind, topic])
    outcome = fleet.start(*fleet.specs.keys() - {node}).outcome()
    assert "unmatched" in fleet.log(node)
    assert outcome["attacks"] == [{"step": 1, "robot": "r1"}]
    assert len(outcome["paths"]["r2"]) == 5
    if bag:
        wait_for(lambda: fleet.running["recorder"].poll() is not None, "the bag")
        assert replay(bag).outcome.paths == outcome["paths"]


def test_patience_doubles_up_to_a_minute_and_begins_anew_after_progress(monkeypatch):
    def moments(is_stuck):
        patience = endpoints.Patience()
        for now in range(200):
            monkeypatch.setattr(endpoints, "time", SimpleNamespace(monotonic=lambda now=now: now))
            if patience.has_run_out(is_stuck(now)):
                yield now

    assert list(moments(lambda now: True)) == [5, 15, 35, 75, 135, 195]
    assert list(moments(lambda now: now < 20 or 30 <= now < 40)) == [5, 15, 35]
    assert list(moments(lambda now: now % 5 > 0)) == []
