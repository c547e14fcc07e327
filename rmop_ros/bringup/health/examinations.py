"""All the examinations, each once those that it stands on have passed."""

import shlex
import sys
from collections.abc import Callable, Iterator

from rmop_ros.bringup.health import ros
from rmop_ros.bringup.health.finding import Finding
from rmop_ros.bringup.health.packages import examine_packages

Progress = Callable[[int, int], None]  # kernels compiled, and of how many


def examine(progress: Progress) -> Iterator[Finding]:
    yield (packages := examine_packages())
    yield (core := ros.examine_ros())
    yield (messages := ros.examine_messages() if core.ok else _untried("messages", core))
    yield ros.examine_discovery() if messages.ok else _untried("discovery", messages)
    yield ros.examine_gazebo()
    yield ros.examine_nav2()
    yield _compile_kernels(progress) if packages.ok else _untried("kernels", packages)


def _untried(name: str, obstacle: Finding) -> Finding:
    return Finding(name, False, f"not tried, for want of {obstacle.name}", obstacle.remedy)


def _compile_kernels(progress: Progress) -> Finding:
    from rmop_ros import kernels
    from rmop_ros.compiled import cache_directory

    try:
        if not kernels.are_compiled():
            kernels.compile_all(progress)
    except OSError as error:
        detail = f"every mission will compile them again, as they cannot be kept: {error}"
        remedy = "export NUMBA_CACHE_DIR=A_WRITABLE_FOLDER"
        return Finding("kernels", False, detail, remedy, required=False)
    except RuntimeError as error:
        remedy = shlex.join([sys.executable, "-m", "pip", "install", "--upgrade", "numba"])
        return Finding("kernels", False, str(error), remedy)
    return Finding("kernels", True, f"compiled, in {cache_directory()}")
