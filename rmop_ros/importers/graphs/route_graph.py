"""Nav2's route graphs, which are GeoJSON."""

import re
from pathlib import Path

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Draft, count
from rmop_ros.importers.features import Feature, read_point, warn_of_others
from rmop_ros.importers.frames import Frame
from rmop_ros.importers.graphs.network import (
    Link,
    build_network,
    edge_cost,
    edge_risk,
    name_unused_of_edges,
)
from rmop_ros.importers.sites.points import properties_of
from rmop_ros.importers.source import Source


def is_route_graph(features: list[Feature]) -> bool:
    return any("startid" in feature.properties for feature in features)


def read_route_graph(features: list[Feature], source: Source) -> Draft:
    """Nodes and directed edges as Nav2's route server reads them, in metres whatever the `crs`."""
    path, options, notes = source.path, source.options, source.notes
    nodes, links, others = [], [], []
    cost_key = options.cost_column or "cost"
    for feature in features:
        place = f"{path}: {feature.place}"
        if feature.kind.lower() == "point":
            nodes.append(feature)
        elif feature.kind.lower().endswith("linestring") or "startid" in feature.properties:
            ends = [_node_id(feature, key, path) for key in ("startid", "endid")]
            # To Nav2, a cost of 0 is one that is not set.
            cost = edge_cost(feature.properties.get(cost_key), f"{place}: {cost_key}") or None
            links.append(
                Link(
                    feature.place, ends[0], ends[1], cost, risk=edge_risk(feature.properties, place)
                )
            )
        else:
            others.append(feature)
    if options.cost_column and all(link.cost is None for link in links):
        raise InputError(f"{path}: --cost-column: no edge has a {cost_key!r}")
    warn_of_others(others, notes)
    edges = (feature.properties for feature in features if "startid" in feature.properties)
    name_unused_of_edges(edges, ("id", "startid", "endid", cost_key), notes)
    notes.understood.append(
        f"A Nav2 route graph of {count(len(nodes), 'node')} and "
        f"{count(len(links), 'directed edge')}."
    )
    table = properties_of(nodes, source)
    frame = Frame.of(path, options, in_degrees=False)
    points = np.array([read_point(node.coordinates, f"{path}: {node.place}") for node in nodes])
    ids = [_node_id(node, "id", path) for node in nodes]
    draft = build_network(ids, frame.fit(points, table.places, notes), table, links, options, notes)
    draft.origin = frame.origin
    return draft


def _node_id(feature: Feature, key: str, path: Path) -> str:
    if not feature.properties.get(key):
        raise InputError(f"{path}: {feature.place}: its properties have no {key}")
    # Nav2's ids are integers, which GIS tools may save as reals.
    return re.sub(r"^(\d+)\.0+$", r"\1", feature.properties[key])
