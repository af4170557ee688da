"""An incident that unfolds: each period is planned from the last, knowing only what has been reported."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from fieldplan.effort import Stop
from fieldplan.mascal.incident import Incident
from fieldplan.mascal.planner import plan
from fieldplan.mascal.schedule import Effort, Objective, Schedule
from fieldplan.mascal.study import StudyIncident


class Period(NamedTuple):
    at: datetime | float | None
    """None for the means that an incident starts with."""
    incident: Incident | StudyIncident


def due(periods: Sequence[Period], at: datetime | float | None, previous: Schedule | None) -> list[Period]:
    """The plans to make, of `periods` (the starting means, then those with a time): each since `previous`, then `at`."""
    first, *timed = periods
    times = [period.at for period in timed if isinstance(period.at, datetime)]
    if not times or not isinstance(first.incident, Incident) or (previous and at is None):
        return [Period(at, first.incident)]
    if at is None:
        at = max(times[-1], first.incident.last_report or times[-1])
    elif not isinstance(at, datetime):
        at = (previous.moment(at) if previous else None) or at
    if not isinstance(at, datetime):
        return [Period(at, first.incident)]
    since = previous and previous.moment(previous.planned_min)
    begun = [(time, period) for time, period in zip(times, timed, strict=True) if time <= at]
    between = [period for time, period in begun if time < at and (not since or time > since)]
    return [*between, Period(at, begun[-1][1].incident if begun else first.incident)]


def play(
    periods: Sequence[Period],
    stop: Stop,
    seed: int = 0,
    *,
    previous: Schedule | None = None,
    objective: Objective | None = None,
    exact: bool = False,
) -> Schedule:
    """Plan each period in turn, sharing the effort evenly, and return the last schedule."""
    share = Stop(
        None if stop.seconds is None else stop.seconds / len(periods),
        None if stop.iterations is None else stop.iterations // len(periods),
        stop.clock,
    )
    efforts = []
    for at, incident in periods:
        previous = plan(incident, share, seed, at=at, previous=previous, objective=objective, exact=exact)
        efforts.append(previous.search)
    assert previous is not None
    total = Effort(seconds=round(sum(e.seconds for e in efforts), 3), moves=sum(e.moves for e in efforts))
    return previous.model_copy(update={"search": total})
