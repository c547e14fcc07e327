"""GeoJSON: a line for each robot and a point for each stop."""

import json
from typing import Any

from rmop_ros.exporters.options import ExportOptions
from rmop_ros.exporters.routes import Tour, coordinates_of
from rmop_ros.mission import Mission
from rmop_ros.mission.file import plain


def geojson_text(mission: Mission, routes: list[Tour], options: ExportOptions) -> str:
    features = []
    for route in (route for route in routes if len(route.path) > 1):
        properties = {
            "robot": route.robot,
            "cost": mission.path_cost(route.path, route.robot),
            "reward": plain(route.reward()),
            "lost": route.lost,
            "duration": plain(round(route.schedule[-1].leave, 3)),
        }
        line = coordinates_of(mission, [mark.point for mark in route.marks()])
        features.append(_feature("LineString", line, properties))
    stops = [stop for route in routes for stop in route.stops(options.start_time)]
    points = coordinates_of(mission, [(stop["x"], stop["y"]) for stop in stops])
    features += [_feature("Point", at, stop) for at, stop in zip(points, stops, strict=True)]
    lines = ",\n".join(json.dumps(item, ensure_ascii=False) for item in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'


def _feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}
