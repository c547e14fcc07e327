"""KML and KMZ, as Google Earth and GIS programs save them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from rmop_ros.errors import InputError
from rmop_ros.files.xml import parse_xml
from rmop_ros.importers.draft import count, some
from rmop_ros.importers.features import WGS84, Feature, Layer
from rmop_ros.importers.source import Source

_OTHER_KINDS = ("LineString", "Track", "Model")


def read(source: Source) -> Layer:
    root = _packed(source) if source.is_zipped else source.xml
    if links := len(root.findall(".//NetworkLink")):
        source.notes.warnings.append(
            f"Did not follow {count(links, 'network link')}; save their places in the file itself."
        )
    if overlays := len(root.findall(".//GroundOverlay")):
        source.notes.warnings.append(f"Left out {count(overlays, 'picture')} laid over the ground.")
    features = [
        replace(feature, folders=folders)
        for number, (placemark, folders) in enumerate(_placemarks(root, ()), 1)
        for feature in _features(placemark, number)
    ]
    if not features:
        cause = "only links to other files, which are not fetched" if links else "no Placemark"
        raise InputError(f"{source.path}: it has {cause}")
    return Layer("KML", features, WGS84)


def _packed(source: Source) -> Element:
    """A KMZ's main document is the first that lies highest in it."""
    names = [name for name in source.archive.names if name.lower().endswith(".kml")]
    if not names:
        raise InputError(f"{source.path}: the archive holds no .kml file")
    name = min(names, key=lambda name: name.count("/"))
    if len(names) > 1:
        others = some((other for other in names if other != name), 20)
        source.notes.warnings.append(f"Only {name} in it was read; left out: {others}.")
    return parse_xml(source.decoded(source.archive.read(name)), f"{source.path}: {name}")


def _placemarks(
    parent: Element, folders: tuple[str, ...]
) -> Iterator[tuple[Element, tuple[str, ...]]]:
    """Each placemark, with the names of the folders that it is in."""
    for child in parent:
        if child.tag == "Placemark":
            yield child, folders
        else:
            name = (child.findtext("name") or "").strip() if child.tag == "Folder" else ""
            yield from _placemarks(child, (*folders, name) if name else folders)


def _features(placemark: Element, number: int) -> Iterator[Feature]:
    name = (placemark.findtext("name") or "").strip()
    cells = {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    cells |= {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}
    properties = {"name": name} | {key.strip(): (text or "").strip() for key, text in cells.items()}
    place = f"placemark {number}" + (f" ({name[:40]!r})" if name else "")
    bounds = {ring for polygon in placemark.iter("Polygon") for ring in polygon.iter("LinearRing")}
    for element in placemark.iter():
        if element.tag == "Point":
            yield Feature(place, "Point", next(iter(_points(element)), None), properties)
        elif element.tag == "Polygon":
            holes = [_points(ring) for ring in element.findall("innerBoundaryIs/*")]
            shells = [_points(ring) for ring in element.findall("outerBoundaryIs/*")]
            for shell in shells or [[]]:
                yield Feature(place, "Polygon", [shell, *holes], properties)
        elif element.tag == "LinearRing" and element not in bounds:
            yield Feature(place, "Polygon", [_points(element)], properties)
        elif element.tag in _OTHER_KINDS:
            yield Feature(place, element.tag, None, properties)


def _points(element: Element) -> list[list[str]]:
    """Blanks part the points; those that people put beside a comma do not."""
    text = re.sub(r" ?, ?", ",", " ".join((element.findtext("coordinates") or "").split()))
    # A fourth number shows decimal commas, which would be misread: left whole, they are refused.
    return [point.split(",") if point.count(",") < 3 else [point] for point in text.split()]
