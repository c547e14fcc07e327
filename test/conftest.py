"""Fixtures for every test."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference missions and other people's data, which the project does not hold."""
    default = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("RMOP_REFERENCE_DATA", default))
    if not (folder / "missions").is_dir():
        pytest.skip("no reference data: set RMOP_REFERENCE_DATA to its folder")
    return folder


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """A test of root or Gazebo is asked for by name, so a skip would hide that it never ran."""
    report = yield
    if report.skipped and any(map(item.get_closest_marker, ("root", "gazebo"))):
        report.outcome, report.longrepr = "failed", f"may not skip: {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="module")
def browser():
    from support.browser import start_browser

    driver = start_browser()
    if driver is None:
        pytest.skip("needs Chromium and chromedriver (apt install chromium chromium-driver)")
    yield driver
    driver.quit()


@pytest.fixture
def site(tmp_path):
    """A private loopback domain for real nodes."""
    pytest.importorskip("rclpy")
    from support.node_fleet import open_site

    with open_site(tmp_path) as opened:
        yield opened
