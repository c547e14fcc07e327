"""The plain text of QGC WPL 110, which Mission Planner, MAVProxy and pymavlink read."""

from rmop_ros.exporters.mavlink import WAYPOINT, Item, fence_items, home_of, items_of
from rmop_ros.exporters.options import ExportOptions
from rmop_ros.exporters.trips import Trip


def wpl_files(trip: Trip, options: ExportOptions) -> dict[str, str]:
    """The mission, and its fence in a file of its own, by their extensions."""
    files = {".waypoints": _text([home_of(trip), *items_of(trip, options.firmware)])}
    return files | ({".fence": _text(fence_items(trip))} if trip.fence else {})


def _text(items: list[Item]) -> str:
    lines = ["QGC WPL 110"]
    for number, item in enumerate(items):
        values = (*(value or 0 for value in item.parameters), *item[3:])
        is_current, continues = int(number == 0 and item.command == WAYPOINT), 1
        decimals = (f"{value:.8f}" for value in values)
        cells = [number, is_current, item.frame, item.command, *decimals, continues]
        lines.append("\t".join(map(str, cells)))
    return "\n".join(lines) + "\n"
