"""What must be known of the team before its places and ways can be laid out."""

from collections.abc import Mapping
from dataclasses import dataclass
from unicodedata import normalize

from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.team_file import Member, Team
from rmop_ros.mission import Vertex


@dataclass(frozen=True)
class Crew:
    """`ends` has the flag of each start, end and dock that the user typed.

    `aloft` has those that aircraft use, and `afloat` those that the other robots use.
    """

    ends: Mapping[str, str]
    aircraft: tuple[Member, ...]
    surface: tuple[Member, ...]
    aloft: set[str]
    afloat: set[str]
    is_equal: bool  # then every robot gets every ability

    @staticmethod
    def of(team: Team, ends: Mapping[str, str], options: ImportOptions) -> "Crew":
        def used(members: tuple[Member, ...]) -> set[str]:
            texts = {member.start or options.start for member in members}
            texts |= {end for member in members for end in member.ends or [options.end]}
            return {text for text in (*texts, *options.dock) if text}

        aircraft = tuple(member for member in team.members if member.medium == "air")
        surface = tuple(member for member in team.members if member.medium != "air")
        return Crew(ends, aircraft, surface, used(aircraft), used(surface), options.team is None)

    @property
    def flies(self) -> bool:
        return bool(self.aircraft)

    def can_serve(self, site: Vertex, *, flying: bool) -> bool:
        """Whether an aircraft, or one of the others, has the abilities for a site."""

        def bare(names: tuple[str, ...]) -> set[str]:
            return {normalize("NFKC", name).casefold() for name in names}

        members = self.aircraft if flying else self.surface
        return any(self.is_equal or bare(site.needs) <= bare(m.abilities) for m in members)
