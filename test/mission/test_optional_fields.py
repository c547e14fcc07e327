"""The fields of time, abilities, links and areas: read, checked and written."""

import math

import pytest

from rmop_ros.files import as_duration
from rmop_ros.mission import InputError, Robot, Vertex, mission_from_text, mission_to_text

TEXT = """\
robots:
  - {name: boat, start: dock, end: [dock, pier], deadline: 1 h, abilities: [sample, dive]}
vertices:
  - {id: dock, x: 0, y: 0}
  - {id: pier, x: 3, y: 0}
  - {id: reef, x: 12, y: 5, service: 120, window: [600, 1800], needs: [sample], link: false}
edges:
  - {from: dock, to: reef, needs: dive}
  - {from: dock, to: pier}
area:
  - {outline: [[-1, -1], [20, -1], [20, 20], [-1, 20], [-1, -1]], holes: [[[1, 9], [2, 9], [2, 8]]]}
keep_out:
  - {outline: [[15, 15], [16, 15], [16, 16]]}
"""


@pytest.mark.parametrize("syntax", ["yaml", "json"])
def test_every_field_is_read_and_written(syntax):
    first = mission_from_text(TEXT)
    mission = mission_from_text(mission_to_text(first, syntax))
    assert mission.robots == (
        Robot("boat", "dock", math.inf, ("dock", "pier"), None, 3600, ("dive", "sample")),
    )
    assert mission.vertices[2] == Vertex("reef", 12, 5, 0, 120, (600, 1800), ("sample",), False)
    assert [vertex.has_work for vertex in mission.vertices] == [False, False, True]
    assert mission.edges[0].needs == ("dive",)
    assert len(mission.area[0].outline) == 4
    assert (mission.area, mission.keep_out) == (first.area, first.keep_out)
    assert mission.digest == first.digest


def test_ends_is_always_a_tuple():
    robots = [Robot("r", "a", 1, end) for end in (None, "ab", ["ab", "ab"], ["b", 7])]
    assert [robot.end for robot in robots] == [None, "ab", "ab", ("b", "7")]
    assert [robot.ends for robot in robots] == [(), ("ab",), ("ab",), ("b", "7")]


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        ("1 h", "2 h", False),
        ("sample, dive", "sample, dive, fly", False),
        ("[dock, pier]", "dock", False),
        ("120", "121", False),
        ("600", "601", False),
        ("needs: [sample]", "needs: []", False),
        ("link: false", "link: true", False),
        (", needs: dive", "", False),
        ("sample, dive", "dive, sample", True),
        ("x: 3,", "x: 3, service: 0, needs: [], link: true,", True),
        ("[16, 16]", "[17, 17]", True),
    ],
)
def test_the_digest_holds_what_changes_the_problem(old, new, is_same):
    changed = mission_from_text(TEXT.replace(old, new))
    assert (changed.digest == mission_from_text(TEXT).digest) == is_same


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[600, 1800]", "[600, 60]", "window: closes at 60 s, before it opens at 600 s"),
        ("[600, 1800]", "600", r"window: expected \[opens, closes\]"),
        ("120", "-1", "service: must not be negative"),
        ("120", "soon", "service: expected a duration"),
        (", deadline: 1 h", "", "budget: missing"),
        ("[dock, pier]", "[]", "end: the list is empty"),
        ("[dock, pier]", "[dock, peer]", "end: unknown vertex 'peer'"),
        ("[sample]", "[[sample]]", r"needs\[0\]: expected text"),
        ("link: false", "link: weak", "link: expected true or false"),
        (", [16, 16]", "", r"keep_out\[0\].*at least 3 corners"),
    ],
)
def test_a_wrong_field_is_named(old, new, message):
    with pytest.raises(InputError, match=message):
        mission_from_text(TEXT.replace(old, new))


@pytest.mark.parametrize("text", ["90", "90 s", "90s", "1:30", "0:01:30", "1.5 Min", "1m 30s"])
def test_durations_as_people_write_them(text):
    assert as_duration(text, "service") == 90


@pytest.mark.parametrize(
    "text", ["", "1:75", "1:75:00", "5 km", "min", "1 min 30", "-5 min", "nan"]
)
def test_what_is_no_duration_is_refused(text):
    with pytest.raises(InputError, match=r"^service: "):
        as_duration(text, "service")
