"""What the end of a goal says about the way."""

from __future__ import annotations

from typing import Any

# The codes of FollowPath, ComputePathToPose, Spin and BackUp. Those not listed are own faults too.
_OF_THE_WAY = {
    104: "its controller ran out of patience",
    105: "its controller made no progress",
    106: "its controller found no safe command",
    204: "the goal is off its map",
    206: "the goal is occupied",
    207: "its planner ran out of time",
    208: "its planner found no path",
    703: "an obstacle prevented a recovery",
    714: "an obstacle prevented a recovery",
}
_OWN = {
    101: "no such controller",
    102: "a transform is missing",
    201: "no such planner",
    202: "a transform is missing",
    203: "the robot is off its map",
    205: "the robot's own place is occupied",
}


def read_abort(result: Any, recoveries: int) -> tuple[bool, str]:
    """Whether an abort is evidence against the way, and its cause in words."""
    if not hasattr(result, "error_code"):  # Humble, which tries recoveries before it gives up
        return recoveries > 0, "Nav2 aborted"
    code = result.error_code
    words = getattr(result, "error_msg", "") or _OF_THE_WAY.get(code) or _OWN.get(code)
    reason = "Nav2 aborted" + (f" with error {code}" if code else "")
    return code in _OF_THE_WAY, reason + (f": {words}" if words else "")
