"""The same three sites, and the same lake, as the programs of the field save them."""

import io
import json
import zipfile

import openpyxl
import shapefile
from pyproj import CRS, Transformer
from support.importing import collection, feature

from rmop_ros.projection import to_degrees

PLACES = {"home": (8.0, 50.0), "Récif 2": (8.001, 50.001), "007": (8.003, 50.002)}
UTM = "EPSG:32632"

SHORE = [[8.0, 50.0], [8.01, 50.0], [8.01, 50.005], [8.0, 50.005], [8.0, 50.0]]
ISLAND = [[8.004, 50.001], [8.004, 50.004], [8.006, 50.004], [8.006, 50.001], [8.004, 50.001]]
ZONE = [[8.007, 50.0015], [8.0085, 50.0015], [8.008, 50.0035], [8.007, 50.0015]]
LAKE = collection(feature("Polygon", [SHORE, ISLAND]))


def degrees_of(mission):
    points = to_degrees(mission.positions, mission.origin).round(7).tolist()
    return dict(zip(mission.index, map(tuple, points), strict=True))


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def in_utm(points):
    return [list(p) for p in Transformer.from_crs(4326, UTM, always_xy=True).itransform(points)]


def shapefile_parts(points=None, rings=None):
    """Named points or one polygon, in UTM."""
    streams = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    writer = shapefile.Writer(**streams)
    writer.field("NAME", "C")
    for name, point in (points or {}).items():
        writer.point(*in_utm([point])[0])
        writer.record(name)
    if rings:
        writer.poly([in_utm(ring)[::-1] for ring in rings])
        writer.record("lake")
    writer.close()
    parts = {f"layer.{suffix}": stream.getvalue() for suffix, stream in streams.items()}
    return parts | {"layer.prj": CRS(UTM).to_wkt("WKT1_ESRI").encode(), "layer.cpg": b"UTF-8"}


def kml(body):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2">\n<Document>\n{body}</Document></kml>\n'


def _ring(tag, ring):
    text = " ".join(f"{x},{y},0" for x, y in ring)
    return f"<{tag}><LinearRing><coordinates>{text}</coordinates></LinearRing></{tag}>\n"


ROWS = [["name", "lat", "lon"], *([name, y, x] for name, (x, y) in PLACES.items())]
KML = kml(
    "".join(
        f"<Placemark><name>{name}</name><Point>\n<coordinates>{x},{y},0</coordinates></Point>"
        "</Placemark>\n"
        for name, (x, y) in PLACES.items()
    )
)
LAKE_KML = kml(
    f"<Placemark><Polygon>{_ring('outerBoundaryIs', SHORE)}{_ring('innerBoundaryIs', ISLAND)}"
    "</Polygon></Placemark>"
)
GPX = '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">\n{}</gpx>\n'.format(
    "".join(f'<wpt lat="{y}" lon="{x}"><name>{n}</name></wpt>\n' for n, (x, y) in PLACES.items())
)
WAYPOINTS = "waypoints:\n" + "".join(
    f"- {{name: {name}, latitude: {y}, longitude: {x}, yaw: 0.0}}\n"
    for name, (x, y) in PLACES.items()
)
WPL = """QGC WPL 110
0\t1\t0\t16\t0\t0\t0\t0\t50.0\t8.0\t100\t1
1\t0\t3\t16\t0\t0\t0\t0\t50.001\t8.001\t20\t1
2\t0\t3\t16\t45\t0\t0\t0\t50.002\t8.003\t20\t1
3\t0\t3\t20\t0\t0\t0\t0\t0\t0\t0\t1
"""
PLAN = json.dumps(
    {
        "fileType": "Plan",
        "mission": {
            "plannedHomePosition": [50.0, 8.0, 100],
            "items": [
                {"command": 16, "frame": 3, "params": [0, 0, 0, None, 50.001, 8.001, 20]},
                {"command": 16, "frame": 3, "params": [45, 0, 0, None, 50.002, 8.003, 20]},
                {"command": 178, "frame": 2, "params": [1, 5, -1, 0, 0, 0, 0]},
            ],
        },
        "geoFence": {
            "polygons": [{"inclusion": True, "polygon": [point[::-1] for point in SHORE[:-1]]}],
            "circles": [{"inclusion": False, "circle": {"center": [50.0015, 8.002], "radius": 20}}],
        },
    },
    indent=1,
)
NAV_GRAPH = """building_name: shed
levels:
  L1:
    lanes:
    - [0, 1, {}]
    - [1, 0, {}]
    - [1, 2, {}]
    vertices:
    - [0.0, 0.0, {name: dock}]
    - [5.0, 0.0, {name: shelf}]
    - [5.0, -2.5, {name: ""}]
  L2:
    lanes:
    - [0, 1, {}]
    vertices:
    - [1.0, 1.0, {name: lift}]
    - [9.0, 1.0, {name: attic}]
"""
BUILDING = """levels:
  L1:
    lanes:
      - [0, 1, {bidirectional: [4, true], graph_idx: [2, 0]}]
      - [1, 2, {bidirectional: [4, false], graph_idx: [2, 0]}]
      - [0, 2, {bidirectional: [4, true], graph_idx: [2, 1]}]
    measurements:
      - [0, 1, {distance: [3, 5]}]
    vertices:
      - [0, 0, 0, dock]
      - [100, 0, 0, shelf, {is_charger: [4, true]}]
      - [100, 50, 0, ""]
    walls:
      - [0, 2, {}]
"""
JOBS = """name,x,y,reward,service,window,needs
dock,0,0,0,,,
reef,30,0,8,1:30,10 min - 1 h,sample
mast,0,40,5.5,5 min,,camera; sample
"""
TEAM = """alpha: 1
robots:
  - {name: boat, count: 2, speed: 1.5, deadline: 2 h, abilities: [sample], end: dock}
  - {name: drone, start: mast, budget: 900.5, abilities: [camera, sample], end: [dock, reef]}
"""
TEAM_TABLE = """Name,Count,Start,End,Budget (m),Speed (m/s),Deadline (min),Abilities
boat,2,,dock,,1.5,120,sample
drone,,mast,dock; reef,900.5,,,"camera, sample"
"""
