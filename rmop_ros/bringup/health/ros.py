"""ROS 2, our messages, discovery, and the optional Gazebo and Nav2."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from rmop_ros.bringup.health import imports
from rmop_ros.bringup.health.finding import Finding
from rmop_ros.bringup.loopback import private_network
from rmop_ros.errors import InputError
from rmop_ros.gazebo.installation import find_gazebo, install_command

ROS_MODULES = (
    "rclpy",
    "std_srvs.srv",
    "nav_msgs.msg",
    "visualization_msgs.msg",
    "diagnostic_msgs.msg",
)
OUR_MODULES = ("rmop_ros.msg", "rmop_ros.srv", "rmop_ros.action")
PATIENCE = 30.0  # s for one node to hear another

_COLCON = "colcon build --packages-select rmop_ros && source install/setup.bash"
_PIP = "RMOP_ROS=kilted pip install --force-reinstall CHECKOUT_OR_GIT_URL"
# Fortress's and Classic's commands, and the ROS packages that join them to the nodes.
_OLDER_GAZEBOS = {"ign": "ros_gz_bridge", "gzserver": "gazebo_ros"}


def examine_ros() -> Finding:
    if not (broken := imports.failures(ROS_MODULES)):
        return Finding("ros", True, f"ROS 2 {_distribution() or 'from PyPI'}")
    if _distribution() and "rclpy" not in broken:
        remedy = _apt(*(module.partition(".")[0] for module in broken))
    elif setups := sorted(Path("/opt/ros").glob("*/setup.bash")):
        remedy = f"source {setups[-1]}"
    else:
        remedy = f"{_PIP}  # on x86-64 Linux; elsewhere, install ROS 2 and build with colcon"
    return Finding("ros", False, _causes(broken), remedy)


def examine_messages() -> Finding:
    if not (broken := imports.failures(OUR_MODULES)):
        return Finding("messages", True, "the messages, services and actions are built")
    package = Path(__file__).resolve().parents[2]
    if (package.parent / "Makefile").exists() and not _distribution():
        remedy = f"make -C {package.parent} clean setup  # or start Python outside this checkout"
    else:
        remedy = _COLCON if _distribution() else _PIP
    return Finding("messages", False, _causes(broken), remedy)


def examine_discovery() -> Finding:
    """Whether two processes hear each other on a private network, as those of `rmop run` must."""
    try:
        with tempfile.TemporaryDirectory() as folder, private_network(Path(folder), 2) as network:
            cause = _why_unheard(network | {"ROS_LOG_DIR": folder})
    except (InputError, OSError) as error:
        cause = str(error)
    if not cause:
        return Finding("discovery", True, "two nodes hear each other on loopback")
    if os.environ.get("RMW_IMPLEMENTATION", "rmw_fastrtps_cpp") != "rmw_fastrtps_cpp":
        remedy = "unset RMW_IMPLEMENTATION"
    else:
        remedy = "sudo ip link set lo up  # and let UDP on 127.0.0.1 through the firewall"
    return Finding("discovery", False, cause, remedy)


def _why_unheard(environment: dict[str, str]) -> str:
    def start(role: str, errors: int) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-m", f"{__package__}.echo", role, str(PATIENCE)]
        return subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=errors)

    with start("talk", subprocess.DEVNULL) as talker, start("listen", subprocess.PIPE) as listener:
        try:
            said = listener.communicate(timeout=2 * PATIENCE)[1].decode(errors="replace").strip()
        except subprocess.TimeoutExpired:
            return "a node does not start"
        finally:
            talker.kill()
            listener.kill()
    if listener.returncode == 0:
        return ""
    return " ".join(said.split())[-400:] or f"a node heard nothing of another in {PATIENCE:g} s"


def examine_gazebo() -> Finding:
    try:
        gazebo = find_gazebo()
    except InputError as error:
        older = [c for c in _OLDER_GAZEBOS if shutil.which(c) and _has_package(_OLDER_GAZEBOS[c])]
        if older and _has_package("launch_ros"):
            detail = f"{older[0]} with {_OLDER_GAZEBOS[older[0]]}, for gazebo.launch.py only"
            return Finding("gazebo", True, detail, required=False)
        remedy = _apt("ros_gz") if _distribution() else f"make gazebo  # or: {install_command()}"
        detail = f"{error}; only `rmop run --gazebo` and gazebo.launch.py need it"
        return Finding("gazebo", False, detail, remedy, required=False)
    bridge = "ros_gz_bridge" if gazebo.ros_bridge else "our own bridge"
    return Finding("gazebo", True, f"{gazebo.command}, with {bridge}", required=False)


def examine_nav2() -> Finding:
    if absent := [name for name in ("nav2_msgs", "nav2_bt_navigator") if not _has_package(name)]:
        detail = f"no ROS package {' or '.join(absent)}; only the nav2 driver needs it"
        return Finding("nav2", False, detail, _apt("navigation2"), required=False)
    return Finding("nav2", True, "nav2_msgs and the navigator", required=False)


def _causes(broken: dict[str, str]) -> str:
    return "; ".join(f"{module}: {cause}" for module, cause in broken.items())


def _distribution() -> str:
    """That of a ROS 2 from Debian packages, if this shell has sourced one."""
    name = os.environ.get("ROS_DISTRO", "")
    return name if Path("/opt/ros", name) in _prefixes() else ""


def _prefixes() -> list[Path]:
    listed = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    return [Path(prefix) for prefix in (*listed, sys.prefix) if prefix]


def _has_package(name: str) -> bool:
    index = "share/ament_index/resource_index/packages"
    return any((prefix / index / name).exists() for prefix in _prefixes())


def _apt(*packages: str) -> str:
    names = (f"ros-{_distribution() or '$ROS_DISTRO'}-{p.replace('_', '-')}" for p in packages)
    where = "" if _distribution() else "  # in a ROS 2 installation; build rmop_ros there"
    return f"sudo apt install {' '.join(names)}{where}"
