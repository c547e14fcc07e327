import csv
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from PIL import Image
from support.importing import GEO_SITES, GRAPHML, MAP, ROUTE_GRAPH, SITES, cross, write

from rmop_ros.cli.main import rmop
from rmop_ros.mission import load_mission


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line, status=0):
    result = CliRunner().invoke(rmop, line.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def test_import_says_what_it_chose_and_plots(tmp_path):
    write(tmp_path, "g.geojson", ROUTE_GRAPH)
    said = run("import g.geojson -o m.json --robots 4 --budget 50 --alpha 2 --plot m.png").stdout
    assert "Assumed: Equal rewards" in said
    assert "Assumed: Robots start at '1'" in said
    document = json.loads((tmp_path / "m.json").read_text())
    assert (len(document["robots"]), document["alpha"], document["directed"]) == (4, 2, True)
    assert (tmp_path / "m.png").read_bytes().startswith(b"\x89PNG")


def test_import_takes_the_ends_and_speed_and_prints_json(tmp_path):
    write(tmp_path, "s.csv", SITES)
    result = run("import s.csv -o m.yaml --start 007 --end 19,-7 --speed 2 --budget 21.5 --json")
    robot = load_mission("m.yaml").robots[0]
    assert (robot.start, robot.end, robot.speed) == ("007", "b", 2)
    assert json.loads(result.stdout)["vertices"] == 4


def test_a_budget_that_reaches_nothing_is_warned_of(tmp_path):
    write(tmp_path, "s.geojson", GEO_SITES)
    assert "reaches no site" in run("import s.geojson -o m.yaml --budget 60").stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o m.yaml --start nowhere", "no vertex 'nowhere'"),
        ("-o m.yaml --robots 2 --alpha 2", "--alpha: expected 0 to 1"),
        ("-o m.yaml --budget nan", "--budget"),
        ("-o m.yaml --max-edge 3", "a list of sites has none"),
        ("-o s.csv", "this is an input too"),
    ],
)
def test_a_refused_import_leaves_files_as_they_were(tmp_path, flags, message):
    write(tmp_path, "s.csv", SITES)
    write(tmp_path, "m.yaml", "kept")
    assert message in run(f"import s.csv {flags}", 2).stderr
    assert (tmp_path / "m.yaml").read_text() == "kept"
    assert (tmp_path / "s.csv").read_text("utf-8") == SITES


def test_export_returns_the_degrees_that_came_in(tmp_path):
    write(tmp_path, "s.geojson", GEO_SITES)
    outcome = {"paths": {"r1": ["007", "Récif 2"], "r2": []}, "attacks": [{"robot": "r1"}]}
    write(tmp_path, "p.json", json.dumps(outcome))
    run("import s.geojson -o m.yaml")
    run("export m.yaml p.json -o out.geojson")
    line, *stops = json.loads((tmp_path / "out.geojson").read_bytes())["features"]
    flat = [value for point in line["geometry"]["coordinates"] for value in point]
    assert flat == pytest.approx([3.4, 43.3, 3.5, 43.1], abs=1e-7)
    assert [stop["properties"]["lost"] for stop in stops] == [False, True]
    run("export m.yaml p.json -o out.csv")
    last = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))[-1]
    assert last["vertex"] == "Récif 2"
    assert (float(last["latitude"]), float(last["longitude"])) == pytest.approx((43.1, 3.5))


def test_export_follows_an_edges_shape(tmp_path):
    write(tmp_path, "g.graphml", GRAPHML)
    write(tmp_path, "p.json", '{"paths": {"r1": ["no", "007"]}}')
    run("import g.graphml -o m.yaml")
    run("export m.yaml p.json -o out.geojson")
    line = json.loads((tmp_path / "out.geojson").read_bytes())["features"][0]
    assert line["geometry"]["coordinates"] == [[4, 3], [4, 0], [0, 0]]
    write(tmp_path, "p.json", '{"paths": {"r1": ["c", "007"]}}')
    assert "no edge from 'c' to '007'" in run("export m.yaml p.json -o out.csv", 2).stderr


def test_exported_cells_are_never_formulas(tmp_path):
    ids = ["=1+1", "+A1", "-A1", "@SUM(A1)", "a;=1"]
    write(tmp_path, "s.csv", "id,x,y\n" + "".join(f"{v},-{i + 1},0\n" for i, v in enumerate(ids)))
    write(tmp_path, "p.json", json.dumps({"paths": {"r1": ids}}))
    run("import s.csv -o m.yaml")
    run("export m.yaml p.json -o out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row["vertex"] for row in rows] == ["'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "a;'=1"]
    assert rows[0]["x"] == "-1.0"


@pytest.mark.slow
def test_the_examples_of_the_manual_run(tmp_path):
    Image.fromarray(cross()).save(tmp_path / "map.png")
    for name, text in {"warehouse.yaml": MAP, "depot.yaml": MAP, "valves.csv": "x,y\n6,9"}.items():
        write(tmp_path, name, text)
    page = Path(__file__).parents[2] / "docs/guides/imports.md"
    shutil.copy(page.parents[2] / "examples/lake/lake.geojson", tmp_path)
    blocks = re.findall(r"^```bash\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    script = "\n".join(['rmop() { "$0" -m rmop_ros.cli "$@"; }', *blocks])
    subprocess.run(["bash", "-ec", script, sys.executable], check=True)
    assert [vertex.link for vertex in load_mission("linked.yaml").vertices] == [True, True, False]
