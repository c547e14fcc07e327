"""Records the installed release: its public surface, and a file of each kind that it writes.

PYTHONPATH=test python test/releases/keep.py test/releases/VERSION
"""

import json
import shutil
import subprocess
import sys
import tempfile
from itertools import islice
from pathlib import Path

from support import surface
from support.node_fleet import PATIENCE, RMOP, open_site, rmop, spokes, wait_for, watch

from rmop_ros import mission as m


def missions():
    """Between them they use every field."""
    reef = m.load_mission(surface.REEF)
    sites = [m.Vertex("007", 0, 0), m.Vertex("Récif 2", 3.5, -4, 2.5), m.Vertex("no", 6, 1e-7, 1)]
    team = [m.Robot("a", "007", 30, "007", 1.5), m.Robot("b", "no", 12.25)]
    edges = [m.Edge("007", "no", via=[(3, 3)]), m.Edge("no", "Récif 2", 7, one_way=True)]
    plain = m.Mission(sites, team, 1, name="Baie d'été")
    return {
        "reef.yaml": reef,
        "shapes.json": plain.replace(
            edges=edges, walls=[[(0, 5), (6, 5)]], origin=m.GeoOrigin(43.4, -3.7)
        ),
        "directed.yaml": reef.replace(directed=True, reward_model=m.Coverage(3, 0.5)),
        "matrix.yaml": plain.replace(distances=[[0, 4, 5], [4.5, 0, 3], [5, 3, 0]]),
        "field.json": plain.replace(reward_model=m.MutualInformation(2, 1.5, 0.2)),
        "timed.yaml": timed(),
        "rounded.json": plain.replace(rounding=m.Rounding("up", 1)),
        "roads.json": plain.replace(distances=[[0, 4, 15], [4, 0, 3], [15, 3, 0]], shortcuts=False),
    }


def timed():
    sites = [
        m.Vertex("dock", 0, 0),
        m.Vertex("pier", 0, 8),
        m.Vertex("reef", 12, 5, 8, service=4, window=(6, 60), needs=["sample"], link=False),
        m.Vertex("buoy", -9, 3, 5),
        m.Vertex("mast", -4, -7, 3, service=2),
    ]
    team = [
        m.Robot("boat", "dock", 70, ["dock", "pier"], 1.5, 90, ["sample"]),
        m.Robot("drone", "dock", end="dock", speed=2, deadline=60),
    ]
    edges = [m.Edge("dock", vertex.id) for vertex in sites[1:]]
    edges += [m.Edge("pier", "reef", needs=["sample"]), m.Edge("buoy", "mast")]
    area = m.Polygon([(-20, -20), (20, -20), (20, 20), (-20, 20)], [[(5, -9), (9, -9), (9, -5)]])
    zone = m.Polygon([(-18, 12), (-12, 12), (-12, 18)])
    return m.Mission(sites, team, 1, edges, area=[area], keep_out=[zone], origin=m.GeoOrigin(45, 7))


def keep_files(folder):
    digests = {}
    for name, mission in missions().items():
        m.save_mission(mission, folder / name)
        digests[name] = mission.digest
    reef = folder / "reef.yaml"
    for name, document in {
        "digests": digests,
        "plan": surface.printed("plan", reef, "--iterations", 200),
        "played": surface.printed("play", reef, "--iterations", 200, "--attack", "1:r1"),
        "run": surface.printed("run", reef, "--attack", "1:r3", "--speedup", 20),
        "continuous": surface.printed(
            *("run", folder / "timed.yaml", "--mode", "continuous", "--loss", "3:drone"),
            *("--speedup", 10, "--iterations", 200, "--record", folder / "continuous_bag"),
        ),
    }.items():
        (folder / f"{name}.json").write_text(json.dumps(document, indent=1) + "\n")
    for name in ("plan", "run"):
        words = ["export", reef, folder / f"{name}.json", "-o", folder / f"{name}.csv"]
        surface.rmop(list(map(str, words)), standalone_mode=False)


def keep_journal(folder, site, mode):
    """That of a planner which was killed once both robots had moved."""
    fleet = site.fleet(spokes(), mode=mode).start()
    watch(site.console(), lambda state: all(len(robot.path) > 1 for robot in state.robots))
    fleet.kill("planner")
    shutil.copy(fleet.folder / "mission.json", folder / "spokes.json")
    shutil.copy(fleet.journal_file, folder / f"journal_{mode}.json")


def keep_standing_fleet(folder, site):
    """The record and the journal of a standing planner, killed in an edited continuous mission."""
    fleet = site.fleet(spokes(), planner={"standing": True, "autostart": False}).start()
    console, where = site.console(), ("--domain", site.domain, "--timeout", 100)
    watch(console, lambda state: True)
    words = [*RMOP, "submit", "mission.json", "--mode", "continuous", *map(str, where)]
    client = subprocess.Popen(words, cwd=fleet.folder)
    try:
        watch(console, lambda state: state.robots and all(len(r.path) > 1 for r in state.robots))
        assert console.call("rmop/pause", PATIENCE)[0]
        edit = rmop("edit", "--reward", "a4=1000", *where, folder=fleet.folder)
        assert edit.returncode == 0, edit.stderr
        wait_for(lambda: "1000.0" in fleet.journal_file.read_text(), "the edit in the journal")
        fleet.kill("planner")
    finally:
        client.kill()
    shutil.copy(fleet.journal_file, folder / "standing.json")
    shutil.copy(f"{fleet.journal_file}.standing", folder / "standing.json.standing")


def main(folder):
    (folder / "files").mkdir(parents=True)
    keep_files(folder / "files")
    for mode in ("offline", "online", "continuous"):
        with tempfile.TemporaryDirectory() as scratch, open_site(Path(scratch)) as site:
            keep_journal(folder / "files", site, mode)
    with tempfile.TemporaryDirectory() as scratch, open_site(Path(scratch)) as site:
        keep_standing_fleet(folder / "files", site)
    with tempfile.TemporaryDirectory() as scratch, open_site(Path(scratch)) as site:
        parts = {"json_keys": set(surface.json_keys(Path(scratch)))}
        parts["running_fleet"] = set().union(*islice(surface.running_fleet(site), 50))
    for name in ("python", "commands", "messages", "parameters", "launch_arguments"):
        parts[name] = set(getattr(surface, name)())
    for name, statements in parts.items():
        (folder / f"{name}.txt").write_text("".join(f"{line}\n" for line in sorted(statements)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
