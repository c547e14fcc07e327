"""The generated messages against the fleet's plain values."""

import re
from dataclasses import fields
from pathlib import Path

import pytest
from support.node_fleet import spokes
from support.virtual_fleet import VirtualFleet

from rmop_ros.fleet.protocol import events, messages

pytestmark = pytest.mark.ros
pytest.importorskip("rclpy")

DEFINITIONS = sorted((Path(__file__).resolve().parents[2] / "msg").glob("*.msg"))
CONSTANTS = {
    "PHASE": messages.Phase,
    "STAGE": messages.Stage,
    "STATE": messages.RobotState,
    "CONDITION": messages.Condition,
    "KIND": messages.FailureKind,
    "WAIT": messages.Wait,
    "HINDRANCE": messages.Hindrance,
    "CHANGE": messages.Change,
}


@pytest.mark.parametrize("file", DEFINITIONS, ids=lambda file: file.stem)
def test_fields_and_constants_match_and_each_is_commented(file):
    lines = [line for line in file.read_text().splitlines() if line and line[0] != "#"]
    assert all(" # " in line for line in lines)
    names = {line.split()[1] for line in lines if "=" not in line.split()[1]}
    is_an_event = file.stem.startswith("Event")
    plain = getattr(events if is_an_event else messages, file.stem)
    assert names - {"header"} == {spec.name for spec in fields(plain)}
    for group, name, value in re.findall(r"uint8 ([A-Z]+)_(\w+)=(\d+)", file.read_text()):
        assert (events.EventKind if is_an_event else CONSTANTS[group])[name] == int(value)


def test_every_message_of_a_mission_survives_the_wire():
    from rclpy.serialization import deserialize_message, serialize_message

    from rmop_ros.nodes.convert import to_message

    fleet = VirtualFleet(spokes(alpha=1), "online", adversary={"attacks": "1:r2"})
    fleet.terrain.blocked = {frozenset(("a0", "a1")), frozenset(("a0", "hub"))}
    fleet.start().finish()
    assert len(fleet.sent) == 5 and fleet.state.blocked
    for kind, values in fleet.sent.items():
        for value in values:
            message = to_message(value)
            received = deserialize_message(serialize_message(message), type(message))
            assert messages.from_message(kind, received) == value
