"""The table of formats, and how a file's is recognised."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.files.text import is_binary
from rmop_ros.importers import foreign
from rmop_ros.importers.source import Source


@dataclass(frozen=True)
class Format:
    """`reader` is `module:function`, imported only once it is needed.

    It takes a `Source`, and gives a map's `Grid`, a `Layer` of features, a `Draft` or a `Mission`.
    The other fields say how such a file is recognised.
    """

    title: str
    reader: str
    suffixes: tuple[str, ...] = ()
    magic: bytes | None = None  # its first bytes
    member: str | None = None  # a pattern for a file in its zip archive
    signature: str | None = None  # a pattern in the start of its text
    root: str | None = None  # its first tag, if it is XML
    keys: tuple[str, ...] = ()  # any of which stands at its top, if it is YAML or JSON

    def read(self, source: Source) -> Any:
        module, _, name = self.reader.partition(":")
        reader: Callable[[Source], Any] = getattr(import_module(f"{__package__}.{module}"), name)
        return reader(source)


_IMAGES = (".pgm", ".png", ".pbm", ".ppm", ".pnm", ".bmp", ".jpg", ".jpeg", ".tif", ".tiff")
_DOCUMENTS = (".yaml", ".yml", ".json", ".geojson", ".plan")
_MAP_KEYS = ("image", "free_thresh", "occupied_thresh")

# By the name that --format takes. Where several fit, the first is taken.
FORMATS = {
    "map": Format(
        "occupancy maps",
        "maps.occupancy:read",
        signature=rf"""^["']?({"|".join(_MAP_KEYS)})["']?[ \t]*:""",
        keys=_MAP_KEYS,
    ),
    "image": Format("images", "maps.occupancy:read_image", _IMAGES, magic=b"\x89PNG"),
    "geojson": Format(
        "GeoJSON",
        "geojson:read",
        signature=r'"features"\s*:',
        keys=("features", "geometry", "geometries", "coordinates"),
    ),
    "xlsx": Format("Excel .xlsx", "sites.excel:read", member=r"xl/workbook\.xml"),
    "kml": Format("KML and KMZ", "sites.kml:read", (".kml",), member=r".*\.kml", root="kml"),
    "gpx": Format("GPX", "sites.gpx:read", (".gpx",), root="gpx"),
    "shapefile": Format(
        "shapefiles", "sites.shapefile:read", magic=b"\0\0\x27\x0a", member=r".*\.shp"
    ),
    "qgc": Format("QGroundControl plans", "sites.mavlink:read_plan", keys=("filetype", "geofence")),
    "wpl": Format("QGC WPL", "sites.mavlink:read_wpl", signature=r"\A(\s*#.*\n)*\s*QGC\s+WPL"),
    "poly": Format(
        "Mission Planner polygons",
        "sites.mavlink:read_polygon",
        (".poly", ".fen"),
        signature=r"\A\s*#\s*saved by (Mission|APM) Planner",
    ),
    "graphml": Format("GraphML", "graphs.graphml:read", (".graphml",), root="graphml"),
    "rmf": Format("Open-RMF graphs and buildings", "graphs.rmf:read", keys=("levels",)),
    "waypoints": Format("YAML lists of waypoints", "sites.waypoints:read"),
    "oplib": Format(
        "OPLib",
        "benchmarks.oplib:read",
        (".oplib",),
        signature=r"^[ \t]*(DIMENSION|EDGE_WEIGHT_TYPE)[ \t]*:",
    ),
    "ophs": Format("OPHS", "benchmarks.ophs:read", (".ophs",)),
    "chao": Format("Chao", "benchmarks.chao:read", signature=r"^[ \t]*tmax[ \t;]+\d"),
    "toptw": Format(
        "TOPTW",
        "benchmarks.toptw:read",
        signature=r"\A(\s*#.*\n)*\s*(\d+[ \t]+){3}\d+\s*\n\s*[\d.]+[ \t]+[\d.]+\s*\n\s*0[ \t]",
    ),
    "csv": Format("CSV", "sites.columns:read", (".csv", ".tsv")),
}


def read(source: Source) -> Any:
    """What the file holds, as its format's reader gives it."""
    try:
        return _recognise(source).read(source)
    except foreign.Foreign as error:
        titles = ", ".join(form.title for form in FORMATS.values())
        raise InputError(f"{source.path}: {error}. What is read: {titles}") from None


def _recognise(source: Source) -> Format:
    """Content comes before the file's name."""
    suffix = source.path.suffix.lower()
    if source.options.format:
        return FORMATS[source.options.format]
    if suffix in _IMAGES:  # which may be larger than any other file
        return FORMATS["image"]
    if form := _first(lambda form: form.magic and source.head.startswith(form.magic)):
        return form
    if source.is_zipped:
        names = "\n".join(source.archive.names)
        form = _first(lambda form: form.member and re.search(f"(?im)^{form.member}$", names))
        return form or foreign.refuse_archive(source.archive.names)
    foreign.refuse_known(source.head, suffix)
    if is_binary(source.data) and not source.options.encoding:
        raise foreign.Foreign(
            "this looks like binary data of some other kind, as it has zero bytes"
        )
    if not source.text.strip():
        raise InputError(f"{source.path}: the file is empty")
    return _text_format(source, suffix)


def _text_format(source: Source, suffix: str) -> Format:
    start = source.text[:4096]
    if suffix in FORMATS["csv"].suffixes and not re.match(r"(?i)\s*<(!doctype|html|\?xml)", start):
        return FORMATS["csv"]
    if re.match(r"\s*<[?!\w]", start):
        tag = re.search(r"<(?:[\w.-]+:)?(\w[\w.-]*)", re.sub(r"(?s)<!--.*?(-->|\Z)", "", start))
        root = tag[1] if tag else source.xml.tag
        return _first(lambda form: form.root == root.lower()) or foreign.refuse_xml(root)
    if form := _first(lambda form: form.signature and re.search(f"(?im){form.signature}", start)):
        return form
    if suffix in _DOCUMENTS or re.match(r"\s*(//.*\s*)*[{\[]\s*[\"{}\[\]/]", start):
        document = source.document
        keys = {key.strip().lower() for key in document} if isinstance(document, dict) else set()
        return _first(lambda form: keys.intersection(form.keys)) or FORMATS["waypoints"]
    return _first(lambda form: suffix in form.suffixes) or FORMATS["csv"]


def _first(fits: Callable[[Format], object]) -> Format | None:
    return next(filter(fits, FORMATS.values()), None)
