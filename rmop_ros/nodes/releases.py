"""Finds nodes of another release of rmop_ros, whose messages DDS would drop without a word."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any


def strangers(node: Any, topics: Iterable[str]) -> list[str]:
    """A warning for each node that has another type than `node` on one of its `topics`.

    Humble announces no hashes of types, so there only a type of another name shows.
    """
    own_name, names = (node.get_namespace(), node.get_name()), set()
    for topic in topics:
        ends = node.get_publishers_info_by_topic(topic) + node.get_subscriptions_info_by_topic(
            topic
        )
        types = [((end.node_namespace, end.node_name), end.topic_type, _hash(end)) for end in ends]
        for _, kind, digest in (entry for entry in types if entry[0] == own_name):
            names |= {
                f"{namespace.rstrip('/')}/{name}"
                for (namespace, name), other_kind, other in types
                if other_kind != kind or (digest and other and other != digest)
            }
    return [
        f"{name} has the messages of another release of rmop_ros, and cannot be understood; "
        "install the same release on every machine"
        for name in sorted(names)
    ]


def _hash(endpoint: Any) -> bytes:
    known = getattr(endpoint, "topic_type_hash", None)
    return bytes(known.value) if known is not None and known.version > 0 else b""
