import json
import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import shapely
from pyproj import Geod
from scipy.spatial import KDTree
from support import field_files as samples
from support.field_files import ISLAND, LAKE, SHORE, ZONE, degrees_of
from support.importing import collection, feature, import_text, write

from rmop_ros.errors import InputError
from rmop_ros.importers.areas import ways
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.pipeline import import_mission
from rmop_ros.mission import Coverage, MutualInformation
from rmop_ros.projection import to_metres


def in_metres(geometry, mission):
    fine = shapely.segmentize(geometry, 1e-4)
    return shapely.transform(fine, lambda points: to_metres(points, mission.origin))


def check_clear(mission, water, margin):
    """Every edge stays in the water, and keeps the margin from all of its boundary."""
    lines = [shapely.LineString(mission.shape(e.source, e.target)) for e in mission.edges]
    shapely.prepare(water)
    assert lines and shapely.contains_properly(water, lines).all()
    assert not len(shapely.STRtree(lines).query(water.boundary, "dwithin", margin))


def shortest_by_shapely(water, points):
    """All pairs' distances, on the full graph of what sees what."""
    nodes, room = (
        [*map(tuple, points), *map(tuple, shapely.get_coordinates(water))],
        water.buffer(1e-2),
    )
    pairs = list(combinations(nodes, 2))
    shapely.prepare(room)
    graph = nx.Graph()
    for (a, b), is_open in zip(
        pairs, shapely.covers(room, shapely.linestrings(pairs)), strict=True
    ):
        if is_open:
            graph.add_edge(a, b, weight=math.dist(a, b))
    rows = (nx.single_source_dijkstra_path_length(graph, a) for a in nodes[: len(points)])
    return np.array([[row[b] for b in nodes[: len(points)]] for row in rows])


def random_lake(seed):
    random = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, 14, endpoint=False)
    radii = random.uniform(50, 100, 14)
    water = shapely.Polygon(np.column_stack([radii * np.cos(angles), radii * np.sin(angles)]))
    for centre in random.uniform(-50, 50, (5, 2)):
        water -= shapely.convex_hull(shapely.multipoints(centre + random.uniform(-15, 15, (4, 2))))
    return max(shapely.get_parts(water), key=shapely.area)


@pytest.mark.parametrize(("seed", "margin"), [(0, 0), (1, 0), (2, 1), (3, 2), (4, 0), (5, 1.5)])
@pytest.mark.parametrize("few", [100, 0], ids=["few", "many"])
def test_ways_keep_the_margin_and_are_the_shortest(tmp_path, monkeypatch, seed, margin, few):
    monkeypatch.setattr(ways, "FEW_SITES", few)
    water = random_lake(seed)
    options = {"coordinates": "metres", "spacing": 24, "margin": margin}
    mission, _ = import_text(tmp_path, "a.geojson", shapely.to_geojson(water), **options)
    check_clear(mission, water, margin)
    ours = np.array([mission.graph.costs_from(n) for n in range(len(mission.vertices))])
    best = shortest_by_shapely(water.buffer(-margin, 2), mission.positions)
    assert (best - 0.05 <= ours).all()
    assert (ours <= best * (1 if few else 1.01) + 0.4 + 0.4 * margin).all()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.geojson", LAKE),
        ("a.json", json.dumps({"type": "MultiPolygon", "coordinates": [[SHORE[::-1], ISLAND]]})),
        ("a.kml", samples.LAKE_KML),
        ("a.zip", samples.zipped(samples.shapefile_parts(rings=[SHORE, ISLAND]))),
    ],
    ids=lambda value: value[:9] if value[:2] == "a." else "",
)
def test_an_area_gets_an_even_lattice_in_each_format(tmp_path, name, content):
    mission, _ = import_text(tmp_path, name, content, spacing=50, margin=5)
    water = in_metres(shapely.Polygon(SHORE, [ISLAND]), mission)
    check_clear(mission, water, 5)
    tree = KDTree(mission.positions)
    assert tree.query(mission.positions, 2)[0][:, 1] == pytest.approx(50, abs=0.01)
    assert tree.query(shapely.get_coordinates(water))[0].max() < 75
    [polygon] = mission.area
    area = abs(Geod(ellps="WGS84").geometry_area_perimeter(shapely.Polygon(SHORE, [ISLAND]))[0])
    assert shapely.Polygon(polygon.outline, polygon.holes).area == pytest.approx(area, rel=1e-3)
    assert {vertex.reward for vertex in mission.vertices} == {1}


def test_a_start_on_the_shore_is_moved_into_the_water_and_said_to_be(tmp_path):
    mission, notes = import_text(tmp_path, "a.geojson", LAKE, start="49.9999,8.002", margin=5)
    start = mission.vertices[mission.index[mission.robots[0].start]]
    assert degrees_of(mission)[start.id] == pytest.approx((8.002, 50.00005), abs=1e-5)
    assert start.reward == 0 and "Moved 'start' by 16" in notes.warnings[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": "8.002,50"}, "far from the area.*latitude first"),
        ({"start": "50,-8.002"}, "far from the area.*LAT,LON"),
        ({"margin": 500}, "no place keeps 500 m"),
        ({"spacing": 0.1}, "limit of 5,000.*--spacing"),
        ({"spacing": 5000}, "smaller --spacing"),
    ],
)
def test_flags_that_do_not_suit_the_area_are_refused(tmp_path, options, cause):
    with pytest.raises(InputError, match=f"a.geojson.*{cause}"):
        import_text(tmp_path, "a.geojson", LAKE, **options)


def test_a_dock_that_is_drawn_beside_the_lake_is_its_start(tmp_path):
    text = collection(feature("Polygon", [SHORE]), feature("Point", [8, 50], name="Dock"))
    mission, _ = import_text(tmp_path, "a.geojson", text, spacing=None)
    assert mission.robots[0].start == "Dock" and len(mission.vertices) > 100


def test_own_sites_keep_their_rewards_and_those_out_of_reach_are_named(tmp_path):
    pond = [[x + 0.02, y] for x, y in SHORE]
    lakes = collection(feature("MultiPolygon", [[SHORE, ISLAND], [pond]]))
    rows = "west,50.002,8.002,3\neast,50.002,8.008,4\ndry,50.002,8.005,5\nfar,50.002,8.025,6\n"
    sites = str(write(tmp_path, "s.csv", "id,lat,lon,reward\n" + rows))
    mission, notes = import_text(tmp_path, "a.geojson", lakes, sites=sites, start="west")
    assert {v.id: v.reward for v in mission.vertices} == {"west": 3, "east": 4, "far": 6}
    assert degrees_of(mission)["east"] == (8.008, 50.002)
    assert len(mission.shape("west", "east")) > 3
    left_out, cut_off = notes.warnings
    assert "cannot reach" in left_out and "dry (" in left_out
    assert "No path" in cut_off and "far" in cut_off


def test_a_table_over_a_projected_area_is_in_its_projection(tmp_path):
    (x, y), (u, v) = samples.in_utm([(8.002, 50.002), (8.008, 50.003)])
    sites = str(write(tmp_path, "s.csv", f"id,easting,northing\na,{x},{y}\nb,{u},{v}\n"))
    area = samples.zipped(samples.shapefile_parts(rings=[SHORE, ISLAND]))
    expected = {"a": (8.002, 50.002), "b": (8.008, 50.003)}
    assert degrees_of(import_text(tmp_path, "a.zip", area, sites=sites)[0]) == expected
    mission, _ = import_text(tmp_path, "a.geojson", LAKE, sites=sites, crs=samples.UTM)
    assert degrees_of(mission) == expected


@pytest.mark.parametrize("is_area", [True, False], ids=["area", "list"])
def test_ways_go_round_a_keep_out_zone(tmp_path, is_area):
    zones = (str(write(tmp_path, "z.geojson", collection(feature("Polygon", [ZONE])))),)
    listed = "id,lat,lon\na,50.001,8.008\nb,50.004,8.008\nin,50.002,8.008\n"
    name, text = ("a.geojson", LAKE) if is_area else ("a.csv", listed)
    mission, notes = import_text(tmp_path, name, text, keep_out=zones, margin=8)
    outside = shapely.box(7.99, 49.99, 8.02, 50.02) - shapely.Polygon(ZONE)
    check_clear(mission, in_metres(outside, mission), 8)
    assert len(mission.keep_out) == 1 and np.isfinite(mission.graph.costs_from(0)).all()
    assert is_area or (list(mission.index) == ["a", "b"] and "in (" in notes.warnings[0])


def test_an_area_takes_the_coverage_and_information_models(tmp_path):
    options = {"spacing": 100, "reward_model": "coverage"}
    assert import_text(tmp_path, "a.geojson", LAKE, **options)[0].reward_model == Coverage(100)
    options |= {"reward_model": "information", "sensor_range": 70}
    mission, _ = import_text(tmp_path, "a.geojson", LAKE, **options)
    assert mission.reward_model == MutualInformation(70)


def test_a_polygon_within_another_is_an_island(tmp_path):
    text = collection(feature("Polygon", [ISLAND]), feature("Polygon", [SHORE]))
    mission, notes = import_text(tmp_path, "a.geojson", text, spacing=100)
    check_clear(mission, in_metres(shapely.Polygon(SHORE, [ISLAND]), mission), 1)
    assert notes.warnings == ["Taken as islands, as they lie within another: features[0]."]


def test_an_outline_that_crosses_itself_keeps_both_its_halves(tmp_path):
    bow = [SHORE[0], SHORE[2], SHORE[1], SHORE[3]]
    mission, notes = import_text(tmp_path, "a.geojson", collection(feature("Polygon", [bow])))
    assert len(mission.area) == 2 and "Mended" in notes.warnings[0]


@pytest.mark.slow
def test_no_way_touches_land_in_a_real_lake(shared):
    folder = shared / "data/formats/areas"
    options = ImportOptions(sites=str(folder / "millinocket_soundings.geojson"), margin=5)
    mission, notes = import_mission(folder / "millinocket.geojson", options)
    water = shapely.union_all(shapely.from_geojson((folder / "millinocket.geojson").read_text()))
    check_clear(mission, in_metres(water, mission), 5)
    named = " ".join(notes.warnings)
    assert len(mission.vertices) > 240
    assert all(str(n) in mission.index or f" {n} (" in named for n in range(1, 261))
