"""Exported files, flown in ArduPilot's simulator wherever that is installed."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from support.ardupilot import checkout, simulators
from support.flying import fly, launch_of

from rmop_ros.exporters.fence import shape_of
from rmop_ros.mission import load_mission
from rmop_ros.projection import to_degrees

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1800)]

ROOT = Path(__file__).parents[2]
AT_SITE = 4.0  # m


def run(script, folder):
    script = 'rmop() { "$0" -m rmop_ros.cli "$@"; }\n' + script
    subprocess.run(["bash", "-ec", script, sys.executable], cwd=folder, check=True)


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    """The folder in which the lake tutorial has been followed word for word."""
    checkout()
    folder = tmp_path_factory.mktemp("lake")
    shutil.copytree(ROOT / "examples/lake", folder, dirs_exist_ok=True)
    blocks = re.findall(
        r"^```sh\n(.*?)^```", (ROOT / "docs/tutorials/lake.md").read_text(), re.M | re.S
    )
    run("\n".join(blocks), folder)
    return folder


def check_flights(mission_file, plan_file, folder, robots, tmp_path):
    """Fly each of the robots' files. Counts the sites served, and those with windows."""
    mission, plan = load_mission(mission_file), json.loads(plan_file.read_text())
    water, zones, served = shape_of(mission.area), shape_of(mission.keep_out), []
    for robot in (robot for robot in mission.robots if robot.name in robots):
        if len(plan["paths"][robot.name]) < 2:
            continue
        flights, ready = [], 0
        for file in sorted(
            [*folder.glob(f"{robot.name}.plan"), *folder.glob(f"{robot.name}-*.plan")]
        ):
            with simulators(tmp_path / file.stem, speedup=60) as start:
                flight, launch = fly(start, file, mission.origin), launch_of(file, mission)
            track = shapely.LineString(flight.places)
            assert flight.breaches == 0 and not track.intersects(zones), flight.said
            assert water.contains(track) if robot.medium == "water" else flight.heights[-1] < 1
            assert launch >= ready and flight.times[-1] <= (robot.endurance or np.inf)
            assert launch + flight.times[-1] <= (
                robot.deadline or plan["schedule"][robot.name][-1]["leave"]
            )
            flights.append(flight._replace(times=launch + flight.times))
            ready = flights[-1].times[-1] + robot.recharge_time
        assert (
            np.linalg.norm(flights[-1].places[-1] - mission.positions[mission.index[robot.end]])
            < 10
        )
        for name, entry in zip(
            plan["paths"][robot.name], plan["schedule"][robot.name], strict=True
        ):
            site = mission.vertices[mission.index[name]]
            if entry["serves"]:
                opens, closes = site.window or (0, np.inf)
                stays = [
                    stay for flight in flights for stay in flight.stays((site.x, site.y), AT_SITE)
                ]
                assert any(max(a, opens) <= min(closes, b - site.service) for a, b in stays), (
                    name,
                    stays,
                )
                served.append(site)
    return len(served), sum(site.window is not None for site in served)


def test_the_tutorials_files_serve_every_site_in_time_and_breach_no_fence(tutorial, tmp_path):
    files = (tutorial / name for name in ("survey.yaml", "plan.json", "autopilots"))
    team = ("boat1", "boat2", "boat3", "drone1", "drone2")
    sites, timed = check_flights(*files, team, tmp_path)
    assert sites >= 20 and timed >= 1


def test_so_do_the_trips_of_its_whole_day(tutorial, tmp_path):
    files = (tutorial / name for name in ("day.yaml", "day.json", "trips"))
    sites, timed = check_flights(*files, ("boat1", "drone1"), tmp_path)
    assert sites >= 10 and timed >= 1 and (tutorial / "trips/boat1-2.plan").exists()


def test_so_does_a_boat_among_the_islands_of_a_real_lake(shared, tmp_path):
    checkout()
    areas = shared / "data/formats/areas"
    run(f"rmop import {areas}/millinocket.geojson -o lake.json --margin 15 --spacing 250", tmp_path)
    lake = load_mission(tmp_path / "lake.json")
    islands = [shapely.Polygon(hole).centroid for part in lake.area for hole in part.holes]
    middle = max(islands, key=lambda one: sum(one.distance(other) < 500 for other in islands))
    near = np.argsort(np.linalg.norm(lake.positions - middle.coords[0], axis=1))[:13]
    rows = [
        f"s{n},{north},{east},{'60,' if n % 4 else '60,15-25 min'}\n"
        for n, (east, north) in enumerate(to_degrees(lake.positions[near], lake.origin).tolist())
    ]
    (tmp_path / "sites.csv").write_text("name,lat,lon,service,window\n" + "".join(rows[1:]))
    start = ",".join(rows[0].split(",")[1:3])
    run(
        f"rmop import {areas}/millinocket.geojson -o m.json --margin 15 --sites sites.csv "
        f"--robots 1 --medium water --speed 2 --deadline 40min --round-trip --start {start}\n"
        "rmop plan m.json --iterations 1000 --json > plan.json\n"
        "rmop export m.json plan.json --format qgc --firmware ardupilot -o out",
        tmp_path,
    )
    assert len(json.loads((tmp_path / "out/r1.plan").read_text())["geoFence"]["polygons"]) > 1
    files = (tmp_path / name for name in ("m.json", "plan.json", "out"))
    sites, timed = check_flights(*files, ["r1"], tmp_path)
    assert sites >= 6 and timed >= 1
