"""Keeps a schedule advised for the open incident."""

from collections.abc import Callable, Collection
from datetime import datetime, timedelta

from fieldplan.effort import Stop
from fieldplan.mascal.schedule import Schedule
from fieldplan.post.clock import Clock
from fieldplan.post.events import Scheduled
from fieldplan.post.incident.planning import Means, assignments, means_of, schedule_for
from fieldplan.post.ledger import Ledger
from fieldplan.post.worker import Worker
from fieldplan.theatre.schema import Theatre

_REFRESH = timedelta(minutes=1)
"""A schedule that waits to be accepted is timed again this often, so that it does not start in the past."""


class Scheduler(Worker):
    def __init__(
        self,
        theatre: Theatre,
        ledger: Ledger,
        clock: Clock,
        stop: Stop,
        wanted_elsewhere: Callable[[], Collection[str]],
    ) -> None:
        super().__init__("The incident's scheduler", ledger)
        self._theatre, self._clock, self._stop, self._wanted_elsewhere = (
            theatre,
            clock,
            stop,
            wanted_elsewhere,
        )
        self._basis: tuple[Means, list[tuple[str, str, str]], int, datetime] | None = None
        self.advised: Schedule | None = None
        """None while the accepted schedule is as good as any."""
        self.scheduling = False

    def work(self) -> None:
        with self._ledger.writing:
            incident, now = self._ledger.picture.incident, self._clock()
            if incident is None:
                self._basis = self.advised = None
                return
            means, accepted = means_of(self._ledger.picture, now, self._wanted_elsewhere()), incident.accepted
        unreported = sum(bool(c.reported and c.reported > now) for c in means.casualties)
        basis = (means, assignments(accepted), unreported)
        if (
            self._basis
            and self._basis[:3] == basis
            and not (self.advised and now - self._basis[3] >= _REFRESH)
        ):
            return
        just_accepted = (
            self._basis and self._basis[::2] == basis[::2] and assignments(self.advised) == basis[1]
        )
        self._basis = (*basis, now)
        if (just_accepted and accepted) or not means.casualties:
            self._publish(None, accepted)
            return
        self.scheduling = True
        self._ledger.notify()
        try:
            self._publish(schedule_for(self._theatre, means, now, self._stop, accepted), accepted)
        finally:
            self.scheduling = False
            self._ledger.notify()

    def _publish(self, schedule: Schedule | None, previous: Schedule | None) -> None:
        with self._ledger.writing:
            incident = self._ledger.picture.incident
            if incident is None or incident.accepted is not previous:
                self._basis = None
                return
            if schedule and previous and _gist(schedule) == _gist(previous):
                schedule = None
            self.advised = schedule
            if schedule and _gist(schedule) != _gist(incident.advised):
                self._ledger.record(Scheduled(at=self._clock(), schedule=schedule))
        self._ledger.notify()


def _gist(schedule: Schedule | None) -> object:
    return assignments(schedule), schedule and [(left.id, left.cause) for left in schedule.unplaced]
