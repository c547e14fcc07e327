import math
from itertools import pairwise, permutations

import networkx as nx
import pytest
from support.importing import GRAPHML, ROUTE_GRAPH, import_text, write

from rmop_ros.errors import InputError
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.pipeline import import_mission


def finite(mission):
    costs = {move: mission.cost(*move) for move in permutations(mission.index, 2)}
    return {move: cost for move, cost in costs.items() if math.isfinite(cost)}


def test_a_route_graph_keeps_its_directions_and_costs(tmp_path):
    mission, _ = import_text(tmp_path, "graph.geojson", ROUTE_GRAPH)
    assert finite(mission) == {("0", "1"): 9, ("1", "0"): 9, ("1", "2"): 20, ("2", "0"): 15}
    assert mission.directed
    assert mission.origin is None
    as_reals = ROUTE_GRAPH.replace('"startid": 1', '"startid": 1.0')
    assert import_text(tmp_path, "graph.geojson", as_reals)[0] == mission


def test_graphml_keeps_ids_defaults_and_shapes(tmp_path):
    mission, _ = import_text(tmp_path, "graph.xml", GRAPHML)
    assert {v.id: v.reward for v in mission.vertices} == {"007": 2, "no": 9, "c": 2}
    assert mission.shape("007", "no") == [(0, 0), (4, 0), (4, 3)]
    assert (mission.cost("no", "007"), mission.cost("c", "no")) == (7, 8)
    assert not mission.directed


def test_graphml_in_its_declared_code_page(tmp_path):
    text = GRAPHML.replace("UTF-8", "ISO-8859-2").replace('"no"', '"Łódź"')
    assert "Łódź" in import_text(tmp_path, "a.graphml", text.encode("iso-8859-2"))[0].index


def test_graphml_without_positions_is_laid_out_by_cost(tmp_path):
    graph = nx.path_graph(4)
    nx.set_edge_attributes(graph, 2.5, "weight")
    mission, notes = import_text(tmp_path, "a.graphml", "\n".join(nx.generate_graphml(graph)))
    assert math.dist(mission.positions[0], mission.positions[3]) == pytest.approx(7.5, abs=0.01)
    assert "not places to drive to" in notes.warnings[0]


def test_splitting_keeps_distances_directions_shapes_and_rewards(tmp_path):
    for name, text in (("a.geojson", ROUTE_GRAPH), ("a.graphml", GRAPHML)):
        whole, _ = import_text(tmp_path, name, text)
        split, _ = import_text(tmp_path, name, text, max_edge=3)
        assert max(finite(split).values()) <= 3
        assert split.reward(split.index) == whole.reward(whole.index)
        for vertex in range(3):
            assert split.graph.costs_from(vertex)[:3] == pytest.approx(
                whole.graph.costs_from(vertex)
            )
    assert split.shape("007~no.1", "007~no.2")[1] == (4, 0)


def test_the_two_directions_of_a_split_edge_share_their_vertices(tmp_path):
    split, _ = import_text(tmp_path, "a.geojson", ROUTE_GRAPH, max_edge=5)
    assert len(split.vertices) == 3 + 1 + 3 + 2


def test_sites_reward_the_nearest_vertices_of_a_graph(tmp_path):
    sites = str(write(tmp_path, "s.csv", "x,y,reward\n8.5,0,2\n9,1,3\n9,11,4\n"))
    mission, _ = import_text(tmp_path, "a.geojson", ROUTE_GRAPH, sites=sites)
    assert [v.reward for v in mission.vertices] == [0, 5, 4]


def test_sites_in_degrees_need_the_origin_of_a_graph_in_metres(tmp_path):
    sites = str(write(tmp_path, "s.csv", "lat,lon\n50.0001,8.00012\n"))
    with pytest.raises(InputError, match="s.csv.*--origin"):
        import_text(tmp_path, "a.geojson", ROUTE_GRAPH, sites=sites)
    mission, _ = import_text(tmp_path, "a.geojson", ROUTE_GRAPH, sites=sites, origin="50,8")
    assert [v.reward for v in mission.vertices] == [0, 0, 1]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.geojson", ROUTE_GRAPH.replace('"endid": 2', '"endid": 7'), r"\[5\]: there is no node"),
        ("a.geojson", ROUTE_GRAPH.replace('"id": 2', '"id": 1'), "the id '1' is already"),
        ("a.geojson", ROUTE_GRAPH.replace("20", "-20"), "negative"),
        ("a.geojson", '{"features": ' + "[" * 5000 + "]" * 5000 + "}", "nested deeper"),
        ("a.graphml", GRAPHML[:-30], "not well-formed XML.*line"),
        ("a.graphml", "<graphml>" + "<a>" * 100_000, "nested deeper"),
        ("a.graphml", '<!DOCTYPE a [<!ENTITY e "x">]>' + GRAPHML, "entities are refused"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_graph_is_refused_with_the_cause(tmp_path, name, text, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        import_text(tmp_path, name, text)


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "one_way"),
    [("depot", 34, 78, 0), ("warehouse", 96, 172, 36), ("sample", 9, 24, 0)],
)
def test_the_real_route_graphs(shared, name, nodes, edges, one_way):
    mission, _ = import_mission(shared / f"data/route_graphs/{name}_graph.geojson", ImportOptions())
    found = finite(mission)
    assert (len(mission.vertices), len(found)) == (nodes, edges)
    assert sum(move[::-1] not in found for move in found) == one_way


def test_a_real_osmnx_graph_agrees_with_networkx(shared):
    file = shared / "data/sites/osmnx_boise.graphml"
    mission, _ = import_mission(file, ImportOptions())
    graph = nx.read_graphml(file)
    cheapest = {
        (a, b): min(float(edge["length"]) for edge in graph[a][b].values())
        for a, b in graph.edges()
    }
    assert finite(mission) == pytest.approx(cheapest)
    for (a, b), cost in cheapest.items():
        shape = mission.shape(a, b)
        assert sum(map(math.dist, shape, shape[1:])) == pytest.approx(cost, rel=0.01)


def test_a_geometry_that_cannot_be_followed_is_warned_of(tmp_path):
    _, notes = import_text(tmp_path, "g.graphml", GRAPHML.replace("LINESTRING", "CURVE"))
    assert ["edge from '007' to 'no'" in warning for warning in notes.warnings] == [True]


def test_the_start_is_not_put_at_the_dead_end_of_one_way_edges(tmp_path):
    graph = nx.DiGraph([*pairwise("abcdef"), ("f", "e")])
    nx.write_graphml(graph, tmp_path / "g.graphml")
    assert import_mission(tmp_path / "g.graphml", ImportOptions())[0].robots[0].start == "a"


@pytest.mark.parametrize(
    ("options", "said"), [({"radius": 1}, "no use for --radius"), ({"start": "500,500"}, "m away")]
)
def test_a_flag_that_cannot_do_what_was_meant_is_warned_of(tmp_path, options, said):
    _, notes = import_text(tmp_path, "graph.geojson", ROUTE_GRAPH, **options)
    assert [said in warning for warning in notes.warnings] == [True]
