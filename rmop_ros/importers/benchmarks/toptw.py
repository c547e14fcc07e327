"""The benchmark files of team orienteering with time windows, after Solomon and Cordeau."""

from pathlib import Path

from rmop_ros.errors import InputError
from rmop_ros.files import read_text
from rmop_ros.importers.draft import check_size, naming
from rmop_ros.importers.numbers import plain_number, whole_number
from rmop_ros.importers.source import Source
from rmop_ros.mission import Mission, Robot, Vertex
from rmop_ros.mission.parts import Rounding

Line = tuple[str, list[str]]  # its place, and its words


def read(source: Source) -> Mission:
    if source.options.robots is None:
        source.notes.assumed.append("1 robot, as the file gives no number (--robots).")
    return read_toptw(source.path, encoding=source.options.encoding)


def read_toptw(path: str | Path, robots: int = 1, encoding: str | None = None) -> Mission:
    """Read two header lines, then `number x y service reward ... opens closes` for each vertex.

    The first vertex is the depot, where each robot must be back when it closes.
    """
    lines = [
        (f"{path}: line {number}", words)
        for number, line in enumerate(read_text(path, encoding).splitlines(), 1)
        if (words := line.split()) and not words[0].startswith("#")
    ]
    if len(lines) < 3 or len(lines[0][1]) != 4:
        raise InputError(f"{path}: expected lines of four and of two numbers, then the vertices")
    (place, header), _, *rows = lines
    sites = whole_number(header[2], place)
    if sites != len(rows) - 1:
        raise InputError(f"{place}: {sites} sites are announced, but {len(rows) - 1} follow")
    check_size(len(rows), place)
    first, *others = map(_vertex, rows)
    assert first.window is not None
    depot = Vertex(first.id, first.x, first.y, first.reward)
    # The published values cut distances to one decimal for Solomon's instances, whose
    # coordinates are whole, and to two for Cordeau's.
    are_whole = all(v.x.is_integer() and v.y.is_integer() for v in (depot, *others))
    rounding = Rounding("down", 1 if are_whole else 2)
    with naming(path):
        team = [
            Robot(f"r{number}", depot.id, end=depot.id, speed=1, deadline=first.window[1])
            for number in range(1, robots + 1)
        ]
        return Mission([depot, *others], team, name=Path(path).stem, rounding=rounding)


def _vertex(line: Line) -> Vertex:
    place, words = line
    if len(words) < 7:
        raise InputError(f"{place}: expected 'number x y service reward ... opens closes'")
    x, y, service, reward, *_, opens, closes = (plain_number(word, place) for word in words[1:])
    with naming(place):
        return Vertex(str(whole_number(words[0], place)), x, y, reward, service, (opens, closes))
