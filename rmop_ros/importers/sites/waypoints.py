"""Lists of waypoints in YAML or JSON, such as those of Nav2's GPS waypoint follower."""

from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.importers.draft import Draft
from rmop_ros.importers.foreign import refuse_document
from rmop_ros.importers.sites.columns import read_sites
from rmop_ros.importers.sites.table import Table, header_key, header_rank
from rmop_ros.importers.source import Source

Entries = list[tuple[str, Any, str | None]]  # the place, the waypoint, and the key that names it


def read(source: Source) -> Draft:
    lists = _lists(source.document, "", source)
    if not lists:
        refuse_document(source.document)
    (name, entries), *others = lists.items()
    if others:
        source.notes.warnings.append(f"Only the list {name!r} was read, not {others[0][0]!r}.")
    records = [_record(entry, key, f"{source.path}: {at}", source) for at, entry, key in entries]
    table = Table.of_records(source.path, records, [place for place, *_ in entries])
    return read_sites(table, source.options, source.notes)


def _lists(value: Any, place: str, source: Source) -> dict[str, Entries]:
    """Each list or mapping in the document that holds positions, by its place."""
    if isinstance(value, list):
        entries: Entries = [(f"{place}[{n}]", item, None) for n, item in enumerate(value)]
    elif isinstance(value, dict):
        entries = [(f"{place}.{key}".lstrip("."), item, key) for key, item in value.items()]
    else:
        return {}
    found: dict[str, Entries] = {}
    for at, item, key in entries:
        found |= _lists(item, at, source) if key is not None else {}
    is_list = isinstance(value, list)
    is_named = is_list and ("point" in place.lower() or not place)
    placed = [
        (is_named and isinstance(item, list))
        or (isinstance(item, dict) and header_rank(list(_cells(item)), source.options) is not None)
        for _, item, _ in entries
    ]
    if any(placed) if is_list else not found and 2 * sum(placed) > len(placed):
        return {place: entries}
    return found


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
