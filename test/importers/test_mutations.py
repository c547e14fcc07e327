"""Whatever is done to a file, importing it gives a mission or an error that names the file."""

import io
import random

import pytest
from PIL import Image
from support import field_files, importing
from support.mutations import ROUNDS, mutated

from rmop_ros.errors import InputError
from rmop_ros.mission import mission_from_text, mission_to_text

TRIES = ROUNDS // 3  # for each of the many formats
SMALL_MAP = importing.cross()[::3, ::3]


def picture(form):
    buffer = io.BytesIO()
    Image.fromarray(SMALL_MAP).save(buffer, form)
    return buffer.getvalue()


SAMPLES = {
    "sites.csv": importing.SITES.encode(),
    "degrees.csv": b"name;lat;lon\na;43,1;3,5\nb;43,2;3,6\n",
    "sites.geojson": importing.GEO_SITES.encode(),
    "route.geojson": importing.ROUTE_GRAPH.encode(),
    "graph.graphml": importing.GRAPHML.encode(),
    "chao.txt": importing.CHAO.encode(),
    "toptw.txt": importing.TOPTW.encode(),
    "tiny.oplib": importing.OPLIB.encode(),
    "map.yaml": importing.MAP.replace("0.1\n", "0.05\n").encode(),
    "image.png": picture("PNG"),
    "image.pgm": picture("PPM"),
    "jobs.csv": field_files.JOBS.encode(),
    "lake.geojson": field_files.LAKE.encode(),
    "lake.kml": field_files.LAKE_KML.encode(),
    "sites.kml": field_files.KML.encode(),
    "sites.gpx": field_files.GPX.encode(),
    "waypoints.yaml": field_files.WAYPOINTS.encode(),
    "mission.waypoints": field_files.WPL.encode(),
    "mission.plan": field_files.PLAN.encode(),
    "nav_graph.yaml": field_files.NAV_GRAPH.encode(),
    "a.building.yaml": field_files.BUILDING.encode(),
}
ARCHIVES = {
    "sites.xlsx": field_files.unzipped(field_files.workbook(Sites=field_files.ROWS)),
    "sites.kmz": {"doc.kml": field_files.KML.encode()},
    "sites.zip": field_files.shapefile_parts(field_files.PLACES),
    "lake.zip": field_files.shapefile_parts(rings=[field_files.SHORE, field_files.ISLAND]),
}
TEAMS = {"team.yaml": field_files.TEAM.encode(), "team.csv": field_files.TEAM_TABLE.encode()}
OPTIONS = {
    "image": {"radius": 0.02, "resolution": 0.02},
    "map": {"radius": 0.02},
    "lake": {"spacing": 300},
    "mission": {"margin": 1},
}

pytestmark = pytest.mark.filterwarnings("error")


def check(folder, name, data, options):
    try:
        mission, _ = importing.import_text(folder, name, data, **options)
    except InputError as error:
        assert name in str(error), data
    else:
        assert mission_from_text(mission_to_text(mission), "saved") == mission, data


@pytest.mark.parametrize("name", SAMPLES)
def test_a_mutated_file_gives_a_mission_or_a_clear_error(tmp_path, name):
    importing.write(tmp_path, "map.png", picture("PNG"))
    options = OPTIONS.get(name.partition(".")[0], {})
    importing.import_text(tmp_path, name, SAMPLES[name], **options)
    for seed in range(TRIES):
        check(tmp_path, name, mutated(SAMPLES[name], random.Random(seed)), options)


@pytest.mark.parametrize("name", ARCHIVES)
@pytest.mark.slow
def test_so_does_a_mutated_archive_or_a_file_in_it(tmp_path, name):
    parts, options = ARCHIVES[name], OPTIONS.get(name.partition(".")[0], {})
    importing.import_text(tmp_path, name, field_files.zipped(parts), **options)
    for chance in map(random.Random, range(TRIES)):
        part = chance.choice(list(parts))
        data = field_files.zipped(parts | {part: mutated(parts[part], chance)})
        check(tmp_path, name, mutated(data, chance) if chance.random() < 0.2 else data, options)


@pytest.mark.parametrize("name", TEAMS)
def test_so_does_a_mutated_team(tmp_path, name):
    for seed in range(TRIES):
        team = importing.write(tmp_path, name, mutated(TEAMS[name], random.Random(seed)))
        try:
            importing.import_text(tmp_path, "jobs.csv", field_files.JOBS, team=str(team))
        except InputError as error:
            assert name in str(error), team.read_bytes()
