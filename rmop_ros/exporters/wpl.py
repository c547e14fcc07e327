"""The plain text of QGC WPL 110, which Mission Planner, MAVProxy and pymavlink read."""

from rmop_ros.exporters.mavlink import home_of, items_of
from rmop_ros.exporters.options import ExportOptions
from rmop_ros.exporters.routes import Tour


def wpl_text(route: Tour, options: ExportOptions) -> str:
    lines = ["QGC WPL 110"]
    items = [home_of(route), *items_of(route, options.altitudes.get(route.robot))]
    for number, item in enumerate(items):
        values = (*(value or 0 for value in item.parameters), *item[3:])
        is_current, continues = int(number == 0), 1
        decimals = (f"{value:.8f}" for value in values)
        cells = [number, is_current, item.frame, item.command, *decimals, continues]
        lines.append("\t".join(map(str, cells)))
    return "\n".join(lines) + "\n"
