"""One goal sent to an action server. Answers go to the goal they belong to, and to no other."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any


class ActionGoal:
    def __init__(
        self, client: Any, goal: Any, clock: Callable[[], float], hear: Callable[[Any], None]
    ) -> None:
        self.accepted: bool | None = None
        self.outcome: Any = None  # has `status` and `result`
        self.heard_at = clock()
        self._clock, self._hear = clock, hear
        self._handle: Any = None
        self._cancelled = False
        client.send_goal_async(goal, self._hear_feedback).add_done_callback(self._hear_answer)

    def cancel(self) -> None:
        """Cancel it now, or as soon as the server has accepted it."""
        self._cancelled = True
        if self.accepted and self.outcome is None:
            self._handle.cancel_goal_async()

    def _hear_answer(self, future: Any) -> None:
        self._handle, self.heard_at = future.result(), self._clock()
        self.accepted = bool(self._handle.accepted)
        if self.accepted:
            self._handle.get_result_async().add_done_callback(self._hear_outcome)
        if self._cancelled:
            self.cancel()

    def _hear_feedback(self, message: Any) -> None:
        self.heard_at = self._clock()
        self._hear(message.feedback)

    def _hear_outcome(self, future: Any) -> None:
        self.outcome = future.result()
