"""Changes to a graph after it is read: shorter edges, and rewards from a list of sites."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Draft, Notes, as_points, check_size, count, some, unused_id
from rmop_ros.importers.geometry import distances_along, length
from rmop_ros.mission import Edge, Vertex
from rmop_ros.mission.parts import MEDIA


def split_long_edges(draft: Draft, longest: float, path: Path, notes: Notes) -> Draft:
    """Cut each edge that costs more than `longest` into equal parts along its shape."""
    if draft.edges is None:
        raise InputError(f"{path}: --max-edge splits edges, and a list of sites has none")
    parts = [math.ceil(min(cost / longest, 1e9)) for cost in _costs(draft)]
    split = _split(draft, parts, path)
    added = count(len(split.vertices) - len(draft.vertices), "new point")
    notes.understood.append(
        f"Split the edges that cost more than {longest:g} at {added}, which carry no reward."
    )
    return split


def split_safer_parallels(draft: Draft, path: Path, notes: Notes) -> Draft:
    """Put a waypoint on each edge that is safer than the cheapest one between its vertices.

    A path names only vertices, so of two parallel edges a robot always takes the cheaper.
    """
    edges, costs = draft.edges or [], _costs(draft)
    pairs = [(tuple if draft.directed else frozenset)((e.source, e.target)) for e in edges]
    cheapest: dict[object, Edge] = {}
    parts = [1] * len(edges)
    for number in sorted(range(len(edges)), key=costs.__getitem__):
        edge, rival = edges[number], cheapest.setdefault(pairs[number], edges[number])
        parts[number] += any(edge.risk_for(medium) < rival.risk_for(medium) for medium in MEDIA)
    if 2 not in parts:
        return draft
    split = _split(draft, parts, path)
    added = count(len(split.vertices) - len(draft.vertices), "waypoint")
    notes.understood.append(f"Added {added} on the safer of two ways between the same places.")
    return split


def _costs(draft: Draft) -> list[float]:
    at = {vertex.id: (vertex.x, vertex.y) for vertex in draft.vertices}
    return [
        length([at[edge.source], *edge.via, at[edge.target]]) if edge.cost is None else edge.cost
        for edge in draft.edges or ()
    ]


def _split(draft: Draft, counts: list[int], path: Path) -> Draft:
    """Cut each edge into so many equal parts."""
    at = {vertex.id: (vertex.x, vertex.y) for vertex in draft.vertices}
    taken = set(at)
    vertices, edges = list(draft.vertices), []
    # The two directions of a road share their new vertices.
    stops_of: dict[tuple[object, ...], list[str]] = {}
    for edge, cost, parts in zip(draft.edges or (), _costs(draft), counts, strict=True):
        if parts <= 1:
            edges.append(edge)
            continue
        line = np.array([at[edge.source], *edge.via, at[edge.target]])
        along = distances_along(line)
        back = stops_of.get((edge.target, edge.source, edge.via[::-1], parts))
        check_size(len(vertices) + (0 if back else parts - 1), path, "give a larger --max-edge")
        cuts = np.linspace(0, along[-1], parts + 1)
        stops = back[::-1] if back else [edge.source]
        if not back:
            for number, cut in enumerate(cuts[1:-1], 1):
                stops.append(unused_id(f"{edge.source}~{edge.target}.{number}", taken))
                x, y = (float(np.interp(cut, along, axis)) for axis in line.T)
                vertices.append(Vertex(stops[-1], x, y))
            stops.append(edge.target)
            stops_of[edge.source, edge.target, edge.via, parts] = stops
        for i in range(parts):
            via = as_points(line[(along > cuts[i]) & (along < cuts[i + 1])])
            part = replace(edge, source=stops[i], target=stops[i + 1], cost=cost / parts, via=via)
            edges.append(replace(part, risk=_share(edge.risk, parts)))
    return replace(draft, vertices=vertices, edges=edges)


def _share(risk: float | Mapping[str, float], parts: int) -> Any:
    """The risk of each of several equal parts, which together have the given one."""
    if isinstance(risk, Mapping):
        return {medium: _share(own, parts) for medium, own in risk.items()}
    return 1 - (1 - risk) ** (1 / parts)


def lay_sites_over(
    graph: Draft, sites: Draft, snap: float | None, path: str, notes: Notes
) -> Draft:
    """Give each site's reward to the nearest vertex, and none to the other vertices."""
    at = {vertex.id: (vertex.x, vertex.y) for vertex in graph.vertices}
    if snap is None:
        # No place on the graph itself is further than this from a vertex.
        lengths = [length([at[e.source], *e.via, at[e.target]]) for e in graph.edges or ()]
        snap = max([1.0, *lengths])
    gaps, nearest = KDTree(list(at.values())).query([(site.x, site.y) for site in sites.vertices])
    if far := [f"{sites.vertices[i].id} ({gaps[i]:.1f} m)" for i in np.flatnonzero(gaps > snap)]:
        raise InputError(
            f"{path}: more than {snap:.1f} m from every vertex of the graph: {some(far)}; correct "
            "the positions, or allow that distance with --snap"
        )
    rewards = np.bincount(nearest, [site.reward for site in sites.vertices], len(at))
    notes.understood.append(
        f"The rewards of {count(len(gaps), 'site')} went to the nearest vertices, "
        f"{len(set(nearest))} in all, at most {gaps.max():.2f} m away."
    )
    vertices = [replace(v, reward=float(r)) for v, r in zip(graph.vertices, rewards, strict=True)]
    edges, taken, sharing = list(graph.edges or ()), set(at), np.bincount(nearest)
    for site, number in zip(sites.vertices, nearest.tolist(), strict=True):
        host = vertices[number]
        is_plain = site == Vertex(site.id, site.x, site.y, site.reward)
        is_bare = host == Vertex(host.id, host.x, host.y, host.reward)
        if not is_plain and is_bare and sharing[number] == 1:
            vertices[number] = replace(site, id=host.id, x=host.x, y=host.y)
        elif not is_plain:  # a vertex has one kind of work, so the site gets one of its own
            vertices[number] = replace(host, reward=max(host.reward - site.reward, 0))
            vertices.append(replace(site, id=unused_id(site.id, taken), x=host.x, y=host.y))
            edges.append(Edge(host.id, vertices[-1].id, 0))
            edges += [Edge(vertices[-1].id, host.id, 0)] if graph.directed else []
    return replace(graph, vertices=vertices, edges=edges, has_rewards=True)
