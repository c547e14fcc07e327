"""`rmop report`."""

from pathlib import Path
from typing import Any

import click

from rmop_ros.cli import options
from rmop_ros.cli.bag_options import bag_argument, read_bag
from rmop_ros.report.page import write_report
from rmop_ros.report.story import Story


@click.command("report")
@bag_argument
@click.option(
    "-o",
    "--output",
    type=options.OUTPUT_FILE,
    required=True,
    callback=options.html_file,
    help="An .html file.",
)
def command(bag: Path, output: Path, **flags: Any) -> None:
    """Write one HTML page that shows the run in BAG, and works offline."""
    result = read_bag(bag, flags)
    notes = [f"{text[0].upper()}{text[1:]}." for text in result.differences]
    notes += [f"Bag: {text}." for text in result.warnings]
    story = Story(
        result.mission, result.outcome, result.events, result.timeline, complete=result.complete
    )
    write_report(story, output, notes)
    click.echo(f"Wrote {output}", err=True)
