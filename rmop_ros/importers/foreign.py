"""What a file that cannot be imported looks like, and what to do with it."""

from typing import Any, NoReturn

from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.importers.draft import some


class Foreign(InputError):
    """A file of none of the formats. Its name, and the list of them, are added to the message."""


_TO_SHEET = "save it as .xlsx or CSV"
_TO_GEOJSON = "convert it to GeoJSON, with QGIS or ogr2ogr"
_TO_MAP = "make an occupancy map of it"
_A_BAG = "a ROS bag; `rmop replay` reads those of our missions"
_A_GRID = "give a flow to --current or --wind, or save its points as CSV"

_BY_FIRST_BYTES = {
    b"\xd0\xcf\x11\xe0": f"an old or password-protected Office file; {_TO_SHEET}",
    b"SQLite format 3": f"an SQLite database, such as a GeoPackage; {_TO_GEOJSON}",
    b"%PDF-": "a PDF",
    b"\x1f\x8b": "a gzip archive; unpack it",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it",
    b"Rar!\x1a": "a RAR archive; unpack it",
    b"\x89MCAP": _A_BAG,
    b"#ROSBAG": "a ROS 1 bag",
    b"\x89HDF": f"HDF5 or NetCDF data; {_A_GRID}",
    b"CDF\x01": f"NetCDF data; {_A_GRID}",
    b"CDF\x02": f"NetCDF data; {_A_GRID}",
    b"PAR1": "a Parquet table; save it as CSV",
    b"LASF": f"a point cloud; {_TO_MAP}",
    b"# .PCD": f"a point cloud; {_TO_MAP}",
    b"ply\n": f"a mesh or a point cloud; {_TO_MAP}",
    b"ULog": "a PX4 flight log; import the plan that was flown",
    b"$GP": "an NMEA log; convert it to GPX",
    b"$GN": "an NMEA log; convert it to GPX",
}
_BY_SUFFIX = {
    **dict.fromkeys((".dbf", ".shx", ".prj", ".cpg"), "part of a shapefile; import its .shp"),
    **dict.fromkeys((".dxf", ".dwg"), f"a CAD drawing; {_TO_GEOJSON}"),
    ".pbf": f"OpenStreetMap data; {_TO_GEOJSON}",
    ".db3": _A_BAG,
}
_BY_ROOT = {
    "osm": "OpenStreetMap data; save its streets as GraphML with OSMnx, or its areas as GeoJSON",
    "sdf": f"a Gazebo world or model; {_TO_MAP}",
    "robot": "a robot's URDF description",
    "html": "a web page; download the file itself, not the page that shows it",
    "svg": "an SVG drawing; save it as PNG, and give --resolution",
    "workbook": f"an Excel 2003 XML sheet; {_TO_SHEET}",
    "featurecollection": f"GML; {_TO_GEOJSON}",
}
_BY_KEY = {
    "paths": "a plan or an outcome; `rmop export` takes those",
    "robots": "a team; give it to --team, beside a file of places",
    "/**": "a ROS parameter file",
    "rosbag2_bagfile_information": _A_BAG,
    "arcs": f"TopoJSON; {_TO_GEOJSON}",
}


def _refuse(kind: str) -> NoReturn:
    raise Foreign(f"this looks like {kind}")


def refuse_known(head: bytes, suffix: str) -> None:
    """Refuse a file whose first bytes or name are those of another program's."""
    if suffix in _BY_SUFFIX:
        _refuse(_BY_SUFFIX[suffix])
    for start, kind in _BY_FIRST_BYTES.items():
        if head.startswith(start):
            _refuse(kind)


def refuse_archive(names: list[str]) -> NoReturn:
    if "content.xml" in names or "xl/workbook.bin" in names:
        _refuse(f"an OpenDocument file or a binary workbook; {_TO_SHEET}")
    _refuse(f"a zip archive of {some(names) or 'nothing'}; unpack it")


def refuse_xml(root: str) -> NoReturn:
    _refuse(_BY_ROOT.get(root.lower(), f"XML of some other kind, which begins with <{root[:60]}>"))


def refuse_document(document: Any) -> NoReturn:
    if not isinstance(document, dict):
        _refuse(f"YAML or JSON with no places in it: it holds {describe(document)}")
    for key in (key for key in _BY_KEY if key in document):
        _refuse(_BY_KEY[key])
    _refuse(f"YAML or JSON with no places in it: its keys are {some(document) or 'none'}")
