"""Write config/ and the manual's tables of parameters from the settings classes.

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


def parameter_table(settings: type, prefix: str = "") -> str:
    rows = [(prefix + s.name, f"`{json.dumps(s.default)}`", meaning(s)) for s in fields(settings)]
    return table("Parameter", rows)


def table(kind: str, rows: list[tuple[str, str, str]]) -> str:
    lines = [f"| `{name}` | {default} | {text} |\n" for name, default, text in rows]
    return "".join([f"| {kind} | Default | Meaning |\n", "|---|---|---|\n", *lines])


def with_table(page: str, heading: str, new: str) -> str:
    """The page, with `new` in place of the first table of its kind below a heading."""
    start = page.index(new.partition("\n")[0], page.index(f"\n{heading}\n"))
    return page[:start] + re.sub(r"\A(\|.*\n)+", lambda _: new, page[start:])


def derived_files() -> dict[Path, str]:
    interface, drivers, simulation = (
        ROOT / f"docs/{name}.md"
        for name in ("reference/ros-interface", "guides/drivers", "guides/simulation")
    )
    texts = {page: page.read_text() for page in (interface, drivers, simulation)}
    for name, settings in NODES.items():
        file = parameter_file(f"{name} node", settings, "", 'mission: ""')
        texts[ROOT / f"config/{name}.yaml"] = file
        rows = parameter_table(settings)
        texts[interface] = with_table(texts[interface], f"### {name.title()}", rows)
    for name, settings in DRIVER_SETTINGS.items():
        file = parameter_file(f"{name} driver", settings, f"{name}.", f'driver: "{name}"')
        texts[ROOT / f"config/{name}.yaml"] = file
        rows = parameter_table(settings, f"{name}.")
        texts[drivers] = with_table(texts[drivers], f"## {name}", rows)
    own = [(name, a.default and f"`{a.default}`", a.description) for name, a in OWN.items()]
    texts[simulation] = with_table(
        texts[simulation], "### Launch arguments", table("Argument", own)
    )
    return texts


if __name__ == "__main__":
    for path, text in derived_files().items():
        if not path.exists() or path.read_text() != text:
            path.write_text(text)
            print(f"Wrote {path.relative_to(ROOT)}")
