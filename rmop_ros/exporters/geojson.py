"""GeoJSON: a line for each robot and a point for each stop."""

import json
from itertools import pairwise
from typing import Any

from rmop_ros.exporters.routes import Routes, coordinates_of, stop_rows
from rmop_ros.mission import Mission
from rmop_ros.mission.file import plain


def geojson_text(mission: Mission, routes: Routes) -> str:
    def feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    features = []
    for robot, path in routes.paths.items():
        line = [point for move in pairwise(path) for point in mission.shape(*move)[1:]]
        if line:
            first = mission.vertices[mission.index[path[0]]]
            properties = {
                "robot": robot,
                "cost": mission.path_cost(path),
                "reward": plain(mission.reward(path)),
                "lost": robot in routes.lost,
            }
            points = coordinates_of(mission, [(first.x, first.y), *line])
            features.append(feature("LineString", points, properties))
    stops = stop_rows(mission, routes)
    points = coordinates_of(mission, [(stop["x"], stop["y"]) for stop in stops])
    features += [feature("Point", at, stop) for at, stop in zip(points, stops, strict=True)]
    lines = ",\n".join(json.dumps(item, ensure_ascii=False) for item in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'
