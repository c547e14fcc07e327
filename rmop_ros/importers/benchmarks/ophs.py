"""The files of orienteering with hotel selection, of Divsalar, Vansteenwegen and Cattrysse."""

from pathlib import Path

from rmop_ros.errors import InputError
from rmop_ros.files import read_text
from rmop_ros.importers.draft import check_size, naming
from rmop_ros.importers.numbers import plain_number, whole_number
from rmop_ros.importers.source import Source
from rmop_ros.mission import Mission, Robot, Vertex

ALLOWANCE = 1e-4  # by which the published solutions may pass a trip's length


def read(source: Source) -> Mission:
    """Read `N H D`, the total length, the lengths of the D trips, and lines `x y score`.

    The first points are the start, the end and H more hotels. They become the docks of one robot.
    """
    path = source.path
    numbered = enumerate(read_text(path, source.options.encoding).splitlines(), 1)
    lines = [(f"{path}: line {n}", line.split()) for n, line in numbered if line.strip(" \t-\x1a")]
    if len(lines) < 5 or len(lines[0][1]) != 3 or len(lines[1][1]) != 1:
        raise InputError(
            f"{path}: expected 'N H D', the total length, the trips' lengths and points"
        )
    size, hotels, trips = (whole_number(word, lines[0][0]) for word in lines[0][1])
    total = plain_number(lines[1][1][0], lines[1][0])
    place, words = lines[2]
    lengths = [plain_number(word, place) for word in words]
    if len(lengths) != trips:
        raise InputError(f"{place}: expected the lengths of {trips} trips, found {len(lengths)}")
    if len(set(lengths)) > 1:
        raise InputError(f"{place}: the trips differ in length, and a robot has one budget for all")
    if total < sum(lengths) - 0.01 * trips:
        raise InputError(f"{lines[1][0]}: a total below the sum of the trips cannot be planned for")
    if hotels < 0 or len(lines) - 3 != size + hotels:
        raise InputError(
            f"{lines[0][0]}: N + H is {size + hotels}, but {len(lines) - 3} points follow"
        )
    check_size(size + hotels, lines[0][0])
    vertices = []
    for number, (place, words) in enumerate(lines[3:]):
        if len(words) != 3:
            raise InputError(f"{place}: expected 'x y score', not {' '.join(words)[:60]!r}")
        x, y, score = (plain_number(word, place) for word in words)
        with naming(place):
            vertices.append(Vertex(str(number), x, y, score, dock=number < hotels + 2))
    with naming(path):
        robot = Robot("r1", "0", lengths[0] + ALLOWANCE, "1", recharges=trips - 1)
        return Mission(vertices, [robot], name=Path(path).stem)
