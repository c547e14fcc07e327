"""Lists of waypoints in YAML or JSON, such as those of Nav2's GPS waypoint follower."""

import re
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.importers.draft import Draft, some
from rmop_ros.importers.foreign import refuse_document
from rmop_ros.importers.sites.columns import read_sites
from rmop_ros.importers.sites.table import Table, header_key, header_rank
from rmop_ros.importers.source import Source

_NO_SITES = re.compile(
    r"(?i)fence|boundar|polygon|outline|keep.?out|no.?(fly|go)|obstacle|exclu|datum|origin"
)

Entries = list[tuple[str, Any, str | None]]  # the place, the waypoint, and the key that names it


def read(source: Source) -> Draft:
    lists = _lists(source.document, "", source)
    if not lists:
        refuse_document(source.document)
    if outlines := [name for name in lists if _NO_SITES.search(name) and len(lists) > 1]:
        source.notes.warnings.append(f"Left out, as they are no sites: {some(outlines, 20)}.")
    lists = {name: found for name, found in lists.items() if name not in outlines} or lists
    entries = [
        (at, entry, key, _name(name, number, len(found)) if len(lists) > 1 else None)
        for name, found in lists.items()
        for number, (at, entry, key) in enumerate(found, 1)
    ]
    if len(lists) > 1:
        source.notes.understood.append(f"The sites of {some(lists, 20)} are read together.")
    records = [_record(entry, key, f"{source.path}: {at}", source) for at, entry, key, _ in entries]
    label = next((key for key in ("id", "name") if any(key in r for r in records)), "name")
    for record, (*_, name) in zip(records, entries, strict=True):
        if name and record:
            record.setdefault(label, record.get("name", name))
    table = Table.of_records(source.path, records, [place for place, *_ in entries])
    return read_sites(table, source.options, source.notes)


def _name(place: str, number: int, size: int) -> str:
    """What a waypoint with no name of its own is called, after its list."""
    name = place.rpartition(".")[2]
    return name if size == 1 else f"{name}{number}"


def _lists(value: Any, place: str, source: Source) -> dict[str, Entries]:
    """Each list or mapping in the document that holds positions, by its place."""
    if isinstance(value, list):
        entries: Entries = [(f"{place}[{n}]", item, None) for n, item in enumerate(value)]
    elif isinstance(value, dict):
        entries = [(f"{place}.{key}".lstrip("."), item, key) for key, item in value.items()]
    else:
        return {}
    found: dict[str, Entries] = {}
    for at, item, _ in entries:
        parts = item.values() if isinstance(item, dict) else item if isinstance(item, list) else ()
        is_nest = any(isinstance(part, dict | list) for part in parts)
        if _is_placed(item, source):  # its pose and its orientation are no further waypoints
            is_nest = any(
                isinstance(part, list) and any(_is_placed(p, source) for p in part)
                for part in parts
            )
        found |= _lists(item, at, source) if is_nest else {}
    is_list = isinstance(value, list)
    is_named = is_list and ("point" in place.lower() or not place)
    placed = [
        (is_named and not found and isinstance(item, list)) or _is_placed(item, source)
        for _, item, _ in entries
    ]
    if not found and (any(placed) if is_list else 2 * sum(placed) > len(placed)):
        return {place: entries}
    # A single place may stand beside the lists, as a home does.
    alone = {entry[0]: [entry] for entry, is_one in zip(entries, placed, strict=True) if is_one}
    return alone | found if found or place else {}


def _is_placed(item: Any, source: Source) -> bool:
    return isinstance(item, dict) and header_rank(list(_cells(item)), source.options) is not None


def _cells(entry: dict[str, Any]) -> dict[str, str]:
    """A waypoint's values, with those of a nested pose. An orientation has an x and a y too."""
    cells: dict[str, str] = {}
    for key, value in entry.items():
        if isinstance(value, dict) and header_key(key) in ("pose", "position", "location", "gps"):
            cells |= _cells(value)
        elif isinstance(value, list) and all(isinstance(item, str) for item in value):
            cells[key.strip()] = "; ".join(value)
        elif isinstance(value, str):
            cells[key.strip()] = value.strip()
    return cells


def _record(entry: Any, key: str | None, place: str, source: Source) -> dict[str, str]:
    if isinstance(entry, dict):
        return ({} if key is None else {"name": key}) | _cells(entry)
    if isinstance(entry, list) and len(entry) > 1 and all(isinstance(n, str) for n in entry[:2]):
        in_metres = source.options.coordinates == "metres"
        if source.options.coordinates is None:
            source.notes.assumed.append(
                "A list is a latitude and a longitude (--swap-xy, --coordinates metres)."
            )
        return dict(zip(("x", "y") if in_metres else ("lat", "lon"), entry, strict=False))
    if key is not None:
        return {}  # a setting among the waypoints, which is named as a row with no position
    raise InputError(f"{place}: expected a waypoint, found {describe(entry)}")
