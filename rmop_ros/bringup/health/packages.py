"""Python's packages. A colcon build has no record of what it needs, so they are listed here."""

import platform
import re
import shlex
import sys
from importlib import metadata

from rmop_ros.bringup.health import imports
from rmop_ros.bringup.health.finding import Finding

# By the module to import. A test holds these to build_support/requirements.py.
REQUIREMENTS = {
    "aiohttp": "aiohttp>=3.8",
    "click": "click>=8.0",
    "highspy": "highspy>=1.8",
    "lz4": "lz4",
    "matplotlib": "matplotlib>=3.6",
    "networkx": "networkx>=2.8",
    "numba": "numba>=0.59",
    "numpy": "numpy>=1.26",
    "openpyxl": "openpyxl>=3.0",
    "PIL.Image": "pillow>=9.0",
    "pyproj": "pyproj>=3.4",
    "shapefile": "pyshp>=2.1",
    "yaml": "PyYAML>=5.4",
    "rich": "rich>=12.0",
    "rosbags": "rosbags>=0.11,<0.12",
    "skimage.graph": "scikit-image>=0.22",
    "scipy.spatial": "scipy>=1.11",
    "shapely": "shapely>=2.0",
    "sklearn": "scikit-learn>=1.3",
    "tifffile": "tifffile>=2022.8.12",
}
if sys.version_info < (3, 14):
    REQUIREMENTS["backports.zstd"] = "backports.zstd"


def examine_packages() -> Finding:
    """Whether each imports, and is of a version that suits."""
    broken = imports.failures(list(REQUIREMENTS))
    causes = {
        requirement: cause
        for module, requirement in REQUIREMENTS.items()
        if (cause := _wrong_version(requirement) or broken.get(module))
    }
    if not causes:
        detail = f"all {len(REQUIREMENTS)} import, on Python {platform.python_version()}"
        return Finding("packages", True, detail)
    detail = "; ".join(f"{requirement}: {cause}" for requirement, cause in causes.items())
    # numba fails beside the old coverage that Ubuntu's colcon brings.
    wanted = [*causes, *(["coverage>=7.6.1"] if "coverage" in broken.get("numba", "") else [])]
    remedy = shlex.join([sys.executable, "-m", "pip", "install", "--upgrade", *wanted])
    return Finding("packages", False, detail, remedy)


def _wrong_version(requirement: str) -> str:
    name, *bounds = re.split(",?(>=|<)", requirement)
    try:
        found = metadata.version(name)
    except metadata.PackageNotFoundError:
        return ""  # the import tells
    suits = all(
        (_numbers(found) >= _numbers(bound)) == (sign == ">=")
        for sign, bound in zip(bounds[::2], bounds[1::2], strict=True)
    )
    return "" if suits else f"version {found} is installed"


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]
