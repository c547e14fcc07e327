"""An SROS2 access policy for a fleet: only the planner commands, only the adversary attacks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from xml.etree import ElementTree

from rmop_ros.nodes import topics

Rules = Mapping[tuple[str, str], Sequence[str]]  # (element, permission) -> names

_OWN_SERVICES = [
    "~/describe_parameters",
    "~/get_parameter_types",
    "~/get_parameters",
    "~/get_type_description",
    "~/list_parameters",
    "~/set_parameters",
    "~/set_parameters_atomically",
]
_PUBLISH, _SUBSCRIBE = ("topic", "publish"), ("topic", "subscribe")
_REPLY, _REQUEST = ("service", "reply"), ("service", "request")
_CALL, _EXECUTE = ("action", "call"), ("action", "execute")
# Under the names that the manual suggests. TF and Nav2 may also be outside a robot's namespace.
_SENSORS = ["odom", "pose", "fix", "imu", "battery_state", "tf", "tf_static", "/tf", "/tf_static"]
_ROBOT_ACTIONS = ["navigate_to_pose", "/navigate_to_pose", "work", "recharge"]
_EVERY_NODE: Rules = {
    _PUBLISH: ["/parameter_events", "/rosout"],
    _SUBSCRIBE: ["/clock", "/parameter_events"],
    _REPLY: _OWN_SERVICES,
}


def access_policy(robots: Sequence[str], namespace: str = "/") -> str:
    """The policy's XML, for robots of these names in an absolute `namespace`."""
    fleet = namespace.rstrip("/") + "/"
    commands = [fleet + topic.name for topic in (topics.MISSION, topics.PLAN, topics.STATE)]
    attack, ready = fleet + topics.ATTACK.name, fleet + topics.RECORDING.name
    statuses = [fleet + topics.STATUS.of(robot).name for robot in robots]
    orders = [fleet + topics.ORDERS.of(robot).name for robot in robots]
    nearby = [fleet + topics.NEARBY.of(robot).name for robot in robots]
    views = [fleet + topic.name for topic in (topics.MAP, topics.MARKERS, topics.DIAGNOSTICS)]
    views += [fleet + topics.PATH.of(robot).name for robot in robots]
    events, presence = fleet + topics.EVENTS.name, fleet + topics.PRESENCE.name
    everything = [*commands, *orders, attack, events, *statuses, *views]
    root = ElementTree.Element("policy", version="0.2.0")
    enclaves = ElementTree.SubElement(root, "enclaves")

    def enclave(path: str, place: str, node: str, rules: Rules) -> None:
        element = ElementTree.SubElement(enclaves, "enclave", path=f"{fleet}rmop/{path}")
        profiles = ElementTree.SubElement(element, "profiles")
        profile = ElementTree.SubElement(profiles, "profile", ns=place, node=node)
        for kind, permission in {**_EVERY_NODE, **rules}:
            group = ElementTree.SubElement(profile, kind + "s", {permission: "ALLOW"})
            for source in (rules, _EVERY_NODE):
                for name in source.get((kind, permission), ()):
                    ElementTree.SubElement(group, kind).text = name

    planner = {
        _PUBLISH: [*commands, *orders, *views, events, presence],
        _SUBSCRIBE: [*statuses, ready, presence],
        _REPLY: topics.SERVICES,
        _EXECUTE: topics.ACTIONS,
    }
    enclave("planner", namespace, topics.PLANNER_NODE, planner)
    adversary = {_PUBLISH: [attack], _SUBSCRIBE: commands}
    enclave("adversary", namespace, topics.ADVERSARY_NODE, adversary)
    recorder = {_PUBLISH: [ready], _SUBSCRIBE: everything}
    enclave("recorder", namespace, topics.RECORDER_NODE, recorder)
    operator = {_SUBSCRIBE: everything, _REQUEST: topics.SERVICES, _CALL: topics.ACTIONS}
    enclave("operator", namespace, topics.OPERATOR_NODE, operator)
    for number, robot in enumerate(robots):
        rules = {
            _PUBLISH: [statuses[number], nearby[number], "cmd_vel", "speed_limit", "/speed_limit"],
            _SUBSCRIBE: [*commands, orders[number], attack, *statuses, *nearby, *_SENSORS],
            _CALL: _ROBOT_ACTIONS,
        }
        enclave(f"robots/{robot}", fleet + robot, topics.ROBOT_NODE, rules)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True).decode() + "\n"
