"""Prints what each launch file declares. `launch` need not be installed: its calls are recorded."""

import runpy
import sys
from importlib.machinery import ModuleSpec
from pathlib import Path
from unittest.mock import MagicMock


class RecordedLaunch:
    def find_spec(self, name, path, target=None):
        if name.partition(".")[0] in ("launch", "launch_ros"):
            return ModuleSpec(name, self, is_package=True)

    def create_module(self, spec):
        return MagicMock(__path__=[], __spec__=spec)

    def exec_module(self, module):
        pass


sys.meta_path.insert(0, RecordedLaunch())
declare = __import__("launch.actions", fromlist=["*"]).DeclareLaunchArgument
for file in map(Path, sys.argv[1:]):
    declare.reset_mock()
    runpy.run_path(str(file))["generate_launch_description"]()
    print(f"{file.name}: exists")
    for (name,), keywords in declare.call_args_list:
        print(f"{file.name}: takes {name}")
        if keywords.get("default_value") is None:
            print(f"{file.name}: requires {name}")
