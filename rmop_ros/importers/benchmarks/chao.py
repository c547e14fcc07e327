"""The team orienteering benchmark files of Chao, Golden and Wasil."""

from __future__ import annotations

import re
from pathlib import Path

from rmop_ros.errors import InputError
from rmop_ros.files import read_text
from rmop_ros.importers.draft import check_size, naming
from rmop_ros.importers.numbers import plain_number, whole_number
from rmop_ros.importers.source import Source
from rmop_ros.mission import Mission, Robot, Vertex
from rmop_ros.mission.limits import MAX_ROBOTS

HEADER = ("n", "m", "tmax")


def read(source: Source) -> Mission:
    return read_chao(source.path, source.options.encoding)


def read_chao(path: str | Path, encoding: str | None = None) -> Mission:
    """Read `n N`, `m M`, `tmax T` and N lines `x y score`.

    Vertices are numbered from 0. Each of the M robots runs from the first to the last.
    """
    header: dict[str, tuple[str, str]] = {}
    vertices: list[Vertex] = []
    for number, line in enumerate(read_text(path, encoding).splitlines(), 1):
        words = re.findall(r"[^\s;\x1a]+", line)
        place = f"{path}: line {number}"
        if not words or words[0].startswith("#"):
            continue
        if len(words) == 2 and words[0].lower() in HEADER and not vertices:
            header[words[0].lower()] = words[1], place
        elif len(words) == 3:
            x, y, score = (plain_number(word, place) for word in words)
            with naming(place):
                vertices.append(Vertex(str(len(vertices)), x, y, score))
            check_size(len(vertices), place)
        else:
            raise InputError(f"{place}: expected 'x y score', not {line.strip()[:60]!r}")
    for key in HEADER:
        if key not in header:
            raise InputError(f"{path}: the header has no line '{key} NUMBER'")
    size = whole_number(*header["n"])
    if size != len(vertices) or not vertices:
        raise InputError(f"{header['n'][1]}: n is {size}, but {len(vertices)} vertices follow")
    team = whole_number(*header["m"])
    if not 1 <= team <= MAX_ROBOTS:
        raise InputError(f"{header['m'][1]}: m must be from 1 to {MAX_ROBOTS}, not {team}")
    budget = plain_number(*header["tmax"])
    with naming(path):
        robots = [Robot(f"r{i + 1}", "0", budget, vertices[-1].id) for i in range(team)]
        return Mission(tuple(vertices), tuple(robots), name=Path(path).stem)
