"""The Python packages that rmop_ros needs, beside ROS.

A colcon build installs none, so run this for a requirements file: with `robot` for a computer that
only runs a robot's node, or with `all`.
"""

import runpy
import sys
from pathlib import Path

ROBOT = [
    "numpy>=1.26",
    "pyproj>=3.4",
    "PyYAML>=5.4",
    "scikit-image>=0.22",
    "scipy>=1.11",
]
ALL = [
    *ROBOT,
    "aiohttp>=3.8",
    "backports.zstd; python_version < '3.14'",
    "click>=8.0",
    "highspy>=1.8",
    "lz4",
    "matplotlib>=3.6",
    "networkx>=2.8",
    "numba>=0.59",
    "openpyxl>=3.0",
    "pillow>=9.0",
    "pyshp>=2.1",
    "rich>=12.0",
    "rosbags>=0.11,<0.12",  # recording/writer.py flushes its storage, which is not public
    "scikit-learn>=1.3",
    "shapely>=2.0",
    "tifffile>=2022.8.12",
]
# The binaries of these distributions were compiled against numpy 1.
NUMPY_1_DISTRIBUTIONS = {"humble", "iron", "jazzy", "kilted"}


def requirements(role: str) -> list[str]:
    wheels = runpy.run_path(str(Path(__file__).with_name("ros_wheels.py")))
    sourced = wheels["sourced_distribution"]()
    wanted = [*{"robot": ROBOT, "all": ALL}[role]]
    if sourced in NUMPY_1_DISTRIBUTIONS:
        wanted.append("numpy<2")
    if sourced and role == "all":
        wanted.append("coverage>=7.6.1")  # colcon brings an older one, beside which numba fails
    return wanted


if __name__ == "__main__":
    if sys.argv[1:] not in (["robot"], ["all"]):
        raise SystemExit(f"usage: {sys.argv[0]} robot|all")
    print(*requirements(sys.argv[1]), sep="\n")
