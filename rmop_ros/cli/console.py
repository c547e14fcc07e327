"""`rmop console`."""

import asyncio
import json
import signal
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmop_ros.cli import fleet_options
from rmop_ros.console.server import serving
from rmop_ros.fleet.protocol.results import RunResult
from rmop_ros.mission import load_mission

if TYPE_CHECKING:
    from rmop_ros.console.link import Link


@click.command("console")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8765,
    metavar="N",
    show_default=True,
    help="0 picks a free one.",
)
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--allow-host",
    "names",
    multiple=True,
    metavar="NAME",
    help="A name by which browsers reach this machine. Repeatable.",
)
# For `rmop run`, which ends the console as soon as the planner has written the outcome.
@click.option("--of-run", type=(Path, Path), metavar="MISSION OUTCOME", hidden=True)
@fleet_options.where
def command(
    port: int,
    host: str,
    names: Sequence[str],
    of_run: tuple[Path, Path] | None,
    namespace: str,
    domain: int | None,
) -> None:
    """Serve the operator's page for a fleet until interrupted, and print its address."""
    if not host.strip():  # an unset shell variable must not open the console to the network
        raise click.BadParameter("give an address, or 0.0.0.0 for all", param_hint="--host")
    namespace = fleet_options.prepare(namespace, domain)
    from rmop_ros.console.link import open_link

    with open_link(namespace, domain) as fleet:
        asyncio.run(_serve(fleet, host, port, names, of_run))


async def _serve(
    fleet: "Link", host: str, port: int, names: Sequence[str], of_run: tuple[Path, Path] | None
) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with serving(fleet, host, port, names) as address:
        click.echo(f"The console is at {address}")
        await stop.wait()
        if of_run and of_run[1].exists():
            result = RunResult.from_dict(json.loads(of_run[1].read_text()))
            await asyncio.wrap_future(fleet.end(load_mission(of_run[0]), result))
