"""`rmop run`: a mission on ROS 2 nodes, each a child process."""

import logging
import tempfile
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import click

from rmop_ros import plugins
from rmop_ros.bringup.description import describe
from rmop_ros.bringup.processes import require_ros
from rmop_ros.bringup.signals import orderly_signals
from rmop_ros.bringup.supervisor import NodeFailure, run_mission
from rmop_ros.cli import options
from rmop_ros.errors import InputError
from rmop_ros.fleet.protocol.events import Event
from rmop_ros.fleet.settings import ATTACKERS, FAILURES, MODES, PLANNERS, POLICIES
from rmop_ros.mission import Loss, Mission, Outcome, save_mission
from rmop_ros.search.names import PLAN_OPTIONS

# Every node is known to come, however long a loaded machine takes to start it.
_PATIENT_START = {"start_timeout": 600.0, "adversary_timeout": 20.0}

_log = logging.getLogger(__name__)


def _choice(flag: str, choices: Sequence[str], default: str, text: str) -> Any:
    return click.option(
        flag, type=click.Choice(choices), default=default, show_default=True, help=text
    )


def _name(flag: str, names: Collection[str], default: str, text: str) -> Any:
    def check(context: click.Context, parameter: click.Parameter, name: str) -> str:
        plugins.check(flag, name, names)
        return name

    text += f": {', '.join(names)}, or your own package.module:Class."
    return click.option(
        flag, default=default, show_default=True, metavar="NAME", callback=check, help=text
    )


@click.command()
@options.mission_argument
@_choice("--mode", MODES, "offline", "Plan once, replan at every step, or on the move.")
@_name("--planner", PLANNERS, "robust", "The offline planner")
@_name("--policy", POLICIES, "robust", "The policy of the modes that replan")
@_name("--attacker", ATTACKERS, "none", "Who chooses the victims; worst is the mode's strongest")
@options.attack_option
@click.option(
    "--loss",
    "losses",
    multiple=True,
    metavar="SECONDS:ROBOT",
    help="Continuous: a loss at this time of the mission. Repeatable; replaces the attacker.",
)
@_choice("--failure", FAILURES, "disable", "What happens to an attacked robot.")
@options.alpha_option
@click.option(
    "--reserve",
    type=options.FiniteRange(0, 0.9),
    metavar="SHARE",
    help="The share of each trip that plans leave spare; 0.15 in Gazebo, and otherwise 0.",
)
@options.start_time_option
@options.aim_options
@click.option(
    "--speedup",
    type=options.POSITIVE,
    default=1.0,
    metavar="X",
    help="Factor on robots' speed; in Gazebo, on real time.",
)
@click.option("--gazebo", is_flag=True, help="Drive the robots in Gazebo.")
@click.option("--headless", is_flag=True, help="With --gazebo: open no window.")
@click.option(
    "--scale",
    type=options.POSITIVE,
    metavar="X",
    help="With --gazebo: metres in the world for each of the mission's; by default what fits.",
)
@options.search_options
@click.option("--record", metavar="DIR", help="Record a bag into this new folder.")
@_choice("--storage", ("mcap", "sqlite3"), "mcap", "The bag's format.")
@click.option(
    "--domain", type=click.IntRange(0, 232), metavar="N", help="ROS domain; by default a free one."
)
@click.option("--console", is_flag=True, help="Serve the operator's page while the mission runs.")
@options.plot_option
@options.report_option
@options.json_option
def command(mission_file: str, script: list[Loss], as_json: bool, **flags: Any) -> None:
    """Run MISSION on ROS 2 nodes: a planner, an adversary and simulated robots."""
    mission = options.load(mission_file, flags["alpha"], flags["start_time"])
    if flags["record"] == "":
        raise InputError("--record: give the folder for the bag")
    for flag in ("headless", "scale"):
        if flags[flag] and not flags["gazebo"]:
            raise InputError(f"--{flag}: only together with --gazebo")
    search = "planner", "policy", "seed", "iterations", "time_limit", *PLAN_OPTIONS
    given = {name: flags[name] for name in search if flags[name] is not None}
    with orderly_signals() as signals, tempfile.TemporaryDirectory(prefix="rmop-run-") as folder:
        # All nodes read one copy, which has --alpha applied and cannot be edited meanwhile.
        copy = Path(folder, "mission.json")
        save_mission(mission, copy)
        gazebo, planner, robot = None, dict[str, Any](), dict[str, Any]()
        if flags["gazebo"]:
            from rmop_ros.bringup.gazebo_run import GazeboRun

            gazebo = GazeboRun(str(copy), flags["scale"], flags["speedup"], flags["headless"])
            planner, robot = gazebo.parameters()
        nodes = describe(
            str(copy),
            mode=flags["mode"],
            attacker=flags["attacker"],
            attacks=[f"{loss.step}:{loss.robot}" for loss in script],
            losses=flags["losses"],
            speedup=flags["speedup"],
            record=flags["record"] or "",
            storage=flags["storage"],
            planner_parameters={**_PATIENT_START, **planner, **given},
            robot_parameters=robot,
            use_sim_time=bool(gazebo),
            adversary_parameters={"failure": flags["failure"]},
        )
        require_ros()
        try:
            simulator = gazebo.start if gazebo else None
            result = run_mission(
                nodes, Path(folder), flags["domain"], signals, flags["console"], simulator
            )
        except NodeFailure as failure:
            raise click.ClickException(str(failure)) from None
    mission, outcome = result.mission(mission), result.outcome
    for name in outcome.stranded:
        _log.warning("%s is stranded: it stopped short of its end", name)
    if as_json:
        options.print_json(result.to_dict())
        for drop in outcome.floor_drops:
            click.echo(f"Warning: {drop}.", err=True)
    else:
        _summarise(mission, outcome, result.events)
    title = f"{mission.name or Path(mission_file).stem}: {options.number(outcome.reward)} kept"
    options.write_views(
        mission, outcome, flags["plot"], flags["report"], title, events=result.events
    )


def _summarise(mission: Mission, outcome: Outcome, events: Sequence[Event]) -> None:
    options.print_paths(mission, outcome, events=events)
    lost = ", ".join(loss.robot for loss in outcome.attacks) or "no robot"
    reward = options.number(outcome.reward)
    click.echo(f"\nThe team kept {reward} in {outcome.mode} mode, and lost {lost}.")
    if outcome.floors:
        click.echo(f"Its first floor was {options.number(outcome.floors[0])}.")
