"""`rmop world`."""

from pathlib import Path

import click

from rmop_ros.bringup.description import fleet_namespace
from rmop_ros.cli import options
from rmop_ros.errors import InputError
from rmop_ros.gazebo.world import write_world


@click.command("world")
@options.mission_argument
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="The folder for world.sdf and bridge.yaml.",
)
@click.option("--fortress", is_flag=True, help="For Gazebo Fortress, which comes with Humble.")
@click.option("--classic", is_flag=True, help="For Gazebo Classic 11 with gazebo_ros; no bridge.")
@click.option(
    "--scale",
    type=options.POSITIVE,
    default=1.0,
    metavar="X",
    help="Metres in the world for each metre of the mission.",
)
@click.option("--namespace", default="", help="With --classic: the fleet's ROS namespace.")
def command(
    mission_file: str, output: Path, fortress: bool, classic: bool, scale: float, namespace: str
) -> None:
    """Write a Gazebo world of MISSION, with a robot for each member of the team."""
    if namespace and not classic:
        raise InputError("--namespace: only for --classic; otherwise run the bridge in it")
    if fortress and classic:
        raise InputError("--fortress: not together with --classic")
    gazebo = "classic" if classic else "fortress" if fortress else "current"
    mission, fleet = options.load(mission_file), fleet_namespace(namespace)
    with options.about(mission_file):
        files = write_world(mission, output, gazebo=gazebo, scale=scale, namespace=fleet)
    for file in files:
        click.echo(f"Wrote {file}", err=True)
    if scale != 1:
        click.echo(f"Set the robots' parameter cmd_vel.scale to {scale:g}.", err=True)
