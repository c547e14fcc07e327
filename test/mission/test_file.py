"""The mission file: what it means, how people save it, and what is said of their mistakes."""

import codecs
import json
import random
import stat

import pytest
import yaml
from click.testing import CliRunner
from support.mutations import ROUNDS, mutated

from rmop_ros import files
from rmop_ros.cli.main import rmop
from rmop_ros.errors import InputError
from rmop_ros.mission import (
    Edge,
    Mission,
    Robot,
    Vertex,
    load_mission,
    mission_from_text,
    mission_to_text,
    save_mission,
)

TEXT = """\
version: 1
alpha: 1
robots:
  - {name: r1, start: dock, budget: 60}
  - {name: r2, start: dock, budget: 45, end: dock}
vertices:
  - {id: dock, x: 0, y: 0}
  - {id: Récif 2, x: 12, y: 5, reward: 8}
  - {id: 7, x: 12, y: 9, reward: 2.5}
edges:
  - {from: dock, to: Récif 2}
  - {from: Récif 2, to: 7, cost: 14}
directed: false
"""
MISSION = Mission(
    [Vertex("dock", 0, 0), Vertex("Récif 2", 12, 5, 8), Vertex("7", 12, 9, 2.5)],
    [Robot("r1", "dock", 60), Robot("r2", "dock", 45, "dock")],
    alpha=1,
    edges=[Edge("dock", "Récif 2", 13), Edge("Récif 2", "7", 14)],
)
JSON = json.dumps(yaml.safe_load(TEXT), indent=1, ensure_ascii=False)
EVERY_KEY = """\
name: harbour
reward_model: {type: coverage, radius: 2}
origin: {latitude: 43.4, longitude: 3.7}
robots: [&r {name: r1, start: a, budget: 60, speed: 2}, {<<: *r, name: r2, end: b}]
vertices: [{id: a, x: 0, y: 0}, {id: b, x: 1e-7, y: 5, reward: 1}]
edges: [{from: a, to: b, one_way: true, via: [[1, 1], [1, 4]]}]
walls: [[[-1, 0], [-1, 5]]]
"""
MATRIX = """\
robots: [{name: r1, start: a, budget: 9}]
vertices: [{id: a, x: 0, y: 0}, {id: b, x: 0, y: 1, reward: 1}]
distances: [[0, 3], 4 0]
"""


def saved(folder, content, name="m.yaml"):
    file = folder / name
    file.write_bytes(content.encode() if isinstance(content, str) else content)
    return file


def refusal(folder, content, name="m.yaml"):
    file = saved(folder, content, name)
    with pytest.raises(InputError) as caught:
        load_mission(file)
    assert str(caught.value).startswith(f"{file}: ")
    return str(caught.value)


def test_defaults_and_text_ids():
    mission = mission_from_text(TEXT)
    assert list(mission.index) == ["dock", "Récif 2", "7"]
    assert (mission.cost("Récif 2", "dock"), mission.vertices[0].reward) == (13, 0)
    assert mission == MISSION != MISSION.replace(alpha=0)


def test_one_way_edges_zero_costs_and_unreachable_vertices_are_no_mistakes():
    text = TEXT.replace("false", "true").replace("cost: 14", "cost: 0")
    mission = mission_from_text(text.replace("edges:", "  - {id: isle, x: 1, y: 1}\nedges:"))
    moves = [("Récif 2", "7"), ("7", "Récif 2"), ("dock", "isle")]
    assert [mission.cost(*move) for move in moves] == [0, float("inf"), float("inf")]


@pytest.mark.parametrize("name", ["007", "no", "On", "1e3", "1_000", "12:30", "2024-01-02", "0x1F"])
def test_an_id_that_yaml_would_convert_stays_as_typed(name):
    mission = mission_from_text(TEXT.replace("dock", name))
    assert mission.robots[1].end == mission.vertices[0].id == name
    assert yaml.safe_load(mission_to_text(mission))["vertices"][0]["id"] == name


@pytest.mark.parametrize("number", ["6e1", "6.0E+1", "'60'", '" 60 "', "+60", "060", "60."])
def test_spellings_of_a_number(number):
    assert mission_from_text(TEXT.replace("60", number)) == MISSION


@pytest.mark.parametrize("name", ["m.yaml", "m.json"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.encode("utf-32"),
        lambda text: text.encode("cp1252"),
        lambda text: text.encode().replace("é".encode(), b"\xe9", 1),
        lambda text: text.replace("\n", "\r\n") + "\x1a",
        lambda text: text.replace("\n", "\r"),
        lambda text: "\n\n" + text.replace("\n", "  \n\n"),
        lambda text: text.replace(": ", ":\xa0", 1),
        lambda text: text.replace("\n  ", "\n\xa0\xa0").replace(", ", ",\u202f"),
        lambda text: text.replace("\n", "\u200b\n"),
    ],
)
def test_a_file_as_people_save_it_gives_the_same_mission(tmp_path, name, save):
    text = JSON if name.endswith("json") else TEXT
    assert load_mission(saved(tmp_path, save(text), name)) == MISSION


@pytest.mark.parametrize(
    ("right", "wrong", "place", "cause"),
    [
        ("alpha:", "alfa:", "'alfa'", "did you mean 'alpha'"),
        ("reward: 8", "rewards: 8", "vertices[1] ('Récif 2', line 8)", "unknown key 'rewards'"),
        (", budget: 60", "", "robots[0] ('r1', line 4)", "budget: missing"),
        ("r1, start: dock", "r1, start: dok", "robots[0] (r1): start", "unknown vertex 'dok'"),
        ("end: dock", "end: DOCK", "robots[1] (r2): end", "did you mean 'dock'"),
        ("to: Récif", "to: Re\u0301cif", "edges[0]: to", "spelled 'Re\\u0301cif 2' here"),
        ("end: dock", "end: 8", "robots[1] (r2): end", "unknown vertex '8'"),
        ("to: 7", "to: 007", "edges[1]: to", "unknown vertex '007'"),
        ("id: 7", "id: dock", "vertices[2]: id", "'dock' is repeated"),
        ("name: r2", "name: r1", "robots[1]: name", "'r1' is repeated"),
        ("x: 12, y: 5", "x: 12, x: 5", "line 8", "'x' is repeated"),
        ("budget: 60", "budget: -1", "robots[0] ('r1', line 4): budget", "negative"),
        ("reward: 8", "reward: -8", "line 8): reward", "negative"),
        ("cost: 14", "cost: -0.5", "edges[1] (line 12): cost", "negative"),
        ("y: 9", "y: .nan", "line 9): y", "finite"),
        ("budget: 60", "budget: .inf", "budget", "finite"),
        ("cost: 14", "cost: 1e999", "cost", "finite"),
        ("cost: 14", "cost: 1e13", "cost", "limit"),
        ("budget: 60", "budget: 60 m", "budget", "expected a number, found '60 m'"),
        ("reward: 2.5", "reward: 2,5", "line 9", "decimal"),
        ("45, end: dock", "26, end: 7", "robots[1] (r2): end", "costs 27, over the budget of 26"),
        ("alpha: 1", "alpha: 2", "alpha", "from 0 to 1"),
        ("alpha: 1", "alpha: -1", "alpha", "from 0 to 1"),
        ("alpha: 1", "alpha: 0.5", "alpha", "whole number"),
        ("version: 1", "version: 2", "version", "reads version 1"),
        ("name: r1", "name: rover-1", "'rover-1'", "cannot be a ROS namespace"),
        ("name: r1", "name: 007", "'007'", "cannot be a ROS namespace"),
        ("directed: false", "directed: maybe", "directed", "true or false"),
        ("directed: false", "---\nalpha: 0", "line 14", "second document"),
        ("  - {name: r2", "\t- {name: r2", "line 5", "tab"),
        ("budget: 60}", "budget: 60", "line 5", "not valid YAML"),
        ("budget: 60", "budget: *b", "line 4", "no anchor"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_place(tmp_path, right, wrong, place, cause):
    assert right in TEXT
    message = refusal(tmp_path, TEXT.replace(right, wrong)).partition("m.yaml: ")[2]
    assert place in message
    assert cause in message


def test_an_end_that_no_edge_leads_to(tmp_path):
    text = TEXT.replace("false", "true").replace("start: dock, budget: 45", "start: 7, budget: 45")
    assert "no edges lead there" in refusal(tmp_path, text)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("# nothing\n", "empty"),
        ("// a note\n" + JSON, "not valid JSON: it begins '// a note"),
        ("[1, 2]", "found a list"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        ("robots: []\nvertices: [{id: a, x: 0, y: 0}]", "robots: a mission needs at least one"),
        (JSON.replace("60", "NaN"), "budget: must be a finite number"),
        (JSON.replace("60", "true"), "budget: expected a number"),
        (JSON.replace('"y": 5', '"x": 5'), "'x' is repeated"),
        (JSON.replace("60", "60,"), "line 9, column 3"),
        ("image: map.pgm\nresolution: 0.05\n", "rmop import"),
        ('{"type": "FeatureCollection", "features": []}', "rmop import"),
        ("id,x,y\na,0,0\n", "rmop import"),
    ],
)
def test_a_file_that_is_no_mission(tmp_path, content, cause):
    assert cause in refusal(tmp_path, content, "m.json")


def test_a_missing_file_and_an_unknown_bundled_name(tmp_path):
    with pytest.raises(InputError, match="absent.yaml: cannot be read: No such file"):
        load_mission(tmp_path / "absent.yaml")
    with pytest.raises(
        InputError, match=r"tunel: no such file, .*\(grid, lake, ocean, tunnel, yard\)"
    ):
        load_mission("tunel")


def test_the_command_exits_with_2_and_prints_only_the_message(tmp_path):
    file = saved(tmp_path, TEXT.replace("alpha: 1", "alpha: 2"))
    result = CliRunner().invoke(rmop, ["plan", str(file), "--json"])
    assert result.exit_code == 2
    assert result.output.startswith(f"Error: {file}: alpha: ")
    assert result.output.count("\n") == 1


def laughs(seed, pattern):
    lines = [f"a0: &a0 {seed}"]
    lines += [f"a{n}: &a{n} " + pattern.format(f"*a{n - 1}, " * 9) for n in range(1, 25)]
    return "\n".join(lines)


@pytest.mark.timeout(60)
@pytest.mark.parametrize(
    ("name", "make", "cause"),
    [
        ("m.yaml", lambda: laughs("ha", "[{}]"), "aliases expanded"),
        ("m.yaml", lambda: laughs("{k: v}", "{{<<: [{}]}}"), "aliases expanded"),
        ("m.yaml", lambda: f"a: &a {'x' * 2**20}\nb: [{'*a, ' * 65}]", "aliases expanded"),
        ("m.yaml", lambda: "a: &a [*a]", "no anchor"),
        ("m.yaml", lambda: "a: " + "[" * 10**6, "nest"),
        ("m.yaml", lambda: "- " * 10**6, "32 levels"),
        ("m.yaml", lambda: laughs("[" * 20 + "]" * 20, "[{:.4}]"), "32 levels"),
        ("m.json", lambda: "[" * 10**6, "32 levels"),
        ("m.json", lambda: '{"a":' * 40 + "1" + "}" * 40, "32 levels"),
        ("m.json", lambda: "[" + "[]," * 10**7 + "[]]", "values"),
        ("m.yaml", lambda: "a: [" + "1," * 10**7 + "1]", "values"),
        ("m.yaml", lambda: TEXT.replace("60", "9" * 10**6), "budget"),
        ("m.yaml", lambda: f"robots: [{'a, ' * 257}]\nvertices: []", "limit of 256"),
        ("m.yaml", lambda: f"robots: []\nvertices: [{'a, ' * 10_001}]", "limit of 10,000"),
    ],
)
def test_input_past_a_limit_is_refused_in_a_short_message(tmp_path, name, make, cause):
    message = refusal(tmp_path, make(), name).partition(name)[2]
    assert cause in message
    assert len(message) < 200


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with open(tmp_path / "m.yaml", "wb") as stream:
        stream.truncate(files.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 64 MiB"):
        load_mission(tmp_path / "m.yaml")


def test_anchors_and_merges_within_the_limits_work():
    robots = mission_from_text(EVERY_KEY).robots
    assert robots == (Robot("r1", "a", 60, speed=2), Robot("r2", "a", 60, "b", 2))


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
@pytest.mark.parametrize("text", [TEXT, EVERY_KEY, MATRIX])
def test_a_saved_mission_reads_back_here_and_in_other_readers(tmp_path, text, suffix):
    mission, file = mission_from_text(text), tmp_path / f"m{suffix}"
    save_mission(mission, file)
    again = load_mission(file)
    assert again == mission
    assert (again.name, again.walls, again.origin) == (mission.name, mission.walls, mission.origin)
    assert yaml.safe_load(mission_to_text(mission)) == json.loads(mission_to_text(mission, "json"))


@pytest.mark.parametrize("syntax", ["yaml", "json"])
@pytest.mark.parametrize(
    "name", ["null", "~", "a: b", " #", "*a", "<<", '"\\', "\u2028", "🐟", "\ufeff"]
)
def test_any_printable_id_survives_saving(tmp_path, name, syntax):
    mission = Mission([Vertex(name, 0, 0)], [Robot("r1", name, 1)])
    save_mission(mission, tmp_path / f"m.{syntax}")
    assert list(load_mission(tmp_path / f"m.{syntax}").index) == [name]


def test_a_write_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    file = saved(tmp_path, "old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="m.yaml: cannot be written: No space"):
        save_mission(MISSION, file)
    assert (list(tmp_path.iterdir()), file.read_text()) == ([file], "old")


def test_saving_keeps_a_link_and_the_files_permissions(tmp_path):
    file, link = saved(tmp_path, "old"), tmp_path / "link.yaml"
    file.chmod(0o640)
    link.symlink_to(file)
    save_mission(MISSION, link)
    assert (load_mission(file), stat.S_IMODE(file.stat().st_mode)) == (MISSION, 0o640)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "text"),
    [("a.yaml", TEXT), ("b.json", JSON), ("c.yaml", EVERY_KEY), ("d.yaml", MATRIX)],
    ids=["yaml", "json", "every key", "matrix"],
)
def test_a_mutated_file_gives_a_mission_or_a_clear_error(tmp_path, name, text):
    read = 0
    for seed in range(3 * ROUNDS):
        data = mutated(text.encode(), random.Random(seed))
        try:
            mission = load_mission(saved(tmp_path, data, name))
        except InputError as error:
            assert name in str(error), data
        else:
            read += 1
            assert mission_from_text(mission_to_text(mission)) == mission, data
    assert 0 < read < 3 * ROUNDS
