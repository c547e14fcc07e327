"""Sets of robots, for teams of any size."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from rmop_ros.mission.graph import Flags, Ints

BITS = 63  # of a word, so that none is negative


@dataclass(frozen=True)
class RobotSets:
    """A list of sets of robots. Each is a row of words, with a bit for each robot of the team."""

    words: Ints
    team: int

    @staticmethod
    def of_pairs(rows: Ints, robots: Ints, count: int, team: int) -> "RobotSets":
        """So many sets. Each of `robots` is in the set that `rows` gives at the same place."""
        words = np.zeros((count, max(1, -(-team // BITS))), dtype=np.int64)
        np.bitwise_or.at(words, (rows, robots // BITS), np.left_shift(1, robots % BITS))
        return RobotSets(words, team)

    @staticmethod
    def of_owners(items: Sequence[Iterable[int]], count: int) -> "RobotSets":
        """For each of so many items, the robots that have it. `items` lists each robot's."""
        words = np.zeros((count, max(1, -(-len(items) // BITS))), dtype=np.int64)
        for robot, own in enumerate(items):
            rows = own if isinstance(own, np.ndarray) else np.fromiter(own, np.int64)
            words[rows, robot // BITS] |= 1 << robot % BITS
        return RobotSets(words, len(items))

    def __len__(self) -> int:
        return len(self.words)

    def __getitem__(self, rows: Ints | Flags) -> "RobotSets":
        return RobotSets(self.words[rows], self.team)

    def table(self) -> Flags:
        """[set, robot] whether the robot is in the set."""
        robots = np.arange(self.team)
        return np.asarray(self.words[:, robots // BITS] >> robots % BITS & 1 == 1)

    def members(self) -> list[tuple[int, ...]]:
        """The robots of each set."""
        return [tuple(np.flatnonzero(row).tolist()) for row in self.table()]

    def sizes(self) -> Ints:
        """How many robots each set has."""
        octets = np.ascontiguousarray(self.words).view(np.uint8)
        return np.asarray(np.unpackbits(octets, axis=1).sum(axis=1, dtype=np.int64))

    def within(self, robots: Iterable[int]) -> Flags:
        """For each set, whether all its robots are among these."""
        others = np.full(self.words.shape[1], -1, dtype=np.int64)
        for robot in robots:
            others[robot // BITS] &= ~(1 << robot % BITS)
        return np.asarray(~(self.words & others).any(axis=1))

    def distinct(self) -> tuple["RobotSets", Ints]:
        """The different sets, and the place of each set among them."""
        order = np.lexsort(self.words.T)
        is_new = np.ones(len(order), dtype=bool)
        is_new[1:] = (self.words[order[1:]] != self.words[order[:-1]]).any(axis=1)
        places = np.empty(len(order), dtype=np.int64)
        places[order] = np.cumsum(is_new) - 1
        return self[order[is_new]], places
