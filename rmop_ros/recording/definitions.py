"""Message definitions for the `rosbags` library, which needs no generated code."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from rmop_ros.errors import InputError
from rmop_ros.files import config_directory
from rmop_ros.recording import earlier_releases


@cache
def installed_types() -> Typestore:
    """This release's messages, and the standard ones, whose layout is the same from Humble on."""
    folder = config_directory().parent / "msg"
    types = {}
    for file in sorted(folder.glob("*.msg")):
        types.update(get_types_from_msg(file.read_text("utf-8"), f"rmop_ros/msg/{file.stem}"))
    if not types:
        raise InputError(f"{folder}: the message definitions are missing; reinstall rmop_ros")
    store = get_typestore(Stores.ROS2_JAZZY)
    store.register(types)
    return store


@cache
def decoder(type_name: str, definition: str) -> Callable[[bytes], Any]:
    """Decode by the definition in the bag, which is that of the release that wrote it.

    Bags from before Iron may hold none. Then this release's serves, or else an earlier one's.
    """
    if store := _recorded_types(type_name, definition):
        return lambda data: _decode(store, type_name, data)

    def decode(data: bytes) -> Any:
        *newer, oldest = installed_types(), *_earlier_types()
        for store in newer:
            with suppress(Exception):  # the generated code raises many kinds for a wrong layout
                return _decode(store, type_name, data)
        return _decode(oldest, type_name, data)

    return decode


@cache
def is_current(type_name: str, definition: str) -> bool:
    """Whether a recorded message is known to be laid out as this release's nodes expect."""
    store, installed = _recorded_types(type_name, definition), installed_types().fielddefs
    return store is not None and all(
        name in installed and installed[name][1] == fields
        for name, (_, fields) in store.fielddefs.items()
    )


def _decode(store: Typestore, type_name: str, data: bytes) -> Any:
    """As `deserialize_cdr`, which refuses the spare bytes that rmw leaves for empty float lists."""
    layout = store.get_msgdef(type_name)
    decode = {b"\0\0": layout.deserialize_cdr_be, b"\0\1": layout.deserialize_cdr_le}[data[:2]]
    return decode(data[4:], 0, layout.cls, store)[0]


def _recorded_types(type_name: str, definition: str) -> Typestore | None:
    try:
        store = get_typestore(Stores.EMPTY)
        store.register(get_types_from_msg(definition, type_name))
        return store if definition.strip() and store.get_msgdef(type_name).fields else None
    except Exception:  # the definition is IDL, incomplete or damaged
        return None


@cache
def _earlier_types() -> list[Typestore]:
    stores = []
    for release in earlier_releases.FIELDS:
        types = {}
        for name, fields in release.items():
            types.update(get_types_from_msg(fields.replace(", ", "\n"), f"rmop_ros/msg/{name}"))
        stores.append(get_typestore(Stores.ROS2_JAZZY))
        stores[-1].register(types)
    return stores
