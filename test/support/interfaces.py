"""Other projects' ROS packages: those installed, and messages built from their definitions."""

import ctypes
import fcntl
import functools
import hashlib
import os
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

FOLDERS = {"nav2_msgs": "navigation_interface", "tf2_msgs": "transform_interface"}


def installed_packages():
    """The prefixes of a sourced ROS's packages, by name. The wheels need no sourcing."""
    if not (os.environ.get("AMENT_PREFIX_PATH") and find_spec("ament_index_python")):
        return {}
    from ament_index_python import get_packages_with_prefixes

    return get_packages_with_prefixes()


def _build(source, prefix):
    paths = dict.fromkeys(("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"), sys.prefix)
    environment = paths | os.environ | {"PATH": f"{sys.prefix}/bin:{os.environ['PATH']}"}
    options = [f"-DCMAKE_INSTALL_PREFIX={prefix}", f"-DPython3_EXECUTABLE={sys.executable}"]
    options += ["-DPYTHON_INSTALL_DIR=python", f"-DCMAKE_INSTALL_RPATH={prefix}/lib"]
    options += ["-GNinja", "-DCMAKE_INSTALL_MESSAGE=NEVER", "-DBUILD_TESTING=OFF"]
    with tempfile.TemporaryDirectory() as folder:
        configure = ["cmake", "-S", source, "-B", folder, *options]
        for command in configure, ["cmake", "--build", folder, "--target", "install"]:
            subprocess.run(command, env=environment, check=True)
    (prefix / "built").touch()


@functools.cache
def provide(package):
    """Make a package importable in this process. Unless installed, it is built once and kept."""
    if find_spec(package):
        return
    source = Path(__file__).parent / FOLDERS[package]
    digest = hashlib.sha256(b"".join(map(Path.read_bytes, sorted(source.glob("*/*"))))).hexdigest()
    prefix = Path(sys.prefix, "test-interfaces", digest[:12])
    prefix.mkdir(parents=True, exist_ok=True)
    with open(prefix / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # another worker may want the same package
        if not (prefix / "built").exists():
            _build(source, prefix)
    sys.path.append(str(prefix / "python"))
    # Type supports are opened by name, and the loader's path is fixed when a process starts.
    for library in sorted((prefix / "lib").glob("*.so")):
        ctypes.CDLL(str(library))
