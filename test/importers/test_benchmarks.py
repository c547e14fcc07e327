import csv
import math

import numpy as np
import pytest
from support.importing import CHAO, OPLIB, TOPTW, import_text, write

from rmop_ros.errors import InputError
from rmop_ros.importers.benchmarks.toptw import read_toptw
from rmop_ros.importers.chao import read_chao
from rmop_ros.importers.oplib import read_oplib
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.pipeline import import_mission


def test_chao_robots_run_from_the_first_vertex_to_the_last(tmp_path):
    mission = read_chao(write(tmp_path, "p.txt", CHAO))
    assert [(r.start, r.end, r.budget) for r in mission.robots] == [("0", "3", 9.5)] * 2
    assert [v.reward for v in mission.vertices] == [0, 5, 7, 0]
    assert mission.cost("0", "2") == 5
    assert mission.alpha == 0


def test_flags_replace_a_benchmarks_team_but_keep_its_ends(tmp_path):
    mission, _ = import_text(tmp_path, "p.txt", CHAO, robots=5, alpha=2, budget=11)
    assert [(r.start, r.end, r.budget) for r in mission.robots] == [("0", "3", 11)] * 5
    assert mission.alpha == 2


def test_oplib_rounds_half_up_and_closes_the_tour(tmp_path):
    mission, _ = import_text(tmp_path, "unnamed", OPLIB)
    assert mission.distances.tolist() == [[0, 3, 4], [3, 0, 5], [4, 5, 0]]
    assert [(r.start, r.end, r.budget) for r in mission.robots] == [("1", "1", 12)]
    assert mission.reward(["1", "2"]) == 6


@pytest.mark.parametrize(
    ("form", "weights"),
    [
        ("FULL_MATRIX", "0 3 4 3 0 5 4 5 0"),
        ("UPPER_ROW", "3 4 5"),
        ("LOWER_ROW", "3 4 5"),
        ("UPPER_DIAG_ROW", "0 3 4 0 5 0"),
        ("LOWER_DIAG_ROW", "0 3 0 4 5 0"),
        ("UPPER_DIAG_COL", "0 3 0 4 5 0"),
    ],
)
def test_an_explicit_matrix_is_read_and_drawn_to_scale(tmp_path, form, weights):
    head, tail = OPLIB.split("EUC_2D")[0], OPLIB[OPLIB.index("NODE_SCORE") :]
    text = f"{head}EXPLICIT\nEDGE_WEIGHT_FORMAT: {form}\nEDGE_WEIGHT_SECTION\n{weights}\n{tail}"
    mission = read_oplib(write(tmp_path, "a.oplib", text))
    assert mission.distances.tolist() == [[0, 3, 4], [3, 0, 5], [4, 5, 0]]
    assert math.dist(*mission.positions[1:]) == pytest.approx(5, abs=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CHAO.replace("n 4", "n 5"), "line 1: n is 5, but 4"),
        (CHAO.replace("3 4 7", "3 x 7"), "line 6: expected a number"),
        (CHAO.replace("9.5", "1"), "out of reach"),
        (TOPTW.replace("4 1 2 1", "4 1 3 1"), "line 1: 3 sites are announced, but 2 follow"),
        (TOPTW.replace("20 30", "30 20"), "line 4: window: closes at 20 s"),
        (OPLIB.replace("3 7\n", ""), "NODE_SCORE_SECTION holds 4 numbers"),
        (OPLIB.replace("EUC_2D", "XRAY1"), "EDGE_WEIGHT_TYPE: 'XRAY1'"),
        (OPLIB.replace(": 3", ": 3000000"), "DIMENSION: expected 1 to"),
    ],
)
def test_a_broken_benchmark_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=f"bench.txt.*{message}"):
        import_text(tmp_path, "bench.txt", text)


@pytest.mark.parametrize(("x", "cut"), [("2.00", 2.8), ("2.01", 2.83)])
def test_time_windows_are_read_with_the_published_distances(tmp_path, x, cut):
    mission, _ = import_text(tmp_path, "p.txt", TOPTW.replace("2.00", x), robots=2)
    assert [(r.start, r.end, r.deadline, r.budget) for r in mission.robots] == [
        ("0", "0", 100, math.inf)
    ] * 2
    work = [(v.reward, v.service, v.window) for v in mission.vertices]
    assert work == [(0, 0, None), (10, 5, (20, 30)), (7, 1, (0, 50))]
    assert mission.cost("0", "1") == cut


def test_every_published_instance_with_time_windows_is_read(shared):
    files = sorted((shared / "data/toptw").glob("*.txt"))
    assert len(files) >= 20
    for file in files:
        mission = read_toptw(file, robots=4)
        assert mission == import_mission(file, ImportOptions(robots=4))[0]
        assert all(vertex.window for vertex in mission.vertices[1:])


@pytest.mark.parametrize(("kind", "cost"), [("EUC_2D", 1), ("CEIL_2D", 2)])
def test_oplib_beyond_the_matrix_limit_rounds_straight_lines(tmp_path, kind, cost):
    nodes = range(1, 2002)
    text = OPLIB[: OPLIB.index("1 0 0")].replace(": 3", ": 2001").replace("EUC_2D", kind)
    text += "".join(f"{n} {n} {n}\n" for n in nodes) + "NODE_SCORE_SECTION\n"
    mission = read_oplib(write(tmp_path, "a.oplib", text + "".join(f"{n} 1\n" for n in nodes)))
    assert mission.distances is None
    assert (mission.cost("1", "2"), mission.cost("1", "3")) == (cost, 3)
    assert mission.graph.route(0, 2) == [0, 2]


def test_att_distances_give_the_known_shortest_tour_of_att48(shared):
    mission = read_oplib(shared / "data/oplib/att48-gen2-50.oplib")
    tour = (
        "1 8 38 31 44 18 7 28 6 37 19 27 17 43 30 36 46 33 20 47 21 32 39 48 5 42 24 10 45 35 4 26 "
        "2 29 34 41 16 22 3 23 14 25 13 11 12 15 40 9 1"
    )
    assert mission.path_cost(tour.split()) == 10628


def test_geo_distances_agree_with_the_haversine_formula(shared):
    mission = read_oplib(shared / "data/oplib/gr96-gen2-50.oplib")
    whole = np.trunc(mission.positions)
    east, north = np.radians(whole + (mission.positions - whole) * 100 / 60).T
    half = (
        np.sin((north[:, None] - north) / 2) ** 2
        + np.cos(north[:, None]) * np.cos(north) * np.sin((east[:, None] - east) / 2) ** 2
    )
    excess = mission.distances - 2 * 6378.388 * np.arcsin(np.sqrt(half))
    assert excess.min() > -0.01
    assert excess.max() < 1.01


@pytest.mark.parametrize(("folder", "read"), [("top", read_chao), ("oplib", read_oplib)])
def test_every_published_instance_is_read(shared, folder, read):
    files = [f for f in (shared / "data" / folder).iterdir() if f.suffix in (".txt", ".oplib")]
    with open(shared / "data" / folder / "best_known.csv") as table:
        assert len(files) == len(list(csv.DictReader(table)))
    for file in files:
        assert sum(vertex.reward for vertex in read(file).vertices) > 0
