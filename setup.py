"""Build for pip: the Python package and, on ROS 2 wheels, all that CMakeLists.txt makes."""

import os
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib import metadata
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_ext import build_ext

ros_wheels = runpy.run_path("build_support/ros_wheels.py")
WITH_ROS = ros_wheels["chosen_distribution"]() is not None
STAGE = Path("build/stage")
INTERFACES = ("action", "msg", "srv")
REQUIREMENTS = runpy.run_path("build_support/requirements.py")["requirements"]("all")


def data_files(root: Path, patterns: list[str], destination: str = "") -> dict[str, str]:
    """Map each matching file's place in the prefix to the file."""
    return {
        str(destination / path.relative_to(root)): str(path)
        for pattern in patterns
        for path in sorted(root.glob(pattern))
        if path.is_file() and "__pycache__" not in path.parts
    }


def grouped(files: dict[str, str]) -> list[tuple[str, list[str]]]:
    return [(os.path.dirname(place), [source]) for place, source in files.items()]


def check_toolchain() -> None:
    missing = []
    if not shutil.which(os.environ.get("CXX", "c++").split()[0]):
        missing.append("a C++ compiler (apt install g++)")
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        missing.append("Python's headers (apt install python3-dev)")
    if missing:
        raise SystemExit(
            f"Building the ROS messages needs {' and '.join(missing)}. "
            "Set RMOP_ROS=none to install the planners alone."
        )


def run_cmake() -> None:
    """Build against the installed ROS wheels, and install into STAGE."""
    site_packages = Path(str(metadata.distribution("ros-ament-cmake-core").locate_file("")))
    prefix = site_packages.resolve().parents[2]
    environment = os.environ | {
        "AMENT_PREFIX_PATH": str(prefix),
        "CMAKE_PREFIX_PATH": str(prefix),
        "PATH": os.pathsep.join([str(prefix / "bin"), os.environ.get("PATH", os.defpath)]),
    }
    options = {
        "BUILD_TESTING": "OFF",
        "CMAKE_CXX_FLAGS": f"{os.environ.get('CXXFLAGS', '')} -w",  # all of it is generated
        "CMAKE_INSTALL_MESSAGE": "NEVER",
        "CMAKE_INSTALL_PREFIX": STAGE.resolve(),
        "CMAKE_UNITY_BUILD": "ON",  # or the compiler spends most of its time on the same headers
        "CMAKE_UNITY_BUILD_BATCH_SIZE": 0,
        "Python3_EXECUTABLE": sys.executable,
        "PYTHON_INSTALL_DIR": "python",
        "RMOP_PYTHON": "python3",
    }
    shutil.rmtree(STAGE, ignore_errors=True)
    with tempfile.TemporaryDirectory() as folder:
        configure = ["cmake", "-S", ".", "-B", folder, "-G", "Ninja", "-Wno-dev"]
        configure += [f"-D{name}={value}" for name, value in options.items()]
        for command in configure, ["cmake", "--build", folder, "--target", "install"]:
            subprocess.run(command, env=environment, check=True)


class BuildMessages(build_ext):
    """Generated Python goes into the package; libraries and executables become data files."""

    def run(self) -> None:
        if not WITH_ROS:
            return
        check_toolchain()
        run_cmake()
        generated = STAGE / "python/rmop_ros"
        package = Path("rmop_ros") if self.editable_mode else Path(self.build_lib, "rmop_ros")
        for kind in INTERFACES:
            shutil.rmtree(package / kind, ignore_errors=True)
        patterns = ["*.so", *(f"{kind}/*.py*" for kind in INTERFACES)]
        for place, source in data_files(generated, patterns).items():
            (package / place).parent.mkdir(parents=True, exist_ok=True)
            (package / place).unlink(missing_ok=True)  # A running node may have it mapped.
            shutil.copy(source, package / place)
        built = data_files(STAGE, ["lib/**/*", "include/**/*", "share/**/*"])
        self.distribution.data_files = grouped(built)
        self.distribution.get_command_obj("install_data").data_files = grouped(built)


class RmopDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return WITH_ROS

    def has_data(self) -> bool:
        # setuptools leaves data files out of an editable install unless this method exists.
        return True


SHARED = [
    "package.xml",
    "launch/**/*",
    "config/**/*",
    "examples/**/*",
    *(f"{kind}/*.{kind}" for kind in INTERFACES),
]
INDEX = "share/ament_index/resource_index/packages"

setup(
    distclass=RmopDistribution,
    cmdclass={"build_ext": BuildMessages},
    setup_requires=ros_wheels["build_requirements"](),
    install_requires=REQUIREMENTS + ros_wheels["runtime_requirements"](),
    data_files=grouped(
        data_files(Path(), SHARED, "share/rmop_ros")
        | data_files(Path("resource"), ["rmop_ros"], INDEX)
    ),
)
