"""How far the world may run. It waits for the nodes, so a slow machine makes no robot blind."""

from __future__ import annotations

Sender = tuple[str, str]  # what is sent, and by whom
_LEAD = 0.2  # simulated s that it may run beyond the newest pose
_LEAST_STEP = 0.03  # simulated s; Gazebo takes a limit that it has passed as no limit at all
_NUDGE = 1.0  # real s without the poses that are due, after which the world runs on a little
_PATIENCE = 3.0  # real s that the world stands for a node, which is then taken to be gone


class Pacer:
    def __init__(self) -> None:
        self.now = 0.0  # simulated s of the newest pose
        self._limit = 0.0
        self._due: dict[Sender, float] = {}  # simulated s by which each sender must be heard
        self._moved_at = 0.0  # real s

    def expect(self, sender: Sender, within: float) -> None:
        """Stop the world if `sender` is not heard again within so many simulated seconds."""
        self._due[sender] = self.now + within

    def forget(self, sender: Sender) -> None:
        self._due.pop(sender, None)

    def give_up(self, real_time: float) -> list[Sender]:
        """Forget the senders that have held the world up for too long, and name them."""
        if real_time - self._moved_at < _PATIENCE:
            return []
        gone = [sender for sender, due in self._due.items() if due < self._limit + _LEAST_STEP]
        for sender in gone:
            self.forget(sender)
        return gone

    def next_limit(self, real_time: float) -> float | None:
        """The simulated time to which the world may now run, if that is news."""
        # The first poses can be sent before anyone listens, and a world that stands sends no more.
        has_stalled = self.now < self._limit - _LEAD / 2 and real_time - self._moved_at > _NUDGE
        limit = min([(self._limit if has_stalled else self.now) + _LEAD, *self._due.values()])
        if limit < self._limit + _LEAST_STEP:
            return None
        self._limit, self._moved_at = limit, real_time
        return limit
