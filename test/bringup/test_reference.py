"""config/ and the manual's tables, held against the settings classes."""

import re
import runpy
from dataclasses import asdict
from pathlib import Path

import pytest
import yaml

from rmop_ros.bringup.arguments import NOT_ARGUMENTS
from rmop_ros.drivers.settings import DRIVER_SETTINGS

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = runpy.run_path(str(ROOT / "build_support/reference.py"))


def test_the_derived_files_are_up_to_date():
    derived = REFERENCE["derived_files"]()
    stale = [path.name for path, text in derived.items() if path.read_text() != text]
    assert not stale, "run `make reference`"


@pytest.mark.parametrize("name", [*REFERENCE["NODES"], *DRIVER_SETTINGS])
def test_a_file_with_every_entry_uncommented_holds_the_defaults(name):
    text = re.sub(r"# ([a-z][\w.]*: )", r"\1", (ROOT / f"config/{name}.yaml").read_text())
    if name in DRIVER_SETTINGS:
        defaults = asdict(DRIVER_SETTINGS[name]())
        wanted = {"driver": name} | {f"{name}.{key}": value for key, value in defaults.items()}
    else:
        wanted = asdict(REFERENCE["NODES"][name]())
    assert yaml.safe_load(text)["/**"]["ros__parameters"] == wanted


def test_the_manual_names_the_parameters_that_are_no_arguments():
    page = (ROOT / "docs/guides/simulation.md").read_text()
    assert all(f"`{re.sub('wait_for_.*', 'wait_for_*', name)}`" in page for name in NOT_ARGUMENTS)
