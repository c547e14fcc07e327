"""--current and --wind: one speed and bearing for everywhere, or a grid that gives edges' costs."""

import math
import re
from collections.abc import Collection
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Notes, count, naming
from rmop_ros.importers.flow_grid import SPEED_UNITS, read_grid
from rmop_ros.mission import Edge, Mission
from rmop_ros.mission.travel import flow_factor

FLAGS = {"water": "--current", "air": "--wind"}
ALL_PAIRS = 250  # sites, up to which a plain list gets an edge for every pair
NEIGHBOURS = 24  # to which each site of a longer list gets one
MAX_PIECES = 2_000_000
_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_FLOW = re.compile(
    r"(?P<speed>\d{1,3}(?:\.\d*)?|\.\d+)\s*(?P<unit>m/s|cm/s|km/h|mph|knots?|kts?|kn)?[\s,@:/]*"
    r"(?P<way>from|towards?|to)?(?<![\d.])[\s,@:]*(?P<bearing>\d{1,3}(?:\.\d*)?|[nsew]{1,3})°?"
)


def with_flow(
    mission: Mission, medium: str, text: str, speeds: Collection[float], notes: Notes
) -> Mission:
    """The mission in that flow, for robots that have these speeds through the medium."""
    found, flag = _FLOW.fullmatch(text.strip().lower()), FLAGS[medium]
    if not found and Path(text).suffix[1:2].isalpha():
        with naming(text):
            return _with_grid(mission, medium, Path(text), speeds, notes)
    points = {name: 22.5 * number for number, name in enumerate(_COMPASS.split())}
    name = found["bearing"] if found else "nowhere"
    bearing = points.get(name, math.inf) if name.isalpha() else float(name)
    if not found or bearing > 360:
        raise InputError(
            f"{flag}: expected SPEED,BEARING such as 0.5,90 or '12 kn from NW', or a GeoTIFF or "
            f"NetCDF file, not {text!r}"
        )
    speed = float(found["speed"]) * SPEED_UNITS[found["unit"] or "m/s"]
    # Sailors name a current by where it goes, and a wind by where it comes from.
    is_from = found["way"] == "from" if found["way"] else medium == "air"
    towards = (bearing + 180 * is_from) % 360
    notes.understood.append(
        f"The {flag[2:]} moves at {speed:.3g} m/s from {(towards + 180) % 360:g}° towards "
        f"{towards:g}°, clockwise from north. Write '{found['speed']} "
        f"{'to' if is_from else 'from'} {bearing:g}' if you meant the other way."
    )
    if speed >= min(speeds):
        notes.warnings.append(
            f"A robot at {min(speeds):g} m/s makes no way against the {flag[2:]}."
        )
    east, north = (round(speed * turn(math.radians(towards)), 6) for turn in (math.sin, math.cos))
    return mission.replace(flows={**mission.flows, medium: (east, north)})


def _with_grid(
    mission: Mission, medium: str, path: Path, speeds: Collection[float], notes: Notes
) -> Mission:
    if mission.distances is not None or mission.rounding:
        raise InputError("a gridded flow needs ways on the ground, and this mission has only costs")
    edges = list(_straight_edges(mission, notes) if mission.edges is None else mission.edges)
    at = dict(zip(mission.index, mission.positions.tolist(), strict=True))
    lines = np.array([shapely.LineString([at[e.source], *e.via, at[e.target]]) for e in edges])
    lengths = shapely.length(lines)
    is_open = [edge.costs.get(medium) != (None, None) for edge in edges]
    numbers = np.flatnonzero((lengths > 0) & is_open)
    if not len(numbers):
        raise InputError("the mission has no way that the flow could change")
    grid = read_grid(path, medium, mission, shapely.total_bounds(lines[numbers]), notes)
    step = max(grid.cell / 2, lengths.sum() / MAX_PIECES)
    points, owners = shapely.get_coordinates(
        shapely.segmentize(lines[numbers], step), return_index=True
    )
    is_piece = owners[:-1] == owners[1:]
    dx, dy = np.diff(points, axis=0)[is_piece].T
    flow = grid.at(((points[:-1] + points[1:]) / 2)[is_piece], notes)
    shares = np.hypot(dx, dy) / lengths[numbers][owners[:-1][is_piece]]
    # An edge has one cost for a medium, so each way is priced for the robot to which it is dearest.
    factors = np.max(
        [
            [
                np.bincount(
                    owners[:-1][is_piece], shares * flow_factor(s * dx, s * dy, flow, speed)
                )
                for s in (1, -1)
            ]
            for speed in set(speeds)
        ],
        axis=0,
    )
    for number, pair in zip(numbers.tolist(), factors.T, strict=True):
        edge = edges[number]
        still = lengths[number] if edge.cost is None else edge.cost
        forward, back = (math.ceil(still * f * 1e3) / 1e3 if f < 1e6 else None for f in pair)
        edges[number] = replace(edge, costs={**edge.costs, medium: (forward, back)})
    notes.understood.append(
        f"{path} gives flows of up to {np.hypot(*flow).max():.2g} m/s, and with them the costs of "
        f"{count(len(numbers), 'edge')} in {medium}."
    )
    if closed := int(np.isinf(factors).sum()):
        notes.warnings.append(f"{path}: the flow closes {count(closed, 'way')} in one direction.")
    if len(set(speeds)) > 1:
        notes.assumed.append(f"In {medium}, each way costs all robots what it costs the worst off.")
    return mission.replace(edges=edges)


def _straight_edges(mission: Mission, notes: Notes) -> list[Edge]:
    ids, points = list(mission.index), mission.positions
    pairs = set(combinations(range(len(ids)), 2)) if len(ids) <= ALL_PAIRS else set()
    if len(ids) > ALL_PAIRS:
        near = KDTree(points).query(points, NEIGHBOURS + 1)[1].tolist()
        pairs = {(min(a, b), max(a, b)) for a, row in enumerate(near) for b in row if a != b}
        for triangle in np.sort(Delaunay(points, qhull_options="QJ").simplices).tolist():
            pairs.update(combinations(triangle, 2))
        notes.assumed.append(
            f"Each site is joined to its {NEIGHBOURS} nearest, and to those around."
        )
    return [Edge(ids[first], ids[last]) for first, last in sorted(pairs)]
