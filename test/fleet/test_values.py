"""Settings, journals, the store and the built-in driver."""

import json
import math
import random
from dataclasses import replace
from pathlib import Path

import pytest
from support.node_fleet import spokes
from support.virtual_fleet import VirtualFleet

from rmop_ros.drivers.sim import SimulatedDriver
from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import DriverContext, Goal, Result
from rmop_ros.fleet.planner.journal import Journal
from rmop_ros.fleet.protocol.messages import RobotStatus
from rmop_ros.fleet.protocol.status_store import StatusStore
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import load_mission
from rmop_ros.nodes.security import access_policy

ROOT = Path(__file__).resolve().parents[2]


def test_the_shipped_policy_is_that_of_the_bundled_tunnel():
    robots = list(load_mission("tunnel").robot_index)
    assert (ROOT / "config" / "sros2" / "policy.xml").read_text() == access_policy(robots)


@pytest.mark.parametrize(
    "name, value, cause",
    [
        ("heartbeat_timeout", 0, "above 0"),
        ("heartbeat_timeout", math.inf, "not a finite number"),
        ("heartbeat_timeout", True, "not a finite number"),
        ("heartbeat_timeout", None, "not a finite number"),
        ("iterations", 1.5, "not a whole number"),
        ("autostart", 1, "not true or false"),
        ("mode", "Online", "one of offline, online"),
    ],
)
def test_a_bad_parameter_is_named(name, value, cause):
    with pytest.raises(InputError, match=f"parameter {name}: .*{cause}"):
        PlannerSettings(**{name: value})


@pytest.fixture(scope="module", params=["offline", "online"])
def midway(request):
    fleet = VirtualFleet(spokes(), request.param).start()
    fleet.run_until(lambda: fleet.bodies["r1"].arrivals[1:])
    return fleet


def test_a_journal_survives_its_file(midway):
    assert Journal.from_text(midway.journal.to_text(), "file") == midway.journal


def damaged(value):
    """Copies of a JSON value, each with one part removed or of the wrong kind."""
    yield from (None, "x", [], {}, -1, 1e999)
    if isinstance(value, dict):
        for key, item in value.items():
            yield {name: kept for name, kept in value.items() if name != key}
            yield {("x" if name == key else name): kept for name, kept in value.items()}
            yield from ({**value, key: other} for other in damaged(item))
    elif isinstance(value, list) and value:
        yield from ([other, *value[1:]] for other in damaged(value[0]))


def test_a_damaged_journal_is_refused_by_name(midway):
    whole = midway.journal.to_text()
    texts = [json.dumps(document) for document in damaged(json.loads(whole))]
    texts += ["", whole[:-9], whole.replace("a1", "a2")]
    for text in set(texts) - {whole}:
        with pytest.raises(InputError, match="^the/file: .*move it away"):
            Journal.from_text(text, "the/file")


def test_the_ledger_does_not_depend_on_order_or_repeats(midway):
    statuses, rng, outcomes = midway.sent[RobotStatus] * 2, random.Random(0), []
    for _ in range(20):
        store = StatusStore(midway.mission, midway.settings.mode)
        for status in rng.sample(statuses, len(statuses)):
            store.record(status)
        outcomes.append(store.outcome(ended=False))
    assert all(outcome == outcomes[0] for outcome in outcomes)
    assert outcomes[0].paths["r1"] == ["a0", *midway.bodies["r1"].arrivals]
    assert not store.record(replace(statuses[-1], sequence=10**6, run_id=1))


def test_the_built_in_driver_follows_bends_and_stands_still_when_stopped():
    driver = SimulatedDriver(DriverContext(spokes(), "r1", speed=2.0))
    driver.go(Goal("a1", ((0, 0), (3, 0), (3, 4))), now=10)
    driver.stop(now=12)
    assert driver.poll(now=50).distance == 4
    assert driver.pose() == pytest.approx((3, 1, math.pi / 2))
    driver.resume(now=60)
    assert driver.poll(now=61).time_left == 0.5
    assert driver.poll(now=99).result is Result.REACHED and driver.pose()[:2] == (3, 4)
