"""`rmop check`. It imports nothing that it examines, but for click."""

import json
import sys
from contextlib import ExitStack
from dataclasses import asdict
from typing import Any

import click

from rmop_ros.bringup.health.examinations import examine
from rmop_ros.bringup.health.finding import Finding


class _ProgressBar(ExitStack):
    """It appears only if there is something to compile."""

    _bar: Any = None

    def show(self, done: int, total: int) -> None:
        if self._bar is None:
            label = "Compiling the kernels, once"
            self._bar = click.progressbar(length=total, label=label, file=sys.stderr)
            self.enter_context(self._bar)
        self._bar.update(done - self._bar.pos)


@click.command("check")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(as_json: bool) -> None:
    """Examine the installation, say what mends it, and compile the kernels.

    Exits with 0 if missions can run on nodes, and with 1 if not. Gazebo and Nav2 are optional.
    """
    findings = []
    with _ProgressBar() as bar:
        for finding in examine(bar.show):
            bar.close()
            findings.append(finding)
            _print(finding, as_json)
    passed = {finding.name for finding in findings if finding.ok or not finding.required}
    can_run, can_plan = len(passed) == len(findings), passed >= {"packages", "kernels"}
    if as_json:
        checks = [asdict(finding) for finding in findings]
        click.echo(json.dumps({"ok": can_run, "can_plan": can_plan, "checks": checks}))
    elif can_run:
        click.echo("\nMissions can run.")
    else:
        planning = " `rmop plan`, `play` and `import` work." * can_plan
        click.echo(f"\nMissions cannot run on nodes.{planning}")
    sys.exit(0 if can_run else 1)


def _print(finding: Finding, to_error: bool) -> None:
    fault = ("FAILED", "red") if finding.required else ("absent", "yellow")
    word, colour = ("ok", "green") if finding.ok else fault
    state = click.style(f"{word:7}", fg=colour)
    click.echo(f"{state} {finding.name:10} {finding.detail}", err=to_error)
    if not finding.ok:
        click.echo(f"{'':18} $ {finding.remedy}", err=to_error)
