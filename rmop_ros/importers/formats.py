"""The table of formats, and how a file's is recognised."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.importers.source import Source


@dataclass(frozen=True)
class Format:
    """`reader` is `module:function`, imported only once it is needed.

    It takes a `Source`, and gives a `Grid`, a `Layer`, a `Draft` or a whole `Mission`.
    """

    reader: str
    suffixes: tuple[str, ...] = ()
    signature: str | None = None  # a pattern in the start of the text

    def read(self, source: Source) -> Any:
        module, _, name = self.reader.partition(":")
        reader: Callable[[Source], Any] = getattr(import_module(f"{__package__}.{module}"), name)
        return reader(source)


IMAGE_SUFFIXES = (".pgm", ".png", ".pbm", ".ppm", ".pnm", ".bmp", ".jpg", ".jpeg", ".tif", ".tiff")

# By the name that --format takes. Signatures are tried in this order.
FORMATS = {
    "graphml": Format("graphs.graphml:read", (".graphml",), r"\A\s*<[?!\w]"),
    "map": Format(
        "maps.occupancy:read",
        (".yaml", ".yml"),
        r"""^[ \t{]*["']?(image|free_thresh|occupied_thresh)["']?[ \t]*:""",
    ),
    "image": Format("maps.occupancy:read_image", IMAGE_SUFFIXES),
    "geojson": Format("geojson:read", (".json", ".geojson"), r"\A\s*(//.*\s*)*[{\[]\s*[\"{}\]/]"),
    "oplib": Format(
        "benchmarks.oplib:read", (".oplib",), r"^[ \t]*(DIMENSION|EDGE_WEIGHT_TYPE)[ \t]*:"
    ),
    "chao": Format("benchmarks.chao:read", (), r"^[ \t]*tmax[ \t;]+\d"),
    "toptw": Format(
        "benchmarks.toptw:read",
        (),
        r"\A\s*(\d+[ \t]+){3}\d+\s*\n\s*[\d.]+[ \t]+[\d.]+\s*\n\s*0[ \t]",
    ),
    "csv": Format("sites.columns:read", (".csv", ".tsv")),
}


def recognise(source: Source) -> Format:
    """The file's format. Content comes before the file's name."""
    suffix = source.path.suffix.lower()
    if source.options.format:
        return FORMATS[source.options.format]
    if suffix in IMAGE_SUFFIXES:
        return FORMATS["image"]
    if not source.text.strip():
        raise InputError(f"{source.path}: the file is empty")
    if suffix in FORMATS["csv"].suffixes:
        return FORMATS["csv"]
    for form in FORMATS.values():
        if form.signature and re.search(form.signature, source.text[:4096], re.M | re.I):
            return form
    return next((form for form in FORMATS.values() if suffix in form.suffixes), FORMATS["csv"])
