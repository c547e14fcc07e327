"""The points of a geographic file as sites."""

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Draft, count
from rmop_ros.importers.features import Feature, Layer, Role, read_point, warn_of_others
from rmop_ros.importers.frames import Frame
from rmop_ros.importers.sites.columns import sites_at
from rmop_ros.importers.sites.table import Table
from rmop_ros.importers.source import Source


def sites_of(layer: Layer, source: Source) -> Draft:
    """Each point as a site, whose properties are its columns."""
    path, options, notes = source.path, source.options, source.notes
    points = [(feature, part) for feature in layer.features for part in feature.parts("point")]
    table = properties_of([feature for feature, _ in points], source)
    coordinates = np.array([read_point(part, f"{path}: {f.place}") for f, part in points])
    warn_of_others([feature for feature in layer.features if not feature.parts("point")], notes)
    if layer.polygons(Role.AREA, Role.SURVEY) and not options.sites:
        notes.warnings.append(
            "Ways between the points ignore the polygons. With --margin M they stay inside them, "
            "and --spacing M fills them with sites instead."
        )
    notes.understood.append(f"A {layer.title} list of {count(len(points), 'site')}.")
    frame = Frame.of(path, options, in_degrees=layer.in_degrees, crs=layer.crs)
    return sites_at(coordinates, frame, table, [], options, notes)


def properties_of(points: list[Feature], source: Source) -> Table:
    if not points:
        raise InputError(
            f"{source.path}: there is no Point and no Polygon in it; a line is no outline"
        )
    return Table.of_records(source.path, [f.properties for f in points], [f.place for f in points])
