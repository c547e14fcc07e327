"""`rmop sros2`: an access policy for a mission's robots."""

from pathlib import Path

import click

from rmop_ros.bringup.description import fleet_namespace
from rmop_ros.cli import options
from rmop_ros.files import write_atomically
from rmop_ros.nodes.security import access_policy


@click.command()
@options.mission_argument
@click.option("-o", "--output", type=options.OUTPUT_FILE, required=True, help="The XML file.")
@click.option("--namespace", default="", help="The fleet's namespace.")
def command(mission_file: str, output: Path, namespace: str) -> None:
    """Write an SROS2 access policy with an enclave for each node of MISSION."""
    robots = list(options.load(mission_file).robot_index)
    write_atomically(output, access_policy(robots, fleet_namespace(namespace)))
    click.echo(f"Wrote {output}", err=True)
