"""Whatever is done to a file, importing it gives a mission or an error that names the file."""

import io
import random

import pytest
from PIL import Image
from support import importing
from support.mutations import ROUNDS, mutated

from rmop_ros.errors import InputError
from rmop_ros.mission import mission_from_text, mission_to_text

SMALL_MAP = importing.cross()[::3, ::3]


def picture(form):
    buffer = io.BytesIO()
    Image.fromarray(SMALL_MAP).save(buffer, form)
    return buffer.getvalue()


SAMPLES = {
    "sites.csv": importing.SITES.encode(),
    "degrees.csv": b"name;lat;lon\na;43,1;3,5\nb;43,2;3,6\n",
    "sites.geojson": importing.GEO_SITES.encode(),
    "route.geojson": importing.ROUTE_GRAPH.encode(),
    "graph.graphml": importing.GRAPHML.encode(),
    "chao.txt": importing.CHAO.encode(),
    "toptw.txt": importing.TOPTW.encode(),
    "tiny.oplib": importing.OPLIB.encode(),
    "map.yaml": importing.MAP.replace("0.1\n", "0.05\n").encode(),
    "image.png": picture("PNG"),
    "image.pgm": picture("PPM"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_mutated_file_gives_a_mission_or_a_clear_error(tmp_path, name):
    importing.write(tmp_path, "map.png", picture("PNG"))
    options = {"radius": 0.02} | ({"resolution": 0.02} if name.startswith("image") else {})
    importing.import_text(tmp_path, name, SAMPLES[name], **options)
    for seed in range(ROUNDS):
        data = mutated(SAMPLES[name], random.Random(seed))
        try:
            mission, _ = importing.import_text(tmp_path, name, data, **options)
        except InputError as error:
            assert name in str(error), data
        else:
            assert mission_from_text(mission_to_text(mission), "saved") == mission, data
