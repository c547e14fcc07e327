"""Where each kind of robot may move, and the edges that it gets there."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from rmop_ros.errors import InputError
from rmop_ros.importers.areas.regions import Ground, Region, clearance, parts_clear_of_edges
from rmop_ros.importers.areas.sight import Corners
from rmop_ros.importers.areas.ways import shortest_ways
from rmop_ros.importers.draft import FLIES, unused_id
from rmop_ros.importers.geometry import Points
from rmop_ros.importers.source import Source
from rmop_ros.mission import Edge, Vertex

ROUNDING = 0.001  # m that a site, once moved onto an edge, may lie beyond it
MAX_WAYPOINTS = 1_000


@dataclass(frozen=True)
class Space:
    """The `region` in which robots may move, and the `parts` of it that keep the margin."""

    region: Region
    parts: list[Region]
    margin: float

    @staticmethod
    def of(
        bounds: Region | None, ground: Ground, places: list[Vertex], margin: float, source: Source
    ) -> "Space":
        """The space within the `bounds`, if there are any, and outside the zones."""
        if bounds is None:
            points = shapely.multipoints(np.reshape([(v.x, v.y) for v in places], (-1, 2)))
            shapes = [points, ground.area, ground.keep_out, *(h.region for h in ground.hazards)]
            box = shapely.envelope(shapely.geometrycollections(shapes))
            bounds = box.buffer(4 * clearance(margin) + 1 + box.length / 20, join_style="mitre")
        region = bounds.difference(ground.keep_out) if ground.keep_out else bounds
        if not (parts := parts_clear_of_edges(region, margin)):
            raise InputError(f"{source.path}: no place keeps {margin:g} m from the edge (--margin)")
        return Space(region, parts, margin)

    @cached_property
    def clear(self) -> Region:
        """The parts as one shape."""
        shape = shapely.multipolygons(self.parts)
        shapely.prepare(shape)
        return shape

    def around(self, points: Points) -> "Space":
        """Only the parts that hold one of the points, if any does."""
        found = shapely.STRtree(shapely.points(points)).query(self.parts, "dwithin", ROUNDING)[0]
        return replace(self, parts=[self.parts[n] for n in np.unique(found)] or self.parts)


def all_ways(
    vertices: list[Vertex],
    surface: Space | None,
    sky: Space | None,
    slipways: Collection[str],
    ground: Ground,
    taken: set[str],
) -> tuple[list[Vertex], list[Edge]]:
    """The waypoints that lead round hazards, and every edge.

    Aircraft never come to the `slipways`, lest they land there. They have pads on land instead.
    """
    corners: list[Vertex] = []
    edges: dict[tuple[object, ...], Edge] = {}
    for space, is_sky in ((surface, False), (sky, True)):
        if space is None:
            continue
        own = [vertex for vertex in vertices if not (is_sky and vertex.id in slipways)]
        # With no area, aircraft share the space of all the others.
        is_shared = ground.area is None
        hazards = [
            h for h in ground.hazards if is_shared or not h.medium or (h.medium == "air") == is_sky
        ]
        found = list(_edges(space.parts, own))
        for medium in {hazard.medium for hazard in hazards}:
            patches = shapely.union_all([h.region for h in hazards if h.medium in (None, medium)])
            safe, points = _round(patches, space, own)
            added = [
                Vertex(unused_id(f"via{n}", taken), x, y)
                for n, (x, y) in enumerate(points, len(corners) + 1)
            ]
            corners += added
            found += _edges(safe, own + added)
        for edge in found:
            if is_sky and surface:
                edge = replace(edge, needs=(FLIES,))
            elif sky and (edge.source in slipways or edge.target in slipways):
                edge = replace(edge, costs={"air": (None, None)})
            edges.setdefault((edge.source, edge.target, edge.via), edge)
    return corners, list(edges.values())


def _edges(parts: list[Region], vertices: list[Vertex]) -> Iterator[Edge]:
    points = np.array([(vertex.x, vertex.y) for vertex in vertices])
    tree = shapely.STRtree(shapely.points(points))
    for part in parts:
        inside = np.sort(tree.query(part, "dwithin", ROUNDING))
        for first, last, via in shortest_ways(part, points[inside]) if len(inside) > 1 else ():
            yield Edge(vertices[inside[first]].id, vertices[inside[last]].id, via=via)


def _round(
    patches: Region, space: Space, sites: list[Vertex]
) -> tuple[list[Region], list[list[float]]]:
    """The space less the patches, and the corners at which ways bend round them.

    Of two edges between the same vertices a robot takes the shorter, so a way round needs vertices
    of its own. Each patch is widened to a shape with few corners.
    """
    points = shapely.multipoints([(site.x, site.y) for site in sites])
    widened = []
    for patch in shapely.get_parts(patches):
        slack = math.sqrt(patch.area) / 30
        rough = patch.simplify(slack)
        room = space.margin + 0.05 + (0 if rough.covers(patch) else slack)
        # A site beside a patch must not be swallowed, or it would have no safe way.
        gaps = shapely.distance(shapely.get_parts(points), patch)
        if (nearest := gaps[gaps > 0].min(initial=math.inf)) < 2 * room + slack:
            rough, room = patch.simplify(nearest / 8), min(space.margin + nearest / 7, nearest / 2)
        widened.append(rough.buffer(room, join_style="mitre", mitre_limit=1.5))
    blocked = shapely.union_all(widened)
    safe = [part for part in shapely.get_parts(space.clear.difference(blocked)) if part.area > 0]
    safe = [part for part in safe if shapely.dwithin(part, points, ROUNDING)]
    corners = np.vstack([np.zeros((0, 2)), *(Corners(part).points for part in safe)])
    corners = corners[shapely.dwithin(blocked, shapely.points(corners), ROUNDING)]
    if len(corners) > MAX_WAYPOINTS:
        raise InputError(
            f"--hazard: the ways round need {len(corners):,} waypoints, more than the limit of "
            f"{MAX_WAYPOINTS:,}; simplify the hazards' outlines"
        )
    return safe, corners.round(3).tolist()
