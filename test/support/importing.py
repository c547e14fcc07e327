"""Small files of each format that `rmop import` reads."""

import json

import numpy as np
from PIL import Image

from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.pipeline import import_mission

SITES = "id,x,y,reward\n007,0,0,0\nno,12.5,5.25,8\nRécif 2,-3.75,1040.5,2.5\nb,20,-7,1200\n"
CHAO = "n 4\nm 2\ntmax 9.5\n0 0 0\n3 0 5\n3 4 7\n0 4 0\n"
TOPTW = """4 1 2 1
0 200
 0 0 0 0 0 0 0 0 100
 1 2.00 2 5 10 1 1 1 20 30
 2 0 4 1 7 1 2 1 2 0 50
"""
OPLIB = """NAME : tiny
TYPE : OP
DIMENSION : 3
COST_LIMIT : 12
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 2.5 0
3 0 4.4
NODE_SCORE_SECTION
1 1
2 5
3 7
DEPOT_SECTION
1
-1
EOF
"""
GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="a" for="node" attr.name="x"/><key id="b" for="node" attr.name="y"/>
<key id="c" for="node" attr.name="reward"><default>2</default></key>
<key id="d" for="edge" attr.name="length"/><key id="e" for="edge" attr.name="geometry"/>
<graph edgedefault="undirected">
<node id="007"><data key="a">0</data><data key="b">0</data></node>
<node id="no"><data key="a">4</data><data key="b">3</data><data key="c">9</data></node>
<node id="c"><data key="a">4</data><data key="b">9</data></node>
<edge source="007" target="no"><data key="e">LINESTRING (4 3, 4 0, 0 0)</data></edge>
<edge source="no" target="c"><data key="d">8</data></edge>
</graph></graphml>
"""
MAP = """image: map.png
resolution: 0.1
origin: [0, 0, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
"""


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members}, indent=1)


GEO_SITES = collection(
    feature("Point", [3.4, 43.3], name="007", weight="2"),
    feature("Point", [3.5, 43.1], name="Récif 2", weight=2.5),
)
ROUTE_GRAPH = collection(
    *(feature("Point", at, id=i) for i, at in enumerate([[0, 0], [9, 0], [9, 12]])),
    *(
        feature("LineString", [], id=9, startid=a, endid=b, **more)
        for a, b, more in [(0, 1, {}), (1, 0, {}), (1, 2, {"cost": 20}), (2, 0, {})]
    ),
)


def cross():
    """Two corridors, 1 m wide and 10 m long at 0.1 m a pixel, that cross at 6, 6."""
    pixels = np.zeros((120, 120), np.uint8)
    pixels[55:65, 10:110] = pixels[10:110, 55:65] = 254
    return pixels


def write(folder, name, content):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def import_text(folder, name, content, **options):
    return import_mission(write(folder, name, content), ImportOptions(**options))


def import_map(folder, pixels, text=MAP, **options):
    Image.fromarray(pixels).save(folder / "map.png")
    return import_text(folder, "map.yaml", text, **options)
