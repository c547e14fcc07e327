"""Exports, read by other people's libraries and imported again."""

import csv
import json
import math
from datetime import datetime, timezone
from xml.etree import ElementTree

import gpxpy
import pytest
import shapely
from click.testing import CliRunner
from pymavlink import mavwp
from pymavlink.dialects.v20 import common as mav
from pyproj import Geod

from rmop_ros.cli.main import rmop
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.pipeline import import_mission
from rmop_ros.mission import Edge, GeoOrigin, Mission, Polygon, Robot, Vertex, save_mission
from rmop_ros.projection import to_degrees

HOSTILE = '<b onload="x()">&amp; ]]> Récif'
MISSION = Mission(
    [
        Vertex("dock", 0, 0),
        Vertex(HOSTILE, 300, 400, 8, service=60, window=(400, 900)),
        Vertex("mast", 300, 0, 2, service=30, needs=["camera"]),
    ],
    [
        Robot("boat", "dock", 2000, "dock", speed=2),
        Robot("drone", "dock", 2000, speed=10, abilities=["camera"]),
        Robot("spare", "dock", 10),
    ],
    edges=[Edge("dock", HOSTILE, via=[(0, 400)]), Edge(HOSTILE, "mast"), Edge("mast", "dock")],
    name=HOSTILE,
    origin=GeoOrigin(-33.5, 151.25),
    area=[Polygon([(-9, -9), (309, -9), (309, 409), (-9, 409)], [[(9, 9), (99, 9), (9, 99)]])],
    keep_out=[Polygon([(200, 200), (200, 250), (250, 200)])],
)
PATHS = {"boat": ["dock", HOSTILE, "mast", "dock"], "drone": ["dock", "mast"], "spare": ["dock"]}
BOAT = [(0, 0), (0, 400), (300, 400), (300, 0), (0, 0)]
KML = "{http://www.opengis.net/kml/2.2}"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_mission(MISSION, "m.yaml")
    (tmp_path / "p.json").write_text(json.dumps({"paths": PATHS}))


def export(flags, status=0):
    result = CliRunner().invoke(rmop, f"export m.yaml p.json {flags}".split())
    assert result.exit_code == status, result.output
    return result.stderr


def check_places(places, points):
    """Latitudes and longitudes lie within 1 cm of points, by the geodesic from the origin."""
    assert len(places) == len(points)
    for (latitude, longitude), point in zip(places, points, strict=True):
        bearing, _, metres = Geod(ellps="WGS84").inv(151.25, -33.5, longitude, latitude)
        east, north = (metres * turn(math.radians(bearing)) for turn in (math.sin, math.cos))
        assert math.dist((east, north), point) < 0.01


def loaded(robot):
    loader = mavwp.MAVWPLoader()
    return [loader.wp(number) for number in range(loader.load(f"out/{robot}.waypoints"))]


def test_pymavlink_loads_a_boats_home_speed_bends_and_holds():
    export("--format wpl -o out")
    home, speed, _, *waypoints = loaded("boat")
    assert (speed.command, speed.param2) == (mav.MAV_CMD_DO_CHANGE_SPEED, 2)
    assert {item.command for item in (home, *waypoints)} == {mav.MAV_CMD_NAV_WAYPOINT}
    check_places([(item.x, item.y) for item in (home, *waypoints)], BOAT)
    assert [item.param1 for item in waypoints] == [0, 50 + 60, 0, 0]
    assert {item.z for item in waypoints} == {0}


@pytest.mark.parametrize(
    ("flags", "boat", "drone"),
    [
        ("--altitude 30 --altitude-step 0", 30, 30),
        ("--altitude 30", 30, 35),
        ("--altitude drone=40", 0, 40),
        ("--altitude boat=0 --altitude 40", 0, 40),
    ],
)
def test_only_aircraft_take_off_and_land(flags, boat, drone):
    export(f"--format wpl -o out --landing-gap 0 {flags}")
    _, up, _, site, down = loaded("drone")
    assert (up.command, down.command) == (mav.MAV_CMD_NAV_TAKEOFF, mav.MAV_CMD_NAV_LAND)
    assert (up.z, site.z, site.param1, down.z) == (drone, drone, 30, 0)
    assert site.frame == mav.MAV_FRAME_GLOBAL_RELATIVE_ALT
    check_places([(item.x, item.y) for item in (up, site, down)], [(0, 0), (300, 0), (300, 0)])
    assert max(item.z for item in loaded("boat")) == boat
    assert (loaded("boat")[1].command == mav.MAV_CMD_NAV_TAKEOFF) == bool(boat)
    assert mav.MAV_CMD_NAV_TAKEOFF not in [item.command for item in loaded("spare")]


@pytest.mark.parametrize("robot", PATHS)
def test_a_plan_file_has_what_its_specification_requires(tmp_path, robot):
    """By "Plan File Format" in QGroundControl's developer guide."""
    export("--format qgc -o out --altitude drone=40")
    export("--format wpl -o out --altitude drone=40")
    plan = json.loads((tmp_path / f"out/{robot}.plan").read_text())
    mission, fence = plan.pop("mission"), plan.pop("geoFence")
    top = {"fileType": "Plan", "version": 1, "groundStation": "QGroundControl"}
    assert plan == top | {"rallyPoints": {"version": 2, "points": []}}
    assert mission.keys() == {
        *("version", "firmwareType", "globalPlanAltitudeMode", "vehicleType"),
        *("cruiseSpeed", "hoverSpeed", "items", "plannedHomePosition"),
    }
    kind = mav.MAV_TYPE_QUADROTOR if robot == "drone" else mav.MAV_TYPE_SURFACE_BOAT
    assert (mission["version"], mission["vehicleType"]) == (2, kind)
    home, *twins = loaded(robot)
    assert mission["plannedHomePosition"] == [home.x, home.y, 0] and twins
    for number, (item, twin) in enumerate(zip(mission["items"], twins, strict=True), 1):
        assert (item["type"], item["doJumpId"], item["autoContinue"]) == (
            "SimpleItem",
            number,
            True,
        )
        assert (item["command"], item["frame"]) == (twin.command, twin.frame)
        values = [twin.param1, twin.param2, twin.param3, twin.param4, twin.x, twin.y, twin.z]
        assert [value or 0 for value in item["params"]] == values
    assert (fence["version"], fence["circles"]) == (2, [])
    assert [zone["inclusion"] for zone in fence["polygons"]] == [True] + [False] * 2 * (
        robot != "drone"
    )
    for zone in fence["polygons"]:
        assert not shapely.LinearRing([point[::-1] for point in zone["polygon"]]).is_ccw
    if robot != "drone":
        check_places(fence["polygons"][2]["polygon"], MISSION.keep_out[0].outline)


def test_gpx_has_names_times_and_bends(tmp_path):
    export("-o a.gpx --start-time 2030-06-01T11:00+02:00")
    gpx = gpxpy.parse((tmp_path / "a.gpx").read_text("utf-8"))
    assert {point.name for point in gpx.waypoints} == set(MISSION.index) and gpx.name == HOSTILE
    boat = gpx.routes[0].points
    check_places([(point.latitude, point.longitude) for point in boat], BOAT)
    start = datetime(2030, 6, 1, 9, tzinfo=timezone.utc)
    assert [(point.time - start).seconds for point in boat] == [0, 200, 350, 660, 810]
    assert [point.name for point in boat[:3]] == ["dock", None, HOSTILE]


def test_kml_has_names_times_and_bends_and_text_stays_text():
    export("-o a.kml --start-time 2030-06-01T09:00Z")
    root = ElementTree.parse("a.kml").getroot()
    assert [name.text for name in root.iter(f"{KML}name")].count(HOSTILE) == 2
    assert not any("<" in text.text for text in root.iter(f"{KML}description"))
    line = root.findtext(f".//{KML}LineString/{KML}coordinates").split()
    check_places([list(map(float, point.split(",")))[::-1] for point in line], BOAT)
    times = [when.text[14:19] for when in root.iter(f"{KML}when")]
    assert times[:6] == ["00:00", "03:20", "05:50", "07:40", "11:00", "13:30"]


def test_a_table_has_the_plans_own_schedule(tmp_path):
    stops = [
        {"arrive": 0, "leave": 5, "serves": False},
        {"arrive": 35, "leave": 35, "serves": False},
    ]
    document = {"paths": {"drone": PATHS["drone"]}, "schedule": {"drone": stops}}
    (tmp_path / "p.json").write_text(json.dumps(document))
    export("-o a.csv")
    rows = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    times = [(row["arrive"], row["leave"], row["serves"]) for row in rows]
    assert times == [("0", "5", "false"), ("35", "35", "false")]


@pytest.mark.parametrize(
    ("flags", "file", "points"),
    [
        *(
            (f"-o a.{kind}", f"a.{kind}", MISSION.positions)
            for kind in ("csv", "geojson", "kml", "gpx")
        ),
        ("--format qgc -o .", "boat.plan", BOAT[:-1]),
        ("--format wpl -o . --altitude 9", "boat.waypoints", BOAT[:-1]),
        ("--format qgc -o . --no-fence", "spare.plan", BOAT[:1]),
    ],
)
def test_each_export_imports_again_to_the_same_places(flags, file, points):
    export(flags)
    mission, _ = import_mission(file, ImportOptions(repeated="merge"))
    places = to_degrees(mission.positions, mission.origin)[:, ::-1].tolist()
    check_places(
        sorted(places, key=lambda place: (round(place[0], 4), place[1])),
        sorted(map(tuple, points), key=lambda point: point[::-1]),
    )


@pytest.mark.parametrize("name", ["qgc", "wpl", "kml", "gpx"])
def test_a_mission_with_no_origin_is_refused_with_the_flag_that_gives_one(tmp_path, name):
    save_mission(MISSION.replace(origin=None), "m.yaml")
    assert "--origin LAT,LON" in export(f"--format {name} -o out", 2)
    assert not (tmp_path / "out").exists()
    export(f"--format {name} -o out --origin -33.5,151.25")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-o out", "--format qgc"),
        ("--format wpl -o out --altitude -3", "--altitude: must not be negative"),
        ("--format wpl -o out --altitude kite=3", "no robot 'kite'"),
        ("--format wpl -o out --altitude-step 3", "--altitude M"),
        ("-o a.gpx --start-time noon", "--start-time"),
        ("--format csv -o m.yaml", "an input too"),
    ],
)
def test_bad_flags_are_refused_and_write_nothing(tmp_path, flags, cause):
    assert cause in export(flags, 2)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["m.yaml", "p.json"]
