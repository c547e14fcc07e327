"""What can be chosen by name. Importing this compiles and loads nothing."""

from collections.abc import Sequence

from rmop_ros.errors import InputError

SUBROUTINES = ("gcb", "recursive", "tree")


def check_name(place: str, name: str, known: Sequence[str]) -> None:
    """Refuse a name that is not among the known ones."""
    if name not in known:
        raise InputError(f"{place}: expected one of {', '.join(known)}, found {name!r}")
