"""GraphML, as NetworkX, OSMnx, Gephi and yEd write it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import shortest_path

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Draft, Notes, Point, as_points, check_size, count, some
from rmop_ros.importers.frames import Frame
from rmop_ros.importers.geometry import Points, layout
from rmop_ros.importers.graphs.network import (
    Link,
    build_network,
    check_links,
    edge_cost,
    edge_risk,
    name_unused_of_edges,
)
from rmop_ros.importers.numbers import plain_number
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.sites.table import LATITUDES, LONGITUDES, Table, columns_named
from rmop_ros.importers.source import Source
from rmop_ros.mission.limits import MAX_EDGES
from rmop_ros.mission.model import check_count

COSTS = ("cost", "length", "distance", "weight")
MAX_NODES_WITHOUT_POSITIONS = 2000

Element = ElementTree.Element


@dataclass(frozen=True)
class _Keys:
    names: dict[str, str]
    defaults: dict[str, dict[str, str]]  # by the kind of element

    def attributes(self, element: Element) -> dict[str, str]:
        """An element's data as typed, which NetworkX's reader would convert or stop at."""
        found = {**self.defaults.get("all", {}), **self.defaults.get(element.tag, {})}
        for data in element.findall("data"):
            key = data.get("key", "")
            if (drawn := data.find(".//Geometry")) is not None:  # yEd, whose y points down
                found.setdefault("x", drawn.get("x", ""))
                found.setdefault("y", f"-{drawn.get('y', '')}".replace("--", ""))
            elif len(data) == 0:
                found[self.names.get(key, key)] = (data.text or "").strip()
        return found


def read(source: Source) -> Draft:
    path, options, notes = source.path, source.options, source.notes
    root = _parse(source)
    graph = root.find("graph")
    if root.tag != "graphml" or graph is None or graph.find(".//node") is None:
        raise InputError(f"{path}: expected <graphml> with a <graph> of nodes")
    if len(root.findall("graph")) > 1 or graph.find(".//hyperedge") is not None:
        notes.warnings.append("Only the nodes and plain edges of the first graph were read.")
    keys = _keys(root)
    elements = list(graph.iter("node"))
    ids = [node.get("id", "").strip() for node in elements]
    places = [f"node {name!r}" for name in ids]
    nodes = Table.of_records(path, [keys.attributes(node) for node in elements], places)
    edges = [(edge, keys.attributes(edge)) for edge in graph.iter("edge")]
    notes.understood.append(
        f"A GraphML graph of {count(len(ids), 'node')} and {count(len(edges), 'edge')}."
    )
    cost_key = _cost_key([data for _, data in edges], path, options, notes)
    name_unused_of_edges((data for _, data in edges), (cost_key, "geometry"), notes)
    coordinates, in_degrees = _coordinates(nodes, options)
    crs = keys.attributes(graph).get("crs")
    frame = Frame.of(path, options, in_degrees=in_degrees, crs=None if in_degrees else crs)
    points = None if coordinates is None else frame.fit(coordinates, places, notes)

    links, shapes, unread = [], [], []
    by_default = "true" if graph.get("edgedefault", "").strip().lower() == "directed" else "false"
    for edge, data in edges:
        first, last = edge.get("source", "").strip(), edge.get("target", "").strip()
        place = f"edge from {first!r} to {last!r}"
        cost = edge_cost(data.get(cost_key or ""), f"{path}: {place}: {cost_key}")
        links.append(Link(place, first, last, cost, risk=edge_risk(data, f"{path}: {place}")))
        shapes.append(_linestring(data.get("geometry", ""), f"{path}: {place}: geometry"))
        if data.get("geometry") and not shapes[-1]:
            unread.append(place)
    if unread:
        notes.warnings.append(
            f"A geometry that is not a LINESTRING is taken as a straight line: {some(unread, 3)}."
        )
    index = check_links(ids, nodes, links)
    if points is None:
        points = _drawn_by_cost(index, links, path, notes)
    else:
        links = _with_shapes(links, shapes, frame, {name: points[i] for name, i in index.items()})
    links += [
        link.reversed()
        for link, (edge, _) in zip(links, edges, strict=True)
        if edge.get("directed", by_default).strip().lower() not in ("true", "1")
    ]
    if coordinates is None:
        links = [replace(link, cost=1.0) if link.cost is None else link for link in links]
    return replace(build_network(ids, points, nodes, links, options, notes), origin=frame.origin)


def _parse(source: Source) -> Element:
    # Counting tags is far quicker than parsing a file that is past the limits.
    check_size(len(re.findall(r"<node\s", source.text)), source.path)
    check_count("edges", len(re.findall(r"<edge\s", source.text)), MAX_EDGES)
    return source.xml


def _keys(root: Element) -> _Keys:
    keys = _Keys({}, {})
    for key in root.findall("key"):
        name = keys.names[key.get("id", "")] = key.get("attr.name", key.get("id", "")).strip()
        if (default := key.findtext("default")) is not None:
            keys.defaults.setdefault(key.get("for", "all"), {})[name] = default.strip()
    return keys


def _cost_key(
    edges: list[dict[str, str]], path: Path, options: ImportOptions, notes: Notes
) -> str | None:
    table = Table(path, list(dict.fromkeys(key for edge in edges for key in edge)), [], [])
    if options.cost_column is not None:
        if options.cost_column == "none":
            return None
        found = [table.column(options.cost_column, "--cost-column")]
    else:
        found = [column for name in COSTS for column in columns_named(table.headers, (name,))]
    if not found:
        return None
    chosen, *others = (table.headers[column] for column in found)
    rest = f", not from {' or '.join(map(repr, others))}" if others else ""
    (notes.warnings if others else notes.understood).append(
        f"Edge costs come from {chosen!r}{rest} (--cost-column)."
    )
    return chosen


def _coordinates(nodes: Table, options: ImportOptions) -> tuple[Points | None, bool]:
    """The nodes' coordinates, if they have any, and whether their names say degrees."""
    for x_names, y_names in ((("x",), ("y",)), (LONGITUDES, LATITUDES)):
        xs, ys = columns_named(nodes.headers, x_names), columns_named(nodes.headers, y_names)
        xs = [nodes.column(options.x_column, "--x-column")] if options.x_column else xs
        ys = [nodes.column(options.y_column, "--y-column")] if options.y_column else ys
        if xs and ys:
            values = [
                [plain_number(row[axis] or None, nodes.place(i, axis)) for axis in (xs[0], ys[0])]
                for i, row in enumerate(nodes.rows)
            ]
            return np.array(values), bool(columns_named([nodes.headers[xs[0]]], LONGITUDES))
    return None, False


def _linestring(text: str, place: str) -> list[Point]:
    match = re.fullmatch(r"LINESTRING\s*Z?\s*\((.*)\)", text, re.IGNORECASE | re.DOTALL)
    if match is None:
        return []
    pairs = [point.split() for point in match[1].split(",")]
    if any(len(pair) < 2 for pair in pairs):
        raise InputError(f"{place}: each point of a LINESTRING needs two numbers")
    return [(plain_number(x, place), plain_number(y, place)) for x, y, *_ in pairs]


def _with_shapes(
    links: list[Link], shapes: list[list[Point]], frame: Frame, positions: dict[str, Points]
) -> list[Link]:
    places = [link.place for link, shape in zip(links, shapes, strict=True) for _ in shape]
    if not places:
        return links
    points = frame.to_metres(np.array([point for shape in shapes for point in shape]), places)
    lines = np.split(points, np.cumsum([len(shape) for shape in shapes])[:-1])
    shaped = []
    for link, line in zip(links, lines, strict=True):
        source = positions[link.source]
        # An undirected graph may store a shape from either end.
        if len(line) and math.dist(line[-1], source) < math.dist(line[0], source):
            line = line[::-1]
        shaped.append(replace(link, via=as_points(line[1:-1])))
    return shaped


def _drawn_by_cost(index: dict[str, int], links: list[Link], path: Path, notes: Notes) -> Points:
    size = len(index)
    if size > MAX_NODES_WITHOUT_POSITIONS:
        raise InputError(
            f"{path}: the nodes have no x and y, and are more than {MAX_NODES_WITHOUT_POSITIONS} "
            "to lay out; name their coordinates with --x-column and --y-column"
        )
    notes.warnings.append(
        "The nodes have no x and y (--x-column, --y-column), so their positions are a drawing "
        "made from the costs, not places to drive to. An edge with no cost costs 1."
    )
    costs = np.zeros((size, size))
    for link in links:
        costs[index[link.source], index[link.target]] = link.cost or 1.0
    distances = shortest_path(csr_matrix(costs), directed=False)
    apart = 2 * max(distances[np.isfinite(distances)].max(), 1.0)
    return layout(np.minimum(distances, apart))
