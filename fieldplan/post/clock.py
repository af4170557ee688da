"""The post's clocks. A clock is any function that gives the time in UTC."""

import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

Clock = Callable[[], datetime]


def wall_clock() -> datetime:
    return datetime.now(UTC)


class DrillClock:
    """Runs at any speed. At speed 0, as at first, only `advance` moves it."""

    def __init__(self, start: datetime) -> None:
        self._mark = (start, time.monotonic(), 0.0)  # replaced whole, so that readers need no lock

    def __call__(self) -> datetime:
        start, since, speed = self._mark
        return start + timedelta(seconds=(time.monotonic() - since) * speed)

    def run_at(self, speed: float) -> None:
        self._mark = (self(), time.monotonic(), speed)

    def advance(self, minutes: float) -> None:
        self.move_to(self() + timedelta(minutes=minutes))

    def move_to(self, when: datetime) -> None:
        """It never goes back."""
        self._mark = (max(when, self()), time.monotonic(), self._mark[2])
