"""Records the installed release: its public surface, and a file of each kind that it writes.

PYTHONPATH=test python test/releases/keep.py test/releases/VERSION
"""

import json
import shutil
import sys
import tempfile
from itertools import islice
from pathlib import Path

from support import surface
from support.node_fleet import open_site, spokes, watch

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
    }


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


def main(folder):
    (folder / "files").mkdir(parents=True)
    keep_files(folder / "files")
    for mode in ("offline", "online"):
        with tempfile.TemporaryDirectory() as scratch, open_site(Path(scratch)) as site:
            keep_journal(folder / "files", site, mode)
    with tempfile.TemporaryDirectory() as scratch, open_site(Path(scratch)) as site:
        parts = {"json_keys": set(surface.json_keys(Path(scratch)))}
        parts["running_fleet"] = set().union(*islice(surface.running_fleet(site), 50))
    for name in ("python", "commands", "messages", "parameters", "launch_arguments"):
        parts[name] = set(getattr(surface, name)())
    for name, statements in parts.items():
        (folder / f"{name}.txt").write_text("".join(f"{line}\n" for line in sorted(statements)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
