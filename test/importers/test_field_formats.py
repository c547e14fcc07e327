import datetime
import io
import json
import socket
import zipfile

import openpyxl
import pytest
from support import field_files as samples
from support.field_files import PLACES, ROWS, degrees_of, shapefile_parts, workbook, zipped
from support.importing import import_text, write

from rmop_ros.errors import InputError
from rmop_ros.files import archives

SITES = {
    "a.xlsx": workbook(Notes=[["Sampled in May"]], Sites=[["Survey of the bay"], [], *ROWS]),
    "a.kml": samples.KML,
    "utf16.kml": samples.KML.encode("utf-16"),
    "prefix.kml": samples.KML.replace("<Document>", '<Document xsi:schemaLocation="a"><gx:b/>'),
    "kml.xml": samples.KML.replace(",", ", "),
    "a.kmz": zipped({"files/icon.png": b"", "doc.kml": samples.KML}),
    "a.gpx": samples.GPX,
    "route.gpx": samples.GPX.replace("wpt", "rtept")
    .replace('">\n', '"><rte>')
    .replace("</gpx", "</rte></gpx"),
    "a.zip": zipped(shapefile_parts(PLACES) | {"__MACOSX/._layer.shp": b"x"}),
    "a.yaml": samples.WAYPOINTS,
    "by_name.yaml": "".join(f"'{n}': {{lat: {y}, lon: {x}}}\n" for n, (x, y) in PLACES.items()),
}


@pytest.mark.parametrize("name", SITES)
def test_each_format_gives_the_same_sites(tmp_path, name):
    mission, notes = import_text(tmp_path, name, SITES[name])
    assert degrees_of(mission) == PLACES
    assert (mission.robots[0].start, notes.warnings) == ("home", [])


def test_a_loose_shapefile_finds_its_parts_and_takes_a_missing_projection(tmp_path):
    parts = shapefile_parts(PLACES)
    for name, content in parts.items():
        write(tmp_path, name, content)
    assert degrees_of(import_text(tmp_path, "layer.shp", parts["layer.shp"])[0]) == PLACES
    (tmp_path / "layer.prj").unlink()
    mission, notes = import_text(tmp_path, "layer.shp", parts["layer.shp"])
    assert mission.origin is None and "no .prj file" in notes.warnings[0]
    mission, _ = import_text(tmp_path, "layer.shp", parts["layer.shp"], crs=samples.UTM)
    assert degrees_of(mission) == PLACES


def test_one_of_several_zipped_shapefiles_is_chosen_by_its_name(tmp_path):
    other = {f"x/{name}": data for name, data in shapefile_parts({"z": (8, 51)}).items()}
    data = zipped(shapefile_parts(PLACES) | {k.replace("layer", "b"): v for k, v in other.items()})
    with pytest.raises(InputError, match="--layer among layer, x/b"):
        import_text(tmp_path, "a.zip", data)
    assert list(import_text(tmp_path, "a.zip", data, layer="b")[0].index) == ["z"]


def test_a_sheet_is_chosen_by_its_name_and_the_others_are_named(tmp_path):
    data = workbook(May=ROWS[:2], June=ROWS)
    mission, notes = import_text(tmp_path, "a.xlsx", data)
    assert len(mission.vertices) == 1 and "not 'June' (--sheet)" in notes.warnings[0]
    assert degrees_of(import_text(tmp_path, "a.xlsx", data, sheet="june")[0]) == PLACES
    with pytest.raises(InputError, match="--sheet: no 'July' among May, June"):
        import_text(tmp_path, "a.xlsx", data, sheet="July")


def test_cells_are_read_as_the_sheet_shows_them(tmp_path):
    rows = [["id", "x", "y", "service", "reward"], [7, "1,5", 2, datetime.time(0, 1, 30), "=1+1"]]
    book, saved = openpyxl.load_workbook(io.BytesIO(workbook(S=rows))), io.BytesIO()
    book.active["A2"].number_format = "000"
    book.save(saved)
    mission, notes = import_text(tmp_path, "a.xlsx", saved.getvalue())
    [site] = mission.vertices
    assert (site.id, site.x, site.service) == ("007", 1.5, 90)
    assert "formulas have no value" in notes.warnings[0]
    with pytest.raises(InputError, match="a.xlsx: row 3, column 'x'.*'east'"):
        import_text(tmp_path, "a.xlsx", workbook(S=[["x", "y"], [1, 2], ["east", 3]]))


def test_the_data_of_a_placemark_are_its_columns(tmp_path):
    data = '<ExtendedData><Data name="reward"><value>4</value></Data></ExtendedData><Point>'
    mission, _ = import_text(tmp_path, "a.kml", samples.KML.replace("<Point>", data))
    assert [vertex.reward for vertex in mission.vertices] == [4, 4, 4]


@pytest.mark.parametrize(("name", "text"), [("a.txt", samples.WPL), ("a.plan", samples.PLAN)])
def test_an_autopilots_mission_gives_home_its_waypoints_and_their_holds(tmp_path, name, text):
    mission, _ = import_text(tmp_path, name, text.replace("geoFence", "noFence"))
    assert degrees_of(mission) == dict(zip(("home", "wp1", "wp2"), PLACES.values(), strict=True))
    assert [vertex.service for vertex in mission.vertices] == [0, 0, 45]


def test_a_plans_fence_bounds_the_ways(tmp_path):
    mission, _ = import_text(tmp_path, "a.plan", samples.PLAN)
    assert (len(mission.area), len(mission.keep_out)) == (1, 1)
    assert len(mission.shape("wp1", "wp2")) > 2


@pytest.mark.parametrize("text", [samples.NAV_GRAPH, samples.BUILDING], ids=["graph", "building"])
def test_open_rmf_keeps_metres_and_one_way_lanes(tmp_path, text):
    mission, _ = import_text(tmp_path, "a.yaml", text)
    assert list(mission.index) == ["dock", "shelf", "v2"]
    assert mission.positions.tolist() == [[0, 0], [5, 0], [5, -2.5]]
    assert mission.cost("dock", "shelf") == mission.cost("shelf", "dock") == 5
    assert (mission.cost("shelf", "v2"), mission.cost("v2", "shelf")) == (2.5, float("inf"))


def test_a_level_and_a_fleets_graph_are_chosen_by_flags(tmp_path):
    assert "not L2 (--level)" in import_text(tmp_path, "a.yaml", samples.NAV_GRAPH)[1].warnings[0]
    upstairs, _ = import_text(tmp_path, "a.yaml", samples.NAV_GRAPH, level="L2")
    assert list(upstairs.index) == ["lift", "attic"]
    other, _ = import_text(tmp_path, "a.yaml", samples.BUILDING, graph=1)
    assert list(other.index) == ["dock", "v2"]
    with pytest.raises(InputError, match="--level: no 'L9' among L1, L2"):
        import_text(tmp_path, "a.yaml", samples.NAV_GRAPH, level="L9")


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.xls", b"\xd0\xcf\x11\xe0\0\0", "old or password-protected Office file"),
        ("a.gpkg", b"SQLite format 3\0", "GeoPackage"),
        ("a.csv", b"%PDF-1.7", "a PDF"),
        ("a.dbf", b"\3\0", "part of a shapefile"),
        ("a.ods", zipped({"content.xml": ""}), "OpenDocument"),
        ("a.zip", zipped({"inner.zip": zipped({"doc.kml": samples.KML})}), "archive of inner.zip"),
        ("a.osm", "<?xml version='1.0'?><osm/>", "OpenStreetMap"),
        ("a.geojson", "<!DOCTYPE html><html></html>", "a web page"),
        ("a.csv", "<!DOCTYPE html>\n<html></html>", "a web page"),
        ("a.json", json.dumps({"paths": {}}), "a plan or an outcome"),
        ("a.yaml", "colour: red\n", "its keys are colour"),
        ("a.txt", "Dear all,\nsee you soon\n", "begins 'Dear all,'"),
        ("a.bin", bytes(range(256)), "binary data"),
    ],
)
def test_a_foreign_file_is_told_what_it_looks_like_and_what_is_read(tmp_path, name, content, kind):
    with pytest.raises(InputError, match=f"{name}: .*{kind}.*What is read: .*GPX"):
        import_text(tmp_path, name, content)


BOMB = '<!DOCTYPE kml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>' + samples.kml("&b;")
DEEP = samples.kml("<Folder>" * 70 + "</Folder>" * 70)
SHEET = "xl/worksheets/sheet1.xml"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.kml", BOMB, "entities are refused"),
        ("a.kmz", zipped({"doc.kml": BOMB}), "entities are refused"),
        ("a.xlsx", zipped(samples.unzipped(SITES["a.xlsx"]) | {SHEET: BOMB}), "entities are"),
        ("a.kml", DEEP, "deeper than the limit of 64"),
        ("a.kmz", zipped({"doc.kml": samples.KML}, zipfile.ZIP_BZIP2), "unusual method"),
        ("a.kmz", SITES["a.kmz"][:-30], "damaged zip"),
        ("a.gpx", "<gpx><trk/></gpx>", "a track records where something went"),
        ("a.kml", samples.KML.replace("8.001,50.001", "8,001,50,001"), "placemark 2"),
        ("a.txt", samples.WPL.replace("3\t16\t45", "1\t16\t45"), "line 4: frame 1 is local"),
        ("a.txt", samples.WPL.replace("50.001\t8.001", "98.001\t50.001"), "line 3.*--swap-xy"),
        ("a.plan", samples.PLAN.replace("50.0,", "null,", 1), "HomePosition: it has no latitude"),
        ("a.yaml", samples.NAV_GRAPH.replace("[1, 2,", "[1, 7,"), r"lanes\[2\]: .* no vertex 7"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        import_text(tmp_path, name, content)


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ("MAX_UNPACKED_BYTES", "unpacks to more"),
        ("MAX_FILE_BYTES", "doc.kml: larger than"),
        ("MAX_ARCHIVED_FILES", "more than the limit of 1 files"),
    ],
)
def test_an_archive_keeps_to_the_limits(tmp_path, monkeypatch, limit, cause):
    monkeypatch.setattr(archives, limit, 1)
    with pytest.raises(InputError, match=cause):
        import_text(tmp_path, "a.kmz", SITES["a.kmz"])


def test_nothing_that_a_file_refers_to_is_fetched(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a"
        link = f"<NetworkLink><Link><href>{url}</href></Link></NetworkLink></Document>"
        text = f'<!DOCTYPE kml SYSTEM "{url}">' + samples.KML.replace("</Document>", link)
        mission, notes = import_text(tmp_path, "a.kml", text)
        assert degrees_of(mission) == PLACES
        assert "Did not follow 1 network link" in notes.warnings[0]
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
