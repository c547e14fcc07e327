"""The table of sites, from a plan, an outcome and a bag."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner
from support.bags import OFFLINE, OFFLINE_OUTCOME, REEF

from rmop_ros.cli.main import rmop
from rmop_ros.fleet.protocol.events import Event, EventKind
from rmop_ros.fleet.protocol.messages import Change, Edit
from rmop_ros.fleet.protocol.results import RunResult
from rmop_ros.mission import GeoOrigin, Mission, Outcome, Robot, Vertex, load_mission, save_mission

SITES = [
    Vertex("dock", 0, 0),
    Vertex("=1+1", 100, 0, 3, service=20),
    Vertex("far", 9000, 0, 5),
    Vertex("intake", 100, 50, 1, required=1),
]
MISSION = Mission(SITES, [Robot("r", "dock", 500, speed=2)], origin=GeoOrigin(50, 8))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_mission(MISSION, "m.yaml")
    Path("p.json").write_text(json.dumps({"paths": {"r": ["dock", "=1+1", "intake"]}}))


def run(line, status=0):
    result = CliRunner().invoke(rmop, line.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def table(inputs):
    run(f"export {inputs} --format sites -o s.csv")
    return list(csv.DictReader(Path("s.csv").read_text("utf-8-sig").splitlines()))


def test_a_plan_has_a_row_for_every_site_and_the_required_ones_first():
    rows = table("m.yaml p.json --start-time 08:00")
    assert [(r["site"], r["status"], r["robot"], r["time"], r["time_of_day"]) for r in rows] == [
        ("intake", "served", "r", "95", "08:01:35"),
        ("'=1+1", "served", "r", "70", "08:01:10"),
        ("far", "missed", "", "", ""),
    ]
    assert "budget" in rows[2]["reason"] and float(rows[1]["latitude"]) == pytest.approx(50)


def test_a_workbook_has_readings_as_numbers_and_text_as_text():
    said = {
        "names": ("pH", "time", "lost"),
        "values": (7.5, -2.0, float("nan")),
        "note": "=cmd()\x07",
    }
    event = Event(EventKind.COLLECTED, 71.0, 71.0, "", robot="r", vertex="=1+1", **said)
    outcome = Outcome({"r": ["dock", "=1+1"]}, [], 3, "continuous")
    Path("o.json").write_text(json.dumps(RunResult(outcome, (event,)).to_dict()))
    run("export m.yaml o.json -o s.xlsx")
    header, _, cells, _ = openpyxl.load_workbook("s.xlsx").active.rows
    row = {name.value: cell for name, cell in zip(header, cells, strict=True)}
    assert [row[key].value for key in ("time", "pH", "reading time")] == [71, 7.5, -2]
    texts = [(row[key].value, row[key].data_type) for key in ("site", "note")]
    assert texts == [("=1+1", "s"), ("=cmd()\ufffd", "s")]


def test_a_site_that_the_operator_added_is_exported():
    edit = Edit(change=Change.ADD, vertex="new", x=9.0, y=0.0, reward=4.0)
    outcome = Outcome({"r": ["dock", "new"]}, [], 4, "continuous")
    Path("o.json").write_text(json.dumps(RunResult(outcome, (), (edit,)).to_dict()))
    assert [row["site"] for row in table("m.yaml o.json") if row["status"] == "served"] == ["new"]
    run("export m.yaml o.json -o o.kml")


def test_a_bag_and_its_outcome_give_the_same_table():
    Path("o.json").write_text(run(f"replay {OFFLINE} --json").stdout)
    rows = table(OFFLINE)
    assert rows == table(f"{REEF} {OFFLINE}") == table(f"{REEF} o.json")
    served = [row["site"] for row in rows if row["status"] == "served"]
    assert load_mission(REEF).reward(served) == OFFLINE_OUTCOME["reward"]
    assert "r3" in next(row["reason"] for row in rows if row["site"] == "kelp")


def test_the_table_of_a_survey_is_the_prior_of_the_next():
    sites = [Vertex(f"s{n}", 40 * n, 10 * (n % 2), 1) for n in range(9)]
    save_mission(MISSION.replace(vertices=sites, robots=[Robot("r", "s0", 300)]), "m.yaml")
    events = [
        Event(
            EventKind.COLLECTED,
            n,
            n,
            "",
            robot="r",
            vertex=f"s{n}",
            names=("pH",),
            values=(7 + n / 9,),
        )
        for n in range(6)
    ]
    outcome = Outcome({"r": [event.vertex for event in events]}, [], 6, "continuous")
    Path("o.json").write_text(json.dumps(RunResult(outcome, tuple(events)).to_dict()))
    table("m.yaml o.json")
    run("import m.yaml --prior s.csv -o next.yaml")
    following = load_mission("next.yaml")
    assert (following.reward_model.quantity, len(following.reward_model.readings)) == ("pH", 6)
    assert following.reward(["s8"]) > 2 * following.reward(["s2"])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("m.yaml p.json --format sites -o s.kml", ".csv or .xlsx"),
        ("m.yaml --format sites -o s.csv", "Missing argument 'PLAN'"),
        (f"{OFFLINE} -o s.kml", "only --format sites"),
        ("m.yaml bad.json --format sites -o s.csv", "bad.json: not an outcome"),
    ],
)
def test_bad_input_is_refused(flags, cause):
    Path("bad.json").write_text('{"paths": {}, "attacks": [7], "reward": 1}')
    assert cause in run(f"export {flags}", 2).output
