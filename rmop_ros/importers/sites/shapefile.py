"""Shapefiles, loose or zipped, in the projection of their .prj file."""

import codecs
import io
import logging
import warnings
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

import shapefile

from rmop_ros.errors import InputError
from rmop_ros.files import decode, read_bytes
from rmop_ros.importers.draft import some
from rmop_ros.importers.features import Feature, Layer
from rmop_ros.importers.source import Source

_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")

logging.getLogger("shapefile").addHandler(logging.NullHandler())  # of rings wound the wrong way


def read(source: Source) -> Layer:
    parts = _packed_parts(source) if source.is_zipped else _loose_parts(source)
    if ".dbf" not in parts:
        source.notes.warnings.append("There is no .dbf file, so no shape has a name or a reward.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            features, bounds = _features(parts, source)
    except InputError:
        raise
    except Exception as error:  # pyshp raises many kinds for a damaged file.
        raise InputError(f"{source.path}: a damaged shapefile: {str(error)[:200]}") from None
    if crs := decode(parts.get(".prj", b""), f"{source.path}: its .prj file").strip():
        return Layer("shapefile", features, crs)
    in_degrees = max(map(abs, bounds[::2])) <= 180 and max(map(abs, bounds[1::2])) <= 90
    if not (source.options.coordinates or source.options.crs):
        source.notes.warnings.append(
            f"There is no .prj file, so coordinates are taken as "
            f"{'degrees' if in_degrees else 'metres'} (--coordinates, --crs)."
        )
    return Layer("shapefile", features, in_degrees=in_degrees)


def _loose_parts(source: Source) -> dict[str, bytes]:
    parts = {".shp": source.data}
    for suffix in _PARTS[1:]:
        for file in map(source.path.with_suffix, (suffix, suffix.upper())):
            if file.is_file():
                parts[suffix] = read_bytes(file)
    return parts


def _packed_parts(source: Source) -> dict[str, bytes]:
    files = {PurePosixPath(name): name for name in source.archive.names}
    layers = {str(file.with_suffix("")): file for file in files if file.suffix.lower() == ".shp"}
    wanted = source.options.layer
    chosen = [key for key, file in layers.items() if wanted in (key, file.stem, file.name)]
    chosen = chosen or list(layers)
    if len(chosen) != 1:
        raise InputError(
            f"{source.path}: it holds {len(layers)} shapefiles; choose with --layer among "
            f"{some(layers, 20)}"
        )
    if others := [key for key in layers if key != chosen[0]]:
        source.notes.understood.append(f"Left out the other layers: {some(others, 20)}.")
    return {
        file.suffix.lower(): source.archive.read(name)
        for file, name in files.items()
        if file.suffix.lower() in _PARTS and str(file.with_suffix("")) == chosen[0]
    }


def _features(parts: dict[str, bytes], source: Source) -> tuple[list[Feature], list[float]]:
    # Given streams, pyshp opens nothing by itself; given a name, it would fetch a URL.
    streams: dict[str, Any] = {
        suffix[1:]: io.BytesIO(parts[suffix]) for suffix in _PARTS[:3] if suffix in parts
    }
    # Escapes keep each byte, so that the text can be decoded as all other files are. Latin-1 would
    # not do: pyshp strips its blanks 0x85 and 0xA0, which end many a letter in UTF-8.
    reader = shapefile.Reader(**streams, encoding="ascii", encodingErrors="surrogateescape")
    shapes = list(reader.iterShapes())
    if ".dbf" in parts and reader.numRecords != len(shapes):
        raise InputError(
            f"{source.path}: it has {len(shapes)} shapes, but its .dbf has {reader.numRecords} rows"
        )
    records = [reader.record(n) if ".dbf" in parts else () for n in range(len(shapes))]
    headers = [field[0] for field in reader.fields[1:]] if ".dbf" in parts else []
    headers, *rows = _decoded([headers, *(record or () for record in records)], parts, source)
    features = []
    for number, (shape, record, row) in enumerate(zip(shapes, records, rows, strict=True), 1):
        if record is not None:  # or it is marked as deleted
            geometry: Any = shape.__geo_interface__ if shape.points else {"type": "no geometry"}
            coordinates = _as_text(geometry.get("coordinates", ()))
            cells = dict(zip(headers, row, strict=True))
            features.append(Feature(f"shape {number}", geometry["type"], coordinates, cells))
    return features, list(reader.bbox)


def _decoded(rows: list[Any], parts: dict[str, bytes], source: Source) -> list[list[str]]:
    """The table as text. It is decoded as a whole, since one cell tells little of its code page."""
    cells = [["" if value is None else str(value) for value in row] for row in rows]
    data = "\x1f".join(cell.replace("\x1f", " ").replace("\0", " ") for r in cells for cell in r)
    texts = iter(
        source.decoded(data.encode("ascii", "surrogateescape"), _code_page(parts)).split("\x1f")
    )
    return [[next(texts).strip() for _ in row] for row in cells]


def _code_page(parts: dict[str, bytes]) -> str | None:
    """A .cpg file says `UTF-8`, `1252`, `ANSI 1251` or the like."""
    for word in parts.get(".cpg", b"").decode("ascii", "ignore").split()[-1:]:
        with suppress(LookupError, ValueError):
            return codecs.lookup(f"cp{word}" if word.isdigit() else word).name
    return None


def _as_text(coordinates: Any) -> Any:
    if isinstance(coordinates, float | int):
        return repr(coordinates)
    return [_as_text(part) for part in coordinates or ()]
