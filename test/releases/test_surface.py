"""All that a release made public is still there, and asks for nothing new."""

import configparser
import time
from pathlib import Path

import pytest
from packaging.version import Version
from support import surface
from support.node_fleet import PATIENCE

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/python.txt"))


def promised(part):
    return [set((folder / f"{part}.txt").read_text("utf-8").splitlines()) for folder in RELEASES]


def breaches(then, now):
    subjects = {line.partition(": ")[0] for line in then}
    lost = [f"no longer true: {line}" for line in then - now if ": requires " not in line]
    demanded = [
        f"new: {line}"
        for line in now - then
        if ": requires " in line and line.partition(": ")[0] in subjects
    ]
    return sorted(lost + demanded)


def check(part, statements):
    now, releases = set(statements), promised(part)
    assert releases and all(releases)
    found = [line for then in releases for line in breaches(then, now)]
    assert not found, "\n".join(found)


def test_only_losses_and_new_demands_are_breaches():
    then = {"f: takes a", "f: requires a", "f: takes b"}
    assert breaches(then, {"f: takes a", "f: takes b", "f: takes c", "g: requires a"}) == []
    assert breaches(then, {"f: takes a", "f: requires c"}) == [
        "new: f: requires c",
        "no longer true: f: takes b",
    ]


@pytest.mark.parametrize("part", ["python", "messages", "parameters"])
def test_names_signatures_fields_and_defaults(part):
    check(part, getattr(surface, part)())


def test_commands_and_flags():
    lines = set().union(*promised("commands"))
    check("commands", surface.commands(line.split()[-1] for line in lines if " may be " in line))


def test_json_keys(tmp_path):
    check("json_keys", surface.json_keys(tmp_path))


@pytest.mark.ros
def test_launch_arguments():
    pytest.importorskip("ament_index_python")
    check("launch_arguments", surface.launch_arguments())


@pytest.mark.ros
@pytest.mark.slow
def test_the_topics_services_and_parameters_of_a_running_fleet(site):
    wanted, deadline = set().union(*promised("running_fleet")), None
    for seen in surface.running_fleet(site):
        deadline = deadline or time.monotonic() + PATIENCE / 8
        if wanted <= seen or time.monotonic() > deadline:
            break
    check("running_fleet", seen)


def test_the_version_is_above_every_release_and_the_same_for_pip_and_ros():
    setup = configparser.ConfigParser()
    setup.read(surface.ROOT / "setup.cfg")
    version = setup["metadata"]["version"]
    assert f"<version>{version}</version>" in (surface.ROOT / "package.xml").read_text()
    assert all(Version(version) > Version(folder.name) for folder in RELEASES)
