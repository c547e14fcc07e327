"""What route graphs and GraphML share: nodes and links become vertices and edges."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Draft, Notes, Point, count, some
from rmop_ros.importers.geometry import Points, length
from rmop_ros.importers.numbers import chance, is_missing, plain_number
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.sites.columns import make_vertices, read_rewards, reward_column
from rmop_ros.importers.sites.table import LATITUDES, LONGITUDES, Table, columns_named
from rmop_ros.importers.sites.work import RISKS, risk_of, with_work, work_columns
from rmop_ros.mission import Edge


@dataclass(frozen=True)
class Link:
    """One direction of an edge in a file."""

    place: str
    source: str
    target: str
    cost: float | None = None
    via: tuple[Point, ...] = ()
    risk: float | dict[str, float] = 0.0

    def reversed(self) -> Link:
        return replace(self, source=self.target, target=self.source, via=self.via[::-1])


def edge_cost(text: str | None, place: str) -> float | None:
    if text is None or is_missing(text):
        return None
    cost = plain_number(text, place)
    if cost < 0:
        raise InputError(f"{place}: the cost {cost:g} is negative")
    return cost


def edge_risk(attributes: dict[str, str], place: str) -> float | dict[str, float]:
    """From `risk`, or `risk_water` and the like."""
    cells = {key.lower(): text for key, text in attributes.items() if not is_missing(text)}
    return risk_of({key: chance(cells[key], f"{place}: {key}") for key in RISKS if key in cells})


def name_unused_of_edges(
    edges: Iterable[dict[str, str]], used: Collection[str | None], notes: Notes
) -> None:
    """Say which of the edges' attributes are set, and yet change nothing in the mission."""
    unset = ("", "0", "0.0", "false")
    found = Counter(
        k
        for edge in edges
        for k, v in edge.items()
        if k not in used and k.lower() not in RISKS and v.lower() not in unset
    )
    if limits := [f"{key!r} on {count(n, 'edge')}" for key, n in found.items() if "speed" in key]:
        notes.warnings.append(
            f"Speeds are not used: {some(limits)}. Robots are planned at their own speed there; "
            "raise those edges' costs in the mission to allow for a slower one."
        )
    if others := [repr(key) for key in found if "speed" not in key]:
        notes.understood.append(f"Attributes of edges that are not used: {some(others, 50)}.")


def check_links(ids: list[str], nodes: Table, links: list[Link]) -> dict[str, int]:
    """Each node's index, once no id is repeated and every link joins two of them."""
    index: dict[str, int] = {}
    for number, name in enumerate(ids):
        if index.setdefault(name, number) != number:
            raise InputError(
                f"{nodes.path}: {nodes.places[number]}: the id {name!r} is already that of "
                f"{nodes.places[index[name]]}"
            )
    for link in links:
        for end in (link.source, link.target):
            if end not in index:
                raise InputError(f"{nodes.path}: {link.place}: there is no node {end[:60]!r}")
    return index


def build_network(
    ids: list[str],
    points: Points,
    nodes: Table,
    links: list[Link],
    options: ImportOptions,
    notes: Notes,
) -> Draft:
    """A directed graph, or an undirected one if every link has its mirror image."""
    index = check_links(ids, nodes, links)
    column = reward_column(nodes, [], options)
    rewards = read_rewards(nodes, column, [], options, notes)
    vertices = make_vertices(nodes, ids, points, rewards)
    placed = columns_named(nodes.headers, ("id", "name", "x", "y", *LATITUDES, *LONGITUDES))
    # A graph's other attributes are too varied to be taken for work by their names alone.
    found = work_columns(nodes, [], options)
    work = {
        role: n
        for role, n in found.items()
        if role in (*RISKS, "dock", "slots", "required", "load")
    }
    nodes.name_unused([column, *placed, *work.values()], notes, "Attributes of nodes")
    vertices = with_work(vertices, nodes, work, options, notes)
    kept: dict[tuple[object, ...], tuple[float, Link]] = {}

    def way(link: Link) -> tuple[object, ...]:
        """Parallel links are different ways if one of them may be safer."""
        return link.source, link.target, str(link.risk), link.via if options.hazard else ()

    loops, parallel = [], []
    for link in links:
        shape = [points[index[link.source]], *link.via, points[index[link.target]]]
        cost = length(shape) if link.cost is None else link.cost
        if link.source == link.target:
            loops.append(link.source)
            continue
        if way(link) in kept:
            parallel.append(f"{link.source} to {link.target}")
        if way(link) not in kept or cost < kept[way(link)][0]:
            kept[way(link)] = cost, link
    if loops:
        notes.understood.append(
            f"Left out loops, which lead nowhere, at {some(dict.fromkeys(loops))}."
        )
    if parallel:
        notes.understood.append(f"Of parallel edges the cheapest is kept: {some(parallel)}.")
    if not kept and len(ids) > 1:
        raise InputError(f"{nodes.path}: no edge joins two of the {len(ids)} nodes")
    pairs = {(link.source, link.target) for _, link in kept.values()}
    if one_way := sum(pair[::-1] not in pairs for pair in pairs):
        notes.understood.append(f"Kept {count(one_way, 'one-way edge')}.")

    directed = not all(
        (back := kept.get(way(link.reversed())))
        and math.isclose(cost, back[0])
        and link.via[::-1] == back[1].via
        for cost, link in kept.values()
    )
    edges = [
        Edge(
            link.source, link.target, cost if link.via else link.cost, via=link.via, risk=link.risk
        )
        for cost, link in kept.values()
        if directed or index[link.source] < index[link.target]
    ]
    return Draft(vertices, edges, directed, has_rewards=column is not None)
