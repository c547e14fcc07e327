"""What one examination found."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """`remedy` mends what is not `ok`. Missions can run without what is not `required`."""

    name: str
    ok: bool
    detail: str
    remedy: str = ""
    required: bool = True
