"""What a player may spend on one decision."""

from dataclasses import dataclass

from rmop_ros.search import Effort, check_limits

DEFAULT_SECONDS = 0.5


@dataclass(frozen=True)
class DecisionLimits:
    """A seed, and a bound in iterations, in seconds or both. With neither, half a second."""

    seed: int = 0
    iterations: int | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        check_limits(self.time_limit, self.iterations)

    def effort(self) -> Effort:
        """The effort for a decision that begins now."""
        if self.time_limit is None and self.iterations is None:
            return Effort(DEFAULT_SECONDS)
        return Effort(self.time_limit, self.iterations)

    def seed_at(self, step: int) -> int:
        """A seed that depends on the step alone, so that a restarted player draws the same."""
        return self.seed * 1_000_003 + step
