"""The cost-benefit greedy's inner loop, compiled for the usual case: fixed gains and one budget."""

from rmop_ros.compiled import entry_kernel
from rmop_ros.mission.graph import Floats, Ints


@entry_kernel
def insert_greedily(
    out: Floats,
    into: Floats,
    stops: Ints,
    size: int,
    room: float,
    candidates: Ints,
    gains: Floats,
    detours: Floats,
    legs: Ints,
) -> int:
    """Lengthen the first `size` of `stops` by at most the cost `room`, and return the new size.

    Each candidate comes with its gain, its cheapest detour and the leg of that. All are used up.
    """
    count = len(candidates)
    while True:
        best, best_ratio = -1, 0.0
        for entry in range(count):
            ratio = gains[entry] / (max(detours[entry], 0.0) + 1e-9)
            if detours[entry] <= room and ratio > best_ratio:
                best, best_ratio = entry, ratio
        if best < 0:
            return size
        split, room_before, kept = legs[best], room, 0
        for place in range(size, split + 1, -1):
            stops[place] = stops[place - 1]
        stops[split + 1], size, room = candidates[best], size + 1, room - detours[best]
        for entry in range(count):
            vertex, detour, leg = candidates[entry], detours[entry], legs[entry]
            if entry == best or detour > room_before or gains[entry] <= 0:
                continue
            # Only the two new legs can lower a detour; only the split one can have raised it.
            first, end = split, split + 2
            while True:
                least, least_leg = 1e300, first
                for other in range(first, end):
                    tail, head = stops[other], stops[other + 1]
                    added = out[tail, vertex] + into[head, vertex] - out[tail, head]
                    if added < least:
                        least, least_leg = added, other
                if least <= detour or leg != split:
                    break
                first, end, detour = 0, size - 1, 1e300
            if least > detour:
                least, least_leg = detour, leg + (leg > split)
            candidates[kept], gains[kept] = vertex, gains[entry]
            detours[kept], legs[kept] = least, least_leg
            kept += 1
        count = kept
