"""The team's members before they have places: what the file and the flags say, and the rest."""

import re
from dataclasses import replace
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Notes, count, some
from rmop_ros.importers.options import ROBOT_FLAGS, ImportOptions
from rmop_ros.importers.sites.times import clock_text
from rmop_ros.importers.team_file import Member, Team, checked_fields, read_team
from rmop_ros.mission import Mission
from rmop_ros.mission.clock import deadline_from, looks_like_time_of_day
from rmop_ros.mission.limits import MAX_ROBOTS

DEFAULT_ROBOTS = 3
# A little more than ArduPilot's simulated vehicles lose, with aircraft up to 50 m high.
LOST_SECONDS = {
    "water": {"stop_time": 10.0, "landing_time": 15.0},
    "air": {"stop_time": 8.0, "takeoff_time": 30.0, "landing_time": 65.0},
}
_MEDIUM_OF_NAME = {
    "water": r"boat|usv|asv|vessel|kayak|catamaran",
    "air": r"drone|uav|(quad|hexa|multi)?copter",
}


def choose_team(options: ImportOptions, notes: Notes) -> Team:
    """The team of --team, or else one member who stands for all. The flags fill in the rest."""
    if options.team is None:
        team = Team((Member("r"),), start_time=options.clock)
    elif options.robots is not None:
        raise InputError(f"{options.team}: --team gives the robots, so leave out --robots")
    else:
        team = read_team(options.team, options.clock, notes)
    flags: dict[str, Any] = {}
    for name in (name for name in ROBOT_FLAGS if getattr(options, name) is not None):
        value, flag = getattr(options, name), f"--{name.replace('_', '-')}"
        if name == "deadline":
            if team.start_time is None and looks_like_time_of_day(value):
                notes.warnings.append(
                    f"--deadline {value} looks like a time of day, but is read as a duration. "
                    "Give --start-time to use times of day."
                )
            value = deadline_from(
                team.start_time and clock_text(value) or value, team.start_time, flag
            )
        try:
            flags |= checked_fields({name: value})
        except InputError as error:
            raise InputError(f"{flag}:{str(error).partition(':')[2]}") from None
    return replace(team, members=tuple(replace(m, fields=flags | m.fields) for m in team.members))


def last_deadline(team: Team) -> float | None:
    """When the shift ends."""
    return max((m.fields["deadline"] for m in team.members if "deadline" in m.fields), default=None)


def with_media(team: Team, is_outdoors: bool, options: ImportOptions, notes: Notes) -> Team:
    """The team, with the medium that a name or a flow suggests, and the seconds lost in it."""
    members = list(team.members)
    for medium, pattern in _MEDIUM_OF_NAME.items() if is_outdoors else ():
        named = [
            m for m in members if not m.medium and re.match(f"(?i)({pattern})(?![a-z])", m.name)
        ]
        if named:
            members = [m.having(medium=medium) if m in named else m for m in members]
            names = some(member.name for member in named)
            notes.assumed.append(
                f"By name, the medium of {names} is {medium} (`medium` in --team)."
            )
    flows = {
        medium: flag
        for medium, flag in (("water", "current"), ("air", "wind"))
        if getattr(options, flag)
    }
    if len(flows) == 1 and not any(member.medium for member in members):
        members = [member.having(medium=next(iter(flows))) for member in members]
        notes.assumed.append(f"Every robot's medium is {members[0].medium} (--medium).")
    for medium, flag in flows.items():
        carried = [member for member in members if member.medium == medium]
        if not carried:
            raise InputError(f"--{flag} carries no robot: none has the medium {medium} (--medium)")
        if any("speed" not in member.fields for member in carried):
            raise InputError(f"--{flag} needs each robot's speed through the {medium} (--speed)")
    for medium, lost in LOST_SECONDS.items() if is_outdoors else ():
        unset = {
            key for m in members if m.medium == medium for key in lost.keys() - m.fields.keys()
        }
        members = [replace(m, fields=lost | m.fields) if m.medium == medium else m for m in members]
        if unset:
            values = some(f"{key} {lost[key]:g} s" for key in lost if key in unset)
            kind = "Aircraft" if medium == "air" else "Boats"
            notes.assumed.append(f"{kind} lose time as an autopilot does: {values} (--team).")
    return replace(team, members=tuple(members))


def all_members(
    team: Team, mission: Mission, options: ImportOptions, notes: Notes, own: bool
) -> tuple[Member, ...]:
    """Those of --team, or else as many equal ones as are wanted."""
    if options.team is not None:
        return team.members
    size = options.robots
    if size is None:
        size = len(mission.robots) if own else max(DEFAULT_ROBOTS, (options.alpha or 0) + 1)
        if not own:
            notes.assumed.append(f"{count(size, 'robot')} (--robots).")
    if not 1 <= size <= MAX_ROBOTS:
        raise InputError(f"--robots: expected 1 to {MAX_ROBOTS}, not {size}")
    needs = tuple(sorted({need for vertex in mission.vertices for need in vertex.needs}))
    if needs:
        notes.assumed.append(f"Every robot has every ability: {some(needs, 10)} (--team).")
    model = team.members[0].having(abilities=needs)
    return tuple(replace(model, name=f"r{number}") for number in range(1, size + 1))
