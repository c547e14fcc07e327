"""Open-RMF: a generated navigation graph, or the traffic editor's building.yaml."""

from typing import Any

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.files import as_flag, describe
from rmop_ros.importers.draft import Draft, as_points, count, some, unused_id
from rmop_ros.importers.features import listed, member, read_point
from rmop_ros.importers.frames import Frame
from rmop_ros.importers.geometry import Points
from rmop_ros.importers.graphs.network import Link, build_network, edge_risk, name_unused_of_edges
from rmop_ros.importers.numbers import plain_number, whole_number
from rmop_ros.importers.sites.table import Table
from rmop_ros.importers.source import Source

Pair = tuple[str, int, int, dict[str, str]]  # a lane, wall or measurement: place, ends, parameters


class _Level:
    """One level as the file has it. Lanes, walls and measurements join vertices by number."""

    def __init__(self, source: Source, name: str) -> None:
        self.name, self._path = name, source.path
        self._content = member(member(source.document, "levels"), name)
        self.vertices = listed(self._content, "vertices")
        self.places = [f"level {name}: vertices[{n}]" for n in range(len(self.vertices))]
        points = map(read_point, self.vertices, (f"{self._path}: {p}" for p in self.places))
        self.points = np.array(list(points)).reshape(-1, 2)

    def pairs(self, key: str) -> list[Pair]:
        pairs = []
        for number, entry in enumerate(listed(self._content, key)):
            place = f"level {self.name}: {key}[{number}]"
            at = f"{self._path}: {place}"
            if not isinstance(entry, list) or len(entry) < 2:
                raise InputError(f"{at}: expected two vertices' numbers, found {describe(entry)}")
            first, last = (whole_number(end, at) for end in entry[:2])
            for end in (end for end in (first, last) if not 0 <= end < len(self.vertices)):
                raise InputError(f"{at}: there is no vertex {end}")
            pairs.append((place, first, last, _parameters(entry)))
        return pairs

    def fiducials(self) -> dict[str, complex]:
        """Marks that the levels' drawings share, in pixels with y upwards."""
        place = f"{self._path}: level {self.name}: fiducials"
        marks = [(read_point(mark, place), mark[-1]) for mark in listed(self._content, "fiducials")]
        return {str(name): complex(x, -y) for (x, y), name in marks}

    def scale(self) -> float | None:
        """Metres a pixel, as the mean of its measurements."""
        scales = [
            plain_number(values.get("distance"), f"{self._path}: {place}: distance") / pixels
            for place, first, last, values in self.pairs("measurements")
            if (pixels := float(np.linalg.norm(self.points[first] - self.points[last]))) > 1e-6
        ]
        return float(np.mean(scales)) if scales and min(scales) > 0 else None


def read(source: Source) -> Draft:
    level = _Level(source, _level_name(source))
    lanes = _lanes(level, source)
    used = sorted({end for _, first, last, _ in lanes for end in (first, last)})
    is_building = any(len(vertex) > 3 for vertex in level.vertices)
    source.notes.understood.append(
        f"An Open-RMF {'building' if is_building else 'navigation graph'}: level {level.name} has "
        f"{count(len(lanes), 'lane')} between {len(used)} vertices."
    )
    points, frame = _positions(level, source, is_building)
    cells = [_parameters(level.vertices[number]) for number in used]
    taken: set[str] = set()
    names = {n: _name(level.vertices[n], values) for n, values in zip(used, cells, strict=True)}
    # Named vertices go first, so that a number never takes a name from one.
    ids = {
        n: unused_id(names[n] or f"v{n}", taken) for n in sorted(used, key=lambda n: not names[n])
    }
    links = []
    for place, first, last, values in lanes:
        links.append(
            Link(place, ids[first], ids[last], risk=edge_risk(values, f"{source.path}: {place}"))
        )
        if as_flag(values.get("bidirectional", False), f"{source.path}: {place}: bidirectional"):
            links.append(links[-1].reversed())
    name_unused_of_edges((lane[3] for lane in lanes), ("bidirectional", "graph_idx"), source.notes)
    _name_unused_keys(source)
    table = Table.of_records(source.path, cells, [level.places[number] for number in used])
    draft = build_network(
        [ids[n] for n in used], points[used], table, links, source.options, source.notes
    )
    draft.walls = tuple(as_points(points[[a, b]]) for _, a, b, _ in level.pairs("walls"))
    draft.origin = frame.origin
    return draft


def _name_unused_keys(source: Source) -> None:
    document = source.document
    if document.get("crs_name") and not source.options.crs:
        name = describe(document["crs_name"])
        source.notes.warnings.append(
            f"crs_name {name} is not used, so positions stay in the graph's own metres. "
            f"--crs {name} places them on Earth."
        )
    if others := [key for key in ("offset", "lifts", "doors") if document.get(key)]:
        source.notes.understood.append(f"Not used: its {some(others)}.")


def _parameters(entry: list[Any]) -> dict[str, str]:
    """The mapping at an entry's end. A building writes each value as `[type, value]`."""
    found = entry[-1] if isinstance(entry[-1], dict) else {}
    values = {k: v[-1] if isinstance(v, list) and v else v for k, v in found.items()}
    return {key.strip(): value.strip() for key, value in values.items() if isinstance(value, str)}


def _name(vertex: list[Any], parameters: dict[str, str]) -> str:
    name = vertex[3] if len(vertex) > 3 else parameters.get("name")
    return name.strip() if isinstance(name, str) else ""


def _level_name(source: Source) -> str:
    levels, wanted = member(source.document, "levels"), source.options.level
    if wanted is not None:
        if wanted not in levels:
            raise InputError(f"{source.path}: --level: no {wanted!r} among {some(levels, 20)}")
        return wanted
    names = [name for name, level in levels.items() if listed(level, "lanes")]
    if not names:
        raise InputError(f"{source.path}: no level has lanes")
    if len(names) > 1:
        source.notes.warnings.append(
            f"Read level {names[0]}, and not {some(names[1:], 20)} (--level). Lifts are left out."
        )
    return names[0]


def _lanes(level: _Level, source: Source) -> list[Pair]:
    """A building has a graph for each fleet, and one fleet's lanes may not suit another."""
    graphs: dict[int, list[Pair]] = {}
    for lane in level.pairs("lanes"):
        number = whole_number(lane[3].get("graph_idx", "0"), f"{source.path}: {lane[0]}: graph_idx")
        graphs.setdefault(number, []).append(lane)
    if not graphs:
        raise InputError(f"{source.path}: level {level.name} has no lanes")
    wanted = min(graphs) if source.options.graph is None else source.options.graph
    if wanted not in graphs:
        raise InputError(f"{source.path}: --graph: no {wanted} among {some(sorted(graphs), 20)}")
    if len(graphs) > 1 and source.options.graph is None:
        source.notes.warnings.append(
            f"Read the lanes of graph {wanted}, and not of {some(sorted(graphs)[1:])}, which are "
            "for other fleets (--graph)."
        )
    return graphs[wanted]


def _positions(level: _Level, source: Source, is_building: bool) -> tuple[Points, Frame]:
    default = "reference_image" if is_building else "cartesian_meters"
    system = str(source.document.get("coordinate_system") or default).strip().lower()
    if system not in ("reference_image", "cartesian_meters", "wgs84"):
        raise InputError(
            f"{source.path}: coordinate_system: {describe(system)} is not read; import the "
            "navigation graph that Open-RMF generates from this building"
        )
    frame = Frame.of(source.path, source.options, in_degrees=system == "wgs84")
    points = _from_pixels(level, source) if system == "reference_image" else level.points
    return frame.fit(points, level.places, source.notes), frame


def _from_pixels(level: _Level, source: Source) -> Points:
    """Metres as Open-RMF has them: a level is laid over the reference level by its fiducials."""
    pixels = level.points @ (1, -1j)
    name = source.document.get("reference_level_name") or next(iter(source.document["levels"]))
    reference = _Level(source, str(name))
    ours, theirs = level.fiducials(), reference.fiducials()
    shared = np.array([(ours[key], theirs[key]) for key in ours if key in theirs]).reshape(-1, 2)
    scale = reference.scale()
    if scale and len(set(shared[:, 0])) > 1:
        turn, shift = np.linalg.lstsq(np.vander(shared[:, 0], 2), shared[:, 1], rcond=None)[0]
        pixels = turn * pixels + shift
    else:
        scale = level.scale()
    scale = source.options.resolution or scale
    if scale is None:
        raise InputError(
            f"{source.path}: level {level.name} is drawn in pixels and has no measurement; give "
            "--resolution in metres a pixel"
        )
    source.notes.understood.append(f"A pixel of the drawing is {scale:.4g} m (--resolution).")
    return np.round(np.column_stack([pixels.real, pixels.imag]) * scale, 3) + 0.0
