"""Write config/ from the settings classes, and the manual's table of launch arguments.

`make reference` runs this, and a test checks that it would change nothing.
"""

import json
import re
import textwrap
from dataclasses import Field, fields
from pathlib import Path

from rmop_ros.bringup.arguments import OWN
from rmop_ros.drivers.settings import DRIVER_SETTINGS
from rmop_ros.fleet.settings import AdversarySettings, PlannerSettings, RobotSettings, constraint

ROOT = Path(__file__).resolve().parents[1]
NODES = {"planner": PlannerSettings, "robot": RobotSettings, "adversary": AdversarySettings}


def meaning(spec: Field) -> str:
    limits = constraint(spec)
    return spec.metadata["description"] + (f" {limits[0].upper()}{limits[1:]}." if limits else "")


def parameter_file(title: str, settings: type, prefix: str, entry: str) -> str:
    """Entries are comments, as a launch file obeys all others. ROS needs one, which is `entry`."""
    lines = [
        f"# The {title}'s parameters, at their defaults.",
        "# Copy this file, and uncomment what you set.",
        "/**:",
        "  ros__parameters:",
    ]
    entries = {
        f"{prefix}{spec.name}: {json.dumps(spec.default)}": spec for spec in fields(settings)
    }
    if entry not in entries:
        lines += [f"    {entry}", ""]
    for line, spec in entries.items():
        lines += [f"    # {part}" for part in textwrap.wrap(meaning(spec), 94)]
        lines += [f"    {line}" if line == entry else f"    # {line}", ""]
    return "\n".join(lines)


def argument_table() -> str:
    lines = ["| Argument | Default | Meaning |", "|---|---|---|"]
    for name, argument in OWN.items():
        default = argument.default and f"`{argument.default}`"
        lines.append(f"| `{name}` | {default} | {argument.description} |")
    return "\n".join(lines) + "\n"


def with_table(page: str, heading: str, new: str) -> str:
    """The page, with `new` in place of the first table of its kind below a heading."""
    start = page.index(new.partition("\n")[0], page.index(f"\n{heading}\n"))
    return page[:start] + re.sub(r"\A(\|.*\n)+", lambda _: new, page[start:])


def derived_files() -> dict[Path, str]:
    page = ROOT / "docs/guides/simulation.md"
    texts = {page: with_table(page.read_text(), "### Launch arguments", argument_table())}
    for name, settings in NODES.items():
        file = parameter_file(f"{name} node", settings, "", 'mission: ""')
        texts[ROOT / f"config/{name}.yaml"] = file
    for name, settings in DRIVER_SETTINGS.items():
        file = parameter_file(f"{name} driver", settings, f"{name}.", f'driver: "{name}"')
        texts[ROOT / f"config/{name}.yaml"] = file
    return texts


if __name__ == "__main__":
    for path, text in derived_files().items():
        if not path.exists() or path.read_text() != text:
            path.write_text(text)
            print(f"Wrote {path.relative_to(ROOT)}")
