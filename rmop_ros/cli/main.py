"""The entry point. Subcommands load on demand, so that each pays only for its own imports."""

import gc
import importlib
import io
import keyword
import logging
import os
import sys

import click

from rmop_ros.errors import InputError

COMMANDS = {
    "check": "Examine the installation, and compile the kernels.",
    "plan": "Plan paths that keep the most reward after the worst loss.",
    "play": "Play a mission in one process, without ROS: in lockstep, or continuously.",
    "run": "Run a mission on ROS 2 nodes.",
    "status": "Show a running mission.",
    "submit": "Run a mission on a standing fleet.",
    "edit": "Change the running mission.",
    "console": "Serve the operator's page for a fleet.",
    "sweep": "Compare planned with actual losses, to choose alpha.",
    "evaluate": "Show how a plan's reward is distributed under the mission's risks.",
    "compare": "Compare planners or policies over missions and seeds.",
    "generate": "Write a seeded ocean, tunnel or grid mission.",
    "import": "Make a mission from a map, an area, a graph or a site list.",
    "export": "Write a plan for autopilots, map programs or spreadsheets.",
    "world": "Write a Gazebo world of a mission.",
    "replay": "Recompute, replay or reconsider a recorded run.",
    "report": "Write an HTML report of a recorded run.",
    "sros2": "Write an SROS2 access policy for a fleet.",
    "study": "Repeat the paper's experiments.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = cmd_name + "_" * keyword.iskeyword(cmd_name)
        command: click.Command = importlib.import_module(f"rmop_ros.cli.{module}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(130)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"{record.levelname.capitalize()}: {record.getMessage()}", file=sys.stderr)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="rmop_ros")
def rmop() -> None:
    """Plan for robot teams that expect to lose members.

    A MISSION is a YAML or JSON file, or the name of a bundled one: lake, ocean, tunnel, grid or
    yard.
    """


def main() -> None:
    """Run `rmop`."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # an id may be beyond the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    # The matrices here are small: more threads only take cores from the search.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logger = logging.getLogger("rmop_ros")
    logger.addHandler(_Warnings())
    logger.setLevel(logging.INFO)
    # Loading numba makes many lasting objects; sweeping them, also at exit, only costs time.
    gc.set_threshold(50_000)
    try:
        rmop(prog_name="rmop")
    finally:
        gc.freeze()
