"""Work at sites, mixed teams and links."""

import math

import pytest
from support.field_files import GPX, JOBS, TEAM, TEAM_TABLE
from support.importing import (
    MAP,
    ROUTE_GRAPH,
    collection,
    cross,
    feature,
    import_map,
    import_text,
    write,
)

from rmop_ros.errors import InputError
from rmop_ros.mission import Robot, mission_to_text


def site(folder, header, cell, **options):
    return import_text(folder, "a.csv", f'x;y;{header}\n0;0;"{cell}"\n', **options)[0].vertices[0]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("service", cell) for cell in ("90", "90 s", "90s", "1:30", "0:01:30", "1.5 min")),
        *(("Duration", cell) for cell in ("1,5 min", "1 min 30 s", "1m30s", "0.025 h")),
        ("Service time (min)", "1,5"),
        ("service_min", "1.5"),
        ("service (h)", "90 s"),
    ],
)
def test_a_duration_is_read_as_people_write_it(tmp_path, header, cell):
    assert site(tmp_path, header, cell).service == 90


@pytest.mark.parametrize(
    "cell",
    ["600-1800", "10 min – 30 min", "10-30 min", "10:00 to 30:00", "[600, 1800]", "600..1800"],
)
def test_a_window_is_read_as_people_write_it(tmp_path, cell):
    assert site(tmp_path, "window", cell).window == (600, 1800)


def test_a_window_may_have_two_columns_of_any_name(tmp_path):
    text = "x,y,earliest,latest,a,b\n0,0,60,2 min,1,2\n1,0,,90,,\n"
    windows = [vertex.window for vertex in import_text(tmp_path, "a.csv", text)[0].vertices]
    assert windows == [(60, 120), (0, 90)]
    mission, _ = import_text(tmp_path, "a.csv", text, window_column="a,b")
    assert [vertex.window for vertex in mission.vertices] == [(1, 2), None]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y,service\n0,0,5\n1,0,soon\n", "line 3, column 'service': expected a duration"),
        ("x,y,service\n0,0,-5\n", "line 2: service: must not be negative"),
        ("x,y,window\n0,0,90-30\n", "line 2: window: closes at 30 s, before it opens at 90 s"),
    ],
)
def test_impossible_work_is_refused_with_its_line(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"a.csv: {cause}"):
        import_text(tmp_path, "a.csv", text)


def test_a_column_that_only_shares_the_name_is_passed_over_aloud(tmp_path):
    mission, notes = import_text(tmp_path, "a.csv", "x,y,service\n0,0,ferry\n")
    assert not mission.vertices[0].has_work and "Passed over 'service'" in notes.warnings[0]
    assert not site(tmp_path, "service", "5", service_column="none").has_work


def test_geojson_lists_give_needs_and_windows(tmp_path):
    text = collection(feature("Point", [8, 50], needs=["b", "a"], window=[60, 90], service=5))
    [vertex] = import_text(tmp_path, "a.geojson", text)[0].vertices
    assert (vertex.needs, vertex.window, vertex.service) == (("a", "b"), (60, 90), 5)


def test_work_survives_being_laid_over_a_map_or_a_graph(tmp_path):
    rows = "id,x,y,service,needs\na,6,9,30,arm\nb,6.1,9.5,40,camera\n"
    sites = str(write(tmp_path, "s.csv", rows))
    for mission, _ in (
        import_map(tmp_path, cross(), MAP, sites=sites),
        import_text(tmp_path, "g.geojson", ROUTE_GRAPH, sites=sites),
    ):
        work = [(v.reward, v.service, v.needs) for v in mission.vertices if v.reward or v.has_work]
        assert work == [(1, 30, ("arm",)), (1, 40, ("camera",))]
        assert mission.robots[0].abilities == ("arm", "camera")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t.yaml", TEAM),
        ("t.csv", TEAM_TABLE),
        ("t.csv", TEAM_TABLE.replace("Abilities", "Abilities,Colour") + "Total,3,,,900.5\n"),
        (
            "t.tsv",
            "The fleet\n\n"
            + TEAM_TABLE.replace(",", "\t").replace(".", ",").replace("a\t s", "a, s"),
        ),
    ],
)
def test_a_team_file_gives_a_mixed_team(tmp_path, name, text):
    mission, _ = import_text(tmp_path, "a.csv", JOBS, team=str(write(tmp_path, name, text)))
    assert mission.robots == (
        Robot("boat1", "dock", math.inf, "dock", 1.5, 7200, ("sample",)),
        Robot("boat2", "dock", math.inf, "dock", 1.5, 7200, ("sample",)),
        Robot("drone", "mast", 900.5, ("dock", "reef"), None, None, ("camera", "sample")),
    )
    reef = mission.vertices[1]
    assert (reef.service, reef.window, reef.needs) == (90, (600, 3600), ("sample",))


def test_flags_fill_in_what_a_team_leaves_out_and_unmet_needs_are_named(tmp_path):
    team = str(write(tmp_path, "t.yaml", "- {abilities: sample, speed: 3}\n- {start: '29,1'}\n"))
    options = {"team": team, "speed": 2, "deadline": "1 h", "round_trip": True}
    mission, notes = import_text(tmp_path, "a.csv", JOBS, **options)
    robots = [(r.name, r.start, r.end, r.speed, r.deadline) for r in mission.robots]
    assert robots == [("r1", "dock", "dock", 3, 3600), ("r2", "reef", "reef", 2, 3600)]
    assert notes.warnings[0] == "No robot has the abilities for mast (camera + sample)."


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "- {name: a, sped: 2}",
            r"robots\[0\] \(line 1\): unknown key 'sped'; did you mean 'speed'",
        ),
        ("- {name: a}\n- {name: a}", "'a' is repeated"),
        ("- {name: a, start: moon}", "a: start: there is no vertex 'moon'"),
        ("- {name: a, deadline: soon}", "deadline: expected a duration"),
        ("alpha: 1\nrobots: [{name: a}]", "alpha: expected 0 to 0"),
    ],
)
def test_a_bad_team_is_refused_with_its_place(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"t.yaml: .*{cause}"):
        import_text(tmp_path, "a.csv", JOBS, team=str(write(tmp_path, "t.yaml", text)))


def links(mission):
    return [vertex.link for vertex in mission.vertices]


def test_radios_mark_contact_within_their_range(tmp_path):
    assert links(import_text(tmp_path, "a.csv", JOBS, link=("0,0,30",))[0]) == [True, True, False]
    mission, notes = import_text(tmp_path, "a.csv", JOBS, link=("31,0,5", "mast,1"))
    assert links(mission) == [False, True, True]
    assert notes.warnings == ["Robots start out of contact, at dock."]
    in_degrees, _ = import_text(tmp_path, "a.gpx", GPX, link=("50,8,140",))
    assert links(in_degrees) == [True, True, False]


def test_radios_may_be_added_to_a_mission_which_keeps_all_else(tmp_path):
    team = str(write(tmp_path, "t.yaml", TEAM))
    made, _ = import_text(tmp_path, "a.csv", JOBS, team=team)
    linked, _ = import_text(tmp_path, "m.yaml", mission_to_text(made), link=("0,0,30",))
    assert linked == import_text(tmp_path, "a.csv", JOBS, team=team, link=("0,0,30",))[0]
    with pytest.raises(InputError, match="a mission already"):
        import_text(tmp_path, "m.yaml", mission_to_text(made), link=("0,0,30",), robots=2)


@pytest.mark.parametrize("radio", ["0,0", "0,0,-1", "0,0,far", "moon,5", "1,2,3,4", "0,0,nan"])
def test_a_bad_radio_is_refused(tmp_path, radio):
    with pytest.raises(InputError, match="--link"):
        import_text(tmp_path, "a.csv", JOBS, link=(radio,))
