"""Missions from networkx graphs."""

from collections.abc import Hashable, Sequence
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.mission.model import Mission
from rmop_ros.mission.parts import Edge, Robot, Vertex, as_points


def from_networkx(
    graph: Any,
    robots: Sequence[Robot],
    alpha: int = 0,
    *,
    reward: str = "reward",
    cost: str | None = None,
    **fields: Any,
) -> Mission:
    """A mission on a networkx graph; `fields` are further fields of `Mission`.

    A node's id is `str(node)`, and it needs the attributes `x` and `y`, or `pos`. An edge's cost is
    the attribute named by `cost`; by default `cost`, else `weight`, else its length. A graph with
    no edges gives a mission of straight lines.
    """
    if not hasattr(graph, "is_directed"):
        raise InputError(f"graph: expected a networkx graph, found {describe(graph)}")
    for key, name in (("reward", reward), ("cost", cost)):
        if not isinstance(name, Hashable):
            raise InputError(f"{key}: expected an attribute's name, found {describe(name)}")
    vertices, edges = [], []
    place = "graph"
    try:
        for node, data in graph.nodes(data=True):
            place = f"node {node!r}"
            if "pos" not in data and not ("x" in data and "y" in data):
                raise InputError("needs the attributes x and y, or pos")
            [(x, y)] = as_points([data["pos"] if "pos" in data else (data["x"], data["y"])], "pos")
            vertices.append(Vertex(str(node), x, y, data.get(reward, 0)))
        for source, target, data in graph.edges(data=True):
            place = f"edge {source!r} to {target!r}"
            if cost is not None and cost not in data:
                raise InputError(f"has no attribute {cost!r}")
            value = data[cost] if cost else data.get("cost", data.get("weight"))
            edges.append(Edge(str(source), str(target), value))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    for key in fields.keys() - (
        Mission.__dataclass_fields__.keys() - {"vertices", "edges", "directed"}
    ):
        raise InputError(f"{key}: not a further field of a mission")
    return Mission(vertices, robots, alpha, edges or None, graph.is_directed(), **fields)
