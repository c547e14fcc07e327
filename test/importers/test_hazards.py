"""Hazards on maps and graphs: each crossing costs the chance once, and ways lead round."""

import math
from itertools import pairwise

import numpy as np
import pytest
import shapely
from support.importing import collection, cross, feature, import_map, import_text, write

from rmop_ros.offline import plan


def hazard(folder, zone, chance=0.36):
    polygon = feature("Polygon", [list(zone.exterior.coords)])
    file = write(folder, "zone.geojson", collection(polygon))
    return {"hazard": (f"{file}:{chance}",), "coordinates": "metres"}


def drive(mission, objective):
    """The chance of arriving, and the line that the robot follows."""
    found = plan(mission, objective=objective, iterations=200)
    assert found.reward > 0
    points = [point for a, b in pairwise(found.paths["r1"]) for point in mission.shape(a, b)]
    return found.expected.survival["r1"], shapely.LineString(points)


def hall():
    """10 m by 4 m, from 1, 1."""
    pixels = np.zeros((60, 120), np.uint8)
    pixels[10:50, 10:110] = 254
    return pixels


def import_sites(folder, pixels, y, zone, **options):
    sites = write(folder, "sites.csv", f"id,x,y,reward\nhome,1.6,{y},0\nfar,10.4,{y},5\n")
    options |= {"sites": str(sites), "start": "home", "robots": 1, "alpha": 0, "budget": 30}
    return import_map(folder, pixels, **hazard(folder, zone), **options)[0]


@pytest.mark.parametrize("spacing", [1, 3, 20])
def test_a_map_has_a_way_through_the_gap_beside_a_hazard(tmp_path, spacing):
    zone = shapely.box(4, 0, 8, 4.4)
    mission = import_sites(tmp_path, hall(), 2, zone, spacing=spacing)
    survival, line = drive(mission, "expected")
    assert survival == 1 and not line.intersects(zone) and line.length < 14
    assert shapely.box(1.2, 1.2, 10.8, 4.8).covers(line), "too near a wall"
    assert drive(mission, "worst")[0] == pytest.approx(0.64)


@pytest.mark.parametrize("options", [{"spacing": 0.7}, {"spacing": 9}, {"max_edge": 0.3}], ids=str)
def test_a_blocked_corridor_costs_the_chance_once_however_many_vertices_it_has(tmp_path, options):
    mission = import_sites(tmp_path, cross(), 6, shapely.box(7, 5, 9.5, 7), **options)
    assert drive(mission, "expected")[0] == pytest.approx(0.64)


def roads(*lines):
    """A route graph from 0, 0 to 10, 0, with these links both ways."""
    at = {0: [0, 0], 1: [10, 0], 2: [5, 4]}
    used = sorted({node for a, b, _ in lines for node in (a, b)})
    nodes = [feature("Point", at[n], id=n, reward=int(n == 1)) for n in used]
    links = [
        feature("LineString", [at[a], *bends, at[b]], id=9, startid=a, endid=b)
        for first, last, bends in lines
        for a, b in ((first, last), (last, first))
    ]
    return collection(*nodes, *links)


def test_a_graph_leads_round_by_its_other_edges(tmp_path):
    options = hazard(tmp_path, shapely.box(4, -1, 6, 1)) | {"start": "0", "budget": 30}
    text = roads((0, 1, []), (0, 2, []), (2, 1, []))
    mission, _ = import_text(tmp_path, "a.geojson", text, robots=1, alpha=0, **options)
    assert drive(mission, "worst")[0] == pytest.approx(0.64)
    survival, line = drive(mission, "expected")
    assert (survival, line.length) == (1, pytest.approx(2 * math.hypot(5, 4)))


@pytest.mark.parametrize("by_column", [False, True])
def test_the_safer_of_two_parallel_roads_is_kept(tmp_path, by_column):
    keys = "".join(
        f'<key id="{name}" for="all" attr.name="{name}"/>'
        for name in ("x", "y", "reward", "risk", "geometry")
    )
    nodes = "".join(
        f'<node id="{name}"><data key="x">{x}</data><data key="y">0</data>'
        f'<data key="reward">{x}</data></node>'
        for name, x in (("a", 0), ("b", 10))
    )
    risk = '<data key="risk">0.36</data>' * by_column
    bend = '<data key="geometry">LINESTRING (0 0, 5 4, 10 0)</data>'
    edges = "".join(f'<edge source="a" target="b">{data}</edge>' for data in (risk, bend))
    text = f'<graphml>{keys}<graph edgedefault="undirected">{nodes}{edges}</graph></graphml>'
    options = {} if by_column else hazard(tmp_path, shapely.box(4, -1, 6, 1))
    mission, _ = import_text(
        tmp_path, "a.graphml", text, robots=1, alpha=0, start="a", budget=30, **options
    )
    assert not mission.directed
    assert drive(mission, "worst")[0] == pytest.approx(0.64)
    assert drive(mission, "expected")[0] == 1
