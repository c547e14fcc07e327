"""A fence or a zone in a user's file is obeyed, or named as left out."""

import json

import numpy as np
import pytest
import shapely
from support.field_files import ISLAND, SHORE, ZONE, kml
from support.importing import collection, feature, import_text, write

from rmop_ros.errors import InputError
from rmop_ros.importers.areas import outlines
from rmop_ros.projection import to_degrees

LAKE = shapely.Polygon(SHORE)
WEST = shapely.box(7.999, 49.999, 8.005, 50.006)
ON_BORDER = shapely.box(8.003, 50.003, 8.007, 50.008)


def corners(shape):
    return shapely.get_coordinates(shape).tolist()


def fence(shape, inclusion=True):
    return {"inclusion": inclusion, "polygon": [point[::-1] for point in corners(shape)[:-1]]}


def goto(longitude, latitude, hold=0):
    return {"command": 16, "frame": 3, "params": [hold, 0, 0, None, latitude, longitude, 30]}


def survey(shape, *items):
    pattern = {"TransectStyleComplexItem": {"Items": items}}
    return {"complexItemType": "survey", "polygon": fence(shape)["polygon"], **pattern}


def plan(*items, polygons=(), **more):
    mission = {"plannedHomePosition": [50.001, 8.001, 0], "items": items}
    return json.dumps(
        {"fileType": "Plan", "mission": mission, "geoFence": {"polygons": polygons}, **more}
    )


def wpl(*rows):
    lines = (
        f"{n}\t0\t0\t{c}\t{p}\t0\t0\t0\t{y}\t{x}\t0\t1\n" for n, (c, p, x, y) in enumerate(rows)
    )
    return "QGC WPL 110\n" + "".join(lines)


def placemark(name, shape, bare=False):
    text = " ".join(f"{x},{y}" for x, y in corners(shape))
    ring = f"<LinearRing><coordinates>{text}</coordinates></LinearRing>"
    polygon = ring if bare else f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
    return f"<Placemark><name>{name}</name>{polygon}</Placemark>"


def on_earth(mission, shape):
    return shapely.transform(shape, lambda points: to_degrees(points, mission.origin))


def ways(mission):
    lines = [mission.shape(edge.source, edge.target) for edge in mission.edges]
    return on_earth(mission, shapely.MultiLineString(lines))


def check_area(mission, wanted):
    area = shapely.MultiPolygon([(part.outline, part.holes) for part in mission.area])
    assert on_earth(mission, area).symmetric_difference(wanted).area < 0.002 * wanted.area


def test_a_survey_is_cut_to_its_fence(tmp_path):
    text = plan(survey(LAKE), polygons=[fence(WEST)])
    mission, notes = import_text(tmp_path, "a.plan", text, spacing=60)
    assert (LAKE & WEST).contains(ways(mission)) and len(mission.vertices) > 40
    check_area(mission, WEST)
    assert any("cut to it" in line for line in notes.warnings)


@pytest.mark.parametrize("other", [WEST, LAKE.buffer(0.002, 1)], ids=["overlapping", "nested"])
def test_fences_that_must_all_hold_give_their_overlap(tmp_path, other):
    mission, _ = import_text(tmp_path, "a.plan", plan(polygons=[fence(other), fence(LAKE)]))
    check_area(mission, LAKE & other)


def test_fences_with_no_overlap_are_refused(tmp_path):
    text = plan(polygons=[fence(shapely.Polygon(ring)) for ring in (ISLAND, ZONE)])
    with pytest.raises(
        InputError, match=r"a.plan.*polygons\[0\].*polygons\[1\].*no place in common"
    ):
        import_text(tmp_path, "a.plan", text)


WALL = shapely.Polygon(ISLAND)
POINTS = [
    feature("Point", [8.001, 50.002], name="dock"),
    feature("Point", [8.009, 50.002], name="a"),
]
ROUTES = {
    "zone.plan": plan(goto(8.009, 50.002), polygons=[fence(WALL, False)]),
    "fenced.plan": plan(goto(8.009, 50.002), polygons=[fence(LAKE), fence(WALL, False)]),
    "a.waypoints": wpl(
        (16, 0, 8.001, 50.002), (16, 0, 8.009, 50.002), *((5002, 4, *p) for p in ISLAND[:-1])
    ),
    "circle.waypoints": wpl(
        (16, 0, 8.001, 50.002), (16, 0, 8.009, 50.002), (5004, 190, 8.005, 50.0025)
    ),
    "named.geojson": collection(*POINTS, feature("Polygon", [ISLAND], name="NFZ_2")),
    "typed.geojson": collection(*POINTS, feature("Polygon", [ISLAND], type="exclusion")),
    "marked.geojson": collection(*POINTS, feature("Polygon", [ISLAND], keepOut=True)),
    "circle.geojson": collection(
        *POINTS, feature("Point", [8.005, 50.0025], name="No fly", radius=190)
    ),
}


@pytest.mark.parametrize("name", ROUTES)
def test_a_zone_beside_sites_is_gone_round_with_no_flag(tmp_path, name):
    mission, _ = import_text(tmp_path, name, ROUTES[name])
    assert len(mission.vertices) == 2 and len(mission.keep_out) == 1
    assert not ways(mission).intersects(WALL)


@pytest.mark.parametrize(
    "zone",
    [
        placemark("No-fly zone", ON_BORDER),
        f"<Folder><name>Keep out</name>{placemark('b', ON_BORDER)}</Folder>",
    ],
    ids=["name", "folder"],
)
def test_a_polygon_that_is_named_as_a_zone_is_one(tmp_path, zone):
    mission, notes = import_text(
        tmp_path, "a.kml", kml(placemark("Field", LAKE) + zone), spacing=60
    )
    assert (LAKE - ON_BORDER).contains(ways(mission))
    assert any("a zone to keep out of (--area, --zone)" in line for line in notes.assumed)


def test_other_polygons_are_named_and_the_flags_choose(tmp_path):
    text = kml(placemark("Field", LAKE) + placemark("Orchard", ON_BORDER))
    [warning] = import_text(tmp_path, "a.kml", text, spacing=90)[1].warnings
    assert all(word in warning for word in ("'Field'", "'Orchard'", "--zone"))
    mission, _ = import_text(tmp_path, "a.kml", text, spacing=90, zone=("orchard",))
    assert (LAKE - ON_BORDER).contains(ways(mission))
    mission, notes = import_text(tmp_path, "a.kml", text, spacing=90, area=("placemark 2",))
    check_area(mission, ON_BORDER)
    assert "'Field'" in notes.warnings[0]
    with pytest.raises(InputError, match="--zone: no polygon is 'Barn'.*Field"):
        import_text(tmp_path, "a.kml", text, zone=("Barn",))


OUTLINES = {
    "a.kml": kml(placemark("pond", LAKE, bare=True)),
    "a.waypoints": wpl(*((5001, 4, *point) for point in SHORE[:-1])),
    "a.poly": "#saved by Mission Planner 1.3\n" + "".join(f"{y} {x}\n" for x, y in SHORE),
    "a.fen": "50.002 8.003\n" + "".join(f"{y}\t{x}\n" for x, y in SHORE),
    "old.plan": plan(geoFence={"polygon": fence(LAKE)["polygon"]}),
}


@pytest.mark.parametrize("name", OUTLINES)
def test_rings_and_autopilots_fences_are_areas(tmp_path, name):
    check_area(import_text(tmp_path, name, OUTLINES[name], spacing=150)[0], LAKE)


def test_a_fence_that_is_cut_short_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 2: a fence of 4 corners begins, but 3 follow"):
        import_text(tmp_path, "a.txt", wpl(*((5001, 4, *point) for point in SHORE[:3])))


def test_a_file_of_zones_loses_neither_a_ring_nor_a_fence(tmp_path):
    rings = kml(placemark("No-fly", shapely.Polygon(ZONE)) + placemark("mast", WALL, bare=True))
    fenced = plan(polygons=[fence(WEST), fence(ON_BORDER, False)])
    files = str(write(tmp_path, "z.kml", rings)), str(write(tmp_path, "z.plan", fenced))
    mission, _ = import_text(tmp_path, "a.kml", OUTLINES["a.kml"], spacing=70, keep_out=files)
    assert ((LAKE & WEST) - WALL - ON_BORDER).contains(ways(mission))


def test_points_on_the_outline_are_moved_inside_or_refused(tmp_path):
    text = plan(survey(LAKE, goto(8.002, 50), goto(8.01, 50.005)))
    mission, notes = import_text(tmp_path, "a.plan", text, margin=3)
    assert len(mission.vertices) == 3 and "Moved, to keep the margin" in notes.warnings[0]
    with pytest.raises(InputError, match="no site lies where robots may go"):
        import_text(tmp_path, "a.plan", text, margin=3, snap=1)


def test_holds_at_one_place_add_up(tmp_path):
    text = wpl((16, 0, 8, 50), *[(16, 10, 8.001, 50)] * 3, (93, 5, 0, 0), (19, 2, 0, 0))
    assert import_text(tmp_path, "a.txt", text)[0].vertices[1].service == 37


def ring_of(radii):
    angles = np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
    return shapely.Polygon(np.column_stack([radii * np.cos(angles), radii * np.sin(angles)]))


def test_a_fine_outline_is_simplified_on_the_safe_side(tmp_path, monkeypatch):
    monkeypatch.setattr(outlines, "FINE", 200)
    random = np.random.default_rng(0)
    water, zone = (ring_of(radius + random.uniform(0, 1, 900)) for radius in (500, 150))
    text = collection(
        feature("Polygon", [corners(water)]), feature("Polygon", [corners(zone)], name="nogo")
    )
    mission, _ = import_text(
        tmp_path, "a.geojson", text, coordinates="metres", spacing=200, margin=0
    )
    [area], [kept] = mission.area, mission.keep_out
    assert len(area.outline) < 200 and shapely.Polygon(area.outline).area > 0.98 * water.area
    assert water.covers(shapely.Polygon(area.outline)) and shapely.Polygon(kept.outline).covers(
        zone
    )


@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        (shapely.Polygon(np.random.default_rng(0).uniform(0, 900, (300, 2))), "cross about"),
        (ring_of(50 + 30 * (np.arange(6000) % 2)), "too many and too close"),
    ],
)
def test_a_tangled_outline_is_refused(tmp_path, shape, cause):
    with pytest.raises(InputError, match=f"a.geojson.*{cause}"):
        import_text(
            tmp_path, "a.geojson", shapely.to_geojson(shape), coordinates="metres", margin=9
        )
