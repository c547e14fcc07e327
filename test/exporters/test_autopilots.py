"""Files that an autopilot can fly: fences that fit, parameters, trips, and aircraft kept apart."""

import csv
import json
import math
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import shapely
from click.testing import CliRunner
from pymavlink import mavwp

from rmop_ros.cli.main import rmop
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.pipeline import import_mission
from rmop_ros.mission import GeoOrigin, Mission, Polygon, Robot, Vertex, save_mission
from rmop_ros.mission.rules import Itinerary, Rules
from rmop_ros.mission.schedule import schedule_to_dict
from rmop_ros.projection import to_metres

ORIGIN = GeoOrigin(50, 8)
SITES = [Vertex("dock", 0, 0), Vertex("a", 300, 0, 1, service=20.2)]
LINE = Mission(SITES, [Robot("r", "dock", 2000, speed=2)], origin=ORIGIN)
OUT = ["dock", "a", "dock"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def export(mission, paths, flags="", status=0, schedule=None):
    save_mission(mission, "m.json")
    Path("p.json").write_text(json.dumps({"paths": paths, "schedule": schedule}))
    flags = flags if "-o " in flags else f"--format qgc -o . {flags}"
    result = CliRunner().invoke(rmop, f"export m.json p.json {flags}".split())
    assert result.exit_code == status, result.output
    return result.stderr


def plan(name):
    return json.loads(Path(f"{name}.plan").read_text())


def metres(places):
    return to_metres(np.array(places)[:, ::-1], ORIGIN)


def items(name, command):
    return [i["params"] for i in plan(name)["mission"]["items"] if i["command"] == command]


def fence(name):
    """Where the fence lets a vehicle go, once it is known to fit both autopilots."""
    rings = plan(name)["geoFence"]["polygons"]
    corners = sum(len(ring["polygon"]) for ring in rings)
    assert corners <= 63 and 5 + 2 * len(rings) + 8 * corners <= 560
    assert [ring["inclusion"] for ring in rings] == [True] + [False] * (len(rings) - 1)
    shell, *holes = (shapely.Polygon(metres(ring["polygon"])) for ring in rings)
    return shell.difference(shapely.union_all([shapely.Polygon(), *holes]))


def box(*bounds):
    return Polygon(shapely.get_coordinates(shapely.box(*bounds)))


def ragged_lake(seed):
    random, turns = np.random.default_rng(seed), np.linspace(0, 2 * np.pi, 300, endpoint=False)
    radii = 500 + 150 * np.sin(5 * turns + seed) + random.uniform(0, 25, 300)
    water = shapely.Polygon(np.column_stack([radii * np.cos(turns), radii * np.sin(turns)]))
    for centre in random.uniform(-350, 350, (12, 2)):
        water -= shapely.Point(centre).buffer(random.uniform(10, 50), 5)
    return max(shapely.get_parts(water), key=shapely.area)


@pytest.mark.parametrize(("seed", "margin"), [(0, 15), (1, 5), (2, 3)])
def test_a_fine_shore_is_cut_to_a_fence_that_holds_the_route_and_only_water(seed, margin):
    water = ragged_lake(seed)
    Path("a.geojson").write_text(shapely.to_geojson(water))
    options = ImportOptions(coordinates="metres", spacing=260, margin=margin, robots=1, budget=1e5)
    mission = import_mission("a.geojson", options)[0].replace(origin=ORIGIN)
    stops = np.random.default_rng(seed).choice(len(mission.vertices), 6, replace=False).tolist()
    walk = [
        v
        for a, b in zip(stops, stops[1:] + stops[:1], strict=True)
        for v in mission.graph.route(a, b)[1:]
    ]
    export(mission, {"r1": [mission.vertices[v].id for v in walk]})
    home = plan("r1")["mission"]["plannedHomePosition"][:2]
    route = shapely.LineString(metres([home, *(item[4:6] for item in items("r1", 16))]))
    assert route.length > 1500
    assert fence("r1").covers(route.buffer(1.97)) and water.buffer(0.05).covers(fence("r1"))


def test_a_boats_fence_is_the_area_and_an_aircrafts_only_has_the_zones_that_matter():
    zones = [box(100, 20, 150, 40), box(90_000, 0, 90_100, 100)]
    mission = LINE.replace(area=[box(-10, -10, 400, 60)], keep_out=zones)
    export(mission, {"r": OUT})
    assert fence("r").area == pytest.approx(410 * 70 - 1000, rel=1e-4)
    assert len(plan("r")["geoFence"]["polygons"]) == 2
    export(mission, {"r": OUT}, "--altitude 30")
    assert fence("r").contains(shapely.Point(150, -40)) and not fence("r").contains(
        shapely.Point(120, 30)
    )
    assert len(plan("r")["geoFence"]["polygons"]) == 2
    export(mission.replace(fence=[box(-20, -20, 500, 70)]), {"r": OUT}, "--altitude 30")
    assert fence("r").area == pytest.approx(520 * 90 - 1000, rel=1e-4)
    export(mission, {"r": OUT}, "--format wpl -o .")
    loader = mavwp.MAVWPLoader()
    commands = [loader.wp(n).command for n in range(loader.load("r.fence"))]
    assert commands == [5001] * 4 + [5002] * 4


@pytest.mark.parametrize(
    ("scenery", "cause"),
    [
        (
            {"keep_out": [box(100, -9, 150, 9)]},
            "the move from 'dock' to 'a' enters a keep-out zone",
        ),
        ({"keep_out": [box(100, 1, 150, 9)]}, "within 1.0 m of a keep-out zone"),
        ({"area": [box(-9, -9, 200, 9)]}, "the move from 'dock' to 'a' leaves the area"),
        ({"fence": [box(9, -9, 400, 9)]}, "its home at 'dock' leaves the fence"),
    ],
)
@pytest.mark.parametrize("form", ["qgc", "wpl"])
def test_a_route_that_breaks_its_fence_is_refused(scenery, cause, form, caplog):
    assert cause in export(LINE.replace(**scenery), {"r": OUT}, f"--format {form} -o out", 2)
    assert not Path("out").exists()
    export(LINE.replace(**scenery), {"r": OUT}, "--no-fence")
    assert cause in caplog.text and not plan("r")["geoFence"]["polygons"]


@pytest.mark.parametrize(
    ("flag", "code", "speeds", "files"),
    [
        ("", 0, 2, {".param"}),
        ("--firmware ardupilot", 3, 2, {".param", ".params"}),
        ("--firmware px4", 12, 1, set()),
    ],
)
def test_each_firmware_gets_its_own_items_and_parameters(flag, code, speeds, files):
    export(LINE.replace(area=[box(-9, -9, 400, 9)]), {"r": OUT}, flag)
    assert (plan("r")["mission"]["firmwareType"], len(items("r", 178))) == (code, speeds)
    assert {file.suffix for file in Path().glob("r.*")} == files | {".plan", ".txt"}
    assert items("r", 16)[0][0] == 21 and "failsafes" in Path("r.txt").read_text()
    if files:
        assert Path("r.param").read_text().split() == [
            "WP_SPEED,2",
            "FENCE_TYPE,4",
            "FENCE_MARGIN,2",
            "FENCE_ENABLE,1",
        ]


def test_a_boat_is_told_each_new_speed_twice_after_a_hold():
    robot = replace(LINE.robots[0], medium="water")
    export(LINE.replace(robots=[robot], flows={"water": (0.5, 0)}), {"r": OUT})
    assert [item[1] for item in items("r", 178)] == [2.5, 2.5, 1.5, 1.5]


@pytest.mark.parametrize(
    ("bend", "flag", "status"), [(1, "", 2), (1, "--firmware ardupilot", 0), (0, "", 0)]
)
def test_a_mission_keeps_to_the_limit_on_items(bend, flag, status):
    sites = [Vertex(f"v{n}", 5 * n, bend * (n % 2)) for n in range(600)]
    mission = Mission(sites, [Robot("r", "v0", 1e4)], origin=ORIGIN)
    said = export(mission, {"r": list(mission.index)}, flag, status)
    assert "more than the 500" in said if status else len(items("r", 16)) == (599 if bend else 1)


def test_aircraft_get_their_own_heights_and_landing_spots_unless_told_otherwise():
    team = [Robot(name, "dock", 2000, medium="air") for name in "xyz"]
    mission = LINE.replace(robots=team, keep_out=[box(-50, 4, 50, 50)])
    paths = dict.fromkeys("xyz", OUT)

    def heights_and_gap():
        spots = metres([items(name, 21)[0][4:6] for name in "xyz"])
        assert all(
            fence(n).covers(shapely.Point(s).buffer(1.97))
            for n, s in zip("xyz", spots, strict=True)
        )
        gap = min(math.dist(*pair) for pair in combinations(spots, 2))
        return [items(name, 22)[0][6] for name in "xyz"], round(gap, 1)

    for flags, wanted in (
        ("", ([30, 35, 40], 5)),
        ("--altitude 20 --altitude z=25", ([20, 30, 25], 5)),
        ("--altitude 20 --altitude-step 0 --landing-gap 0", ([20, 20, 20], 0)),
    ):
        export(mission, paths, flags)
        assert heights_and_gap() == wanted


def test_each_trip_gets_a_file_and_a_time_of_launch():
    times = {"stop_time": 5, "takeoff_time": 20, "landing_time": 40, "recharge_time": 600}
    drone = Robot("d", "dock", 700, "dock", 10, medium="air", recharges=1, **times)
    sites = [Vertex("dock", 0, 0, dock=True), SITES[1], Vertex("b", 0, 300, 1, 30, (3600, 4000))]
    mission = Mission(sites, [drone], origin=ORIGIN, start_time="2030-06-01T08:00")
    flags = (False, True, False, True, False), (False, False, True, False, False)
    route = Itinerary((0, 1, 0, 2, 0), *flags, (0, 0, 3540, 0, 0))
    schedule = schedule_to_dict({"d": Rules.of(mission, 0).schedule(route)})
    paths = {"d": [*OUT, "b", "dock"]}
    Path("d-3.plan").touch()
    said = export(mission, paths, schedule=schedule)
    assert "d-1.plan, for an aircraft at 30 m to launch at 08:00" in said
    assert "Launch at 08:59" in Path("d-2.txt").read_text() and "earlier export: d-3.plan" in said
    # From 08:59, it could be there after 12 s of climbing, 30 s of flight and a halt of 3 s.
    assert [[item[0] for item in items(name, 16)] for name in ("d-1", "d-2")] == [
        [21, 0],
        [15 + 30, 0],
    ]
    assert len(items("d-2", 22)) == len(items("d-1", 21)) == 1
    export(mission, paths, "-o a.csv --start-time 09:00", schedule=schedule)
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert (rows[1]["arrive_at"], rows[1]["arrive"], rows[2]["recharges"]) == (
        "09:00:50",
        "50",
        "true",
    )


def test_a_plan_that_leaves_no_time_for_halts_is_warned_of(caplog):
    export(LINE.replace(robots=[replace(LINE.robots[0], deadline=322)]), {"r": OUT})
    assert "about 5 s past its deadline" in caplog.text
